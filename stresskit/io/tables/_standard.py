"""From a table's own columns to stresskit's: names, units and ranges."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._types import Floats
from .._text import warn
from ._columns import Column, Naming, unique_names
from ._rows import Rows
from ._spellings import DEGREE_SIGN, DEGREES, EASTWARD, KILOMETRES, NORTHWARD
from ._times import read_times

_RANGES = {
    "longitude": (-720, 720),
    "latitude": (-90, 90),
    "depth_km": (-100, 1000),
    "magnitude": (-12, 12),
    "weight": (0, 1e300),
}
_COMPASS = {"longitude": EASTWARD, "latitude": NORTHWARD}
_SAME_WITHIN = {"longitude": 0.01, "latitude": 0.01, "depth_km": 1.0}


class Standardizer:
    """Collects standard columns. Each takes the place of those it was made of; the rest stay."""

    def __init__(self, rows: Rows, naming: Naming) -> None:
        self.rows = rows
        self.roles = naming.roles(list(rows.table), rows.name, rows.units)
        self._renamed = naming.renamed(list(rows.table), rows.name)
        self._made: dict[str, dict[str, Any]] = {}
        self._spent: set[str] = set()
        self.sources: dict[str, str] = {}

    def column(self, role: str) -> Column:
        return self.roles[role].settled(self.rows.name)

    def put(self, new: Mapping[str, Any], sources: list[str], spend: bool = True) -> None:
        """Put `new` columns where the first of `sources` is."""
        first = min(sources, key=list(self.rows.table).index)
        self._made.setdefault(first, {}).update(new)
        self._spent.update(sources if spend else ())
        self.sources.update(dict.fromkeys(new, ", ".join(sources)))

    def put_as_it_is(self, role: str) -> None:
        if role in self.roles:
            name = self.column(role).name
            self.put({role: self.rows.table[name]}, [name])

    def put_event(self, date_order: str | None) -> None:
        """The columns that catalogues and picks share."""
        self.put_as_it_is("event_id")
        if found := read_times(self.rows, self.roles, date_order):
            self.put({"time": found[0]}, found[1])
        for role in filter(self.roles.__contains__, _RANGES):
            column = self.column(role)
            values = self._measure(column)
            self.put({role: values}, [column.name])
            self._compare(column, values)
            if (
                role == "depth_km"
                and 2 * (values < 0).sum() > len(values)
                and np.nanmin(values) < -9
            ):
                warn(
                    f"{self.rows.name}: most of {column.name!r} is negative, down to "
                    f"{np.nanmin(values):g} km. depth_km is positive downward, so these events "
                    "are in the air unless you change its sign"
                )

    def _measure(self, column: Column) -> Floats:
        scale, suffixes, hint = _scale(column), {}, ""
        if column.role in _COMPASS:
            letters = {w.upper(): sign for w, sign in _COMPASS[column.role].items() if len(w) == 1}
            suffixes = {**{w: sign * np.sign(scale) for w, sign in letters.items()}, **DEGREE_SIGN}
        elif column.role == "depth_km" and scale == 1:
            suffixes = {"km": 1.0}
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

    def table(self, on_error: str) -> pd.DataFrame:
        source = self.rows.table
        standard = {name for new in self._made.values() for name in new}
        columns: list[tuple[str, Any]] = []
        for name in source:
            columns += self._made.get(name, {}).items()
            if name not in self._spent:
                label = self._renamed.get(name, name)
                columns.append((f"{label}_original" if label in standard else label, source[name]))
        arrays = [
            values.array if isinstance(values, pd.Series) else values for _, values in columns
        ]
        names = unique_names([name for name, _ in columns])
        table = pd.DataFrame(dict(zip(names, arrays, strict=True)), source.index, copy=False)
        return self.rows.keep_good(table, on_error)


def _scale(column: Column) -> float:
    if column.role in _COMPASS:
        return column.factor(DEGREES) * column.factor(_COMPASS[column.role])
    return column.factor(KILOMETRES) if column.role == "depth_km" else 1.0
