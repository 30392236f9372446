"""Turn a stress tensor by hand."""

from functools import cache
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets
from matplotlib.axes import Axes
from scipy.spatial.transform import Rotation

from stresskit import datasets
from stresskit.mechanisms import Axis
from stresskit.mechanisms.internal import catalog_planes, has_mechanism
from stresskit.plot.internal import project, unproject
from stresskit.stress import StressTensor
from stresskit.stress.internal import AXIS_NAMES, check_stress, tensor_from_axes

from ._live import Panel, column, row
from ._net import draw_axes, draw_pt_axes, draw_pt_key, net_axes
from ._picture import Picture, Pointer
from ._sliders import slider
from ._text import caption

_REGIMES = {
    "Normal faulting": StressTensor((0, 90), (90, 0), 0.5),
    "Strike-slip faulting": StressTensor((0, 0), (90, 0), 0.5),
    "Thrust faulting": StressTensor((0, 0), (0, 90), 0.5),
}
_PAPERS = {"ma_1988": "Ma 1988", "lu_wyss_1996": "Lu & Wyss 1996", "lu_1997": "Lu et al. 1997"}
_GRIP = 0.25  # how near an axis a press must be, in radii of the net


class TensorPicker(Panel):
    """A stereonet on which to drag the principal axes, with sliders and presets.

    Parameters
    ----------
    stress : StressTensor, optional
        The stress at first. By default it is strike-slip, with σ1 to the north.
    catalog : DataFrame, optional
        Mechanisms whose P and T axes are drawn behind.

    Attributes
    ----------
    value
        The `StressTensor`. One that is set is kept exactly, though the sliders round it.
    catalog
        Mechanisms whose P and T axes are drawn behind, or None.

    Examples
    --------
    >>> import stresskit as sk
    >>> sk.widgets.TensorPicker().value.regime
    'strike-slip'
    """

    value = traitlets.Any()
    catalog = traitlets.Any(None)

    _size = 300

    def __init__(
        self, stress: StressTensor | None = None, *, catalog: pd.DataFrame | None = None
    ) -> None:
        stress = _REGIMES["Strike-slip faulting"] if stress is None else check_stress(stress)
        super().__init__()
        self._picture = Picture(self._size, self._size, alt="The principal axes", layout="none")
        self._ax = net_axes(self._picture.figure)
        self._drawn_catalog: pd.DataFrame | None = None
        self._held: int | None = None
        self._pressed: tuple[float, float] | None = None
        self._choices = _presets()
        narrow = {"style": {"description_width": "76px"}}
        degrees = {"step": 1, "readout_format": ".0f", **narrow}
        self._sliders = (
            slider("σ1 azimuth", 0, 360, **degrees),
            slider("σ1 plunge", 0, 90, **degrees),
            slider("Twist", -90, 90, tooltip="Turns σ2 and σ3 about σ1", **degrees),
            slider("R", 0, 1, step=0.01, tooltip="(σ1 − σ2) / (σ1 − σ3)", **narrow),
        )
        self._presets = ipywidgets.Dropdown(
            options=["", *self._choices], description="Preset", layout={"width": "auto"}, **narrow
        )
        self._readout = ipywidgets.HTML()
        self._arrange(row(self._picture, column(self._presets, *self._sliders, self._readout)))
        self.add_class("sk-picker")
        self.value, self.catalog = stress, catalog
        guard = self._status.guard
        for control in self._sliders:
            control.observe(guard(self._follow_slider), "value")
        self._presets.observe(guard(self._follow_preset), "value")
        self._picture.on_pointer(guard(self._follow_pointer), cursor="grab")

    @traitlets.validate("value")
    def _check_value(self, proposal: Any) -> StressTensor:
        return check_stress(proposal.value, "value")

    @traitlets.validate("catalog")
    def _check_catalog(self, proposal: Any) -> Any:
        if proposal.value is not None:
            catalog_planes(proposal.value[has_mechanism(proposal.value)])
        return proposal.value

    def _follow_slider(self, change: Any) -> None:
        moved, stress = self._sliders.index(change.owner), self.value
        if abs(change.new - self._positions[moved]) < 1e-6:
            return
        if moved == 3:
            self.value = StressTensor(stress.sigma1, stress.sigma3, round(change.new, 6))
            return
        angles = [*stress.sigma1, twist_of(stress)]
        angles[moved] = change.new
        self.value = twisted(Axis(angles[0], angles[1]), angles[2], stress.R)

    def _follow_preset(self, change: Any) -> None:
        if change.new:
            self.value = self._choices[change.new]

    def _offer(self, tensors: dict[str, StressTensor]) -> None:
        """Offer an app's own tensors as presets, in place of the papers'."""
        self._choices = tensors | _REGIMES
        self._presets.options = ["", *self._choices]

    def _follow_pointer(self, pointer: Pointer) -> None:
        if pointer.kind == "down":
            self._held = _axis_under(self.value, pointer.x, pointer.y)
            self._pressed = pointer.x, pointer.y
        elif self._held is not None and (pointer.x, pointer.y) != self._pressed:
            self._pressed = None  # a click that never moves leaves the tensor as it is
            target = unproject(pointer.x, pointer.y)
            whole_degrees = Axis(*(float(np.round(angle)) for angle in target))
            self.value = carried(self.value, self._held, whole_degrees)
        if pointer.kind == "up":
            self._held = None

    @traitlets.observe("value", "catalog")
    def _show(self, _change: Any = None) -> None:
        stress, catalog = self.value, self.catalog
        self._show_controls(stress)
        self._worker.submit(lambda: self._draw(stress, catalog), lambda _: None)

    def _show_controls(self, stress: StressTensor) -> None:
        azimuth, plunge, twist = (round(angle) for angle in (*stress.sigma1, twist_of(stress)))
        # The two ends of these sliders mean the same; a handle stays at the end where it is.
        now = [control.value for control in self._sliders]
        azimuth = now[0] if (azimuth - now[0]) % 360 == 0 else azimuth
        twist = now[2] if (twist - now[2]) % 180 == 0 else twist
        self._positions = azimuth, plunge, twist, round(stress.R, 2)
        for control, position in zip(self._sliders, self._positions, strict=True):
            control.value = position
        if self._choices.get(self._presets.value) != stress:
            self._presets.value = ""
        self._readout.value = caption(
            f"<b>{stress}</b><br>{stress.regime.capitalize()} regime. Drag an axis to turn it."
        )

    def _draw(self, stress: StressTensor, catalog: pd.DataFrame | None) -> None:
        if catalog is not self._drawn_catalog:
            with self._picture.redraw(show=False) as figure:
                figure.clear()
                self._ax = net_axes(figure)
                if catalog is not None:
                    draw_pt_axes(self._ax, catalog)
                    draw_pt_key(self._ax)
            self._drawn_catalog = catalog
        with self._picture.overlay():
            self._draw_stress(self._ax, stress)

    def _draw_stress(self, ax: Axes, stress: StressTensor) -> None:
        draw_axes(ax, stress)


