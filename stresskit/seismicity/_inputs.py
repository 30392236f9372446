"""Times and numbers from a catalogue's column, or from a plain array in its place."""

import numbers
from typing import Any

import numpy as np
import pandas as pd

from .._checks import reject_rows, require_columns
from ..mechanisms._axes import Floats

DAY_S = 86_400.0

_EPOCH = pd.Timestamp(0, tz="UTC").as_unit("s")
_A_TIME = "a date and time, such as '2014-08-31T03:06:57'"


def as_table(catalog: Any, column: str) -> pd.DataFrame:
    """A catalogue as it is; a Series, array or list as the only column of one."""
    if isinstance(catalog, pd.DataFrame):
        return catalog
    if np.ndim(catalog) != 1:
        raise ValueError(
            f"Expected a catalogue or a flat array of {column}, not {type(catalog).__name__} "
            f"of shape {np.shape(catalog)}"
        )
    return pd.Series(catalog).to_frame(column)


def seconds_column(table: pd.DataFrame, column: str = "time") -> Floats:
    """A column of times as seconds since 1970. Times without a zone are UTC."""
    require_columns(table, [column])
    seconds = _seconds(table[column])
    reject_rows(table, column, np.isnan(seconds), _A_TIME)
    return seconds


def check_time(name: str, value: Any) -> float:
    seconds = float(_seconds(pd.Series([value]))[0])
    if np.isnan(seconds):
        raise ValueError(f"{name} is {value!r}; it must be {_A_TIME}")
    return seconds


def _seconds(times: pd.Series) -> Floats:
    if not pd.api.types.is_datetime64_any_dtype(times):
        # Only ISO 8601 is unambiguous, and ObsPy's times print that way. A number has no epoch.
        text = ["" if isinstance(time, numbers.Real) else str(time) for time in times]
        times = pd.Series(text, dtype=object)
    parsed = pd.to_datetime(times, utc=True, format="ISO8601", errors="coerce")
    return ((parsed - _EPOCH) / pd.Timedelta(seconds=1)).to_numpy(float, na_value=np.nan)
