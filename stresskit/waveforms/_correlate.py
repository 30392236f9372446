"""Coefficients and lags of all pairs of windows, or of listed pairs."""

import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, overload

import numpy as np
import pandas as pd

from .._checks import check_count, check_number
from .._display import Displayed
from .._executor import Executor, run_tasks
from .._threads import blocks
from .._types import ArrayLike, Int32s, Mask, Singles
from ._kernels import Peaks, block_peaks, join_peaks, listed_peaks, transform_is_faster
from ._windows import Windows, counts_in_words, unit_windows

AT_EDGE, TOO_LOW, NO_WINDOW = "peak at edge", "below threshold", "window skipped"

_PAIRS_A_TASK = 50_000
_LARGE_BYTES = 1e9

Kept = tuple[Peaks, Counter[str]]


@dataclass(frozen=True, repr=False, eq=False)
class CorrelationMatrix(Displayed):
    """The result of `correlate_all`: square arrays that compare each window with every other.

    Attributes
    ----------
    coefficient : ndarray
        The correlation coefficient of each pair. The row and column of a skipped window are NaN.
    lag : ndarray
        The lag in samples. ``lag[i, j]`` is positive when i arrives later than j.
    at_edge : ndarray of bool
        True where the peak lies beyond `max_lag`. The lag is then ±`max_lag`, and the coefficient
        is a lower bound.
    windows : Windows
        What was correlated: each row with zero mean and unit norm.
    max_lag : int
        The greatest lag that was tried, in samples.
    skipped_windows : dict
        The number of windows that could not be used, by reason.

    Examples
    --------
    >>> pulse = np.sinc(np.arange(-50, 50) / 4)
    >>> correlate_all([pulse, pulse, 0 * pulse]).skipped_windows
    {'dead': 1}
    """

    coefficient: Singles
    lag: Singles
    at_edge: Mask
    windows: Windows
    max_lag: int

    @property
    def skipped_windows(self) -> dict[str, int]:
        return self.windows.skipped_windows

    def _summary(self) -> dict[str, str]:
        usable = int(self.windows.usable.sum())
        return {
            **self.windows._summary(),
            "pairs": f"{usable * (usable - 1) // 2:,} within ±{self.max_lag} samples",
            AT_EDGE: f"{np.count_nonzero(self.at_edge) // 2:,}",
        }


@dataclass(frozen=True, repr=False, eq=False)
class CorrelatedPairs(Displayed):
    """The result of `correlate_pairs`, or of `correlate_all` with a threshold: a table of pairs.

    Attributes
    ----------
    table : DataFrame
        A row for each pair kept: the windows' positions ``first`` and ``second``, the
        ``coefficient``, and the ``lag`` in samples, which is positive when the first arrives later.
    skipped_pairs, skipped_windows : dict
        The numbers of pairs and of windows that were left out, by reason.
    windows : Windows
        What was correlated: each row with zero mean and unit norm.
    max_lag : int
        The greatest lag that was tried, in samples.
    threshold : float
        The lowest coefficient that is kept.

    Examples
    --------
    >>> pulse = np.sinc(np.arange(-50, 50) / 4)
    >>> correlate_all([pulse, pulse, -pulse], threshold=0.7).skipped_pairs
    {'below threshold': 2}
    """

    table: pd.DataFrame
    skipped_pairs: dict[str, int]
    windows: Windows
    max_lag: int
    threshold: float

    @property
    def skipped_windows(self) -> dict[str, int]:
        return self.windows.skipped_windows

    def _summary(self) -> dict[str, str]:
        return {
            **self.windows._summary(),
            "pairs kept": f"{len(self.table):,} within ±{self.max_lag} samples",
            "skipped pairs": counts_in_words(self.skipped_pairs),
        }

    def _details(self) -> pd.DataFrame:
        return self.table.head().astype({"coefficient": float, "lag": float}).round(3)


