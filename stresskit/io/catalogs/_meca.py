"""GMT's meca input, in each of its conventions. Only the numbers can tell which one a file has."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._checks import numeric_column
from ..._types import Floats, Mask
from ...mechanisms import Axis, kagan_angle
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
from ._fmsi import rake_between
from ._gcmt import moment_magnitude, put_tensor, scalar_moment

CONVENTIONS = {
    "meca-a": "GMT's -Sa: strike, dip, rake, magnitude",
    "meca-c": "GMT's -Sc: both planes, moment",
    "meca-m": "GMT's -Sm: moment tensor",
    "meca-p": "GMT's -Sp: strike, dip, second strike, ±1",
    "meca-x": "GMT's -Sx: principal axes",
}
# These letters draw the same columns in another way.
SAME_COLUMNS = {"meca-d": "meca-m", "meca-z": "meca-m", "meca-y": "meca-x", "meca-t": "meca-x"}

_POSITION = ["longitude", "latitude", "depth_km"]
_PLANE, _SECOND_PLANE = ["strike", "dip", "rake"], ["strike2", "dip2", "rake2"]
_AXES = [f"{axis}_{part}" for axis in "tnp" for part in ("value", "azimuth", "plunge")]
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]*Z?")


class Fit(NamedTuple):
    """How well a layout suits a file. Fits compare in the order of these fields."""

    proved: bool = False  # its numbers agree with one another as they could not by chance
    whole: bool = True  # it accounts for every field
    always: bool = True  # in nearly every line
    usual: bool = True


class _Layout(NamedTuple):
    """`holds` is given the numbers after the position, a row for each column."""

    format: str
    columns: list[str]
    holds: Callable[[Floats], Mask]
    proof: bool = False


def _within(values: Floats, low: float, high: float) -> Mask:
    return (values >= low) & (values <= high)


def _is_plane(angles: Floats) -> Mask:
    return _within(angles[1], 0, 99) & _within(angles[:3:2], -360, 540).all(axis=0)


def _is_magnitude(values: Floats) -> Mask:
    return _within(values, -3, 10)


def _is_exponent(values: Floats, least: float = 0) -> Mask:
    return _within(values, least, 40) & (values == np.round(values))


def _is_small(values: Floats) -> Mask:
    return np.asarray((np.abs(values) < 20).all(axis=0))


def _is_traceless(values: Floats) -> Mask:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.abs(values[:3].sum(axis=0)) <= 0.03 * np.abs(values[:6]).max(axis=0)


def _is_aki(values: Floats) -> Mask:
    tensor = mostly(_is_small(values[:6]) & _is_traceless(values))
    return _is_plane(values) & _is_magnitude(values[3]) & (not tensor)


def _is_tensor(values: Floats) -> Mask:
    # With a volume change, only their size or their signs tell components from angles.
    signed = (values[:2] < 0).any() and not mostly(_is_plane(values))
    unlike_angles = signed or mostly(_is_small(values[:6]) | (np.abs(values[0]) > 1e6))
    numbers = np.isfinite(values[:6]).all(axis=0) & _is_exponent(values[6])
    return numbers & (_is_traceless(values) | unlike_angles)


def _is_partial(values: Floats) -> Mask:
    return _is_plane(values) & (np.abs(values[3]) == 1) & _is_magnitude(values[4])


def _are_planes(values: Floats) -> Mask:
    return _is_plane(values) & _is_plane(values[3:]) & ~_is_small(values[:6])


def _are_nodal(values: Floats) -> Mask:
    paired = _are_planes(values) & (values[1] + values[4] > 70)  # nodal dips add up to 90° or more
    first, second = ((s, np.minimum(d, 90), r) for s, d, r in values[:6, paired].reshape(2, 3, -1))
    paired[paired] = kagan_angle(first, second) < 20
    return paired


def _is_moment(mantissa: Floats, exponent: Floats) -> Mask:
    return _is_exponent(exponent) & ((exponent >= 5) | (mantissa > 1e6))


def _are_axes(values: Floats) -> Mask:
    azimuths, plunges = values[1:9:3], values[2:9:3]
    square = np.asarray((_within(azimuths, -360, 360) & _within(plunges, -90, 90)).all(axis=0))
    t, n, p = Axis(azimuths[:, square], plunges[:, square]).vector
    square[square] = np.abs(np.sum([t * n, n * p, p * t], axis=-1)).max(axis=0) < 0.15
    return square & (values[0] > values[6]) & _is_exponent(values[9])


_BOTH, _MOMENT = [*_PLANE, *_SECOND_PLANE], ["mantissa", "exponent"]
# A format's own layout comes first. People also cut the moment of -Sc short.
_LAYOUTS = [
    _Layout("meca-a", [*_PLANE, "magnitude"], _is_aki),
    _Layout("meca-c", _BOTH + _MOMENT, lambda v: _are_planes(v) & _is_moment(*v[6:8])),
    _Layout("meca-c", _BOTH + _MOMENT, lambda v: _are_nodal(v) & _is_moment(*v[6:8]), True),
    _Layout("meca-c", [*_BOTH, "exponent"], lambda v: _are_nodal(v) & _is_exponent(v[6], 11), True),
    _Layout("meca-c", [*_BOTH, "magnitude"], lambda v: _are_nodal(v) & _is_magnitude(v[6]), True),
    _Layout("meca-c", _BOTH, lambda v: _are_nodal(v) & (v[4] > 0), True),
    _Layout("meca-m", [*TENSOR_USE, "exponent"], _is_tensor),
    _Layout("meca-p", ["strike", "dip", "strike2", "fault", "magnitude"], _is_partial),
    _Layout("meca-x", [*_AXES, "exponent"], _are_axes, True),
]


def is_global_cmt_header(names: Sequence[str]) -> bool:
    """Whether this is the line that Global CMT's search puts on top, which omits two columns."""
    return list(names[-2:]) == ["iexp", "name"]


