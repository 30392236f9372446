"""Maps and cross-sections."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator, MultipleLocator

from .. import datasets
from .._checks import check_choice, check_number, numeric_column, require_columns
from .._geo import continuous_longitude, longitude_near, longitude_text
from .._types import Floats
from ..mechanisms import ptb_axes
from ..mechanisms.internal import catalog_planes, has_mechanism
from ..segmentation import Profile
from ..segmentation.internal import map_positions
from ._style import (
    AXIS_COLORS,
    AXIS_LABELS,
    GREY,
    INK,
    PLATE_COLOR,
    axes_or_new,
    column_label,
    group_color,
    group_marker,
    literal,
)

_COAST = "coastlines"
_DEPTHS = ListedColormap(colormaps["viridis"](np.linspace(0.85, 0, 128)))  # yellow is lost on white
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def _latitude_text(latitude: float, _tick: int | None = None) -> str:
    north = round(latitude, 6)
    return f"{abs(north):g}°" + ("" if north == 0 else "N" if north > 0 else "S")


class _DegreeLocator(Locator):
    """Round numbers of degrees, far enough apart for labels as long as "122.5°W"."""

    _STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 90)

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        widest = (high - low) / max(axis.get_tick_space() * 0.55, 2)
        step = next((step for step in self._STEPS if step >= widest), 180)
        return MultipleLocator(step).tick_values(low, high)


def map_axes(table: pd.DataFrame, ax: Axes | None) -> tuple[Axes, Floats, Floats]:
    """Axes with coastlines around a table's positions; and those positions, as the map has them."""
    longitude, latitude = map_positions(table)
    if ax is not None and any(artist.get_gid() == _COAST for artist in ax.collections):
        return ax, longitude_near(longitude, sum(ax.get_xlim()) / 2), latitude
    if len(table) == 0:
        raise ValueError("There are no events to draw a map around")
    longitude = continuous_longitude(longitude)
    if np.ptp(longitude) > 340:  # the whole Earth is cut at 169°W, where little is lost
        longitude = longitude_near(longitude, 11)
    squeeze = max(np.cos(np.radians((latitude.min() + latitude.max()) / 2)), 0.1)
    width, height = np.ptp(longitude) * squeeze, np.ptp(latitude)
    margin = 0.07 * max(width, height) or 0.5
    sideways = min(max(margin, (0.6 * height - width) / 2) / squeeze, (360 - np.ptp(longitude)) / 2)
    upward = max(margin, (0.3 * width - height) / 2)
    west, east = longitude.min() - sideways, longitude.max() + sideways
    south, north = max(latitude.min() - upward, -90), min(latitude.max() + upward, 90)

    shape = (north - south) / ((east - west) * squeeze)
    ax = axes_or_new(ax, (min(9, 2.2 + 4.6 / shape), min(5.6, 0.9 + 7.2 * shape)))
    scale = "110m" if east - west > 120 else "50m"
    lines = datasets.coastlines((west, east, south, north), scale=scale)
    ax.add_collection(LineCollection(lines, color=GREY, lw=0.6, zorder=1, gid=_COAST))
    ax.set(xlim=(west, east), ylim=(south, north), aspect=1 / squeeze)
    for axis, text in ((ax.xaxis, longitude_text), (ax.yaxis, _latitude_text)):
        axis.set_major_formatter(FuncFormatter(text))
        axis.set_major_locator(_DegreeLocator())
    return ax, longitude, latitude


def plate_boundaries(ax: Axes, **style: Any) -> Axes:
    """Add the boundaries of the tectonic plates to a map.

    Parameters
    ----------
    ax : Axes
        Any map in longitude and latitude, such as `epicenters` or `stress_map` returns.
    **style
        How to draw the lines, as for matplotlib: ``color="black"`` or ``linewidth=2``.

    Returns
    -------
    Axes
        The same map, with the same limits. `datasets.plate_boundaries` gives the lines' source.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.plate_boundaries(sk.plot.epicenters(sk.datasets.aleutians()))
    """
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be the Axes of a map, not a {type(ax).__name__}")
    (west, east), (south, north) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
    in_degrees = re.search(r"^$|\blat|°N", ax.get_ylabel(), re.IGNORECASE) and ax.axison
    if not (in_degrees and ax.has_data()) or max(-south, north) > 100 or east - west > 720:
        raise ValueError("Plate boundaries need a map that is drawn in longitude and latitude")
    lines = datasets.plate_boundaries((west, east, south, north))
    drawn = LineCollection(lines, color=PLATE_COLOR, lw=1, zorder=2, gid="plate boundaries")
    drawn.set(**style)
    ax.add_collection(drawn, autolim=False)
    return ax


