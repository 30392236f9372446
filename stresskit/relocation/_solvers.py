"""One least-squares step, from the normal equations."""

import math
from typing import NamedTuple

import numpy as np

from .._compile import kernel
from .._types import Floats, Mask
from ._equations import NormalEquations, multiply

_TOLERANCE, _CONDITION_LIMIT = 1e-6, 1e5  # LSQR's stopping rules, as hypoDD sets them
_LEAST_SINGULAR_VALUE = 1e-7


class Step(NamedTuple):
    change: Floats  # for each event: km east, north and down, and s
    variance: Floats | None  # of those, for data of unit variance; only the SVD gives it
    condition: float


def damped_step(normal: NormalEquations, free: Mask, damping: float) -> Step:
    """LSQR's step and condition estimate, by conjugate gradients on the normal equations.

    The two methods make the same iterates, but here an iteration visits each pair once instead of
    each differential time twice.
    """
    scale = _column_scale(np.einsum("iaa->ia", normal.own), free) * math.sqrt(normal.rows)
    solution, condition = _conjugate_gradients(normal, scale, damping)
    return Step(solution * scale, None, condition)


def svd_step(normal: NormalEquations, free: Mask) -> Step:
    """The undamped step, with four more equations that hold the centroid, and its variance."""
    events = len(free)
    matrix = np.zeros((events, 4, events, 4))
    each = np.arange(events)
    matrix[normal.first, :, normal.second] = normal.shared
    matrix[normal.second, :, normal.first] += normal.shared.transpose(0, 2, 1)
    matrix[each, :, each] = normal.own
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


def _column_scale(diagonal: Floats, free: Mask) -> Floats:
    """Gives columns unit norm; zero takes an unknown out of the system."""
    usable = free & (diagonal > 1e-20)
    return np.divide(1, np.sqrt(diagonal), out=np.zeros(free.shape), where=usable)


def variance_among_fixed_neighbors(own: Floats, free: Mask) -> Floats:
    """A lower bound: each event's variance if all the others were known."""
    scale = _column_scale(np.einsum("iaa->ia", own), free)
    blocks = own * scale[:, :, None] * scale[:, None, :] + 1e-12 * np.eye(4)
    return np.abs(np.einsum("iaa->ia", np.linalg.inv(blocks))) * scale**2


def _conjugate_gradients(
    normal: NormalEquations, scale: Floats, damping: float
) -> tuple[Floats, float]:
    scale, gradient = scale.ravel(), (normal.right * scale).ravel()
    matrix = normal.own.ravel(), normal.shared.ravel(), normal.first, normal.second
    solution, direction = np.zeros_like(gradient), gradient.copy()
    misfit, size = normal.misfit, float(np.square(gradient).sum())
    # LSQR's squared norms are the traces of the Lanczos matrix and of its inverse.
    trace = inverse_trace = carried = 0.0
    for _ in range(100 * len(gradient) if size else 0):
        image = multiply(*matrix, direction * scale)
        previous = size
        length, size, norm, spread = _advance(
            image, scale, damping**2, size, solution, gradient, direction
        )
        if length == 0:
            break
        misfit = max(misfit - length * previous, 0.0)
        trace, inverse_trace = trace + 1 / length + carried, inverse_trace + spread
        carried = size / previous / length
        stationary = size <= _TOLERANCE**2 * trace * misfit
        fitted = misfit**0.5 <= _TOLERANCE * (normal.misfit**0.5 + (trace * norm) ** 0.5)
        if stationary or fitted or trace * inverse_trace >= _CONDITION_LIMIT**2:
            break
    return solution.reshape(-1, 4), math.sqrt(trace * inverse_trace)


@kernel(fastmath=True)
def _advance(
    image: Floats,
    scale: Floats,
    ridge: float,
    size: float,
    solution: Floats,
    gradient: Floats,
    direction: Floats,
) -> tuple[float, float, float, float]:
    """One iteration, in place: its length, |gradient|², |solution|² and |direction|²/curvature."""
    curvature = spread = new_size = norm = 0.0
    for k in range(len(image)):
        image[k] = image[k] * scale[k] + ridge * direction[k]
        curvature += direction[k] * image[k]
        spread += direction[k] ** 2
    if curvature <= 0:
        return 0.0, size, 0.0, 0.0
    length = size / curvature
    for k in range(len(image)):
        solution[k] += length * direction[k]
        gradient[k] -= length * image[k]
        new_size += gradient[k] ** 2
        norm += solution[k] ** 2
    for k in range(len(image)):
        direction[k] = gradient[k] + new_size / size * direction[k]
    return length, new_size, norm, spread / curvature
