"""The tensors that hold a given share of the posterior, and whether two posteriors differ."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._types import Floats
from .._bootstrap_region import BootstrapRegion, bootstrap_region
from .._tensor import StressTensor, check_stress
from ._tensors import degrees_between, to_point

_KERNEL_WIDTH, _MOST_COMPARED = 0.2, 400
# Half of all changes are taken to be moderate, of some 45°, and half to be of any size. Without the
# first, a wide posterior on both sides would seem to prove that nothing changes. Their law is von
# Mises and Fisher's.
_MODERATE = 6.0
_MEAN_OF_MODERATE = 1.5 * (_MODERATE - 1) / _MODERATE**3


@dataclass(frozen=True, repr=False, eq=False)
class PosteriorRegion(BootstrapRegion):
    """Limits that each hold `level` of the posterior of `invert_bayes`.

    Attributes
    ----------
    level : float
        The share of the posterior, such as 0.95.
    resamples : int
        The number of samples that the limits come from.
    radius : dict
        By axis name, the degrees from that axis of `stress`.
    R, a_phi, shmax : (float, float)
        Ranges. That of SHmax is continuous with its best value, and may leave 0–180°.
    tensor_radius : float
        Degrees from `stress`, as the angle between unit deviatoric tensors. It runs from 0 to 180,
        and counts R as well as the axes: a small turn of σ1 toward σ3 counts twice.
    stress : StressTensor
        The posterior mean, which is the centre of the region.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert_bayes(sk.datasets.alaska_slab(), seed=0)
    >>> result.confidence(0.95).contains(result.stress)
    True
    """

    tensor_radius: float
    stress: StressTensor

    _drawn = "samples"

    def contains(self, stress: StressTensor) -> bool:
        """Test whether a tensor lies in the region.

        Parameters
        ----------
        stress : StressTensor
            The tensor to test, such as a published one.

        Returns
        -------
        bool
            True if it is within `tensor_radius` of the centre.
        """
        angle = degrees_between(to_point(check_stress(stress)), to_point(self.stress))
        return bool(angle <= self.tensor_radius)

    def _summary(self) -> dict[str, str]:
        return super()._summary() | {"whole tensor": f"within {self.tensor_radius:.0f}°"}


def posterior_region(
    samples: pd.DataFrame, points: Floats, mean: StressTensor, level: float
) -> PosteriorRegion:
    limits = bootstrap_region(samples, mean, level)
    radius = float(np.quantile(degrees_between(points, to_point(mean)), level))
    # A central range could never hold an R of 0 or 1, so it yields to one that ends there.
    low, high = np.quantile(samples["R"], [1 - level, level]).tolist()
    one_sided = min((0.0, high), (low, 1.0), key=np.ptp)
    ratios = one_sided if np.ptp(one_sided) < 1.1 * np.ptp(limits.R) else limits.R
    return PosteriorRegion(**vars(replace(limits, R=ratios)), tensor_radius=radius, stress=mean)


def chance_of_no_difference(first: Floats, second: Floats) -> float:
    """The share of the differences between two sets of tensors that lie further out than zero."""
    middle = first.mean(axis=0) + second.mean(axis=0)
    pairs = np.random.default_rng(0).integers([len(first), len(second)], size=(20_000, 2))
    # Unit vectors differ freely in four directions only, which are those across their middle.
    differences = (first[pairs[:, 0]] - second[pairs[:, 1]]) @ np.linalg.svd(middle[None])[2][1:].T
    centre, metric = differences.mean(axis=0), np.linalg.pinv(np.cov(differences.T))
    distances = ((differences - centre) @ metric * (differences - centre)).sum(axis=1)
    further = int(np.count_nonzero(distances >= centre @ metric @ centre))
    return max(further / len(pairs), 1 / min(len(first), len(second)))


def evidence_of_change(first: Floats, second: Floats) -> float:
    """The Bayes factor of a change against none, from samples of the posteriors on its two sides.

    It is the prior of the change, averaged over the posteriors, over the integral of their product.
    In that, each pair of samples counts by a kernel with heavy tails. A sample far from the rest
    stands for a thin spread of tensors, so its kernel is wide, or one lucky sample would decide.
    """
    (a, a_width, a_share), (b, b_width, b_share) = _thinned(first), _thinned(second)
    widths = a_width[:, None] + b_width
    versines = 1 - a @ b.T
    kernel = np.square(np.square(widths / (widths + 2 * versines)) * (1 + 4 / widths))  # mean 1
    prior = (1 + np.exp(-_MODERATE * versines) / _MEAN_OF_MODERATE) / 2
    return float((a_share @ prior @ b_share) / (a_share @ kernel @ b_share))


def _thinned(points: Floats) -> tuple[Floats, Floats, Floats]:
    """Some of the samples, with most of the far ones; their squared widths; and their shares."""
    squares = np.square(points - points.mean(axis=0)).sum(axis=1)
    sizes = np.maximum(squares, np.median(squares))
    marks = (np.arange(_MOST_COMPARED) + 0.5) / _MOST_COMPARED * sizes.sum()
    chosen = np.searchsorted(sizes.cumsum(), marks)
    return (
        points[chosen],
        _KERNEL_WIDTH**2 * sizes[chosen],
        1 / sizes[chosen] / np.sum(1 / sizes[chosen]),
    )
