"""Finds a table's header among titles and comments, and the separator that goes with it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from ._columns import Naming
from ._rows import COMMENT, NUMBER, Line, fields, mostly, quoted
from ._spellings import UNITS

BLANK = " "
SEPARATORS = ("\t", ";", ",", "|", BLANK)
RULE = re.compile(r"[\s,;|+:]*+(?:[-=_]{3,}+[\s,;|+:]*+)*")  # no values: a drawn line, or nothing

_SEARCHED_LINES, _LONGEST_HEADER = 500, 50_000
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
    best, best_score, data_in_a_row = None, (False, False, 0, 0), 0
    for at, line in enumerate(head[:_SEARCHED_LINES]):
        if RULE.fullmatch(line) or len(line) > _LONGEST_HEADER:
            continue
        data_in_a_row = data_in_a_row + 1 if _is_data(line) else 0
        if data_in_a_row > (0 if best_score[0] and best_score[1] else 30):
            break
        for header, known in _readings(head, at, naming):
            if (score := (known >= 2, header.fits, known, at)) > best_score:
                best, best_score = header, score
    return best


def _readings(head: list[str], at: int, naming: Naming) -> Iterator[tuple[Header, int]]:
    """The ways in which a line could be a header, each with its count of known names."""
    for separator in SEPARATORS:
        names = _names(head[at], separator)
        if len(names) < 2 or mostly(map(_has_value, filter(None, names))):
            continue
        header, known = _header_at(head, at, names, separator), naming.recognised(names)
        if COMMENT.match(head[at]):
            if not header.fits:  # as in "# strike, dip, rake" above blank-separated rows
                header = _header_at(head, at, names, BLANK)
            plausible = known >= 2 and (header.fits or 2 * known > len(names))
            plausible = plausible and not any(map(_PROSE.search, names))
        else:
            words = all(names) and not any(map(_has_value, names))
            plausible = known >= 2 or (header.fits and words and any(head[at + 1 :]))
        if plausible:
            yield header, known


def rows_above(head: list[str], header: Header) -> list[Line]:
    """Lines above a header that are not a title but rows, and so must not vanish."""
    return [
        (number, f"{quoted(line)} looks like a row, but stands above the header")
        for number, line in enumerate(head[: header.start], 1)
        if _is_data(line) and len(split_cells(line, header.separator)) == len(header.names)
    ]


def bare_header(head: list[str], width: int) -> Header | None:
    """The layout of a table without names, of `width` columns unless that is 0."""
    for at, line in enumerate(head[:_SEARCHED_LINES]):
        splits = {mark: split_cells(line, mark) for mark in SEPARATORS}
        usable = [mark for mark in SEPARATORS if len(splits[mark]) > 1] or [BLANK]
        right = [mark for mark in usable if width and len(splits[mark]) == width]
        if right and not COMMENT.match(line) and any(map(_has_value, splits[right[0]])):
            return Header([""] * width, [], right[0], at)
        if _is_data(line):
            cells = splits[usable[0]]
            count = width if width and fitted(cells, width, usable[0]) else len(cells)
            return Header([""] * count, [], usable[0], at)
    return None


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
    # What follows a comment may be the true header.
    filled = any(map(_has_value, chain(*rows[: 1 if COMMENT.match(head[at]) else None])))
    as_wide = mostly(fitted(row, len(names), separator) is not None for row in rows)
    fits = not rows or (filled and as_wide)
    return Header(names, units, separator, start, fits)


def _is_units(cells: list[str]) -> bool:
    words = [re.sub(r"[\s()\[\]]", "", cell.lower()) for cell in cells]
    known = (word in UNITS or word == "-" or "°" in word for word in words if word)
    return not any(map(_has_value, words)) and mostly(known)


def _has_value(cell: str) -> bool:
    return re.fullmatch(r'\s*"?[-+]?[\d.][\d.,:/eETZ°+\- ]*+"?\s*', cell) is not None


def _is_data(line: str) -> bool:
    values = [_has_value(cell) for cell in fields(line[:_LONGEST_HEADER].replace("|", " "))]
    return not COMMENT.match(line) and (sum(values) >= 3 or (sum(values) == 2 and all(values)))
