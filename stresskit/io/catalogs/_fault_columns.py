"""Finds the columns of a field notebook. Their names vary too much, so their content counts too."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..._types import Floats, Mask
from ..tables import DEGREE_SIGN, DEGREES, Column, Rows, Standardizer, mostly
from ._descriptions import has_description
from ._notation import Compass, Senses, each_cell, parts, tidy

_SAMPLE = 100  # rows
# Columns that hold several angles, and what these are.
_JOINED = {
    "strike_dip_rake": ("strike", "dip", "rake"),
    "dip_direction_dip_rake": ("dip_direction", "dip", "rake"),
    "strike_dip": ("strike", "dip"),
    "dip_direction_dip": ("dip_direction", "dip"),
    "dip_dip_direction": ("dip", "dip_direction"),
    "trend_plunge": ("trend", "plunge"),
    "plunge_trend": ("plunge", "trend"),
}
_SIDE_OF = {
    **dict.fromkeys(["dip2", "rake2", "plunge"], ""),
    **dict.fromkeys(["rake", "pitch"], "pitch_end"),
    "dip": "dip_quadrant",
}
_NAMES_OF = {
    "pitch_end": re.compile(r"(?i)pitch|rake|stria|slick|^line|from|(?<![a-z])end|^[pr]q$"),
    "dip_quadrant": re.compile(r"(?i)dip|pend|buz|^d[dq]$"),
}
_OF_EITHER = re.compile(r"(?i)dir|quad|card|side|octant|^column_|^unnamed|^q(?:\.\d)?$")
_ANY_AZIMUTH = re.compile(r"(?i)dir(?:ection)?|az(?:imuth)?|dip.?(?:to|quad).*|column_\d+")
_NEVER_SENSES = ("event_id", "fault_known", "strike", "dip", "pitch", "trend", "plunge")
_NEVER_SIDES = (*_NEVER_SENSES, "sense", "sense_down", "sense_up")
_CONVENTION = re.compile(r"convention|notation|hand.?rule|^[lr]hr$|angle.?unit", re.IGNORECASE)
_OTHER_RULE = re.compile(r"left|lhr|dip.?dir|pitch", re.IGNORECASE)


@dataclass
class FaultColumns:
    """A table's columns for one plane and its slip.

    `texts` has a sample of each column of text, and `unused` names those that look as if they bore
    on the angles. A column of senses whose name does not say so, such as "type", has the role
    "kind": earthquake catalogues have those too.
    """

    rows: Rows
    roles: dict[str, Column]
    texts: dict[str, list[str]]
    compass: Compass
    unused: list[str] = field(default_factory=list)

    def __getitem__(self, role: str) -> Column:
        return self.roles[role].settled(self.rows.name)

    @property
    def direction(self) -> str:
        return "strike" if "strike" in self.roles else "dip_direction"

    def name_of(self, role: str) -> str | None:
        return self.roles[role].name if role in self.roles else None

    def has_letters(self, role: str) -> bool:
        """Whether some of a column's angles come with points of the compass."""
        cells = self.rows.table[self.roles[role].name] if role in self.roles else pd.Series([0])
        return cells.dtype.kind == "O" and any(
            re.search(r"^[NSEWO]\W*[\dNSEWO]|\d\W*[NSEWOFT][A-Z -]*\)?$|^V", tidy(cell))
            for cell in cells.dropna().unique()
        )

    def bearings(self, name: str) -> Floats:
        """A column's azimuths, and 1 for those that are written as a line, such as N30W."""
        if (cells := self.rows.table[name]).dtype.kind == "O":
            return each_cell(cells, self.compass.bearing)
        return np.array([self.rows.parse(name)[0], np.zeros(len(cells))])

    def filled(self, name: str) -> Mask:
        return each_cell(self.rows.table[name], lambda text: [bool(text.strip("-"))])[0] > 0

    def holds(self, name: str, read: Callable[[str], float]) -> bool:
        cells = self.texts.get(name, [])[:40]
        return mostly(not cell[0].isdigit() and math.isfinite(read(cell)) for cell in cells)

    def holds_senses(self, name: str) -> bool:
        senses = Senses(self.texts.get(name, [])[:40])
        return self.holds(name, lambda cell: senses.read(cell)[0])

    def in_words(self, name: str) -> bool:
        return mostly(len(cell) > 3 for cell in self.texts.get(name, ()))


