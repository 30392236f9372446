"""What Global CMT's two formats share: a hypocentre, and a centroid that is placed from it."""

import re

import numpy as np
import pandas as pd

from ..._types import Floats
from ..tables import TENSOR_USE, Rows, parse_times

HYPOCENTER = ["hypocenter_latitude", "hypocenter_longitude", "hypocenter_depth_km"]

_HEADLINE = re.compile(
    r"\s*[A-Za-z]*\d?\s*(\d{4})[/ ]+(\d\d?)[/ ]+(\d\d?)\s+(\d\d?)[: ]+(\d\d?)[: ]+(\d\d?)(\.\d*)?"
    r"\s*(-?\d*\.\d+)\s*(-?\d*\.\d+)\s*(-?\d*\.\d+)[-\d. \t]*(.*)"
)


def headline(line: str) -> list[str] | None:
    """The time, latitude, longitude, depth and region on the first line of an event."""
    found = _HEADLINE.fullmatch(line)
    if found is None:
        return None
    year, *parts, fraction, latitude, longitude, depth, region = found.groups("")
    time = "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>2}".format(year, *parts) + fraction
    return [time, latitude, longitude, depth, region.strip()]


def moment_magnitude(newton_metres: Floats) -> Floats:
    """Mw to two decimals; NaN for no moment."""
    positive = np.where(newton_metres > 0, newton_metres, np.nan)
    return np.round((np.log10(positive) - 9.1) / 1.5, 2)


def scalar_moment(components: Floats) -> Floats:
    """Of tensors with the three diagonal components first, and a row for each component."""
    with np.errstate(over="ignore"):
        return np.sqrt((components[:3] ** 2).sum(axis=0) / 2 + (components[3:] ** 2).sum(axis=0))


def put_tensor(rows: Rows, to_newton_metres: Floats | float) -> Floats:
    """Make the table's six components numbers in N m, and return them."""
    parts = [rows.numbers(part, -1e100, 1e100, required=True) for part in TENSOR_USE]
    components = np.array(parts) * to_newton_metres
    rows.table[list(TENSOR_USE)] = components.T
    return components


def put_centroid(rows: Rows) -> None:
    """Make `time` the centroid's, and the hypocentre numbers."""
    with rows.optional():
        shift = rows.numbers("time_shift_s", -1e5, 1e5, required=True)
        rows.table["time"] = parse_times(rows, "time") + pd.to_timedelta(shift, "s").round("us")
        rows.table["time_shift_s"] = shift
        for column in HYPOCENTER:
            rows.table[column] = rows.numbers(column)
    rows.table["region"] = rows.table["region"].infer_objects()
    rows.table["event_id"] = rows.table["event_id"].infer_objects()
