"""Faults as great circles, each with an arrow for its slip."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._types import Floats
from ..mechanisms import Axis, normal_and_slip
from ..mechanisms.internal import catalog_planes, has_mechanism
from ._stereonet import legend_below, project, stereonet
from ._style import BLUE, GREEN, PURPLE, VERMILION

_KINDS = {"normal": BLUE, "reverse": VERMILION, "dextral": GREEN, "sinistral": PURPLE}
_ARROW = 0.13  # of the net's radius


def fault_slip(catalog: pd.DataFrame, *, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Each fault as a great circle, with an arrow on its striation.

    The arrow shows how the hanging wall moved, seen from above: outward on a normal fault and
    inward on a reverse one. The colour is that of the larger part of the slip.

    Parameters
    ----------
    catalog : DataFrame
        Faults, with ``strike``, ``dip`` and ``rake`` in degrees. Of an earthquake's two nodal
        planes, the one that is given is drawn.
    ax : Axes, optional
        Where to draw, such as over the figure of `stress_axes`.
    legend : bool
        Whether to name the colours.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.fault_slip(sk.datasets.alaska_slab()[:10])
    """
    strike, dip, rake = catalog_planes(catalog[has_mechanism(catalog)])
    ax = stereonet(ax)
    ax.set(xlim=(-1.16, 1.16), ylim=(-1.16, 1.3))  # arrows on the rim point past it
    circles = _points(strike[:, None], dip[:, None], np.linspace(0, 180, 91))
    striae = _points(strike, dip, -rake % 180)
    heading = normal_and_slip(strike, np.minimum(dip, 89.9), rake)[1][:, 1::-1]  # east, north
    heading *= _ARROW / np.linalg.norm(heading, axis=1, keepdims=True)
    up, along = np.sin(np.radians(rake)), np.cos(np.radians(rake))
    kinds = np.where(np.abs(up) >= np.abs(along), up > 0, 2 + (along > 0))
    weight = float(np.clip(6 / max(len(dip), 1) ** 0.5, 0.3, 1))
    for number, (name, color) in enumerate(_KINDS.items()):
        if (own := kinds == number).any():
            lines = LineCollection(list(circles[own]), colors=color, lw=weight, alpha=0.6)
            ax.add_collection(lines, autolim=False)
            ax.plot(
                *striae[own].T, "o", color=color, ms=2 + 2 * weight, mew=0, label=name, zorder=3
            )
            ax.quiver(
                *striae[own].T,
                *heading[own].T,
                color=color,
                angles="xy",
                scale_units="xy",
                scale=1,
                width=0.002 + 0.003 * weight,
                headwidth=4,
                zorder=3,
            )
    if legend and len(dip):
        legend_below(ax)
    return ax


def _points(strike: Floats, dip: Floats, pitch: Floats) -> Floats:
    """x and y of lines in planes. One that is horizontal stays at its own end of the strike."""
    strike, dip, pitch = np.radians(np.broadcast_arrays(strike, dip, pitch))
    trend = strike + np.arctan2(np.sin(pitch) * np.cos(dip), np.cos(pitch))
    plunge = np.arcsin(np.sin(pitch) * np.sin(dip))
    return np.stack(project(Axis(np.degrees(trend), np.degrees(plunge))), axis=-1)
