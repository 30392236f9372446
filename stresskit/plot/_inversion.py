"""How well an inversion fits: by event, and by R."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..stress import Inversion
from ._style import BLUE, GREY, INK, VERMILION, axes_or_new


def misfit_by_event(result: Any, *, outlier: float = 20, ax: Axes | None = None) -> Axes:
    """Draw each event's misfit as a bar, in the catalogue's order.

    Parameters
    ----------
    result : Inversion or LinearInversion
        From `invert` or `invert_linear`.
    outlier : float
        Events that misfit by more degrees than this stand out.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert(sk.datasets.alaska_slab())
    >>> ax = sk.plot.misfit_by_event(result)
    """
    misfits = result.events["misfit"].to_numpy()
    ax = axes_or_new(ax, (6.4, 3))
    numbers, large = np.arange(1, len(misfits) + 1), misfits > outlier
    ax.vlines(
        numbers,
        0,
        misfits,
        [VERMILION if over else BLUE for over in large],
        lw=min(3, 150 / len(misfits) + 0.2),
    )
    if large.any():
        label = f"over {outlier:g}°: {large.sum()} of {len(misfits)}"
        ax.plot(numbers[large], misfits[large], "o", ms=4, color=VERMILION, label=label)
    ax.axhline(result.mean_misfit, color=INK, lw=1, ls="--", label=f"F = {result.mean_misfit:.1f}°")
    ax.set(xlabel="Event number", ylabel="Misfit (°)", ylim=(0, max(1.25 * np.nanmax(misfits), 1)))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    ax.legend(loc="upper right", ncols=2, frameon=False, fontsize="small")
    return ax


def misfit_by_ratio(result: Inversion, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Draw the least mean misfit at each R, to see how well the events fix R.

    Parameters
    ----------
    result : Inversion
        From `invert`.
    level : float
        The confidence level whose limit, and range of R, are marked.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert(sk.datasets.alaska_slab())
    >>> ax = sk.plot.misfit_by_ratio(result)
    """
    region, profile = result.confidence(level), result.misfit_by_ratio
    ax = axes_or_new(ax, (4.8, 3.2))
    ax.axvspan(*region.R, color=BLUE, alpha=0.1, lw=0)
    ax.plot(profile.index, profile, "o-", color=BLUE, ms=4, clip_on=False, label="least F")
    ax.axhline(region.misfit_limit, color=GREY, ls="--", lw=1, label=f"{100 * level:g}% limit")
    ax.plot(
        result.stress.R,
        result.mean_misfit,
        "*",
        color=VERMILION,
        ms=12,
        clip_on=False,
        label="best model",
    )
    ax.set(xlabel="R = (σ1 − σ2) / (σ1 − σ3)", ylabel="F (°)", xlim=(0, 1))
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        fontsize="small",
        columnspacing=1,
    )
    return ax
