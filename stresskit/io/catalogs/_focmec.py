"""FOCMEC's output and listing (Snoke 2003). A run gives every solution that one event allows."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...mechanisms import best_double_couple, kagan_angle, moment_tensor
from ..tables import NUMBER, Rows, fields, rows_from_lines
from ._mechanism import nearer_plane

_PLANE = ["strike", "dip", "rake"]
_RUN = re.compile(r"(?i).*\bfor program focmec")
_HEADER = re.compile(r"(?i)\s*dip\s+strike\s+rake\s+pol(?::|\s+P\b)")
_LISTED = re.compile(r"(?i)\s*dip,\s*strike,\s*rake((?:\s+\S+){3})\s*$")
_ONE_FAMILY = 45.0  # degrees


def matches(head: Sequence[str]) -> bool:
    is_run = any(map(_RUN.match, head[:100]))
    return any(_HEADER.match(line) or (is_run and _LISTED.match(line)) for line in head[:600])


def read(text: str, name: str) -> Rows:
    lines, runs, run, in_table = [], {}, 0, False
    for number, line in enumerate(text.split("\n"), 1):
        if _RUN.match(line) or _HEADER.match(line):
            run, in_table = number, _HEADER.match(line) is not None
        elif listed := _LISTED.match(line):
            lines.append((number, listed[1]))
        elif in_table and any(map(NUMBER.fullmatch, fields(line)[:1])):
            lines.append((number, line))
        runs[number] = run
    columns = ["dip", "strike", "rake"]
    rows = rows_from_lines(lines, lambda line: fields(line)[:3], columns, name, "a solution")
    events = pd.factorize(rows.table.index.map(runs))[0] + 1
    rows.table = rows.table[_PLANE].assign(event_id=events)[["event_id", *_PLANE]]
    rows.table["solution"] = rows.table.groupby("event_id").cumcount() + 1
    return rows


def mean_solutions(catalog: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Each event's mean mechanism, of those near its most central one, and their scatter."""
    events, split = [], []
    for event, group in catalog.groupby("event_id", sort=False):
        planes = group[_PLANE].to_numpy().T
        tensors = moment_tensor(*planes)
        centre = planes[:, np.einsum("nij,ij->n", tensors, tensors.sum(axis=0)).argmax()]
        near = kagan_angle(tuple(planes), tuple(centre)) < _ONE_FAMILY
        mean = nearer_plane(np.array(best_double_couple(tensors[near].sum(axis=0))), *centre[:2])
        mean = mean if near.sum() > 1 else centre
        scatter = np.sqrt(np.mean(kagan_angle(tuple(planes), tuple(mean)) ** 2))
        events.append([event, *mean, scatter, len(group)])
        split += [] if near.all() else [str(event)]
    if len(events) < len(catalog):
        notes.append(
            f"a run of FOCMEC is one event, so {len(catalog)} solutions were averaged into "
            f'{len(events)}. solutions="all" keeps each'
        )
    if split:
        notes.append(
            f"event {', '.join(split)} has solutions over {_ONE_FAMILY:g}° from its most central "
            "one. They count in its scatter, but not in its mean"
        )
    return pd.DataFrame(events, columns=["event_id", *_PLANE, "scatter", "solutions"])
