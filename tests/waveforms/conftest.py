import numpy as np
import obspy
import pytest

START = obspy.UTCDateTime("2011-03-01T12:00:00")


@pytest.fixture
def wave():
    """A waveform as a function of time, so that any shift or sampling of it is exact."""

    def make(seed, band=(3, 12), decay_s=0.5):
        random = np.random.default_rng(seed)
        frequency, phase = random.uniform(*band, (12, 1)), random.uniform(0, 2 * np.pi, (12, 1))

        def at(t):
            envelope = (1 + np.tanh(t / 0.04)) * np.exp(-np.logaddexp(0, 20 * t) / 20 / decay_s)
            return envelope * np.sin(2 * np.pi * frequency * t + phase).sum(axis=0)

        return at

    return make


@pytest.fixture
def trace():
    """A trace of `signal(t)` and faint noise, with t in seconds from START."""

    def make(signal, start=-5.0, end=8.0, rate=100.0, station="AAA", channel="HHZ", noise=1e-3):
        t = start + np.arange(round((end - start) * rate)) / rate
        data = signal(t) + np.random.default_rng(len(t)).normal(0, noise, len(t))
        header = {"network": "XX", "station": station, "channel": channel}
        return obspy.Trace(data, {**header, "sampling_rate": rate, "starttime": START + start})

    make.start = START
    return make
