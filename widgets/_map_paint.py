"""A map's layers as pictures of its view, which stay quick however many events there are."""

import base64
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex
from PIL import Image, ImageColor, ImageDraw

from stresskit import datasets
from stresskit._types import ArrayLike, Floats
from stresskit.mechanisms import Plane
from stresskit.plot.internal import (
    BLUE,
    INK,
    ORANGE,
    PALETTE,
    PLATE_COLOR,
    bar_looks,
    compressional_outlines,
)

from ._map_view import Vertex, View
from ._selection import optional_numbers
from ._shapes import png_bytes

_MOST_BEACHBALLS = 80
_MOST_OUTLINED = 5000
_CLICK_PIXELS = 12
_OVERSAMPLING = 2  # the browser's shrinking smooths the edges
_DEPTH_COLORS = [to_hex(color) for color in colormaps["plasma"](np.linspace(0.86, 0, 24))]

# Pictures with a palette encode several times faster. Entry 0 is transparent.
_CLEAR, _LAND, _COAST, _WHITE, _INK, _PALE, _PALE_EDGE, _PLAIN, _PLATE, _FIRST_GROUP = range(10)
_FIRST_DEPTH = _FIRST_GROUP + len(PALETTE)
_FIXED_COLORS = ["#000", "#f4f1e8", "#9aa8b0", "#fff", INK, "#c4c9cf", "#8f979f", BLUE, PLATE_COLOR]
_COLORS = [
    level
    for color in [*_FIXED_COLORS, *PALETTE, *_DEPTH_COLORS]
    for level in ImageColor.getrgb(color)
]


def _blank(view: View, mode: str = "P") -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new(mode, (round(view.width * _OVERSAMPLING), round(view.height * _OVERSAMPLING)))
    if mode == "P":
        image.putpalette(_COLORS)
        image.info["transparency"] = _CLEAR
    return image, ImageDraw.Draw(image)


def data_url(image: Image.Image) -> str:
    return "data:image/png;base64," + base64.b64encode(png_bytes(image)).decode()


def paint_land(view: View) -> Image.Image:
    image, pen = _blank(view)
    frame = np.array([-10, -10, image.width + 10, image.height + 10])
    lines = datasets.coastlines(view.region, scale="110m" if view.zoom < 2.5 else "50m")
    for line in sorted(lines, key=len, reverse=True):  # a lake after the land around it
        if len(line) < 4:
            continue
        if abs(line[0, 0] - line[-1, 0]) > 180:  # Antarctica closes through the pole
            line = np.vstack([line, [line[-1, 0], -90], [line[0, 0], -90]])
        points = np.column_stack(view.pixels(*line.T)) * _OVERSAMPLING
        is_lake = shapely.LinearRing(line).is_ccw
        # At close zoom a continent is millions of pixels wide, which is slow to fill.
        shown = shapely.clip_by_rect(shapely.make_valid(shapely.Polygon(points)), *frame)
        for part in shapely.get_parts(shapely.get_parts(shown)):
            if isinstance(part, shapely.Polygon):
                outline = shapely.get_coordinates(part.exterior).ravel().tolist()
                pen.polygon(outline, fill=_CLEAR if is_lake else _LAND)
                pen.line(outline, fill=_COAST, width=_OVERSAMPLING)
    return image


def paint_plates(view: View) -> Image.Image:
    image, pen = _blank(view)
    top = max(view.pixels(0, 85)[1] * _OVERSAMPLING, 0)  # beyond, lines would run along the edge
    for line in datasets.plate_boundaries(view.region):
        points = np.column_stack(view.pixels(*line.T)) * _OVERSAMPLING
        shown = shapely.clip_by_rect(
            shapely.LineString(points), 0, min(top, image.height - 1), *image.size
        )
        for part in shapely.get_parts(shown):
            pen.line(shapely.get_coordinates(part).ravel().tolist(), _PLATE, 3, joint="curve")
    return image


def paint_stack(
    view: View, layers: list[Image.Image], shapes: dict[str, list[Vertex]]
) -> Image.Image:
    """The layers over the sea, and over them the shapes that were drawn."""
    image, pen = _blank(view, "RGBA")
    image.paste("#dceaf3", (0, 0, *image.size))
    for layer in layers:
        image.alpha_composite(layer.convert("RGBA"))
    for kind, vertices in shapes.items():
        line = np.transpose(vertices + vertices[: kind == "Polygon"])
        pen.line((np.column_stack(view.pixels(*line)) * _OVERSAMPLING).ravel().tolist(), INK, 4)
    return image


