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
    """Simulated observations. `catalog` is `truth` as a network would have mislocated it."""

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
    """Stations ST01, ST02, ... spread out to `radius_km` from a centre.

    They fill `coverage` degrees of the compass about `azimuth`: 180 gives a one-sided network.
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
    """A catalogue of events spread evenly over a rectangle, centred on the position given.

    `thickness_km` is the standard deviation across it. The events follow one another by an hour;
    to join several faults with ``pandas.concat``, give each its own `first_id`.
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
    """What `stations` would record of the events in `truth`.

    Errors are Gaussian standard deviations. The catalogue is off by `location_error_km` east and
    north, twice that in depth, and by `time_error_s`. A share `picked` of the arrivals is picked,
    P with `pick_error_s` and S with twice that; a share `outliers` of the picks is off by up to
    0.5 s more. Each station has a delay of about `station_delay_s` that the model does not know.
    Events are paired by `pair_events`, and a share `correlated` of those links is measured again
    with `correlation_error_s`.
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
