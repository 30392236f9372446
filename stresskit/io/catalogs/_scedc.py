"""The SCEDC's mechanisms (Yang, Hauksson & Shearer 2012): 21 columns and no header."""

import re
from collections.abc import Sequence

from ..tables import Line, Rows, data_lines, fields, identifiers, mostly, rows_from_lines

_QUALITY = [
    *["fault_plane_uncertainty", "aux_plane_uncertainty", "polarities", "polarity_misfit"],
    *["amplitude_ratios", "amplitude_ratio_misfit"],
]
_COLUMNS = [
    *["year", "month", "day", "hour", "minute", "second", "event_id"],
    *["latitude", "longitude", "depth_km", "magnitude", "strike", "dip", "rake"],
    *[*_QUALITY, "quality"],
]
_LINE = re.compile(r"\d{4}(?: -?\d\d?){4} \S+ \w+(?: -?\d+[.,]\d+){2}(?: \S+){11} [A-Fa-f]")


def matches(lines: Sequence[Line]) -> bool:
    return mostly(_LINE.fullmatch(" ".join(fields(line))) is not None for _, line in lines)


def read(text: str, name: str) -> Rows:
    rows = rows_from_lines(data_lines(text), fields, _COLUMNS, name, "the SCEDC's 21 columns")
    table = rows.table
    with rows.optional():
        for column in _QUALITY:
            table[column] = rows.numbers(column)
    table["event_id"] = identifiers(table["event_id"])
    table["quality"] = table["quality"].infer_objects()
    return rows
