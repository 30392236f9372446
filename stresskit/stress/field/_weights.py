"""How much each event counts at a point.

An event differs from the stress at the point by its own noise, by an error that it shares with its
sequence, and by a drift whose variance grows as the root of their distance. The best weights for
such errors are those of ordinary kriging. Variances are beside a typical event's noise.
"""

import numpy as np

from ..._compile import kernel, subroutine
from ..._types import Singles

# Python's literals would turn the arithmetic into float64.
ZERO, TINY, HALF, ONE = map(np.float32, (0, 1e-18, 0.5, 1))
# The variance shared by events close in time; and by those of a cluster, which is any group that is
# small beside its distance from the point.
_SEQUENCE, _CLUSTER, _SMALL_ON_A_MAP, _SMALL_ON_A_LINE = map(np.float32, (0.1, 1, 1 / 4, 1 / 16))
_EDGE_EVENTS, _EDGE_SCORE = 90, 3.5
_NEGLIGIBLE = 0.03  # of the weight of a typical event


@kernel(fastmath=True)
def weigh(
    offsets: Singles, ticks: Singles, variances: Singles, moments: Singles, edges: bool
) -> tuple[Singles, Singles, Singles]:
    """At each point: weights that sum to 1, the variance left, and how alike the mechanisms are.

    Arrays are by point, any component, and event. Events come nearest first, until a variance of 0.
    `offsets` are in the model's lengths, and `ticks` are times in lengths of a sequence.
    """
    weights = np.zeros(variances.shape, np.float32)
    left, alike = np.empty(len(weights), np.float32), np.empty(len(weights), np.float32)
    small = _SMALL_ON_A_LINE if offsets.shape[1] < 3 else _SMALL_ON_A_MAP
    for point in range(len(weights)):
        count = 0
        while count < variances.shape[1] and variances[point, count]:
            count += 1
        apart, moment = _squared_distances(offsets[point], count), moments[point]
        errors, clustered = _covariances(apart, ticks[point], variances[point], small)
        found = _solve(clustered)
        if edges:
            _stop_at_edges(found, apart, moment)
        _prune(found)
        for i in range(count):
            weights[point, i] = found[i]
        left[point], alike[point] = _spread(found, errors, moment)
    return weights, left, alike


@subroutine
def _squared_distances(places: Singles, count: int) -> Singles:
    """Between the events, and in one more row from the point."""
    apart = np.zeros((count + 1, count), np.float32)
    for i in range(count + 1):
        for axis in range(len(places)):
            row, along, here = apart[i], places[axis], places[axis, i] if i < count else ZERO
            for j in range(count):
                row[j] += (along[j] - here) * (along[j] - here)
    return apart


@subroutine
def _covariances(
    apart: Singles, ticks: Singles, variances: Singles, small: np.float32
) -> tuple[Singles, Singles]:
    """Of the events' errors, without and with the term that keeps a cluster from swamping."""
    count = len(apart) - 1
    errors, clustered = np.empty((count, count), np.float32), np.empty((count, count), np.float32)
    drift, size = np.empty(count, np.float32), np.empty(count, np.float32)
    for i in range(count):
        drift[i], size[i] = (
            np.sqrt(np.sqrt(apart[count, i])),
            small * np.sqrt(apart[count, i]),
        )
    for i in range(count):
        gaps, row, other, mine, now, own = (
            apart[i],
            errors[i],
            clustered[i],
            drift[i],
            ticks[i],
            size[i],
        )
        for j in range(count):
            together = _SEQUENCE / (ONE + (ticks[j] - now) * (ticks[j] - now))
            row[j] = HALF * (mine + drift[j] - np.sqrt(np.sqrt(gaps[j]))) + together
        row[i] += variances[i]
        for j in range(count):
            close = own * size[j] / (HALF * (own * own + size[j] * size[j]) + gaps[j] + TINY)
            other[j] = row[j] + _CLUSTER * close * close
        other[i] -= HALF * variances[i]  # a part of its noise is in that term
    return errors, clustered


@subroutine
def _solve(matrix: Singles) -> Singles:
    """The positive part of x in matrix @ x = 1. Conjugate gradients are quicker than factoring."""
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
    for i in range(count):
        x[i] = max(x[i], ZERO)
    return x


@subroutine
def _stop_at_edges(weights: Singles, apart: Singles, moments: Singles) -> None:
    """Take weight from events around which the mean mechanism is clearly not the point's."""
    count = len(weights)
    width = apart[count, min(_EDGE_EVENTS, count // 2)] + TINY
    means, near = np.empty((count + 1, 5), np.float32), np.empty(count, np.float32)
    thin = np.empty(count + 1, np.float32)  # one over the number of events in each mean
    scatter = freedom = 1e-6
    for i in range(count + 1):
        row, total = apart[i], ZERO
        for j in range(count):
            x = max(width / (width + row[j]), np.float32(1e-4))
            near[j] = (x * x) * (x * x) * (weights[j] if i == count else ONE)
            total += near[j]
        for j in range(count):
            near[j] /= total
        for axis in range(5):
            means[i, axis] = _dot(near, moments[axis])
        thin[i] = _dot(near, near)
        if i < count:
            scatter += weights[i] * (1 - _dot(means[i], means[i]))
            freedom += weights[i] * (1 - thin[i])
    for i in range(count):
        gap = 0.0
        for axis in range(5):
            gap += (means[i, axis] - means[count, axis]) ** 2
        chance = max(scatter / freedom, 0.02) * (thin[i] + thin[count])
        weights[i] /= 1 + min(gap / chance / _EDGE_SCORE, 100) ** 4


@subroutine
def _prune(weights: Singles) -> None:
    least = _NEGLIGIBLE * _dot(weights, weights) / _dot(weights, np.ones(len(weights), np.float32))
    total = ZERO
    for i in range(len(weights)):
        weights[i] *= weights[i] >= least
        total += weights[i]
    for i in range(len(weights)):
        weights[i] /= total


@subroutine
def _spread(weights: Singles, errors: Singles, moments: Singles) -> tuple[float, float]:
    """The variance of the weighted mean, and the mean of cos⁸ between two events' tensors."""
    variance = alike = 0.0
    a, b, c, d, e = moments[0], moments[1], moments[2], moments[3], moments[4]
    for i in range(len(weights)):
        total = ZERO
        for j in range(len(weights) if weights[i] else 0):
            cosine = max(a[i] * a[j] + b[i] * b[j] + c[i] * c[j] + d[i] * d[j] + e[i] * e[j], ZERO)
            fourth = (cosine * cosine) * (cosine * cosine)
            total += weights[j] * fourth * fourth
        variance += weights[i] * _dot(errors[i], weights)
        alike += weights[i] * (total - weights[i])
    return variance, alike / max(1 - float(_dot(weights, weights)), 1e-3)


@subroutine
def _dot(first: Singles, second: Singles) -> np.float32:
    total = ZERO
    for at in range(len(first)):
        total += first[at] * second[at]
    return total
