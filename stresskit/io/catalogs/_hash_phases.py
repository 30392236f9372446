"""HASH's input (Hardebeck & Shearer 2002): phase files in FPFIT's columns, and reversal lists."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from .._text import read_text, source_name
from ..tables import (
    POLARITIES,
    Line,
    Naming,
    Rows,
    fields,
    find_header,
    identifiers,
    mostly,
    parse_times,
    quoted,
    read_delimited,
    rows_from_lines,
)

# Columns from 0, and the decimals that a number has where it shows no point.
_EVENT = {
    **{part: (2 * at, 2 * at + 2, 0) for at, part in enumerate(["year", "month", "day", "hour"])},
    "minute": (8, 10, 0),
    "second": (10, 14, 2),
    "latitude": (14, 16, 0),
    "latitude_minutes": (17, 21, 2),
    "longitude": (21, 24, 0),
    "longitude_minutes": (25, 29, 2),
    "depth_km": (29, 34, 2),
    "magnitude": (34, 36, 1),
}
_RAY = {
    "azimuth": (75, 78, 0),
    "takeoff": (62, 65, 0),
    "distance_km": (58, 62, 1),
    "takeoff_error": (79, 82, 0),
    "azimuth_error": (83, 86, 0),
}
_EVENT_LINE = re.compile(
    r"(\d\d)??(?:[ \d]\d){3}[ \d]{4}[-\d. ]{4}"
    r"[ \d]\d[ SsNn][\d. ]{4}[ \d]{3}[ EeWw][\d. ]{4}[-\d. ]{5}"
)
_PICK_LINE = re.compile(r"\w[\w ]{3}[IEie ][Pp ].[\d ].{50}[\d. ]{7}")
_REVERSALS = {
    "station": POLARITIES["station"],
    "start": ["start", "starttime", "startdate", "first", "from", "begin"],
    "end": ["end", "endtime", "enddate", "last", "to", "until"],
}


def matches(lines: Sequence[Line]) -> bool:
    picks = [line for _, line in lines if line[:4].strip() and not _EVENT_LINE.match(line)]
    return len(picks) < len(lines) and mostly(_PICK_LINE.match(line) is not None for line in picks)


def _cut(line: str, columns: dict[str, tuple[int, int, int]]) -> dict[str, Any]:
    """Numbers as Fortran reads them. What is none stays text, to be named with its line."""
    cells: dict[str, Any] = {}
    for name, (start, end, decimals) in columns.items():
        text = line[start:end].replace(" ", "")
        cells[name] = int(text) / 10**decimals if re.fullmatch(r"-?[0-9]+", text) else text or None
    return cells


def _event(line: str, century: str, count: int) -> dict[str, Any]:
    line = line[len(century) :].ljust(138)
    event = {"event_id": line[122:138].strip() or str(count), **_cut(line, _EVENT)}
    for part in ("hour", "minute", "second"):
        event[part] = event[part] or 0
    event["year"] += 100 * int(century or 0)
    signs = {"latitude": -1 if line[16] in "Ss" else 1, "longitude": 1 if line[24] in "Ee" else -1}
    for name, sign in signs.items():
        minutes = pd.to_numeric(event.pop(f"{name}_minutes") or 0, errors="coerce")
        event[name] = sign * ((event[name] or 0) + minutes / 60)
    return event


def read(text: str, name: str) -> Rows:
    picks, unread, count = {}, [], 0
    event: dict[str, Any] | None = None
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.startswith(("#", "```")):
            continue
        if not line[:4].strip():
            event = None
        elif _PICK_LINE.match(line.ljust(65)) and event is not None and not _EVENT_LINE.match(line):
            picks[number] = {"event_id": None, **_pick(line), **event}
        elif start := _EVENT_LINE.match(line):
            count += 1
            event = _event(line, start[1] or "", count)
        elif count:
            event = event if line[0].isalpha() else None  # its picks are not the last event's
            unread.append((number, f"{quoted(line)} is not an event, nor a pick under one"))
    if not picks:
        raise ValueError(f"{name} has no pick under an event")
    table = pd.DataFrame(list(picks.values()), list(picks)).dropna(axis=1, how="all")
    table["event_id"] = identifiers(table["event_id"])
    return Rows(table, name, unread=unread, format="hash")


def _pick(line: str) -> dict[str, Any]:
    sign, quality = line[6:7].strip(), line[7:8].strip() or "0"
    return {
        "station": line[:4].strip(),
        **_cut(line, _RAY),
        "polarity": sign if sign.upper() in "UCD+-" else "",
        "weight": {"0": 1.0, "1": 0.5}.get(quality, 0.0),  # as HASH weighs them
    }


def read_reversals(source: Any) -> pd.DataFrame:
    """Periods for `correct_reversals`, from a list with or without a header."""
    if isinstance(source, pd.DataFrame):
        return source
    text, name, naming = read_text(source), source_name(source), Naming(_REVERSALS)
    header = find_header(text.split("\n")[:600], naming)
    if header is not None and len(naming.roles(header.names, name)) == 3:
        rows = read_delimited(text, name, naming)
        roles = naming.roles(list(rows.table), name)
        rows.table = pd.DataFrame({role: rows.table[one.name] for role, one in roles.items()})
    else:
        lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        lines = [
            line
            for line in lines
            if re.search(r"\d{6}|\d-\d|\s0\b", line[1]) and line[1][0] not in "#%!"
        ]
        rows = rows_from_lines(lines, fields, list(_REVERSALS), name, "a station and two days")
    if rows.table.empty and not rows.unread:
        raise ValueError(f"{name} lists no station with the first and last day of its reversal")
    periods = rows.table[["station"]].copy()
    for column in ("start", "end"):
        days = rows.table[column].astype("string").str.strip().str.removesuffix(".0")
        rows.table[column] = days.mask(days.isin(["0", "-1"]))  # an open end
        periods[column] = parse_times(rows, column, "ymd")
    try:
        return rows.keep_good(periods, "raise")
    except ValueError as error:  # skipping one would leave its polarities wrong
        raise ValueError(str(error).replace('; on_error="skip" reads the rest', "")) from None
