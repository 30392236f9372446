"""The low parts of F, without the cost of working out all of it.

A rough estimate of F is made for every model. A model is then read properly from the table only if
the estimate and its error leave it a chance.
"""

import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from ..._types import Indices, Mask, Singles
from ._rough import rough_errors, rough_sums
from ._scan import Scan
from ._table import Window

# The estimate is trusted within so many standard errors, or within so many times the worst error
# that the models read so far have shown, if that is more.
_STANDARD_ERRORS, _TIMES_THE_WORST = 4.5, 1.2
_FIRST_BASES = 6  # are read whole, to learn that error
_MANY_EVENTS = 200  # with fewer, reading a base whole costs less than coming back for its parts


class Survey:
    """Answers questions about the lowest F of a scan's models, as the whole scan would."""

    def __init__(self, scan: Scan) -> None:
        self._scan, self._lock, grid = scan, threading.Lock(), scan.grid
        faults = replace(scan.faults, weights=scan.faults.weights / scan.faults.weights.sum())
        self._margin = _STANDARD_ERRORS * rough_errors(faults, grid)[-1]
        # By base, twist and R: the estimate, until it is read. Only the exact method has one.
        is_exact = scan.method == "exact"
        means = rough_sums(faults, grid) if is_exact else scan.mean_misfits()
        self._means = means.reshape(len(grid.bases), grid.twists, -1)
        self._is_unread = np.full(self._means.shape[:2], is_exact)
        self._least = self._means.min(axis=(1, 2))
        if is_exact:
            self._read(np.argsort(self._least)[:_FIRST_BASES])

    def __reduce__(self) -> tuple:
        return Survey, (self._scan,)  # a lock does not pickle

    def below(self, limit: float) -> Indices:
        """The models whose F is at most `limit`, in ascending order."""
        while self._read_near(limit):
            pass
        return self._held_below(limit)[0]

    def best(self, count: int, excess: float = math.inf) -> Indices:
        """The `count` best models, best first, but none over `excess` above the least F."""
        enough = np.sort(self._least)[count - 1] if count <= len(self._least) else math.inf
        while True:
            limit = float(self._least.min()) + excess
            models, means = self._held_below(min(limit, enough + self._margin))
            if len(means) >= count:
                limit = enough = float(np.partition(means, count - 1)[count - 1])
            elif enough + self._margin < limit:
                enough = math.inf
                continue
            if not self._read_near(limit):
                inside = means <= limit
                return models[inside][np.argsort(means[inside], kind="stable")[:count]]

    def best_at(self, ratio: int) -> int:
        """The best model that has the grid's R of that number."""
        means, column = self._means[..., ratio], slice(ratio, ratio + 1)
        while self._read_near(float(means.flat[best := int(means.argmin())]), column):
            pass
        return best * self._means.shape[2] + ratio

    def _held_below(self, limit: float) -> tuple[Indices, Singles]:
        bases, length = np.flatnonzero(self._least <= limit), self._scan.grid.row_length
        means = self._means[bases].ravel()
        inside = np.flatnonzero(means <= limit)
        row, place = np.divmod(inside, length)
        return bases[row] * length + place, means[inside]

    def _read_near(self, limit: float, ratios: slice = slice(None)) -> bool:
        """Read the models that could lie below `limit`. False if none was left to read."""
        reach = limit + self._margin
        bases = np.flatnonzero((self._least <= reach) & self._is_unread.any(axis=1))
        wanted = self._means[bases, :, ratios] <= reach
        if len(self._scan.faults) < _MANY_EVENTS:
            bases, window = bases[wanted.any(axis=(1, 2))], None
        else:
            wanted = wanted.any(axis=2) & self._is_unread[bases]
            bases, window = bases[rows := wanted.any(axis=1)], _shortest_arcs(wanted[rows])
        if len(bases):
            self._read(bases, window)
        return len(bases) > 0

    def _read(self, bases: Indices, window: Window | None = None) -> None:
        grid = self._scan.grid
        means = replace(self._scan, grid=grid.take(bases)).mean_misfits(window)
        means = means.reshape(len(bases), grid.twists, -1)
        cells: Any = bases
        if window:
            row, step = np.nonzero(np.arange(grid.twists) < window.counts[:, None])
            means, cells = means[row, step], (bases[row], (window.firsts[row] + step) % grid.twists)
        with self._lock:  # a widget and a cell may ask at once
            worst = float(np.abs(means - self._means[cells]).max())
            self._margin = max(self._margin, _TIMES_THE_WORST * worst)
            self._means[cells] = means
            self._least[bases] = self._means[bases].min(axis=(1, 2))
            self._is_unread[cells] = False


def _shortest_arcs(marked: Mask) -> Window:
    """The shortest run that holds all the marks of each circular row."""
    count = marked.shape[1]
    places = np.arange(2 * count)
    since_a_mark = places - np.maximum.accumulate(np.tile(marked, 2) * places, axis=1)
    gaps = since_a_mark[:, count:]
    return Window((gaps.argmax(axis=1) + 1) % count, count - gaps.max(axis=1))
