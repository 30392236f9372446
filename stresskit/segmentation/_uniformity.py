"""Tests of whether groups of events are each uniform, remembered so that none is run twice."""

import zlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._executor import Executor
from .._types import Floats, Indices
from ..stress.internal import Faults
from ..stress.rotation import (
    Alternatives,
    cost_matrix,
    p_value,
    shuffled_gains,
    significance,
    standardized,
    unequal_noise_gains,
)


class UniformityTests:
    """`alternatives_for` says how a group, given by its events' numbers, may be divided."""

    def __init__(
        self,
        faults: Faults,
        alternatives_for: Callable[[Indices], Alternatives],
        settings: dict[str, Any],
        executor: Executor | None,
    ) -> None:
        self._faults = faults
        self.significance = significance(settings["level"])
        self._alternatives_for = alternatives_for
        self._settings, self._executor = settings, executor
        self._known: dict[bytes, Floats | None] = {}
        self._pairs: dict[tuple[bytes, bytes], float] = {}

    def gains(self, group: Indices) -> Floats | None:
        """The standard scores of `shuffled_gains`; None if the group has no room for a cut."""
        if (key := group.tobytes()) not in self._known:
            alternatives, self._known[key] = self._alternatives_for(group), None
            if any(len(cuts) for cuts in alternatives.cuts):
                costs = cost_matrix(self._faults.take(group))
                gains = shuffled_gains(costs, alternatives, *self._draws(group))
                self._known[key] = standardized(gains)
        return self._known[key]

    def p_value(self, groups: Iterable[Indices], head_start: float = 0.0) -> float:
        """One p value for all the groups being uniform, allowing for how many there are.

        A `head_start`, in standard deviations, spends more of the test's level on plain splits.
        """
        bonus = np.array([head_start, 0, 0])
        scores = [
            (each + bonus).max(axis=1) for each in map(self.gains, groups) if each is not None
        ]
        return p_value(np.max(scores, axis=0)) if scores else 1.0

    def pair_p_value(self, first: Indices, second: Indices, *, split_only: bool) -> float:
        """The p value of two neighbours having one stress, though perhaps not the same noise."""
        if (key := (first.tobytes(), second.tobytes())) in self._pairs:
            return self._pairs[key]
        group, kinds = np.union1d(first, second), slice(1 if split_only else None)
        scores = self.gains(group)
        p = 1.0 if scores is None else p_value(scores[:, kinds].max(axis=1))
        if p <= self.significance:
            is_first, alternatives = np.isin(group, first), self._alternatives_for(group)
            faults = self._faults.take(group)
            gains = unequal_noise_gains(faults, is_first, alternatives, *self._draws(group))
            if gains is not None:
                p = max(p, p_value(standardized(gains)[:, kinds].max(axis=1)))
        self._pairs[key] = p
        return p

    def _draws(self, group: Indices) -> tuple[int, list[int], Executor | None]:
        # Seeded by the group, so that the order of the tests does not matter.
        seed = [self._settings["seed"], zlib.crc32(group.astype("<i8").tobytes())]
        return self._settings["permutations"], seed, self._executor
