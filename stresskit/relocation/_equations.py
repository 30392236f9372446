"""The passes over a cluster's differential times that each iteration makes.

A *ray* is an event, a station and a phase. An equation is the difference of two rays, so the
normal matrix has a 4 × 4 block for each event and for each pair, however many stations there are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ._earth import Floats, Indices
from ._problem import Fate

_LEAST_WEIGHT = 1e-5


class Equations(NamedTuple):
    ray_1: Indices
    ray_2: Indices
    pair: Indices
    kind: NDArray[np.int8]
    dt: Floats
    weight: Floats


class NormalEquations(NamedTuple):
    """AᵀA, Aᵀb and bᵀb of the weighted system; unknowns are km east, north and down, and s."""

    own: Floats  # a block for each event
    shared: Floats  # a block for each pair
    first: Indices
    second: Indices
    right: Floats
    misfit: float
    rows: int


@kernel()
def residuals(equations: Equations, live: Indices, arrival: Floats) -> Floats:
    """Observed minus computed differential times."""
    residual = np.empty(len(live))
    for k, row in enumerate(live):
        computed = arrival[equations.ray_1[row]] - arrival[equations.ray_2[row]]
        residual[k] = equations.dt[row] - computed
    return residual


@kernel()
def weigh(
    equations: Equations,
    live: Indices,
    residual: Floats,
    separation: Floats,
    rules: Floats,
    fate: NDArray[np.int8],
) -> tuple[Indices, Floats, Floats]:
    """The rows that keep some weight, their residuals and weights; the others get a `fate`.

    `rules` has, for each kind, its weight and the inverse cut-offs of separation and residual.
    `live` and `residual` are overwritten.
    """
    weight, kept = np.empty(len(live)), 0
    for k, row in enumerate(live):
        kind = equations.kind[row]
        prior = equations.weight[row] * rules[kind, 0]
        apart = separation[equations.pair[row]] * rules[kind, 1]
        near = prior * ((1 - apart**5) ** 5 if kind < 2 else (1 - apart**3) ** 3)
        final = near * (1 - (abs(residual[k]) * rules[kind, 2]) ** 3) ** 3
        if prior < _LEAST_WEIGHT:
            fate[row] = Fate.ZERO_WEIGHT.value
        elif near < _LEAST_WEIGHT:
            fate[row] = Fate.SEPARATION.value
        elif final < _LEAST_WEIGHT:
            fate[row] = Fate.RESIDUAL.value
        else:
            live[kept], residual[kept], weight[kept] = row, residual[k], final
            kept += 1
    return live[:kept], residual[:kept], weight[:kept]


@kernel(fastmath=True)
def sum_over_rows(
    equations: Equations,
    live: Indices,
    residual: Floats,
    weight: Floats,
    gradient: Floats,
    pairs: int,
) -> tuple[Floats, Floats]:
    """Each pair's block; and for each ray, the sums of w² and of ±w² r."""
    shared, by_ray = np.zeros((pairs, 4, 4)), np.zeros((len(gradient), 2))
    for k, row in enumerate(live):
        one, two, pair = equations.ray_1[row], equations.ray_2[row], equations.pair[row]
        square = weight[k] * weight[k]
        pull = square * residual[k]
        by_ray[one, 0] += square
        by_ray[one, 1] += pull
        by_ray[two, 0] += square
        by_ray[two, 1] -= pull
        east, north, down = gradient[two, 0], gradient[two, 1], gradient[two, 2]
        for a in range(4):
            factor = square * gradient[one, a]
            shared[pair, a, 0] -= factor * east
            shared[pair, a, 1] -= factor * north
            shared[pair, a, 2] -= factor * down
            shared[pair, a, 3] -= factor
    return shared, by_ray


@kernel(fastmath=True)
def sum_over_rays(
    event: Indices, gradient: Floats, by_ray: Floats, events: int
) -> tuple[Floats, Floats]:
    """Each event's block, and its part of the right side."""
    own, right = np.zeros((events, 4, 4)), np.zeros((events, 4))
    for ray in range(len(event)):
        for a in range(4):
            right[event[ray], a] += by_ray[ray, 1] * gradient[ray, a]
            for b in range(4):
                own[event[ray], a, b] += by_ray[ray, 0] * gradient[ray, a] * gradient[ray, b]
    return own, right


@kernel(fastmath=True)
def weighted_sums(residual: Floats, weight: Floats) -> tuple[float, float, float]:
    """The sums of w, w r and (w r)²."""
    weights = linear = squares = 0.0
    for k in range(len(residual)):
        weights += weight[k]
        linear += weight[k] * residual[k]
        squares += (weight[k] * residual[k]) ** 2
    return weights, linear, squares


def robust_sigma(residual: Floats) -> float:
    """The median absolute deviation, scaled to a Gaussian's standard deviation."""
    scratch = residual.copy()
    scratch -= _median(scratch)
    return _median(np.abs(scratch, out=scratch)) / 0.67449


def _median(values: Floats) -> float:
    """Reorders `values`. Partition at one place is vectorised; that of `np.median` is not."""
    middle = len(values) // 2
    values.partition(middle)
    return float(
        values[middle] if len(values) % 2 else (values[middle] + values[:middle].max()) / 2
    )
