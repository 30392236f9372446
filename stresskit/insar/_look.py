"""The direction from the ground to a radar, from the angles that processors write."""

import warnings

import numpy as np

from .._types import ArrayLike, Floats
from ._arrays import as_array
from ._raster import common_grid


def line_of_sight(
    incidence: ArrayLike | None = None,
    heading: ArrayLike | None = None,
    *,
    elevation: ArrayLike | None = None,
    azimuth_from_north: ArrayLike | None = None,
    azimuth_from_east: ArrayLike | None = None,
    radians: bool = False,
) -> Floats:
    """Find the direction from the ground to a radar, from the angles that a processor gives.

    Give one of `incidence` and `elevation`, and one of the three directions.

    Parameters
    ----------
    incidence, elevation : number or image
        The angle of the radar from the vertical, or above the horizontal (HyP3's ``lv_theta``).
    heading : number or image
        The direction of flight, clockwise from north. For a radar that looks left, add 180°.
    azimuth_from_north, azimuth_from_east : number or image
        The direction from the ground to the radar, anticlockwise. ISCE and MintPy count it from
        north; HyP3 (``lv_phi``) and ARIA count it from east.
    radians : bool
        Whether the angles are in radians. Degrees that look like radians draw a warning.

    Returns
    -------
    ndarray of shape (3, ...)
        The east, north and up parts of the unit vector.

    Examples
    --------
    >>> line_of_sight(23, 193).round(3).tolist()
    [0.381, -0.088, 0.921]
    """
    name, tilt = _one_of(incidence=incidence, elevation=elevation)
    way, turn = _one_of(
        heading=heading, azimuth_from_north=azimuth_from_north, azimuth_from_east=azimuth_from_east
    )
    common_grid(**{name: tilt, way: turn})
    tilt, turn = as_array(name, tilt).astype(float), as_array(way, turn).astype(float)
    limit, words = (np.pi / 2 + 1e-6, "π/2 radians") if radians else (90, "90 degrees")
    if (bad := (tilt < 0) | (tilt > limit)).any():
        raise ValueError(f"{name} is {tilt[bad][0]:g}; it must be between 0 and {words}")
    if radians and (bad := np.abs(turn) > 2 * np.pi + 1e-6).any():
        raise ValueError(f"{way} is {turn[bad][0]:g}; in radians it must be within ±2π")
    if not radians:
        if doubt := radians_doubt({name: tilt, way: turn}):
            warnings.warn(f"{doubt}. If so, pass radians=True", stacklevel=2)
        tilt, turn = np.radians(tilt), np.radians(turn)
    tilt = tilt if name == "incidence" else np.pi / 2 - tilt
    flight = {"heading": turn, "azimuth_from_north": np.pi / 2 - turn}.get(way, np.pi - turn)
    tilt, flight = np.broadcast_arrays(tilt, flight)
    return np.stack([-np.sin(tilt) * np.cos(flight), np.sin(tilt) * np.sin(flight), np.cos(tilt)])


def _one_of(**angles: ArrayLike | None) -> tuple[str, ArrayLike]:
    given = [(name, angle) for name, angle in angles.items() if angle is not None]
    if len(given) != 1:
        raise ValueError(f"Give exactly one of {', '.join(angles)}")
    return given[0]


def radians_doubt(given: dict[str, Floats]) -> str | None:
    """Why a tilt and a direction in degrees may be radians. Whole numbers are taken on trust."""
    for (label, angles), most in zip(given.items(), (np.pi / 2, 2 * np.pi), strict=True):
        known = np.abs(angles[np.isfinite(angles)])
        # This one can be near 0°: a descending radar lies nearly due east.
        possible = label != "azimuth_from_east"
        if possible and known.size and known.max() <= most + 1e-6 and (known % 1).any():
            return (
                f"{label} is never above {known.max():.3g}, which looks like radians, not degrees"
            )
    return None
