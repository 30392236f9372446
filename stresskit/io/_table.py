"""Delimited text: CSV, TSV and blank-separated tables."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any

import pandas as pd

from ._columns import Naming, unique_names
from ._header import BLANK, RULE, Header, bare_header, find_header, fitted, split_cells
from ._rows import BLANKS, COMMENT, NUMBER, Line, Rows, quoted
from ._text import warn

# The start of text that a spreadsheet would run as a formula, or of such text already guarded.
FORMULA = r"'*[\s]*[=+\-@]|'*[\t\r]"

_SMALL = 1_000_000  # characters; the types of a larger table are judged from its first rows
_ALWAYS_TEXT = ("time", "date", "station", "polarity")
_PLAIN_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}(?:[.,]0)?")
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])


def head_lines(text: str) -> list[str]:
    """The first lines: enough to tell a format, and the types of a table's columns."""
    lines = text[:_SMALL].split("\n")
    return lines if len(text) <= _SMALL else lines[:-1][:1000]


def read(text: str, name: str, naming: Naming, noun: str = "line") -> Rows:
    head = head_lines(text)
    header = _layout(head, name, naming)
    names = unique_names([_unguarded(cell) for cell in header.names])
    decimal, options = _parser_options(head, header, names, name, naming)
    unread: list[Line] = []
    table = _parse_if_regular(text, header, options)
    if table is None:
        table, unread = _parse_line_by_line(text, name, header, options)
    _tidy_text(table, text, header.separator, _quoted_columns(head, header))
    table.columns = pd.Index(names)
    unnamed = [new for new, old in zip(names, header.names, strict=True) if not old]
    if naming.listed is None:
        table = table.drop(columns=[column for column in unnamed if table[column].isna().all()])
    units = dict(zip(names, header.units, strict=False))
    if header.units and header.separator == BLANK and len(header.units) != len(names):
        raise ValueError(
            f"{name}, {noun} {header.start}: there are {len(header.units)} units for "
            f"{len(names)} columns. Put each unit in its column's name, as in depth(m)"
        )
    return Rows(table, name, noun, decimal, units, unread=unread)


def _layout(head: list[str], name: str, naming: Naming) -> Header:
    header, listed = find_header(head, naming), naming.listed
    if header is not None and (listed is None or header.fits):
        return header
    bare = bare_header(head, len(listed) if listed else None)
    if bare is None:
        first = next((line for line in head if line.strip()), "")
        raise ValueError(
            f"{name} is not a table, nor in another format that is known: it begins {quoted(first)}"
        )
    if not naming.columns:
        example = (
            'columns=["strike", "dip", "rake"] or columns=["dip_direction", "dip", "rake"]'
            if "strike" in naming.vocabulary
            else 'columns=["event_id", "azimuth", "takeoff", "polarity"]'
        )
        raise ValueError(
            f"{name} has {len(bare.names)} columns and no header to say what they are (line "
            f"{bare.start + 1} is {quoted(head[bare.start])}). Name them all in order, as in "
            f"{example}, or pass format="
        )
    return bare


def _parser_options(
    head: list[str], header: Header, names: list[str], name: str, naming: Naming
) -> tuple[str, dict[str, Any]]:
    """The decimal mark, and what pandas must be told so that text such as 007 and NA stays."""
    rows = [
        fitted(split_cells(line, header.separator), len(names), header.separator)
        for line in head[header.start :]
        if not (COMMENT.match(line) or RULE.fullmatch(line))
    ]
    samples = [{row[at].strip() for row in rows if row} - BLANKS for at in range(len(names))]
    numbers = [set(filter(NUMBER.fullmatch, sample)) for sample in samples]
    marks = "".join(chain(*numbers))
    decimal = "," if marks.count(",") > marks.count(".") else "."
    role_of = {column.name: role for role, column in naming.roles(names, name).items()}
    quoted_text = _quoted_columns(head, header)
    text, blanks = [], {}
    for at, (sample, numeric) in enumerate(zip(samples, numbers, strict=True)):
        role = role_of.get(names[at])
        if role == "event_id":
            keep = at in quoted_text or not all(map(_PLAIN_INTEGER.fullmatch, sample))
        elif role is None:
            keep = at in quoted_text or any(re.match(r"0\d|\d{19}", cell) for cell in numeric)
        else:
            keep = role in _ALWAYS_TEXT
        text += [at] if keep else []
        blanks[at] = [""] if keep or not numeric or numeric != sample else list(BLANKS)
    options = {"dtype": dict.fromkeys(text, str), "na_values": blanks, "decimal": decimal}
    if _PANDAS < (3, 1) and len(head) != 1000:  # exact by default since then; slow before
        options["float_precision"] = "round_trip"
    return decimal, options


