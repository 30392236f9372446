"""One mechanism against one stress tensor, for teaching."""

from functools import lru_cache, partial
from types import SimpleNamespace
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrow, PathPatch, Wedge
from matplotlib.path import Path

import stresskit as sk
from stresskit._checks import check_number
from stresskit.mechanisms import Axis, Plane, auxiliary_plane, normal_and_slip
from stresskit.plot.internal import (
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    project,
    region_outlines,
)
from stresskit.stress import StressTensor
from stresskit.stress.internal import Faults
from stresskit.stress.rotation import plane_misfits

from ._live import Panel, column, row
from ._net import draw_pt_letters, plane_trace
from ._picture import Picture
from ._selection import script
from ._sliders import slider
from ._tensor_picker import TensorPicker
from ._text import caption

_METHODS = ("exact", "approximate", "slip")
_PLANES = ("given", "auxiliary")
_REGION_STEP = 3.0
_ARROW: dict[str, Any] = {
    "width": 0.035,
    "head_width": 0.13,
    "head_length": 0.15,
    "length_includes_head": True,
}
_KEY = (
    "On the net, the solid curve is the fault and its dot the slip; the dashed curve is the "
    "auxiliary plane. Shaded is McKenzie’s region: where σ1 can lie, at this R, for some twist "
    "to fit the fault exactly."
)


class _Picker(TensorPicker):
    """A picker that shows a mechanism, and McKenzie's region for it, under the axes."""

    _size = 320
    plane = Plane(0, 90, 0)

    def _draw_stress(self, ax: Axes, stress: StressTensor) -> None:
        ax.add_artist(PathPatch(_mckenzie(self.plane, stress.R), fc=(VERMILION, 0.22), lw=0))
        ax.plot(*plane_trace(*self.plane[:2]), color=INK, lw=2)
        ax.plot(*plane_trace(*auxiliary_plane(*self.plane)[:2]), color=INK, lw=1, ls="--")
        ax.plot(*project(Axis.from_vector(normal_and_slip(*self.plane)[1])), "o", color=INK, ms=7)
        draw_pt_letters(ax, self.plane)
        super()._draw_stress(ax, stress)


class MisfitExplorer(Panel):
    """How far one fault's slip is from the shear that a tensor resolves on it, in three measures.

    Parameters
    ----------
    plane : (strike, dip, rake)
        The fault at first, in degrees.
    stress : StressTensor, optional
        The stress at first. By default it is strike-slip, with σ1 to the north.

    Attributes
    ----------
    plane
        The fault's (strike, dip, rake).
    picker
        The `TensorPicker` of the stress.
    result
        The misfits in degrees: a row for each method, a column for each nodal plane. It can be
        observed, but not set.

    Examples
    --------
    >>> import stresskit as sk
    >>> explorer = sk.widgets.MisfitExplorer((45, 90, 0))
    >>> round(float(explorer.result.loc["slip", "given"]))
    0
    """

    plane = traitlets.Any()
    result = traitlets.Any(read_only=True)

    def __init__(
        self, plane: tuple[float, float, float] = (40, 60, 30), stress: StressTensor | None = None
    ) -> None:
        plane = _checked_plane(plane)
        self.picker = _Picker(stress)
        super().__init__()
        self._picture = Picture(370, 440, alt="Slip against shear, and the misfits", layout="none")
        self._face = self._picture.figure.add_axes((0, 0.4, 1, 0.6))
        self._bars = self._picture.figure.add_axes((0.24, 0.095, 0.72, 0.25))
        _frame_face(self._face)
        _frame_bars(self._bars)
        degrees = {"step": 1, "readout_format": ".0f", "style": {"description_width": "80px"}}
        self._sliders = (
            slider("Fault strike", 0, 360, **degrees),
            slider("dip", 0, 90, **degrees),
            slider("rake", -180, 180, **degrees),
        )
        key = ipywidgets.HTML(caption(_KEY))
        self._arrange(
            row(column(self.picker, key, *self._sliders).add_class("sk-wide"), self._picture)
        )
        self.plane = plane
        self.picker.observe(self._update, "value")
        for control in self._sliders:
            control.observe(self._status.guard(self._follow_slider), "value")

    def to_code(self) -> str:
        """Widget-free lines that make `result`."""
        columns = ", ".join(f'"{name}": [{angle}]' for name, angle in self.plane._asdict().items())
        lines = [
            f"event = pd.DataFrame({{{columns}}})",
            f"stress = sk.{self.picker.value!r}",
            f"methods, planes = {list(_METHODS)}, {list(_PLANES)}",
            "misfits = [[sk.misfit(event, stress, m, p)[0] for p in planes] for m in methods]",
            "result = pd.DataFrame(misfits, index=methods, columns=planes)",
        ]
        return script(lines)

    @traitlets.validate("plane")
    def _check_plane(self, proposal: Any) -> Plane:
        return _checked_plane(proposal.value)

    def _follow_slider(self, change: Any) -> None:
        moved = self._sliders.index(change.owner)
        if change.new != self._positions[moved]:
            self.plane = self.plane._replace(**{Plane._fields[moved]: change.new})

    @traitlets.observe("plane")
    def _follow_plane(self, _change: Any) -> None:
        strike, dip, rake = map(round, self.plane)
        strike = strike if 0 <= strike <= 360 else strike % 360
        self._positions = strike, dip, rake if abs(rake) <= 180 else (rake + 180) % 360 - 180
        for control, position in zip(self._sliders, self._positions, strict=True):
            control.value = position
        self._event = pd.DataFrame([self.plane])
        self._both_planes = Faults.of(self._event)  # checked once, not for each misfit
        self.picker.plane = self.plane
        self.picker._show()
        self._update()

    def _update(self, _change: Any = None) -> None:
        event, stress = self._event, self.picker.value
        misfits = [plane_misfits(self._both_planes, stress, method)[0] for method in _METHODS]
        result = pd.DataFrame(misfits, index=_METHODS, columns=_PLANES)
        shear = partial(sk.stress.resolved_shear, event, stress)
        self._worker.submit(shear, partial(self._draw, self.plane.rake, result))
        self.set_trait("result", result)

    def _draw(self, rake: float, misfits: pd.DataFrame, shear: pd.DataFrame) -> None:
        with self._picture.overlay():
            _draw_face(self._face, rake, *shear.iloc[0])
            _draw_bars(self._bars, misfits)


