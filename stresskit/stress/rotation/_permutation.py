"""Permutation tests of whether one tensor serves a set of events as well as two do.

If the stress is uniform, mechanisms can be dealt out to positions at random. A shuffle only
reorders the rows of one matrix of misfits, so the whole search is run again on each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._checks import check_level, check_repeats
from ..._compile import kernel
from ..._executor import Executor, run_tasks
from ..._threads import blocks
from ..._types import Floats, Indices
from .._faults import Faults
from .._grid import Grid
from ._scan import Scan

Bytes = NDArray[np.uint8]

_RATIOS = (0.1, 0.3, 0.5, 0.7, 0.9)
_EVERYWHERE, CLOSER_GRID = Grid.regular(15, _RATIOS), Grid.regular(7.5, _RATIOS)
_BEST_FITTING = 1200
_COST_PER_DEGREE = 127 / 55  # the largest misfit, 55°, leaves room for long sums in 16 bits
_HEAVIEST = 5  # times the median weight
_TASK_SIZE = 25
_STRIP = 1024


def cost_matrix(faults: Faults, stand_ins: Floats | None = None) -> Bytes:
    """Weighted misfits, event by model, in steps of under half a degree.

    A coarse grid catches large changes of stress; the models of a finer one that fit all the events
    best catch small ones. That choice ignores the events' order, so a test stays exact.
    `stand_ins`, the frames of whole copies of the events, add rows below theirs.
    """
    # Capped, or a few heavy events would leave the others' costs to round to nothing.
    weights = np.minimum(faults.weights, _HEAVIEST * np.median(faults.weights))
    factors = (weights / weights.max() * _COST_PER_DEGREE).astype(np.float32)[:, None]
    closer = Scan(faults, CLOSER_GRID)
    best = np.sort(np.argsort(closer.mean_misfits(), kind="stable")[:_BEST_FITTING])
    if stand_ins is not None:
        frames = np.concatenate([faults.frames, stand_ins])
        originals = np.arange(len(frames)) % len(faults)
        faults, factors = replace(faults.take(originals), frames=frames), factors[originals]
    matrix = np.empty((len(faults), len(_EVERYWHERE) + len(best)), np.uint8)
    for events in blocks(len(faults), 512):
        some = faults.take(events)
        coarse = Scan(some, _EVERYWHERE).columns(np.arange(len(_EVERYWHERE)))
        degrees = np.concatenate([coarse, Scan(some, CLOSER_GRID).columns(best)], axis=1)
        matrix[events] = degrees * factors[events] + np.float32(0.5)
    return matrix


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The ways to give some events other tensors.

    Each of `orders` lines the events up, and may be split after the counts in its `cuts`. If
    `shortest_stretch` is not 0, any run of at least that many events may stand apart too: a single
    split is almost blind to a short, different stretch in the middle. Both are weak against a
    patchwork, so each of `tilings`, a list of small groups, gives every group a tensor of its own.
    """

    orders: list[Indices]
    cuts: list[Indices]
    shortest_stretch: int = 0
    tilings: Sequence[list[Indices]] = ()


def column_totals(costs: Bytes) -> np.ndarray:
    """In 16 bits where that is enough, which doubles the speed of the kernels."""
    totals = costs.sum(axis=0, dtype=np.int32)
    return totals.astype(np.int16) if totals.max() < 2**15 else totals


def split_gains(costs: Bytes, totals: np.ndarray, order: Indices, cuts: Indices) -> Floats:
    """The cost saved by splitting at each cut."""
    sides = np.full((2, len(cuts)), np.iinfo(totals.dtype).max, totals.dtype)
    _least_sides(costs, totals, order, cuts, sides)
    return float(totals.min()) - sides.sum(axis=0, dtype=float)


def stretch_gains(costs: Bytes, totals: np.ndarray, order: Indices, shortest: int) -> np.ndarray:
    """For each model, the most that it saves on a run of events, against the best single model."""
    gains = np.zeros_like(totals)
    _best_stretches(costs, costs[:, totals.argmin()].astype(totals.dtype), order, shortest, gains)
    return gains


def shuffled_gains(
    costs: Bytes,
    alternatives: Alternatives,
    permutations: int,
    seed: list[int],
    executor: Executor | None,
) -> Floats:
    """The gains by a split, a stretch and the tilings: the data's first, then a row a shuffle.

    If `costs` has rows for stand-ins, a draw replaces each event with one of its own instead.
    """
    work = partial(_gains_of_shuffles, costs, alternatives, seed)
    tasks = blocks(permutations + 1, _TASK_SIZE)
    return np.concatenate(run_tasks(work, tasks, executor, "Permutation test"))


def p_value(statistics: Floats) -> float:
    """The share of all the values that reach the first, which is the data's."""
    return float(np.mean(statistics >= statistics[0]))


def significance(level: float) -> float:
    """The largest p value that is significant at a confidence level."""
    return round(1 - level, 12)


