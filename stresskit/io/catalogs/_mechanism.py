"""Strike, dip and rake from whichever description a table has, checked against the others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..._types import Floats, Mask
from ...mechanisms import (
    Axis,
    auxiliary_plane,
    kagan_angle,
    normal_and_slip,
    plane_from_axes,
    tensor_from_ned,
)
from ...mechanisms.internal import is_isotropic
from ..tables import DEGREE_SIGN, DEGREES, TENSOR_NED, TENSOR_USE, TENSOR_XYZ, Column, Rows, listing
from ._agreement import TOLERANCE, axes_agree, planes_agree, tensors_agree
from ._tensor_axes import double_couples

# The directions of x, y and z, as rows of north, east, down.
FRAMES = {
    "ned": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "use": [[0, 0, -1], [-1, 0, 0], [0, 1, 0]],
    "enu": [[0, 1, 0], [1, 0, 0], [0, 0, -1]],
    "nwu": [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
}

_PLANES = [
    (f"{direction}{number}", f"dip{number}", f"rake{number}")
    for number in ("", "1", "2")
    for direction in ("strike", "dip_direction")
] + [("strike1", "dip", "rake"), ("strike", "dip1", "rake1")]
_AXES = ("p_azimuth", "p_plunge", "t_azimuth", "t_plunge")
_TENSORS = {TENSOR_USE: "use", TENSOR_NED: "ned", TENSOR_XYZ: None}
_LIMITS = {"dip": (0, 90), "plunge": (-90, 90)}


@dataclass(frozen=True)
class _Description:
    """Columns that give a mechanism together. `values` has a row for each of them."""

    kind: str
    columns: tuple[Column, ...]
    frame: str | None = None

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def values(self, rows: Rows, strict: Mask) -> Floats:
        """NaN where a value is blank or bad; in the `strict` rows, that makes the row bad."""
        return np.array([self._column(rows, column, strict) for column in self.columns])

    def _column(self, rows: Rows, column: Column, strict: Mask) -> Floats:
        values, _ = rows.parse(column.name, DEGREE_SIGN)
        if self.kind == "tensor":
            rows.reject(strict & ~np.isfinite(values), column.name, "a number")
            return np.where(np.abs(values) < 1e150, values, np.nan)
        factor = column.factor(DEGREES)
        low, high = _LIMITS.get(column.role.rstrip("12").rpartition("_")[2], (-360, 360))
        if factor != 1:  # π/2 printed as 1.571 is a little over 90°
            values = values * factor
            values = np.where(np.abs(values - high) < 0.05, np.minimum(values, high), values)
        good = (values >= low) & (values <= high)
        if good.all():
            return values
        rows.reject(strict & np.isnan(values), column.name, "a number")
        rows.reject(strict & ~good, column.name, f"between {low}° and {high}°")
        return np.where(good, values, np.nan)

    def blank(self, rows: Rows) -> Mask:
        empty = np.ones(len(rows.table), bool)
        for name in self.names:
            values, garbled = rows.parse(name, DEGREE_SIGN)
            empty &= np.isnan(values) & ~garbled
            if not empty.any():
                break
        return empty

    def tensors(self, values: Floats) -> Floats:
        axes = np.array(FRAMES[self.frame or "ned"])
        order, sign = np.abs(axes).argmax(axis=0), axes.sum(axis=0)
        position = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
        first, second = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
        return values[position[order[first], order[second]]] * (sign[first] * sign[second])[:, None]

    def planes(self, values: Floats) -> Floats:
        """Strike, dip and rake of values that are all usable."""
        if self.kind == "tensor":
            return double_couples(self.tensors(values))
        if self.kind == "axes":
            return np.array(plane_from_axes((values[0], values[1]), (values[2], values[3])))
        strike, _, rake = planes = values.copy()
        if self.columns[0].role.startswith("dip_direction"):
            strike -= 90
        np.mod(strike, 360, out=strike, where=strike < 0)
        np.subtract(rake, 360, out=rake, where=rake > 180)
        np.add(rake, 360, out=rake, where=rake < -180)
        return planes

    def usable(self, rows: Rows, values: Floats, strict: Mask) -> Mask:
        """Which rows give a mechanism."""
        known = np.asarray(np.isfinite(values).all(axis=0))
        void = np.zeros_like(known)
        if self.kind == "tensor":
            # Only a tensor with next to no shear can be isotropic.
            near = known & (np.abs(values[3:]).max(axis=0) <= 1e-6 * np.abs(values[0]))
            void[near] = is_isotropic(tensor_from_ned(values[:, near].T))
            why, strict = "is an isotropic tensor, which has no mechanism", known
        elif self.kind == "axes":
            p, t = (Axis(*values[at : at + 2, known]).vector for at in (0, 2))
            void[known] = np.abs(np.einsum("ij,ij->i", p, t)) > np.sin(np.radians(20))
            why = "has P and T axes that are over 20° from a right angle"
        rows.fault(
            void & strict,
            lambda row: f"{', '.join(f'{n} {rows.shown(row, n)}' for n in self.names)} {why}",
            self.names[0],
        )
        return known & ~void


def read_planes(
    rows: Rows, roles: Mapping[str, Column], frame: str | None, optional: Mask
) -> tuple[Floats, list[str], bool]:
    """Strike, dip and rake; their columns; and whether they replace those columns.

    The first description that a row has is used. `optional` rows may have none.
    """
    descriptions = _descriptions(rows, roles, frame)
    planes = np.full((3, len(rows.table)), np.nan)
    blanks = [description.blank(rows) for description in descriptions]
    open_rows = np.ones(len(rows.table), bool)
    for description, blank in zip(descriptions, blanks, strict=True):
        unframed = description.kind == "tensor" and description.frame is None
        strict = open_rows & ~blank & (not unframed)
        values = description.values(rows, strict)
        usable = description.usable(rows, values, strict)
        _compare(rows, descriptions[0], description, planes, values, usable & ~open_rows)
        if (taken := usable & strict).all():
            planes = description.planes(values)
        elif taken.any():
            planes[:, taken] = description.planes(values[:, taken])
        open_rows &= ~strict
    first = descriptions[0]
    rows.reject(open_rows & ~optional, first.names[0], "a number")
    _follow_planes_without_rake(rows, roles, first, planes)
    return planes, first.names, first.kind == "plane"


def _descriptions(rows: Rows, roles: Mapping[str, Column], frame: str | None) -> list[_Description]:
    found = [one for whole in _complete(roles, frame) for one in _by_contributor(whole)]
    if not found:
        raise ValueError(_no_mechanism(rows, roles))
    first = found[0]
    for column in first.columns:
        column.settled(rows.name)
    if first.kind == "tensor" and first.frame is None:
        raise ValueError(
            f"{rows.name} gives its tensor as {listing(first.names)} and does not say where x, y "
            'and z point. Pass frame="ned" for north, east, down (Aki & Richards), "use" for up, '
            'south, east (Global CMT), "enu" or "nwu"'
        )
    return [one for one in found if not any(column.rivals for column in one.columns)]


def _by_contributor(description: _Description) -> list[_Description]:
    """ComCat has a set of columns for each contributor, and most rows fill only one set."""
    choices = [
        {one.prefix: replace(one, rivals=()) for one in (column, *column.others) if one.prefix}
        for column in description.columns
    ]
    shared = [prefix for prefix in choices[0] if all(prefix in choice for choice in choices)]
    if not shared or not description.columns[0].prefix:
        return [description]
    return [replace(description, columns=tuple(one[p] for one in choices)) for p in shared]


def _complete(roles: Mapping[str, Column], frame: str | None) -> Iterator[_Description]:
    taken: set[str] = set()
    for plane in _PLANES:
        if set(plane) <= roles.keys() and plane[0] not in taken:
            taken.add(plane[0])
            yield _Description("plane", tuple(roles[role] for role in plane))
    framed = {parts: own or frame for parts, own in _TENSORS.items() if set(parts) <= roles.keys()}
    tensors = [
        _Description("tensor", tuple(roles[role] for role in parts), own)
        for parts, own in framed.items()
    ]
    yield from (tensor for tensor in tensors if tensor.frame)
    if set(_AXES) <= roles.keys():
        yield _Description("axes", tuple(roles[role] for role in _AXES))
    yield from (tensor for tensor in tensors if not tensor.frame)


def _no_mechanism(rows: Rows, roles: Mapping[str, Column]) -> str:
    nearest = max([*_PLANES[:6], _AXES, *_TENSORS], key=lambda need: len(roles.keys() & need))
    missing = [role for role in nearest if role not in roles]
    lacks = " or ".join(map(repr, missing))
    if missing == ["strike"]:
        lacks += " or 'dip_direction'"
    return (
        f"{rows.name} has no column {lacks}; its columns are {listing(list(rows.table))}. A "
        "mechanism is strike (or dip_direction), dip and rake, P and T axes, or a moment tensor. "
        f"If the names differ, pass columns={{'name in the file': {missing[0]!r}}}"
    )


def _compare(
    rows: Rows, first: _Description, other: _Description, planes: Floats, values: Floats, both: Mask
) -> None:
    """Warn of rows where `other` describes another mechanism than `planes`."""
    both = both & ~np.isnan(planes[0])
    if not both.any():
        return
    if not both.all():
        planes, values = planes[:, both], values[:, both]
    if other.kind == "tensor":
        if other.frame is None:  # the frame that suits the planes best is the one to check
            fit = {
                frame: tensors_agree(
                    planes[:, :500], replace(other, frame=frame).tensors(values[:, :500])
                ).sum()
                for frame in FRAMES
            }
            other = replace(other, frame=max(fit, key=fit.__getitem__))
        doubtful = ~tensors_agree(planes, other.tensors(values))
    elif other.kind == "axes":
        doubtful = ~axes_agree(planes, values)
    else:
        doubtful = ~planes_agree(planes, other.planes(values))
    apart = np.zeros(len(rows.table))
    if doubtful.any():
        apart[np.flatnonzero(both)[doubtful]] = kagan_angle(
            tuple(planes[:, doubtful]), tuple(other.planes(values[:, doubtful]))
        )
    _warn_if_apart(rows, first.names, other.names, apart)


def _warn_if_apart(rows: Rows, used: list[str], other: list[str], apart: Floats) -> None:
    by = f"over {TOLERANCE:g}° (up to {apart.max(initial=0):.0f}°)"
    rows.disagree(apart > TOLERANCE, other, used, by)


def _follow_planes_without_rake(
    rows: Rows, roles: Mapping[str, Column], first: _Description, planes: Floats
) -> None:
    """Beside axes or a tensor, a strike and dip alone say which nodal plane comes first."""
    partial = [
        _Description("plane", (roles[f"strike{number}"], roles[f"dip{number}"]))
        for number in ("", "1", "2")
        if {f"strike{number}", f"dip{number}"} <= roles.keys() and f"rake{number}" not in roles
    ]
    for description in partial:
        values = description.values(rows, np.zeros(len(rows.table), bool))
        known = np.isfinite(values).all(axis=0) & ~np.isnan(planes[0])
        given, _ = normal_and_slip(values[0, known], values[1, known], 0)
        own, other = (np.abs((given * v).sum(-1)) for v in normal_and_slip(*planes[:, known]))
        if description is partial[0] and first.kind != "plane":
            swap = np.flatnonzero(known)[other > own]
            planes[:, swap] = auxiliary_plane(*planes[:, swap])
        apart = np.zeros(len(known))
        apart[known] = np.degrees(np.arccos(np.minimum(np.maximum(own, other), 1)))
        _warn_if_apart(rows, first.names, description.names, apart)
