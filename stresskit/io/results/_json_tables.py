"""Tables as strict JSON, with their types, their index and every digit."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from ..tables import iso_times

# pandas' own table schema rounds floats, and refuses a repeated index.
_TYPES = re.compile(
    r"(?i:u?int|float)\d\d?|bool|boolean|str|string|object|category"
    r"|(?:datetime|timedelta)64\[\w?s(?:, [\w/+:-]+)?\]"
)


def plain(value: Any) -> Any:
    """A value as JSON has it: what is unknown is null, and what it has no type for is text."""
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind not in "mM":
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if pd.isna(value) is True:
        return None
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    return value if isinstance(value, int | float | str) else str(value)


def table_to_json(table: pd.DataFrame) -> dict[str, Any]:
    levels = [table.index.get_level_values(at) for at in range(table.index.nlevels)]
    return {
        "index": [_column_to_json(level.name, level.to_series()) for level in levels],
        "columns": [_column_to_json(name, column) for name, column in table.items()],
    }


def _column_to_json(name: Any, column: pd.Series) -> dict[str, Any]:
    kind = str(column.dtype) if _TYPES.fullmatch(str(column.dtype)) else "object"
    stored = {"name": plain(name), "type": kind}
    if kind == "category":
        stored["categories"] = _column_to_json(None, column.cat.categories.to_series())
        stored["ordered"], column = bool(column.cat.ordered), column.cat.codes
    values = iso_times(column) if kind.startswith("datetime") else plain(column.tolist())
    return {**stored, "values": values}


def table_from_json(stored: dict[str, Any]) -> pd.DataFrame:
    levels = [
        pd.Index(_column_from_json(level), name=_name(level["name"])) for level in stored["index"]
    ]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    columns = [_column_from_json(column) for column in stored["columns"]]
    if any(len(column) != len(index) for column in columns):
        raise ValueError("the columns of a table differ in length")
    table = pd.DataFrame(dict(enumerate(columns)), pd.RangeIndex(len(index))).set_axis(index)
    return table.set_axis([_name(column["name"]) for column in stored["columns"]], axis=1)


def _name(stored: Any) -> Any:
    """JSON has no tuples, and a name cannot be a list."""
    return tuple(map(_name, stored)) if isinstance(stored, list) else stored


def _column_from_json(stored: dict[str, Any]) -> pd.Series:
    kind, values = stored["type"], list(stored["values"])
    if not _TYPES.fullmatch(kind):
        raise ValueError(f"the column {stored['name']!r} has the unknown type {kind!r}")
    if kind == "category":
        categories = _column_from_json(stored["categories"])
        return pd.Series(pd.Categorical.from_codes(values, categories, stored["ordered"]))
    if kind.startswith("datetime"):
        times = pd.to_datetime(pd.Series(values, dtype=object), format="ISO8601", utc=True)
        return (times if "," in kind else times.dt.tz_localize(None)).astype(kind)
    if kind.lower().startswith("float"):
        values = [math.nan if value is None else float(value) for value in values]
    return pd.Series(values, dtype=kind)
