"""The bootstrap of an inversion: a matrix product finds each resample's basin, then a polish."""

from functools import partial

import numpy as np
import pandas as pd

from ..._executor import Executor, run_tasks
from ..._threads import blocks, thread_map
from ..._types import Indices, Singles
from .. import _quaternions as quaternions
from .._tensor import tensor_table
from ._polish import Models, polish
from ._scan import Scan
from ._search import Search

_TASK_SIZE = 50
# A model that lies this many standard errors above the best beats it in one resample of 1,500,
# and must beat all the others too.
_HOPELESS_Z = 3.2
_LARGEST_MATRIX = 20_000_000


def bootstrap_table(
    search: Search, resamples: int, seed: int, executor: Executor | None
) -> pd.DataFrame:
    """A row a resample: its best tensor and F."""
    models, misfits = _contenders(search)
    work = partial(_resample, search.scan, search.polished, models, misfits, seed)
    parts = run_tasks(work, blocks(resamples, _TASK_SIZE), executor, "Bootstrap")
    axes = quaternions.to_axes(np.concatenate([part.orientations for part in parts]))
    table = tensor_table(axes, np.concatenate([part.ratios for part in parts]))
    return table.assign(mean_misfit=np.concatenate([part.mean_misfits for part in parts]))


def _contenders(search: Search) -> tuple[Indices, Singles]:
    """The models that could win a resample, and each event's misfit to them."""
    scan, means = search.scan, search.mean_misfits
    shares = (scan.faults.weights / scan.faults.weights.sum()).astype(np.float32)
    best = scan.columns(np.array([means.argmin()]))
    # A first cut that needs no matrix: the misfits of two models differ by about their size.
    standard_error = 1.1 * np.maximum(means, 1) * np.linalg.norm(shares)
    models = np.flatnonzero(means - means.min() <= _HOPELESS_Z * standard_error)
    most = max(_LARGEST_MATRIX // len(shares), 200)
    if len(models) > most:
        models = np.sort(models[np.argpartition(means[models], most)[:most]])
    misfits = scan.columns(models)

    def hopeful(block: slice) -> np.ndarray:
        excess = misfits[:, block] - best
        mean = np.einsum("e,em->m", shares, excess)
        excess -= mean
        variance = np.einsum("e,em,em->m", shares**2, excess, excess)
        return mean <= _HOPELESS_Z * np.sqrt(variance)

    keep = np.concatenate(thread_map(hopeful, blocks(len(models), 1 + 250_000 // len(shares))))
    return models[keep], misfits.compress(keep, axis=1)


def _resample(
    scan: Scan, polished: bool, models: Indices, misfits: Singles, seed: int, task: slice
) -> Models:
    random = np.random.default_rng([seed, task.start])
    used = scan.faults.weights > 0
    draws = random.multinomial(used.sum(), used / used.sum(), size=task.stop - task.start)
    weights = draws * (scan.faults.weights / scan.faults.weights.max())
    winners = models[(weights.astype(np.float32) @ misfits).argmin(axis=1)]
    starts = scan.grid.models(winners)
    tolerance = 0.3 / np.sqrt(used.sum())  # a small part of the standard error of F
    return polish(scan, *starts, weights, tolerance=tolerance, steps=8 * polished, label=None)