@overload
def correlate_all(
    windows: Any, *, max_lag: int = ..., threshold: None = ..., executor: Executor | None = ...
) -> CorrelationMatrix: ...
@overload
def correlate_all(
    windows: Any, *, max_lag: int = ..., threshold: float, executor: Executor | None = ...
) -> CorrelatedPairs: ...
def correlate_all(
    windows: Any,
    *,
    max_lag: int = 20,
    threshold: float | None = None,
    executor: Executor | None = None,
) -> CorrelationMatrix | CorrelatedPairs:
    """Measure how alike each pair of windows is, and their lag to a fraction of a sample.

    Parameters
    ----------
    windows : array of shape (events, samples), list of rows or Windows
        The pieces of seismograms, such as those of `cut_windows`.
    max_lag : int
        The greatest lag to try, in samples.
    threshold : float, optional
        Keep only the pairs whose coefficient reaches this. Memory then grows with those alone.
    executor : Executor, optional
        A ``concurrent.futures`` executor or a Dask client to do the work.

    Returns
    -------
    CorrelationMatrix or CorrelatedPairs
        Square arrays of coefficients and lags, or with a `threshold`, a table of the pairs kept.

    Examples
    --------
    >>> t = np.arange(100)
    >>> pulses = [np.sinc((t - arrival) / 4) for arrival in (52.3, 50.0)]
    >>> round(float(correlate_all(pulses, max_lag=20).lag[0, 1]), 1)
    2.3
    """
    unit = unit_windows(windows)
    max_lag = _check_max_lag(max_lag, unit)
    if threshold is None:
        return matrix_of(unit, max_lag, executor)
    threshold = check_number("threshold", threshold, -1, 1)
    work = partial(_kept_in_block, max_lag=max_lag, threshold=threshold)
    peaks, skipped = _join(run_tasks(work, _block_tasks(unit), executor, "Correlating"))
    usable = int(unit.usable.sum())
    skipped[NO_WINDOW] = (len(unit) * (len(unit) - 1) - usable * (usable - 1)) // 2
    return CorrelatedPairs(_table(peaks), dict(+skipped), unit, max_lag, threshold)


def correlate_pairs(
    windows: Any,
    pairs: ArrayLike,
    *,
    max_lag: int = 20,
    threshold: float | None = None,
    executor: Executor | None = None,
) -> CorrelatedPairs:
    """Correlate only the listed pairs of windows, such as those of neighbouring events.

    Parameters
    ----------
    windows, max_lag, executor
        As for `correlate_all`.
    pairs : array of shape (pairs, 2)
        The positions of the two windows of each pair, from 0.
    threshold : float, optional
        Keep only the pairs whose coefficient reaches this.

    Returns
    -------
    CorrelatedPairs
        Its table's index is each pair's place in the list, in order. Skipped pairs are missing.

    Examples
    --------
    >>> pulses = [np.sinc((np.arange(100) - arrival) / 4) for arrival in (53, 50, 45)]
    >>> correlate_pairs(pulses, [(0, 1), (2, 0)]).table.lag.round().tolist()
    [3.0, -8.0]
    """
    unit = unit_windows(windows)
    max_lag = _check_max_lag(max_lag, unit)
    threshold = -1.0 if threshold is None else check_number("threshold", threshold, -1, 1)
    listed = _check_pairs(pairs, len(unit))
    places = np.flatnonzero(unit.usable[listed].all(axis=1))
    peaks = peaks_of(unit, listed[places], max_lag, executor)
    kept, skipped = _screen(peaks, threshold)
    skipped[NO_WINDOW] = len(listed) - len(places)
    table = _table(peaks.where(kept)).set_axis(places[kept])
    return CorrelatedPairs(table, dict(+skipped), unit, max_lag, threshold)


def matrix_of(unit: Windows, max_lag: int, executor: Executor | None = None) -> CorrelationMatrix:
    count = len(unit)
    if (size := 18 * count**2) > _LARGE_BYTES:
        warnings.warn(
            f"Square arrays for {count:,} windows take {size / 1e9:.1f} GB to make; "
            "pass threshold= to keep only the similar pairs",
            stacklevel=3,
        )
    coefficient = np.full((count, count), np.nan, np.float32)
    lag, at_edge = coefficient.copy(), np.zeros((count, count), np.bool_)
    usable = np.flatnonzero(unit.usable)
    coefficient[usable, usable], lag[usable, usable] = 1.0, 0.0
    work = partial(_all_in_block, max_lag=max_lag)
    for peaks in run_tasks(work, _block_tasks(unit), executor, "Correlating"):
        first, second = peaks.first.astype(np.intp), peaks.second.astype(np.intp)
        for cells, sign in ((first * count + second, 1), (second * count + first, -1)):
            coefficient.ravel()[cells] = peaks.coefficient
            lag.ravel()[cells] = sign * peaks.lag
            at_edge.ravel()[cells] = peaks.at_edge
    return CorrelationMatrix(coefficient, lag, at_edge, unit, max_lag)


