"""Which pixels surely share one count of cycles.

Each link between two pixels has a strength, and a join between two regions is as sure as the sum
of the links along their border. One clean link is enough, but weak ones must be many.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._types import Mask, Singles

_SURE = 64  # the strength of a join that is believed: that of a level link of amplitude 1
_MOST_AMPLITUDE = 0.6  # so that the filter alone never vouches for a single link
_CLEAN_STEP = 1.6  # radians; noise can hardly wind through a cycle in steps this small
_CLEAN_COHERENCE = 0.5
_COHERENT = 128
_WIDE = 3  # pixels to each side, for ground to be too wide to be a neck
_SCRAP = 40  # pixels; anything smaller goes with its strongest link


def sure_regions(strength: NDArray[np.uint8], tied: Mask) -> NDArray[np.int32]:
    """A number for each region of `tied` pixels, and 0 for the others."""
    pieces, borders = _grow(strength, tied)
    return _merged(borders, pieces.max() + 1)[pieces]


def box_sum(image: NDArray, reach: int) -> NDArray:
    """Sums over small squares, several times quicker than scipy's general filter."""
    for _ in range(2):
        total = image.copy(order="K")
        for shift in range(1, reach + 1):
            total[shift:] += image[:-shift]
            total[:-shift] += image[shift:]
        image = total.T
    return image


def pixel_grades(amplitude: Singles, coherence: Singles) -> NDArray[np.uint8]:
    """One byte a pixel, to spare memory: its strength, plus `_COHERENT` if it can be clean."""
    strength = (_SURE * amplitude.clip(0, _MOST_AMPLITUDE) + 0.5).astype(np.uint8)
    return strength + np.uint8(_COHERENT) * (coherence >= _CLEAN_COHERENCE)


@kernel()
def _is_clean(phase: Singles, i: int, j: int) -> bool:
    rows, columns = phase.shape
    for row, column in ((i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)):
        inside = 0 <= row < rows and 0 <= column < columns
        if inside and abs(phase[row, column] - phase[i, j]) > _CLEAN_STEP:  # False for no-data
            return False
    return True


def link_strengths(
    phase: NDArray, surface: Singles, grades: NDArray[np.uint8], tied: Mask
) -> NDArray[np.uint8]:
    """Of each pixel's links to the left and upward; 0 is no link at all.

    `phase` is unwrapped, and `surface` is the wrapped phase after the filter.
    """
    wide = box_sum((~tied).view(np.uint8), _WIDE) == 0
    wide &= box_sum((grades & (_COHERENT - 1)).astype(np.uint16), _WIDE) >= _SURE * (2 * _WIDE + 1)
    for rows in (wide, wide.T):  # at the image's edge, the square must lie within it
        rows[:_WIDE], rows[-_WIDE:] = rows[: _WIDE + 1][-1], rows[-_WIDE - 1 :][0]
    arrays = phase.astype(np.float32, copy=False), surface, grades, tied, wide
    contiguous: list[NDArray] = [np.ascontiguousarray(array) for array in arrays]
    return _strengths(*contiguous)


@kernel()
def _strengths(
    phase: Singles, surface: Singles, grades: NDArray[np.uint8], tied: Mask, wide: Mask
) -> NDArray[np.uint8]:
    rows, columns = phase.shape
    strength = np.zeros((rows, columns, 2), np.uint8)
    for i in range(rows):
        for j in range(columns):
            for kind in range(2):
                row, column = i - kind, j - 1 + kind
                if row < 0 or column < 0 or not (tied[i, j] and tied[row, column]):
                    continue
                a, b = grades[i, j], grades[row, column]
                if (wide[i, j] and wide[row, column]) or (
                    a & b & _COHERENT and _is_clean(phase, i, j) and _is_clean(phase, row, column)
                ):
                    strength[i, j, kind] = _SURE
                    continue
                margin = abs(1 - abs(surface[i, j] - surface[row, column]) / np.pi)
                least = min(a % _COHERENT, b % _COHERENT)
                strength[i, j, kind] = 1 + int(least * margin + 0.5)
    return strength


@kernel()
def _root(parent: NDArray[np.int32], pixel: int) -> int:
    """A root holds minus the size of its piece."""
    while parent[pixel] >= 0:
        if parent[parent[pixel]] >= 0:
            parent[pixel] = parent[parent[pixel]]
        pixel = parent[pixel]
    return pixel


@kernel()
def _join(parent: NDArray[np.int32], link: int, columns: int, limit: int) -> bool:
    """Make one piece of a link's ends, unless both have `limit` pixels. Say if they are one."""
    a, b = _root(parent, link >> 1), _root(parent, (link >> 1) - (columns if link & 1 else 1))
    if parent[a] > parent[b]:
        a, b = b, a
    if a != b and -parent[b] < limit:
        parent[a] += parent[b]
        parent[b] = a
        return True
    return a == b


@kernel()
def _grow(strength: NDArray[np.uint8], tied: Mask) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Pieces, and each link between two of them as (piece, piece, strength).

    Links are taken from the strongest down, so that pieces meet where the ground is weakest.
    """
    columns, links = tied.shape[1], strength.ravel()
    parent, starts = np.full(tied.size, -1, np.int32), np.zeros(_SURE + 1, np.int64)
    for link, value in enumerate(links):
        if value == _SURE:
            # Most links close a square of sure ones, and add nothing.
            left, above = link - 2, link - 2 * columns - 1
            if not (link & 1 and links[link - 1] == links[left] == links[above] == _SURE):
                _join(parent, link, columns, tied.size + 1)
        elif value:
            starts[_SURE - value + 1] += 1
    starts = np.cumsum(starts)
    order, between = np.empty(starts[_SURE], np.int32), 0
    for link, value in enumerate(links):
        if 0 < value < _SURE:
            order[starts[_SURE - value]] = link
            starts[_SURE - value] += 1
    for link in order:
        if not _join(parent, link, columns, _SCRAP):
            order[between] = link
            between += 1
    pieces, count = np.zeros(tied.size, np.int32), 0
    for pixel, is_tied in enumerate(tied.ravel()):
        if is_tied:
            root = _root(parent, pixel)
            if not pieces[root]:
                count += 1
                pieces[root] = count
            pieces[pixel] = pieces[root]
    borders = np.empty((3, between), np.int32)
    for k in range(between):
        link = order[k]
        borders[0, k] = pieces[link >> 1]
        borders[1, k] = pieces[(link >> 1) - (columns if link & 1 else 1)]
        borders[2, k] = links[link] - 1
    return pieces.reshape(tied.shape), borders


@kernel()
def _merged(borders: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    """The region of each piece, after joining those whose border is sure until none is."""
    parent, joined = np.full(count, -1, np.int32), True
    while joined:
        joined, sums = False, {(0, 0): 0}
        for k in range(borders.shape[1]):
            a, b = _root(parent, borders[0, k]), _root(parent, borders[1, k])
            if a == b:
                continue
            pair: Any = np.int64(min(a, b)), np.int64(max(a, b))
            sums[pair] = (sums[pair] if pair in sums else 0) + borders[2, k]  # noqa: SIM401
            if sums[pair] >= _SURE:
                parent[pair[1]], joined = pair[0], True
    regions = np.empty(count, np.int32)
    for piece in range(count):
        regions[piece] = _root(parent, piece)
    return regions
