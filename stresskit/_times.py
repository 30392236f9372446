"""Times that users hand to a function. Only ISO 8601 is taken: it cannot confuse day and month."""

import numbers
from typing import Any

import pandas as pd

from ._checks import reject_rows, require_columns
from ._types import Floats

DAY_S = 86_400.0

_EPOCH = pd.Timestamp(0, tz="UTC").as_unit("s")
_A_TIME = "a time with the year first, such as '2014-08-31' or '2014-08-31T03:06:57'"


def utc_times(values: Any) -> Any:
    """A Series or array of times or text as times in UTC, with NaT where that is not possible."""
    return pd.to_datetime(values, utc=True, format="ISO8601", errors="coerce", cache=False)


def time_column(table: pd.DataFrame, column: str = "time", *, blanks: bool = False) -> pd.Series:
    """A column in UTC, which times without a zone are taken to be. `blanks` allows gaps."""
    require_columns(table, [column])
    given = table[column]
    times = utc_times(given if given.dtype.kind == "M" else given.map(_text).astype(object))
    reject_rows(table, column, (times.isna() & (given.notna() | (not blanks))).to_numpy(), _A_TIME)
    return times


def check_time(name: str, value: Any) -> pd.Timestamp:
    if pd.isna(time := utc_times(_text(value))):
        raise ValueError(f"{name} is {value!r}; it must be {_A_TIME}")
    return time


def seconds_since_1970(times: Any) -> Any:
    return (times - _EPOCH) / pd.Timedelta(seconds=1)


def seconds_column(table: pd.DataFrame) -> Floats:
    return seconds_since_1970(time_column(table)).to_numpy(float)


def _text(value: Any) -> str:
    # ObsPy's times print as ISO 8601. A number has no epoch, and pandas would guess one.
    return "" if isinstance(value, numbers.Real) else str(value)
