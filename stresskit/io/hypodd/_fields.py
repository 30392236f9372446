"""Lines of blank-separated fields, read and written by the million.

hypoDD's files mix two layouts: a ``#`` line for an event or a pair, then its rows. General table
readers cannot take that in one pass, and Python's formatting would outlast the relocation.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._compile import kernel
from ..._types import Floats, Indices, Mask
from ...relocation.internal import index
from .._text import warn

Bytes = NDArray[np.uint8]

_NEWLINE, _BLANK, _HASH, _PLUS, _MINUS, _POINT, _ZERO = b"\n #+-.0"
_D, _E = b"de"
_LOWER_CASE = 32
_POWERS = 10.0 ** np.arange(309)
_EXACT = 2**53
_DECIMAL_COMMA = re.compile(r"(?<!\S)[-+]?\d+,\d+(?!\S)|,[ \t]*,")


class Layout(NamedTuple):
    """The names of a line's fields. Those after the first `required` may be missing.

    The `lax` ones are infinite where they are not numbers, and the reader decides if that matters.
    """

    names: Sequence[str]
    required: int | None = None
    lax: Sequence[str] = ()


@dataclass(frozen=True)
class Lines:
    """The fields of all lines of one layout. Text is held as a hash; a missing field is NaN."""

    name: str
    data: bytes
    offsets: NDArray[np.int64]
    fields: Mapping[str, Floats]

    def __len__(self) -> int:
        return len(self.offsets)

    def words(self, row: int) -> list[str]:
        start = self.offsets[row]
        line = self.data[start : self.data.find(b"\n", start)]
        return [word.decode() for word in re.split(rb"[\0- ]+", line.lstrip(b"#")) if word]

    def word(self, row: int, field: str) -> str:
        words, place = self.words(row), list(self.fields).index(field)
        return words[place] if place < len(words) else ""

    def where(self, row: int) -> str:
        return f"{self.name}, line {self.data.count(_NEWLINE, 0, self.offsets[row]) + 1}"

    def fail(self, row: int, cause: str) -> NoReturn:
        raise ValueError(f"{self.where(row)}: {cause}")

    def excuse(self, field: str, odd: Mask, outcome: str) -> None:
        """Warn of values that do no harm."""
        if count := int(odd.sum()):
            row = int(odd.argmax())
            more = f" (and so on {count - 1:,} more lines)" if count > 1 else ""
            warn(f"{self.where(row)}: {field} is {self.word(row, field)[:40]!r}{more}; {outcome}")

    def reject(self, field: str, bad: Mask, expected: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            self.fail(row, f"{field} is {self.word(row, field)[:40]!r}; it must be {expected}")

    def between(self, field: str, low: float, high: float) -> Floats:
        values = self.fields[field]
        self.reject(field, (values < low) | (values > high), f"between {low:g} and {high:g}")
        return values

    def integers(self, field: str) -> NDArray[np.int64]:
        values = self.fields[field]
        bad = (values != np.rint(values)) | (np.abs(values) >= _EXACT)
        self.reject(field, bad, "a whole number of at most 15 digits")
        return values.astype(np.int64)

    def labels(self, field: str) -> pd.Categorical:
        codes, distinct = pd.factorize(self.fields[field], size_hint=100)
        example = np.empty(len(distinct), np.int64)
        example[codes] = np.arange(len(codes))
        names = pd.Index([self.word(row, field) for row in example.tolist()], dtype=str)
        return pd.Categorical.from_codes(codes, names, validate=False)


def encode(text: str) -> bytes:
    """Fortran takes a comma for a blank. One that may be a decimal comma stays, and is refused."""
    if "," in text and not _DECIMAL_COMMA.search(text):
        text = text.replace(",", " ")
    return (text if text.endswith("\n") else text + "\n").encode()


def parse(name: str, data: bytes, layout: Layout, *, headers: bool = False) -> Lines:
    """Read the lines that begin with ``#``, or the others."""
    is_text = np.array([field in ("station", "phase") for field in layout.names])
    text = np.frombuffer(data, np.uint8)
    most = np.count_nonzero(text == (_HASH if headers else _NEWLINE))
    values, offsets = np.full((len(is_text), most), np.nan), np.empty(most, np.int64)
    count, unreadable = _scan(text, headers, is_text, values, offsets)
    lines = Lines(
        name, data, offsets[:count], dict(zip(layout.names, values[:, :count], strict=True))
    )
    required = layout.required or len(layout.names)
    strict = [field for field in layout.names if field not in layout.lax]
    if unreadable and (bad := np.isinf([lines.fields[field] for field in strict])).any():
        row, place = np.argwhere(bad.T)[0]
        lines.reject(strict[place], np.arange(count) == row, "a number")
    if (short := np.isnan(values[required - 1, :count])).any():
        row = int(short.argmax())
        for field in layout.lax:  # two numbers may have run together
            lines.reject(
                field, np.isinf(lines.fields[field]) & (np.arange(count) == row), "a number"
            )
        expected = ", ".join(layout.names[:required])
        lines.fail(row, f"there are {len(lines.words(row))} fields, not {required}: {expected}")
    return lines


