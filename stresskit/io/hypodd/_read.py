"""Readers of hypoDD's data files."""

import re
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._types import Floats, Mask
from ...relocation.internal import COUNT_COLUMNS, ERROR_COLUMNS, PHASES, labelled
from .._text import Source, read_text, source_name, warn
from ._fields import Layout, Lines, encode, parse
from ._inventory import stations_from_obspy
from ._obspy import is_obspy, phase_number, picks_from_obspy

MAX_BYTES = 4_000_000_000
CLOCK = ["year", "month", "day", "hour", "minute", "second"]
QUALITY = ["magnitude", "horizontal_error_km", "vertical_error_km", "rms_s"]
FIX_COLUMNS = ["fix_epicenter", "fix_depth", "fix_time"]
FIX_FLAGS = {
    0: (False, False, False),
    1: (False, True, False),
    2: (False, True, True),
    3: (True, True, False),
    4: (True, True, True),
    5: (False, False, True),
    6: (True, False, False),
    -1: (False, True, False),
}
ERROR_SIGMAS = 1.96  # hypoDD's errors are 95% limits
NO_VALUE = -9

_PLACE = ["latitude", "longitude", "depth_km"]
_PAIR = ["event_id_1", "event_id_2"]
_NO_CORRECTION = -999
_LOWEST_M, _HIGHEST_M = -12_300, 9_000  # the deepest borehole; SAC writes -12345 for unknown
_LARGEST_QUALITY = 1e6


