"""Equal-length pieces of seismograms, and the reason for each that cannot be used."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._display import Displayed
from .._types import Mask, Singles

Reasons = NDArray[np.object_]

FEWEST_SAMPLES = 4


@dataclass(frozen=True, repr=False, eq=False)
class Windows(Displayed):
    """The result of `cut_windows`: pieces of seismograms of one length, ready to correlate.

    Attributes
    ----------
    data : ndarray of shape (picks, samples)
        A row for each pick. A row that cannot be used is all NaN.
    reason : ndarray of str
        Why each row cannot be used, or an empty string if it can.
    picks : DataFrame or None
        The picks. Windows that came as a plain array have none, and no sampling rate.
    sampling_rate_hz : float or None
        The samples in a second.
    start_s : float
        How long after its pick each window starts.

    Examples
    --------
    >>> from stresskit.waveforms import correlate_all
    >>> correlate_all([[0, 1, 0, -1], [0, np.nan, 0, 0]], max_lag=1).windows.reason.tolist()
    ['', 'NaN']
    """

    data: Singles
    reason: Reasons
    picks: pd.DataFrame | None = None
    sampling_rate_hz: float | None = None
    start_s: float = 0.0

    def __len__(self) -> int:
        return len(self.data)

    @property
    def usable(self) -> Mask:
        return self.reason == ""

    @property
    def skipped_windows(self) -> dict[str, int]:
        return count_reasons(self.reason)

    def _summary(self) -> dict[str, str]:
        rate = f" at {self.sampling_rate_hz:g} Hz" if self.sampling_rate_hz else ""
        return {
            "windows": f"{len(self):,} of {self.data.shape[1]} samples{rate}",
            "skipped windows": counts_in_words(self.skipped_windows),
        }


def count_reasons(reasons: Iterable[str]) -> dict[str, int]:
    return dict(Counter(filter(None, reasons)).most_common())


def counts_in_words(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{reason}: {count:,}" for reason, count in counts.items()) or "none"


def unit_windows(windows: Any) -> Windows:
    """Windows, an array or a list of rows, with each row given zero mean and unit norm."""
    if not isinstance(windows, Windows):
        windows = _from_rows(windows)
    data, reason = np.array(windows.data, np.float64), windows.reason.copy()
    reason[(reason == "") & ~np.isfinite(data).all(axis=1)] = "NaN"
    data[reason != ""] = 0.0
    reason[(reason == "") & (np.ptp(data, axis=1) == 0)] = "dead"
    data[reason != ""] = np.nan
    data -= data.mean(axis=1, keepdims=True)
    data /= np.abs(data).max(axis=1, keepdims=True)  # so that no unit overflows when squared
    data /= np.linalg.norm(data, axis=1, keepdims=True)
    return Windows(
        data.astype(np.float32), reason, windows.picks, windows.sampling_rate_hz, windows.start_s
    )


def _from_rows(windows: Any) -> Windows:
    """Rows a sample too short or too long are evened out; slicing by time often leaves such."""
    if isinstance(windows, pd.DataFrame):
        windows = windows.to_numpy()
    if not isinstance(windows, Iterable) or isinstance(windows, str):
        raise ValueError(f"windows must be an array (events, samples), not {windows!r}")
    rows = [_checked_row(number, row) for number, row in enumerate(windows)]
    if not rows:
        raise ValueError("There are no windows")
    samples = Counter(map(len, rows)).most_common(1)[0][0]
    if samples < FEWEST_SAMPLES:
        raise ValueError(f"The windows have {samples} samples; they need {FEWEST_SAMPLES} or more")
    data: Any = np.full((len(rows), samples), np.nan)
    reason = np.full(len(rows), "", object)
    for number, row in enumerate(rows):
        if abs(len(row) - samples) > 1:
            reason[number] = "wrong length"
        elif np.ma.is_masked(row):
            reason[number] = "gap"
        else:
            data[number] = row[-1]
            data[number, : len(row)] = row[:samples]
    return Windows(data, reason)


def _checked_row(number: int, row: Any) -> NDArray[Any]:
    if hasattr(row, "stats"):
        raise ValueError("windows holds ObsPy traces; cut them first with cut_windows")
    row = np.asanyarray(row)
    if row.ndim != 1:
        raise ValueError(
            f"windows[{number}] has shape {row.shape}; windows must be (events, samples)"
        )
    if row.dtype.kind not in "iuf":
        raise ValueError(f"windows[{number}] holds {row.dtype}; it must hold real numbers")
    return row
