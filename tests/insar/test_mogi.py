import pickle
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from stresskit import datasets, insar

SOURCE = insar.MogiSource(east_km=1, north_km=-2, depth_km=3, volume_change_m3=4e6)
GNSS = ["eastward_m", "northward_m", "upward_m"]


def places(count, seed=0):
    east, north = np.random.default_rng(seed).uniform(-10, 10, (2, count))
    return pd.DataFrame({"east_km": east, "north_km": north})


def scene(sources=SOURCE, heading=193, count=900, noise=0.0, seed=0):
    table, unit = places(count, seed), insar.line_of_sight(35, heading)
    table[["unit_east", "unit_north", "unit_up"]] = unit
    motion = unit @ insar.mogi_displacement(sources, table.east_km, table.north_km)
    return table.assign(los_m=motion + noise * np.random.default_rng(seed + 1).normal(size=count))


def stations(count=8):
    table = places(count, 5)
    table[GNSS] = insar.mogi_displacement(SOURCE, table.east_km, table.north_km).T
    return table


def test_the_surface_gains_the_volume_that_elasticity_demands():
    radius = np.geomspace(1e-4, 1e6, 4000)
    east, north, up = insar.mogi_displacement(SOURCE, 1 + radius, -2, poisson=0.3)
    assert np.trapezoid(2e6 * np.pi * radius * up, radius) == pytest.approx(1.4 * 4e6, rel=1e-4)
    assert east / up == pytest.approx(radius / 3)
    assert not north.any()


@pytest.mark.parametrize("seed", range(6))
def test_one_source_is_found_wherever_it_is(seed):
    generator = np.random.default_rng(seed)
    east, north = generator.uniform(-12, 12, 2)
    depth = [0.4, 1, 2, 5, 9, 15][seed]
    truth = replace(SOURCE, east_km=east, north_km=north, depth_km=depth)
    truth = replace(truth, volume_change_m3=(-1) ** seed * 1e6)
    found = insar.fit_mogi(scene(truth, count=3000), ramp="plane").source
    assert astuple(found) == pytest.approx(astuple(truth), rel=1e-4)


@pytest.mark.parametrize("others", [[(1.2, -2, 1, -5e5)], [(-5, 4, 2, -2e6), (6, 5, 1, 3e5)]])
def test_several_sources_are_told_apart(others):
    names = ["east_km", "north_km", "depth_km", "volume_change_m3"]
    truth = [SOURCE, *(insar.MogiSource(**dict(zip(names, row, strict=True))) for row in others)]
    fit = insar.fit_mogi([scene(truth), scene(truth, -12, seed=1)], sources=len(truth))
    assert fit.table[names].to_numpy() == pytest.approx(np.array([*map(astuple, truth)]), rel=1e-4)


def test_each_scene_has_its_own_ramp_and_gnss_may_lack_components():
    up, down, gnss = scene(heading=-12), scene(seed=1), stations()
    up["los_m"] += 0.002 * up.east_km - 0.001 * up.north_km
    down["los_m"] += 0.05
    down.loc[3, "los_m"] = gnss.loc[2, "upward_m"] = np.nan
    data = {"up": up, "down": down, "gnss": gnss.drop(columns="northward_m")}
    fit = pickle.loads(pickle.dumps(insar.fit_mogi(data, ramp={"up": "plane"})))
    assert astuple(fit.source) == pytest.approx(astuple(SOURCE), rel=1e-5)
    assert fit.datasets.observations.tolist() == [900, 899, 15]
    assert fit.datasets.east_m_per_km.tolist() == pytest.approx([0.002, 0, 0])
    assert fit.predict("down").ramp_m.to_numpy() == pytest.approx(0.05)
    assert fit.predict("up", up[:5]).residual_m.abs().max() < 1e-7
    assert fit.predict("gnss").model_northward_m.to_numpy() == pytest.approx(gnss.northward_m, 1e-4)
    assert not fit.warnings


def test_degrees_work_across_the_date_line():
    table, wgs84 = scene(count=4000), Geod(ellps="WGS84")

    def degrees(east, north):
        start = np.full(np.shape(east), 179.99), np.full(np.shape(east), 52.0)
        return wgs84.fwd(*start, np.degrees(np.arctan2(east, north)), 1e3 * np.hypot(east, north))

    table["longitude"], table["latitude"], _ = degrees(table.pop("east_km"), table.pop("north_km"))
    found = insar.fit_mogi(insar.quadtree(table)).table.iloc[0]
    longitude, latitude, _ = degrees(np.array([1.0]), np.array([-2.0]))
    assert found.longitude % 360 == pytest.approx(longitude[0] % 360, abs=2e-4)
    assert found.latitude == pytest.approx(latitude[0], abs=2e-4)
    assert found.depth_km == pytest.approx(3, rel=0.01)


