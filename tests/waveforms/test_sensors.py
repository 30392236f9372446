"""Stations with several sensors. Each sensor sees the waves with a delay of its own."""

from itertools import combinations

import numpy as np
import obspy
import pandas as pd
import pytest

from stresskit import waveforms

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ARRIVALS = [0.033, 0.0, -0.021, 0.05, 0.012, -0.04]


@pytest.fixture
def record(wave, trace):
    def make(name, events, delay=0.0, clipped=()):
        traces = []
        for event in events:
            origin = 100.0 * event
            arrival = origin + 2 + ARRIVALS[event] + delay
            traces.append(trace(lambda t, at=arrival: wave(0)(t - at), origin - 3, origin + 9))
            traces[-1].id = name
            if event in clipped:
                traces[-1].data = traces[-1].data.clip(-1, 1)
        return obspy.Stream(traces)

    return make


@pytest.fixture
def measure(trace):
    """Checks every time against the truth, and says which channel gave it."""

    def run(stream, events, phase="P", station="ST1", **options):
        times = [trace.start + 100 * event for event in range(events)]
        catalog = pd.DataFrame({"event_id": range(events), "time": times})
        picks = catalog[["event_id"]].assign(station=station, phase=phase, travel_time_s=2.0)
        result = waveforms.differential_times(stream, catalog, picks, **options)
        one, two = result.table["event_id_1"], result.table["event_id_2"]
        truth = np.take(ARRIVALS, one) - np.take(ARRIVALS, two)
        assert np.allclose(result.table["dt_s"], truth, atol=0.001)
        return dict(zip(zip(one, two, strict=True), result.table["trace_id"], strict=True)), result

    return run


@pytest.mark.parametrize("other", ["AA.ST1.10.HHZ", "AA.ST1.00.HNZ", "AA.ST1.00.EHZ"])
@pytest.mark.parametrize("listed", [False, True])
def test_each_pair_takes_a_sensor_that_recorded_both(record, measure, other, listed):
    stream = record("AA.ST1.00.HHZ", [0, 1, 2, 3]) + record(other, [2, 3, 4], delay=0.1)
    pairs = pd.DataFrame(combinations(range(6), 2), columns=["event_id_1", "event_id_2"])
    with pytest.warns(UserWarning, match="2 times of events that share no usable channel"):
        used, result = measure(stream, 6, pairs=pairs if listed else None)
    first = dict.fromkeys(combinations(range(4), 2), "AA.ST1.00.HHZ")
    assert used == first | {(2, 4): other, (3, 4): other}
    assert result.skipped_pairs == {"no common channel": 2, "window skipped": 5}
    assert result.skipped_windows == {"no trace": 1}


def test_another_network_never_stands_in(record, measure):
    stream = record("AA.ST1..HHZ", [0, 1, 2], clipped=[2]) + record("BB.ST1..HHZ", [1, 2], 0.1)
    with pytest.warns(UserWarning, match="ST1 in AA and BB"):
        assert measure(stream, 3)[0] == {(0, 1): "AA.ST1..HHZ"}
    assert measure(stream, 3, station="BB.ST1")[0] == {(1, 2): "BB.ST1..HHZ"}


def test_the_accelerometer_stands_in_for_a_clipped_seismometer(record, measure):
    stream = record("AA.ST1..HNZ", [0, 1, 2], 0.03) + record("AA.ST1..HHZ", [0, 1, 2], clipped=[0])
    used, result = measure(stream, 3)
    assert used == {(0, 1): "AA.ST1..HNZ", (0, 2): "AA.ST1..HNZ", (1, 2): "AA.ST1..HHZ"}
    assert (result.skipped_windows, result.skipped_pairs) == ({"clipped": 1}, {})


def test_s_takes_the_vertical_for_the_pairs_that_the_horizontals_miss(record, measure):
    stream = record("AA.ST1..EHZ", [0, 1, 2], 0.02) + record("AA.ST1..HH1", [1, 2])
    used = measure(stream, 3, "S")[0]
    assert used == {(0, 1): "AA.ST1..EHZ", (0, 2): "AA.ST1..EHZ", (1, 2): "AA.ST1..HH1"}
    assert list(measure(stream, 3, "S", components={"S": "12"})[0]) == [(1, 2)]


def test_windows_keep_to_one_sensor_or_say_that_they_do_not(record, trace):
    picks = pd.DataFrame({"station": "ST1", "time": [trace.start + 2, trace.start + 102]})
    stream = record("AA.ST1.00.HHZ", [0, 2, 3]) + record("AA.ST1.10.HHZ", [0, 1])
    assert set(waveforms.cut_windows(stream, picks).picks["trace_id"]) == {"AA.ST1.10.HHZ"}
    stream = record("AA.ST1..HHZ", [0, 1], clipped=[1]) + record("AA.ST1..HNZ", [0, 1])
    with pytest.warns(UserWarning, match="different sensors .AA.ST1..HHZ with AA.ST1..HNZ"):
        windows = waveforms.cut_windows(stream, picks)
    assert windows.picks["trace_id"].tolist() == ["AA.ST1..HHZ", "AA.ST1..HNZ"]
    assert np.isfinite(windows.data).all()
