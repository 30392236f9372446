"""The Mohr diagram of a stress tensor and its faults."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._checks import check_number
from .._types import Floats
from ..mechanisms import normal_and_slip
from ..stress import LinearInversion, StressTensor
from ..stress.internal import AXIS_NAMES, event_weights
from ..stress.linear import NodalPlanes, fault_table, mohr_coordinates
from ._style import AXIS_COLORS, AXIS_LABELS, AXIS_MARKERS, GREY, INK, axes_or_new

_BYERLEE_FRICTION = 0.6


def mohr(
    stress: LinearInversion | StressTensor,
    *,
    catalog: pd.DataFrame | None = None,
    friction: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw Mohr's circles, the line of failure that touches them, and the faults.

    Mechanisms do not give the size of the stress, so σ1 is put at 1 and σ3 at −1.

    Parameters
    ----------
    stress : LinearInversion or StressTensor
        A result of `invert_linear` brings its own faults and friction.
    catalog : DataFrame, optional
        Mechanisms. Each is drawn by its known or less stable plane, and coloured by instability.
    friction : float, optional
        The coefficient of friction. For a tensor the default is 0.6.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.mohr(sk.invert_linear(sk.datasets.alaska_slab()))
    """
    faults = None
    if isinstance(stress, LinearInversion):
        if catalog is None and friction is None:
            faults = stress.events[event_weights(stress.catalog) > 0]
        catalog = stress.catalog if catalog is None else catalog
        friction = stress.friction if friction is None else friction
        stress = stress.stress
    elif not isinstance(stress, StressTensor):
        raise ValueError(
            f"stress must be a StressTensor or a LinearInversion, not {type(stress).__name__}; "
            "for another result, pass result.stress and its catalogue"
        )
    friction = check_number("friction", _BYERLEE_FRICTION if friction is None else friction, 0, 2)
    if faults is None and catalog is not None:
        planes = NodalPlanes.of(catalog)
        faults = fault_table(stress, planes, friction)[planes.weight > 0]

    ax = axes_or_new(ax, (6.4, 3.6))
    _draw_circles(ax, stress)
    draw_failure_line(ax, friction)
    if faults is not None:
        _draw_faults(ax, stress, faults)
    ax.set(xlim=(-1.15, 1.15), ylim=(0, 1.25), aspect="equal")
    ax.set(xlabel="Normal stress (scaled; compression positive)", ylabel="Shear stress (scaled)")
    ax.set_title(f"R = {stress.R:.2f}, Aφ = {stress.a_phi:.2f}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper right", frameon=False, fontsize="small", markerfirst=False)
    return ax


def mohr_circles(stress: StressTensor) -> tuple[dict[str, float], list[tuple[Floats, Floats]]]:
    """The scaled principal stresses by name, and the x and y of each half circle, largest first."""
    principal = 1.0, 1 - 2 * stress.R, -1.0
    arc, circles = np.linspace(0, np.pi, 181), []
    for first, second in (0, 2), (0, 1), (1, 2):
        radius = (principal[first] - principal[second]) / 2
        circles.append((principal[second] + radius * (1 + np.cos(arc)), radius * np.sin(arc)))
    return dict(zip(AXIS_NAMES, principal, strict=True)), circles


def _draw_circles(ax: Axes, stress: StressTensor) -> None:
    principal, circles = mohr_circles(stress)
    for (x, y), color in zip(circles, ("#F1F1F1", "white", "white"), strict=True):
        ax.fill(x, y, facecolor=color, zorder=0)
        ax.plot(x, y, color=GREY, linewidth=1, zorder=1)
    for name, value in principal.items():
        marker, color, label = AXIS_MARKERS[name], AXIS_COLORS[name], AXIS_LABELS[name]
        ax.plot(value, 0, marker, color=color, label=label, clip_on=False, zorder=4)


def draw_failure_line(ax: Axes, friction: float) -> None:
    pressure = np.array([-1.15, 1.15])
    shear = np.hypot(1, friction) + friction * pressure
    ax.plot(pressure, shear, "--", color=INK, linewidth=1, label=f"failure, μ = {friction:.2f}")


def _draw_faults(ax: Axes, stress: StressTensor, faults: pd.DataFrame) -> None:
    normal, _ = normal_and_slip(faults["fault_strike"], faults["fault_dip"], 0)
    points = ax.scatter(
        *mohr_coordinates(stress, normal),
        c=faults["instability"],
        s=float(np.clip(4000 / max(len(faults), 1), 3, 24)),
        cmap="viridis_r",
        vmin=0,
        vmax=1,
        edgecolors="white",
        linewidths=0.3 if len(faults) < 500 else 0,
        zorder=3,
    )
    bar = ax.inset_axes((1.02, 0, 0.03, 1))
    ax.figure.colorbar(points, cax=bar, label="Instability")
