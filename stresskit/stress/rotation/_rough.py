"""Rough sums of the exact misfit, which show where the table is worth reading.

An event's misfit is taken from the nearest node, with no slopes and with both planes in one byte.
That is an eighth of the bytes. Each event is then wrong by about a degree, but the errors of
different mechanisms are independent, so a mean over many is close, and its error is known.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._compile import kernel
from ..._threads import block_size, blocks, thread_map
from ..._types import Floats, Singles
from .. import _quaternions as quaternions
from .._faults import Faults
from .._grid import Grid
from ._stored import stored
from ._table import NODE, SPINS, TILTS, Window, locate, table_sums

# The table's values, where each base and event starts in them, and the events' weights.
Stretches = tuple[np.ndarray, np.ndarray, Singles]

_PER_DEGREE = 4
_AT_ONCE = 4  # events that the kernel adds in one pass
_BLOCK_PAIRS = 64_000


def rough_sums(faults: Faults, grid: Grid) -> Singles:
    """The weighted sum of the misfits, by base and model."""
    sums = np.zeros((len(grid.bases), 1, grid.row_length), np.float32)
    _for_bases(faults, grid, lambda bases, rows: _add_stretches(*rows, len(faults), sums[bases]))
    return sums[:, 0]


def rough_sides(faults: Faults, grid: Grid, every: int) -> Singles:
    """Each base's least sum before and after each mark: (side, mark, base).

    The marks lie `every` events apart, a multiple of four, from the start to the end.
    """
    sides = np.zeros((2, 1 - (-len(faults) // every), len(grid.bases)), np.float32)

    def run(bases: slice, rows: Stretches) -> None:
        sums = np.empty((1, sides.shape[1] - 1, grid.row_length), np.float32)
        _least_sides(*rows, every, sums, sides[..., bases])

    _for_bases(faults, grid, run)
    return sides


def rough_errors(faults: Faults, grid: Grid) -> Floats:
    """The standard error of a rough sum over no event, over the first, the first two, and so on."""
    each = math.sqrt(((180 / grid.twists) ** 2 + 2 * NODE**2) / 36)  # the way to the nearest node
    # Events within a degree or so of each other err alike, so they count as one heavy event.
    cells, weights = np.rint(faults.frames[:, 0] * 100) @ 201.0 ** np.arange(4), faults.weights
    order = np.argsort(cells, kind="stable")
    before, earlier = np.cumsum(weights[order]) - weights[order], np.empty(len(cells))
    earlier[order] = before - before[np.searchsorted(cells[order], cells[order])]
    return each * np.sqrt(np.append(0, np.cumsum(weights * (weights + 2 * earlier))))


def _for_bases(faults: Faults, grid: Grid, use: Callable[[slice, Stretches], None]) -> None:
    """Call ``use(bases, stretches)`` for each block of bases, on all cores."""
    table = _nearest_node_table(grid.twists, grid.ratios)
    # To make up the kernel's last four, some events come again with no weight.
    events = np.arange(-(-len(faults) // _AT_ONCE) * _AT_ONCE)
    weights = np.zeros(len(events), np.float32)
    weights[: len(faults)] = faults.weights / _PER_DEGREE
    faults = faults.take(events % len(faults))
    has_two = faults.is_auxiliary[:, 0] != faults.is_auxiliary[:, 1]
    firsts = has_two * np.int32(table.size // 2)
    frames = np.asfortranarray(faults.frames[:, 0], np.float32)

    def run(bases: slice) -> None:
        nodes = locate(grid.take(bases), frames)[0]
        starts = (nodes >> 16) * table.shape[1] + (nodes & 0xFFFF) * len(grid.ratios)
        starts += firsts
        use(bases, (table.ravel(), starts.view(np.uint32), weights))

    size = block_size(len(grid.bases), _BLOCK_PAIRS // len(events))
    thread_map(run, blocks(len(grid.bases), size), "Surveying the grid")


@stored
def _nearest_node_table(twists: int, ratios: tuple[float, ...]) -> NDArray[np.uint8]:
    """The misfit at each node, of one plane and then of the better of two; each row twice over."""
    tilt, spin = np.divmod(np.arange(TILTS * SPINS), SPINS)
    plane = quaternions.multiply(
        quaternions.about(2, tilt * NODE), quaternions.about(0, spin * NODE)
    )
    auxiliary = quaternions.multiply(plane, np.array([0, 1, 1, 0]) / math.sqrt(2))
    frames = np.concatenate([np.stack([plane, other], axis=1) for other in (plane, auxiliary)])
    grid = Grid(np.eye(1, 4), twists, ratios, NODE)
    places = locate(grid, frames.reshape(-1, 4)).reshape(2, -1, 2)  # each node as a base of its own
    whole = Window.whole(len(frames), twists)
    rows = table_sums(grid, places, np.full(1, _PER_DEGREE, np.float32), whole)
    return np.tile((rows + 0.5).astype(np.uint8), 2)


@kernel(fastmath=True)
def _add_stretches(
    values: np.ndarray, starts: np.ndarray, weights: Singles, every: int, sums: Singles
) -> None:
    """Sum the stretch of `values` that each event starts, apart for each `every` events."""
    for base in range(len(starts)):
        for i in range(0, len(weights), _AT_ONCE):
            a, b = starts[base, i], starts[base, i + 1]
            c, d = starts[base, i + 2], starts[base, i + 3]
            p, q, r, s = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
            mark = np.uintp(i // every)
            for k in range(np.uintp(sums.shape[2])):
                pair = p * values[a + k] + q * values[b + k]
                sums[base, mark, k] += pair + r * values[c + k] + s * values[d + k]


@kernel()
def _least_sides(
    values: np.ndarray,
    starts: np.ndarray,
    weights: Singles,
    every: int,
    sums: Singles,
    sides: Singles,
) -> None:
    """`sums` is room for one base at a time, which keeps it in the cache."""
    marks, models = sums.shape[1], sums.shape[2]
    running = np.empty(models, np.float32)
    # Positive floats are in the order of their bits, whose minimum vectorises.
    bits, flat = running.view(np.int32), sums.reshape(-1)
    for base in range(len(starts)):
        for k in range(len(flat)):
            flat[k] = 0
        _add_stretches(values, starts[base : base + 1], weights, every, sums)
        for side in range(2):
            for k in range(models):
                running[k] = 0
            for step in range(marks):
                mark, least = np.uintp(marks - 1 - step if side else step), np.int32(2**31 - 1)
                for k in range(models):
                    running[k] += sums[0, mark, k]
                for k in range(models):
                    least = min(least, bits[k])
                place = marks - 1 - step if side else step + 1
                sides[side, place, base] = np.int32(least).view(np.float32)
