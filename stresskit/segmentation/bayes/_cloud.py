"""The search for volumes: cut wherever a model gains enough, then join what may be one stress."""

from collections.abc import Iterator
from copy import deepcopy
from itertools import chain, count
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
_MODEL_COST, _CUT_COST = 7.0, 4.0
_COST = _MODEL_COST + _CUT_COST
_MOST_ROUNDS = 5
_FIRST_SAMPLE = 600  # events enough to place the first cuts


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
        numbers = count(1)
        for number in progress(range(_MOST_ROUNDS), "Cutting"):
            leaves = self.root.leaves(self.points)
            # With the volumes' own models among them, no cut gains just by the others' coarseness.
            logs = np.c_[self._logs, np.transpose([self._best_logs(rows) for _, rows in leaves])]
            is_sample = number == 0 and len(self.points) > _FIRST_SAMPLE
            for leaf, rows in leaves:
                rows = self._random.permutation(rows)[:_FIRST_SAMPLE] if is_sample else rows
                if len(rows) >= 2 * self._fewest and rows.tobytes() not in tried:
                    tried.add(rows.tobytes())
                    cut_in_slices(leaf, self.points[rows], logs[rows], self._fewest, _COST)
                    for piece, _ in leaf.leaves(self.points[rows])[1:]:
                        piece.volume = next(numbers)
            if len(self.root.leaves(self.points)) == len(leaves) and not is_sample:
                break
            self._settle(self.root)
            self._simplify()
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

    def _simplify(self) -> None:
        """Undo the cuts that only made up for coarse models or misplaced walls."""
        while True:
            score, trials = self._score(self.root), chain(self._joined(), self._without_a_sliver())
            if (better := next((it for it in trials if self._score(it) > score), None)) is None:
                return
            self.root = better
            self._settle(better)

    def _joined(self) -> Iterator[Node]:
        """The tree with two neighbours made one, for those that one model might serve."""
        labels = self.root.labels(self.points)
        sums = {volume: self._logs[labels == volume].sum(axis=0) for volume in np.unique(labels)}
        losses = [
            (sums[a].max() + sums[b].max() - (sums[a] + sums[b]).max(), a, b)
            for a, b in touching(self.root, self.points)
        ]
        for loss, kept, joined in sorted(losses):
            if loss < 3 * _COST:
                trial = deepcopy(self.root)
                trial.join(kept, joined)
                yield trial

    def _without_a_sliver(self) -> Iterator[Node]:
        """The tree without a leaf whose events the models of two other volumes would serve."""
        logs, labels = self._logs_by_volume(self.root), self.root.labels(self.points)
        for number, (leaf, rows) in enumerate(self.root.leaves(self.points)):
            others = logs[np.ix_(rows, np.setdiff1d(labels, leaf.volume))]
            shared = np.maximum(others[:, :, None], others[:, None]).sum(axis=0)
            if shared.max(initial=-np.inf) >= logs[rows, leaf.volume].sum():
                trial = deepcopy(self.root)
                trial.remove(trial.leaves(self.points)[number][0])
                counts = np.bincount(trial.labels(self.points), minlength=logs.shape[1])
                if all(counts[it.volume] >= self._fewest for it, _ in trial.leaves(self.points)):
                    self._settle(trial)
                    yield trial

    def _score(self, root: Node) -> float:
        labels = root.labels(self.points)
        fit = self._logs_by_volume(root)[np.arange(len(labels)), labels].sum()
        return fit - _MODEL_COST * len(set(labels)) - _CUT_COST * len(root.leaves(self.points))

    def _settle(self, root: Node) -> None:
        """Fit the models given the cuts, and the cuts given the models, until nothing moves."""
        for _ in range(3):
            labels = root.labels(self.points)
            place_cuts(root, self.points, -self._logs_by_volume(root), self._fewest)
            if np.array_equal(labels, root.labels(self.points)):
                return

    def _logs_by_volume(self, root: Node) -> Floats:
        labels = root.labels(self.points)
        logs = np.zeros((len(labels), 1 + max(leaf.volume for leaf, _ in root.leaves(self.points))))
        for volume in np.unique(labels):
            logs[:, volume] = self._best_logs(np.flatnonzero(labels == volume))
        return logs

    def _best_logs(self, rows: Indices) -> Singles:
        """Every event's log likelihood under the model that suits `rows` best."""
        if (key := rows.tobytes()) not in self._fitted:
            start = self._models[self._logs[rows].sum(axis=0).argmax()]
            best = polished(self._seen.take(rows), start, self._random)
            self._fitted[key] = model_logs(self._seen, [best])[:, 0]
        return self._fitted[key]