def peaks_of(unit: Windows, pairs: Int32s, max_lag: int, executor: Executor | None = None) -> Peaks:
    """The peak of each pair of usable windows, in order."""
    tasks = [(unit.data, pairs[batch]) for batch in blocks(len(pairs), _PAIRS_A_TASK)]
    # A task that may travel carries only the windows that it needs.
    work = partial(_listed_in_task, max_lag=max_lag)
    parts = run_tasks(work, [_own_windows(*task) for task in tasks], executor, "Correlating")
    peaks = join_peaks(parts)
    return peaks._replace(first=pairs[:, 0], second=pairs[:, 1])


def _own_windows(data: Singles, pairs: Int32s) -> tuple[Singles, Int32s]:
    needed, renumbered = np.unique(pairs.T.ravel(), return_inverse=True)
    return data[needed], renumbered.astype(np.int32).reshape(2, -1)


def _listed_in_task(task: tuple[Singles, Int32s], max_lag: int) -> Peaks:
    data, (first, second) = task
    transform = transform_is_faster(data.shape[1], max_lag, listed=True)
    return join_peaks(list(listed_peaks(data, first, second, max_lag, transform=transform)))


@dataclass(frozen=True)
class _Block:
    """Some windows against some others, with the positions of both."""

    rows: Singles
    columns: Singles
    row_positions: Int32s
    column_positions: Int32s

    def peaks(self, max_lag: int) -> Iterable[Peaks]:
        return block_peaks(
            self.rows,
            self.columns,
            max_lag,
            upper=self.row_positions[0] == self.column_positions[0],
            transform=transform_is_faster(self.rows.shape[1], max_lag, listed=False),
        )

    def renumber(self, peaks: Peaks) -> Peaks:
        first, second = self.row_positions[peaks.first], self.column_positions[peaks.second]
        return peaks._replace(first=first, second=second)


def _block_tasks(unit: Windows) -> list[_Block]:
    positions = np.flatnonzero(unit.usable).astype(np.int32)
    data = unit.data[positions]
    cuts = list(blocks(len(data), 1024 if len(data) > 4096 else 256))
    return [
        _Block(data[rows], data[columns], positions[rows], positions[columns])
        for number, rows in enumerate(cuts)
        for columns in cuts[number:]
    ]


def _all_in_block(block: _Block, max_lag: int) -> Peaks:
    return block.renumber(join_peaks(list(block.peaks(max_lag))))


def _kept_in_block(block: _Block, max_lag: int, threshold: float) -> Kept:
    parts = []
    for peaks in block.peaks(max_lag):
        kept, skipped = _screen(peaks, threshold)
        parts.append((block.renumber(peaks.where(kept)), skipped))
    return _join(parts)


def _screen(peaks: Peaks, threshold: float) -> tuple[Mask, Counter[str]]:
    high = peaks.coefficient >= threshold
    kept = high & ~peaks.at_edge
    highs = int(np.count_nonzero(high))
    return kept, Counter({TOO_LOW: len(high) - highs, AT_EDGE: highs - int(np.count_nonzero(kept))})


def _join(parts: list[Kept]) -> Kept:
    skipped: Counter[str] = Counter()
    for _, counts in parts:
        skipped.update(counts)
    return join_peaks([peaks for peaks, _ in parts]), skipped


def _table(peaks: Peaks) -> pd.DataFrame:
    columns = "first", "second", "coefficient", "lag"
    return pd.DataFrame({name: getattr(peaks, name) for name in columns}, copy=False)


def _check_max_lag(max_lag: Any, unit: Windows) -> int:
    samples = unit.data.shape[1]
    if check_count("max_lag, in samples,", max_lag, 1) >= samples:
        raise ValueError(f"max_lag is {max_lag}; it must be less than a window's {samples} samples")
    return int(max_lag)


def _check_pairs(pairs: ArrayLike, count: int) -> Int32s:
    listed = np.asarray(pairs)
    if listed.size == 0:
        return np.empty((0, 2), np.int32)
    if listed.ndim != 2 or listed.shape[1] != 2 or listed.dtype.kind not in "iu":
        raise ValueError(
            f"pairs holds {listed.dtype} in shape {listed.shape}; "
            "it must hold whole numbers in shape (pairs, 2)"
        )
    if (outside := ((listed < 0) | (listed >= count)).any(axis=1)).any():
        place = int(np.argmax(outside))
        raise ValueError(
            f"pairs[{place}] is {listed[place].tolist()}; the windows are 0 to {count - 1}"
        )
    return listed.astype(np.int32)
