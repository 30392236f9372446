"""Differential travel times from waveforms, for double-difference relocation."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number, numeric_column, reject_rows, require_columns
from .._display import Displayed
from .._executor import Executor
from .._progress import progress
from .._times import seconds_column
from .._types import Indices
from ._cut import Cutter, Pair, warn_of_networks
from ._sensors import NO_CHANNEL, Tally
from ._traces import index_stream
from ._windows import counts_in_words

_PHASES = ("P", "S")
_COMPONENTS = {"P": ["Z"], "S": ["NE12RT", "Z"]}
_LINK = ["first", "second", "station", "phase"]


@dataclass(frozen=True, repr=False, eq=False)
class DifferentialTimes(Displayed):
    """The result of `differential_times`: a table for ``relocate(correlation_times=...)``.

    Attributes
    ----------
    table : DataFrame
        ``event_id_1``, ``event_id_2``, ``station``, ``phase``, ``dt_s`` (the first event's travel
        time minus the second's), ``weight`` (the square of the ``coefficient``), ``correction_s``
        (what the waveforms added to the picks' difference), ``component``, and ``trace_id``, the
        channel that recorded both events.
    skipped_windows, skipped_pairs : dict
        What was left out, counted by reason. Windows, and pairs that were correlated, are counted
        once for each channel tried.

    Examples
    --------
    >>> import obspy
    >>> twins = pd.DataFrame({"event_id": [1, 2], "time": "2009-08-24 00:20:05"})
    >>> picks = twins.assign(station="RJOB", phase="P", travel_time_s=2.7)
    >>> differential_times(obspy.read(), twins, picks).table.trace_id.tolist()
    ['BW.RJOB..EHZ']
    """

    table: pd.DataFrame
    skipped_windows: dict[str, int]
    skipped_pairs: dict[str, int]

    def _summary(self) -> dict[str, str]:
        phases = self.table["phase"].value_counts()
        pairs = len(self.table[["event_id_1", "event_id_2"]].drop_duplicates())
        return {
            "differential times": " and ".join(f"{phases.get(p, 0):,} {p}" for p in _PHASES),
            "event pairs": f"{pairs:,}",
            "skipped windows": counts_in_words(self.skipped_windows),
            "skipped pairs": counts_in_words(self.skipped_pairs),
        }


def differential_times(
    stream: Any,
    catalog: pd.DataFrame,
    picks: pd.DataFrame,
    *,
    pairs: pd.DataFrame | None = None,
    window_s: Pair | Mapping[str, Pair] = (-0.25, 0.75),
    band_hz: Pair | None = (1.0, 15.0),
    max_lag_s: float | None = None,
    threshold: float = 0.7,
    components: Mapping[str, str] | None = None,
    executor: Executor | None = None,
) -> DifferentialTimes:
    """Measure precise differences of travel time, by correlating the waveforms around picks.

    Two events are compared only on one and the same channel. If a station has several sensors, each
    pair takes the first on which both its windows are usable.

    Parameters
    ----------
    stream : obspy.Stream
        Continuous data, or a trace for each event.
    catalog : DataFrame
        ``event_id`` and the origin ``time``. Relocate with this same catalogue.
    picks : DataFrame
        ``event_id``, ``station``, ``phase`` (P or S), and ``travel_time_s`` or else ``time``.
    pairs : DataFrame, optional
        ``event_id_1`` and ``event_id_2``, as from `pair_events`. By default all pairs are tried.
    window_s : (float, float) or dict
        The start and end of a window in seconds after its pick, for both phases or as
        ``{"P": ..., "S": ...}``.
    band_hz : (float, float) or None
        The corners of the band-pass filter. None leaves the filter out.
    max_lag_s : float, optional
        The most by which the difference of two picks may be wrong. By default, half the window.
    threshold : float
        Times with a lower coefficient are left out.
    components : dict, optional
        Letters to try for each phase, as ``{"P": "Z", "S": "NE"}``; the highest coefficient wins.
        By default P takes the vertical, and S the horizontals or, failing those, the vertical.
    executor : Executor, optional
        A ``concurrent.futures`` executor or a Dask client to do the correlating.

    Returns
    -------
    DifferentialTimes
        The table of times, and counts of what was left out.

    Examples
    --------
    >>> import obspy
    >>> twins = pd.DataFrame({"event_id": [1, 2], "time": "2009-08-24 00:20:05"})
    >>> picks = twins.assign(station="RJOB", phase="P", travel_time_s=[2.7, 2.75])
    >>> times = differential_times(obspy.read(), twins, picks)  # one waveform, picked twice
    >>> times.table.correction_s.round(2).tolist()
    [0.05]
    """
    threshold = check_number("threshold", threshold, 0, 1)
    events, arrivals, skipped_windows = _arrivals(catalog, picks)
    listed = None if pairs is None else _event_pairs(pairs, events)
    index = index_stream(stream)
    cutters = {phase: Cutter(index, window, band_hz) for phase, window in _windows(window_s)}
    shortest = min(cutter.end - cutter.start for cutter in cutters.values())
    if max_lag_s is not None and not 0 < check_number("max_lag_s", max_lag_s) < shortest:
        raise ValueError(f"max_lag_s is {max_lag_s:g}; it must be over 0 and shorter than window_s")
    tally = Tally(max_lag_s, threshold, executor, skipped_windows)
    groups = list(_groups(arrivals, components))
    for group, phase, choices in progress(groups, "Correlating stations"):
        here = (
            None if listed is None else _positions(listed, group["event"].to_numpy(), len(events))
        )
        tally.add(group, here, cutters[phase], choices)
    if not tally.parts:
        raise ValueError(cutters["P"].why_nothing(arrivals["station"], tally.seen or [None], "Z"))
    warn_of_networks(cutters["P"].namesakes | cutters["S"].namesakes)
    if tally.unmatched:
        warnings.warn(
            f"Left out {tally.pairs[NO_CHANNEL]:,} times of events that share no usable channel "
            f"({'; '.join(list(tally.unmatched)[:5])}), since different sensors give a wrong time. "
            "If it is one sensor, or the responses are removed, give the traces one id.",
            stacklevel=2,
        )
    return DifferentialTimes(_best(tally.parts, events), dict(+tally.windows), dict(+tally.pairs))


def _arrivals(
    catalog: pd.DataFrame, picks: pd.DataFrame
) -> tuple[pd.Index, pd.DataFrame, Counter[str]]:
    """The events' names; a row for each usable pick, in their order; and counts of the others."""
    require_columns(catalog, ["event_id", "time"])
    require_columns(picks, ["event_id", "station", "phase"], "table of picks")
    events = pd.Index(catalog["event_id"])
    reject_rows(catalog, "event_id", events.duplicated(), "different for each event")
    reject_rows(picks, "phase", ~picks["phase"].isin(_PHASES).to_numpy(), "'P' or 'S'")
    event = events.get_indexer(picks["event_id"])
    if not (event >= 0).any():
        raise ValueError(
            f"No pick has an event_id of the catalogue: the picks have "
            f"{picks['event_id'].head(3).tolist()} and the catalogue {events[:3].tolist()}"
        )
    origin = seconds_column(catalog)[event]
    if "travel_time_s" in picks:
        travel = numeric_column(picks, "travel_time_s")
    elif "time" in picks:
        travel = seconds_column(picks) - origin
    else:
        raise ValueError("The table of picks needs a column 'travel_time_s' or 'time'")
    names = {column: picks[column].astype(str).to_numpy() for column in ("station", "phase")}
    table = pd.DataFrame({"event": event, **names, "travel": travel, "time": origin + travel})
    known = table[event >= 0]
    distinct = known.drop_duplicates(["event", "station", "phase"])
    counts = {
        "unknown event": len(table) - len(known),
        "duplicate pick": len(known) - len(distinct),
    }
    return events, distinct.sort_values("event"), Counter(counts)


def _event_pairs(pairs: pd.DataFrame, events: pd.Index) -> Indices:
    """Distinct pairs of positions in the catalogue, the earlier first."""
    columns = ["event_id_1", "event_id_2"]
    require_columns(pairs, columns, "table of pairs")
    distinct = pairs[columns].drop_duplicates()
    found = np.column_stack([events.get_indexer(distinct[column]) for column in columns])
    for column, positions in zip(columns, found.T, strict=True):
        reject_rows(distinct, column, positions < 0, "an event of the catalogue")
    return np.unique(np.sort(found[found[:, 0] != found[:, 1]], axis=1), axis=0)


def _windows(window_s: Any) -> Iterator[tuple[str, Pair]]:
    by_phase = window_s if isinstance(window_s, Mapping) else dict.fromkeys(_PHASES, window_s)
    if set(by_phase) != set(_PHASES):
        raise ValueError(f"window_s has the phases {list(by_phase)}; it must have 'P' and 'S'")
    return iter(by_phase.items())


def _groups(
    arrivals: pd.DataFrame, components: Mapping[str, str] | None
) -> Iterator[tuple[pd.DataFrame, str, list[str]]]:
    """The picks of each station and phase, with the sets of components to try in turn."""
    chosen = {} if components is None else components
    if not isinstance(chosen, Mapping) or not all(
        phase in _PHASES and isinstance(letters, str) and letters
        for phase, letters in chosen.items()
    ):
        raise ValueError(f"components is {components!r}; it must be like {{'P': 'Z', 'S': 'NE'}}")
    for (_, phase), group in arrivals.groupby(["station", "phase"]):
        yield group, phase, [chosen[phase].upper()] if phase in chosen else _COMPONENTS[phase]


def _positions(listed: Indices, picked: Indices, count: int) -> Indices:
    """The pairs of which both events are among those `picked`, as positions in it."""
    position = np.full(count, -1)
    position[picked] = np.arange(len(picked))
    pairs = position[listed]
    return pairs[(pairs >= 0).all(axis=1)]


def _best(parts: list[pd.DataFrame], events: pd.Index) -> pd.DataFrame:
    """One time for each pair, station and phase: that of the component that correlates best."""
    table = pd.concat(parts, ignore_index=True)
    table = table.astype(dict.fromkeys(["station", "phase", "component", "trace_id"], "category"))
    table = table.sort_values([*_LINK, "coefficient"]).drop_duplicates(_LINK, keep="last")
    table = table.assign(first=events[table["first"]], second=events[table["second"]])
    named = table.rename(columns={"first": "event_id_1", "second": "event_id_2"})
    return named.reset_index(drop=True)
