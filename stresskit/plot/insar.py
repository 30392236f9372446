"""Fringes, coherence, branch cuts, and how well Mogi sources fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse

from .._checks import check_count, check_level, numeric_column
from .._types import ArrayLike, Floats
from ..insar import MogiFit, MogiPosterior, Raster, Unwrapped
from ..insar.internal import (
    GNSS_COLUMNS,
    PixelSize,
    as_array,
    as_coherence,
    as_image,
    common_frame,
    is_gnss,
    positions_km,
)
from ._insar_maps import MOTION, TOWARD, Lookup, fringe_colors, limit_mm, mark_sources, show_image
from ._style import BLUE, GREY, INK, VERMILION, axes_or_new, group_color, literal

__all__ = ["coherence_histogram", "cuts", "fit", "fringes", "image", "scene", "trade_off"]


def fringes(
    phase: Raster | ArrayLike,
    coherence: ArrayLike | None = None,
    *,
    threshold: float = 0.4,
    pixel_m: PixelSize | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a phase or a complex interferogram in cyclic colours.

    Parameters
    ----------
    phase : Raster or array
        In radians, or complex.
    coherence : array, optional
        From 0 to 1, for each pixel.
    threshold : float
        The picture is shaded where the coherence is lower than this.
    pixel_m : float or (float, float), optional
        The size of a pixel in metres, which puts the axes in km. Otherwise they are in a raster's
        own coordinates, or in pixels.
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
    >>> phase = np.hypot(*np.mgrid[-20:20, -20:20]) % (2 * np.pi) - np.pi
    >>> ax = sk.plot.insar.fringes(phase, pixel_m=100)
    """
    ax = _map_axes(ax)
    show_image(ax, fringe_colors(phase, coherence, threshold), phase, pixel_m)
    if colorbar:
        scale = ScalarMappable(Normalize(-np.pi, np.pi), "twilight_shifted")
        bar = ax.figure.colorbar(scale, cax=_bar_axes(ax), label="Phase (rad)")
        bar.set_ticks([-np.pi, 0, np.pi], labels=["−π", "0", "π"])
    return ax


