"""What the linear method found, and how sure its bootstrap is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._display import Displayed
from .._bootstrap_region import BootstrapRegion, bootstrap_region
from .._faults import event_weights
from .._tensor import StressTensor


@dataclass(frozen=True, repr=False, eq=False)
class LinearInversion(Displayed):
    """The result of `invert_linear`: the best tensor, and the faults that it implies.

    Attributes
    ----------
    stress : StressTensor
        The best tensor. Its ``a_phi`` is Simpson's (1997) Aφ, and its `regime` and `shmax` are also
        attributes of the result.
    friction : float
        The coefficient that was given, or else the one that makes the faults least stable.
    events : DataFrame
        The catalogue, with the ``plane`` taken as each event's fault ("given" or "auxiliary"), its
        ``fault_strike``, ``fault_dip`` and ``fault_rake``, its ``instability`` from 0 to 1, and the
        ``misfit`` in degrees between its slip and the shear on it.
    bootstrap : DataFrame or None
        The axes and R of each resample, if there were any.
    catalog, settings : DataFrame, dict
        The input. ``invert_linear(catalog, **settings)`` repeats the inversion.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert_linear(sk.datasets.western_washington(), friction=0.6)
    >>> result.friction, bool(result.events.instability.between(0, 1).all())
    (0.6, True)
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

    @property
    def regime(self) -> str:
        return self.stress.regime

    @property
    def shmax(self) -> float:
        return self.stress.shmax

    def confidence(self, level: float = 0.95) -> BootstrapRegion:
        """Find how far the resamples scatter, in an inversion that was given ``bootstrap=``.

        Parameters
        ----------
        level : float
            The share of the resamples to hold, between 0 and 1.

        Returns
        -------
        BootstrapRegion
            A radius about each axis, and the ranges of R, Aφ and SHmax.
        """
        return bootstrap_region(self.bootstrap, self.stress, level)

    @property
    def _event_count(self) -> int:
        return int(np.count_nonzero(event_weights(self.catalog)))

    def _mean(self, column: str) -> float:
        weights = event_weights(self.catalog)
        return float(np.average(self.events[column][weights > 0], weights=weights[weights > 0]))

    def _summary(self) -> dict[str, str]:
        shear = "variable" if self.settings["variable_shear"] else "constant"
        source = "searched" if self.settings["friction"] is None else "given"
        summary = {
            "method": f"linear, {self.settings['plane']} planes, {shear} shear",
            "events": str(self._event_count),
            **self.stress._summary(),
            "Aφ": f"{self.stress.a_phi:.2f}",
            "friction": f"{self.friction:.2f} ({source})",
            "mean slip misfit": f"{self.mean_misfit:.1f}°",
            "mean instability": f"{self._mean('instability'):.2f}",
        }
        if self.bootstrap is not None:
            summary["bootstrap"] = str(self.confidence(0.95))
        return summary
