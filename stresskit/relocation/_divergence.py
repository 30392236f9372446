"""Notices a cluster that runs away, relocates it with shorter steps, and doubts what is left.

Damping acts on scaled unknowns, so it cannot hold one that the data barely feel, such as the depth
of an event at the surface. hypoDD's full steps are tried first, so that results agree with its own.
"""

from dataclasses import replace

import numpy as np

from .._types import Floats, Int32s, Mask
from ._cluster import Cluster, Snapshot
from ._earth import courses, km_per_unit, offsets_m, separations
from ._equations import NormalEquations, residuals, weighted_sums
from ._problem import Fate, Problem
from ._settings import IterationSet
from ._solvers import Step

# These are shares of an event's reach, its mean distance from its stations at the start.
_LONGEST_STEP = 0.5
_LONGEST_SHIFT = 3.0
_LARGEST_ERROR = 0.1
_NEW_DEPTH = 0.4

_LARGEST_ERROR_KM = 1.0
_LARGEST_NEW_DEPTH_KM = 10.0
_LEVEL_SINE = 0.05
_STRAY_SHARE = 0.1  # of a cluster's events, which may leap away and be cut off as outliers
_MISFIT_GROWTH = 2.0
_SETTLED = 0.01  # of the longest step: so short a last one is of a cluster at rest
_RIDGES = [0.0, *np.logspace(-6, 2, 9)]
_IN_SPACE = np.diag([1, 1, 1, 0])
_MOST_STEPS = 20  # in one iteration
_LEAST_GAIN, _CLEAR_GAIN = 0.01, 0.03  # shares of the misfit
_LEAST_NOISE_S = {"catalog": 0.01, "correlation": 0.001}


class WatchedCluster(Cluster):
    """Takes full steps, and notes the events that step further than rays can be linearised."""

    def __init__(self, problem: Problem, events: Int32s, rows: Int32s) -> None:
        super().__init__(problem, events, rows)
        event, station, stations = self._ray_event, self._ray_station, problem.stations.places
        across = courses(self.places, stations, event, station)[0]
        length = np.hypot(across, self.places[event, 2] - stations[station, 2])
        self._reach = np.bincount(event, length) / np.bincount(event)
        self._start = self.places.copy()
        self._leapt = np.zeros(len(events), bool)
        self.is_scattering = False  # so many have leapt that there is no use in going on
        self._last: tuple[NormalEquations, Step] | None = None

    def _solve(self, normal: NormalEquations, settings: IterationSet) -> tuple[Step, float]:
        step, damping = super()._solve(normal, settings)
        if not (excess := self._excess(step)).max() <= 1:
            self._leapt |= ~(excess <= 1)
            self.is_scattering = bool(self._leapt.mean() > _STRAY_SHARE)
        self._last = normal._replace(shared=np.zeros(0)), step
        return step, damping

    def _excess(self, step: Step) -> Floats:
        """Each event's step as a multiple of the longest that is allowed."""
        move = step.change[:, :3]
        return np.sqrt(np.einsum("ia,ia->i", move, move)) / (_LONGEST_STEP * self._reach)

    def _misfit(self, places: Floats, delay: Floats) -> float:
        """With the present weights, and rays traced afresh."""
        residual = residuals(self._equations, self.live, self._trace(places, delay)[0])
        return weighted_sums(residual, self.weight)[2]

    def _far_away(self) -> Mask:
        each = np.arange(len(self.events), dtype=np.int32)
        shift = separations(np.vstack([self._start, self.places]), each, each + len(each))
        return (self.event_fate == Fate.KEPT) & (shift > _LONGEST_SHIFT * self._reach)

    def has_diverged(self) -> bool:
        """After the last iteration: whether any event that is left cannot be trusted."""
        if self._last is None or not len(self.live):
            return False
        if (self._leapt & (self.event_fate == Fate.KEPT)).any() or self._far_away().any():
            return True
        if self._excess(self._last[1]).max() < _SETTLED:
            return False
        before = min(self._last[0].misfit, self._misfit(self._start, np.zeros(len(self.events))))
        rounding = self._least_noise() ** 2 * np.square(self.weight).sum()
        return self._misfit(self.places, self.delay) > _MISFIT_GROWTH * before + rounding

    def drift_km(self) -> float:
        """How far the events that are left have moved together; 0 if that is not far."""
        kept = self.event_fate == Fate.KEPT
        shifts = offsets_m(self.places[kept], self._start[kept]) / 1000
        drift = float(np.linalg.norm(np.median(shifts, axis=0)))
        return drift if drift > _LARGEST_ERROR * self._reach[kept].mean() else 0.0

    def _least_noise(self) -> float:
        return _LEAST_NOISE_S["correlation" if self._parts()[0].stop else "catalog"]

    def poorly_determined(self) -> Mask:
        """For each event that is left: whether it is loose, still moving, or held at the datum."""
        assert self._last is not None
        (normal, step), kept = self._last, self.event_fate == Fate.KEPT
        limit = np.minimum(_LARGEST_ERROR * self._reach[kept], _LARGEST_ERROR_KM)
        moving = np.linalg.norm(step.change[kept, :3], axis=1) > limit
        return (self._largest_error(normal.own, kept) > limit) | moving | self.held[kept]

    def _largest_error(self, own: Floats, kept: Mask) -> Floats:
        """The standard error in km along the worst direction, if each ray is one measurement."""
        rays = len(self._ray_event)
        weight, misfit = np.zeros(rays), np.zeros(rays)
        squares, weighted = self.weight**2, (self.weight * self.residual) ** 2
        for ends in self._equations.ray_1, self._equations.ray_2:
            ray = ends.take(self.live)
            weight += np.bincount(ray, squares, rays)
            misfit += np.bincount(ray, weighted, rays)
        total, count, own_misfit = (
            np.bincount(self._ray_event, each)[kept] for each in (weight, weight > 0, misfit)
        )
        least = max(own_misfit.sum() / total.sum(), self._least_noise() ** 2)
        # A difference has twice the variance of one time.
        variance = np.maximum(own_misfit / total, least) / 2
        free = self.problem.free[self.events[kept]]
        blocks = own[kept] * (count / total)[:, None, None]
        blocks = blocks * free[:, :, None] * free[:, None, :] + 1e-9 * np.eye(4)
        covariance = np.linalg.inv(blocks) * free[:, :, None] * free[:, None, :]
        return np.sqrt(variance * np.linalg.eigvalsh(covariance[:, :3, :3])[:, -1].clip(0))


