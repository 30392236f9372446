"""Branch cuts that join residues into neutral trees (Goldstein, Zebker & Werner 1988)."""

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._types import Indices, Mask
from ._flow import corner_charges, corner_holes


def place_cuts(jumps: NDArray[np.int16], valid: Mask) -> Mask:
    """The links that integration must not cross.

    Each residue is a site, and so is each patch of no-data, with the net charge around it.
    Site 1, the outside of the image, takes any charge.
    """
    charge, site = corner_charges(jumps), corner_holes(valid)
    residues = (site == 0) & (charge != 0)
    site[residues] = site.max() + 1 + np.arange(residues.sum())
    net = np.bincount(site.ravel(), charge.ravel()).astype(np.int64)
    cut = np.zeros(jumps.shape, bool)
    _grow_trees(np.argwhere((charge != 0) & (site > 1)), site, net, cut)
    return cut


@kernel()
def _grow_trees(
    starts: Indices,
    site: NDArray[np.int32],
    net: NDArray[np.int64],
    cut: Mask,
) -> None:
    """Search ever larger boxes about a tree's sites, joining each site met, until it is neutral."""
    tree_of = np.zeros(len(net), np.int64)
    row, column, searched = np.empty((3, len(net)), np.int64)  # of the present tree's members
    for tree in range(1, len(starts) + 1):
        row[0], column[0], searched[0] = starts[tree - 1, 0], starts[tree - 1, 1], 0
        first = site[row[0], column[0]]
        if tree_of[first] or net[first] == 0:
            continue
        tree_of[first], total, members, reach, k = tree, net[first], 1, 1, 0
        while total != 0:
            if searched[k] == reach:
                k = (k + 1) % members
                reach += k == 0
                continue
            searched[k] += 1
            for step in range(8 * searched[k]):
                i, j = _on_ring(row[k], column[k], searched[k], step)
                # No ring passes the image's edge: the one that touches it ends the search.
                met = site[i, j]
                if met == 0 or tree_of[met] == tree:
                    continue
                _draw_cut(cut, row[k], column[k], i, j)
                if met == 1:
                    total = 0
                elif tree_of[met] == 0:  # an earlier tree's charge is balanced already
                    total += net[met]
                if total == 0:
                    tree_of[met] = tree
                    break
                tree_of[met], row[members], column[members], searched[members] = tree, i, j, 0
                members += 1


@kernel()
def _on_ring(row: int, column: int, reach: int, step: int) -> tuple[int, int]:
    """A corner on a square about another, the middles of the sides first."""
    side, turn = step % 4, step // 4
    along = (turn + 1) // 2 * (1 if turn % 2 else -1)
    if side == 0:
        return row + along, column + reach
    if side == 1:
        return row + reach, column - along
    if side == 2:
        return row - along, column - reach
    return row - reach, column + along


@kernel()
def _draw_cut(cut: Mask, row: int, column: int, to_row: int, to_column: int) -> None:
    """Mark the staircase of links that follows the line between two corners."""
    tall, wide = abs(to_row - row), abs(to_column - column)
    while row != to_row or column != to_column:
        if column == to_column or abs(to_row - row) * wide > abs(to_column - column) * tall:
            ahead = row + (1 if to_row > row else -1)
            cut[min(row, ahead), column, 0] = True
            row = ahead
        else:
            ahead = column + (1 if to_column > column else -1)
            cut[row, min(column, ahead), 1] = True
            column = ahead
