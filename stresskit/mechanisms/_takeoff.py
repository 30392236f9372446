"""Azimuths and take-off angles from station positions and a layered model."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import numeric_column, reject_rows, require_columns
from .._threads import blocks, thread_map
from .._types import Floats
from ._axes import finite_array
from ._gradient_rays import takeoff_angles
from ._picks import column_or, require_picks, station_names

_EARTH_RADIUS_KM = 6371.0
_FARTHEST_KM = 2000.0
_HIGHEST_KM, _DEEPEST_KM = -10.0, 1000.0
_STEP_THICKNESS_KM = 1e-3


def trace_rays(
    picks: pd.DataFrame, stations: pd.DataFrame, model: Any, *, smooth: bool = True
) -> pd.DataFrame:
    """Find the direction in which each first arrival left its source, for `fit_first_motions`.

    Parameters
    ----------
    picks : DataFrame
        ``station``, and the event's ``longitude``, ``latitude`` and ``depth_km``, which
        ``picks.merge(catalog, on="event_id")`` brings from a catalogue.
    stations : DataFrame
        ``station``, ``longitude``, ``latitude``, and optionally ``elevation_m``. A station must be
        within 2,000 km of its event.
    model : DataFrame or relocation.VelocityModel
        Layers, each with the depth of its top, ``top_km``, and its P speed, ``vp_km_s``.
    smooth : bool
        Let the speed change linearly from the middle of one layer to the next, as Lu et al. (1997)
        advise. With sharp layers, distant rays all leave at one of a few critical angles.

    Returns
    -------
    DataFrame
        The picks, with ``azimuth`` in degrees from north, ``takeoff`` in degrees from straight
        down, and the epicentral ``distance_km``.

    Examples
    --------
    >>> picks = pd.DataFrame({"station": ["A"], "longitude": 0, "latitude": 0, "depth_km": 11})
    >>> stations = pd.DataFrame({"station": ["A"], "longitude": 0.1, "latitude": 0})
    >>> model = pd.DataFrame({"top_km": [0], "vp_km_s": [6.0]})
    >>> trace_rays(picks, stations, model)[["azimuth", "takeoff", "distance_km"]].round()
       azimuth  takeoff  distance_km
    0     90.0    135.0         11.0
    """
    from pyproj import Geod

    require_picks(picks, ["station", "longitude", "latitude", "depth_km"])
    depths, speeds = _nodes(*_layers(model), smooth)
    longitude, latitude, elevation = _receivers(picks, stations)
    source = numeric_column(picks, "depth_km", _HIGHEST_KM, 800)
    epicentre = numeric_column(picks, "longitude"), numeric_column(picks, "latitude", -90, 90)
    azimuth, _, metres = Geod(ellps="WGS84").inv(*epicentre, longitude, latitude)
    distance = np.asarray(metres) / 1000
    reject_rows(
        picks, "station", distance > _FARTHEST_KM, f"within {_FARTHEST_KM:g} km of its event"
    )

    # Flattening the earth keeps angles, and turns its curvature into a slight gradient.
    speeds = speeds * _EARTH_RADIUS_KM / (_EARTH_RADIUS_KM - depths)
    depths, source, receiver = map(_flattened, (depths, source, -elevation / 1000))
    parts = thread_map(
        lambda part: takeoff_angles(depths, speeds, distance[part], source[part], receiver[part]),
        blocks(len(picks), 2000),
        "Rays",
    )
    takeoff = np.concatenate([[], *parts])
    return picks.assign(azimuth=np.asarray(azimuth) % 360, takeoff=takeoff, distance_km=distance)


def _flattened(depth: Floats) -> Floats:
    return -_EARTH_RADIUS_KM * np.log1p(-depth / _EARTH_RADIUS_KM)


def _receivers(picks: pd.DataFrame, stations: pd.DataFrame) -> Floats:
    """Longitude, latitude and elevation of each pick's station."""
    require_columns(stations, ["station", "longitude", "latitude"], "table of stations")
    places = np.array(
        [
            numeric_column(stations, "longitude"),
            numeric_column(stations, "latitude", -90, 90),
            column_or(stations, "elevation_m", 0.0, -15_000, 9_000),
        ]
    )
    names = pd.Index(station_names(stations))
    reject_rows(stations, "station", names.duplicated(), "different for each station")
    rows = names.get_indexer(station_names(picks))
    reject_rows(picks, "station", rows < 0, "in the table of stations")
    return places[:, rows]


def _layers(model: Any) -> tuple[Floats, Floats]:
    if not (hasattr(model, "top_km") and hasattr(model, "vp_km_s")):
        raise ValueError("model must be a table with top_km and vp_km_s, or a VelocityModel")
    top = finite_array("top_km", model.top_km, _HIGHEST_KM, 800)
    speed = finite_array("vp_km_s", model.vp_km_s, 0.1, 20)
    if top.size == 0 or (np.diff(top) < 2 * _STEP_THICKNESS_KM).any():
        raise ValueError(f"top_km is {top.tolist()}; each top must be deeper than the last")
    return top, speed


def _nodes(top: Floats, speed: Floats, smooth: bool) -> tuple[Floats, Floats]:
    """Depths and speeds between which the speed is linear; beyond the layers it is constant."""
    if smooth:
        thickness = np.diff(top) if top.size > 1 else np.zeros(1)
        # The bottomless layer counts as being as thick as the one above it.
        depths, speeds = top + np.append(thickness, thickness[-1])[: top.size] / 2, speed
    else:
        depths = np.column_stack([top, top + _STEP_THICKNESS_KM]).ravel()
        speeds = np.column_stack([np.append(speed[0], speed[:-1]), speed]).ravel()
    # The flattened speed is not quite linear, so long stretches need nodes of their own.
    everywhere = np.union1d(depths, np.linspace(_HIGHEST_KM, _DEEPEST_KM, 11))
    return everywhere, np.interp(everywhere, depths, speeds)
