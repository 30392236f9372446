"""Images and scattered points as maps, for the figures and the widgets."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .._checks import check_number, numeric_column
from .._types import ArrayLike, Floats
from ..insar import Raster
from ..insar.internal import (
    PixelSize,
    as_coherence,
    as_image,
    centered_raster,
    common_grid,
    has_data,
)
from ._style import INK

_SHADE = 0.8  # of grey over incoherent ground
_NO_DATA = "0.88"
MOTION = colormaps["RdBu_r"].with_extremes(bad=_NO_DATA)
TOWARD = "Toward the satellite (mm)"
_LOOKUP_PIXELS = 250
Extent = tuple[float, float, float, float]


def fringe_colors(phase: Raster | ArrayLike, coherence: ArrayLike | None, threshold: float) -> Any:
    common_grid(phase=phase, coherence=coherence)
    values = as_image("phase", phase)
    valid = has_data(values)
    angle = np.where(valid, np.angle(values) if np.iscomplexobj(values) else values, 0)
    colors = colormaps["twilight_shifted"]((angle / (2 * np.pi) + 0.5) % 1, bytes=True)
    if coherence is not None:
        weak = ~(
            as_coherence(coherence, values.shape) >= check_number("threshold", threshold, 0, 1)
        )
        colors[weak, :3] = _SHADE * 140 + (1 - _SHADE) * colors[weak, :3]
    colors[~valid] = 255
    return colors


def show_image(
    ax: Axes, pixels: NDArray[Any], like: Any, pixel_m: PixelSize | None, **style: Any
) -> AxesImage:
    raster = like if pixel_m is None else centered_raster(like, pixel_m)
    if (transform := map_transform(raster)) is None:
        ax.set(xlabel="Column", ylabel="Row")
        return ax.imshow(pixels, **style)
    step, (left, top) = transform
    right, bottom = (left, top) + step * raster.shape[::-1]
    aspect = 1.0
    if _in_degrees(raster):
        ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
        aspect = 1 / np.cos(np.radians((top + bottom) / 2))
    else:
        ax.set(xlabel="East (km)", ylabel="North (km)")
    shown = ax.imshow(pixels, extent=(left, right, bottom, top), aspect=aspect, **style)
    ax.set(xlim=sorted([left, right]), ylim=sorted([bottom, top]))
    ax.locator_params(nbins=5)
    return shown


def map_transform(image: Any) -> tuple[Floats, Floats] | None:
    """A raster's step and corner as (x, y), in degrees or km; None if absent or rotated."""
    if not isinstance(image, Raster) or image.transform is None:
        return None
    a, b, c, d, e, f = np.divide(image.transform, 1 if _in_degrees(image) else 1000)
    return None if b or d else (np.array([a, e]), np.array([c, f]))


def _in_degrees(raster: Raster) -> bool:
    from pyproj import CRS

    return raster.crs is not None and CRS(raster.crs).is_geographic


class Lookup:
    """Turns a value for each point into an image, in which each point fills its own cell."""

    def __init__(self, points: pd.DataFrame, east: Floats, north: Floats) -> None:
        place = np.column_stack([east, north])
        tree = KDTree(place, balanced_tree=False)
        gaps = tree.query(place[:: len(place) // 500 + 1], [min(4, len(place))])[0]
        spacing = float(np.median(gaps)) or 1.0
        reach = np.full(len(place), spacing)
        if {"size_km", "count"} <= set(points):  # a cell that is partly empty is drawn smaller
            size, root = numeric_column(points, "size_km"), np.sqrt(numeric_column(points, "count"))
            reach = 0.65 * np.maximum(np.minimum(size, root * np.median(size / root)), size.min())
        low, high = place.min(axis=0) - spacing / 2, place.max(axis=0) + spacing / 2
        counts = np.ceil(_LOOKUP_PIXELS * (high - low) / (high - low).max())
        x, y = (
            a + (np.arange(n) + 0.5) * (b - a) / n
            for a, b, n in zip(low, high, counts, strict=True)
        )
        pixels = np.stack(np.meshgrid(x, y), axis=-1)
        # Beside a small cell, the nearest centre need not be that of the cell that reaches here.
        ranks = list(range(1, 7 if np.ptp(reach) else 2))
        distance, nearest = tree.query(pixels, ranks, p=np.inf, distance_upper_bound=reach.max())
        inside = distance <= np.append(reach, 0)[nearest]
        first = np.take_along_axis(nearest, inside.argmax(axis=-1, keepdims=True), -1)[..., 0]
        self._index = np.where(inside.any(axis=-1), first, len(place))
        self.extent: Extent = low[0], high[0], low[1], high[1]

    def draw(self, ax: Axes, metres: ArrayLike, limit: float) -> AxesImage:
        pixels = 1000 * np.append(metres, np.nan)[self._index]
        return ax.imshow(
            pixels,
            MOTION,
            Normalize(-limit, limit),
            origin="lower",
            extent=self.extent,
            interpolation="nearest",
        )


def limit_mm(metres: ArrayLike) -> float:
    return 1000 * float(np.nanquantile(np.abs(metres), 0.999)) or 1.0


def mark_sources(ax: Axes, sources: Any) -> None:
    east, north = np.transpose([(source.east_km, source.north_km) for source in sources])
    ax.plot(east, north, "*", ms=11, mfc="white", mec=INK, scalex=False, scaley=False)