@kernel()
def _scan(
    data: Bytes, headers: bool, is_text: Mask, values: Floats, offsets: NDArray
) -> tuple[int, int]:
    """The number of lines read, and of fields that are not numbers, which become infinite.

    The steps are closures, which numba inlines without counting references to `data`.
    """

    def byte(at: int) -> Any:
        return data[index(at)]

    def skip_blanks(at: int) -> int:
        while byte(at) <= _BLANK and byte(at) != _NEWLINE:
            at += 1
        return at

    def word(at: int) -> tuple[float, int]:
        """FNV-1a, cut to the 53 bits that a float holds."""
        code = np.uint64(0xCBF29CE484222325)
        while byte(at) > _BLANK:
            code = (code ^ np.uint64(byte(at))) * np.uint64(0x100000001B3)
            at += 1
        return float(code & np.uint64(_EXACT - 1)), at

    def sign(at: int) -> tuple[int, int]:
        return -1 if byte(at) == _MINUS else 1, at + (byte(at) == _MINUS or byte(at) == _PLUS)

    def digits(at: int, value: float) -> tuple[float, int, int]:
        start = at
        while _ZERO <= byte(at) <= _ZERO + 9:
            value = 10 * value + (byte(at) - _ZERO)
            at += 1
        return value, at - start, at

    def number(at: int) -> tuple[float, int]:
        """A Fortran real; NaN if the word is anything else."""
        factor, at = sign(at)
        mantissa, whole, at = digits(at, 0.0)
        mantissa, decimals, at = digits(at + (byte(at) == _POINT), mantissa)
        power, valid = -float(decimals), whole + decimals > 0
        if _D <= byte(at) | _LOWER_CASE <= _E:
            direction, at = sign(at + 1)
            exponent, length, at = digits(at, 0.0)
            power, valid = power + direction * exponent, valid and length > 0
        if not valid or byte(at) > _BLANK or abs(power) >= len(_POWERS):
            return np.nan, at
        scale = _POWERS[int(abs(power))]
        return factor * (mantissa / scale if power < 0 else mantissa * scale), at

    at = rows = unreadable = 0
    while at < len(data):
        at = skip_blanks(at)
        if byte(at) != _NEWLINE and (byte(at) == _HASH) == headers:
            offsets[rows] = at
            at += headers
            for field in range(len(is_text)):
                at = skip_blanks(at)
                if byte(at) == _NEWLINE:
                    break
                value, at = word(at) if is_text[field] else number(at)
                if not np.isfinite(value):
                    value, at = np.inf, word(at)[1]
                    unreadable += 1
                values[field, rows] = value
            rows += 1
        while byte(at) != _NEWLINE:
            at += 1
        at += 1
    return rows, unreadable


class Column(NamedTuple):
    """Numbers with `decimals`, or left-aligned text, in at least `width` characters."""

    values: Any
    width: int
    decimals: int | None = None


def render(columns: Sequence[Column]) -> Bytes:
    """A row of bytes for each line. A column widens rather than touch its neighbour."""
    plans = [_plan(column, int(place > 0)) for place, column in enumerate(columns)]
    ends = np.cumsum([width for _, width, _ in plans])
    lines = np.full((len(plans[0][0]), ends[-1] + 1), _BLANK, np.uint8)
    lines[:, -1] = _NEWLINE
    for (values, width, decimals), end in zip(plans, ends, strict=True):
        if decimals is None:
            lines[:, end - width : end] = values
        else:
            _put_numbers(lines, end, values, decimals)
    return lines


def _plan(column: Column, gap: int) -> tuple[NDArray, int, int | None]:
    values, width, decimals = column
    if decimals is None:
        labels = pd.Categorical(values)
        names = [b" " * gap + str(name).encode() for name in labels.categories]
        width = max([width, *map(len, names)])
        table = np.frombuffer(b"".join(name.ljust(width) for name in names), np.uint8)
        return table.reshape(-1, width).take(labels.codes, 0), width, None
    scaled = np.rint(np.asarray(values, float) * 10**decimals)
    ends = [scaled.min(initial=0), scaled.max(initial=0)]
    if not np.abs(ends).max() < 2**63:
        raise ValueError(f"{np.abs(ends).max() / 10**decimals:g} does not fit in hypoDD's files")
    longest = max(len(f"{end / 10**decimals:.{decimals}f}") for end in ends)
    return scaled.astype(np.int64), max(width, longest + gap), decimals


@kernel()
def _put_numbers(lines: Bytes, end: int, scaled: NDArray[np.int64], decimals: int) -> None:
    ten = np.uint64(10)
    for row in range(len(lines)):
        rest, at, digits = np.uint64(abs(scaled[row])), end - 1, 0
        while rest or digits <= decimals:
            lines[row, index(at)] = _ZERO + rest % ten
            rest //= ten
            digits += 1
            at -= 1
            if digits == decimals:
                lines[row, index(at)] = _POINT
                at -= 1
        if scaled[row] < 0:
            lines[row, index(at)] = _MINUS


def interleave(headers: Bytes, before: Indices, rows: Bytes) -> Bytes:
    """Put each header `before` the row of that number."""
    counts = np.diff(before, prepend=0, append=len(rows))
    runs = np.full(2 * len(counts) - 1, headers.shape[1])
    runs[::2] = counts * rows.shape[1]
    is_header = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
    merged = np.empty(len(is_header), np.uint8)
    merged[is_header], merged[~is_header] = headers.ravel(), rows.ravel()
    return merged
