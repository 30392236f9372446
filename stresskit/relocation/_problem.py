"""A relocation's input as arrays: all that a worker needs to repeat it."""

import warnings
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import numeric_column, require_columns
from .._types import Floats, Int32s, Mask
from ._model import VelocityModel
from ._settings import Settings
from ._tables import Sites, find_events, find_labels, optional_column, phase_column, warn_unknown

KINDS = ("correlation", "catalog")


class Fate(IntEnum):
    """Why a differential time was dropped, or an event lost; the order is that of the steps."""

    KEPT = 0
    LEFT_OUT = 1
    NO_DATA = 2
    STATION_DISTANCE = 3
    AZIMUTHAL_GAP = 4
    TOO_FEW_LINKS = 5
    OTHER_CLUSTER = 6
    ZERO_WEIGHT = 7
    SEPARATION = 8
    RESIDUAL = 9
    AIR_QUAKE_PARTNER = 10
    AIR_QUAKE = 11
    DIVERGED = 12


REASONS = (
    "kept",
    "left out",
    "no differential times",
    "stations out of range",
    "azimuthal gap too wide",
    "too few links",
    "cluster not chosen",
    "zero weight",
    "separation too large",
    "residuals too large",
    "paired with air quakes",
    "air quake",
    "diverged",
)


class NoEventsError(ValueError):
    """Nothing is left to relocate, mostly for one of the `REASONS`."""

    def __init__(self, cause: str, reason: str) -> None:
        super().__init__(cause, reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"No event selected: {self.args[0]}"


class DivergenceError(ValueError):
    """Most events ran away, even in short steps."""


class Times(NamedTuple):
    """Differential times, those from correlation first."""

    first: Int32s
    second: Int32s
    station: Int32s
    kind: NDArray[np.int8]  # 0, 1: correlation P, S; 2, 3: catalogue P, S
    dt: Floats
    weight: Floats

    def unordered(self) -> tuple[Int32s, Int32s]:
        return np.minimum(self.first, self.second), np.maximum(self.first, self.second)

    def take(self, rows: Any) -> "Times":
        columns: list[Any] = [column[rows] for column in self]
        return Times(*columns)


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    events: Sites
    free: Mask  # for each event: east, north, depth, origin time
    stations: Sites
    times: Times
    model: VelocityModel
    settings: Settings


def index_times(tables: dict[str, pd.DataFrame | None], events: Sites, stations: Sites) -> Times:
    """Join the tables of each of `KINDS`, without the rows of unknown events and stations."""
    parts = []
    for number, kind in enumerate(KINDS):
        if (table := tables[kind]) is not None:
            parts.append(_index_table(table, number, events, stations))
    if not parts:
        raise ValueError("Give catalog_times, correlation_times or both")
    if not any(len(part.dt) for part in parts):
        cause = "no differential time joins two events of the catalogue at a known station"
        raise NoEventsError(cause, REASONS[Fate.NO_DATA])
    return Times(*map(np.concatenate, zip(*parts, strict=True)))


def _index_table(table: pd.DataFrame, kind: int, events: Sites, stations: Sites) -> Times:
    what = ("correlation times", "catalogue times")[kind]
    names = ["event_id_1", "event_id_2", "station", "phase", "dt_s"]
    require_columns(table, names, f"table of {what}")
    one, two = (find_events(table[name], events.names) for name in names[:2])
    station = find_labels(table["station"], stations.names)
    known = (one >= 0) & (two >= 0)
    strangers = pd.concat([table["event_id_1"][one < 0], table["event_id_2"][two < 0]])
    warn_unknown(what, "event", int((~known).sum()), strangers, depth=3)
    nowhere = known & (station < 0)
    warn_unknown(what, "station", int(nowhere.sum()), table["station"][nowhere], depth=3)
    if twins := int((known & (one == two)).sum()):
        warnings.warn(f"Left out {twins:,} {what} that pair an event with itself", stacklevel=4)

    kinds, dt = phase_column(table) + np.int8(2 * kind), numeric_column(table, "dt_s")
    times = Times(one, two, station, kinds, dt, optional_column(table, "weight", 1.0))
    usable = known & (station >= 0) & (one != two)
    return times if usable.all() else times.take(usable)


def number_pairs(first: Int32s, second: Int32s) -> tuple[Int32s, Int32s, Int32s]:
    """The pair of each row, and the two events of each pair; (a, b) and (b, a) are two pairs."""
    changes = np.ones(len(first), bool)
    changes[1:] = (first[1:] != first[:-1]) | (second[1:] != second[:-1])
    runs = np.flatnonzero(changes)  # a pair's rows mostly stand together
    keys, pair = np.unique(first[runs].astype(np.int64) << 32 | second[runs], return_inverse=True)
    each_row = np.repeat(pair.astype(np.int32), np.diff(runs, append=len(first)))
    return each_row, (keys >> 32).astype(np.int32), keys.astype(np.int32)
