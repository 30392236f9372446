"""The two inner loops: the weight of each event at a point, and their likelihood there."""

import math

import numpy as np

from ..._compile import kernel, lane_function, subroutine
from ..._types import Floats, Indices, Singles

# Python's literals would turn the arithmetic into float64.
ZERO, HALF, ONE, THREE, FIVE = map(np.float32, (0, 0.5, 1, 3, 5))
_OUTLIERS = np.float32(0.05)
_LOG_TERMS = tuple(np.float32(2 / n) for n in (1, 3, 5))
_LOG_TWO = np.float32(math.log(2))
_NEGLIGIBLE = 0.02  # of the weight of a typical event


@kernel(fastmath=True)
def kriging_weights(
    offsets: Singles, times: Singles, variances: Singles, shared: float, rough: bool
) -> tuple[Floats, Floats]:
    """Weights that sum to 1, and the variances of noise and of drift that are left with them.

    `offsets` are by point, coordinate and event, in lengths over which the stress drifts by as much
    as one event errs. An event of variance 0 is absent. Events close in `times` share an error.
    """
    points, size = variances.shape
    weights, left = np.zeros((points, size)), np.ones((points, 2))
    for point in range(points):
        used = np.flatnonzero(variances[point])
        count = len(used)
        if count == 0:
            continue
        place, time = np.empty((offsets.shape[1], count), np.float32), times[point][used]
        own, errors = np.zeros(count, np.float32), np.zeros((count, count), np.float32)
        for axis in range(len(place)):
            for i in range(count):
                place[axis, i] = offsets[point, axis, used[i]]
                own[i] += place[axis, i] * place[axis, i]
        for i in range(count):
            own[i] = _drift(own[i], rough)
        for i in range(count):
            row, here, now, far = errors[i], place[:, i], time[i], own[i]
            for axis in range(len(place)):
                along, at = place[axis], here[axis]
                for j in range(count):
                    row[j] += (along[j] - at) * (along[j] - at)
            for j in range(count):
                together = np.float32(shared) / (ONE + (time[j] - now) * (time[j] - now))
                row[j] = HALF * (far + own[j] - _drift(row[j], rough)) + together
            row[i] += variances[point, used[i]] - np.float32(shared) * HALF
        found = _solve(errors)
        total = squares = 0.0
        for i in range(count):
            found[i] = max(found[i], ZERO)
            total, squares = total + found[i], squares + found[i] * found[i]
        least, total = _NEGLIGIBLE * squares / total, 0.0
        for i in range(count):
            found[i] *= found[i] >= least
            total += found[i]
        noise = whole = 0.0
        for i in range(count):
            weights[point, used[i]] = found[i] / total
            noise += found[i] * found[i] * variances[point, used[i]]
            whole += found[i] * _dot(errors[i], found)
        left[point, 0], left[point, 1] = noise / total**2, max(whole - noise, 0) / total**2
    return weights, left


@lane_function
def _drift(squared: float, rough: bool) -> float:
    distance = np.sqrt(squared)
    return np.sqrt(distance) if rough else distance


@subroutine
def _dot(first: Singles, second: Singles) -> float:
    total = ZERO
    for at in range(len(first)):
        total += first[at] * second[at]
    return total


@subroutine
def _solve(matrix: Singles) -> Singles:
    """The x of matrix @ x = 1, by conjugate gradients, which are far quicker than factoring."""
    count = len(matrix)
    x, image = np.zeros(count, np.float32), np.zeros(count, np.float32)
    residual, direction = np.ones(count, np.float32), np.ones(count, np.float32)
    size = np.float32(count)
    for _ in range(60):
        for i in range(count):
            image[i] = _dot(matrix[i], direction)
        step = size / _dot(direction, image)
        for i in range(count):
            x[i] += step * direction[i]
            residual[i] -= step * image[i]
        before, size = size, _dot(residual, residual)
        if size < 1e-6 * count:
            break
        for i in range(count):
            direction[i] = residual[i] + size / before * direction[i]
    return x


