"""The iterations that relocate one cluster."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._types import Floats, Int32s, Mask
from ._earth import centroid, courses, km_per_unit, offsets_m, separations
from ._equations import (
    Equations,
    NormalEquations,
    residuals,
    robust_sigma,
    sum_over_rays,
    sum_over_rows,
    weigh,
    weighted_sums,
)
from ._problem import KINDS, Fate, Problem, number_pairs
from ._rays import first_arrivals
from ._settings import IterationSet
from ._solvers import Step, damped_step, svd_step, variance_among_fixed_neighbors

_BELOW_DATUM_KM = 0.01
_LEAST_SIGMA_S = 1e-4  # or times without noise would be rejected for their rounding
_DAMPING_PER_ROOT_ROW = 0.2  # gives condition numbers of about 40 to 80


class Snapshot(NamedTuple):
    """The events that are left after an iteration."""

    iteration: int
    events: Int32s
    places: Floats
    errors: Floats  # km east, north and down, and s


class Cluster:
    """The events of a cluster as they move, and the differential times that are still in use."""

    def __init__(self, problem: Problem, events: Int32s, rows: Int32s) -> None:
        # In order along the cluster, the rays of a pair are near in memory to those of the last.
        places = problem.events.places[events]
        offsets = offsets_m(places, places[:1])
        order = np.argsort(offsets[:, offsets.std(axis=0).argmax()], kind="stable")
        self.problem, self.events, self.places = problem, events[order], places[order]
        self.places[:, 2] = np.maximum(self.places[:, 2], problem.model.top_km[0] + _BELOW_DATUM_KM)
        if problem.settings.start == "centroid":
            free = problem.free[self.events, :3]
            self.places = np.where(free, centroid(self.places), self.places)
        self.delay = np.zeros(len(events))
        self._index_equations(rows)
        self.live = np.arange(len(rows), dtype=np.int32)
        self.residual = self.weight = np.zeros(0)
        self.fate = np.zeros(len(rows), np.int8)
        self.event_fate = np.zeros(len(events), np.int8)
        self.lost_in = np.zeros(len(events), np.int32)
        self.in_air = np.zeros(len(events), bool)
        self.held = np.zeros(len(events), bool)  # at the datum, in the latest iteration
        self.history: list[dict[str, Any]] = []
        self.snapshots: list[Snapshot] = []
        self._totals = [part.stop - part.start for part in self._parts()]

    def _index_equations(self, rows: Int32s) -> None:
        times = self.problem.times
        local = np.zeros(len(self.problem.free), np.int32)
        local[self.events] = np.arange(len(self.events))
        place = local[times.first[rows]] + np.int32(len(local)) * (times.kind[rows] >= 2)
        self.rows = rows = rows[np.argsort(place, kind="stable")]
        first, second, kind = local[times.first[rows]], local[times.second[rows]], times.kind[rows]
        pair, self._first, self._second = number_pairs(first, second)
        channels = 2 * len(self.problem.stations.names)
        channel = 2 * times.station[rows] + (kind & 1)
        keys = np.concatenate([first, second], dtype=np.int64).reshape(2, -1)
        keys *= channels
        keys += channel
        met, keys = pd.factorize(keys.ravel(), size_hint=len(self.events))
        rays, rank = np.unique(keys, return_inverse=True)  # an event's rays stand together
        ray_1, ray_2 = rank.astype(np.int32).take(met).reshape(2, -1)
        self._equations = Equations(ray_1, ray_2, pair, kind, times.dt[rows], times.weight[rows])
        self._ray_event = (rays // channels).astype(np.int32)
        self._ray_station = (rays % channels // 2).astype(np.int32)
        self._ray_phase = (rays % 2).astype(np.int8)
        self._correlations = int(np.count_nonzero(kind < 2))

    def iterate(self, iteration: int, settings: IterationSet) -> None:
        """Take one step, unless no data are left."""
        if not len(self.live):
            return
        arrival, gradient = self._trace(self.places, self.delay)
        air_quakes = 0
        while True:
            normal = self._weigh(iteration, settings, arrival, gradient)
            if not normal.rows:
                return
            if not self.history:
                self._record(0)
            step, damping = self._solve(normal, settings)
            in_air = self._in_air(step)
            air_quakes += int(in_air.sum())
            self.in_air |= in_air
            if not in_air.any() or self.problem.settings.air_quakes == "hold":
                break
            self.drop(in_air, iteration, Fate.AIR_QUAKE, Fate.AIR_QUAKE_PARTNER)

        step.change[in_air, 2], self.held = 0.0, in_air
        self.places += step.change[:, :3] / km_per_unit(self.places)
        self.delay += step.change[:, 3]
        predicted = arrival + np.einsum("ra,ra->r", gradient, step.change.take(self._ray_event, 0))
        self.residual = residuals(self._equations, self.live, predicted)
        present = self.event_fate == Fate.KEPT
        variance = step.variance
        if variance is None and iteration == self.problem.settings.iterations:
            variance = variance_among_fixed_neighbors(normal.own, self.problem.free[self.events])
        errors = np.full((int(present.sum()), 4), np.nan)
        if variance is not None:
            errors = np.sqrt(variance[present] * self._data_variance(len(errors)))
        self.snapshots.append(
            Snapshot(iteration, self.events[present], self.places[present], errors)
        )
        self._record(
            iteration,
            mean_step_m=1000 * np.linalg.norm(step.change[present, :3], axis=1).mean(),
            air_quakes=air_quakes,
            damping=damping,
            condition=step.condition,
        )

    def _in_air(self, step: Step) -> Mask:
        return self.places[:, 2] + step.change[:, 2] < self.problem.model.top_km[0]

    def _trace(self, places: Floats, delay: Floats) -> tuple[Floats, Floats]:
        """Each ray's arrival after the catalogue's origin time, and its derivatives."""
        event, station, stations = self._ray_event, self._ray_station, self.problem.stations.places
        distance, east, north = courses(places, stations, event, station)
        time, horizontal, down, _ = first_arrivals(
            self.problem.model._layers,
            self._ray_phase,
            distance,
            places[:, 2].take(event),
            stations[:, 2].take(station),
        )
        gradient = np.ones((len(event), 4))
        for axis, slowness in enumerate([horizontal * east, horizontal * north, down]):
            gradient[:, axis] = -slowness
        return time + delay.take(event), gradient

    def _weigh(
        self, iteration: int, settings: IterationSet, arrival: Floats, gradient: Floats
    ) -> NormalEquations:
        """Weigh the equations, drop those that no longer count, and sum the others."""
        equations, before = self._equations, self.live
        residual = residuals(equations, before, arrival)
        # As in hypoDD, the separations of the catalogue are not trusted for a taper.
        separation = separations(self.places, self._first, self._second) * (iteration > 1)
        self.live, self.residual, self.weight = weigh(
            equations,
            before.copy(),
            residual,
            separation,
            self._rules(settings, residual),
            self.fate,
        )
        shared, by_ray = sum_over_rows(
            equations, self.live, self.residual, self.weight, gradient, len(self._first)
        )
        own, right = sum_over_rays(self._ray_event, gradient, by_ray, len(self.events))
        self._mark_lost((own[:, 3, 3] == 0) & (self.event_fate == Fate.KEPT), before, iteration)
        used = np.flatnonzero(shared[:, 3, 3])
        if len(used) < len(shared):
            shared = shared.take(used, 0)
        misfit = weighted_sums(self.residual, self.weight)[2]
        return NormalEquations(
            own, shared, self._first[used], self._second[used], right, misfit, len(self.live)
        )

    def _rules(self, settings: IterationSet, residual: Floats) -> Floats:
        rules = []
        for weighting, part in zip(
            [settings.correlation, settings.catalog], self._parts(), strict=True
        ):
            cutoff = weighting.max_residual_s or math.inf
            if weighting.max_residual_sigma and part.stop > part.start:
                sigma = max(robust_sigma(residual[part]), _LEAST_SIGMA_S)
                cutoff = weighting.max_residual_sigma * sigma
            inverses = [1 / (weighting.max_separation_km or math.inf), 1 / cutoff]
            rules += [[weighting.p, *inverses], [weighting.s, *inverses]]
        return np.array(rules, float)

    def _parts(self) -> tuple[slice, slice]:
        """Where the correlation times and the catalogue times stand among the live ones."""
        split = int(self.live.searchsorted(np.int32(self._correlations)))
        return slice(0, split), slice(split, len(self.live))

    def _solve(self, normal: NormalEquations, settings: IterationSet) -> tuple[Step, float]:
        return self._full_step(normal, settings, self.problem.free[self.events])

    def _full_step(
        self, normal: NormalEquations, settings: IterationSet, free: Mask
    ) -> tuple[Step, float]:
        if self.problem.settings.solver == "svd":
            return svd_step(normal, free), 0.0
        damping = settings.damping
        if damping is None:
            damping = _DAMPING_PER_ROOT_ROW * math.sqrt(normal.rows)
        return damped_step(normal, free, damping), damping

    def drop(self, events: Mask, iteration: int, fate: Fate, fate_of_times: Fate) -> Mask:
        """Lose some events, and those paired with no others; say which live times went too."""
        self.event_fate[events], self.lost_in[events] = fate, iteration
        before = self.live
        gone = (events[self._first] | events[self._second])[self._equations.pair[before]]
        self.fate[before[gone]], self.live = fate_of_times, before[~gone]
        pairs = np.bincount(self._equations.pair[self.live], minlength=len(self._first)) > 0
        alone = self.event_fate == Fate.KEPT
        alone[self._first[pairs]] = alone[self._second[pairs]] = False
        self._mark_lost(alone, before, iteration)
        return gone

    def _mark_lost(self, lost: Mask, last_rows: Int32s, iteration: int) -> None:
        """Blame the commonest fate of each lost event's last equations."""
        if not lost.any():
            return
        rows = last_rows[self.fate[last_rows] != Fate.KEPT]
        pair, votes = self._equations.pair[rows], np.zeros((len(lost), len(Fate)), int)
        for event in self._first[pair], self._second[pair]:
            np.add.at(votes, (event, self.fate[rows]), 1)
        self.event_fate[lost] = votes[lost].argmax(axis=1)
        self.lost_in[lost] = iteration

    def _data_variance(self, events: int) -> float:
        _, linear, squares = weighted_sums(self.residual, self.weight)
        freedom = len(self.live) - 4 * events
        return max(squares - linear**2 / len(self.live), 0) / freedom if freedom > 0 else math.nan

    def _record(self, iteration: int, **more: Any) -> None:
        row = {"iteration": iteration, "events": int((self.event_fate == Fate.KEPT).sum())}
        for kind, part, total in zip(KINDS, self._parts(), self._totals, strict=True):
            more[f"{kind}_kept"] = (part.stop - part.start) / total if total else math.nan
            more[f"{kind}_rms_s"] = weighted_rms(self.residual[part], self.weight[part])
        self.history.append(row | more)


def weighted_rms(residual: Floats, weight: Floats) -> float:
    """hypoDD's measure: the RMS of the residuals times their weights, scaled to a mean of one."""
    count = len(residual)
    if count < 2:
        return math.nan
    weights, _, squares = weighted_sums(residual, weight)
    return math.sqrt(squares / (count - 1)) * count / weights
