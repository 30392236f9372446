"""The two forms in which a picture goes to the browser: pixels, and shapes.

Shapes are outlines for `_picture.js` to fill and stroke, and are several times quicker to make.
Text goes as outlines too, so it has the figure's font on any computer.
"""

import io
import json
import zlib
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import PIL.Image
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Transform

from stresskit._types import Floats

_STEPS = 20  # to a pixel: whole numbers are the quickest to write and to read
_FAR = 1e7  # pixels


def png_bytes(image: PIL.Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_type=zlib.Z_RLE)  # twice as quick as any other way
    return buffer.getvalue()


def are_shapes(artists: Iterable[Artist]) -> bool:
    """Whether all can be drawn so. Images cannot, and collections would be slower."""
    return all(
        isinstance(it, Line2D | Text) or (isinstance(it, Patch) and not it.get_hatch())
        for it in artists
    )


class ShapeRenderer(RendererBase):
    """Lists shapes in place of drawing them, for a figure of `width` × `height` pixels at `dpi`."""

    def __init__(self, width: float, height: float, dpi: float) -> None:
        super().__init__()
        self.width, self.height, self.dpi = width, height, dpi
        self._shapes: list[dict[str, Any]] = []

    def describe(self, artists: Iterable[Artist]) -> str:
        """JSON of the figure's size and the artists' shapes, from its lower left corner."""
        self._shapes = []
        for artist in artists:
            artist.draw(self)
        size = [self.width * _STEPS, self.height * _STEPS]
        return json.dumps({"size": size, "shapes": self._shapes}, separators=(",", ":"))

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        self._add(gc, rgbFace, self._outline(gc, path, transform))

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,
    ) -> None:
        places = trans.transform(path.vertices)
        places = places[np.isfinite(places).all(axis=1)]
        if gc.get_snap():  # as Agg does, for sharp edges
            places = np.round(places)
        self._add(gc, rgbFace, self._outline(gc, marker_path, marker_trans), at=_whole(places))

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        if ismath:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        line, scale = _lettering(s, prop), self._text_scale(prop)
        place = Affine2D().scale(scale).rotate_deg(angle).translate(x, y)
        gc.set_linewidth(0)
        outline = {"points": _whole(place.transform(line.points)), "codes": line.codes}
        self._add(gc, gc.get_rgb(), outline)

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if ismath:
            sizes = text_to_path.get_text_width_height_descent(s, prop, ismath)
            width, height, descent = map(self.points_to_pixels, sizes)
            return width, height, descent
        line, scale = _lettering(s, prop), self._text_scale(prop)
        top, bottom = line.points[:, 1].max(initial=0), line.points[:, 1].min(initial=0)
        return line.width * scale, (top - bottom) * scale, -bottom * scale

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.width, self.height

    def points_to_pixels(self, points: Any) -> Any:
        return points * self.dpi / 72

    def _text_scale(self, font: FontProperties) -> float:
        return self.points_to_pixels(font.get_size_in_points()) / text_to_path.FONT_SCALE

    def _outline(self, gc: GraphicsContextBase, path: Path, transform: Transform) -> dict[str, Any]:
        path = path.cleaned(
            transform,
            remove_nans=True,
            simplify=path.should_simplify,
            curves=True,
            stroke_width=self.points_to_pixels(gc.get_linewidth()),
            snap=gc.get_snap(),
        )
        return {"points": _whole(path.vertices), "codes": np.asarray(path.codes).tolist()}

    def _add(
        self, gc: GraphicsContextBase, fill: Any, outline: dict[str, Any], **more: Any
    ) -> None:
        shape = outline | more
        scale = self.points_to_pixels(_STEPS)
        if fill is not None:
            forced = gc.get_forced_alpha() or len(fill) == 3
            shape["fill"] = _color(fill[0], fill[1], fill[2], gc.get_alpha() if forced else fill[3])
        if gc.get_linewidth() > 0 and gc.get_rgb()[3] > 0:
            offset, dashes = gc.get_dashes()
            shape["dashes"] = [] if dashes is None else np.multiply(dashes, scale).tolist()
            shape["pen"] = {
                "strokeStyle": _color(*gc.get_rgb()),
                "lineWidth": gc.get_linewidth() * scale,
                "lineCap": gc.get_capstyle().replace("projecting", "square"),
                "lineJoin": gc.get_joinstyle(),
                "lineDashOffset": float((offset or 0) * scale),
            }
        if (box := gc.get_clip_rectangle()) is not None:
            shape["box"] = [float(number * _STEPS) for number in box.bounds]
        window: Any = gc.get_clip_path()  # a path and its transform
        if window[0] is not None:
            shape["window"] = self._outline(gc, *window)
        self._shapes.append(shape)


def _whole(pixels: Any) -> list[int]:
    return np.rint(np.clip(pixels, -_FAR, _FAR) * _STEPS).astype(int).ravel().tolist()


def _color(red: float, green: float, blue: float, alpha: float) -> str:
    return "#" + bytes(round(255 * level) for level in (red, green, blue, alpha)).hex()


class _Lettering(NamedTuple):
    """Outlines of text at matplotlib's `FONT_SCALE`, and how far it moves the pen."""

    points: Floats
    codes: list[int]
    width: float


def _lettering(text: str, font: FontProperties) -> _Lettering:
    """Letter by letter, since the font is slow to read and a number is new in every frame."""
    face = tuple(font.get_family()), font.get_style(), font.get_weight()
    points, codes, width = [np.empty((0, 2))], [], 0.0
    for character in text:
        letter = _letter(character, *face)
        points.append(letter.points + np.array([width, 0]))
        codes += letter.codes
        width += letter.width
    return _Lettering(np.concatenate(points), codes, width)


@lru_cache(maxsize=1000)
def _letter(character: str, family: tuple[str, ...], style: Any, weight: Any) -> _Lettering:
    font = FontProperties(
        family=list(family), style=style, weight=weight, size=text_to_path.FONT_SCALE
    )
    points, codes = text_to_path.get_text_path(font, character)
    # The width of a letter alone is that of its ink, without the space on either side.
    between, bars = (
        text_to_path.get_text_width_height_descent(text, font, False)[0]
        for text in (f"|{character}|", "||")
    )
    return _Lettering(np.reshape(points, (-1, 2)), list(map(int, codes)), between - bars)
