"""What every app shares: a card, a live picture, a status line and latest-wins background work.

::

    class Example(Panel):
        def __init__(self):
            super().__init__()
            self._picture = Picture(480, 320, alt="A sine wave")
            self._ax = self._picture.figure.add_subplot()
            self._slider = slider("Period, s", 1, 10, value=3)
            self._slider.observe(self._update, "value")
            self._arrange(row(self._picture, column(self._slider)))
            self._update()

        def _update(self, _change=None):
            period = self._slider.value  # read the controls here, not in the background
            self._worker.submit(lambda: compute(period), self._show)

        def _show(self, answer):
            with self._picture.redraw():
                self._ax.clear()
                self._ax.plot(answer)

The next cell gets the answer from an `Answer` trait, or after ``self._worker.wait()``.
"""

import contextvars
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import ipywidgets
import numpy as np
import PIL.Image
import traitlets
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from stresskit._progress import report_progress

from ._shapes import ShapeRenderer, are_shapes, png_bytes

_HERE = Path(__file__).parent
_PIXELS_PER_INCH = 90  # on the page: 10-point text is as large as the controls' labels
_OVERSAMPLING = 1.5  # sharp enough on dense screens, at half the cost of 2
_PATIENCE_SECONDS = 0.3  # shorter work is neither interrupted nor given a progress bar
_REST_SECONDS = 0.3  # controls that are still for this long have been released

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

    _esm = (_HERE / "_picture.js").read_text(encoding="utf-8")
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
        with self.hold_sync():
            self.shapes = self._renderer.describe(shapes)
            if pixels or not self._background_is_shown:
                self._canvas.restore_region(self._background)
                for artist in pixels:
                    self.figure.draw_artist(artist)
                image = PIL.Image.fromarray(np.asarray(self._canvas.buffer_rgba()))
                self.png, self._background_is_shown = png_bytes(image.convert("RGB")), not pixels

    def __repr__(self) -> str:
        return f"Picture({self.alt!r})"


class Status(ipywidgets.HTML):
    """One line of plain `text`: a hint, progress or an error. Its `kind` says which."""

    text = ""
    kind = "note"

    def say(self, text: str = "", kind: str = "note", fraction: float | None = None) -> None:
        """`kind` is "note", "busy" or "error"; a `fraction` adds a progress bar."""
        self.text, self.kind = text, kind
        bar = "" if fraction is None else f'<progress value="{fraction:.2f}"></progress>'
        self.value = f'<div class="sk-status sk-{kind}" role="status">{bar}{escape(text)}</div>'

    def fail(self, error: Exception) -> None:
        self.say(error_text(error), "error")

    def guard(self, callback: Callable[..., Any]) -> Callable[..., None]:
        """`callback`, with its errors shown here instead of lost in the log."""

        def guarded(*args: Any, **kwargs: Any) -> None:
            try:
                if self.kind == "error":
                    self.say()
                callback(*args, **kwargs)
            except Exception as error:
                self.fail(error)

        return guarded


def error_text(error: Exception) -> str:
    """An error without its traceback. A ValueError is written for users already."""
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


class _Superseded(BaseException):
    """Unwinds work that nobody waits for, past any ``except Exception``."""


_Work = Callable[[], Any]
_Show = Callable[[Any], None]


class _Job(NamedTuple):
    work: _Work
    show: _Show
    busy: str
    refines: bool = False


