"""One least-squares step, from the normal equations."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ._earth import Floats, Indices
from ._equations import NormalEquations

_TOLERANCE, _CONDITION_LIMIT = 1e-6, 1e5  # LSQR's stopping rules, as hypoDD sets them
_LEAST_SINGULAR_VALUE = 1e-7


class Step(NamedTuple):
    change: Floats  # for each event: km east, north and down, and s
    variance: Floats  # of those, for data of unit variance
    condition: float


def damped_step(normal: NormalEquations, free: NDArray[np.bool_], damping: float) -> Step:
    """LSQR's step and condition estimate, by conjugate gradients on the normal equations.

    The two methods make the same iterates, but here an iteration visits each pair once instead of
    each differential time twice.
    """
    scale = _column_scale(np.einsum("iaa->ia", normal.own), free) * math.sqrt(normal.rows)
    solution, condition = _conjugate_gradients(normal, scale, damping)
    return Step(solution * scale, _variance_among_fixed_neighbors(normal.own, free), condition)


def svd_step(normal: NormalEquations, free: NDArray[np.bool_]) -> Step:
    """The undamped step, with four more equations that hold the centroid, and its variance."""
    events = len(free)
    matrix = np.zeros((events, 4, events, 4))
    each = np.arange(events)
    matrix[each, :, each] = normal.own
    matrix[normal.first, :, normal.second] = normal.shared
    matrix[normal.second, :, normal.first] = normal.shared.transpose(0, 2, 1)
    present = normal.own[:, 3, 3] > 0
    for axis in range(4):
        matrix[:, axis, :, axis] += np.outer(present, present)
    square = matrix.reshape(4 * events, 4 * events)
    scale = _column_scale(square.diagonal(), free.ravel())

    values, vectors = np.linalg.eigh(square * scale * scale[:, None])
    resolved = values > values[-1] * _LEAST_SINGULAR_VALUE**2
    values, vectors = values[resolved], vectors[:, resolved] * scale[:, None]
    change = vectors @ (normal.right.ravel() @ vectors / values)
    condition = math.sqrt(values[-1] / values[0]) if len(values) else math.nan
    return Step(change.reshape(-1, 4), (vectors**2 @ (1 / values)).reshape(-1, 4), condition)


def _column_scale(diagonal: Floats, free: NDArray[np.bool_]) -> Floats:
    """Gives columns unit norm; zero takes an unknown out of the system."""
    usable = free & (diagonal > 1e-20)
    return np.divide(1, np.sqrt(diagonal), out=np.zeros(free.shape), where=usable)


def _variance_among_fixed_neighbors(own: Floats, free: NDArray[np.bool_]) -> Floats:
    scale = _column_scale(np.einsum("iaa->ia", own), free)
    blocks = own * scale[:, :, None] * scale[:, None, :] + 1e-12 * np.eye(4)
    return np.abs(np.einsum("iaa->ia", np.linalg.inv(blocks))) * scale**2


def _conjugate_gradients(
    normal: NormalEquations, scale: Floats, damping: float
) -> tuple[Floats, float]:
    gradient = normal.right * scale
    solution, direction = np.zeros_like(gradient), gradient.copy()
    misfit, size = normal.misfit, _dot(gradient, gradient)
    # LSQR's squared norms are the traces of the Lanczos matrix and of its inverse.
    trace = inverse_trace = carried = 0.0
    for _ in range(100 * gradient.size):
        image = _multiply(normal.own, normal.shared, normal.first, normal.second, direction * scale)
        image = image * scale + damping**2 * direction
        curvature = _dot(direction, image)
        if curvature <= 0:
            break
        length = size / curvature
        solution += length * direction
        gradient -= length * image
        misfit = max(misfit - length * size, 0.0)
        trace += 1 / length + carried
        inverse_trace += _dot(direction, direction) / curvature
        previous, size = size, _dot(gradient, gradient)
        stationary = size <= _TOLERANCE**2 * trace * misfit
        fitted = math.sqrt(misfit) <= _TOLERANCE * (
            math.sqrt(normal.misfit) + math.sqrt(trace * _dot(solution, solution))
        )
        if stationary or fitted or trace * inverse_trace >= _CONDITION_LIMIT**2:
            break
        carried = size / previous / length
        direction = gradient + size / previous * direction
    return solution, math.sqrt(trace * inverse_trace)


@kernel(fastmath=True)
def _dot(a: Floats, b: Floats) -> float:
    """BLAS would start threads for this, and its sum would depend on their number."""
    total = 0.0
    for i in range(len(a)):
        for axis in range(4):
            total += a[i, axis] * b[i, axis]
    return total


@kernel(fastmath=True)
def _multiply(own: Floats, shared: Floats, first: Indices, second: Indices, x: Floats) -> Floats:
    product = np.zeros(x.shape)
    for i in range(len(own)):
        for a in range(4):
            for b in range(4):
                product[i, a] += own[i, a, b] * x[i, b]
    for pair in range(len(shared)):
        i, j = first[pair], second[pair]
        for a in range(4):
            to_first = to_second = 0.0
            for b in range(4):
                to_first += shared[pair, a, b] * x[j, b]
                to_second += shared[pair, b, a] * x[i, b]
            product[i, a] += to_first
            product[j, a] += to_second
    return product
