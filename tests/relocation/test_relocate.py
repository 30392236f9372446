import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stresskit import relocation as dd


def miss_m(result, scene):
    assert len(result.catalog) == len(scene.truth)
    return dd.compare_locations(result.catalog, scene.truth)["distance_m"]


def reasons(result):
    return dict(zip(result.lost["event_id"], result.lost["reason"], strict=True))


def touching(times, *events):
    return times["event_id_1"].isin(events) | times["event_id_2"].isin(events)


def test_exact_times_give_the_true_positions_and_origin_times(make_scene, relocate):
    scene = make_scene(pick_error_s=0, correlation_error_s=0)
    result = relocate(scene, schedule=[dd.IterationSet(8, damping=0.01)])
    absolute = dd.compare_locations(result.catalog, scene.truth, remove_mean=False)
    assert absolute["distance_m"].max() < 0.5
    assert (result.catalog["time"] - scene.truth["time"]).dt.total_seconds().std() < 1e-4


@pytest.mark.parametrize(
    ("options", "limit_m"), [({}, 15), ({"solver": "svd"}, 15), ({"start": "centroid"}, 30)]
)
def test_noisy_times_with_outliers_and_station_delays(make_scene, relocate, options, limit_m):
    scene = make_scene(outliers=0.03, station_delay_s=0.2)
    result = relocate(scene, **options)
    assert dd.compare_locations(scene.catalog, scene.truth)["distance_m"].median() > 400
    assert miss_m(result, scene).median() < limit_m
    assert result.history["correlation_rms_s"].iloc[-1] == pytest.approx(0.002, rel=0.25)
    assert 0.9 < result.history["catalog_kept"].iloc[-1] < 1


def test_correlation_times_are_ten_times_as_sharp_as_picks(scene, relocate, result):
    picks_alone = miss_m(relocate(scene, correlation_times=None), scene).median()
    assert 10 * miss_m(result, scene).median() < picks_alone < 150


def test_a_cluster_across_the_date_line_is_like_any_other(make_scene, relocate):
    here, there = (make_scene(place={"longitude": lon, "latitude": 52}) for lon in (0, 180))
    across = relocate(there)
    assert across.catalog["longitude"].between(-180, -179.9).any()
    assert across.catalog["longitude"].between(179.9, 180).any()
    assert_allclose(miss_m(across, there), miss_m(relocate(here), here), atol=0.01)


def test_all_starting_depths_equal(scene, relocate):
    assert miss_m(relocate(scene, catalog=scene.catalog.assign(depth_km=8.0)), scene).max() < 30


def test_order_names_and_direction_of_the_rows_do_not_matter(scene, relocate, result):
    def renamed(times):
        one, two = (times[name].map("ev{}".format) for name in ["event_id_1", "event_id_2"])
        times = times.assign(event_id_1=two, event_id_2=one, dt_s=-times["dt_s"])
        return times.astype({"station": str, "phase": str}).sample(frac=1, random_state=0)

    catalog = scene.catalog.assign(event_id=scene.catalog["event_id"].map("ev{}".format), note="x")
    catalog, times = catalog.sample(frac=1, random_state=0), renamed(scene.correlation_times)
    other = relocate(
        scene, catalog=catalog, catalog_times=renamed(scene.catalog_times), correlation_times=times
    )
    pd.testing.assert_frame_equal(
        other.catalog[["event_id", "note"]], catalog[["event_id", "note"]]
    )
    assert_allclose(other.catalog["depth_km"].sort_index(), result.catalog["depth_km"], atol=1e-4)
    residuals = other.residuals.head(len(times)).set_axis(times.index)
    assert residuals["event_id_1"].tolist() == times["event_id_1"].tolist()
    assert_allclose(
        residuals["residual_s"], -result.residuals["residual_s"][times.index], atol=1e-5
    )


def test_events_above_sea_level_need_a_datum(relocate):
    model = dd.VelocityModel([-5, 1], [4.0, 5.5])
    truth = dd.simulate_fault(30, depth_km=-2, width_km=2, length_km=2, seed=0)
    stations = dd.simulate_network(12, radius_km=12, elevation_m=4500, seed=0)
    scene = dd.simulate_times(truth, stations, model, seed=0)
    assert miss_m(relocate(scene), scene).median() < 10
    with pytest.warns(UserWarning, match="events lie above the model's first top"):
        flat = relocate(scene, model=replace(model, top_km=[0, 1]))
    assert flat.catalog["depth_km"].min() >= 0


