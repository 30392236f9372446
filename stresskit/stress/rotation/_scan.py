"""The matrix of misfits, event by model, made in blocks; and sums over it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._compile import kernel
from ..._threads import block_size, blocks, thread_map
from ..._types import Floats, Indices, Result, Singles
from .. import _quaternions as quaternions
from .._faults import Faults
from .._grid import Grid
from .._tensor import RATIO_LIMITS
from ._closed_form import best_plane_cosines
from ._table import COST_PER_DEGREE, Costs, Window, locate, misfit_table, table_costs, table_sums

_LARGEST_COST = 64 * COST_PER_DEGREE  # of the exact misfit, with room to spare
_BLOCK_ENTRIES, _BLOCK_PAIRS = 250_000, 16_000  # a block stays in a core's cache


@dataclass(frozen=True, eq=False)
class Scan:
    """Some faults against every model of a grid."""

    faults: Faults
    grid: Grid
    method: str = "exact"

    def map_blocks(
        self, work: Callable[[slice, Costs], Result], label: str | None = None
    ) -> list[Result]:
        """Call ``work(models, costs[event, model])`` for each block of models, on all cores."""
        length = self.grid.row_length

        def run(bases: slice) -> Result:
            models = slice(bases.start * length, bases.stop * length)
            return work(models, self._costs(slice(None), bases))

        return self._map_bases(run, max(1, _BLOCK_ENTRIES // (len(self.faults) * length)), label)

    def _map_bases(
        self, work: Callable[[slice], Result], size: int, label: str | None
    ) -> list[Result]:
        if self.method == "exact":
            misfit_table(self.grid.twists, self.grid.ratios)  # once, before the threads need it
        return thread_map(work, blocks(len(self.grid.bases), size), label)

    def _costs(self, events: slice, bases: slice) -> Costs:
        if self.method == "exact":
            return table_costs(self.grid.take(bases), self.faults.frames[events])
        return self._solve(self.faults.frames[events], self.grid.bases[bases])

    def _solve(self, frames: Floats, bases: Floats) -> Costs:
        costs = np.empty((len(frames), len(bases) * self.grid.row_length), np.uint16)
        stresses = quaternions.multiply(bases[:, None], self.grid.twist_turns).reshape(-1, 4)
        to_principal = quaternions.left_matrix(quaternions.inverse(stresses))
        ratios = np.clip(self.grid.ratios, *RATIO_LIMITS)
        by_ratio = costs.reshape(len(costs), len(stresses), len(ratios))
        for events in blocks(len(costs), 2048):
            cosines = np.empty(by_ratio[events].shape, np.float32)
            turned = frames[events, None] @ to_principal
            best_plane_cosines(turned, ratios, self.method == "slip", cosines)
            by_ratio[events] = np.arccos(cosines) * np.float32(COST_PER_DEGREE * 180 / np.pi)
        return costs

    def mean_misfits(self, window: Window | None = None) -> Singles:
        """F of every model. The exact method can keep to a window, as `table_sums` does."""
        grid, count = self.grid, len(self.faults)
        shares = (self.faults.weights / self.faults.weights.sum()).astype(np.float32)
        if self.method != "exact":
            parts = self.map_blocks(lambda _, costs: shares @ costs, "Searching the grid")
            return np.concatenate(parts) / COST_PER_DEGREE
        firsts, counts = window or Window.whole(len(grid.bases), grid.twists)
        frames = np.asfortranarray(self.faults.frames.reshape(-1, 4), np.float32)

        def add(bases: slice) -> Singles:
            part = grid.take(bases)
            return table_sums(
                part, locate(part, frames), shares, Window(firsts[bases], counts[bases])
            )

        size = block_size(len(firsts), _BLOCK_PAIRS // count)
        return np.concatenate(self._map_bases(add, size, "Searching the grid")).ravel()

    def columns(self, models: Indices) -> Singles:
        """Each event's misfit in degrees for some models, which are given in ascending order."""
        base, place = np.divmod(models, self.grid.row_length)
        bases, packed = np.unique(base, return_inverse=True)
        wanted = packed * self.grid.row_length + place
        result = np.empty((len(self.faults), len(models)), np.float32)

        def gather(block: slice, costs: Costs) -> None:
            here = slice(*np.searchsorted(wanted, [block.start, block.stop]))
            chosen = costs.take(wanted[here] - block.start, axis=1)
            np.multiply(chosen, np.float32(1 / COST_PER_DEGREE), out=result[:, here])

        replace(self, grid=self.grid.take(bases)).map_blocks(gather)
        return result

    def best_of_spans(self, starts: Indices, stops: Indices) -> tuple[Indices, np.ndarray]:
        """For each run of events, the model of least weighted total misfit, and that total."""
        edges, where = np.unique(np.append(starts, stops), return_inverse=True)
        first, last = where[: len(starts)], where[len(starts) :]
        # Whole numbers keep differences of running sums exact. This scale cannot overflow them.
        summed = np.append(0, np.cumsum(self.faults.weights))
        typical = np.median(self.faults.weights)
        scale = min(1 / typical, 2**31 / _LARGEST_COST / np.max(summed[stops] - summed[starts]))
        if scale * typical < 0.01:
            raise ValueError(
                f"The weights are too unequal: the largest is {self.faults.weights.max():.3g} and "
                f"the median {typical:.3g}. Limit them, with catalog['weight'].clip(upper=...)"
            )
        used = replace(self, faults=self.faults.take(slice(edges[0], edges[-1])))
        weights, edges = (used.faults.weights * scale).astype(np.float32), edges - edges[0]
        # Total and model are packed into one number, so that a tie goes to the first model.
        best = np.full(len(starts), np.iinfo(np.int64).max)
        lock = threading.Lock()

        def improve(models: slice, costs: Costs) -> None:
            found = best.copy()
            _least_spans(costs, weights, edges, first, last, models.start, found)
            with lock:
                np.minimum(best, found, out=best)

        used.map_blocks(improve, "Searching the grid")
        return best & 0xFFFFFFFF, (best >> 32) / (scale * COST_PER_DEGREE)


_STRIP = 256  # models whose running sums are kept at a time


@kernel(fastmath=True)
def _least_spans(
    costs: Costs,
    weights: Singles,
    edges: Indices,
    first: Indices,
    last: Indices,
    offset: int,
    best: NDArray[np.int64],
) -> None:
    sums = np.zeros((len(edges), _STRIP), np.int32)
    for left in range(0, costs.shape[1], _STRIP):
        width = min(_STRIP, costs.shape[1] - left)
        for edge in range(1, len(edges)):
            before, after = sums[edge - 1], sums[edge]
            for k in range(width):
                after[k] = before[k]
            for event in range(edges[edge - 1], edges[edge]):
                row, weight = costs[event, left:], weights[event]
                for k in range(width):
                    after[k] += np.int32(weight * np.float32(row[k]))
        for span in range(len(first)):
            a, b = np.uintp(first[span]), np.uintp(last[span])
            least = np.int32(2**31 - 1)
            for k in range(width):
                least = min(least, np.int32(sums[b, k] - sums[a, k]))
            if least <= best[span] >> 32:
                model = 0
                while np.int32(sums[b, model] - sums[a, model]) != least:
                    model += 1
                best[span] = min(best[span], (np.int64(least) << 32) + offset + left + model)