def epicenters(
    catalog: pd.DataFrame, *, color: str | None = "depth_km", ax: Axes | None = None
) -> Axes:
    """Draw a map of epicentres, sized by magnitude.

    Parameters
    ----------
    catalog : DataFrame
        Events, with ``longitude`` and ``latitude``.
    color : str or None
        The column that sets the colour. Fractional numbers and times get a colour bar, with grey
        for blanks. Text and whole numbers, such as labels, get a legend.
    ax : Axes, optional
        Where to draw. It may hold a map already.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.epicenters(sk.datasets.western_washington(), color="region")
    """
    ax, longitude, latitude = map_axes(catalog, ax)
    sizes = marker_areas(catalog)
    style: dict[str, Any] = {
        "edgecolors": "white",
        "linewidths": 0.3 * (len(catalog) < 3000),
        "zorder": 3,
    }
    if color is None or (color == "depth_km" and color not in catalog):
        ax.scatter(longitude, latitude, sizes, color=INK, **style)
        return ax
    require_columns(catalog, [color])
    values = catalog[color].infer_objects()
    if values.dtype.kind == "M":
        values = values.dt.year + (values.dt.day_of_year - 1 + values.dt.hour / 24) / 365.25
    if pd.api.types.is_numeric_dtype(values) and (
        values.dtype.kind == "f" or values.nunique() > 16 or color == "depth_km"
    ):
        style |= {"cmap": _DEPTHS.with_extremes(bad=GREY), "plotnonfinite": True}
        dots = ax.scatter(longitude, latitude, sizes, c=values.astype(float), **style)
        bar = ax.figure.colorbar(
            dots, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label=column_label(color)
        )
        bar.ax.yaxis.set_inverted(color == "depth_km")
        return ax
    codes, names = pd.factorize(values, sort=True, use_na_sentinel=False)
    for code, name in enumerate(names):
        here = codes == code
        style |= {"color": group_color(code), "marker": group_marker(code), "label": literal(name)}
        ax.scatter(longitude[here], latitude[here], sizes[here], **style)
    ax.legend(title=literal(color), fontsize="small", title_fontsize="small")
    return ax


def marker_areas(catalog: pd.DataFrame) -> Floats:
    typical = float(np.clip(400 / max(len(catalog), 1) ** 0.5, 1.5, 30))
    if "magnitude" not in catalog:
        return np.full(len(catalog), typical)
    magnitude = pd.to_numeric(catalog["magnitude"], errors="coerce").astype(float)
    return typical * 1.9 ** (magnitude - magnitude.median()).fillna(0).to_numpy().clip(-2, 3)


