"""Tells a source's format from its content, and hands it to that format's reader."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from . import (
    _cmtsolution,
    _excel,
    _fmsi,
    _fnet,
    _fpfit,
    _hash,
    _meca,
    _msatsi,
    _ndk,
    _quakeml,
    _skhash,
    _table,
)
from ._columns import Naming, unique_names
from ._header import find_header
from ._rows import Rows, data_lines
from ._text import decode, read_content, source_name, warn

_READERS: dict[str, Callable[[str, str], Rows]] = {
    "ndk": _ndk.read,
    "cmtsolution": _cmtsolution.read,
    "meca": _meca.read,
    **{f"meca-{letter}": partial(_meca.read, convention=letter) for letter in _meca.CONVENTIONS},
    "quakeml": _quakeml.read,
    "fnet": _fnet.read,
    "fpfit": _fpfit.read,
    "hash": _hash.read,
    "skhash": _skhash.read,
    "msatsi": _msatsi.read,
    "fmsi": _fmsi.read,
}
CATALOG_FORMATS = ("table", "csv", "tsv", "xlsx", *_READERS)


def load_rows(
    source: Any, format: str | None, naming: Naming, encoding: str | None, sheet: str | None
) -> tuple[Rows, str]:
    """The rows of a catalogue in any format, and that format."""
    if _quakeml.is_obspy(source):
        return _quakeml.mechanism_rows(source, "The ObsPy catalogue"), "obspy"
    loaded = load_table_or_text(source, naming, encoding, sheet, format == "xlsx")
    if isinstance(loaded, Rows):
        return loaded, "table" if isinstance(source, pd.DataFrame) else "xlsx"
    name = source_name(source)
    format = format or _recognise(loaded, name, naming)
    rows = (
        _READERS[format](loaded, name) if format in _READERS else _table.read(loaded, name, naming)
    )
    if format in _READERS and rows.table.empty and not rows.unread and format != "quakeml":
        raise ValueError(f"{name} holds no events in the {format} format")
    return rows, format


def load_table_or_text(
    source: Any, naming: Naming, encoding: str | None, sheet: str | None, workbook: bool = False
) -> Rows | str:
    """The rows of a DataFrame or a workbook, or else the text of a file."""
    if isinstance(source, pd.DataFrame):
        names = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in source.columns]
        return Rows(source.copy().set_axis(unique_names(names), axis=1), "The table", "row")
    content, name = read_content(source), source_name(source)
    if isinstance(content, bytes) and (workbook or _excel.matches(content)):
        return _excel.read(content, name, naming, sheet)
    text = decode(content, name, encoding)
    if not text or text.isspace():
        raise ValueError(f"{name} is empty")
    return text


def _recognise(text: str, name: str, naming: Naming) -> str:
    head = _table.head_lines(text)
    if _quakeml.matches(text):
        return "quakeml"
    if naming.listed is not None:
        return "table"
    lines = data_lines("\n".join(head[:600]))[:300]
    marked = {"ndk": _ndk, "cmtsolution": _cmtsolution}
    for format, module in marked.items():
        if module.matches(lines):
            return format
    if _fnet.matches(head):
        return "fnet"
    header = find_header(head, naming)
    if header is not None and header.fits and not _meca.is_global_cmt_header(header.names):
        return "skhash" if _skhash.matches(header.names) and not naming.columns else "table"
    for format, module in {"fpfit": _fpfit, "hash": _hash, "fmsi": _fmsi}.items():
        if module.matches(lines):
            return format
    # Bare numbers have a meaning by convention only where no header gives them another.
    named = header is not None and 2 * naming.recognised(header.names) > len(header.names)
    if naming.columns or (header and named and not _meca.suits_header(header.names, naming)):
        return "table"
    if _msatsi.matches(lines):
        warn(
            f"{name} has no header and looks like MSATSI input, so its angles were read as dip "
            'direction, dip and rake. format="msatsi" confirms that; columns= says otherwise'
        )
        return "msatsi"
    return "meca" if _meca.matches(lines) else "table"
