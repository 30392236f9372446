"""The passes over a cluster's differential times that each iteration makes.

A *ray* is an event, a station and a phase. An equation is the difference of two rays, so the
normal matrix has a 4 × 4 block for each event and for each pair, however many stations there are.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._types import Floats, Int32s
from ._earth import index
from ._problem import Fate

Four = tuple[float, float, float, float]

_ZEROS = (0.0, 0.0, 0.0, 0.0)
_LEAST_WEIGHT = 1e-5


class Equations(NamedTuple):
    ray_1: Int32s
    ray_2: Int32s
    pair: Int32s
    kind: NDArray[np.int8]
    dt: Floats
    weight: Floats


class NormalEquations(NamedTuple):
    """AᵀA, Aᵀb and bᵀb of the weighted system; unknowns are km east, north and down, and s."""

    own: Floats  # a block for each event
    shared: Floats  # a block for each pair
    first: Int32s
    second: Int32s
    right: Floats
    misfit: float
    rows: int


@kernel()
def residuals(equations: Equations, live: Int32s, arrival: Floats) -> Floats:
    """Observed minus computed differential times."""
    ray_1, ray_2, _, _, dt, _ = equations
    residual = np.empty(len(live))
    for k in range(len(live)):
        row = index(live[k])
        residual[k] = dt[row] - arrival[index(ray_1[row])] + arrival[index(ray_2[row])]
    return residual


@kernel()
def weigh(
    equations: Equations,
    live: Int32s,
    residual: Floats,
    separation: Floats,
    rules: Floats,
    fate: NDArray[np.int8],
) -> tuple[Int32s, Floats, Floats]:
    """The rows that keep some weight, their residuals and weights; the others get a `fate`.

    `rules` has, for each kind, its weight and the inverse cut-offs of separation and residual.
    `live` and `residual` are overwritten.
    """
    _, _, pair, kinds, _, given = equations
    weight, kept = np.empty(len(live)), index(0)
    for k in range(len(live)):
        row = index(live[k])
        kind = index(kinds[row])
        prior = given[row] * rules[kind, 0]
        apart = separation[index(pair[row])] * rules[kind, 1]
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
            kept += index(1)
    return live[:kept], residual[:kept], weight[:kept]


@kernel(fastmath=True)
def _add_scaled(total: Four, factor: float, x: Four) -> Four:
    return (
        total[0] + factor * x[0],
        total[1] + factor * x[1],
        total[2] + factor * x[2],
        total[3] + factor * x[3],
    )


@kernel(fastmath=True)
def sum_over_rows(
    equations: Equations,
    live: Int32s,
    residual: Floats,
    weight: Floats,
    gradient: Floats,
    pairs: int,
) -> tuple[Floats, Floats]:
    """Each pair's block; and for each ray, the sums of w² and of ±w² r."""
    ray_1, ray_2, pairs_of, _, _, _ = equations
    shared, by_ray = np.zeros((pairs, 4, 4)), np.zeros((len(gradient), 2))
    k = index(0)
    while k < len(live):
        # A pair's rows mostly stand together, and their block is summed in registers.
        pair = pairs_of[live[k]]
        east = north = down = time = _ZEROS
        while k < len(live) and pairs_of[index(live[k])] == pair:
            one, two = index(ray_1[index(live[k])]), index(ray_2[index(live[k])])
            square = weight[k] * weight[k]
            pull = square * residual[k]
            other = (gradient[two, 0], gradient[two, 1], gradient[two, 2], 1.0)
            east = _add_scaled(east, square * gradient[one, 0], other)
            north = _add_scaled(north, square * gradient[one, 1], other)
            down = _add_scaled(down, square * gradient[one, 2], other)
            time = _add_scaled(time, square, other)
            by_ray[one, 0] += square
            by_ray[one, 1] += pull
            by_ray[two, 0] += square
            by_ray[two, 1] -= pull
            k += index(1)
        for b in range(4):
            shared[pair, 0, b] -= east[b]
            shared[pair, 1, b] -= north[b]
            shared[pair, 2, b] -= down[b]
            shared[pair, 3, b] -= time[b]
    return shared, by_ray


@kernel(fastmath=True)
def sum_over_rays(
    event: Int32s, gradient: Floats, by_ray: Floats, events: int
) -> tuple[Floats, Floats]:
    """Each event's block, and its part of the right side."""
    own, right = np.zeros((events, 4, 4)), np.zeros((events, 4))
    for ray in range(len(event)):
        i, square, pull = index(event[ray]), by_ray[ray, 0], by_ray[ray, 1]
        row = (gradient[ray, 0], gradient[ray, 1], gradient[ray, 2], 1.0)
        for a in range(4):
            right[i, a] += pull * row[a]
            for b in range(4):
                own[i, a, b] += square * row[a] * row[b]
    return own, right


@kernel(fastmath=True)
def multiply(own: Floats, shared: Floats, first: Int32s, second: Int32s, given: Floats) -> Floats:
    """AᵀA times a vector. The blocks come flat, so that the compiler knows their strides."""
    out = np.empty(len(given))

    def four(values: Floats, group: Any) -> Four:
        at = index(4) * index(group)
        return values[at], values[at + index(1)], values[at + index(2)], values[at + index(3)]

    def add(group: Any, values: Four) -> None:
        for a in range(4):
            out[index(4) * index(group) + index(a)] += values[a]

    def dot(a: Four, b: Four) -> float:
        return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]

    for row in range(len(out)):
        out[row] = dot(four(own, row), four(given, row // 4))
    for pair in range(len(first)):
        u, v = four(given, first[pair]), four(given, second[pair])
        east, north = four(shared, 4 * pair), four(shared, 4 * pair + 1)
        down, time = four(shared, 4 * pair + 2), four(shared, 4 * pair + 3)
        add(first[pair], (dot(east, v), dot(north, v), dot(down, v), dot(time, v)))
        level = _add_scaled(_add_scaled(_ZEROS, u[0], east), u[1], north)
        add(second[pair], _add_scaled(_add_scaled(level, u[2], down), u[3], time))
    return out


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
