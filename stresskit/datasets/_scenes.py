"""Earthquakes simulated to the descriptions in Hutchinson (2015), whose data is not available."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._display import Displayed
from .._geo import LocalFrame
from .._types import Floats
from ..relocation import VelocityModel, simulate_fault, simulate_network, travel_times
from ._scenes_waves import simulate_stream

Random = np.random.Generator

# The rock on the way to each station is this much faster or slower than the model says.
_PATH_ERROR = 0.01

_UTURUNCU = LocalFrame(-67.18, -22.27)
_UTURUNCU_SURFACE_KM = -4.085
_UTURUNCU_START, _UTURUNCU_DAYS = pd.Timestamp("2010-04-15", tz="UTC"), 700
_UTURUNCU_EARTHQUAKES, _UTURUNCU_BLASTS = 592, 70
_FAMILY_SIZES = (9, 8, 7, 6, 5, 5, 5, 4, 3, 3, 3, 3)
_OTHERS_ON_A_CRACK = 14
_RADIAL_TO_REGIONAL = 1.3

_MINTO = LocalFrame(-148.85, 65.1)
_MINTO_B, _MINTO_C_DAYS, _MINTO_DAYS = 0.65, 0.02, 61
_MINTO_FAULTS = {
    "2014": (-149.04, 65.16, 11.0, 300, 75, 6.0, 3.5, 0.05),
    "1990": (-148.95, 64.99, 12.0, 330, 88, 17.0, 10.0, 0.1),
    "1995": (-148.57, 65.17, 10.0, 10, 88, 6.0, 5.0, 0.05),
    "1995 halo": (-148.57, 65.17, 10.0, 140, 55, 14.0, 8.0, 0.6),
}
_FAULT_COLUMNS = [
    *("longitude", "latitude", "depth_km", "strike", "dip"),
    *("length_km", "width_km", "thickness_km"),
]


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedStudy(Displayed):
    """A simulated study: what a network would have recorded, and the truth behind it.

    Attributes
    ----------
    catalog : DataFrame
        The events, as the network mislocated them.
    truth : DataFrame
        Where they really were, row for row, with the ``source`` of each.
    faults : DataFrame
        The sources that are planes.
    stations : DataFrame
        The network.
    model : VelocityModel
        The layers of the crust.
    picks : DataFrame
        The arrivals, with both a ``time`` and a ``travel_time_s`` from the catalogue's origin time.
    parameters : dict
        The other true values, such as the b-value.

    Examples
    --------
    >>> import stresskit as sk
    >>> scene = sk.datasets.simulated_minto()
    >>> errors = sk.relocation.compare_locations(scene.catalog, scene.truth)
    """

    catalog: pd.DataFrame
    truth: pd.DataFrame
    faults: pd.DataFrame
    stations: pd.DataFrame
    model: VelocityModel
    picks: pd.DataFrame
    parameters: dict[str, float]
    _arrivals: pd.DataFrame = field(repr=False)
    _seed: int = field(repr=False)

    def stream(self) -> Any:
        """An ObsPy stream with a vertical trace for each P pick; it holds the S wave too."""
        return simulate_stream(self._arrivals, self._seed)

    def _summary(self) -> dict[str, str]:
        phases = self.picks["phase"].value_counts()
        return {
            "simulated events": f"{len(self.catalog):,}",
            "stations": f"{len(self.stations)}",
            "picks": f"{phases['P']:,} P and {phases['S']:,} S",
        }


def simulated_uturuncu(*, seed: int | None = 0) -> SimulatedStudy:
    """592 simulated earthquakes and 70 blasts at Uturuncu volcano, seen by 33 stations.

    The counts, b-value, depths and stations' spread follow chapter 2 of Hutchinson (2015). Twelve
    cracks, each with a family of repeating events, follow the sum of an east–west and a radial
    compression. The velocity model, the cracks' places and all errors are invented.

    Parameters
    ----------
    seed : int or None
        Of the random numbers. Each gives another scene of the same kind.

    Returns
    -------
    SimulatedStudy
        The recordings, and the truth.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.datasets.simulated_uturuncu().catalog)
    662
    """
    random = np.random.default_rng(seed)
    faults = _uturuncu_cracks(random)
    parts = [_crack_events(faults, number, random) for number in range(len(faults))]
    others = _UTURUNCU_EARTHQUAKES - sum(map(len, parts))
    quakes = pd.concat([*parts, _uturuncu_background(others, random)])
    quakes["magnitude"] = _magnitudes(len(quakes), 0.8, 0.0, 3.4, random)
    truth = _numbered(pd.concat([quakes, _blasts(random)]), _UTURUNCU_START)
    stations = simulate_network(
        33, longitude=_UTURUNCU.longitude, latitude=_UTURUNCU.latitude, radius_km=50, seed=1
    ).assign(elevation_m=np.linspace(5200, 4085, 33).round())
    model = VelocityModel([_UTURUNCU_SURFACE_KM, -1, 12], [4.2, 5.4, 6.0], vp_vs=1.73)
    rays = travel_times(truth, stations, model)
    magnitude = np.repeat(truth["magnitude"].to_numpy(), 2 * len(stations))
    chance = 0.85 * special.expit((16 + 7 * magnitude - rays["distance_km"].to_numpy()) / 4)
    chance[rays["station"] == "ST01"] = 1.0
    errors = np.tile([0.5, 0.5, 1.0, 0.0], (len(truth), 1))
    parameters = {"b": 0.8, "radial_to_regional": _RADIAL_TO_REGIONAL}
    return _observe(truth, faults, stations, model, rays, chance, errors, parameters, random)


def _uturuncu_cracks(random: Random) -> pd.DataFrame:
    count = len(_FAMILY_SIZES)
    bearing = np.radians(random.permutation(count) * 360 / count + 12)
    distance = random.uniform(4.5, 8.5, count)
    # Horizontal stresses add as vectors once their azimuths are doubled.
    summed = np.exp(2j * np.radians(90)) + _RADIAL_TO_REGIONAL * np.exp(2j * bearing)
    strike = (np.degrees(np.angle(summed)) / 2 + random.normal(0, 4, count)) % 180
    place = _UTURUNCU.to_degrees(distance * np.sin(bearing), distance * np.cos(bearing))
    depth = _UTURUNCU_SURFACE_KM + 5 + distance**2 / 20
    values = *place, depth, strike, random.uniform(78, 90, count), 1.2, 0.8, 0.01
    names = [f"crack {number}" for number in range(count)]
    return pd.DataFrame(dict(zip(_FAULT_COLUMNS, values, strict=True)), names)


def _crack_events(faults: pd.DataFrame, number: int, random: Random) -> pd.DataFrame:
    """A family on a patch at the centre, and events less alike on the rest of the crack."""
    crack = faults.iloc[number]
    patch = crack.copy()
    patch[["length_km", "width_km"]] = 0.25, 0.15
    family = _on_fault(patch, _FAMILY_SIZES[number], random).assign(likeness=0.96)
    others = _on_fault(crack, _OTHERS_ON_A_CRACK, random).assign(likeness=0.3)
    events = pd.concat([family, others])
    lasts = (20, 150, _UTURUNCU_DAYS)[number % 3]
    days = random.uniform(0, _UTURUNCU_DAYS - lasts) + random.uniform(0, lasts, len(events))
    return events.assign(days=days)


def _uturuncu_background(count: int, random: Random) -> pd.DataFrame:
    """A dome of events beneath the summit, and a sparser, deeper scatter around it."""
    far = random.random(count) < 0.45
    east, north = random.normal(0, np.where(far, 20, 4.5), (2, count))
    dome = np.minimum(5 + (east**2 + north**2) / 20, 11) + random.normal(0, 0.8, count)
    below_surface = np.where(far, random.uniform(2, 22, count), dome)
    days = random.uniform(0, _UTURUNCU_DAYS, count)
    return _scattered(east, north, below_surface, "background").assign(days=days)


def _blasts(random: Random) -> pd.DataFrame:
    count = _UTURUNCU_BLASTS
    east, north = random.normal([[40], [-22]], 1.0, (2, count))
    days = random.integers(_UTURUNCU_DAYS, size=count) + random.uniform(16, 21, count) / 24
    magnitude = random.normal(1.5, 0.2, count).round(2)
    return _scattered(east, north, 0.1, "blast").assign(days=days, magnitude=magnitude)


def _scattered(east: Floats, north: Floats, below_surface: Any, source: str) -> pd.DataFrame:
    longitude, latitude = _UTURUNCU.to_degrees(east, north)
    place = {"longitude": longitude, "latitude": latitude}
    depth = _UTURUNCU_SURFACE_KM + below_surface
    return pd.DataFrame({**place, "depth_km": depth, "source": source, "likeness": 0.0})


def simulated_minto(*, seed: int | None = 0) -> SimulatedStudy:
    """The Minto Flats aftershock sequences of 1990, 1995 and 2014, simulated.

    Faults, counts, location errors and the velocity model follow chapter 3 of Hutchinson (2015);
    the decay, the b-value and the one-sided network of 20 stations are invented to suit it. The
    catalogue has a column ``sequence``. Only the events that the thesis relocates have picks:
    those of magnitude 1.5 or more, and all of 1990.

    Parameters
    ----------
    seed : int or None
        Of the random numbers. Each gives another scene of the same kind.

    Returns
    -------
    SimulatedStudy
        The recordings, and the truth.

    Examples
    --------
    >>> import stresskit as sk
    >>> sorted(set(sk.datasets.simulated_minto().catalog["sequence"]))
    ['1990', '1995', '2014']
    """
    random = np.random.default_rng(seed)
    faults = pd.DataFrame(list(_MINTO_FAULTS.values()), list(_MINTO_FAULTS), _FAULT_COLUMNS)
    parameters = {"b": _MINTO_B, "c_days": _MINTO_C_DAYS, "p_1990": 1.2, "p_1995": 1.1, "p_2014": 1}
    start = pd.Timestamp("1990-01-07T11:01Z")
    bursts = [  # fault, time and magnitude of the shock, aftershocks, magnitude half detected
        ("1990", start, 5.0, 50, 1.1),
        ("1995", "1995-10-06T05:23Z", 6.0, 240, 1.3),
        ("1995 halo", "1995-10-06T05:23Z", None, 160, 1.3),
        ("2014", "2014-08-31T03:06Z", 5.1, 1200, 0.15),
        ("2014", "2014-10-21T00:36Z", 5.0, 280, 0.15),
        ("2014", "2014-10-23T16:30Z", 5.0, 240, 0.15),
    ]
    parts, ends = [], dict[str, float]()
    for name, time, magnitude, count, detected in bursts:
        year, day = name[:4], (pd.Timestamp(time) - start) / pd.Timedelta(days=1)
        left = ends.setdefault(year, day + _MINTO_DAYS) - day
        events = _on_fault(faults.loc[name], count + 1, random).assign(
            days=day + np.append(0, _omori_days(count, parameters[f"p_{year}"], left, random)),
            magnitude=np.append(
                magnitude or 0, _magnitudes(count, _MINTO_B, detected, 4.5, random)
            ),
            sequence=year,
            likeness=0.8,
        )
        parts.append(events if magnitude else events[1:])
    truth = _numbered(pd.concat(parts), start)
    stations = _minto_stations()
    model = VelocityModel([0, 24, 40, 76, 301, 545], [4.9, 7.4, 7.9, 8.29, 10.4, 12.6], vp_vs=1.76)
    rays = travel_times(
        truth[(truth["magnitude"] >= 1.5) | (truth["sequence"] == "1990")], stations, model
    )
    year = truth["sequence"].astype(int).to_numpy()[rays["event_id"] - 1]
    since = stations.set_index("station")["since"].reindex(rays["station"]).to_numpy()
    # Long and short horizontal errors, vertical error, and the azimuth of the long one.
    ellipses = {"2014": (1.4, 0.8, 1.5, 279), "1990": (3, 1.2, 2.5, 45), "1995": (3.6, 1.2, 2, 154)}
    errors = np.array(truth["sequence"].map(ellipses).tolist())
    chance = np.where(since <= year, 0.92, 0.0)
    return _observe(truth, faults, stations, model, rays, chance, errors, parameters, random)


def _minto_stations() -> pd.DataFrame:
    """Seven stations in 1990, thirteen by 1995 and twenty by 2014; only two lie to the north."""
    bearing, distance = np.array(
        [
            *[(262, 50), (235, 95), (215, 62), (195, 120), (178, 58), (150, 80), (125, 55)],
            *[(110, 85), (100, 42), (135, 130), (165, 105), (205, 150), (250, 135), (185, 30)],
            *[(225, 28), (140, 38), (120, 115), (170, 145), (20, 70), (320, 110)],
        ]
    ).T
    angle = np.radians(bearing)
    longitude, latitude = _MINTO.to_degrees(distance * np.sin(angle), distance * np.cos(angle))
    names = [f"ST{number:02d}" for number in range(1, len(angle) + 1)]
    columns = {"station": names, "longitude": longitude, "latitude": latitude, "elevation_m": 0.0}
    return pd.DataFrame({**columns, "since": np.repeat([1990, 1995, 2014], [7, 6, 7])})


def _on_fault(fault: pd.Series, count: int, random: Random) -> pd.DataFrame:
    events = simulate_fault(count, **fault, seed=int(random.integers(2**32)))
    return events[["longitude", "latitude", "depth_km"]].assign(source=fault.name)


def _magnitudes(count: int, b: float, detected: float, largest: float, random: Random) -> Floats:
    """Gutenberg–Richter magnitudes, of which half are detected at `detected`."""
    grid = np.arange(detected - 0.8, largest, 0.01).round(2)
    density = 10 ** (-b * grid) * special.ndtr((grid - detected) / 0.18)
    return random.choice(grid, count, p=density / density.sum())


def _omori_days(count: int, p: float, end: float, random: Random) -> Floats:
    span = np.log1p(end / _MINTO_C_DAYS) * np.linspace(0, 1, 2000)
    total = span * special.exprel((1 - p) * span)
    return _MINTO_C_DAYS * np.expm1(np.interp(random.uniform(0, total[-1], count), total, span))


def _numbered(events: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    events = events.sort_values("days", ignore_index=True)
    events.insert(0, "time", start + pd.to_timedelta((events.pop("days") * 864e5).round(), "ms"))
    events.insert(0, "event_id", events.index + 1)
    return events


def _observe(
    truth: pd.DataFrame,
    faults: pd.DataFrame,
    stations: pd.DataFrame,
    model: VelocityModel,
    rays: pd.DataFrame,
    chance: Floats,
    errors: Floats,
    parameters: dict[str, float],
    random: Random,
) -> SimulatedStudy:
    """Pick each P ray with its `chance`, and two in three of their S waves."""
    slower = random.normal(1, _PATH_ERROR, len(stations))[rays["station"].cat.codes]
    rays = rays.assign(travel_time_s=rays["travel_time_s"] * slower)
    p_wave, s_wave = rays[::2], rays[1::2]
    arrivals = p_wave[["event_id", "station", "distance_km"]].assign(
        P=p_wave["travel_time_s"], S=s_wave["travel_time_s"].to_numpy()
    )
    arrivals = arrivals[random.random(len(arrivals)) < chance[::2]].merge(truth, on="event_id")
    picks = arrivals.melt(["event_id", "station", "time"], ["P", "S"], "phase", "travel_time_s")
    picks = picks[(picks["phase"] == "P") | (random.random(len(picks)) < 2 / 3)]
    error = random.normal(0, np.where(picks["phase"] == "P", 0.03, 0.06))
    picks["time"] += pd.to_timedelta(((picks["travel_time_s"] + error) * 1e3).round(), "ms")
    catalog = _mislocated(truth, errors, model.top_km[0], random)
    origin = catalog["time"].array[picks["event_id"].to_numpy() - 1]
    picks["travel_time_s"] = (picks["time"] - origin).dt.total_seconds()
    picks = picks.astype({"station": str}).sort_values(["event_id", "station"], ignore_index=True)
    truth, seed = truth.drop(columns="likeness"), int(random.integers(2**32))
    return SimulatedStudy(
        catalog, truth, faults, stations, model, picks, parameters, arrivals, seed
    )


def _mislocated(truth: pd.DataFrame, errors: Floats, top: float, random: Random) -> pd.DataFrame:
    long, short, down = random.normal(0, errors[:, :3]).T
    azimuth = np.radians(errors[:, 3])
    frame = LocalFrame.around(truth["longitude"], truth["latitude"])
    east, north = frame.to_km(truth["longitude"], truth["latitude"])
    longitude, latitude = frame.to_degrees(
        east + long * np.sin(azimuth) + short * np.cos(azimuth),
        north + long * np.cos(azimuth) - short * np.sin(azimuth),
    )
    return truth.drop(columns=["source", "likeness"]).assign(
        time=truth["time"] + pd.to_timedelta(random.normal(0, 80, len(truth)).round(), "ms"),
        longitude=longitude,
        latitude=latitude,
        depth_km=top + np.abs(truth["depth_km"] + down - top),
    )