def suits_header(names: Sequence[str], naming: Naming) -> bool:
    """Whether a header that leaves out the optional fields starts as meca does."""
    roles = list(naming.roles(unique_names(names[:4]), "The header"))
    return roles in ([*_POSITION, first] for first in ("strike", "strike1", "mrr"))


def fits(lines: Sequence[Line]) -> dict[str, Fit]:
    """The conventions whose constraints the numbers satisfy."""
    return {format: fit for format, (fit, _) in _best_layouts(_events(lines)).items()}


def _events(lines: Sequence[Line]) -> list[Line]:
    """Without GMT's segment headers."""
    return [line for line in lines if not line[1].startswith(">")]


def _best_layouts(lines: Sequence[Line]) -> dict[str, tuple[Fit, list[str]]]:
    """For each convention that the lines allow, how well it fits, and its columns."""
    lines = lines[:300]
    values, cells = as_numbers(lines, 13).T, [fields(line) for _, line in lines[:60]]
    on_earth = _within(values[0], -360, 360) & _within(values[1], -90, 90)
    best: dict[str, tuple[Fit, list[str]]] = {}
    for start in (3, 2) if mostly(on_earth) else ():  # GMT's -Fo has no depth
        placed = on_earth & (_within(values[2], -100, 1000) | (start == 2))
        for layout in _LAYOUTS:
            columns = [*_POSITION[:start], *layout.columns]
            holds = placed & layout.holds(values[start:])
            if not mostly(holds):
                continue
            whole = mostly(
                _is_optional(row[len(columns) :], *place)
                for row, place in zip(cells, values[:2].T, strict=False)
            )
            always = bool(holds.mean() >= 0.9)
            # Without a depth, -Sp reads as -Sa with every rake ±1, which is no likelier.
            fit = Fit(layout.proof, whole, always, start == 3 or layout.format == "meca-p")
            sure = whole and always and (layout.proof or layout.format != "meca-c")
            if (start == 3 or sure) and (layout.format not in best or fit > best[layout.format][0]):
                best[layout.format] = fit, columns
    return best


