"""A second test, for when the noise is not the same everywhere.

Shuffling assumes that it is: noisy events gain more from a tensor of their own than quiet ones do,
even in one stress. Here each event stays in its place instead. It is turned to fit the common
tensor, and given new errors as large as those around it: a parametric bootstrap.
"""

from collections.abc import Iterator

import numpy as np

from ..._executor import Executor
from ..._types import Floats, Mask
from .. import _quaternions as quaternions
from .._faults import Faults
from .._tensor import StressTensor
from ._exact import BY_RATIO, BY_SIGMA1, MISFIT
from ._misfit import linearized_misfits
from ._permutation import CLOSER_GRID, Alternatives, Shuffles, cost_matrix
from ._scan import Scan
from ._search import Search

# Lenient, since a needless second test costs little power and a missed one many false boundaries.
_LEAST_EVIDENCE, _LEAST_RATIO = 2.0, 1.2
_NOISE_LADDER = np.array([0.0, 10, 20, 30, 45, 70])
_MISFIT_FLOOR = 0.1
_FITTED = 4  # a tensor's numbers
_MOST_STAND_INS, _STAND_IN_ROWS = 8, 4000


def unequal_noise_gains(
    faults: Faults,
    is_first: Mask,
    alternatives: Alternatives,
    draws: int,
    seed: list[int],
    executor: Executor | None,
) -> Floats | None:
    """Like `Shuffles.gains`, with new errors in place of shuffles; None if the noise is even."""
    apart = np.empty(len(faults))
    for rows in (np.flatnonzero(is_first), np.flatnonzero(~is_first)):
        side = faults.take(rows)
        apart[rows] = _unbiased(_better_plane(side.frames, _best_stress(side))[:, MISFIT])
    low, evidence = _two_levels(apart, is_first, alternatives)
    if evidence < _LEAST_EVIDENCE or low.max() < _LEAST_RATIO * low.min():
        return None

    stress = _best_stress(faults)
    fits = _better_plane(faults.frames, stress)
    misfits, slopes = fits[:, MISFIT], fits[:, BY_SIGMA1:BY_RATIO]
    high, _ = _two_levels(_unbiased(misfits), is_first, alternatives)
    # The sides' own tensors hide some noise if the stress is uniform, the more the fewer their
    # events; the common one overstates it if not. Either alone ruins the level or the power.
    side_count = np.where(is_first, is_first.sum(), (~is_first).sum())
    level = np.minimum(np.sqrt(low * high), low * (1 + _FITTED / side_count)) - _MISFIT_FLOOR
    to_fit = quaternions.from_turn(-misfits[:, None] * slopes @ stress.axes)
    fitting = quaternions.multiply(to_fit[:, None], faults.frames)
    stand_ins = _with_noise(fitting, stress, level, np.random.default_rng([*seed, 2**32]))
    costs = cost_matrix(faults, stand_ins)
    return Shuffles(costs, alternatives, seed).gains(draws, executor)


def _best_stress(faults: Faults) -> StressTensor:
    return Search(Scan(faults, CLOSER_GRID), polished=True).best_stress(is_reported=False)


def _better_plane(frames: Floats, stress: StressTensor) -> Floats:
    """`linearized_misfits` of each event's better plane."""
    to_principal = quaternions.inverse(quaternions.from_axes(stress.axes))
    both = linearized_misfits(quaternions.multiply(to_principal, frames), stress.R)
    return both[np.arange(len(both)), both[..., MISFIT].argmin(axis=1)].astype(float)


def _unbiased(misfits: Floats) -> Floats:
    """Each fitted number makes about one misfit zero."""
    return misfits * len(misfits) / max(len(misfits) - _FITTED, 1) + _MISFIT_FLOOR


def _two_levels(
    misfits: Floats, is_first: Mask, alternatives: Alternatives
) -> tuple[Floats, float]:
    """Each event's mean misfit in the likeliest division into quiet and noisy events.

    Also the log of that division's likelihood ratio, for exponential misfits.
    """

    def evidence(sums: Floats, counts: Floats) -> Floats:
        total, count = misfits.sum(), len(misfits)
        rest = (count - counts) * np.log((total - sums) / (count - counts))
        return count * np.log(total / count) - counts * np.log(sums / counts) - rest

    def divisions() -> Iterator[Mask]:
        yield is_first
        for order, cuts in zip(alternatives.orders, alternatives.cuts, strict=True):
            if len(cuts):
                cut = cuts[evidence(misfits[order].cumsum()[cuts - 1], cuts.astype(float)).argmax()]
                yield np.isin(np.arange(len(misfits)), order[:cut])

    scored = [(float(evidence(misfits[part].sum(), part.sum())), part) for part in divisions()]
    best, part = max(scored, key=lambda pair: pair[0])
    return np.where(part, misfits[part].mean(), misfits[~part].mean()), best


def _with_noise(
    frames: Floats, stress: StressTensor, mean_misfits: Floats, random: np.random.Generator
) -> Floats:
    """Several copies of the events in a row, turned at random until they misfit by so much."""
    copies = int(np.clip(_STAND_IN_ROWS // len(frames), 2, _MOST_STAND_INS))
    turns = random.normal(size=(copies, len(frames), 1, 3)) / np.sqrt(3)

    def turned(noise: Floats) -> Floats:
        return quaternions.multiply(quaternions.from_turn(noise * turns), frames).reshape(-1, 2, 4)

    ladder = [_better_plane(turned(noise), stress)[:, MISFIT].mean() for noise in _NOISE_LADDER]
    noise = np.interp(mean_misfits, np.maximum.accumulate(ladder), _NOISE_LADDER)
    return turned(noise[:, None, None])
