"""A table on its way in: its cells, where each came from, and what is wrong with them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Floats, Mask
from .._text import warn

Line = tuple[int, str]

BLANKS = frozenset(["", "NaN", "nan", "NAN", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None"])
NUMBER = re.compile(r"[-+]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eEdD][-+]?\d+)?")
MAGNITUDE_TYPE = r"(?i:m(?:[wlsb][a-z]?[a-z]?|[cdehjntv]|jma)?(?:_\w{1,4}|\(\w{1,6}\))?)"
COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|[%!]|```)")
_SEXAGESIMAL = re.compile(
    r"([-+]?)(\d{1,3})° ?([0-5]?\d(?:\.\d+)?)['′’] ?(?:([0-5]?\d(?:\.\d+)?)(?:[\"”]|''|′′))?"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass
class Rows:
    """The index of `table` holds the numbers of its lines, or whatever `noun` names.

    A bad row is only noted at first, so that `keep_good` can report the earliest, and count them.
    `notes` are what the user should know of the reading; they make one warning at its end.
    """

    table: pd.DataFrame
    name: str
    noun: str = "line"
    decimal: str = "."
    units: dict[str, str] = field(default_factory=dict)  # from a row of units under the header
    lines: dict[str, Sequence[int]] = field(default_factory=dict)  # if a row spans several
    unread: list[Line] = field(default_factory=list)  # lines that made no row, each with why
    format: str = "table"
    notes: list[str] = field(default_factory=list)
    lists_all_events: bool = False  # as a bulletin does, whether they have a mechanism or not

    def __post_init__(self) -> None:
        self.bad: Mask = np.zeros(len(self.table), bool)
        self._faults: list[tuple[int, str]] = []
        self._lapses: list[tuple[int, str]] = []
        self._unwanted: Mask = np.zeros(len(self.table), bool)

    def place(self, row: int, column: str = "") -> str:
        return f"{self.noun} {self.lines.get(column, self.table.index)[row]}"

    def fault(self, bad: Mask, describe: Callable[[int], str], column: str = "") -> None:
        """Note that some rows are `bad`; `describe` says what is wrong with one of them."""
        if bad.any():
            row = int(np.argmax(bad))
            self._faults.append((row, f"{self.place(row, column)}: {describe(row)}"))
            self.bad |= bad

    @contextmanager
    def optional(self) -> Iterator[Mask]:
        """Within this, a bad value does not spoil its row. The mask gathers where one was."""
        notes = self.notes
        with self.rehearsal():
            yield self.bad
            notes += self.notes
            if self._faults:
                self._lapses.append((int(self.bad.sum()), min(self._faults, key=_row)[1]))

    @contextmanager
    def rehearsal(self) -> Iterator[None]:
        """Within this, nothing that is found wrong is kept."""
        kept = self.bad, self._faults, self.notes
        self.bad, self._faults, self.notes = np.zeros(len(self.table), bool), [], []
        try:
            yield
        finally:
            self.bad, self._faults, self.notes = kept

    def leave_out(self, unwanted: Mask, why: str) -> None:
        """Leave out rows that are not wrong but are of no use; `why` follows "rows"."""
        if unwanted.any() and not unwanted.all():
            self._unwanted |= unwanted
            self.remark(unwanted, f"{self.noun}s {why} were left out")

    def remark(self, where: Mask, what: str, advice: str = "") -> None:
        """Tell the user `what` holds in some rows."""
        if where.any():
            first = self.place(int(where.argmax()))
            count = f"{where.sum()} of {len(where)}, the first at {first}"
            self.notes.append(f"{what} ({count})" + f". {advice}" * bool(advice))

    def reject(self, bad: Mask, column: str, expected: str) -> None:
        """Note bad values; `expected` completes "it must be ..."."""
        self.fault(
            bad, lambda row: f"{column} is {self.shown(row, column)}; it must be {expected}", column
        )

    def disagree(
        self, off: Mask, other: list[str], used: list[str], by: str, but: str = ""
    ) -> None:
        """Tell that redundant columns contradict those that were used."""
        if (off := off & ~self.bad).any():
            first = self.place(int(off.argmax()), other[0])
            self.notes.append(
                f"{', '.join(other)} and {', '.join(used)} disagree by {by} in "
                f"{off.sum()} of {len(off)} rows, first at {first}. Using {', '.join(used)}{but}"
            )

    def shown(self, row: int, column: str) -> str:
        value = self.table[column].iloc[row]
        if isinstance(value, str):
            return quoted(value) if value.strip() else "blank"
        return "blank" if pd.isna(value) is True else str(value).removesuffix(".0")

    def parse(self, column: str, suffixes: dict[str, float] | None = None) -> tuple[Floats, Mask]:
        """A column as floats, with NaN for blanks, and which cells are not numbers at all.

        A cell may end in one of `suffixes`, and is then multiplied by its value.
        """
        cells = self.table[column]
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(float, na_value=np.nan), np.zeros(len(cells), bool)
        objects = cells.to_numpy(object, na_value="")
        try:
            joined = "".join(objects)
            if self.decimal == "." and "_" not in joined:  # Python would read 1_0 as 10
                return objects.astype(float), np.zeros(len(cells), bool)
        except (TypeError, ValueError):
            pass
        values = np.array([_number(cell, self.decimal, suffixes or {}) for cell in objects], float)
        return np.where(np.isinf(values), np.nan, values), np.isinf(values)

    def numbers(
        self,
        column: str,
        low: float = -1e300,
        high: float = 1e300,
        *,
        required: bool | Mask = False,
        scale: float = 1.0,
        suffixes: dict[str, float] | None = None,
        hint: str = "",
    ) -> Floats:
        """A column as floats from `low` to `high`, once scaled; NaN where it is blank or bad."""
        values, garbled = self.parse(column, suffixes)
        if scale != 1:
            values = values / (1 / scale)  # 34600 / 1000 is 34.6, but 34600 * 0.001 is not
        if values.min(initial=high) >= low and values.max(initial=low) <= high:  # so none is NaN
            return values
        self.reject(garbled | (np.isnan(values) & required), column, "a number")
        outside = (values < low) | (values > high)
        if not outside.any():
            return values
        ends = sorted([low / scale, high / scale])
        span = f"between {ends[0]:g} and {ends[1]:g}"
        if high >= 1e300:
            span = "a finite number" if low <= -1e300 else f"finite and at least {low:g}"
        self.reject(outside, column, span + hint)
        return np.where(outside, np.nan, values)

    def keep_good(
        self,
        table: pd.DataFrame,
        on_error: str,
        then: Callable[[pd.DataFrame], pd.DataFrame] = lambda table: table,
    ) -> pd.DataFrame:
        """The good rows of `table`, which matches these rows, after a last step `then`.

        Raises or warns if any row is bad.
        """
        if count := int(self.bad.sum()) + len(self.unread):
            total, first = len(self.table) + len(self.unread), self._first_fault()
            if count + (self._unwanted & ~self.bad).sum() == total:
                others = f" (none of the {total} rows can be read)" if total > 1 else ""
                raise ValueError(f"{self.name}, {first}{others}")
            tally = f"{count} bad {'row' if count == 1 else 'rows'} of {total}"
            if on_error == "raise":
                raise ValueError(
                    f'{self.name}, {first} ({tally}{self._also()}; on_error="skip" reads the rest)'
                )
            self.notes.append(f"skipped {tally}. The first is {first}{self._also()}")
        if self._lapses:
            examples = [text + f" ({n - 1} more like it)" * (n > 1) for n, text in self._lapses]
            self.notes.append(f"values that cannot be read are left blank: {'; '.join(examples)}")
        dropped = self.bad | self._unwanted
        table = then(table[~dropped] if dropped.any() else table)
        if self.notes:
            warn(f"{self.name}: " + ".\nAlso, ".join(dict.fromkeys(self.notes)))
        return table

    def _also(self) -> str:
        """Where the other bad rows are, and the first of each other kind of fault."""
        numbers = [*self.table.index[self.bad][:12], *(number for number, _ in self.unread[:12])]
        if len(numbers) < 2:
            return ""
        numbers = sorted(numbers) if self.unread else numbers
        kinds = dict(reversed(self._faults))
        others = [text for _, text in sorted(kinds.items()) if text != self._first_fault()][:4]
        listed = ", ".join(map(str, numbers[:10])) + ", ..." * (len(numbers) > 10)
        return "; ".join(["", f"they are at {self.noun}s {listed}", *others])

    def _first_fault(self) -> str:
        row, message = min(self._faults, key=_row, default=(None, ""))
        if self.unread:
            line, why = min(self.unread)
            if row is None or line < self.table.index[row]:
                return f"{self.noun} {line}: {why}"
        return message


def _row(fault: tuple[int, str]) -> int:
    return fault[0]


def _number(cell: Any, decimal: str, suffixes: dict[str, float]) -> float:
    """NaN for a blank, and infinity for what is not a number."""
    text, factor = unicodedata.normalize("NFKC", str(cell).replace("º", "°")).strip(), 1.0
    if text in BLANKS or not text.strip("-"):
        return math.nan
    for suffix, value in suffixes.items():
        if text.endswith(suffix) and not (value < 0 and text.startswith("-")):
            text, factor = text.removesuffix(suffix).rstrip(), factor * value
    if "°" in text and (sexagesimal := _SEXAGESIMAL.fullmatch(text.replace(",", "."))):
        sign, *steps = sexagesimal.groups("0")
        size = sum(float(step) / 60**at for at, step in enumerate(steps))
        return factor * size * (-1 if sign == "-" else 1)
    # With the mark that is not the file's own, 1,234 may as well be a thousand.
    if not NUMBER.fullmatch(text) or (decimal not in text and _GROUPED.fullmatch(text)):
        return math.inf
    return factor * float(text.replace(",", ".").lower().replace("d", "e"))


def quoted(text: str) -> str:
    text = text.strip()
    return repr(text if len(text) <= 90 else text[:87] + "...")


def data_lines(text: str) -> list[Line]:
    """Numbered lines, without blank ones, comments, or a title at the top."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(" \t,;") and not COMMENT.match(line)
    ]
    start = next((at for at, (_, line) in enumerate(lines) if not _is_title(line)), len(lines))
    return lines[start:]


