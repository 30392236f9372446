"""The Web Mercator geometry of a Leaflet map: where things fall, and which lines look straight."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from stresskit._geo import continuous_longitude
from stresskit._types import ArrayLike, Floats

Vertex = tuple[float, float]

_LAST_LATITUDE = 85.0511
_WORLD_PIXELS = 256  # at zoom 0
_BEND_PIXELS = 2.0
_TOOLBAR_PIXELS = 45


def northing(latitude: ArrayLike) -> Floats:
    """Mercator's y, in degrees of the equator."""
    radians = np.radians(np.clip(np.asarray(latitude, float), -_LAST_LATITUDE, _LAST_LATITUDE))
    return np.degrees(np.arcsinh(np.tan(radians)))


def latitude_at(north: ArrayLike) -> Floats:
    return np.degrees(np.arctan(np.sinh(np.radians(np.asarray(north, float)))))


@dataclass(frozen=True)
class View:
    """What a map shows: its centre, its zoom level and its size in pixels."""

    longitude: float
    latitude: float
    zoom: float
    width: float
    height: float

    @classmethod
    def fitting(cls, longitude: Floats, latitude: Floats, width: float, height: float) -> Self:
        """The closest view, in quarters of a level, that holds all these points."""
        known = np.isfinite(longitude + latitude)
        if not known.any():
            return cls(0.0, 0.0, 1.0, width, height)
        east, north = continuous_longitude(longitude[known]), northing(latitude[known])
        if np.ptp(east) > 340:
            return cls(180.0, 10.0, _zoom_for(width / 360), width, height)  # the Pacific, whole
        room = np.array([width - _TOOLBAR_PIXELS, height]) * 0.88
        scale = float(np.min(room / np.maximum([np.ptp(east), np.ptp(north)], 0.01)))
        centre = (east.min() + east.max() - _TOOLBAR_PIXELS / scale) / 2
        middle = latitude_at((north.min() + north.max()) / 2)
        return cls(float(centre), float(middle), _zoom_for(scale), width, height)

    @property
    def scale(self) -> float:
        """Pixels to a degree of longitude."""
        return _WORLD_PIXELS * 2**self.zoom / 360

    @property
    def region(self) -> tuple[float, float, float, float]:
        """West, east, south, north."""
        across = self.width / 2 / self.scale
        north, south = self.latitudes([0, self.height]).tolist()
        return self.longitude - across, self.longitude + across, south, north

    def latitudes(self, down: ArrayLike) -> Floats:
        """The latitudes that lie so many pixels below the top."""
        up = self.height / 2 - np.asarray(down, float)
        return latitude_at(northing(self.latitude) + up / self.scale)

    def pixels(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
        """Right and down from the top left corner, for longitudes as they are written."""
        right = (np.asarray(longitude, float) - self.longitude) * self.scale
        up = (northing(latitude) - northing(self.latitude)) * self.scale
        return self.width / 2 + right, self.height / 2 - up

    def visible(self, longitude: Floats, latitude: Floats) -> tuple[np.ndarray, Floats, Floats]:
        """Which points show, in any copy of the world, and their pixels."""
        right, down = self.pixels(longitude, latitude)
        world = 360 * self.scale
        right = right % world + world * np.arange(np.ceil(self.width / world))[:, None]
        copy, index = np.nonzero((right <= self.width) & (down >= 0) & (down <= self.height))
        return index, right[copy, index], down[index]

    def lattice(self, spacing: float) -> tuple[Floats, Floats]:
        """Longitudes and latitudes so many pixels apart, which stay put as the map pans."""
        west, east, south, north = self.region
        step = spacing / self.scale
        across, up = (
            step * np.arange(np.ceil(low / step), high / step)
            for low, high in ((west, east), northing([south, north]))
        )
        longitude, latitude = np.meshgrid(across, latitude_at(up))
        return longitude.ravel(), latitude.ravel()

    def with_bends(self, ring: list[Vertex], *, drawn: bool) -> list[Vertex]:
        """An outline with vertices added until straight edges in degrees and on the map agree.

        The new vertices lie on the map's straight edges if the outline was `drawn` there.
        No edge is left longer than 180°, where it could be taken the other way round.
        """

        def split(start: Vertex, end: Vertex) -> Iterator[Vertex]:
            in_degrees = (start[1] + end[1]) / 2
            on_map = float(latitude_at(northing([start[1], end[1]]).mean()))
            across = abs(end[0] - start[0])
            gap = abs(northing(in_degrees) - northing(on_map))
            along = np.hypot(across, np.ptp(northing([start[1], end[1]])))
            if across < 180 and gap * across * self.scale <= _BEND_PIXELS * along:
                yield start
                return
            middle = round((start[0] + end[0]) / 2, 4), round(on_map if drawn else in_degrees, 4)
            if middle in (start, end):
                yield start
                return
            yield from split(start, middle)
            yield from split(middle, end)

        return [vertex for edge in pairwise([*ring, ring[0]]) for vertex in split(*edge)]


def _zoom_for(scale: float) -> float:
    return float(np.clip(np.floor(4 * np.log2(scale * 360 / _WORLD_PIXELS)) / 4, 0, 14))
