"""One plane under one stress: its traction, its point on the Mohr diagram, and its beachball."""

from functools import partial
from itertools import combinations
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrow, Polygon

import stresskit as sk
from stresskit._checks import check_number
from stresskit.mechanisms import Plane, normal_and_slip
from stresskit.plot.internal import (
    AXIS_COLORS,
    AXIS_LABELS,
    GREY,
    INK,
    ORANGE,
    SKY,
    compressional_outlines,
    draw_failure_line,
    mohr_circles,
)
from stresskit.stress import StressTensor
from stresskit.stress.linear import instability, mohr_coordinates

from ._live import Panel, column, row
from ._net import draw_pt_letters, plane_trace
from ._picture import Picture
from ._selection import script
from ._sliders import slider
from ._tensor_picker import TensorPicker
from ._text import caption

_BLOCK = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
# From north, east and down to the page, for an eye that is south-south-east of the block.
_TO_PAGE = np.array([[0.42, 0.36], [0.91, -0.17], [0, -0.92]])


class _Picker(TensorPicker):
    """A picker that shows, under the axes, the beachball of the slip that they would cause."""

    plane = 0.0, 90.0

    def _draw_stress(self, ax: Axes, stress: StressTensor) -> None:
        if not np.isnan(rake := _resolve(self.plane, stress, 0)["rake"]):
            for ring in compressional_outlines(*self.plane, rake):
                ax.add_artist(Polygon(ring, fc=(SKY, 0.45), lw=0))
            draw_pt_letters(ax, Plane(*self.plane, rake))
        ax.plot(*plane_trace(*self.plane), color=ORANGE, lw=3)
        super()._draw_stress(ax, stress)


class MohrExplorer(Panel):
    """Turn a plane or the stress, and see the plane's Mohr point and the earthquake it would give.

    Mechanisms do not tell the size of the stress, so σ1 is put at 1 and σ3 at −1.

    Parameters
    ----------
    plane : (float, float)
        The plane's strike and dip, in degrees.
    stress : StressTensor, optional
        The stress at first. By default it is strike-slip, with σ1 to the north.
    friction : float
        The coefficient of friction, from 0 to 1.2.

    Attributes
    ----------
    plane, friction
        As above. They can be set.
    picker
        The `TensorPicker` of the stress.
    result
        A Series with the ``normal`` and ``shear`` stress on the plane, the ``rake`` of the shear in
        degrees, and the ``instability``, which is 1 for the planes that fail first.

    Examples
    --------
    >>> import stresskit as sk
    >>> explorer = sk.widgets.MohrExplorer((45, 90))
    >>> explorer.result[["shear", "rake"]].abs().round(2).tolist()
    [1.0, 0.0]
    """

    plane = traitlets.Any()
    friction = traitlets.Any()
    result = traitlets.Any(read_only=True)

    def __init__(
        self,
        plane: tuple[float, float] = (30, 70),
        stress: StressTensor | None = None,
        *,
        friction: float = 0.6,
    ) -> None:
        plane, friction = _checked_plane(plane), check_number("friction", friction, 0, 1.2)
        self.picker = _Picker(stress)
        super().__init__()
        self._picture = Picture(360, 470, alt="A plane and its Mohr diagram", layout="none")
        self._block = self._picture.figure.add_axes((0, 0.52, 1, 0.48))
        self._mohr = self._picture.figure.add_axes((0.15, 0.1, 0.82, 0.42))
        _frame(self._block, self._mohr)
        narrow = {"style": {"description_width": "80px"}}
        self._sliders = (
            slider("Plane strike", 0, 360, step=1, readout_format=".0f", **narrow),
            slider("dip", 0, 90, step=1, readout_format=".0f", **narrow),
            slider("Friction", 0, 1.2, step=0.05, **narrow),
        )
        self._words = ipywidgets.HTML()
        controls = column(*self._sliders, self.picker, self._words).add_class("sk-wide")
        self._arrange(row(controls, self._picture))
        with self.hold_trait_notifications():
            self.plane, self.friction = plane, friction
        self.picker.observe(self._update, "value")
        for control in self._sliders:
            control.observe(self._status.guard(self._follow_slider), "value")

    def to_code(self) -> str:
        """Widget-free lines that make `shear`, the rake and the size of the shear on the plane."""
        strike, dip = self.plane
        lines = [
            f'plane = pd.DataFrame({{"strike": [{strike}], "dip": [{dip}], "rake": [0]}})',
            f"shear = sk.stress.resolved_shear(plane, sk.{self.picker.value!r})",
        ]
        return script(lines)

    @traitlets.validate("plane")
    def _check_plane(self, proposal: Any) -> tuple[float, float]:
        return _checked_plane(proposal.value)

    @traitlets.validate("friction")
    def _check_friction(self, proposal: Any) -> float:
        return check_number("friction", proposal.value, 0, 1.2)

    def _follow_slider(self, change: Any) -> None:
        values = [*self.plane, self.friction]
        values[self._sliders.index(change.owner)] = change.new
        self.plane, self.friction = values[:2], values[2]

    @traitlets.observe("plane", "friction")
    def _follow_plane(self, _change: Any) -> None:
        for control, value in zip(self._sliders, (*self.plane, self.friction), strict=True):
            control.value = value
        self.picker.plane = self.plane
        self.picker._show()
        self._update()

    def _update(self, _change: Any = None) -> None:
        state = self.plane, self.picker.value, self.friction
        result = _resolve(*state)
        self._words.value = caption(_in_words(result))
        self._worker.submit(lambda: result, partial(self._draw, *state))
        self.set_trait("result", result)

    def _draw(self, plane: Any, stress: StressTensor, friction: float, result: pd.Series) -> None:
        with self._picture.overlay():
            _draw_plane(self._block, plane, result)
            _draw_mohr(self._mohr, stress, friction, result)


