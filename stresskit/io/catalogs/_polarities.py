"""P first motions from a table, from QuakeML or from an ObsPy catalogue."""

from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_choice
from ..._types import Mask
from ...mechanisms.internal import polarity_signs
from ..tables import (
    DEGREE_SIGN,
    DEGREES,
    KILOMETRES,
    POLARITIES,
    Columns,
    Naming,
    Rows,
    Standardizer,
    listing,
    load_rows,
    read_delimited,
)
from . import _quakeml
from ._read import check_options

_KM_PER_DEGREE = 111.195
_ANGLES = {
    "azimuth": (-360, 360),
    "takeoff": (0, 180),
    "azimuth_error": (0, 360),
    "takeoff_error": (0, 180),
}


def read_polarities(
    source: Any,
    *,
    columns: Columns = None,
    on_error: str = "raise",
    takeoff_from: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read P first motions, a row a pick, for `fit_first_motions`.

    `source` is a table (a path, an open file or a DataFrame), QuakeML or an ObsPy catalogue. It
    needs `event_id`, `polarity` (±1, U/D, C/D or +/−; blank or 0 for no reading), and either
    `azimuth` and `takeoff` or a `station`. `weight`, `takeoff_error`, `azimuth_error`,
    `distance_km`, `rms_s` and the event's time, place and magnitude are recognised; other columns
    ride along.

    The result's `takeoff` is in degrees from straight down. ``takeoff_from="up"`` converts a file
    that measures from straight up, as SKHASH's do. The other options are `read_catalog`'s.

    >>> from io import StringIO
    >>> read_polarities(StringIO("Event Az Take-off Pol\\n7 51 121 D\\n7 3 103 U"))
       event_id  azimuth  takeoff  polarity
    0         7     51.0    121.0        -1
    1         7      3.0    103.0         1
    """
    check_options(on_error, date_order)
    if takeoff_from is not None:
        check_choice("takeoff_from", takeoff_from, ("down", "up"))
    naming = Naming(POLARITIES, columns, 'columns=["event_id", "azimuth", "takeoff", "polarity"]')
    if _quakeml.is_obspy(source):
        rows = _obspy_rows(source, "The ObsPy catalogue")
    else:
        rows = load_rows(source, naming, _parse, encoding, sheet)
    standard = Standardizer(rows, naming)
    _require_roles(standard)
    standard.put_event(date_order)
    standard.put_as_it_is("station")
    events = standard.column("event_id").name
    rows.reject(rows.table[events].isna().to_numpy(), events, "an event's name")
    _put_rays(standard, _put_polarity(standard), takeoff_from)
    picks = standard.table(on_error)
    return picks if isinstance(source, pd.DataFrame) else picks.reset_index(drop=True)


def _parse(text: str, name: str, naming: Naming) -> Rows:
    if _quakeml.matches(text):
        return _obspy_rows(_quakeml.parse(text, name), name)
    return read_delimited(text, name, naming)


def _require_roles(standard: Standardizer) -> None:
    roles, rows = standard.roles, standard.rows
    by_station = "station" in roles and "takeoff" not in roles
    needed = ["event_id", "polarity", *([] if by_station else ["azimuth", "takeoff"])]
    if missing := [role for role in needed if role not in roles]:
        raise ValueError(
            f"{rows.name} has no column {' or '.join(map(repr, missing))}; its columns are "
            f"{listing(list(rows.table))}. If the names differ, pass "
            f"columns={{'name in the file': {missing[0]!r}}}"
        )


def _is_skhash(standard: Standardizer) -> bool:
    return standard.column("polarity").name.lower() == "p_polarity"


def _put_polarity(standard: Standardizer) -> Mask:
    """Returns which picks have a reading."""
    rows, name = standard.rows, standard.column("polarity").name
    signs, weight = polarity_signs(rows.table[name]), {}
    if _is_skhash(standard) and "weight" not in standard.roles:
        values = rows.parse(name)[0]  # SKHASH keeps the weight in the polarity's size
        if (partial := (np.abs(values) < 1) & (values != 0)).any():
            signs = np.where(partial, np.sign(values), signs)
            weight = {"weight": np.where(partial, np.abs(values), 1.0)}
    rows.reject(np.isnan(signs), name, "1 or -1, U or D, C or D, + or -, or blank")
    standard.put({"polarity": np.nan_to_num(signs).astype(int), **weight}, [name])
    return np.abs(signs) == 1


def _put_rays(standard: Standardizer, read: Mask, takeoff_from: str | None) -> None:
    rows, roles = standard.rows, standard.roles
    if "takeoff" in roles and takeoff_from is None and _is_skhash(standard):
        raise ValueError(
            f"{rows.name} has SKHASH's column p_polarity, and SKHASH measures take-off angles from "
            'straight up. Pass takeoff_from="up" if this file does too, or takeoff_from="down"'
        )
    for role in filter(roles.__contains__, _ANGLES):
        column = standard.column(role)
        angles = rows.numbers(
            column.name,
            *_ANGLES[role],
            required=read & ("takeoff" in roles and not role.endswith("error")),
            scale=column.factor(DEGREES),
            suffixes=DEGREE_SIGN,
        )
        flip = role == "takeoff" and takeoff_from == "up"
        standard.put({role: 180 - angles if flip else angles}, [column.name])
    lengths = {**KILOMETRES, **{unit: _KM_PER_DEGREE * size for unit, size in DEGREES.items()}}
    for role, units in {"distance_km": lengths, "rms_s": {"ms": 1e-3}}.items():
        if role in roles:
            column = standard.column(role)
            values = rows.numbers(column.name, 0, scale=column.factor(units))
            standard.put({role: values}, [column.name])


def _obspy_rows(source: Any, name: str) -> Rows:
    """The P picks that have a polarity, with their rays from the preferred origin."""
    records = []
    for event in _quakeml.each_event(source):
        origin = _quakeml.preferred(event.origins, event.preferred_origin_id)
        arrivals = {str(one.pick_id): one for one in getattr(origin, "arrivals", [])}
        shared = _quakeml.event_columns(event, origin)
        shared["rms_s"] = getattr(getattr(origin, "quality", None), "standard_error", None)
        for pick in event.picks:
            arrival = arrivals.get(str(pick.resource_id))
            phase = getattr(arrival, "phase", None) or pick.phase_hint or "P"
            if pick.polarity is not None and phase[0] in "Pp":
                records.append({"event_id": None, **_pick_columns(pick, arrival), **shared})
    if not records:
        raise ValueError(f"{name} has no P pick with a polarity")
    return _quakeml.as_rows(records, name, "pick", [])


def _pick_columns(pick: Any, arrival: Any) -> dict[str, Any]:
    columns = {"station": getattr(pick.waveform_id, "station_code", None)}
    if arrival is not None:
        columns["azimuth"], columns["takeoff"] = arrival.azimuth, arrival.takeoff_angle
        columns["takeoff_error"] = getattr(arrival.takeoff_angle_errors, "uncertainty", None)
        columns["distance_km"] = arrival.distance and arrival.distance * _KM_PER_DEGREE
    return {**columns, "polarity": pick.polarity, "onset": pick.onset}
