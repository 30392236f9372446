from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stresskit import relocation as dd

SHORT = [dd.IterationSet(4)]
PLACE = ["longitude", "latitude", "depth_km"]


@pytest.fixture(scope="module")
def options():
    return {"correlation_times": None, "schedule": SHORT}


@pytest.fixture(scope="module")
def quick(scene, relocate, options):
    return relocate(scene, **options)


def test_a_run_is_the_relocation_without_that_station(scene, relocate, options, quick):
    test = dd.jackknife(quick)
    assert test.runs["station"].tolist() == scene.stations["station"].tolist()
    times = scene.catalog_times.query("station != 'ST03'")
    expected = relocate(scene, catalog_times=times, **options).catalog
    assert_allclose(test.locations.query("run == 2")[PLACE], expected[PLACE], atol=1e-9)


def test_a_run_is_the_relocation_without_that_event(scene, relocate, options, quick):
    test = dd.jackknife(quick, leave_out="event")
    times = scene.catalog_times.query("event_id_1 != 5 and event_id_2 != 5")
    expected = relocate(scene, catalog_times=times, **options).catalog
    assert_allclose(test.locations.query("run == 4")[PLACE], expected[PLACE], atol=1e-9)
    assert set(test.events["runs"]) == set(test.runs["relocated"]) == {29}
    assert "east_error_m" not in test.events


def test_groups_leave_out_every_station_once(scene, relocate, options, quick):
    test = dd.jackknife(quick, groups=5)
    assert sorted(test.runs["station"].sum()) == scene.stations["station"].tolist()
    times = scene.catalog_times[~scene.catalog_times["station"].isin(test.runs["station"][1])]
    expected = relocate(scene, catalog_times=times, **options).catalog
    assert_allclose(test.locations.query("run == 1")[PLACE], expected[PLACE], atol=1e-9)


def test_standard_deviations_are_about_each_events_mean(quick):
    test = dd.jackknife(quick, only=["ST01", "ST05", "ST09"])
    depth_m = 1000 * test.locations.pivot(index="run", columns="event_id", values="depth_km")
    assert_allclose(test.events["depth_std_m"], depth_m.std())
    assert test.std_m["depth"] == pytest.approx((depth_m - depth_m.mean()).stack().std())
    assert "3 runs" in repr(test)
    assert "error" not in repr(test)


@pytest.mark.parametrize(
    "method",
    [dd.jackknife, partial(dd.jackknife, groups=10), partial(dd.bootstrap, resamples=20, seed=0)],
)
def test_standard_errors_match_the_true_errors(make_scene, relocate, options, method):
    scene = make_scene(40, stations=20)
    result = relocate(scene, **options)
    true = dd.compare_locations(result.catalog, scene.truth)[["east_m", "north_m", "down_m"]]
    stated = method(result).events.filter(like="error_m")
    ratio = np.sqrt((true.to_numpy() ** 2).mean(axis=0) / (stated.to_numpy() ** 2).mean(axis=0))
    assert ((ratio > 0.65) & (ratio < 1.5)).all()


def test_the_bootstrap_follows_its_seed(quick):
    first, again, other = (dd.bootstrap(quick, resamples=3, seed=seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first.locations, again.locations)
    assert not first.locations.equals(other.locations)


def test_a_sweep_fits_best_at_the_true_speed(scene, relocate):
    options = {"catalog_times": None, "schedule": [dd.IterationSet(5, damping=0.1)]}
    result = relocate(scene, **options)
    sweep = dd.sweep_velocity(result, [5.0, 5.4, 5.8, 6.2, 6.6], layer=1)
    assert sweep.runs.set_index("vp_km_s")["correlation_rms_s"].idxmin() == 5.8
    slow = replace(scene.model, vp_km_s=[4.5, 5.0, 6.8])
    expected = relocate(scene, model=slow, **options).catalog
    assert_allclose(sweep.locations.query("run == 0")[PLACE], expected[PLACE], atol=1e-9)


def test_runs_that_lose_every_event_are_reported(make_scene, relocate, options):
    result = relocate(make_scene(stations=4, picked=1), **options)
    test = dd.jackknife(result)
    assert test.runs["relocated"].tolist() == [0, 0, 0, 0]
    assert test.events["depth_std_m"].isna().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: dd.jackknife(r, leave_out="pick"), "leave_out is 'pick'"),
        (lambda r: dd.jackknife(r, only=["ST01", "NONE"]), "There is no station 'NONE'"),
        (lambda r: dd.jackknife(r.catalog), "must be what relocate returns"),
        (lambda r: dd.jackknife(r, executor=2), "executor must be"),
        (lambda r: dd.sweep_velocity(r, [5], layer=3), "layers 0 to 2"),
        (lambda r: dd.sweep_velocity(r, []), "nothing to vary"),
        (lambda r: dd.bootstrap(r, resamples=1), "resamples is 1"),
    ],
)
def test_bad_arguments(quick, call, message):
    with pytest.raises(ValueError, match=message):
        call(quick)
