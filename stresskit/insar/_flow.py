"""Kernels on the grid of pixel corners, where residues sit and cuts run.

An image of shape (rows, columns) has (rows + 1, columns + 1) corners, numbered row by row. Each
owns two links: link 0 runs down from it and link 1 runs right, so that a link parts two pixels.
The *jump* of a link is the whole cycles by which the pixel to its right (link 0) or above it
(link 1) exceeds the other. Read as a flow along the links, jumps are consistent where as much
leaves a corner as enters it; what is left over is the corner's charge.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._compile import kernel
from .._types import Indices, Mask

TWO_PI = 2 * np.pi
CLOSED = -1  # the cost of a link that no cut may take
BUCKETS = 512  # a power of 2, above the sum of any link's two costs


def corner_charges(jumps: NDArray[np.int16]) -> NDArray[np.int16]:
    charge = -jumps[..., 0] - jumps[..., 1]
    charge[1:] += jumps[:-1, :, 0]
    charge[:, 1:] += jumps[:, :-1, 1]
    return charge


def corner_holes(valid: Mask) -> NDArray[np.int32]:
    """The patch of no-data that each corner touches: 0 for none, 1 for the image's outside."""
    labels, _ = ndimage.label(np.pad(~valid, 1, constant_values=True), np.ones((3, 3)))
    holes = np.maximum(labels[1:, 1:], labels[1:, :-1])
    np.maximum(holes, labels[:-1, 1:], out=holes)
    return np.maximum(holes, labels[:-1, :-1], out=holes)


def link_sides(image: NDArray) -> list[tuple[tuple[slice, slice, int], NDArray, NDArray]]:
    """For the inner links of each kind: their index, and the pixels ahead of and behind them."""
    return [
        ((slice(-1), slice(1, -1), 0), image[:, 1:], image[:, :-1]),
        ((slice(1, -1), slice(-1), 1), image[:-1], image[1:]),
    ]


@kernel()
def _link(corner: int, way: int, width: int) -> tuple[int, int, int]:
    """The next corner, the link to it, and +1 along that link or -1 against it."""
    if way == 0:
        return corner + width, 2 * corner, 1
    if way == 1:
        return corner + 1, 2 * corner + 1, 1
    if way == 2:
        return corner - width, 2 * (corner - width), -1
    return corner - 1, 2 * corner - 1, -1


@kernel()
def drain(
    starts: Indices,
    limit: int,
    charge: NDArray[np.int16],
    outside: Mask,
    cost: NDArray[np.int16],
    flow: NDArray[np.int16],
    potential: NDArray[np.int32],
    distance: NDArray[np.int32],
    arrival: NDArray[np.int8],
    width: int,
) -> None:
    """Carry the charge of `starts` to opposite charges or the outside, at least total cost.

    These are successive shortest paths. A search stops at the first taker and reprices only the
    corners that it reached, so its work does not depend on the size of the image. One that
    reaches `limit` corners gives up. `cost[link]` is the price of a unit along and against a
    link, and `arrival` is -1 between searches.
    """
    reached = np.empty(limit + 4, np.int32)
    # Dial's queue: a ring of stacks, one for each distance. An entry is (corner, entry below).
    top, entries = np.empty(BUCKETS, np.int32), np.empty((4 * limit + 16, 2), np.int32)
    for start in starts:
        count = 0
        while charge[start] != 0 and count < limit:
            sign = 1 if charge[start] > 0 else -1
            top[:] = -1
            top[0], entries[0, 0], entries[0, 1], reached[0] = 0, start, -1, start
            distance[start], arrival[start] = 0, 4
            far, used, count, corner = 0, 1, 1, start
            while count < limit:
                while top[far & (BUCKETS - 1)] < 0:
                    far += 1
                entry = top[far & (BUCKETS - 1)]
                corner, top[far & (BUCKETS - 1)] = entries[entry, 0], entries[entry, 1]
                if far > distance[corner]:
                    continue
                if outside[corner] or charge[corner] * sign < 0:
                    break
                for way in range(4):
                    other, link, along = _link(corner, way, width)
                    if cost[link, 0] == CLOSED:
                        continue
                    if flow[link] * along * sign < 0:  # undoing a cut refunds it
                        price = -cost[link, 1 if along == sign else 0]
                    else:
                        price = cost[link, 0 if along == sign else 1]
                    total = far + price + sign * (potential[corner] - potential[other])
                    if arrival[other] < 0:
                        reached[count] = other
                        count += 1
                    elif total >= distance[other]:
                        continue
                    distance[other], arrival[other] = total, way
                    entries[used, 0], entries[used, 1] = other, top[total & (BUCKETS - 1)]
                    top[total & (BUCKETS - 1)] = used
                    used += 1
            if count < limit:
                charge[start] -= sign
                charge[corner] += sign
                while corner != start:
                    corner, link, along = _link(corner, (arrival[corner] + 2) % 4, width)
                    flow[link] -= along * sign
            for seen in reached[:count]:
                if count < limit:
                    potential[seen] += sign * min(distance[seen] - far, 0)
                arrival[seen] = -1


@kernel()
def integrate(
    jumps: NDArray[np.int16], barred: Mask, first: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Sum the jumps from pixel `first`; return each pixel's cycles and the number of its region.

    A barred link is crossed only to enter a new region, and the nearest regions come first.
    """
    rows, columns = jumps.shape[0] - 1, jumps.shape[1] - 1
    cycles = np.zeros((rows, columns), np.int32)
    region = np.zeros((rows, columns), np.int32)  # -1 while waiting beyond a barred link
    waiting = np.empty(rows * columns, np.int32)
    stack = np.empty(rows * columns, np.int32)
    waiting[0], served, queued, regions = first, 0, 1, 0
    while served < queued:
        seed = waiting[served]
        served += 1
        if region[seed // columns, seed % columns] > 0:
            continue
        regions += 1
        region[seed // columns, seed % columns] = regions
        stack[0], height = seed, 1
        while height:
            height -= 1
            row, column = divmod(np.int64(stack[height]), columns)
            for down, right in ((1, 0), (-1, 0), (0, 1), (0, -1)):
                i, j = row + down, column + right
                if not (0 <= i < rows and 0 <= j < columns) or region[i, j] > 0:
                    continue
                link = max(i, row), max(j, column), abs(down)
                if not barred[link]:
                    region[i, j], stack[height] = regions, i * columns + j
                    height += 1
                elif region[i, j] == 0:
                    region[i, j], waiting[queued] = -1, i * columns + j
                    queued += 1
                else:
                    continue
                cycles[i, j] = cycles[row, column] + (right - down) * jumps[link]
    return cycles, region
