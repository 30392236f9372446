"""Double couples as strike, dip and rake (Aki & Richards), as vectors and as axes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import numeric_column, require_columns
from .._types import ArrayLike, Floats, Mask
from ._axes import Axis, compass, finite_array, unit, without_rounding


class Plane(NamedTuple):
    """A nodal plane with its slip, or an array of them, in the convention of Aki & Richards.

    Parameters
    ----------
    strike : float or array
        Degrees clockwise from north. The plane dips to the right of this direction.
    dip : float or array
        Degrees down from the horizontal, from 0 to 90.
    rake : float or array
        The hanging wall's slip, in degrees anticlockwise from the strike: 90 is a thrust.

    Examples
    --------
    >>> print(faulting_class(*Plane(strike=0, dip=60, rake=-90)))
    normal
    """

    strike: Any
    dip: Any
    rake: Any


class PTBAxes(NamedTuple):
    """The result of `ptb_axes`: the three axes of a double couple.

    Attributes
    ----------
    p, t, b : Axis
        The pressure, tension and null axes, each as (azimuth, plunge) in degrees.

    Examples
    --------
    >>> p, t, b = ptb_axes(0, 45, 90)
    >>> round(p.angle_to(t)), round(t.plunge)
    (90, 90)
    """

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
    """Convert strike, dip and rake to the two vectors that describe a fault.

    Parameters
    ----------
    strike, dip, rake : array_like
        The plane and its slip, in degrees.

    Returns
    -------
    normal, slip : ndarray of shape (..., 3)
        The unit normal into the hanging wall, and that wall's unit slip, as north, east, down.

    Examples
    --------
    >>> normal, slip = normal_and_slip(0, 90, 0)
    >>> normal.round().astype(int).tolist(), slip.round().astype(int).tolist()
    ([0, 1, 0], [1, 0, 0])
    """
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
    """Convert a fault's normal and slip vectors to strike, dip and rake.

    Parameters
    ----------
    normal, slip : array of shape (..., 3)
        The normal, and the slip of the side that it points into, as north, east, down.

    Returns
    -------
    Plane
        Strike (0–360°), dip and rake (−180° to 180°). A horizontal plane has no strike of its own,
        so it gets the one that makes its rake 90°.

    Examples
    --------
    >>> [round(angle) for angle in plane_from_vectors([0, 1, -1], [0, -1, -1])]
    [0, 45, 90]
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
    """Find the other nodal plane, which radiates the same waves as the given one.

    Parameters
    ----------
    strike, dip, rake : array_like
        One nodal plane, in degrees.

    Returns
    -------
    Plane
        The plane that is normal to the slip, in degrees.

    Examples
    --------
    >>> [round(angle) for angle in auxiliary_plane(0, 30, 90)]
    [180, 60, 90]
    """
    normal, slip = normal_and_slip(strike, dip, rake)
    return plane_from_vectors(slip, normal)


def ptb_vectors(normal: Floats, slip: Floats) -> tuple[Floats, Floats, Floats]:
    return (normal - slip) / np.sqrt(2), (normal + slip) / np.sqrt(2), np.cross(normal, slip)


def ptb_axes(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> PTBAxes:
    """Find the pressure (P), tension (T) and null (B) axes of mechanisms.

    Parameters
    ----------
    strike, dip, rake : array_like
        Either nodal plane, in degrees.

    Returns
    -------
    PTBAxes
        The three axes, each as (azimuth, plunge) in degrees.

    Examples
    --------
    >>> [round(angle) for angle in ptb_axes(0, 30, 90).p]
    [270, 15]
    """
    return PTBAxes(*map(Axis.from_vector, ptb_vectors(*normal_and_slip(strike, dip, rake))))


def plane_from_axes(p: tuple[ArrayLike, ArrayLike], t: tuple[ArrayLike, ArrayLike]) -> Plane:
    """Recover a mechanism from its P and T axes, as papers often list them.

    Parameters
    ----------
    p, t : (azimuth, plunge)
        The axes in degrees, as numbers or arrays. Axes that are not quite at right angles, as
        printed ones never are, share the correction. Axes under 45° apart are refused.

    Returns
    -------
    Plane
        One of the two nodal planes, in degrees.

    Examples
    --------
    >>> [round(angle) for angle in plane_from_axes(p=(270, 15), t=(90, 75))]
    [0, 30, 90]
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
    """Measure how different two mechanisms are, whichever nodal planes describe them.

    Parameters
    ----------
    first, second : DataFrame or (strike, dip, rake)
        Mechanisms in degrees. Arrays and catalogues are compared row by row.

    Returns
    -------
    float or ndarray
        The least rotation, 0–120°, that turns one double couple into the other.

    Examples
    --------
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
    """Name the style of faulting of each mechanism, after Frohlich (1992).

    Parameters
    ----------
    strike, dip, rake : array_like
        Either nodal plane, in degrees.

    Returns
    -------
    str or ndarray of str
        "thrust" if T plunges over 50°, "normal" if P plunges over 60°, "strike-slip" if B plunges
        over 60°, and otherwise "oblique".

    Examples
    --------
    >>> faulting_class(0, [30, 90], [90, 0]).tolist()
    ['thrust', 'strike-slip']
    """
    p, t, b = (np.round(axis.plunge, 9) for axis in ptb_axes(strike, dip, rake))
    return np.select([t > 50, p > 60, b > 60], ["thrust", "normal", "strike-slip"], "oblique")[()]
