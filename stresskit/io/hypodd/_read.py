"""Readers of hypoDD's events, picks and differential times."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._types import Floats, Mask
from ...relocation.internal import COUNT_COLUMNS, ERROR_COLUMNS, PHASES, labelled
from .._text import Source, read_text, source_name, warn
from ._fields import Layout, Lines, encode, parse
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
_LARGEST_QUALITY = 1e6


def read_phases(source: Source | Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read events and their picks, for `pair_events` or `differential_times`.

    Parameters
    ----------
    source : path, open file or ObsPy Catalog
        A phase file (``.pha``). ObsPy's events are numbered from 1, and keep their ``resource_id``.

    Returns
    -------
    catalog : DataFrame
        The events, with ``event_id``, ``time``, ``longitude``, ``latitude`` and ``depth_km``.
    picks : DataFrame
        ``event_id``, ``station``, ``phase``, ``travel_time_s`` and ``weight``. A negative weight in
        a file becomes its absolute value, and sets ``always_keep``.

    Examples
    --------
    >>> from io import StringIO
    >>> text = "# 1984 4 24 21 20 23.5 37.25 -121.66 5.5 3.6 0.1 0.2 0.04 7\\nCCO 1.73 -1.0 P"
    >>> read_phases(StringIO(text))[1]
       event_id station phase  travel_time_s  weight  always_keep
    0         7     CCO     P           1.73     1.0         True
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


def read_events(source: Source) -> pd.DataFrame:
    """Read the starting locations in ``event.dat`` or ``event.sel``.

    Parameters
    ----------
    source : path or open file
        The file to read.

    Returns
    -------
    DataFrame
        A catalogue for `relocate`. If the file fixes any event, it has the flags ``fix_epicenter``,
        ``fix_depth`` and ``fix_time``.

    Examples
    --------
    >>> from io import StringIO
    >>> read_events(StringIO("19840424 21202348 37.25 -121.66 5.5 3.6 0 0 0 7")).depth_km.tolist()
    [5.5]
    """
    return event_file(source, for_run=False)


def event_file(source: Source, *, for_run: bool) -> pd.DataFrame:
    names = ["date", "time", *_PLACE, *QUALITY, "event_id", "fix"]
    lines = read_rows(source, Layout(names, 10, [*QUALITY, "fix"]))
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
    """Read the differential times that were made from picks, in ``dt.ct``.

    Parameters
    ----------
    source : path or open file
        The file to read.

    Returns
    -------
    DataFrame
        The same columns as `stresskit.relocation.pair_events` gives.

    Examples
    --------
    >>> from io import StringIO
    >>> read_catalog_times(StringIO("# 7 8\\nCCO 1.75 1.5 1.0 P")).dt_s.tolist()
    [0.25]
    """
    times = ["travel_time_1_s", "travel_time_2_s"]
    pairs, rows, pair = _read_groups(source, Layout(_PAIR), _row_layout(*times))
    with np.errstate(invalid="ignore"):
        columns = _links(pairs, rows, pair, rows.fields[times[0]] - rows.fields[times[1]])
    columns |= {name: rows.fields[name].copy() for name in times}
    return _table(rows, columns, columns["phase"].notna())


def read_correlation_times(source: Source) -> pd.DataFrame:
    """Read the differential times that were measured from waveforms, in ``dt.cc``.

    Parameters
    ----------
    source : path or open file
        The file. Pairs whose origin-time correction is -999, which means unknown, are left out.

    Returns
    -------
    DataFrame
        ``event_id_1``, ``event_id_2``, ``station``, ``phase``, ``weight``, and ``dt_s``, from which
        the pair's correction has been subtracted.

    Examples
    --------
    >>> from io import StringIO
    >>> read_correlation_times(StringIO("# 7 8 0.25\\nCCO 0.75 0.9 P")).dt_s.tolist()
    [0.5]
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
    """Read the locations in ``hypoDD.reloc`` or ``hypoDD.loc``.

    Parameters
    ----------
    source : path or open file
        The file to read.

    Returns
    -------
    DataFrame
        A catalogue with each event's ``cluster``. A ``.reloc`` file adds the counts, RMS and errors
        of `Relocation.catalog`. Its 95% limits become standard errors, in metres.

    Examples
    --------
    >>> from io import StringIO
    >>> line = "7 37.25 -121.66 5.5 0 0 0 100 100 200 1984 4 24 21 20 23.5 3.6 1"
    >>> read_locations(StringIO(line)).depth_km.tolist()
    [5.5]
    """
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


def read_rows(source: Source, layout: Layout) -> Lines:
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
