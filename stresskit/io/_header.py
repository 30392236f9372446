"""Finds a table's header among titles and comments, and the separator that goes with it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ._columns import Naming
from ._rows import COMMENT, NUMBER, fields, mostly
from ._spellings import UNITS

BLANK = " "
SEPARATORS = ("\t", ";", ",", "|", BLANK)
RULE = re.compile(r"[\s,;|+:]*+(?:[-=_]{3,}+[\s,;|+:]*+)*")  # no values: a drawn line, or nothing

_SEARCHED_LINES = 500
# A comment that mentions columns in a sentence, or in a command, does not list them.
_PROSE = re.compile(r"^(?:of|and|are|is|the|in|from|for|with|to)$|[$={}]|.{50}", re.IGNORECASE)
_BLANK_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


@dataclass(frozen=True)
class Header:
    """`start` counts the lines above the data. `fits` says whether the rows are as wide."""

    names: list[str]
    units: list[str]
    separator: str
    start: int
    fits: bool = True


def split_cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == BLANK else separator)
    if separator == BLANK:
        return [bare or text.replace('""', '"') for text, bare in _BLANK_CELL.findall(line)]
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))


def fitted(cells: list[str], width: int, separator: str) -> list[str] | None:
    """A row as `width` cells, if that takes no guess about which column a value is in."""
    if len(cells) > width and separator != BLANK:
        return None if any(cell.strip() for cell in cells[width:]) else cells[:width]
    if len(cells) > width:
        # Blanks also stand between a date and its time, and within a place name at the end.
        line = re.sub(r"(?<=\d[-/.]\d\d)(\d\d)?\0(?=\d\d?:\d\d)", r"\1 ", "\0".join(cells))
        cells = line.split("\0")
        if len(cells) > width and not NUMBER.fullmatch(cells[width - 1]):
            cells = [*cells[: width - 1], " ".join(cells[width - 1 :])]
    return cells if len(cells) == width else None


def find_header(head: list[str], naming: Naming) -> Header | None:
    """The line that most looks like the names of the rows under it."""
    best, best_score = None, (False, 0, 0)
    for at, line in _lines_above_data(head):
        for separator in SEPARATORS:
            names = _names(line, separator)
            if len(names) < 2 or mostly(map(_has_value, filter(None, names))):
                continue
            header, known = _header_at(head, at, names, separator), naming.recognised(names)
            if COMMENT.match(line):
                if not header.fits:  # as in "# strike, dip, rake" above blank-separated rows
                    header = _header_at(head, at, names, BLANK)
                plausible = known >= 2 and (header.fits or 2 * known > len(names))
                plausible = plausible and not any(map(_PROSE.search, names))
            else:
                plausible = known >= 2 or (header.fits and all(names) and any(head[at + 1 :]))
            if plausible and (best is None or (header.fits, known, at) > best_score):
                best, best_score = header, (header.fits, known, at)
    return best


def bare_header(head: list[str], width: int) -> Header | None:
    """The layout of a table without names, of `width` columns unless that is 0."""
    for at, line in enumerate(head[:_SEARCHED_LINES]):
        if not COMMENT.match(line) and _is_data(line):
            splits = {mark: split_cells(line, mark) for mark in SEPARATORS}
            usable = [mark for mark in SEPARATORS if len(splits[mark]) > 1] or [BLANK]
            right = [mark for mark in usable if width and fitted(splits[mark], width, mark)]
            separator = (right or usable)[0]
            count = width if width and right else len(splits[separator])
            return Header([""] * count, [], separator, at)
    return None


def _lines_above_data(head: list[str]) -> Iterator[tuple[int, str]]:
    data_in_a_row = 0
    for at, line in enumerate(head[:_SEARCHED_LINES]):
        if RULE.fullmatch(line):
            continue
        data_in_a_row = data_in_a_row + 1 if _is_data(line) and not COMMENT.match(line) else 0
        if data_in_a_row > 30:
            return
        if len(line) < 50_000:
            yield at, line


def _names(line: str, separator: str) -> list[str]:
    if COMMENT.match(line):
        line = re.sub(r"^\s*[#%!]+ *(?:(?:columns?|fields|format) *: *)?", "", line, flags=re.I)
    names = [name.strip() for name in split_cells(line, separator)]
    if separator == BLANK:
        return re.sub(r"\0(?=[(\[])|\0(?=[^(\[]*[)\]])", " ", "\0".join(names)).split("\0")
    while names and not names[-1]:
        names.pop()
    return names


def _header_at(head: list[str], at: int, names: list[str], separator: str) -> Header:
    below = [
        (number, line)
        for number, line in enumerate(head[at + 1 : at + 60], at + 1)
        if not (RULE.fullmatch(line) or COMMENT.match(line))
    ][:7]
    units, start = [], at + 1
    if below and _is_units(cells := split_cells(below[0][1], separator)):
        units, start = cells, below.pop(0)[0] + 1
    rows = [split_cells(line, separator) for _, line in below]
    fits = not rows or (
        any(map(_has_value, rows[0]))
        and mostly(fitted(row, len(names), separator) is not None for row in rows)
    )
    return Header(names, units, separator, start, fits)


def _is_units(cells: list[str]) -> bool:
    words = [re.sub(r"[\s()\[\]]", "", cell.lower()) for cell in cells]
    if set(words) - {""} == {"-"}:
        return True
    return not any(map(_has_value, words)) and any(word in UNITS or "°" in word for word in words)


def _has_value(cell: str) -> bool:
    return re.fullmatch(r'\s*"?[-+]?[\d.][\d.,:/eETZ°+\- ]*+"?\s*', cell) is not None


def _is_data(line: str) -> bool:
    values = [_has_value(cell) for cell in fields(line[:50_000].replace("|", " "))]
    return sum(values) >= 3 or (sum(values) >= 2 and all(values))
