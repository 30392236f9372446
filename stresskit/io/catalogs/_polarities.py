"""P first motions from a table, from QuakeML or from an ObsPy catalogue."""

import re
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_choice
from ..._types import Mask
from ...mechanisms import correct_reversals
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
    data_lines,
    listing,
    load_rows,
    read_delimited,
)
from . import _hash_phases, _quakeml
from ._descriptions import FOLDED
from ._notation import each_cell
from ._read import check_options
from ._xml import parse_events

_KM_PER_DEGREE = 111.195
_CODE = re.compile(
    r"(?P<onset>[IEQ]?)[ _]?(?P<phase>[PS]?)[GNB]??[ _]?"
    r"(?P<sign>[UCD+\-?.NZ]?)[ _]?(?P<quality>[0-9]?)"
)
_RAY = ["station", "azimuth", "takeoff"]
_NAME_IT = "Name the column that tells events apart, as in columns={'name in the file': 'event_id'}"
_ANGLES = {
    "azimuth": (-360, 540),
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
    reversals: Any = None,
) -> pd.DataFrame:
    """Read P first motions as a table with a row for each pick, for `fit_first_motions`.

    Parameters
    ----------
    source : path, open file, DataFrame or ObsPy catalogue
        A table, HASH's phase file or QuakeML. A table needs ``polarity`` (±1, U/D, C/D, +/− or a
        code such as IPU0; blank or 0 for no reading), and either ``azimuth`` and ``takeoff`` or a
        ``station``. One of several events also needs ``event_id``.
    columns, on_error, date_order, encoding, sheet
        As for `read_catalog`.
    takeoff_from : {"down", "up"}, optional
        Where the file's take-off angles are measured from. SKHASH's files need "up".
    reversals : path, open file or DataFrame, optional
        Stations that were wired backwards, each with the first and last day, as HASH lists them.

    Returns
    -------
    DataFrame
        The picks, with ``takeoff`` in degrees from straight down. ``weight``, ``takeoff_error``,
        ``azimuth_error``, ``distance_km``, ``rms_s`` and the event's time, place and magnitude are
        recognised, and other columns are kept.

    Examples
    --------
    >>> from io import StringIO
    >>> read_polarities(StringIO("Event Az Take-off Pol\\n7 51 121 D\\n7 3 103 U"))
       event_id  azimuth  takeoff  polarity
    0         7     51.0    121.0        -1
    1         7      3.0    103.0         1
    """
    check_options(on_error, date_order)
    if takeoff_from is not None:
        check_choice("takeoff_from", takeoff_from, ("down", "up"))
    naming = Naming(
        POLARITIES, columns, 'columns=["event_id", "azimuth", "takeoff", "polarity"]', date_order
    )
    if _quakeml.is_obspy(source):
        rows = _obspy_rows(source, "The ObsPy catalogue")
    else:
        rows = load_rows(source, naming, _parse, encoding, sheet)
    standard = Standardizer(rows, naming)
    _require_roles(standard)
    standard.put_as_it_is("event_id")
    standard.put_event(date_order)
    standard.put_as_it_is("station")
    if "event_id" in standard.roles:
        events = standard.column("event_id").name
        rows.reject(rows.table[events].isna().to_numpy(), events, "an event's name")
    _put_rays(standard, _put_polarity(standard), takeoff_from)
    picks = standard.table(on_error, lambda table: _with_events(table, standard))
    if reversals is not None:
        picks = correct_reversals(picks, _hash_phases.read_reversals(reversals))
    return picks if isinstance(source, pd.DataFrame) else picks.reset_index(drop=True)


def _parse(text: str, name: str, naming: Naming) -> Rows:
    if _quakeml.matches(text):
        return _obspy_rows(parse_events(text, name), name)
    if not naming.columns and _hash_phases.matches(data_lines(text[:30_000])):
        return _hash_phases.read(text, name)
    if re.match(r"\w+ +(?:0|\d{8}) +(?:0|\d{8}) *\n", text):
        raise ValueError(f"{name} is a list of reversals. Pass it as reversals=, beside the picks")
    return read_delimited(text, name, naming)


def _with_events(picks: pd.DataFrame, standard: Standardizer) -> pd.DataFrame:
    """Picks with no event's name are one event's, unless their times part them."""
    if "event_id" in picks:
        return picks
    rows, events = standard.rows, np.ones(len(picks), int)
    if "time" in picks and picks["time"].notna().all():
        if 2 * picks["time"].nunique() <= len(picks):  # they are origin times
            events = pd.factorize(picks["time"])[0] + 1
        elif picks["time"].max() - picks["time"].min() > pd.Timedelta(minutes=20):
            raise ValueError(f"{rows.name} has no column 'event_id', and spans hours. {_NAME_IT}")
    picks.insert(0, "event_id", events)
    if (
        "station" in picks
        and 3 * (again := picks.duplicated(["event_id", "station"])).sum() >= len(picks) > 0
    ):
        if (again & ~picks.duplicated(list(picks.columns.intersection(_RAY)))).any():
            raise ValueError(
                f"{rows.name} has no column 'event_id', and stations recur. {_NAME_IT}"
            )
        rows.notes.append(
            f"all picks were taken for one event's, though stations recur. {_NAME_IT}"
        )
    others = [name for name in picks if name not in ("event_id", *standard.sources)]
    grouping = [
        name for name in others if 1 < picks[name].ne(picks[name].shift()).sum() <= len(picks) / 4
    ]
    if grouping and events.max() == 1:
        rows.notes.append(
            f"all picks were taken for one event's. If {grouping[0]!r} tells events apart, pass "
            f"columns={{{grouping[0]!r}: 'event_id'}}"
        )
    return picks