@cache
def _presets() -> dict[str, StressTensor]:
    published = datasets.published_tensors()["stress"].items()
    papers = {f"{_PAPERS[paper]}: {name.replace('_', ' ')}": it for (paper, name), it in published}
    return _REGIMES | papers


def _untwisted(sigma1: Axis) -> tuple[np.ndarray, np.ndarray]:
    """Where σ3 lies at a twist of 0°, which is horizontal, and at 90°."""
    level = Axis(sigma1.azimuth + 90, 0).vector
    return level, np.cross(sigma1.vector, level)


def twisted(sigma1: Axis, twist: float, ratio: float) -> StressTensor:
    level, steep = _untwisted(sigma1)
    sigma3 = level * np.cos(np.radians(twist)) + steep * np.sin(np.radians(twist))
    return StressTensor(sigma1, Axis.from_vector(sigma3), ratio)


def twist_of(stress: StressTensor) -> float:
    level, steep = (stress.sigma3.vector @ direction for direction in _untwisted(stress.sigma1))
    return float((np.degrees(np.arctan2(steep, level)) + 90) % 180 - 90)


def carried(stress: StressTensor, number: int, target: Axis) -> StressTensor:
    """The tensor after the least rotation that brings one of its axes onto `target`."""
    start, end = stress.axes[number], target.vector
    rotation, _ = Rotation.align_vectors(end * np.copysign(1, start @ end), start)[:2]
    turned = tensor_from_axes(rotation.apply(stress.axes), stress.R)
    first, third = (
        (target if number == 0 else turned.sigma1),
        (target if number == 2 else turned.sigma3),
    )
    return StressTensor(first, third, stress.R)


def _axis_under(stress: StressTensor, x: float, y: float) -> int | None:
    spots = np.array([project(getattr(stress, name)) for name in AXIS_NAMES])
    distances = np.linalg.norm(spots - (x, y), axis=1)
    return int(np.argmin(distances)) if min(distances) < _GRIP else None
