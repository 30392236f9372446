"""The cumulative misfit method by hand, beside the automatic one."""

from functools import partial
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets

import stresskit as sk
from stresskit.plot.internal import group_color
from stresskit.segmentation import CumulativeMisfit, Profile, Segmentation
from stresskit.segmentation.internal import Ordering, column_or_profile, ordering
from stresskit.stress import StressTensor
from stresskit.stress.internal import FEWEST_EVENTS, Faults, axis_text, event_weights

from ._curve_editor import CurveEditor
from ._live import Answer, Panel, Worker, button, column, row
from ._map_selector import MapSelector
from ._order_menu import OrderMenu, usual_orders
from ._selection import along_code, script
from ._tensor_picker import TensorPicker
from ._text import badge, caption, p_text, place_text, table_html

_HINT = "Click the curve to add a boundary, drag one to move it, click its ⊗ to remove it."


class _Picker(TensorPicker):
    _size = 230


class _Map(MapSelector):
    _width = 400
    _selects = False

    def _count_in_words(self) -> str:
        return "Draw a line on the map to order the events along it."


class SegmentationExplorer(Panel):
    """The cumulative misfit to a reference tensor, with boundaries to place or to have found.

    The reference `stress` is at first the best fit to all the events.

    Attributes
    ----------
    along
        The column or `Profile` that orders the events. Changing it clears the boundaries.
    boundaries
        Their positions, in the units of `along`.
    picker, map
        The `TensorPicker` of the reference, and the map: None if the events have no positions.
    result
        What `segment` gives for these boundaries, or None if it fails. Reading it waits for
        the answer. It can be observed, but not set.
    """

    along = traitlets.Any()
    boundaries = traitlets.Any([])
    result = Answer(None)

    def __init__(
        self,
        catalog: pd.DataFrame,
        along: Any = None,
        *,
        stress: StressTensor | None = None,
        boundaries: Any = (),
    ) -> None:
        Faults.of(catalog).require(FEWEST_EVENTS, "a segment")
        self._catalog, self._orders = catalog.copy(), usual_orders(catalog)
        if along is None and not self._orders:
            raise ValueError("The events have no time or position; name a column with along=")
        along = self._orders[0] if along is None else along
        self._line = self._line_up(along)
        self._line.edges(self._line.positions(boundaries), FEWEST_EVENTS)
        if stress is None:
            stress = sk.invert(catalog, step=10).stress
        self.picker = _Picker(stress, catalog=catalog)
        self.map = _Map(catalog, height=250) if {"longitude", "latitude"} <= set(catalog) else None
        super().__init__()
        self._curve_worker = Worker(self._status)  # the curve stays live during long work
        self._found: Segmentation | None = None
        self._curves: tuple[Any, CumulativeMisfit] | None = None
        self._build()
        self.along = along
        self.boundaries = boundaries

    @property
    def curve(self) -> CumulativeMisfit:
        """What `cumulative_misfit` gives now; ``curve.test(boundaries)`` is the paper's test."""
        return self._curve_for(self.picker.value, self.along)

    def find_boundaries(self) -> None:
        """Replace the boundaries with those that `segment` finds."""
        self._start_search()
        self._worker.wait()

    def to_code(self, catalog: str = "catalog") -> str:
        """Widget-free lines that make `curve`, `tests` and `result` from the named variable."""
        places = [str(it) if isinstance(it, pd.Timestamp) else it for it in self.boundaries]
        along, given = along_code(self.along), "" if self._found else "boundaries=boundaries, "
        lines = [
            f"stress = sk.{self.picker.value!r}",
            f"boundaries = {places}",
            f"curve = sk.cumulative_misfit({catalog}, [stress], along={along})",
            "tests = curve.test(boundaries)",
            f"result = sk.segment({catalog}, along={along}, {given}seed=0)",
        ]
        return script(lines)

    def _build(self) -> None:
        guard = self._status.guard
        self._menu = OrderMenu(self)
        self._editor = CurveEditor(self._line, self._follow_edit, self._status)
        self._editor.picture.on_pointer(guard(self._editor.follow), cursor="col-resize")
        self._tests, self._table = ipywidgets.HTML(), ipywidgets.HTML()
        search = button("Find boundaries", self._start_search, "It needs no reference tensor")
        clear = button("Clear", guard(self._clear))
        hint = ipywidgets.HTML(caption(_HINT))
        curve = ipywidgets.VBox([row(self._menu, search, clear), self._editor.picture, hint])
        title = ipywidgets.HTML('<div class="sk-title">Reference tensor</div>')
        below = [column(self._table, self._tests).add_class("sk-wide").add_class("sk-scroll")]
        if self.map is not None:
            below.insert(0, column(self.map).add_class("sk-side"))
            self.map.observe(self._follow_profile, "profile")
        self._arrange(row(curve, column(title, self.picker).add_class("sk-wide")), row(*below))
        self.picker.observe(self._redraw, "value")

    def _line_up(self, along: Any) -> Ordering:
        return ordering(self._catalog, along).among(event_weights(self._catalog) > 0)

    @traitlets.validate("along")
    def _check_along(self, proposal: Any) -> Any:
        self._line_up(proposal.value)
        return column_or_profile(proposal.value)

    @traitlets.validate("boundaries")
    def _check_boundaries(self, proposal: Any) -> list[Any]:
        positions = self._line.positions(proposal.value)
        self._line.edges(positions, FEWEST_EVENTS)
        return positions

    def _follow_profile(self, change: Any) -> None:
        if change.new is not None:
            self.along = change.new
        elif isinstance(self.along, Profile) and self._orders:
            self.along = self._orders[0]
        self._offer_orders()

    def _offer_orders(self) -> None:
        drawn = [self.map.profile] if self.map is not None and self.map.profile else []
        self._menu.offer([*self._orders, *drawn])

    @traitlets.observe("along")
    def _follow_along(self, _change: Any) -> None:
        self._line = self._line_up(self.along)
        if self.map is not None and isinstance(self.along, Profile):
            self.map.profile = self.along
        self._offer_orders()
        self._clear()

    def _follow_edit(self, cuts: list[int]) -> None:
        kept = dict(zip(self._editor.cuts, self.boundaries, strict=True))
        self.boundaries = [kept.get(cut, _round_position(self._line, cut)) for cut in cuts]

    @traitlets.observe("boundaries")
    def _follow_boundaries(self, _change: Any = None) -> None:
        edges = self._line.edges(self.boundaries)
        self._editor.line, self._editor.cuts = self._line, edges[1:-1].tolist()
        self._redraw()
        if self.map is not None:
            self.map._mark(self._line.rows, np.repeat(np.arange(len(edges) - 1), np.diff(edges)))
        if self._found and list(self._found.boundaries["position"]) == self.boundaries:
            return
        self._found = None
        self._table.add_class("sk-stale")
        work = partial(self._segment, self.along, self.boundaries)
        busy = "Inverting each segment…"
        self._worker.submit(lambda: None, lambda _: self._worker.refine(work, self._show, busy))

    def _clear(self) -> None:
        self._found = None
        if self.boundaries:
            self.boundaries = []
        else:
            self._follow_boundaries()  # no trait changes, but a search under way must end

    def _start_search(self) -> None:
        search = partial(self._segment, self.along, None)
        self._worker.submit(search, self._adopt, "Searching for boundaries…")

    def _segment(self, along: Any, boundaries: Any) -> Segmentation | Exception:
        """An error is an answer too: the table for other boundaries must not stay on show."""
        try:
            return sk.segment(self._catalog, along, boundaries=boundaries, seed=0)
        except Exception as error:
            return error

    def _adopt(self, found: Segmentation | Exception) -> None:
        if self._worker.overtaken:
            return
        if isinstance(found, Exception):
            self._show(self._segment(self.along, self.boundaries))
            raise found
        self._found = found
        self.boundaries = list(found.boundaries["position"])
        self._show(found)
        if not self.boundaries:
            self._status.say("No boundary is significant: these events may share one stress.")

    def _show(self, parts: Segmentation | Exception) -> None:
        self._table.remove_class("sk-stale")
        if isinstance(parts, Exception):
            self._table.value = ""
            self.set_trait("result", None)
            raise parts
        self._table.value = _segment_table(parts, self._line)
        tensors = enumerate(inversion.stress for inversion in parts.inversions)
        self.picker._offer({f"Segment {number}": stress for number, stress in tensors})
        self.set_trait("result", parts)

    def _curve_for(self, stress: StressTensor, along: Any) -> CumulativeMisfit:
        known = self._curves
        if known is None or known[0] != (stress, along):
            known = (stress, along), sk.cumulative_misfit(self._catalog, [stress], along)
            self._curves = known
        return known[1]

    def _redraw(self, _change: Any = None) -> None:
        line, cuts, boundaries = self._line, self._editor.cuts, self.boundaries

        def show(curve: CumulativeMisfit) -> None:
            self._editor.draw(line, curve.curves[0], cuts)
            self._tests.value = _test_table(curve.test(boundaries), line)

        self._curve_worker.submit(partial(self._curve_for, self.picker.value, self.along), show)


