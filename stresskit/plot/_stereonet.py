"""Lower-hemisphere, equal-area projections of axes and their confidence regions."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path

from .._checks import check_level
from .._types import ArrayLike, Floats
from ..mechanisms import Axis, ptb_axes
from ..mechanisms.internal import catalog_planes, has_mechanism
from ..stress import StressTensor
from ..stress.internal import AXIS_NAMES, check_stress
from ._style import AXIS_COLORS, AXIS_LABELS, AXIS_MARKERS, GREY, INK, axes_or_new

_NET = "stereonet"


def project(axis: Axis) -> tuple[Floats, Floats]:
    """x (east) and y (north) in the unit circle. An upward axis is shown by its other end."""
    north, east, down = np.moveaxis(axis.vector, -1, 0)
    scale = np.where(down < 0, -1, 1) / np.sqrt(1 + np.abs(down))
    return east * scale, north * scale


def unproject(x: ArrayLike, y: ArrayLike) -> Axis:
    """The axis at a point of the net; a point outside it is taken to the rim."""
    radius = np.minimum(np.hypot(x, y), 1)
    return Axis(np.degrees(np.arctan2(x, y)) % 360, np.degrees(np.arcsin(1 - radius**2)))


def stereonet(ax: Axes | None = None) -> Axes:
    """Draw an empty equal-area net of the lower hemisphere, with plunges of 30° and 60° marked.

    Parameters
    ----------
    ax : Axes, optional
        Where to draw. Axes that have a net are left as they are.

    Returns
    -------
    Axes
        The net has a radius of 1, with north up.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.stereonet()
    """
    ax = axes_or_new(ax, (4.2, 4.5))
    if any(patch.get_gid() == _NET for patch in ax.patches):
        return ax
    ax.add_patch(Circle((0, 0), 1, fill=False, color=INK, lw=1, zorder=2, gid=_NET))
    for radius in project(Axis(0, np.array([30, 60])))[1]:
        ax.add_patch(Circle((0, 0), radius, fill=False, color=GREY, lw=0.4, ls=":"))
    ax.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color=GREY, lw=0.4, ls=":")
    ax.plot([0, 0], [1, 1.05], color=INK, lw=1)
    ax.text(0, 1.07, "N", ha="center", va="bottom", fontsize="small")
    ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.22), aspect="equal")
    ax.set_axis_off()
    return ax


def pt_axes(catalog: pd.DataFrame, *, ax: Axes | None = None, legend: bool = True) -> Axes:
    """Draw each event's P axis as a cross and its T axis as a ring, on a stereonet.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with ``strike``, ``dip`` and ``rake`` in degrees.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.
    legend : bool
        Whether to explain the symbols.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.pt_axes(sk.datasets.aleutians())
    """
    ax = stereonet(ax)
    p, t, _ = ptb_axes(*catalog_planes(catalog[has_mechanism(catalog)]))
    size = float(np.clip(40 / max(len(catalog), 1) ** 0.4, 1, 6))
    style: dict[str, Any] = {"ls": "", "ms": size, "mew": size / 6, "mfc": "none"}
    ax.plot(*project(p), marker="+", color=AXIS_COLORS["sigma1"], label="P", **style)
    style["ms"] = 0.8 * size
    ax.plot(*project(t), marker="o", color=AXIS_COLORS["sigma3"], label="T", **style)
    if legend:
        legend_below(ax)
    return ax


def stress_axes(
    result: Any,
    *,
    levels: ArrayLike = (0.5, 0.9, 0.95),
    ax: Axes | None = None,
    legend: bool = True,
) -> Axes:
    """Draw the principal axes of a stress on a stereonet, with their uncertainty.

    Parameters
    ----------
    result : StressTensor, or the result of an inversion
        That of `invert` also shows the confidence regions of σ1 and σ3, and that of `invert_bayes`
        those of all three axes. Bootstrap resamples are drawn as dots.
    levels : list of float
        The confidence levels of the regions, between 0 and 1.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.
    legend : bool
        Whether to explain the symbols.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert(sk.datasets.alaska_slab())
    >>> ax = sk.plot.stress_axes(result, levels=[0.95])
    """
    stress = check_stress(getattr(result, "stress", result), "result")
    ax = stereonet(ax)
    shown = sorted({check_level("A level", level) for level in np.ravel(levels)}, reverse=True)
    key = (
        _draw_regions(ax, result, shown)
        if hasattr(result, "verdict") or _is_sampled(result)
        else []
    )
    if (resamples := getattr(result, "bootstrap", None)) is not None:
        for name in AXIS_NAMES:
            dots = project(Axis(resamples[f"{name}_azimuth"], resamples[f"{name}_plunge"]))
            ax.plot(*dots, ".", color=AXIS_COLORS[name], ms=2.5, mew=0, alpha=0.6)
    draw_principal_axes(ax, stress)
    if legend:
        legend_below(ax, key)
    return ax


def draw_principal_axes(ax: Axes, stress: StressTensor) -> None:
    for name in AXIS_NAMES:
        style: dict[str, Any] = {
            "marker": AXIS_MARKERS[name],
            "color": AXIS_COLORS[name],
            "mec": INK,
            "mew": 0.8,
        }
        point = project(getattr(stress, name))
        ax.plot(*point, ls="", ms=8, zorder=5, label=AXIS_LABELS[name], **style)


def legend_below(ax: Axes, extra: Iterable[Patch] = ()) -> None:
    handles = [*ax.get_legend_handles_labels()[0], *extra]
    unique = list({handle.get_label(): handle for handle in handles}.values())
    ax.legend(
        handles=unique,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.02),
        ncols=len(unique) if len(unique) <= 6 else 4,
        frameon=False,
        fontsize="small",
        handlelength=1,
        handletextpad=0.3,
        columnspacing=0.8,
    )


def _draw_regions(ax: Axes, result: Any, levels: list[float]) -> list[Patch]:
    """Nested by laying translucent regions on one another. Returns the legend's entries."""
    opacity = 0.35 if len(levels) == 1 else 0.22
    key: list[Patch] = []
    for depth, level in enumerate(levels, 1):
        for name in AXIS_NAMES if _is_sampled(result) else ("sigma1", "sigma3"):
            rings = axis_outlines(result, level, name)
            path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
            color = AXIS_COLORS[name]
            edge = color if depth == 1 else "none"
            ax.add_artist(PathPatch(path, fc=(color, opacity), ec=edge, lw=0.6))
        key.insert(0, Patch(fc=(INK, 1 - (1 - opacity) ** depth), label=f"{100 * level:g}%"))
    return key


