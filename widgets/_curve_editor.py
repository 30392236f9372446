"""The cumulative misfit curve, on which boundaries are added, dragged and removed."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from stresskit.plot.internal import GREY, INK, group_color
from stresskit.segmentation.internal import Ordering
from stresskit.stress.internal import FEWEST_EVENTS

from ._live import Status
from ._picture import Picture, Pointer
from ._text import place_text

_GRIP = 0.02  # how near a boundary a press must be, as a share of the axis
_TOP_STRIP = 0.9  # above this share of the height are the crosses that remove boundaries
# The axis stays still while the curve changes a little, so that the eye can follow the curve.
_HEIGHTS = np.outer(10.0 ** np.arange(7), [1, 1.5, 2, 3, 4, 6, 8]).ravel()


class CurveEditor:
    """Holds `picture`. A cut is the count of events before a boundary.

    Its owner keeps `line` and `cuts` up to date, and is told of edits by ``on_edit(cuts)``.
    """

    def __init__(
        self, line: Ordering, on_edit: Callable[[list[int]], None], status: Status
    ) -> None:
        self.picture = Picture(490, 270, alt="The cumulative misfit curve", layout="none")
        self.line, self._on_edit, self._status = line, on_edit, status
        self.cuts: list[int] = []
        self._ax = self.picture.figure.add_axes((0.125, 0.15, 0.81, 0.76))
        self._framed: tuple[Ordering, float] | None = None
        self._held: int | None = None
        self._grip_offset = 0.0

    def draw(self, line: Ordering, curve: pd.Series, cuts: list[int]) -> None:
        sums = np.append(0, curve)
        height = _HEIGHTS[np.searchsorted(_HEIGHTS, sums[-1] / _TOP_STRIP)]
        if self._framed is None or self._framed[0] is not line or self._framed[1] != height:
            self._draw_frame(line, height)
        ax, count = self._ax, len(curve)
        with self.picture.overlay():
            for number, (start, stop) in enumerate(pairwise([0, *cuts, count])):
                color = group_color(number)
                ax.add_artist(Rectangle((start, 0), stop - start, height, fc=(color, 0.07)))
                ax.plot([start, stop], sums[[start, stop]], color=GREY, lw=0.8, ls="--")
                ax.plot(np.arange(start, stop + 1), sums[start : stop + 1], color=color, lw=2)
                if stop - start > 0.09 * count:
                    slope = f"{(sums[stop] - sums[start]) / (stop - start):.1f}°"
                    ax.text(
                        (start + stop) / 2, 0.93 * height, slope, ha="center", color=color, size=9
                    )
            tops = np.full(len(cuts), 0.95 * height)
            ax.plot(np.repeat(cuts, 3), [0, height, np.nan] * len(cuts), color=INK, lw=1.2)
            ax.plot(cuts, tops, "o", ms=11, mfc="white", mec=INK)
            ax.plot(cuts, tops, "x", ms=4.5, color=INK)

    def _draw_frame(self, line: Ordering, height: float) -> None:
        ax, count = self._ax, len(line.rows)
        ticks = np.unique(np.linspace(0, count, 5).astype(int))
        places = [line.coordinate.iloc[max(tick - 1, 0)] for tick in ticks]
        with self.picture.redraw(show=False):
            ax.set(xlim=(0, count), ylim=(0, height))
            ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))
            ax.set_xlabel("Event number", size=9, labelpad=2)
            ax.set_ylabel("Cumulative misfit (°)", size=9, labelpad=2)
            ax.tick_params(labelsize=8)
            for old in list(ax.texts):
                old.remove()
            for tick, place in zip(ticks, places, strict=True):
                label = place_text(line.coordinate, place)
                ax.text(tick, 1.025 * height, label, ha="center", size=8, color="#555")
        self._framed = line, height

    def follow(self, pointer: Pointer) -> None:
        if pointer.kind in ("down", "double"):
            self._press(pointer)
        elif self._held is not None:
            self._move(self._held, pointer.x + self._grip_offset)
        if pointer.kind in ("up", "double"):
            self._held = None

    def _press(self, pointer: Pointer) -> None:
        self._held = None
        reach = max(_GRIP * len(self.line.rows), 0.5)
        near = [cut for cut in self.cuts if abs(cut - pointer.x) <= reach]
        nearest = min(near, key=lambda cut: abs(cut - pointer.x), default=None)
        on_top = pointer.y > _TOP_STRIP * self._ax.get_ylim()[1]
        if nearest is not None and (on_top or pointer.kind == "double"):
            self._on_edit([cut for cut in self.cuts if cut != nearest])
        elif nearest is not None:
            self._held, self._grip_offset = self.cuts.index(nearest), nearest - pointer.x
        elif pointer.kind == "down" and not on_top:
            self._add(pointer.x)

    def _add(self, x: float) -> None:
        number = int(np.searchsorted(self.cuts, x))
        edges = [0, *self.cuts, len(self.line.rows)]
        if (cut := self._allowed(x, edges[number], edges[number + 1])) is None:
            self._status.say(f"No room for a boundary: a segment needs {FEWEST_EVENTS} events.")
        else:
            self._on_edit(sorted([*self.cuts, cut]))
            self._held, self._grip_offset = number, 0.0

    def _move(self, number: int, x: float) -> None:
        edges = [0, *self.cuts, len(self.line.rows)]
        cut = self._allowed(x, edges[number], edges[number + 2])
        if cut is not None and cut != self.cuts[number]:
            self._on_edit([*self.cuts[:number], cut, *self.cuts[number + 1 :]])

    def _allowed(self, x: float, start: int, stop: int) -> int | None:
        """The cut nearest to `x` that splits no tie and leaves enough events on each side."""
        cuts = self.line.cuts
        cuts = cuts[(cuts >= start + FEWEST_EVENTS) & (cuts <= stop - FEWEST_EVENTS)]
        return int(cuts[np.abs(cuts - x).argmin()]) if len(cuts) else None