def find_fault_columns(standard: Standardizer) -> FaultColumns | None:
    """The roles of the first plane under their plain names; None if there is no plane."""
    rows = standard.rows
    _split_joined(standard)
    roles = dict(standard.roles)
    for role in ("strike", "dip_direction", "dip", "rake"):
        if role not in roles and f"{role}1" in roles:
            roles[role] = roles[f"{role}1"]
    if "dip" not in roles:
        return None
    texts = {
        name: _sample(cells)
        for name, cells in rows.table.items()
        if cells.dtype.kind == "O" and standard.roles_of.get(name) not in ("event_id", "time")
    }
    compass = Compass.of(cell for cells in texts.values() for cell in cells)
    found = FaultColumns(rows, roles, texts, compass)
    if "strike" not in roles and "azimuth" in roles:
        _place_azimuth(found)
    if not roles.keys() & {"strike", "dip_direction"}:
        return None
    if "rake" in roles and found.holds_senses(roles["rake"].name):  # it is called "slip"
        standard.roles.pop(roles.pop("rake").role)
    if "plunge" in roles and "trend" not in roles and "azimuth" in roles:
        roles["trend"] = roles["azimuth"]
    if "trend" not in roles and {"dip_direction2", "dip2"} <= roles.keys() and "rake" not in roles:
        roles["trend"] = replace(roles["dip_direction2"], role="trend")
        roles["plunge"] = replace(roles["dip2"], role="plunge")
    # A column that the user has renamed to something of their own is not to be looked at.
    free = [
        name for name in rows.table if name in standard.roles_of or name not in standard.renamed
    ]
    free = [name for name in free if name not in standard.hemispheres.values()]
    _place_sides(found, [name for name in free if standard.roles_of.get(name) not in _NEVER_SIDES])
    _place_sense(found, [name for name in free if standard.roles_of.get(name) not in _NEVER_SENSES])
    _find_conventions(found, free)
    return found


def _sample(cells: pd.Series) -> list[str]:
    first = cells.iloc[:_SAMPLE].dropna()
    texts = map(tidy, first if len(first) else cells.dropna().iloc[:_SAMPLE])
    return [text[:60] for text in texts if text.strip("-")]


def _split_joined(standard: Standardizer) -> None:
    """Give each angle of ``048/62S`` or ``20→135`` a column, unless the table has one for it."""
    rows, roles = standard.rows, standard.roles
    for role in filter(roles.__contains__, [*_JOINED, "plane", "striation"]):
        name = roles[role].name
        pieces = [parts(text) for text in _sample(rows.table[name])]
        if role == "striation" and "pitch" not in roles and _have_sides(pieces, 1):
            roles["pitch"] = replace(roles[role], role="pitch")
        rival = {"plane": {"dip", "dip1"}, "striation": {"pitch", "trend"}}.get(role, set())
        if roles.keys() & rival or not mostly(_are_angles(piece) for piece in pieces):
            continue
        if role not in _JOINED and has_description(roles):
            continue
        angles = _JOINED.get(role) or _order(rows, roles[role], pieces)
        if roles.keys() & {*angles, *(f"{angle}1" for angle in angles)}:
            continue
        cells = [parts(str(cell)) for cell in rows.table[name].to_numpy(object, na_value="")]
        whole = [row if len(row) == len(angles) else [" ".join(row)] * len(angles) for row in cells]
        at = list(rows.table).index(name)
        for step, angle in enumerate(angles):
            roles[angle] = Column(angle, f"the {angle.replace('_', ' ')} in {name}")
            rows.table.insert(at + step, roles[angle].name, [row[step] for row in whole])
        del rows.table[name]
        standard.roles_of |= {roles[angle].name: angle for angle in angles}


def _are_angles(pieces: list[str]) -> bool:
    return 1 < len(pieces) < 4 and all(re.search(r"\d|^[NE]-?[SWO]$|^V", part) for part in pieces)