def test_quadtree_keeps_the_mean_and_crowds_at_the_source():
    points = scene(count=20_000, noise=0.002).assign(los_error_m=0.002)
    cells = insar.quadtree(points, max_points=300)
    assert 297 < len(cells) <= 300
    assert cells["count"].sum() == len(points)
    assert np.average(cells.los_m, weights=cells["count"]) == pytest.approx(points.los_m.mean())
    near = np.hypot(cells.east_km - 1, cells.north_km + 2) < 4
    assert cells.size_km[near].mean() < cells.size_km[~near].mean() / 2
    assert len(insar.quadtree(points, tolerance_m=0.01)) < 100
    assert len(insar.quadtree(pd.concat([points[:1].assign(los_m=k) for k in range(9)]))) == 1


def test_points_from_a_projected_raster_know_their_degrees():
    raster = insar.Raster([[1.0, np.nan], [2, 3]], (100, 0, 499_950, 0, -100, 50), "EPSG:32633")
    points = insar.to_points(raster, (0, 0, 1), where=[[1, 1], [1, 0]])
    assert points.los_m.tolist() == [1, 2]
    assert points.iloc[0, :4].tolist() == pytest.approx([500, 0, 15, 0])


@pytest.mark.parametrize("length_km", [1e-9, 2.0])
def test_stated_errors_match_the_scatter_of_repeated_fits(length_km):
    clean = scene(count=150)
    place = clean.east_km.to_numpy() + 1j * clean.north_km.to_numpy()
    root = np.linalg.cholesky(np.exp(-np.abs(place - place[:, None]) / length_km))
    noises = 0.003 * root @ np.random.default_rng(0).normal(size=(150, 25))
    fits = pd.concat(insar.fit_mogi(clean.assign(los_m=clean.los_m + n)).table for n in noises.T)
    assert 0.7 < fits.depth_error_km.median() / fits.depth_km.std() < 1.5


def test_emcee_agrees_with_the_linear_errors_and_shows_the_trade_off():
    fit = insar.fit_mogi(scene(count=200, noise=0.003))
    posterior = fit.sample(steps=400, seed=0)
    linear = np.sqrt(np.diag(fit.covariance))
    assert posterior.samples.std().to_numpy() == pytest.approx(linear, rel=0.2)
    assert posterior.samples.corr().loc["depth_km", "volume_change_m3"] > 0.7
    low, _, high = posterior.interval(0.99).loc["depth_km"]
    assert low < 3 < high
    short = fit.sample(steps=20, seed=1)
    assert short.samples.equals(fit.sample(steps=20, seed=1).samples)
    assert "too short" in repr(short)


@pytest.mark.parametrize("noise", [0.0, 0.003])
def test_still_ground_is_not_given_a_source_without_a_warning(noise):
    assert "warning" in repr(insar.fit_mogi(scene([], noise=noise)))


def test_campi_flegrei_gives_the_published_source(outside_data):
    synthetic = pd.read_csv(outside_data("insar/campi_flegrei/VSM_synth_sar1.csv"))
    data = datasets.campi_flegrei()
    fit = insar.fit_mogi(data, ramp="none", weighting="technique")
    assert astuple(fit.source)[2:] == pytest.approx((2.712, 5.41e6), rel=0.02)
    assert fit.datasets.mean_chi2["GNSS"] == pytest.approx(13.667, abs=0.005)
    published = insar.MogiSource(
        east_km=426.29058, north_km=4518.7602, depth_km=2.7124235, volume_change_m3=5.4070947e6
    )
    model = replace(fit, sources=(published,)).predict("ascending").model_m
    assert np.abs(model - synthetic.synth_sar).max() < 2e-6


