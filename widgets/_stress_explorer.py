"""Choose events on a map and along a window, and see their stress."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets
import pandas as pd
import traitlets

import stresskit as sk
from stresskit.mechanisms.internal import catalog_planes, has_mechanism
from stresskit.stress import Comparison, Inversion
from stresskit.stress.internal import FEWEST_EVENTS

from ._live import Answer, Panel, button, column, error_text, row
from ._map_selector import MapSelector
from ._net import draw_pt_key, net_axes, thinned
from ._picture import Picture
from ._selection import script
from ._stress_report import LEVELS, Estimate, Report, draw_report, report_html, share_events
from ._window_slider import WindowSlider

_QUICK_EVENTS, _GLANCE_EVENTS = 200, 80
_COARSE: dict[str, Any] = {"step": 12, "R": (0.1, 0.3, 0.5, 0.7, 0.9), "polish": False}
_MAP_SECONDS = 0.5
_TESTING = "Testing the difference from the pinned result…"
_MOST_EVENTS = 5000  # more take many seconds, so they are inverted only on request
_LINEAR_OPTIONS: dict[str, Any] = {"bootstrap": 200, "seed": 0}


class _Map(MapSelector):
    _width = 560


class StressExplorer(Panel):
    """A map, a window and a stereonet, linked: the events chosen on the first two are inverted.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with ``strike``, ``dip`` and ``rake`` in degrees.
    polygon : list of (longitude, latitude), optional
        The region that is chosen at first.
    along : str or Profile, optional
        The column, or the line on the map, that orders the events.
    linear : bool
        Whether to show the linear method too.

    Attributes
    ----------
    map, window
        Its `MapSelector`, which is None if the events have no positions, and its `WindowSlider`.
    method
        Which estimate is shown: "bayes", that of `invert_bayes`, or "rotation", that of `invert`.
    linear
        Whether to show the linear method beside it.
    pinned
        A result of `invert` to compare with, or None.
    bayes_result, result, linear_result
        What `invert_bayes`, `invert` and `invert_linear` give for the `selection`, or None if there
        is nothing to give. Reading one waits for the full answer. They can be observed, not set.

    Examples
    --------
    >>> import stresskit as sk
    >>> explorer = sk.widgets.StressExplorer(sk.datasets.alaska_slab())
    >>> explorer.map.depth_range_km = (80, 200)
    >>> stress = explorer.bayes_result.stress
    """

    method = traitlets.Enum(["bayes", "rotation"], "bayes")
    linear = traitlets.Bool(False)
    pinned = traitlets.Any(None)
    bayes_result = Answer(None)
    result = Answer(None)
    linear_result = Answer(None)

    def __init__(
        self, catalog: pd.DataFrame, *, polygon: Any = None, along: Any = None, linear: bool = False
    ) -> None:
        catalog_planes(catalog[has_mechanism(catalog)])
        placed = polygon is not None or {"longitude", "latitude"} <= set(catalog)
        self.map = _Map(catalog, polygon=polygon, height=390) if placed else None
        self.window = WindowSlider(catalog if self.map is None else self.map.selection, along)
        super().__init__()
        self._report: Report | None = None
        self._pinned_report: Report | None = None
        self._map_painted = 0.0
        self._polygon: Any = None
        self._build()
        if self.map is not None:
            self._link(self.map)
        self.window.observe(self._follow_window, "selection")
        self._follow_window()
        self.linear = linear

    @property
    def selection(self) -> pd.DataFrame:
        """The events that are inverted: those of the map that lie in the window."""
        return self._events

    def pin(self) -> None:
        """Keep the present result, to compare the next ones with."""
        self.pinned = self.result

    def to_code(self, catalog: str = "catalog") -> str:
        """Give the lines that make `events` and the results without the widget.

        Parameters
        ----------
        catalog : str
            What your catalogue's variable is called.

        Returns
        -------
        str
            Lines of Python.
        """
        lines = [f"events = {catalog}"] if self.map is None else self.map._code(catalog)
        if len(self.selection) < len(self.window.catalog):
            lines.append(self.window._code("events"))
        lines += ["bayes_result = sk.invert_bayes(events, seed=0)", "result = sk.invert(events)"]
        if self.linear:
            options = ", ".join(f"{name}={value}" for name, value in _LINEAR_OPTIONS.items())
            lines.append(f"linear_result = sk.invert_linear(events, {options})")
        return script(lines)

    def _build(self) -> None:
        guard = self._status.guard
        self._picture = Picture(320, 320, alt="The stress axes on a stereonet", layout="none")
        self._ax = net_axes(self._picture.figure)
        draw_pt_key(self._ax)
        self._summary = ipywidgets.HTML('<div class="sk-verdict sk-empty">Inverting…</div>')
        self._pin = button("Pin", guard(self.pin), "Keep this result, to compare with the next")
        self._unpin = button("Unpin", guard(partial(setattr, self, "pinned", None)))
        self._anyway = button("Invert them all", guard(self._invert_all))
        both = ipywidgets.Checkbox(
            description="Linear method too", indent=False, layout={"width": "auto"}
        )
        traitlets.dlink((self, "linear"), (both, "value"))
        both.observe(guard(lambda change: self.set_trait("linear", change.new)), "value")
        methods = ipywidgets.ToggleButtons(
            options=[("Likelihood", "bayes"), ("Published method", "rotation")],
            tooltips=["sk.invert_bayes", "sk.invert: the least rotation, as in the papers"],
            style={"button_width": "auto"},
        )
        traitlets.link((self, "method"), (methods, "value"))
        self._show_buttons(Report(self.window.selection))
        choice = [self.window] if self.map is None else [self.map, self.window]
        buttons = row(self._pin, self._unpin, self._anyway, both)
        answer = methods, self._picture, self._summary, buttons
        self._arrange(
            row(column(*choice).add_class("sk-wide"), column(*answer).add_class("sk-side"))
        )

    def _link(self, selector: MapSelector) -> None:
        def follow_selection(change: Any) -> None:
            self.window.catalog = change.new

        selector.observe(follow_selection, "selection")
        selector.observe(lambda change: self.window._follow_profile(change.new), "profile")
        if isinstance(self.window.along, sk.Profile):
            selector.profile = self.window.along

    @traitlets.validate("pinned")
    def _check_pinned(self, proposal: Any) -> Any:
        if not isinstance(proposal.value, Inversion | None):
            kind = type(proposal.value).__name__
            raise ValueError(f"pinned must be a result of invert or None, not {kind}")
        return proposal.value

    def _follow_window(self, _change: Any = None) -> None:
        whole = len(self.window.selection) == len(self.window.catalog)
        self._events = self.window.catalog if whole else self.window.selection
        self._most_events = _MOST_EVENTS
        polygon = None if self.map is None else self.map.polygon
        # A polygon arrives when it is finished, so nothing is gained by waiting for more.
        self._dragged, self._polygon = polygon == self._polygon, polygon
        if self.map is not None:
            self.map._prepare_marks(self.window._rows)
        self._map_is_stale = True
        self._refresh()

    def _invert_all(self) -> None:
        self._most_events = len(self._events)
        self._refresh()

    @traitlets.observe("linear", "pinned", "method")
    def _refresh(self, _change: Any = None) -> None:
        events, linear, known = self._events, self.linear, self._report
        if known and known.lacks_bayes and self.method == "bayes":
            known = None
        if known and known.events is events and known.exact and bool(known.linear) == linear:
            self._worker.submit(lambda: replace(known, glance=None), self._show)
        else:
            work = partial(_quick_report, events, self.method, linear, self._most_events)
            self._worker.submit(work, self._show)

    def _show(self, report: Report) -> None:
        method = self.method
        try:
            pinned = self._pinned_estimate(method)
            self._summary.value = report_html(report, method, pinned)
            with self._picture.overlay():
                draw_report(self._ax, report, method, pinned)
            self._show_buttons(report)
        finally:
            self._repaint_map(report.quick)
            if not report.quick:
                self._publish(report)
        rested = not (report.quick and self._dragged)
        slow_test = report.quick or (method == "rotation" and report.exact is not None)
        if pinned and slow_test and report.glance is None:
            go_on = partial(self._show_glance, report, method, pinned)
            self._worker.refine(partial(_glance, report.events, pinned), go_on, _TESTING, rested)
        else:
            self._finish(report, method, pinned, rested)

    def _publish(self, report: Report) -> None:
        self._report = report
        self.set_trait("bayes_result", report.bayes)
        self.set_trait("linear_result", report.linear)
        self.set_trait("result", report.exact)

    def _show_glance(
        self, report: Report, method: str, pinned: Estimate, glance: Comparison | None
    ) -> None:
        report = replace(report, glance=glance)
        self._summary.value = report_html(report, method, pinned)
        self._finish(report, method, pinned, rested=True)

    def _finish(self, report: Report, method: str, pinned: Any, rested: bool) -> None:
        """Follow a quick answer with the full one, and that with its test against the pinned."""
        events, shown, linear = report.events, report.estimate(method), self.linear
        if report.quick:
            self._worker.refine(
                lambda: replace(_full_report(events, method, linear), glance=report.glance),
                self._show,
                f"Inverting {len(events):,} events…",
                rested,
            )
        elif shown and pinned and not share_events(events, pinned.catalog):
            seeded: dict[str, Any] = {"seed": 0} if method == "rotation" else {}

            def show(test: Comparison) -> None:
                self._summary.value = report_html(report, method, pinned, test)
                self._add_bayes(report)

            self._worker.refine(partial(shown.compare, pinned, **seeded), show, _TESTING, rested)
        else:
            self._add_bayes(report)

    def _add_bayes(self, report: Report) -> None:
        """Run the likelihood method last when it is not shown, since it is the slowest."""
        if report.lacks_bayes:
            busy = "Running the likelihood method too…"
            self._worker.refine(partial(_with_bayes, report), self._publish, busy, rested=True)

    def _pinned_estimate(self, method: str) -> Any:
        """What that method makes of the pinned events."""
        pinned = self.pinned
        if pinned is None or method == "rotation":
            return pinned
        reports = self._pinned_report, self._report
        known = (it for it in reports if it and it.exact is pinned and not it.lacks_bayes)
        self._pinned_report = next(known, None) or Report(
            pinned.catalog, sk.invert_bayes(pinned.catalog, seed=0), pinned
        )
        return self._pinned_report.bayes

    def _repaint_map(self, dragging: bool) -> None:
        """After the answer, and less often in a drag: painting the map would delay the answers."""
        rested = time.monotonic() - self._map_painted > _MAP_SECONDS
        if self.map is not None and self._map_is_stale and (rested or not dragging):
            self._map_is_stale, self._map_painted = False, time.monotonic()
            self.map._repaint()

    def _show_buttons(self, report: Report) -> None:
        too_many = not report.quick and report.exact is None and len(report.events) > _MOST_EVENTS
        self._pin.disabled = report.exact is None
        self._unpin.layout.display = "none" if self.pinned is None else None
        self._anyway.layout.display = None if too_many else "none"


def _quick_report(events: pd.DataFrame, method: str, linear: bool, most: int) -> Report:
    count = len(events)
    if count > most:
        advice = "Draw around a region on the map, or narrow the window or the filters."
        return Report(events, problem=f"{count:,} events are selected. {advice}")
    if count < FEWEST_EVENTS:
        few = {0: "No events are", 1: "Only 1 event is"}.get(count, f"Only {count} events are")
        need = f"An inversion needs at least {FEWEST_EVENTS}, and a good one 20 or more."
        return Report(events, problem=f"{few} selected. {need}")
    sample = thinned(events, _QUICK_EVENTS)
    try:
        if method == "bayes":  # as near to the full answer as a short Markov chain, and sooner
            rough = sk.invert_linear(sample, friction=0.6).stress
        else:
            rough = sk.invert(sample, **_COARSE).stress
        return Report(events, linear=sk.invert_linear(sample) if linear else None, rough=rough)
    except Exception:  # the full inversion will work, or say why not
        return _full_report(events, method, linear)


def _glance(events: pd.DataFrame, pinned: Estimate) -> Comparison | None:
    """The test on a few of the events, taken without regard to their mechanisms, if it can be made.

    It finds a large difference, and raises no more false alarms than the full test.
    """
    if share_events(events, pinned.catalog):
        return None
    few = thinned(events, _GLANCE_EVENTS)
    try:
        if not isinstance(pinned, Inversion):
            return sk.invert_bayes(few, seed=0).compare(pinned) if len(few) < len(events) else None
        other = sk.invert(thinned(pinned.catalog, _GLANCE_EVENTS), **_COARSE)
        return sk.invert(few, **_COARSE).compare(other, permutations=99, seed=0)
    except ValueError:  # the full inversion will work, or say why not
        return None


def _full_report(events: pd.DataFrame, method: str, linear: bool) -> Report:
    report = _with(Report(events, lacks_bayes=True), "exact", sk.invert)
    if linear:
        report = _with(report, "linear", partial(sk.invert_linear, **_LINEAR_OPTIONS))
    return _with_bayes(report) if method == "bayes" else report


def _with_bayes(report: Report) -> Report:
    return _with(replace(report, lacks_bayes=False), "bayes", partial(sk.invert_bayes, seed=0))


def _with(report: Report, name: str, invert: Callable[..., Any]) -> Report:
    """Add one method's result to the report, or its error, which leaves the others whole."""
    try:
        result = invert(report.events)
        for level in LEVELS:
            result.confidence(level)  # traced here, where it can be interrupted
        return replace(report, **{name: result})
    except Exception as error:
        if (text := error_text(error)) in report.problem:
            return report
        return replace(report, problem="; ".join(filter(None, [report.problem, text])))