def _have_sides(cells: list[list[str]], count: int) -> bool:
    return mostly(len(row) == count and bool(re.search(r"\d.*[NSEWO]", row[-1])) for row in cells)


def _order(rows: Rows, column: Column, cells: list[list[str]]) -> tuple[str, ...]:
    """What the angles are in a column whose name does not say, if they show it themselves."""
    if column.role == "plane":
        if mostly(len(row) == 3 for row in cells):
            return _JOINED["strike_dip_rake"]
        if _have_sides(cells, 2):
            return _JOINED["strike_dip"]
        choices = "'strike/dip', or 'dip_direction/dip' or 'dip/dip_direction'"
    else:
        round_about = [
            any(re.match(r"[NS]|\d{3}|9[1-9]", row[at]) for row in cells if len(row) == 2)
            for at in (0, 1)
        ]
        if round_about[0] != round_about[1]:
            return _JOINED["trend_plunge" if round_about[0] else "plunge_trend"]
        choices = "'trend/plunge', or 'plunge/trend'"
    first, _, others = choices.partition(",")
    raise ValueError(
        f"{rows.name}: {column.name!r} holds {'/'.join(cells[0])}, and does not say which angle is "
        f"which. Pass columns={{{column.name!r}: {first}}},{others}"
    )


def _place_azimuth(found: FaultColumns) -> None:
    """A plane's "azimuth" may be its strike or its dip direction. The side of the dip tells."""
    roles, table, compass = found.roles, found.rows.table, found.compass
    order = list(table)
    after = order[order.index(roles["dip"].name) :][:2]
    if found.has_letters("dip"):
        sides = each_cell(table[after[0]], compass.sided)[1]
    elif _holds_sides(found, after[-1]):
        sides = each_cell(table[after[-1]], lambda text: [compass.point(text)])[0]
    else:
        return
    before = order[: order.index(after[0])]
    if found.name_of("dip_direction") in before or roles["azimuth"].name not in before:
        return
    apart = (sides - found.bearings(roles["azimuth"].name)[0])[np.isfinite(sides)]
    role = "strike" if mostly(np.abs(np.sin(np.radians(apart))) > 0.71) else "dip_direction"
    roles[role] = replace(roles.pop("azimuth"), role=role, rivals=())


def _place_sides(found: FaultColumns, names: Iterable[str]) -> None:
    """Give each column of compass points to the dip or the pitch, by its name or its place."""
    roles = found.roles
    taken = {found.name_of(role) for role in (*_SIDE_OF, *_NAMES_OF)}
    order = list(found.rows.table)
    after_dip = order[order.index(roles["dip"].name) :][:2]
    # Those whose name says what they belong to choose first.
    for name in sorted((name for name in names if name not in taken), key=lambda n: not _named(n)):
        if not _holds_sides(found, name):
            if "dip_quadrant" not in roles and _is_dip_direction(found, name):
                roles["dip_quadrant"] = Column("dip_quadrant", name)
            continue
        if "strike" in roles and name == found.name_of("dip_direction"):
            del roles["dip_direction"]
        plain = bool(_named(name) or _OF_EITHER.search(name))
        if role := _owner(found, name, plain):
            roles[role] = Column(role, name)
            if not plain:
                found.rows.notes.append(f"{name!r} was read as the {role.replace('_', ' ')}")
        elif plain or not found.in_words(name) or name in after_dip:
            found.unused.append(name)


def _named(name: str) -> list[str]:
    return [role for role, words in _NAMES_OF.items() if words.search(name)]


def _owner(found: FaultColumns, name: str, plain: bool) -> str | None:
    """The role of a column of compass points. A `plain` one is named as a direction."""
    roles, order = found.roles, list(found.rows.table)
    at = order.index(name)
    steps = {order.index(roles[angle].name) - at: angle for angle in _SIDE_OF if angle in roles}
    behind = [steps[step] for step in sorted(steps, reverse=True) if step < 0]
    if behind and not _SIDE_OF[behind[0]]:  # it is the second plane's, or the striation's
        return None
    if plain:
        near = behind[:1] + [steps[step] for step in (1, -1) if step in steps]
    else:
        near = [steps[-1]] if -1 in steps and roles.keys() & {"pitch", "trend", "sense"} else []
    wanted = _named(name) + [_SIDE_OF[angle] for angle in near if not found.has_letters(angle)]
    return next((role for role in wanted if role and role not in roles), None)


