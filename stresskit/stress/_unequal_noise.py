"""A second test, for when the noise is not the same everywhere.

Shuffling assumes that it is: noisy events gain more from a tensor of their own than quiet ones do,
even in one stress. Here each event stays in its place instead, and a coin decides to which side of
the common tensor's fit it errs. That keeps the pattern of the noise, at some cost in power.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._executor import Executor
from ..mechanisms._axes import Floats
from . import _quaternions as quaternions
from ._faults import Faults
from ._grid import Indices
from ._misfit import linearized_misfits
from ._permutation import CLOSER_GRID, Alternatives, cost_matrix, shuffled_gains
from ._scan import Scan
from ._search import Search

_TREND = 1.63  # Kolmogorov's 1% point: a slight drift does the shuffles little harm


def noise_varies(faults: Faults, is_first: NDArray[np.bool_], orders: list[Indices]) -> bool:
    """Whether the misfits, each to its own group's tensor, drift along any of the orders."""
    misfits = np.empty(len(faults))
    for rows in (np.flatnonzero(is_first), np.flatnonzero(~is_first)):
        scan = Scan(faults.take(rows), CLOSER_GRID)
        misfits[rows] = scan.columns(np.array([scan.mean_misfits().argmin()]))[:, 0]
    ranks = pd.Series(misfits).rank().to_numpy()
    limit = _TREND * ranks.std() * np.sqrt(len(ranks))
    return any(np.abs(np.cumsum(ranks[order] - ranks.mean())).max() > limit for order in orders)


def mirrored_gains(
    faults: Faults,
    alternatives: Alternatives,
    draws: int,
    seed: list[int],
    executor: Executor | None,
) -> Floats:
    """Like `shuffled_gains`, with errors mirrored at random in place of shuffles."""
    stress = Search(Scan(faults, CLOSER_GRID), polished=True).best_stress()
    to_principal = quaternions.inverse(quaternions.from_axes(stress.axes))
    both = linearized_misfits(quaternions.multiply(to_principal, faults.frames), stress.R)
    better = both[np.arange(len(faults)), both[..., 0].argmin(axis=1)]
    across = quaternions.from_turn(-2 * better[:, :1] * better[:, 1:4] @ stress.axes)
    with_mirrors = Faults(
        np.concatenate([faults.frames, quaternions.multiply(across[:, None], faults.frames)]),
        np.tile(faults.is_auxiliary, (2, 1)),
        np.tile(faults.weights, 2),
    )
    return shuffled_gains(
        cost_matrix(with_mirrors), alternatives, draws, seed, executor, paired=True
    )
