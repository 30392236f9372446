"""Compiled least squares for the linear method.

The unknown `model` is the five components of a deviatoric tensor, tension positive. Every traction
is linear in it, so a catalogue is reduced once to `terms`, shaped (traction, component, event).
Models are tuples, which stay in registers and let the loops over events vectorise.
"""

import math

import numpy as np

from ..._compile import kernel
from ..._types import Floats, Mask

Model = tuple[float, float, float, float, float]

# The shear along the slip is the same on both nodal planes; the other tractions are not.
ALONG, ACROSS_GIVEN, ACROSS_AUXILIARY, NORMAL_GIVEN, NORMAL_AUXILIARY = range(5)

# Orthonormal, so that the length of a model does not depend on the frame.
BASIS = np.array(
    [
        np.diag([1, -1, 0]),
        np.diag([1, 1, -2]) / math.sqrt(3),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
    ]
) / math.sqrt(2)

_MOST_CHOICES = 63
_MOST_SHEAR_STEPS = 200
_SHEAR_TOLERANCE = 1e-4
# Gives the shortest of the answers to a resample that draws too few distinct events.
_RIDGE = 1e-9


def traction_terms(normal: Floats, slip: Floats) -> Floats:
    null = np.cross(normal, slip)
    left = np.array([slip, null, null, normal, slip])
    right = np.array([normal, normal, slip, normal, slip])
    outer = left[..., :, None] * right[..., None, :]
    return np.ascontiguousarray(np.tensordot(outer, BASIS, ([2, 3], [1, 2])).transpose(0, 2, 1))


@kernel(fastmath=True)
def _add(total: Model, factor: float, step: Model) -> Model:
    a, b, c, d, e = total
    p, q, r, s, t = step
    return a + factor * p, b + factor * q, c + factor * r, d + factor * s, e + factor * t


@kernel(fastmath=True)
def _dot(x: Model, y: Model) -> float:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2] + x[3] * y[3] + x[4] * y[4]


@kernel(fastmath=True)
def _term(terms: Floats, which: int, event: int) -> Model:
    return (
        terms[which, 0, event],
        terms[which, 1, event],
        terms[which, 2, event],
        terms[which, 3, event],
        terms[which, 4, event],
    )


@kernel(fastmath=True)
def _invert_normal_matrix(terms: Floats, weight: Floats, share: Floats, matrix: Floats) -> None:
    """Fill `matrix` with the inverse of GᵀWG. `share` is the given plane's part of a weight."""
    for j in range(5):
        row = (0.0, 0.0, 0.0, 0.0, 0.0)
        for i in range(weight.size):
            given = weight[i] * share[i] * terms[ACROSS_GIVEN, j, i]
            other = weight[i] * (1.0 - share[i]) * terms[ACROSS_AUXILIARY, j, i]
            row = _add(row, weight[i] * terms[ALONG, j, i], _term(terms, ALONG, i))
            row = _add(row, given, _term(terms, ACROSS_GIVEN, i))
            row = _add(row, other, _term(terms, ACROSS_AUXILIARY, i))
        for k in range(5):
            matrix[j, k] = row[k]
        matrix[j, j] += _RIDGE
    # Gauss–Jordan in place: calling LAPACK costs more than the work, and is slow to compile.
    for pivot in range(5):
        scale = 1.0 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1.0
        for k in range(5):
            matrix[pivot, k] *= scale
        for j in range(5):
            if j != pivot:
                factor = matrix[j, pivot]
                matrix[j, pivot] = 0.0
                for k in range(5):
                    matrix[j, k] -= factor * matrix[pivot, k]


@kernel(fastmath=True)
def _fit(
    terms: Floats, weight: Floats, share: Floats, variable_shear: bool, model: Model, work: Floats
) -> Model:
    """The best model, of unit length, for one choice of planes. `model` is the first guess."""
    _invert_normal_matrix(terms, weight, share, work)
    zero = (0.0, 0.0, 0.0, 0.0, 0.0)
    for _ in range(_MOST_SHEAR_STEPS):
        projected = fitted = zero
        for i in range(weight.size):
            shear = 1.0
            if variable_shear:
                along = _dot(_term(terms, ALONG, i), model)
                given = _dot(_term(terms, ACROSS_GIVEN, i), model)
                other = _dot(_term(terms, ACROSS_AUXILIARY, i), model)
                across = share[i] * given * given + (1.0 - share[i]) * other * other
                shear = math.sqrt(along * along + across)
            projected = _add(projected, weight[i] * shear, _term(terms, ALONG, i))
        for k in range(5):
            column = (work[k, 0], work[k, 1], work[k, 2], work[k, 3], work[k, 4])
            fitted = _add(fitted, projected[k], column)
        fitted = _add(zero, 1.0 / math.sqrt(_dot(fitted, fitted) + 1e-300), fitted)
        change, model = _add(fitted, -1.0, model), fitted
        if not variable_shear or _dot(change, change) < _SHEAR_TOLERANCE**2:
            break
    return model


