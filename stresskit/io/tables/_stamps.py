"""A large table's times, read from bytes: a million Python strings cost more than the rest."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

DTYPE = "S36"

_STAMP = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d[T ])?\d\d:\d\d:\d\d(\.\d{1,6})?(Z|\+00:00)?", re.ASCII)
_BLOCK = 20_000  # rows that stay in the processor's cache

Characters = NDArray[np.uint8]


def are_stamps(sample: Iterable[str]) -> bool:
    return all(map(_STAMP.fullmatch, sample))


def from_bytes(cells: NDArray[np.bytes_]) -> pd.Index | None:
    """Times, or times of day, if every cell is one and is spelled like the first."""
    first = _STAMP.fullmatch(cells[0].decode("latin-1"))
    if first is None:
        return None
    date, zone = first[1] or "", first[3] or ""
    characters = np.ascontiguousarray(cells, DTYPE).view(np.uint8).reshape(len(cells), -1)
    microseconds = np.empty(len(cells), np.int64)
    for start in range(0, len(cells), _BLOCK):
        block = _microseconds(characters[start : start + _BLOCK].T.copy(), date, zone)
        if block is None:
            return None
        microseconds[start : start + _BLOCK] = block
    if not date:
        return pd.TimedeltaIndex(microseconds.view("m8[us]"))
    return pd.DatetimeIndex(microseconds.view("M8[us]"), tz="UTC" if zone else None)


def _microseconds(text: Characters, date: str, zone: str) -> NDArray[np.int64] | None:
    """`text` has a row for each position in the cells."""
    layout = np.frombuffer(re.sub(r"\d", "0", f"{date}00:00:00").encode(), np.uint8)[:, None]
    digits, rest = text[: len(layout)] - layout, text[len(layout) :]
    fraction = _fraction(rest, zone)
    if fraction is None or (digits > np.where(layout == ord("0"), 9, 0).astype(np.uint8)).any():
        return None
    hour, minute, second = (_value(digits[len(date) + at :][:2]) for at in (0, 3, 6))
    if hour.max() > 23 or minute.max() > 59 or second.max() > 60:
        return None
    seconds = (3600 * hour + 60 * minute + second).astype(np.int64)
    if date:
        year, month, day = _value(digits[:4]), _value(digits[5:7]), _value(digits[8:10])
        months = 12 * (year - 1970) + month - 1
        starts = np.arange(months.min(), months.max() + 2).astype("M8[M]").astype("M8[D]")
        first, following = (starts.view(np.int64)[months - months.min() + at] for at in (0, 1))
        if ((month < 1) | (month > 12) | (day < 1) | (day > following - first)).any():
            return None
        seconds += 86400 * (first + day - 1)
    return 1_000_000 * seconds + fraction


def _fraction(rest: Characters, zone: str) -> NDArray[np.int32] | None:
    """Microseconds from what follows the seconds: up to six decimals, and then `zone`."""
    point, digits = rest[0] == ord("."), rest[1:7] - np.uint8(ord("0"))
    decimals = np.logical_and.accumulate(digits <= 9) & point
    end, cell = decimals.sum(axis=0) + point, np.arange(rest.shape[1])
    ends_well = all((rest[end + at, cell] == ord(c)).all() for at, c in enumerate(zone + "\0"))
    return _value(digits * decimals) if ends_well else None


def _value(digits: Characters) -> NDArray[np.int32]:
    value = digits[0].astype(np.int32)
    for digit in digits[1:]:
        value = 10 * value + digit
    return value
