"""Whether two sets of mechanisms need different tensors."""

from dataclasses import dataclass

import numpy as np

from ..._display import Displayed
from ..._executor import Executor
from .._faults import Faults
from ._confidence import ConfidenceRegion
from ._permutation import Alternatives, cost_matrix, p_value, shuffled_gains
from ._unequal_noise import unequal_noise_gains


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """Two inversions side by side.

    `p_value` is the chance of so large a difference if both sets of events felt one stress, and
    `different` says whether it is significant at `level`. `regions_overlap` is the test of Lu et
    al. (1997): it is false if the confidence regions of σ1, or those of σ3, have nothing in common.
    """

    angle: float
    p_value: float
    different: bool
    regions_overlap: bool
    level: float

    def _summary(self) -> dict[str, str]:
        answer = "different" if self.different else "no significant difference"
        return {
            "rotation between the tensors": f"{self.angle:.0f}°",
            "permutation test": f"p = {self.p_value:.3f}: {answer} at {100 * self.level:g}%",
            f"{100 * self.level:g}% regions overlap": "yes" if self.regions_overlap else "no",
        }


def two_sample_p_value(
    first: Faults, second: Faults, permutations: int, seed: int, executor: Executor | None
) -> float:
    # Each set's weights count against its own mean: the two may be on different scales.
    first, second = (part.take(np.flatnonzero(part.weights)) for part in (first, second))
    pooled = Faults(
        np.concatenate([first.frames, second.frames]),
        np.concatenate([first.is_auxiliary, second.is_auxiliary]),
        np.concatenate([part.weights / part.weights.mean() for part in (first, second)]),
    )
    split = Alternatives([np.arange(len(pooled))], [np.array([len(first)])])
    is_first = np.arange(len(pooled)) < len(first)
    tests = [
        shuffled_gains(cost_matrix(pooled), split, permutations, [seed], executor),
        unequal_noise_gains(pooled, is_first, split, permutations, [seed], executor),
    ]
    return max(p_value(gains[:, 0]) for gains in tests if gains is not None)


def regions_overlap(first: ConfidenceRegion, second: ConfidenceRegion) -> bool:
    same_cell = np.cos(np.radians(0.7 * max(first.resolution, second.resolution)))
    return all(
        np.abs(getattr(first, name).vector @ getattr(second, name).vector.T).max() >= same_cell
        for name in ("sigma1", "sigma3")
    )
