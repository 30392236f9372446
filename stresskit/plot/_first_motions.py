"""One event's polarities on the focal sphere, and the mechanism fitted to them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from .._types import Floats
from ..mechanisms import Axis, Plane, auxiliary_plane, ptb_axes
from ..mechanisms.internal import Readings
from ._beachballs import compressional_outlines
from ._stereonet import legend_below, project, stereonet
from ._style import BLUE, INK, PURPLE, SKY, VERMILION


def first_motions(
    picks: pd.DataFrame,
    plane: tuple[float, float, float] | pd.Series | None = None,
    *,
    labels: bool = False,
    ax: Axes | None = None,
    legend: bool = True,
) -> Axes:
    """Draw one event's polarities: filled for up, open for down, and smaller for a lower weight.

    A ray that leaves upward is drawn at its other end, where the polarity is the same.

    Parameters
    ----------
    picks : DataFrame
        With ``azimuth`` and ``takeoff`` in degrees, and ``polarity``.
    plane : (strike, dip, rake) or Series, optional
        A mechanism to draw behind them. Picks that it contradicts are ringed. For a row of
        `fit_first_motions`, a second solution is dashed.
    labels : bool
        Whether to name the stations.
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
    >>> import pandas as pd
    >>> picks = pd.DataFrame({"azimuth": range(20, 360, 45), "takeoff": 60})
    >>> picks = picks.assign(event_id=1, polarity=[1, 1, -1, -1, 1, 1, -1, -1])
    >>> ax = sk.plot.first_motions(picks, (0, 90, 0))
    """
    readings = Readings.of_one_event(picks)
    ax = stereonet(ax)
    draw_polarities(ax, readings)
    if labels and "station" in picks:
        names = picks["station"].iloc[readings.row]
        for name, x, y in zip(names, *_positions(readings), strict=True):
            offset: dict[str, Any] = {"xytext": (4, 3), "textcoords": "offset points"}
            ax.annotate(str(name), (x, y), fontsize="xx-small", parse_math=False, **offset)
    best, second = (plane, None) if not isinstance(plane, pd.Series) else planes_of_row(plane)
    if best is not None:
        draw_mechanism(ax, Plane(*best), readings)
    if second is not None:
        draw_nodal_planes(ax, second, color=PURPLE, linestyle="--", label="second solution")
    if legend:
        legend_below(ax)
    return ax


def planes_of_row(row: pd.Series) -> tuple[Plane | None, Plane | None]:
    """The preferred and the second solution, where the row has them."""
    if not set(Plane._fields) <= set(row.index):
        raise ValueError("plane must be (strike, dip, rake), or a catalogue's row that has them")
    first, second = (
        row.reindex([prefix + name for name in Plane._fields]) for prefix in ("", "alternative_")
    )
    return (
        Plane(*first) if first.notna().all() else None,
        Plane(*second) if second.notna().all() else None,
    )


def _positions(readings: Readings) -> tuple[Floats, Floats]:
    return project(Axis(readings.azimuth, 90 - readings.takeoff))


def draw_polarities(ax: Axes, readings: Readings) -> None:
    x, y = _positions(readings)
    size = 12 + 30 * readings.weight / readings.weight.max(initial=0)
    for sign, label, face in (1, "up", INK), (-1, "down", "white"):
        these = readings.sign == sign
        look: dict[str, Any] = {"facecolors": face, "edgecolors": INK, "linewidths": 0.9}
        ax.scatter(x[these], y[these], size[these], label=label, zorder=6, **look)


def draw_mechanism(ax: Axes, plane: Plane, readings: Readings) -> None:
    """Pale compressional quadrants, the P and T axes, and a ring round each wrong pick."""
    quadrants = PolyCollection(compressional_outlines(*plane), facecolors=(SKY, 0.35), linewidths=0)
    ax.add_collection(quadrants, autolim=False)
    draw_nodal_planes(ax, plane, color=BLUE, linewidth=1.6)
    for label, axis in zip("PT", ptb_axes(*plane), strict=False):
        x, y = map(float, project(Axis(axis.azimuth, max(axis.plunge, 8))))  # inside the rim
        ax.text(x, y, label, color=BLUE, ha="center", va="center", weight="bold", zorder=5)
    wrong = np.array(_positions(readings))[:, readings.wrong(plane)]
    ring: dict[str, Any] = {"ms": 11, "mfc": "none", "mec": VERMILION, "mew": 1.4}
    ax.plot(*wrong, "o", label="contradicted", zorder=7, **ring)


def draw_nodal_planes(ax: Axes, planes: Plane, **style: Any) -> None:
    """Both planes of one mechanism, or of an array of them."""
    strike, dip, _ = np.radians(np.hstack([np.c_[planes].T, np.c_[auxiliary_plane(*planes)].T]))
    pitch = np.linspace(0, np.pi, 61)[:, None]
    azimuth = strike + np.arctan2(np.sin(pitch) * np.cos(dip), np.cos(pitch))
    plunge = np.arcsin(np.sin(pitch) * np.sin(dip))
    traces = np.transpose(project(Axis(np.degrees(azimuth), np.degrees(plunge))))
    ax.add_collection(LineCollection(list(traces), zorder=3, **style), autolim=False)
