"""The posteriors of groups of events, and the joining of neighbours that may share a stress."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from ..._executor import Executor, run_tasks
from ..._types import Indices
from ...stress import BayesInversion, invert_bayes
from ...stress.bayes import bayes_factor

Pair = tuple[int, int]

# Where the mechanisms change, the odds beforehand that only the faults or the noise do.
ODDS_OF_OTHER_CAUSES = 2.0
_SURELY_ONE = 0.05


def stress_chance(factor: float, change_chance: float = 1.0) -> float:
    """That the stress changes, given a Bayes factor for it, and the chance that anything does."""
    return change_chance / (1 + ODDS_OF_OTHER_CAUSES * (1 - change_chance + change_chance / factor))


class Posteriors:
    """`invert_bayes` on groups of a catalogue's rows, remembered so that none is run twice."""

    def __init__(self, catalog: pd.DataFrame, seed: int, executor: Executor | None) -> None:
        self._catalog, self._seed, self._executor = catalog, seed, executor
        self._known: dict[bytes, BayesInversion] = {}
        self._factors: dict[tuple[int, int], float] = {}

    def of(self, labels: Indices) -> dict[int, BayesInversion]:
        """By label, in ascending order."""
        groups = {int(label): np.flatnonzero(labels == label) for label in np.unique(labels)}
        new = [rows for rows in groups.values() if rows.tobytes() not in self._known]
        new.sort(key=len, reverse=True)
        parts, work = [self._catalog.iloc[r] for r in new], partial(invert_bayes, seed=self._seed)
        found = run_tasks(work, parts, self._executor, "Inverting each part")
        self._known |= {rows.tobytes(): it for rows, it in zip(new, found, strict=True)}
        return {label: self._known[rows.tobytes()] for label, rows in groups.items()}

    def factors(self, labels: Indices, pairs: Iterable[Pair]) -> dict[Pair, float]:
        """The Bayes factor of two stresses against one, for each pair of labels."""
        found, factors = self.of(labels), {}
        for first, second in pairs:
            if (key := (id(found[first]), id(found[second]))) not in self._factors:
                self._factors[key] = bayes_factor(found[first], found[second])
            factors[first, second] = self._factors[key]
        return factors


def pairs_to_join(chances: dict[Pair, float]) -> list[Pair]:
    """The neighbours least likely to differ in stress, and any others that surely do not.

    A joined group is inverted anew before it is judged again: a family that runs through several
    groups is still only one fault.
    """
    chosen: list[Pair] = []
    for pair in sorted(chances, key=chances.__getitem__):
        is_free = not any({*pair} & {*other} for other in chosen)
        if is_free and chances[pair] < (_SURELY_ONE if chosen else 0.5):
            chosen.append(pair)
    return chosen
