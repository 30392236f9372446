"""The cuts of a line of events that give the least total misfit, each part with its own tensor."""

from functools import cache, cached_property

import numpy as np

from .._types import Floats, Indices
from ..stress.internal import Faults, Grid
from ..stress.rotation import ALL_RATIOS, Scan

ROUGH_GRID = Grid.regular(10, (0.1, 0.3, 0.5, 0.7, 0.9))
FINE_GRID = Grid.regular(6, ALL_RATIOS[1:-1])
_MOST_CANDIDATES = 200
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
        profile, weights = self._profile(start, stop), self._faults.weights[start:stop]
        # Misfits are about exponential, so their log likelihood is the total over their mean.
        scatter = max(profile.min() / weights.sum(), 1.0) * np.average(weights, weights=weights)
        near = self.cuts_within(start, stop)[profile <= profile.min() + _LIKELIHOOD_DROP * scatter]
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
        """The total misfit of a span for each of its cuts."""
        cuts = self.cuts_within(start, stop) - start
        starts = np.append(np.zeros_like(cuts), cuts)
        stops = np.append(cuts, np.full_like(cuts, stop - start))
        scan = Scan(self._faults.take(slice(start, stop)), FINE_GRID)
        return scan.best_of_spans(starts, stops)[1].reshape(2, -1).sum(0)
