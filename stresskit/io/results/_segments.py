"""Segments and volumes, for spreadsheets and maps."""

import json
import os
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from ..._geo import longitude_near
from ...segmentation import Partition, Segmentation
from ...segmentation.internal import map_positions
from .._output import output_format, write_bytes
from ..tables import csv_bytes
from ._json_tables import plain

_SUFFIXES = {".csv": "csv", ".geojson": "geojson", ".json": "geojson"}


def write_segments(
    result: Segmentation | Partition, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write the table of `segment` or `partition` as "csv" or "geojson", by the suffix.

    Parameters
    ----------
    result : Segmentation or Partition
        A segment's row adds the `boundary` that it starts at, and that boundary's `p_value` or
        `probability`.
    path : str or Path
        The file to write.
    format : {"csv", "geojson"}, optional
        In place of the suffix. In GeoJSON a segment is its epicentres, and each prism of a volume
        is a polygon with its `top_km` and `bottom_km`. Longitudes there lie within ±180°, and
        polygons are cut at that meridian.

    Examples
    --------
    >>> import stresskit as sk
    >>> import tempfile
    >>> events = sk.datasets.western_washington()[::3]
    >>> parts = sk.segment(events, "depth_km", boundaries=[35], seed=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sk.io.write_segments(parts, f"{folder}/segments.geojson")
    """
    if not isinstance(result, Segmentation | Partition):
        kind = type(result).__name__
        raise ValueError(f"result must come from segment or partition; it is a {kind}")
    table = result.table.reset_index()
    if isinstance(result, Segmentation):
        starts = result.boundaries.filter(["position", "p_value", "probability"])
        starts = starts.set_axis(table.index[1:])
        table = table.join(starts.rename(columns={"position": "boundary"}))
    if output_format(path, format, _SUFFIXES) == "csv":
        write_bytes(csv_bytes(table), path)
        return
    features = (
        _volumes(result, table) if isinstance(result, Partition) else _segments(result, table)
    )
    collection = {"type": "FeatureCollection", "features": features}
    write_bytes(json.dumps(plain(collection), allow_nan=False).encode() + b"\n", path)


def _feature(geometry: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry.__geo_interface__, "properties": properties}


def _segments(result: Segmentation, table: pd.DataFrame) -> list[dict[str, Any]]:
    placed = result.catalog.filter(["longitude", "latitude"]).notna().all(axis=1).to_numpy()
    longitude, latitude = map_positions(result.catalog[placed])
    points = np.column_stack([longitude_near(longitude, 0).round(8), latitude])
    return [
        _feature(shapely.MultiPoint(points[result.labels[placed] == number]), row)
        for number, row in enumerate(table.to_dict("records"))
    ]


def _volumes(result: Partition, table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = table.assign(longitude=longitude_near(table["longitude"], 0)).to_dict("records")
    return [
        _feature(
            _cut_at_180(shapely.Polygon(cell.polygon)),
            rows[cell.volume] | {"top_km": cell.top_km, "bottom_km": cell.bottom_km},
        )
        for cell in result.cells.itertuples()
    ]


def _cut_at_180(polygon: shapely.Polygon) -> shapely.Polygon | shapely.MultiPolygon:
    """As RFC 7946 asks: in parts that do not cross the meridian, each anticlockwise."""
    west, _, east, _ = polygon.bounds
    parts = []
    for turn in range(int((west + 180) // 360), int((east + 180) // 360) + 1):
        moved = shapely.make_valid(translate(polygon, -360 * turn))
        inside = shapely.get_parts(moved.intersection(shapely.box(-180, -90, 180, 90)))
        parts += [orient(part) for part in inside if part.area > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
