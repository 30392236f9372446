"""Where a file's pixels lie on the map, and their values on another grid."""

from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError
from scipy import ndimage

from ...insar import Raster
from ...insar.internal import metres_in

Transform = tuple[float, ...]
_DEGREES = "EPSG:4326"
_LEAST_EASTING = 1e5  # of UTM; no radar image has so many columns


def tag_number(tags: dict[str, str], key: str) -> float | None:
    try:
        return float(tags[key])
    except (KeyError, ValueError):  # MintPy writes "none"
        return None


def georeference(
    dataset: Any, tags: dict[str, str], stated: str | None, radar: bool
) -> tuple[Transform | None, str | None]:
    """The transform and the coordinate system; `stated` is the user's word for the latter."""
    transform, crs = tuple(dataset.transform)[:6], dataset.crs and dataset.crs.to_string()
    if dataset.transform.is_identity:
        corner = [tag_number(tags, key) for key in ("X_STEP", "X_FIRST", "Y_STEP", "Y_FIRST")]
        if None in corner:
            return None, None
        dx, x, dy, y = np.array(corner).tolist()
        transform, crs = (dx, 0, x, 0, dy, y), None
    if not crs and "X_FIRST" in tags:
        crs = _mintpy_crs(tags)
    if stated is not None:
        try:
            return transform, CRS(stated).to_string()
        except CRSError:
            raise ValueError(f"crs is {stated!r}; it must be such as {_DEGREES!r}") from None
    if not crs and dataset.driver == "netCDF":
        return _netcdf_grid(transform, tags)
    # Radar coordinates come as pixel counts, which ISCE labels as degrees all the same.
    a, _, _, _, e, top = transform
    in_degrees = max(abs(top), abs(top + e * dataset.height)) <= 91
    system = CRS(crs) if crs else None
    counts_pixels = e >= 1 and a >= 1 and not (system and system.is_projected)
    if counts_pixels or (system and system.is_geographic and not in_degrees):
        return None, None
    if not crs and radar and in_degrees and abs(a) < 0.05:
        return transform, _DEGREES
    return transform, crs or None


def _mintpy_crs(tags: dict[str, str]) -> str | None:
    if code := tag_number(tags, "EPSG"):
        return f"EPSG:{code:.0f}"
    zone = tags.get("UTM_ZONE", "").strip().upper()
    if zone[:-1].isdigit() and zone[-1] in "NS":
        return f"EPSG:{32600 + 100 * (zone[-1] == 'S') + int(zone[:-1])}"
    usual = "degrees" if abs(tag_number(tags, "X_STEP") or 1) < 1 else "metres"
    return _DEGREES if tags.get("X_UNIT", usual).lower().startswith("deg") else None


def _netcdf_grid(transform: Transform, tags: dict[str, str]) -> tuple[Transform | None, str | None]:
    """GMT names no coordinate system. Its axes may be degrees, lengths, or a radar's pixels."""
    facts = {tuple(key.rpartition("/")[2].lower().split("#")): text for key, text in tags.items()}
    names = {key[0] for key in facts}
    names |= {text.lower() for key, text in facts.items() if key[-1].endswith("_name")}
    units = [text.lower() for key, text in facts.items() if key[1:] == ("units",)]
    if names & {"lon", "longitude"} or any(u.startswith("degree") and "east" in u for u in units):
        return transform, _DEGREES
    unit = facts.get(("x", "units"), "").lower()
    if metres := 1000 if unit.startswith(("km", "kilomet")) else metres_in(unit):
        return tuple(metres * term for term in transform), None
    return (transform if transform[2] >= _LEAST_EASTING else None), None


def resampled(raster: Raster, like: Raster, name: str, nearest: bool) -> Raster:
    """`raster` at the centre of each pixel of `like`, and NaN beyond its own edge."""
    if not isinstance(like, Raster) or like.transform is None:
        raise ValueError("like must be a Raster that is georeferenced")
    if raster.transform is None or (raster.crs is None) != (like.crs is None):
        raise ValueError(
            f"{name} cannot be resampled: both it and like must be georeferenced. If they share a "
            "grid already, use like.with_values(read_raster(...))"
        )
    x, y = like.coordinates()
    if raster.crs != like.crs:
        x, y = Transformer.from_crs(like.crs, raster.crs, always_xy=True).transform(x, y)
    a, b, c, d, e, f = raster.transform
    if raster.crs and CRS(raster.crs).is_geographic:
        middle = c + a * raster.shape[1] / 2
        x = middle + (x - middle + 180) % 360 - 180
    x, y, area = x - c, y - f, a * e - b * d
    row, column = (a * y - d * x) / area, (e * x - b * y) / area
    inside = (row >= 0) & (row <= raster.shape[0]) & (column >= 0) & (column <= raster.shape[1])
    if not inside.any():
        raise ValueError(f"{name} covers none of the ground that like does")
    place, known = [row[inside] - 0.5, column[inside] - 0.5], np.isfinite(raster.values)
    total, share = (
        ndimage.map_coordinates(image, place, order=0 if nearest else 1, mode="nearest")
        for image in (np.where(known, raster.values, 0), known.astype(np.float32))
    )
    values = np.full(like.shape, np.nan, total.dtype)
    values[inside] = total / np.where(share > 0.5, share, np.nan)
    return replace(raster, values=values, transform=like.transform, crs=like.crs)
