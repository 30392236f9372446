"""Descent from grid models to the minima between them, for many problems at once.

Each step makes the linearised misfits least, with damping that grows when a step fails.
"""

from dataclasses import dataclass

import numpy as np

from ..._threads import block_size, blocks, thread_map
from ..._types import Floats, Indices, Mask, Singles
from .. import _quaternions as quaternions
from ._descent_step import LANES, propose
from ._exact import BY_RATIO, MISFIT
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

    size = block_size(count, _BATCH_EVENTS // rows.shape[1])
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
    (count, events), active = members.shape, np.arange(len(members))
    orientations, ratios = models.orientations.copy(), models.ratios.copy()
    frames = scan.faults.frames.take(members, axis=0).reshape(count, -1, 4)
    linear = np.zeros((count, 2, 5, -(-events // LANES) * LANES), np.float32)
    padded_shares, bounds = np.zeros_like(linear[:, 0, 0]), np.empty((count, 4), np.float32)
    padded_shares[:, :events] = shares
    damping = np.full(count, 0.04)
    models.mean_misfits[:] = np.inf
    for step in range(steps + 1):
        trial = _linearize(scan.method, frames[active], orientations, ratios, shares[active] > 0)
        means = (np.minimum(trial[:, 0, MISFIT], trial[:, 1, MISFIT]) * shares[active]).sum(axis=1)
        better = means < models.mean_misfits[active]
        if scan.grid.cone is not None and step > 0:
            better &= scan.grid.cone.holds(quaternions.to_axes(orientations)[:, 0])
        kept = active[better]
        models.orientations[kept], models.ratios[kept] = orientations[better], ratios[better]
        models.mean_misfits[kept], linear[kept, ..., :events] = means[better], trial[better]
        damping[active] *= np.where(better, 0.5, 6)

        # The corner of |x| is rounded at first, or events that fit exactly would pin the move.
        bounds[:, 0], bounds[:, 1] = damping, np.minimum(0.02 / damping, 1)
        bounds[:, 2:] = (limits - models.ratios[:, None]) * _DEGREES_PER_RATIO
        moves = np.zeros((len(active), 5))
        propose(linear, padded_shares, bounds, active, moves)
        going = moves[:, 4] > tolerance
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
    method: str, frames: Floats, orientations: Floats, ratios: Floats, used: Mask
) -> Singles:
    """By problem, plane, the misfit or a slope, and event."""
    frames = frames @ quaternions.left_matrix(quaternions.inverse(orientations))
    frames = frames.reshape(*used.shape, 2, 4)
    if used.all():
        linear = linearized_misfits(frames, ratios[:, None, None], method)
    else:
        linear = np.zeros((*used.shape, 2, 5), np.float32)
        linear[used] = linearized_misfits(frames[used], ratios[np.nonzero(used)[0], None], method)
    linear[..., BY_RATIO] /= _DEGREES_PER_RATIO
    return linear.transpose(0, 2, 3, 1)
