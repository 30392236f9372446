from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod
from scipy.optimize import brentq

from stresskit import relocation as dd


def slow_first_arrival(tops, speeds, distance, source, receiver):
    """Snell's law, layer by layer, with a bracketing search."""
    ceilings, floors = np.array([-np.inf, *tops[1:]]), np.array([*tops[1:], np.inf])

    def crossed(a, b):
        return np.maximum(np.minimum(floors, max(a, b)) - np.maximum(ceilings, min(a, b)), 0)

    def ray(p, path):
        h, v = path[path > 0], speeds[path > 0]
        cosine = np.sqrt(1 - (p * v) ** 2)
        return (h * p * v / cosine).sum(), p * distance + (h * cosine / v).sum()

    path = crossed(source, receiver)
    limit = (1 - 1e-15) / speeds[path > 0].max()
    times = [ray(brentq(lambda p: ray(p, path)[0] - distance, 0, limit, xtol=1e-15), path)[1]]
    for top, speed in zip(tops[1:], speeds[1:], strict=True):
        path = crossed(source, top) + crossed(receiver, top)
        if top >= max(source, receiver) and speed > speeds[path > 0].max():
            reach, time = ray(1 / speed, path)
            times += [time] * bool(reach <= distance)
    return min(times)


@pytest.mark.parametrize("seed", range(6))
def test_random_models_with_slow_layers_and_buried_stations(seed):
    rng = np.random.default_rng(seed)
    tops = np.cumsum(rng.uniform(0.3, 8, 6)) - 4
    speeds = np.linspace(3, 8, 6) + rng.normal(0, 0.8, 6)
    ratios = rng.uniform(1.6, 2.0, 6)
    distance, depth = 10 ** rng.uniform(-1, 2.5, 60), rng.uniform(tops[0], 35, 60)
    depth[:5], depth[5:10] = tops[1:], tops[1:] + 1e-3
    receiver = rng.uniform(-5, 5, 60)
    receiver[10:15] = tops[1:]
    model = dd.VelocityModel(tops, speeds, vp_vs=ratios)
    for phase, wave in ("P", speeds), ("S", speeds / ratios):
        rays = model.trace(distance, depth, phase=phase, elevation_m=-1000 * receiver)
        cases = zip(distance, depth, receiver, strict=True)
        expected = [slow_first_arrival(tops, wave, *case) for case in cases]
        assert_allclose(rays["travel_time_s"], expected, atol=2e-6)


def test_one_layer_gives_straight_rays_up_and_down():
    rays = dd.VelocityModel([-2], [5]).trace(
        [3, 3, 0, 3], [4, -2, 4, 0], elevation_m=[0, -2000, 1000, 0]
    )
    assert_allclose(rays["travel_time_s"], [1, 1, 1, 0.6])
    assert_allclose(rays["takeoff"], [143.1301, 36.8699, 180, 90], atol=1e-4)


def test_the_head_wave_overtakes_at_the_crossover_distance():
    crossover = 2 * 30 * np.sqrt((8 + 6) / (8 - 6))
    rays = dd.VelocityModel([0, 30], [6, 8]).trace([crossover - 0.01, crossover + 0.01], 0)
    assert rays["head_wave"].tolist() == [False, True]
    assert rays["takeoff"][1] == pytest.approx(np.degrees(np.arcsin(6 / 8)))


def test_slowness_is_the_derivative_of_time(model):
    distance, depth = np.random.default_rng(0).uniform([1, 0.1], [150, 20], (200, 2)).T

    def slope(dx, dz):
        ahead, behind = (model.trace(distance + k * dx, depth + k * dz) for k in (1, -1))
        return (ahead["travel_time_s"] - behind["travel_time_s"]) / (2 * (dx + dz))

    rays = model.trace(distance, depth)
    assert 0 < rays["head_wave"].sum() < 200
    assert_allclose(rays["horizontal_slowness_s_km"], slope(1e-3, 0), atol=1e-4)
    assert_allclose(-rays["down_slowness_s_km"], slope(0, 1e-3), atol=1e-4)


def test_a_datum_only_moves_the_origin_of_depth(model):
    raised = replace(model, top_km=np.array(model.top_km) - 4)
    pd.testing.assert_frame_equal(
        raised.trace([2, 20, 120], -3, elevation_m=4500),
        model.trace([2, 20, 120], 1, elevation_m=500),
    )


@pytest.mark.parametrize(("longitude", "latitude"), [(0, 0), (179.9, 52), (210, -45), (10, 89)])
def test_distance_and_azimuth_are_geodesic(model, longitude, latitude):
    place = {"longitude": longitude, "latitude": latitude}
    event, stations = (
        dd.simulate_fault(1, **place, seed=0),
        dd.simulate_network(30, radius_km=400, **place, seed=0),
    )
    rays = dd.travel_times(event, stations, model).query("phase == 'P'")
    origin = np.repeat(event[["longitude", "latitude"]].to_numpy().T, 30, axis=1)
    azimuth, _, metres = Geod(ellps="WGS84").inv(*origin, stations.longitude, stations.latitude)
    assert_allclose(1000 * rays["distance_km"], metres, atol=1)
    assert_allclose((rays["azimuth"] - azimuth + 180) % 360, 180, atol=1e-3)


def test_times_and_angles_match_hypodd(outside_data):
    from stresskit.io.hypodd._control import read_hypodd_control

    folder = outside_data("hypodd/hayward")
    model = read_hypodd_control(folder / "hypoDD.inp")[1].model
    table = pd.read_csv(folder / "expected/hypoDD.src", sep=r"\s+", header=None)
    final = pd.read_csv(folder / "expected/hypoDD.reloc", sep=r"\s+", header=None, index_col=0)[3]
    # The rays were traced before the last step, from depths that no file holds. One number for
    # each event, a few metres, is fitted to its 74 P times; the S times then have no freedom.
    depth = final[table[0]].to_numpy()
    miss = table[9] - model.trace(table[5], depth)["travel_time_s"]
    sums = pd.DataFrame({"ab": -table[13] * miss, "aa": table[13] ** 2}).groupby(table[0]).sum()
    last_step = (sums["ab"] / sums["aa"])[table[0]].to_numpy()
    assert np.abs(last_step).max() < 0.015
    for phase, angle, time in ("P", 7, 9), ("S", 8, 10):
        rays = model.trace(table[5], depth + last_step, phase=phase)
        assert np.abs(rays["travel_time_s"] - table[time]).max() < 1e-3
        assert np.abs(rays["takeoff"] - table[angle]).max() < 0.3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"top_km": [0, 5, 5]}, "each top must be deeper"),
        ({"top_km": [0, 5]}, "2 layer tops but 3 values of vp_km_s"),
        ({"vp_km_s": [4000, 5000, 6000]}, "between 0 and 20 km/s"),
        ({"vp_km_s": [4, np.nan, 6]}, "vp_km_s is .*finite"),
        ({"vp_vs": 0.58}, "at least 1"),
        ({"vp_vs": [1.7, 1.8]}, "2 values of vp_vs"),
    ],
)
def test_bad_models(model, arguments, message):
    with pytest.raises(ValueError, match=message):
        replace(model, **arguments)
