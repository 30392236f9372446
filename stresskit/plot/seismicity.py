"""Figures of magnitudes, aftershock decay, times of day and fitted planes.

Those that compare results take one, or a dict of them by the name to show.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from .._checks import check_number, require_columns
from .._geo import LocalFrame
from .._times import DAY_S, seconds_column
from .._types import ArrayLike, Floats
from ..mechanisms import Axis
from ..seismicity import BValue, OmoriFit, PlaneFit
from ..seismicity.internal import as_table, corner_offsets, plane_basis
from ._style import GREY, INK, SKY, VERMILION, axes_or_new, group_color, literal

__all__ = ["aftershock_rate", "cumulative_count", "frequency_magnitude", "planes", "time_of_day"]

Result = TypeVar("Result")


def frequency_magnitude(fits: BValue | Mapping[Any, BValue], *, ax: Axes | None = None) -> Axes:
    """Draw the number of events by magnitude, with the fitted Gutenberg–Richter law.

    Dots count the events at or above each magnitude, and open marks those in each bin.

    Parameters
    ----------
    fits : BValue, or a dict of them by name
        From `seismicity.b_value`.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.simulated_minto().catalog.query("sequence == '1995'")
    >>> ax = sk.plot.seismicity.frequency_magnitude(sk.seismicity.b_value(events, seed=0))
    """
    named = named_results(fits, BValue, "b_value")
    ax = axes_or_new(ax, (5.2, 3.8))
    for prefix, fit, color in named:
        step = max(fit.bin_width, 0.1)
        # Bins start at the completeness, so that the fitted line starts on a dot.
        slack = max(fit.bin_width / 2, 5e-5)
        bins, counts = np.unique(
            (fit.magnitudes - fit.completeness + slack) // step, return_counts=True
        )
        magnitude = fit.completeness + step * bins
        ax.plot(magnitude, counts, "s", color=color, mfc="none", markersize=3.5, alpha=0.55)
        ax.plot(magnitude, counts[::-1].cumsum()[::-1], "o", color=color, markersize=4)
        ends = np.array([fit.completeness, magnitude[-1]])
        label = f"{prefix}b = {fit.b:.2f} ± {fit.b_error:.2f}"
        ax.plot(ends, 10 ** (fit.a - fit.b * ends), color=color, label=label)
        ax.axvline(fit.completeness, color=color, linestyle=":", linewidth=1)
    ax.set(yscale="log", xlabel="Magnitude (dotted: completeness)", ylabel="Events")
    ax.set_ylim(bottom=0.7)
    ax.legend(frameon=False, loc="upper right")
    return ax


def cumulative_count(
    counts: pd.DataFrame | Mapping[Any, pd.DataFrame],
    *,
    normalized: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw how the number of aftershocks grows with time.

    Parameters
    ----------
    counts : DataFrame, or a dict of them by name
        From `seismicity.cumulative_count`.
    normalized : bool
        Whether to draw each as a fraction of its total.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.simulated_minto().catalog.query("sequence == '1995'")
    >>> ax = sk.plot.seismicity.cumulative_count(sk.seismicity.cumulative_count(events))
    """
    named, column = (
        named_results(counts, pd.DataFrame, "cumulative_count"),
        "fraction" if normalized else "count",
    )
    ax = axes_or_new(ax, (5.2, 3.8))
    for prefix, table, color in named:
        require_columns(table, ["days", column], "table of counts")
        steps = np.append(0, table["days"]), np.append(0, table[column])
        ax.step(*steps, where="post", color=color, label=f"{prefix}{len(table):,} events")
    ax.set(xlabel="Days since the mainshock", ylabel=f"Cumulative {column} of aftershocks")
    ax.legend(frameon=False, loc="lower right" if normalized else "best")
    return ax


def aftershock_rate(fits: OmoriFit | Mapping[Any, OmoriFit], *, ax: Axes | None = None) -> Axes:
    """Draw the rate of aftershocks with its Poisson error, and the fitted Omori–Utsu law.

    Parameters
    ----------
    fits : OmoriFit, or a dict of them by name
        From `seismicity.fit_omori`.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.simulated_minto().catalog.query("sequence == '1995'")
    >>> ax = sk.plot.seismicity.aftershock_rate(sk.seismicity.fit_omori(events, end_days=60))
    """
    named = named_results(fits, OmoriFit, "fit_omori")
    ax = axes_or_new(ax, (5.2, 3.8))
    for prefix, fit, color in named:
        bins = int(np.clip(np.sqrt(len(fit.days)), 4, 25))
        edges = np.geomspace(fit.start_days or fit.days[0], fit.end_days, bins + 1)
        counts = np.histogram(fit.days, edges)[0]
        middle, span = np.sqrt(edges[1:] * edges[:-1])[counts > 0], np.diff(edges)[counts > 0]
        counts = counts[counts > 0]
        rate, factor = counts / span, np.exp(counts**-0.5)
        bars = rate - rate / factor, rate * factor - rate
        ax.errorbar(middle, rate, bars, fmt="o", color=color, markersize=3.5, elinewidth=0.8)
        days = np.geomspace(edges[0], edges[-1], 200)
        label = f"{prefix}p = {fit.p:.2f} ± {fit.p_error:.2f}"
        ax.plot(days, fit.rate(days), color=color, label=label)
    ax.set(xscale="log", yscale="log", xlabel="Days since the mainshock", ylabel="Events a day")
    ax.legend(frameon=False, loc="lower left")
    return ax


