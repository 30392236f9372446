"""Tests of whether groups of events are each uniform, remembered so that none is run twice."""

import math
import zlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._executor import Executor
from .._types import Floats, Indices
from ..stress.internal import Faults
from ..stress.rotation import (
    TASK_SIZE,
    Alternatives,
    Shuffles,
    cost_matrix,
    p_value,
    significance,
    standardized,
    unequal_noise_gains,
)

# The chance of a gain falls by a factor of over e with each standard deviation. A lead must cover
# the level and the number of groups at that rate, and then this many more.
_CLEAR_LEAD = 6.0
# Gains of few events, or gains that hardly vary, come in lumps and have no such tail.
_FEWEST_TO_STOP, _LEAST_SPREAD = 100, 10.0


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
        self._leads: dict[bytes, float] = {}
        self._pairs: dict[tuple[bytes, bytes], float] = {}

    def gains(self, group: Indices) -> Floats | None:
        """The standard scores of `Shuffles.gains`; None if the group has no room for a cut."""
        self._shuffle(group)
        return self._known[group.tobytes()]

    def rejects(self, groups: list[Indices], head_start: float) -> bool:
        """Whether `p_value` is significant. The first shuffles of one group may leave no doubt."""
        clear = _CLEAR_LEAD + math.log(len(groups) / self.significance)
        if any(self._leads.get(group.tobytes(), 0) > clear for group in groups):
            return True
        for group in sorted(groups, key=len, reverse=True):
            if self._shuffle(group, clear) > clear:
                return True
        return self.p_value(groups, head_start) <= self.significance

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
        alternatives, faults = self._alternatives_for(group), self._faults.take(group)
        permutations, seed, executor = draws = self._draws(group)
        if split_only:
            alternatives = Alternatives(alternatives.orders, alternatives.cuts)
        scores: Floats | None
        if split_only and group.tobytes() not in self._known and alternatives.has_cuts:
            scores = Shuffles(cost_matrix(faults), alternatives, seed).gains(permutations, executor)
        else:
            scores = self.gains(group)
        p = 1.0 if scores is None else p_value(scores[:, kinds].max(axis=1))
        if p <= self.significance:
            gains = unequal_noise_gains(faults, np.isin(group, first), alternatives, *draws)
            if gains is not None:
                p = max(p, p_value(standardized(gains)[:, kinds].max(axis=1)))
        self._pairs[key] = p
        return p

    def _shuffle(self, group: Indices, clear: float = math.inf) -> float:
        """Run the group's test, unless the data's lead over the first shuffles is `clear`.

        Returns that lead, in standard deviations.
        """
        if (key := group.tobytes()) in self._known:
            return 0.0
        if not (alternatives := self._alternatives_for(group)).has_cuts:
            self._known[key] = None
            return 0.0
        permutations, seed, executor = self._draws(group)
        shuffles = Shuffles(cost_matrix(self._faults.take(group)), alternatives, seed)
        gains, lead = np.empty((0, 3)), 0.0
        if clear < math.inf and len(group) >= _FEWEST_TO_STOP and permutations >= 99:
            gains = shuffles.gains(TASK_SIZE - 1, executor)
            spread = np.maximum(gains[1:].std(axis=0), _LEAST_SPREAD)
            self._leads[key] = lead = ((gains[0] - gains[1:].max(axis=0)) / spread).max()
        if lead <= clear:
            rest = shuffles.gains(permutations, executor, done=len(gains))
            self._known[key] = standardized(np.concatenate([gains, rest]))
        return lead

    def _draws(self, group: Indices) -> tuple[int, list[int], Executor | None]:
        # Seeded by the group, so that the order of the tests does not matter.
        seed = [self._settings["seed"], zlib.crc32(group.astype("<i8").tobytes())]
        return self._settings["permutations"], seed, self._executor
