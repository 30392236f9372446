"""A slider that limits one column of a catalogue."""

import math
from typing import Any

import ipywidgets
import pandas as pd
import traitlets

from stresskit._checks import check_number

from ._live import Status
from ._sliders import range_slider


class RangeFilter(ipywidgets.VBox):
    """`value` is (low, high) in the column's units, or None while the slider is wide open."""

    value = traitlets.Any(None, allow_none=True)

    def __init__(self, values: pd.Series, label: str, status: Status) -> None:
        super().__init__(layout={"flex": "1 1 120px"})
        self.add_class("sk-filter")
        self._label, self._is_time = label, pd.api.types.is_datetime64_any_dtype(values)
        least, most = values.min(), values.max()
        if self._is_time:
            long = most - least > pd.Timedelta(days=60)
            self._step: Any = pd.Timedelta(days=1) if long else pd.Timedelta(minutes=1)
            self._format = "%Y-%m-%d" if long else "%m-%d %H:%M"
            self._origin = least.floor(self._step, ambiguous=True)
        else:
            self._step = 10.0 ** math.floor(math.log10((most - least or 1) / 15))
            self._format = "g"
            self._origin = math.floor(round(least / self._step, 6)) * self._step
        steps = max(math.ceil(round((most - self._origin) / self._step, 6)), 1)
        self._slider = range_slider(value=(0, steps), max=steps, tooltip=label)
        self._text = ipywidgets.HTML()
        self.children = self._text, self._slider
        self._slider.observe(status.guard(self._follow_slider), "value")
        self._show()

    def _at(self, position: int) -> Any:
        end = self._origin + position * self._step
        return end if self._is_time else round(float(end), 9)

    def _positions(self) -> tuple[int, ...]:
        last = self._slider.max
        if self.value is None:
            return 0, last
        steps = (round((end - self._origin) / self._step) for end in self.value)
        return tuple(min(max(step, 0), last) for step in steps)

    def _follow_slider(self, change: Any) -> None:
        if change.new == self._positions():
            return
        # The end that did not move keeps a value that was set between two steps.
        ends = self.value or tuple(map(self._at, change.old))
        moved = zip(ends, change.old, change.new, strict=True)
        low, high = (end if old == new else self._at(new) for end, old, new in moved)
        self.value = None if change.new == (0, self._slider.max) else (min(low, high), high)

    @traitlets.observe("value")
    def _show(self, _change: Any = None) -> None:
        low, high = self.value or (self._at(0), self._at(self._slider.max))
        self._slider.value = self._positions()
        self._text.value = f"<b>{self._label}</b> {low:{self._format}} to {high:{self._format}}"


def checked_range(name: str, limits: Any, values: pd.Series) -> tuple[Any, Any]:
    """(low, high) as floats, or as times in the zone of `values`."""
    if not isinstance(limits, tuple | list) or len(limits) != 2:
        raise ValueError(f"{name} is {limits!r}; it must be (low, high) or None")
    if pd.api.types.is_datetime64_any_dtype(values):
        low, high = (_checked_time(name, end, values.dt.tz) for end in limits)
    else:
        low, high = (check_number(f"A limit of {name}", end) for end in limits)
    if low > high:
        raise ValueError(f"{name} is {limits!r}; the lower limit must come first")
    return low, high


def _checked_time(name: str, value: Any, zone: Any) -> pd.Timestamp:
    # pandas would take a bare year for nanoseconds.
    time = pd.NaT if pd.api.types.is_number(value) else pd.to_datetime(value, errors="coerce")
    if not isinstance(time, pd.Timestamp):
        raise ValueError(f"A limit of {name} is {value!r}; it must be a time, such as '1986-05-07'")
    return time.tz_localize(zone) if time.tz is None else time.tz_convert(zone)