def test_calbuco_lies_at_the_published_depth(outside_data):
    outside_data("insar/calbuco")
    points = datasets.calbuco().points
    for table in (points, insar.quadtree(points)):
        source = insar.fit_mogi(table, ramp="plane").source
        assert 8 < source.depth_km < 11
        assert source.volume_change_m3 < 0


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.zeros((5, 5)), {}, "to_points"),
        ([], {}, "no data"),
        (scene()[:5], {}, "5 observations are too few for 5 unknowns"),
        (scene().drop(columns="unit_up"), {}, "no column 'unit_up'"),
        (scene().assign(unit_up=-0.82), {}, "Row 0: unit_up is -0.82.*ground to satellite"),
        (scene().assign(unit_up=0.3), {}, "length 1"),
        (scene().assign(los_error_m=0), {}, "In 'scene 1': Row 0: los_error_m is 0"),
        (scene().assign(east_km=0, north_km=0), {}, "one place"),
        (scene().drop(columns="east_km"), {}, "'east_km' and 'north_km'"),
        ([scene().assign(los_error_m=1), stations()], {}, "'GNSS 1' has no errors"),
        (scene(), {"ramp": {"other": "plane"}}, "ramp names 'other'"),
        (scene(), {"ramp": True}, "ramp is True"),
        (scene(), {"origin": (14, 40)}, "origin needs"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        insar.fit_mogi(data, **options)


def on_a_cone(table, source=SOURCE, base_m=0.0, peak_m=2500.0):
    """The motion by Williams & Wadge's rule, a point at a time and each on its own flat ground."""
    height = base_m + peak_m * np.exp(-(table.east_km**2 + table.north_km**2) / 30)
    motion = np.transpose(
        [
            insar.mogi_displacement(replace(source, depth_km=source.depth_km + h / 1000), e, n)
            for e, n, h in zip(table.east_km, table.north_km, height - base_m, strict=True)
        ]
    )
    table = table.assign(elevation_m=height)
    if "los_m" in table:
        return table.assign(los_m=np.sum(table.filter(like="unit_").to_numpy().T * motion, axis=0))
    return table.assign(**dict(zip(GNSS, motion, strict=True)))


@pytest.mark.parametrize("base_m", [0, 1000, -2600])
def test_with_topography_depth_is_measured_from_sea_level(base_m):
    data = [on_a_cone(table, base_m=base_m) for table in (scene(), stations())]
    fit = insar.fit_mogi(data, topography=True)
    assert astuple(fit.source) == pytest.approx((1, -2, 3 - base_m / 1000, 4e6), rel=1e-4)
    assert (fit.datum_m, fit.warnings) == (0, ())
    assert "below sea level" in repr(fit)
    assert fit.predict().residual_m.abs().max() < 1e-6
    assert fit.datasets.rms_m.max() < 1e-6


def test_relief_that_is_ignored_biases_the_source_and_is_warned_of():
    table = on_a_cone(scene())
    fit = insar.fit_mogi(table)
    assert abs(fit.source.volume_change_m3 / 4e6 - 1) > 0.1
    assert "topography=True" in fit.warnings[0]
    assert "taken as flat" in repr(fit)
    assert not insar.fit_mogi(table, topography=False).warnings


def test_a_source_above_sea_level_is_measured_from_the_highest_point():
    table = on_a_cone(scene(), base_m=4000)
    table["los_m"] += np.random.default_rng(0).normal(0, 1e-4, len(table))
    fit = insar.fit_mogi(table, topography=True)
    assert fit.datum_m == table.elevation_m.max()
    assert fit.datum_m - 1000 * fit.source.depth_km == pytest.approx(1000, abs=20)
    assert "highest point" in fit.warnings[0]
    assert fit.predict().residual_m.std() == pytest.approx(1e-4, rel=0.1)


def test_samples_share_the_level_of_their_fit():
    table = on_a_cone(scene(count=200))
    table["los_m"] += np.random.default_rng(0).normal(0, 1e-4, len(table))
    samples = insar.fit_mogi(table, topography=True).sample(steps=60, seed=0).samples
    assert samples.depth_km.median() == pytest.approx(3, abs=0.05)


def test_missing_elevations_are_named():
    table = on_a_cone(scene(count=50))
    with pytest.raises(ValueError, match=r"GNSS 1.*elevation_m"):
        insar.fit_mogi([table, stations()], topography=True)
    table.loc[7, "elevation_m"] = -32768
    with pytest.raises(ValueError, match="-32768"):
        insar.fit_mogi(table, topography=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"los_error_m": 1e-3}, None),
        ({"los_error_m": 1e-6}, "too small"),
        ({"los_error_m": 3e-4}, "too small"),
        ({"los_error_m": 1.0}, "too large"),
        ({"los_m": lambda table: 1000 * table.los_m}, "may be in mm"),
        ({"unit_east": -0.0119, "unit_north": 0, "unit_up": 0.9999}, "radians"),
        ({"unit_east": 0.13, "unit_north": 0.56}, "azimuth"),
    ],
)
def test_data_that_cannot_be_right_are_warned_of(change, message):
    found = insar.fit_mogi(scene(count=200, noise=1e-3).assign(**change)).warnings
    assert message in found[-1] if message else not found


def test_the_means_of_a_quadtree_may_fit_better_than_their_errors():
    points = scene(replace(SOURCE, volume_change_m3=4e5), count=8000, noise=2e-3)
    fit = insar.fit_mogi(insar.quadtree(points.assign(los_error_m=2e-3), max_points=150))
    assert fit.datasets.mean_chi2.iloc[0] < 0.1
    assert not fit.warnings
