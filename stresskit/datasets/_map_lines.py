"""Coastlines and plate boundaries that need no network."""

from functools import cache

import numpy as np

from .._checks import check_choice
from .._types import Floats
from ._download import BUNDLED


def coastlines(
    region: tuple[float, float, float, float] = (-180, 180, -90, 90), *, scale: str = "50m"
) -> list[Floats]:
    """The coasts of a region, for a map. They are made with Natural Earth.

    Parameters
    ----------
    region : (west, east, south, north)
        In degrees. It may cross 180°, so (170, 215, 48, 62) gives the Aleutians in one piece.
    scale : {"50m", "110m"}
        The detail: that of a map at 1:50 million, or at 1:110 million.

    Returns
    -------
    list of arrays
        The lines that reach into the region, as rows of (longitude, latitude). Longitudes are
        written as the region's are.

    Examples
    --------
    >>> import stresskit as sk
    >>> sk.datasets.coastlines((170, 215, 48, 62))[0].shape[1]
    2
    """
    check_choice("scale", scale, ["50m", "110m"])
    return _lines_in(region, "coastlines.npz", f"_{scale}")


def plate_boundaries(
    region: tuple[float, float, float, float] = (-180, 180, -90, 90),
) -> list[Floats]:
    """The boundaries of the 56 plates of NNR-MORVEL56 (Argus, Gordon & DeMets 2011).

    They are a model for the whole Earth, not a map of faults. Where a continent deforms over a
    wide belt, one line stands for all of it. From the package platemotion (MIT).

    Parameters
    ----------
    region : (west, east, south, north)
        In degrees. It may cross 180°, as (170, 215, 48, 62) does.

    Returns
    -------
    list of arrays
        The lines that may reach into the region, as rows of (longitude, latitude). Longitudes
        are written as the region's are.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.datasets.plate_boundaries((-125, -114, 32, 38))) > 0  # California
    True
    """
    return _lines_in(region, "plate_boundaries.npz", "")


def _lines_in(region: tuple[float, float, float, float], file: str, suffix: str) -> list[Floats]:
    west, east, south, north = region
    east += 360 * (east < west)
    lines, low, high = _all_lines(file, suffix)
    found = []
    for turn in range(int((west + 180) // 360), int(np.ceil((east + 180) / 360))):
        shift = np.array([360.0 * turn, 0.0])
        inside = ((high + shift >= [west, south]) & (low + shift <= [east, north])).all(axis=1)
        found += [lines[index] + shift for index in np.flatnonzero(inside)]
    return found


@cache
def _all_lines(file: str, suffix: str) -> tuple[list[Floats], Floats, Floats]:
    """The lines, and the corners of each one's bounding box."""
    with np.load(BUNDLED / file) as stored:
        points = np.cumsum(stored[f"steps{suffix}"].T, axis=0) / 100
        starts = np.append(0, np.cumsum(stored[f"lengths{suffix}"])[:-1])
    lines = np.split(points, starts[1:])
    return lines, np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
