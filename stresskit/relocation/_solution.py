"""All clusters of a problem, relocated one after another."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._progress import progress
from .._types import Floats, Int32s, Mask
from ._cluster import Snapshot, weighted_rms
from ._divergence import CautiousCluster, WatchedCluster
from ._problem import KINDS, Fate, Problem
from ._selection import far_stations, select

MOST_SVD_EVENTS = 1000


@dataclass(repr=False, eq=False)
class Solution:
    """Arrays over all events, then over all differential times; NaN for those that are gone."""

    cluster: Int32s
    event_fate: NDArray[np.int8]
    lost_in: Int32s
    in_air: Mask  # held or dropped at some time
    poorly_determined: Mask
    places: Floats
    delay: Floats
    errors: Floats
    fate: NDArray[np.int8]
    residual: Floats
    weight: Floats
    history: list[dict[str, Any]] = field(default_factory=list)
    snapshots: list[Snapshot] = field(default_factory=list)
    shortened: list[int] = field(default_factory=list)  # the clusters that needed shorter steps
    drift_km: dict[int, float] = field(default_factory=dict)  # of those that moved far as a whole

    def collect(self, cluster: WatchedCluster) -> None:
        kept = cluster.event_fate == Fate.KEPT
        self.event_fate[cluster.events] = cluster.event_fate
        self.lost_in[cluster.events] = cluster.lost_in
        self.in_air[cluster.events] = cluster.in_air
        self.fate[cluster.rows] = cluster.fate
        number = int(self.cluster[cluster.events[0]])
        self.history += [{"cluster": number} | row for row in cluster.history]
        self.snapshots += cluster.snapshots
        if isinstance(cluster, CautiousCluster):
            self.shortened.append(number)
        if kept.any():
            events, rows = cluster.events[kept], cluster.rows[cluster.live]
            self.places[events], self.delay[events] = cluster.places[kept], cluster.delay[kept]
            self.errors[events] = cluster.snapshots[-1].errors
            self.poorly_determined[events] = cluster.poorly_determined()
            if drift := cluster.drift_km():
                self.drift_km[number] = drift
            self.residual[rows], self.weight[rows] = cluster.residual, cluster.weight

    def rms(self, problem: Problem) -> dict[str, float]:
        """The final weighted RMS of each kind, over all clusters."""
        kept, rms = self.fate == Fate.KEPT, {}
        for number, kind in enumerate(KINDS):
            rows = kept & (problem.times.kind // 2 == number)
            rms[kind] = weighted_rms(self.residual[rows], self.weight[rows])
        return rms


def solve(problem: Problem, left_out: Mask | None = None, label: str | None = None) -> Solution:
    """Relocate, without the differential times that are `left_out`; a `label` shows progress."""
    events, rows = len(problem.free), len(problem.times.dt)
    fate = np.zeros(rows, np.int8)
    if left_out is not None:
        fate[left_out] = Fate.LEFT_OUT
    cluster = select(problem, fate)
    members = _groups(cluster)
    _drop_far_stations(problem, members, cluster, fate)
    solution = Solution(
        cluster=cluster,
        event_fate=_fate_in_selection(problem, fate),
        lost_in=np.zeros(events, np.int32),
        in_air=np.zeros(events, bool),
        poorly_determined=np.zeros(events, bool),
        places=np.full((events, 3), np.nan),
        delay=np.full(events, np.nan),
        errors=np.full((events, 4), np.nan),
        fate=fate,
        residual=np.full(rows, np.nan),
        weight=np.zeros(rows),
    )
    parts = [
        (group[solution.event_fate[group] == Fate.KEPT], its_rows)
        for group, its_rows in zip(
            members, _groups(cluster[problem.times.first] * (fate == Fate.KEPT)), strict=False
        )
        if len(its_rows)
    ]
    largest = max((len(group) for group, _ in parts), default=0)
    if problem.settings.solver == "svd" and largest > MOST_SVD_EVENTS:
        raise ValueError(
            f"A cluster has {largest:,} events, and the SVD solver takes at most "
            f"{MOST_SVD_EVENTS:,}; use the LSQR solver"
        )
    steps = [each for each in problem.settings.schedule for _ in range(each.iterations)]

    def iterations() -> Iterator[None]:
        for group, its_rows in parts:
            state = WatchedCluster(problem, group, its_rows)
            for number, settings in enumerate(steps, 1):
                if not state.is_scattering:
                    state.iterate(number, settings)
                yield
            if state.is_scattering or state.has_diverged():
                state = CautiousCluster(problem, group, its_rows)
                for number, settings in enumerate(steps, 1):
                    state.iterate(number, settings)
                    yield
            solution.collect(state)

    for _ in progress(iterations(), label, len(parts) * len(steps)):
        pass
    return solution


def _groups(number: Int32s) -> list[Int32s]:
    """The positions that hold 1, those that hold 2, and so on."""
    small = number.astype(np.min_scalar_type(number.max()))  # which NumPy sorts by radix
    order = np.argsort(small, kind="stable").astype(np.int32)
    return np.split(order, np.cumsum(np.bincount(number))[:-1])[1:]


def _drop_far_stations(
    problem: Problem, members: list[Int32s], cluster: Int32s, fate: NDArray[np.int8]
) -> None:
    if not members or problem.settings.max_centroid_distance_km is None:
        return
    far = np.array([far_stations(problem, problem.events.places[group]) for group in members])
    beyond = far[cluster[problem.times.first] - 1, problem.times.station]
    fate[beyond & (fate == Fate.KEPT)] = Fate.STATION_DISTANCE


def _fate_in_selection(problem: Problem, fate: NDArray[np.int8]) -> NDArray[np.int8]:
    """For each event, the fate of the differential times that came furthest."""
    by_progress = [
        Fate.NO_DATA,
        Fate.LEFT_OUT,
        Fate.STATION_DISTANCE,
        Fate.SEPARATION,
        Fate.AZIMUTHAL_GAP,
        Fate.TOO_FEW_LINKS,
        Fate.OTHER_CLUSTER,
        Fate.KEPT,
    ]
    met = np.zeros((len(problem.free), len(Fate)), bool)
    met[:, Fate.NO_DATA] = met[problem.times.first, fate] = met[problem.times.second, fate] = True
    furthest_first = np.array(by_progress[::-1], np.int8)
    return furthest_first[met[:, furthest_first].argmax(axis=1)]
