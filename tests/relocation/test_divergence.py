import numpy as np
import pytest

from stresskit import relocation as dd

MODEL = dd.VelocityModel([0, 40], [6.0, 6.1])
WEAK = [dd.IterationSet(8, damping=1)]


def simulate(depth_km=6, **noise):
    truth = dd.simulate_fault(12, depth_km=depth_km, seed=1)
    stations = dd.simulate_network(8, elevation_m=0, seed=1)
    return dd.simulate_times(truth, stations, MODEL, seed=1, **noise)


def errors_km(result, scene):
    return dd.compare_locations(result.catalog, scene.truth)["distance_m"] / 1000


@pytest.mark.filterwarnings("ignore:Differential times hardly fix")
@pytest.mark.parametrize("air_quakes", ["hold", "drop"])
@pytest.mark.parametrize("depth_km", [3, 14])
def test_events_that_start_at_the_surface_find_their_depth(relocate, depth_km, air_quakes):
    scene = simulate(depth_km)
    options = {"catalog_times": None, "schedule": WEAK, "air_quakes": air_quakes}
    with pytest.warns(UserWarning, match="Full steps diverged.*12 events start near the surface"):
        result = relocate(scene, catalog=scene.catalog.assign(depth_km=0.0), **options)
    assert len(result.catalog) == 12
    assert result.catalog["depth_km"].mean() == pytest.approx(depth_km, abs=0.5)
    assert errors_km(result, scene).max() < 0.05
    assert not result.catalog["poorly_determined"].any()
    assert result.history["iteration"].tolist() == list(range(9))
    assert len(result.steps) == 8 * 12


@pytest.mark.parametrize("solver", ["lsqr", "svd"])
def test_one_event_at_the_surface_rejoins_the_others(relocate, solver):
    scene = simulate()
    catalog = scene.catalog.assign(depth_km=[0.0, *scene.catalog["depth_km"][1:]])
    with pytest.warns(UserWarning, match="Full steps diverged"):
        result = relocate(scene, catalog=catalog, solver=solver)
    assert len(result.catalog) == 12
    assert errors_km(result, scene).max() < 0.1


def test_times_in_milliseconds_stop_the_run(relocate):
    scene = simulate()
    times = scene.catalog_times.assign(dt_s=1000 * scene.catalog_times["dt_s"])
    with pytest.raises(ValueError, match=r"The relocation diverged.*gross errors in the times"):
        relocate(scene, catalog_times=times, correlation_times=None, schedule=WEAK)


@pytest.mark.filterwarnings("ignore:Full steps diverged")
def test_an_event_from_far_away_is_left_out(relocate):
    scene = simulate()
    truth = scene.truth.copy()
    truth.loc[0, "latitude"] += 3
    times = dd.simulate_times(truth, scene.stations, MODEL, seed=1).picks
    links = times.merge(times, on=["station", "phase"], suffixes=("_1", "_2"))
    links = links.query("event_id_1 < event_id_2")
    links = links.assign(dt_s=links["travel_time_s_1"] - links["travel_time_s_2"])
    catalog = scene.catalog.assign(fix_epicenter=truth.index > 0, fix_depth=True)
    with pytest.warns(UserWarning, match="Left out 1 events that ran far beyond"):
        result = relocate(
            scene, catalog=catalog, catalog_times=links, correlation_times=None, schedule=WEAK
        )
    assert result.lost[["event_id", "reason"]].to_numpy().tolist() == [[1, "diverged"]]
    assert len(result.catalog) == len(result.steps.query("iteration == 8")) == 11


def test_an_event_seen_from_two_stations_is_flagged_unless_its_depth_is_fixed(relocate):
    scene = simulate()
    times = scene.correlation_times
    lone = (times["event_id_1"] == 4) | (times["event_id_2"] == 4)
    times = times[~lone | times["station"].isin(scene.stations["station"][:2])]
    options = {"catalog_times": None, "correlation_times": times, "min_links": 2}
    with pytest.warns(UserWarning, match="1 of 12 events are poorly determined: 4"):
        result = relocate(scene, **options)
    assert np.flatnonzero(result.catalog["poorly_determined"]).tolist() == [3]
    fixed = scene.catalog.assign(fix_depth=scene.catalog["event_id"] == 4)
    assert not relocate(scene, catalog=fixed, **options).catalog["poorly_determined"].any()


@pytest.mark.filterwarnings("error")
def test_a_sound_run_raises_no_doubt(relocate):
    assert not relocate(simulate()).catalog["poorly_determined"].any()
