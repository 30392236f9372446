"""`stress_field` against known fields, invariants and real data."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pyproj
import pytest
from scipy.spatial.transform import Rotation

import stresskit as sk
from stresskit._progress import report_progress
from stresskit.stress.bayes import even_points
from stresskit.stress.field._local import Events
from stresskit.stress.field._posterior import mean_log_likelihood

NORTH = sk.StressTensor(sigma1=(0, 0), sigma3=(90, 0), R=0.5)
START = pd.Timestamp("2010-01-01", tz="UTC")


def events(shmax, seed=0, noise=15, **columns):
    """Strike-slip faulting, with this SHmax at each event."""
    catalog = sk.simulate_mechanisms(NORTH, len(shmax), noise=noise, seed=seed)
    strike = (catalog["strike"] + shmax) % 360
    return catalog[["dip", "rake"]].assign(strike=strike, **columns)


def scattered(count, seed=0):
    longitude, latitude = np.random.default_rng(seed).uniform(-1, 1, (2, count))
    return pd.DataFrame({"longitude": longitude, "latitude": latitude})


def apart(first, second):
    return np.abs((np.asarray(first) - second + 90) % 180 - 90)


def turning(places):
    return 15 * places["longitude"] + 50 * (places["latitude"] > 0.2)


@pytest.fixture(scope="module")
def field():
    places = scattered(700)
    return sk.stress_field(events(turning(places), **places), seed=0)


def test_it_finds_a_rotation_and_a_step_and_its_radii_hold(field):
    points = scattered(300, seed=1)
    table, truth = field.at(points), turning(points)
    assert field.model["edges"]
    assert np.median(apart(table["shmax"], truth)) < 3
    assert (apart(table["shmax"], truth) <= table["shmax_radius"]).mean() > 0.88
    found = [
        sk.StressTensor(row[2:4], row[6:8], row[8]).matrix for row in table.itertuples(index=False)
    ]
    true = [sk.StressTensor((a, 0), (a + 90, 0), 0.5).matrix for a in truth]
    a, b = (np.array([m - np.trace(m) / 3 * np.eye(3) for m in stack]) for stack in (found, true))
    cosines = (a * b).sum((1, 2)) / np.sqrt((a * a).sum((1, 2)) * (b * b).sum((1, 2)))
    assert (np.degrees(np.arccos(cosines)) <= table["tensor_radius"]).mean() > 0.88
    assert table["tensor_radius"].median() < 25
    assert (table["regime"] == "strike-slip").mean() > 0.98


def test_a_row_depends_only_on_its_point_and_far_ones_are_nan(field):
    points = pd.DataFrame({"longitude": [0.3, 5, 360.3], "latitude": 0.0}, index=list("aab"))
    table = field.at(points)
    assert table.index.tolist() == list("aab")
    assert table.iloc[1, 2:].isna().all()
    among_many = field.at(pd.concat([scattered(100), points[:1]])).iloc[-1]
    for row in (table.iloc[2], among_many):
        assert row["shmax"] == pytest.approx(table["shmax"].iloc[0], abs=0.01)
    assert field.at(points[:0]).columns.tolist() == table.columns.tolist()


def test_one_point_shows_its_events_and_its_posterior(field):
    local = field.local(longitude=0.5, latitude=-0.5)
    behind, row = local.events, local.row
    _, _, metres = pyproj.Geod(ellps="sphere").inv(
        *np.broadcast_arrays(0.5, -0.5, behind["longitude"], behind["latitude"])
    )
    assert behind["share"].sum() == pytest.approx(1, abs=1e-5)
    assert behind["share"] @ metres / 1000 == pytest.approx(row["averaging_km"], rel=1e-3)
    assert (local.stress.shmax, local.stress.a_phi) == pytest.approx((row["shmax"], row["a_phi"]))
    drawn = [sk.StressTensor(s[:2], s[4:6], s[6]).shmax for s in local.samples.to_numpy()]
    assert np.mean(apart(drawn, row["shmax"]) < row["shmax_radius"]) == pytest.approx(
        0.95, abs=0.03
    )
    assert "SHmax" in repr(local)


def test_the_likelihood_is_a_density_over_mechanisms():
    angles = Rotation.random(40_000, random_state=0).as_euler("ZXZ", degrees=True)
    catalog = pd.DataFrame(angles, columns=["strike", "dip", "rake"])
    catalog = catalog.assign(dip=90 - abs(90 - catalog["dip"]), x=0)
    loads = Events.of(catalog, ["x"]).loads[:, None]
    tensors = np.tile(even_points(4).T.astype(np.float32), (len(loads), 1, 1))
    ones = np.ones((len(loads), 1), np.float32)
    density = np.exp(mean_log_likelihood(np.ascontiguousarray(loads), ones / 4, ones, tensors))
    assert density.mean(axis=0) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("centre", [(180, 10), (30, 90), (-70, -89.5)])
def test_one_stress_stays_one_across_180_and_the_poles(centre):
    # SHmax is parallel on a plane that touches the Earth at the centre, so its azimuth varies.
    plane = pyproj.Proj(proj="aeqd", lon_0=centre[0], lat_0=centre[1])
    sphere = pyproj.Geod(ellps="sphere")

    def placed(square):
        x, y = 1e5 * square.to_numpy().T
        here, ahead = plane(x, y, inverse=True), plane(x, y + 10, inverse=True)
        return {"longitude": here[0], "latitude": here[1]}, sphere.inv(*here, *ahead)[0]

    (places, shmax), (points, truth) = placed(scattered(200)), placed(0.7 * scattered(40, seed=1))
    field = sk.stress_field(events(shmax, **places), seed=0)
    assert apart(field.at(pd.DataFrame(points))["shmax"], truth).max() < 6
    assert 60 < field.grid(spacing_km=20)["R"].count() < 300


def test_along_longitude_alone_across_180():
    east = np.linspace(170, 190, 80)
    catalog = events(2 * (east - 170), longitude=(east + 180) % 360 - 180)
    table = sk.stress_field(catalog, over="longitude", seed=0).grid()
    assert table["longitude"].iloc[[0, -1]].tolist() == [170, 190]
    assert apart(table["shmax"], 2 * (table["longitude"] - 170)).mean() < 4
    assert table["averaging_longitude"].max() < 8


@pytest.mark.parametrize("noise", [0, 5])
def test_precise_mechanisms_give_a_small_radius_that_is_not_zero(noise):
    field = sk.stress_field(events(np.zeros(250), noise=noise, **scattered(250)), seed=0)
    table = field.at(scattered(60, seed=1)).dropna()
    assert table["tensor_radius"].between(1, 12).all()
    assert (apart(table["shmax"], 0) < table["shmax_radius"]).mean() > 0.9


def test_a_grid_has_the_spacing_that_was_asked_for(field):
    table = field.grid(spacing_km=25)
    for name in ("longitude", "latitude"):
        assert np.diff(np.unique(table[name])) * 111.2 == pytest.approx(25, rel=0.01)
        assert table[name].min() <= field.catalog[name].min()


@pytest.mark.parametrize("timed", [False, True])
def test_a_sequence_neither_swamps_its_neighbours_nor_fakes_precision(timed):
    rng = np.random.default_rng(0)
    background = events(np.zeros(400), **scattered(400), days=rng.uniform(0, 2000, 400))
    strike, dip, rake = rng.normal([20, 75, 0], 5, (3000, 3)).T
    sequence = (scattered(3000) / 200).assign(strike=strike, dip=dip.clip(0, 90), rake=rake)
    catalog = pd.concat([background, sequence.assign(days=900 + rng.exponential(5, 3000))])
    if timed:
        catalog["time"] = START + pd.to_timedelta(catalog["days"], "D")
    field = sk.stress_field(catalog, seed=0)
    turn = np.arange(8) * np.pi / 4
    ring = field.at(0.15 * pd.DataFrame({"longitude": np.cos(turn), "latitude": np.sin(turn)}))
    assert apart(ring["shmax"], 0).mean() < 5
    assert field.local(longitude=0, latitude=0).row["tensor_radius"] > 35


def test_it_averages_over_less_where_events_are_dense():
    places = pd.concat([scattered(60), scattered(300) / 5 + 0.7], ignore_index=True)
    field = sk.stress_field(events(20 * places["longitude"], **places), seed=0)
    dense, sparse = (field.local(longitude=x, latitude=x).row["averaging_km"] for x in (0.7, -0.5))
    assert dense < sparse / 2


@pytest.mark.parametrize("over", ["time", ["map", "time"], "depth_km", ["map", "depth_km"]])
def test_a_change_in_time_or_with_depth(over):
    share = np.random.default_rng(2).random(300)
    along = {"time": START + pd.to_timedelta(1000 * share, "D"), "depth_km": 20 * share}
    field = sk.stress_field(
        events(50 * (share > 0.5), **scattered(300), **along), over=over, seed=0
    )
    points = {"time": ["2010-07-01", "2012-04-01", "2030-01-01"], "depth_km": [4, 16, 90]}
    table = field.at(pd.DataFrame(points).assign(longitude=0, latitude=0))
    assert apart(table["shmax"][:2], [0, 50]).max() < 7
    assert np.isnan(table["shmax"][2])
    name = over if isinstance(over, str) else over[1]
    spacing = {} if isinstance(over, str) else {"spacing_km": 100}
    assert field.grid(**spacing)[name].nunique() in (5, 101)
    assert set(field.grid(**spacing, **{name: points[name][0]})[name]) == {points[name][0]}
    assert table["averaging_days" if name == "time" else "averaging_depth_km"][0] > 0


def test_events_at_one_place_give_their_stress_and_copies_add_nothing():
    catalog = events(np.full(40, 30), longitude=10, latitude=45, time=START)
    field = sk.stress_field(catalog, seed=0)
    local = field.local(longitude=10, latitude=45)
    assert local.stress.angle_to(sk.StressTensor((30, 0), (120, 0), 0.5)) < 6
    assert field.grid()["R"].count() == 1
    copies = sk.stress_field(catalog.iloc[[0] * 200], seed=0)
    assert copies.local(longitude=10, latitude=45).row["tensor_radius"] > 45


def test_events_without_weight_or_mechanism_are_left_out():
    good = events(np.zeros(30), **scattered(30), weight=1.0)
    unwanted = events(np.full(30, 60), **scattered(30, seed=1), weight=0.0)
    unwanted.loc[0, ["strike", "longitude"]] = np.nan
    fields = [sk.stress_field(catalog, seed=0) for catalog in (good, pd.concat([unwanted, good]))]
    pd.testing.assert_frame_equal(*(field.grid(50) for field in fields))


def test_an_executor_gives_the_same_answer_and_progress_is_reported():
    catalog, labels = events(np.zeros(70), **scattered(70)), set()
    with report_progress(lambda label, *_: labels.add(label)):
        expected = sk.stress_field(catalog, seed=0).grid(25)
    assert labels == {"Choosing the smoothing", "Mapping stress"}
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        found = sk.stress_field(catalog, seed=0, executor=pool).grid(25, executor=pool)
    pd.testing.assert_frame_equal(found, expected)


def test_the_world_has_the_stress_that_is_known():
    field = sk.stress_field(sk.datasets.global_cmt().query("depth_km <= 40"), seed=0)
    known = {  # SHmax is across a thrust belt, and along a ridge or a rift
        "Chile": (-72, -31, "thrust", 90),
        "Argentine foreland": (-68, -31.5, "thrust", 90),
        "Nepal": (85, 28, "thrust", 15),
        "Sumatra": (101, -4, "thrust", 40),
        "Kurils": (152, 46, "thrust", 130),
        "Aleutians": (180, 51, "thrust", 160),
        "Mid-Atlantic Ridge": (-29, 44, "normal", 15),
        "Gakkel Ridge": (100, 85, "normal", 130),
        "Lake Malawi": (34, -10, "normal", 160),
    }
    places = pd.DataFrame(known, ["longitude", "latitude", "regime", "shmax"]).T.infer_objects()
    table = field.at(places)
    assert table["regime"].to_dict() == places["regime"].to_dict()
    assert apart(table["shmax"], places["shmax"]).max() < 20


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f, c: sk.stress_field(c[:4]), "at least 5"),
        (lambda f, c: sk.stress_field(c.drop(columns="latitude")), "no column 'latitude'"),
        (lambda f, c: sk.stress_field(c.assign(latitude=95)), "Row 0: latitude is 95"),
        (lambda f, c: sk.stress_field(c.assign(time="soon")), "Row 0: time is 'soon'"),
        (lambda f, c: sk.stress_field(c, over=[]), "over is"),
        (lambda f, c: sk.stress_field(c, over=["map", "latitude"]), "twice"),
        (lambda f, c: sk.stress_field(c, over=["longitude", "latitude"]), "'map'"),
        (lambda f, c: sk.stress_field(c, executor=4), "executor"),
        (lambda f, c: f.at([(0, 0)]), "DataFrame"),
        (lambda f, c: f.at(c.assign(longitude=np.nan)), "Row 0: longitude is NaN"),
        (lambda f, c: f.grid(0), "spacing_km is 0"),
        (lambda f, c: f.grid(0.001), "nodes"),
        (lambda f, c: f.grid(depth_km=5), "does not vary with depth_km"),
        (lambda f, c: f.local(longitude=40, latitude=0), "no event is near"),
    ],
)
def test_bad_input(field, call, message):
    with pytest.raises(ValueError, match=message):
        call(field, field.catalog[:20])
