"""From a table's own columns to stresskit's: names, units and ranges."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Floats, Mask
from ._columns import Column, Naming, unique_names
from ._rows import MAGNITUDE_TYPE, NUMBER, Rows
from ._spellings import DEGREE_SIGN, DEGREES, EASTWARD, KILOMETRES, NORTHWARD
from ._times import TIME_ROLES, read_times

_RANGES = {
    "longitude": (-720, 720),
    "latitude": (-90, 90),
    "depth_km": (-100, 1000),
    "magnitude": (-12, 12),
}
_DESCRIPTIVE = ["event_id", *TIME_ROLES, *_RANGES]
_TYPED_MAGNITUDE = re.compile(
    rf"(?P<size>{NUMBER.pattern})[ _]*[(\[]?(?P<type>{MAGNITUDE_TYPE}|[wWlLsSbBdc])[)\]]?"
    rf"|(?P<before>{MAGNITUDE_TYPE})[ =:~]*(?P<after>{NUMBER.pattern})"
)
_COMPASS = {"longitude": EASTWARD, "latitude": NORTHWARD}
_SAME_WITHIN = {"longitude": 0.01, "latitude": 0.01, "depth_km": 1.0}


class Standardizer:
    """Collects standard columns. Each takes the place of those it was made of; the rest stay."""

    def __init__(self, rows: Rows, naming: Naming) -> None:
        self.rows = rows
        self.roles = naming.roles(list(rows.table), rows.name, rows.units)
        self.renamed = naming.renamed(list(rows.table), rows.name)
        self.roles_of = {column.name: role for role, column in self.roles.items()}
        self.hemispheres = {role: name for role in _COMPASS if (name := self._hemisphere(role))}
        self._made: dict[str, dict[str, Any]] = {}
        self._spent: set[str] = set()
        self.sources: dict[str, str] = {}

    def _hemisphere(self, role: str) -> str | None:
        """The column of N and S, or E and W, that follows a latitude or a longitude."""
        names = list(self.rows.table)
        at = names.index(self.roles[role].name) + 1 if role in self.roles else len(names)
        if at == len(names) or names[at] in self.roles_of:
            return None
        cells = self.rows.table[names[at]]
        if cells.dtype.kind != "O" or not re.search(
            r"(?i)hem|dir|^n.?s$|^e.?w$|^column_", names[at]
        ):
            return None
        letters = {str(cell).strip().lower() for cell in cells.dropna().unique()}
        return names[at] if letters and letters <= _COMPASS[role].keys() else None

    def column(self, role: str) -> Column:
        return self.roles[role].settled(self.rows.name)

    def put(self, new: Mapping[str, Any], sources: list[str], spend: bool = True) -> None:
        """Put `new` columns where the first of `sources` is, or last if there are none."""
        first = min(sources, key=list(self.rows.table).index, default="")
        self._made.setdefault(first, {}).update(new)
        self._spent.update(sources if spend else ())
        self.sources.update(dict.fromkeys(new, ", ".join(sources)))

    def put_as_it_is(self, role: str) -> None:
        if role in self.roles:
            name = self.column(role).name
            self.put({role: self.rows.table[name]}, [name])

    def put_event(self, date_order: str | None) -> None:
        """The columns that catalogues and picks share. Only a bad weight makes a row bad."""
        for role in filter(self.roles.__contains__, _DESCRIPTIVE):
            if (column := self.roles[role]).rivals:
                self.roles[role] = replace(column, rivals=())
                self.rows.notes.append(f"{column.rivalry()}. Using {column.name!r}")
        self.put_as_it_is("event_id")
        self._put_time(date_order)
        for role in filter(self.roles.__contains__, _RANGES):
            self._put_measure(self.column(role))
        if "weight" in self.roles:
            name = self.column("weight").name
            self.put({"weight": self.rows.numbers(name, 0)}, [name])

    def _put_time(self, date_order: str | None) -> None:
        rows = self.rows
        try:
            with rows.optional() as bad:
                found = read_times(rows, self.roles, date_order)
        except ValueError as question:
            rows.notes.append(f"time is left blank: {str(question).removeprefix(rows.name)[2:]}")
            names = [self.roles[role].name for role in TIME_ROLES if role in self.roles]
            never = pd.Series(pd.NaT, rows.table.index, "datetime64[us, UTC]")
            self.put({"time": never}, names, spend=False)
            return
        if found:
            times, names = found
            self.put({"time": times.mask(bad) if bad.any() else times}, names, not _most(bad))

    def _put_measure(self, column: Column) -> None:
        rows, role = self.rows, column.role
        types = self._take_magnitude_types(column.name) if role == "magnitude" else {}
        with rows.optional() as bad:
            values = self._measure(column)
        if role in self.hemispheres:
            letters = rows.table[self.hemispheres[role]].str.strip().str.lower()
            signs = letters.map(_COMPASS[role]).to_numpy(float, na_value=np.nan)
            values = np.where(np.isnan(signs), values, signs * np.abs(values))
        # A column that is mostly unreadable is in another unit, or holds something else.
        if foreign := _most(bad):
            values = np.full(len(values), np.nan)
        self.put({role: values, **types}, [column.name], spend=not foreign)
        self._compare(column, values)
        if role == "depth_km" and _most(values < 0) and np.nanmin(values) < -9:
            rows.notes.append(
                f"most of {column.name!r} is negative, down to {np.nanmin(values):g} km. depth_km "
                "is positive downward, so these events are in the air unless you change its sign"
            )

    def _take_magnitude_types(self, name: str) -> dict[str, Any]:
        """Leave the numbers of "6.1 Ms" and "ML=3" in their column, and return the types."""
        cells = self.rows.table[name]
        if cells.dtype.kind != "O":
            return {}
        codes, distinct = pd.factorize(cells)
        found = [_TYPED_MAGNITUDE.fullmatch(str(cell).strip()) for cell in distinct]
        if not any(found):
            return {}
        pairs = [
            (one["size"] or one["after"], one["type"] or one["before"]) if one else (cell, None)
            for cell, one in zip(distinct, found, strict=True)
        ]
        sizes, types = np.array([*pairs, ("", None)], object)[codes].T
        self.rows.table[name] = sizes
        return {"magnitude_type": pd.Series(types).infer_objects()}

    def _measure(self, column: Column) -> Floats:
        scale, suffixes, hint = _scale(column), {}, ""
        if column.role in _COMPASS:
            letters = {w.upper(): sign for w, sign in _COMPASS[column.role].items() if len(w) == 1}
            suffixes = {**{w: sign * np.sign(scale) for w, sign in letters.items()}, **DEGREE_SIGN}
        elif column.role == "depth_km" and scale == 1:
            suffixes = dict.fromkeys(["km", "*", "f", "F", "G"], 1.0)  # the last mark a fixed depth
            hint = f" km. For metres, pass columns={{{column.name!r}: 'depth_m'}}"
        low, high = _RANGES[column.role]
        return self.rows.numbers(column.name, low, high, scale=scale, suffixes=suffixes, hint=hint)

    def _compare(self, column: Column, values: Floats) -> None:
        """Warn if another column of the same name, such as lon beside longitude, differs."""
        for other in column.others if column.role in _SAME_WITHIN else ():
            # Later spellings, such as centroid_depth, name other quantities.
            if other.rank[1] > 1 or column.rank[0] < 0:
                continue
            apart = values - self.rows.parse(other.name)[0] * _scale(other)
            with np.errstate(invalid="ignore"):
                apart = (apart + 180) % 360 - 180 if column.role == "longitude" else apart
            limit = _SAME_WITHIN[column.role]
            self.rows.disagree(
                np.abs(apart) > limit, [other.name], [column.name], f"over {limit:g}"
            )

    def table(
        self, on_error: str, then: Callable[[pd.DataFrame], pd.DataFrame] = lambda table: table
    ) -> pd.DataFrame:
        source = self.rows.table
        standard = {name for new in self._made.values() for name in new}
        columns: list[tuple[str, Any]] = []
        for name in source:
            columns += self._made.get(name, {}).items()
            if name not in self._spent:
                label = self.renamed.get(name, name)
                columns.append((f"{label}_original" if label in standard else label, source[name]))
        columns += self._made.get("", {}).items()
        arrays = [
            values.array if isinstance(values, pd.Series) else values for _, values in columns
        ]
        names = unique_names([name for name, _ in columns])
        table = pd.DataFrame(dict(zip(names, arrays, strict=True)), source.index, copy=False)
        return self.rows.keep_good(table, on_error, then)


def _most(flags: Mask) -> bool:
    return 2 * int(np.count_nonzero(flags)) > len(flags)


def _scale(column: Column) -> float:
    if column.role in _COMPASS:
        return column.factor(DEGREES) * column.factor(_COMPASS[column.role])
    return column.factor(KILOMETRES) if column.role == "depth_km" else 1.0
