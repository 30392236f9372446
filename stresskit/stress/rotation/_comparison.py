"""Whether two sets of mechanisms need different tensors."""

import numpy as np

from ..._executor import Executor
from .._faults import Faults
from ._confidence import ConfidenceRegion
from ._permutation import Alternatives, Shuffles, cost_matrix, p_value
from ._unequal_noise import unequal_noise_gains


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
        Shuffles(cost_matrix(pooled), split, [seed]).gains(permutations, executor),
        unequal_noise_gains(pooled, is_first, split, permutations, [seed], executor),
    ]
    return max(p_value(gains[:, 0]) for gains in tests if gains is not None)


def regions_overlap(first: ConfidenceRegion, second: ConfidenceRegion) -> bool:
    same_cell = np.cos(np.radians(0.7 * max(first.resolution, second.resolution)))
    return all(
        np.abs(getattr(first, name).vector @ getattr(second, name).vector.T).max() >= same_cell
        for name in ("sigma1", "sigma3")
    )
