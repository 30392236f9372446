"""Double couples as strike, dip and rake (Aki & Richards), as vectors and as axes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import numeric_column, require_columns
from .._types import ArrayLike, Floats, Mask
from ._axes import Axis, compass, finite_array, unit, without_rounding


class Plane(NamedTuple):
    """A nodal plane with its slip, or an array of them, in degrees."""

    strike: Any
    dip: Any
    rake: Any


class PTBAxes(NamedTuple):
    """Pressure, tension and null axes."""

    p: Axis
    t: Axis
    b: Axis


def catalog_planes(catalog: pd.DataFrame) -> Plane:
    """A catalogue's strike, dip and rake, checked."""
    require_columns(catalog, Plane._fields)
    return Plane(
        numeric_column(catalog, "strike", -360, 720),
        numeric_column(catalog, "dip", 0, 90),
        numeric_column(catalog, "rake", -360, 360),
    )


def has_mechanism(catalog: pd.DataFrame) -> Mask:
    """False for the only rows that may lack one: those of weight 0, as a failed fit leaves them."""
    require_columns(catalog, Plane._fields)
    if "weight" not in catalog:
        return np.ones(len(catalog), bool)
    blank = catalog[list(Plane._fields)].isna().any(axis=1).to_numpy()
    return ~(blank & (numeric_column(catalog, "weight", 0) == 0))


def normal_and_slip(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Floats, Floats]:
    """The unit normal into the hanging wall, and that wall's slip: north, east, down."""
    strike, dip, rake = np.radians(
        np.broadcast_arrays(
            finite_array("strike", strike),
            finite_array("dip", dip, 0, 90),
            finite_array("rake", rake),
        )
    )
    along, up_dip = _in_plane_directions(np.asarray(strike), np.asarray(dip))
    slip = np.cos(rake)[..., None] * along + np.sin(rake)[..., None] * up_dip
    return np.cross(along, up_dip), slip


def _in_plane_directions(strike: Floats, dip: Floats) -> tuple[Floats, Floats]:
    north, east, flat = np.cos(strike), np.sin(strike), np.cos(dip)
    along = np.stack([north, east, np.zeros_like(north)], axis=-1)
    return along, np.stack([flat * east, -flat * north, -np.sin(dip)], axis=-1)


def plane_from_vectors(normal: ArrayLike, slip: ArrayLike) -> Plane:
    """Strike (0–360°), dip and rake (−180° to 180°) of a normal and a slip vector.

    A horizontal plane has no strike of its own; it gets the one that makes its rake 90°.
    """
    normal, slip = np.broadcast_arrays(
        without_rounding(unit(normal, "normal")), unit(slip, "slip vector")
    )
    upward = np.where(normal[..., 2:] > 0, -1.0, 1.0)
    north, east, down = np.moveaxis(without_rounding(normal * upward), -1, 0)
    slip = without_rounding(slip * upward)
    strike = np.where(
        (north == 0) & (east == 0),
        np.arctan2(slip[..., 0], -slip[..., 1]),
        np.arctan2(-north, east),
    )
    dip = np.arctan2(np.hypot(north, east), -down)
    along, up_dip = _in_plane_directions(strike, dip)
    rake = np.arctan2(without_rounding(np.sum(slip * up_dip, -1)), np.sum(slip * along, -1))
    return Plane(compass(strike), np.degrees(dip), np.degrees(rake))


def auxiliary_plane(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Plane:
    """The other nodal plane.

    >>> [round(angle) for angle in auxiliary_plane(0, 30, 90)]
    [180, 60, 90]
    """
    normal, slip = normal_and_slip(strike, dip, rake)
    return plane_from_vectors(slip, normal)


def ptb_vectors(normal: Floats, slip: Floats) -> tuple[Floats, Floats, Floats]:
    return (normal - slip) / np.sqrt(2), (normal + slip) / np.sqrt(2), np.cross(normal, slip)


def ptb_axes(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> PTBAxes:
    """The P, T and B axes, each as (azimuth, plunge)."""
    return PTBAxes(*map(Axis.from_vector, ptb_vectors(*normal_and_slip(strike, dip, rake))))


def plane_from_axes(p: tuple[ArrayLike, ArrayLike], t: tuple[ArrayLike, ArrayLike]) -> Plane:
    """One nodal plane of the double couple with these P and T axes, each (azimuth, plunge).

    Axes that are not quite at right angles, as printed ones never are, share the correction.
    """
    pressure, tension = Axis(*p).vector, Axis(*t).vector
    apart = np.atleast_1d(Axis(*p).angle_to(t))
    if (apart < 45).any():
        first = int(np.argmax(apart < 45))
        raise ValueError(
            f"The P and T axes at position {first} are {apart.flat[first]:.0f}° apart, not 90°"
        )
    return plane_from_vectors(tension + pressure, tension - pressure)


def kagan_angle(
    first: pd.DataFrame | tuple[ArrayLike, ArrayLike, ArrayLike],
    second: pd.DataFrame | tuple[ArrayLike, ArrayLike, ArrayLike],
) -> Any:
    """The least rotation, 0–120°, between double couples: catalogues, or (strike, dip, rake).

    >>> round(kagan_angle((0, 90, 0), (30, 90, 0)))
    30
    """
    frames = []
    for planes in (first, second):
        angles = catalog_planes(planes) if isinstance(planes, pd.DataFrame) else planes
        frames.append(np.stack(ptb_vectors(*normal_and_slip(*angles)), axis=-2))
    return frame_angle(*frames)


def frame_angle(first: Floats, second: Floats) -> Any:
    """The least rotation in degrees between frames of three lines, given as rows of one hand."""
    half_turns = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    apart = np.sum((first - second) ** 2, axis=-1)[..., None, :]
    reversed_apart = np.sum((first + second) ** 2, axis=-1)[..., None, :]
    # The distance between the matrices keeps small angles exact; their trace would not.
    squared = np.where(half_turns > 0, apart, reversed_apart).sum(axis=-1).min(axis=-1)
    return np.degrees(2 * np.arcsin(np.sqrt(squared / 8)))


def faulting_class(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> NDArray[np.str_]:
    """ "thrust", "normal", "strike-slip" or "oblique", after Frohlich (1992).

    The limits are a plunge of over 50° for T, and of over 60° for P and for B.
    """
    p, t, b = (np.round(axis.plunge, 9) for axis in ptb_axes(strike, dip, rake))
    return np.select([t > 50, p > 60, b > 60], ["thrust", "normal", "strike-slip"], "oblique")[()]