def _checked_plane(plane: Any) -> tuple[float, float]:
    if np.shape(plane) != (2,):
        raise ValueError(f"plane is {plane!r}; it must be (strike, dip)")
    return check_number("strike", plane[0], 0, 360), check_number("dip", plane[1], 0, 90)


def _resolve(plane: tuple[float, float], stress: StressTensor, friction: float) -> pd.Series:
    pole = normal_and_slip(*plane, 0)[0]
    normal, shear = mohr_coordinates(stress, pole)
    rake = sk.stress.resolved_shear(pd.DataFrame([Plane(*plane, 0)]), stress)["rake"][0]
    values = normal, shear, rake, instability(stress, pole, friction)
    return pd.Series(values, ["normal", "shear", "rake", "instability"], float)


def _in_words(result: pd.Series) -> str:
    if np.isnan(rake := result["rake"]):
        return "<b>This plane has no shear</b>, so it cannot slip: its normal is a principal axis."
    upward, leftward = np.sin(np.radians(rake)), np.cos(np.radians(rake))
    senses = {"reverse": upward, "normal": -upward}
    senses |= {"left-lateral": leftward, "right-lateral": -leftward}
    sense = " and ".join(name for name, part in senses.items() if part > 0.38)
    return (
        f"<b>It would slip {sense}</b>, at a rake of {round(rake)}°. Its instability is "
        f"{result['instability']:.2f}, where 1 is the first to fail. The net shows that "
        "earthquake's beachball, with the plane in orange."
    )


def _frame(block: Axes, mohr: Axes) -> None:
    block.set(xlim=(-2.3, 2.3), ylim=(-1.55, 1.6), aspect="equal")
    block.set_axis_off()
    block.add_artist(Polygon(_BLOCK[[0, 2, 6, 4]] @ _TO_PAGE, fc="#f4f1e8", lw=0))
    for first, second in combinations(_BLOCK, 2):
        if np.abs(first - second).sum() == 2:
            block.plot(*([first, second] @ _TO_PAGE).T, color=GREY, lw=0.7)
    for label, place in {"north": (1.35, 0, -1), "east": (0.3, 1.4, -1)}.items():
        x, y = np.dot(place, _TO_PAGE)
        block.text(x, y, label, ha="center", size=8, color="#555")
    block.text(-2.25, -1.45, "→ slip of the\nhanging wall", size=8.5, color=INK)
    mohr.set(xlim=(-1.2, 1.2), ylim=(0, 1.6), aspect="equal", xticks=[-1, 0, 1], yticks=[0, 0.5, 1])
    mohr.set_xlabel("Normal stress (scaled; compression positive)", size=9, labelpad=2)
    mohr.set_ylabel("Shear stress", size=9, labelpad=2)
    mohr.tick_params(labelsize=8.5)
    mohr.spines[["top", "right"]].set_visible(False)


def _draw_plane(ax: Axes, plane: tuple[float, float], result: pd.Series) -> None:
    rim = normal_and_slip(*plane, np.linspace(-180, 180, 361))[1]
    cut = rim / np.abs(rim).max(axis=1, keepdims=True)  # pushed out to the faces of the block
    ax.add_artist(Polygon(cut @ _TO_PAGE, fc=(ORANGE, 0.4), ec=ORANGE, lw=1.5))
    if not np.isnan(result["rake"]):
        x, y = normal_and_slip(*plane, result["rake"])[1] @ _TO_PAGE * max(result["shear"], 0.35)
        shape: dict[str, Any] = {"width": 0.05, "head_width": 0.2, "head_length": 0.22}
        ax.add_artist(FancyArrow(-x / 2, -y / 2, x, y, color=INK, lw=0, zorder=3, **shape))


def _draw_mohr(ax: Axes, stress: StressTensor, friction: float, result: pd.Series) -> None:
    principal, circles = mohr_circles(stress)
    for x, y in circles:
        ax.plot(x, y, color=GREY, lw=1)
    for name, value in principal.items():
        ax.text(value, 0.05, AXIS_LABELS[name], color=AXIS_COLORS[name], ha="center", weight="bold")
    draw_failure_line(ax, friction)
    ax.text(-1.15, 1.45, f"- - failure, μ = {friction:.2f}", size=8.5)
    ax.plot(result["normal"], result["shear"], "o", ms=11, color=ORANGE, mec=INK, clip_on=False)
