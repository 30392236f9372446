"""A large table's times, read from bytes: a million Python strings cost more than the rest."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._times import full_year

DTYPE = "S36"

_STAMP = re.compile(
    r"(?:(?P<first>\d{4}|\d\d?)(?P<mark>[-/.])\d\d?(?P=mark)(?P<last>\d{4}|\d\d?)(?P<gap>[T ]|$))?"
    r"(?P<clock>\d\d?:\d\d(?P<seconds>:\d\d(?:\.\d{1,6})?)?(?P<zone>Z|\+00:00)?)?",
    re.ASCII,
)
_BLOCK = 20_000  # rows that stay in the processor's cache

Characters = NDArray[np.uint8]
Whole = NDArray[np.int32]


class _UnlikeError(Exception):
    """A cell is not spelled like the first, and needs the careful reader."""


class _Cursor:
    """A place in each of many cells. It stays one number for as long as the cells are aligned."""

    def __init__(self, cells: Characters) -> None:
        self._text, self._cell = cells.T.copy(), np.arange(len(cells))
        self._at: Any = 0

    def _peek(self, ahead: Any = 0) -> Characters:
        at = self._at + ahead
        if np.ndim(at) == 0:
            return self._text[at]
        return self._text.take(at * len(self._cell) + self._cell)

    def expect(self, marks: str) -> None:
        for mark in marks:
            if (self._peek() != ord(mark)).any():
                raise _UnlikeError
            self._at += 1

    def number(self, least: int, most: int) -> Whole:
        value = np.zeros(len(self._cell), np.int32)
        for place in range(most):
            digit = self._peek() - np.uint8(ord("0"))
            if (more := digit <= 9).all():
                value, self._at = 10 * value + digit, self._at + 1
            elif place < least:
                raise _UnlikeError
            elif more.any():
                value, self._at = np.where(more, 10 * value + digit, value), self._at + more
        return value

    def microseconds(self) -> Whole:
        """Of up to six decimals, if a point comes next."""
        going = self._peek() == ord(".")
        value, taken = np.zeros(len(going), np.int32), going.astype(np.uint8)
        for place in range(1, 7):
            digit = self._peek(place) - np.uint8(ord("0"))
            if not (going := going & (digit <= 9)).any():
                break
            value += (digit * going) * np.int32(10 ** (6 - place))
            taken += going
        self._at += int(taken[0]) if (taken == taken[0]).all() else taken.astype(np.intp)
        return value


def are_stamps(sample: Iterable[str]) -> bool:
    return all(map(_STAMP.fullmatch, sample))


def from_bytes(cells: NDArray[np.bytes_], date_order: str | None = None) -> pd.Index | None:
    """Dates, times, or times of day, if every cell is blank or is one, spelled like the first."""
    characters = np.ascontiguousarray(cells, DTYPE).view(np.uint8).reshape(len(cells), -1)
    filled = characters[:, 0] > 0
    like = _STAMP.fullmatch(cells[filled.argmax()].decode("latin-1"))
    if like is None or not like[0] or bool(like["gap"]) != bool(like["first"] and like["clock"]):
        return None
    characters = characters if filled.all() else characters[filled]
    times = np.empty(len(characters), np.int64)
    try:
        spread = _Cursor(characters[:: len(characters) // _BLOCK + 1])
        order = _order(_read_date(spread, like), like, date_order) if like["first"] else ""
        for start in range(0, len(characters), _BLOCK):
            cursor = _Cursor(characters[start : start + _BLOCK])
            days = _days(_read_date(cursor, like), order, like) if order else 0
            times[start : start + _BLOCK] = 86_400_000_000 * days + _read_clock(cursor, like)
    except _UnlikeError:
        return None
    if not filled.all():
        times, known = np.full(len(cells), np.iinfo(np.int64).min), times
        times[filled] = known
    if not like["first"]:
        return pd.TimedeltaIndex(times.view("m8[us]"))
    return pd.DatetimeIndex(times.view("M8[us]"), tz="UTC" if like["zone"] else None)


def _read_date(cursor: _Cursor, like: re.Match[str]) -> list[Whole]:
    """The three numbers of each date, as they stand."""
    parts = []
    ends = [(like["first"], like["mark"]), ("", like["mark"]), (like["last"], like["gap"])]
    for example, after in ends:
        parts.append(cursor.number(4, 4) if len(example) == 4 else cursor.number(1, 2))
        cursor.expect(after)
    return parts


def _read_clock(cursor: _Cursor, like: re.Match[str]) -> NDArray[np.int64]:
    """The microseconds since midnight, with which each cell must end."""
    seconds = fraction = cursor.number(0, 0)
    if like["clock"]:
        hour = cursor.number(1, 2)
        cursor.expect(":")
        minute = cursor.number(2, 2)
        if like["seconds"]:
            cursor.expect(":")
            seconds, fraction = cursor.number(2, 2), cursor.microseconds()
        if hour.max() > 23 or minute.max() > 60:
            raise _UnlikeError
        seconds = 3600 * hour + 60 * minute + seconds
    cursor.expect((like["zone"] or "") + "\0")
    return 1_000_000 * seconds.astype(np.int64) + fraction


def _allows(parts: list[Whole], order: str) -> bool:
    month, day = parts[order.index("m")], parts[order.index("d")]
    return bool(1 <= month.min() <= month.max() <= 12 and 1 <= day.min() <= day.max() <= 31)


def _order(parts: list[Whole], like: re.Match[str], date_order: str | None) -> str:
    """The one order of the parts that these dates allow."""
    orders = [date_order] if date_order else ["dmy", "mdy", "ymd"]
    if len(like["first"]) == 4:
        orders = ["ymd"]
    elif len(like["last"]) == 4:
        orders = [order for order in orders if order != "ymd"]
    possible = [order for order in orders if _allows(parts, order)]
    if len(possible) != 1:
        raise _UnlikeError
    return possible[0]


def _days(parts: list[Whole], order: str, like: re.Match[str]) -> NDArray[np.int64]:
    """Since 1970."""
    if not _allows(parts, order):
        raise _UnlikeError
    year, month, day = (parts[order.index(part)] for part in "ymd")
    if max(len(like["first"]), len(like["last"])) < 4:
        year = full_year(year)
    months = 12 * (year - 1970) + month - 1
    starts = np.arange(months.min(), months.max() + 2).astype("M8[M]").astype("M8[D]").view("i8")
    steps = (months - months.min()).astype(np.intp)
    if (day > np.diff(starts).take(steps)).any():
        raise _UnlikeError
    return starts.take(steps) + (day - 1)
