"""Tables of displacements: from an image, placed on a plane, and thinned."""

import heapq
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_count, check_number, numeric_column, require_columns
from .._geo import LocalFrame, continuous_longitude
from .._types import ArrayLike, Floats, Indices
from ._arrays import as_image, real_map
from ._raster import PixelSize, Raster, common_grid, metres_in, pixel_positions

UNIT_COLUMNS = ["unit_east", "unit_north", "unit_up"]
GNSS_COLUMNS = ["eastward_m", "northward_m", "upward_m"]
_FULL_CELL = 8


def error_column(name: str) -> str:
    """The column of a quantity's standard error: ``depth_error_km`` for ``depth_km``."""
    quantity, _, unit = name.rpartition("_")
    return f"{quantity}_error_{unit}"


def to_points(
    displacement_m: Raster | ArrayLike,
    line_of_sight: Any,
    *,
    pixel_m: PixelSize | None = None,
    where: ArrayLike = True,
    los_error_m: ArrayLike | None = None,
    elevation_m: ArrayLike | None = None,
) -> pd.DataFrame:
    """Turn an image of displacement into the table that `fit_mogi` takes.

    Parameters
    ----------
    displacement_m : Raster or array
        The motion toward the satellite.
    line_of_sight : three numbers or three images
        The east, north and up parts of the unit vector toward the satellite.
    pixel_m : float or (float, float), optional
        The size of a pixel, as one number or (north, east). An image that is not georeferenced
        needs it, and is then taken as north up, with its centre at the origin.
    where : array of bool
        The pixels to keep.
    los_error_m : float or array, optional
        The standard error of the displacement.
    elevation_m : array or Raster, optional
        A DEM on the same grid, for a fit with topography.

    Returns
    -------
    DataFrame
        A row for each pixel kept that has data: its position, ``los_m``, ``unit_east``,
        ``unit_north`` and ``unit_up``, and the error and elevation if they were given.

    Examples
    --------
    >>> to_points([[0.25, np.nan]], (0, 0, 1), pixel_m=1000)[["east_km", "los_m"]]
       east_km  los_m
    0     -0.5   0.25
    """
    shape = as_image("displacement_m", displacement_m).shape
    if np.isscalar(line_of_sight) or len(line_of_sight) != 3:
        raise ValueError("line_of_sight must have three parts: east, north and up")
    measured = {"los_m": displacement_m, **dict(zip(UNIT_COLUMNS, line_of_sight, strict=True))}
    optional = {"los_error_m": los_error_m, "elevation_m": elevation_m}
    measured |= {name: value for name, value in optional.items() if value is not None}
    _check_metres(displacement_m=displacement_m, los_error_m=los_error_m)
    looks = {f"line_of_sight[{k}]": part for k, part in enumerate(line_of_sight)}
    common_grid(displacement_m=displacement_m, **looks, where=where, **optional)
    columns = pixel_positions(displacement_m, pixel_m)
    columns |= {name: real_map(name, value, shape) for name, value in measured.items()}
    keep = np.nan_to_num(real_map("where", where, shape)) != 0
    for values in columns.values():
        keep &= np.isfinite(values)
    return pd.DataFrame({name: values[keep].astype(float) for name, values in columns.items()})


def _check_metres(**images: Any) -> None:
    for name, image in images.items():
        unit = image.unit if isinstance(image, Raster) else None
        if unit and unit.lower().startswith("rad"):
            raise ValueError(f"{name} is in {unit}: convert it with phase_to_displacement")
        if (metres := metres_in(unit)) not in (None, 1):
            raise ValueError(f"{name} is in {unit}, not metres: multiply it by {metres}")


def common_frame(
    tables: Sequence[pd.DataFrame], origin: tuple[float, float] | None = None
) -> LocalFrame | None:
    """The plane on which to place tables by their degrees; None if they go by their km."""
    if all({"longitude", "latitude"} <= set(table) for table in tables):
        if origin is None:
            return LocalFrame.around(*np.hstack([_degrees(table) for table in tables]))
        if np.shape(origin) != (2,):
            raise ValueError(f"origin is {origin!r}; it must be (longitude, latitude)")
        return LocalFrame(
            check_number("The origin's longitude", origin[0]),
            check_number("The origin's latitude", origin[1], -90, 90),
        )
    if origin is not None:
        raise ValueError("origin needs the columns 'longitude' and 'latitude' in every table")
    if not all({"east_km", "north_km"} <= set(table) for table in tables):
        raise ValueError(
            "All tables need the columns 'longitude' and 'latitude', or all 'east_km' and "
            f"'north_km'; they have {' and '.join(str(list(table)) for table in tables)}"
        )
    return None


