"""The models that the searches try: tensors, each with several kinds of noise and faults."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._executor import Executor, run_tasks
from ..._threads import blocks
from ..._types import Floats, Indices, Singles
from ...stress.bayes import ANY_PLANE, NEAR_FAILURE, SHEARED, Observed, even_points, log_densities

KINDS = [(11, SHEARED), (20, SHEARED), (32, SHEARED), (20, NEAR_FAILURE), (16, ANY_PLANE)]
_EVENTS_A_BLOCK, _CELLS_A_BLOCK = 128, 100_000
_NEIGHBOURHOODS = (10, 150), (30, 30), (120, 10)  # their size, and how many are tried


class Model(NamedTuple):
    point: Floats
    kind: int  # a row of KINDS


def tensors_for(count: int) -> Floats:
    """Few events can afford many tensors."""
    return even_points(int(np.clip(600_000 / count, 3000, 6000)))


def running_sums(seen: Observed, executor: Executor | None, edges: Indices) -> Singles:
    """Each model's log likelihood of the events before each edge."""
    points, variances = tensors_for(len(seen.rows)), seen.variances
    step = max(_EVENTS_A_BLOCK * len(edges) // edges[-1], 1)
    spans = [edges[part.start : part.stop + 1] for part in blocks(len(edges) - 1, step)]
    tasks = [(seen.frames[it[0] : it[-1]], variances[it[0] : it[-1]], it - it[0]) for it in spans]
    parts = run_tasks(partial(_sums_between, points), tasks, executor, "Weighing tensors")
    sums = np.zeros((len(edges), len(KINDS) * len(points)), np.float32)
    for number, row in enumerate(row for part in parts for row in part):
        np.add(sums[number], row, out=sums[number + 1])
    return sums


def _sums_between(points: Floats, task: tuple[Floats, Floats, Indices]) -> Singles:
    frames, variances, edges = task
    sums = np.zeros((len(edges) - 1, len(KINDS), len(points)), np.float32)
    stretches = np.repeat(np.arange(len(sums)), np.diff(edges))
    for part in blocks(len(frames), _EVENTS_A_BLOCK):
        rows = log_densities(frames[part], variances[part], points, KINDS)
        for stretch, row in zip(stretches[part], rows, strict=True):
            sums[stretch] += row
    return sums.reshape(len(sums), -1)


def local_models(
    seen: Observed, points: Floats, executor: Executor | None, random: np.random.Generator
) -> list[Model]:
    """The best model for each of many groups of neighbours, small and large."""
    from scipy.sparse import csr_array
    from scipy.spatial import KDTree

    count, groups = len(points), [np.arange(len(points))]
    # Stress often changes over less depth than distance, so some groups are flat.
    for stretch in (1, 3, 9):
        tree = KDTree(points * (1, 1, stretch))
        for size, most in _NEIGHBOURHOODS:
            centres = random.permutation(tree.data)[:most]
            groups += list(tree.query(centres, min(size, count))[1])
    starts, members = np.cumsum([0, *map(len, groups)]), np.concatenate(groups)
    sums = csr_array((np.ones(len(members), np.float32), members, starts), (len(groups), count))
    tensors = tensors_for(count)
    parts = [tensors[part] for part in blocks(len(tensors), max(_CELLS_A_BLOCK // count, 1))]
    found = run_tasks(partial(_best_for_groups, seen, sums), parts, executor, "Weighing tensors")
    scores, kinds, numbers = np.stack(found, axis=1)
    best = scores.argmax(axis=0), np.arange(len(groups))
    chosen = np.unique(np.c_[best[0], kinds[best], numbers[best]].astype(int), axis=0)
    return [Model(parts[part][number], kind) for part, kind, number in chosen]


def _best_for_groups(seen: Observed, sums: Any, tensors: Floats) -> Floats:
    logs = log_densities(seen.frames, seen.variances, tensors, KINDS)
    totals = sums @ logs.reshape(len(logs), -1)
    return np.array([totals.max(axis=1), *np.divmod(totals.argmax(axis=1), len(tensors))])


def model_logs(seen: Observed, models: Sequence[Model]) -> Singles:
    """The log likelihood of each event, in a column for each model."""
    logs, variances = np.empty((len(seen.rows), len(models)), np.float32), seen.variances
    for kind in {model.kind for model in models}:
        columns = [number for number, model in enumerate(models) if model.kind == kind]
        tensors = np.array([models[number].point for number in columns])
        logs[:, columns] = log_densities(seen.frames, variances, tensors, [KINDS[kind]])[:, 0]
    return logs


def polished(seen: Observed, model: Model, random: np.random.Generator) -> Model:
    """A better model for these events, near this one."""
    point, kind = model
    for spread in (0.1, 0.07, 0.04, 0.025, 0.015, 0.01):
        near = np.r_[[point], point + spread * random.normal(size=(40, 5))]
        near /= np.linalg.norm(near, axis=1, keepdims=True)
        point = near[
            log_densities(seen.frames, seen.variances, near, [KINDS[kind]]).sum(0).argmax()
        ]
        kind = int(log_densities(seen.frames, seen.variances, point[None], KINDS).sum(0).argmax())
    return Model(point, kind)
