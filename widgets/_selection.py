"""Ways to choose events, each beside the line of code that chooses the same ones."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stresskit._checks import check_number
from stresskit._types import Floats, Mask

from ._map_view import Vertex


def optional_numbers(catalog: pd.DataFrame, column: str) -> Floats:
    """A column as floats, with NaN where it is missing or no number."""
    if column not in catalog:
        return np.full(len(catalog), np.nan)
    values = pd.to_numeric(catalog[column], errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def checked_polygon(polygon: Any) -> list[Vertex]:
    """Vertices as pairs of floats; none at all is no polygon."""
    if polygon is None:
        return []
    try:
        pairs = [(longitude, latitude) for longitude, latitude in polygon]
    except (TypeError, ValueError):
        raise ValueError(
            f"polygon is {polygon!r}; it must be a list of (longitude, latitude)"
        ) from None
    vertices = [
        (
            check_number(f"The longitude of vertex {number}", longitude),
            check_number(f"The latitude of vertex {number}", latitude, -90, 90),
        )
        for number, (longitude, latitude) in enumerate(pairs)
    ]
    if 0 < len(set(vertices)) < 3:
        raise ValueError(f"polygon is {vertices}; it must have at least 3 different vertices")
    return vertices


def unwrapped(polygon: list[Vertex]) -> list[Vertex]:
    """The polygon with longitudes that do not jump: each edge goes the short way round.

    It stays as written if an edge spans the whole world, or if it would not close.
    """
    longitude = np.array([vertex[0] for vertex in [*polygon, polygon[0]]])
    steps = np.diff(longitude)
    turns = np.cumsum(np.where(np.isclose(abs(steps), 360), 0, np.round(steps / 360)))
    if turns[-1] != 0:
        return polygon
    shifts = [0.0, *(360 * turns[:-1]).tolist()]
    return [(east - shift, north) for (east, north), shift in zip(polygon, shifts, strict=True)]


def inside_polygon(catalog: pd.DataFrame, polygon: list[Vertex]) -> Mask:
    """Which events lie in a polygon or on its edges, which are straight in degrees."""
    outline = shapely.Polygon(unwrapped(polygon))
    longitude = optional_numbers(catalog, "longitude")
    # As in `polygon_code` to the last bit, so that both agree on events that lie on an edge.
    longitude = longitude - (longitude - outline.bounds[0]) // 360 * 360
    return shapely.intersects_xy(outline, longitude, optional_numbers(catalog, "latitude"))


def polygon_code(polygon: list[Vertex]) -> list[str]:
    return [
        f"outline = shapely.Polygon({unwrapped(polygon)})",
        'longitude = events["longitude"] - (events["longitude"] - outline.bounds[0]) // 360 * 360',
        'events = events[shapely.intersects_xy(outline, longitude, events["latitude"])]',
    ]


def within_range(catalog: pd.DataFrame, column: str, limits: tuple[Any, Any]) -> Mask:
    return catalog[column].between(*limits).to_numpy(bool, na_value=False)


def range_code(column: str, limits: tuple[Any, Any]) -> str:
    low, high = (f'"{end}"' if isinstance(end, pd.Timestamp) else repr(end) for end in limits)
    return f'events = events[events["{column}"].between({low}, {high})]'


def along_code(along: Any) -> str:
    return repr(along) if isinstance(along, str) else f"sk.{along!r}"


def script(lines: Iterable[str]) -> str:
    """Lines of code under the imports that they need."""
    body = "\n".join(lines)
    needed = {"pd.": "pandas as pd", "shapely.": "shapely", "sk.": "stresskit as sk"}
    imports = "".join(f"import {name}\n" for prefix, name in needed.items() if prefix in body)
    return f"{imports}\n{body}".lstrip()
