import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from stresskit import seismicity


def magnitudes(count, b=1.0, step=0.1, seed=0):
    """Complete from 1.0, after rounding to `step`."""
    exact = 1 - step / 2 + np.random.default_rng(seed).exponential(1 / b / np.log(10), count)
    return 1 + np.round((exact - 1) / step) * step if step else exact


def detected(count, seed):
    """Half of the events are detected at 1.95, and 98% at 2.35."""
    every = magnitudes(25 * count, step=0, seed=seed)
    chance = np.random.default_rng([seed, 1]).random(len(every))
    return every[chance < ndtr((every - 1.95) / 0.2)][:count].round(1)


@pytest.mark.parametrize("step", [0, 0.01, 0.1, 0.5])
@pytest.mark.parametrize("b", [0.7, 1.5])
def test_known_b_is_unbiased_and_its_error_is_right_at_any_rounding(b, step):
    fits = [
        seismicity.b_value(magnitudes(500, b, step, seed), completeness=1.0) for seed in range(150)
    ]
    scores = np.array([(fit.b - b) / fit.b_error for fit in fits])
    assert fits[0].bin_width == step
    assert abs(scores.mean()) < 0.25
    assert 0.85 < scores.std() < 1.15


def test_a_gives_the_counts():
    values = magnitudes(20_000)
    fit = seismicity.b_value(pd.DataFrame({"magnitude": values}), completeness=1.5)
    assert 10 ** (fit.a - 2 * fit.b) == pytest.approx((values > 1.95).sum(), rel=0.05)
    assert fit.count == (values > 1.45).sum()
    assert f"{fit.b:.2f} ± 0.01" in repr(fit)


def test_cutoffs_and_bins_survive_floating_point():
    values = magnitudes(2000)
    expected = seismicity.b_value(values, completeness=1.2).b
    for same, cutoff in [
        (values.astype(np.float32), 1.2),
        (values, 0.1 * 12),
        (values, 1.15),
        (values - 3.05, -1.85),
    ]:
        assert seismicity.b_value(same, completeness=cutoff).b == pytest.approx(expected)
    fine = values + np.random.default_rng(0).uniform(-0.04, 0.04, 2000)
    assert seismicity.b_value(fine, completeness=1.2, bin_width=0.1).b == pytest.approx(expected)


def test_errors_hold_when_the_completeness_is_found_too():
    fits = [seismicity.b_value(detected(2000, s), bootstrap=30, seed=s) for s in range(40)]
    assert np.mean([abs(fit.b - 1) < 2 * fit.b_error for fit in fits]) >= 0.9
    assert 2.1 <= np.median([fit.completeness for fit in fits]) <= 2.4
    assert seismicity.b_value(detected(2000, 0), bootstrap=30, seed=0).b_error == fits[0].b_error


@pytest.mark.parametrize("step", [0, 0.01, 0.1])
def test_completeness_of_a_sharp_cut(step):
    values = magnitudes(5000, step=step)
    assert 1.0 <= seismicity.completeness(values) <= 1.2
    assert 1.2 <= seismicity.completeness(values, method="curvature") <= 1.3


@pytest.mark.parametrize("completeness", [1.0, "stability", "curvature"])
@pytest.mark.parametrize(
    ("coarse", "fine", "share"),
    [(0.1, 0.01, 0.95), (0.1, 0.01, 0.4), (0.1, 1e-6, 0.9), (0.1, 0.05, 0.7), (0.5, 0.1, 0.5)],
)
def test_mixed_precision_in_a_catalogue_cut_after_rounding(coarse, fine, share, completeness):
    exact = magnitudes(60_000, step=0) - 0.5
    step = np.where(np.arange(len(exact)) < share * len(exact), coarse, fine)
    written = np.round(exact / step) * step
    with pytest.warns(UserWarning, match=f"mixed precision, so all are rounded to {coarse}"):
        fit = seismicity.b_value(written[written > 0.9999], completeness=completeness, bootstrap=0)
    assert fit.b == pytest.approx(1, abs=0.025)
    assert fit.bin_width == coarse


@pytest.mark.parametrize(("none", "shift"), [(0, 0.5), (0, -0.9), (0, -2), (-1, 0), (9.99, 0)])
def test_a_value_that_stands_for_none_is_left_out(none, shift):
    real = magnitudes(3000) + shift
    with pytest.warns(UserWarning, match=f"magnitudes of {none}, which seems to stand for 'none'"):
        fit = seismicity.b_value(np.r_[real, np.full(1500, none)], completeness="curvature", seed=0)
    assert fit.b == pytest.approx(seismicity.b_value(real, completeness="curvature").b, abs=0.02)
    assert len(fit.magnitudes) == pytest.approx(3000, abs=20)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("step", [0, 0.01, 0.05, 0.1, 0.25, 0.5])
@pytest.mark.parametrize("lowest", [-1, 0, 1])
def test_real_zeros_and_one_precision_raise_no_doubt(step, lowest):
    for b in 0.7, 1.5:
        fit = seismicity.b_value(magnitudes(20_000, b, step) + lowest - 1, completeness=lowest)
        assert (fit.count, fit.bin_width) == (20_000, step)


def test_doubtful_estimates_warn():
    with pytest.warns(UserWarning, match="only 20 events"):
        seismicity.b_value(magnitudes(20), completeness=1.0)
    with pytest.warns(UserWarning, match="smallest magnitude is 1"):
        seismicity.b_value(magnitudes(200), completeness=0.5)
    with pytest.warns(UserWarning, match="stable above no magnitude"):
        seismicity.completeness(np.random.default_rng(0).normal(2, 0.3, 5000))


@pytest.mark.parametrize(
    ("catalog", "options", "message"),
    [
        ([], {}, "no events"),
        ([1.0, np.nan], {}, "Row 1: magnitude is NaN"),
        ([1.0, -9.0], {}, "Row 1: magnitude is -9"),
        (pd.DataFrame({"ml": [1]}), {}, "no column 'magnitude'"),
        (np.zeros(99), {}, "No magnitude is known"),
        (np.ones((3, 3)), {}, "flat array"),
        (magnitudes(10), {}, "from 10 events"),
        (magnitudes(100), {"completeness": 8}, "0 events there"),
        (np.full(99, 2.0), {"completeness": 2}, "all alike"),
        (magnitudes(100), {"completeness": "maxc"}, "'stability', 'curvature'"),
    ],
)
def test_bad_input(catalog, options, message):
    with pytest.raises(ValueError, match=message):
        seismicity.b_value(catalog, **options)
