import numpy as np
import pytest

from stresskit import datasets, insar

ROW, COLUMN = np.mgrid[:90, :121]


def images(coherence, shape=ROW.shape):
    pair = insar.simulate_pair(np.zeros(shape), insar.ERS1, pixel_m=25, coherence=coherence, seed=0)
    return pair.reference, pair.secondary


def test_a_longer_range_is_a_positive_phase():
    first = images(1)[0]
    second = first * np.exp(-4j * np.pi * 0.005 / 0.0566)
    phase = np.angle(insar.interferogram(first, second, looks=(2, 4)))
    assert phase.shape == (45, 30)
    motion = insar.phase_to_displacement(phase, positive="away", wavelength_m=0.0566)
    assert motion == pytest.approx(-0.005, abs=1e-7)


def test_coherence_of_pure_noise_has_the_bias_seen_at_katmai():
    estimate = insar.coherence(*images(0, (400, 400)), looks=(2, 4))
    assert (estimate.mean(), estimate.std()) == pytest.approx((0.319, 0.154), abs=0.004)


def test_coherence_is_the_sum_over_its_window_even_beside_a_bright_target():
    first, second = (image.copy() for image in images(0.7))
    first[10, 3] = second[10, 3] = 1e7
    a, b = first[9:12, 45:56], second[9:12, 45:56]
    expected = abs(np.vdot(a, b)) / (np.linalg.norm(a) * np.linalg.norm(b))
    assert insar.coherence(first, second, window=(3, 11))[10, 50] == pytest.approx(expected, 1e-5)


def test_known_fringes_do_not_lower_the_coherence():
    first, second = images(0.8)
    second = second * np.exp(-0.9j * COLUMN)
    assert insar.coherence(first, second, looks=7).mean() < 0.2
    kept = insar.coherence(first, second, looks=7, remove=0.9 * COLUMN[0]).mean()
    assert kept == pytest.approx(0.8, abs=0.02)


def test_no_data_stays_where_it_is():
    first, second = (image.copy() for image in images(0.9))
    first[:2, :2], second[50, 60] = 0, np.nan
    missing = (first == 0) | np.isnan(second)
    fringes = insar.interferogram(first, second)
    filtered, flat = insar.goldstein_filter(fringes), insar.remove_ramp(fringes)
    for result in (fringes, insar.coherence(first, second), filtered, flat):
        assert np.array_equal(np.isnan(result), missing)
    assert np.isnan(insar.interferogram(first, second, looks=2)).sum() == 1


def test_goldstein_filter_cuts_noise_and_keeps_steep_fringes():
    truth = 1.9 * COLUMN + 0.004 * ROW**2
    noisy = insar.interferogram(*images(0.6)) * np.exp(1j * truth)

    def error(alpha):
        return np.angle(insar.goldstein_filter(noisy, alpha=alpha) * np.exp(-1j * truth)).std()

    assert insar.goldstein_filter(noisy, alpha=0) == pytest.approx(noisy, abs=1e-5)
    assert error(1) < error(0.5) < 0.6 * error(0)


def test_a_ramp_is_found_in_noisy_wrapped_phase():
    still = insar.interferogram(*images(0.7))
    left = insar.remove_ramp(still * np.exp(1j * (2 - 2.31 * COLUMN + 0.077 * ROW)))
    assert np.abs(np.angle(left / still)).max() < 0.1


def test_a_ramp_is_fitted_only_where_it_has_weight():
    bulge = 5.0 * (COLUMN > 90)
    left = insar.remove_ramp(3 + 0.2 * ROW - 0.1 * COLUMN + bulge, weights=bulge == 0)
    assert left == pytest.approx(bulge)


def test_amsterdam_has_its_known_coherence(outside_data):
    outside_data("insar/s1_slc_pair")
    estimate = insar.coherence(*datasets.amsterdam_pair(), window=(3, 11))
    assert np.nanmean(estimate) == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda z: insar.interferogram(z, z[1:]), r"secondary has shape \(89, 121\)"),
        (lambda z: insar.interferogram(z.real, z), "reference is real"),
        (lambda z: insar.interferogram(z, z, looks=200), "looks is 200"),
        (lambda z: insar.interferogram(z, z, remove=np.ones(5)), "remove has shape"),
        (lambda z: insar.coherence(z, z, window=2.5), "window is 2.5"),
        (lambda z: insar.goldstein_filter(z, patch=15), "must be even"),
        (lambda z: insar.remove_ramp(z, weights=0), "at least 3 pixels"),
        (lambda z: insar.multilook("scene.slc", 2), "array of numbers, not str"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(images(1)[0])
