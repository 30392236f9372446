"""The search for volumes: cut wherever a model gains enough, then join what may be one stress."""

from typing import Any

import numpy as np
import pandas as pd

from ..._executor import Executor
from ..._progress import progress
from ..._types import Floats, Indices, Singles
from ...stress import BayesInversion
from ...stress.bayes import Observed
from .._tree import Node, place_cuts, touching
from ._models import local_models, model_logs, polished
from ._posteriors import Pair, Posteriors, pairs_to_join, stress_chance
from ._slices import cut_in_slices

# What a further volume must add to the log likelihood: for its model, and for the place of its cut.
_COST = 11.0
_MOST_ROUNDS = 4


class CloudSearch:
    """`points` are east, north and depth in km, a row for each row of the catalogue."""

    def __init__(
        self,
        catalog: pd.DataFrame,
        points: Floats,
        settings: dict[str, Any],
        executor: Executor | None,
    ) -> None:
        self._seen, self._every_point = Observed.of(catalog), points
        self.root, self.points = Node(), points[self._seen.rows]
        self._fewest, self._random = settings["min_events"], np.random.default_rng(settings["seed"])
        self._posteriors = Posteriors(catalog, settings["seed"], executor)
        self._models = local_models(self._seen, self.points, executor, self._random)
        self._logs = model_logs(self._seen, self._models)
        self._fitted: dict[bytes, Singles] = {}

    def run(self) -> None:
        tried: set[bytes] = set()
        for _ in progress(range(_MOST_ROUNDS), "Cutting"):
            leaves = self.root.leaves(self.points)
            for leaf, rows in leaves:
                if len(rows) >= 2 * self._fewest and rows.tobytes() not in tried:
                    tried.add(rows.tobytes())
                    cut_in_slices(leaf, self.points[rows], self._logs[rows], self._fewest, _COST)
            if len(grown := self.root.leaves(self.points)) == len(leaves):
                break
            for number, (leaf, _) in enumerate(grown):
                leaf.volume = number
            self._settle()
        while pairs := pairs_to_join({pair: it[0] for pair, it in self.neighbors().items()}):
            for pair in pairs:
                self.root.join(*pair)

    def posteriors(self) -> dict[int, BayesInversion]:
        return self._posteriors.of(self.root.labels(self._every_point))

    def neighbors(self) -> dict[Pair, list[float]]:
        """For each two volumes that touch, the chance that they differ, and its Bayes factor."""
        labels, pairs = self.root.labels(self._every_point), touching(self.root, self.points)
        factors = self._posteriors.factors(labels, pairs)
        return {pair: [stress_chance(factor), factor] for pair, factor in factors.items()}

    def _settle(self) -> None:
        """Fit the models given the cuts, and the cuts given the models, until nothing moves."""
        for _ in range(3):
            labels = self.root.labels(self.points)
            misfits = np.zeros((len(labels), labels.max() + 1))
            for volume in np.unique(labels):
                misfits[:, volume] = -self._best_logs(np.flatnonzero(labels == volume))
            place_cuts(self.root, self.points, misfits, self._fewest)
            if np.array_equal(labels, self.root.labels(self.points)):
                return

    def _best_logs(self, rows: Indices) -> Singles:
        """Every event's log likelihood under the model that suits `rows` best."""
        if (key := rows.tobytes()) not in self._fitted:
            start = self._models[self._logs[rows].sum(axis=0).argmax()]
            best = polished(self._seen.take(rows), start, self._random)
            self._fitted[key] = model_logs(self._seen, [best])[:, 0]
        return self._fitted[key]
