"""The least-squares problem for Mogi sources, and its global search.

Volumes and ramps enter linearly and are solved for exactly, so that only the sources' centres
(east, north, depth) are searched.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from .._progress import progress
from .._types import Floats
from ._mogi import responses
from ._observations import Observations

_SEARCH_POINTS = 600  # of each table
_DEPTHS, _GRID, _PEAKS, _STARTS = 10, 9, 40, 5


class Problem:
    """Weighted observations, with whatever the ramps can explain taken out.

    Depths are measured from `top_m`, the highest of the points, so that they are all positive.
    """

    def __init__(self, tables: Sequence[Observations], top_m: float | None = None) -> None:
        self.tables = tables
        elevation = np.hstack([table.elevation_m for table in tables])
        self.top_m = float(elevation.max()) if top_m is None else top_m
        self.height = (elevation - self.top_m) / 1000
        self.place = np.ascontiguousarray(np.hstack([table.place for table in tables]))
        self._direction = np.ascontiguousarray(
            np.hstack([table.direction * table.scale for table in tables])
        )
        ends = np.cumsum([0, *(len(table.motion) for table in tables)])
        self.parts = [slice(start, stop) for start, stop in pairwise(ends)]
        self._ramps = [linalg.orth((table.ramp_basis * table.scale).T) for table in tables]
        self.data = self._without_ramps(np.hstack([table.motion * table.scale for table in tables]))
        self.extent = float(np.ptp(self.place, axis=1).max())
        self.low = np.append(self.place.min(axis=1) - self.extent, self.extent / 2000)
        self.high = np.append(
            self.place.max(axis=1) + self.extent, self.extent * 3 - self.height.min()
        )

    def _without_ramps(self, values: Floats) -> Floats:
        for part, ramp in zip(self.parts, self._ramps, strict=True):
            if ramp.size:
                values[..., part] -= values[..., part] @ ramp @ ramp.T
        return values

    def responses(self, centers: Floats) -> Floats:
        centers = np.ascontiguousarray(centers, float)
        return self._without_ramps(responses(centers, self.place, self.height, self._direction))

    def ground_depth(self, places: Floats) -> Floats:
        """How far the point nearest to each of `places` (m, 2) lies below the top."""
        return -self.height[cdist(places, self.place.T).argmin(axis=1)]

    def solve(self, centers: Floats) -> tuple[Floats, Floats]:
        """The best strengths of sources at `centers`, and the residuals."""
        basis = self.responses(centers)
        strengths = linalg.lstsq(basis @ basis.T, basis @ self.data, check_finite=False)[0]
        return strengths, self.data - strengths @ basis

    def refine(self, centers: Floats, tolerance: float) -> tuple[float, Floats]:
        """The nearest minimum: its sum of squares and its centres."""
        # Measured from the start in units of its depth, steps suit UTM and local numbers alike.
        unit, size = centers[:, 2:], np.linalg.norm(self.data) or 1.0
        inside = np.clip(centers, self.low, self.high)
        best = optimize.least_squares(
            lambda step: self.solve(inside + unit * (step.reshape(-1, 3) - 1))[1] / size,
            np.ones(centers.size),
            bounds=[(1 + (edge - inside) / unit).ravel() for edge in (self.low, self.high)],
            ftol=tolerance,
            xtol=tolerance,
            gtol=1e-14,
            max_nfev=100,
        )
        return best.cost, inside + unit * (best.x.reshape(-1, 3) - 1)

    def jacobian(self, centers: Floats, strengths: Floats) -> Floats:
        """Derivatives of the model: for each source a row for east, north, depth and strength."""
        rows = []
        for center, strength in zip(centers, strengths, strict=True):
            step = 1e-4 * center[2]
            ahead, behind = (self.responses(center + side * step * np.eye(3)) for side in (1, -1))
            rows += [strength * (ahead - behind) / (2 * step), self.responses(center[None])]
        return np.vstack(rows)


def find_centers(problem: Problem, count: int) -> Floats:
    """Add sources one at a time; then let each in turn start afresh, given the others."""
    sample = _thinned(problem)
    centers, least = np.empty((0, 3)), np.inf
    for turn in progress(range(count if count == 1 else 2 * count), "Searching for sources"):
        if turn < count:
            least, centers = _add_source(sample, centers)
            continue
        cost, trial = _add_source(sample, centers[1:])
        least, centers = (cost, trial) if cost < least else (least, np.roll(centers, -1, axis=0))
    return problem.refine(centers, 1e-10)[1]


def _thinned(problem: Problem) -> Problem:
    """A fixed sample that favours large displacements, so that a small bulge is not missed."""
    generator = np.random.default_rng(0)
    tables = []
    for table, part in zip(problem.tables, problem.parts, strict=True):
        power = problem.data[part] ** 2
        share = (1 + power / (power.mean() or 1.0)) / (2 * len(power))
        chance = np.minimum(share * _SEARCH_POINTS, 1)
        if len(power) > _SEARCH_POINTS:
            table = table.subset(generator.random(len(power)) < chance, chance)
        tables.append(table)
    return Problem(tables, problem.top_m)


def _add_source(problem: Problem, others: Floats) -> tuple[float, Floats]:
    explained = linalg.orth(problem.responses(others).T)
    left = problem.data - explained @ (problem.data @ explained)
    candidates = _candidates(problem, left)
    trials = problem.responses(candidates.reshape(-1, 3))
    trials -= trials @ explained @ explained.T
    gain = (trials @ left) ** 2 / (np.einsum("ij,ij->i", trials, trials) + 1e-300)
    gain = gain.reshape(_DEPTHS, -1)
    # The best of each depth, so that the starts lie in different valleys.
    depths = np.argsort(-gain.max(axis=1))[:_STARTS]
    starts = candidates[depths, gain[depths].argmax(axis=1)]
    fits = [problem.refine(np.vstack([others, start]), 1e-6) for start in starts]
    return min(fits, key=lambda fit: fit[0])


def _candidates(problem: Problem, left: Floats) -> Floats:
    """(depth, place, 3): a grid that overhangs the data, and the places that are worst fitted."""
    margin = problem.extent / 8
    axes = [np.linspace(x.min() - margin, x.max() + margin, _GRID) for x in problem.place]
    worst = problem.place[:, np.argsort(-np.abs(left))[: 3 * _PEAKS : 3]]
    places = np.hstack([np.reshape(np.meshgrid(*axes), (2, -1)), worst]).T
    depths = problem.extent * np.geomspace(1 / 200, 1, _DEPTHS)
    ground = problem.ground_depth(places)
    return np.array([np.column_stack([places, ground + depth]) for depth in depths])
