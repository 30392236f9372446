"""Tables of line-of-sight or GNSS displacements."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_choice
from ..._types import Floats
from ...insar import line_of_sight
from ...insar.internal import GNSS_COLUMNS, UNIT_COLUMNS, error_column, toward_sign
from ..tables import (
    Columns,
    Naming,
    Rows,
    find_header,
    head_lines,
    listing,
    load_rows,
    read_delimited,
)

_METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
_LENGTHS = {
    name.rpartition("_")[0]: name
    for name in [
        *["east_km", "north_km", "los_m", "los_error_m"],
        *GNSS_COLUMNS,
        *map(error_column, GNSS_COLUMNS),
    ]
}
_LIMITS = {
    "longitude": (-720, 720),
    "latitude": (-90, 90),
    "incidence": (0, 90),
    "heading": (-360, 360),
    "weight": (0, 1e300),
    **dict.fromkeys(UNIT_COLUMNS, (-1.001, 1.001)),
}
_SPELLINGS = {"lon": "longitude", "long": "longitude", "lat": "latitude"}
_SPELLINGS |= {"easting": "east", "northing": "north", "inc": "incidence"}
_SPELLINGS |= dict.fromkeys(["sigma", "error", "std"], "los_error")
_SPELLINGS |= {
    spelling: f"{motion}_error"
    for motion in ("los", "eastward", "northward", "upward")
    for spelling in (f"sigma_{motion}", f"{motion}_sigma", f"{motion}_std")
}
# For telling the header from the title lines above it.
_VOCABULARY = {
    name: [name.replace("_", "") + unit for unit in ("", *_METRES)]
    for name in [*_LENGTHS, *_LIMITS, *_SPELLINGS]
}


def read_points(
    source: Any,
    *,
    columns: Columns = None,
    positive: str | None = None,
    on_error: str = "raise",
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a scene or GNSS stations for `fit_mogi`, from a text table or a workbook.

    The columns are `fit_mogi`'s, but a length may be in km, m, cm or mm, as its name says
    (``east_m``, ``LOS (mm)``), and `incidence` and `heading` may stand for the unit vector.
    `columns` lists all the names in order, or maps the file's to these. Others ride along.
    A scene needs `positive`: whether its positive values are ``"toward"`` the satellite or
    ``"away"``. ``on_error="skip"`` leaves bad rows out, with a warning.

    >>> from io import StringIO
    >>> text = "lon lat los_mm incidence heading\\n14.1 40.8 12 23 193"
    >>> read_points(StringIO(text), positive="away")[["los_m", "unit_up"]].round(3)
       los_m  unit_up
    0 -0.012    0.921
    """
    check_choice("on_error", on_error, ("raise", "skip"))
    naming = Naming(_VOCABULARY, columns)
    rows = load_rows(source, naming, _parse, encoding, sheet)
    labels = naming.renamed(list(rows.table), rows.name)
    found: dict[str, Any] = {}
    for column in rows.table:
        name, values = _standard_column(rows, column, labels.get(column, column))
        if name in found:
            raise ValueError(f"{rows.name} has more than one column for {name!r}")
        found[name] = values
    table = pd.DataFrame(found, index=rows.table.index)
    if {"incidence", "heading"} <= set(table) and not set(UNIT_COLUMNS) & set(table):
        table[UNIT_COLUMNS] = line_of_sight(table["incidence"], table["heading"]).T
    _require_roles(table, rows)
    if "los_m" in table:
        table["los_m"] *= toward_sign(positive)
    return rows.keep_good(table, on_error).reset_index(drop=True)


def _parse(text: str, name: str, naming: Naming) -> Rows:
    if not naming.columns and find_header(head_lines(text, name), naming) is None:
        raise ValueError(
            f"{name} has no header to say what its columns are. Name them all in order, as in "
            'columns=["longitude", "latitude", "los_m", "incidence", "heading"]'
        )
    return read_delimited(text, name, naming)


def _standard_column(rows: Rows, column: str, label: str) -> tuple[str, Floats | pd.Series]:
    """A column's name in the result, and its values in that name's unit."""
    words = re.findall(r"[^\W_]+", f"{label} {rows.units.get(column, '')}".lower())
    units = set()
    while len(words) > 1 and words[-1] in (*_METRES, "deg", "degrees"):
        units.add(words.pop())
    role = _SPELLINGS.get("_".join(words), "_".join(words))
    if role in _LIMITS:
        return role, rows.numbers(column, *_LIMITS[role], required=True, suffixes={"°": 1})
    if role not in _LENGTHS:
        return label, rows.table[column]
    if len(units) != 1 or not units <= set(_METRES):
        raise ValueError(
            f"{rows.name}: the unit of {column!r} is unclear. State it, as in "
            f"columns={{{column!r}: '{role}_m'}}, with km, m, cm or mm"
        )
    name = _LENGTHS[role]
    scale = _METRES[units.pop()] / _METRES[name.rpartition("_")[2]]
    low = 0 if role.endswith("error") else -1e300
    values = rows.numbers(column, low, required=name.endswith("km"), scale=scale)
    rows.reject(np.abs(values) >= (9e5 if name.endswith("km") else 999), column, "a real length")
    return name, values


def _require_roles(table: pd.DataFrame, rows: Rows) -> None:
    present = set(table)
    if not ({"longitude", "latitude"} <= present or {"east_km", "north_km"} <= present):
        missing = "position: 'longitude' and 'latitude', or 'east_m' and 'north_m'"
    elif not present & {"los_m", *GNSS_COLUMNS}:
        missing = "displacement: 'los_m', or 'eastward_m', 'northward_m' and 'upward_m'"
    elif "los_m" in present and not set(UNIT_COLUMNS) <= present:
        missing = "direction: 'incidence' and 'heading', or 'unit_east', 'unit_north' and 'unit_up'"
    elif table.empty and not rows.unread:
        raise ValueError(f"{rows.name} has no rows")
    else:
        return
    raise ValueError(
        f"{rows.name} has no columns for the {missing}. Its columns are "
        f"{listing(list(rows.table))}; rename them with columns="
    )
