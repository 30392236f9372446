"""Fits a field: chooses its smoothing by predicting events that are held out."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ..._checks import require_columns, resolve_seed
from ..._executor import Executor, run_tasks
from ..._threads import blocks
from ..._types import Floats
from .._faults import FEWEST_EVENTS, Faults
from ._local import Block, Events, Model, log_likelihood
from ._result import StressField
from ._space import Neighbours, columns_of, coordinates, extent, reach

_HELD_OUT, _BLOCK = 768, 64


def stress_field(
    catalog: pd.DataFrame,
    *,
    over: str | Sequence[str] = "map",
    seed: int | None = None,
    executor: Executor | None = None,
) -> StressField:
    """Find how the stress varies over a map, with depth, or in time.

    There is no grid or damping to choose. Each point averages over the events around it, and
    over a shorter distance where they are dense. The smoothing is the one that best predicts events
    that are held out, each together with its foreshocks and aftershocks.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with ``strike``, ``dip``, ``rake``, ``longitude`` and ``latitude`` in degrees.
        A ``time`` lets it recognise sequences. Weights, uncertainties and known faults count as in
        `invert_bayes`.
    over : str or list of str
        What the stress may vary with: "map", "time", "depth_km" or any other column of numbers,
        or several of these, as in ``["map", "depth_km"]``.
    seed : int, optional
        Of the choice of events to hold out. The result records it.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the work, in place of this machine's cores. The answer is the same.

    Returns
    -------
    StressField
        Its ``at``, ``grid`` and ``local`` give the stress and its uncertainty.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.western_washington().query("depth_km < 35")
    >>> field = sk.stress_field(events, seed=0)
    >>> seattle = field.local(longitude=-122.3, latitude=47.6)
    >>> abs(seattle.stress.shmax - 90) > 70  # north–south compression
    True
    >>> table = field.grid(spacing_km=20).dropna()
    """
    names, seed = _checked_names(over), resolve_seed(seed)
    require_columns(catalog, columns_of(names))
    Faults.of(catalog).require(FEWEST_EVENTS, "a stress field")
    events = Events.of(catalog, names)
    places = coordinates(catalog.iloc[events.rows], names)
    sizes = [part.shape[1] for part in places]
    extents = np.array([extent(part) for part in places])
    held = np.random.default_rng(seed).permutation(len(events.rows))[:_HELD_OUT]
    neighbours = Neighbours(events.places / extents.repeat(sizes), seed)
    near = neighbours.of(events.places[held] / extents.repeat(sizes))
    same = abs(events.days[near] - events.days[held, None]) < 10 * events.sequence_days
    near[same | (near == held[:, None])] = -1
    tasks = [
        (
            Block.of(events.places[held[p]], events.frames[held[p]], near[p], events),
            events.take(held[p]),
        )
        for p in blocks(len(held), _BLOCK)
    ]
    factors = 4.0 ** np.arange(-1, 4)
    models = [Model(tuple(f * extents.repeat(sizes)), 15.0, 0.0, 0.7) for f in factors]
    scores = np.sum(run_tasks(partial(_scores, models), tasks, executor, "Smoothing"), axis=0)
    best = int(scores.argmax())
    scales = {"length": factors[best] * extents, "reach": list(map(reach, places))}
    model = dict(list(models[best]._asdict().items())[1:])
    settings = {"over": names, "seed": seed}
    return StressField(pd.DataFrame(scales, names), model, catalog.copy(), settings)


def _checked_names(over: str | Sequence[str]) -> list[str]:
    names = list(over) if isinstance(over, list | tuple) else [over]
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"over is {over!r}; it must be 'map', a column, or a list of them")
    columns = columns_of(names)
    if len(set(columns)) < len(columns):
        raise ValueError(f"over is {over!r}, which names a column twice")
    return names


def _scores(models: list[Model], task: tuple[Block, Events]) -> Floats:
    block, held = task
    count, scores = len(held.rows), []
    alone = (
        np.arange(count)[:, None],
        np.tile(np.float32([1, 0]), (count, 1, 1)),
        np.ones((count, 1)),
    )
    for model in models:
        weights, left = block.weigh(model)
        tensors, shares = block.posterior(model, weights, 1 / left.sum(axis=1))
        fit = log_likelihood(model, held, *alone, tensors)
        scores.append(np.log((shares * np.exp(fit)).sum(axis=1)).sum())
    return np.array(scores)
