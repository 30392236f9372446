"""The cost that events save when some of them may take another tensor.

`costs` is always a matrix of whole numbers up to `LARGEST_COST`, event by model.
"""

import numpy as np
from numpy.typing import NDArray

from ..._compile import kernel
from ..._types import Floats, Indices

Bytes = NDArray[np.uint8]

LARGEST_COST = 127  # leaves room for long sums in 16 bits
_STRIP = 1024
_RUN, _BEST = np.uintp(_STRIP), np.uintp(2 * _STRIP)


def column_totals(costs: Bytes) -> np.ndarray:
    return costs.sum(axis=0, dtype=np.int32)


def split_gains(
    costs: Bytes, totals: np.ndarray, order: Indices, cuts: Indices, widths: Indices | None = None
) -> Floats:
    """The cost saved by splitting at each cut.

    A side of n events is tried only with the first ``widths[n]`` models, if that is given.
    """
    sums = np.empty(costs.shape[1], np.uint16 if LARGEST_COST * len(order) < 2**16 else np.int32)
    gains = np.full(len(cuts), float(totals.min()))
    for step, sizes in ((1, cuts), (-1, len(order) - cuts[::-1])):
        tried = np.full(len(sizes), len(sums)) if widths is None else widths[sizes]
        least = np.empty(len(sizes), sums.dtype)
        _least_prefixes(costs, np.ascontiguousarray(order[::step]), sizes, tried, sums, least)
        gains -= least[::step]
    return gains


def stretch_gains(costs: Bytes, totals: np.ndarray, order: Indices, shortest: int) -> np.ndarray:
    """For each model, the most that it saves on a run of events, against the best single model."""
    narrow = _narrowest(max(totals.min(), LARGEST_COST * (shortest + 1)))
    work = np.zeros((-(-costs.shape[1] // _STRIP), 3 * _STRIP), narrow)
    _best_stretches(costs, costs[:, totals.argmin()].astype(narrow), order, shortest, work)
    return work[:, _BEST:].ravel()[: costs.shape[1]]


def tile_costs(costs: Bytes, members: Indices, ends: Indices) -> int:
    """The sum of each tile's least cost. A tile is the `members` from one end to the next."""
    longest = np.diff(ends, prepend=0).max()
    sums: np.ndarray = np.empty(costs.shape[1], _narrowest(LARGEST_COST * longest))
    return _least_tiles(costs, members, ends, sums)


def row_totals(costs: Bytes, rows: Indices, width: int) -> np.ndarray:
    """The totals of some rows, for the first `width` models."""
    sums, size = np.empty(width, np.int32), np.array([len(rows)])
    _least_prefixes(costs, rows, size, np.array([width]), sums, np.empty(1, np.int32))
    return sums


def _narrowest(largest: int) -> type:
    """16 bits where that is enough, which doubles the speed of the kernels."""
    return np.int16 if largest < 2**15 else np.int32


@kernel()
def _least_tiles(costs: Bytes, members: Indices, ends: Indices, sums: np.ndarray) -> int:
    total, start = 0, 0
    for end in ends:
        for model in range(len(sums)):
            sums[model] = 0
        for place in range(start, end - 1, 2):
            one, other = np.uintp(members[place]), np.uintp(members[place + 1])
            for model in range(len(sums)):
                sums[model] += costs[one, model] + costs[other, model]
        if (end - start) % 2:
            one = np.uintp(members[end - 1])
            for model in range(len(sums)):
                sums[model] += costs[one, model]
        least = sums[0]
        for model in range(len(sums)):
            least = min(least, sums[model])
        total, start = total + least, end
    return total


@kernel()
def _least_prefixes(
    costs: Bytes,
    order: Indices,
    sizes: Indices,
    widths: Indices,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    """The least cost of the first so many events. `sizes` rise, and `widths` do not."""
    for model in range(len(sums)):
        sums[model] = 0
    done, narrow = 0, sums.dtype.type  # numba would widen every sum to 64 bits
    for k in range(len(sizes)):
        width = np.uintp(widths[k])
        for place in range(done, sizes[k] - 1):
            event = np.uintp(order[place])
            for model in range(width):
                sums[model] += costs[event, model]
        done, event = sizes[k], np.uintp(order[sizes[k] - 1])
        least = narrow(sums[0] + costs[event, 0])
        for model in range(width):
            sums[model] = total = narrow(sums[model] + costs[event, model])
            least = min(least, total)
        out[k] = least


@kernel()
def _best_stretches(
    costs: Bytes, single: np.ndarray, order: Indices, shortest: int, work: np.ndarray
) -> None:
    """Kadane's maximum subarray, with a least length, for every model at once.

    A row of `work` serves a strip of models. It holds their last `shortest` savings, the best run
    that ends here, and the best of all, at constant offsets so that LLVM can see no overlap.
    """
    narrow = work.dtype.type
    for strip in range(len(work)):
        first = np.uintp(strip * _STRIP)
        width = np.uintp(min(_STRIP, costs.shape[1] - strip * _STRIP))
        for place in range(len(order)):
            is_full, is_first = place >= shortest, place < shortest
            new, old = np.uintp(order[place]), np.uintp(order[place - shortest * is_full])
            base, old_base, keep = single[new], single[old], narrow(-1 if is_full else 0)
            for k in range(width):
                saved = narrow(base - narrow(costs[new, first + k]))
                dropped = narrow(narrow(old_base - narrow(costs[old, first + k])) & keep)
                last = narrow(work[strip, k] + narrow(saved - dropped))
                longest = max(narrow(work[strip, _RUN + k] + saved), last)
                best = longest if is_first else max(work[strip, _BEST + k], longest)
                work[strip, k], work[strip, _RUN + k], work[strip, _BEST + k] = last, longest, best
