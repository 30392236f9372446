"""The search for volumes: cut while a test says so, place the cuts again, join what is alike."""

from typing import Any

import numpy as np

from .._executor import Executor
from .._types import Floats, Indices
from ..stress.internal import Faults
from ..stress.rotation import (
    Alternatives,
    Scan,
    Search,
    column_totals,
    cost_matrix,
    plane_misfits,
    split_gains,
    stretch_gains,
)
from ._boundaries import ROUGH_GRID
from ._tree import Node, cut_normals, lined_up, place_cuts, tiles, touching
from ._uniformity import UniformityTests

# A wall 15° off still shows in a test; the cuts themselves are placed to 2°.
_TEST_NORMALS, _SPLIT_NORMALS = cut_normals(30), cut_normals(10)
_TEST_CUTS = 32


class VolumeSearch:
    """`points` are east, north and depth in km, a row for each of `faults`."""

    def __init__(
        self, faults: Faults, points: Floats, settings: dict[str, Any], executor: Executor | None
    ) -> None:
        self.root = Node()
        self._faults, self.points, self._min_events = faults, points, settings["min_events"]
        self._tests = UniformityTests(faults, self._alternatives, settings, executor)
        self._misfits: dict[bytes, Floats] = {}

    def run(self) -> None:
        while self._cut_once():
            self._settle()
        while (pairs := self.neighbors()) and max(pairs.values()) > self._tests.significance:
            kept, joined = max(pairs, key=pairs.__getitem__)
            self.root.join(kept, joined)
            self._settle()

    def neighbors(self) -> dict[tuple[int, int], float]:
        """For each two volumes that touch, the p value of their being one."""
        labels = self.root.labels(self.points)
        return {
            pair: self._tests.pair_p_value(
                *(np.flatnonzero(labels == v) for v in pair), split_only=False
            )
            for pair in touching(self.root, self.points)
        }

    def _alternatives(self, rows: Indices) -> Alternatives:
        lines = [lined_up(self.points[rows], normal, self._min_events) for normal in _TEST_NORMALS]
        thinned = [cuts[:: 1 + len(cuts) // _TEST_CUTS] for _, _, cuts in lines]
        # Stress often changes over less depth than distance, so some tilings stretch the depths.
        stretched = [self.points[rows] * (1, 1, factor) for factor in (1, 3, 9)]
        tilings = [tiles(points, np.arange(len(rows)), self._min_events) for points in stretched]
        orders = [order for order, _, _ in lines]
        return Alternatives(orders, thinned, self._min_events, [t for t in tilings if len(t) > 2])

    def _cut_once(self) -> bool:
        """Cut the leaf that is least uniform, unless all of them could be."""
        leaves = self.root.leaves(self.points)
        if self._tests.p_value(rows for _, rows in leaves) > self._tests.significance:
            return False
        tested = [(self._tests.gains(rows), leaf, rows) for leaf, rows in leaves]
        scored = [(gains[0], leaf, rows) for gains, leaf, rows in tested if gains is not None]
        (split, stretch, _), leaf, rows = max(scored, key=lambda entry: entry[0].max())
        leaf.split(*self._first_cut(rows, stretch > split), new_volume=len(leaves))
        return True

    def _first_cut(self, rows: Indices, at_a_stretch: bool) -> tuple[Floats, float]:
        costs = cost_matrix(self._faults.take(rows))
        totals, candidates = column_totals(costs), []
        for normal in _SPLIT_NORMALS:
            order, heights, cuts = lined_up(self.points[rows], normal, self._min_events)
            if len(cuts) == 0:
                continue
            if at_a_stretch:
                gains = stretch_gains(costs, totals, order, self._min_events)
                saved = costs[order, totals.argmin()] - costs[order, gains.argmax()].astype(float)
                gain, cut = gains.max(), cuts[np.abs(cuts - _inner_edge(saved)).argmin()]
            else:
                gains = split_gains(costs, totals, order, cuts)
                gain, cut = gains.max(), cuts[gains.argmax()]
            candidates.append((gain, normal, heights[cut - 1 : cut + 1].mean()))
        return max(candidates, key=lambda candidate: candidate[0])[1:]

    def _settle(self) -> None:
        """Fit the tensors given the cuts, and the cuts given the tensors, until nothing moves."""
        for _ in range(8):
            labels = self.root.labels(self.points)
            misfits = np.zeros((len(labels), labels.max() + 1))
            for volume in np.unique(labels):
                misfits[:, volume] = self._misfits_to_best(np.flatnonzero(labels == volume))
            place_cuts(self.root, self.points, misfits, self._min_events)
            if np.array_equal(labels, self.root.labels(self.points)):
                return

    def _misfits_to_best(self, rows: Indices) -> Floats:
        """Every event's weighted misfit to the tensor that fits `rows` best."""
        if (key := rows.tobytes()) not in self._misfits:
            stress = Search(Scan(self._faults.take(rows), ROUGH_GRID), True).best_stress()
            self._misfits[key] = plane_misfits(self._faults, stress).min(1) * self._faults.weights
        return self._misfits[key]


def _inner_edge(saved: Floats) -> int:
    """Of the run with the greatest sum, the end that is farther from the ends of the line."""
    sums = np.append(0, np.cumsum(saved))
    stop = int(np.argmax(sums - np.minimum.accumulate(sums)))
    start = int(sums[: stop + 1].argmin())
    return start if start > len(saved) - stop else stop
