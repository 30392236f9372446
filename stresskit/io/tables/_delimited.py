"""Delimited text: CSV, TSV and blank-separated tables."""

import re
from collections import defaultdict
from collections.abc import Container
from itertools import chain
from typing import Any

import pandas as pd

from . import _stamps
from ._columns import Naming, unique_names
from ._header import BLANK, RULE, Header, bare_header, find_header, rows_above, split_cells
from ._parse import parse_if_regular, parse_line_by_line
from ._rows import BLANKS, COMMENT, NUMBER, Line, Rows, quoted

# The start of text that a spreadsheet would run as a formula, or of such text already guarded.
FORMULA = r"'*+(?:[\t\r]|\s*+[=+\-@])"

_SMALL = 1_000_000  # characters; the types of a larger table are judged from its first rows
_MOST_COLUMNS = 2_000
_ALWAYS_TEXT = ("time", "date", "station", "polarity")
_PLAIN_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}|\d{1,15}\.0")
_QUOTED_TEXT = re.compile(r'"(?!-?\d+,\d+"$)')  # a decimal comma needs its quotes
_EXACT_BY_DEFAULT = tuple(int(part) for part in pd.__version__.split(".")[:2]) >= (3, 1)


def head_lines(text: str, name: str) -> list[str]:
    """The first lines: enough to tell a format, and the types of a table's columns."""
    head = text.split("\n") if len(text) <= _SMALL else text[:_SMALL].split("\n", 600)[:-1]
    for line in head[:600] or [text[:_SMALL]]:
        if len(line) >= _MOST_COLUMNS and not COMMENT.match(line):
            bare = re.sub('"[^"]*"', "", line).strip(",; \t")
            numbers = sum(NUMBER.fullmatch(word) is not None for word in bare.split())
            if max(numbers - 1, *map(bare.count, ",;|\t")) >= _MOST_COLUMNS:
                raise ValueError(f"{name} has more than {_MOST_COLUMNS:,} columns, the limit")
    return head


def read_delimited(text: str, name: str, naming: Naming, noun: str = "line") -> Rows:
    head = head_lines(text, name)
    header = _layout(head, name, naming)
    names = unique_names([_unguarded(cell) for cell in header.names])
    role_of = {column.name: role for role, column in naming.roles(names, name).items()}
    roles = [role_of.get(column) for column in names]
    samples, in_quotes = _samples(head, header), _quoted_columns(head, header)
    options = _parser_options(samples, roles, in_quotes)
    if len(text) <= _SMALL and not _EXACT_BY_DEFAULT:
        options["float_precision"] = "round_trip"
    stamps = _time_columns(samples, roles) if len(text) > _SMALL else []
    unread: list[Line] = []
    table = parse_if_regular(text, header, options, stamps, naming.date_order)
    if table is None:
        table, unread = parse_line_by_line(text, name, header, options)
    _tidy_text(table, text, header.separator, in_quotes)
    if "event_id" in roles:
        _restore_integers(table, roles.index("event_id"))
    table.columns = pd.Index(names)
    if naming.listed is None:
        unnamed = [new for new, old in zip(names, header.names, strict=True) if not old]
        table = table.drop(columns=[column for column in unnamed if table[column].isna().all()])
    units = dict(zip(names, header.units, strict=False))
    unread = rows_above(head, header) + unread
    rows = Rows(table, name, noun, options["decimal"], units, unread=unread)
    if header.numbering:
        rows.notes.append(f"{noun} {header.numbering} was taken for the numbers of the columns")
    return rows


def _time_columns(samples: list[set[str]], roles: list[str | None]) -> list[int]:
    """The columns that give the time, if they are plain enough to be read from bytes."""
    found = {role: at for at, role in enumerate(roles) if role in ("date", "time")}
    if "time" in found and any(len(cell.partition(":")[0]) > 2 for cell in samples[found["time"]]):
        found.pop("date", None)  # the time is whole, and the date only rides along
    return [at for at in found.values() if samples[at] and _stamps.are_stamps(samples[at])]


def _layout(head: list[str], name: str, naming: Naming) -> Header:
    header, listed = find_header(head, naming), naming.listed
    if header is None or (listed is not None and not header.fits):
        return _bare_layout(head, name, naming)
    if header.separator == BLANK and len(header.units) not in (0, len(header.names)):
        raise ValueError(
            f"{name}, line {header.start}: there are {len(header.units)} units for "
            f"{len(header.names)} columns. Put each unit in its column's name, as in depth(m)"
        )
    return header


