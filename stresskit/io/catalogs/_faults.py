"""Faults as they are measured in the field: a plane, a striation on it, and a sense of slip."""

from typing import NamedTuple

import numpy as np

from ..._types import Floats, Mask
from ...mechanisms import Axis, normal_and_slip
from ..tables import DEGREE_SIGN, Column, Standardizer
from ._agreement import TOLERANCE
from ._descriptions import FOLDED, Description, check_angles, has_description
from ._fault_columns import FaultColumns, find_fault_columns
from ._notation import Senses, each_cell, tidy

# A side must lie this far from the line that it picks a side of, and slip this far from pure dip
# slip or strike slip for a sense of the other kind to tell its direction.
_LEAST_SIDE, _LEAST_SLIP = np.sin(np.radians([10, 2.001]))
_SENSES = "normal, reverse, dextral or sinistral, as a word or a letter"


class Faults(NamedTuple):
    """`sources` has the columns that the strike, the dip and the rake replace."""

    description: Description
    sources: list[list[str]]
    known: bool


class _Plane(NamedTuple):
    """By the right-hand rule. `turned` is where the strike was written from its other end."""

    strike: Floats
    dip: Floats
    turned: Mask
    steep: Mask  # where the dip was written as over 90°
    walled: Mask  # where it is known which wall is called the hanging one


def read_faults(standard: Standardizer) -> Faults | None:
    """The table's faults, or None if it gives no plane, or a plain strike, dip and rake."""
    found = find_fault_columns(standard)
    if found is None:
        return None
    roles, rows = found.roles, found.rows
    slip = _slip_columns(found, has_description(standard.roles))
    if not slip:
        return None
    _tell_of_unused(found, slip)
    is_rake = slip == ["rake"]
    if is_rake:
        _check_sense_of_rake(found)
        has_letters = found.has_letters("dip") or found.has_letters(found.direction)
        if "dip_quadrant" not in roles and not has_letters:
            return None
    plane = _plane(found)
    rake = _rake(found, plane) if is_rake else _slip(found, plane, slip)
    planes = np.where(rows.bad, np.nan, [plane.strike, plane.dip, rake])
    # Beside a rake, the quadrant says nothing that the result contradicts, and so rides along.
    spent = [[found.direction], ["dip"] if is_rake else ["dip", "dip_quadrant"], slip]
    columns = tuple(roles[role] for group in spent for role in group if role in roles)
    known = not is_rake or ("sense" in roles and roles["sense"].role == "sense")
    sources = [_names(found, *group) for group in spent]
    return Faults(Description("plane", columns, None, planes), sources, known)


def _tell_of_unused(found: FaultColumns, slip: list[str]) -> None:
    used = _names(found, "sense", *slip)
    if unused := [name for name in found.unused + _names(found, "pitch_end") if name not in used]:
        found.rows.notes.append(
            f"{', '.join(map(repr, unused))} may say how the angles were measured, but was not "
            f"used. If so, pass columns={{{unused[0]!r}: 'dip_quadrant'}}, or 'pitch_end'; any "
            "other name lets it ride along"
        )


def _slip_columns(found: FaultColumns, otherwise_whole: bool) -> list[str]:
    """The roles that give the slip: just "rake" if that is Aki & Richards's."""
    roles, rows = found.roles, found.rows
    line = [role for role in ("trend", "plunge") if role in roles and "trend" in roles]
    ends = ["pitch_end"] * ("pitch_end" in roles)
    if "rake" not in roles:
        slip = (["pitch", *ends] if "pitch" in roles else []) + line
        return slip if "sense" in roles or not otherwise_whole else []
    has_ends = "pitch" not in roles and (bool(ends) or found.has_letters("rake"))
    if not has_ends and "sense" not in roles:
        return ["rake"]
    angles = _sided(found, roles["rake"])[0]
    signed = np.mean((angles < 0) | (angles > 180)) if len(angles) else 1
    if signed > 0.2 * has_ends:
        return ["rake"]
    if "pitch" in roles:
        return ["pitch", *ends, *line, "rake"]
    line = line if len(line) == 2 and _lines_lie_on_planes(found) else []
    if not has_ends and not line:
        sense = roles["sense"]
        trusted = sense.role != "kind" or found.in_words(sense.name)
        tolerated = 0.25 if sense.role == "kind" else 0  # a class is often given loosely
        if not trusted or np.mean(_against_sense(found, angles)) <= tolerated:
            return ["rake"]
        rows.notes.append(
            f"{roles['rake'].name!r} is never negative and contradicts {sense.name!r}, so it was "
            "read as a pitch, down from the strike of the right-hand rule"
        )
    roles["pitch"] = roles.pop("rake")
    return ["pitch", *ends, *line]


