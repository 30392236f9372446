"""Figures of a relocation. Those with several panels take ``ax=`` as an array of axes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from .._checks import check_number, require_columns
from .._geo import LocalFrame
from .._types import Floats
from ..relocation import Relocation, Sensitivity
from ..relocation.internal import ERROR_COLUMNS, PLACE_COLUMNS
from ._style import BLUE, GREY, INK, VERMILION, literal

__all__ = ["before_after", "convergence", "sensitivity_clouds", "velocity_sweep"]

_KINDS = {"catalog": ("Catalogue", VERMILION), "correlation": ("Correlation", BLUE)}


@dataclass(frozen=True)
class Views:
    """A map, and vertical sections along and across a strike."""

    frame: LocalFrame
    strike: float

    @classmethod
    def of(cls, catalog: pd.DataFrame, strike: float | None) -> Self:
        require_columns(catalog, PLACE_COLUMNS)
        frame = LocalFrame.around(catalog["longitude"], catalog["latitude"])
        if strike is None:
            level = np.array(frame.to_km(catalog["longitude"], catalog["latitude"]))
            east, north = np.linalg.eigh(level @ level.T)[1][:, -1]
            strike = float(np.degrees(np.arctan2(east, north)) % 180)
        return cls(frame, check_number("strike", strike))

    def project(self, table: pd.DataFrame) -> list[tuple[Floats, Floats]]:
        require_columns(table, PLACE_COLUMNS)
        east, north = self.frame.to_km(table["longitude"], table["latitude"])
        sin, cos = np.sin(np.radians(self.strike)), np.cos(np.radians(self.strike))
        depth = table["depth_km"].to_numpy(float)
        return [(east, north), (east * sin + north * cos, depth), (east * cos - north * sin, depth)]

    def project_errors(self, table: pd.DataFrame) -> list[tuple[Floats, Floats]]:
        east, north, depth = table[ERROR_COLUMNS].to_numpy(float).T / 1000
        sin, cos = np.sin(np.radians(self.strike)), np.cos(np.radians(self.strike))
        along, across = np.hypot(east * sin, north * cos), np.hypot(east * cos, north * sin)
        return [(east, north), (along, depth), (across, depth)]

    def scatter(self, axes: Sequence[Axes], table: pd.DataFrame, **style: Any) -> None:
        size = float(np.clip(2500 / max(len(table), 1), 1, 14))
        for ax, (x, y) in zip(axes, self.project(table), strict=True):
            ax.scatter(x, y, **{"s": size, "linewidths": 0, **style})

    def frame_axes(self, rows: Sequence[Sequence[Axes]], *tables: pd.DataFrame) -> None:
        """True to scale, and alike in every row."""
        points = self.project(pd.concat([table[PLACE_COLUMNS] for table in tables]))
        labels = [
            ("East (km)", "North (km)"),
            (f"Along {self.strike % 360:03.0f}° (km)", "Depth (km)"),
            (f"Across, toward {(self.strike + 90) % 360:03.0f}° (km)", "Depth (km)"),
        ]
        for view, ((x, y), (x_label, y_label)) in enumerate(zip(points, labels, strict=True)):
            half = max(0.53 * np.ptp(x), 0.53 * np.ptp(y), 0.01) * np.array([-1, 1])
            for ax in (row[view] for row in rows):
                ax.set_xlim((x.min() + x.max()) / 2 + half)
                ax.set_ylim((y.min() + y.max()) / 2 + (-half if view else half))
                ax.set(xlabel=x_label, ylabel=y_label, aspect="equal")


def before_after(
    before: pd.DataFrame,
    after: pd.DataFrame,
    *,
    strike: float | None = None,
    labels: tuple[str, str] = ("Catalogue", "Relocated"),
    errors: pd.DataFrame | None = None,
    ax: Any = None,
) -> Figure:
    """Draw two catalogues to scale, in map and in sections along and across the strike.

    Parameters
    ----------
    before, after : DataFrame
        Events, with ``longitude``, ``latitude`` and ``depth_km``.
    strike : float, optional
        The direction of the first section, in degrees. By default it is the long axis of the
        epicentres in `after`.
    labels : (str, str)
        The names of the two catalogues.
    errors : DataFrame, optional
        Standard errors to draw on `after`, such as ``jackknife(result).events``.
    ax : 2 × 3 array of Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The figure that holds the axes.

    Examples
    --------
    >>> import stresskit as sk
    >>> scene = sk.datasets.simulated_minto()
    >>> figure = sk.plot.relocation.before_after(scene.catalog, scene.truth)
    """
    axes, views = _panels(ax, (2, 3), (9.6, 6.4)), Views.of(after, strike)
    for row, table, label, color in zip(axes, [before, after], labels, [GREY, BLUE], strict=True):
        views.scatter(row, table, color=color, zorder=2)
        row[0].set_title(f"{literal(label)}: {len(table):,} events", loc="left")
    if errors is not None:
        require_columns(errors, ["event_id", *ERROR_COLUMNS], "table of errors")
        known = after[["event_id", *PLACE_COLUMNS]].merge(errors[["event_id", *ERROR_COLUMNS]])
        bars = zip(axes[1], views.project(known), views.project_errors(known), strict=True)
        for each, (x, y), (dx, dy) in bars:
            each.errorbar(x, y, dy, dx, fmt="none", ecolor=VERMILION, elinewidth=0.6, zorder=1)
    views.frame_axes(axes, before, after)
    return axes[0, 0].figure


def convergence(result: Relocation, *, cluster: int | None = None, ax: Any = None) -> Figure:
    """Draw the RMS residual and the share of the data that is kept, by iteration.

    An RMS that falls only because data are dropped shows as a fall in both.

    Parameters
    ----------
    result : Relocation
        From `relocation.relocate`.
    cluster : int, optional
        The number of the cluster to show.
    ax : two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The figure that holds the axes.

    Examples
    --------
    >>> import stresskit as sk
    >>> from stresskit import relocation as dd
    >>> truth, stations = dd.simulate_fault(20, seed=0), dd.simulate_network(8, seed=0)
    >>> model = dd.VelocityModel(top_km=[0], vp_km_s=[6])
    >>> scene = dd.simulate_times(truth, stations, model, seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, stations, model, correlation_times=times)
    >>> figure = sk.plot.relocation.convergence(result)
    """
    history = result.history
    chosen = history["cluster"].min() if cluster is None else cluster
    if not (rows := history["cluster"] == chosen).any():
        raise ValueError(f"cluster is {cluster!r}; no cluster of that number was relocated")
    history = history[rows]
    rms, kept = _panels(ax, (2,), (9, 3.2))
    _plot_kinds(rms, history["iteration"], history, "rms_s", 1000)
    _plot_kinds(kept, history["iteration"], history, "kept", 100)
    rms.set(ylabel="Weighted RMS (ms)", yscale="log")
    rms.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    rms.yaxis.set_major_formatter("{x:g}")
    rms.yaxis.set_minor_formatter("")
    kept.set(ylabel="Differential times kept (%)", ylim=(0, 104))
    kept.legend(frameon=False)
    for each in rms, kept:
        each.set_xlabel("Iteration")
        each.xaxis.set_major_locator(MaxNLocator(integer=True))
    return rms.figure


def sensitivity_clouds(
    sensitivity: Sensitivity, *, strike: float | None = None, ax: Any = None
) -> Figure:
    """Draw every run's position of each event, and their means, in a map and two sections.

    Parameters
    ----------
    sensitivity : Sensitivity
        The runs, as from `relocation.jackknife`.
    strike : float, optional
        The direction of the first section, in degrees. By default it is the long axis of the
        epicentres.
    ax : three Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The figure that holds the axes.

    Examples
    --------
    >>> import stresskit as sk
    >>> from stresskit import relocation as dd
    >>> truth, stations = dd.simulate_fault(20, seed=0), dd.simulate_network(8, seed=0)
    >>> model = dd.VelocityModel(top_km=[0], vp_km_s=[6])
    >>> scene = dd.simulate_times(truth, stations, model, seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, stations, model, correlation_times=times)
    >>> figure = sk.plot.relocation.sensitivity_clouds(dd.jackknife(result))
    """
    locations = sensitivity.locations
    axes, views = _panels(ax, (3,), (9.6, 3.5)), Views.of(locations, strike)
    views.scatter(axes, locations, color=VERMILION, alpha=0.5, s=3, rasterized=True)
    for each, points in zip(axes, views.project(locations), strict=True):
        means = pd.DataFrame(np.transpose(points)).groupby(locations["event_id"].to_numpy()).mean()
        each.scatter(means[0], means[1], s=3, color=INK, linewidths=0)
    axes[0].set_title(sensitivity.test, loc="left")
    views.frame_axes([axes], locations)
    return axes[0].figure


def velocity_sweep(sensitivity: Sensitivity, *, ax: Any = None) -> Figure:
    """Draw the final RMS, and the events relocated and in the air, against the speed of a layer.

    Parameters
    ----------
    sensitivity : Sensitivity
        From `relocation.sweep_velocity`.
    ax : two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The figure that holds the axes.

    Examples
    --------
    >>> import stresskit as sk
    >>> from stresskit import relocation as dd
    >>> truth, stations = dd.simulate_fault(20, seed=0), dd.simulate_network(8, seed=0)
    >>> model = dd.VelocityModel(top_km=[0], vp_km_s=[6])
    >>> scene = dd.simulate_times(truth, stations, model, seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, stations, model, correlation_times=times)
    >>> figure = sk.plot.relocation.velocity_sweep(dd.sweep_velocity(result, [5.5, 6, 6.5]))
    """
    runs = sensitivity.runs
    if "vp_km_s" not in runs:
        raise ValueError(f"Expected the result of sweep_velocity, not {sensitivity.test!r}")
    runs = runs.sort_values("vp_km_s")
    rms, events = _panels(ax, (2,), (9, 3.2))
    _plot_kinds(rms, runs["vp_km_s"], runs, "rms_s", 1000)
    events.plot(runs["vp_km_s"], runs["relocated"], ".-", color=INK, label="Relocated")
    events.plot(runs["vp_km_s"], runs["air_quakes"], ".--", color=GREY, label="Air quakes")
    rms.set_ylim(0, 1.08 * rms.get_ylim()[1])
    for each, label in (rms, "Weighted RMS (ms)"), (events, "Events"):
        each.set(xlabel=f"{sensitivity.test} (km/s)", ylabel=label)
        each.legend(frameon=False)
    return rms.figure


def _plot_kinds(ax: Axes, x: pd.Series, table: pd.DataFrame, column: str, factor: float) -> None:
    for kind, (label, color) in _KINDS.items():
        if (values := table[f"{kind}_{column}"]).notna().any():
            ax.plot(x, factor * values, ".-", color=color, label=label)


def _panels(ax: Any, shape: tuple[int, ...], size: tuple[float, float]) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=size, layout="constrained").subplots(*(1, *shape)[-2:])
    if np.size(ax) != np.prod(shape):
        raise ValueError(f"ax must hold {np.prod(shape)} axes for this figure, not {np.size(ax)}")
    return np.reshape(ax, shape)