def _holds_sides(found: FaultColumns, name: str) -> bool:
    """N and S are senses too, but D and R are no points of the compass."""
    if not found.holds(name, found.compass.point):
        return False
    cells = set(found.texts[name])
    return bool(cells & {"E", "W"}) or not cells & {"D", "R", "T", "I", "L"}


def _is_dip_direction(found: FaultColumns, name: str) -> bool:
    """Whether a column of numbers lies square to the strike, and so says which side dips."""
    roles = found.roles
    is_named = name == found.name_of("dip_direction")
    if "strike" not in roles or not (is_named or _ANY_AZIMUTH.fullmatch(name)):
        return False
    if name == found.name_of("trend"):
        return False
    with np.errstate(invalid="ignore"):
        strikes = found.bearings(roles["strike"].name)[0]
        apart = (found.rows.parse(name, DEGREE_SIGN)[0] - strikes) % 360
        square = np.abs(apart % 180 - 90) < 15
    # Where the right-hand rule holds throughout, the column only repeats the strike.
    tells = (square & (apart > 180)).any() or "rake" not in roles or "sense" in roles
    return bool(tells and np.count_nonzero(square) > (0.5 if is_named else 0.9) * len(square))


def _place_sense(found: FaultColumns, names: Iterable[str]) -> None:
    """The column of senses, under a name for that or else under any."""
    roles = found.roles
    for role in ("sense_down", "sense_up"):
        if role in roles:
            roles["sense"] = roles[role]
            return
    sides = {found.name_of("dip_quadrant"), found.name_of("pitch_end")}
    holding = [
        name
        for name in names
        if name not in sides and "qual" not in name.lower() and found.holds_senses(name)
    ]
    if "sense" in roles:
        named = [roles["sense"], *roles["sense"].others]
        sense = roles["sense"] = next((one for one in named if one.name in holding), named[0])
        if sense.name not in holding and str(found.name_of("trend")).lower() == "lazi":
            roles["sense"] = replace(sense, role="sense_down")  # APSG's
        if sense.name in holding or sense.rank[1] < 1:
            return
    if holding:
        best = max(holding, key=lambda name: (found.in_words(name), name not in found.unused))
        roles["sense"] = Column("kind", best)


def _find_conventions(found: FaultColumns, names: Iterable[str]) -> None:
    """Columns and brackets that say in words how the angles were measured."""
    for name in filter(_CONVENTION.search, names):
        cells = found.texts.get(name, ["?"])
        if not all(re.search(r"RHR|RIGHT|AKI|DEG|^(?:Y|YES|TRUE)$", cell) for cell in cells):
            found.unused.append(name)
    head = found.rows.table.iloc[:_SAMPLE]
    dips = pd.to_numeric(head[found.roles["dip"].name], errors="coerce")
    says_radians = any(re.fullmatch("RAD(?:IANS?)?", c[0]) for c in found.texts.values() if c)
    if says_radians or (dips.nunique() > 4 and dips.max() < 1.6):
        name = found.roles["dip"].name
        if not found.roles["dip"].has_unit(DEGREES):
            found.rows.notes.append(
                "the angles look like radians, but were read as degrees. Give each its unit, as "
                f"in columns={{{name!r}: 'dip (rad)'}}"
            )
    for column in filter(None, map(found.roles.get, ("strike", "rake"))):
        if said := _OTHER_RULE.search(column.unit):
            if said[0].lower() == "pitch" and "pitch" not in found.roles:
                found.roles["pitch"] = replace(found.roles.pop("rake"), role="pitch")
            elif "dip_quadrant" not in found.roles and not found.has_letters("dip"):
                found.rows.notes.append(
                    f"{column.name!r} was read by the right-hand rule, whatever its brackets say"
                )
