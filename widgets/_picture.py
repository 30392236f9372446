"""A matplotlib figure that stays on the page and can be redrawn quickly."""

import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import numpy as np
import PIL.Image
import traitlets
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ._shapes import ShapeRenderer, are_shapes, png_bytes

_PIXELS_PER_INCH = 90  # on the page: 10-point text is as large as the controls' labels
_OVERSAMPLING = 1.5  # sharp enough on dense screens, at half the cost of 2

# Callbacks, cells and workers run in different threads, and matplotlib is not thread-safe.
_DRAWING = threading.RLock()


class Pointer(NamedTuple):
    """A "down", "move", "up" or "double" (click), in the data units of the axes it began in."""

    kind: str
    ax: Axes
    x: float
    y: float


class Picture(anywidget.AnyWidget):
    """One matplotlib `figure` for the life of a widget, `width` × `height` pixels on the page.

    pyplot never knows of it, so it cannot leak or show up under a cell. A `layout` of "none"
    with fixed axes draws about twice as fast as the default.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    png = traitlets.Bytes().tag(sync=True)
    shapes = traitlets.Unicode().tag(sync=True)  # which the browser draws over the `png`
    size = traitlets.Tuple().tag(sync=True)
    alt = traitlets.Unicode().tag(sync=True)
    cursor = traitlets.Unicode().tag(sync=True)
    density = traitlets.Float(_OVERSAMPLING).tag(sync=True)  # the browser tells its screen's

    def __init__(self, width: int, height: int, *, alt: str, layout: Any = "constrained") -> None:
        super().__init__(size=(width, height), alt=alt)
        self.add_class("sk-frame")
        inches = width / _PIXELS_PER_INCH, height / _PIXELS_PER_INCH
        self.figure = Figure(inches, _PIXELS_PER_INCH * _OVERSAMPLING, layout=layout)
        self._canvas = FigureCanvasAgg(self.figure)
        self._background: Any = None
        self._background_is_shown = False
        self._shape_artists: list[tuple[Any, Axes]] = []
        self._pressed_axes: Axes | None = None

    @contextmanager
    def redraw(self, *, show: bool = True) -> Iterator[Figure]:
        """Change the figure inside this block; at its end all of it is drawn, and shown."""
        with _DRAWING:
            self._fit_screen()
            self._background = None
            yield self.figure
            if show:
                self._draw_background()
                self._show([])

    @contextmanager
    def overlay(self) -> Iterator[Figure]:
        """The quick way: artists added in this block are shown over the figure, then removed.

        The figure itself is not drawn again, so the block must not change the axes' limits.
        It is quickest with lines, patches and text alone, which the browser draws.
        """
        with _DRAWING:
            self._fit_screen()
            if self._background is None:
                self._draw_background()
            kept = set(self._artists())
            try:
                yield self.figure
                self._show([artist for artist in self._artists() if artist not in kept])
            finally:
                for artist in set(self._artists()) - kept:
                    artist.remove()

    def on_pointer(self, callback: Callable[[Pointer], None], cursor: str = "crosshair") -> None:
        """Call back on presses and drags. The browser sends a move only when the last is done."""

        def receive(_widget: Any, message: dict[str, Any], _buffers: Any) -> None:
            try:
                if pointer := self._locate(message["kind"], message["right"], message["up"]):
                    callback(pointer)
            finally:
                self.send("ready")

        self.cursor = cursor
        self.on_msg(receive)

    def _locate(self, kind: str, right: float, up: float) -> Pointer | None:
        pixel = self.figure.transFigure.transform((right, up))
        if kind in ("down", "double"):
            under = (ax for ax in self.figure.axes if ax.bbox.contains(*pixel))
            self._pressed_axes = next(under, None)
        if (ax := self._pressed_axes) is None:
            return None
        x, y = ax.transData.inverted().transform(pixel)
        return Pointer(kind, ax, float(x), float(y))

    def _fit_screen(self) -> None:
        """Pixels that the screen cannot show would only slow each frame."""
        dpi = _PIXELS_PER_INCH * min(max(self.density, 1), _OVERSAMPLING)
        if dpi != self.figure.dpi:
            self.figure.set_dpi(dpi)
            self._background = None

    def _artists(self) -> list[Any]:
        artists = (artist for ax in self.figure.axes for artist in ax.get_children())
        return sorted(artists, key=lambda artist: artist.zorder)

    def _draw_background(self) -> None:
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self.figure.bbox)
        self._background_is_shown = False
        self._renderer = ShapeRenderer(*self._canvas.get_width_height(), self.figure.dpi)

    def _show(self, added: list[Any]) -> None:
        shapes, pixels = (added, []) if are_shapes(added) else ([], added)
        self._shape_artists = [(artist, artist.axes) for artist in shapes]
        with self.hold_sync():
            self.shapes = self._renderer.describe(shapes)
            if pixels or not self._background_is_shown:
                self.png, self._background_is_shown = png_bytes(self._with(pixels)), not pixels

    def _with(self, artists: list[Any]) -> PIL.Image.Image:
        self._canvas.restore_region(self._background)
        for artist in artists:
            self.figure.draw_artist(artist)
        return PIL.Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _still(self) -> tuple[PIL.Image.Image, int] | None:
        """What the browser shows, as pixels; and its width on the page."""
        with _DRAWING:
            if not self._shape_artists or self._background is None:
                return (PIL.Image.open(io.BytesIO(self.png)), self.size[0]) if self.png else None
            artists = [ax.add_artist(artist) for artist, ax in self._shape_artists]
            try:
                return self._with(artists), self.size[0]
            finally:
                for artist in artists:
                    artist.remove()

    def __repr__(self) -> str:
        return f"Picture({self.alt!r})"
