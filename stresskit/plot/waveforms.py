"""Figures of waveform similarity and of families."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from .._checks import check_count, numeric_column, reject_rows, require_columns
from .._times import DAY_S, seconds_column
from ..waveforms import Families
from ..waveforms.internal import submatrices
from ._style import GREY, INK, PALETTE, axes_or_new

__all__ = ["depth_against_time", "family_traces", "similarity_matrix"]

COLORMAP = "Greys"
MOST_SHOWN = 12
_MOST_TRACES = 60
_MOST_CELLS = 1500
_MARKERS = "os^Dv"
_COLORS = PALETTE[:6]  # black is for stacks, and yellow lines vanish


def similarity_matrix(
    families: Families, *, others: bool = True, colorbar: bool = True, ax: Axes | None = None
) -> Axes:
    """Draw the correlation coefficients, with the events sorted by family and each family boxed.

    At most 1,500 events are drawn.

    Parameters
    ----------
    families : Families
        From `waveforms.find_families`.
    others : bool
        Whether to add the events that are in no family, after the rest.
    colorbar : bool
        Whether to add a key to the colours.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> import numpy as np
    >>> random = np.random.default_rng(0)
    >>> windows = random.normal(size=(2, 80)).repeat(5, axis=0) + random.normal(0, 0.2, (10, 80))
    >>> pairs = sk.waveforms.correlate_all(windows, max_lag=5)
    >>> families = sk.waveforms.find_families(pairs)
    >>> ax = sk.plot.waveforms.similarity_matrix(families)
    """
    labels, usable = _checked(families).labels, families.correlations.windows.usable
    order = np.argsort(np.where(labels < 0, len(families), labels), kind="stable")
    order = order[usable[order] & ((labels[order] >= 0) | others)]
    shown = order[:_MOST_CELLS]
    ax = axes_or_new(ax, (5.2, 4.2))
    if len(shown) == 0:
        return _say_none(families, ax)
    coefficient = submatrices(families.correlations, shown)[0]
    image = ax.imshow(coefficient, cmap=COLORMAP, vmin=0, vmax=1, interpolation_stage="data")
    sizes = families.table["events"].to_numpy()
    for family, start in enumerate(np.cumsum(sizes) - sizes):
        if start < len(shown):
            box = Rectangle((start - 0.5, start - 0.5), sizes[family], sizes[family], fill=False)
            box.set(edgecolor=_color(family), linewidth=1.5)
            ax.add_artist(box)
    part = f" (first {len(shown):,} of {len(order):,})" if len(shown) < len(order) else ""
    ax.set(xlabel=f"Events, sorted by family{part}", ylabel="Events")
    ax.set(xlim=(-0.5, len(shown) - 0.5), ylim=(len(shown) - 0.5, -0.5))
    ax.locator_params(integer=True)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label="Correlation coefficient")
    return ax


def family_traces(
    families: Families, *, only: Iterable[int] | int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each family's aligned traces, with their stack on top.

    Parameters
    ----------
    families : Families
        From `waveforms.find_families`.
    only : int or list of int, optional
        The families to draw. By default they are the twelve largest.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> import numpy as np
    >>> random = np.random.default_rng(0)
    >>> windows = random.normal(size=(2, 80)).repeat(5, axis=0) + random.normal(0, 0.2, (10, 80))
    >>> pairs = sk.waveforms.correlate_all(windows, max_lag=5)
    >>> families = sk.waveforms.find_families(pairs)
    >>> ax = sk.plot.waveforms.family_traces(families)
    """
    numbers = _chosen(families, only)
    ax = axes_or_new(ax, (6.4, 1.4 + 0.36 * len(numbers)))
    windows = families.correlations.windows
    time = windows.start_s + np.arange(windows.data.shape[1]) / (windows.sampling_rate_hz or 1)
    for row, family in enumerate(numbers):
        aligned = families.aligned(family)
        stack = np.nanmean(aligned, axis=0)
        scale = 0.5 / np.abs(stack).max()
        traces = row - scale * aligned[:: 1 + (len(aligned) - 1) // _MOST_TRACES]
        lines: Any = np.stack(np.broadcast_arrays(time, traces), axis=-1)
        ax.add_collection(LineCollection(lines, colors=_color(family), linewidths=1.0, alpha=0.45))
        ax.plot(time, row - scale * stack, color=INK, linewidth=0.6)
    ax.set_yticks(range(len(numbers)), [f"{n} ({families.table['events'][n]})" for n in numbers])
    ax.set(
        xlim=(time[0], time[-1]),
        ylim=(len(numbers) - 0.3, -0.7),
        xlabel="Time from the pick (s)" if windows.sampling_rate_hz else "Sample",
        ylabel="Family (events)",
    )
    return ax if numbers else _say_none(families, ax)


def depth_against_time(
    families: Families,
    catalog: pd.DataFrame,
    *,
    only: Iterable[int] | int | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw when and how deep each family was active, over the other events in grey.

    Parameters
    ----------
    families : Families
        From `waveforms.find_families`.
    catalog : DataFrame
        Events, with ``time`` and ``depth_km``. They are matched by ``event_id`` if the picks and
        the catalogue have one, and else by row.
    only : int or list of int, optional
        The families to draw. By default they are the largest.
    legend : bool
        Whether to explain the symbols.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> import numpy as np
    >>> random = np.random.default_rng(0)
    >>> windows = random.normal(size=(2, 80)).repeat(5, axis=0) + random.normal(0, 0.2, (10, 80))
    >>> pairs = sk.waveforms.correlate_all(windows, max_lag=5)
    >>> families = sk.waveforms.find_families(pairs)
    >>> ax = sk.plot.waveforms.depth_against_time(families, sk.datasets.alaska_slab()[:10])
    """
    numbers, labels = _chosen(families, only), _labels_in(families, catalog)
    time = dates.date2num(np.datetime64("1970-01-01")) + seconds_column(catalog) / DAY_S
    depth = numeric_column(catalog, "depth_km")
    ax = axes_or_new(ax, (7.2, 3.6))
    rest = ~np.isin(labels, numbers)
    ax.plot(time[rest], depth[rest], ".", color=GREY, markersize=3, alpha=0.5)
    for family in numbers:
        marker = _MARKERS[family // len(_COLORS) % len(_MARKERS)]
        style: dict[str, Any] = {"color": _color(family), "mec": INK, "mew": 0.4, "ms": 5.5}
        chosen = labels == family
        ax.plot(time[chosen], depth[chosen], marker, label=str(family), **style)
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    ax.set(xlabel="Time (UTC)", ylabel="Depth (km)")
    ax.yaxis.set_inverted(True)
    if legend and numbers:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        ax.legend(title="Family", ncols=1 + (len(numbers) > 6), columnspacing=0, **place)
    return ax


def _labels_in(families: Families, catalog: pd.DataFrame) -> Any:
    require_columns(catalog, ["time", "depth_km"])
    picks = families.correlations.windows.picks
    if picks is not None and "event_id" in picks and "event_id" in catalog:
        ids = picks["event_id"]
        reject_rows(picks, "event_id", ids.duplicated().to_numpy(), "different for each window")
        position = pd.Index(ids).get_indexer(catalog["event_id"])
        if (position < 0).all():
            raise ValueError("The catalogue and the picks have no event_id in common")
        return np.where(position < 0, -1, families.labels[position])
    if len(catalog) != len(families.labels):
        raise ValueError(
            f"The catalogue has {len(catalog)} rows and there are {len(families.labels)} windows; "
            "give it a row for each, or give both it and the picks an event_id"
        )
    return families.labels


def _checked(families: Any) -> Families:
    if not isinstance(families, Families):
        raise ValueError(f"Expected the result of find_families, not {type(families).__name__}")
    return families


def _chosen(families: Families, only: Iterable[int] | int | None) -> list[int]:
    count = len(_checked(families))
    if only is None:
        return list(range(min(count, MOST_SHOWN)))
    numbers = [check_count("only", n) for n in (only if isinstance(only, Iterable) else [only])]
    if numbers:
        families.members(max(numbers))  # raises if there is no such family
    return numbers


def _color(family: int) -> str:
    return _COLORS[family % len(_COLORS)]


def _say_none(families: Families, ax: Axes) -> Axes:
    text = f"No family at {families.threshold:g}"
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)
    return ax
