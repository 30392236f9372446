"""The limits that hold most of a bootstrap's tensors, or of a posterior's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import check_level
from .._display import Displayed
from .._types import Floats
from ..mechanisms import Axis
from ._tensor import AXIS_NAMES, StressTensor, simpson_index


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapRegion(Displayed):
    """How far the tensors of resampled catalogues scatter about the best one.

    Each limit holds its share of the resamples by itself, not jointly with the others.

    Attributes
    ----------
    level : float
        The share of the resamples that each limit holds, such as 0.95.
    resamples : int
        The number of resamples.
    radius : dict
        For "sigma1", "sigma2" and "sigma3", the limit in degrees from the best axis.
    R, a_phi : (float, float)
        The ranges of R and of Simpson's Aφ.
    shmax : (float, float)
        The range of SHmax in degrees. It is continuous with the best value, so it may leave 0–180°.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.simulate_mechanisms(StressTensor((0, 0), (90, 0), 0.5), 60, noise=10, seed=0)
    >>> sk.invert_linear(events, bootstrap=100, seed=0).confidence(0.95).radius["sigma1"] < 20
    True
    """

    level: float
    resamples: int
    radius: dict[str, float]
    R: tuple[float, float]
    a_phi: tuple[float, float]
    shmax: tuple[float, float]

    _drawn = "resamples"

    def __str__(self) -> str:
        return (
            f"{100 * self.level:g}% of {self.resamples:,} {self._drawn}: "
            f"σ1 within {self.radius['sigma1']:.0f}°, σ3 within {self.radius['sigma3']:.0f}°, "
            f"R {self.R[0]:.2f} to {self.R[1]:.2f}"
        )

    def _summary(self) -> dict[str, str]:
        return {
            "level": f"{100 * self.level:g}% of {self.resamples:,} {self._drawn}",
            **{f"σ{name[-1]}": f"within {self.radius[name]:.0f}°" for name in AXIS_NAMES},
            "R": "{:.2f} to {:.2f}".format(*self.R),
            "Aφ": "{:.2f} to {:.2f}".format(*self.a_phi),
            "SHmax": "{:.0f}° to {:.0f}°".format(*self.shmax),
        }


def bootstrap_region(
    table: pd.DataFrame | None, best: StressTensor, level: float
) -> BootstrapRegion:
    level = check_level("level", level)
    if table is None:
        raise ValueError("There are no resamples; invert again with bootstrap=1000")

    def limits(values: Floats) -> tuple[float, float]:
        low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2])
        return float(low), float(high)

    axes = [Axis(table[f"{name}_azimuth"], table[f"{name}_plunge"]) for name in AXIS_NAMES]
    radius = {
        name: float(np.quantile(axis.angle_to(getattr(best, name)), level))
        for name, axis in zip(AXIS_NAMES, axes, strict=True)
    }
    ratio = table["R"].to_numpy()
    a_phi = simpson_index(np.argmax([axis.plunge for axis in axes], axis=0), ratio)
    shmax = limits(shmax_near(table, best.shmax))
    return BootstrapRegion(level, len(table), radius, limits(ratio), limits(a_phi), shmax)


def shmax_near(table: pd.DataFrame, centre: float) -> Floats:
    """The SHmax of each row of a `tensor_table`, written within 90° of `centre`."""
    # Squaring a horizontal vector as a complex number doubles its azimuth, as a tensor does.
    first, third = (
        (Axis(table[f"{name}_azimuth"], table[f"{name}_plunge"]).vector @ [1, 1j, 0]) ** 2
        for name in ("sigma1", "sigma3")
    )
    ratio = table["R"].to_numpy()
    shmax = np.degrees(np.angle(ratio * first - (1 - ratio) * third)) / 2
    return centre + (shmax - centre + 90) % 180 - 90
