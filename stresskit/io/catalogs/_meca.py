"""GMT's meca input: -Sa (Aki & Richards), -Sc (both planes) and -Sm (moment tensor)."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._checks import numeric_column
from ..._types import Floats, Mask
from ...mechanisms import kagan_angle
from ...mechanisms.internal import catalog_planes
from ..tables import (
    NUMBER,
    TENSOR_USE,
    Line,
    Naming,
    Rows,
    as_numbers,
    data_lines,
    fields,
    identifiers,
    mostly,
    rows_from_lines,
    unique_names,
)
from ._gcmt import moment_magnitude, put_tensor, scalar_moment

_POSITION = ["longitude", "latitude", "depth_km"]
_SECOND_PLANE = ["strike2", "dip2", "rake2"]
CONVENTIONS = {
    "a": [*_POSITION, "strike", "dip", "rake", "magnitude"],
    "c": [*_POSITION, "strike", "dip", "rake", *_SECOND_PLANE, "mantissa", "exponent"],
    "m": [*_POSITION, *TENSOR_USE, "exponent"],
}
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]*Z?")


def is_global_cmt_header(names: Sequence[str]) -> bool:
    """Whether this is the line that Global CMT's search puts on top, which omits two columns."""
    return re.fullmatch(r"lon lat depth (mrr|str1) .* iexp name", " ".join(names)) is not None


def suits_header(names: Sequence[str], naming: Naming) -> bool:
    """Whether a header that leaves out the optional fields starts as meca does."""
    roles = list(naming.roles(unique_names(names[:4]), "The header"))
    return roles in ([*_POSITION, first] for first in ("strike", "strike1", "mrr"))


def matches(lines: Sequence[Line]) -> bool:
    return bool(_conventions(lines))


def _events(lines: Sequence[Line]) -> list[Line]:
    """Without GMT's segment headers."""
    return [line for line in lines if not line[1].startswith(">")]


def _conventions(lines: Sequence[Line]) -> list[str]:
    """The conventions that the numbers allow."""
    values = as_numbers(_events(lines)[:300], 11).T
    placed = _within(values[0], -360, 360) & _within(values[1], -90, 90)
    placed &= _within(values[2], -100, 1000)
    first = placed & _is_plane(values[3:6])
    both = first & _is_plane(values[6:9]) & _is_exponent(values[10])
    tensor = placed & np.isfinite(values[3:9]).all(axis=0) & _is_exponent(values[9])
    aki = first & _within(values[6], -3, 10)
    paired = both.copy()
    paired[both] = kagan_angle(tuple(values[3:6, both]), tuple(values[6:9, both])) < 20
    if mostly(paired):
        return ["c"]
    with np.errstate(over="ignore", invalid="ignore"):
        traceless = np.abs(values[3:6].sum(axis=0)) <= 0.03 * np.abs(values[3:9]).max(axis=0)
    if mostly(tensor & traceless):
        return ["m"]
    # Seven numbers, or nine with a place to plot, leave no room for the longer conventions.
    if mostly(aki):
        return ["a", "m"] if mostly(tensor) and np.nanmax(values[3:6]) < 20 else ["a"]
    return ["c"] if mostly(both) else ["m"] if mostly(tensor) else []


def _within(values: Floats, low: float, high: float) -> Mask:
    return (values >= low) & (values <= high)


def _is_plane(angles: Floats) -> Mask:
    return _within(angles[1], 0, 90) & _within(angles[::2], -360, 360).all(axis=0)


def _is_exponent(values: Floats) -> Mask:
    return _within(values, 5, 35) & (values == np.round(values))


def read(text: str, name: str, convention: str | None = None) -> Rows:
    lines = _events(data_lines(text))
    possible = [convention] if convention else _conventions(lines)
    if len(possible) != 1:
        raise ValueError(
            f"The numbers in {name} do not show which of GMT's conventions it follows. Pass "
            'format="meca-a" (Aki & Richards), "meca-c" (both planes) or "meca-m" (moment tensor)'
        )
    columns = CONVENTIONS[possible[0]]
    width = len(columns)
    numbered = mostly(_has_one_more_number(fields(line)[width:]) for _, line in lines[:300])

    def split(line: str) -> list[str] | None:
        cells = fields(line)
        # A number lost or gained would shift the others, unseen, against the optional fields.
        if len(cells) < width or _has_one_more_number(cells[width:]) != numbered:
            return None
        return [*cells[:width], *_time_and_title(cells[width:])]

    expected = f"a line like the others of GMT meca: {', '.join(columns)}"
    rows = rows_from_lines(lines, split, [*columns, "time", "event_id"], name, expected)
    rows.table["event_id"] = identifiers(rows.table["event_id"])
    if possible != ["a"]:
        _put_moment(rows)
    absent = [
        c for c in ("time", "event_id") if (rows.table[c].isna() | rows.table[c].eq("")).all()
    ]
    rows.table = rows.table.drop(columns=absent)
    return rows


def _has_one_more_number(optional: list[str]) -> bool:
    """Whether the optional fields start with one number, where a place to plot would be two."""
    return [NUMBER.fullmatch(cell) is not None for cell in optional[:2]] in ([True], [True, False])


def _time_and_title(cells: list[str]) -> list[str]:
    """From the optional fields: a place to plot the symbol, a time as for movies, and a title."""
    if cells[:2] == ["X", "Y"] or (len(cells) > 1 and all(map(NUMBER.fullmatch, cells[:2]))):
        cells = cells[2:]
    time = cells.pop(0) if cells and _ISO_TIME.fullmatch(cells[0]) else ""
    return [time, " ".join(cells)]


def _put_moment(rows: Rows) -> None:
    table = rows.table
    newton_metres = 10.0 ** (rows.numbers("exponent", 0, 40, required=True) - 7)
    if "mantissa" in table:
        moment = rows.numbers("mantissa", 0, 1e9, required=True) * newton_metres
        for column in _SECOND_PLANE:
            table[column] = rows.numbers(column, required=True)
    else:
        moment = scalar_moment(put_tensor(rows, newton_metres))
    table.insert(3, "magnitude", moment_magnitude(moment))
    rows.table = table.drop(columns=["mantissa", "exponent"], errors="ignore")


def as_text(catalog: pd.DataFrame) -> str:
    """In Aki & Richards' convention, with the event's name as its title."""
    numbers = [
        *(numeric_column(catalog, column) for column in _POSITION),
        *catalog_planes(catalog),
        numeric_column(catalog, "magnitude"),
    ]
    lines = [" ".join(map(repr, row)) for row in np.transpose(numbers).tolist()]
    if "event_id" in catalog:
        titles = [
            " ".join(str(name).split()) for name in catalog["event_id"].astype(object).fillna("")
        ]
        lines = [f"{line} 0 0 {title}".rstrip() for line, title in zip(lines, titles, strict=True)]
    return "".join(f"{line}\n" for line in lines)
