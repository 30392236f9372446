"""Signs that a file of bare numbers is being read with the wrong size or byte order."""

import math
import warnings
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

_SAMPLE = 200_000
_EXACT_DRIVERS = ("ISCE", "ROI_PAC")
_PADDED_DRIVERS = ("ENVI", "EHdr", "ERS", "GenBin", "PAux", "RRASTER")


def check_stored_size(dataset: Any, file: Path, band: int) -> bool:
    """Refuse what GDAL would pad with zeros, and say whether the file is of bare numbers."""
    kind = dataset.dtypes[band - 1]
    dtype = np.dtype("int16") if kind == "complex_int16" else np.dtype(kind)
    shape = (dataset.count, *dataset.shape)[dataset.count == 1 :] + (2,) * (kind == "complex_int16")
    if dataset.driver in _PADDED_DRIVERS and file.suffix.lower() in (".ers", ".grd"):
        file = max(map(Path, dataset.files), key=lambda path: path.stat().st_size)  # not the header
    size, header = file.stat().st_size, dataset.tags(ns="ENVI")
    if dataset.driver == "VRT":
        return _check_virtual(dataset, file, band, dtype.itemsize * (1 + (kind == "complex_int16")))
    if dataset.driver == "netCDF":
        _check_classic_netcdf(file)
    if dataset.driver in _PADDED_DRIVERS and header.get("file_compression", "0") == "0":
        size -= int(header.get("header_offset", 0))
        spare = size - math.prod(shape) * dtype.itemsize
        packed = "NBITS" in dataset.tags(band, ns="IMAGE_STRUCTURE")
        # Only ENVI's header is known well enough to say that a file is too long.
        if (spare < 0 and not packed) or (header and spare >= dataset.width * dtype.itemsize):
            check_file_size(file.name, size, shape, dtype)
    elif dataset.driver in _EXACT_DRIVERS:
        check_file_size(file.name, size, shape, dtype)
    return dataset.driver in _EXACT_DRIVERS + _PADDED_DRIVERS


def _check_virtual(dataset: Any, file: Path, band: int, item: int) -> bool:
    """GDAL's own description of a VRT states the place of every value in the file behind it."""
    layout = ElementTree.fromstring(dataset.tags(ns="xml:VRT")["xml:VRT"])
    bands = layout.findall("VRTRasterBand")
    raw = [entry for entry in bands if entry.get("subClass") == "VRTRawRasterBand"]
    if bands[band - 1] not in raw:
        return False
    name = bands[band - 1].findtext("SourceFilename", "")
    ends = []
    for entry in (entry for entry in raw if entry.findtext("SourceFilename") == name):
        first, pixel, line = (
            int(entry.findtext(f"{k}Offset", 0)) for k in ("Image", "Pixel", "Line")
        )
        reach = max(pixel * (dataset.width - 1), 0) + max(line * (dataset.height - 1), 0)
        ends.append(first + reach + item)
    source = file.parent / name
    if source.is_file():
        size = source.stat().st_size
        # Another VRT may show a part of its file, but ISCE's shows the whole.
        whole = source == file.with_suffix("") and file.with_suffix(".xml").is_file()
        if size < max(ends) or (whole and size > max(ends)):
            raise ValueError(
                f"{source.name} has the wrong size: {size:,} bytes, but {file.name} describes "
                f"{max(ends):,}. It may be cut short, or have another width or type"
            )
    return True


def _check_classic_netcdf(file: Path) -> None:
    """The netCDF library reads zeros beyond the end of a file in the old format; scipy does not."""
    from scipy.io import netcdf_file

    with file.open("rb") as stream, warnings.catch_warnings():
        if stream.read(4) not in (b"CDF\x01", b"CDF\x02"):
            return
        stream.seek(0)
        warnings.simplefilter("ignore", RuntimeWarning)  # that a file which failed is still mapped
        try:
            netcdf_file(stream, mmap=True).close()
            return
        except ValueError:
            pass
    raise ValueError(f"{file.name} has the wrong size for its header. It may be cut short")


def check_byte_order(name: str, values: NDArray[Any], kind: str) -> None:
    if is_byte_swapped(values.real.astype(np.int16) if kind == "complex_int16" else values):
        raise ValueError(
            f"{name} makes no sense in the byte order that its header implies. Correct the "
            "header, or read it with read_gamma(width=..., byte_order=...)"
        )


def check_file_size(name: str, size: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    expected = math.prod(shape) * dtype.itemsize
    if size != expected:
        cause = "It may be cut short, or have" if size < expected else "It may have"
        raise ValueError(
            f"{name} has the wrong size: {size:,} bytes, but {' × '.join(map(str, shape))} values "
            f"of {dtype.name} take {expected:,}. {cause} another width, type or number of bands"
        )


def is_byte_swapped(values: NDArray[Any]) -> bool:
    """Whether the values make much better sense with their bytes reversed."""
    flat = values.reshape(-1)
    flat = flat[flat.view(f"V{flat.itemsize}") != np.zeros(1, f"V{flat.itemsize}")][:_SAMPLE]
    if flat.size < 8 or flat.itemsize == 1:
        return False
    if flat.dtype.kind in "iu":
        as_read, swapped = (_typical_step(v.astype(float), 1) for v in (flat, flat.byteswap()))
        return as_read > 20 * swapped + 20
    as_read, swapped = (_absurd_share(v) for v in (flat, flat.byteswap()))
    return as_read > swapped + 0.2


def _absurd_share(values: NDArray[Any]) -> float:
    """Reversed floats have random exponents; the extremes may be no-data marks, and are spared."""
    with np.errstate(invalid="ignore"):
        size = np.abs(values.view(values.real.dtype))
        return float(np.mean(((size > 1e15) & (size < 3e38)) | ((size < 1e-15) & (size > 0))))


def _typical_step(flat: NDArray[Any], lag: int) -> float:
    count = min(len(flat) - lag, _SAMPLE // 10)
    first = np.linspace(0, len(flat) - lag - 1, count).astype(int)
    with np.errstate(invalid="ignore"):
        steps = np.abs(flat[first + lag] - flat[first])
    steps = steps[np.isfinite(steps)]
    return float(steps.mean()) if steps.size else math.nan


def likelier_width(values: NDArray[Any]) -> int | None:
    """Another width at which rows line up far better than they do now, if there is one."""
    flat, width = values.reshape(-1), values.shape[1]
    small = [n for n in range(8, math.isqrt(flat.size) + 1) if flat.size % n == 0]
    widths = sorted({*small, *(flat.size // n for n in small)} - {width})
    if not widths or len(values) < 2:
        return None
    steps = np.nan_to_num([_typical_step(flat, n) for n in widths], nan=np.inf)
    best, step = widths[int(steps.argmin())], steps.min()
    # A true width is a sharp minimum: rows shifted by a quarter no longer match.
    rivals = [_typical_step(flat, lag) for lag in (width, best * 3 // 4, best * 5 // 4)]
    return best if best % width and step < 0.6 * min(rivals) else None
