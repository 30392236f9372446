"""Users' tables, checked and turned into arrays."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import numeric_column, reject_rows, require_columns
from .._times import time_column
from .._types import Floats, Int32s, Mask

PHASES = ("P", "S")
PLACE_COLUMNS = ["longitude", "latitude", "depth_km"]


class Sites(NamedTuple):
    """Events or stations: their names, and rows of longitude, latitude and depth in km."""

    names: pd.Index
    places: Floats


def event_sites(catalog: pd.DataFrame) -> Sites:
    require_columns(catalog, ["event_id", *PLACE_COLUMNS])
    if catalog.empty:
        raise ValueError("The catalogue has no events")
    names = pd.Index(catalog["event_id"])
    reject_rows(catalog, "event_id", names.isna(), "given")
    reject_rows(catalog, "event_id", names.duplicated(), "different for each event")
    return Sites(names, _places(catalog, numeric_column(catalog, "depth_km", -10, 1000)))


def station_sites(stations: pd.DataFrame) -> Sites:
    require_columns(stations, ["station", "longitude", "latitude"], "table of stations")
    if stations.empty:
        raise ValueError("The table of stations is empty")
    names = pd.Index(stations["station"].astype(str))
    reject_rows(stations, "station", stations["station"].isna().to_numpy(), "given")
    reject_rows(stations, "station", names.duplicated(), "different for each station")
    elevation = optional_column(stations, "elevation_m", 0.0, -15_000, 9_000)
    return Sites(names, _places(stations, -elevation / 1000))


def _places(table: pd.DataFrame, depth: Floats) -> Floats:
    longitude = numeric_column(table, "longitude")
    return np.column_stack([longitude, numeric_column(table, "latitude", -90, 90), depth])


def origin_times(catalog: pd.DataFrame) -> pd.Series:
    """The column ``time`` in UTC. A whole number is a date, written like 20140831."""
    times = catalog["time"]
    dated = times.astype("string") if times.dtype.kind in "iuO" else times
    return time_column(dated.to_frame(), blanks=True)


def optional_column(
    table: pd.DataFrame, column: str, default: float, low: float = -np.inf, high: float = np.inf
) -> Floats:
    if column in table:
        return numeric_column(table, column, low, high)
    return np.full(len(table), default)


def flag_column(table: pd.DataFrame, column: str) -> Mask:
    """An optional column of True and False, in which a gap is False."""
    if column not in table:
        return np.zeros(len(table), bool)
    values = table[column]
    valid = values.isin([True, False]) | values.isna()
    reject_rows(table, column, ~valid.to_numpy(), "True or False")
    return values.isin([True]).to_numpy()


def find_events(column: pd.Series, names: pd.Index) -> Int32s:
    """The position of each value among `names`, or -1."""
    return names.get_indexer(column).astype(np.int32)


def find_labels(column: pd.Series, names: pd.Index) -> Int32s:
    """The same for text with few distinct values."""
    labels = column.astype("category").cat
    positions = np.append(names.get_indexer(labels.categories.astype(str)), -1)
    return positions.astype(np.int32)[labels.codes.to_numpy()]


def phase_column(table: pd.DataFrame) -> NDArray[np.int8]:
    """0 for P and 1 for S."""
    phase = find_labels(table["phase"], pd.Index(PHASES))
    reject_rows(table, "phase", phase < 0, "'P' or 'S'")
    return phase.astype(np.int8)


def first_few(names: Any) -> str:
    return ", ".join(map(str, names[:5])) + (", ..." if len(names) > 5 else "")


def warn_unknown(what: str, kind: str, rows: int, names: pd.Series, depth: int) -> None:
    """Count the `rows` that name an unknown station or event, `depth` calls below the user's."""
    if not rows:
        return
    distinct = names.unique()
    shown = first_few(distinct)
    plural = "s" if len(distinct) > 1 else ""
    message = f"Left out {rows:,} {what} of {len(distinct):,} unknown {kind}{plural}: {shown}"
    warnings.warn(message, stacklevel=depth + 2)


def labelled(codes: NDArray[np.integer], names: pd.Index | tuple[str, ...]) -> pd.Categorical:
    """A text column that takes a byte or two a row."""
    return pd.Categorical.from_codes(codes, pd.Index(names), validate=False)
