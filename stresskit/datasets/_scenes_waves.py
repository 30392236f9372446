"""Seismograms for the simulated scenes: a direct pulse and a random coda for each phase."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import fft

from .._optional import require
from .._types import Floats

_RATE_HZ = 100.0
_BEFORE_S, _AFTER_S = 3.0, 4.0
_WAVE_SAMPLES = 400
_PEAK_HZ = {"P": 7.0, "S": 5.0}
_AMPLITUDE = {"P": 1.0, "S": 0.6}


def simulate_stream(arrivals: pd.DataFrame, seed: int) -> Any:
    """A trace for each row: ``station``, origin ``time``, and ``P`` and ``S`` travel times.

    Events of one ``source`` share their polarity and a share ``likeness`` of their coda's energy.
    """
    obspy = require("obspy", "A stream of simulated waveforms")
    random, traces = np.random.default_rng(seed), []
    for station, rows in arrivals.groupby("station", observed=True):
        origins = rows["time"].dt.as_unit("ns").astype("int64").to_numpy()
        # Traces start on whole seconds, so that arrivals fall anywhere between samples.
        starts = (origins + (rows["P"].to_numpy() - _BEFORE_S) * 1e9) // 1e9
        leads = (origins - starts.astype(np.int64) * 10**9) / 1e9
        header = {"network": "XX", "station": station, "channel": "HHZ", "sampling_rate": _RATE_HZ}
        for data, start in zip(_records(rows, leads, random), starts, strict=True):
            traces.append(obspy.Trace(data, {**header, "starttime": obspy.UTCDateTime(start)}))
    return obspy.Stream(traces)


def _records(rows: pd.DataFrame, origins_s: Floats, random: np.random.Generator) -> Any:
    samples = fft.next_fast_len(int(((origins_s + rows["S"]).max() + _AFTER_S) * _RATE_HZ), True)
    frequency = fft.rfftfreq(samples, 1 / _RATE_HZ).astype(np.float32)
    spectra = np.zeros((len(rows), len(frequency)), np.complex64)
    for phase, peak in _PEAK_HZ.items():
        arrival = (origins_s + rows[phase].to_numpy()).astype(np.float32)
        turn = -2 * np.pi * frequency * arrival[:, None]
        # A causal pulse, so that nothing comes before the arrival.
        pulse = (ratio := 1j * frequency / peak) / (1 + ratio + ratio**2) ** 2
        waves = fft.rfft(_impulses(rows, random), samples)
        spectra += _AMPLITUDE[phase] * pulse * waves * (np.cos(turn) + 1j * np.sin(turn))
    records = fft.irfft(spectra, samples)
    loudness = 10 ** (0.4 * rows["magnitude"]) * 300 / np.hypot(rows["distance_km"], 10)
    records *= loudness.to_numpy(np.float32)[:, None] / np.abs(records).max(axis=1, keepdims=True)
    return records + random.standard_normal(records.shape, np.float32)


def _impulses(rows: pd.DataFrame, random: np.random.Generator) -> Any:
    """The direct arrival, and the scattered ones that follow it."""
    likeness = rows["likeness"].to_numpy(np.float32)[:, None]
    source = np.where(
        likeness[:, 0] > 0, rows["source"].factorize()[0], len(rows) + np.arange(len(rows))
    )
    distinct, source = np.unique(source, return_inverse=True)
    shared = random.standard_normal((len(distinct), _WAVE_SAMPLES), np.float32)[source]
    own = random.standard_normal(shared.shape, np.float32)
    lapse = np.arange(_WAVE_SAMPLES, dtype=np.float32) / _RATE_HZ
    envelope = 0.17 * (1 - np.exp(-lapse / 0.25)) * np.exp(-lapse / 1.6)
    impulses = (np.sqrt(likeness) * shared + np.sqrt(1 - likeness) * own) * envelope
    impulses[:, 0] = np.sign(shared[:, 0])
    return impulses
