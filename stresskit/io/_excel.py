"""Excel workbooks."""

import csv
import datetime
import io
import warnings
import zipfile
from typing import Any

from .._optional import require
from . import _table
from ._columns import Naming, listing
from ._header import find_header
from ._rows import Rows
from ._text import check_size, decode


def matches(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(content: bytes, name: str, naming: Naming, sheet: str | None) -> Rows:
    _check_archive(content, name)
    sheets = _sheets(content, name, sheet)
    filled = [title for title, text in sheets.items() if text.strip()]
    tables = [title for title in filled if _has_named_columns(sheets[title], naming)] or filled
    if not tables:
        raise ValueError(f"{name} is empty")
    if len(tables) > 1:
        raise ValueError(
            f"{name} has tables on the sheets {listing(tables)}. Say which, as in "
            f"sheet={tables[0]!r}"
        )
    return _table.read(sheets[tables[0]], name, naming, "row")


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
    rows, size = [], 0
    for values in sheet.iter_rows(values_only=True):
        rows.append([_cell_text(value) for value in values])
        size += 1 + 8 * len(values) + sum(map(len, rows[-1]))
        check_size(size, name)
    width, text = max(map(len, rows), default=0), io.StringIO()
    check_size(width * len(rows), name)
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(row + [""] * (width - len(row)) for row in rows)
    return decode(text.getvalue(), name)


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).splitlines())


def _has_named_columns(text: str, naming: Naming) -> bool:
    header = find_header(_table.head_lines(text), naming)
    return header is not None and header.fits and naming.recognised(header.names) >= 3
