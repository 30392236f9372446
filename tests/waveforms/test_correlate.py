import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from obspy.signal.cross_correlation import correlate, xcorr_max

from stresskit import waveforms
from stresskit.waveforms import _correlate

T = np.arange(100) / 100 - 0.25


@pytest.fixture(params=["time", "frequency"])
def domain(request, monkeypatch):
    transform = request.param == "frequency"
    monkeypatch.setattr(_correlate, "transform_is_faster", lambda *_, listed: transform)


def noise(count, samples=100, seed=0):
    return np.random.default_rng(seed).normal(size=(count, samples))


@pytest.mark.usefixtures("domain")
@pytest.mark.parametrize("band", [(1.5, 3), (3, 12), (8, 15)])
@pytest.mark.parametrize("decay_s", [0.15, 100], ids=["pulse", "cut off by the window"])
def test_simulated_lags_come_back(wave, band, decay_s):
    shifts = np.random.default_rng(1).uniform(-7, 7, 20)
    windows = [(1 + k) * wave(2, band, decay_s)(T - s / 100) + k for k, s in enumerate(shifts)]
    truth = shifts[:, None] - shifts
    assert np.abs(waveforms.correlate_all(windows, max_lag=20).lag - truth).max() < 0.05
    pairs = np.argwhere(np.ones((20, 20)))
    listed = waveforms.correlate_pairs(windows, pairs, max_lag=20).table
    assert np.abs(listed["lag"] - truth.ravel()).max() < 0.05


@pytest.mark.usefixtures("domain")
@pytest.mark.parametrize(("samples", "max_lag"), [(100, 20), (37, 1), (64, 63), (450, 50)])
def test_agrees_with_obspy(samples, max_lag):
    windows = noise(12, samples)
    result = waveforms.correlate_all(windows, max_lag=max_lag)
    for i, j in zip(*np.triu_indices(12, 1), strict=True):
        curve = correlate(windows[i], windows[j], max_lag)
        shift, value = xcorr_max(curve, abs_max=False)
        assert abs(result.lag[i, j] - shift) <= 0.55
        if abs(shift) < max_lag:
            a, b, _ = np.polyfit([-1, 0, 1], curve[shift + max_lag - 1 :][:3], 2)
            assert result.coefficient[i, j] == pytest.approx(value - b * b / 4 / a, abs=1e-5)


def test_matrix_is_symmetric_and_the_same_as_listed_pairs_across_blocks():
    windows = noise(600, 40)
    result = waveforms.correlate_all(windows, max_lag=5)
    assert np.array_equal(result.coefficient, result.coefficient.T)
    assert np.array_equal(result.lag, -result.lag.T)
    assert (np.diag(result.coefficient) == 1).all()
    assert np.abs(result.lag).max() <= 5
    pairs = np.random.default_rng(0).integers(600, size=(60_000, 2))
    listed = waveforms.correlate_pairs(windows, pairs, max_lag=5)
    table = listed.table
    assert np.array_equal(table[["first", "second"]], pairs[table.index])
    assert np.allclose(
        table["coefficient"], result.coefficient[table["first"], table["second"]], atol=1e-5
    )
    assert listed.skipped_pairs == {"peak at edge": result.at_edge[*pairs.T].sum()}


def test_threshold_keeps_exactly_the_high_pairs_and_counts_the_rest():
    windows = noise(300, 40)
    windows[7] = 0
    full = waveforms.correlate_all(windows, max_lag=5)
    kept = waveforms.correlate_all(windows, max_lag=5, threshold=0.4)
    expected = np.argwhere(np.triu((full.coefficient >= 0.4) & ~full.at_edge, 1))
    table = kept.table.sort_values(["first", "second"])
    assert np.array_equal(table[["first", "second"]], expected)
    assert np.array_equal(table["lag"], full.lag[*expected.T])
    assert kept.skipped_pairs["window skipped"] == 299
    assert len(table) + sum(kept.skipped_pairs.values()) == 300 * 299 // 2
    assert "dead: 1" in repr(kept)