def cross_section(
    catalog: pd.DataFrame,
    profile: Profile | Iterable[tuple[float, float]],
    *,
    axis: str | None = "t",
    width_km: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw hypocentres along a profile, each with one of its axes as seen from the side.

    A bar is shortest when its axis points at the viewer. The scale is the same across and down.

    Parameters
    ----------
    catalog : DataFrame
        Events, with ``longitude``, ``latitude`` and ``depth_km``.
    profile : Profile or list of (longitude, latitude)
        The line of the section.
    axis : {"t", "p", "b"} or None
        Which axis of each mechanism to draw, if any.
    width_km : float, optional
        Keeps only the events within half this distance of the line.
    ax : Axes, optional
        Where to draw. By default it makes a new figure.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> ax = sk.plot.cross_section(sk.datasets.alaska_slab(), [(-154.5, 60.6), (-150, 59.8)])
    """
    line = profile if isinstance(profile, Profile) else Profile(profile)
    events = catalog if axis is None else catalog[has_mechanism(catalog)]
    located = line.locate(events)
    if width_km is not None:
        near = (located["offset_km"].abs() <= check_number("width_km", width_km, 0) / 2).to_numpy()
        events, located = events[near], located[near]
    ax = axes_or_new(ax, (8, 3.6))
    distance, depth = located["distance_km"].to_numpy(), numeric_column(events, "depth_km")
    ax.scatter(distance, depth, marker_areas(events) / 3, color=INK, lw=0, zorder=5)
    if axis is not None and len(events):
        check_choice("axis", axis, ["p", "t", "b"])
        azimuth, plunge = np.radians(getattr(ptb_axes(*catalog_planes(events)), axis))
        along = np.cos(plunge) * np.cos(azimuth - np.radians(located["azimuth"].to_numpy()))
        color = AXIS_COLORS[{"p": "sigma1", "b": "sigma2", "t": "sigma3"}[axis]]
        _bars(ax, distance, depth, along, -np.sin(plunge), color, 0.02)
        ax.set_title(f"{axis.upper()} axes", loc="left", fontsize="medium")
    ax.update_datalim([(0, 0), (line.length_km, 0)])
    ax.margins(0.03, 0.12)
    ax.set_aspect("equal", adjustable="datalim")
    ax.yaxis.set_inverted(True)
    ax.set(xlabel=column_label("distance_km"), ylabel=column_label("depth_km"))
    ax.axhline(0, color=GREY, lw=0.6)
    ends = line.locate(pd.DataFrame(line.vertices, columns=["longitude", "latitude"]))["azimuth"]
    for heading, x, side in (ends.iloc[0] + 180, 0.01, "left"), (ends.iloc[-1], 0.99, "right"):
        point = _COMPASS[round(heading / 45) % 8]
        ax.text(x, 0.98, point, ha=side, va="top", weight="bold", transform=ax.transAxes)
    return ax


def stress_bars(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Map σ1 and σ3 as bars that shorten with plunge, as in Lu et al. (1997), figure 14.

    Parameters
    ----------
    table : DataFrame
        A row for each tensor, with ``longitude`` and ``latitude``, like the table of a partition.
        Rows whose ``verdict`` is neither accepted nor marginal are drawn faintly.
    ax : Axes, optional
        Where to draw. It may hold a map already.

    Returns
    -------
    Axes
        What was drawn on.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.western_washington()[::3]
    >>> parts = sk.segment(events, "depth_km", boundaries=[35], seed=0)
    >>> ax = sk.plot.stress_bars(parts.table)
    """
    ax, longitude, latitude = map_axes(table, ax)
    verdicts = table["verdict"] if "verdict" in table else pd.Series("accepted", table.index)
    sound = verdicts.isin(["accepted", "marginal"]).to_numpy()
    for name, width in (("sigma3", 0.06), ("sigma1", 0.035)):
        azimuth = np.radians(numeric_column(table, f"{name}_azimuth"))
        length = 1.8 * np.cos(np.radians(numeric_column(table, f"{name}_plunge", -90, 90)))
        colors = [(AXIS_COLORS[name], 1 if good else 0.35) for good in sound]
        _bars(
            ax,
            longitude,
            latitude,
            length * np.sin(azimuth),
            length * np.cos(azimuth),
            colors,
            width,
        )
    for label, x, y in zip(table.index, longitude, latitude, strict=True):
        ax.annotate(
            str(label), (x, y), (9, 7), textcoords="offset points", fontsize="small", zorder=6
        )
    key = [
        Line2D([], [], color=AXIS_COLORS[name], lw=width, label=AXIS_LABELS[name])
        for name, width in (("sigma1", 2.5), ("sigma3", 4.3))
    ]
    ax.legend(
        handles=key,
        loc="lower right",
        fontsize="small",
        title="if horizontal",
        title_fontsize="small",
        handlelength=4.5,
    )
    return ax


def _bars(
    ax: Axes, x: Floats, y: Floats, right: Floats, up: Floats, color: Any, width: float
) -> None:
    """Centred bars whose direction is on the page; a length of 1 is a third of an inch."""
    plain: dict[str, Any] = {
        "headwidth": 1,
        "headlength": 0,
        "headaxislength": 0,
        "pivot": "middle",
    }
    ax.quiver(x, y, right, up, color=color, units="inches", scale=3, width=width, zorder=4, **plain)
