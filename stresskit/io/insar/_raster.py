"""Rasters through rasterio: GeoTIFF, ISCE, ROI_PAC, netCDF, HDF5 and whatever else GDAL opens."""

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
from ...insar.internal import as_array
from ._binary import check_byte_order, check_stored_size
from ._grids import georeference, resampled, tag_number

_RADAR_DRIVERS = {".xml": "ISCE", ".rsc": "ROI_PAC"}
_AMPLITUDE_FIRST = {".unw", ".cor", ".hgt"}
_WAVELENGTH_TAG = "WAVELENGTH_METRES"


def read_raster(
    path: str | os.PathLike[str],
    *,
    band: int | None = None,
    nodata: float | None = None,
    layer: str | None = None,
    crs: str | None = None,
    like: Raster | None = None,
) -> Raster:
    """Read one band of a GeoTIFF, or of an ISCE, ROI_PAC, netCDF or HDF5 file. It needs rasterio.

    Parameters
    ----------
    path : str or Path
        The file, or its ``.xml`` or ``.rsc`` header.
    band : int, optional
        The band to read, counted from 1. In a file with an amplitude and a phase (``.unw``,
        ``.cor``, ``.hgt``) the second is the default.
    nodata : float, optional
        Replaces the file's own mark for no-data. ISCE and ROI_PAC files have none, and 0 is taken
        for it in their floating-point bands. ``np.nan`` keeps every value.
    layer : str, optional
        The name of a data set in an HDF5 or netCDF file that holds several.
    crs : str, optional
        What the coordinates are, such as ``"EPSG:4326"``, where the file does not say.
    like : Raster, optional
        Interpolate onto this raster's grid. Whole numbers of 8 bits, such as masks, and complex
        numbers take the nearest pixel.

    Returns
    -------
    Raster
        The values, with NaN for no-data, and the grid, wavelength and unit that the file states.
        Phase stays as it was stored: see `phase_to_displacement`.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_geotiff(Raster([[0.0, 1.5]]), f"{folder}/phase.tif")
    ...     read_raster(f"{folder}/phase.tif", nodata=0).values.tolist()
    [[nan, 1.5]]
    """
    file = existing_file(path)
    if file.suffix in _RADAR_DRIVERS:
        file = existing_file(file.with_suffix(""))
    with _opened(file, layer) as dataset:
        radar = dataset.driver in _RADAR_DRIVERS.values() or _describes_isce_file(dataset, file)
        number = _band_number(dataset, file, band, radar)
        raw = check_stored_size(dataset, file, number)
        tags = dataset.tags() | dataset.tags(ns="ROI_PAC")
        stored = _read_band(dataset, number, nodata, tags, radar, raw)
        values = stored * dataset.scales[number - 1] + dataset.offsets[number - 1]
        wavelength = tag_number(tags, _WAVELENGTH_TAG) or tag_number(tags, "WAVELENGTH")
        unit = dataset.units[number - 1] or tags.get("UNIT") or None
        raster = Raster(values, *georeference(dataset, tags, crs, radar), wavelength, unit)
        nearest = dataset.dtypes[number - 1].endswith("int8") or np.iscomplexobj(values)
    return raster if like is None else resampled(raster, like, file.name, nearest)


def _read_band(
    dataset: Any, number: int, nodata: float | None, tags: dict[str, str], radar: bool, raw: bool
) -> NDArray[Any]:
    kind = dataset.dtypes[number - 1]
    # GDAL would judge a complex value by its real part alone.
    if nodata is None and kind.startswith("complex") and dataset.nodatavals[number - 1] == 0:
        nodata = 0.0
    stored = dataset.read(number, masked=nodata is None)
    if raw:
        check_byte_order(Path(dataset.name).name, np.ma.getdata(stored), kind)
    if nodata is None:
        nodata = 0.0 if radar and stored.dtype.kind in "fc" else tag_number(tags, "NO_DATA_VALUE")
    return masked(stored, nodata)


