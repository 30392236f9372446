import numpy as np
import obspy
import pandas as pd
import pytest

from stresskit import waveforms


@pytest.fixture
def cut(trace):
    def run(traces, at=(0.0,), station="AAA", **options):
        picks = pd.DataFrame({"station": station, "time": [trace.start + t for t in at]})
        return waveforms.cut_windows(obspy.Stream(traces), picks, **options)

    return run


def test_defaults_match_obspy_and_leave_the_stream_alone(wave, trace, cut):
    record = trace(lambda t: wave(0)(t) + 50 + 5 * np.sin(t), noise=0.1)
    before = record.copy()
    windows = cut([record])
    assert record == before
    record.detrend("demean").filter("bandpass", freqmin=1, freqmax=15, zerophase=True)
    assert windows.data.shape == (1, 450)
    assert np.allclose(windows.data[0], record.data[400:850], atol=0.01)
    assert windows.picks["trace_id"].tolist() == ["XX.AAA..HHZ"]
    assert "450 samples at 100 Hz" in repr(windows)


@pytest.mark.parametrize("rate", [40, 50, 99.99, 100, 250])
def test_any_rate_and_pick_time_give_the_same_window(wave, trace, cut, rate):
    signal = wave(1, (3, 9))
    record = trace(signal, start=-5.0037, rate=rate, noise=0)
    window = cut([record], [0.0123], band_hz=None, sampling_rate_hz=100).data[0]
    exact = signal(np.arange(450) / 100 - 0.9877)
    assert np.allclose(window, exact - exact.mean(), atol=0.04)


def test_mixed_rates_correlate_at_zero_lag(wave, trace, cut):
    signal, rates = wave(1), [100, 100, 50, 200, 20]
    traces = [
        trace(lambda t, k=k: signal(t - 60 * k), 60 * k - 5, 60 * k + 8, rate)
        for k, rate in enumerate(rates)
    ]
    windows = cut(traces, 60.0 * np.arange(5))
    assert windows.sampling_rate_hz == 100
    assert windows.skipped_windows == {"sampled too slowly": 1}
    result = waveforms.correlate_all(windows)
    assert np.abs(result.lag[:4, :4]).max() < 0.05
    assert result.coefficient[:4, :4].min() > 0.99


def test_downsampling_does_not_alias(trace, cut):
    record = trace(lambda t: np.sin(2 * np.pi * 90 * t), rate=400)
    assert cut([record], band_hz=None, sampling_rate_hz=100).data.std() < 0.01


def spoil(record, fault):
    start, middle = record.stats.starttime, slice(550, 580)
    if fault == "split":
        return [record.slice(endtime=start + 5.5), record.slice(start + 5.8)]
    if fault == "masked":
        return obspy.Stream(spoil(record, "split")).merge().traces
    if fault == "ends early":
        return [record.slice(endtime=start + 7)]
    if fault == "starts late":
        return [record.slice(start + 4.5)]
    if fault == "elsewhen":
        record.stats.starttime += 3600
    elif fault == "clipped":
        record.data = np.clip(record.data, -3000, 3000)
    elif fault == "dead":
        record.data[:] = 12
    else:
        record.data[middle] = {"zero-filled": 0, "NaN": np.nan, "infinite": np.inf}[fault]
    return [record]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("split", "gap"),
        ("masked", "gap"),
        ("zero-filled", "gap"),
        ("ends early", "too short"),
        ("starts late", "too short"),
        ("elsewhen", "no trace"),
        ("clipped", "clipped"),
        ("dead", "dead"),
        ("NaN", "NaN"),
        ("infinite", "NaN"),
    ],
)
def test_each_fault_is_skipped_under_its_name(wave, trace, cut, fault, reason):
    def record(at):
        made = trace(lambda t: 1000 * wave(0)(t - at), at - 5, at + 8, noise=10)
        made.data = made.data.round()
        return made

    windows = cut([record(100), *spoil(record(0), fault)], [100, 0])
    assert windows.reason.tolist() == ["", reason]
    assert np.isfinite(windows.data[0]).all()
    assert np.isnan(windows.data[1]).all()
    assert waveforms.correlate_all(windows).skipped_windows == {reason: 1}


def test_faults_outside_the_window_do_no_harm(wave, trace, cut):
    record = trace(lambda t: wave(0)(t) + 1e4)
    clean, start = cut([record]).data, record.stats.starttime
    holed, filled = record.copy(), record.copy()
    holed.data[350], filled.data[300:380] = np.nan, 0
    for traces in (
        [holed],
        [filled],
        [record.slice(start + 4, start + 8.48)],  # a sample short
        [record.slice(start + 4.01)],
        [record.slice(endtime=start + 5.5), record.slice(start + 5.51)],  # two files that abut
        [record, record.slice(start + 5)],
    ):
        assert np.allclose(cut(traces).data, clean, atol=0.02)


def test_quiet_counts_and_noiseless_simulations_are_not_faults(wave, trace, cut):
    quiet = trace(lambda t: 4 * np.sin(3 * t), noise=0.1)
    quiet.data = quiet.data.round().astype(np.int32)
    onset = trace(lambda t: wave(0)(t) * (t > 0), noise=0)
    pulse = trace(lambda t: np.exp(-((t / 0.05) ** 2)), noise=0)
    assert [cut([record]).reason[0] for record in (quiet, onset, pulse)] == ["", "", ""]


def test_the_usual_channel_is_preferred_and_networks_can_be_named(wave, trace, cut):
    traces = [trace(wave(0), channel=name) for name in ("HNZ", "HHZ", "HHN")]
    traces.append(trace(wave(0), 100, 110))
    assert cut(traces, station="XX.AAA").picks["trace_id"][0] == "XX.AAA..HHZ"
    assert cut(traces, component="n").picks["trace_id"][0] == "XX.AAA..HHN"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"station": "BBB"}, r"stations \(BBB\); it holds AAA Z"),
        ({"at": [7200]}, "in UTC"),
        ({"at": []}, "no picks"),
        ({"band_hz": (1, 60)}, "faster than 120 Hz"),
        ({"band_hz": (15, 1)}, "must be the smaller"),
        ({"window_s": 4.5}, "two numbers"),
        ({"window_s": (0, 0.01)}, "only 1 samples"),
        ({"sampling_rate_hz": 20}, "twice the top"),
        ({"component": "HHZ"}, "one letter"),
    ],
)
def test_bad_options(wave, trace, cut, options, message):
    with pytest.raises(ValueError, match=message):
        cut([trace(wave(0))], **options)


def test_bad_streams_and_times(wave, trace):
    picks = pd.DataFrame({"station": ["AAA"], "time": ["2011-03-01 13:00:00+01:00"]})
    assert waveforms.cut_windows(trace(wave(0)), picks).usable.all()
    with pytest.raises(ValueError, match="ObsPy traces, not str"):
        waveforms.cut_windows("data.mseed", picks)
    with pytest.raises(ValueError, match=r"Row 0: time is 3\.5"):
        waveforms.cut_windows([trace(wave(0))], picks.assign(time=3.5))
    with pytest.raises(ValueError, match="cut_windows"):
        waveforms.correlate_all(obspy.Stream([trace(wave(0))]))