def positions_km(table: pd.DataFrame, frame: LocalFrame | None) -> tuple[Floats, Floats]:
    if frame is not None:
        return frame.to_km(*_degrees(table))
    require_columns(table, ["east_km", "north_km"], "table")
    return numeric_column(table, "east_km"), numeric_column(table, "north_km")


def _degrees(table: pd.DataFrame) -> tuple[Floats, Floats]:
    require_columns(table, ["longitude", "latitude"], "table")
    return numeric_column(table, "longitude"), numeric_column(table, "latitude", -90, 90)


def quadtree(
    points: pd.DataFrame, *, max_points: int = 1000, tolerance_m: float = 0.0
) -> pd.DataFrame:
    """Thin a scene to the means of square cells, which are small where the ground moves unevenly.

    The cell whose mean hides the most variation is quartered, again and again. A cell of under 8
    points is never divided.

    Parameters
    ----------
    points : DataFrame
        A scene, as `to_points` or `read_points` gives it.
    max_points : int
        Stop before there would be more cells than this.
    tolerance_m : float
        Do not divide a cell whose standard deviation is within this.

    Returns
    -------
    DataFrame
        The mean of each cell, with its ``count`` of points and its ``size_km``. Neighbours share
        their noise, so ``los_error_m`` is averaged, not divided by √count. Only cells of under 8
        points lose ``weight``, in proportion.

    Examples
    --------
    >>> step = np.repeat([[0.0] * 4 + [0.5] * 4], 8, axis=0)
    >>> quadtree(to_points(step, (0, 0, 1), pixel_m=100)).los_m.tolist()
    [0.0, 0.5, 0.0, 0.5]
    """
    require_columns(points, ["los_m"], "scene")
    max_points = check_count("max_points", max_points, 1)
    tolerance_m = check_number("tolerance_m", tolerance_m, 0)
    points = points[points["los_m"].notna()]
    if points.empty:
        raise ValueError("The scene has no points with data")
    place = np.array(positions_km(points, common_frame([points])))
    cells = _split_cells(place, numeric_column(points, "los_m"), max_points, tolerance_m)
    number = np.empty(len(points), int)
    for k, (members, _) in enumerate(cells):
        number[members] = k
    numeric = points.select_dtypes("number")
    if "longitude" in numeric:
        numeric = numeric.assign(longitude=continuous_longitude(numeric["longitude"]))
    means = numeric.groupby(number).mean().reset_index(drop=True)
    count = np.bincount(number)
    weight = means.get("weight", 1.0) * np.minimum(count / _FULL_CELL, 1)
    return means.assign(weight=weight, count=count, size_km=[size for _, size in cells])


def _split_cells(
    place: Floats, values: Floats, limit: int, tolerance: float
) -> list[tuple[Indices, float]]:
    """The members and the side of each leaf."""
    leaves: list[tuple[float, int, Indices, Floats, float]] = []

    def add(members: Indices, center: Floats, size: float) -> None:
        variance = values[members].var()
        # The least size ends the splitting of points that coincide.
        divisible = len(members) >= _FULL_CELL and variance > tolerance**2 and size > 1e-6
        hidden = variance * len(members) if divisible else 0.0
        heapq.heappush(leaves, (-hidden, members[0], members, center, size))

    middle = (place.min(axis=1) + place.max(axis=1)) / 2
    add(np.arange(len(values)), middle, float(np.ptp(place, axis=1).max()))
    while leaves[0][0] < 0 and len(leaves) + 3 <= limit:
        _, _, members, center, size = heapq.heappop(leaves)
        quarter = (place[0, members] > center[0]) + 2 * (place[1, members] > center[1])
        for k in range(4):
            if (inside := members[quarter == k]).size:
                add(inside, center + size / 2 * (np.array([k % 2, k // 2]) - 0.5), size / 2)
    return [(leaf[2], leaf[4]) for leaf in sorted(leaves, key=lambda leaf: leaf[1])]
