"""Which differential times to use, and which events they join into clusters."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._types import Floats, Int32s, Mask
from ._earth import centroid, courses, distances_from, separations
from ._problem import Fate, Problem, number_pairs


def select(problem: Problem, fate: NDArray[np.int8]) -> Int32s:
    """Mark the times to drop in `fate`; return each event's cluster, from 1, or 0 for none."""
    times, settings = problem.times, problem.settings
    pair, one, two = number_pairs(*times.unordered())

    def drop(rows: Mask, reason: Fate) -> None:
        fate[rows & (fate == Fate.KEPT)] = reason

    drop(far_stations(problem, problem.events.places)[times.station], Fate.STATION_DISTANCE)
    opening, apart = settings.schedule[0], separations(problem.events.places, one, two)
    for kind, weighting in enumerate([opening.correlation, opening.catalog]):
        if weighting.max_separation_km:
            too_far = (apart > weighting.max_separation_km)[pair]
            drop(too_far & (times.kind // 2 == kind), Fate.SEPARATION)
    if settings.min_distance_km or settings.max_distance_km or settings.max_gap:
        distance, east, north = _from_lower_id(problem)
        drop(distance < (settings.min_distance_km or 0), Fate.STATION_DISTANCE)
        drop(distance > (settings.max_distance_km or np.inf), Fate.STATION_DISTANCE)
        if settings.max_gap:
            kept = fate == Fate.KEPT
            gaps = _widest_gaps(pair[kept], np.degrees(np.arctan2(east, north))[kept], len(one))
            drop((gaps > settings.max_gap)[pair], Fate.AZIMUTHAL_GAP)

    links = np.bincount(pair[fate == Fate.KEPT], minlength=len(one))
    linked = links >= max(settings.min_links, 1)
    cluster = _clusters(len(problem.free), one[linked], two[linked], settings.min_links == 0)
    drop(((cluster[one] != cluster[two]) | (cluster[one] == 0))[pair], Fate.TOO_FEW_LINKS)
    if settings.cluster is not None:
        drop((cluster[one] != settings.cluster)[pair], Fate.OTHER_CLUSTER)
    return cluster


def far_stations(problem: Problem, places: Floats) -> Mask:
    """The stations that are too far from the centre of some events."""
    limit = problem.settings.max_centroid_distance_km or np.inf
    return distances_from(centroid(places), problem.stations.places) > limit


def _from_lower_id(problem: Problem) -> Floats:
    rank, times = pd.factorize(problem.events.names, sort=True)[0], problem.times
    event = np.where(rank[times.first] < rank[times.second], times.first, times.second)
    return courses(problem.events.places, problem.stations.places, event, times.station)


def _widest_gaps(pair: Int32s, azimuth: Floats, pairs: int) -> Floats:
    order = np.lexsort((azimuth, pair))
    pair, azimuth = pair[order], azimuth[order]
    starts = np.flatnonzero(np.diff(pair, prepend=-1))
    ends = np.flatnonzero(np.diff(pair, append=-1))
    gap = np.diff(azimuth, append=0.0)
    gap[ends] = azimuth[starts] + 360 - azimuth[ends]
    widest = np.zeros(pairs)
    np.maximum.at(widest, pair, gap)
    return widest


def _clusters(events: int, one: Int32s, two: Int32s, merge: bool) -> Int32s:
    """Connected components, numbered from the largest."""
    # SciPy has this, but takes as long to import as a small relocation takes to run.
    component = np.arange(events)  # each event points at an earlier one, or at itself
    while (apart := component[one] != component[two]).any():
        one, two = one[apart], two[apart]
        ends = component[one], component[two]
        np.minimum.at(component, np.maximum(*ends), np.minimum(*ends))
        while (component != (above := component[component])).any():
            component = above
    size = np.bincount(component)
    number = np.empty(len(size), np.int32)
    number[np.argsort(-size, kind="stable")] = 1 if merge else np.arange(1, len(size) + 1)
    number[size < 2] = 0
    return number[component]