def _bare_layout(head: list[str], name: str, naming: Naming) -> Header:
    bare = bare_header(head, len(naming.listed or ()))
    if bare is None:
        first = next((line for line in head if line.strip()), "")
        raise ValueError(
            f"{name} is not a table, nor in another format that is known: it begins {quoted(first)}"
        )
    if not naming.columns:
        raise ValueError(
            f"{name} has {len(bare.names)} columns and no header to say what they are (line "
            f"{bare.start + 1} is {quoted(head[bare.start])}). Name them all in order, as in "
            f"{naming.example}"
        )
    return bare


def _samples(head: list[str], header: Header) -> list[set[str]]:
    """The distinct values of each column in the first lines."""
    width, separator = len(header.names), header.separator
    rows = [
        header.fitted(split_cells(line, separator))
        for line in head[header.start :]
        if not (COMMENT.match(line) or RULE.fullmatch(line))
    ]
    return [{row[at].strip() for row in rows if row} - BLANKS for at in range(width)]


def _parser_options(
    samples: list[set[str]], roles: list[str | None], in_quotes: dict[int, bool]
) -> dict[str, Any]:
    """The decimal mark, and what pandas must be told so that text such as 007 and NA stays."""
    numbers = [set(filter(NUMBER.fullmatch, sample)) for sample in samples]
    marks = "".join(chain(*numbers))
    text, blanks = [], {}
    for at, (role, sample, numeric) in enumerate(zip(roles, samples, numbers, strict=True)):
        if role == "event_id":
            keep = at in in_quotes or not all(map(_PLAIN_INTEGER.fullmatch, sample))
        elif role is None:
            keep = at in in_quotes or any(re.match(r"0\d|\d{19}", cell) for cell in numeric)
        else:
            keep = role in _ALWAYS_TEXT
        text += [at] if keep else []
        blanks[at] = [""] if keep or not numeric or numeric != sample else list(BLANKS)
        if role is None and in_quotes.get(at):
            blanks[at] = []
    decimal = "," if marks.count(",") > marks.count(".") else "."
    return {"dtype": dict.fromkeys(text, str), "na_values": blanks, "decimal": decimal}


def _quoted_columns(head: list[str], header: Header) -> dict[int, bool]:
    """Columns that are in quotes although numbers are not: the writer marked them as text.

    Each comes with whether its empty cells are quoted too, and so are text rather than unknown.
    """
    lines = "\n".join(head[header.start :]).rstrip("\n")
    if header.separator == BLANK or '"' not in lines:
        return {}
    mark = re.escape(header.separator)
    cell = re.compile(rf'("(?:[^"]++|"")*+"|[^{mark}\n]*+)({mark}|\n)')
    at, found = 0, defaultdict(set)
    for text, end in cell.findall(lines + "\n"):
        found[at].add(text)
        at = at + 1 if end == header.separator else 0
    plain = {at for at, cells in found.items() if any(map(NUMBER.fullmatch, cells))}
    return {
        at: '""' in cells and "" not in cells
        for at, cells in found.items()
        if plain and at not in plain and any(map(_QUOTED_TEXT.match, cells))
    }


def _tidy_text(table: pd.DataFrame, text: str, separator: str, as_typed: Container[int]) -> None:
    """Trim text, and take off the apostrophe that guards it from a spreadsheet."""
    columns = [at for at in table.columns if table[at].dtype.kind == "O"]
    if not columns:
        return
    padded = " " in text and (f" {separator}" in text or " \n" in text or text.endswith(" "))
    guarded = "'" in text and re.search(f"'{FORMULA}", text) is not None
    for at in columns:
        if padded and at not in as_typed:
            table[at] = table[at].map(lambda cell: cell.strip() if isinstance(cell, str) else cell)
        if guarded:
            table[at] = table[at].map(_unguarded)


def _restore_integers(table: pd.DataFrame, column: int) -> None:
    """Identifiers that some program has written as 1.0, 2.0."""
    values = table[column]
    if values.dtype.kind == "f" and ((values.abs() < 1e15) & (values % 1 == 0)).all():
        table[column] = values.astype("int64")


def _unguarded(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and re.match(f"'{FORMULA}", cell) else cell
