"""The ways in which a table's columns can give a mechanism: a plane, a tensor or axes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..._types import Floats, Mask
from ...mechanisms import Axis, plane_from_axes, tensor_from_ned
from ...mechanisms.internal import is_isotropic
from ..tables import DEGREE_SIGN, DEGREES, TENSOR_NED, TENSOR_USE, TENSOR_XYZ, Column, Rows, listing
from ._tensor_axes import double_couples

# The directions of x, y and z, as rows of north, east, down.
FRAMES = {
    "ned": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "use": [[0, 0, -1], [-1, 0, 0], [0, 1, 0]],
    "enu": [[0, 1, 0], [1, 0, 0], [0, 0, -1]],
    "nwu": [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
}

FOLDED = "angles just out of range were turned into the same direction within it"

_PLANES = [
    (f"{direction}{number}", f"dip{number}", f"rake{number}")
    for number in ("", "1", "2")
    for direction in ("strike", "dip_direction")
] + [("strike1", "dip", "rake"), ("strike", "dip1", "rake1")]
_AXES = ("p_azimuth", "p_plunge", "t_azimuth", "t_plunge")
_TENSORS = {TENSOR_USE: "use", TENSOR_NED: "ned", TENSOR_XYZ: None}
# Each angle's range, and how far beyond it a value is still taken for the same direction.
_LIMITS = {"dip": (0, 90, -5, 99.99), "plunge": (-90, 90, -90, 99.99)}
_TURN = (-360, 360, -540, 540)


@dataclass(frozen=True)
class Description:
    """Columns that give a mechanism together. `values` has a row for each of them.

    `given` is the strike, dip and rake of columns in a field notation, which are read elsewhere.
    """

    kind: str
    columns: tuple[Column, ...]
    frame: str | None = None
    given: Floats | None = None

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(column.name for column in self.columns))

    def values(self, rows: Rows, strict: Mask) -> Floats:
        """NaN where a value is blank or bad; in the `strict` rows, that makes the row bad."""
        if self.given is not None:
            return self.given
        values, beyond = np.empty((len(self.columns), len(strict))), np.zeros(len(strict), bool)
        for at, column in enumerate(self.columns):
            values[at], _ = rows.parse(column.name, DEGREE_SIGN)
            if self.kind == "tensor":
                rows.reject(strict & ~np.isfinite(values[at]), column.name, "a number")
                values[at, np.abs(values[at]) >= 1e150] = np.nan
            else:
                beyond |= check_angles(rows, column, values[at], strict)
        if beyond.any():
            blanks = beyond & (values == values[0]).all(axis=0)  # such as -1, -1, -1
            rows.reject(strict & blanks, self.names[1], "between 0° and 90°")
            values[:, blanks] = np.nan
            for angles in [values] if self.kind == "plane" else [values[:2], values[2:]]:
                fold(angles, signed=self.kind == "axes")
            rows.remark(strict & beyond & ~rows.bad, FOLDED)
        return values

    def gaps(self, rows: Rows) -> Mask:
        """Which cells are blank, with a row for each column."""
        if self.given is not None:
            return np.zeros((1, len(rows.table)), bool)
        parsed = (rows.parse(name, DEGREE_SIGN) for name in self.names)
        return np.array([np.isnan(values) & ~garbled for values, garbled in parsed])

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
        if self.columns[0].role.startswith("dip_direction") and self.given is None:
            values = values - [[90], [0], [0]]
        strike, _, rake = values
        if 0 <= strike.min(initial=0) <= strike.max(initial=0) <= 360 and (
            -180 <= rake.min(initial=0) <= rake.max(initial=0) <= 180
        ):
            return values
        strike, _, rake = planes = values.copy()
        np.mod(strike, 360, out=strike, where=(strike < 0) | (strike > 360))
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
            why = "is an isotropic tensor, which has no mechanism"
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


def check_angles(rows: Rows, column: Column, values: Floats, strict: Mask) -> Mask:
    """Make `values` degrees, or NaN if far out of range. Returns which are just out of range."""
    low, high, least, most = _LIMITS.get(column.role.rstrip("12").rpartition("_")[2], _TURN)
    if (factor := column.factor(DEGREES)) != 1:  # π/2 printed as 1.571 is a little over 90°
        values *= factor
        np.minimum(values, high, out=values, where=values < high + 0.05)
    if values.min(initial=low) >= low and values.max(initial=high) <= high:
        return np.zeros(len(values), bool)
    near = (values >= least) & (values <= most)
    rows.reject(strict & np.isnan(values), column.name, "a number")
    rows.reject(strict & ~near, column.name, f"between {low}° and {high}°")
    values[~near] = np.nan
    return (values < low) | (values > high)


def fold(angles: Floats, signed: bool = False) -> None:
    """Bring a dip, or a `signed` plunge, within range, and turn the other angles to match."""
    steep, under = angles[1] > 90, (angles[1] < 0) & (not signed)
    angles[0] = np.where(steep | under, (angles[0] + 180) % 360, angles[0])
    angles[1] = np.where(steep, 180 - angles[1], np.where(under, -angles[1], angles[1]))
    if len(angles) > 2:
        angles[2] = np.where(steep, -angles[2], np.where(under, angles[2] % 360 - 180, angles[2]))


def has_description(roles: Mapping[str, Column]) -> bool:
    return any(_complete(roles, None))


def find_descriptions(
    rows: Rows, roles: Mapping[str, Column], frame: str | None, field: Description | None
) -> list[Description]:
    """All that the table has, in order of preference. `field` stands for its own columns."""
    taken = set(field.names if field else ())
    found = [field] if field else []
    found += [
        one
        for whole in _complete(roles, frame)
        for one in _by_contributor(whole)
        if taken.isdisjoint(one.names)
    ]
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


def _by_contributor(description: Description) -> list[Description]:
    """ComCat has a set of columns for each contributor, and most rows fill only one set."""
    choices = [
        {one.prefix: replace(one, rivals=()) for one in (column, *column.others) if one.prefix}
        for column in description.columns
    ]
    shared = [prefix for prefix in choices[0] if all(prefix in choice for choice in choices)]
    if not shared or not description.columns[0].prefix:
        return [description]
    return [replace(description, columns=tuple(one[p] for one in choices)) for p in shared]


def _complete(roles: Mapping[str, Column], frame: str | None) -> Iterator[Description]:
    taken: set[str] = set()
    for plane in _PLANES:
        if set(plane) <= roles.keys() and plane[0] not in taken:
            taken.add(plane[0])
            yield Description("plane", tuple(roles[role] for role in plane))
    framed = {parts: own or frame for parts, own in _TENSORS.items() if set(parts) <= roles.keys()}
    tensors = [
        Description("tensor", tuple(roles[role] for role in parts), own)
        for parts, own in framed.items()
    ]
    yield from (tensor for tensor in tensors if tensor.frame)
    if set(_AXES) <= roles.keys():
        yield Description("axes", tuple(roles[role] for role in _AXES))
    yield from (tensor for tensor in tensors if not tensor.frame)


def _no_mechanism(rows: Rows, roles: Mapping[str, Column]) -> str:
    nearest = max([*_PLANES[:6], _AXES, *_TENSORS], key=lambda need: len(roles.keys() & need))
    missing = [role for role in nearest if role not in roles]
    lacks = " or ".join(map(repr, missing))
    if missing == ["strike"]:
        lacks += " or 'dip_direction'"
    return (
        f"{rows.name} has no column {lacks}; its columns are {listing(list(rows.table))}. A "
        "mechanism is strike (or dip_direction), dip and rake, P and T axes, or a moment tensor; "
        "a fault may have a pitch, or a trend and plunge, and a sense in place of the rake. "
        f"If the names differ, pass columns={{'name in the file': {missing[0]!r}}}"
    )
