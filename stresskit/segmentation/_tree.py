"""A cloud of points divided by level planes and vertical walls, each cut within the last."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from .._types import Floats, Indices


def cut_normals(wall_step: float) -> Floats:
    """Down, then the normals of walls every `wall_step` degrees; as east, north, down."""
    azimuth = np.radians(np.arange(0, 180, wall_step))
    walls = np.stack([np.sin(azimuth), np.cos(azimuth), np.zeros_like(azimuth)], axis=1)
    return np.concatenate([[[0.0, 0.0, 1.0]], walls])


def lined_up(points: Floats, normal: Floats, room: int) -> tuple[Indices, Floats, Indices]:
    """The order and heights along a normal, and the cuts that leave `room` and split no tie."""
    heights = points @ normal
    order = np.argsort(heights, kind="stable")
    cuts = np.flatnonzero(np.diff(heights[order]) > 1e-6) + 1
    return order, heights[order], cuts[(cuts >= room) & (cuts <= len(points) - room)]


def tiles(points: Floats, rows: Indices, size: int) -> list[Indices]:
    """Compact groups of `size` or a few more, by halving along the longest direction."""
    count = len(rows) // size
    if count < 2:
        return [rows]
    centered = points[rows] - points[rows].mean(axis=0)
    longest = np.linalg.eigh(centered.T @ centered)[1][:, -1]
    order = rows[np.argsort(centered @ longest, kind="stable")]
    halves = np.split(order, [len(rows) * (count // 2) // count])
    return [tile for half in halves for tile in tiles(points, half, size)]


@dataclass(eq=False)
class Node:
    """A leaf, which belongs to a volume; or a cut with a node on its low and its high side."""

    volume: int = 0
    normal: Floats | None = None
    offset: float = 0.0
    sides: tuple["Node", ...] = ()

    def split(self, normal: Floats, offset: float, new_volume: int) -> None:
        self.normal, self.offset = normal, offset
        self.sides = Node(self.volume), Node(new_volume)

    def walk(self, points: Floats, rows: Indices | None = None) -> Iterator[tuple["Node", Indices]]:
        """Each node with the rows that reach it. A cut that is moved on the way takes effect."""
        rows = np.arange(len(points)) if rows is None else rows
        yield self, rows
        if self.sides and self.normal is not None:
            high = points[rows] @ self.normal > self.offset
            yield from self.sides[0].walk(points, rows[~high])
            yield from self.sides[1].walk(points, rows[high])

    def leaves(self, points: Floats) -> list[tuple["Node", Indices]]:
        return [(node, rows) for node, rows in self.walk(points) if not node.sides]

    def labels(self, points: Floats) -> Indices:
        labels = np.empty(len(points), np.intp)
        for leaf, rows in self.leaves(points):
            labels[rows] = leaf.volume
        return labels

    def join(self, kept: int, joined: int) -> None:
        """Make two volumes one."""
        for side in self.sides:
            side.join(kept, joined)
        self.volume = kept if self.volume == joined else self.volume
        if self.sides and not any(side.sides for side in self.sides):
            low, high = self.sides
            if low.volume == high.volume:
                self.volume, self.sides = low.volume, ()

    def remove(self, leaf: "Node") -> None:
        """Give a leaf's place to the other side of its cut."""
        if leaf in self.sides:
            vars(self).update(vars(self.sides[1 - self.sides.index(leaf)]))
        for side in self.sides:
            side.remove(leaf)

    def cells(self, outline: Any, top: float, bottom: float) -> Iterator["Cell"]:
        """The leaves as prisms, within a polygon and a range of depth."""
        if outline.area == 0 or top >= bottom:
            return
        if not self.sides or self.normal is None:
            yield Cell(self.volume, outline, top, bottom)
            return
        for side, sign in zip(self.sides, (-1, 1), strict=True):
            if self.normal[2] == 0:
                part = outline & _half_plane(sign * self.normal[:2], sign * self.offset)
                yield from side.cells(part, top, bottom)
            elif sign * self.normal[2] > 0:
                yield from side.cells(outline, max(top, self.offset * self.normal[2]), bottom)
            else:
                yield from side.cells(outline, top, min(bottom, self.offset * self.normal[2]))


