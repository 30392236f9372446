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
    """Save a catalogue, to read again or to hand to another program.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with columns ``strike``, ``dip`` and ``rake`` in degrees.
    path : str or Path
        The file to write. A further .gz packs it. A write that fails leaves an earlier file of that
        name whole.
    format : {"csv", "meca", "fmsi", "quakeml"}, optional
        By default it follows the suffix: .csv, .meca or .gmt, .fmsi, or .xml. Only CSV keeps every
        column. "meca" is GMT's -Sa. FMSI lists the events with a known fault first.

    Examples
    --------
    >>> import tempfile, stresskit as sk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_catalog(sk.datasets.western_washington(), f"{folder}/events.csv")
    ...     len(sk.read_catalog(f"{folder}/events.csv"))
    191
    """
    require_columns(catalog, ["strike", "dip", "rake"])
    write_bytes(_WRITERS[output_format(path, format, _SUFFIXES)](catalog), path)