def check_test(level: float, permutations: int) -> tuple[float, int]:
    """Refuse a test that could not fail, or could not succeed."""
    level, permutations = (
        check_level("level", level),
        check_repeats("permutations", permutations, 1),
    )
    if level < 0.5:
        raise ValueError(f"level is {level}; it is a confidence level, so for 5% tests give 0.95")
    if 1 / (permutations + 1) > significance(level):
        needed = int(np.ceil(1 / significance(level))) - 1
        raise ValueError(f"permutations is {permutations}; level {level} needs at least {needed}")
    return level, permutations


def standardized(gains: Floats) -> Floats:
    """Each column in its own standard deviations, so that unlike statistics can compete."""
    return (gains - gains.mean(axis=0)) / np.maximum(gains.std(axis=0), 1e-9)


def _gains_of_shuffles(
    costs: Bytes, alternatives: Alternatives, seed: list[int], task: slice
) -> Floats:
    random = np.random.default_rng([*seed, task.start])
    gains = np.zeros((task.stop - task.start, 3))
    tiles = [tile for tiling in alternatives.tilings for tile in tiling]
    members = np.concatenate([np.empty(0, np.intp), *tiles])
    ends = np.cumsum([len(tile) for tile in tiles], dtype=np.intp)
    count = len(alternatives.orders[0])
    dealt, totals = np.arange(count), column_totals(costs[:count])
    for number, row in enumerate(gains, task.start):
        if number and len(costs) > count:
            dealt = np.arange(count) + count * random.integers(1, len(costs) // count, size=count)
            totals = column_totals(costs[dealt])
        elif number:
            dealt = random.permutation(count)
        for order, cuts in zip(alternatives.orders, alternatives.cuts, strict=True):
            row[0] = split_gains(costs, totals, dealt[order], cuts).max(initial=row[0])
            if alternatives.shortest_stretch:
                found = stretch_gains(costs, totals, dealt[order], alternatives.shortest_stretch)
                row[1] = max(row[1], found.max())
        row[2] = len(alternatives.tilings) * float(totals.min())
        row[2] -= _least_tiles(costs, dealt[members], ends)
    return gains


@kernel()
def _least_tiles(costs: Bytes, members: Indices, ends: Indices) -> int:
    """The sum of each tile's least cost."""
    sums, total, start = np.empty(costs.shape[1], np.int32), 0, 0
    for end in ends:
        sums.fill(0)
        for place in range(start, end):
            event = np.uintp(members[place])
            for model in range(len(sums)):
                sums[model] += costs[event, model]
        least = sums[0]
        for model in range(len(sums)):
            least = min(least, sums[model])
        total, start = total + least, end
    return total


@kernel()
def _least_sides(
    costs: Bytes, totals: np.ndarray, order: Indices, cuts: Indices, sides: np.ndarray
) -> None:
    narrow = totals.dtype.type  # numba would widen every sum to 64 bits
    sums = np.empty(_STRIP, totals.dtype)
    for left in range(0, len(totals), _STRIP):
        width, whole = min(_STRIP, len(totals) - left), totals[left:]
        sums.fill(0)
        done = 0
        for cut in range(len(cuts)):
            for place in range(done, cuts[cut]):
                row = costs[order[place], left:]
                for k in range(width):
                    sums[k] += row[k]
            done = cuts[cut]
            before, after = sides[0, cut], sides[1, cut]
            for k in range(width):
                before = min(before, sums[k])
                after = min(after, narrow(whole[k] - sums[k]))
            sides[0, cut], sides[1, cut] = before, after


@kernel()
def _best_stretches(
    costs: Bytes, single: np.ndarray, order: Indices, shortest: int, gains: np.ndarray
) -> None:
    """Kadane's maximum subarray, with a least length, for every model at once."""
    narrow = gains.dtype.type
    # The last `shortest` savings, the best run that ends here, and the best of all. One array with
    # constant offsets, so that LLVM can see that they do not overlap.
    work, window, run, best = np.empty(3 * _STRIP, gains.dtype), 0, _STRIP, 2 * _STRIP
    for left in range(0, len(gains), _STRIP):
        width, first = min(_STRIP, len(gains) - left), np.uintp(left)
        work.fill(0)
        for place in range(shortest):
            event = np.uintp(order[place])
            base = single[event]
            for k in range(width):
                work[window + k] += base - costs[event, first + np.uintp(k)]
        for k in range(width):
            work[run + k] = work[best + k] = work[window + k]
        for place in range(shortest, len(order)):
            new, old = np.uintp(order[place]), np.uintp(order[place - shortest])
            base, old_base = single[new], single[old]
            for k in range(width):
                model = first + np.uintp(k)
                saved = narrow(base - narrow(costs[new, model]))
                dropped = narrow(old_base - narrow(costs[old, model]))
                last = narrow(work[window + k] + narrow(saved - dropped))
                longest = max(narrow(work[run + k] + saved), last)
                work[window + k], work[run + k] = last, longest
                work[best + k] = max(work[best + k], longest)
        for k in range(width):
            gains[left + k] = work[best + k]
