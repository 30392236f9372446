"""Global CMT's ndk format: five lines an event."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from ..tables import TENSOR_USE, Line, Rows, data_lines, identifiers, quoted
from ._gcmt import HYPOCENTER, headline, moment_magnitude, put_centroid, put_tensor

_PLANES = ["strike", "dip", "rake", "strike2", "dip2", "rake2"]
_COLUMNS_BY_LINE = [
    ["time", *HYPOCENTER, "region"],
    ["event_id"],
    ["time_shift_s", "latitude", "longitude", "depth_km"],
    ["exponent", *TENSOR_USE],
    ["moment_nm", *_PLANES],
]
_ORDER = [
    *["event_id", "time", "longitude", "latitude", "depth_km", "magnitude", *_PLANES],
    *["moment_nm", *TENSOR_USE, *HYPOCENTER, "time_shift_s", "region"],
]
_CENTROID_WIDTHS = (9, 4, 7, 5, 8, 5, 6, 5)
_TENSOR_WIDTHS = (2, *(7, 6) * 6)
_AXES_WIDTHS = (3, *(8, 3, 4) * 3, 8, *(4, 3, 5) * 2)
_LETTERS = re.compile(r"[A-Z]{3}")


def matches(lines: Sequence[Line]) -> bool:
    return any(re.match(r"\s*CENTROID:[\s\d.-]{20}", line) for _, line in lines)


def read(text: str, name: str) -> Rows:
    lines = data_lines(text)
    records, numbers, unread, done = [], [], [], 0
    for at in (at for at, (_, line) in enumerate(lines) if "CENTROID:" in line):
        group = lines[at - 2 : at + 3] if at - 2 >= done else []
        record = _record([line for _, line in group]) if len(group) == 5 else None
        if record is not None:
            unread += _strays(lines[done : at - 2])
            records.append(record)
            numbers.append([number for number, _ in group])
            done = at + 3
    unread += _strays(lines[done:])
    places = np.reshape(numbers, (-1, 5)).astype(int)
    line_of = {c: places[:, at] for at, columns in enumerate(_COLUMNS_BY_LINE) for c in columns}
    table = pd.DataFrame(records, places[:, 0], list(line_of), dtype=object)
    rows = Rows(table, name, lines=line_of, unread=unread)  # type: ignore[arg-type]
    with rows.optional():  # the first plane is all that is needed
        newton_metres = 10.0 ** (rows.numbers("exponent", 0, 40, required=True) - 7)
        put_tensor(rows, newton_metres)
        table["moment_nm"] = rows.numbers("moment_nm", 0, 1e9, required=True) * newton_metres
        for column in _PLANES[3:]:
            table[column] = rows.numbers(column, required=True)
    put_centroid(rows)
    table["magnitude"] = moment_magnitude(table["moment_nm"].to_numpy())
    table["event_id"] = identifiers(table["event_id"])
    rows.table = table[_ORDER]
    return rows


def _record(lines: list[str]) -> list[str] | None:
    first = headline(lines[0])
    centroid = _LETTERS.split(lines[2].partition("CENTROID:")[2], 1)[0]
    parts = [
        _fields(centroid, _CENTROID_WIDTHS),
        _fields(lines[3], _TENSOR_WIDTHS),
        _fields(lines[4], _AXES_WIDTHS),
    ]
    if first is None or not all(parts) or "/" in lines[4]:
        return None
    event = lines[1].lstrip()[:16].partition("B:")[0].strip()
    return [*first, event, *parts[0][::2], parts[1][0], *parts[1][1::2], *parts[2][10:]]


def _fields(line: str, widths: Sequence[int]) -> list[str]:
    """Split at blanks, which survives reformatting, or by column where fields run together."""
    cells = line.split()
    if len(cells) == len(widths):
        return cells
    if len(line.rstrip()) != sum(widths):
        return []
    return [line[start:end] for start, end in pairwise(accumulate(widths, initial=0))]


def _strays(lines: Sequence[Line]) -> list[Line]:
    """One fault for each event among lines that make no whole record."""
    return [
        (number, f"the event at {quoted(line)} is not five whole lines of ndk")
        for at, (number, line) in enumerate(lines)
        if at == 0 or headline(line)
    ]