@dataclass(frozen=True)
class Cell:
    volume: int
    outline: Any
    top: float
    bottom: float

    def touches(self, other: "Cell") -> bool:
        """Whether the two share part of a face; an edge or a corner is not enough."""
        height = min(self.bottom, other.bottom) - max(self.top, other.top)
        if height < 0:
            return False
        if height == 0:
            return bool((self.outline & other.outline).area > 1e-6)
        return bool((self.outline.buffer(1e-6) & other.outline.boundary).length > 1e-3)


def cells_around(root: Node, points: Floats) -> list[Cell]:
    margin = 0.02 * max(np.ptp(points[:, :2], axis=0).max(), 1e-3)
    hull = shapely.MultiPoint(points[:, :2]).convex_hull.buffer(margin, quad_segs=2)
    top, bottom = points[:, 2].min(), points[:, 2].max()
    return list(root.cells(hull, top, max(bottom, top + 1e-3)))


def touching(root: Node, points: Floats) -> list[tuple[int, int]]:
    """The pairs of volumes that share part of a face."""
    pairs = combinations(cells_around(root, points), 2)
    found = [(a.volume, b.volume) for a, b in pairs if a.volume != b.volume and a.touches(b)]
    return sorted({(min(pair), max(pair)) for pair in found})


def _half_plane(normal: Floats, offset: float) -> Any:
    reach, along = 1e5, np.array([normal[1], -normal[0]])  # km: beyond any map
    corners = [(0, -reach), (0, reach), (reach, reach), (reach, -reach)]
    return shapely.Polygon([(offset + out) * normal + side * along for out, side in corners])


def place_cuts(root: Node, points: Floats, misfits: Floats, min_events: int) -> None:
    """Move and turn each cut to where the total of ``misfits[event, volume]`` is least."""
    normals = cut_normals(2.0)
    volumes = np.unique(root.labels(points))
    for node, rows in root.walk(points):
        if not node.sides or node.normal is None or len(rows) < 2:
            continue
        low, high = (misfits[rows, side.labels(points[rows])] for side in node.sides)
        before = node.normal, node.offset
        present = np.where(points[rows] @ node.normal > node.offset, high, low).sum()
        saving, normal, offset = _best_cut(points[rows], high - low, normals)
        if high.sum() - saving <= present + 1e-9:
            node.normal, node.offset = normal, offset
            counts = np.bincount(root.labels(points), minlength=misfits.shape[1])
            if counts[volumes].min() < min_events:
                node.normal, node.offset = before


def _best_cut(points: Floats, prefers_low: Floats, normals: Floats) -> tuple[float, Floats, float]:
    heights = normals @ points.T
    order = np.argsort(heights, axis=1, kind="stable")
    heights = np.take_along_axis(heights, order, axis=1)
    margins, below = np.diff(heights), np.cumsum(prefers_low[order], axis=1)[:, :-1]
    # By normal, by its sign, and by cut.
    savings = np.stack([below, prefers_low.sum() - below], axis=1)
    savings = np.where(margins[:, None] > 1e-6, savings, -np.inf)
    cuts, best = savings.argmax(axis=2), savings.max(axis=2).round(9)
    # Of cuts that divide the events alike, the one with the widest margin wins.
    widths = np.where(best == best.max(), np.take_along_axis(margins, cuts, axis=1), -1)
    normal, side = divmod(int(widths.argmax()), 2)
    sign, cut = 1 - 2 * side, cuts[normal, side]
    return best.max(), sign * normals[normal], sign * heights[normal, cut : cut + 2].mean()
