"""Permutation tests of whether one tensor serves a set of events as well as two do.

If the stress is uniform, mechanisms can be dealt out to positions at random. A shuffle only
reorders the rows of one matrix of misfits, so the search is run again on each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._checks import check_level, check_repeats
from ..._compile import kernel
from ..._executor import Executor, run_tasks
from ..._threads import blocks, thread_map
from ..._types import Floats, Indices, Singles
from .._faults import Faults
from .._grid import Grid
from ._contenders import rank_models
from ._gains import (
    LARGEST_COST,
    Bytes,
    column_totals,
    row_totals,
    split_gains,
    stretch_gains,
    tile_costs,
)
from ._scan import Scan
from ._survey import Survey
from ._table import COST_PER_DEGREE, Costs, misfit_table, table_costs

_RATIOS = (0.1, 0.3, 0.5, 0.7, 0.9)
_EVERYWHERE, CLOSER_GRID = Grid.regular(15, _RATIOS), Grid.regular(7.5, _RATIOS)
_BEST_FITTING = 1200
_COST_PER_DEGREE = LARGEST_COST / 55  # the few misfits over 55° are cut to that
_HEAVIEST = 5  # times the median weight
TASK_SIZE = 25


def cost_matrix(faults: Faults, stand_ins: Floats | None = None) -> Bytes:
    """Weighted misfits, event by model, in steps of under half a degree.

    A coarse grid catches large changes of stress; the models of a finer one that fit all the events
    best catch small ones. That choice ignores the events' order, so a test stays exact.
    `stand_ins`, the frames of whole copies of the events, add rows below theirs.
    """
    # Capped, or a few heavy events would leave the others' costs to round to nothing.
    weights = np.minimum(faults.weights, _HEAVIEST * np.median(faults.weights))
    factors = (weights / weights.max() * _COST_PER_DEGREE / COST_PER_DEGREE).astype(np.float32)
    best = np.sort(Survey(Scan(faults, CLOSER_GRID)).best(_BEST_FITTING))
    if stand_ins is not None:
        frames = np.concatenate([faults.frames, stand_ins])
        originals = np.arange(len(frames)) % len(faults)
        faults, factors = replace(faults.take(originals), frames=frames), factors[originals]
    matrix = np.empty((len(faults), len(_EVERYWHERE) + len(best)), np.uint8)
    bases, packed = np.unique(best // CLOSER_GRID.row_length, return_inverse=True)
    columns = packed * CLOSER_GRID.row_length + best % CLOSER_GRID.row_length
    closer = CLOSER_GRID.take(bases)

    def fill(events: slice) -> None:
        frames = faults.frames[events]
        far, near = table_costs(_EVERYWHERE, frames), table_costs(closer, frames)
        _scale(far, near, columns, factors[events], matrix[events])

    misfit_table(_EVERYWHERE.twists, _RATIOS)  # once, before the threads need it
    thread_map(fill, blocks(len(faults), 32))
    return matrix


@kernel()
def _scale(far: Costs, near: Costs, columns: Indices, factors: Singles, out: Bytes) -> None:
    """All of `far` and some columns of `near`, weighted and rounded."""
    half, first, most = np.float32(0.5), np.uintp(far.shape[1]), np.int32(LARGEST_COST)
    for row in range(len(out)):
        factor = factors[row]
        for k in range(first):
            out[row, k] = min(np.int32(factor * np.float32(far[row, k]) + half), most)
        for k in range(np.uintp(len(columns))):
            cost = np.float32(near[row, np.uintp(columns[k])])
            out[row, first + k] = min(np.int32(factor * cost + half), most)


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

    @property
    def has_cuts(self) -> bool:
        return any(len(cuts) for cuts in self.cuts)


class Shuffles:
    """The gains by a split, a stretch and the tilings: the data's first, then a row a shuffle.

    If `costs` has rows for stand-ins, a draw replaces each event with one of its own instead.
    `costs` is overwritten.
    """

    def __init__(self, costs: Bytes, alternatives: Alternatives, seed: list[int]) -> None:
        self._alternatives, self._seed = alternatives, seed
        self._count = count = len(alternatives.orders[0])
        tiles = [tile for tiling in alternatives.tilings for tile in tiling]
        self._members = np.concatenate([np.empty(0, np.intp), *tiles])
        self._ends = np.cumsum([len(tile) for tile in tiles], dtype=np.intp)
        self._costs, self._widths = costs, np.full(count + 1, costs.shape[1])
        self._totals = column_totals(costs[:count])
        self._observed = self._gains(np.arange(count), self._totals)

        cuts = np.concatenate(alternatives.cuts)
        shorter = np.minimum(cuts, count - cuts)
        self._widths, ranking = rank_models(costs, alternatives.orders)
        if not (tiles or alternatives.shortest_stretch):
            ranking = ranking[: self._widths[shorter.min()]]

        def reorder(rows: slice) -> None:
            costs[rows, : len(ranking)] = costs[rows].take(ranking, axis=1)

        thread_map(reorder, blocks(len(costs), 256))
        self._total_width = self._widths[count - shorter.max(initial=0)]
        self._totals = row_totals(self._costs, np.arange(count), self._total_width)

    def gains(self, permutations: int, executor: Executor | None, done: int = 0) -> Floats:
        """The rows for so many shuffles, less the first `done`: a multiple of `TASK_SIZE`."""
        tasks = list(blocks(permutations + 1, TASK_SIZE))[done // TASK_SIZE :]
        return np.concatenate(run_tasks(self._task, tasks, executor, "Permutation test"))

    def _task(self, task: slice) -> Floats:
        random, count = np.random.default_rng([*self._seed, task.start]), self._count
        rows, copies = [self._observed] * (task.start == 0), len(self._costs) // count
        while len(rows) < task.stop - task.start:
            if copies > 1:
                dealt = np.arange(count) + count * random.integers(1, copies, size=count)
                rows.append(self._gains(dealt, row_totals(self._costs, dealt, self._total_width)))
            else:
                rows.append(self._gains(random.permutation(count), self._totals))
        return np.array(rows)

    def _gains(self, dealt: Indices, totals: np.ndarray) -> Floats:
        costs, ways, row = self._costs, self._alternatives, np.zeros(3)
        for order, cuts in zip(ways.orders, ways.cuts, strict=True):
            gains = split_gains(costs, totals, dealt[order], cuts, self._widths)
            row[0] = gains.max(initial=row[0])
            if ways.shortest_stretch:
                gains = stretch_gains(costs, totals, dealt[order], ways.shortest_stretch)
                row[1] = max(row[1], gains.max())
        if ways.tilings:
            row[2] = len(ways.tilings) * float(totals.min())
            row[2] -= tile_costs(costs, dealt[self._members], self._ends)
        return row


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
