"""Catalogues out, in the formats that other programs take."""

import gzip
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._atomic import atomic_path
from .._checks import check_choice, require_columns
from . import _fmsi, _meca, _quakeml
from ._table import FORMULA

_WRITERS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    "csv": lambda catalog: csv_bytes(catalog),
    "meca": lambda catalog: _meca.as_text(catalog).encode(),
    "fmsi": lambda catalog: _fmsi.as_text(catalog).encode(),
    "quakeml": _quakeml.as_bytes,
}
_SUFFIXES = {
    ".csv": "csv",
    **dict.fromkeys([".meca", ".psmeca", ".gmt"], "meca"),
    ".fmsi": "fmsi",
    **dict.fromkeys([".xml", ".quakeml", ".qml"], "quakeml"),
}


def write_catalog(
    catalog: pd.DataFrame, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write a catalogue as "csv", "meca" (GMT's -Sa), "fmsi" or "quakeml".

    The format follows the suffix (.csv, .meca or .gmt, .fmsi, .xml) unless it is given; a further
    .gz packs the file. Only CSV keeps every column. FMSI lists the events with a known fault
    first. A write that fails leaves an earlier file of that name whole.
    """
    require_columns(catalog, ["strike", "dip", "rake"])
    write_bytes(_WRITERS[output_format(path, format, _SUFFIXES)](catalog), path)


def output_format(
    path: str | os.PathLike[str], format: str | None, suffixes: dict[str, str]
) -> str:
    formats = list(dict.fromkeys(suffixes.values()))
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not {type(path).__name__}")
    if format is None:
        format = suffixes.get(Path(Path(path).name.lower().removesuffix(".gz")).suffix)
    if format is None:
        raise ValueError(
            f"The name {Path(path).name!r} does not tell the format. End it in "
            f"{', '.join(suffixes)}, or pass format={' or '.join(map(repr, formats))}"
        )
    check_choice("format", format, formats)
    return format


def write_bytes(data: bytes, path: str | os.PathLike[str]) -> None:
    packed = Path(path).suffix.lower() == ".gz"
    with atomic_path(path) as scratch:
        scratch.write_bytes(gzip.compress(data, 6, mtime=0) if packed else data)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """CSV that a spreadsheet opens rightly: text in quotes, and never taken for a formula."""
    columns = [_csv_column(column) for _, column in table.items()]
    names = [_guarded(str(name)) for name in table.columns]
    header = ",".join(name if re.fullmatch(r"\w+", name) else _in_quotes(name) for name in names)
    rows = map(",".join, zip(*columns, strict=True))
    text = "\n".join([header, *rows]) + "\n"
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_column(column: pd.Series) -> list[str]:
    if column.dtype.kind == "M":
        return [text or "" for text in iso_times(column)]
    blank = column.isna().tolist()
    return [
        "" if gap else _csv_cell(cell) for cell, gap in zip(column.tolist(), blank, strict=True)
    ]


def _csv_cell(cell: Any) -> str:
    return str(cell) if pd.api.types.is_number(cell) else _in_quotes(_guarded(str(cell)))


def iso_times(column: pd.Series) -> list[str | None]:
    """Times in UTC, with as many decimals as they need."""
    times = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy()
    unit = next(
        (
            u
            for u in ("s", "ms", "us")
            if ((times.astype(f"M8[{u}]") == times) | np.isnat(times)).all()
        ),
        "ns",
    )
    texts = np.datetime_as_string(times, unit, timezone="UTC").tolist()  # type: ignore[call-overload]
    return [None if text == "NaT" else text for text in texts]


def _guarded(text: str) -> str:
    return f"'{text}" if re.match(FORMULA, text) else text


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
