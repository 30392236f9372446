"""What every app shares: a card, a status line and latest-wins background work.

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

import base64
import contextvars
import math
import threading
import time
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets
import traitlets
from IPython import get_ipython

from stresskit._progress import report_progress

from ._still import parts_of, still_png

_HERE = Path(__file__).parent
_PATIENCE_SECONDS = 0.3  # shorter work is neither interrupted nor given a progress bar
_REST_SECONDS = 0.3  # controls that are still for this long have been released
_STILL_SECONDS = 1.5  # the longest that a person is kept waiting for a saved picture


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

    def wait(self, until: float = math.inf) -> None:
        """Return when all work is done and shown; at once if called by that work."""
        with self._changed:
            idle = None, threading.current_thread()
            while self._running() not in idle and time.monotonic() < until:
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

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget, and a picture of it for readers who have no kernel."""
        kernel = getattr(get_ipython(), "kernel", None)
        is_watched = getattr(kernel, "_allow_stdin", False)  # not when a program runs the notebook
        until = time.monotonic() + (_STILL_SECONDS if is_watched else math.inf)
        for part in parts_of(self):  # outermost first, since their work gives work to the inner
            for worker in list(vars(part).values()):
                if isinstance(worker, Worker):
                    worker.wait(until)
        picture = base64.b64encode(still_png(self)).decode()
        return super()._repr_mimebundle_(**options) | {"image/png": picture}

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
