"""Layered velocity models and their travel times."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_choice
from .._display import Displayed
from .._types import ArrayLike, Floats
from ._earth import courses
from ._rays import Layers, first_arrivals, tabulate
from ._tables import PHASES, event_sites, labelled, station_sites


@dataclass(frozen=True, repr=False)
class VelocityModel(Displayed):
    """Flat layers of constant speed, the last one bottomless. One layer gives straight rays.

    `top_km` is the depth of each layer's top below sea level, as a catalogue's ``depth_km`` is.
    The first top is the **datum**, above which no event may lie: make it negative to let events
    rise above sea level, as in a volcano. The first layer reaches up to any station above it.
    `vp_vs` is one ratio, or one for each layer.

    >>> model = VelocityModel([0, 24], [4.9, 7.4], vp_vs=1.76)
    >>> model.trace([10, 200], depth_km=12).round(2)[["travel_time_s", "takeoff", "head_wave"]]
       travel_time_s  takeoff  head_wave
    0           3.19   140.19      False
    1          32.53    41.46       True
    """

    top_km: Sequence[float]
    vp_km_s: Sequence[float]
    _: KW_ONLY
    vp_vs: float | Sequence[float] = 1.73

    def __post_init__(self) -> None:
        top, vp, ratio = (_numbers(n, getattr(self, n)) for n in ("top_km", "vp_km_s", "vp_vs"))
        if len(vp) != len(top) or len(ratio) not in (1, len(top)):
            name, count = ("vp_km_s", len(vp)) if len(vp) != len(top) else ("vp_vs", len(ratio))
            raise ValueError(f"There are {len(top)} layer tops but {count} values of {name}")
        if (np.diff(top) <= 0).any():
            raise ValueError(f"top_km is {top.tolist()}; each top must be deeper than the last")
        if ((vp <= 0) | (vp > 20)).any():
            raise ValueError(f"vp_km_s is {vp.tolist()}; speeds must be between 0 and 20 km/s")
        if (ratio < 1).any():
            raise ValueError(f"vp_vs is {ratio.tolist()}; it must be at least 1")
        ratio = np.broadcast_to(ratio, top.shape)
        for name, values in ("top_km", top), ("vp_km_s", vp), ("vp_vs", ratio):
            object.__setattr__(self, name, tuple(values.tolist()))

    @cached_property
    def _layers(self) -> Layers:
        vp = np.array(self.vp_km_s)
        return tabulate(np.array(self.top_km), np.array([vp, vp / self.vp_vs]))

    def trace(
        self,
        distance_km: ArrayLike,
        depth_km: ArrayLike,
        *,
        phase: str = "P",
        elevation_m: ArrayLike = 0.0,
    ) -> pd.DataFrame:
        """The first arrival for each epicentral distance, source depth and station elevation.

        Columns: ``travel_time_s``; ``takeoff``, in degrees from straight down; the
        ``horizontal_slowness_s_km`` and ``down_slowness_s_km`` of the ray as it leaves the
        source; and ``head_wave``.
        """
        check_choice("phase", phase, PHASES)
        distance, depth, elevation = np.broadcast_arrays(
            _numbers("distance_km", distance_km),
            _numbers("depth_km", depth_km),
            _numbers("elevation_m", elevation_m),
        )
        if (distance < 0).any():
            raise ValueError(f"distance_km is {distance.min()}; it must be at least 0")
        wave = np.full(len(distance), PHASES.index(phase), np.int8)
        arrivals = first_arrivals(
            self._layers, wave, distance.copy(), depth.copy(), -elevation / 1000
        )
        return pd.DataFrame(_arrival_columns(arrivals))

    def _summary(self) -> dict[str, str]:
        return {"layers": str(len(self.top_km)), "datum": f"{0 - self.top_km[0]:g} km above sea"}

    def _details(self) -> pd.DataFrame:
        return pd.DataFrame({"top_km": self.top_km, "vp_km_s": self.vp_km_s, "vp_vs": self.vp_vs})


def check_model(model: Any) -> VelocityModel:
    if not isinstance(model, VelocityModel):
        raise ValueError(f"model must be a VelocityModel, not {type(model).__name__}")
    return model


def travel_times(
    catalog: pd.DataFrame, stations: pd.DataFrame, model: VelocityModel
) -> pd.DataFrame:
    """P and S first arrivals from every event to every station, in that order.

    Columns: ``event_id``, ``station``, ``phase``, ``distance_km``, ``azimuth`` (to the station),
    and those of `VelocityModel.trace`.
    """
    events, receivers = event_sites(catalog), station_sites(stations)
    shape = (len(events.names), len(receivers.names), len(PHASES))
    event, station, phase = np.indices(shape, np.int32).reshape(3, -1)
    distance, east, north = courses(events.places, receivers.places, event, station)
    arrivals = first_arrivals(
        check_model(model)._layers,
        phase.astype(np.int8),
        distance,
        events.places[event, 2],
        receivers.places[station, 2],
    )
    return pd.DataFrame(
        {
            "event_id": events.names[event],
            "station": labelled(station, receivers.names),
            "phase": labelled(phase, PHASES),
            "distance_km": distance,
            "azimuth": np.degrees(np.arctan2(east, north)) % 360,
            **_arrival_columns(arrivals),
        }
    )


def _arrival_columns(arrivals: Floats) -> dict[str, Any]:
    time, horizontal, down, refractor = arrivals
    return {
        "travel_time_s": time,
        "takeoff": np.degrees(np.arctan2(horizontal, down)),
        "horizontal_slowness_s_km": horizontal,
        "down_slowness_s_km": down,
        "head_wave": refractor > 0,
    }


def _numbers(name: str, values: Any) -> Floats:
    try:
        numbers = np.array(values, float, ndmin=1)
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if numbers.ndim != 1 or not numbers.size or not np.isfinite(numbers).all():
        raise ValueError(f"{name} is {values!r}; it must be a finite number or a list of them")
    return numbers