def _lines_lie_on_planes(found: FaultColumns) -> bool:
    with found.rows.rehearsal():
        return bool(np.mean(_line(found, _plane(found))[1] <= TOLERANCE) > 0.5)


def _sided(found: FaultColumns, column: Column, side_role: str = "") -> tuple[Floats, Floats]:
    """A column's angles, and the azimuth of the side that each names there or in a further one."""
    rows, cells = found.rows, found.rows.table[column.name]
    if cells.dtype.kind == "O":
        angles, sides = each_cell(cells, found.compass.sided)
    else:
        angles, sides = rows.parse(column.name)[0].copy(), np.full(len(cells), np.nan)
    if side := found.roles.get(side_role):
        given = rows.parse(side.name, DEGREE_SIGN)[0]
        if rows.table[side.name].dtype.kind == "O":
            points = each_cell(rows.table[side.name], lambda text: [found.compass.point(text)])[0]
            given = np.where(np.isnan(given), points, given)
        rows.reject(np.isinf(given), side.name, "a point of the compass, such as N or SW")
        sides = np.where(np.isnan(sides), given, sides)
    if side_role:
        rows.reject(np.isinf(sides) & ~rows.bad, column.name, "an angle and a side, such as 62 SW")
    return angles, np.where(np.isinf(sides), np.nan, sides)


def _bearings(found: FaultColumns, column: Column, strict: Mask) -> tuple[Floats, Mask]:
    """A column's azimuths, and which are written as a line with two ends, such as N30W."""
    azimuths, lines = found.bearings(column.name)
    found.rows.remark(check_angles(found.rows, column, azimuths, strict), FOLDED)
    return azimuths, lines > 0


def _names(found: FaultColumns, *roles: str) -> list[str]:
    return [found.roles[role].name for role in roles if role in found.roles]


def _fault(found: FaultColumns, bad: Mask, roles: list[str], why: str) -> None:
    """Note rows that have no other fault yet, and quote their cells."""
    rows, names = found.rows, _names(found, *roles)
    rows.fault(
        bad & ~rows.bad,
        lambda row: f"{', '.join(f'{name} {rows.shown(row, name)}' for name in names)}: {why}",
    )


def _plane(found: FaultColumns) -> _Plane:
    rows, every = found.rows, np.ones(len(found.rows.table), bool)
    by_strike = "strike" in found.roles
    direction, dipping = found[found.direction], found["dip"]
    strike, lines = _bearings(found, direction, every)
    strike = strike if by_strike else strike - 90
    dip, side = _sided(found, dipping, "dip_quadrant")
    rows.remark(check_angles(rows, dipping, dip, every), FOLDED)
    rows.reject(dip < 0, dipping.name, "between 0° and 90°")
    toward, tilted = np.cos(np.radians(side - strike - 90)), (dip > 0) & (dip != 90)
    plane = [found.direction, "dip", "dip_quadrant"]
    needed = (lines | ~np.isnan(side).all()) & by_strike
    _fault(found, np.isnan(side) & needed & tilted, plane, "the side of the dip is not given")
    wrong = np.abs(toward) < _LEAST_SIDE if by_strike else toward < _LEAST_SIDE
    _fault(found, wrong & tilted, plane, "the plane cannot dip to that side")
    if by_strike and np.isnan(side).all() and len(dip) >= 10 and (strike <= 180).all():
        rows.notes.append(
            "no strike is over 180°, and no column gives the side of the dip. Each plane was "
            "taken to dip to the right of its strike"
        )
    turned, steep = (toward <= -_LEAST_SIDE) & by_strike, dip > 90
    strike = (strike + 180 * (turned != steep)) % 360
    walled = (dip != 90) | ~(np.isnan(side) & needed)
    strike, dip = np.nan_to_num([strike, np.minimum(dip, 180 - dip)])
    return _Plane(strike, dip, turned, steep, walled)


def _rake(found: FaultColumns, plane: _Plane) -> Floats:
    """Aki & Richards's rake, beside a plane that is given with its side."""
    rows, column = found.rows, found["rake"]
    rake = rows.parse(column.name, DEGREE_SIGN)[0].copy()
    rows.remark(check_angles(rows, column, rake, np.ones(len(rake), bool)), FOLDED)
    if not ((rake < 0) | (rake > 180)).any() and not found.roles.keys() & {"sense", "fault_known"}:
        rows.notes.append(_AS_RAKE.format(column.name, "pitch") + ", and add a column of senses")
    rows.remark(plane.turned, "strikes were turned by 180°, so that the plane dips to their right")
    return np.where(plane.steep, -rake, rake)