def test_air_quakes_are_held_or_dropped(relocate):
    truth = dd.simulate_fault(30, depth_km=3, width_km=2, seed=0)
    truth.loc[0, "depth_km"] = -0.8
    stations = dd.simulate_network(12, radius_km=15, elevation_m=3000, seed=0)
    scene = dd.simulate_times(
        truth, stations, dd.VelocityModel([-2], [5]), location_error_km=0.05, seed=0
    )
    catalog = scene.catalog.assign(depth_km=scene.catalog["depth_km"].clip(0.3))
    options = {"catalog": catalog, "model": dd.VelocityModel([0], [5])}
    held, dropped = (relocate(scene, air_quakes=rule, **options) for rule in ("hold", "drop"))
    assert held.catalog["depth_km"][0] == 0.3
    assert held.history["air_quakes"].max() == 1
    assert reasons(dropped) == {1: "air quake"}
    assert dropped.history["iteration"].tolist() == list(range(17))
    assert set(dropped.residuals.loc[touching(dropped.residuals, 1), "status"]) == {
        "paired with air quakes"
    }


@pytest.mark.parametrize("solver", ["lsqr", "svd"])
def test_fixed_coordinates_stay(scene, relocate, solver):
    number = scene.catalog["event_id"]
    catalog = scene.catalog.assign(
        fix_depth=number == 1, fix_epicenter=number == 2, fix_time=number == 3
    )
    columns = ["longitude", "latitude", "depth_km", "time"]
    same = relocate(scene, catalog=catalog, solver=solver).catalog[columns] == catalog[columns]
    assert np.argwhere(same).tolist() == [[0, 2], [1, 0], [1, 1], [2, 3]]


@pytest.fixture(scope="module")
def two_faults(model):
    truth = [
        dd.simulate_fault(12, longitude=0.2, seed=0),
        dd.simulate_fault(20, first_id=101, seed=1),
    ]
    return dd.simulate_times(
        pd.concat(truth, ignore_index=True), dd.simulate_network(15, seed=0), model, seed=0
    )


def test_clusters_are_numbered_by_size_and_solved_alone(two_faults, relocate):
    both, second = relocate(two_faults), relocate(two_faults, cluster=2)
    assert both.catalog["cluster"].tolist() == [2] * 12 + [1] * 20
    assert miss_m(both, two_faults).median() < 15
    pd.testing.assert_frame_equal(second.catalog, both.catalog.head(12))
    assert set(second.lost["reason"]) == {"cluster not chosen"}
    assert set(relocate(two_faults, min_links=0).catalog["cluster"]) == {1}


def test_stations_are_chosen_again_for_each_cluster(two_faults, relocate):
    result = relocate(two_faults, max_centroid_distance_km=30)
    for cluster, events in result.catalog.groupby("cluster"):
        stations = result.stations[result.stations["cluster"] == cluster]
        rays = dd.travel_times(events, stations, two_faults.model)
        assert 20 < rays.groupby("station")["distance_km"].mean().max() < 30.5
    assert result.stations["cluster"].value_counts().nunique() == 2


def test_limits_on_distance(scene, relocate):
    rows = relocate(scene, min_distance_km=10, max_distance_km=30).residuals
    rays = dd.travel_times(scene.catalog, scene.stations, scene.model)
    rows["event_id"] = rows[["event_id_1", "event_id_2"]].min(axis=1)
    rows = rows.merge(rays)
    assert (
        (rows["status"] == "stations out of range") != rows["distance_km"].between(10, 30)
    ).all()


