"""Sliders that change only when the user moves them.

The browser reports a slider's position, rounded to its step, whenever it is drawn or moved from
Python. Taken for the user's move, that would round an exact value or undo a newer one.
"""

import math
from typing import Any

import ipywidgets
import traitlets


class _Unreported(ipywidgets.Widget):
    """Those reports come only while `continuous_update` is on, so it is off at such times.

    A front end that does not count its views still reports when the handle is released.
    """

    _shown = False

    def __init__(self, **options: Any) -> None:
        super().__init__(continuous_update=False, _view_count=0, **options)

    @traitlets.observe("_view_count")
    def _follow_drags_once_shown(self, change: Any) -> None:
        if change.new:
            self._shown = self.continuous_update = True

    def send_state(self, key: Any = None) -> None:
        if key not in ("value", "min", "max"):
            super().send_state(key)
            return
        self.continuous_update = False
        super().send_state(key)
        self.continuous_update = self._shown


class _Unrounded(_Unreported):
    """Ignores a report of the step nearest its value, where the handle already is."""

    def _position(self, value: float) -> float:
        return value

    def set_state(self, sync_data: dict[str, Any]) -> None:
        if "value" in sync_data:
            # The browser's 113.00000000000001 would be answered with 113, in mid-drag.
            sync_data = sync_data | {"value": float(f"{sync_data['value']:.12g}")}
            distance = abs(self._position(sync_data["value"]) - self._position(self.value))
            if distance <= self.step / 2 * (1 + 1e-9):
                sync_data = {name: new for name, new in sync_data.items() if name != "value"}
        super().set_state(sync_data)


class _Slider(_Unrounded, ipywidgets.FloatSlider):
    pass


class _LogSlider(_Unrounded, ipywidgets.FloatLogSlider):
    def _position(self, value: float) -> float:
        return math.log10(value)


class _RangeSlider(_Unreported, ipywidgets.IntRangeSlider):
    pass


def slider(label: str, low: float, high: float, **options: Any) -> ipywidgets.FloatSlider:
    """A slider that fills its column, and whose label is not cut short."""
    return _Slider(description=label, min=low, max=high, **_styled(options))


def log_slider(label: str, low: float, high: float, **options: Any) -> ipywidgets.FloatLogSlider:
    """A `slider` whose `step` is in powers of ten."""
    low, high = math.log10(low), math.log10(high)
    return _LogSlider(description=label, min=low, max=high, **_styled(options))


def range_slider(**options: Any) -> ipywidgets.IntRangeSlider:
    """Two handles on whole numbers, with no readout."""
    return _RangeSlider(readout=False, layout={"width": "auto"}, **options)


def _styled(options: dict[str, Any]) -> dict[str, Any]:
    return {"style": {"description_width": "110px"}, "layout": {"width": "auto"}, **options}
