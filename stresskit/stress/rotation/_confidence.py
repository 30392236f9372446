"""The confidence region of Gephart & Forsyth (1984), and the verdict of Lu et al. (1997)."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..._display import Displayed
from ..._types import Floats
from ...mechanisms import Axis
from .. import _quaternions as quaternions
from .._faults import Faults
from .._grid import Cone, lattice
from .._tensor import AXIS_NAMES, REGIMES, StressTensor, check_stress
from ._misfit import plane_misfits
from ._search import Search

ACCEPTED_MISFIT, REJECTED_MISFIT, LARGEST_SHARE = 6.0, 7.5, 0.3

# No mechanism is known to better than a degree. Without this floor, data that many tensors fit
# perfectly, such as copies of one mechanism, would get a region of no size.
_LEAST_SCATTER = 1.0
_ENOUGH_EVENTS = 20  # with fewer, a mixture of two stresses often passes
_FEW_MODELS = 100  # a region with fewer is traced again on a finer grid


@dataclass(frozen=True, repr=False, eq=False)
class ConfidenceRegion(Displayed):
    """The tensors that the events cannot reject, as `Inversion.confidence` finds them.

    Attributes
    ----------
    level : float
        The confidence level, such as 0.95.
    misfit_limit : float
        The region holds every tensor whose mean misfit F is at most this, in degrees.
    sigma1, sigma2, sigma3 : Axis
        The directions that each axis takes in the region, as the centres of cells.
    R : (float, float)
        The range of R.
    share : dict
        For "sigma1", "sigma2" and "sigma3", the part of the hemisphere that the axis covers.
    radius : dict
        For the same names, the greatest angle from the best axis, in degrees.
    regimes : tuple of str
        The regimes that occur in the region.
    overlap : bool
        Whether σ1 and σ3 have a direction in common.
    resolution : float
        The width of the cells, in degrees.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert(sk.datasets.western_washington().query("region == 'puget_sound'"))
    >>> result.confidence(0.95).contains(StressTensor((90, 0), (0, 0), R=0.5))
    False
    """

    level: float
    misfit_limit: float
    sigma1: Axis
    sigma2: Axis
    sigma3: Axis
    R: tuple[float, float]
    share: dict[str, float]
    radius: dict[str, float]
    regimes: tuple[str, ...]
    overlap: bool
    resolution: float
    _faults: Faults = field(repr=False)
    _method: str = field(repr=False)

    def contains(self, stress: StressTensor) -> bool:
        """Test whether a tensor lies in the region, from its own F rather than from the grid.

        Parameters
        ----------
        stress : StressTensor
            The tensor to test, such as a published one.

        Returns
        -------
        bool
            True if its F is at most `misfit_limit`.
        """
        misfits = plane_misfits(self._faults, check_stress(stress), self._method).min(axis=1)
        return bool(np.average(misfits, weights=self._faults.weights) <= self.misfit_limit)

    def _summary(self) -> dict[str, str]:
        return {
            "level": f"{100 * self.level:g}%",
            "holds models with": f"F ≤ {self.misfit_limit:.2f}°",
            "R": f"{self.R[0]:.2f} to {self.R[1]:.2f}",
            "regimes": ", ".join(self.regimes),
            "σ1 and σ3 overlap": "yes" if self.overlap else "no",
        }

    def _details(self) -> pd.DataFrame:
        columns = {
            "farthest from the best axis": [f"{self.radius[name]:.0f}°" for name in AXIS_NAMES],
            "share of the hemisphere": [f"{self.share[name]:.1%}" for name in AXIS_NAMES],
        }
        return pd.DataFrame(columns, index=["σ1", "σ2", "σ3"])


def misfit_limit(mean_misfit: float, count: float, level: float) -> float:
    """Ma (1988), equation 3.17, with the two-sided normal quantile: 1.96 for 95%."""
    if count <= 4:
        return math.inf
    z = NormalDist().inv_cdf((1 + level) / 2)
    factor = (z * math.sqrt((math.pi / 2 - 1) * count) + count) / (count - 4)
    return max(mean_misfit, _LEAST_SCATTER) * factor


def confidence_region(
    search: Search, best: StressTensor, mean_misfit: float, level: float
) -> ConfidenceRegion:
    faults = search.scan.faults
    limit = misfit_limit(mean_misfit, faults.effective_count, level)
    axes, count = _axes_inside(search, best, limit)
    traced = search
    if count < _FEW_MODELS and search.polished:
        traced = search.finer_near(axes[:, 0])
        axes, _ = _axes_inside(traced, best, limit)

    cells = lattice(traced.scan.grid.step)
    taken = dict(zip(AXIS_NAMES, map(np.unique, cells.cells(axes).T), strict=True))
    farthest = np.degrees(
        np.arccos(np.abs(np.sum(axes * best.axes, axis=2)).min(axis=0).clip(0, 1))
    )
    return ConfidenceRegion(
        level=level,
        misfit_limit=limit,
        sigma1=cells.axes(taken["sigma1"]),
        sigma2=cells.axes(taken["sigma2"]),
        sigma3=cells.axes(taken["sigma3"]),
        R=_ratio_range(search, best.R, mean_misfit, limit),
        share={name: min(float(cells.shares[taken[name]].sum()), 1.0) for name in AXIS_NAMES},
        radius=dict(zip(AXIS_NAMES, np.maximum(farthest, cells.step / 2).tolist(), strict=True)),
        regimes=tuple(REGIMES[k] for k in np.unique(np.abs(axes[:, :, 2]).argmax(axis=1))),
        overlap=np.intersect1d(taken["sigma1"], taken["sigma3"]).size > 0,
        resolution=cells.step,
        _faults=faults,
        _method=search.scan.method,
    )


def _axes_inside(search: Search, best: StressTensor, limit: float) -> tuple[Floats, int]:
    """The orientations in the region, with the best one; and the number of grid models there."""
    grid = search.scan.grid
    inside = search.survey.below(limit)
    one_each = inside[np.diff(inside // len(grid.ratios), prepend=-1) > 0]
    axes = quaternions.to_axes(grid.models(one_each)[0])
    return np.concatenate([axes, best.axes[None]]), len(inside)


def _ends_of_profile(search: Search, best: float, limit: float) -> dict[float, float]:
    """The least F at the grid's values of R on either side of each end of the region."""
    ratios = np.array(search.scan.grid.ratios)
    models = search.survey.below(limit)
    inside = np.append(ratios[models % len(ratios)], best)
    low, high, known = inside.min(), inside.max(), dict[int, float]()
    while True:
        # Polishing can bring in an R that the grid left out, and then the end moves on.
        first, last = np.searchsorted(ratios, low), np.searchsorted(ratios, high, side="right")
        wanted = {first - 1, first, last - 1, last} & set(range(len(ratios)))
        if not (numbers := sorted(wanted - known.keys())):
            return {ratios[k]: mean for k, mean in known.items()}
        known |= zip(numbers, search.least_at_ratios(numbers), strict=True)
        inside = np.array([low, high, *(ratios[k] for k, mean in known.items() if mean <= limit)])
        low, high = inside.min(), inside.max()


