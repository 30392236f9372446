"""What the likelihood method found."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_level
from ..._display import Displayed
from ..._types import Floats
from ...mechanisms import Axis
from .._comparison import Comparison
from .._regimes import regime_shares
from .._tensor import AXIS_NAMES, StressTensor
from ._region import PosteriorRegion, chance_of_no_difference, evidence_of_change, posterior_region
from ._tensors import to_points


@dataclass(frozen=True, repr=False, eq=False)
class BayesInversion(Displayed):
    """The result of `invert_bayes`.

    Attributes
    ----------
    stress
        The posterior mean.
    samples
        Tensors drawn from the posterior, with the azimuth and plunge of each axis, and R.
    noise
        The error of a typical mechanism, as a root-mean-square rotation in degrees.
    events
        The catalogue, with each event's ``family``, numbered from the largest, or −1 for none; the
        ``fault_probability`` that its given plane is the fault; and the ``outlier_probability``
        that it has nothing to do with this stress. Events without weight get no probabilities.
    warnings
        Sentences that say why the answer should not be believed, and what to try next.
    catalog, settings
        The input. ``invert_bayes(catalog, **settings)`` repeats the inversion.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert_bayes(sk.datasets.alaska_slab(), seed=0)
    >>> round(float(result.regime_probability.sum()), 6)
    1.0
    """

    stress: StressTensor
    samples: pd.DataFrame
    noise: float
    events: pd.DataFrame
    warnings: list[str]
    catalog: pd.DataFrame
    settings: dict[str, Any]

    @property
    def regime_probability(self) -> pd.Series:
        """Of "normal", "strike-slip", "thrust", and "oblique": no axis steeper than 55°."""
        plunges = self.samples[[f"{name}_plunge" for name in AXIS_NAMES]]
        return regime_shares(plunges).rename("probability")

    @property
    def regime(self) -> str:
        """The likeliest regime."""
        return str(self.regime_probability.idxmax())

    @property
    def shmax(self) -> float:
        return self.stress.shmax

    def confidence(self, level: float = 0.95) -> PosteriorRegion:
        """Find the limits that hold a share of the posterior.

        Parameters
        ----------
        level : float
            That share, between 0 and 1.

        Returns
        -------
        PosteriorRegion
            The limits on the whole tensor, on each axis, and on R, SHmax and Aφ.
        """
        return posterior_region(self.samples, self._points, self.stress, level)

    def compare(self, other: "BayesInversion", *, level: float = 0.95) -> Comparison:
        """Test whether another result of `invert_bayes` found a different stress.

        The two sets must not share events, and must have been chosen without looking at the
        mechanisms.

        Parameters
        ----------
        other : BayesInversion
            The result for the other events.
        level : float
            The confidence level, between 0 and 1.

        Returns
        -------
        Comparison
            The angle between the tensors, and the p value of their being one.
        """
        if not isinstance(other, BayesInversion):
            raise ValueError(f"other must be a result of invert_bayes, not {type(other).__name__}")
        level, p = check_level("level", level), chance_of_no_difference(self._points, other._points)
        first, second = self.confidence(level), other.confidence(level)
        overlap = all(
            getattr(self.stress, name).angle_to(getattr(other.stress, name))
            <= first.radius[name] + second.radius[name]
            for name in ("sigma1", "sigma3")
        )
        return Comparison(self.stress.angle_to(other.stress), p, p <= 1 - level, overlap, level)

    @cached_property
    def _points(self) -> Floats:
        table = self.samples
        axes = [Axis(table[f"{n}_azimuth"], table[f"{n}_plunge"]).vector for n in AXIS_NAMES]
        return to_points(np.stack(axes, axis=1), table["R"].to_numpy())

    @property
    def _event_count(self) -> int:
        return int(self.events["outlier_probability"].count())

    def _summary(self) -> dict[str, str]:
        region = self.confidence(0.95)
        facts = self.stress._summary_within(region)
        chances = self.regime_probability.sort_values(ascending=False)
        facts["regime"] = ", ".join(f"{n} {p:.0%}" for n, p in chances[chances >= 0.025].items())
        facts["SHmax"] += "  (95%: {:.0f}° to {:.0f}°)".format(*region.shmax)
        sizes = np.bincount(self.events["family"] + 1)[1:]
        families = f"{len(sizes)}, with {sizes.sum():,} of the events" if len(sizes) else "none"
        outliers = self.events["outlier_probability"].mean()
        return {
            "events": f"{self._event_count:,}",
            **facts,
            "whole tensor": f"95% within {region.tensor_radius:.0f}°",
            "noise": f"{self.noise:.0f}°, and {outliers:.0%} outliers",
            "families": "not looked for" if self.settings["independent"] else families,
            **{f"warning {number}": text for number, text in enumerate(self.warnings, 1)},
        }


def bayes_factor(first: BayesInversion, second: BayesInversion) -> float:
    """How many times better two stresses explain two sets of events than one does.

    Each set has its own noise and faults either way.
    """
    return evidence_of_change(first._points, second._points)