def _round_position(line: Ordering, cut: int) -> Any:
    """A position between the events at a cut, with no more digits than it needs."""
    middle, (before, after) = line.position(cut), line.coordinate.iloc[[cut - 1, cut]]
    if isinstance(middle, pd.Timestamp):
        rounded = [middle.round(unit) for unit in ("D", "min", "s")]
    else:
        rounded = [round(float(middle), digits) for digits in range(9)]
    return next((position for position in rounded if before < position < after), middle)


def _segment_table(parts: Segmentation, line: Ordering) -> str:
    rows = []
    p_values = ["", *map(p_text, parts.boundaries["p_value"])]
    for number, (inversion, segment) in enumerate(
        zip(parts.inversions, parts.table.itertuples(), strict=True)
    ):
        stress = inversion.stress
        rows.append(
            [
                f'<span style="color: {group_color(number)}">●</span> {number}',
                place_text(line.coordinate, segment.start),
                str(segment.events),
                axis_text(stress.sigma1),
                axis_text(stress.sigma3),
                f"{stress.R:.2f}",
                f"{inversion.mean_misfit:.1f}°",
                badge(inversion.verdict),
                p_values[number],
            ]
        )
    found = parts.settings["boundaries"] is None
    meaning = "allows for the search" if found else "holds for boundaries chosen in advance"
    note = caption(f"p: permutation test against the segment before; it {meaning}.")
    header = ["", "From", "Events", "σ1", "σ3", "R", "F", "Verdict", "p"]
    return table_html(header, rows) + note * (len(rows) > 1)


def _test_table(tests: pd.DataFrame, line: Ordering) -> str:
    rows = [
        [
            place_text(line.coordinate, test.position),
            f"{test.misfit_before:.1f}° → {test.misfit_after:.1f}°",
            f"{test.test} = {test.statistic:.2f}",
            p_text(test.p_value),
            ("none", "weak", "<b>strong</b>")[test.rank],
        ]
        for test in tests.itertuples()
    ]
    header = ["Boundary", "Slope of the curve", "Paper’s test", "p", "Change"]
    return table_html(header, rows) if rows else ""
