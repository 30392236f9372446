"""Catalogues out, in the formats that other programs take."""

import os
from collections.abc import Callable

import pandas as pd

from ..._checks import require_columns
from .._output import output_format, write_bytes
from ..tables import csv_bytes
from . import _fmsi, _meca, _quakeml

_WRITERS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    "csv": csv_bytes,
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
