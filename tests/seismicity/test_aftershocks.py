import numpy as np
import pandas as pd
import pytest

from stresskit import seismicity

MAINSHOCK = pd.Timestamp("2014-08-31T03:06:57Z")


def aftershocks(K=100.0, c=0.05, p=1.1, start=0.0, end=100.0, seed=0):
    """A Poisson process, by inverting the rate's numerical integral."""
    random = np.random.default_rng(seed)
    t = np.geomspace(start + c, end + c, 4000) - c
    total = np.cumsum(K * (t + c) ** -p * np.gradient(t))
    return np.interp(random.uniform(0, total[-1], random.poisson(total[-1])), total, t)


@pytest.mark.parametrize(("p", "start"), [(0.8, 0), (1.0, 0), (1.4, 0.02)])
def test_known_parameters_come_back_within_their_errors(p, start):
    scores = []
    for seed in range(40):
        days = aftershocks(p=p, start=start, seed=seed)
        fit = seismicity.fit_omori(days, start_days=start, end_days=100)
        errors = fit.p_error, fit.c_error_days, fit.K_error
        scores.append(np.subtract([fit.p, fit.c_days, fit.K], [p, 0.05, 100]) / errors)
    assert (np.abs(np.mean(scores, axis=0)) < 0.5).all()
    assert (np.abs(np.std(scores, axis=0) - 1) < 0.35).all()
    assert fit.expected_count(100) == pytest.approx(len(days))


def test_background_is_recovered_and_biases_p_if_ignored():
    days = np.append(aftershocks(), np.random.default_rng(1).uniform(0, 100, 500))
    fit = seismicity.fit_omori(days, end_days=100, background=True)
    assert abs(fit.p - 1.1) < 2.5 * fit.p_error
    assert abs(fit.background_per_day - 5) < 2.5 * fit.background_error_per_day
    assert fit.rate(1e9) == pytest.approx(fit.background_per_day)
    assert "background" in repr(fit)
    assert seismicity.fit_omori(days, end_days=100).p < 0.9


def test_a_second_sequence_is_noticed():
    days = np.append(aftershocks(), 50 + aftershocks(K=40, end=50, seed=1))
    assert seismicity.fit_omori(days).ks_p_value < 1e-6
    assert "not ruled out" in repr(seismicity.fit_omori(days, end_days=50))


def test_the_mainshock_is_the_largest_event_and_foreshocks_are_left_out():
    days = np.append(aftershocks(), [0, -3])
    catalog = pd.DataFrame(
        {"time": MAINSHOCK + pd.to_timedelta(days, "D"), "magnitude": np.where(days == 0, 5, 2)}
    )
    expected = seismicity.fit_omori(days).p
    assert seismicity.fit_omori(catalog).p == pytest.approx(expected, abs=1e-4)
    given = seismicity.fit_omori(catalog["time"], mainshock="2014-08-30T19:06:57-08:00")
    assert given.p == pytest.approx(expected, abs=1e-4)
    counts = seismicity.cumulative_count(catalog, end_days=10)
    assert np.allclose(counts["days"], days[counts.index])
    assert counts["days"].is_monotonic_increasing
    assert counts.iloc[-1].tolist()[1:] == [((days > 0) & (days <= 10)).sum(), 1]


def test_a_steady_rate_warns():
    with pytest.warns(UserWarning, match="do not decay"):
        seismicity.fit_omori(np.linspace(1, 100, 200))


@pytest.mark.parametrize(
    ("catalog", "options", "message"),
    [
        ([], {}, "no events"),
        ([1, 2, 3], {}, "there are 3 after day 0"),
        (np.ones(50), {}, "there are 1"),
        ([1, np.nan], {}, "Row 1"),
        ([1, 2], {"mainshock": MAINSHOCK}, "leave out mainshock"),
        ([MAINSHOCK], {"mainshock": 5.1}, "mainshock is 5.1"),
        ([1, 2], {"start_days": 5, "end_days": 1}, "end_days is 1"),
        (pd.DataFrame({"time": [2014.66]}), {}, "Row 0: time is 2014.66"),
    ],
)
def test_bad_input(catalog, options, message):
    with pytest.raises(ValueError, match=message):
        seismicity.fit_omori(catalog, **options)
