"""A grid search and what follows from its values: the best model, and the least F at each R."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_choice, check_number
from ..._types import Floats, Indices, Singles
from ...mechanisms.internal import finite_array
from .. import _quaternions as quaternions
from .._faults import FEWEST_EVENTS, Faults
from .._grid import Cone, Grid
from .._tensor import StressTensor, checked_axis, tensor_from_axes
from ._misfit import METHODS
from ._polish import polish
from ._scan import Scan
from ._table import WIDEST_TWIST_STEP

DEFAULT_STEP = 5.0
ALL_RATIOS = tuple(tenth / 10 for tenth in range(11))

_MOST_MODELS = 100_000_000  # steps of 1° give 41 million
_CANDIDATES = 1500
# F has wide basins with small dimples in them: (starts, least degrees between them) for each.
_SPREAD = ((6, 0.0), (8, 8.0), (6, 20.0))
_HOPELESS = 1.0  # polishing never gained this many degrees of F for each 5° of grid step


def search_settings(
    method: Any, plane: str, step: Any, twist_step: Any, R: Any, cone: Any, polish: bool
) -> dict[str, Any]:
    """The options of a search, checked, as plain values that JSON can hold."""
    check_choice("method", method, METHODS)
    ratios = ALL_RATIOS if R is None else np.unique(finite_array("R", R, 0, 1))
    if not 1 <= len(ratios) <= 101:
        raise ValueError(f"R has {len(ratios)} values; give from 1 to 101")
    if twist_step is not None:
        twist_step = check_number("twist_step", twist_step, 1, WIDEST_TWIST_STEP)
    if cone is not None:
        try:
            axis, radius = cone
        except (TypeError, ValueError):
            raise ValueError(f"cone is {cone!r}; it must be ((azimuth, plunge), radius)") from None
        axis = checked_axis("the cone's axis", axis)
        radius = check_number("The cone's radius", radius, 0, 90)
        cone = [list(axis), radius] if radius < 90 else None
    return {
        "method": method,
        "plane": plane,
        "step": check_number("step", step, 1, WIDEST_TWIST_STEP),
        "twist_step": twist_step,
        "R": [float(ratio) for ratio in ratios],
        "cone": cone,
        "polish": bool(polish),
    }


@dataclass(frozen=True, eq=False)
class Search:
    scan: Scan
    polished: bool

    @classmethod
    def of(cls, catalog: pd.DataFrame, settings: dict[str, Any]) -> "Search":
        faults = Faults.of(catalog, settings["plane"])
        faults.require(FEWEST_EVENTS, "an inversion")
        cone = settings["cone"] and Cone(
            checked_axis("cone", settings["cone"][0]), settings["cone"][1]
        )
        grid = Grid.regular(settings["step"], tuple(settings["R"]), settings["twist_step"], cone)
        if len(grid) > _MOST_MODELS:
            raise ValueError(
                f"The grid has {len(grid):,} models, and the limit is {_MOST_MODELS:,}. "
                "Take a larger step or twist_step, or fewer values of R"
            )
        return cls(Scan(faults, grid, settings["method"]), settings["polish"])

    @cached_property
    def mean_misfits(self) -> Singles:
        """F of every model of the grid."""
        return self.scan.mean_misfits()

    def finer_near(self, sigma1: Floats) -> "Search":
        return replace(self, scan=replace(self.scan, grid=self.scan.grid.finer_near(sigma1, 3)))

    def best_stress(self) -> StressTensor:
        # With no steps, this still ranks the starts by the solver rather than by the table.
        starts = self.scan.grid.models(self._starts())
        found = polish(self.scan, *starts, steps=30 if self.polished else 0)
        best = found.mean_misfits.argmin()
        return tensor_from_axes(quaternions.to_axes(found.orientations[best]), found.ratios[best])

    def _starts(self) -> Indices:
        grid, means = self.scan.grid, self.mean_misfits
        hopeful = np.flatnonzero(means <= means.min() + _HOPELESS * grid.step / DEFAULT_STEP)
        ranked = hopeful[np.argsort(means[hopeful], kind="stable")[:_CANDIDATES]]
        orientations, ratios = grid.models(ranked)
        nearest, chosen = np.full(len(ranked), np.inf), []
        for count, spacing in _SPREAD if self.polished else _SPREAD[:1]:
            for _ in range(count):
                if not (far := nearest > spacing).any():
                    break
                pick = int(far.argmax())
                chosen.append(pick)
                # A half turn about any principal axis is the same tensor, hence the largest part.
                turn = quaternions.left_matrix(quaternions.inverse(orientations[pick]))
                cosine = np.abs(turn.T @ orientations.T).max(axis=0).clip(0, 1)
                apart = np.hypot(np.degrees(2 * np.arccos(cosine)), 40 * (ratios - ratios[pick]))
                nearest = np.minimum(nearest, apart)
                nearest[pick] = 0
        return ranked[chosen]

    @cached_property
    def ratio_profile(self) -> pd.Series:
        """The least F at each R of the grid."""
        ratios = self.scan.grid.ratios
        # Copied so that each R is contiguous, which makes the search several times quicker.
        orientation = self.mean_misfits.reshape(-1, len(ratios)).T.copy().argmin(axis=1)
        starts = self.scan.grid.models(orientation * len(ratios) + np.arange(len(ratios)))
        steps = 30 if self.polished else 0
        found = polish(self.scan, *starts, keep_ratio=True, tolerance=0.01, steps=steps)
        return pd.Series(found.mean_misfits, pd.Index(ratios, name="R"), name="mean_misfit")
