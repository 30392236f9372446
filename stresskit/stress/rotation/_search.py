"""A grid search and what follows from its values: the best model, and the least F at each R."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_choice, check_number
from ..._types import Floats, Singles
from ...mechanisms.internal import finite_array
from .. import _quaternions as quaternions
from .._faults import FEWEST_EVENTS, Faults
from .._grid import ALL_RATIOS, DEFAULT_STEP, Cone, Grid
from .._tensor import StressTensor, checked_axis, tensor_from_axes
from ._misfit import METHODS
from ._polish import polish
from ._scan import Scan
from ._survey import Survey
from ._table import WIDEST_TWIST_STEP

_MOST_MODELS = 100_000_000  # steps of 1° give 41 million
# F has wide basins with small dimples in them. Starts are chosen among the best models of the grid,
# in groups of (starts, least degrees between them).
_CANDIDATES, _SPREAD, _TOLERANCE = 1500, ((6, 0.0), (8, 8.0), (6, 20.0)), 0.002
# Very many events smooth the dimples away, so fewer starts, polished further, do as well.
_SMOOTHING_EVENTS, _WHEN_SMOOTH = 2000, (50, ((2, 0.0), *_SPREAD[1:]), 0.0005)
# With yet more, a start within so many grid steps of a better model only rolls down to it.
_SMOOTHEST_EVENTS, _ONE_BASIN = 10_000, 1.5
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

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.scan)

    def finer_near(self, sigma1: Floats) -> "Search":
        return replace(self, scan=replace(self.scan, grid=self.scan.grid.finer_near(sigma1, 3)))

    def best_stress(self, *, is_reported: bool = True) -> StressTensor:
        """The tensor of least F. If it is not reported, F may be a few hundredths higher."""
        count = self.scan.faults.effective_count
        is_smooth = self.polished and count >= _SMOOTHING_EVENTS
        most, spread, tolerance = _WHEN_SMOOTH if is_smooth else (_CANDIDATES, _SPREAD, _TOLERANCE)
        one_each = count >= _SMOOTHEST_EVENTS if is_reported else is_smooth
        starts = self._starts(most, spread if self.polished else spread[:1], one_each)
        # With no steps, this still ranks the starts by the solver rather than by the table.
        found = polish(self.scan, *starts, tolerance=tolerance, steps=30 if self.polished else 0)
        best = found.mean_misfits.argmin()
        return tensor_from_axes(quaternions.to_axes(found.orientations[best]), found.ratios[best])

    def _starts(
        self, most: int, spread: Iterable[tuple[int, float]], one_each: bool
    ) -> tuple[Floats, Floats]:
        """The models to descend from. `one_each` leaves out those uphill of a better one."""
        grid = self.scan.grid
        ranked = self.survey.best(most, _HOPELESS * grid.step / DEFAULT_STEP)
        orientations, ratios = grid.models(ranked)
        nearest, chosen = np.full(len(ranked), np.inf, np.float32), list[int]()
        columns = orientations.T.astype(np.float32, order="C")
        sizes = 40 * ratios.astype(np.float32)
        for count, spacing in spread:
            for _ in range(count):
                pick = int((nearest > spacing).argmax())
                if nearest[pick] <= spacing:
                    break
                # A half turn about any principal axis is the same tensor, hence the largest part.
                parts = quaternions.left_matrix(orientations[pick]).astype(np.float32) @ columns
                angle = np.arccos(np.minimum(np.abs(parts).max(axis=0), 1)) * (360 / np.pi)
                apart = np.sqrt(angle**2 + (sizes - sizes[pick]) ** 2)
                nearest = np.minimum(nearest, apart)
                nearest[pick] = 0
                if not (one_each and spacing and apart[:pick].min() < _ONE_BASIN * grid.step):
                    chosen.append(pick)
        return orientations[chosen], ratios[chosen]

    @cached_property
    def ratio_profile(self) -> pd.Series:
        """The least F at each R of the grid."""
        ratios = self.scan.grid.ratios
        means = self.least_at_ratios(range(len(ratios)))
        return pd.Series(means, pd.Index(ratios, name="R"), name="mean_misfit")

    def least_at_ratios(self, numbers: Iterable[int]) -> Floats:
        """The least F at some of the grid's values of R."""
        starts = self.scan.grid.models(np.array([self.survey.best_at(k) for k in numbers]))
        steps = 30 if self.polished else 0
        return polish(self.scan, *starts, keep_ratio=True, tolerance=0.01, steps=steps).mean_misfits
