"""Finds a table's header among titles and comments, and the separator that goes with it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from ._columns import Naming, counts_up
from ._rows import COMMENT, MAGNITUDE_TYPE, NUMBER, Line, fields, mostly, quoted
from ._spellings import UNITS

BLANK = " "
SEPARATORS = ("\t", ";", ",", "|", BLANK)
RULE = re.compile(r"[\s,;|+:]*+(?:[-=_]{3,}+[\s,;|+:]*+)*")  # no values: a drawn line, or nothing

_SEARCHED_LINES, _LONGEST_HEADER = 500, 50_000
# A comment that mentions columns in a sentence, or in a command, does not list them.
_PROSE = re.compile(r"^(?:of|and|are|is|the|in|from|for|with|to)$|[$={}]|.{50}", re.IGNORECASE)
_BLANK_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_BEARING = re.compile(r"\s*[NS]? ?\d[\d.,]*(?:°| ?[NSEWO]{1,3}\b)")
_FREE_TEXT = re.compile(r"(?i)place|region|name|loc|area|site|remark|comment|note|title")
_COUNTER = re.compile(r"(?i)^\W*(?:n[or°º]?|num\w*|ev\w*|row|index|fault|site|#)\W*$|id\b")
# What a blank may part from the name before it: a unit, a plane's number, the rest of a name.
_NAME_GOES_ON = re.compile(
    r"\0(?=[(\[])|\0(?=[^(\[]*[)\]])|(?<=[a-z])\0(?=[12](?:\0|$))", re.IGNORECASE
)
_VALUE_GOES_ON = re.compile(rf"\S*[\d°] (?:[NSEW]{{1,3}}|{MAGNITUDE_TYPE})")


@dataclass(frozen=True)
class Header:
    """`start` counts the lines above the data. `fits` says whether the rows are as wide.

    `line` is the header's own line, and `numbering` that of a row that might have been data.
    """

    names: list[str]
    units: list[str]
    separator: str
    start: int
    fits: bool = True
    line: int = 0
    numbering: int = 0

    def fitted(self, cells: list[str]) -> list[str] | None:
        """A row as wide as the header, if that takes no guess about which column a value is in."""
        width = len(self.names)
        if len(cells) < width:  # a row may stop short of unnamed columns at the end
            spare = self.line and not any(self.names[len(cells) :])
            return cells + [""] * (width - len(cells)) if spare else None
        if len(cells) > width and self.separator != BLANK:
            return None if any(cell.strip() for cell in cells[width:]) else cells[:width]
        if len(cells) > width:
            # Blanks also stand between a date and its time, and within a place name at the end.
            line = re.sub(r"(?<=\d[-/.]\d\d)(\d\d)?\0(?=\d\d?:\d\d)", r"\1 ", "\0".join(cells))
            cells = line.split("\0")
            # And before a compass point or a magnitude's type, unless that starts the place name.
            for at in range(1, width + 1 - 2 * bool(_FREE_TEXT.search(self.names[-1]))):
                if len(cells) > width and _VALUE_GOES_ON.fullmatch(
                    " ".join(cells[at - 1 : at + 1])
                ):
                    cells[at - 1 : at + 1] = [" ".join(cells[at - 1 : at + 1])]
            if len(cells) > width and not NUMBER.fullmatch(cells[width - 1]):
                cells = [*cells[: width - 1], " ".join(cells[width - 1 :])]
        return cells if len(cells) == width else None


def split_cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == BLANK else separator)
    if separator == BLANK:
        return [bare or text.replace('""', '"') for text, bare in _BLANK_CELL.findall(line)]
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))


def find_header(head: list[str], naming: Naming) -> Header | None:
    """The line that most looks like the names of the rows under it."""
    best, best_score, data_in_a_row = None, (False, False, 0, 0), 0
    for at, line in enumerate(head[:_SEARCHED_LINES]):
        if RULE.fullmatch(line) or len(line) > _LONGEST_HEADER:
            continue
        is_data = _is_data(line) and naming.recognised(re.findall(r"[^\W\d]{3,}", line)) < 3
        data_in_a_row = data_in_a_row + 1 if is_data else 0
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
            # Blanks part no columns where a mark does, and each name that has some is one name.
            several = (n for n in names if naming.recognised(n.split()) > 1)
            if header.fits and known > 2 and all(naming.recognised([n]) for n in several):
                return


def rows_above(head: list[str], header: Header) -> list[Line]:
    """Lines above a header that are not a title but rows, and so must not vanish."""
    width = len(header.names)
    return [
        (number, f"{quoted(line)} looks like a row, but stands above the header")
        for number, line in enumerate(head[: header.start], 1)
        if _is_data(line) and len(cells := split_cells(line, header.separator)) == width
        if number < header.line and not counts_up(cells)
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
            wanted = Header([""] * width, [], usable[0], at)
            return (
                wanted
                if width and wanted.fitted(cells)
                else replace(wanted, names=[""] * len(cells))
            )
    return None


def _names(line: str, separator: str) -> list[str]:
    if COMMENT.match(line):
        line = re.sub(r"^\s*[#%!]+ *(?:(?:columns?|fields|format) *: *)?", "", line, flags=re.I)
    names = [name.strip() for name in split_cells(line, separator)]
    if separator == BLANK:
        if len(names) % 2 == 0 and counts_up(names[::2]):  # "1 lon 2 lat"
            return [
                f"{number} {name}" for number, name in zip(names[::2], names[1::2], strict=True)
            ]
        return _NAME_GOES_ON.sub(" ", "\0".join(names)).split("\0")
    while names and not names[-1]:
        names.pop()
    return names


def _header_at(head: list[str], at: int, names: list[str], separator: str) -> Header:
    below = [
        (number, split_cells(line, separator))
        for number, line in enumerate(head[at + 1 : at + 60], at + 2)
        if not (RULE.fullmatch(line) or COMMENT.match(line))
    ]
    header = Header(names, [], separator, at + 1, line=at + 1)
    for number, cells in below[:2]:
        if not header.units and _is_units(cells):
            header = replace(header, units=cells)
        elif counts_up(cells) and (bracketed := "(" in cells[0] or "[" in cells[0]) | (
            len(cells) > 3 and len(below) > 1 and not counts_up(below[-1][1])
        ):
            header = replace(header, numbering=0 if bracketed or len(cells) > 5 else number)
        else:
            break
        header = replace(header, start=below.pop(0)[0])
    rows = [cells for _, cells in below]
    header = replace(header, names=_with_unnamed(header, rows, head[at]))
    # What follows a comment may be the true header.
    first = chain(*rows[: 1 if COMMENT.match(head[at]) else 7])
    filled = any(map(_is_angle_or_value, first))
    as_wide = mostly(header.fitted(row) is not None for row in rows[:7])
    return replace(header, fits=not rows or (filled and as_wide))


def _with_unnamed(header: Header, rows: list[list[str]], line: str) -> list[str]:
    """The names, and a blank one for each column of row numbers or of remarks that has none."""
    names, width = header.names, len(header.names)
    if header.separator == BLANK:
        joined = re.sub(r"(?i)(?<=\bdip)\0(?=dir|az|quad)", " ", "\0".join(names)).split("\0")
        if mostly(len(row) == len(joined) for row in rows):
            return joined
    # R and pandas number the rows without a name above them.
    numbered = all(len(row) == width + 1 for row in rows) and counts_up([row[0] for row in rows])
    if numbered and names[0] and not _COUNTER.search(names[0]):
        return ["", *names]
    if header.separator == BLANK or COMMENT.match(line):
        return names
    drawn = len(split_cells(line, header.separator))
    extras = [[cell for cell in row[drawn:] if cell.strip()] for row in rows]
    # A stray separator would push numbers, or a last column of text, past the end.
    remarks = mostly(map(bool, extras)) and not any(map(_has_value, chain(*extras)))
    widest = max([drawn, *(len(row) for row in rows if remarks)])
    return names + [""] * (widest - width)


def _is_units(cells: list[str]) -> bool:
    words = [re.sub(r"[\s()\[\]]", "", cell.lower()) for cell in cells]
    known = (word in UNITS or word == "-" or "°" in word for word in words if word)
    return not any(map(_is_angle_or_value, cells)) and mostly(known)


def _has_value(cell: str) -> bool:
    return re.fullmatch(r'\s*"?[-+]?[\d.][\d.,:/eETZ°+\- ]*+"?\s*', cell) is not None


def _is_angle_or_value(cell: str) -> bool:
    return _has_value(cell) or _BEARING.match(cell) is not None


def _is_data(line: str) -> bool:
    values = [_has_value(cell) for cell in fields(line[:_LONGEST_HEADER].replace("|", " "))]
    return not COMMENT.match(line) and (sum(values) >= 3 or (sum(values) == 2 and all(values)))
