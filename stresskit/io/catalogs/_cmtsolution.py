"""The CMTSOLUTION format: a hypocentre line, then a label and a value on each line."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from ..tables import TENSOR_USE, Line, Rows, data_lines, identifiers, quoted
from ._gcmt import HYPOCENTER, headline, moment_magnitude, put_centroid, put_tensor, scalar_moment

_LABELS = {
    "event name": "event_id",
    "time shift": "time_shift_s",
    "longitude": "longitude",
    "latitude": "latitude",
    "depth": "depth_km",
    **{part: part for part in TENSOR_USE},
}
_HEADLINE = ["time", *HYPOCENTER, "region"]
_ORDER = [
    *["event_id", "time", "longitude", "latitude", "depth_km", "magnitude"],
    *[*TENSOR_USE, *HYPOCENTER, "time_shift_s", "region"],
]
_LABELLED = re.compile(r"\s*([A-Za-z][A-Za-z ]*?)\s*:(.*)")


def matches(lines: Sequence[Line]) -> bool:
    return any(re.fullmatch(r"(?i)\s*(mrr|time shift)\s*:\s*\S+\s*", line) for _, line in lines)


def read(text: str, name: str) -> Rows:
    records, numbers, unread = [], [], []
    for group in _events(data_lines(text)):
        start, first = group[0]
        found = {
            _LABELS[label]: (number, labelled[2].strip())
            for number, line in group
            if (labelled := _LABELLED.match(line)) and (label := labelled[1].lower()) in _LABELS
        }
        missing = [label for label, column in _LABELS.items() if column not in found]
        if (hypocenter := headline(first)) is None:
            unread.append((start, f"{quoted(first)} is not the first line of a CMTSOLUTION"))
        elif missing or _is_cut_short(found):
            lacks = f"has no line {missing[0]!r}" if missing else "is cut short"
            unread.append((start, f"the event at {quoted(first)} {lacks}"))
        else:
            found |= {c: (start, value) for c, value in zip(_HEADLINE, hypocenter, strict=True)}
            records.append({column: value for column, (_, value) in found.items()})
            numbers.append({column: number for column, (number, _) in found.items()})
    table = pd.DataFrame(records, [number["time"] for number in numbers], _ORDER, dtype=object)
    lines = {column: [n.get(column, n["time"]) for n in numbers] for column in _ORDER}
    rows = Rows(table, name, lines=dict(lines), unread=unread)
    table["magnitude"] = moment_magnitude(scalar_moment(put_tensor(rows, 1e-7)))
    put_centroid(rows)
    table["event_id"] = identifiers(table["event_id"])
    return rows


def _events(lines: Sequence[Line]) -> Iterator[list[Line]]:
    """An event ends where a line has no label, or where a label comes again."""
    group: list[Line] = []
    labels: set[str] = set()
    for number, line in lines:
        labelled = _LABELLED.match(line)
        if group and (labelled is None or labelled[1].lower() in labels):
            yield group
            group, labels = [], set()
        group.append((number, line))
        labels.add(labelled[1].lower() if labelled else "")
    if group:
        yield group


def _is_cut_short(found: dict[str, tuple[int, str]]) -> bool:
    """Whether the last component has lost its exponent, or a digit of it."""
    *others, last = (found[part][1] for part in TENSOR_USE)
    whole = re.compile(r".*[eE][-+]\d\d+")
    return (
        all(map(whole.fullmatch, others)) and not whole.fullmatch(last) and bool(last.strip("0."))
    )
