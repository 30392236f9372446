"""How likely a mechanism is under a tensor, when its fault belongs to no family.

The density sums over the faults that noise could have turned into the plane seen. Each counts by
how likely it is to slip, times how well its shear matches the slip seen. The sum runs over a fixed
pattern of tilts about the plane seen, and any such pattern gives a density that is exactly
normalised. So there is no table of densities, and noise and R take any value.

Densities are relative to that of a random mechanism.
"""

import math

import numpy as np

from ..._compile import kernel, subroutine
from ..._types import Floats, Indices, Singles
from ._readiness import coulomb_terms, reluctance
from ._tensors import Symmetric, Vector, dot, seen_from, single, times

LANES = 32
# Rows of a block of planes, as constant offsets so that LLVM can tell that none overlap. They hold
# the normal, slip and null axis; the plane's own variance; its noise; the tensor and the grain in
# its frame; and the answer.
AXES, TRUSTED, STATED, TILT, SHARPNESS, PEAK, SEEN = (LANES * n for n in (0, 9, 10, 11, 12, 13, 14))
GRAIN, DENSITY, BLOCK = 20 * LANES, 26 * LANES, 27 * LANES

# Python's literals would turn the arithmetic into float64.
ZERO, TINY, ONE, TWO = map(np.float32, (0, 1e-12, 1, 2))
_LEAST_VARIANCE, _WIDEST_TILT = math.radians(0.5) ** 2, math.radians(35)


def _ring(count: int, radius: float, share: float, offset: float) -> Floats:
    angles = 2 * np.pi * (np.arange(count) + offset) / count
    return np.c_[radius * np.cos(angles), radius * np.sin(angles), np.full(count, share / count)]


# Tilts toward the slip and the null axis, with their weights: a normal law of unit variance.
TILTS = np.r_[_ring(4, 0.68, 0.42, 0), _ring(8, 1.765, 0.58, 0.5)].astype(np.float32)


@subroutine
def twist_law(variance: float) -> tuple[float, float]:
    """The sharpness a and the peak of the law (1 + a (1 − cos ψ))⁻⁸ of an error ψ in the rake.

    It is Student's t with 15 degrees of freedom, bent round a circle. Its mean is a Legendre
    polynomial.
    """
    sharpness = 2 / (13 * variance)
    root = math.sqrt(1 + 2 * sharpness)
    x = (1 + sharpness) / root
    legendre = x * (((429 * x * x - 693) * x * x + 315) * x * x - 35) / 16
    return sharpness, root**8 / legendre


@subroutine
def eighth_power(x: float) -> float:
    fourth = (x * x) * (x * x)
    return fourth * fourth


@kernel()
def fill_blocks(blocks: Singles, planes: Singles, events: Indices) -> None:
    """Copy in both planes of these events. A row of `planes` is a block's rows up to TILT."""
    for at in range(2 * len(events)):
        for row in range(TILT // LANES):
            value = planes[2 * events[at // 2] + at % 2, row]
            blocks[at // LANES, row * LANES + at % LANES] = value


@subroutine
def set_noise(blocks: Singles, count: int, noise: float, reliance: float) -> None:
    """`noise` is in radians about one axis; `reliance` is how far stated uncertainties hold."""
    for number in range((2 * count + LANES - 1) // LANES):
        block = blocks[number]
        for at in range(LANES):
            own = block[TRUSTED + at] * (1 + reliance * (block[STATED + at] - 1))
            variance = noise * noise * own + _LEAST_VARIANCE
            block[TILT + at] = min(math.sqrt(variance), _WIDEST_TILT) / 2
            block[SHARPNESS + at], block[PEAK + at] = twist_law(variance)


@subroutine
def _three(block: Singles, at: int) -> Vector:
    return block[at], block[at + LANES], block[at + 2 * LANES]


@subroutine
def _six(block: Singles, at: int) -> Symmetric:
    return _three(block, at) + _three(block, at + 3 * LANES)


@subroutine
def background_densities(
    blocks: Singles,
    count: int,
    tensor: Symmetric,
    prior: int,
    ready: float,
    grain: Symmetric,
    grained: float,
    out: Floats,
) -> None:
    """The density of both planes of the first `count` events.

    The density of a fault n is `ready` times its readiness, plus `grained` times (n·grain·n)^−5/2.
    """
    stress, planes, (a, b, c) = single(tensor), single(grain), coulomb_terms(prior)
    terms = (np.float32(a), np.float32(b), np.float32(c))
    by_stress, by_grain = np.float32(ready), np.float32(grained)
    for number in range((2 * count + LANES - 1) // LANES):
        block = blocks[number]
        for at in range(LANES):
            normal, slip = _three(block, AXES + at), _three(block, AXES + 3 * LANES + at)
            null = _three(block, AXES + 6 * LANES + at)
            seen = seen_from(stress, normal, slip, null) + seen_from(planes, normal, slip, null)
            for row in range(12):
                block[SEEN + row * LANES + at] = seen[row]
            block[DENSITY + at] = ZERO
        for tilt in range(len(TILTS)):
            to_slip, to_null, share = TILTS[tilt, 0], TILTS[tilt, 1], TILTS[tilt, 2]
            for at in range(LANES):
                p, q = to_slip * block[TILT + at], to_null * block[TILT + at]
                k = TWO / (ONE + p * p + q * q)
                normal = (k - ONE, k * p, k * q)
                traction = times(_six(block, SEEN + at), normal)
                lean = k * (traction[0] + p * traction[1] + q * traction[2])
                along, across = traction[1] - p * lean, traction[2] - q * lean
                shear = np.sqrt(along * along + across * across + TINY)
                match = shear / (shear + block[SHARPNESS + at] * (shear - along))
                slow = reluctance(shear, dot(traction, normal), terms)
                against = dot(times(_six(block, GRAIN + at), normal), normal)
                rare = against * against * np.sqrt(against)
                fault = (by_stress * rare + by_grain * slow) / (slow * rare)
                block[DENSITY + at] += share * fault * eighth_power(match)
        for at in range(min(LANES, 2 * count - number * LANES)):
            out[number * LANES + at] = block[DENSITY + at] * block[PEAK + at]
