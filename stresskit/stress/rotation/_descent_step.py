"""One step of a descent: the move that makes the linearised misfits least.

That is a problem in the one-norm, solved by reweighted least squares. Alone those creep along a
flat valley, so each round is carried further by momentum.
"""

import numpy as np

from ..._compile import kernel, subroutine
from ..._types import Floats, Indices, Singles

Move = tuple[np.float32, np.float32, np.float32, np.float32]
# The upper triangle of a system in four unknowns, row by row, each with its right-hand side.
System = tuple[np.float32, ...]

LANES = 16  # events are padded to a multiple of this, to spare the loop a scalar tail
_ROUNDS = 30
# Python's literals would turn the arithmetic into float64.
ZERO, HALF, _MOMENTUM, _SHARPENING = map(np.float32, (0, 0.5, 0.8, 0.84))


@kernel(fastmath=True)
def propose(
    linear: Singles, shares: Singles, limits: Singles, active: Indices, out: Floats
) -> None:
    """For each active problem: a move in four unknowns, and the fall of F that it promises.

    `linear` is by problem, plane, the misfit or one of its four slopes, and event. A row of
    `limits` holds the damping, the width over which the corner of ``abs`` is rounded at first, and
    the range of the last unknown.
    """
    for k in range(len(active)):
        problem = active[k]
        damping, rounding = limits[problem, 0], limits[problem, 1]
        low, high = limits[problem, 2], limits[problem, 3]
        a, b, c, d, best = ZERO, ZERO, ZERO, ZERO, ZERO
        last = a, b, c, d
        for _ in range(_ROUNDS):
            gain, system = _weighted_system(linear, shares, problem, (a, b, c, d), rounding)
            merit = gain - HALF * damping * (a * a + b * b + c * c + d * d)
            if merit >= best:
                out[k, 0], out[k, 1], out[k, 2], out[k, 3], out[k, 4] = a, b, c, d, gain
                best = merit
            move = _solve_damped(system, damping, low, high)
            a = move[0] + _MOMENTUM * (move[0] - last[0])
            b = move[1] + _MOMENTUM * (move[1] - last[1])
            c = move[2] + _MOMENTUM * (move[2] - last[2])
            d = _clip(move[3] + _MOMENTUM * (move[3] - last[3]), low, high)
            last, rounding = move, rounding * _SHARPENING


@subroutine
def _weighted_system(
    linear: Singles, shares: Singles, problem: int, move: Move, rounding: np.float32
) -> tuple[np.float32, System]:
    """The gain of a move, and the normal equations for the weights that it leaves."""
    gain = aa = ab = ac = ad = ar = bb = bc = bd = br = cc = cd = cr = dd = dr = ZERO
    for event in range(shares.shape[1]):
        one, given = _predicted(linear, problem, np.intp(0), event, move)
        two, other = _predicted(linear, problem, np.intp(1), event, move)
        least, (r, a, b, c, d) = (two, other) if two < one else (one, given)
        share = shares[problem, event]
        gain += share * ((other[0] if other[0] < given[0] else given[0]) - least)
        weight = share / (least if least > rounding else rounding)
        p, q, s, t = weight * a, weight * b, weight * c, weight * d
        aa, ab, ac, ad, ar = aa + p * a, ab + p * b, ac + p * c, ad + p * d, ar - p * r
        bb, bc, bd, br = bb + q * b, bc + q * c, bd + q * d, br - q * r
        cc, cd, cr, dd, dr = cc + s * c, cd + s * d, cr - s * r, dd + t * d, dr - t * r
    return gain, (aa, ab, ac, ad, ar, bb, bc, bd, br, cc, cd, cr, dd, dr)


@subroutine
def _predicted(
    linear: Singles, problem: int, plane: np.intp, event: int, move: Move
) -> tuple[np.float32, System]:
    """The size of a plane's misfit after a move, and the five numbers that give it."""
    r, a = linear[problem, plane, 0, event], linear[problem, plane, 1, event]
    b, c = linear[problem, plane, 2, event], linear[problem, plane, 3, event]
    d = linear[problem, plane, 4, event]
    return abs(r + a * move[0] + b * move[1] + c * move[2] + d * move[3]), (r, a, b, c, d)


@subroutine
def _solve_damped(system: System, damping: np.float32, low: np.float32, high: np.float32) -> Move:
    """Gaussian elimination. The limited unknown is the last, so holding it to them is exact."""
    aa, ab, ac, ad, ar, bb, bc, bd, br, cc, cd, cr, dd, dr = system
    aa += damping
    p, q, s = ab / aa, ac / aa, ad / aa
    bb, bc, bd, br = bb + damping - p * ab, bc - p * ac, bd - p * ad, br - p * ar
    t, u = bc / bb, bd / bb
    cc, cd, cr = cc + damping - q * ac - t * bc, cd - q * ad - t * bd, cr - q * ar - t * br
    v = cd / cc
    dd, dr = dd + damping - s * ad - u * bd - v * cd, dr - s * ar - u * br - v * cr
    d = _clip(dr / dd, low, high)
    c = cr / cc - v * d
    b = br / bb - t * c - u * d
    return ar / aa - p * b - q * c - s * d, b, c, d


@subroutine
def _clip(value: np.float32, low: np.float32, high: np.float32) -> np.float32:
    return low if value < low else (high if value > high else value)
