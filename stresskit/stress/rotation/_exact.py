"""The exact misfit: the least rotation that makes a fault slip along its resolved shear.

docs/exact-misfit.md derives every formula here, under the names of these functions. In short, the
fault frames with no shear along their null axis form a surface among all rotations, and Newton's
method looks for its nearest point from several starts.

`LANES` faults are solved at once, in float32 and without branches, so that each loop over them
compiles to vector instructions.
"""

import math

import numpy as np

from ..._compile import kernel, subroutine
from ..._types import Singles

Vector = tuple[np.float32, np.float32, np.float32]
Quaternion = tuple[np.float32, np.float32, np.float32, np.float32]

LANES = 32
# Rows of one flat scratch array, as constant offsets so that LLVM can tell that none overlap. They
# hold each fault, its present trial and nearest fit, R, the sin² of half the angle from the fault
# to that fit and to the last trial, and the longest step that is allowed.
FAULT, TRIAL, BEST = 0, 4 * LANES, 8 * LANES
RATIO, BEST_GAP, LAST_GAP, REACH, SIZE = range(12 * LANES, 17 * LANES, LANES)
# Columns of the answer: degrees, then slopes for turns of the fault about each axis, and for R.
MISFIT, BY_SIGMA1, BY_SIGMA2, BY_SIGMA3, BY_RATIO = range(5)
# Columns of a plan, which has a row for each start. The last two each begin a quaternion.
KIND, ITERATIONS, LONGEST_STEP, OWN, PRINCIPAL = 0, 1, 2, 3, 7

# Python's literals would turn the arithmetic into float64.
ZERO, TINY, NUDGE, HALF, ONE, THREE_HALVES, TWO = map(np.float32, (0, 1e-18, 1e-5, 0.5, 1, 1.5, 2))
LEAST_CURVATURE, SHRINK = np.float32(0.1), np.float32(0.25)

# How a start reaches the surface. The first four turn the fault about one of its own axes.
ABOUT_NORMAL, ABOUT_SLIP, ABOUT_NULL, ABOUT_STEEPEST, ON_EDGE, ON_AXIS, ON_CIRCLE, RESUME = range(8)
_SAME, _X, _Y, _Z = np.eye(4)
_TURNED = [
    (ABOUT_NORMAL, _SAME, _SAME),
    (ABOUT_NULL, _SAME, _SAME),
    (ABOUT_SLIP, _SAME, _SAME),
    (ABOUT_SLIP, _SAME + _Y, _SAME),
    (ABOUT_SLIP, _SAME - _Y, _SAME),
]
# Slip normal to a circular section of the stress: the tight corners when R is near 0 or 1.
_CORNERS = [(ON_CIRCLE, _Y, _X + _Z), (ON_CIRCLE, _Y, _X - _Z)]
_EDGES = [(ON_EDGE, _X, axis) for axis in (_X, _Y, _Z)]
_NULL_ON_AXIS = [(ON_AXIS, _Z, axis) for axis in (_X, _Y, _Z)]
_FROM_BEST = [(RESUME, _SAME, _SAME)]


def _plan(*stages: tuple[list, int, float]) -> Singles:
    """Each stage is some starts, their number of iterations, and their longest step in radians."""
    rows = [
        [kind, iterations, reach, *own, *principal]
        for starts, iterations, reach in stages
        for kind, own, principal in starts
    ]
    return np.array(rows, np.float32)


# QUICK steers searches: on average it is 0.001° high. THOROUGH gives every reported misfit.
QUICK = _plan((_TURNED + _CORNERS, 2, 0.5), (_EDGES, 1, 0.5), (_FROM_BEST, 3, 0.5))
THOROUGH = _plan(
    (_TURNED + _CORNERS + _EDGES + _NULL_ON_AXIS, 8, 0.4),
    (_TURNED + _CORNERS + _EDGES, 12, 0.06),
    (_FROM_BEST, 10, 0.02),
)


@subroutine
def _get(work: Singles, at: int) -> Quaternion:
    return work[at], work[at + LANES], work[at + 2 * LANES], work[at + 3 * LANES]


@subroutine
def _four(table: Singles, row: int, at: int) -> Quaternion:
    return table[row, at], table[row, at + 1], table[row, at + 2], table[row, at + 3]


@subroutine
def _put(work: Singles, at: int, q: Quaternion) -> None:
    work[at], work[at + LANES], work[at + 2 * LANES], work[at + 3 * LANES] = q


@subroutine
def _put_unit(work: Singles, at: int, q: Quaternion) -> None:
    scale = ONE / np.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    _put(work, at, (q[0] * scale, q[1] * scale, q[2] * scale, q[3] * scale))