@kernel(fastmath=True)
def mean_log_likelihood(
    planes: Singles,
    widths: Singles,
    rows: Indices,
    turns: Singles,
    weights: Floats,
    tensors: Singles,
    terms: Singles,
) -> Singles:
    """The weighted mean over each point's events, by point and tensor.

    `tensors` are by point, component and tensor, with the normaliser of `readiness` as a sixth
    component. `turns` are the cosine and sine of each event's north, seen from the point.
    """
    found = np.zeros((len(rows), tensors.shape[2]), np.float32)
    a, b, c = terms[0], terms[1], terms[2]
    for point in range(len(rows)):
        s, out = tensors[point], found[point]
        for at in range(rows.shape[1]):
            if weights[point, at] == 0:
                continue
            vectors, sharp = planes[rows[point, at]], ONE / widths[rows[point, at]]
            weight = np.float32(weights[point, at])
            cos, sin = turns[point, at, 0], turns[point, at, 1]
            slip = _turned(vectors[0], cos, sin)
            null1, normal1 = _turned(vectors[1], cos, sin), _turned(vectors[2], cos, sin)
            null2, normal2 = _turned(vectors[3], cos, sin), _turned(vectors[4], cos, sin)
            for m in range(len(out)):
                t = (s[0, m], s[1, m], s[2, m], s[3, m], s[4, m])
                along = _five(slip, t)
                first, under1 = _density(along, _five(null1, t), _five(normal1, t), sharp, a, b, c)
                second, under2 = _density(along, _five(null2, t), _five(normal2, t), sharp, a, b, c)
                both = (first * under2 + second * under1) / (under1 * under2)
                out[m] += weight * _log(_OUTLIERS + (ONE - _OUTLIERS) * HALF * s[5, m] * both)
    return found


@lane_function
def _turned(v: Singles, cos: float, sin: float) -> tuple[float, ...]:
    """Turned about the vertical. In the basis of `to_points`, 0 and 2 turn twice as fast."""
    cos2, sin2 = cos * cos - sin * sin, (cos + cos) * sin
    first, third = cos2 * v[0] - sin2 * v[2], sin2 * v[0] + cos2 * v[2]
    return first, v[1], third, cos * v[3] - sin * v[4], sin * v[3] + cos * v[4]


@lane_function
def _five(v: tuple[float, ...], t: tuple[float, ...]) -> float:
    return v[0] * t[0] + v[1] * t[1] + v[2] * t[2] + v[3] * t[3] + v[4] * t[4]


@lane_function
def _density(
    along: float, across: float, tension: float, sharp: float, a: float, b: float, c: float
) -> tuple[float, float]:
    """Of one plane, as a fraction: its readiness to slip times the density of its rake.

    With x² = 1 + (shear × sharp)², the mean of (x − along × sharp)⁻⁴ over all rakes is the Legendre
    polynomial P₃(x). The less shear a plane has, the wider this law.
    """
    squared = (along * along + across * across) * sharp * sharp
    x = np.sqrt(ONE + squared)
    miss = (x - along * sharp) * (x - along * sharp)
    gap = a - b * np.sqrt(squared) / sharp - c * tension
    return ONE, miss * miss * HALF * x * (FIVE * x * x - THREE) * (ONE + gap * gap * gap * gap)


@lane_function
def _log(x: float) -> float:
    """Good to 1e-5. Unlike the library's, it runs on eight numbers at once."""
    bits = np.float32(x).view(np.int32)
    power = np.int32(np.int32(bits - np.int32(0x3F3504F3)) >> np.int32(23))
    near_one = np.int32(bits - np.int32(power << np.int32(23))).view(np.float32)
    z = (near_one - ONE) / (near_one + ONE)
    series = _LOG_TERMS[0] + z * z * (_LOG_TERMS[1] + z * z * _LOG_TERMS[2])
    return np.float32(power) * _LOG_TWO + z * series
