"""What the linear method found, and how sure its bootstrap is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_level
from .._display import Displayed
from ..mechanisms._axes import Axis, Floats
from ._faults import event_weights
from ._tensor import AXIS_NAMES, StressTensor


@dataclass(frozen=True, repr=False, eq=False)
class LinearInversion(Displayed):
    """The result of `invert_linear`.

    Attributes
    ----------
    stress
        The best tensor. Its ``a_phi`` is Simpson's (1997) Aφ.
    friction
        The coefficient that was given, or else the one that makes the faults least stable.
    events
        The catalogue, with the ``plane`` taken as each event's fault ("given" or "auxiliary"), its
        ``fault_strike``, ``fault_dip`` and ``fault_rake``, its ``instability`` from 0 to 1, and
        the ``misfit`` in degrees between its slip and the shear on it.
    bootstrap
        The axes and R of each resample, or None.
    catalog, settings
        The input. ``invert_linear(catalog, **settings)`` repeats the inversion.
    """

    stress: StressTensor
    friction: float
    events: pd.DataFrame
    bootstrap: pd.DataFrame | None
    catalog: pd.DataFrame
    settings: dict[str, Any]

    @property
    def mean_misfit(self) -> float:
        """Weighted mean angle between slip and shear, in degrees (Michael's β)."""
        return self._mean("misfit")

    def confidence(self, level: float = 0.95) -> pd.DataFrame:
        """The ``best`` values, and ``low`` and ``high`` limits that hold `level` of resamples.

        Rows ``sigma1``, ``sigma2`` and ``sigma3`` are degrees from the best axis, so ``high`` is
        the radius of a cone. The other rows are ``R``, ``a_phi`` and ``shmax``; the limits of
        ``shmax`` are continuous with its best value, and may leave 0–180°.
        """
        check_level("level", level)
        if self.bootstrap is None:
            raise ValueError("There are no resamples; call invert_linear with bootstrap=1000")
        table, best = self.bootstrap, self.stress
        axes = [Axis(table[f"{name}_azimuth"], table[f"{name}_plunge"]) for name in AXIS_NAMES]
        rows = {
            name: [0.0, 0.0, np.quantile(axis.angle_to(getattr(best, name)), level)]
            for name, axis in zip(AXIS_NAMES, axes, strict=True)
        }
        ratio, tails = table["R"].to_numpy(), [(1 - level) / 2, (1 + level) / 2]
        rows["R"] = [best.R, *np.quantile(ratio, tails)]
        rows["a_phi"] = [best.a_phi, *np.quantile(_a_phi(axes, ratio), tails)]
        turn = (_shmax(axes, ratio) - best.shmax + 90) % 180 - 90
        rows["shmax"] = [best.shmax, *best.shmax + np.quantile(turn, tails)]
        return pd.DataFrame.from_dict(rows, orient="index", columns=["best", "low", "high"])

    def _mean(self, column: str) -> float:
        weights = event_weights(self.catalog)
        return float(np.average(self.events[column][weights > 0], weights=weights[weights > 0]))

    def _summary(self) -> dict[str, str]:
        shear = "variable" if self.settings["variable_shear"] else "constant"
        source = "searched" if self.settings["friction"] is None else "given"
        summary = {
            "method": f"linear, {self.settings['plane']} planes, {shear} shear",
            "events": str(np.count_nonzero(event_weights(self.catalog))),
            **self.stress._summary(),
            "Aφ": f"{self.stress.a_phi:.2f}",
            "friction": f"{self.friction:.2f} ({source})",
            "mean slip misfit": f"{self.mean_misfit:.1f}°",
            "mean instability": f"{self._mean('instability'):.2f}",
        }
        if self.bootstrap is not None:
            low, high = (self.confidence(0.95)[end] for end in ("low", "high"))
            summary[f"95% of {len(self.bootstrap):,} resamples"] = (
                f"σ1 within {high.sigma1:.0f}°, σ3 within {high.sigma3:.0f}°, "
                f"R {low.R:.2f}–{high.R:.2f}, Aφ {low.a_phi:.2f}–{high.a_phi:.2f}"
            )
        return summary


def _a_phi(axes: list[Axis], ratio: Floats) -> Floats:
    steepest = np.argmax([axis.plunge for axis in axes], axis=0)
    return steepest + 0.5 + (-1) ** steepest * (0.5 - ratio)


def _shmax(axes: list[Axis], ratio: Floats) -> Floats:
    # Squaring a horizontal vector as a complex number doubles its azimuth, as a tensor does.
    first, _, third = ((axis.vector @ [1, 1j, 0]) ** 2 for axis in axes)
    return np.degrees(np.angle(ratio * first - (1 - ratio) * third)) / 2
