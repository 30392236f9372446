"""Rasters through rasterio: GeoTIFF, ISCE, ROI_PAC and whatever else GDAL opens."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._atomic import atomic_path
from ..._checks import check_count
from ..._optional import require
from ...insar import Raster
from ._binary import check_file_size, is_byte_swapped

_RAW_DRIVERS = ("ISCE", "ROI_PAC")
_AMPLITUDE_FIRST = {".unw", ".cor", ".hgt"}
_WAVELENGTH_TAG = "WAVELENGTH_METRES"


def read_raster(
    path: str | os.PathLike[str], *, band: int | None = None, nodata: float | None = None
) -> Raster:
    """Read one band, with NaN for no-data. Phase stays as stored: see `phase_to_displacement`.

    Bands count from 1. Of an amplitude and a phase (``.unw``, ``.cor``, ``.hgt``) the second is
    the default. `nodata` replaces the file's own mark; ISCE and ROI_PAC files have none, and 0 is
    taken for it in their floating-point bands. ``nodata=np.nan`` keeps every value.
    """
    file = existing_file(path)
    if file.suffix in (".xml", ".rsc"):
        file = existing_file(file.with_suffix(""))
    with _opened(file) as dataset:
        raw = _raw_file(dataset, file)
        number = _band_number(dataset, file, band, raw is not None)
        if raw is not None:
            shape = (dataset.count, *dataset.shape)[dataset.count == 1 :]
            check_file_size(raw.name, raw.stat().st_size, shape, np.dtype(dataset.dtypes[0]))
        stored = dataset.read(number, masked=nodata is None)
        if raw is not None and is_byte_swapped(np.ma.getdata(stored)):
            raise ValueError(
                f"{raw.name} makes no sense in the byte order that its header implies. Correct "
                "the header, or read it with read_gamma(width=..., byte_order=...)"
            )
        if nodata is None and raw is not None and stored.dtype.kind in "fc":
            nodata = 0.0
        values = masked(stored, nodata) * dataset.scales[number - 1] + dataset.offsets[number - 1]
        tags = dataset.tags() | dataset.tags(ns="ROI_PAC")
        wavelength = tags.get(_WAVELENGTH_TAG) or tags.get("WAVELENGTH")
        return Raster(values, *_georeference(dataset), float(wavelength) if wavelength else None)


def write_geotiff(raster: Raster, path: str | os.PathLike[str]) -> None:
    """Write a compressed GeoTIFF with NaN for no-data. `Raster.with_values` wraps an array."""
    if not isinstance(raster, Raster):
        raise ValueError(
            f"raster is {type(raster).__name__}; it must be a Raster. Make one with "
            "other_raster.with_values(array), or insar.Raster(array, transform, crs)"
        )
    rasterio = require("rasterio", "Writing GeoTIFF")
    profile = {
        "driver": "GTiff",
        "height": raster.shape[0],
        "width": raster.shape[1],
        "count": 1,
        "dtype": raster.values.dtype.name,
        "nodata": None if np.iscomplexobj(raster.values) else np.nan,
        "crs": raster.crs,
        "transform": raster.transform and rasterio.Affine(*raster.transform),
        "compress": "deflate",
        "bigtiff": "if_safer",
    }
    with warnings.catch_warnings(), atomic_path(path) as scratch:
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.MemoryFile() as memory:  # GDAL only logs a full disk; Python raises
            with memory.open(**profile) as dataset:
                dataset.write(raster.values, 1)
                if raster.wavelength_m:
                    dataset.update_tags(**{_WAVELENGTH_TAG: float(raster.wavelength_m)})
            scratch.write_bytes(memory.getbuffer())


def existing_file(path: str | os.PathLike[str]) -> Path:
    file = Path(path).expanduser()
    if not file.is_file():
        raise FileNotFoundError(f"There is no file {path}")
    return file


def masked(stored: NDArray[Any], nodata: float | None) -> NDArray[Any]:
    """Floating-point values, with NaN where they are masked or equal `nodata`."""
    values = np.ma.filled(stored.astype(np.result_type(stored.dtype, np.float32)), np.nan)
    if nodata is not None:
        values[values == nodata] = np.nan
    return values


@contextmanager
def _opened(file: Path) -> Iterator[Any]:
    rasterio = require("rasterio", "Reading rasters")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(file) as dataset:
                yield dataset
    except rasterio.errors.RasterioError as error:
        advice = "It may be cut short, or not of the size that its header states"
        if "not recognized" in str(error):
            advice = (
                "ISCE and ROI_PAC files need their .xml or .rsc beside them, stating the size, in "
                "plain ASCII without a byte-order mark; GAMMA's are read by read_gamma"
            )
        reason = str(error.__cause__ or error).rstrip(".")
        raise ValueError(f"{file.name} cannot be read as a raster: {reason}. {advice}") from error


def _raw_file(dataset: Any, file: Path) -> Path | None:
    """The bare numbers behind an ISCE or ROI_PAC header, which GDAL takes on trust."""
    if dataset.driver in _RAW_DRIVERS:
        return file
    beside = file.with_suffix("")
    is_isce = dataset.driver == "VRT" and beside.is_file() and file.with_suffix(".xml").is_file()
    return beside if is_isce else None


def _band_number(dataset: Any, file: Path, band: int | None, raw: bool) -> int:
    count = dataset.count
    if band is None and (
        count == 1 or (raw and count == 2 and _AMPLITUDE_FIRST & {*file.suffixes})
    ):
        return int(count)
    if band is None or check_count("band", band, 1) > count:
        raise ValueError(f"band is {band}, but {file.name} has {count}: pass one from 1 to {count}")
    return band


def _georeference(dataset: Any) -> tuple[tuple[float, ...] | None, str | None]:
    """Radar coordinates come as pixel counts, which ISCE labels as degrees all the same."""
    transform, crs = dataset.transform, dataset.crs
    in_degrees = max(abs(dataset.bounds.top), abs(dataset.bounds.bottom)) <= 91
    counts_pixels = transform.e >= 1 and transform.a >= 1 and not (crs and crs.is_projected)
    if counts_pixels or (crs and crs.is_geographic and not in_degrees):
        return None, None
    if not crs and dataset.driver in _RAW_DRIVERS and in_degrees and abs(transform.a) < 0.05:
        return tuple(transform)[:6], "EPSG:4326"
    return tuple(transform)[:6], crs.to_string() if crs else None
