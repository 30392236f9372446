"""The widgets' stereonets: the library's, with axes large enough to read and to grasp."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stresskit import plot
from stresskit._types import Floats
from stresskit.mechanisms import Axis, Plane, normal_and_slip, ptb_axes
from stresskit.plot.internal import AXIS_COLORS, AXIS_LABELS, AXIS_MARKERS, INK, project
from stresskit.stress import StressTensor
from stresskit.stress.internal import AXIS_NAMES

_MOST_EVENTS = 1000  # more would hide the net


def net_axes(figure: Figure) -> Axes:
    ax = plot.stereonet(figure.add_axes((0, 0, 1, 1)))
    ax.set(xlim=(-1.18, 1.18), ylim=(-1.14, 1.22))
    return ax


def thinned(catalog: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most so many rows, evenly spread."""
    return catalog.iloc[np.linspace(0, len(catalog) - 1, min(len(catalog), most)).astype(int)]


def draw_pt_axes(ax: Axes, catalog: pd.DataFrame) -> None:
    """P and T axes, faint enough to stay in the background."""
    plot.pt_axes(thinned(catalog, _MOST_EVENTS), ax=ax, legend=False)
    for line in ax.lines[-2:]:
        line.set_alpha(0.55)


@lru_cache(maxsize=4)  # the stress may move while the plane does not
def plane_trace(strike: float, dip: float) -> tuple[Floats, Floats]:
    lines = normal_and_slip(strike, dip, np.linspace(-179.9, -0.1, 61))[1]
    return project(Axis.from_vector(lines + np.array([0, 0, 1e-6])))


def draw_pt_letters(ax: Axes, plane: Plane) -> None:
    for label, axis in zip("PT", ptb_axes(*plane), strict=False):
        x, y = map(float, project(Axis(axis.azimuth, max(axis.plunge, 10))))
        ax.text(x, y, label, ha="center", va="center", weight="bold", color=INK)


def draw_pt_key(ax: Axes) -> None:
    for text, name, y in [("+ P axes", "sigma1", -1.0), ("○ T axes", "sigma3", -1.11)]:
        ax.text(-1.16, y, text, color=AXIS_COLORS[name], fontsize=8)


def draw_axes(ax: Axes, stress: StressTensor) -> None:
    """The principal axes, each with its name on it."""
    for name in AXIS_NAMES:
        x, y = map(float, project(getattr(stress, name)))
        size = {"sigma1": 16, "sigma2": 24, "sigma3": 18}[name]  # to look alike in area
        ax.plot(x, y, AXIS_MARKERS[name], ms=size, color=AXIS_COLORS[name], mec="white", zorder=8)
        lowered = y - 0.035 * (name == "sigma2")
        style: dict[str, Any] = {"ha": "center", "va": "center", "weight": "bold", "zorder": 9}
        ax.text(x, lowered, AXIS_LABELS[name], color="white", fontsize=7.5, **style)


def draw_other_axes(ax: Axes, stress: StressTensor, **style: Any) -> None:
    """The principal axes of a second tensor, in their colours and shapes unless `style` says."""
    for name in AXIS_NAMES:
        look = {"marker": AXIS_MARKERS[name], "color": AXIS_COLORS[name], "zorder": 7, **style}
        ax.plot(*project(getattr(stress, name)), **look)
