"""What the likelihood method found, and the styles of faulting that it was found from."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._checks import require_columns
from .._types import ArrayLike, Floats
from ..mechanisms import faulting_class, ptb_axes
from ..mechanisms.internal import catalog_planes, has_mechanism
from ..stress import BayesInversion
from ..stress.internal import STYLES, shmax_near
from ._stereonet import stress_axes
from ._style import GREY, INK, SKY, STYLE_COLORS, axes_or_new, group_color, group_marker

# Of the triangle, for a vertical P, B and T axis.
_CORNERS = np.array([[-1, 0], [0, np.sqrt(3)], [1, 0]])
_LEAST_PLUNGES = (60, 60, 50)
_MOST_NAMED_FAMILIES = 6


def posterior(result: BayesInversion, *, ax: Any = None) -> np.ndarray:
    """Show all that a result of `invert_bayes` says about the stress.

    Parameters
    ----------
    result : BayesInversion
        From `invert_bayes`.
    ax : four Axes, optional
        For the stereonet of the three axes, R, SHmax and the regimes.

    Returns
    -------
    array of Axes
        Those four. On the stereonet, shading holds 50%, 68% and 95% of each axis. Under R and
        SHmax, a bar spans 95%.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert_bayes(sk.datasets.alaska_slab(), seed=0)
    >>> axes = sk.plot.posterior(result)
    """
    if not isinstance(result, BayesInversion):
        raise ValueError(f"result must come from invert_bayes, not be a {type(result).__name__}")
    if ax is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(8.2, 4.7), layout="constrained")
        ax = list(figure.subplot_mosaic("NR;NS;NP", width_ratios=[1.25, 1]).values())
    if np.size(ax) != 4:
        raise ValueError(f"ax must hold 4 axes for this figure, not {np.size(ax)}")
    net, ratio, shmax, regimes = axes = np.ravel(ax)
    region, stress = result.confidence(0.95), result.stress
    stress_axes(result, levels=(0.5, 0.68, 0.95), ax=net)
    _histogram(ratio, result.samples["R"], (0, 1), stress.R, region.R)
    ratio.set_xlabel("R = (σ1 − σ2) / (σ1 − σ3)")
    half = min(max(1.2 * np.ptp(region.shmax), 15), 90)
    limits = stress.shmax - half, stress.shmax + half
    _histogram(shmax, shmax_near(result.samples, stress.shmax), limits, stress.shmax, region.shmax)
    shmax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 5, 10], integer=True))
    shmax.xaxis.set_major_formatter(FuncFormatter(lambda azimuth, _: f"{azimuth % 180:.0f}°"))
    shmax.set_xlabel("Azimuth of SHmax")
    chances = result.regime_probability
    bars = regimes.barh(chances.index, chances, color=[STYLE_COLORS[name] for name in STYLES])
    regimes.bar_label(bars, [f"{chance:.0%}" for chance in chances], padding=3, fontsize="small")
    regimes.set(xlim=(0, 1.15), ylim=(3.6, -0.6), xticks=[], xlabel="Probability of each regime")
    regimes.spines[["top", "right", "bottom"]].set_visible(False)
    return axes


def _histogram(
    ax: Axes, values: ArrayLike, limits: tuple[float, float], best: float, held: tuple[float, float]
) -> None:
    ax.hist(values, 40, range=limits, color=SKY)
    ax.axvline(best, color=INK, lw=1)
    ax.plot(held, [0, 0], color=INK, lw=4, solid_capstyle="butt", clip_on=False)
    ax.set(xlim=limits, yticks=[])
    ax.spines[["top", "right", "left"]].set_visible(False)


def faulting_styles(catalog: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Show the mix of normal, strike-slip and thrust faulting, in Frohlich's (1992) triangle.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms. They are coloured by style, or by ``family`` if they are the `events` of a
        result of `invert_bayes` that has families.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        At each corner, the P, B or T axis is vertical. Events outside the arcs are oblique.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.faulting_styles(sk.datasets.western_washington())
    """
    require_columns(catalog, ["strike", "dip", "rake"])
    events = catalog[has_mechanism(catalog)]
    planes = catalog_planes(events)
    p, t, b = (np.sin(np.radians(axis.plunge)) for axis in ptb_axes(*planes))
    x, y = _in_triangle(np.column_stack([p, b, t]))
    styles = np.atleast_1d(faulting_class(*planes))
    ax = axes_or_new(ax, (4.8, 4.4))
    ax.fill(*_CORNERS.T, fill=False, color=INK, lw=1)
    quarter = np.linspace(0, np.pi / 2, 30)
    for corner, least in enumerate(np.radians(_LEAST_PLUNGES)):
        around = np.c_[np.full(30, np.tan(least)), np.cos(quarter), np.sin(quarter)]
        ax.plot(*_in_triangle(np.roll(around, corner, axis=1)), color=GREY, lw=0.7, ls="--")
        share = np.mean(styles == STYLES[corner]) if len(styles) else 0
        across, up = _CORNERS[corner] * [0.8, 1] + [0, 0.09 if corner == 1 else -0.1]
        ax.text(across, up, f"{STYLES[corner]} {share:.0%}", ha="center", va="center")
    look: dict[str, Any] = {"s": np.clip(250 / max(len(events), 1) ** 0.55, 2, 30), "lw": 0}
    if "outlier_probability" in events and (labels := events["family"].to_numpy()).max() >= 0:
        for label in np.unique(labels):
            name = f"family {label}" if label >= 0 else "no family"
            look["label"] = name if label < _MOST_NAMED_FAMILIES else None
            look["color"] = group_color(label) if label >= 0 else GREY
            ax.scatter(x[labels == label], y[labels == label], marker=group_marker(label), **look)
        ax.legend(loc="upper left", frameon=False, fontsize="small", handletextpad=0.1)
    else:
        ax.scatter(x, y, color=[STYLE_COLORS[style] for style in styles], **look)
    ax.set(xlim=(-1.15, 1.15), ylim=(-0.2, 1.92), aspect="equal")
    ax.set_axis_off()
    return ax


def _in_triangle(sines: Floats) -> Floats:
    """Frohlich's gnomonic projection weighs the corners by the sines of the plunges."""
    return (sines @ _CORNERS).T / sines.sum(axis=1)