class CautiousCluster(WatchedCluster):
    """Takes only short steps that lower the misfit (Levenberg, 1944), and drops runaways."""

    def __init__(self, problem: Problem, events: Int32s, rows: Int32s) -> None:
        """Level rays cannot tell which way is down, so their events start again from deeper."""
        super().__init__(problem, events, rows)
        squares = self._trace(self.places, self.delay)[1][:, :3] ** 2
        steepness = np.bincount(self._ray_event, squares[:, 2] / squares.sum(axis=1))
        level = steepness < _LEVEL_SINE**2 * np.bincount(self._ray_event)
        level |= problem.events.places[self.events, 2] <= problem.model.top_km[0]
        if level.mean() < 0.5:
            depth = np.median(self.places[~level, 2])
        else:
            below = min(_NEW_DEPTH * self._reach.mean(), _LARGEST_NEW_DEPTH_KM)
            depth = np.median(problem.stations.places[self._ray_station, 2]) + below
        level &= problem.free[self.events, 2]
        self.places[level, 2] = np.maximum(self.places[level, 2], depth)

    def iterate(self, iteration: int, settings: IterationSet) -> None:
        """Short steps go less far, so they are repeated for as long as they gain much."""
        done, path = len(self.snapshots), 0.0
        for _ in range(_MOST_STEPS):
            super().iterate(iteration, settings)
            if not len(self.live):
                return
            path = self.history[-1]["mean_step_m"] = path + self.history[-1]["mean_step_m"]
            del self.snapshots[done:-1], self.history[done + 1 : -1]
            self._drop_runaways(iteration)
            if self._gain < _LEAST_GAIN:
                return

    def _drop_runaways(self, iteration: int) -> None:
        if (far := self._far_away()).any():
            gone = self.drop(far, iteration, Fate.DIVERGED, Fate.DIVERGED)
            self.residual, self.weight = self.residual[~gone], self.weight[~gone]
            _, events, places, errors = self.snapshots[-1]
            left = np.isin(events, self.events[self.event_fate == Fate.KEPT])
            self.snapshots[-1] = Snapshot(iteration, events[left], places[left], errors[left])

    def _solve(self, normal: NormalEquations, settings: IterationSet) -> tuple[Step, float]:
        full, damping = self._full_step(normal, settings, self.problem.free[self.events])
        change, misfit = self._best_step(normal, settings)
        if damping and misfit > (1 - _CLEAR_GAIN) * normal.misfit:
            # Damping keeps the cluster as a whole near a start that has proved poor.
            bolder, lower = self._best_step(normal, replace(settings, damping=damping / 30))
            if lower < (1 - _CLEAR_GAIN) * misfit:
                change, misfit = bolder, lower
        self._gain = 1 - misfit / normal.misfit if normal.misfit else 0.0
        self._last = normal, full._replace(change=change)
        return self._last[1], damping

    def _best_step(self, normal: NormalEquations, settings: IterationSet) -> tuple[Floats, float]:
        """Resist moves alike in all directions, more and more, while that lowers the misfit."""
        stiffness = np.einsum("iaa->i", normal.own[:, :3, :3])[:, None, None] * _IN_SPACE
        best, least = np.zeros_like(normal.right), normal.misfit
        for ridge in _RIDGES:
            stiffer = normal._replace(own=normal.own + ridge * stiffness)
            change, misfit, cut_short = self._try(stiffer, settings)
            if misfit < least:
                best, least = change, misfit
            elif least < normal.misfit and not cut_short:
                break
        return best, least

    def _try(self, normal: NormalEquations, settings: IterationSet) -> tuple[Floats, float, bool]:
        """A step, the misfit after it, and whether it had to be cut short."""
        free = self.problem.free[self.events]
        rises = np.zeros(len(free))
        while True:
            step, _ = self._full_step(normal, settings, free)
            excess = max(float(self._excess(step).max()), 1.0)
            step.change[:] /= excess
            if not (in_air := self._in_air(step)).any():
                break
            rises[in_air], free[in_air, 2] = step.change[in_air, 2], False
        places = self.places + step.change[:, :3] / km_per_unit(self.places)
        misfit = self._misfit(places, self.delay + step.change[:, 3])
        step.change[:, 2] += rises  # by which `iterate` knows the air quakes
        return step.change, misfit, excess > 1
