"""Writers of hypoDD's input files."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._atomic import atomic_path
from ..._checks import numeric_column, reject_rows, require_columns
from ..._threads import blocks
from ..._types import Floats
from ...relocation.internal import (
    PHASES,
    event_sites,
    find_events,
    flag_column,
    labelled,
    optional_column,
    origin_times,
    phase_column,
    station_sites,
)
from ._fields import Bytes, Column, interleave, render
from ._read import FIX_COLUMNS, FIX_FLAGS, QUALITY

Destination = str | os.PathLike[str]
Content = Iterable[Bytes | bytes]

ROWS_AT_ONCE = 200_000
_PAIR = ["event_id_1", "event_id_2"]


def write_phases(catalog: pd.DataFrame, picks: pd.DataFrame, path: Destination) -> None:
    """Write events and their picks as a phase file, the input of ph2dt.

    Parameters
    ----------
    catalog : DataFrame
        ``event_id`` (at most 9 digits), ``time``, ``longitude``, ``latitude`` and ``depth_km``.
    picks : DataFrame
        ``event_id``, ``station`` (at most 7 characters), ``phase`` and ``travel_time_s``, and
        optionally ``weight`` and ``always_keep``.
    path : str or Path
        The file to write, usually ending in ``.pha``.

    Examples
    --------
    >>> import tempfile, stresskit as sk
    >>> picks = pd.DataFrame({"event_id": [1], "station": "A", "phase": "P", "travel_time_s": 2})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_phases(sk.relocation.simulate_fault(1), picks, f"{folder}/events.pha")
    """
    require_columns(picks, ["event_id", "station", "phase", "travel_time_s"], "table of picks")
    names, places = event_sites(fitting(catalog))
    event = find_events(picks["event_id"], names)
    reject_rows(picks, "event_id", event < 0, "an event of the catalogue")
    headers = [
        _hashes(len(catalog)),
        *clock_columns(catalog, 4),
        Column(places[:, 1], 11, 6),
        Column(places[:, 0], 12, 6),
        Column(places[:, 2], 9, 4),
        *(Column(zero_if_missing(catalog, name), 6, 2) for name in QUALITY),
        Column(integer_ids(catalog, "event_id"), 11, 0),
    ]
    sign = np.where(flag_column(picks, "always_keep"), -1, 1)
    rows = [
        station_column(fitting(picks)),
        Column(numeric_column(picks, "travel_time_s"), 10, 4),
        Column(sign * optional_column(picks, "weight", 1.0, 0), 8, 4),
        _phase_column(picks),
    ]
    order = np.argsort(event, kind="stable")
    before = np.searchsorted(event[order], np.arange(len(catalog)))
    write_files({path: [interleave(render(headers), before, render(rows)[order])]})


def write_stations(stations: pd.DataFrame, path: Destination) -> None:
    """Write the positions of stations for ph2dt and hypoDD.

    Parameters
    ----------
    stations : DataFrame
        ``station`` (at most 7 characters), ``longitude``, ``latitude``, and optionally
        ``elevation_m``.
    path : str or Path
        The file to write, usually ``station.dat``.

    Examples
    --------
    >>> import tempfile, stresskit as sk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_stations(sk.relocation.simulate_network(12), f"{folder}/station.dat")
    """
    write_files({path: station_lines(fitting(stations))})


def write_events(catalog: pd.DataFrame, path: Destination) -> None:
    """Write the starting locations for hypoDD, with positions to 0.0001° and times to 0.01 s.

    Parameters
    ----------
    catalog : DataFrame
        ``event_id`` (at most 9 digits), ``time``, ``longitude``, ``latitude`` and ``depth_km``.
    path : str or Path
        The file to write, usually ``event.dat``.

    Examples
    --------
    >>> import tempfile, stresskit as sk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_events(sk.relocation.simulate_fault(20), f"{folder}/event.dat")
    """
    write_files({path: event_lines(fitting(catalog))})


def write_catalog_times(times: pd.DataFrame, path: Destination) -> None:
    """Write differential times that were made from picks, for hypoDD.

    Parameters
    ----------
    times : DataFrame
        What `stresskit.relocation.pair_events` returns.
    path : str or Path
        The file to write, usually ``dt.ct``.

    Examples
    --------
    >>> import tempfile
    >>> link = pd.DataFrame({"event_id_1": [7], "event_id_2": 8, "station": "A", "phase": "P"})
    >>> times = link.assign(travel_time_1_s=1.75, travel_time_2_s=1.5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_catalog_times(times, f"{folder}/dt.ct")
    """
    write_files({path: catalog_time_lines(fitting(times))})


def write_correlation_times(times: pd.DataFrame, path: Destination) -> None:
    """Write differential times that were measured from waveforms, for hypoDD.

    Parameters
    ----------
    times : DataFrame
        ``event_id_1``, ``event_id_2``, ``station``, ``phase``, ``dt_s``, and optionally ``weight``.
        ``dt_s`` counts from the catalogue's origin times, so the file's corrections are 0.
    path : str or Path
        The file to write, usually ``dt.cc``.

    Examples
    --------
    >>> import tempfile
    >>> link = pd.DataFrame({"event_id_1": [7], "event_id_2": 8, "station": "A", "phase": "P"})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_correlation_times(link.assign(dt_s=0.25), f"{folder}/dt.cc")
    """
    write_files({path: _pair_lines(fitting(times), {"dt_s": (12, 6)}, correction=True)})


def fitting(table: pd.DataFrame) -> pd.DataFrame:
    """The table, unless hypoDD would cut its names short, and so mix up events or stations."""
    require_columns(table, [], "table")
    for column in table.columns.intersection(["event_id", *_PAIR]):
        too_long = np.abs(integer_ids(table, column)) >= 10**9
        reject_rows(table, column, too_long, "at most 9 digits long in hypoDD's files")
    if "station" in table:
        long = [name for name in table["station"].unique() if len(str(name).encode()) > 7]
        too_long = table["station"].isin(long).to_numpy()
        reject_rows(table, "station", too_long, "at most 7 characters long in hypoDD's files")
    return table


def write_files(contents: Mapping[Destination, Content]) -> None:
    """Write every file aside, and only then put them all in place."""
    with ExitStack() as stack:
        for path, content in contents.items():
            if os.path.isdir(path):
                raise IsADirectoryError(f"Cannot write {path}: it is a folder")
            with stack.enter_context(atomic_path(path)).open("wb") as file:
                file.writelines(content)  # type: ignore[arg-type]


def station_lines(stations: pd.DataFrame) -> Iterator[Bytes]:
    longitude, latitude, depth = station_sites(stations).places.T
    place = [Column(latitude, 13, 6), Column(longitude, 13, 6), Column(-1000 * depth, 10, 1)]
    yield render([station_column(stations), *place])


def event_lines(catalog: pd.DataFrame) -> Iterator[Bytes]:
    longitude, latitude, depth = event_sites(catalog).places.T
    year, month, day, hour, minute, second = (each.values for each in clock_columns(catalog, 2))
    columns = [
        Column(10_000 * year + 100 * month + day, 8, 0),
        Column(1_000_000 * hour + 10_000 * minute + 100 * second, 10, 0),
        Column(latitude, 10, 4),
        Column(longitude, 11, 4),
        Column(depth, 11, 3),
        *(
            Column(zero_if_missing(catalog, name), width, 2)
            for name, width in zip(QUALITY, [7, 8, 8, 7], strict=True)
        ),
        Column(integer_ids(catalog, "event_id"), 11, 0),
    ]
    fixed = np.column_stack([flag_column(catalog, name) for name in FIX_COLUMNS])
    if fixed.any():
        flag_of = {what: flag for flag, what in FIX_FLAGS.items() if flag >= 0}
        flags = np.array([flag_of.get(tuple(row), -1) for row in fixed])
        reject_rows(catalog, "fix_time", flags < 0, "False where the epicentre alone is fixed")
        columns.append(Column(flags, 3, 0))
    yield render(columns)


def catalog_time_lines(times: pd.DataFrame) -> Iterator[Bytes]:
    formats = {"travel_time_1_s": (8, 3), "travel_time_2_s": (8, 3)}
    return _pair_lines(times, formats, correction=False)


def _pair_lines(
    times: pd.DataFrame, formats: dict[str, tuple[int, int]], correction: bool
) -> Iterator[Bytes]:
    require_columns(times, [*_PAIR, "station", "phase", *formats], "table of differential times")
    first, second = (integer_ids(times, name) for name in _PAIR)
    opens_pair = np.ones(len(times), bool)
    opens_pair[1:] = (first[1:] != first[:-1]) | (second[1:] != second[:-1])
    for block in blocks(len(times), ROWS_AT_ONCE):
        part, before = times.iloc[block], np.flatnonzero(opens_pair[block])
        headers = [
            _hashes(len(before)),
            *(Column(e[block][before], 10, 0) for e in (first, second)),
        ]
        if correction:
            headers.append(Column(np.zeros(len(before)), 4, 1))
        rows = [
            station_column(part),
            *(Column(numeric_column(part, name), *form) for name, form in formats.items()),
            Column(optional_column(part, "weight", 1.0), 7, 4),
            _phase_column(part),
        ]
        yield interleave(render(headers), before, render(rows))


def clock_columns(catalog: pd.DataFrame, decimals: int) -> list[Column]:
    """Year to second, rounded first so that no second reads 60."""
    require_columns(catalog, ["time"])
    time = origin_times(catalog)
    reject_rows(catalog, "time", time.isna().to_numpy(), "given")
    clock = pd.DatetimeIndex(time).round(pd.Timedelta(microseconds=10 ** (6 - decimals)))
    whole = [clock.month, clock.day, clock.hour, clock.minute]
    return [
        Column(clock.year.to_numpy(int), 5, 0),
        *(Column(part.to_numpy(int), 3, 0) for part in whole),
        Column(
            clock.second.to_numpy() + clock.microsecond.to_numpy() / 1e6, 4 + decimals, decimals
        ),
    ]


def station_column(table: pd.DataFrame, width: int = 7) -> Column:
    labels = pd.Categorical(table["station"])
    unfit = [len(n.split()) != 1 or n[0] == "#" or "," in n for n in map(str, labels.categories)]
    reject_rows(table, "station", np.array([*unfit, True])[labels.codes], "one plain word")
    return Column(labels, width)


def integer_ids(table: pd.DataFrame, column: str) -> NDArray[np.int64]:
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
    whole = (values == np.rint(values)) & (np.abs(values) < 1e15)
    reject_rows(table, column, ~whole, "a whole number of at most 15 digits in hypoDD's files")
    return values.astype(np.int64)


def zero_if_missing(table: pd.DataFrame, column: str) -> Floats:
    if column not in table:
        return np.zeros(len(table))
    return numeric_column(table[[column]].fillna(0), column)


def _phase_column(table: pd.DataFrame) -> Column:
    return Column(labelled(phase_column(table), PHASES), 2)


def _hashes(count: int) -> Column:
    return Column(labelled(np.zeros(count, np.int8), ("#",)), 1)
