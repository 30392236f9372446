"""The best way to cut a cloud into slices, and each slice into pieces, each piece with one model.

In a patchwork no single cut gains much, since both of its sides are still mixtures. So the cuts of
two levels are chosen together, by dynamic programming.
"""

import numpy as np

from ..._compile import kernel
from ..._threads import thread_map
from ..._types import Floats, Indices, Mask, Singles
from .._tree import Node, cut_normals, lined_up

_NORMALS = cut_normals(30)
_NEVER = np.float32(-1e30)


def cut_in_slices(leaf: Node, points: Floats, logs: Singles, fewest: int, cost: float) -> None:
    """Cut a leaf so that the sum of each piece's best log likelihood, less `cost`, is greatest."""
    lines = [lined_up(points, normal, 1) for normal in _NORMALS]
    orders = np.array([order for order, _, _ in lines])
    heights = np.array([points @ normal for normal in _NORMALS])
    most_faces = int(np.clip(450 / np.sqrt(len(points)), 6, 24))  # the cost grows as its square

    def slices_along(direction: int) -> tuple[float, list[tuple[int, int, int]]]:
        order, _, cuts = lines[direction]
        cuts = cuts[(cuts >= fewest) & (cuts <= len(points) - fewest)]
        step = 1 + len(cuts) // most_faces
        faces, ranks = np.r_[0, cuts[step // 2 :: step], len(points)], np.argsort(order)
        best: list[tuple[float, list[tuple[int, int, int]]]] = [(0.0, [])]
        for stop in faces[1:]:
            options = [(-np.inf, best[0][1])]
            for start, (score, chosen) in zip(faces, best, strict=False):
                if stop - start >= fewest and score > -np.inf:
                    inside = (ranks >= start) & (ranks < stop)
                    scores = _best_pieces(logs, orders, heights, inside, direction, fewest, cost)[0]
                    options.append(
                        (score + scores.max(), [*chosen, (start, stop, int(scores.argmax()))])
                    )
            best.append(max(options))
        return best[-1]

    found = thread_map(slices_along, range(len(_NORMALS)))
    direction = int(np.argmax([score for score, _ in found]))
    slices, order = found[direction][1], orders[direction]
    nodes = _chain(leaf, direction, heights[direction, order], [stop for _, stop, _ in slices[:-1]])
    for node, (start, stop, across) in zip(nodes, slices, strict=True):
        inside = np.isin(np.arange(len(points)), order[start:stop])
        starts = _best_pieces(logs, orders, heights, inside, direction, fewest, cost)[1][across]
        cuts = [stop - start]
        while cuts[0] > 0:
            cuts.insert(0, starts[cuts[0]])
        _chain(node, across, np.sort(heights[across, inside]), cuts[1:-1])


def _chain(node: Node, direction: int, heights: Floats, cuts: list[int]) -> list[Node]:
    """Cut a leaf after these counts of its sorted `heights`, and list the new leaves."""
    leaves = []
    for cut in cuts:
        node.split(_NORMALS[direction], heights[cut - 1 : cut + 1].mean(), node.volume)
        leaves.append(node.sides[0])
        node = node.sides[1]
    return [*leaves, node]


@kernel(fastmath=True)
def _best_pieces(
    logs: Singles,
    orders: Indices,
    heights: Floats,
    inside: Mask,
    skipped: int,
    fewest: int,
    cost: float,
) -> tuple[Floats, Indices]:
    """By direction: the best score of the events `inside`, and where each piece starts."""
    count, models = inside.sum(), logs.shape[1]
    scores, starts = np.full(len(orders), -1e30), np.zeros((len(orders), count + 1), np.intp)
    rows, best = np.empty(count, np.intp), np.zeros(count + 1, np.float32)
    for direction in range(len(orders)):
        if direction == skipped:
            continue
        filled = 0
        for row in orders[direction]:
            if inside[row]:
                rows[filled] = row
                filled += 1
        # Each model's sum up to the end, up to the latest start, and its best start so far.
        ahead, behind = np.zeros(models, np.float32), np.zeros(models, np.float32)
        opened, since = np.zeros(models, np.float32), np.zeros(models, np.int32)
        height = heights[direction]
        for end in range(1, count + 1):
            newest, start = logs[rows[end - 1]], end - fewest
            oldest, before = logs[rows[max(start - 1, 0)]], best[max(start, 0)]
            if start > 0:
                for model in range(models):
                    behind[model] += oldest[model]
                    better = before - behind[model] > opened[model]
                    opened[model] = before - behind[model] if better else opened[model]
                    since[model] = np.int32(start) if better else since[model]
            top = _NEVER
            for model in range(models):
                ahead[model] += newest[model]
                top = max(top, ahead[model] + opened[model])
            is_tie = end < count and height[rows[end]] - height[rows[end - 1]] <= 1e-6
            best[end] = _NEVER if start < 0 or is_tie else top - cost
            for model in range(models):
                if ahead[model] + opened[model] >= top:
                    starts[direction, end] = since[model]
                    break
        scores[direction] = best[count]
    return scores, starts