def _is_title(line: str) -> bool:
    words, numbers = re.findall(r"[^\W\d_]{2,}", line), re.findall(r"\b\d[\d.:/-]*", line)
    return len(numbers) < 5 and len(words) >= max(1, len(numbers) - 1)


def fields(line: str) -> list[str]:
    """The fields of a line that starts with bare numbers, whatever separates them."""
    cells = line.split()
    first = cells[0] if cells else ""
    if ";" in first or (cells[1:2] == [";"]):
        return [cell.strip() for cell in line.rstrip("; \t").split(";")]
    if first.count(",") > 1 or first.endswith(",") or (len(cells) == 1 and "," in first):
        return [cell.strip() for cell in line.rstrip(", \t").split(",")]
    return cells


def as_numbers(lines: Sequence[Line], width: int) -> Floats:
    """The first `width` fields of each line; NaN where there is no number. For recognising."""
    cells = [[*fields(line), *[""] * width][:width] for _, line in lines]
    values = [[_number(cell, "," if "," in cell else ".", {}) for cell in row] for row in cells]
    return np.nan_to_num(np.reshape(values, (-1, width)), nan=np.nan, posinf=np.nan, neginf=np.nan)


def mostly(flags: Any) -> bool:
    """Whether at least half of some lines look right: a few bad ones do not hide a format."""
    flags = list(flags)
    return 2 * sum(flags) >= len(flags) > 0


def rows_from_lines(
    lines: Sequence[Line],
    split: Callable[[str], Sequence[str] | None],
    columns: Sequence[str],
    name: str,
    expected: str,
) -> Rows:
    """A row for each line that `split` understands; the others are not `expected`."""
    records, unread = {}, []
    for number, line in lines:
        cells = split(line)
        if cells is None or len(cells) != len(columns):
            unread.append((number, f"{quoted(line)} is not {expected}"))
        else:
            records[number] = cells
    table = pd.DataFrame(list(records.values()), list(records), list(columns), dtype=object)
    commas = mostly(re.search(r"\d,\d", " ".join(row)) is not None for row in table.values[:20])
    return Rows(table, name, decimal="," if commas else ".", unread=unread)


def identifiers(cells: pd.Series) -> pd.Series:
    """Text as integers if nothing is lost by that, as the table reader would have it."""
    if len(cells) and all(re.fullmatch(r"0|-?[1-9]\d{0,17}", cell) for cell in cells):
        return cells.astype("int64")
    return cells.mask(cells == "").infer_objects()


def solution_numbers(events: pd.Series) -> pd.Series:
    """1 for an event's first row, 2 for the next, and so on."""
    return events.groupby(events, dropna=False).cumcount() + 1