_AS_RAKE = (
    "{0!r} is never negative, but was read as Aki & Richards's rake. If it is a pitch, pass "
    "columns={{{0!r}: {1!r}}}"
)


def _against_sense(found: FaultColumns, rake: Floats) -> Mask:
    """Where a rake and a sense in words or letters are clearly opposed."""
    vertical, lateral, either = _senses(found)
    up, along = (
        vertical * np.sin(np.radians(rake)) < -0.1,
        lateral * np.cos(np.radians(rake)) < -0.1,
    )
    return np.where(either > 0, up & along, up | along)


def _senses(found: FaultColumns) -> Floats:
    cells = found.rows.table[found.roles["sense"].name]
    return each_cell(cells, Senses(map(tidy, cells.dropna().unique())).read)


def _check_sense_of_rake(found: FaultColumns) -> None:
    """A sense beside a rake is redundant, unless the rake is really a pitch."""
    rows, roles = found.rows, found.roles
    if "sense" not in roles:
        return
    sense, name = roles["sense"], roles["rake"].name
    rake = rows.parse(name, DEGREE_SIGN)[0]
    unsigned = not ((rake < 0) | (rake > 180)).any()
    if unsigned or sense.role != "kind" or found.in_words(sense.name):
        rows.disagree(_against_sense(found, rake), [sense.name], [name], "their sense of slip")
    if (
        unsigned
        and sense.role != "kind"
        and "fault_known" not in roles
        and roles["rake"].rank[0] >= 0
    ):
        rows.notes.append(_AS_RAKE.format(name, "pitch"))


def _slip(found: FaultColumns, plane: _Plane, slip: list[str]) -> Floats:
    """The rake, from a striation and a sense."""
    rows, unknown = found.rows, np.full(len(plane.dip), np.nan)
    if "sense" not in found.roles:
        name = found.roles[slip[0]].name
        raise ValueError(
            f"{rows.name} gives a striation in {name!r}, but no sense of slip. Add a column "
            f"'sense' ({_SENSES}), or name yours as in columns={{'name in the file': 'sense'}}"
            + f". If it is Aki & Richards's rake, pass columns={{{name!r}: 'rake'}}"
            * (slip == ["pitch"] and not found.has_letters("pitch"))
        )
    line, off = _line(found, plane) if "trend" in slip else (unknown, unknown)
    pitched = _pitch(found, plane, np.isnan(line)) if "pitch" in slip else unknown
    why = f"the striation lies over {TOLERANCE:g}° off its plane"
    _fault(found, off > TOLERANCE, [found.direction, "dip", "dip_quadrant", "trend", "plunge"], why)
    if "pitch" in slip and "trend" in slip:
        ends = [1] if "pitch_end" in slip or found.has_letters("pitch") else [1, -1]
        turns = [np.abs((line - end * pitched + 90) % 180 - 90) for end in ends]
        apart = np.min(turns, axis=0) > TOLERANCE
        used = _names(found, "trend", "plunge")
        rows.disagree(apart, _names(found, "pitch"), used, f"over {TOLERANCE:g}°")
    striation = np.where(np.isnan(line), pitched, line)
    _fault(found, np.isnan(striation), slip, "the striation is not given")
    backward = _is_backward(found, plane, np.radians(striation), ~np.isnan(off), slip)
    return np.round(180 - (180 - striation - 180 * backward) % 360, 9) + 0.0


def _pitch(found: FaultColumns, plane: _Plane, needed: Mask) -> Floats:
    """The rake of the downward end of each striation that is given by its pitch."""
    rows, column = found.rows, found["pitch"]
    pitch, end = _sided(found, column, "pitch_end")
    check_angles(rows, column, pitch, needed & found.filled(column.name))
    rows.reject(needed & ((pitch < 0) | (pitch > 180)), column.name, "a pitch, from 0° to 180°")
    toward = np.cos(np.radians(end - plane.strike))
    matters = needed & (pitch % 90 != 0)
    quoted = [found.direction, "pitch", "pitch_end"]
    _fault(found, matters & (np.abs(toward) < _LEAST_SIDE), quoted, "the strike has no such end")
    # With no end named, a pitch is from the strike by the right-hand rule. But where the strike
    # is written from its other end, it may as well be from that.
    has_ends = not np.isnan(end).all()
    open_ended = matters & np.isnan(end) & ~np.isnan(pitch) & (has_ends | plane.turned)
    _fault(found, open_ended, quoted, "the end of the strike that the pitch is from is not given")
    if not has_ends and matters.sum() >= 5 and not (pitch > 90).any():
        rows.notes.append(
            "no pitch is over 90°, and no column gives the end that it is from. Each was taken "
            "from the strike of the right-hand rule"
        )
    return np.where(np.where(np.isnan(end), plane.steep, toward < 0), pitch - 180, -pitch)


