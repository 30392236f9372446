"""The input of Gephart's FMSI.

The first line counts the events, and those whose fault is known, which come first. Each event is
the strike and dip of both planes, and Q: its size is the weight, and it is positive for normal
slip. Where the slip is horizontal, the hanging wall is the one to the right of the strike.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._checks import numeric_column, reject_rows
from ..._types import Floats
from ...mechanisms import auxiliary_plane, normal_and_slip
from ...mechanisms.internal import catalog_planes
from ..tables import Line, Rows, data_lines, fields, mostly, quoted, rows_from_lines

_COLUMNS = ["strike", "dip", "second strike", "second dip", "Q"]
_COUNTS = re.compile(r"\s*(\d{1,9})[\s,;]+(\d{1,9})[\s,;]*")


def matches(lines: Sequence[Line]) -> bool:
    return (
        len(lines) > 1
        and _COUNTS.fullmatch(lines[0][1]) is not None
        and mostly(len(fields(line)) == 5 for _, line in lines[1:])
    )


def read(text: str, name: str) -> Rows:
    (start, first), *lines = data_lines(text) or [(1, "")]
    counts = _COUNTS.fullmatch(first)
    if counts is None or int(counts[2]) > int(counts[1]):
        raise ValueError(
            f"{name}, line {start}: {quoted(first)} must be the number of events, and how many "
            "of them have a known fault plane"
        )
    if int(counts[1]) != len(lines):
        raise ValueError(f"{name}, line {start}: it counts {counts[1]} events; {len(lines)} follow")
    rows = rows_from_lines(lines, fields, _COLUMNS, name, "two strikes and dips, and Q")
    limits = [(-360, 360), (0, 90)] * 2 + [(-1e300, 1e300)]
    *angles, q = (
        np.nan_to_num(rows.numbers(column, *limit, required=True))
        for column, limit in zip(_COLUMNS, limits, strict=True)
    )
    rows.reject(q == 0, "Q", "positive for normal slip or negative for reverse slip")
    rake, skew = rake_between(*angles, q)
    rows.fault(
        skew > 20,
        lambda row: (
            "the planes {:g}/{:g} and {:g}/{:g} ".format(*(a[row] for a in angles))
            + f"are {90 - skew[row]:.0f}° apart, not 90°"
        ),
    )
    known = rows.table.index.isin([number for number, _ in lines[: int(counts[2])]])
    rows.table = pd.DataFrame(
        {
            "strike": angles[0],
            "dip": angles[1],
            "rake": rake,
            "weight": abs(q),
            "fault_known": known,
        },
        rows.table.index,
    )
    return rows


def rake_between(*planes_and_q: Floats) -> tuple[Floats, Floats]:
    """The rake on the first plane, and how far the planes are from a right angle."""
    strike, dip, second_strike, second_dip, q = planes_and_q
    normal, along = normal_and_slip(strike, dip, 0)
    slip = -np.sign(q)[:, None] * normal_and_slip(second_strike, second_dip, 0)[0]
    up_dip, forward, out = (
        (slip * v).sum(axis=1) for v in (np.cross(normal, along), along, normal)
    )
    rake = np.degrees(np.arctan2(np.round(up_dip, 12) + 0.0, forward))
    return rake, np.degrees(np.arcsin(np.minimum(np.abs(out), 1)))


def as_text(catalog: pd.DataFrame) -> str:
    planes = catalog_planes(catalog)
    weight = numeric_column(catalog, "weight", 0) if "weight" in catalog else np.ones(len(catalog))
    if "weight" in catalog:
        reject_rows(catalog, "weight", weight == 0, "positive: FMSI keeps the sense of slip in it")
    known = np.zeros(len(catalog), bool)
    if "fault_known" in catalog:
        flags = catalog["fault_known"]
        reject_rows(
            catalog, "fault_known", ~(flags.isin([0, 1]) | flags.isna()).to_numpy(), "true or false"
        )
        known = flags.isin([1]).to_numpy()
    second = auxiliary_plane(*planes)
    upward = (normal_and_slip(*planes)[1] * normal_and_slip(*second)[0]).sum(axis=1)
    table = np.transpose([planes.strike % 360, planes.dip, *second[:2], -np.sign(upward) * weight])
    lines = [
        "{:8.3f} {:6.3f} {:7.3f} {:6.3f} {:3.15g}\n".format(*row)
        for row in table[np.argsort(~known, kind="stable")]
    ]
    return f"{len(catalog):4d} {known.sum():2d}\n" + "".join(lines)
