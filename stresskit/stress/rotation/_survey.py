"""The low parts of F, without the cost of working out all of it.

A rough estimate of F is made for every model. A base of the grid, which is one direction of σ1, is
then opened, and read properly from the table, only if the estimate and its error leave it a chance.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._types import Indices, Mask, Singles
from ._rough import rough_errors, rough_sums
from ._scan import Scan

# The estimate is trusted within so many standard errors, or within so many times the worst error
# that the opened bases have shown, if that is more.
_STANDARD_ERRORS, _TIMES_THE_WORST = 4.5, 1.2
_FIRST_BASES = 6


class Survey:
    """Answers questions about the lowest F of a scan's models, as the whole scan would."""

    def __init__(self, scan: Scan) -> None:
        self._scan, self._lock = scan, threading.Lock()
        count, self._length = len(scan.grid.bases), scan.grid.row_length
        faults = replace(scan.faults, weights=scan.faults.weights / scan.faults.weights.sum())
        self._margin = _STANDARD_ERRORS * rough_errors(faults, scan.grid)[-1]
        # A base's row holds the estimate until it is opened. Only the exact method has one.
        is_exact = scan.method == "exact"
        self._is_open = np.full(count, not is_exact)
        means = rough_sums(faults, scan.grid) if is_exact else scan.mean_misfits()
        self._means = means.reshape(count, -1)
        self._least = self._means.min(axis=1)
        self._open(_lowest(self._least, _FIRST_BASES))

    def __reduce__(self) -> tuple:
        return Survey, (self._scan,)  # a lock does not pickle

    def _least_of_all(self) -> float:
        self._open_all(lambda: self._least - self._margin <= self._least[self._is_open].min())
        return float(self._least[self._is_open].min())

    def below(self, limit: float) -> tuple[Indices, Singles]:
        """The models whose F is at most `limit`, in ascending order, and their F."""
        self._open_all(lambda: self._least - self._margin <= limit)
        return self._known_below(limit)

    def best(self, count: int, excess: float = math.inf) -> Indices:
        """The `count` best models, best first, but none over `excess` above the least F."""
        limit = self._least_of_all() + excess
        self._open(_lowest(self._least, -(-count // self._length)))

        def hopeful() -> Mask:
            nonlocal limit
            known = self._known_below(limit)[1]
            if len(known) >= count:
                limit = float(np.partition(known, count - 1)[count - 1])
            return self._least - self._margin <= limit

        # In small steps at first, since each lowers the limit.
        self._open(hopeful() & _lowest(self._least, 1 + count // 50))
        self._open_all(hopeful)
        models, means = self._known_below(limit)
        return models[np.argsort(means, kind="stable")[:count]]

    def best_at(self, ratio: int) -> int:
        """The best model that has the grid's R of that number."""
        means = self._means[:, ratio :: len(self._scan.grid.ratios)]
        rough = means.min(axis=1)
        self._open(_lowest(rough, 1))
        self._open_all(lambda: rough - self._margin <= means[self._is_open].min())
        bases = np.flatnonzero(self._is_open)
        row, twist = np.divmod(means[bases].argmin(), means.shape[1])
        return int(bases[row] * self._length + twist * len(self._scan.grid.ratios) + ratio)

    def _known_below(self, limit: float) -> tuple[Indices, Singles]:
        bases = np.flatnonzero(self._is_open & (self._least <= limit))
        means = self._means[bases].ravel()
        inside = np.flatnonzero(means <= limit)
        row, place = np.divmod(inside, self._length)
        return bases[row] * self._length + place, means[inside]

    def _open_all(self, hopeful: Callable[[], Mask]) -> None:
        while (wanted := hopeful() & ~self._is_open).any():
            self._open(wanted)

    def _open(self, wanted: Mask) -> None:
        with self._lock:  # a widget and a cell may ask at once
            if len(bases := np.flatnonzero(wanted & ~self._is_open)) == 0:
                return
            part = replace(self._scan, grid=self._scan.grid.take(bases))
            means = part.mean_misfits().reshape(len(bases), -1)
            worst = float(np.abs(means - self._means[bases]).max())
            self._margin = max(self._margin, _TIMES_THE_WORST * worst)
            self._means[bases], self._least[bases] = means, means.min(axis=1)
            self._is_open[bases] = True


def _lowest(values: Singles, count: int) -> Mask:
    chosen = np.zeros(len(values), bool)
    chosen[np.argsort(values)[:count]] = True
    return chosen
