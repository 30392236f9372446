"""One position for each station code of an ObsPy inventory: its sensor's, when the events were."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._times import seconds_column
from ..._types import Floats
from ...relocation.internal import first_few, offsets_m
from .._text import warn

_SAME_PLACE_M = 10.0
_RESURVEYED_M = 100.0  # further than this, a station has moved or is another
_DEEPEST_M = 12_300
# By the second letter of a channel's code: seismometers and geophones, then accelerometers.
_INSTRUMENT_RANK = {"H": 2, "L": 2, "P": 2, "N": 1, "G": 1}


class _Sensor(NamedTuple):
    """Of those under one code, the greatest is used."""

    rank: int
    events: int  # that fell in its epoch
    start: float
    depth_m: float
    place: tuple[float, float, float]  # longitude, latitude and elevation
    site: tuple[float, float, float]  # the same of its station
    lowered: bool  # its elevation was that of the ground


def stations_from_obspy(inventory: Any, time: Any) -> pd.DataFrame:
    if not hasattr(inventory, "networks"):
        raise ValueError(f"Stations come from an ObsPy Inventory, not {type(inventory).__name__}")
    times = None if time is None else _seconds(time)
    found: dict[str, list[_Sensor]] = defaultdict(list)
    for network in inventory:
        for station in network:
            found[station.code] += _sensors(station, times)
    chosen = {code: max(sensors) for code, sensors in found.items() if sensors}
    if found and not chosen:
        raise ValueError("No station of the inventory was running at that time")
    for code, sensor in chosen.items():
        if (apart := _spread_m([each.site for each in found[code]], sensor.site)) > _RESURVEYED_M:
            remedy = "give the events' time=" if time is None else "split the events by time"
            raise ValueError(
                f"The inventory has station {code} at more than one position, {apart:,.0f} m "
                f"apart; {remedy}, or choose a network with inventory.select()"
            )
    remarks = {
        "Left out stations that were not running at that time: {}": [
            code for code in found if code not in chosen
        ],
        "Stations have sensors or epochs at different places, and these elevations are used: {}. "
        "Choose others with time=, or with inventory.select(location=..., channel=...).": [
            f"{code} {sensor.place[2]:g} m"
            for code, sensor in chosen.items()
            if _spread_m([each.place for each in found[code]], sensor.place) > _SAME_PLACE_M
        ],
        "Buried sensors have the elevation of the ground, so their depth was taken off: {}": [
            code for code, each in chosen.items() if each.lowered and each.depth_m > _SAME_PLACE_M
        ],
    }
    for remark, codes in remarks.items():
        if codes:
            warn(remark.format(first_few(codes)))
    rows = [(code, *sensor.place) for code, sensor in chosen.items()]
    return pd.DataFrame(rows, columns=["station", "longitude", "latitude", "elevation_m"])


def _seconds(time: Any) -> Floats:
    if not isinstance(time, pd.DataFrame):
        time = pd.DataFrame({"time": list(time) if pd.api.types.is_list_like(time) else [time]})
    return np.sort(seconds_column(time))


def _epoch(times: Floats | None, *nodes: Any) -> tuple[int, float]:
    """How many of the times fall while all `nodes` were running (1 if none is given); the start."""
    start = max((n.start_date.timestamp for n in nodes if n.start_date), default=-np.inf)
    end = min((n.end_date.timestamp for n in nodes if n.end_date), default=np.inf)
    return 1 if times is None else max(int(np.diff(times.searchsorted([start, end]))[0]), 0), start


def _sensors(station: Any, times: Floats | None) -> list[_Sensor]:
    """The seismic channels that were running; if it lists none, the station itself."""
    site = float(station.longitude), float(station.latitude), float(station.elevation)
    channels = [each for each in station.channels if each.code[1:2] in _INSTRUMENT_RANK]
    sensors = [] if channels else [_Sensor(0, *_epoch(times, station), 0.0, site, site, False)]
    for channel in channels:
        depth = float(channel.depth) if 0 <= (channel.depth or -1) < _DEEPEST_M else 0.0
        elevation = float(channel.elevation)
        if abs(elevation) > _DEEPEST_M or elevation == 0:  # a placeholder
            elevation = site[2] - depth
        # StationXML asks for the sensor's own elevation, but many networks give the ground's.
        if lowered := abs(elevation - site[2]) < depth / 2:
            elevation -= depth
        across = float(channel.longitude), float(channel.latitude)
        place = (*(across if any(across) else site[:2]), elevation)
        rank, epoch = _INSTRUMENT_RANK[channel.code[1]], _epoch(times, station, channel)
        sensors.append(_Sensor(rank, *epoch, depth, place, site, lowered))
    return [sensor for sensor in sensors if sensor.events]


def _spread_m(places: list[tuple[float, float, float]], about: tuple[float, ...]) -> float:
    in_km = np.array([1, 1, 1e-3])
    offsets = offsets_m(np.array(places) * in_km, np.array([about]) * in_km)
    return float(np.linalg.norm(offsets, axis=1).max())