def image(
    values: Raster | ArrayLike,
    *,
    label: str = "",
    pixel_m: PixelSize | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a map of heights, coherence or displacement, with a colour bar.

    Parameters
    ----------
    values : Raster or array
        What to draw.
    label : str
        The words beside the colour bar.
    pixel_m : float or (float, float), optional
        The size of a pixel in metres, which puts the axes in km. Otherwise they are in a raster's
        own coordinates, or in pixels.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.
    **style
        Passed to matplotlib's ``imshow``, as in ``cmap="RdBu"``.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.insar.image(sk.datasets.jacksboro_dem(), label="Height (m)")
    """
    ax = _map_axes(ax)
    pixels = as_image("values", values)
    if np.iscomplexobj(pixels):
        raise ValueError("values is complex; draw its phase with fringes, or pass its abs")
    ax.figure.colorbar(
        show_image(ax, pixels, values, pixel_m, **style), cax=_bar_axes(ax), label=label
    )
    return ax


def _map_axes(ax: Axes | None) -> Axes:
    if ax is None:
        ax = axes_or_new(None, (5.6, 4.4))
        ax.figure.set_layout_engine("compressed")  # type: ignore[union-attr]
    return ax


def _bar_axes(ax: Axes) -> Axes:
    """As tall as the map, whatever its shape."""
    return ax.inset_axes((1.03, 0, 0.04, 1))


def cuts(unwrapped: Unwrapped, *, ax: Axes | None = None) -> Axes:
    """Draw the residues and the cuts of an unwrapping over the wrapped phase.

    Parameters
    ----------
    unwrapped : Unwrapped
        From `insar.unwrap`. Crop the image first if the residues are many.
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
    >>> phase = np.hypot(*np.mgrid[-20:20, -20:20]) % (2 * np.pi) - np.pi
    >>> ax = sk.plot.insar.cuts(sk.insar.unwrap(phase))
    """
    ax = axes_or_new(ax, (5.2, 5.2))
    show_image(ax, fringe_colors(unwrapped.phase, None, 0), None, None, alpha=0.45)
    ax.add_collection(
        LineCollection(list(unwrapped.cuts), colors=INK, linewidths=1.2, label="Cut"), autolim=False
    )
    size = min(4.0, 300 / max(unwrapped.phase.shape))
    for sign, color, marker, name in ((1, VERMILION, "o", "Positive"), (-1, BLUE, "s", "Negative")):
        row, column = np.nonzero(sign * unwrapped.residues > 0)
        ax.plot(column + 0.5, row + 0.5, marker, color=color, ms=size, mew=0, label=name)
    ax.legend(ncols=3, loc="upper center", fontsize="small", markerscale=5 / size, framealpha=0.9)
    return ax


def coherence_histogram(
    coherence: ArrayLike | Mapping[str, ArrayLike], *, bins: int = 25, ax: Axes | None = None
) -> Axes:
    """Draw the spread of coherence in one area or several, with means and deviations.

    Parameters
    ----------
    coherence : array, or dict of arrays
        Values from 0 to 1. A dict gives each area its name.
    bins : int
        The number of bars.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.insar.coherence_histogram({"Lake": [0.1, 0.3], "Land": [0.7, 0.8]})
    """
    ax = axes_or_new(ax, (5.6, 3.4))
    edges = np.linspace(0, 1, check_count("bins", bins, 1) + 1)
    areas = coherence if isinstance(coherence, Mapping) else {"Coherence": coherence}
    for number, (name, area) in enumerate(areas.items()):
        values = np.minimum(as_coherence(as_array(name, area)), 1)
        values = values[np.isfinite(values)]
        if not values.size:
            raise ValueError(f"{name} has no pixel with data")
        label = f"{literal(name)}: {values.mean():.2f} ± {values.std():.2f}"
        share = 100 * np.histogram(values, edges)[0] / values.size
        ax.stairs(share, edges, fill=True, alpha=0.6, color=group_color(number), label=label)
    ax.margins(y=0.3)
    ax.set(xlabel="Coherence", ylabel="Pixels (%)", xlim=(0, 1))
    ax.legend(frameon=False, loc="upper left")
    return ax


def scene(points: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the line-of-sight displacement of a table of points.

    Parameters
    ----------
    points : DataFrame
        From `insar.to_points` or `insar.quadtree`.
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
    >>> east, north = np.meshgrid(*[np.linspace(-6, 6, 25)] * 2)
    >>> source = sk.insar.MogiSource(depth_km=3, volume_change_m3=1e6)
    >>> up = sk.insar.mogi_displacement(source, east, -north)[2]
    >>> up += np.random.default_rng(0).normal(0, 0.001, up.shape)
    >>> points = sk.insar.to_points(up, (0, 0, 1), pixel_m=500)
    >>> ax = sk.plot.insar.scene(points)
    """
    ax = _map_axes(ax)
    frame = common_frame([points])
    points = points[points["los_m"].notna()] if "los_m" in points else points
    motion = numeric_column(points, "los_m")
    place = positions_km(points, frame)
    shown = Lookup(points, *place).draw(ax, motion, limit_mm(motion))
    if "size_km" in points:
        ax.plot(*place, ".", color=INK, ms=2, mew=0, scalex=False, scaley=False)
    ax.figure.colorbar(shown, cax=_bar_axes(ax), label=TOWARD)
    ax.set(xlabel="East (km)", ylabel="North (km)")
    return ax


def fit(
    result: MogiFit, *, points: Mapping[str, pd.DataFrame] | None = None, ax: Any = None
) -> Figure:
    """Draw the data, the model and the residual of a fit, on one colour scale and without ramps.

    Parameters
    ----------
    result : MogiFit
        From `insar.fit_mogi`. Each of its tables gets a row.
    points : dict of DataFrame, optional
        Whole scenes, by name, to draw in place of thinned ones.
    ax : array of Axes, optional
        Three for each table.

    Returns
    -------
    Figure
        The figure that holds the axes.

    Examples
    --------
    >>> import stresskit as sk
    >>> import numpy as np
    >>> east, north = np.meshgrid(*[np.linspace(-6, 6, 25)] * 2)
    >>> source = sk.insar.MogiSource(depth_km=3, volume_change_m3=1e6)
    >>> up = sk.insar.mogi_displacement(source, east, -north)[2]
    >>> up += np.random.default_rng(0).normal(0, 0.001, up.shape)
    >>> points = sk.insar.to_points(up, (0, 0, 1), pixel_m=500)
    >>> figure = sk.plot.insar.fit(sk.insar.fit_mogi(points))
    """
    if unknown := set(points or {}) - set(result.data):
        raise ValueError(f"points names {unknown.pop()!r}; the tables are {list(result.data)}")
    count = len(result.data)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(count, 3, figsize=(9.5, 0.4 + 2.8 * count), layout="compressed")[1]
    if np.size(ax) != 3 * count:
        raise ValueError(f"ax holds {np.size(ax)} axes; it must hold {3 * count}")
    rows = np.reshape(ax, (count, 3))
    for name, axes in zip(result.data, rows, strict=True):
        table = result.predict(name, (points or {}).get(name))
        draw = _draw_stations if is_gnss(table) else _draw_scene
        shown, label, residual = draw(axes, table)
        axes[2].figure.colorbar(shown, cax=_bar_axes(axes[2]), label=label)
        rms = 1000 * np.sqrt(np.nanmean(residual**2))
        for panel, title in zip(axes, (name, "Model", f"Residual: {rms:.1f} mm rms"), strict=True):
            panel.set_title(title, fontsize="medium", parse_math=False)
            panel.locator_params(nbins=5)
            panel.ticklabel_format(useOffset=False)
        mark_sources(axes[1], result.sources)
        axes[0].set_ylabel("North (km)")
    for panel in rows[-1]:
        panel.set_xlabel("East (km)")
    return rows[0, 0].figure


def _draw_scene(axes: Any, table: pd.DataFrame) -> tuple[ScalarMappable, str, Floats]:
    table = table[table["los_m"].notna()]
    lookup = Lookup(table, *positions_km(table, None))
    data, model = (table[name] - table["ramp_m"] for name in ("los_m", "model_m"))
    for panel, values in zip(axes, (data, model, data - model), strict=True):
        shown = lookup.draw(panel, values, limit_mm(data))
    return shown, TOWARD, table["residual_m"].to_numpy()


def _draw_stations(axes: Any, table: pd.DataFrame) -> tuple[ScalarMappable, str, Floats]:
    data = 1000 * table.reindex(columns=GNSS_COLUMNS).to_numpy(float).T
    model = 1000 * table[[f"model_{name}" for name in GNSS_COLUMNS]].to_numpy().T
    east, north = positions_km(table, None)
    largest = np.fmax(np.abs(data), np.abs(model))
    arrow, limit = float(f"{largest[:2].max():.1g}") or 1.0, largest[2].max() or 1.0
    span = max(np.ptp(east), np.ptp(north))
    for panel, (x, y, up) in zip(axes, (data, model, data - model), strict=True):
        dots = panel.scatter(
            east, north, 70, up, cmap=MOTION, vmin=-limit, vmax=limit, ec=GREY, plotnonfinite=True
        )
        arrows = panel.quiver(
            east, north, x, y, color=INK, scale_units="x", scale=6 * arrow / span, width=0.006
        )
        panel.update_datalim([(east.min() - span / 5, north.min() - span / 5)])
        panel.update_datalim([(east.max() + span / 5, north.max() + span / 5)])
        panel.set_aspect("equal")
    axes[2].quiverkey(arrows, 0.2, 0.06, arrow, f"{arrow:g} mm", labelpos="E")
    return dots, "Upward (mm)", (data - model) / 1000


def trade_off(
    result: MogiFit | MogiPosterior, *, source: int = 0, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Draw how a source's depth trades off against its change of volume.

    Parameters
    ----------
    result : MogiFit or MogiPosterior
        A fit gives its linear error ellipse, and a posterior its samples.
    source : int
        Which source, from 0, if there are several.
    level : float
        The probability that the ellipse holds.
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
    >>> east, north = np.meshgrid(*[np.linspace(-6, 6, 25)] * 2)
    >>> source = sk.insar.MogiSource(depth_km=3, volume_change_m3=1e6)
    >>> up = sk.insar.mogi_displacement(source, east, -north)[2]
    >>> up += np.random.default_rng(0).normal(0, 0.001, up.shape)
    >>> points = sk.insar.to_points(up, (0, 0, 1), pixel_m=500)
    >>> ax = sk.plot.insar.trade_off(sk.insar.fit_mogi(points))
    """
    ax = axes_or_new(ax, (5.2, 4.0))
    level = check_level("level", level)
    table = result.covariance if isinstance(result, MogiFit) else result.samples
    if check_count("source", source) >= table.shape[1] // 4:
        raise ValueError(f"source is {source}; it must be from 0 to {table.shape[1] // 4 - 1}")
    pair, units = [4 * source + 2, 4 * source + 3], np.array([1, 1e-6])
    if isinstance(result, MogiFit):
        best = result.table.iloc[source, 2:4].to_numpy(float) * units
        values, vectors = np.linalg.eigh(table.iloc[pair, pair] * np.outer(units, units))
        width, height = 2 * np.sqrt(-2 * np.log(1 - level) * np.maximum(values, 0))
        angle = np.degrees(np.arctan2(vectors[1, 0], vectors[0, 0]))
        label = f"Linear {level:.0%} region"
        ax.add_patch(
            Ellipse(best, width, height, angle=angle, fill=False, ec=VERMILION, label=label)
        )
        ax.add_line(Line2D(*best[:, None], marker="+", ms=10, color=VERMILION, ls="", label="Best"))
        ax.autoscale_view()
    else:
        samples = table.iloc[:: len(table) // 4000 + 1, pair].to_numpy() * units
        label = f"Samples, correlation {np.corrcoef(samples.T)[0, 1]:.2f}"
        ax.plot(*samples.T, ".", ms=2, alpha=0.3, color=BLUE, label=label, zorder=0)
    ax.set(xlabel="Depth (km)", ylabel="Volume change (million m³)")
    ax.legend(frameon=False, fontsize="small")
    return ax
