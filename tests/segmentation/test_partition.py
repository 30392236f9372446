from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import shapely

import stresskit as sk


@pytest.fixture(scope="module")
def cloud(simulate):
    """Builds events about 180°, in the volumes that ``rule(east, north, depth)`` gives."""

    def build(names, rule, count, seed=0):
        east, north, depth = (
            np.random.default_rng(seed).uniform([-1, -1, 0], [1, 1, 90], (count, 3)).T
        )
        truth = np.asarray(rule(east, north, depth), int)
        order = np.argsort(truth)
        place = {"longitude": (360 + east) % 360 - 180, "latitude": north, "depth_km": depth}
        catalog = simulate(names, np.bincount(truth), seed=seed)
        return catalog.assign(**{name: values[order] for name, values in place.items()})

    return build


def share_right(catalog, parts):
    return pd.crosstab(catalog["truth"], parts.labels).max(axis=1).sum() / len(catalog)


def test_three_volumes_with_an_oblique_wall(cloud):
    catalog = cloud("ABC", lambda e, n, z: np.where(z < 30, 0, 1 + (e > 0.6 * n)), 240)
    parts = sk.partition(catalog, seed=0)
    assert len(parts.table) == 3
    assert share_right(catalog, parts) >= 0.9
    assert parts.table["events"].tolist() == np.bincount(parts.labels).tolist()
    assert len(parts.neighbors) == 3
    assert (parts.neighbors["p_value"] <= 0.05).all()
    for cell in parts.cells.itertuples():
        inside = shapely.contains_xy(
            shapely.Polygon(cell.polygon), catalog["longitude"] % 360, catalog["latitude"]
        )
        inside &= catalog["depth_km"].between(cell.top_km, cell.bottom_km).to_numpy()
        assert set(parts.labels[inside]) == {cell.volume}


def test_the_parts_around_a_corner_are_joined(cloud):
    catalog = cloud("AB", lambda e, n, z: (e > -0.1) & (z > 40), 160)
    parts = sk.partition(catalog, seed=0)
    assert len(parts.table) == 2 < len(parts.cells)
    assert share_right(catalog, parts) >= 0.9


def test_a_band_in_the_middle_is_found(cloud):
    catalog = cloud("ABA", lambda e, n, z: np.digitize(z, [35, 55]), 150)
    parts = sk.partition(catalog, seed=0)
    assert len(parts.table) == 3
    assert share_right(catalog, parts) >= 0.9


def test_a_uniform_cloud_is_one_volume(cloud):
    parts = sk.partition(cloud("A", lambda e, n, z: 0 * z, 80), seed=0)
    assert set(parts.labels) == {0}
    assert (len(parts.cells), len(parts.neighbors)) == (1, 0)


def test_events_at_one_depth_on_one_line(simulate):
    catalog = simulate("AB", [25, 25], noise=5)
    catalog = catalog.assign(longitude=20.0, latitude=catalog["km"] / 100, depth_km=10.0)
    assert share_right(catalog, sk.partition(catalog, seed=0)) >= 0.95


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c[:29], "Too few events"),
        (lambda c: c.drop(columns="depth_km"), "no column 'depth_km'"),
        (lambda c: c.assign(latitude=np.nan), "Row 0: latitude is NaN"),
        (lambda c: c.assign(longitude=0, latitude=0, depth_km=5), "share one position"),
    ],
)
def test_bad_input_is_named(cloud, change, message):
    with pytest.raises(ValueError, match=message):
        sk.partition(change(cloud("A", lambda e, n, z: 0 * z, 40)))


def test_an_executor_finds_the_same_volumes():
    events = sk.datasets.alaska_slab()
    here = sk.partition(events, permutations=49, seed=0)
    with ThreadPoolExecutor(3) as executor:
        there = sk.partition(events, permutations=49, seed=0, executor=executor)
    assert len(here.table) > 1
    assert there.labels.tolist() == here.labels.tolist()
