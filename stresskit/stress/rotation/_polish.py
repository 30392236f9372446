"""Descent from grid models to the minima between them, for many problems at once.

Each step minimises the linearised misfits in the one-norm, by reweighted least squares, with
damping that grows when a step fails.
"""

from dataclasses import dataclass

import numpy as np

from ..._compile import kernel, subroutine
from ..._threads import blocks, core_count, thread_map
from ..._types import Floats, Indices, Singles
from .. import _quaternions as quaternions
from ._exact import BY_RATIO, BY_SIGMA1, MISFIT
from ._misfit import linearized_misfits
from ._scan import Scan

_DEGREES_PER_RATIO = 40.0  # a change of R is damped like a turn of this many times its size
_BATCH_EVENTS = 20_000


@dataclass(frozen=True)
class Models:
    orientations: Floats
    ratios: Floats
    mean_misfits: Floats


def polish(
    scan: Scan,
    orientations: Floats,
    ratios: Floats,
    weights: Floats | None = None,
    members: Indices | None = None,
    *,
    keep_ratio: bool = False,
    tolerance: float = 0.002,
    steps: int = 30,
    label: str | None = "Polishing",
) -> Models:
    """Descend from each start until a step promises less than `tolerance` degrees of F.

    A start may have its own row of `weights`, for all events or for its row of `members`.
    R and σ1 stay within the limits of the scan's grid.
    """
    count = len(ratios)
    rows = np.arange(len(scan.faults)) if members is None else members
    table = scan.faults.weights if weights is None else weights
    shape = count, rows.shape[-1]
    rows, table = np.broadcast_to(rows, shape), np.broadcast_to(table, shape)
    result = Models(orientations.copy(), ratios.astype(float), np.empty(count))
    limits = np.tile([min(scan.grid.ratios), max(scan.grid.ratios)], (count, 1)).astype(float)
    if keep_ratio:
        limits = np.stack([result.ratios, result.ratios], axis=1)

    def run(batch: slice) -> None:
        models = Models(*(array[batch] for array in vars(result).values()))
        shares = table[batch] / table[batch].sum(axis=1, keepdims=True)
        _descend(scan, models, rows[batch], shares, limits[batch], tolerance, steps)

    size = max(1, min(_BATCH_EVENTS // rows.shape[1], -(-count // core_count())))
    thread_map(run, blocks(count, size), label)
    return result


def _descend(
    scan: Scan,
    models: Models,
    members: Indices,
    shares: Floats,
    limits: Floats,
    tolerance: float,
    steps: int,
) -> None:
    """Improves `models` in place."""
    active = np.arange(len(members))
    orientations, ratios = models.orientations.copy(), models.ratios.copy()
    linear = np.zeros((*members.shape, 2, 5), np.float32)
    damping = np.full(len(members), 0.04)
    models.mean_misfits[:] = np.inf
    for step in range(steps + 1):
        trial = _linearize(scan, orientations, ratios, members[active], shares[active])
        means = np.sum(
            np.minimum(trial[..., 0, MISFIT], trial[..., 1, MISFIT]) * shares[active], axis=1
        )
        better = means < models.mean_misfits[active]
        if scan.grid.cone is not None and step > 0:
            better &= scan.grid.cone.holds(quaternions.to_axes(orientations)[:, 0])
        kept = active[better]
        models.orientations[kept], models.ratios[kept] = orientations[better], ratios[better]
        models.mean_misfits[kept], linear[kept] = means[better], trial[better]
        damping[active] *= np.where(better, 0.5, 6)

        room = (limits - models.ratios[:, None]) * _DEGREES_PER_RATIO
        moves, promised = np.zeros((len(active), 4)), np.empty(len(active))
        _propose(linear, shares, damping, room, active, moves, promised)
        going = models.mean_misfits[active] - promised > tolerance
        active, moves = active[going], moves[going]
        if len(active) == 0:
            return
        # The slopes are for turning the faults, so the stress turns the other way.
        turns = quaternions.from_turn(-moves[:, :3])
        orientations = quaternions.multiply(models.orientations[active], turns)
        ratios = np.clip(
            models.ratios[active] + moves[:, 3] / _DEGREES_PER_RATIO, *limits[active].T
        )


def _linearize(
    scan: Scan, orientations: Floats, ratios: Floats, members: Indices, shares: Floats
) -> Singles:
    to_principal = quaternions.left_matrix(quaternions.inverse(orientations))
    frames = scan.faults.frames.take(members, axis=0).reshape(len(members), -1, 4) @ to_principal
    frames = frames.reshape(*members.shape, 2, 4)
    if (used := shares > 0).all():
        return linearized_misfits(frames, ratios[:, None, None], scan.method)
    frames = frames[used]
    linear = np.zeros((*members.shape, 2, 5), np.float32)
    linear[used] = linearized_misfits(frames, ratios[np.nonzero(used)[0], None], scan.method)
    return linear


@kernel(fastmath=True)
def _propose(
    linear: Singles,
    shares: Floats,
    damping: Floats,
    room: Floats,
    active: Indices,
    moves: Floats,
    promised: Floats,
) -> None:
    """The move of each active problem, in degrees, and the F that the linear model gives there."""
    system, slope = np.empty((4, 5)), np.empty(5)
    for k in range(len(active)):
        problem, move = active[k], moves[k]
        # The corner of |x| is rounded at first, or events that fit exactly would pin the move.
        rounding = min(0.02 / damping[problem], 1.0)
        for _ in range(10):
            system.fill(0.0)
            promised[k] = 0.0
            for event in range(shares.shape[1]):
                if shares[problem, event] == 0:
                    continue
                given = abs(_predicted(linear, problem, event, 0, move))
                other = abs(_predicted(linear, problem, event, 1, move))
                plane, least = int(other < given), min(given, other)
                promised[k] += shares[problem, event] * least
                for j in range(4):
                    slope[j] = linear[problem, event, plane, BY_SIGMA1 + j]
                slope[3] /= _DEGREES_PER_RATIO
                slope[4] = -linear[problem, event, plane, MISFIT]
                weight = shares[problem, event] / max(least, rounding)
                for i in range(4):
                    for j in range(5):
                        system[i, j] += weight * slope[i] * slope[j]
            _solve_damped(system, damping[problem], room[problem, 0], room[problem, 1], move)
            rounding *= 0.6


@subroutine
def _predicted(linear: Singles, problem: int, event: int, plane: int, move: Floats) -> float:
    value = linear[problem, event, plane, MISFIT]
    for j in range(3):
        value += linear[problem, event, plane, BY_SIGMA1 + j] * move[j]
    return value + linear[problem, event, plane, BY_RATIO] * move[3] / _DEGREES_PER_RATIO


@subroutine
def _solve_damped(system: Floats, damping: float, low: float, high: float, move: Floats) -> None:
    """Gaussian elimination. R is the last unknown, so holding it to its limits is exact."""
    for i in range(4):
        system[i, i] += damping
    for i in range(3):
        for below in range(i + 1, 4):
            factor = system[below, i] / system[i, i]
            for j in range(i, 5):
                system[below, j] -= factor * system[i, j]
    move[3] = max(low, min(system[3, 4] / system[3, 3], high))
    for i in range(2, -1, -1):
        rest = system[i, 4]
        for j in range(i + 1, 4):
            rest -= system[i, j] * move[j]
        move[i] = rest / system[i, i]