def time_of_day(catalog: Any, *, flagged: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
    """Draw the number of events in each hour of the day, which shows up quarry blasts.

    Parameters
    ----------
    catalog : DataFrame
        Events, with a ``time``.
    flagged : array of bool, optional
        The blasts, as from `seismicity.flag_blasts`. They are stacked on the others.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.seismicity.time_of_day(sk.datasets.simulated_uturuncu().catalog)
    """
    hour = (seconds_column(as_table(catalog, "time")) % DAY_S // 3600).astype(int)
    blast = np.zeros(len(hour), bool) if flagged is None else np.asarray(flagged)
    if blast.shape != hour.shape or blast.dtype != bool:
        raise ValueError(f"flagged must hold True or False for each of the {len(hour)} events")
    ax = axes_or_new(ax, (5.2, 3.4))
    others, blasts = (np.bincount(hour[chosen], minlength=24) for chosen in (~blast, blast))
    bar: dict[str, Any] = {"width": 1, "align": "edge", "edgecolor": "white", "linewidth": 0.5}
    ax.bar(range(24), others, color=SKY, label="Other events", **bar)
    if blast.any():
        ax.bar(range(24), blasts, bottom=others, color=VERMILION, label="Likely blasts", **bar)
        ax.legend(frameon=False, ncols=2, loc="upper center")
    ax.axhline(others.mean(), color=INK, linestyle=":", linewidth=1)
    ax.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel="Hour of the day (UTC)", ylabel="Events")
    ax.set_ylim(0, 1.2 * max((others + blasts).max(), 1))
    return ax


def planes(
    fits: PlaneFit | Mapping[Any, PlaneFit],
    *,
    azimuth: float = 0.0,
    plunge: float = 90.0,
    ax: Axes | None = None,
) -> Axes:
    """Draw fitted planes and their events, without perspective.

    The scale is true, in km from the mean of the centres. A plane's top edge is drawn heavier, and
    outliers are crosses.

    Parameters
    ----------
    fits : PlaneFit, or a dict of them by name
        From `seismicity.fit_plane`.
    azimuth, plunge : float
        The direction in which to look, in degrees. The default gives a map, and a `plunge` of 0 a
        section.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.relocation.simulate_fault(60, strike=30, dip=70, seed=0)
    >>> plane = sk.seismicity.fit_plane(events, seed=0)
    >>> ax = sk.plot.seismicity.planes(plane, azimuth=30, plunge=0)
    """
    named = named_results(fits, PlaneFit, "fit_plane")
    screen = view_basis(check_number("azimuth", azimuth), check_number("plunge", plunge, -90, 90))
    ax = axes_or_new(ax, (5.2, 4.6))
    for (prefix, fit, color), (events, corners) in zip(
        named, placed([f for _, f, _ in named]), strict=True
    ):
        events, corners = events @ screen.T, corners @ screen.T
        ax.add_patch(Polygon(corners, facecolor=(color, 0.15), edgecolor=color, linewidth=0.8))
        label = f"{prefix}{round(fit.strike) % 360:03d}°/{fit.dip:.0f}°"
        ax.plot(*corners[:2].T, color=color, linewidth=2.2, label=label)
        ax.plot(*events[fit.inliers].T, "o", color=color, markersize=3, mew=0, alpha=0.8)
        ax.plot(*events[~fit.inliers].T, "x", color=GREY, markersize=3.5, mew=0.7, zorder=1)
    _draw_compass(screen, ax)
    is_map = plunge == 90 and azimuth % 360 == 0
    ax.set_xlabel("East (km)" if is_map else f"Toward {round(azimuth + 90) % 360:03d}° (km)")
    ax.set_ylabel("North (km)" if is_map else "Up (km)" if plunge == 0 else "km")
    ax.set_aspect("equal", adjustable="datalim")
    if len(named) <= 6:
        ax.legend(frameon=False, loc="upper right", title="Strike/dip")
    return ax


def view_basis(azimuth: float, plunge: float) -> Floats:
    """The screen's right and up, as north, east, down."""
    right = Axis(azimuth + 90, 0).vector
    return np.array([right, np.cross(right, Axis(azimuth, plunge).vector)])


def placed(fits: list[PlaneFit]) -> list[tuple[Floats, Floats]]:
    """Events and corners of each fit: north, east and down in km from the mean of the centres."""
    longitude, latitude, depth = np.array([(f.longitude, f.latitude, f.depth_km) for f in fits]).T
    east, north = LocalFrame.around(longitude, latitude).to_km(longitude, latitude)
    return [
        (
            center + fit.events.to_numpy() @ plane_basis(fit.strike, fit.dip),
            center + corner_offsets(fit),
        )
        for fit, center in zip(fits, np.c_[north, east, depth - depth.mean()], strict=True)
    ]


def _draw_compass(screen: Floats, ax: Axes) -> None:
    """North, east and down as they appear; one that points along the view is left out."""
    arrow = {"arrowstyle": "<-", "color": INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.8}
    for name, direction in zip(("N", "E", "down"), screen.T, strict=True):
        if np.hypot(*direction) > 0.4:
            ax.annotate(
                name,
                (42, 42),
                tuple(30 * direction),
                xycoords="axes points",
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize="small",
                arrowprops=arrow,
            )


def named_results(results: Any, kind: type[Result], maker: str) -> list[tuple[str, Result, str]]:
    """The start of each result's label, the result, and its colour."""
    is_named = isinstance(results, Mapping)
    items = [(f"{literal(k)}: ", v) for k, v in results.items()] if is_named else [("", results)]
    if not items:
        raise ValueError(f"There is no result of {maker} to draw")
    for _, result in items:
        if not isinstance(result, kind):
            raise ValueError(f"Expected the result of {maker}, not {type(result).__name__}")
    return [(prefix, result, group_color(number)) for number, (prefix, result) in enumerate(items)]
