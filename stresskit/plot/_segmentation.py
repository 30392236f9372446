"""Cumulative misfit curves, moving windows, and maps of segments and volumes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import ConnectionPatch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._checks import check_choice, require_columns
from .._geo import longitude_text
from ..segmentation import CumulativeMisfit, Partition, Segmentation
from ..segmentation.internal import Ordering, position_text
from ._maps import epicenters, map_axes, marker_areas
from ._stereonet import stress_axes
from ._style import GREY, INK, axes_or_new, column_label, group_color, group_marker

_NETS_PER_ROW = 5


def cumulative_misfit(
    result: CumulativeMisfit,
    boundaries: Any = (),
    *,
    ax: Axes | None = None,
    map_ax: Axes | None = None,
) -> Axes:
    """Draw cumulative misfit curves, one above another. The top axis gives the events' positions.

    Parameters
    ----------
    result : CumulativeMisfit
        From `cumulative_misfit`.
    boundaries : list
        Positions at which to mark how significant the change of slope is.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.
    map_ax : Axes, optional
        Where to draw the epicentres. Leader lines then tie event numbers to them, as in Lu & Wyss
        (1996), figure 3.

    Returns
    -------
    Axes
        That of the curves.

    Examples
    --------
    >>> import stresskit as sk
    >>> reference = sk.datasets.published_tensor("lu_wyss_1996", "model_2")
    >>> curves = sk.cumulative_misfit(sk.datasets.aleutians(), [reference], "longitude")
    >>> ax = sk.plot.cumulative_misfit(curves, [177.5])
    """
    tests, count = result.test(boundaries), len(result.curves)
    ax = axes_or_new(ax, (7.5, 4.4))
    # The steepest curve goes on top, so that the stacked curves fan out rather than cross.
    names = result.curves.iloc[-1].sort_values().index
    gap = 0.16 * max(result.curves.iloc[-1].max(), 1)
    for place, name in enumerate(names):
        color = group_color(result.curves.columns.get_loc(name))
        curve = np.append(0, result.curves[name]) + place * gap
        ax.plot(curve, color=color, lw=1.6)
        if len(names) > 1:
            ax.annotate(
                str(name),
                (count, curve[-1]),
                (4, 0),
                textcoords="offset points",
                va="center",
                color=color,
            )
        for row in tests[(tests["reference"] == name) & (tests["rank"] > 0)].itertuples():
            spot = row.events_before, curve[row.events_before]
            ax.plot(
                *spot, "o", ms=6, color=color, mfc=color if row.rank == 2 else "white", zorder=4
            )
            level = next(level for level in (99, 95, 90) if row.p_value <= 1 - level / 100 + 1e-12)
            ax.annotate(
                f"{level}%",
                spot,
                (-4, 4),
                textcoords="offset points",
                ha="right",
                fontsize="x-small",
                color=color,
            )
    for cut in tests["events_before"].unique():
        ax.axvline(cut, color=GREY, lw=0.8, ls="--")
    shifted = ", curves shifted apart" if len(names) > 1 else ""
    ax.set(xlabel="Event number", ylabel=f"Cumulative misfit (°){shifted}", xlim=(0, count))
    ax.set_ylim(bottom=0)
    ax.spines["right"].set_visible(False)
    ticks = np.array(MaxNLocator(7, integer=True).tick_values(0, count), int)
    ticks = ticks[(ticks >= 0) & (ticks <= count)]
    ax.set_xticks(ticks)
    if map_ax is None:
        _position_axis(ax, result.positions, ticks)
    else:
        _leader_lines(ax, map_ax, result.catalog.iloc[result.order], ticks)
    return ax


def _position_axis(ax: Axes, positions: pd.Series, ticks: np.ndarray) -> None:
    values = positions.loc[np.maximum(ticks, 1)]
    if positions.name == "longitude":
        labels = [longitude_text(round(value, 1)) for value in values]
    elif isinstance(positions.dtype, pd.DatetimeTZDtype):
        short = positions.iloc[-1] - positions.iloc[0] < pd.Timedelta(days=10)
        labels = [f"{time:%m-%d %H:%M}" if short else f"{time:%Y-%m-%d}" for time in values]
    else:
        decimals = max(0, 2 - int(np.floor(np.log10(np.ptp(values) or 1))))
        labels = [f"{value:.{decimals}f}" for value in values]
    top = ax.secondary_xaxis("top")
    top.set_ticks(ticks, labels, fontsize="small")
    top.set_xlabel(column_label(str(positions.name)), fontsize="small")


def _leader_lines(ax: Axes, map_ax: Axes, events: pd.DataFrame, ticks: np.ndarray) -> None:
    epicenters(events, color=None, ax=map_ax)
    map_ax.tick_params(top=True, labeltop=True, bottom=False, labelbottom=False)
    _, longitude, latitude = map_axes(events, map_ax)
    for tick in ticks:
        event = longitude[max(tick - 1, 0)], latitude[max(tick - 1, 0)]
        line = ConnectionPatch((tick, 1), event, ax.get_xaxis_transform(), map_ax.transData)
        line.set(color=GREY, linewidth=0.7, linestyle=":", in_layout=False)
        ax.figure.add_artist(line)


def moving_window(
    windows: pd.DataFrame,
    boundaries: Iterable[Any] = (),
    *,
    x: str = "position",
    ax: Axes | None = None,
) -> Axes:
    """Draw the mean misfit of moving windows, with a curve for each size.

    Parameters
    ----------
    windows : DataFrame
        From `moving_window`.
    boundaries : list
        Positions to mark with a line.
    x : {"position", "event_number"}
        What the horizontal axis measures.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.moving_window(sk.moving_window(sk.datasets.alaska_slab(), 25, "latitude"))
    """
    require_columns(
        windows, ["size", "first", "last", "position", "mean_misfit"], "table of windows"
    )
    if windows.empty:
        raise ValueError("There are no windows to draw")
    check_choice("x", x, ["position", "event_number"])
    ax = axes_or_new(ax, (7.5, 3.4))
    for number, (size, rows) in enumerate(windows.groupby("size")):
        where = rows["position"] if x == "position" else (rows["first"] + rows["last"]) / 2
        ax.plot(
            where,
            rows["mean_misfit"],
            color=group_color(number),
            lw=1.3,
            marker=group_marker(number),
            ms=3,
            markevery=max(len(rows) // 25, 1),
            label=str(size),
        )
    along = windows.attrs.get("along", "position") if x == "position" else x
    line = Ordering(np.arange(len(where)), where.rename(along))
    for boundary in line.positions(boundaries):
        ax.axvline(boundary, color=GREY, lw=0.8, ls="--")
    if along == "longitude":
        ax.xaxis.set_major_formatter(FuncFormatter(longitude_text))
    ax.set(xlabel=f"{column_label(along)}, middle of the window", ylabel="F (°)")
    ax.set_ylim(bottom=0)
    ax.legend(
        title="events", loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small"
    )
    return ax


def boundary_probability(
    result: Segmentation, *, x: str = "position", ax: Axes | None = None
) -> Axes:
    """Draw the probability that the stress changes, along the line.

    Each boundary has its 95% interval and its whole probability. Triangles mark the places where
    the faults or the noise change, and the stress is not shown to.

    Parameters
    ----------
    result : Segmentation
        From ``segment(..., method="bayes")``.
    x : {"position", "event_number"}
        What the horizontal axis measures.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.western_washington()[::3]
    >>> parts = sk.segment(events, "depth_km", method="bayes", seed=0)
    >>> ax = sk.plot.boundary_probability(parts)
    """
    gaps, others = (getattr(result, it, None) for it in ("boundary_probability", "other_changes"))
    if gaps is None or others is None:
        raise ValueError('result must come from segment(..., method="bayes")')
    check_choice("x", x, ["position", "event_number"])
    ax, count, along = axes_or_new(ax, (7.5, 2.8)), len(result.labels), result.settings["along"]

    def placed(positions: pd.Series) -> np.ndarray:
        if x == "position":
            return positions.to_numpy()
        return np.r_[gaps["events_before"], count][gaps["position"].searchsorted(positions)]

    # One gap holds little of a boundary's probability when the events are many.
    reach, before = max(count // 100, 3), gaps["events_before"].to_numpy()
    totals = np.r_[0, gaps["probability"].cumsum()]
    near = (
        totals[before.searchsorted(before + reach, "right")]
        - totals[before.searchsorted(before - reach)]
    )
    color, where = group_color(0), placed(gaps["position"])
    ax.fill_between(where, near.clip(0, 1), color=color, alpha=0.3, lw=0, step="mid")
    ax.step(
        where,
        near.clip(0, 1),
        where="mid",
        color=color,
        lw=1.2,
        label=f"stress changes within {reach} events",
    )
    found = result.boundaries
    for middle, chance in zip(placed(found["position"]), found["probability"], strict=True):
        ax.plot(middle, 1.08, "o", color=INK, ms=3.5)
        ax.text(middle, 1.14, f"{chance:.0%}", ha="center", fontsize="small")
    limits = found.dropna()
    ax.hlines(
        [1.08] * len(limits),
        placed(limits["position_low"]),
        placed(limits["position_high"]),
        INK,
        lw=1,
    )
    for number, (kind, marker) in enumerate({"faults": "^", "noise": "v"}.items(), 1):
        if len(places := placed(others.loc[others["kind"] == kind, "position"])):
            ax.plot(
                places,
                [-0.09] * len(places),
                marker,
                color=group_color(number),
                label=f"change of {kind}",
            )
    along = (
        "event_number" if x != "position" else along if isinstance(along, str) else "distance_km"
    )
    if along == "longitude":
        ax.xaxis.set_major_formatter(FuncFormatter(longitude_text))
    ends = [result.table["start"].iloc[0], result.table["end"].iloc[-1]]
    ax.set_xlim(*(ends if x == "position" else (0, count)))
    ax.set(xlabel=column_label(along), ylabel="Probability", ylim=(-0.18, 1.34), yticks=[0, 0.5, 1])
    look: dict[str, Any] = {"frameon": False, "fontsize": "small", "borderaxespad": 0}
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, handletextpad=0.4, **look)
    return ax


def segment_map(result: Segmentation | Partition, *, ax: Axes | None = None) -> Axes:
    """Draw epicentres coloured by segment or volume, above a stereonet of each one's stress.

    Parameters
    ----------
    result : Segmentation or Partition
        From `segment` or `partition`. The stereonets show the 95% regions.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        That of the map.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.western_washington()[::3]
    >>> parts = sk.segment(events, "depth_km", boundaries=[35], seed=0)
    >>> ax = sk.plot.segment_map(parts)
    """
    count = len(result.inversions)
    rows = -(-count // _NETS_PER_ROW)
    given = ax is not None
    ax, longitude, latitude = map_axes(result.catalog, ax)
    sizes = marker_areas(result.catalog)
    for number in range(count):
        here = result.labels == number
        look: dict[str, Any] = {"color": group_color(number), "marker": group_marker(number)}
        ax.scatter(
            longitude[here], latitude[here], sizes[here], ec="white", lw=0.3, zorder=3, **look
        )

    # The nets take the lower part of the room that the map had.
    figure, net_inches, columns = ax.figure, 2.3 * rows, min(count, _NETS_PER_ROW)
    width, height = np.divide(figure.bbox.size, figure.dpi)
    if not given:
        figure.set_size_inches(max(width, 1.9 * columns), height + net_inches)  # type: ignore[union-attr]
    place = ax.get_subplotspec()
    if place is None:
        raise ValueError("ax must be a subplot, so that the stereonets can share its place")
    ratios = [height if not given else 3.6, *[2.3] * rows]
    grid = place.subgridspec(1 + rows, columns, height_ratios=ratios)
    ax.set_subplotspec(grid[0, :])
    for number, inversion in enumerate(result.inversions):
        net = figure.add_subplot(grid[1 + number // columns, number % columns])
        stress_axes(inversion, levels=[0.95], ax=net, legend=number == count - 1)
        row = result.table.iloc[number]
        fit = (
            f"F {row['mean_misfit']:.1f}°, {row['verdict']}"
            if "verdict" in row
            else f"95% within {row['tensor_radius']:.0f}°"
        )
        net.set_title(f"{_extent(result, number)}\n{fit}", fontsize="small", color=INK)
        net.plot(-0.95, 1.0, group_marker(number), color=group_color(number), ms=9)
        net.text(-0.82, 1.0, str(number), va="center")
    return ax


def _extent(result: Segmentation | Partition, number: int) -> str:
    row = result.table.iloc[number]
    if isinstance(result, Partition):
        return f"{row['top_km']:.0f} to {row['bottom_km']:.0f} km deep"
    if result.settings["along"] == "longitude":
        return " to ".join(longitude_text(round(row[end], 1)) for end in ("start", "end"))
    return " to ".join(position_text(row[end]).split()[0] for end in ("start", "end"))
