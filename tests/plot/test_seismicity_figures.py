import numpy as np
import pandas as pd
import pytest

from stresskit import seismicity
from stresskit.plot import seismicity as plot
from stresskit.relocation import simulate_fault


@pytest.mark.parametrize("digits", [1, 2, 9])
def test_the_law_starts_on_the_count_at_completeness(digits):
    magnitudes = np.random.default_rng(0).exponential(0.43, 2000).round(digits)
    fit = seismicity.b_value(magnitudes, completeness=0.3)
    _, cumulative, law, _ = plot.frequency_magnitude({"mine": fit}).lines
    assert law.get_xydata()[0] == pytest.approx([0.3, fit.count])
    assert np.interp(0.3, *cumulative.get_data()) == pytest.approx(fit.count)
    assert law.get_label().startswith("mine: b = ")


def test_rates_follow_the_fit_and_counts_end_at_their_total():
    days = np.geomspace(0.1, 100.1, 2001)[1:] - 0.1
    fit = seismicity.fit_omori(days)
    time, rate = plot.aftershock_rate(fit).lines[0].get_data()
    assert np.allclose(rate[8:], fit.rate(time[8:]), rtol=0.1)
    counts = seismicity.cumulative_count(days)
    assert plot.cumulative_count(counts).lines[0].get_ydata()[-1] == 1
    assert plot.cumulative_count(counts, normalized=False).lines[0].get_ydata()[-1] == 2000


def test_blasts_are_stacked_in_their_hour():
    times = pd.to_datetime(["2011-01-01 03:10", "2011-01-02 17:59", "2011-01-05 17:00"])
    others, blasts = plot.time_of_day(times, flagged=[False, False, True]).containers
    assert np.flatnonzero(others.datavalues).tolist() == [3, 17]
    assert (blasts[17].get_y(), blasts[17].get_height()) == (1, 1)
    with pytest.raises(ValueError, match="each of the 3 events"):
        plot.time_of_day(times, flagged=[True])


def test_views_of_a_plane():
    catalog = simulate_fault(50, strike=300, dip=60, longitude=180, seed=0)
    fit = seismicity.fit_plane(catalog, bootstrap=0)
    east, north = plot.planes(fit).lines[1].get_data()
    assert np.corrcoef(east, catalog["longitude"] % 360)[0, 1] > 0.999
    assert np.corrcoef(north, catalog["latitude"])[0, 1] > 0.999
    right, up = plot.planes(fit, azimuth=300, plunge=0).lines[1].get_data()
    assert np.allclose(up, fit.depth_km - catalog["depth_km"], atol=1e-6)
    assert np.allclose(-up, right * np.tan(np.radians(60)), atol=1e-3)  # it dips to the right
    with pytest.raises(ValueError, match="result of fit_plane, not DataFrame"):
        plot.planes(catalog)
