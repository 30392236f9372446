"""Distances and directions on the WGS84 ellipsoid, from chords.

Earth-centred vectors have no seam at 180°, and a distance costs no trigonometry. It is within
1 m of the geodesic at 400 km.
"""

import math
from typing import Any

import numpy as np

from .._compile import kernel
from .._types import Floats, Int32s

# In a kernel, an unsigned index spares the test for a negative one.
index: Any = np.uint64

MEAN_RADIUS_KM = 6371.0
_EQUATOR_KM = 6378.137
_ECCENTRICITY_SQUARED = 0.00669437999014


@kernel()
def surface_frames(places: Floats) -> Floats:
    """For rows of longitude and latitude: the point at sea level, and unit east and north."""
    frames = np.empty((len(places), 3, 3))
    for i in range(len(places)):
        longitude, latitude = math.radians(places[i, 0]), math.radians(places[i, 1])
        sin_lon, cos_lon = math.sin(longitude), math.cos(longitude)
        sin_lat, cos_lat = math.sin(latitude), math.cos(latitude)
        radius = _EQUATOR_KM / math.sqrt(1 - _ECCENTRICITY_SQUARED * sin_lat * sin_lat)
        point, east, north = frames[i, 0], frames[i, 1], frames[i, 2]
        point[0], point[1] = radius * cos_lat * cos_lon, radius * cos_lat * sin_lon
        point[2] = radius * (1 - _ECCENTRICITY_SQUARED) * sin_lat
        east[0], east[1], east[2] = -sin_lon, cos_lon, 0.0
        north[0], north[1], north[2] = -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat
    return frames


@kernel()
def _courses(origins: Floats, targets: Floats, origin: Int32s, target: Int32s) -> Floats:
    courses = np.empty((3, len(origin)))
    for k in range(len(origin)):
        i, j = index(origin[k]), index(target[k])
        chord_squared = east = north = 0.0
        for axis in range(3):
            step = targets[j, 0, axis] - origins[i, 0, axis]
            chord_squared += step * step
            east += step * origins[i, 1, axis]
            north += step * origins[i, 2, axis]
        bend = chord_squared / MEAN_RADIUS_KM**2
        level = max(math.sqrt(east * east + north * north), 1e-12)
        courses[0, k] = math.sqrt(chord_squared) * (1 + bend * (1 / 24 + bend * 3 / 640))
        courses[1, k], courses[2, k] = east / level, north / level
    return courses


def courses(origins: Floats, targets: Floats, origin: Int32s, target: Int32s) -> Floats:
    """Distance in km, and the azimuth's sine and cosine, from `origins[origin]` to its target."""
    return _courses(surface_frames(origins), surface_frames(targets), origin, target)


def distances_from(place: Floats, targets: Floats) -> Floats:
    """Epicentral distances in km from one place."""
    each = np.arange(len(targets), dtype=np.int32)
    return courses(place[None], targets, np.zeros_like(each), each)[0]


def separations(places: Floats, first: Int32s, second: Int32s) -> Floats:
    """Distances in km between hypocentres."""
    across = courses(places, places, first, second)[0]
    down = places[first, 2] - places[second, 2]
    return np.sqrt(across * across + down * down)


def km_per_unit(places: Floats) -> Floats:
    """The lengths of a degree east, a degree north and a km down, at each place."""
    latitude = np.radians(places[:, 1])
    squeeze = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    degree = math.radians(_EQUATOR_KM) / np.sqrt(squeeze)
    lengths = np.ones((len(places), 3))
    lengths[:, 0] = degree * np.cos(latitude)
    lengths[:, 1] = degree * (1 - _ECCENTRICITY_SQUARED) / squeeze
    return lengths


def offsets_m(places: Floats, reference: Floats) -> Floats:
    """Metres east, north and down from each reference to its place nearby."""
    change = places - reference
    change[..., 0] -= 360 * np.round(change[..., 0] / 360)
    return 1000 * change * km_per_unit(reference)


def centroid(places: Floats) -> Floats:
    """The mean longitude, latitude and depth, also across 180°."""
    change = places - places[0]
    change[:, 0] -= 360 * np.round(change[:, 0] / 360)
    return places[0] + change.mean(axis=0)