def read_phases(source: Source | Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The catalogue and the picks of a phase file (``.pha``), or of an ObsPy ``Catalog``.

    A pick's negative weight becomes its absolute value, and ``always_keep``. ObsPy's events are
    numbered from 1, and keep their ``resource_id``.
    """
    if is_obspy(source):
        return picks_from_obspy(source)
    return phase_file(source, for_run=False)


def phase_file(source: Source, *, for_run: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A run only copies origin times, so it lets pass a date that no calendar has."""
    events, picks, event = _read_groups(
        source,
        Layout([*CLOCK, *_PLACE, *QUALITY, "event_id"], lax=QUALITY),
        _row_layout("travel_time_s"),
    )
    if not len(events):
        raise ValueError(f"{events.name} has no events: no line begins with #")
    catalog = _catalog(events, _clock_times(events, carry=for_run), QUALITY)
    columns = {
        "event_id": catalog["event_id"].to_numpy()[event],
        "station": picks.labels("station"),
        "phase": _phases(picks),
        "travel_time_s": picks.fields["travel_time_s"],
        "weight": np.abs(picks.fields["weight"]),
        "always_keep": picks.fields["weight"] < 0,
    }
    return catalog, _table(picks, columns, columns["phase"].notna())


def read_stations(source: Source | Any, *, time: Any = None) -> pd.DataFrame:
    """The stations of ``station.dat`` or ``station.sel``, or of an ObsPy ``Inventory``.

    Parameters
    ----------
    source
        A path, an open file, or an inventory. From an inventory with channels, the position is
        that of the sensor, which may be down a borehole.
    time
        The time of the events, their times, or their catalogue. It chooses among the epochs of an
        inventory's stations; a file has none.

    Returns
    -------
    DataFrame
        ``station``, ``longitude``, ``latitude`` and ``elevation_m``.
    """
    if is_obspy(source):
        return stations_from_obspy(source, time)
    return station_file(source)


def station_file(
    source: Source,
    used: Collection[str] | None = None,
    in_reach: Callable[[Floats], Mask] | None = None,
) -> pd.DataFrame:
    """In a run, faults matter only in stations that the data have `used` and that are in reach."""
    numbers = ["latitude", "longitude", "elevation_m"]
    lines = _read_rows(source, Layout(["station", *numbers], 3 if used is None else 1, numbers))
    names = pd.Series(lines.labels("station").astype(str))
    needed = np.ones(len(lines), bool) if used is None else names.isin(used).to_numpy()
    placed = np.ones(len(lines), bool)
    for field, limit in ("latitude", 90), ("longitude", 360):
        lines.reject(field, needed & ~np.isfinite(lines.fields[field]), "a number")
        bad = ~(np.abs(lines.fields[field]) <= limit)
        lines.reject(field, needed & bad, f"between -{limit} and {limit}")
        lines.excuse(field, placed & bad, "no data name that station, so it is left out")
        placed &= ~bad
    elevation = _optional(lines, "elevation_m", needed)
    unknown = (elevation < _LOWEST_M) | (elevation > _HIGHEST_M) | (elevation == -9999)
    lines.excuse("elevation_m", placed & unknown, "it is taken as unknown, and so as 0 m")
    table = pd.DataFrame(
        {
            "station": names,
            "longitude": lines.fields["longitude"],
            "latitude": lines.fields["latitude"],
            "elevation_m": np.where(unknown, 0.0, elevation),
        }
    )[placed].drop_duplicates()
    near = np.ones(len(lines), bool)
    if in_reach is not None and table["station"].duplicated().any():
        near[table.index] = in_reach(table[["longitude", "latitude"]].to_numpy())
    nearest_first = table.iloc[np.argsort(~near[table.index], kind="stable")]
    again = np.zeros(len(lines), bool)
    again[nearest_first.index] = nearest_first["station"].duplicated()
    lines.reject("station", again & needed & near, "listed once, or always at the same position")
    lines.excuse("station", again, "it is listed twice, and this entry, of no use, is left out")
    return table[~again[table.index]].reset_index(drop=True)


def _optional(lines: Lines, field: str, needed: Mask) -> Floats:
    """0 if missing, and infinite for a word such as NaN. A mistyped number is refused."""
    values = lines.fields[field]
    mistyped = np.isinf(values) & needed
    for row in np.flatnonzero(mistyped).tolist():
        mistyped[row] = re.match(r"[-+.]*\d", lines.word(row, field)) is not None
    lines.reject(field, mistyped, "a number")
    return np.where(np.isnan(values), 0.0, values)


def read_events(source: Source) -> pd.DataFrame:
    """The catalogue in ``event.dat`` or ``event.sel``."""
    return event_file(source, for_run=False)


def event_file(source: Source, *, for_run: bool) -> pd.DataFrame:
    names = ["date", "time", *_PLACE, *QUALITY, "event_id", "fix"]
    lines = _read_rows(source, Layout(names, 10, [*QUALITY, "fix"]))
    date, time = lines.integers("date"), lines.integers("time")
    latest = 10**8 if for_run else 24_000_000
    lines.reject("time", (time < 0) | (time > latest), "written HHMMSScc")
    day = [date // 10_000, date // 100 % 100, date % 100]
    clock = [time // 1_000_000, time // 10_000 % 100, time % 10_000 / 100]
    catalog = _catalog(lines, _times(lines, *day, *clock, carry=for_run), QUALITY)
    flag = np.where(np.isnan(lines.fields["fix"]), 0, lines.fields["fix"])
    other = ~np.isin(flag, list(FIX_FLAGS))
    lines.reject("fix", other & (not for_run), "a whole number from -1 to 6")
    lines.excuse("fix", other, "that is no flag from -1 to 6, so nothing is fixed")
    flag[other] = 0
    if flag.any():
        catalog[FIX_COLUMNS] = [FIX_FLAGS[int(each)] for each in flag]
    return catalog


def read_catalog_times(source: Source) -> pd.DataFrame:
    """The differential times in ``dt.ct``, as `stresskit.relocation.pair_events` gives them."""
    times = ["travel_time_1_s", "travel_time_2_s"]
    pairs, rows, pair = _read_groups(source, Layout(_PAIR), _row_layout(*times))
    with np.errstate(invalid="ignore"):
        columns = _links(pairs, rows, pair, rows.fields[times[0]] - rows.fields[times[1]])
    columns |= {name: rows.fields[name].copy() for name in times}
    return _table(rows, columns, columns["phase"].notna())


def read_correlation_times(source: Source) -> pd.DataFrame:
    """The differential times in ``dt.cc``, less each pair's origin-time correction.

    Pairs whose correction is -999, which marks it as unknown, are left out.
    """
    pairs, rows, pair = _read_groups(
        source,
        Layout([*_PAIR, "origin-time correction"]),
        _row_layout("dt_s"),
    )
    correction = pairs.fields["origin-time correction"][pair]
    columns = _links(pairs, rows, pair, rows.fields["dt_s"] - correction)
    return _table(rows, columns, columns["phase"].notna() & (correction != _NO_CORRECTION))


def read_locations(source: Source) -> pd.DataFrame:
    """The catalogue in ``hypoDD.reloc`` or ``hypoDD.loc``; errors become standard errors."""
    common = ["event_id", *_PLACE, "x", "y", "z", *ERROR_COLUMNS, *CLOCK, "magnitude"]
    rms = ["correlation_rms_s", "catalog_rms_s"]
    name, data = source_name(source), encode(read_text(source, max_bytes=MAX_BYTES))
    lines = _not_empty(parse(name, data, Layout([*common, "cluster"], lax=["magnitude"])))
    relocated = len(lines.words(0)) > len(lines.fields)
    if relocated:
        names = [*common, *COUNT_COLUMNS, *rms, "cluster"]
        lines = parse(name, data, Layout(names, lax=["magnitude"]))
    catalog = _catalog(lines, _clock_times(lines), ["magnitude"])
    catalog["cluster"] = lines.integers("cluster")
    if relocated:
        for column in COUNT_COLUMNS:
            catalog[column] = lines.integers(column)
        for column, sigmas in [*((c, ERROR_SIGMAS) for c in ERROR_COLUMNS), *((c, 1) for c in rms)]:
            values = lines.fields[column]
            catalog[column] = np.where(values == NO_VALUE, np.nan, values / sigmas)
    return catalog


def _read_rows(source: Source, layout: Layout) -> Lines:
    data = encode(read_text(source, max_bytes=MAX_BYTES))
    return _not_empty(parse(source_name(source), data, layout))


def _not_empty(lines: Lines) -> Lines:
    if not len(lines):
        raise ValueError(f"{lines.name} is empty")
    return lines


def _read_groups(source: Source, header: Layout, row: Layout) -> tuple[Lines, Lines, NDArray]:
    """The ``#`` lines, the others, and the ``#`` line that each of those follows."""
    name, data = source_name(source), encode(read_text(source, max_bytes=MAX_BYTES))
    headers, rows = parse(name, data, header, headers=True), parse(name, data, row)
    starts = np.searchsorted(rows.offsets, headers.offsets)
    if len(rows) and (not len(headers) or starts[0] > 0):
        rows.fail(0, f"a line '# {' '.join(header.names)}' must come first")
    return headers, rows, np.repeat(np.arange(len(headers)), np.diff(starts, append=len(rows)))


def _links(pairs: Lines, rows: Lines, pair: NDArray, dt: Floats) -> dict[str, Any]:
    return {
        **{name: pairs.integers(name)[pair] for name in _PAIR},
        "station": rows.labels("station"),
        "phase": _phases(rows),
        "dt_s": dt,
        "weight": rows.fields["weight"].copy(),
    }


def _row_layout(*times: str) -> Layout:
    return Layout(["station", *times, "weight", "phase"], lax=[*times, "weight"])


def _table(rows: Lines, columns: dict[str, Any], keep: Mask) -> pd.DataFrame:
    """Only the rows to `keep` must hold numbers."""
    for field, values in rows.fields.items():
        rows.reject(field, np.isinf(values) & keep, "a number")
    table = pd.DataFrame(columns, copy=False)
    return table if keep.all() else table[keep].reset_index(drop=True)


def _phases(rows: Lines) -> pd.Categorical:
    """P or S; missing for other phases. A number here means that the file is of another kind."""
    labels = rows.labels("phase")
    names = labels.categories
    numeric = np.array([re.match(r"[-+.]*\d", name) is not None for name in names], bool)
    rows.reject("phase", numeric[labels.codes], "P or S")
    numbers = np.array([phase_number(name) for name in names], np.int8)
    phase = numbers[labels.codes]
    if others := int((phase < 0).sum()):
        shown = ", ".join(names[numbers < 0][:5])
        warn(f"{rows.name}: left out {others:,} lines whose phase is not a first P or S: {shown}")
    return labelled(phase, PHASES)


def _catalog(lines: Lines, time: pd.DatetimeIndex, more: list[str]) -> pd.DataFrame:
    event_id = lines.integers("event_id")
    lines.reject("event_id", pd.Index(event_id).duplicated(), "different for each event")
    return pd.DataFrame(
        {
            "event_id": event_id,
            "time": time,
            "longitude": lines.between("longitude", -360, 360),
            "latitude": lines.between("latitude", -90, 90),
            "depth_km": lines.between("depth_km", -10, 1000),
            **{name: _unused(lines, name) for name in more},
        }
    )


def _unused(lines: Lines, field: str) -> Floats:
    """A field that no relocation depends on."""
    unknown = np.abs(lines.fields[field]) > _LARGEST_QUALITY
    lines.excuse(field, unknown, "it is taken as unknown")
    return np.where(unknown, np.nan, lines.fields[field])


def _clock_times(lines: Lines, carry: bool = False) -> pd.DatetimeIndex:
    return _times(lines, *map(lines.integers, CLOCK[:-1]), lines.fields["second"], carry=carry)


def _times(lines: Lines, *clock: NDArray, carry: bool) -> pd.DatetimeIndex:
    """Seconds may be negative or reach 60, as location programs write them."""
    year, month, day, hour, minute, second = clock
    year = np.where(year < 100, year + 1900, year)
    first = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    date = first.astype("datetime64[D]") + (day - 1)
    possible = (year >= 1000) & (year < 3000) & (np.abs(clock[1:]).max(axis=0) < 1000)
    valid = possible & (month >= 1) & (month <= 12) & (date.astype(first.dtype) == first)
    valid &= (hour >= 0) & (hour <= 24) & (minute >= 0) & (minute <= 60)
    if not valid.all():
        row = int((valid if possible.all() else possible).argmin())
        shown = "{}-{:02}-{:02} {:02}:{:02}:{:05.2f}".format(*(part[row] for part in clock))
        if not (carry and possible.all()):
            lines.fail(row, f"{shown} is not a date and time")
        warn(
            f"{lines.where(row)}: {shown} is not a date and time. In {(~valid).sum():,} such "
            "times the excess is carried over; no position depends on them."
        )
    microseconds = np.rint(1e6 * (3600 * hour + 60 * minute + second)).astype("timedelta64[us]")
    return pd.DatetimeIndex(date + microseconds, tz="UTC")