@subroutine
def _times(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@subroutine
def _inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@subroutine
def _dot(a: Vector, b: Vector) -> np.float32:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def _unit(v: Vector) -> Vector:
    scale = ONE / np.sqrt(_dot(v, v) + TINY)
    return v[0] * scale, v[1] * scale, v[2] * scale


@subroutine
def _outer_axes(q: Quaternion) -> tuple[Vector, Vector]:
    """σ1 and σ3 in the fault frame."""
    w, x, y, z = q
    first = ONE - TWO * (y * y + z * z), TWO * (x * y - w * z), TWO * (x * z + w * y)
    return first, (TWO * (x * z - w * y), TWO * (y * z + w * x), ONE - TWO * (x * x + y * y))


@subroutine
def _resolve(q: Quaternion, ratio: np.float32) -> tuple[np.float32, Vector, np.float32]:
    """Shear along b, its gradient for turns about (n, s, b), and its curvature across n and b."""
    (n1, s1, b1), (n3, s3, b3) = _outer_axes(q)
    # Measured from σ2, so that nothing cancels when R is near 0 or 1.
    rest = ONE - ratio
    nn, ss = rest * n3 * n3 - ratio * n1 * n1, rest * s3 * s3 - ratio * s1 * s1
    bb, nb = rest * b3 * b3 - ratio * b1 * b1, rest * n3 * b3 - ratio * n1 * b1
    ns, sb = rest * n3 * s3 - ratio * n1 * s1, rest * s3 * b3 - ratio * s1 * b1
    return nb, (-ns, nn - bb, sb), HALF * (nn + bb) - ss


@subroutine
def _half_angle(cosine: np.float32, sine: np.float32) -> np.float32:
    """The cosine that goes with `sine` when the angle is halved; neither is normalised."""
    return cosine + np.sqrt(cosine * cosine + sine * sine + TINY)


@subroutine
def _land(work: Singles, about: int) -> None:
    """Turn each trial about one of its own axes, by a closed form, onto the surface."""
    free = about == ABOUT_STEEPEST
    for i in range(LANES):
        q = _get(work, TRIAL + i)
        shear, (gn, gs, gb), _ = _resolve(q, work[RATIO + i])
        steepest_n = (abs(gn) >= abs(gs)) & (abs(gn) >= abs(gb))
        on_n = (about == ABOUT_NORMAL) | (free & steepest_n)
        on_s = (about == ABOUT_SLIP) | (free & (not steepest_n) & (abs(gs) >= abs(gb)))
        slope = gn if on_n else (HALF * gs if on_s else gb)
        sine = -shear if slope > ZERO else shear
        cosine = _half_angle(abs(slope), sine)
        cosine = _half_angle(cosine, sine) if on_s else cosine  # about s, the shear has period π
        turn = cosine, sine if on_n else ZERO, sine if on_s else ZERO, ZERO if on_n | on_s else sine
        _put_unit(work, TRIAL + i, _times(q, turn))


@subroutine
def _newton_step(
    pull: Vector, gradient: Vector, curvature: np.float32, reach: np.float32
) -> Quaternion:
    """The turn along the surface toward its point nearest the fault, which lies at `pull`."""
    across = _unit(gradient)
    off = _dot(pull, across)
    along = pull[0] - off * across[0], pull[1] - off * across[1], pull[2] - off * across[2]
    u = _unit(along)
    v = (
        across[1] * u[2] - across[2] * u[1],
        across[2] * u[0] - across[0] * u[2],
        across[0] * u[1] - across[1] * u[0],
    )
    # The Lagrangian's Hessian on the tangent plane (u, v), shifted to be positive.
    multiplier = off / np.sqrt(_dot(gradient, gradient) + TINY)
    ns, sb = multiplier * THREE_HALVES * gradient[2], -multiplier * THREE_HALVES * gradient[0]
    nb = multiplier * curvature
    bent = ns * u[1] + nb * u[2], ns * u[0] + sb * u[2], nb * u[0] + sb * u[1]
    uu, uv = ONE + _dot(bent, u), _dot(bent, v)
    vv = ONE + TWO * (ns * v[0] * v[1] + nb * v[0] * v[2] + sb * v[1] * v[2])
    least = HALF * (uu + vv - np.sqrt((uu - vv) * (uu - vv) + TWO * TWO * uv * uv))
    shift = max(LEAST_CURVATURE - least, ZERO)
    uu, vv = uu + shift, vv + shift
    length = _dot(along, u) / max(uu * vv - uv * uv, TINY)
    length = HALF * min(length, reach / np.sqrt(vv * vv + uv * uv))
    du, dv = length * vv, -length * uv
    return ONE, du * u[0] + dv * v[0], du * u[1] + dv * v[1], du * u[2] + dv * v[2]


@subroutine
def _keep(work: Singles, slack: np.float32) -> None:
    """Keep each trial that is the nearest fit yet, and shorten the steps of one that strayed."""
    for i in range(LANES):
        q = _get(work, TRIAL + i)
        _, x, y, z = _times(_inverse(q), _get(work, FAULT + i))
        gap = x * x + y * y + z * z
        better = (_resolve(q, work[RATIO + i])[1][0] <= slack) & (gap < work[BEST_GAP + i])
        work[BEST_GAP + i] = gap if better else work[BEST_GAP + i]
        kept = _get(work, BEST + i)
        _put(work, BEST + i, q if better else kept)
        work[REACH + i] *= ONE if gap < work[LAST_GAP + i] else SHRINK
        work[LAST_GAP + i] = gap


@subroutine
def _step(work: Singles) -> None:
    """Take a Newton step along the surface."""
    for i in range(LANES):
        q = _get(work, TRIAL + i)
        _, gradient, curvature = _resolve(q, work[RATIO + i])
        w, x, y, z = _times(_inverse(q), _get(work, FAULT + i))
        scale = (TWO if w > ZERO else -TWO) / max(abs(w), LEAST_CURVATURE)
        # The nudge gets a trial off a saddle, where symmetric input would leave it.
        pull = x * scale + NUDGE, y * scale - TWO * NUDGE, z * scale + HALF * NUDGE
        turn = _newton_step(pull, gradient, curvature, work[REACH + i])
        _put_unit(work, TRIAL + i, _times(q, turn))


@subroutine
def _start(work: Singles, kind: int, own: Quaternion, principal: Quaternion) -> None:
    """Turn each fault by `own`; or by the least turn that lays its axis `own` on `principal`."""
    aligned, circular, resumed = kind >= ON_EDGE, kind == ON_CIRCLE, kind == RESUME
    for i in range(LANES):
        q, ratio, best = _get(work, FAULT + i), work[RATIO + i], _get(work, BEST + i)
        first = np.sqrt(ratio) if circular else ONE
        third = np.sqrt(ONE - ratio) if circular else ONE
        turned = _times(q, own)
        far = _times((ZERO, principal[1] * first, principal[2], principal[3] * third), turned)
        sign = ONE if _times(_inverse(q), far)[0] > ZERO else -ONE
        halfway = (
            q[0] + sign * far[0],
            q[1] + sign * far[1],
            q[2] + sign * far[2],
            q[3] + sign * far[3],
        )
        _put_unit(work, TRIAL + i, best if resumed else (halfway if aligned else turned))


@subroutine
def _solve(work: Singles, plan: Singles) -> None:
    for i in range(LANES):
        work[BEST_GAP + i] = TWO
    for k in range(len(plan)):
        kind = int(plan[k, KIND])
        _start(work, kind, _four(plan, k, OWN), _four(plan, k, PRINCIPAL))
        for i in range(LANES):
            work[LAST_GAP + i], work[REACH + i] = TWO, plan[k, LONGEST_STEP]
        for iteration in range(int(plan[k, ITERATIONS])):
            if iteration > 0:
                _step(work)
            if iteration > 0 or kind < ON_EDGE:
                _land(work, ABOUT_STEEPEST if iteration > 0 else kind)
            # On the edge the shear is zero, and rounding must not decide its sense.
            _keep(work, ONE if iteration == 0 and kind == ON_EDGE else ZERO)


@subroutine
def _report(work: Singles, lane: int, out: Singles, row: int) -> None:
    fit = _get(work, BEST + lane)
    w, x, y, z = _times(_inverse(fit), _get(work, FAULT + lane))
    gap = np.sqrt(x * x + y * y + z * z)
    _, gradient, _ = _resolve(fit, work[RATIO + lane])
    away = _unit(gradient if gap < NUDGE else (x * w, y * w, z * w))
    first, third = _outer_axes(fit)
    out[row, MISFIT] = 2 * math.degrees(math.asin(min(gap, ONE)))
    out[row, BY_SIGMA1], out[row, BY_SIGMA3] = _dot(first, away), _dot(third, away)
    out[row, BY_SIGMA2] = _times(_times(fit, (ZERO, away[0], away[1], away[2])), _inverse(fit))[2]
    shear_by_ratio = -(first[0] * first[2] + third[0] * third[2])
    steepness = _dot(gradient, gradient) + NUDGE * NUDGE
    out[row, BY_RATIO] = math.degrees(shear_by_ratio * _dot(gradient, away) / steepness)


@kernel(fastmath=True)
def solve_exact(frames: Singles, ratios: Singles, plan: Singles, out: Singles) -> None:
    """For each frame: the misfit, its slopes for turns of the fault about σ1, σ2, σ3, and for R."""
    work = np.empty(SIZE, np.float32)
    for first in range(0, len(frames), LANES):
        for lane in range(LANES):
            row = min(first + lane, len(frames) - 1)
            frame = _four(frames, row, 0)
            _put(work, FAULT + lane, frame)
            _put(work, BEST + lane, frame)
            work[RATIO + lane] = ratios[row]
        _solve(work, plan)
        for lane in range(min(LANES, len(frames) - first)):
            _report(work, lane, out, first + lane)
