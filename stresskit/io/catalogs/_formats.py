"""Tells a source's format from its content, and hands it to that format's reader."""

from collections.abc import Callable
from functools import partial

from .._text import warn
from ..tables import Naming, Rows, data_lines, find_header, head_lines, read_delimited
from . import _cmtsolution, _fmsi, _fnet, _fpfit, _hash, _meca, _msatsi, _ndk, _quakeml, _skhash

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


def parse_catalog(text: str, name: str, naming: Naming, format: str | None) -> Rows:
    """The rows of a text in `format`, or else in the format that it is recognised to have."""
    if format == "xlsx":
        raise ValueError(f"{name} is not an xlsx workbook. Leave out format= to read it as text")
    format = format or _recognise(text, name, naming)
    rows = (
        _READERS[format](text, name) if format in _READERS else read_delimited(text, name, naming)
    )
    if format in _READERS and rows.table.empty and not rows.unread and format != "quakeml":
        raise ValueError(f"{name} holds no events in the {format} format")
    rows.format = format
    return rows


def _recognise(text: str, name: str, naming: Naming) -> str:
    if _quakeml.matches(text):
        return "quakeml"
    if naming.listed is not None:
        return "table"
    head = head_lines(text, name)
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