def test_threshold_makes_no_square_array():
    windows = noise(5000, 24)
    waveforms.correlate_all(windows[:3], max_lag=1)
    tracemalloc.start()
    waveforms.correlate_all(windows, max_lag=1, threshold=0.9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2


def test_executors_give_the_same_answer():
    windows, pairs = noise(300, 40), [[0, 1], [5, 299]]
    here = waveforms.correlate_all(windows, max_lag=5, threshold=0.4)
    for pool in ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn")):
        with pool:
            there = waveforms.correlate_all(windows, max_lag=5, threshold=0.4, executor=pool)
            square = waveforms.correlate_all(windows, max_lag=5, executor=pool)
            listed = waveforms.correlate_pairs(windows, pairs, max_lag=5, executor=pool)
        pd.testing.assert_frame_equal(there.table, here.table)
        assert np.array_equal(square.lag, waveforms.correlate_all(windows, max_lag=5).lag)
        assert listed.table.equals(waveforms.correlate_pairs(windows, pairs, max_lag=5).table)


def test_peak_beyond_the_range_is_flagged_and_one_at_its_end_is_measured():
    windows = [np.exp(-(((np.arange(100) - 40 - shift) / 6) ** 2)) for shift in (0, 10.2, 13)]
    result = waveforms.correlate_all(windows, max_lag=10)
    assert result.at_edge.tolist() == [[0, 0, 1], [0, 0, 0], [1, 0, 0]]
    assert result.lag[2, 0] == 10
    assert "peak at edge     1" in repr(result)
    kept = waveforms.correlate_all(windows, max_lag=10, threshold=0.7)
    assert kept.skipped_pairs == {"peak at edge": 1}
    assert len(kept.table) == 2


def test_bad_windows_are_nan_and_counted(wave):
    good = wave(0)(T)
    rows = [
        good,
        good[:-1],
        np.append(good, 0),
        np.full(100, 7),
        np.where(T > 0.5, np.nan, good),
        np.where(T > 0.5, np.inf, good),
        np.ma.masked_where(T > 0.5, good),
        good[:60],
        [],
    ]
    result = waveforms.correlate_all(rows)
    assert result.skipped_windows == {"NaN": 2, "wrong length": 2, "dead": 1, "gap": 1}
    assert result.coefficient[:3, :3].min() > 0.99
    assert np.abs(result.lag[:3, :3]).max() < 0.05
    assert np.isnan(result.coefficient[3:]).all()
    assert np.isnan(result.lag[:, 3:]).all()
    listed = waveforms.correlate_pairs(rows, [(0, 3), (1, 0)])
    assert listed.table.index.tolist() == [1]
    assert listed.skipped_pairs == {"window skipped": 1}


def test_units_offsets_and_types_do_not_matter(wave):
    good = wave(0)(T)
    counts = np.round(good * 1e4 + 2e9).astype(np.int32)
    rows = [good, good * 1e-200, good * 1e200, counts, good.astype(">f4")]
    assert waveforms.correlate_all(rows).coefficient.min() > 0.9999


def test_opposite_polarity_is_not_similarity():
    pulse = np.exp(-((T / 0.03) ** 2))
    assert waveforms.correlate_all([pulse, -pulse]).coefficient[0, 1] < 0.3


def test_nothing_to_correlate_is_an_empty_answer_and_the_input_is_kept():
    windows = noise(1)
    assert waveforms.correlate_all(windows).coefficient.tolist() == [[1]]
    assert np.array_equal(windows, noise(1))
    assert waveforms.correlate_all(np.zeros((3, 50)), threshold=0.7).table.empty
    assert waveforms.correlate_pairs(windows, []).table.empty


@pytest.mark.parametrize(
    ("windows", "options", "message"),
    [
        (np.ones(100), {}, r"must be \(events, samples\)"),
        (np.ones((2, 3, 100)), {}, r"shape \(3, 100\)"),
        ([], {}, "no windows"),
        (None, {}, "not None"),
        (np.ones((2, 3)), {}, "3 samples"),
        (np.ones((2, 50), complex), {}, "real numbers"),
        (noise(2), {"max_lag": 0.2}, "max_lag, in samples, is 0.2"),
        (noise(2), {"max_lag": 100}, "less than a window's 100"),
        (noise(2), {"threshold": 70}, "threshold is 70"),
    ],
)
def test_bad_input(windows, options, message):
    with pytest.raises(ValueError, match=message):
        waveforms.correlate_all(windows, **options)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [([[0, 1], [1, 2]], r"pairs\[1\] is \[1, 2\]"), ([[0, -1]], "0 to 1"), ([0, 1], "shape")],
)
def test_bad_pairs(pairs, message):
    with pytest.raises(ValueError, match=message):
        waveforms.correlate_pairs(noise(2), pairs)
