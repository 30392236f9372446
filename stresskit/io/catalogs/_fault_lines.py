"""Faults with no header, a line each, in a notation that explains itself: ``048 62S 77E N``."""

import re
from collections.abc import Sequence

from ..tables import Line, Rows, identifiers, mostly, rows_from_lines

_GAP, _ANGLE, _SIDE = r"[\s,;/]+", r"\d{1,3}(?:\.\d+)?°?", r"[\s,;]*[NSEWO]{1,3}"
_LINE = re.compile(
    rf"\s*(?:([\w.-]+){_GAP})??((?:[NS] ?)?{_ANGLE}(?: ?[EW])?){_GAP}({_ANGLE}{_SIDE}|90°?)"
    rf"{_GAP}({_ANGLE}{_SIDE}|9?0°?){_GAP}([A-Z][A-Z ?-]*)[\s,;]*",
    re.IGNORECASE,
)


def _split(line: str) -> list[str] | None:
    found = _LINE.fullmatch(line[:200])
    return [re.sub("[,;]", " ", cell) for cell in found.groups("")] if found else None


def _from_first_fault(text: str) -> list[Line]:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t,;")]
    lines = [(n, line) for n, line in lines if line[0] not in "#%!`"]
    titles = (at for at, (_, line) in enumerate(lines) if len(re.findall(r"\d+", line)) > 2)
    return lines[next(titles, len(lines)) :]


def matches(head: Sequence[str]) -> bool:
    return mostly(_split(line) is not None for _, line in _from_first_fault("\n".join(head[:300])))


def read(text: str, name: str) -> Rows:
    columns = ["event_id", "strike", "dip", "pitch", "sense"]
    expected = "a strike, a dip with its side, a pitch with its end, and a sense"
    rows = rows_from_lines(_from_first_fault(text), _split, columns, name, expected)
    names = identifiers(rows.table.pop("event_id"))
    if names.notna().any():
        rows.table.insert(0, "event_id", names)
    return rows