def paint_bars(view: View, table: pd.DataFrame, length: float) -> Image.Image:
    """SHmax as in `plot.stress_map`. Mercator's map keeps angles, so each bar points truly."""
    image, pen = _blank(view, "RGBA")
    colors, shares = bar_looks(table)
    azimuth = np.radians(table["shmax"].to_numpy(float))
    places = np.column_stack(view.pixels(table["longitude"], table["latitude"]))
    half = 0.44 * length * shares[:, None] * np.c_[np.sin(azimuth), -np.cos(azimuth)]
    ends = np.c_[places - half, places + half] * _OVERSAMPLING
    for line, color in zip(ends.tolist(), np.round(255 * colors).astype(int).tolist(), strict=True):
        pen.line(line, tuple(color), 5)
    return image


def paint_sources(
    view: View, point: Vertex | None, events: pd.DataFrame | None
) -> tuple[Image.Image, Image.Image]:
    """Dots whose area is each event's `share` of a point's answer; and a ring at the point."""
    (dots, pen), (ring, marker) = _blank(view, "RGBA"), _blank(view, "RGBA")

    def boxes(longitude: ArrayLike, latitude: ArrayLike, radius: Floats) -> list[list[float]]:
        rows, x, y = view.visible(np.asarray(longitude, float), np.asarray(latitude, float))
        size = radius[rows]
        return (np.c_[x - size, y - size, x + size, y + size] * _OVERSAMPLING).tolist()

    if events is not None:
        share = events["share"].to_numpy().clip(0)
        radius = np.maximum(6 * np.sqrt(share / share.max()), 1.3)
        for box in boxes(events["longitude"], events["latitude"], radius):
            pen.ellipse(box, ORANGE, INK)
    if point is not None:
        for size, color, width in (8, "white", 4), (7, INK, 2):
            for box in boxes(point[:1], point[1:], np.array([size])):
                marker.ellipse(box, None, color, width * _OVERSAMPLING)
    return dots, ring


class EventPainter:
    """Draws a catalogue: size by magnitude, and colour by depth or by group."""

    def __init__(self, catalog: pd.DataFrame) -> None:
        self.longitude = optional_numbers(catalog, "longitude")
        self.latitude = optional_numbers(catalog, "latitude")
        self._depth = optional_numbers(catalog, "depth_km")
        self._magnitude = optional_numbers(catalog, "magnitude")
        self._size = np.nan_to_num(_fraction(self._magnitude), nan=0.25)
        depth = _fraction(self._depth)
        # Where most events are shallow, a square root spends more of the colours on them.
        self._power = 0.5 if (depth < 0.25).sum() > (depth >= 0.25).sum() else 1.0
        shade = np.round(depth**self._power * (len(_DEPTH_COLORS) - 1))
        self._depth_color = np.nan_to_num(_FIRST_DEPTH + shade, nan=_PLAIN).astype(int)
        self._planes = np.column_stack([optional_numbers(catalog, name) for name in Plane._fields])
        dip = self._planes[:, 1]
        self._has_plane = np.isfinite(self._planes).all(axis=1) & (dip >= 0) & (dip <= 90)
        self._placed: tuple[View, np.ndarray, Floats] | None = None

    def paint(
        self, view: View, shown: np.ndarray, marked: np.ndarray, groups: np.ndarray | None
    ) -> Image.Image:
        """Rows `shown` in grey, and over them rows `marked`, in the colours of their `groups`."""
        image = _blank(view)[0]
        colors, is_marked = self._depth_color.copy(), np.zeros(len(self._size), bool)
        is_marked[marked] = True
        if groups is not None:
            colors[marked] = _FIRST_GROUP + groups % len(PALETTE)
        rows, places = self._in_view(view, shown)
        size, bright = self._size[rows], is_marked[rows]
        ball = bright & self._has_plane[rows] & (bright.sum() <= _MOST_BEACHBALLS)
        radius = float(np.interp(np.log10(len(rows) + 1), [2, 3, 4.7], [3.0, 2.3, 0.9]))
        pale, dot = np.flatnonzero(~bright), np.flatnonzero(bright & ~ball)
        _draw_dots(image, places[:, pale], radius * (0.8 + 1.2 * size[pale]), _PALE, _PALE_EDGE)
        pen = ImageDraw.Draw(image)
        for row, (x, y), half in zip(rows[ball], places.T[ball], 7 + 6 * size[ball], strict=True):
            box = [_OVERSAMPLING * side for side in (x - half, y - half, x + half, y + half)]
            _draw_beachball(pen, box, tuple(self._planes[row]), int(colors[row]))
        edge = _INK if len(rows) < _MOST_OUTLINED else None
        _draw_dots(image, places[:, dot], radius * (1 + 1.8 * size[dot]), colors[rows[dot]], edge)
        return image

    def nearest(self, view: View, rows: np.ndarray, click: Vertex) -> int | None:
        """The one of `rows` under a click, if any."""
        rows, (right, down) = self._in_view(view, rows)
        x, y = view.pixels(*click)
        distance = np.hypot(right - x, down - y)
        return int(rows[distance.argmin()]) if (distance < _CLICK_PIXELS).any() else None

    def legend(self, by_depth: bool) -> str:
        parts = []
        if by_depth and np.isfinite(self._depth).any():
            low, high = np.nanmin(self._depth), np.nanmax(self._depth)
            marks = low + (high - low) * np.array([0, 0.5, 1]) ** (1 / self._power)
            ends = (f"<span>{mark:.{int(high - low < 10)}f}</span>" for mark in marks)
            gradient = f"linear-gradient(to right, {', '.join(_DEPTH_COLORS)})"
            parts.append(f'depth, km <div style="--sk-ramp: {gradient}">{"".join(ends)}</div>')
        if np.isfinite(self._magnitude).any():
            low, high = np.nanmin(self._magnitude), np.nanmax(self._magnitude)
            parts.append(f"M {low:.1f} <i></i><i></i><i></i> {high:.1f}")
        return f'<div class="sk-legend">{" ".join(parts)}</div>' if parts else ""

    def _in_view(self, view: View, rows: np.ndarray) -> tuple[np.ndarray, Floats]:
        """Those of `rows` that show, and their pixels right and down.

        Large events come first, so that they hide no small ones. All are placed once for a view.
        """
        placed = self._placed  # read once: a click and the worker may both be here
        if placed is None or placed[0] != view:
            index, right, down = view.visible(self.longitude, self.latitude)
            order = np.argsort(-self._size[index], kind="stable")
            placed = self._placed = view, index[order], np.array([right[order], down[order]])
        _, visible, places = placed
        kept = np.flatnonzero(np.isin(visible, rows, kind="table"))
        return visible[kept], places.take(kept, axis=1)