class Worker:
    """Runs jobs in the background, one at a time and in order, skipping all but the latest.

    So an answer never replaces a newer one. A job that is overtaken stops at its next report of
    progress; a brief one finishes and is shown, which keeps the picture moving during a drag.
    """

    def __init__(self, status: Status) -> None:
        self._status = status
        self._changed = threading.Condition()
        self._waiting: _Job | None = None
        self._thread: threading.Thread | None = None
        self._awaited = False
        self._failure: str | None = None  # its last error, which its next job clears

    def submit(self, work: _Work, show: _Show, busy: str = "") -> None:
        """Run ``show(work())``, saying `busy` meanwhile. Errors of either go to the status line."""
        with self._changed:
            self._waiting = _Job(work, show, busy)
            self._changed.notify_all()
            self._running()

    def refine(self, work: _Work, show: _Show, busy: str = "", rested: bool = False) -> None:
        """For a job's `show`: follow its quick answer with a full one, once the controls rest."""
        with self._changed:
            self._changed.wait_for(lambda: rested or self.overtaken or self._awaited, _REST_SECONDS)
            self._waiting = self._waiting or _Job(work, show, busy, refines=True)

    @property
    def overtaken(self) -> bool:
        """Whether a newer job waits behind the running one."""
        return self._waiting is not None

    def cancel(self) -> None:
        """Drop the waiting job, and stop the running one if it is long."""
        if self._thread is not None:
            self.submit(lambda: None, lambda _: None)

    def wait(self) -> None:
        """Return when all work is done and shown; at once if called by that work."""
        with self._changed:
            while self._running() not in (None, threading.current_thread()):
                self._awaited = True
                self._changed.notify_all()
                self._changed.wait(0.1)

    def _running(self) -> threading.Thread | None:
        """The thread that is at work. One that died is forgotten, or replaced if a job waits."""
        if self._thread is None or not self._thread.is_alive():
            self._thread = None
            if self._waiting is not None:
                # ipykernel 7.0.1 needs its context variables to send a widget's messages.
                run = contextvars.copy_context().run
                self._thread = threading.Thread(None, run, "widget", [self._run], daemon=False)
                self._thread.start()
        return self._thread

    def _run(self) -> None:
        while True:
            with self._changed:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._thread, self._awaited = None, False
                    self._changed.notify_all()
                    return
            if self._failure == self._status.text:
                self._status.say()
            try:
                self._failure = None
                self._do(job)
            except Exception as error:
                self._status.fail(error)
                self._failure = self._status.text

    def _do(self, job: _Job) -> None:
        start = reported = time.monotonic()

        def report(label: str, done: int, total: int | None) -> None:
            nonlocal reported
            now = time.monotonic()
            dropped = self.overtaken and (job.refines or now - start > _PATIENCE_SECONDS)
            if dropped or not threading.main_thread().is_alive():  # or Python is exiting
                raise _Superseded
            if now - reported > _PATIENCE_SECONDS:
                reported = now
                self._status.say(f"{label}…", "busy", done / total if total else None)

        if job.busy:
            self._status.say(job.busy, "busy")
        try:
            with report_progress(report):
                answer = job.work()
        except _Superseded:
            return
        finally:
            if self._status.kind == "busy":
                self._status.say()
        if not (job.refines and self.overtaken):
            job.show(answer)


class Answer(traitlets.Any):
    """A trait of a Panel that its worker sets. Reading it waits, so it is never out of date."""

    read_only = True

    def get(self, obj: Any, cls: Any = None) -> Any:
        obj._worker.wait()
        return super().get(obj, cls)


class Panel(ipywidgets.VBox):
    """Base of controls and apps: a card with a status line and a worker, closed as a whole."""

    def __init__(self) -> None:
        super().__init__()
        self.add_class("sk-panel")
        self._status = Status()
        self._worker = Worker(self._status)
        style = (_HERE / "_style.css").read_text(encoding="utf-8")
        self._style = ipywidgets.HTML(f"<style>{style}</style>", layout={"display": "none"})
        self._status.say()

    def _arrange(self, *rows: ipywidgets.Widget) -> None:
        """Stack `rows` above the status line."""
        self.children = (self._style, *rows, self._status)

    def close(self) -> None:
        """Stop its work and release it, with every widget inside it."""
        if self.comm is not None:
            self._worker.cancel()
            close_parts(self)
        super().close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: display it in a notebook>"


def close_parts(widget: ipywidgets.Widget) -> None:
    """Close what `widget` holds: ipywidgets keeps every widget alive until it is closed."""
    for name in widget.keys:
        value = getattr(widget, name)
        for part in value if isinstance(value, tuple | list) else [value]:
            if isinstance(part, ipywidgets.Widget) and part.comm is not None:
                if not isinstance(part, Panel):
                    close_parts(part)
                part.close()


def row(*children: ipywidgets.Widget, **layout: str) -> ipywidgets.HBox:
    """Side by side, wrapping when the page is narrow."""
    return ipywidgets.HBox(children, layout=layout).add_class("sk-row")


def column(*children: ipywidgets.Widget, **layout: str) -> ipywidgets.VBox:
    """One above the other; in a row it takes the width that is left."""
    return ipywidgets.VBox(children, layout=layout).add_class("sk-column")


def button(label: str, action: Callable[[], Any], tooltip: str = "") -> ipywidgets.Button:
    """A button as wide as its label."""
    widget = ipywidgets.Button(description=label, tooltip=tooltip, layout={"width": "auto"})
    widget.on_click(lambda _: action())
    return widget
