"""A stress field in the manner of the World Stress Map."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from .._checks import numeric_column, require_columns
from .._types import Floats
from ..stress import StressField
from ._maps import map_axes
from ._style import INK, STYLE_COLORS

# The 95% radius of SHmax up to which a bar has this opacity and this share of the full length.
GRADES = {20: (1.0, 1.0), 40: (0.8, 0.9), 60: (0.55, 0.78), 90: (0.3, 0.65)}


def stress_map(field: StressField | pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Map the direction of the greatest horizontal compression, SHmax, as bars.

    The colour is the regime, as on the World Stress Map. A bar is fainter and shorter where its
    direction is less certain, and there is none where the field has no answer.

    Parameters
    ----------
    field : StressField or DataFrame
        A field, or a table from its ``grid`` or ``at``. Pass a table to choose the spacing, the
        region, or the depth or time of a field that varies with them.
    ax : Axes, optional
        It may hold a map already, such as that of `epicenters`.

    Returns
    -------
    Axes
        A bar's angle from the top of the page is its azimuth, at every latitude.

    Examples
    --------
    >>> import stresskit as sk
    >>> field = sk.stress_field(sk.datasets.alaska_slab(), seed=0)
    >>> ax = sk.plot.stress_map(field.grid(spacing_km=50))
    """
    table = field.grid() if isinstance(field, StressField) else field
    needed = ["longitude", "latitude", "shmax", "shmax_radius", "regime"]
    require_columns(table, needed, "table of the field")
    table = table[table["shmax"].notna()]
    if table.empty:
        raise ValueError("There is nothing to draw: the field has no answer at any of these points")
    if (table.groupby(["longitude", "latitude"])["shmax"].nunique() > 1).any():
        raise ValueError(
            "A place has several stresses. Choose one depth or time, as in field.grid(depth_km=10)"
        )
    colors, lengths = bar_looks(table)
    ax, longitude, latitude = map_axes(table, ax)
    aspect = 1.0 if ax.get_aspect() == "auto" else float(ax.get_aspect())
    places, stretch = np.c_[longitude, latitude], np.array([aspect, 1.0])

    # Lengths are in degrees of latitude, so that the bars fill the grid in a figure of any size.
    width = np.ptp(ax.get_xlim()) / aspect
    distinct = np.unique(places / stretch, axis=0)
    gap = np.clip(np.median(KDTree(distinct).query(distinct, [2])[0]), width / 150, width / 18)
    azimuth = np.radians(numeric_column(table, "shmax"))
    half = 0.46 * gap * lengths[:, None] * np.c_[np.sin(azimuth), np.cos(azimuth)] * stretch
    bars = LineCollection(list(np.stack([places - half, places + half], axis=1)), colors=colors)
    bars.set(linewidth=np.clip(80 * gap / width, 1.3, 2.4), zorder=4, gid="SHmax")
    ax.add_collection(bars, autolim=False)
    _legend(ax)
    return ax


def bar_looks(table: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each row's colour as RGBA, and its length as a share of the longest."""
    if unknown := set(table["regime"]) - set(STYLE_COLORS):
        raise ValueError(f"regime is {unknown.pop()!r}; it must be one of {list(STYLE_COLORS)}")
    grade = np.searchsorted(list(GRADES)[:-1], numeric_column(table, "shmax_radius", 0))
    opacity, length = np.array(list(GRADES.values()))[grade].T
    colors = to_rgba_array([STYLE_COLORS[regime] for regime in table["regime"]])
    colors[:, 3] = opacity
    return colors, length


def _legend(ax: Axes) -> None:
    """Under the map, in two rows: the regimes, and the grades."""
    regimes = [Line2D([], [], color=color, label=name) for name, color in STYLE_COLORS.items()]
    grades = [
        Line2D([], [], color=INK, alpha=opacity, label=f"±{most}°" if most < 90 else "worse")
        for most, (opacity, _) in GRADES.items()
    ]
    titles = [Line2D([], [], ls="", label=text) for text in ("Regime:", "SHmax, 95%:")]
    pairs = [titles, *zip(regimes, grades, strict=True)]
    legend = ax.legend(
        handles=[handle for pair in pairs for handle in pair],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=2.2,
        ncols=len(pairs),
        frameon=False,
        fontsize="small",
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1,
    )
    for line in legend.get_lines():
        line.set_linewidth(2.4)
