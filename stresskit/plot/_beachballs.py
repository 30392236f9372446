"""Focal mechanisms on the lower hemisphere, with the compressional quadrants filled."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from .._checks import check_choice
from .._types import Floats
from ..mechanisms import Axis, normal_and_slip, ptb_axes
from ..mechanisms.internal import catalog_planes, has_mechanism
from ._maps import map_axes
from ._stereonet import project, stereonet
from ._style import BLUE, INK, ORANGE

_DISC = shapely.Point(0, 0).buffer(1, quad_segs=24)
_HALF_TURN = np.linspace(0, np.pi, 49)[:, None]


def beachball(
    plane: tuple[float, float, float] | pd.Series,
    *,
    color: str = BLUE,
    fault: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one mechanism, with its P and T axes.

    Parameters
    ----------
    plane : (strike, dip, rake) or Series
        The mechanism in degrees, or a row of a catalogue.
    color : str
        That of the quadrants where the first motion is up.
    fault : {"given", "auxiliary"}, optional
        Marks that plane as the one that slipped, by a heavy line.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.beachball((0, 30, 90), fault="given")
    """
    if fault is not None:
        check_choice("fault", fault, ("given", "auxiliary"))
    if isinstance(plane, pd.Series):
        plane = plane["strike"], plane["dip"], plane["rake"]
    path = _path(*plane)
    ax = stereonet(ax)
    ax.add_artist(PathPatch(path, fc=color, ec=INK, lw=1))
    if fault is not None:
        trace = _facing_edge(normal_and_slip(*plane)[int(fault == "auxiliary")])[0]
        ax.plot(*trace[:, [1, 0]].T, color=ORANGE, lw=3.5, solid_capstyle="round", label="fault")
    for label, axis, ink in zip("PT", ptb_axes(*plane), (INK, "white"), strict=False):
        x, y = project(Axis(axis.azimuth, max(axis.plunge, 22)))  # kept inside the rim
        ax.text(float(x), float(y), label, color=ink, ha="center", va="center", weight="bold")
    return ax


def beachballs(
    catalog: pd.DataFrame, *, size: float = 14, color: str = BLUE, ax: Axes | None = None
) -> Axes:
    """Draw a map with a beachball at each epicentre.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with ``longitude`` and ``latitude``.
    size : float
        The width of a ball, in points.
    color : str
        That of the quadrants where the first motion is up.
    ax : Axes, optional
        Where to draw. It may hold a map already.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.beachballs(sk.datasets.alaska_slab()[:20])
    """
    events = catalog[has_mechanism(catalog)]
    ax, longitude, latitude = map_axes(events, ax)
    quadrants = [_path(*plane) for plane in zip(*catalog_planes(events), strict=True)]
    # Discs and quadrants alternate, so that a later ball hides an earlier one whole.
    balls = PathCollection(
        [path for filled in quadrants for path in (Path.unit_circle(), filled)],
        sizes=[(size / 2) ** 2],
        offsets=np.repeat(np.column_stack([longitude, latitude]), 2, axis=0),
        offset_transform=ax.transData,
        transform=Affine2D(),
        facecolors=["white", color],
        edgecolors=INK,
        linewidths=0.4,
        zorder=3,
    )
    ax.add_collection(balls, autolim=False)
    return ax


def compressional_outlines(strike: float, dip: float, rake: float) -> list[Floats]:
    """Closed rings of (x, y), in the unit circle, around the quadrants of upward first motion."""
    normal, slip = normal_and_slip(strike, dip, rake)
    filled = _DISC - (_facing(normal) ^ _facing(slip))
    return [
        np.array(part.exterior.coords) for part in shapely.get_parts(filled) if part.area > 1e-3
    ]


def _facing(pole: Floats) -> shapely.Polygon:
    """The part of the net within 90° of a vector, overshooting the rim."""
    return shapely.Polygon(np.concatenate(_facing_edge(pole))[:, [1, 0]])


def _facing_edge(pole: Floats) -> tuple[Floats, Floats]:
    """The trace of the plane across a vector, and the way back outside the rim."""
    level = np.hypot(pole[0], pole[1])
    toward = np.array([pole[0], pole[1], 0]) / level if level > 1e-9 else np.array([1.0, 0, 0])
    strike = np.array([-toward[1], toward[0], 0])
    steepest = level * np.array([0, 0, 1]) - pole[2] * toward
    trace = np.cos(_HALF_TURN) * strike + np.sin(_HALF_TURN) * steepest
    beyond = 1.5 * (np.sin(_HALF_TURN[::6]) * toward - np.cos(_HALF_TURN[::6]) * strike)
    return trace / np.sqrt(1 + trace[:, 2:]), beyond


def _path(strike: float, dip: float, rake: float) -> Path:
    rings = compressional_outlines(strike, dip, rake)
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