def _checked_plane(plane: Any) -> Plane:
    try:
        strike, dip, rake = plane
    except (TypeError, ValueError):
        raise ValueError(f"plane is {plane!r}; it must be (strike, dip, rake)") from None
    return Plane(
        check_number("strike", strike, -360, 720),
        check_number("dip", dip, 0, 90),
        check_number("rake", rake, -360, 360),
    )


@lru_cache(maxsize=1)
def _mckenzie(plane: Plane, ratio: float) -> Path:
    cells = sk.stress.possible_sigma1(plane, ratio, step=_REGION_STEP)
    if np.size(cells.azimuth) == 0:
        return Path(np.empty((0, 2)))
    rings = region_outlines(SimpleNamespace(sigma1=cells, resolution=_REGION_STEP), "sigma1")
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def _frame_face(ax: Axes) -> None:
    ax.set(xlim=(-1.9, 1.9), ylim=(-1.25, 1.55), aspect="equal")
    ax.set_axis_off()
    ax.add_patch(Circle((0, 0), 1, fc="#f4f1e8", ec=GREY, lw=0.8))
    ax.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color=GREY, lw=0.5, ls=":")
    ax.text(0, 1.35, "The fault, seen from its hanging wall", ha="center", size=9.5)
    for x, y, label, side in [
        (1.05, 0, "left-lateral", "left"),
        (-1.05, 0, "right-lateral", "right"),
        (0, 1.1, "reverse", "center"),
        (0, -1.12, "normal", "center"),
    ]:
        ax.text(x, y, label, ha=side, va="center", size=8, color="#555")
    ax.text(-1.85, 0.95, "→ slip", color=INK, size=9, weight="bold")


def _draw_face(ax: Axes, rake: float, shear_rake: float, shear: float) -> None:
    arrows = [(rake, 1.0, INK)]
    if not np.isnan(shear_rake):
        turn = (shear_rake - rake + 180) % 360 - 180
        ax.add_artist(Wedge((0, 0), 0.45, *sorted([rake, rake + turn]), fc=(ORANGE, 0.45), lw=0))
        arrows.append((shear_rake, max(shear, 0.15), PURPLE))
    for angle, length, color in arrows:
        x, y = length * np.cos(np.radians(angle)), length * np.sin(np.radians(angle))
        ax.add_artist(FancyArrow(0, 0, x, y, color=color, lw=0, zorder=3, **_ARROW))
    label = f"→ shear\n{shear:.0%} of the\ngreatest"
    ax.text(-1.85, 0.85, label, color=PURPLE, size=9, weight="bold", va="top")


def _frame_bars(ax: Axes) -> None:
    ax.set(xlim=(0, 212), ylim=(2.55, -0.55), xticks=range(0, 181, 30))
    ax.set_yticks(range(3), _METHODS)
    ax.set_xlabel("Misfit: the least turn that makes it fit (°)", size=9, labelpad=2)
    ax.tick_params(labelsize=8.5)
    ax.spines[["top", "right"]].set_visible(False)
    ax.text(0, -0.68, "■ the fault", color=ORANGE, size=8.5, weight="bold")
    ax.text(70, -0.68, "■ its auxiliary plane", color=SKY, size=8.5, weight="bold")


def _draw_bars(ax: Axes, misfits: pd.DataFrame) -> None:
    for plane, shift, color in zip(_PLANES, (-0.2, 0.2), (ORANGE, SKY), strict=True):
        lengths, places = misfits[plane].to_numpy(), np.arange(len(misfits)) + shift
        ends = np.outer(lengths, [0, 1, np.nan]).ravel()  # one broken line is quicker than three
        ax.plot(ends, places.repeat(3), color=color, lw=9, solid_capstyle="butt")
        for misfit, place in zip(lengths, places, strict=True):
            ax.text(misfit + 3, place, f"{misfit:.1f}°", va="center", size=8)
