"""GAMMA's rasters: bare big-endian numbers, described by a separate text file."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._checks import check_choice, check_count
from ...insar import Raster
from .._text import read_text
from ._binary import check_file_size, is_byte_swapped, likelier_width
from ._raster import existing_file, masked

PathLike = str | os.PathLike[str]

_SPEED_OF_LIGHT = 299_792_458.0
_TYPES = ("float32", "complex64", "int16", "int32", "float64", "uint8")
_SIZE_KEYS = [
    ("width", "nlines"),
    ("interferogram_width", "interferogram_azimuth_lines"),
    ("range_samp_1", "az_samp_1"),
    ("range_samples", "azimuth_lines"),
]


class _Default(str):
    """A default that can be told from the same word given by the user."""


_USUAL_CORNER = _Default("edge")


def read_gamma(
    path: PathLike,
    parameters: PathLike | list[PathLike] | None = None,
    *,
    width: int | None = None,
    dtype: str = "float32",
    byte_order: str = "big",
    nodata: float = 0.0,
    corner: str = _USUAL_CORNER,
    check: bool = True,
) -> Raster:
    """Read a raster of bare numbers with no header, as GAMMA and LiCSBAS write them.

    Parameters
    ----------
    path : str or Path
        The file to read.
    parameters : path or list of paths, optional
        Parameter files (``.par``) that give its size. A map's also gives the georeferencing, and an
        image's the wavelength, so list both to get both.
    width : int, optional
        The number of columns, in place of the size in `parameters`.
    dtype : {"float32", "complex64", "int16", "int32", "float64", "uint8"}
        The type of the stored numbers.
    byte_order : {"big", "little"}
        GAMMA's files are big-endian, and LiCSBAS's little-endian.
    nodata : float
        The value that becomes NaN.
    corner : {"edge", "center"}
        Whether the stated corner is the first pixel's outer edge, as in ROI_PAC, or its centre, as
        newer GAMMA versions write it. For LiCSBAS's files, known by being little-endian and in
        degrees, the centre is the default.
    check : bool
        Raise an error if the values look byte-swapped or sheared.

    Returns
    -------
    Raster
        The values, with whatever grid and wavelength the parameter files state.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.array([1, 2, 0, 4], ">f4").tofile(f"{folder}/scene.unw")
    ...     read_gamma(f"{folder}/scene.unw", width=2).values.tolist()
    [[1.0, 2.0], [nan, 4.0]]
    """
    check_choice("dtype", dtype, _TYPES)
    check_choice("byte_order", byte_order, ("big", "little"))
    check_choice("corner", corner, ("edge", "center"))
    file = existing_file(path)
    fields = _Fields(parameters)
    kind = np.dtype(dtype).newbyteorder(">" if byte_order == "big" else "<")
    shape = _shape(file, fields, width, kind)
    stored = np.fromfile(file, kind).reshape(shape).astype(dtype, copy=False)
    if check and is_byte_swapped(stored):
        other = "little" if byte_order == "big" else "big"
        raise ValueError(
            f"{file.name} makes no sense as {byte_order}-endian {dtype}: the byte order is wrong. "
            f'Pass byte_order="{other}"'
        )
    values = masked(stored, nodata)
    if check and (better := likelier_width(values)):
        raise ValueError(
            f"{file.name} looks sheared at a width of {shape[1]}; its rows line up at {better}. "
            "If the width is right after all, pass check=False"
        )
    if corner is _USUAL_CORNER and "corner_lon" in fields:
        # GAMMA itself writes nothing little-endian, and single bytes have no order to tell by.
        bytes_of_licsbas = kind.itemsize == 1 and fields["corner_lon"][1] == "EQA.dem_par"
        corner = "center" if byte_order == "little" or bytes_of_licsbas else "edge"
    transform, crs = _georeference(fields, corner)
    wavelength = None
    if "radar_frequency" in fields:
        wavelength = _SPEED_OF_LIGHT / fields.number("radar_frequency", positive=True)
    return Raster(values, transform, crs, wavelength)


class _Fields(dict[str, tuple[str, str]]):
    """The "key: value unit" lines of parameter files, each with its file's name."""

    def __init__(self, paths: PathLike | list[PathLike] | None) -> None:
        listed = [paths] if isinstance(paths, str | os.PathLike) else paths or []
        for path in map(existing_file, listed):
            for key, value in re.findall(
                r"^[ \t]*(\w+)[ \t]*:(.*)$", read_text(path), re.MULTILINE
            ):
                self.setdefault(key.lower(), (value.strip(), path.name))

    def number(self, key: str, *, positive: bool = False) -> float:
        if key not in self:
            raise ValueError(f"The parameter file has no line {key + ':'!r}")
        text, name = self[key]
        try:
            value = float(text.split()[0])
        except (ValueError, IndexError):
            value = np.nan
        if not np.isfinite(value) or (positive and value <= 0):
            raise ValueError(
                f"{name}: {key} is {text!r}; it must be a{positive * ' positive'} number"
            )
        return value


def _shape(file: Path, fields: _Fields, width: int | None, kind: np.dtype[Any]) -> tuple[int, int]:
    size = file.stat().st_size
    if width is not None:
        rows = max(round(size / (check_count("width", width, 1) * kind.itemsize)), 1)
    elif keys := next((pair for pair in _SIZE_KEYS if pair[0] in fields), None):
        width, rows = (int(fields.number(key, positive=True)) for key in keys)
    else:
        raise ValueError(
            f"The size of {file.name} is unknown: pass width=, or a parameter file with a line "
            "'width:' or 'range_samples:'"
        )
    check_file_size(file.name, size, (rows, width), kind)
    return rows, width


def _georeference(fields: _Fields, corner: str) -> tuple[tuple[float, ...] | None, str | None]:
    crs = None
    if any(key in fields for key in ("corner_lon", "corner_lat", "post_lon", "post_lat")):
        axes, crs = ("lon", "lat"), "EPSG:4326"
    elif "corner_east" in fields:
        axes = "east", "north"
        if fields.get("dem_projection", ("", ""))[0].upper() == "UTM":
            south = fields.number("false_northing") > 0
            crs = f"EPSG:{32600 + 100 * south + abs(int(fields.number('projection_zone')))}"
    else:
        return None, None
    (x, y), (dx, dy) = ([fields.number(f"{k}_{axis}") for axis in axes] for k in ("corner", "post"))
    half = 0.5 if corner == "center" else 0.0
    return (dx, 0.0, x - half * dx, 0.0, dy, y - half * dy), crs
