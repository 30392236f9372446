import numpy as np
import pandas as pd
import pytest

from stresskit import relocation as dd
from stresskit.mechanisms import normal_and_slip


def test_events_lie_on_the_fault():
    events = dd.simulate_fault(
        500, strike=130, dip=35, length_km=6, width_km=2, thickness_km=0.05, seed=0
    )
    centre = events.assign(longitude=0.0, latitude=0.0, depth_km=8.0)
    offsets = dd.compare_locations(events, centre, remove_mean=False)
    ned = offsets[["north_m", "east_m", "down_m"]].to_numpy()
    normal, along = normal_and_slip(130, 35, 0)
    assert np.std(ned @ normal) == pytest.approx(50, rel=0.1)
    assert np.ptp(ned @ along) == pytest.approx(6000, rel=0.02)


def test_a_one_sided_network(model):
    stations = dd.simulate_network(20, azimuth=90, coverage=120, radius_km=50, seed=0)
    rays = dd.travel_times(dd.simulate_fault(1, length_km=0, width_km=0, seed=0), stations, model)
    assert rays["azimuth"].between(30, 150).all()
    assert np.ptp(rays["azimuth"]) > 100
    assert 47 < rays["distance_km"].max() <= 50


def test_picks_count_from_the_catalogs_origin_times_and_have_the_stated_noise(make_scene):
    scene = make_scene(100, pick_error_s=0.01, picked=0.8)
    exact = dd.travel_times(scene.truth, scene.stations, scene.model)
    picks = scene.picks.merge(exact, on=["event_id", "station", "phase"])
    late = (scene.catalog["time"] - scene.truth["time"]).dt.total_seconds().to_numpy()
    error = picks["travel_time_s_x"] + late[picks["event_id"] - 1] - picks["travel_time_s_y"]
    assert error.groupby(picks["phase"]).std().tolist() == pytest.approx([0.01, 0.02], rel=0.1)
    assert len(picks) / len(exact) == pytest.approx(0.8, abs=0.03)


def test_a_seed_repeats_the_scene(make_scene, scene):
    pd.testing.assert_frame_equal(make_scene().correlation_times, scene.correlation_times)
    assert not make_scene(seed=1).catalog.equals(scene.catalog)


def test_bad_arguments(make_scene):
    with pytest.raises(ValueError, match="picked is 90"):
        make_scene(picked=90)
    with pytest.raises(ValueError, match=r"pick_error_s is -1"):
        make_scene(pick_error_s=-1)
    with pytest.raises(ValueError, match="no event_id in common"):
        dd.compare_locations(
            dd.simulate_fault(3, seed=0), dd.simulate_fault(3, first_id=10, seed=0)
        )
