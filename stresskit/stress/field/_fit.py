"""Fits a field: chooses its smoothing by predicting events that are held out."""

import itertools
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from ..._checks import require_columns, resolve_seed
from ..._executor import Executor, run_tasks
from ..._progress import progress
from ..._threads import blocks
from ..._types import Floats
from .._faults import FEWEST_EVENTS
from ._local import BLOCK, Block, Events, Model
from ._posterior import mean_log_likelihood
from ._result import StressField
from ._space import (
    Neighbours,
    columns_of,
    coordinates,
    extent,
    lonely_first,
    reach,
    spacings,
    without,
)

_HELD_OUT = 1536
_LENGTHS = 5 * 10.0 ** np.arange(5)  # in spacings of the events
_STRETCHES = 5.0 ** np.arange(-1, 5)  # of one coordinate beside the first, in their extents
_EDGE_GAIN, _HOPELESS = 0.01, 15  # log likelihoods: for each held-out event, and in all
_USUAL_RAKE_ERROR, _RAKE_ERRORS = 14.0, np.geomspace(4, 40, 17)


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
    events = Events.of(catalog, names)
    places = coordinates(catalog.iloc[events.rows], names)
    sizes = [part.shape[1] for part in places]
    extents = np.repeat(list(map(extent, places)), sizes)
    with closing(_Trial(events, "time" in names, extents, seed, executor)) as trial:
        best = trial.scan(Model(extents * trial.spacing, _USUAL_RAKE_ERROR, False), _LENGTHS)
        for name in names[1:]:
            stretched = np.repeat(names, sizes) == name
            best = trial.scan(best.model, [factor**stretched for factor in _STRETCHES])
        if len(names) > 1:
            best = trial.scan(best.model, [1 / 5, 1, 5])
        # Edges let the smoothing be longer. A false one does harm, so they must clearly pay.
        edged = trial.scan(best.model._replace(edges=True), [1, 5, 25])
        if edged.score > best.score + max(_EDGE_GAIN * len(trial.held.rows), 3):
            best = edged

    lengths, rake_error, edges = best.model
    scales = {"length": lengths[np.cumsum(sizes) - 1], "reach": list(map(reach, places))}
    chosen = {"rake_error": rake_error, "edges": edges, "held_out_misfit": best.misfit}
    settings = {"over": names, "seed": seed}
    return StressField(pd.DataFrame(scales, names), chosen, catalog.copy(), settings)


def _checked_names(over: str | Sequence[str]) -> list[str]:
    names: list[Any] = list(over) if isinstance(over, list | tuple) else [over]
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"over is {over!r}; it must be 'map', a column, or a list of them")
    columns = columns_of(names)
    if len(set(columns)) < len(columns):
        raise ValueError(f"over is {over!r}, which names a column twice")
    if {"longitude", "latitude"} <= set(names):
        raise ValueError(f"over is {over!r}; for longitude and latitude together, write 'map'")
    return names


class _Choice(NamedTuple):
    model: Model
    score: float
    misfit: float


class _Trial:
    """Some events, each to be predicted without its own sequence."""

    def __init__(
        self, events: Events, in_time: bool, extents: Floats, seed: int, executor: Executor | None
    ) -> None:
        self._events, self._extents, self._seed, self._executor = events, extents, seed, executor
        gaps = spacings(events.places / extents)
        # Crowded events are taken less often, so that no sequence makes the choice alone.
        roomy = np.quantile(gaps, 0.98, method="lower") / 3
        count = np.sum(np.minimum(gaps / roomy, 1)) if roomy else len(gaps)
        held = np.sort(lonely_first(gaps, seed)[: int(np.clip(count, 50, _HELD_OUT))])
        self.held, self.spacing = events.take(held), float(np.median(gaps[held])) or 1 / 30
        self._guard = 1 if in_time else 10  # a field in time must be tested at short range
        self._shape = np.zeros(len(extents))
        self._steps: Any = progress(itertools.count(), "Choosing the smoothing")

    def close(self) -> None:
        self._steps.close()

    def scan(self, model: Model, factors: Iterable[Any]) -> _Choice:
        """Try the lengths times each factor, and average them by how well they predict."""
        scores, misfits, lengths, errors = [], [], [], []
        for factor in factors:
            next(self._steps)
            lengths.append(model.lengths * factor)
            work = partial(_score, model._replace(lengths=lengths[-1]))
            parts = run_tasks(work, self._tasks(lengths[-1]), self._executor, None)  # type: ignore[arg-type]
            *fits, misfit = np.sum(parts, axis=0)
            scores.append(max(fits))
            misfits.append(misfit / len(self.held.rows))
            errors.append(softmax(fits) @ _RAKE_ERRORS)
            if scores[-1] < max(scores) - _HOPELESS:
                break
        shares = softmax(scores)
        mean = Model(np.exp(shares @ np.log(lengths)), float(shares @ errors), model.edges)
        return _Choice(mean, max(scores), float(shares @ misfits))

    def _tasks(self, lengths: Floats) -> list[tuple[Block, Events]]:
        events, held, shape = self._events, self.held, lengths / lengths[0]
        if not np.allclose(shape, self._shape, atol=0):  # nothing else changes the neighbours
            self._shape = shape
            self._near = Neighbours(events.places / shape, self._seed).of(held.places / shape)
            offsets = (events.places[self._near] - held.places[:, None]) / self._extents
            related = (self._near < 0) | (np.linalg.norm(offsets, axis=2) < self.spacing / 10)
            related |= abs(events.ticks[self._near] - held.ticks[:, None]) < self._guard
            # Where one sequence is all there is, an event is predicted from the rest of it.
            itself = (self._near < 0) | (events.rows[self._near] == held.rows[:, None])
            alone = (~related).sum(axis=1, keepdims=True) < FEWEST_EVENTS - 1
            self._near = without(self._near, np.where(alone, itself, related))
        parts = [(held.take(part), self._near[part]) for part in blocks(len(held.rows), BLOCK)]
        return [(Block.of(some.places, some.frames, near, events), some) for some, near in parts]


def _score(model: Model, task: tuple[Block, Events]) -> list[float]:
    """The log likelihood of the held-out slips for each rake error, and their summed misfit."""
    block, held = task
    means = block.posterior(model, size=64).means[..., None]
    errors = np.radians(_RAKE_ERRORS, dtype=np.float32)[:, None] * np.sqrt(held.variances)
    loads, ones = held.loads[:, None], np.ones((len(means), 1), np.float32)
    fits = [mean_log_likelihood(loads, e[:, None], ones, means).sum() for e in errors]
    along, *across = (held.loads @ means)[..., 0].T
    return [*map(float, fits), np.degrees(np.arctan2(np.abs(across).min(axis=0), along)).sum()]
