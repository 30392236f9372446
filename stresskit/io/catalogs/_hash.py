"""The preferred mechanisms that HASH's drivers write (Hardebeck & Shearer 2002)."""

import re
from collections.abc import Sequence

from ..tables import Line, Rows, data_lines, identifiers, mostly, rows_from_lines, solution_numbers

_TIME = ["year", "month", "day", "hour", "minute", "second"]
_QUALITY = ["fault_plane_uncertainty", "aux_plane_uncertainty", "polarities", "misfit_percent"]
_SPREAD = ["probability_percent", "station_distribution_percent"]
_COLUMNS = [
    *["event_id", *_TIME, "magnitude", "latitude", "longitude", "depth_km"],
    *["strike", "dip", "rake", *_QUALITY, "quality", *_SPREAD, "multiple"],
]
# Letters stand after the time, the magnitude and the depth; they may be blank. The drivers that
# use amplitude ratios add their count and misfit.
_LINE = re.compile(
    r"\s*(\S+)\s+(\d{4})"
    + r"\s+(\S+)" * 5
    + r"\s+(?:[A-Za-z]\s+)?(\S+)\s+(?:[A-Za-z]\s+)?(\S+)\s+(\S+)\s+(\S+)\s+(?:[A-Za-z]\s+)?"
    + r"(?:[-\d.*]+\s+){7}"
    + r"(\S+)\s+" * 7
    + r"([A-FZ])\s+(\d+)\s+(\d+)(?:\s+\d+\s+\d+)?\s*(\*?)\s*"
)


def matches(lines: Sequence[Line]) -> bool:
    return mostly(_split(line) is not None for _, line in lines)


def _split(line: str) -> tuple[str, ...] | None:
    found = _LINE.fullmatch(line)
    return found.groups() if found else None


def read(text: str, name: str) -> Rows:
    rows = rows_from_lines(data_lines(text), _split, _COLUMNS, name, "a line of HASH's output")
    table = rows.table
    for column in _QUALITY + _SPREAD:
        table[column] = rows.parse(column)[0]
    table["event_id"] = identifiers(table["event_id"])
    table["quality"] = table["quality"].infer_objects()
    table["multiple"] = table["multiple"] == "*"
    table["solution"] = solution_numbers(table["event_id"])
    return rows