def write_geotiff(raster: Raster, path: str | os.PathLike[str]) -> None:
    """Save a raster as a compressed GeoTIFF, with NaN for no-data. It needs rasterio.

    Parameters
    ----------
    raster : Raster
        The values and their grid. `Raster.with_values` puts a plain array on a grid.
    path : str or Path
        The file to write.

    Examples
    --------
    >>> import tempfile
    >>> raster = Raster(np.ones((3, 4)), (0.001, 0, 14.0, 0, -0.001, 41.0), "EPSG:4326")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_geotiff(raster, f"{folder}/motion.tif")
    """
    if not isinstance(raster, Raster):
        raise ValueError(
            f"raster is {type(raster).__name__}; it must be a Raster. Make one with "
            "other_raster.with_values(array), or insar.Raster(array, transform, crs)"
        )
    rasterio = require("rasterio", "Writing GeoTIFF")
    values = as_array("raster", raster)
    profile = {
        "driver": "GTiff",
        "height": raster.shape[0],
        "width": raster.shape[1],
        "count": 1,
        "dtype": values.dtype.name,
        "nodata": None if np.iscomplexobj(values) else np.nan,
        "crs": raster.crs,
        "transform": raster.transform and rasterio.Affine(*raster.transform),
        "compress": "deflate",
        "bigtiff": "if_safer",
    }
    with warnings.catch_warnings(), atomic_path(path) as scratch:
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.MemoryFile() as memory:  # GDAL only logs a full disk; Python raises
            with memory.open(**profile) as dataset:
                dataset.write(values, 1)
                if raster.unit:
                    dataset.set_band_unit(1, raster.unit)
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
def _opened(file: Path, layer: str | None) -> Iterator[Any]:
    rasterio = require("rasterio", "Reading rasters")
    try:
        # GDAL drops the coordinates of an old GMT grid unless it is told not to mind their names.
        with warnings.catch_warnings(), rasterio.Env(GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS=True):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(file) as dataset:
                name, driver = _layer_name(dataset, file, layer), _own_driver(dataset, file)
            with rasterio.open(name, driver=driver) as dataset:
                yield dataset
    except rasterio.errors.RasterioError as error:
        advice = "It may be cut short, or not of the size that its header states"
        if "not recognized" in str(error):
            advice = (
                "It may be cut short. ISCE and ROI_PAC files need their .xml or .rsc beside them, "
                "stating the size, in plain ASCII without a byte-order mark; GAMMA's and LiCSBAS's "
                "are read by read_gamma"
            )
        elif layer is not None:
            advice = f"It may have no layer {layer!r}, or be cut short"
        reason = str(error.__cause__ or error).rstrip(".")
        raise ValueError(f"{file.name} cannot be read as a raster: {reason}. {advice}") from error


def _layer_name(dataset: Any, file: Path, layer: str | None) -> str | Path:
    """What GDAL calls the layer. Any end of a layer's path will do, if no other has it too."""
    paths = {name.rpartition(":")[2].strip("/"): name for name in dataset.subdatasets}
    if not paths and layer is not None and dataset.driver not in ("netCDF", "HDF5Image"):
        raise ValueError(f"layer is {layer!r}, but {file.name} has no layers; it may have bands")
    if layer is None and (dataset.count or not paths):
        return file
    if not paths:  # the only layer is not listed, but opens by its name
        form = 'NETCDF:"{}":{}' if dataset.driver == "netCDF" else 'HDF5:"{}"://{}'
        return form.format(file, str(layer).strip("/"))
    found = [p for p in paths if layer is None or f"/{p}".endswith(f"/{str(layer).strip('/')}")]
    if len(found) != 1:
        raise ValueError(
            f"layer is {layer!r}, but {file.name} holds {', '.join(map(repr, paths))}. "
            "Name one of them with layer="
        )
    return paths[found[0]]


def _own_driver(dataset: Any, file: Path) -> str | None:
    """ISCE writes an ENVI header too, which GDAL prefers though it says less."""
    if dataset.driver in ("ENVI", "EHdr"):
        for suffix, word in ((".xml", b"<imagefile"), (".rsc", b"file_length")):
            header = file.with_name(file.name + suffix)
            if header.is_file() and word in header.read_bytes().lower():
                return _RADAR_DRIVERS[suffix]
    return None


def _describes_isce_file(dataset: Any, file: Path) -> bool:
    beside = file.with_suffix(""), file.with_suffix(".xml")
    return dataset.driver == "VRT" and all(path.is_file() for path in beside)


def _band_number(dataset: Any, file: Path, band: int | None, radar: bool) -> int:
    count = dataset.count
    if not count:
        raise ValueError(f"{file.name} holds no image of numbers; true and false cannot be read")
    if band is None and (
        count == 1 or (radar and count == 2 and _AMPLITUDE_FIRST & {*file.suffixes})
    ):
        return int(count)
    if band is None or check_count("band", band, 1) > count:
        raise ValueError(f"band is {band}, but {file.name} has {count}: pass one from 1 to {count}")
    return band