def test_every_lost_event_has_its_reason(scene, relocate):
    times = scene.catalog_times
    times = times[~touching(times, 1)]
    times = times[~touching(times, 2) | (times["station"] == "ST01")].copy()
    times.loc[touching(times, 3), "weight"] = 0
    times.loc[touching(times, 4), "dt_s"] = 9.0
    one_side = scene.stations.loc[scene.stations["longitude"] > 0.02, "station"]
    times = times[~touching(times, 6) | times["station"].isin(one_side)]
    catalog = scene.catalog.assign(
        depth_km=scene.catalog["depth_km"].mask(lambda d: d.index == 4, 30)
    )
    weighting = dd.Weighting(max_residual_s=2, max_separation_km=10)
    options = {"catalog": catalog, "catalog_times": times, "correlation_times": None}
    options["schedule"] = [dd.IterationSet(3, catalog=weighting)]
    result = relocate(scene, **options)
    assert reasons(result) == {
        1: "no differential times",
        2: "too few links",
        3: "zero weight",
        4: "residuals too large",
        5: "separation too large",
    }
    assert result.lost["iteration"].tolist() == [0, 0, 1, 1, 0]
    assert sorted([*result.lost.index, *result.catalog.index]) == list(range(30))
    assert "lost: too few links" in repr(result)
    assert reasons(relocate(scene, max_gap=180, **options))[6] == "azimuthal gap too wide"


def test_the_tables_agree_with_one_another(result, scene):
    kept = result.residuals.query("status == 'kept'")
    own = kept[touching(kept, 7) & (kept["kind"] == "catalog")]
    event = result.catalog.set_index("event_id").loc[7]
    assert event["catalog_s"] == (own["phase"] == "S").sum()
    assert event["catalog_rms_s"] == pytest.approx(np.sqrt((own["residual_s"] ** 2).mean()))
    assert result.stations.filter(regex="^(catalog|correlation)_[ps]$").sum().sum() == len(kept)
    last = result.steps.query("iteration == 16")
    assert last["depth_km"].tolist() == result.catalog["depth_km"].tolist()
    assert "30 of 30 events" in result._repr_html_()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).history, result.history)


def test_later_changes_to_the_input_do_not_reach_the_result(scene, relocate, result):
    times = scene.correlation_times.copy()
    other = relocate(scene, correlation_times=times)
    times.loc[:, ["dt_s", "weight"]] = 0.0
    pd.testing.assert_frame_equal(other.residuals, result.residuals)


def test_unknown_events_and_stations_are_counted(scene):
    times = scene.correlation_times
    strangers = touching(times, 30)
    nowhere = ~strangers & (times["station"] == "ST12")
    tables = scene.catalog.head(29), scene.stations.head(11), scene.model
    with pytest.warns(UserWarning, match="unknown") as caught:
        dd.relocate(*tables, correlation_times=times)
    assert [str(each.message) for each in caught] == [
        f"Left out {strangers.sum()} correlation times of 1 unknown event: 30",
        f"Left out {nowhere.sum()} correlation times of 1 unknown station: ST12",
    ]
    assert caught[0].filename == __file__


def test_a_reversed_sign_is_noticed(scene, relocate):
    times = scene.correlation_times.assign(dt_s=-scene.correlation_times["dt_s"])
    with pytest.warns(UserWarning, match="sign of the correlation times"):
        relocate(scene, correlation_times=times)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"catalog_times": None, "correlation_times": None}, "Give catalog_times"),
        ({"min_links": 1000}, r"No event selected: all 30 were lost \(too few links: 30\)"),
        ({"max_centroid_distance_km": 0.01}, "stations out of range: 30"),
        ({"cluster": 2}, "cluster not chosen: 30"),
        ({"solver": "qr"}, "solver is 'qr'"),
        ({"schedule": []}, "a list of IterationSet"),
        ({"model": [5.0]}, "model must be a VelocityModel"),
        ({"max_gap": -9}, "max_gap is -9"),
        (
            {"catalog_times": pd.DataFrame({"dt": [0]})},
            "catalogue times has no column 'event_id_1'",
        ),
    ],
)
def test_bad_arguments(scene, relocate, changes, message):
    with pytest.raises(ValueError, match=message):
        relocate(scene, **changes)


def test_bad_settings():
    with pytest.raises(ValueError, match="not both"):
        dd.Weighting(max_residual_s=0.1, max_residual_sigma=6)
    with pytest.raises(ValueError, match="or None to switch it off"):
        dd.Weighting(max_separation_km=0)
    with pytest.raises(ValueError, match="iterations is 0"):
        dd.IterationSet(0)


def test_the_svd_refuses_a_large_cluster(make_scene, relocate):
    with pytest.raises(ValueError, match="1,001 events, and the SVD solver takes at most 1,000"):
        relocate(make_scene(1001, stations=4, picked=1), solver="svd", min_links=0)
