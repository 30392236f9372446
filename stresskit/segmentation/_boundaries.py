"""The cuts of a line of events that give the least total misfit, each part with its own tensor."""

import math
from functools import cache, cached_property

import numpy as np

from .._types import Floats, Indices, Mask
from ..stress.internal import Faults, Grid
from ..stress.rotation import ALL_RATIOS, Scan, rough_errors, rough_sides

ROUGH_GRID = Grid.regular(10, (0.1, 0.3, 0.5, 0.7, 0.9))
FINE_GRID = Grid.regular(6, ALL_RATIOS[1:-1])
_MOST_CANDIDATES = 200
_STANDARD_ERRORS = 3.0  # of each of two rough totals, so over four of their difference
# Half the 95% point of the likelihood ratio for the place of a change (Hansen 2000).
_LIKELIHOOD_DROP = 3.68


class BoundarySearch:
    """Edges are counts of events: 0, the cuts, and the count of all."""

    def __init__(self, faults: Faults, cuts: Indices, min_events: int) -> None:
        self._faults, self._cuts, self._min_events = faults, cuts, min_events
        self._profile = cache(self._misfit_by_cut)

    @property
    def is_thinned(self) -> bool:
        """Whether the candidates of `rough_edges` lie over half a least segment apart."""
        return len(self._faults) / _MOST_CANDIDATES > self._min_events / 2

    def cuts_within(self, start: int, stop: int) -> Indices:
        room = self._min_events
        return self._cuts[(self._cuts >= start + room) & (self._cuts <= stop - room)]

    def rough_edges(self, count: int) -> list[int] | None:
        """The best `count` cuts, by dynamic programming; None if there is no room for so many."""
        edges, costs = self._span_costs
        total, choices = costs[0], []
        for _ in range(count):
            through = total[:, None] + costs
            choices.append(through.argmin(axis=0))
            total = through.min(axis=0)
        if np.isinf(total[-1]):
            return None
        path = [len(edges) - 1]
        for choice in reversed(choices):
            path.append(choice[path[-1]])
        return [0, *edges[path[::-1]].tolist()]

    def refined(self, edges: list[int]) -> list[int]:
        """Each cut moved to its best place between its neighbours, on the fine grid."""
        edges = list(edges)
        for _ in range(4):
            before = list(edges)
            for k in range(1, len(edges) - 1):
                span = edges[k - 1], edges[k + 1]
                edges[k] = int(self.cuts_within(*span)[self._profile(*span).argmin()])
            if edges == before:
                break
        return edges

    def interval(self, start: int, cut: int, stop: int) -> tuple[int, int]:
        """The first and last cut that the data cannot tell from the best, at about 95%."""
        profile = self._profile(start, stop)
        limit = _limit_of_interval(profile.min(), self._faults.weights[start:stop])
        near = self.cuts_within(start, stop)[profile <= limit]
        return min(int(near[0]), cut), max(int(near[-1]), cut)

    @cached_property
    def _span_costs(self) -> tuple[Indices, Floats]:
        """Candidate edges, thinned on a long line, and the cost from each to each."""
        count = len(self._faults)
        cuts = self.cuts_within(0, count)
        if len(cuts) > _MOST_CANDIDATES:
            even = np.searchsorted(cuts, np.linspace(cuts[0], cuts[-1], _MOST_CANDIDATES))
            cuts = cuts[np.unique(even)]
        edges = np.concatenate([[0], cuts, [count]])
        first, last = np.nonzero(edges - edges[:, None] >= self._min_events)
        costs = np.full((len(edges), len(edges)), np.inf)
        scan = Scan(self._faults, ROUGH_GRID)
        costs[first, last] = scan.best_of_spans(edges[first], edges[last])[1]
        return edges, costs

    def _misfit_by_cut(self, start: int, stop: int) -> Floats:
        """The total misfit of a span for each of its cuts; infinite where it cannot matter."""
        faults = self._faults.take(slice(start, stop))
        cuts = self.cuts_within(start, stop) - start
        count, sides = len(faults), np.full((2, len(cuts)), np.inf)
        is_near, reaches = _worth_reading(faults, cuts)
        for side, end, reach in zip(sides, (0, count), reaches, strict=True):
            # Bases of about the same reach are read together.
            classes = np.ceil(np.log2(reach.clip(1)))
            for bases in (classes == each for each in np.unique(classes[reach > 0])):
                near = is_near & (np.abs(cuts - end) <= reach[bases].max())
                spans = np.minimum(cuts[near], end), np.maximum(cuts[near], end)
                totals = Scan(faults, FINE_GRID.take(bases)).best_of_spans(*spans)[1]
                side[near] = np.minimum(side[near], totals)
        return sides.sum(axis=0)


def _limit_of_interval(least: float, weights: Floats) -> float:
    # Misfits are about exponential, so their log likelihood is the total over their mean.
    scatter = max(least / weights.sum(), 1.0) * np.average(weights, weights=weights)
    return least + _LIKELIHOOD_DROP * scatter


def _worth_reading(faults: Faults, cuts: Indices) -> tuple[Mask, Indices]:
    """The cuts that could be in the interval; and the longest side that each base could fit best.

    Rough totals are taken at evenly spaced marks. No misfit is negative, so the total of a side
    that ends between two marks lies between theirs.
    """
    count = len(faults)
    every = 4 * max(1, round(math.sqrt(count) / 16))
    marks = np.append(np.arange(0, count, every), count)
    gaps = cuts // every
    forward = rough_errors(faults, FINE_GRID)[marks]
    backward = rough_errors(faults.take(slice(None, None, -1)), FINE_GRID)[count - marks]
    totals = rough_sides(faults, FINE_GRID, every)
    margins = _STANDARD_ERRORS * np.array([forward, backward])
    # By side and gap: the least that each base can cost, and the most that the best one can.
    low, high = totals - margins[..., None], totals.min(axis=2) + margins
    low, high = np.array([low[0, :-1], low[1, 1:]]), np.array([high[0, 1:], high[1, :-1]])
    limit = _limit_of_interval(high.sum(axis=0)[gaps].min(), faults.weights)
    is_near = (low.min(axis=2).sum(axis=0) <= limit)[gaps]
    longest = np.zeros(high.shape, np.intp)
    for side, lengths in zip(longest, (cuts, count - cuts), strict=True):
        np.maximum.at(side, gaps[is_near], lengths[is_near])
    return is_near, ((low <= high[..., None]) * longest[..., None]).max(axis=1)
