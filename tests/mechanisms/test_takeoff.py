import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from stresskit.mechanisms import trace_rays
from stresskit.mechanisms._gradient_rays import takeoff_angles

RADIUS = 6371.0
PUGET_SOUND = pd.DataFrame(
    {"top_km": [0, 4, 9, 16, 20, 25, 41], "vp_km_s": [5.4, 6.38, 6.59, 6.73, 6.86, 6.95, 7.8]}
)


def network(distance, depth, azimuth=90.0, elevation=0.0):
    """Picks and stations about an event beside the 180th meridian."""
    distance = np.asarray(distance, float)
    ones = np.ones(len(distance))
    east, north, _ = Geod(ellps="WGS84").fwd(
        179.9 * ones, 52 * ones, azimuth * ones, distance * 1e3
    )
    names = [f"S{number}" for number in range(len(distance))]
    picks = pd.DataFrame({"station": names, "longitude": 179.9, "latitude": 52, "depth_km": depth})
    places = {"longitude": east, "latitude": north, "elevation_m": elevation}
    return picks, pd.DataFrame({"station": names, **places}).iloc[::-1]


def takeoffs(distance, depth, model, **options):
    return trace_rays(*network(distance, depth), model, **options).takeoff.to_numpy()


@pytest.mark.parametrize(("depth", "elevation"), [(10, 0), (0, 0), (150, 2000), (-1, -3000)])
def test_rays_in_a_uniform_earth_are_chords(depth, elevation):
    distance, azimuth = np.array([0.5, 5, 50, 400, 1500]), np.array([0.5, 80, 170, 260, 350])
    model = pd.DataFrame({"top_km": [0], "vp_km_s": [6]})
    rays = trace_rays(*network(distance, depth, azimuth, elevation), model)
    station, arc = RADIUS + elevation / 1000, distance / RADIUS
    chord = np.arctan2(station * np.sin(arc), RADIUS - depth - station * np.cos(arc))
    np.testing.assert_allclose(rays.takeoff, np.degrees(chord), atol=0.06)
    np.testing.assert_allclose(rays.azimuth, azimuth)
    np.testing.assert_allclose(rays.distance_km, distance)


def test_rays_in_a_gradient_are_circles():
    depths = np.array([0.0, 3, 17, 40, 300])
    distance, source, above = np.linspace(0.01, 300, 60), 12.0, 5 / 0.05
    centre = (distance**2 + above**2 - (above + source) ** 2) / (2 * distance)
    angles = takeoff_angles(depths, 5 + 0.05 * depths, distance, np.full(60, source), np.zeros(60))
    np.testing.assert_allclose(angles, np.degrees(np.arctan2(above + source, centre)), atol=1e-4)


def test_sharp_layers_give_the_direct_wave_and_then_the_head_wave():
    model = pd.DataFrame({"top_km": [0, 30], "vp_km_s": [6, 8]})
    # The head wave overtakes at 131.9 km in a flat earth.
    direct, head = np.split(takeoffs([20, 125, 135, 300], 10, model, smooth=False), 2)
    np.testing.assert_allclose(direct, 90 + np.degrees(np.arctan2(10, [20, 125])), atol=0.7)
    np.testing.assert_allclose(head, np.degrees(np.arcsin(6 / 8)), atol=0.3)


def test_smoothing_spreads_the_angles_that_layers_bunch():
    distance = np.linspace(20, 150, 40)
    sharp, smooth = (takeoffs(distance, 3, PUGET_SOUND, smooth=s) for s in (False, True))
    assert np.median(np.abs(np.diff(sharp))) < 0.01
    assert np.median(np.abs(np.diff(smooth))) > 0.05
    assert (np.diff(smooth) < 0).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_angle_is_the_slope_of_the_least_time(seed):
    """Against shortest paths on a mesh, in models with slow zones and shadows."""
    from scipy.sparse import coo_array, csgraph

    random = np.random.default_rng(seed)
    depths = np.array([0.0, 4, 8, 12, 16, 20, 24])
    speeds = np.linspace(4.5, 7.5, 7) + random.uniform(-0.7, 0.7, 7)
    z, x = np.arange(0, 24.1, 0.5), np.arange(0, 101.0)
    node = np.arange(z.size * x.size).reshape(z.size, x.size)
    starts, ends, times = [], [], []
    for down in range(-6, 7):
        rows = np.arange(max(0, -down), z.size - max(0, down))
        path = z[rows, None] + 0.5 * down * np.linspace(0.05, 0.95, 10)
        slowness = np.mean(1 / np.interp(path, depths, speeds), axis=1)
        for across in range(1, 9):
            starts.append(node[rows, :-across].ravel())
            ends.append(node[rows + down, across:].ravel())
            times.append(np.repeat(np.hypot(across, 0.5 * down) * slowness, x.size - across))
    edges = coo_array((np.concatenate(times), (np.concatenate(starts), np.concatenate(ends))))
    edges.resize(node.size, node.size)
    arrival = csgraph.dijkstra(edges, indices=node[12, 0])[node[0]]

    fine = np.arange(10.05, 100, 0.1)
    angles = takeoff_angles(depths, speeds, fine, np.full(fine.size, 6.0), np.zeros(fine.size))
    slope = np.sin(np.radians(angles)) / np.interp(6, depths, speeds)
    np.testing.assert_allclose(np.cumsum(slope)[9::10] / 10, arrival[11:] - arrival[10], atol=0.03)


def test_a_relocation_model_serves_too():
    from stresskit.relocation import VelocityModel

    model = VelocityModel(PUGET_SOUND.top_km, PUGET_SOUND.vp_km_s)
    np.testing.assert_array_equal(takeoffs([9, 90], 7, model), takeoffs([9, 90], 7, PUGET_SOUND))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p, s, m: (p.assign(station="Q"), s, m), "station is 'Q'.*table of stations"),
        (lambda p, s, m: (p, pd.concat([s, s]), m), "different for each station"),
        (lambda p, s, m: (p, s.assign(longitude=0), m), "within 2000 km"),
        (lambda p, s, m: (p.assign(depth_km=8000), s, m), "depth_km is 8000"),
        (lambda p, s, m: (p.drop(columns="latitude"), s, m), "no column 'latitude'"),
        (lambda p, s, m: (p, s, m.iloc[::-1]), "deeper than the last"),
        (lambda p, s, m: (p, s, m.assign(vp_km_s=6000)), r"vp_km_s\[0\] is 6000"),
        (lambda p, s, m: (p, s, [6.0]), "top_km and vp_km_s"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(ValueError, match=message):
        trace_rays(*change(*network([10, 20], 5), PUGET_SOUND))
