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
    """Flat layers of constant speed, for travel times. One layer gives straight rays.

    Parameters
    ----------
    top_km : list of float
        The depth of each layer's top below sea level, as a catalogue's ``depth_km`` is. The last
        layer is bottomless, and the first reaches up to any station above it. The first top is the
        **datum**, above which no event may lie: make it negative to let events rise above sea
        level, as in a volcano.
    vp_km_s : list of float
        The P speed in each layer.
    vp_vs : float or list of float
        The ratio of P to S speed, for all layers or for each.

    Examples
    --------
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
        """Find the first arrival from each source to its station.

        Parameters
        ----------
        distance_km, depth_km : float or list of float
            The epicentral distance, and the depth of the source below sea level.
        phase : {"P", "S"}
            The kind of wave.
        elevation_m : float or list of float
            The height of the station above sea level.

        Returns
        -------
        DataFrame
            ``travel_time_s``; ``takeoff``, in degrees from straight down; the
            ``horizontal_slowness_s_km`` and ``down_slowness_s_km`` of the ray as it leaves the
            source; and whether it is a ``head_wave``.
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
    """Predict the P and S first arrivals from every event at every station.

    Parameters
    ----------
    catalog : DataFrame
        ``event_id``, ``longitude``, ``latitude`` and ``depth_km``.
    stations : DataFrame
        ``station``, ``longitude``, ``latitude``, and optionally ``elevation_m``.
    model : VelocityModel
        The layers that the waves cross.

    Returns
    -------
    DataFrame
        A row for each ``event_id``, ``station`` and ``phase``, in that order, with ``distance_km``,
        the ``azimuth`` to the station in degrees, and the columns of `VelocityModel.trace`.

    Examples
    --------
    >>> event = pd.DataFrame({"event_id": [1], "longitude": 0, "latitude": 0, "depth_km": 12})
    >>> above = pd.DataFrame({"station": ["A"], "longitude": 0, "latitude": 0})
    >>> travel_times(event, above, VelocityModel([0], [6])).travel_time_s.round(2).tolist()
    [2.0, 3.46]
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
