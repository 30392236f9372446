"""Networks, faults, picks and differential times with a known truth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import check_count, check_number, resolve_seed
from .._display import Displayed
from .._geo import LocalFrame, longitude_near
from .._types import Floats
from ._earth import km_per_unit
from ._model import VelocityModel, travel_times
from ._pairs import pair_events
from ._tables import PLACE_COLUMNS, event_sites, find_events, find_labels, phase_column

_GOLDEN_SHARE = (np.sqrt(5) - 1) / 2
_S_ERROR_RATIO = 2.0
_OUTLIER_S = 0.5


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Displayed):
    """The result of `simulate_times`: simulated observations, with the truth behind them.

    Attributes
    ----------
    truth : DataFrame
        The true hypocentres.
    catalog : DataFrame
        The same events as a network would have mislocated them.
    stations, model : DataFrame, VelocityModel
        The network and the layers that were given.
    picks : DataFrame
        The travel times that were picked, with their errors.
    catalog_times, correlation_times : DataFrame
        Differential times from the picks and from waveforms, as `relocate` takes them.

    Examples
    --------
    >>> fault, network = simulate_fault(20, seed=0), simulate_network(12, seed=0)
    >>> scene = simulate_times(fault, network, VelocityModel([0], [6]), seed=0)
    >>> len(scene.correlation_times) < len(scene.catalog_times)
    True
    """

    truth: pd.DataFrame
    catalog: pd.DataFrame
    stations: pd.DataFrame
    model: VelocityModel
    picks: pd.DataFrame
    catalog_times: pd.DataFrame
    correlation_times: pd.DataFrame

    def _summary(self) -> dict[str, str]:
        tables = {
            "simulated events": self.truth,
            "stations": self.stations,
            "picks": self.picks,
            "catalogue times": self.catalog_times,
            "correlation times": self.correlation_times,
        }
        return {label: f"{len(table):,}" for label, table in tables.items()}


def simulate_network(
    count: int,
    *,
    longitude: float = 0.0,
    latitude: float = 0.0,
    radius_km: float = 40.0,
    azimuth: float = 0.0,
    coverage: float = 360.0,
    elevation_m: float = 0.0,
    seed: int | None = None,
) -> pd.DataFrame:
    """Invent a network of stations, spread out around a centre.

    Parameters
    ----------
    count : int
        The number of stations. They are named ST01, ST02 and so on.
    longitude, latitude : float
        The centre, in degrees.
    radius_km : float
        How far from the centre the stations reach.
    azimuth, coverage : float
        The stations fill `coverage` degrees of the compass about `azimuth`. A coverage of 180 gives
        a one-sided network.
    elevation_m : float
        The height of every station above sea level.
    seed : int, optional
        Fixes the positions.

    Returns
    -------
    DataFrame
        ``station``, ``longitude``, ``latitude`` and ``elevation_m``.

    Examples
    --------
    >>> bool((simulate_network(8, azimuth=90, coverage=120, seed=0).longitude > 0).all())
    True
    """
    check_count("count", count, 1)
    check_number("radius_km", radius_km, 0)
    check_number("coverage", coverage, 0, 360)
    rng, each = np.random.default_rng(resolve_seed(seed)), np.arange(count)
    # A spiral leaves no wide gap by chance.
    share = (each * _GOLDEN_SHARE + rng.uniform(0, 1 / count, count)) % 1
    bearing = np.radians(check_number("azimuth", azimuth) + coverage * (share - 0.5))
    distance = radius_km * (each + rng.uniform(0.3, 1, count)) / count
    where = _degrees(longitude, latitude, distance * np.sin(bearing), distance * np.cos(bearing))
    names = [f"ST{number:02d}" for number in each + 1]
    elevation = check_number("elevation_m", elevation_m)
    return pd.DataFrame({"station": names, **where, "elevation_m": elevation})


def simulate_fault(
    count: int,
    *,
    longitude: float = 0.0,
    latitude: float = 0.0,
    depth_km: float = 8.0,
    strike: float = 0.0,
    dip: float = 90.0,
    length_km: float = 4.0,
    width_km: float = 3.0,
    thickness_km: float = 0.0,
    first_id: int = 1,
    seed: int | None = None,
) -> pd.DataFrame:
    """Invent a catalogue of events that are spread evenly over a rectangular fault.

    Parameters
    ----------
    count : int
        The number of events. They follow one another by an hour.
    longitude, latitude, depth_km : float
        The centre of the rectangle, in degrees and km.
    strike, dip : float
        Its orientation, in degrees.
    length_km, width_km : float
        Its size along strike and down dip.
    thickness_km : float
        The standard deviation of the events across it.
    first_id : int
        The first ``event_id``. To join several faults with ``pandas.concat``, give each its own.
    seed : int, optional
        Fixes the positions.

    Returns
    -------
    DataFrame
        ``event_id``, ``time``, ``longitude``, ``latitude`` and ``depth_km``.

    Examples
    --------
    >>> bool(simulate_fault(50, depth_km=8, width_km=2, seed=0).depth_km.between(7, 9).all())
    True
    """
    check_count("count", count, 1)
    rng = np.random.default_rng(resolve_seed(seed))
    along = check_number("length_km", length_km, 0) * rng.uniform(-0.5, 0.5, count)
    down_dip = check_number("width_km", width_km, 0) * rng.uniform(-0.5, 0.5, count)
    across = rng.normal(0, check_number("thickness_km", thickness_km, 0), count)
    phi, delta = np.radians([check_number("strike", strike), check_number("dip", dip, 0, 90)])
    right = down_dip * np.cos(delta) + across * np.sin(delta)
    east = along * np.sin(phi) + right * np.cos(phi)
    north = along * np.cos(phi) - right * np.sin(phi)
    down = down_dip * np.sin(delta) - across * np.cos(delta)
    event_id = check_count("first_id", first_id) + np.arange(count)
    since = pd.to_timedelta(event_id % 1_000_000, unit="h")
    return pd.DataFrame(
        {
            "event_id": event_id,
            "time": pd.Timestamp("2020-01-01", tz="UTC") + since,
            **_degrees(longitude, latitude, east, north),
            "depth_km": check_number("depth_km", depth_km) + down,
        }
    )


def simulate_times(
    truth: pd.DataFrame,
    stations: pd.DataFrame,
    model: VelocityModel,
    *,
    location_error_km: float = 0.3,
    time_error_s: float = 0.05,
    pick_error_s: float = 0.02,
    correlation_error_s: float = 0.002,
    station_delay_s: float = 0.0,
    picked: float = 0.9,
    correlated: float = 0.7,
    outliers: float = 0.0,
    max_separation_km: float = 10.0,
    neighbors: int = 10,
    seed: int | None = None,
) -> Simulation:
    """Simulate what a network would record of known events, to test a relocation on.

    Each error is the standard deviation of a Gaussian.

    Parameters
    ----------
    truth : DataFrame
        The true hypocentres, such as those of `simulate_fault`.
    stations : DataFrame
        The network, such as that of `simulate_network`.
    model : VelocityModel
        The layers that the waves cross.
    location_error_km : float
        The error of the catalogue east and north. In depth it is twice this.
    time_error_s : float
        The error of the catalogue's origin times.
    pick_error_s : float
        The error of a P pick. That of an S pick is twice this.
    correlation_error_s : float
        The error of a differential time that is measured from waveforms.
    station_delay_s : float
        Each station has a delay of about this size, which the model does not know.
    picked : float
        The share of the arrivals that are picked.
    correlated : float
        The share of the links between events that are measured again from waveforms.
    outliers : float
        The share of the picks that are off by up to 0.5 s more.
    max_separation_km, neighbors : float, int
        How the events are paired; see `pair_events`.
    seed : int, optional
        Fixes the errors.

    Returns
    -------
    Simulation
        The mislocated catalogue, the picks, and both kinds of differential times.

    Examples
    --------
    >>> fault, network = simulate_fault(20, seed=0), simulate_network(12, seed=0)
    >>> len(simulate_times(fault, network, VelocityModel([0], [6]), picked=1, seed=0).picks)
    480
    """
    for name, share in ("picked", picked), ("correlated", correlated), ("outliers", outliers):
        check_number(name, share, 0, 1)
    rng = np.random.default_rng(resolve_seed(seed))

    def noise(name: str, sigma: float, *shape: int) -> Floats:
        return rng.normal(0, check_number(name, sigma, 0), shape)

    rays = travel_times(truth, stations, model)
    events = event_sites(truth)
    shift = noise("location_error_km", location_error_km, len(truth), 3) * [1, 1, 2]
    late = noise("time_error_s", time_error_s, len(truth)).round(6)
    catalog = _mislocated(truth, events.places + shift / km_per_unit(events.places), late, model)
    exact = rays["travel_time_s"].to_numpy().reshape(len(truth), -1, 2) - late[:, None, None]
    exact += noise("station_delay_s", station_delay_s, len(stations), 1) * [1, np.sqrt(3)]

    error = noise("pick_error_s", pick_error_s, *exact.shape) * [1, _S_ERROR_RATIO]
    blunder = rng.uniform(-_OUTLIER_S, _OUTLIER_S, exact.shape)
    error += blunder * (rng.random(exact.shape) < outliers)
    picks = rays[["event_id", "station", "phase"]].assign(
        travel_time_s=(exact + error).ravel(), weight=1.0
    )
    picks = picks[rng.random(len(picks)) < picked].reset_index(drop=True)
    links = min(8, len(stations))
    catalog_times = pair_events(
        catalog,
        stations,
        picks,
        max_separation_km=max_separation_km,
        neighbors=neighbors,
        neighbor_links=links,
        min_links=links,
        max_distance_km=rays["distance_km"].max() + 100,
    )

    chosen = rng.random(len(catalog_times)) < correlated
    again = catalog_times.loc[chosen, ["event_id_1", "event_id_2", "station", "phase"]]
    station = find_labels(again["station"], rays["station"].cat.categories)
    first, second = (
        exact[find_events(again[column], events.names), station, phase_column(again)]
        for column in ("event_id_1", "event_id_2")
    )
    dt = first - second + noise("correlation_error_s", correlation_error_s, len(again))
    correlation_times = again.assign(dt_s=dt, weight=1.0).reset_index(drop=True)
    return Simulation(truth, catalog, stations, model, picks, catalog_times, correlation_times)


def _mislocated(
    truth: pd.DataFrame, places: Floats, late: Floats, model: VelocityModel
) -> pd.DataFrame:
    datum = model.top_km[0]
    places[:, 2] = datum + np.abs(places[:, 2] - datum)
    if truth["longitude"].abs().max() <= 180:
        places[:, 0] = longitude_near(places[:, 0], 0.0)
    catalog = truth.assign(**dict(zip(PLACE_COLUMNS, places.T, strict=True)))
    if "time" in catalog:
        catalog["time"] += pd.to_timedelta(np.round(late * 1e6), unit="us")
    return catalog


def _degrees(longitude: float, latitude: float, east: Floats, north: Floats) -> dict[str, Floats]:
    centre = check_number("longitude", longitude), check_number("latitude", latitude, -90, 90)
    longitudes, latitudes = LocalFrame(*centre).to_degrees(east, north)
    if abs(longitude) <= 180:
        longitudes = longitude_near(longitudes, 0.0)
    return {"longitude": longitudes, "latitude": latitudes}
