"""Longitudes that do not break at 180°, and local coordinates in km."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ._types import ArrayLike, Floats


def longitude_near(longitude: ArrayLike, centre: float) -> Floats:
    """The same meridians, written within 180° of `centre`. Those already there stay exact."""
    longitude = np.asarray(longitude, float)
    return longitude - 360.0 * np.floor((longitude - centre + 180.0) / 360.0)


def longitude_text(longitude: float, _tick: int | None = None) -> str:
    east = round(float(longitude_near(longitude, 0)), 6)
    return f"{abs(east):g}°" + ("" if abs(east) in (0, 180) else "E" if east > 0 else "W")


def continuous_longitude(longitude: ArrayLike) -> Floats:
    """Longitudes with their seam in the widest gap between them, so that they grow eastward.

    Longitudes that are already written that way are kept.

    >>> continuous_longitude([179.0, -179.0, 170.0]).tolist()
    [179.0, 181.0, 170.0]
    """
    longitude = np.asarray(longitude, float)
    known = longitude[np.isfinite(longitude)]
    if known.size == 0:
        return longitude
    circle = np.sort(known % 360.0)
    gaps = np.diff(circle, append=circle[0] + 360.0)
    span = 360.0 - gaps.max()
    if np.ptp(known) <= span + 1e-9:
        return longitude
    west = float(longitude_near(circle[(gaps.argmax() + 1) % circle.size], 0.0))
    return longitude_near(longitude, west + span / 2)


@dataclass(frozen=True)
class LocalFrame:
    """East and north in km about a centre: the azimuthal equidistant projection on WGS84."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, longitude: ArrayLike, latitude: ArrayLike) -> Self:
        """The frame at the mean position of some points."""
        return cls(float(np.mean(continuous_longitude(longitude))), float(np.mean(latitude)))  # type: ignore[arg-type]

    @cached_property
    def _projection(self) -> Any:
        from pyproj import Proj

        centre = float(longitude_near(self.longitude, 0.0))
        return Proj(proj="aeqd", lon_0=centre, lat_0=self.latitude, ellps="WGS84", units="km")

    def to_km(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
        east, north = self._projection(longitude_near(longitude, 0.0), np.asarray(latitude, float))
        return np.asarray(east), np.asarray(north)

    def to_degrees(self, east: ArrayLike, north: ArrayLike) -> tuple[Floats, Floats]:
        """Longitude, written near the centre's, and latitude."""
        longitude, latitude = self._projection(
            np.asarray(east, float), np.asarray(north, float), inverse=True
        )
        return longitude_near(longitude, self.longitude), np.asarray(latitude)
