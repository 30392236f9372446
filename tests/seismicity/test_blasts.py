import numpy as np
import pandas as pd
import pytest

from stresskit import seismicity


def events(count, hours=(0, 24), days=700, longitude=180.0, spread=0.5, seed=0):
    random = np.random.default_rng(seed)
    since = 24 * random.integers(days, size=count) + random.uniform(*hours, count)
    return pd.DataFrame(
        {
            "time": pd.Timestamp("1969-01-01") + pd.to_timedelta(since, "h"),
            "longitude": (longitude + random.normal(0, spread, count) + 180) % 360 - 180,
            "latitude": random.normal(-22, spread, count),
        }
    )


def test_p_value_is_not_too_small_for_natural_events():
    tests = [seismicity.time_of_day_test(events(60, seed=seed)) for seed in range(300)]
    assert 0.003 < np.mean([test.p_value < 0.05 for test in tests]) <= 0.06


def test_working_hours_across_midnight_are_found():
    test = seismicity.time_of_day_test(events(40, hours=(22, 27)))
    assert test.p_value < 1e-20
    assert test.share == 1
    assert 22 <= test.start_hour < 22.5
    assert "–03:" in repr(test)


@pytest.mark.parametrize("count", [25, 200])
def test_a_quarry_among_earthquakes_on_the_date_line(count):
    quarry = events(count, hours=(22, 27), spread=0.01, seed=1)
    flagged = seismicity.flag_blasts(pd.concat([quarry, events(1500)]))
    assert flagged[:count].mean() > 0.9
    assert flagged[count:].mean() < 0.01


def test_a_swarm_and_quiet_nights_are_not_blasts():
    swarm = events(300, hours=(14, 17), days=1, spread=0.01, seed=1)
    nights = events(1500, hours=(0, 10), seed=2)
    assert not seismicity.flag_blasts(pd.concat([swarm, events(3000), nights])).any()
    assert seismicity.time_of_day_test(pd.concat([swarm, events(100)])).p_value > 0.05


def test_tiny_and_bad_catalogues():
    assert seismicity.flag_blasts(events(0)).tolist() == []
    assert seismicity.flag_blasts(events(1)).tolist() == [False]
    assert seismicity.time_of_day_test(events(1)).p_value == pytest.approx(1)
    with pytest.raises(ValueError, match="no column 'latitude'"):
        seismicity.flag_blasts(events(5).drop(columns="latitude"))
    with pytest.raises(ValueError, match="Row 0: time is NaN"):
        seismicity.time_of_day_test(events(5).assign(time=pd.NaT))
    with pytest.raises(ValueError, match="hours is 24"):
        seismicity.time_of_day_test(events(5), hours=24)


def test_dates_without_times_are_refused():
    catalog = events(100, spread=0.01)
    catalog["time"] = catalog["time"].dt.floor("D")
    for test in seismicity.flag_blasts, seismicity.time_of_day_test:
        with pytest.raises(ValueError, match="dates but no times"):
            test(catalog)
