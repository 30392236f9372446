"""Correlation curves of unit windows, in the time or the frequency domain, and their peaks.

A curve holds c[k] = Σ a[t + k] b[t], with zeros beyond the windows' ends. It runs one lag past
`max_lag` each way, so that a peak at `max_lag` has two neighbours.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from .._compile import kernel
from .._threads import blocks
from .._types import Int32s, Mask, Singles

# Below this coefficient two windows are not one waveform shifted, so the lag is not refined.
_SIMILAR = 0.5
# Curves are made this many values at a time, to stay in the cache.
_BATCH_VALUES = 200_000
# BLAS multiplies matrices of fewer operations than this without packing them or starting threads.
_SMALL_PRODUCT = 1_000_000
# Lags per doubling of the transform's length from which the frequency domain is the faster.
_BREAK_EVEN_ALL, _BREAK_EVEN_LISTED = 30, 7


class Peaks(NamedTuple):
    """The best lag of each pair of rows; `at_edge` where the curve still rises at `max_lag`."""

    first: Int32s
    second: Int32s
    coefficient: Singles
    lag: Singles
    at_edge: Mask

    def where(self, kept: Mask) -> "Peaks":
        chosen = np.flatnonzero(kept)
        return Peaks._make(column[chosen] for column in self)


def join_peaks(parts: list[Peaks]) -> Peaks:
    kinds = np.int32, np.int32, np.float32, np.float32, np.bool_
    return Peaks._make(
        np.concatenate([np.empty(0, kind), *(part[column] for part in parts)])
        for column, kind in enumerate(kinds)
    )


def transform_is_faster(samples: int, max_lag: int, *, listed: bool) -> bool:
    """The time domain costs samples × lags a pair; the frequency domain, n log n."""
    length = _transform_length(samples, max_lag)
    break_even = _BREAK_EVEN_LISTED if listed else _BREAK_EVEN_ALL
    return samples * (2 * max_lag + 3) > break_even * length * math.log2(length)


def block_peaks(
    rows: Singles, columns: Singles, max_lag: int, *, upper: bool, transform: bool
) -> Iterator[Peaks]:
    """Every row against every column, in batches; with `upper`, only against later columns."""
    lags, samples = 2 * max_lag + 3, rows.shape[1]
    width = 64 if transform or 64 * lags * samples < _SMALL_PRODUCT else 256
    count = len(columns)
    columns = np.pad(columns, ((0, -count % width), (0, 0)))
    overlaps = _overlaps(rows, max_lag), _overlaps(columns, max_lag)
    if transform:
        left, right = _spectra(rows, max_lag), _spectra(columns, max_lag).conj()
        right = right.reshape(-1, width, right.shape[1])
    else:
        left = sliding_window_view(_padded(rows, max_lag), samples, axis=1)
        right = np.ascontiguousarray(columns.reshape(-1, width, samples).swapaxes(1, 2))
    for batch in blocks(len(rows), max(1, _BATCH_VALUES // (lags * len(columns)))):
        tile = batch.start // width if upper else 0
        if transform:
            curves = _from_spectra(left[batch, None, None] * right[tile:], samples, max_lag)
        else:
            curves = np.ascontiguousarray(left[batch])[:, None] @ right[tile:]
        these = np.arange(batch.start, batch.stop, dtype=np.int32)
        those = np.arange(tile * width, len(columns), dtype=np.int32)
        first, second = these.repeat(len(those)), np.tile(those, len(these))
        peaks = _peaks(curves, first, second, *overlaps)
        if upper or count < len(columns):
            peaks = peaks.where((second < count) & (second > first if upper else True))
        yield peaks


def listed_peaks(
    windows: Singles, first: Int32s, second: Int32s, max_lag: int, *, transform: bool
) -> Iterator[Peaks]:
    """The pairs (first, second) of rows of `windows`, in batches."""
    samples, overlaps = windows.shape[1], _overlaps(windows, max_lag)
    prepared = (_spectra if transform else _padded)(windows, max_lag)
    for batch in blocks(len(first), max(1, _BATCH_VALUES // (samples + 2 * max_lag))):
        these, those = first[batch], second[batch]
        if transform:
            curves = _from_spectra(prepared[these] * prepared[those].conj(), samples, max_lag)
        else:
            curves = np.empty((2 * max_lag + 3, len(these)), np.float32)
            _sliding_products(prepared, windows, these, those, curves)
        yield _peaks(curves, these, those, overlaps, overlaps)


def _padded(windows: Singles, max_lag: int) -> Singles:
    return np.pad(windows, ((0, 0), (max_lag + 1, max_lag + 1)))


def _transform_length(samples: int, max_lag: int) -> int:
    return int(fft.next_fast_len(samples + max_lag + 1, real=True))


def _spectra(windows: Singles, max_lag: int) -> NDArray[Any]:
    return fft.rfft(windows, _transform_length(windows.shape[1], max_lag))


def _from_spectra(products: NDArray[Any], samples: int, max_lag: int) -> Singles:
    """Cross-spectra (..., pairs, frequencies) as curves (..., lags, pairs)."""
    circular = fft.irfft(products, _transform_length(samples, max_lag), overwrite_x=True)
    lags = np.concatenate([circular[..., -max_lag - 1 :], circular[..., : max_lag + 2]], axis=-1)
    return np.ascontiguousarray(lags.swapaxes(-1, -2))


def _overlaps(windows: Singles, max_lag: int) -> Singles:
    """For each window and lag, sum / √count and 1 / norm about the mean of what overlaps."""
    samples, lags = windows.shape[1], np.arange(-max_lag - 1, max_lag + 2)
    start, stop = np.maximum(lags, 0), samples + np.minimum(lags, 0)
    led = np.pad(windows, ((0, 0), (1, 0)))
    sums, squares = np.cumsum(led, axis=1, dtype=float), np.cumsum(led**2, axis=1, dtype=float)
    offset = (sums[:, stop] - sums[:, start]) / np.sqrt(np.maximum(stop - start, 1))
    energy = squares[:, stop] - squares[:, start] - offset**2
    return np.stack([offset, np.maximum(energy, 1e-6) ** -0.5], axis=-1).astype(np.float32, "C")


def _peaks(
    curves: Singles, first: Int32s, second: Int32s, of_first: Singles, of_second: Singles
) -> Peaks:
    coefficient, lag = np.empty((2, len(first)), np.float32)
    at_edge = np.empty(len(first), np.bool_)
    tiles = curves.reshape(-1, *curves.shape[-2:])
    _find_peaks(tiles, first, second, of_first, of_second, coefficient, lag, at_edge)
    return Peaks(first, second, coefficient, lag, at_edge)


@kernel(fastmath=True)
def _sliding_products(
    padded: Singles, windows: Singles, first: Int32s, second: Int32s, curves: Singles
) -> None:
    last = curves.shape[0] - 1
    for pair in range(len(first)):
        a, b = padded[first[pair]], windows[second[pair]]
        for group in range(0, last + 1, 4):  # four lags share each load of b
            k = min(group, last - 3)
            a0, a1, a2, a3 = a[k:], a[k + 1 :], a[k + 2 :], a[k + 3 :]
            c0 = c1 = c2 = c3 = np.float32(0)
            for t in range(len(b)):
                c0 += a0[t] * b[t]
                c1 += a1[t] * b[t]
                c2 += a2[t] * b[t]
                c3 += a3[t] * b[t]
            curves[k, pair], curves[k + 1, pair] = c0, c1
            curves[k + 2, pair], curves[k + 3, pair] = c2, c3


@kernel(fastmath=True)
def _find_peaks(
    tiles: Singles,
    first: Int32s,
    second: Int32s,
    of_first: Singles,
    of_second: Singles,
    coefficient: Singles,
    lag: Singles,
    at_edge: Mask,
) -> None:
    count, lags, width = tiles.shape
    highest, where = np.empty(width, np.float32), np.empty(width, np.int32)
    for tile in range(count):
        curves = tiles[tile]
        for lane in range(width):
            highest[lane] = -2.0
        for k in range(1, lags - 1):
            for lane in range(width):
                value, best = curves[k, lane], highest[lane]
                where[lane] = np.int32(k) if value > best else where[lane]
                highest[lane] = max(value, best)
        for lane in range(width):
            pair, k = tile * width + lane, where[lane]
            offset, height, edge = _parabola(
                curves[k - 1, lane], highest[lane], curves[k + 1, lane]
            )
            position = k + offset
            if height >= _SIMILAR and not edge:
                position, edge = _refine(
                    curves, lane, k, of_first, first[pair], of_second, second[pair]
                )
            coefficient[pair] = min(height, 1.0)
            lag[pair] = max(1.0, min(position, lags - 2.0)) - lags // 2
            at_edge[pair] = edge


@kernel(fastmath=True)
def _parabola(before: float, peak: float, after: float) -> tuple[float, float, bool]:
    """Offset and height of the vertex, and whether a neighbour is higher than `peak` instead."""
    slope, bend = after - before, (peak - before) + (peak - after)
    if before > peak or after > peak or bend <= 0:
        return 0.0, peak, max(before, after) > peak
    offset = 0.5 * (slope / bend)
    return offset, peak + 0.25 * slope * offset, False


@kernel(fastmath=True)
def _refine(
    curves: Singles, lane: int, k: int, of_first: Singles, i: int, of_second: Singles, j: int
) -> tuple[float, bool]:
    """Climb from lag `k` to the peak of the overlapping samples' own correlation coefficient.

    The overlap shrinks as the lag grows, which pulls the curve's own peak toward zero lag.
    """
    last = len(curves) - 1

    def pearson(k: int) -> float:
        covariance = curves[k, lane] - of_first[i, k, 0] * of_second[j, last - k, 0]
        return covariance * (of_first[i, k, 1] * of_second[j, last - k, 1])

    before, peak, after = pearson(k - 1), pearson(k), pearson(k + 1)
    while after > peak and k < last - 1:
        k += 1
        before, peak, after = peak, after, pearson(k + 1)
    while before > peak and k > 1:
        k -= 1
        before, peak, after = pearson(k - 1), before, peak
    offset, _, edge = _parabola(before, peak, after)
    return k + offset, edge