def _quoted_columns(head: list[str], header: Header) -> set[int]:
    """Columns that are in quotes although numbers are not: the writer marked them as text."""
    if header.separator == BLANK:
        return set()
    mark = re.escape(header.separator)
    cell = re.compile(rf'("(?:[^"]|"")*"|[^{mark}\n]*)({mark}|\n|$)')
    at, in_quotes, bare_numbers = 0, set(), False
    for text, end in cell.findall("\n".join(head[header.start : header.start + 200])):
        if text.startswith('"') and len(text) > 2 and not re.fullmatch(r'"-?\d+,\d+"', text):
            in_quotes.add(at)
        bare_numbers = bare_numbers or NUMBER.fullmatch(text) is not None
        at = at + 1 if end == header.separator else 0
    return in_quotes if bare_numbers else set()


def _parse(file: io.BytesIO, separator: str, options: dict[str, Any], **more: Any) -> pd.DataFrame:
    return pd.read_csv(
        file,
        sep=r"\s+" if separator == BLANK else separator,
        header=None,
        keep_default_na=False,
        skipinitialspace=True,
        **options,
        **more,
    )


def _parse_if_regular(text: str, header: Header, options: dict[str, Any]) -> pd.DataFrame | None:
    """The table at pandas' own speed, if each line proves to be one whole row."""
    file = io.BytesIO(data := text.encode(errors="replace"))
    for _ in range(header.start):
        file.readline()
    start, width = file.tell(), len(header.names)
    if any(data.find(mark, start) >= 0 for mark in (b"#", b"%", b"!", b"`")) and re.search(
        rb"\n *[#%!`]", memoryview(data)[max(start - 1, 0) :]
    ):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.DtypeWarning)
            table = _parse(file, header.separator, options, skip_blank_lines=False)
    except (ValueError, OverflowError, pd.errors.DtypeWarning):
        return None
    if table.shape[1] != width:
        return None
    if data.find(b'"', start) >= 0 and data.count(b"\n", start, -1) + 1 != len(table):
        return None
    # pandas pads a short row with blanks, which would hide that its values have shifted.
    suspects = table[table[width - 1].isna().to_numpy()]
    if len(suspects):
        outside_quotes = b"".join(data[start:].split(b'"')[::2])
        whole = outside_quotes.count(header.separator.encode()) == (width - 1) * len(table)
        if header.separator == BLANK or not whole or suspects.isna().all(axis=1).any():
            return None
    first = table[0].iloc[:5]
    if any(isinstance(cell, str) and (RULE.fullmatch(cell) or cell[:2] == "//") for cell in first):
        return None
    return table.set_axis(pd.RangeIndex(header.start + 1, header.start + 1 + len(table)))


def _parse_line_by_line(
    text: str, name: str, header: Header, options: dict[str, Any]
) -> tuple[pd.DataFrame, list[Line]]:
    width, separator = len(header.names), header.separator
    mark = "\t" if separator == BLANK else separator
    numbers, unread, tidy = [], [], io.StringIO()
    writer = csv.writer(tidy, delimiter=mark, lineterminator="\n")
    for number, line, cells in _records(text, name, header):
        if row := fitted(cells, width, separator):
            numbers.append(number)
            writer.writerow(row)
        else:
            unread.append((number, f"{quoted(line)} has {len(cells)} values, not {width}"))
    if not numbers:
        return pd.DataFrame(columns=range(width), dtype=object), unread
    file = io.BytesIO(tidy.getvalue().encode(errors="replace"))
    try:
        table = _parse(file, mark, options, low_memory=False, skip_blank_lines=False)
    except OverflowError:
        table = _parse(io.BytesIO(file.getvalue()), mark, {**options, "dtype": str})
    return table.set_axis(numbers), unread


def _records(text: str, name: str, header: Header) -> Iterator[tuple[int, str, list[str]]]:
    """The number, first line and cells of each row."""
    lines = enumerate(text.split("\n")[header.start :], header.start + 1)
    commented = []
    for number, line in lines:
        if COMMENT.match(line):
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
            f"{name}: {len(commented)} rows begin with a comment sign and were left out, the "
            f"first at line {commented[0]}. If that is a row's text, put it in quotes"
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


def _tidy_text(table: pd.DataFrame, text: str, separator: str, as_typed: set[int]) -> None:
    """Trim text, and take off the apostrophe that guards it from a spreadsheet."""
    columns = [at for at in table.columns if table[at].dtype.kind == "O"]
    if not columns:
        return
    padded = " " in text and (f" {separator}" in text or " \n" in text or text.endswith(" "))
    guarded = "'" in text and re.search(f"'(?:{FORMULA})", text) is not None
    for at in columns:
        if padded and at not in as_typed:
            table[at] = table[at].map(lambda cell: cell.strip() if isinstance(cell, str) else cell)
        if guarded:
            table[at] = table[at].map(_unguarded)


def _unguarded(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and re.match(f"'(?:{FORMULA})", cell) else cell
