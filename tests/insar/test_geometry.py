import math
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx  # noqa: PT013

from stresskit import insar

FLAT = replace(insar.ERS1, earth_radius_m=math.inf)
CHECK = FLAT.with_baseline(length_m=200, tilt=10)


def cartesian_ranges(geometry, ground, height):
    """Both ranges, from plain coordinates with the first pass at the origin."""
    radius, altitude = geometry.earth_radius_m, geometry.altitude_m
    if radius == math.inf:
        point = ground + 1j * (height - altitude)
    else:
        point = 1j * ((radius + height) * np.exp(-1j * ground / radius) - radius - altitude)
    second = geometry.baseline_m * np.exp(1j * np.radians(geometry.tilt))
    return np.abs(point), np.abs(point - second)


@pytest.mark.parametrize("radar", [FLAT, insar.ERS1, insar.JERS1, insar.SENTINEL1])
@pytest.mark.parametrize("tilt", [10, -40, 90, 190, 260])
def test_ranges_heights_and_ground_ranges_are_exact(radar, tilt):
    geometry = radar.with_baseline(length_m=200, tilt=tilt)
    ground = geometry.ground_range_m(geometry.center_range_m) + np.linspace(-4e4, 4e4, 9)
    height = np.linspace(6000, -400, 9)
    first, second = cartesian_ranges(geometry, ground, height)
    assert (geometry.tilt - tilt + 180) % 360 == approx(180)
    assert geometry.slant_range_m(ground, height) == approx(first, abs=1e-6)
    assert geometry.range_difference_m(first, height) == approx(second - first, abs=1e-8)
    assert geometry.height_m(first, second - first) == approx(height, abs=1e-4)
    assert geometry.ground_range_m(first, height) == approx(ground, abs=1e-5)


def test_baseline_components():
    assert CHECK.perpendicular_m == approx(200 * math.cos(math.radians(13)))
    assert CHECK.parallel_m == approx(200 * math.sin(math.radians(13)))
    assert CHECK.with_baseline(parallel_m=0).baseline_m == CHECK.perpendicular_m


def test_height_of_ambiguity_is_one_fringe_on_a_sphere():
    geometry = insar.ERS1.with_baseline(perpendicular_m=100)
    phase = geometry.phase(geometry.center_range_m, [0, geometry.height_of_ambiguity_m])
    assert phase[1] - phase[0] == approx(-2 * np.pi, rel=1e-3)
    assert geometry.height_of_ambiguity_m == approx(93.4, abs=0.05)
    assert insar.ERS1.height_of_ambiguity_m == math.inf


def test_earth_radius_at_katmai():
    point = Transformer.from_crs(4979, 4978).transform(58.27, -155.16, 0)
    assert insar.earth_radius_m(58.27) == approx(np.linalg.norm(point), abs=30)


def test_line_of_sight_points_back_at_the_track():
    assert insar.line_of_sight(30, 0) == approx([-0.5, 0, 0.75**0.5])
    assert insar.line_of_sight([30, 30], 90)[:, 1] == approx([0, 0.5, 0.75**0.5])


def millimetres(phase):
    return 1000 * insar.phase_to_displacement(phase, positive="toward", wavelength_m=0.0566)


def test_the_exact_numbers_of_the_thesis():
    assert millimetres(2 * np.pi) == approx(28.3)
    assert millimetres(np.radians(40)) == approx(3.14, abs=0.005)
    vertical = np.array([60, 80, 30]) / insar.ERS1.line_of_sight[2]
    assert vertical == approx([65.2, 86.9, 32.6], abs=0.05)
    assert np.degrees(insar.phase_noise(0.32, looks=9)) == approx(40.0, abs=0.05)


def test_the_rounded_numbers_of_the_thesis():
    assert insar.ERS1.critical_baseline_m == approx(1100, rel=0.06)
    assert insar.JERS1.critical_baseline_m == approx(7000, rel=0.15)
    relief = 500 / insar.ERS1.with_baseline(perpendicular_m=1).height_of_ambiguity_m
    assert relief == approx(1 / 20, rel=0.1)
    ramp = insar.error_budget(insar.ERS1, baseline_error_m=1, swath_m=50e3).displacement_m
    assert ramp == approx(0.05, rel=0.1)
    valley = insar.ERS1.with_baseline(perpendicular_m=433)
    assert valley.height_of_ambiguity_m == approx(21.7, rel=0.01)


@pytest.mark.parametrize("radar", [FLAT, insar.ERS1])
def test_error_budget_matches_finite_differences(radar):
    true = radar.with_baseline(length_m=200, tilt=-10)
    slant, extra = true.center_range_m, true.range_difference_m(true.center_range_m)
    terms = insar.error_budget(
        true,
        coherence=0.8,
        looks=4,
        range_error_m=1,
        altitude_error_m=1,
        tilt_error=1e-4,
        baseline_error_m=1e-3,
    ).terms.height_m
    higher = replace(true, altitude_m=true.altitude_m + 1).with_baseline(length_m=200, tilt=-10)
    noise_m = insar.phase_noise(0.8, looks=4) * true.wavelength_m / (4 * np.pi)
    heights = {
        "range": true.height_m(slant + 1, extra),
        "altitude": higher.height_m(slant, extra),
        "tilt": true.with_baseline(length_m=200, tilt=-10 + 1e-4).height_m(slant, extra),
        "baseline": true.with_baseline(length_m=200.001, tilt=-10).height_m(slant, extra),
        "phase": true.height_m(slant, extra + noise_m),
    }
    assert terms.to_dict() == approx({k: abs(float(v)) for k, v in heights.items()}, rel=0.005)


@pytest.mark.parametrize(("rho", "looks"), [(0.0, 3), (0.64, 1), (0.32, 9), (0.95, 1), (0.9, 20)])
def test_exact_phase_noise_matches_random_draws(rho, looks):
    a, b = np.random.default_rng(0).normal(size=(2, looks, 40_000, 2)).view(complex)[..., 0]
    drawn = np.angle(np.sum(a * np.conj(rho * a + np.sqrt(1 - rho**2) * b), axis=0)).std()
    assert insar.phase_noise(rho, looks=looks, method="exact") == approx(drawn, rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(FLAT, wavelength_m=56.6), "wavelength_m is 56.6"),
        (lambda: FLAT.with_baseline(length_m=5), "tilt is None"),
        (lambda: FLAT.with_baseline(length_m=5, tilt=0, parallel_m=1), "not both"),
        (lambda: CHECK.phase(850.0), "slant_range_m is 850"),
        (lambda: FLAT.height_m(850e3, 0.0), "perpendicular_m is 0"),
        (lambda: insar.phase_noise(1.2), "coherence is 1.2"),
        (lambda: insar.phase_to_displacement(1, positive="up", wavelength_m=0.05), "'toward'"),
        (lambda: insar.phase_to_displacement(1, positive="away"), "wavelength_m"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
