"""Tells a source's format from its content, and hands it to that format's reader."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..tables import (
    Line,
    Naming,
    Rows,
    data_lines,
    fields,
    find_header,
    head_lines,
    read_delimited,
    unique_names,
)
from . import (
    _cmtsolution,
    _fault_lines,
    _fmsi,
    _fnet,
    _focmec,
    _fpfit,
    _hash,
    _hash_phases,
    _isc,
    _meca,
    _msatsi,
    _ndk,
    _quakeml,
    _scedc,
    _skhash,
)

_READERS: dict[str, Callable[[str, str], Rows]] = {
    "ndk": _ndk.read,
    "cmtsolution": _cmtsolution.read,
    **{f: partial(_meca.read, format=f) for f in (*_meca.CONVENTIONS, *_meca.SAME_COLUMNS)},
    "quakeml": _quakeml.read,
    "fnet": _fnet.read,
    "isc": _isc.read,
    "scedc": _scedc.read,
    "focmec": _focmec.read,
    "fpfit": _fpfit.read,
    "hash": _hash.read,
    "skhash": _skhash.read,
    "msatsi": _msatsi.read,
    "fmsi": _fmsi.read,
    "faults": _fault_lines.read,
}
CATALOG_FORMATS = ("table", "csv", "tsv", "xlsx", "meca", *_READERS)

# Layouts of bare numbers, which nothing marks.
_BARE = {**_meca.CONVENTIONS, "msatsi": "MSATSI: grid indices, dip direction, dip, rake"}


def parse_catalog(text: str, name: str, naming: Naming, format: str | None) -> Rows:
    """The rows of a text in `format`, or else in the format that it is recognised to have."""
    if format == "xlsx":
        raise ValueError(f"{name} is not an xlsx workbook. Leave out format= to read it as text")
    given = format
    if format == "meca":
        fits = _meca.fits(data_lines(text)[:300])
        format = _only_layout(fits or dict.fromkeys(_meca.CONVENTIONS, _meca.Fit()), name)
    format = format or _recognise(text, name, naming)
    if format in _READERS:
        rows = _READERS[format](text, name)
        if rows.table.empty and not rows.unread and format != "quakeml":
            raise ValueError(f"{name} holds no events in the {format} format")
    else:
        rows = read_delimited(text, name, replace(naming, example=_examples(text, naming)))
    if format == "msatsi" and given is None:
        rows.notes.append(
            "it has no header and looks like MSATSI input, so its angles were read as dip "
            'direction, dip and rake. format="msatsi" confirms that; columns= says otherwise'
        )
    rows.format = format
    return rows


def _recognise(text: str, name: str, naming: Naming) -> str:
    if _isc.matches(text) and naming.listed is None:
        return "isc"
    if _quakeml.matches(text):
        return "quakeml"
    if naming.listed is not None:
        return "table"
    head = head_lines(text, name)
    lines = data_lines("\n".join(head[:600]))[:300]
    for format, module in {"ndk": _ndk, "cmtsolution": _cmtsolution}.items():
        if module.matches(lines):
            return format
    for format, module in {"fnet": _fnet, "focmec": _focmec}.items():
        if module.matches(head):
            return format
    header = find_header(head, naming)
    if header is not None and _meca.is_global_cmt_header(header.names) and _meca.fits(lines):
        header = None
    # Among blanks, "048 62S" is two values under the one name "plane".
    is_named = header is not None and naming.recognised(header.names) >= 2
    if header is not None and header.separator == " " and is_named:
        is_named = [name.lower() for name in header.names[-3:-2]] != ["plane"]
    if not is_named and not naming.columns and _fault_lines.matches(head):
        return "faults"
    if header is not None and header.fits:
        if _skhash.matches(header.names) and not naming.columns:
            return "skhash"
        return _partial_meca(header.names, lines, naming) or "table"
    for format, module in {"fpfit": _fpfit, "hash": _hash, "scedc": _scedc, "fmsi": _fmsi}.items():
        if module.matches(lines):
            return format
    if _hash_phases.matches(lines):
        raise ValueError(
            f"{name} holds HASH's polarities, not mechanisms. read_polarities reads it"
        )
    # Bare numbers have a meaning by convention only where no header gives them another.
    named = header is not None and 2 * naming.recognised(header.names) > len(header.names)
    if naming.columns or (header and named and not _meca.suits_header(header.names, naming)):
        return "table"
    fits = _meca.fits(lines) | ({"msatsi": _meca.Fit()} if _msatsi.matches(lines) else {})
    return _only_layout(fits, name) if fits else "table"


def _partial_meca(names: Sequence[str], lines: Sequence[Line], naming: Naming) -> str | None:
    """GMT's -Sp under a header: as a table, it would have no rake."""
    roles = list(naming.roles(unique_names(names[:6]), "The header")) if not naming.columns else []
    suits = roles[5:] == ["strike2"] and _meca.suits_header(names, naming)
    return "meca-p" if suits and len(names) < 12 and "meca-p" in _meca.fits(lines) else None


def _only_layout(fits: dict[str, _meca.Fit], name: str) -> str:
    best = [format for format, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1:
        raise ValueError(
            f"{name} has no header, and its numbers do not show which layout it has. Pass "
            f"{_choices(best)}; or name every column with columns="
        )
    return best[0]


def _choices(formats: Sequence[str]) -> str:
    return " or ".join(f'format="{format}" ({_BARE[format]})' for format in formats)


def _examples(text: str, naming: Naming) -> str:
    """How to read a table that proves to have no header, nor a layout that its numbers satisfy."""
    width = max((len(fields(line)) for _, line in data_lines(text[:5000])[:1]), default=0)
    least = {"meca-a": 7, "meca-p": 8, "meca-m": 10, "meca-c": 11, "meca-x": 13}
    formats = [format for format, count in least.items() if count <= width]
    formats += ["msatsi"] * (width in (5, 7))
    if not formats:
        return naming.example
    return f"{naming.example}. It satisfies no known layout; to insist, pass {_choices(formats)}"
