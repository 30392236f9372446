"""Checks of users' tables and arguments, with errors that name the row, column and value."""

import math
import numbers
import secrets
from collections.abc import Collection, Iterable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ._types import Floats, Mask

MOST_REPEATS = 1_000_000


def require_columns(table: Any, columns: Iterable[str], what: str = "catalogue") -> None:
    """Raise unless `table` is a DataFrame that has each of `columns`, once."""
    if not isinstance(table, pd.DataFrame):
        is_file = what == "catalogue" and isinstance(table, str | PathLike)
        raise ValueError(
            f"The {what} must be a pandas DataFrame, not {type(table).__name__}"
            + "; sk.read_catalog reads a file" * is_file
        )
    columns, present = list(columns), table.columns.tolist()
    if missing := [name for name in columns if name not in present]:
        raise ValueError(
            f"The {what} has no column {', '.join(map(repr, missing))}; "
            f"its columns are {', '.join(map(repr, present)) or 'none'}"
        )
    if repeated := [name for name in columns if present.count(name) > 1]:
        raise ValueError(f"The {what} has more than one column {repeated[0]!r}")


def reject_rows(table: pd.DataFrame, column: str, bad: Mask, expected: str) -> None:
    """Raise for the first row that is `bad`; `expected` completes "it must be ..."."""
    if not bad.any():
        return
    first, others = int(np.argmax(bad)), int(bad.sum()) - 1
    value = table[column].iloc[first]
    shown = repr(value) if isinstance(value, str) else "NaN" if pd.isna(value) else value
    more = f" ({others} more like it)" if others else ""
    raise ValueError(f"Row {table.index[first]}: {column} is {shown}; it must be {expected}{more}")


def numeric_column(
    table: pd.DataFrame, column: str, low: float = -math.inf, high: float = math.inf
) -> Floats:
    """A column as finite floats from `low` to `high`."""
    require_columns(table, [column])
    cells = table[column]
    if cells.dtype.kind in "mM":
        raise ValueError(
            f"The column {column!r} holds times, where numbers are needed. "
            "To get days from a time difference, divide it by pd.Timedelta(days=1)"
        )
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiu":  # several times quicker
        values = cells.to_numpy(float)
    else:
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    reject_rows(table, column, ~np.isfinite(values), "a finite number")
    reject_rows(table, column, (values < low) | (values > high), _range_in_words(low, high))
    return values


def check_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """An argument as a finite float from `low` to `high`."""
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} is {value!r}; it must be a finite number")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} is {value}; it must be {_range_in_words(low, high)}")
    return float(value)


def check_count(name: str, value: Any, low: int = 0) -> int:
    """An argument as a whole number of at least `low`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < low:
        raise ValueError(f"{name} is {value!r}; it must be a whole number, at least {low}")
    return int(value)


def check_repeats(name: str, value: Any, low: int = 0) -> int:
    """A number of resamples, shuffles or trials. A slip of the keyboard must not run for days."""
    if check_count(name, value, low) > MOST_REPEATS:
        raise ValueError(f"{name} is {value}; it must be at most {MOST_REPEATS:,}")
    return int(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(map(repr, choices))}")


def _range_in_words(low: float, high: float) -> str:
    if high == math.inf:
        return f"at least {low:g}"
    return f"at most {high:g}" if low == -math.inf else f"between {low:g} and {high:g}"


def check_level(name: str, value: Any) -> float:
    """A confidence or significance level."""
    if not 0 < check_number(name, value) < 1:
        raise ValueError(f"{name} is {value}; it must be a fraction between 0 and 1, such as 0.95")
    return float(value)


def resolve_seed(seed: Any) -> int:
    """The user's seed, or a fresh one that a result can record."""
    return secrets.randbits(32) if seed is None else check_count("seed", seed)
