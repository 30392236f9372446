"""The search results of NIED's F-net moment tensor catalogue."""

import re
from collections.abc import Sequence

import pandas as pd

from .._text import warn
from ..tables import TENSOR_NED, Rows, rows_from_lines

_TENSOR = ["mnn", "mne", "mnd", "mee", "med", "mdd"]  # F-net's x is north, y east and z down
_COLUMNS = [
    *["time", "latitude", "longitude", "jma_depth_km", "jma_magnitude", "region"],
    *["strike", "strike2", "dip", "dip2", "rake", "rake2", "moment_nm", "depth_km", "magnitude"],
    *["variance_reduction", *_TENSOR, "unit", "stations"],
]
_ORDER = [
    *["longitude", "latitude", "depth_km", "magnitude", "strike", "dip", "rake"],
    *["strike2", "dip2", "rake2", "moment_nm", *TENSOR_NED],
    *["jma_depth_km", "jma_magnitude", "variance_reduction", "stations"],
]
_HEADER = re.compile(r"(?i)\s*origin time ?\((UT|JST)\)\s+latitude.*strike\s+dip\s+rake.*mxx")


def matches(head: Sequence[str]) -> bool:
    return any(map(_HEADER.match, head[:100]))


def read(text: str, name: str) -> Rows:
    lines = list(enumerate(text.split("\n"), 1))
    start, zone = next(
        ((n, found[1]) for n, line in lines if (found := _HEADER.match(line))), (0, "")
    )
    if not start:
        raise ValueError(f"{name} lacks the header of an F-net list, 'Origin Time(UT) Latitude...'")
    events = [line for line in lines[start:] if line[1].strip() and not line[1].startswith("```")]
    rows = rows_from_lines(
        events, lambda line: line.replace(";", " ").split(), _COLUMNS, name, "an event of F-net"
    )
    with rows.optional():
        unit = rows.numbers("unit", 0, 1e30, required=True)
        numbers = {column: rows.numbers(column, -1e30, 1e30) for column in _ORDER[7:]}
    numbers |= {part: numbers[part] * unit for part in _TENSOR}
    table = rows.table.assign(**numbers)
    rows.table = pd.concat([table[["time", *_ORDER]], table["region"].infer_objects()], axis=1)
    rows.units = {"time": zone}
    total = re.search(r"Total Number: *(\d{1,9})", text)
    if total and int(total[1]) != len(events):
        warn(f"{name} announces {total[1]} events, but lists {len(events)}")
    return rows
