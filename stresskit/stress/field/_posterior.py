"""The posterior of the stress at each of some points, from weighted events.

A map needs a billion likelihoods. So this one is a closed form that takes the planes as seen and
judges only their slip, where that of `invert_bayes` sums over all the faults that noise may hide.

Tensors are unit vectors, as `to_points` makes them. `loads` are by point and event: the three such
vectors whose products with a tensor are the shear along the slip, and across it on either plane.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

from ..._compile import kernel, subroutine
from ..._types import Floats, Singles
from ..bayes import even_points

# Python's literals would turn the arithmetic into float64.
ONE, THREE, FIVE = map(np.float32, (1, 3, 5))
_OUTLIERS, _LOG_TWO = map(np.float32, (0.05, math.log(2)))
_LOG_TERMS = tuple(np.float32(2 / n) for n in (1, 3, 5))
_STEP_TENSORS = 96


def sample(
    loads: Singles,
    variances: Singles,
    weights: Singles,
    rake_error: float,
    counts: Floats,
    bolder: Floats,
    size: int,
) -> tuple[Singles, Singles, Singles]:
    """An estimate, tensors by point and component, and their shares, by importance sampling.

    The weighted events count as `counts` independent ones, and as `bolder` for the estimate.
    """

    def shares_at(counts: Floats) -> Singles:
        logs = fit * counts.astype(np.float32)[:, None] - proposed
        shares = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -80))
        return shares / shares.sum(axis=1, keepdims=True)

    def fit_at(degrees: float) -> Singles:
        errors = np.float32(math.radians(degrees)) * np.sqrt(variances)
        return mean_log_likelihood(loads, errors, weights, tensors)

    # It closes in by steps, from few and noisy events: the first tensors would miss a sharp peak.
    blunt = max(rake_error, 20)
    steps = 1 + math.ceil(math.log(16 * (blunt / rake_error) ** 3, 5))
    tensors, proposed = np.tile(_even_tensors(), (len(loads), 1, 1)), np.zeros(1, np.float32)
    for share in np.linspace(0, 1, steps):
        fit = fit_at(blunt * (rake_error / blunt) ** min(1.5 * share, 1))
        most, following = 2.5 * 16**share, size if share == 1 else _STEP_TENSORS
        tensors, proposed = _propose(tensors, shares_at(np.minimum(counts, most)), following)
    fit = fit_at(rake_error)
    return _mean(tensors, shares_at(bolder)), tensors, shares_at(counts)


def _mean(tensors: Singles, shares: Singles) -> Singles:
    means = (tensors @ shares[..., None])[..., 0]
    return means / np.linalg.norm(means, axis=1, keepdims=True)


def _propose(tensors: Singles, shares: Singles, size: int) -> tuple[Singles, Singles]:
    """New tensors from a normal law a little wider than these, and their log density."""
    # One or two heavy samples would say nothing of the spread, so the heaviest are levelled.
    shares = np.minimum(shares, np.partition(shares, -10, axis=1)[:, -10, None])
    shares /= shares.sum(axis=1, keepdims=True)
    mean = _mean(tensors, shares)[..., None]
    across = tensors - mean * (mean.swapaxes(1, 2) @ tensors)
    spreads, directions = np.linalg.eigh((across * shares[:, None]) @ across.swapaxes(1, 2))
    widen = 1.35 / np.maximum(1 - spreads.sum(axis=1, keepdims=True), 0.3)
    steps = directions[..., 1:] * np.sqrt(widen * spreads[:, 1:].clip(1e-8))[:, None]
    normal = _normal_points(size)
    moved = mean + steps @ normal
    lengths = np.sqrt((moved * moved).sum(axis=1))
    return moved / lengths[:, None], 5 * np.log(lengths) - (normal * normal).sum(axis=0) / 2


@cache
def _even_tensors() -> Singles:
    return np.ascontiguousarray(even_points(_STEP_TENSORS).T, np.float32)


@cache
def _normal_points(size: int) -> Singles:
    """Even draws of a normal law in four dimensions, in opposite pairs."""
    steps = np.sqrt([[2], [3], [5], [7]])
    half = ndtri((0.5 + np.arange(1, size // 2 + 1) * steps) % 1)
    half = np.linalg.solve(np.linalg.cholesky(half @ half.T / (size // 2)), half)
    return np.c_[half, -half].astype(np.float32)


@kernel(fastmath=True)
def mean_log_likelihood(
    loads: Singles, errors: Singles, weights: Singles, tensors: Singles
) -> Singles:
    """By point and tensor, beside that of a random mechanism."""
    found = np.zeros((len(loads), tensors.shape[2]), np.float32)
    for point in range(len(loads)):
        s, out = tensors[point], found[point]
        for event in range(loads.shape[1]):
            weight, sharp = weights[point, event], ONE / (errors[point, event] * np.float32(2))
            load = loads[point, event]
            slip, one, other = _five(load[0]), _five(load[1]), _five(load[2])
            for m in range(len(out) if weight else 0):
                tensor = (s[0, m], s[1, m], s[2, m], s[3, m], s[4, m])
                along, a, b = _dot(slip, tensor), _dot(one, tensor), _dot(other, tensor)
                a, b = _rarity(along * sharp, a * sharp), _rarity(along * sharp, b * sharp)
                out[m] += weight * _log(_OUTLIERS + (ONE - _OUTLIERS) * (a + b) / (a * b))
    return found


@subroutine
def _rarity(along: float, across: float) -> float:
    """Two over the density of the rake on one plane, which is wider the less shear it has.

    With x² = 1 + shear², the mean of (x − along)⁻⁴ over all rakes is the Legendre polynomial P₃(x).
    """
    squared = ONE + along * along + across * across
    x = np.sqrt(squared)
    miss = (x - along) * (x - along)
    return miss * miss * x * (FIVE * squared - THREE)


@subroutine
def _five(v: Singles) -> tuple[float, ...]:
    return v[0], v[1], v[2], v[3], v[4]


@subroutine
def _dot(v: tuple[float, ...], t: tuple[float, ...]) -> float:
    return v[0] * t[0] + v[1] * t[1] + v[2] * t[2] + v[3] * t[3] + v[4] * t[4]


@subroutine
def _log(x: np.float32) -> np.float32:
    """Good to 1e-5. Unlike the library's, it runs on eight numbers at once."""
    bits = np.float32(x).view(np.int32)
    power = np.int32(np.int32(bits - np.int32(0x3F3504F3)) >> np.int32(23))  # the bits of √½
    near_one = np.int32(bits - np.int32(power << np.int32(23))).view(np.float32)
    z = (near_one - ONE) / (near_one + ONE)
    series = _LOG_TERMS[0] + z * z * (_LOG_TERMS[1] + z * z * _LOG_TERMS[2])
    return np.float32(power) * _LOG_TWO + z * series
