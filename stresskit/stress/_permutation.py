"""Permutation tests of whether one tensor serves a set of events as well as two do.

If the stress is uniform, mechanisms can be dealt out to positions at random. A shuffle only
reorders the rows of one matrix of misfits, so the whole search is run again on each.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._executor import Executor, run_tasks
from .._threads import blocks, thread_map
from ..mechanisms._axes import Floats
from ._faults import Faults
from ._grid import Grid, Indices
from ._scan import Scan
from ._table import COST_PER_DEGREE, Costs

Bytes = NDArray[np.uint8]

# A test is exact on any grid, and its power hardly grows on a finer one.
TEST_GRID = Grid.regular(15, (0.1, 0.3, 0.5, 0.7, 0.9))
_LARGEST_MISFIT, _LARGEST_COST = 55.0, 127
_TASK_SIZE = 25
_STRIP = 1024


def cost_matrix(faults: Faults) -> Bytes:
    """Weighted misfits, event by model of `TEST_GRID`, in steps of under half a degree."""
    scale = faults.weights / faults.weights.max() * (_LARGEST_COST / _LARGEST_MISFIT)
    factors = (scale / COST_PER_DEGREE).astype(np.float32)[:, None]
    matrix = np.empty((len(faults), len(TEST_GRID)), np.uint8)

    def store(models: slice, costs: Costs) -> None:
        matrix[:, models] = costs * factors + np.float32(0.5)

    Scan(faults, TEST_GRID).map_blocks(store, "Tabulating misfits")
    return matrix


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The ways to give some events a second tensor.

    Each of `orders` lines the events up, and may be split after the counts in its `cuts`. If
    `shortest_stretch` is not 0, any run of at least that many events may stand apart too: a single
    split is almost blind to a short, different stretch in the middle.
    """

    orders: list[Indices]
    cuts: list[Indices]
    shortest_stretch: int = 0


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
    _best_stretches(costs, int(totals.argmin()), order, shortest, gains)
    return gains


def shuffled_gains(
    costs: Bytes,
    alternatives: Alternatives,
    permutations: int,
    seed: list[int],
    executor: Executor | None = None,
) -> Floats:
    """The best gain by a split and by a stretch: first for the data, then a row a shuffle."""
    work = partial(_gains_of_shuffles, costs, column_totals(costs), alternatives, seed)
    tasks = list(blocks(permutations + 1, _TASK_SIZE))
    if executor is None:
        return np.concatenate(thread_map(work, tasks, "Permutation test"))
    return np.concatenate(run_tasks(work, tasks, executor, "Permutation test"))


def p_value(statistics: Floats) -> float:
    """The share of all the values that reach the first, which is the data's."""
    return float(np.mean(statistics >= statistics[0]))


def significance(level: float) -> float:
    """The largest p value that is significant at a confidence level."""
    return round(1 - level, 12)


def standardized(gains: Floats) -> Floats:
    """Each column in its own standard deviations, so that unlike statistics can compete."""
    return (gains - gains.mean(axis=0)) / np.maximum(gains.std(axis=0), 1e-9)


def _gains_of_shuffles(
    costs: Bytes, totals: np.ndarray, alternatives: Alternatives, seed: list[int], task: slice
) -> Floats:
    random = np.random.default_rng([*seed, task.start])
    gains = np.zeros((task.stop - task.start, 2))
    for number, row in enumerate(gains, task.start):
        dealt = random.permutation(len(costs)) if number else np.arange(len(costs))
        for order, cuts in zip(alternatives.orders, alternatives.cuts, strict=True):
            row[0] = split_gains(costs, totals, dealt[order], cuts).max(initial=row[0])
            if alternatives.shortest_stretch:
                found = stretch_gains(costs, totals, dealt[order], alternatives.shortest_stretch)
                row[1] = max(row[1], found.max())
    return gains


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
    costs: Bytes, single: int, order: Indices, shortest: int, gains: np.ndarray
) -> None:
    """Kadane's maximum subarray, with a least length, for every model at once."""
    narrow = gains.dtype.type
    window, run = np.empty(_STRIP, gains.dtype), np.empty(_STRIP, gains.dtype)
    for left in range(0, len(gains), _STRIP):
        width, best = min(_STRIP, len(gains) - left), gains[left:]
        window.fill(0)
        for place in range(shortest):
            row, base = costs[order[place], left:], narrow(costs[order[place], single])
            for k in range(width):
                window[k] += base - row[k]
        for k in range(width):
            run[k] = best[k] = window[k]
        for place in range(shortest, len(order)):
            new, old = order[place], order[place - shortest]
            entering, base = costs[new, left:], narrow(costs[new, single])
            leaving, old_base = costs[old, left:], narrow(costs[old, single])
            for k in range(width):
                saved = narrow(base - entering[k])
                last = narrow(window[k] + saved - old_base + leaving[k])
                longest = max(narrow(run[k] + saved), last)
                window[k], run[k], best[k] = last, longest, max(best[k], longest)