@kernel(fastmath=True)
def _choose_planes(
    terms: Floats,
    weight: Floats,
    known: Mask,
    model: Model,
    friction: float,
    share: Floats,
) -> tuple[int, float]:
    """Set `share` to the planes nearer failure. Returns how many changed, and their mean τ + μσ."""
    changed, total, weights = 0, 0.0, 0.0
    for i in range(weight.size):
        along = _dot(_term(terms, ALONG, i), model) ** 2
        given = math.sqrt(along + _dot(_term(terms, ACROSS_GIVEN, i), model) ** 2)
        other = math.sqrt(along + _dot(_term(terms, ACROSS_AUXILIARY, i), model) ** 2)
        given += friction * _dot(_term(terms, NORMAL_GIVEN, i), model)
        other += friction * _dot(_term(terms, NORMAL_AUXILIARY, i), model)
        choice = 1.0 if known[i] | (given >= other) else 0.0
        changed += choice != share[i]
        share[i] = choice
        total += weight[i] * (other + choice * (given - other))
        weights += weight[i]
    return changed, total / weights


@kernel(fastmath=True)
def _instability(coulomb: float, model: Model, friction: float) -> float:
    """τ + μσ on Vavryčuk's scale: 0 for a plane normal to σ1, 1 for the best oriented plane."""
    a, b, ne, nd, ed = model[0], model[1] / math.sqrt(3.0), model[2], model[3], model[4]
    nn, ee, dd = b + a, b - a, -2 * b
    # The extreme eigenvalues, by the trigonometric solution of the cubic.
    determinant = nn * ee * dd + 2 * ne * nd * ed - nn * ed * ed - ee * nd * nd - dd * ne * ne
    size = math.sqrt(_dot(model, model) / 3) + 1e-100
    angle = math.acos(max(-1.0, min(1.0, determinant / (2 * size * size * size)))) / 3
    most = math.sqrt(2.0) * size * math.cos(angle)
    least = math.sqrt(2.0) * size * math.cos(angle + 2 * math.pi / 3)
    best = (most - least) / 2 * (friction + math.sqrt(1.0 + friction * friction))
    return (coulomb - friction * least) / best


@kernel(fastmath=True)
def _settle_planes(
    terms: Floats,
    weight: Floats,
    known: Mask,
    model: Model,
    friction: float,
    variable_shear: bool,
) -> Model:
    """Take the less stable planes and refit, in turn, until the choice repeats.

    It may repeat in a cycle, found by Brent's method; the answer is then the mean over the cycle.
    """
    share, landmark, work = np.empty(weight.size), np.empty(weight.size), np.empty((5, 5))
    total = model
    for step in range(1, _MOST_CHOICES + 1):
        changed, _ = _choose_planes(terms, weight, known, model, friction, share)
        if step > 1 and changed == 0:
            return model
        away = 0
        for i in range(weight.size):
            away += share[i] != landmark[i]
        if step > 1 and away == 0:
            break
        if step & (step - 1) == 0:
            total = (0.0, 0.0, 0.0, 0.0, 0.0)
            for i in range(weight.size):
                landmark[i] = share[i]
        model = _fit(terms, weight, share, variable_shear, model, work)
        total = _add(total, 1.0, model)
    return total


@kernel(fastmath=True)
def solve(
    terms: Floats,
    weight: Floats,
    share: Floats,
    known: Mask,
    frictions: Floats,
    choose_planes: bool,
    variable_shear: bool,
) -> tuple[Model, float]:
    """The model, and the friction, under which the faults are least stable."""
    work, chosen = np.empty((5, 5)), np.empty(weight.size)
    start = (0.0, 0.0, 0.0, 0.0, 0.0)
    for stage in range(1 + variable_shear):  # constant shear is the first guess of variable shear
        start = _fit(terms, weight, share, stage > 0, start, work)
    best, answer = -1.0, (start, frictions[0])
    for friction in frictions:
        model = start
        if choose_planes:
            model = _settle_planes(terms, weight, known, start, friction, variable_shear)
        _, coulomb = _choose_planes(terms, weight, known, model, friction, chosen)
        instability = _instability(coulomb, model, friction)
        if instability > best:
            best, answer = instability, (model, friction)
    return answer
