"""Where events and points lie: on the sphere, and along any other columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..._checks import check_number, numeric_column
from ..._geo import continuous_longitude
from ..._times import DAY_S, seconds_column, time_column
from ..._types import Floats, Indices, Mask

EARTH_RADIUS_KM = 6371.0
_MOST_NODES = 2_000_000
# A share of the events, the least crowded first, and how many of them a point takes. The thinned
# sets let a point see past a sequence that holds all of its nearest events.
_TIERS = ((1, 128), (1 / 4, 64), (1 / 16, 48))


def coordinates(table: pd.DataFrame, over: Sequence[str]) -> list[Floats]:
    """For each name, a row a point: km from the Earth's centre, days, or the column itself."""

    def of(name: str) -> Floats:
        if name == "map":
            return EARTH_RADIUS_KM * compass_frames(table, over)[:, 2]
        if name == "longitude":  # on a circle, so that nothing breaks at 180°
            angles = np.radians(numeric_column(table, name))
            return np.degrees(np.c_[np.cos(angles), np.sin(angles)])
        values = seconds_column(table) / DAY_S if name == "time" else numeric_column(table, name)
        return values[:, None]

    return [of(name) for name in over]


def compass_frames(table: pd.DataFrame, over: Sequence[str]) -> Floats:
    """North, east and up at each point, as rows. Without a map, all points share them."""
    if "map" not in over:
        return np.tile(np.eye(3), (len(table), 1, 1))
    longitude = np.radians(numeric_column(table, "longitude"))
    latitude = np.radians(numeric_column(table, "latitude", -90, 90))
    east = np.c_[-np.sin(longitude), np.cos(longitude), 0 * longitude]
    up = np.c_[np.cos(latitude) * east[:, 1], -np.cos(latitude) * east[:, 0], np.sin(latitude)]
    return np.stack([np.cross(up, east), east, up], axis=1)


def columns_of(over: Sequence[str]) -> list[str]:
    return [c for name in over for c in (("longitude", "latitude") if name == "map" else [name])]


def extent(places: Floats) -> float:
    """About the width of the bulk of the places; 1 if they are all one."""
    offsets = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    return 2 * float(np.quantile(offsets, 0.9) or offsets.max()) or 1.0


def spacings(places: Floats, rank: int = 8) -> Floats:
    """The distance from each place to its neighbour of that rank."""
    return KDTree(places).query(places, [min(rank + 1, len(places))])[0][:, 0]


def reach(places: Floats) -> float:
    """How far from an event the field is given: the spacing of the loneliest events, bar a few."""
    distinct = np.unique(places.round(6), axis=0)
    gaps = np.sort(spacings(distinct, int(np.clip(len(distinct) // 8, 1, 8))))
    lonely = gaps[-4 - len(gaps) // 100] if len(gaps) > 8 else gaps[0] / 2
    return float(max(lonely, extent(places) / 20) if places.shape[1] < 3 else lonely or 1.0)


def lonely_first(room: Floats, seed: int) -> Indices:
    """A random order, in which an event's chance of coming early is in proportion to its room."""
    chance = 1 - np.random.default_rng(seed).random(len(room))
    return np.lexsort((chance, -room / chance))


class Neighbours:
    """Finds the events that may bear on a point."""

    def __init__(self, places: Floats, seed: int) -> None:
        self._order = lonely_first(spacings(places) ** 2, seed)
        sizes = [(min(max(round(s * len(places)), 2 * k), len(places)), k) for s, k in _TIERS]
        self._tiers = [(KDTree(places[self._order[:size]]), min(k, size)) for size, k in sizes]

    def of(self, points: Floats) -> Indices:
        """A row of events for each point, the nearest first, padded with −1."""
        found = [tree.query(points, range(1, k + 1)) for tree, k in self._tiers]
        distances, rows = map(np.hstack, zip(*found, strict=True))
        rows = self._order[np.take_along_axis(rows, np.lexsort((rows, distances)), axis=1)]
        return without(rows, np.diff(rows, prepend=-1) == 0)


def without(rows: Indices, dropped: Mask) -> Indices:
    """The events that are left in each row, in their order, padded with −1."""
    order = np.argsort(dropped, axis=1, kind="stable")
    return np.take_along_axis(np.where(dropped, -1, rows), order, axis=1)


def within(trees: Sequence[KDTree], reaches: Floats, points: Sequence[Floats]) -> Mask:
    checks = zip(trees, reaches, points, strict=True)
    return np.all([t.query(p, distance_upper_bound=2 * r)[0] <= r for t, r, p in checks], axis=0)


def grid_points(
    events: pd.DataFrame, over: Sequence[str], spacing_km: float | None, values: dict[str, Any]
) -> pd.DataFrame:
    """Every combination of the map's nodes and the other columns' values."""
    others = [name for name in over if name != "map"]
    if unknown := sorted(values.keys() - others):
        raise ValueError(f"This field does not vary with {unknown[0]}; it is over {list(over)}")
    if spacing_km is not None and "map" not in over:
        raise ValueError(f"spacing_km needs a field over the map; this one is over {list(over)}")
    table = _map_nodes(events, spacing_km) if "map" in over else pd.DataFrame(index=[0])
    for name in others:
        if name in values:
            steps = pd.DataFrame({name: pd.Series(values[name])})
        else:
            given = time_column(events) if name == "time" else numeric_column(events, name)
            given = continuous_longitude(given) if name == "longitude" else given
            shares = (np.arange(5) + 0.5) / 5 if len(over) > 1 else np.linspace(0, 1, 101)
            spread = given.min() + (given.max() - given.min()) * pd.Series(shares)
            steps = pd.DataFrame({name: spread.drop_duplicates()})
        table = table.merge(steps, how="cross")
    return table


def _map_nodes(events: pd.DataFrame, spacing_km: float | None) -> pd.DataFrame:
    longitude = continuous_longitude(numeric_column(events, "longitude"))
    if np.ptp(longitude) > 340:
        longitude = np.array([-180.0, 180.0])
    latitude = numeric_column(events, "latitude")
    south, north = latitude.min(), latitude.max()
    widest = np.cos(np.radians(np.clip(0, south, north)))
    height, width = north - south, np.ptp(longitude) * widest
    if spacing_km is None:
        step = max(height, width, 0.01) / 60
    else:
        step = np.degrees(check_number("spacing_km", spacing_km, 1e-6) / EARTH_RADIUS_KM)
    if (count := (height / step + 1) * (width / step + 1)) > _MOST_NODES:
        raise ValueError(f"spacing_km is {spacing_km}, which makes {count:,.0f} nodes; raise it")

    def across(low: float, high: float, gap: float, most: float) -> Floats:
        steps = min(np.ceil((high - low) / gap), max(most // gap, 0))
        return (low + high) / 2 + gap * (np.arange(steps + 1) - steps / 2)

    rows = across(south, north, step, 2 * (90 - abs(south + north) / 2)).clip(-90, 90)
    shrink = np.cos(np.radians(rows))
    if shrink.min() > 0.8 * shrink.max():  # a region gets straight columns, as a raster needs
        shrink[:] = shrink.mean()
    nodes = [across(longitude.min(), longitude.max(), g, 360 - g / 2) for g in step / shrink]
    counts = list(map(len, nodes))
    return pd.DataFrame({"longitude": np.concatenate(nodes), "latitude": rows.repeat(counts)})
