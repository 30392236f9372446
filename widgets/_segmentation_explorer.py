"""The cumulative misfit method by hand, beside the automatic one."""

import textwrap
import threading
from functools import partial
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets

import stresskit as sk
from stresskit.segmentation import CumulativeMisfit, Profile, Segmentation
from stresskit.segmentation.internal import Ordering, column_or_profile, ordering
from stresskit.stress import StressTensor
from stresskit.stress.internal import FEWEST_EVENTS, Faults, event_weights

from ._curve_editor import CurveEditor
from ._live import Answer, Panel, Worker, button, column, row
from ._map_selector import MapSelector
from ._order_menu import OrderMenu, usual_orders
from ._picture import Picture
from ._segmentation_report import boundary_table, segment_table
from ._selection import along_code, script
from ._tensor_picker import TensorPicker
from ._text import caption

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

    Under the curve is the probability that the stress changes.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with ``strike``, ``dip`` and ``rake`` in degrees.
    along : str or Profile, optional
        The column, or the line on the map, that orders the events.
    stress : StressTensor, optional
        The reference at first. By default it is the best fit to all the events.
    boundaries : list
        The boundaries at first, in the units of `along`.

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

    Examples
    --------
    >>> import stresskit as sk
    >>> explorer = sk.widgets.SegmentationExplorer(sk.datasets.alaska_slab(), "latitude")
    >>> explorer.boundaries = [61.5]
    >>> len(explorer.result.table)
    2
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
        self._bayes_worker = Worker(self._status)  # and `result` never waits for the likelihood
        self._found: Segmentation | None = None
        self._searched: tuple[Any, Segmentation | Exception] | None = None
        self._answers: dict[str, Any] = {}  # to the questions about the present boundaries
        self._answering = threading.Lock()
        self._curves: tuple[Any, CumulativeMisfit] | None = None
        self._build()
        self.along = along
        self.boundaries = boundaries

    @property
    def curve(self) -> CumulativeMisfit:
        """What `cumulative_misfit` gives now; ``curve.test(boundaries)`` is the paper's test."""
        return self._curve_for(self.picker.value, self.along)

    @property
    def bayes_result(self) -> Segmentation | None:
        """What ``segment(method="bayes")`` finds by itself, or None if it fails."""
        self._worker.wait()
        self._bayes_worker.wait()
        found = self._searched[1] if self._searched and self._searched[0] == self.along else None
        return found if isinstance(found, Segmentation) else None

    def close(self) -> None:
        if self.comm is not None:
            self._bayes_worker.cancel()
        super().close()

    def find_boundaries(self) -> None:
        """Replace the boundaries with those that `segment` finds."""
        self._start_search()
        self._worker.wait()

    def to_code(self, catalog: str = "catalog") -> str:
        """Give the lines that make `curve`, `tests` and both results without the widget.

        Parameters
        ----------
        catalog : str
            What your catalogue's variable is called.

        Returns
        -------
        str
            Lines of Python.
        """
        places = [str(it) if isinstance(it, pd.Timestamp) else it for it in self.boundaries]
        along, given = along_code(self.along), "" if self._found else "boundaries=boundaries, "
        lines = [
            f"stress = sk.{self.picker.value!r}",
            f"boundaries = {places}",
            f"curve = sk.cumulative_misfit({catalog}, [stress], along={along})",
            "tests = curve.test(boundaries)",
            f"result = sk.segment({catalog}, along={along}, {given}seed=0)",
            f'bayes_result = sk.segment({catalog}, along={along}, method="bayes", seed=0)',
        ]
        return script(lines)

    def _build(self) -> None:
        guard = self._status.guard
        self._menu = OrderMenu(self)
        self._editor = CurveEditor(self._line, self._follow_edit, self._status)
        self._editor.picture.on_pointer(guard(self._editor.follow), cursor="col-resize")
        self._tests, self._table = ipywidgets.HTML(), ipywidgets.HTML()
        search = button("Find boundaries", self._start_search, "Where two tensors fit better")
        clear = button("Clear", guard(self._clear))
        hint = ipywidgets.HTML(caption(_HINT))
        self._chances = Picture(490, 110, alt="The probability of a change", layout="none")
        self._chances_ax = self._chances.figure.add_axes((0.125, 0.06, 0.81, 0.74))
        pictures = self._editor.picture, hint, self._chances
        curve = ipywidgets.VBox([row(self._menu, search, clear), *pictures])
        title = ipywidgets.HTML('<div class="sk-title">Reference tensor</div>')
        below = [column(self._tests, self._table).add_class("sk-wide").add_class("sk-scroll")]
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
        self._draw_chances("Working out where the stress may change…")
        self._searched = None
        self._clear()

    def _follow_edit(self, cuts: list[int]) -> None:
        kept = dict(zip(self._editor.cuts, self.boundaries, strict=True))
        self.boundaries = [kept.get(cut, _round_position(self._line, cut)) for cut in cuts]

    @traitlets.observe("boundaries")
    def _follow_boundaries(self, _change: Any = None) -> None:
        edges = self._line.edges(self.boundaries)
        self._editor.line, self._editor.cuts = self._line, edges[1:-1].tolist()
        self._answers = {}
        self._bayes_worker.cancel()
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

    def _segment(self, along: Any, boundaries: Any, **options: Any) -> Segmentation | Exception:
        """An error is an answer too: the table for other boundaries must not stay on show."""
        try:
            return sk.segment(self._catalog, along, boundaries=boundaries, seed=0, **options)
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
        self._table.value = segment_table(parts, self._line)
        tensors = enumerate(inversion.stress for inversion in parts.inversions)
        self.picker._offer({f"Segment {number}": stress for number, stress in tensors})
        self.set_trait("result", parts)
        answers, positions = self._answers, list(parts.boundaries["position"])
        if positions == self.boundaries:
            self._answer(answers, "fits", parts)
            self._bayes_worker.submit(
                partial(self._weigh, self.along, positions, answers), lambda _: None
            )

    def _weigh(self, along: Any, boundaries: list[Any], answers: dict[str, Any]) -> None:
        """The likelihood's answer for these boundaries, and then its own search."""
        if boundaries:
            given = self._segment(along, boundaries, method="bayes")
            if isinstance(given, Exception):
                raise given
            self._answer(answers, "weighed", given)
        if self._searched is None or self._searched[0] != along:
            found = self._segment(along, None, method="bayes")
            if along == self.along:
                self._searched = along, found
                self._draw_chances(found if isinstance(found, Segmentation) else str(found))

    def _answer(self, answers: dict[str, Any], question: str, answer: Any) -> None:
        """`answers` belongs to one set of boundaries, so a late answer cannot pass as new."""
        with self._answering:
            answers[question] = answer
            if answers is self._answers and "slopes" in answers:
                known = (answers.get(name) for name in ("fits", "weighed"))
                self._tests.value = boundary_table(
                    answers["slopes"], next(known), next(known), self._line
                )

    def _draw_chances(self, found: Segmentation | str) -> None:
        with self._chances.redraw():
            ax = self._chances_ax
            ax.clear()
            if isinstance(found, str):
                ax.set_axis_off()
                ax.text(
                    0.5,
                    0.5,
                    textwrap.fill(found, 70),
                    ha="center",
                    va="center",
                    size=8,
                    color="#555",
                )
                return
            sk.plot.boundary_probability(found, x="event_number", ax=ax)
            ax.set(xlabel="", xticks=[])
            ax.tick_params(labelsize=8)
            ax.yaxis.label.set_fontsize(9)
            for text in legend.get_texts() if (legend := ax.get_legend()) else []:
                text.set_fontsize(7.5)

    def _curve_for(self, stress: StressTensor, along: Any) -> CumulativeMisfit:
        known = self._curves
        if known is None or known[0] != (stress, along):
            known = (stress, along), sk.cumulative_misfit(self._catalog, [stress], along)
            self._curves = known
        return known[1]

    def _redraw(self, _change: Any = None) -> None:
        line, cuts, boundaries = self._line, self._editor.cuts, self.boundaries
        answers = self._answers

        def show(curve: CumulativeMisfit) -> None:
            self._editor.draw(line, curve.curves[0], cuts)
            self._answer(answers, "slopes", curve.test(boundaries))

        self._curve_worker.submit(partial(self._curve_for, self.picker.value, self.along), show)


def _round_position(line: Ordering, cut: int) -> Any:
    """A position between the events at a cut, with no more digits than it needs."""
    middle, (before, after) = line.position(cut), line.coordinate.iloc[[cut - 1, cut]]
    if isinstance(middle, pd.Timestamp):
        rounded = [middle.round(unit) for unit in ("D", "min", "s")]
    else:
        rounded = [round(float(middle), digits) for digits in range(9)]
    return next((position for position in rounded if before < position < after), middle)
