"""Tables of line-of-sight or GNSS displacements."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_choice
from ..._types import Floats
from ...insar import line_of_sight
from ...insar.internal import GNSS_COLUMNS, UNIT_COLUMNS, error_column, radians_doubt, toward_sign
from .._text import warn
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

Role = tuple[str, set[str]]
_FAR = 100  # metres; an east or a north as large as this is a position
_METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
_LENGTHS = {
    name.rpartition("_")[0]: name
    for name in [
        *["east_km", "north_km", "los_m", "los_error_m"],
        *GNSS_COLUMNS,
        *map(error_column, GNSS_COLUMNS),
    ]
}
_ANGLES = {  # the arguments of line_of_sight
    "incidence": "incidence",
    "lv_theta": "elevation",
    "heading": "heading",
    "lv_phi": "azimuth_from_east",
    "azimuth_from_east": "azimuth_from_east",
    "azimuth_from_north": "azimuth_from_north",
}
_RADIANS = {"rad", "radian", "radians"}
_LIMITS = {
    "longitude": (-720, 720),
    "latitude": (-90, 90),
    **dict.fromkeys(_ANGLES, (-360, 360)),
    **dict.fromkeys(["incidence", "lv_theta"], (0, 90)),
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
# What GNSS tables call their motions and errors. Some of these are names of positions too.
_AXES = {
    "eastward": ["east", "easting", "e", "ew"],
    "northward": ["north", "northing", "n", "ns"],
    "upward": ["up", "u", "vertical", "vert", "ud"],
}
_MOTIONS = {
    form.format(short): motion + ending
    for motion, shorts in _AXES.items()
    for short in shorts
    for ending, forms in {
        "": "{} d{} v{} u{} d_{} v_{} u_{} {}_disp disp_{} {}_displacement {}_vel vel_{} "
        "{}_velocity",
        "_error": "s{} s_{} sd{} sv{} sig{} sig_{} sigma_{} {}_sig {}_sigma std_{} {}_std "
        "err_{} {}_err error_{} {}_error",
    }.items()
    for form in forms.split()
}
# For telling the header from the title lines above it.
_VOCABULARY = {
    name: [name.replace("_", "") + unit for unit in ("", "rad", *_METRES)]
    for name in [*_LENGTHS, *_LIMITS, *_SPELLINGS, "up"]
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
    """Read a radar scene or GNSS stations for `fit_mogi`, from a text table or a workbook.

    Parameters
    ----------
    source : path, open file or DataFrame
        A table with the columns of `fit_mogi`. A length may be in km, m, cm or mm, as its name says
        (``east_m``, ``LOS (mm)``). Beside longitude and latitude, ``east_mm`` or ``dN (m)`` is a
        motion. ``incidence`` and ``heading`` may stand for the unit vector. They are degrees unless
        their names say otherwise (``incidence_rad``), but HyP3's ``lv_theta`` and ``lv_phi`` are
        radians.
    columns : dict or list, optional
        A dictionary from the file's names to those above, or a list of all the names in order.
    positive : {"toward", "away"}
        Whether a positive value is motion toward the satellite or away from it. A scene needs this,
        and GNSS does not.
    on_error : {"raise", "skip"}
        Whether a bad row stops the reading, or is left out with a warning.
    encoding, sheet : str, optional
        As for `read_catalog`.

    Returns
    -------
    DataFrame
        The table under `fit_mogi`'s names, with motions in metres. Other columns are kept.

    Examples
    --------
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
    labels = {column: labels.get(column, column) for column in rows.table}
    roles = _with_motions(rows, {column: _role(rows, column, labels[column]) for column in labels})
    found: dict[str, Any] = {}
    for column, label in labels.items():
        name, values = _standard_column(rows, column, label, *roles[column])
        if name in found:
            raise ValueError(f"{rows.name} has more than one column for {name!r}")
        found[name] = values
    table = pd.DataFrame(found, index=rows.table.index)
    if not set(UNIT_COLUMNS) & set(table):
        _add_direction(table, rows.name)
    _require_roles(table, rows)
    unused = [
        c for c, (role, units) in roles.items() if units & {"mm", "cm"} and role not in _LENGTHS
    ]
    if unused and "los_m" not in table and not set(GNSS_COLUMNS) <= set(table):
        warn(
            f"{rows.name}: {listing(unused)} will not be fitted. If they are motions, rename them "
            "with columns=, to 'eastward_mm', 'northward_mm' or 'upward_mm'"
        )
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


def _role(rows: Rows, column: str, label: str) -> Role:
    """What a column's name says that it holds, and in which units. A rate is one year's motion."""
    text = f"{label} {rows.units.get(column, '')}".lower()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=m)[ _]*(/|_|per)[ _]*(yr|year|y|a)\b", "", text))
    units = set()
    while len(words) > 1 and words[-1] in (*_METRES, *_RADIANS, "deg", "degrees"):
        units.add(words.pop())
    return "_".join(words), units


def _with_motions(rows: Rows, given: dict[str, Role]) -> dict[str, Role]:
    """Settle the names: "east" is a motion where other columns give the position."""
    roles = {c: (_SPELLINGS.get(word, word), units) for c, (word, units) in given.items()}
    names = [name for name, _ in roles.values()]
    placed = {"longitude", "latitude"} <= set(names) or names.count("east") > 1

    def is_position(column: str) -> bool:
        word, units = given[column]
        if word not in ("east", "north", "easting", "northing", "e", "n"):
            return False
        if units & {"mm", "cm"}:
            return len(word) > 1 and not placed
        far = "km" in units or bool((np.abs(rows.parse(column)[0]) >= _FAR).any())
        return not placed or far or "los" in names or word.endswith("ing")

    positions = [column for column in given if is_position(column)]
    motions = {
        c: _MOTIONS[w] for c, (w, _) in given.items() if w in _MOTIONS and c not in positions
    }
    horizontal = {"eastward", "northward"} <= set(motions.values()) and "los" not in names
    for column, motion in motions.items():
        word, units = given[column]
        # Beside east_m and north_m as positions, up_m may well be one too.
        height = motion == "upward" and not placed and not horizontal and not units & {"mm", "cm"}
        stated = bool(units & set(_METRES)) and ("los" not in names or word in ("east", "north"))
        if (
            motion not in names
            and not height
            and (stated or (horizontal and "error" not in motion))
        ):
            roles[column] = motion, units
    return roles


def _add_direction(table: pd.DataFrame, source: str) -> None:
    tilt = next((name for name in list(_ANGLES)[:2] if name in table), None)
    turn = next((name for name in list(_ANGLES)[2:] if name in table), None)
    if tilt is None or turn is None:
        return
    angles = {_ANGLES[name]: table[name].to_numpy() for name in (tilt, turn)}
    if doubt := radians_doubt(angles):
        name = tilt if doubt.startswith(_ANGLES[tilt]) else turn
        warn(
            f"{source}: {doubt}. If so, name such columns as in columns={{{name!r}: '{name}_rad'}}"
        )
    radians = {name: np.radians(angle) for name, angle in angles.items()}
    table[UNIT_COLUMNS] = line_of_sight(**radians, radians=True).T


def _standard_column(
    rows: Rows, column: str, label: str, role: str, units: set[str]
) -> tuple[str, Floats | pd.Series]:
    """A column's name in the result, and its values in that name's unit."""
    if role in _LIMITS:
        radians = units & _RADIANS or (role.startswith("lv_") and not units)
        scale, (low, high) = np.degrees(1) if radians else 1.0, _LIMITS[role]
        return role, rows.numbers(column, low, high, required=True, scale=scale, suffixes={"°": 1})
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