def _ratio_range(
    search: Search, best: float, mean_misfit: float, limit: float
) -> tuple[float, float]:
    profile, tried = _ends_of_profile(search, best, limit), search.scan.grid.ratios
    ratios = np.array([*profile, best])
    # Near its minimum F is about quadratic in R, so the root of its excess is about linear.
    excess = np.sqrt(np.maximum(np.array([*profile.values(), mean_misfit]) - mean_misfit, 0))
    order = np.argsort(ratios)
    dense = np.union1d(np.linspace(min(tried), max(tried), 1001), ratios)
    inside = dense[np.interp(dense, ratios[order], excess[order]) ** 2 <= limit - mean_misfit]
    return float(np.min(inside, initial=best)), float(np.max(inside, initial=best))


def judge(mean_misfit: float, region: ConfidenceRegion, cone: Cone | None) -> tuple[str, str]:
    """The verdict and its reason. A region means little once F rejects the uniform stress."""
    flaws = ["the 95% regions of σ1 and σ3 overlap"] * region.overlap
    widest = max(("sigma1", "sigma3"), key=region.share.__getitem__)
    if (share := region.share[widest]) > LARGEST_SHARE:
        flaws.append(f"the 95% region of σ{widest[-1]} covers {share:.0%} of the hemisphere")
    if cone and region.sigma1.angle_to(cone.axis).max() > cone.radius - region.resolution:
        flaws.append("σ1 reaches the edge of the cone, so better tensors may lie outside it")
    misfit, loose = f"F = {mean_misfit:.2f}°", " and ".join(flaws)
    if mean_misfit >= REJECTED_MISFIT:
        also = f"; also, {loose}" if flaws else ""
        return "heterogeneous", f"{misfit} is 7.5° or more: one tensor does not fit them all{also}"
    if flaws:
        return "unconstrained", f"{misfit}, but {loose}"
    if mean_misfit > ACCEPTED_MISFIT:
        return "marginal", f"{misfit} is between 6° and 7.5°: the stress may vary somewhat"
    reason = f"{misfit} is at most 6°, and the 95% regions of σ1 and σ3 are distinct"
    is_few = region._faults.effective_count < _ENOUGH_EVENTS
    return "accepted", reason + "; but so few events can fit by chance" * is_few
