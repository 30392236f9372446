"""Pairs of neighbouring events and their catalogue differential times."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import check_count, check_number, numeric_column, require_columns
from .._compile import kernel
from .._progress import progress
from .._threads import blocks
from .._types import Floats, Indices, Int32s, Mask
from ._earth import MEAN_RADIUS_KM
from ._tables import (
    PHASES,
    Sites,
    event_sites,
    find_events,
    find_labels,
    flag_column,
    labelled,
    optional_column,
    phase_column,
    station_sites,
    warn_unknown,
)

# A differential time is an outlier if a wave this slow could not explain it, with this slack.
_SLOWEST_P_KM_S, _SLOWEST_S_KM_S, _SLACK_S = 4.0, 2.3, 0.5
_CANDIDATES_AT_ONCE = 500_000


class _Picks(NamedTuple):
    """Picks sorted by event and channel (2 × station + phase), and the geometry to link them."""

    start: NDArray[np.int64]  # where each event's picks begin
    channel: Int32s
    time: Floats
    weight: Floats
    always_keep: Mask
    events: Floats  # x, y, z on a sphere, and depth
    stations: Floats
    max_chord: float
    linked: Mask  # set for each station that gives a link


def pair_events(
    catalog: pd.DataFrame,
    stations: pd.DataFrame,
    picks: pd.DataFrame,
    *,
    max_separation_km: float = 10.0,
    neighbors: int = 10,
    neighbor_links: int = 8,
    min_links: int = 8,
    max_links: int = 50,
    max_distance_km: float = 200.0,
    min_weight: float = 0.0,
) -> pd.DataFrame:
    """Turn picks into differential times between neighbouring events, as ph2dt does.

    A *link* is a station and phase that was picked for both events, and whose time difference a
    wave could explain.

    Parameters
    ----------
    catalog : DataFrame
        ``event_id``, ``longitude``, ``latitude`` and ``depth_km``.
    stations : DataFrame
        ``station``, ``longitude`` and ``latitude``.
    picks : DataFrame
        ``event_id``, ``station``, ``phase`` (P or S), ``travel_time_s`` after the origin time, and
        optionally ``weight``. Picks marked ``always_keep`` ignore `min_weight` and `max_links`.
    max_separation_km : float
        Each event takes others in order of distance, up to this far away.
    neighbors, neighbor_links : int
        It stops once `neighbors` of them have `neighbor_links` links each.
    min_links : int
        A pair with fewer links is not kept.
    max_links : int
        A pair keeps at most this many links, those of the nearest stations.
    max_distance_km : float
        A link's station must lie within this distance of the pair's mid-point.
    min_weight : float
        Picks of lower weight are left out.

    Returns
    -------
    DataFrame
        A row for each link: ``event_id_1``, ``event_id_2``, ``station``, ``phase``, ``dt_s`` (the
        first travel time minus the second), ``weight``, ``travel_time_1_s`` and
        ``travel_time_2_s``. The categories of ``station`` are all stations that gave a link, even
        one that was not kept.

    Examples
    --------
    >>> events = pd.DataFrame({"event_id": [1, 2], "longitude": 0, "latitude": 0, "depth_km": 5})
    >>> stations = pd.DataFrame({"station": ["A"], "longitude": 0.1, "latitude": 0})
    >>> picks = events.assign(station="A", phase="P", travel_time_s=[2.25, 2.0])
    >>> pair_events(events, stations, picks, min_links=1).dt_s.tolist()
    [0.25]
    """
    check_number("max_separation_km", max_separation_km, 0)
    check_number("max_distance_km", max_distance_km, 0)
    check_number("min_weight", min_weight)
    for name, count in ("neighbors", neighbors), ("max_links", max_links):
        check_count(name, count, 1)
    check_count("neighbor_links", neighbor_links)
    min_links = max(check_count("min_links", min_links), 1)
    events, receivers = event_sites(catalog), station_sites(stations)
    table = _index_picks(events, receivers, picks, min_weight, max_distance_km)

    eligible = np.flatnonzero(enough_picks(catalog, picks, min_links, min_weight))
    if len(eligible) < 2:
        raise ValueError(
            f"No event selected: {len(eligible)} of {len(catalog)} events have {min_links} or "
            f"more picks of weight {min_weight:g} or more, and a pair needs two"
        )
    pairs = _find_pairs(table, eligible, max_separation_km, neighbors, neighbor_links, min_links)
    if not len(pairs):
        raise ValueError(
            f"No event selected: no two events within {max_separation_km:g} km of each other share "
            f"{min_links} picks at known stations within {max_distance_km:g} km"
        )
    pair, one, two = _choose_links(table, pairs, max_links)
    first, second = table.time[one], table.time[two]
    renumbered = np.cumsum(table.linked, dtype=np.int32) - 1
    columns = {
        "event_id_1": events.names[pairs[pair, 0]],
        "event_id_2": events.names[pairs[pair, 1]],
        "station": labelled(renumbered[table.channel[one] // 2], receivers.names[table.linked]),
        "phase": labelled(table.channel[one] % 2, PHASES),
        "dt_s": first - second,
        "weight": (table.weight[one] + table.weight[two]) / 2,
        "travel_time_1_s": first,
        "travel_time_2_s": second,
    }
    return pd.DataFrame(columns, copy=False)


def enough_picks(
    catalog: pd.DataFrame, picks: pd.DataFrame, min_links: int, min_weight: float
) -> Mask:
    """Which events take part in the pairing."""
    event = find_events(picks["event_id"], pd.Index(catalog["event_id"]))
    counted = event[(event >= 0) & _heavy_enough(picks, min_weight)]
    return np.bincount(counted, minlength=len(catalog)) >= min_links


def _heavy_enough(picks: pd.DataFrame, min_weight: float) -> Mask:
    weight = optional_column(picks, "weight", 1.0, 0)
    return (weight >= min_weight) | flag_column(picks, "always_keep")


def _index_picks(
    events: Sites, stations: Sites, picks: pd.DataFrame, min_weight: float, max_distance_km: float
) -> _Picks:
    require_columns(picks, ["event_id", "station", "phase", "travel_time_s"], "table of picks")
    time = numeric_column(picks, "travel_time_s")
    event = find_events(picks["event_id"], events.names)
    station = find_labels(picks["station"], stations.names)
    channel = 2 * station + phase_column(picks)
    warn_unknown("picks", "event", int((event < 0).sum()), picks["event_id"][event < 0], depth=2)
    warn_unknown(
        "picks", "station", int((station < 0).sum()), picks["station"][station < 0], depth=2
    )

    usable = np.flatnonzero((event >= 0) & (station >= 0) & _heavy_enough(picks, min_weight))
    key = event[usable].astype(np.int64) * 2 * len(stations.names) + channel[usable]
    rows = usable[np.unique(key, return_index=True)[1]]
    if repeats := len(usable) - len(rows):
        message = f"Left out {repeats:,} repeated picks; the first of each event and phase is used"
        warnings.warn(message, stacklevel=3)
    half_angle = min(max_distance_km / (2 * MEAN_RADIUS_KM), np.pi / 2)
    return _Picks(
        np.searchsorted(event[rows], np.arange(len(events.names) + 1)),
        channel[rows],
        time[rows],
        optional_column(picks, "weight", 1.0)[rows],
        flag_column(picks, "always_keep")[rows],
        _on_sphere(events.places),
        _on_sphere(stations.places),
        float(2 * MEAN_RADIUS_KM * np.sin(half_angle)),
        np.zeros(len(stations.names), bool),
    )


def _on_sphere(places: Floats) -> Floats:
    """A sphere, not the ellipsoid, so that neighbours rank as they do in ph2dt."""
    longitude, latitude = np.radians(places[:, :2].T)
    ring = MEAN_RADIUS_KM * np.cos(latitude)
    x, y = ring * np.cos(longitude), ring * np.sin(longitude)
    return np.column_stack([x, y, MEAN_RADIUS_KM * np.sin(latitude), places[:, 2]])


def _find_pairs(
    picks: _Picks,
    eligible: Indices,
    max_separation_km: float,
    neighbors: int,
    neighbor_links: int,
    min_links: int,
) -> NDArray[np.int64]:
    """Rows of first event, second event and number of links, in the order of the catalogue."""
    from scipy.spatial import KDTree

    tree = KDTree(picks.events[eligible])
    event_of = np.append(eligible, -1)  # the tree's answer for "no more within reach"
    found, waiting, count = [], eligible, 2 * neighbors + 1
    while len(waiting):
        count, unfinished = min(count, len(eligible) + 1), []
        batches = list(blocks(len(waiting), max(_CANDIDATES_AT_ONCE // count, 1)))
        for batch in progress(batches, "Pairing events"):
            events = waiting[batch]
            _, nearest = tree.query(
                picks.events[events], count, distance_upper_bound=max_separation_km + 1e-9
            )
            candidates = event_of[nearest]
            links, done = _walk(picks, events, candidates, neighbors, neighbor_links)
            row, rank = np.nonzero((links >= min_links) & done[:, None])
            found.append(np.column_stack([events[row], candidates[row, rank], links[row, rank]]))
            unfinished.append(events[~done])
        waiting, count = np.concatenate(unfinished), 4 * count
    pairs = np.concatenate(found)
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    unordered = pairs[:, :2].min(axis=1) * len(picks.events) + pairs[:, :2].max(axis=1)
    return pairs[np.sort(np.unique(unordered, return_index=True)[1])]


@kernel()
def _link(picks: _Picks, i: int, j: int, links: Int32s, ranks: Floats) -> int:
    """Fill in the two picks of each link, and its rank for the cut; return their number."""
    start, channel, time, _, always_keep, events, stations, max_chord, linked = picks
    separation = 0.0
    for axis in range(4):
        separation += (events[i, axis] - events[j, axis]) ** 2
    separation = np.sqrt(separation)
    count, a, b = 0, start[i], start[j]
    while a < start[i + 1] and b < start[j + 1]:
        one, two = channel[a], channel[b]
        if one == two:
            chord_squared = 0.0
            for axis in range(3):
                middle = (events[i, axis] + events[j, axis]) / 2
                chord_squared += (stations[one // 2, axis] - middle) ** 2
            slowest = _SLOWEST_S_KM_S if one % 2 else _SLOWEST_P_KM_S
            plausible = abs(time[a] - time[b]) <= separation / slowest + _SLACK_S
            if plausible and chord_squared <= max_chord**2:
                links[count, 0], links[count, 1] = a, b
                ranks[count] = -1.0 if always_keep[a] or always_keep[b] else chord_squared
                linked[one // 2] = True
                count += 1
        a += one <= two
        b += two <= one
    return count


@kernel()
def _walk(
    picks: _Picks,
    events: Indices,
    candidates: Indices,
    neighbors: int,
    neighbor_links: int,
) -> tuple[Int32s, Mask]:
    """Count links outward from each event; it is done unless it runs out of candidates."""
    counts, done = np.zeros(candidates.shape, np.int32), np.zeros(len(events), np.bool_)
    links, ranks = (
        np.empty((2 * len(picks.stations), 2), np.int32),
        np.empty(2 * len(picks.stations)),
    )
    for row in range(len(events)):
        strong = 0
        for rank in range(candidates.shape[1]):
            other = candidates[row, rank]
            if other >= 0 and other != events[row]:
                counts[row, rank] = _link(picks, events[row], other, links, ranks)
                strong += counts[row, rank] >= neighbor_links
            if other < 0 or strong == neighbors:
                done[row] = True
                break
    return counts, done


def _choose_links(picks: _Picks, pairs: NDArray[np.int64], max_links: int) -> Int32s:
    """Rows of pair, first pick and second pick."""
    forced = np.diff(np.append(0, np.cumsum(picks.always_keep))[picks.start])
    most = np.minimum(pairs[:, 2], max_links + forced[pairs[:, 0]] + forced[pairs[:, 1]])
    chosen = np.empty((3, most.sum()), np.int32)
    return chosen[:, : _nearest_links(picks, pairs, max_links, chosen)]


@kernel()
def _nearest_links(picks: _Picks, pairs: NDArray[np.int64], max_links: int, out: Int32s) -> int:
    links, ranks = (
        np.empty((2 * len(picks.stations), 2), np.int32),
        np.empty(2 * len(picks.stations)),
    )
    order = np.empty(len(ranks), np.int64)
    written = 0
    for pair in range(len(pairs)):
        count = _link(picks, pairs[pair, 0], pairs[pair, 1], links, ranks)
        allowed = max_links
        for link in range(count):  # an insertion sort: stable, and quick to compile
            allowed += ranks[link] < 0
            place = link
            while place and ranks[order[place - 1]] > ranks[link]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = link
        for link in order[: min(count, allowed)]:
            out[0, written], out[1, written], out[2, written] = pair, links[link, 0], links[link, 1]
            written += 1
    return written
