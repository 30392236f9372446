"""The reader of hypoDD's station files."""

import re
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Floats, Mask
from .._text import Source
from ._fields import Layout, Lines
from ._inventory import stations_from_obspy
from ._obspy import is_obspy
from ._read import read_rows

_LOWEST_M, _HIGHEST_M = -12_300, 9_000  # the deepest borehole; SAC writes -12345 for unknown


def read_stations(source: Source | Any, *, time: Any = None) -> pd.DataFrame:
    """Read the positions of stations, from ``station.dat``, ``station.sel`` or ObsPy.

    Parameters
    ----------
    source : path, open file or ObsPy Inventory
        From an inventory with channels, the position is that of the sensor, which may be down a
        borehole.
    time : time, list of times or DataFrame, optional
        The time of the events, their times, or their catalogue. It chooses among the epochs of an
        inventory's stations; a file has none.

    Returns
    -------
    DataFrame
        ``station``, ``longitude``, ``latitude`` and ``elevation_m``.

    Examples
    --------
    >>> from io import StringIO
    >>> read_stations(StringIO("CCO 37.26 -121.67 366"))
      station  longitude  latitude  elevation_m
    0     CCO    -121.67     37.26        366.0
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
    lines = read_rows(source, Layout(["station", *numbers], 3 if used is None else 1, numbers))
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
