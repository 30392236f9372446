from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from stresskit import datasets, insar

DEM = ndimage.zoom(datasets.jacksboro_dem().values[:100, :110], 3)
SOURCE = insar.MogiSource(east_km=0.5, north_km=-0.3, depth_km=2, volume_change_m3=1.46e6)


def simulate(perpendicular_m, radar=insar.ERS1, **options):
    geometry = radar.with_baseline(perpendicular_m=perpendicular_m, parallel_m=40)
    options = {"pixel_m": 25, "coherence": 0.85, "seed": 0} | options
    return insar.simulate_pair(DEM, geometry, **options)


def budget(pair, looks):
    return insar.error_budget(pair.geometry, coherence=pair.coherence.mean(), looks=looks)


@pytest.mark.parametrize(("radar", "baseline"), [(insar.ERS1, 60), (insar.JERS1, -250)])
def test_heights_have_the_error_that_theory_predicts(radar, baseline):
    pair = simulate(baseline, radar)
    ties = {(row, row): DEM[row, row] for row in range(4, 300, 15)}
    error = insar.topography(pair, ties, looks=3).height_m - insar.multilook(DEM, 3)
    assert np.isfinite(error).mean() > 0.99
    assert 1 / 1.5 < np.sqrt(np.nanmean(error**2)) / budget(pair, 9).height_m < 1.5


def test_ground_without_a_known_height_gets_none():
    coherence = np.where(np.abs(np.arange(330) - 200) < 30, 0, 0.9)
    pair = simulate(40, coherence=coherence)
    heights = insar.topography(pair, {(10, 10): DEM[10, 10]}).height_m
    assert np.isfinite(heights[:, :50]).all()
    assert np.isnan(heights[:, 80:]).all()
    both = insar.topography(pair, np.where(np.arange(300)[:, None] == 10, DEM, np.nan)).height_m
    assert abs(np.median((both - insar.multilook(DEM, 3))[:, 80:])) < 3


def test_two_and_three_passes_agree_within_their_noise():
    pair = simulate(25, sources=SOURCE)
    still = simulate(-70, reference=pair.reference)
    two, three = insar.two_pass(pair, DEM), insar.three_pass(pair, still)
    noise, extra = budget(pair, 9).displacement_m, budget(still, 9).displacement_m * 25 / 70
    truth = insar.multilook(pair.displacement_m, 3)
    assert np.nanstd(two.displacement_m - truth) < 1.2 * noise
    assert np.nanstd(three.displacement_m - truth) < 1.3 * np.hypot(noise, extra)
    assert np.nanstd(two.displacement_m - three.displacement_m) < noise
    for result in (two, three):
        points = insar.to_points(result.displacement_m, pair.geometry.line_of_sight, pixel_m=75)
        found = insar.fit_mogi(insar.quadtree(points)).source
        assert (found.east_km, found.north_km) == pytest.approx((0.5, -0.3), abs=0.03)
        assert (found.depth_km, found.volume_change_m3) == pytest.approx((2, 1.46e6), rel=0.03)


def test_a_small_coherent_patch_is_enough_for_the_depth():
    row, column = np.indices(DEM.shape)
    lava = np.hypot(row - 162, column - 185) < 60
    result = insar.two_pass(simulate(1, sources=SOURCE, coherence=0.62 * lava), DEM)
    measured, share = np.isfinite(result.displacement_m), insar.multilook(lava, 3)
    assert measured[share == 1].mean() > 0.98
    assert measured[share == 0].sum() < 0.08 * measured.sum()
    points = insar.to_points(result.displacement_m, insar.ERS1.line_of_sight, pixel_m=75)
    assert insar.fit_mogi(points).source.depth_km == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("error", [-13.3, 0.0, 7.8])
def test_the_baseline_is_found_within_a_step(error):
    pair = simulate(180, coherence=0.5)
    wrong = pair.geometry.with_baseline(perpendicular_m=180 + error, parallel_m=43)
    search = insar.refine_baseline(replace(pair, geometry=wrong), DEM)
    assert search.geometry.perpendicular_m == pytest.approx(180, abs=0.5)
    assert np.diff(search.trials.perpendicular_m) == pytest.approx(0.5)


def test_a_baseline_beyond_the_search_is_not_passed_off_as_found():
    pair = simulate(180)
    for wrong in (210, 225, 260, -180):
        guess = replace(pair, geometry=pair.geometry.with_baseline(perpendicular_m=wrong))
        with pytest.raises(ValueError, match="Widen span_m"):
            insar.refine_baseline(guess, DEM)


def test_simulated_coherence_falls_with_the_baseline():
    pair = simulate(insar.ERS1.critical_baseline_m / 2, coherence=0.8)
    terrain = pair.geometry.phase(pair.slant_range_m, DEM)
    estimate = insar.coherence(pair.reference, pair.secondary, looks=100, remove=terrain)
    assert estimate == pytest.approx(0.4, abs=0.02)


def test_simulated_atmosphere_has_its_stated_size_and_seeds_repeat():
    pair = simulate(0, coherence=1, atmosphere_m=0.004)
    assert np.std(insar.two_pass(pair, DEM, looks=1).displacement_m) == pytest.approx(0.004, 1e-3)
    assert np.array_equal(pair.secondary, simulate(0, coherence=1, atmosphere_m=0.004).secondary)


def test_a_georeferenced_dem_brings_its_own_pixel_size():
    pair = insar.simulate_pair(datasets.jacksboro_dem(), insar.ERS1, seed=0)
    steps = np.diff(pair.east_km).mean(), np.diff(pair.north_km, axis=0).mean()
    assert steps == pytest.approx((0.0746, -0.0925), abs=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda pair: insar.two_pass(pair, DEM[1:]), "height_m has shape"),
        (lambda pair: insar.two_pass(pair, DEM * 0 - 32768), "voids"),
        (lambda pair: insar.topography(pair, {(400, 0): 1.0}), r"names \(400, 0\)"),
        (lambda pair: insar.topography(pair, 500), "known_heights_m must be"),
        (lambda pair: insar.topography(pair, {}), "None of known_heights_m"),
        (lambda pair: insar.three_pass(pair, simulate(0)), "no perpendicular baseline"),
        (lambda pair: insar.simulate_pair(DEM, insar.ERS1), "pass pixel_m"),
        (lambda pair: insar.simulate_pair(DEM, "ERS-1"), "must be a Geometry"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(simulate(30))


def test_an_incoherent_pair_gives_no_baseline():
    with pytest.raises(ValueError, match="incoherent"):
        insar.refine_baseline(simulate(180, coherence=0), DEM)