def _require_roles(standard: Standardizer) -> None:
    roles, rows = standard.roles, standard.rows
    if (column := roles.get("polarity")) and column.rank[1] > POLARITIES["polarity"].index("sign"):
        # A column of phases or remarks counts only if it has first motions in it.
        signs = each_cell(rows.table[column.name], _coded_polarity)[0]
        if not (np.abs(signs) == 1).any():
            del roles["polarity"]
    by_station = "station" in roles and "takeoff" not in roles
    needed = ["polarity", *([] if by_station else ["azimuth", "takeoff"])]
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
    signs, weights = polarity_signs(rows.table[name]), np.full(len(rows.table), np.nan)
    if (odd := np.isnan(signs)).any():
        signs[odd], weights[odd] = each_cell(rows.table[name][odd], _coded_polarity)
    if _is_skhash(standard) and "weight" not in standard.roles:
        values = rows.parse(name)[0]  # SKHASH keeps the weight in the polarity's size
        partial = (np.abs(values) < 1) & (values != 0)
        signs[partial], weights[partial] = np.sign(values[partial]), np.abs(values[partial])
    rows.reject(
        np.isnan(signs), name, "1 or -1, U or D, C or D, + or -, a code like IPU0, or blank"
    )
    made: dict[str, Any] = {"polarity": np.nan_to_num(signs).astype(int)}
    if "weight" in standard.roles:
        _check_weights(standard)
    elif not np.isnan(weights).all():
        made["weight"] = np.nan_to_num(weights, nan=1)
    standard.put(made, [name])
    return np.abs(signs) == 1


def _coded_polarity(text: str) -> tuple[float, float]:
    """The sign and weight of HYPO71's remark: onset, phase, first motion, and 0 (best) to 4."""
    code = _CODE.fullmatch(text)
    if code is None or not (code["onset"] or code["phase"] or code["sign"].isalpha()):
        return np.nan, np.nan
    sign = (
        0
        if code["phase"] == "S"
        else (code["sign"] in ("U", "C", "+")) - (code["sign"] in ("D", "-"))
    )
    quality = int(code["quality"] or 2 * (code["onset"] == "E"))
    return sign, max(1 - quality / 4, 0)


def _check_weights(standard: Standardizer) -> None:
    column = standard.column("weight")
    weights = standard.rows.parse(column.name)[0]
    if (
        column.rank[0] >= 0
        and np.isin(weights, range(5)).all()
        and 3 * (weights == 0).sum() > len(weights)
    ):
        standard.rows.notes.append(
            f"picks whose {column.name!r} is 0 do not count. If it holds HYPO71's codes, in which "
            "0 is best, make it 1 - code / 4"
        )


def _put_rays(standard: Standardizer, read: Mask, takeoff_from: str | None) -> None:
    rows, roles = standard.rows, standard.roles
    if "takeoff" in roles and takeoff_from is None and _is_skhash(standard):
        raise ValueError(
            f"{rows.name} has SKHASH's column p_polarity, and SKHASH measures take-off angles from "
            'straight up. Pass takeoff_from="up" if this file does too, or takeoff_from="down"'
        )
    for role in filter(roles.__contains__, _ANGLES):
        column = standard.column(role)
        is_error = role.endswith("error")
        with rows.optional() if is_error else nullcontext():
            angles = rows.numbers(
                column.name,
                *_ANGLES[role],
                required=read & ("takeoff" in roles and not is_error),
                scale=column.factor(DEGREES),
                suffixes=DEGREE_SIGN,
            )
        if role == "azimuth":
            rows.remark(angles > 360, FOLDED)
            angles = np.where(angles > 360, angles - 360, angles)
        flip = role == "takeoff" and takeoff_from == "up"
        standard.put({role: 180 - angles if flip else angles}, [column.name])
    lengths = {**KILOMETRES, **{unit: _KM_PER_DEGREE * size for unit, size in DEGREES.items()}}
    for role, units in {"distance_km": lengths, "rms_s": {"ms": 1e-3}}.items():
        if role in roles:
            column = standard.column(role)
            with rows.optional():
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
            if pick.polarity is not None and str(phase)[0] in "Pp":
                records.append({"event_id": None, **_pick_columns(pick, arrival), **shared})
    if not records:
        raise ValueError(f"{name} has no P pick with a polarity")
    return _quakeml.as_rows(records, name, "pick", [])


def _pick_columns(pick: Any, arrival: Any) -> dict[str, Any]:
    columns = {"station": getattr(pick.waveform_id, "station_code", None)}
    if arrival is not None:
        columns["azimuth"], columns["takeoff"] = arrival.azimuth, arrival.takeoff_angle
        columns["takeoff_error"] = getattr(arrival.takeoff_angle_errors, "uncertainty", None)
        in_degrees = isinstance(arrival.distance, float | int)
        columns["distance_km"] = arrival.distance * _KM_PER_DEGREE if in_degrees else None
    return {**columns, "polarity": pick.polarity, "onset": pick.onset}