def _line(found: FaultColumns, plane: _Plane) -> tuple[Floats, Floats]:
    """The rake of each striation that has a trend, and its angle from the plane if it plunges."""
    rows, trending, plunging = found.rows, found["trend"], found.roles.get("plunge")
    trend, _ = _bearings(found, trending, found.filled(trending.name))
    plunge, side = _sided(found, plunging) if plunging else np.full((2, len(trend)), np.nan)
    if plunging:
        rows.remark(check_angles(rows, plunging, plunge, found.filled(plunging.name)), FOLDED)
    trend = np.where(np.cos(np.radians(side - trend)) < 0, trend + 180, trend)  # N30W, 20 SE
    normal, along = normal_and_slip(plane.strike, plane.dip, 0)
    heading = Axis(np.nan_to_num(trend), 0).vector
    alone = np.cross(normal, np.cross([0, 0, 1], heading))  # within the plane, under the trend
    alone *= np.where(alone[:, 2:] < 0, -1, 1)
    loose = np.isnan(plunge) & ~np.isnan(trend) & (plane.dip > 87)
    loose &= (np.linalg.norm(alone, axis=1) < 0.1) | (plane.dip == 90)
    _fault(found, loose, ["dip", "trend"], "on so steep a plane, a trend needs its plunge")
    tilt = np.radians(np.nan_to_num(plunge))[:, None]
    vector = np.where(
        np.isnan(plunge)[:, None], alone, heading * np.cos(tilt) + [0, 0, 1] * np.sin(tilt)
    )
    forward, up, out = ((vector * v).sum(axis=1) for v in (along, np.cross(normal, along), normal))
    off = np.degrees(np.arcsin(np.minimum(np.abs(out), 1)))
    return np.degrees(np.arctan2(up, forward)) + 0 * trend, off + 0 * (trend + plunge)


def _is_backward(
    found: FaultColumns, plane: _Plane, striation: Floats, directed: Mask, slip: list[str]
) -> Mask:
    """Where the hanging wall moved against the striation. A `directed` one has its plunge."""
    rows, column = found.rows, found["sense"]
    up, along = (
        np.where(np.abs(v) < _LEAST_SLIP, 0, v) for v in (np.sin(striation), np.cos(striation))
    )
    up = up * plane.walled
    undecided = "that sense cannot tell which way the fault slipped along this striation"
    signs = each_cell(rows.table[column.name], lambda text: [_SIGNS.get(text, np.nan)])[0]
    if column.role in ("sense_down", "sense_up"):
        rows.reject(np.isnan(signs), column.name, "1 or -1")
        _fault(found, (up == 0) & ~directed, [*slip, "sense"], undecided)
        return np.asarray((signs < 0) == (column.role == "sense_down"))
    if len(signs) and not np.isnan(signs).any():
        raise ValueError(
            f"{rows.name}: {column.name!r} holds signs, which programs use in opposite ways. Pass "
            f"columns={{{column.name!r}: 'sense_down'}} if +1 is normal slip, or 'sense_up' if it "
            "is reverse slip"
        )
    vertical, lateral, either = _senses(found)
    rows.reject(np.isnan(vertical), column.name, _SENSES)
    by_dip, by_strike = vertical * up, lateral * along
    opposed = by_dip * by_strike < 0
    _fault(
        found, ((by_dip == 0) & (by_strike == 0)) | (plane.dip == 0), [*slip, "sense"], undecided
    )
    why = "the two parts of that sense contradict each other along this striation"
    _fault(found, opposed & (either == 0), [*slip, "sense"], why)
    rows.remark(
        opposed & (either > 0),
        f"R in {column.name!r} may be reverse or right, and was taken for the slip's larger part",
        "Write the words to be sure",
    )
    return by_dip + by_strike < 0


_SIGNS = {"1": 1, "+1": 1, "1.0": 1, "+": 1, "-1": -1, "-1.0": -1, "-": -1}