def _is_sampled(result: Any) -> bool:
    return hasattr(result, "samples")


def axis_outlines(result: Any, level: float, name: str) -> list[Floats]:
    """Closed rings of (x, y) around one axis's region, for `invert` or `invert_bayes`."""
    if not _is_sampled(result):
        return region_outlines(result.confidence(level), name)
    from scipy.ndimage import gaussian_filter

    vectors = Axis(result.samples[f"{name}_azimuth"], result.samples[f"{name}_plunge"]).vector
    spread = np.sqrt(max(1 - np.linalg.eigvalsh(vectors.T @ vectors / len(vectors))[-1], 0))
    # The projection goes on past the rim, where the axes' other ends keep the blur even.
    north, east, down = np.r_[vectors, -vectors].T
    x, y = np.array([east, north]) / np.sqrt(1 + down + 1e-9)
    edges = np.linspace(-1.25, 1.25, 201)
    counts = np.histogram2d(y, x, [edges, edges])[0]
    density = gaussian_filter(counts, max(0.16 * spread / (edges[1] - edges[0]), 0.7))
    rows, columns = np.searchsorted(edges, [y[: len(vectors)], x[: len(vectors)]]) - 1
    least = np.quantile(density[rows, columns], 1 - level)
    middles = (edges[1:] + edges[:-1]) / 2
    density[np.hypot(*np.meshgrid(middles, middles)) > 1.02] = 0
    return _rings(middles, middles, density, 0.999 * least)


def _rings(xs: Floats, ys: Floats, heights: Floats, level: float) -> list[Floats]:
    rings = contour_generator(xs, ys, heights, line_type="Separate").lines(level)
    return [ring / np.maximum(np.hypot(*ring.T), 1)[:, None] for ring in map(np.asarray, rings)]


def region_outlines(region: Any, name: str) -> list[Floats]:
    """Closed rings of (x, y) around one axis's confidence region; holes run the other way."""
    from scipy.spatial import KDTree

    cells = getattr(region, name).vector
    width = 0.55 * np.radians(region.resolution)
    # Only the part of the net near the cells is sampled, about once for each half cell.
    near = np.abs(cells[:, 2]) < 4 * width
    x, y = project(getattr(region, name))
    x, y = np.append(x, -x[near]), np.append(y, -y[near])
    xs, ys = (np.arange(v.min() - 4 * width, v.max() + 4 * width, 0.6 * width) for v in (x, y))
    points = unproject(*np.meshgrid(xs, ys)).vector
    tree = KDTree(np.concatenate([cells, -cells]))
    distances = tree.query(points, k=9, distance_upper_bound=3 * width)[0]
    # The cells are blurred into a cover from 0 to 1, so that the outline is smooth.
    blurred = np.exp(-0.5 * (distances / width) ** 2).sum(axis=-1) / (2 * np.pi * 0.55**2)
    inside_rim = 0.4 + (1 - np.hypot(*np.meshgrid(xs, ys))) / width
    cover = np.minimum(blurred, inside_rim)
    cover[[0, -1]], cover[:, [0, -1]] = 0, 0
    return _rings(xs, ys, cover, 0.4)
