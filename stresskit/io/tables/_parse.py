"""The rows under a header: at pandas' own speed if they are regular, or else line by line."""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from .._text import warn
from . import _stamps
from ._header import BLANK, RULE, Header, split_cells
from ._rows import COMMENT, NUMBER, Line, quoted


class _Tail(io.TextIOBase):
    """A text from `start` on, as a file. StringIO would copy it at four bytes a character."""

    def __init__(self, text: str, start: int = 0) -> None:
        self._text, self._at = text, start

    def read(self, size: int | None = -1, /) -> str:
        start = self._at
        self._at = len(self._text) if size is None or size < 0 else start + size
        return self._text[start : self._at]


def _parse(text: str, start: int, separator: str, **options: Any) -> pd.DataFrame:
    return pd.read_csv(
        _Tail(text, start),
        sep=r"\s+" if separator == BLANK else separator,
        header=None,
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=text.find(" ", start) >= 0,
        **options,
    )


def parse_if_regular(
    text: str,
    header: Header,
    options: dict[str, Any],
    stamps: Sequence[int],
    date_order: str | None,
) -> pd.DataFrame | None:
    """The table, if each line proves to be one whole row. Columns `stamps` may be plain times."""
    start, text = 0, _without_empty_end(text)
    for _ in range(header.start):
        start = text.find("\n", start) + 1 or len(text)
    if "\n\n" in text[start : start + 100_000] or _has_comments(text[: start + 100_000], start):
        return None
    dtype = options["dtype"] | dict.fromkeys(stamps, _stamps.DTYPE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.DtypeWarning)
            table = _parse(text, start, header.separator, **options | {"dtype": dtype})
    except (ValueError, OverflowError, pd.errors.DtypeWarning):
        return None
    # A comment further down would have spoilt a first column of numbers.
    if (table[0].dtype.kind not in "if" or table[0].hasnans) and _has_comments(text, start):
        return None
    for column in filter(table.__contains__, stamps):
        times = _stamps.from_bytes(np.asarray(table[column], _stamps.DTYPE), date_order)
        if times is None:
            return parse_if_regular(text, header, options, (), date_order)
        table[column] = times
    if not _is_a_row_a_line(table, text, start, header):
        return None
    return table.set_axis(pd.RangeIndex(header.start + 1, header.start + 1 + len(table)))


def _without_empty_end(text: str) -> str:
    tail = text[-100_000:]
    end = text.find("\n", len(text) - len(tail) + len(tail.rstrip(" \t\n,;")))
    return text if end < 0 else text[: end + 1]


def _has_comments(text: str, start: int) -> bool:
    if not any(text.find(mark, start) >= 0 for mark in "#%!`"):
        return False
    return start == 0 or re.compile(r"\n *[#%!`]").search(text, start - 1) is not None


def _is_a_row_a_line(table: pd.DataFrame, text: str, start: int, header: Header) -> bool:
    width, has_quotes = len(header.names), text.find('"', start) >= 0
    if table.shape[1] != width or (has_quotes and text.count("\n", start, -1) + 1 != len(table)):
        return False
    if any(isinstance(cell, str) and RULE.fullmatch(cell) for cell in table[0].iloc[:2]):
        return False
    # pandas pads a short row with blanks, which would hide that its values have shifted.
    suspects = table[table[width - 1].isna().to_numpy()]
    if suspects.empty:
        return True
    if header.separator == BLANK or suspects.isna().all(axis=1).any():
        return False
    outside_quotes = "".join(text[start:].split('"')[::2])
    return outside_quotes.count(header.separator) == (width - 1) * len(table)


def parse_line_by_line(
    text: str, name: str, header: Header, options: dict[str, Any]
) -> tuple[pd.DataFrame, list[Line]]:
    """The table, and the lines that have too few values or too many."""
    width, separator = len(header.names), header.separator
    mark = "\t" if separator == BLANK else separator
    numbers, unread, tidy = [], [], io.StringIO()
    writer = csv.writer(tidy, delimiter=mark, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for number, line, cells in _records(text, name, header):
        if cells is None:
            numbers.append(number)
            tidy.write(line + "\n")
        elif row := header.fitted(cells):
            numbers.append(number)
            writer.writerow(row if '"' in line else map(str.strip, row))
        else:
            unread.append((number, f"{quoted(line)} has {len(cells)} values, not {width}"))
    if not numbers:
        return pd.DataFrame(columns=range(width), dtype=object), unread
    try:
        table = _parse(tidy.getvalue(), 0, mark, **options, low_memory=False)
    except OverflowError:  # a whole number of hundreds of digits
        table = _parse(tidy.getvalue(), 0, mark, **options | {"dtype": str})
    return table.set_axis(numbers), unread


def _records(text: str, name: str, header: Header) -> Iterator[tuple[int, str, list[str] | None]]:
    """The number, first line and cells of each row; no cells for a line that is right as it is."""
    lines = enumerate(text.split("\n")[header.start :], header.start + 1)
    marks = len(header.names) - 1 if header.separator != BLANK else None
    commented = []
    for number, line in filter(itemgetter(1), lines):
        if line[:1].isalnum() and line.count(header.separator) == marks and '"' not in line:
            yield number, line, None
        elif COMMENT.match(line):
            cells = split_cells(line, header.separator)
            if len(cells) == len(header.names) and any(map(NUMBER.fullmatch, cells[1:])):
                commented.append(number)
        elif not RULE.fullmatch(line.replace('""', "")):
            if '"' not in line or header.separator == BLANK:
                yield number, line, split_cells(line, header.separator)
            else:
                yield number, line, _quoted_record(number, line, lines, name, header.separator)
    if commented:
        warn(
            f"{name}: rows that begin with a comment sign were left out: {len(commented)}, the "
            f"first at line {commented[0]}. If the sign is part of a text, put that in quotes"
        )


def _quoted_record(
    number: int, line: str, following: Iterator[Line], name: str, separator: str
) -> list[str]:
    """The cells of a row, which takes as many of the `following` lines as its quotes span."""

    def lines() -> Iterator[str]:
        yield line + "\n"
        yield from (text + "\n" for _, text in following)
        raise csv.Error

    try:
        return next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise ValueError(
            f"{name}, line {number}: a quotation mark in {quoted(line)} is never closed"
        ) from None