def _draw_dots(
    image: Image.Image, places: Floats, radii: Floats, colors: Any, edge: int | None
) -> None:
    """All the dots of one size are stamped at once, so `radii` must fall from first to last."""
    if len(radii) == 0:
        return
    widths = np.rint(2 * _OVERSAMPLING * radii).astype(int) + 1
    rim = widths[0]
    pixels = np.pad(np.asarray(image), rim)
    left, top = np.rint(_OVERSAMPLING * places - widths / 2).astype(int) + rim
    corners, colors = top * pixels.shape[1] + left, np.broadcast_to(colors, len(radii))
    for start, stop in pairwise(np.flatnonzero(np.diff(widths, prepend=0, append=0))):
        stamp = Image.new("L", (widths[start],) * 2)
        ImageDraw.Draw(stamp).ellipse((0, 0, stamp.width - 1, stamp.height - 1), 1, 2)
        parts = np.asarray(stamp)  # 1 inside, and 2 on the edge
        down, right = np.nonzero(parts)
        inks = colors[start:stop, None].astype(np.uint8).repeat(len(down), axis=1)
        if edge is not None:
            inks[:, parts[down, right] == 2] = edge
        pixels.ravel()[corners[start:stop, None] + (down * pixels.shape[1] + right)] = inks
    image.frombytes(pixels[rim:-rim, rim:-rim].tobytes())


_quadrants = lru_cache(maxsize=1000)(compressional_outlines)


def _draw_beachball(pen: ImageDraw.ImageDraw, box: list[float], plane: tuple, color: int) -> None:
    radius = (box[2] - box[0]) / 2
    middle = np.array(box[:2]) + radius
    pen.ellipse(box, _WHITE)
    for outline in _quadrants(*plane):
        pen.polygon((middle + outline * [radius, -radius]).ravel().tolist(), color)
    pen.ellipse(box, None, _INK, _OVERSAMPLING)


def _fraction(values: Floats) -> Floats:
    """From 0 at the least value to 1 at the greatest."""
    if not np.isfinite(values).any():
        return values
    return (values - np.nanmin(values)) / (np.nanmax(values) - np.nanmin(values) or 1.0)
