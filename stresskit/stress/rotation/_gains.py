"""The cost that events save when some of them may take another tensor.

`costs` is always a matrix of whole numbers up to `LARGEST_COST`, event by model.
"""

import numpy as np
from numpy.typing import NDArray

from ..._compile import kernel
from ..._types import Floats, Indices

Bytes = NDArray[np.uint8]

LARGEST_COST = 127  # two can be added in 8 bits, and hundreds in 16
_STRIP = 2048
# Not a power of two apart, or the processor would take loads and stores for the same address.
_RUN, _BEST = np.uintp(_STRIP + 48), np.uintp(2 * _STRIP + 96)


def column_totals(costs: Bytes) -> np.ndarray:
    return costs.sum(axis=0, dtype=np.int32)


def split_gains(
    costs: Bytes, totals: np.ndarray, order: Indices, cuts: Indices, widths: Indices | None = None
) -> Floats:
    """The cost saved by splitting at each cut.

    A side of n events is tried only with the first ``widths[n]`` models, if that is given.
    `totals` must cover the models that the longer sides are tried with.
    """
    count, width = len(order), costs.shape[1]
    widths = np.full(count + 1, width) if widths is None else widths
    least, half = np.empty(len(cuts)), cuts.searchsorted(count // 2, "right")
    # Only the shorter side is summed. The longer one is what the totals leave.
    for step, sizes, part in (
        (1, cuts[:half], least[:half]),
        (-1, count - cuts[half:], least[half:]),
    ):
        if len(sizes):
            sizes = sizes[::step].copy()
            sums = np.empty(width, np.uint16 if LARGEST_COST * sizes[-1] < 2**16 else np.int32)
            part[::step] = _least_splits(costs, totals, order[::step].copy(), sizes, widths, sums)
    return totals.min() - least


def stretch_gains(costs: Bytes, totals: np.ndarray, order: Indices, shortest: int) -> np.ndarray:
    """For each model, the most that it saves on a run of events, against the best single model."""
    single = costs[:, totals.argmin()]
    for narrow in (_narrowest(LARGEST_COST * (shortest + 2)), np.int32):
        work = np.zeros((-(-costs.shape[1] // _STRIP), int(_BEST) + _STRIP), narrow)
        _best_stretches(costs, single.astype(narrow), order, shortest, work)
        # A gain grows by one cost at a time, so it cannot overflow without first coming near to.
        if work[:, _BEST:].max() <= np.iinfo(narrow).max - LARGEST_COST:
            break
    return work[:, _BEST:].ravel()[: costs.shape[1]]


def tile_costs(costs: Bytes, members: Indices, ends: Indices) -> int:
    """The sum of each tile's least cost. A tile is the `members` from one end to the next."""
    longest = np.diff(ends, prepend=0).max()
    sums: np.ndarray = np.empty(costs.shape[1], _narrowest(LARGEST_COST * longest))
    return _least_tiles(costs, members, ends, sums)


def row_totals(costs: Bytes, rows: Indices, width: int) -> np.ndarray:
    """The totals of some rows, for the first `width` models."""
    sums = np.zeros(width, np.int32)
    _add_rows(costs, rows, np.uintp(width), sums)
    return sums


def _narrowest(largest: int) -> type:
    """16 bits where that is enough, which doubles the speed of the kernels."""
    return np.int16 if largest < 2**15 else np.int32


@kernel()
def _add_rows(costs: Bytes, rows: Indices, width: np.uintp, sums: np.ndarray) -> None:
    """Several rows in one pass, since most of the work is in widening and storing the sums."""
    whole = len(rows) - len(rows) % 4
    for at in range(0, whole, 4):
        a, b = np.uintp(rows[at]), np.uintp(rows[at + 1])
        c, d = np.uintp(rows[at + 2]), np.uintp(rows[at + 3])
        for k in range(width):
            sums[k] += np.uint8(costs[a, k] + costs[b, k]) + np.uint8(costs[c, k] + costs[d, k])
    for at in range(whole, len(rows), 2):
        a, b = np.uintp(rows[at]), np.uintp(rows[min(at + 1, len(rows) - 1)])
        keep = 255 if at + 1 < len(rows) else 0
        for k in range(width):
            sums[k] += np.uint8(costs[a, k] + (costs[b, k] & keep))


@kernel()
def _least_tiles(costs: Bytes, members: Indices, ends: Indices, sums: np.ndarray) -> int:
    total, start = 0, 0
    for end in ends:
        for model in range(len(sums)):
            sums[model] = 0
        _add_rows(costs, members[start:end], np.uintp(len(sums)), sums)
        least = sums[0]
        for model in range(len(sums)):
            least = min(least, sums[model])
        total, start = total + least, end
    return total


@kernel()
def _least_splits(
    costs: Bytes,
    totals: np.ndarray,
    order: Indices,
    sizes: Indices,
    widths: Indices,
    sums: np.ndarray,
) -> Floats:
    """The least cost of the first so many events, plus that of the rest. `sizes` rise to half."""
    out = np.empty(len(sizes))
    for model in range(len(sums)):
        sums[model] = 0
    done, narrow = 0, sums.dtype.type  # numba would widen every sum to 64 bits
    for k in range(len(sizes)):
        width = np.uintp(widths[sizes[k]])
        _add_rows(costs, order[done : sizes[k] - 1], width, sums)
        done, event = sizes[k], np.uintp(order[sizes[k] - 1])
        least, rest = narrow(sums[0] + costs[event, 0]), np.int32(2**31 - 1)
        for model in range(width):
            sums[model] = total = narrow(sums[model] + costs[event, model])
            least = min(least, total)
        for model in range(np.uintp(widths[len(order) - done])):
            rest = min(rest, np.int32(totals[model] - sums[model]))
        out[k] = least + rest
    return out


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
        # Events then go two at a time. This opening run is one longer if that makes the rest even.
        opening = shortest + (len(order) - shortest) % 2
        for place in range(min(opening, len(order))):
            new, old = np.uintp(order[place]), np.uintp(order[0])
            base, old_base, is_full = single[new], single[old], place == shortest
            for k in range(width):
                saved = narrow(base - costs[new, first + k])
                last = narrow(work[strip, k] + saved)
                dropped = narrow(old_base - costs[old, first + k] if is_full else 0)
                run = max(last, narrow(last - dropped))
                best = max(work[strip, _BEST + k], run) if is_full else run
                work[strip, k], work[strip, _RUN + k] = last - dropped, run
                work[strip, _BEST + k] = best
        for place in range(opening, len(order), 2):
            a, b = np.uintp(order[place]), np.uintp(order[place - shortest])
            c, d = np.uintp(order[place + 1]), np.uintp(order[place + 1 - shortest])
            p, q, r, s = single[a], single[b], single[c], single[d]
            for k in range(width):
                saved, dropped = narrow(p - costs[a, first + k]), narrow(q - costs[b, first + k])
                last = narrow(work[strip, k] + saved - dropped)
                run = max(narrow(work[strip, _RUN + k] + saved), last)
                best = max(work[strip, _BEST + k], run)
                saved, dropped = narrow(r - costs[c, first + k]), narrow(s - costs[d, first + k])
                last = narrow(last + saved - dropped)
                run = max(narrow(run + saved), last)
                work[strip, k], work[strip, _RUN + k] = last, run
                work[strip, _BEST + k] = max(best, run)
