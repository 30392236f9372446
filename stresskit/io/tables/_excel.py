"""Excel workbooks."""

import csv
import datetime
import io
import warnings
import zipfile
from itertools import pairwise
from typing import Any

from ..._optional import require
from .._text import check_size, decode
from ._columns import Naming, listing
from ._delimited import head_lines
from ._header import find_header

_WIDEST_GAP = 10  # longer runs of empty columns are closed up, so a stray cell costs little


def matches(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def table_text(content: bytes, name: str, naming: Naming, sheet: str | None) -> str:
    """The sheet that holds the table, as tab-separated text."""
    _check_archive(content, name)
    sheets = _sheets(content, name, sheet)
    filled = [title for title, text in sheets.items() if text.strip()]
    tables = [
        title for title in filled if _has_named_columns(sheets[title], name, naming)
    ] or filled
    if not tables:
        raise ValueError(f"{name} is empty")
    if len(tables) > 1:
        raise ValueError(
            f"{name} has tables on the sheets {listing(tables)}. Say which, as in "
            f"sheet={tables[0]!r}"
        )
    return sheets[tables[0]]


def _check_archive(content: bytes, name: str) -> None:
    if not content.startswith(b"PK"):
        raise ValueError(f"{name} is not an xlsx workbook. Save it as xlsx or CSV, unencrypted")
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise ValueError(f"{name} is a damaged workbook or zip archive: {error}") from error
    check_size(sum(member.file_size for member in members), name)
    if not any(member.filename.startswith("xl/") for member in members):
        raise ValueError(f"{name} is a zip archive, not an xlsx workbook. Unpack it first")


def _sheets(content: bytes, name: str, wanted: str | None) -> dict[str, str]:
    """Each sheet as tab-separated text, a line a row."""
    openpyxl = require("openpyxl", "Reading Excel workbooks")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, not values
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {
                sheet.title: _as_text(sheet, name)
                for sheet in book.worksheets
                if wanted in (None, sheet.title)
            }
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise ValueError(f"{name} cannot be read as a workbook: {error}") from error
    if not sheets:
        raise ValueError(f"sheet is {wanted!r}, but {name} has {listing(book.sheetnames)}")
    return sheets


def _as_text(sheet: Any, name: str) -> str:
    sheet.reset_dimensions()  # some programs record the wrong extent, which would cut rows off
    rows = {
        number: {at: _cell_text(value) for at, value in enumerate(values) if value is not None}
        for number, values in enumerate(sheet.iter_rows(values_only=True))
        if values.count(None) < len(values)
    }
    filled = set().union(*rows.values())
    kept = sorted({at - gap for at in filled for gap in range(min(at, _WIDEST_GAP) + 1)})
    letters = sum(len(cell) for row in rows.values() for cell in row.values())
    check_size(letters + 8 * len(kept) * len(rows), name)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for before, number in pairwise([-1, *rows]):
        text.write("\n" * (number - before - 1))  # so that errors name the sheet's own rows
        writer.writerow([rows[number].get(at, "") for at in kept])
    return decode(text.getvalue(), name)


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return " ".join(str(value).splitlines())


def _has_named_columns(text: str, name: str, naming: Naming) -> bool:
    header = find_header(head_lines(text, name), naming)
    return header is not None and header.fits and naming.recognised(header.names) >= 3