def _is_optional(cells: list[str], longitude: float, latitude: float) -> bool:
    """Whether a line ends as GMT lets it: with a place to plot the symbol, a title, or both."""
    if not cells or not NUMBER.fullmatch(cells[0]):
        return True
    if _has_one_more_number(cells):
        return len(cells) == 1 and re.fullmatch(r"0*[1-9]\d*", cells[0]) is not None
    x, y = as_numbers([(0, " ".join(cells[:2]))], 2)[0]
    return x == y == 0 or bool(abs((x - longitude + 180) % 360 - 180) < 15 > abs(y - latitude))


def read(text: str, name: str, format: str) -> Rows:
    lines = _events(data_lines(text))
    format = SAME_COLUMNS.get(format, format)
    own = next([*_POSITION, *layout.columns] for layout in _LAYOUTS if layout.format == format)
    _, columns = _best_layouts(lines).get(format, (None, own))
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
    if "depth_km" not in columns:
        rows.notes.append(f"it was read as {CONVENTIONS[format]}, with no column of depth")
    if format == "meca-p":
        _put_rake(rows)
    _put_numbers(rows)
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


def _put_rake(rows: Rows) -> None:
    """The second plane is square to the first, and `fault` is +1 for reverse slip."""
    limits = {"strike": (-360, 540), "dip": (0, 90), "strike2": (-360, 540), "fault": (-1, 1)}
    strike, dip, second, fault = (
        np.nan_to_num(rows.numbers(column, *ends, required=True)) for column, ends in limits.items()
    )
    rows.reject(np.abs(fault) != 1, "fault", "1 for reverse slip or -1 for normal slip")
    tilt = np.radians(dip)
    up, across = np.cos(tilt), np.round(-np.sin(tilt) * np.cos(np.radians(second - strike)), 12)
    rows.fault(
        np.hypot(up, across) < 0.01,
        lambda _: "a vertical plane and a second strike square to it do not fix the slip",
    )
    second_dip = np.degrees(np.arctan2(up, np.abs(across)))
    rake, _ = rake_between(strike, dip, second + 180 * (across < 0), second_dip, -fault)
    rows.table = rows.table.drop(columns=["strike2", "fault"])
    rows.table.insert(list(rows.table).index("dip") + 1, "rake", rake)


def _put_numbers(rows: Rows) -> None:
    """Numbers for what rides along, with moments in N m, and the magnitude that they give."""
    table = rows.table
    with rows.optional():
        for column in filter(table.__contains__, [*_SECOND_PLANE, *_AXES[3:6], *_MOMENT]):
            table[column] = rows.numbers(column, *((0, 40) if column == "exponent" else ()))
        if "exponent" not in table:
            return
        newton_metres = 10.0 ** (table["exponent"].to_numpy(float) - 7)
        if "t_value" in table:
            table["n_value"] *= newton_metres
            for column in ("t_value", "p_value"):
                table[column] = rows.numbers(column) * newton_metres
    if "mantissa" in table:
        moment = table["mantissa"].to_numpy(float) * newton_metres
    elif "t_value" in table:
        moment = (table["t_value"] - table["p_value"]).to_numpy(float) / 2
    elif "mrr" in table:
        unknown = np.isnan(newton_metres)
        moment = scalar_moment(put_tensor(rows, np.where(unknown, 1, newton_metres)))
        moment[unknown] = np.nan
    else:
        return
    # A tensor with an exponent of 0 has usually been scaled to 1, and tells nothing of size.
    table.insert(3, "magnitude", moment_magnitude(np.where(moment > 1e-3, moment, np.nan)))
    rows.table = table.drop(columns=_MOMENT, errors="ignore")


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
