"""Scenes and GNSS tables, checked and put in one form: motion along a direction at a place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from .._checks import check_choice, numeric_column, reject_rows, require_columns
from .._geo import LocalFrame
from .._types import Floats, Mask
from ._mogi import Sources, mogi_displacement
from ._points import GNSS_COLUMNS, UNIT_COLUMNS, error_column, positions_km

Tables: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame]
RAMP_TERMS = {"none": 0, "offset": 1, "plane": 3}


@dataclass(frozen=True)
class Observations:
    """One table. `scale` multiplies a residual before it is squared; `sigma` is None if unknown."""

    place: Floats  # (2, n), km
    elevation_m: Floats  # 0 if the ground is taken as flat
    direction: Floats  # (3, n)
    motion: Floats
    sigma: Floats | None
    scale: Floats
    gnss: bool
    ramp_terms: int

    @property
    def ramp_basis(self) -> Floats:
        """A row for each term of the ramp, which is counted from the mean position."""
        offsets = self.place - self.place.mean(axis=1, keepdims=True)
        return np.vstack([np.ones(len(self.motion)), offsets])[: self.ramp_terms]

    def explain(
        self, sources: Sources, poisson: float, datum_m: float = 0.0
    ) -> tuple[Floats, Floats, Floats]:
        """The motion of `sources`, what they and the best ramp leave, and that ramp's terms."""
        height = self.elevation_m - datum_m
        motion = mogi_displacement(sources, *self.place, poisson=poisson, elevation_m=height)
        model, basis = np.sum(motion * self.direction, axis=0), self.ramp_basis
        ramp = np.linalg.lstsq((basis * self.scale).T, (self.motion - model) * self.scale)[0]
        return model, self.motion - model - ramp @ basis, np.pad(ramp, (0, 3 - len(ramp)))

    def subset(self, chosen: Mask, chance: Floats) -> Self:
        """Some observations, weighted to stand for all."""
        return replace(
            self,
            place=self.place[:, chosen],
            elevation_m=self.elevation_m[chosen],
            direction=self.direction[:, chosen],
            motion=self.motion[chosen],
            sigma=None,
            scale=(self.scale / np.sqrt(chance))[chosen],
        )


def named_tables(data: Tables) -> dict[str, pd.DataFrame]:
    """Tables by name; those of a list are called "scene 1", "GNSS 1" and so on."""
    listed = data.values() if isinstance(data, Mapping) else data
    tables = [data] if isinstance(data, pd.DataFrame) or not np.iterable(data) else list(listed)
    if not tables:
        raise ValueError("There is no data to fit")
    for table in tables:
        if not isinstance(table, pd.DataFrame):
            raise ValueError(
                f"The data must be tables, not {type(table).__name__}; to_points makes one from "
                "an image"
            )
        if table.empty:
            raise ValueError("One of the tables is empty")
    if isinstance(data, Mapping):
        return dict(data)
    kinds = ["GNSS" if is_gnss(table) else "scene" for table in tables]
    return {f"{kind} {kinds[: k + 1].count(kind)}": tables[k] for k, kind in enumerate(kinds)}


def is_gnss(table: pd.DataFrame) -> bool:
    return "los_m" not in table and any(name in table for name in GNSS_COLUMNS)


def ramp_kinds(ramp: str | Mapping[str, str], tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """The ramp of each table. GNSS has none, and a scene that is not named has an offset."""
    scenes = [name for name, table in tables.items() if not is_gnss(table)]
    chosen = dict(ramp) if isinstance(ramp, Mapping) else dict.fromkeys(scenes, ramp)
    for name, kind in chosen.items():
        check_choice("ramp", kind, RAMP_TERMS)
        if name not in scenes:
            raise ValueError(f"ramp names {name!r}; the scenes are {', '.join(map(repr, scenes))}")
    return {name: chosen.get(name, "offset" if name in scenes else "none") for name in tables}


def observe(
    table: pd.DataFrame, frame: LocalFrame | None, ramp: str, topography: bool = False
) -> Observations:
    """Check a table. Rows, or GNSS components, whose displacement is NaN are left out."""
    gnss = is_gnss(table)
    require_columns(table, [] if gnss else ["los_m", *UNIT_COLUMNS], "scene")
    parts = [
        _component(table[table[column].notna()], column, frame, topography)
        for column in (GNSS_COLUMNS if gnss else ["los_m"])
        if column in table and table[column].notna().any()
    ]
    if not parts:
        raise ValueError("every displacement is NaN")
    place, elevation, direction, motion, sigma, weight = map(np.hstack, zip(*parts, strict=True))
    stated = np.isfinite(sigma)
    if stated.any() and not stated.all():
        raise ValueError("some components have an error and some have none")
    if not weight.any():
        raise ValueError("every weight is 0")
    used = weight > 0
    return Observations(
        place[:, used],
        elevation[used],
        direction[:, used],
        motion[used],
        sigma[used] if stated.all() else None,
        (np.sqrt(weight) / np.where(stated, sigma, 1.0))[used],
        gnss,
        RAMP_TERMS[ramp],
    )


def _component(
    table: pd.DataFrame, column: str, frame: LocalFrame | None, topography: bool
) -> tuple[Any, ...]:
    count = len(table)
    if column == "los_m":
        direction = unit_vectors(table)
    else:
        direction = np.tile(np.eye(3)[:, [GNSS_COLUMNS.index(column)]], count)
    sigma, sigma_column = np.full(count, np.nan), error_column(column)
    if sigma_column in table:
        sigma = numeric_column(table, sigma_column)
        reject_rows(table, sigma_column, sigma <= 0, "above 0")
    weight = numeric_column(table, "weight", 0) if "weight" in table else np.ones(count)
    place = np.array(positions_km(table, frame))
    elevation = elevations(table) if topography else np.zeros(count)
    return place, elevation, direction, numeric_column(table, column), sigma, weight


def elevations(table: pd.DataFrame) -> Floats:
    """The limits catch a DEM's marks for voids, such as -9999 and -32768."""
    require_columns(table, ["elevation_m"], "table")
    return numeric_column(table, "elevation_m", -9000, 9000)


def unit_vectors(scene: pd.DataFrame) -> Floats:
    require_columns(scene, UNIT_COLUMNS, "scene")
    direction = np.array([numeric_column(scene, name) for name in UNIT_COLUMNS])
    reject_rows(
        scene, "unit_up", direction[2] < 0, "positive: the vector points from ground to satellite"
    )
    reject_rows(
        scene,
        "unit_up",
        np.abs(np.linalg.norm(direction, axis=0) - 1) > 0.03,
        "part of a vector of length 1, with unit_east and unit_north",
    )
    return direction
