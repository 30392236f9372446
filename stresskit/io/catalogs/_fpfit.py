"""FPFIT's summary: a Hypo71 summary line, then dip direction, dip and rake, in fixed columns."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._types import Floats
from ..tables import Line, Rows, data_lines, identifiers, mostly, rows_from_lines, solution_numbers

# Columns from 0, when the year has four digits.
_FIELDS = {
    "year": (0, 4),
    "month": (4, 6),
    "day": (6, 8),
    "hour": (9, 11),
    "minute": (11, 13),
    "second": (13, 19),
    "longitude": (28, 32),
    "east": (32, 33),
    "longitude_minutes": (33, 38),
    "latitude": (19, 22),
    "south": (22, 23),
    "latitude_minutes": (23, 28),
    "depth_km": (38, 45),
    "magnitude": (47, 52),
    "dip_direction": (83, 86),
    "dip": (86, 89),
    "rake": (89, 93),
    "misfit": (93, 99),
    "polarities": (99, 103),
    "station_distribution_ratio": (109, 114),
    "strike_uncertainty": (119, 123),
    "dip_uncertainty": (123, 126),
    "rake_uncertainty": (126, 129),
    "converged": (129, 130),
    "multiple": (130, 131),
    "event_id": (131, 141),
}
_QUALITY = list(_FIELDS)[17:23]
_LAYOUT = re.compile(r".{8} .{7}\..{5}[ SsNn]..\..{6}[ EeWw]..\..{6}\..{46}.{4}.{3}\.")


def matches(lines: Sequence[Line]) -> bool:
    return mostly(_split(line) is not None for _, line in lines)


def _split(line: str) -> list[str] | None:
    for padded in (line, f"  {line}"):  # the original format has two digits for the year
        if _LAYOUT.match(padded):
            cells = [padded[start:end].strip() for start, end in _FIELDS.values()]
            # Fortran leaves a zero blank.
            return [cell or "0" for cell in cells[:5]] + cells[5:]
    return None


def read(text: str, name: str) -> Rows:
    rows = rows_from_lines(data_lines(text), _split, list(_FIELDS), name, "an FPFIT summary line")
    table = rows.table
    table["longitude"] = _degrees(rows, "longitude") * np.where(
        table["east"].isin(["E", "e"]), 1, -1
    )
    table["latitude"] = _degrees(rows, "latitude") * np.where(
        table["south"].isin(["S", "s"]), -1, 1
    )
    for column in _QUALITY:
        table[column] = rows.parse(column)[0]  # Fortran prints stars for what does not fit
    table["converged"] = table["converged"] != "C"
    origin = pd.Series(map("".join, table[list(_FIELDS)[:6]].to_numpy()), table.index, object)
    table["solution"] = solution_numbers(origin + table["event_id"])
    table["multiple"] = table["multiple"] == "*"
    events = identifiers(table.pop("event_id"))
    if events.notna().any():
        table.insert(0, "event_id", events)
    rows.table = table.drop(columns=["east", "south", "longitude_minutes", "latitude_minutes"])
    return rows


def _degrees(rows: Rows, column: str) -> Floats:
    with rows.optional():
        whole = rows.numbers(column, 0, 360, required=True)
        return whole + rows.numbers(f"{column}_minutes", 0, 60, required=True) / 60
