"""A window that moves along ordered events."""

from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets

from stresskit._checks import check_count, require_columns
from stresskit.segmentation import Profile, order_events
from stresskit.segmentation.internal import Ordering, column_or_profile, ordering

from ._live import Panel, button, row
from ._order_menu import OrderMenu, can_order, usual_orders
from ._selection import along_code, script
from ._sliders import range_slider
from ._text import caption, place_text

_FRAME_MILLISECONDS = 220
_MOST_FRAMES = 80


class WindowSlider(Panel):
    """A window of neighbouring events: drag its ends or its middle, or play it.

    Parameters
    ----------
    catalog : DataFrame
        The events.
    along : str or Profile, optional
        The column, or the line on the map, that orders the events.
    size : int, optional
        The number of events in the window at first. By default it holds them all.

    Attributes
    ----------
    value
        (start, stop) among the ordered events, as in a slice: (0, 25) is the first 25.
    along
        A column or a `Profile` to order by, or None for the order of the rows. At first it is
        time, or else the first of depth, longitude and latitude that every event has.
    catalog
        The events. A new catalogue opens the window wide.
    selection
        The rows in the window, in order. It cannot be set.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.widgets.WindowSlider(sk.datasets.aleutians(), "longitude", size=25).selection)
    25
    """

    value = traitlets.Any((0, 0))
    along = traitlets.Any(None)
    catalog = traitlets.Any()
    selection = traitlets.Any(read_only=True)

    def __init__(
        self, catalog: pd.DataFrame, along: Any = None, *, size: int | None = None
    ) -> None:
        require_columns(catalog, [])
        size = len(catalog) if size is None else check_count("size", size, 1)
        if along is None:
            along = next(iter(usual_orders(catalog)), None)
        _line_up(catalog, along)
        super().__init__()
        self._profile: Profile | None = None
        self._busy = True  # while true, changes of traits and controls are this class's own
        self._build()
        self.catalog, self.along = catalog, along
        self._reorder((0, min(size, len(catalog))))

    @property
    def limits(self) -> tuple[Any, Any] | None:
        """Where the window's first and last events are, in the units of `along`."""
        start, stop = self.value
        return tuple(self._line.coordinate.iloc[[start, stop - 1]]) if stop else None

    def to_code(self, catalog: str = "catalog") -> str:
        """Give the lines that make `events`, the selection, without the widget.

        Parameters
        ----------
        catalog : str
            What your catalogue's variable is called.

        Returns
        -------
        str
            Lines of Python.
        """
        return script([self._code(catalog)])

    def _code(self, catalog: str) -> str:
        if self.along is not None:
            catalog = f"sk.segmentation.order_events({catalog}, along={along_code(self.along)})"
        return "events = {}.iloc[{}:{}]".format(catalog, *self.value)

    def _build(self) -> None:
        guard = self._status.guard
        self._menu = OrderMenu(self)
        self._size = ipywidgets.IntText(
            description="Size", style={"description_width": "auto"}, layout={"width": "105px"}
        )
        self._play = ipywidgets.Play(interval=_FRAME_MILLISECONDS, show_repeat=False)
        whole = button("All", guard(self._open_wide), "Widen the window to all events")
        self._slider = range_slider()
        self._caption, self._ticks = ipywidgets.HTML(), ipywidgets.HTML().add_class("sk-scale")
        controls = row(self._menu, self._size, whole, self._play)
        self._arrange(controls, self._caption, self._slider, self._ticks)
        self.add_class("sk-window")
        self._slider.observe(guard(self._follow_slider), "value")
        self._size.observe(guard(self._follow_size), "value")
        self._play.observe(guard(self._follow_play), ["value", "playing"])

    @traitlets.validate("catalog")
    def _check_catalog(self, proposal: Any) -> pd.DataFrame:
        require_columns(proposal.value, [])
        return proposal.value.copy()

    @traitlets.validate("along")
    def _check_along(self, proposal: Any) -> Any:
        _line_up(self.catalog, proposal.value)
        return None if proposal.value is None else column_or_profile(proposal.value)

    @traitlets.validate("value")
    def _check_value(self, proposal: Any) -> tuple[int, int]:
        value, count = proposal.value, len(self.catalog)
        if not isinstance(value, tuple | list) or len(value) != 2:
            raise ValueError(f"value is {value!r}; it must be (start, stop)")
        start, stop = check_count("start", value[0]), check_count("stop", value[1])
        if not (start < stop <= count or start == stop == count == 0):
            raise ValueError(f"value is {value}; it must have start < stop ≤ {count}, the events")
        return start, stop

    @traitlets.observe("catalog", "along", "value")
    def _follow_traits(self, change: Any) -> None:
        if self._busy:
            return
        if change.name == "value":
            self._publish()
        else:
            self._reorder(self.value if change.name == "along" else (0, len(self.catalog)))

    def _reorder(self, window: tuple[int, int]) -> None:
        self._busy = True
        try:
            orders = usual_orders(self.catalog)
            if self.along is not None and not can_order(self.catalog, self.along):
                self.along = next(iter(orders), None)
            if isinstance(self.along, Profile):
                self._profile = self.along
            self._menu.offer(orders if self._profile is None else [*orders, self._profile])
            self._line = _line_up(self.catalog, self.along)
            by_row = self.along is None
            self._ordered = self.catalog if by_row else order_events(self.catalog, self.along)
            self._ticks.value = _ticks(self._line.coordinate)
            self._play.playing = False
            self.value = window
        finally:
            self._busy = False
        self._publish()

    def _follow_profile(self, profile: Profile | None) -> None:
        """Order along a line drawn on a map, or stop doing so when the line is gone."""
        self._profile = profile
        if profile is None and isinstance(self.along, Profile):
            self.along = next(iter(usual_orders(self.catalog)), None)
        elif profile is None:
            self._menu.offer(usual_orders(self.catalog))
        else:
            self.along = profile

    def _publish(self) -> None:
        self._show_controls()
        self._rows = self._line.rows[slice(*self.value)]
        self.set_trait("selection", self._ordered.iloc[slice(*self.value)])

    def _show_controls(self) -> None:
        (start, stop), count = self.value, len(self.catalog)
        self._busy = True
        try:
            self._slider.max, self._slider.value = max(count, 1), (start, stop)
            self._size.value = stop - start
            with self._play.hold_sync():
                # Whole numbers of frames, so that the last one ends on the last event.
                self._stride = max((count - stop + start) / _MOST_FRAMES, 1)
                self._play.max = max(round((count - stop + start) / self._stride), 1)
                if not self._play.playing:
                    self._play.value = round(start / self._stride)
        finally:
            self._busy = False
        self._caption.value = caption(self._in_words())

    def _in_words(self) -> str:
        if self.limits is None:
            return "No events"
        start, stop = self.value
        numbers = f"Events <b>{start + 1:,} to {stop:,}</b> of {len(self.catalog):,}"
        first, last = (place_text(self._line.coordinate, end) for end in self.limits)
        return numbers if self.along is None else f"{numbers}, from <b>{first} to {last}</b>"

    def _place(self, start: int, size: int) -> None:
        """The nearest window that fits."""
        count = len(self.catalog)
        size = min(max(size, 1), count)
        start = min(start, count - size)
        if self.value == (start, start + size):
            self._show_controls()
        self.value = start, start + size

    def _open_wide(self) -> None:
        self._play.playing = False
        self._place(0, len(self.catalog))

    def _follow_slider(self, change: Any) -> None:
        if not self._busy:
            self._place(change.new[0], change.new[1] - change.new[0])

    def _follow_size(self, change: Any) -> None:
        if not self._busy:
            self._place(self.value[0], change.new)

    def _follow_play(self, change: Any) -> None:
        if self._busy:
            return
        count, size = len(self.catalog), self.value[1] - self.value[0]
        if change.name == "value":
            self._place(round(change.new * self._stride), size)
        elif change.new and size == count:  # a window of all events has nowhere to go
            self._place(0, max(count // 5, min(20, count // 2)))


def _line_up(catalog: pd.DataFrame, along: Any) -> Ordering:
    if along is None:
        return Ordering(np.arange(len(catalog)), pd.Series(range(1, len(catalog) + 1)))
    return ordering(catalog, along)


def _ticks(coordinate: pd.Series) -> str:
    places = coordinate.iloc[
        np.linspace(0, len(coordinate) - 1, 5 * (len(coordinate) > 0), dtype=int)
    ]
    labels = "".join(f"<span>{place_text(coordinate, place)}</span>" for place in places)
    return f'<div class="sk-ticks">{labels}</div>'
