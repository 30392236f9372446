"""An image with its place on the map."""

import copy
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias, overload

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from .._checks import check_choice, check_number
from .._display import Displayed
from .._geo import LocalFrame
from .._types import ArrayLike, Floats
from ._arrays import as_array, as_image, check_positive

PixelSize = float | tuple[float, float]
Image: TypeAlias = Any  # a Raster if the function was given one, and otherwise an array

_GRID_TOLERANCE = 0.1  # pixels; headers round their numbers
_SUMS = {np.add, np.subtract, np.negative, np.positive}
_OPERATORS = _SUMS | {
    *(np.multiply, np.divide, np.floor_divide, np.remainder, np.power),
    *(np.less, np.less_equal, np.equal, np.not_equal, np.greater_equal, np.greater),
    *(np.bitwise_and, np.bitwise_or, np.bitwise_xor, np.invert),
}
_LENGTH_UNIT = re.compile(r"(|c|centi|m|milli)(?:m|meters?|metres?)\b", re.IGNORECASE)


@dataclass(frozen=True, repr=False, eq=False)
class Raster(Displayed, NDArrayOperatorsMixin):
    """An image with its place on the map. It can be passed wherever an array is expected.

    Operators and slices give rasters, and refuse to combine different grids. An array's methods and
    NumPy's functions give plain arrays, which `with_values` puts back on the grid.

    Parameters
    ----------
    values : array of shape (rows, columns)
        One band, with NaN for no-data.
    transform : tuple of float, optional
        (a, b, c, d, e, f), as in rasterio: the outer corner of a pixel lies at x = a column + b row
        + c, y = d column + e row + f. It is None in radar coordinates.
    crs : str, optional
        What x and y are, such as "EPSG:4326".
    wavelength_m : float, optional
        The radar's wavelength.
    unit : str, optional
        The unit of the values, if it is known.

    Examples
    --------
    >>> raster = Raster(np.ones((4, 6)), (30, 0, 1000, 0, -30, 5000))
    >>> (90 - raster)[1:, 2:].transform
    (30.0, 0.0, 1060.0, 0.0, -30.0, 4970.0)
    """

    values: NDArray[Any]
    transform: tuple[float, ...] | None = None
    crs: str | None = None
    wavelength_m: float | None = None
    unit: str | None = None

    __hash__ = object.__hash__

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", as_image("values", self.values))
        if self.transform is not None:
            terms = tuple(check_number("transform", term) for term in self.transform)[:6]
            if len(terms) != 6 or terms[0] * terms[4] == terms[1] * terms[3]:
                raise ValueError(
                    f"transform is {terms}; it must be (x step, 0, west, 0, y step, north)"
                )
            object.__setattr__(self, "transform", terms)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in (np.equal, np.not_equal) and any(isinstance(v, str | None) for v in inputs):
            return ufunc is np.not_equal
        given = options.get("out", (None,))
        if "out" in options:
            options["out"] = tuple(map(_plain, given))
        options = {name: _plain(value) for name, value in options.items()}
        rasters = [value for value in inputs if isinstance(value, Raster)]
        wholes = {vars(raster).get("_whole") for raster in rasters}
        if len(wholes) == 1 and None not in wholes and len({r.transform for r in rasters}) > 1:
            # Shifted slices of one grid, as in r[1:] - r[:-1], are combined on purpose.
            return getattr(ufunc, method)(*map(_plain, inputs), **options)
        grid = common_grid(**{f"operand {k + 1}": value for k, value in enumerate(inputs)})
        grid = self if grid is None else grid
        result = getattr(ufunc, method)(*map(_plain, inputs), **options)
        if ufunc not in _OPERATORS or method != "__call__" or np.shape(result) != self.shape:
            return result
        if isinstance(given[0], np.ndarray):
            return result
        result = as_array("operand", result) if np.ma.isMaskedArray(result) else result
        units = {raster.unit for raster in rasters} - {None}
        masks = ufunc is np.multiply and any(np.asarray(value).dtype == bool for value in inputs)
        if len(units) == 1 and (ufunc in _SUMS or masks):
            return grid._with(values=result, unit=units.pop())
        # A scaled length is in no known unit, but must not pass for a phase of this wavelength.
        wavelength = None if any(map(metres_in, units)) else grid.wavelength_m
        return grid._with(values=result, unit=None, wavelength_m=wavelength)

    def _with(self, **fields: Any) -> Self:
        """Unlike `replace`, this lets a comparison's values stay boolean."""
        other = copy.copy(self)
        other.__dict__.update(fields)
        return other

    def __getitem__(self, index: Any) -> Any:
        common_grid(raster=self, index=index)
        values = self.values[_plain(index)]
        parts = (*index, slice(None))[:2] if isinstance(index, tuple) else (index, slice(None))
        parts = tuple(slice(None) if part is ... else part for part in parts)
        if not all(isinstance(part, slice) for part in parts) or values.ndim != 2:
            return values
        (top, _, down), (left, _, across) = map(slice.indices, parts, self.shape)
        # Each pixel that is kept stays where it was, at the centre of a wider one.
        part = self._regridded(values, top + (1 - down) / 2, left + (1 - across) / 2, down, across)
        return part._with(_whole=vars(self).get("_whole", self.transform))

    def _regridded(self, values: Any, top: float, left: float, down: int, across: int) -> Self:
        if self.transform is None:
            return self._with(values=values)
        a, b, c, d, e, f = self.transform
        x, y = a * left + b * top + c, d * left + e * top + f
        return self._with(
            values=values, transform=(a * across, b * down, x, d * across, e * down, y)
        )

    def __setitem__(self, index: Any, value: Any) -> None:
        common_grid(raster=self, index=index)
        self.values[_plain(index)] = value

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"A Raster has no attribute {name!r}")
        return getattr(self.values, name)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return iter(self.values)

    def __bool__(self) -> bool:
        return self.values.dtype != bool or bool(self.values)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def with_values(self, values: ArrayLike) -> Self:
        """Put other values on the same grid.

        Parameters
        ----------
        values : array or Raster
            An image of the same shape.

        Returns
        -------
        Raster
            It has a `unit` only if `values` came with one.
        """
        common_grid(raster=self, values=values)
        unit = values.unit if isinstance(values, Raster) else None
        return replace(self, values=as_image("values", values, self.shape), unit=unit)

    def coordinates(self) -> tuple[Floats, Floats]:
        """x and y of each pixel's centre, in the units of `crs`."""
        if self.transform is None:
            raise ValueError("The raster is not georeferenced: it has no transform")
        a, b, c, d, e, f = self.transform
        row, column = np.arange(self.shape[0])[:, None] + 0.5, np.arange(self.shape[1]) + 0.5
        return a * column + b * row + c, d * column + e * row + f

    def _summary(self) -> dict[str, str]:
        known = self.values[np.isfinite(self.values)]
        facts = {
            "size": f"{self.shape[0]} rows × {self.shape[1]} columns of {self.values.dtype}",
            "no-data": f"{1 - known.size / self.values.size:.1%}",
        }
        if known.size and not np.iscomplexobj(known):
            facts["values"] = f"{known.min():.4g} to {known.max():.4g} {self.unit or ''}".strip()
        if self.transform is not None:
            a, _, c, _, e, f = self.transform
            facts["corner, step"] = f"({c:.8g}, {f:.8g}), ({a:.6g}, {e:.6g})"
        facts["coordinates"] = (self.crs or "not stated")[:60]
        if self.wavelength_m:
            facts["wavelength"] = f"{1000 * self.wavelength_m:.2f} mm"
        return facts


def _plain(value: Any) -> Any:
    return value.values if isinstance(value, Raster) else value


def metres_in(unit: str | None) -> float | None:
    """The metres in a unit of length or of speed, such as mm/yr; None for any other unit."""
    match = _LENGTH_UNIT.match(unit or "")
    return match and {"": 1.0, "c": 0.01, "m": 0.001}[match[1][:1].lower()]


def common_grid(**images: Any) -> Raster | None:
    """The first of the rasters that is on the map, or else the first. Their grids must agree."""
    rasters = {name: image for name, image in images.items() if isinstance(image, Raster)}
    placed = [(name, image) for name, image in rasters.items() if image.transform is not None]
    for name, image in placed[1:]:
        if not _same_grid(placed[0][1], image):
            raise ValueError(
                f"{name} and {placed[0][0]} lie on different grids: {_grid_in_words(image)}, and "
                f"{_grid_in_words(placed[0][1])}. Resample one with read_raster(..., like=other), "
                "or pass its .values if only its header is wrong"
            )
    return placed[0][1] if placed else next(iter(rasters.values()), None)


def _same_grid(first: Raster, second: Raster) -> bool:
    if first.shape != second.shape:
        return False
    if (first.transform, first.crs) == (second.transform, second.crs):
        return True
    from pyproj import CRS

    systems = [CRS(raster.crs).to_2d() for raster in (first, second) if raster.crs]
    in_degrees = bool(systems) and all(crs.is_geographic for crs in systems)
    if not in_degrees and systems and not systems[0].equals(systems[-1], ignore_axis_order=True):
        return False
    ours, theirs = (np.array(raster.transform).reshape(2, 3) for raster in (first, second))
    rows, columns = first.shape
    gaps = (theirs - ours) @ [[0, columns, 0, columns], [0, 0, rows, rows], [1, 1, 1, 1]]
    if in_degrees:
        gaps[0] = (gaps[0] + 180) % 360 - 180
    return bool(np.abs(np.linalg.solve(ours[:, :2], gaps)).max() <= _GRID_TOLERANCE)


def _grid_in_words(raster: Raster) -> str:
    return (
        f"{raster.shape[0]} × {raster.shape[1]} pixels with corner and step "
        f"{raster._summary()['corner, step']} in {(raster.crs or 'no stated system')[:30]}"
    )


def on_grid(values: NDArray[Any], grid: Raster | None, looks: tuple[int, int] = (1, 1)) -> Image:
    """`values` as a raster, if there is a grid. Each of its pixels covers `looks` of the grid's."""
    return values if grid is None else grid._regridded(values, 0, 0, *looks)


@overload
def phase_to_displacement(
    phase: Raster, *, positive: str, wavelength_m: float | None = None
) -> Raster: ...
@overload
def phase_to_displacement(
    phase: ArrayLike, *, positive: str, wavelength_m: float | None = None
) -> NDArray[Any]: ...
def phase_to_displacement(
    phase: Raster | ArrayLike, *, positive: str, wavelength_m: float | None = None
) -> Raster | NDArray[Any]:
    """Convert unwrapped phase to motion toward the satellite (Lu 1996, equation 4.13).

    Parameters
    ----------
    phase : Raster or array
        Unwrapped phase, in radians.
    positive : {"toward", "away"}
        Whether a positive phase means motion toward the satellite or away from it. No file format
        fixes that.
    wavelength_m : float, optional
        The radar's wavelength. A `Raster` may bring its own.

    Returns
    -------
    Raster or ndarray
        Metres toward the satellite, as a `Raster` if the phase was one.

    Examples
    --------
    >>> print(phase_to_displacement(2 * np.pi, positive="away", wavelength_m=0.0566).round(4))
    -0.0283
    """
    if isinstance(phase, Raster) and metres_in(phase.unit):
        already = f"phase is a displacement already, in {phase.unit}"
        if metres_in(phase.unit) != 1:
            raise ValueError(f"{already}: multiply it by {metres_in(phase.unit)} for metres")
        warnings.warn(f"{already}, and is returned as it is, with its sign", stacklevel=2)
        return phase
    if wavelength_m is None and isinstance(phase, Raster):
        wavelength_m = phase.wavelength_m
    if wavelength_m is None:
        raise ValueError("The phase comes with no wavelength: pass wavelength_m")
    wavelength_m = check_number("wavelength_m", wavelength_m, 0.001, 2)
    values = as_array("phase", phase)
    if np.iscomplexobj(values):
        raise ValueError("phase is complex; unwrap it first")
    metres = values * (toward_sign(positive) * wavelength_m / (4 * np.pi))
    if isinstance(phase, Raster):
        return replace(phase, values=metres, wavelength_m=wavelength_m, unit="m")
    return metres


def toward_sign(positive: str | None) -> int:
    check_choice("positive", positive, ("toward", "away"))
    return 1 if positive == "toward" else -1


def pixel_positions(image: Raster | ArrayLike, pixel_m: PixelSize | None) -> dict[str, Floats]:
    """Each pixel's `longitude` and `latitude`, its `east_km` and `north_km`, or both."""
    if pixel_m is not None:
        image = centered_raster(image, pixel_m)
    if not isinstance(image, Raster) or image.transform is None:
        raise ValueError(
            "The image is not georeferenced. If it is north up, pass pixel_m, the size of its "
            "pixels. One in radar coordinates must be geocoded first; for a file that only fails "
            "to name its coordinates, use read_raster(..., crs=)"
        )
    x, y = image.coordinates()
    if image.crs is None:
        if max(map(abs, image.transform[:2])) < 0.05:
            raise ValueError("The raster's steps look like degrees, but it has no crs")
        return {"east_km": x / 1000, "north_km": y / 1000}
    from pyproj import CRS, Transformer

    crs = CRS(image.crs)
    if crs.is_geographic:
        return {"longitude": x, "latitude": y}
    longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    km = crs.axis_info[0].unit_conversion_factor / 1000
    return {"east_km": x * km, "north_km": y * km, "longitude": longitude, "latitude": latitude}


def centered_raster(image: Raster | ArrayLike, pixel_m: PixelSize) -> Raster:
    """North up, in metres from the centre; `pixel_m` is one size, or (north, east)."""
    values = as_image("image", image)
    if np.shape(pixel_m) not in ((), (2,)):
        raise ValueError(f"pixel_m is {pixel_m!r}; it must be one size, or (north, east)")
    tall, wide = (check_positive("pixel_m", size) for size in np.broadcast_to(pixel_m, 2).tolist())
    rows, columns = values.shape
    return Raster(values, (wide, 0, -wide * columns / 2, 0, -tall, tall * rows / 2))


def centered_grid_km(image: Raster | ArrayLike, pixel_m: PixelSize | None) -> tuple[Floats, Floats]:
    """East and north of each pixel from the centre of the image."""
    place = pixel_positions(image, pixel_m)
    if "east_km" in place:
        east, north = place["east_km"], place["north_km"]
        return east - east.mean(), north - north.mean()
    longitude, latitude = place["longitude"], place["latitude"]
    return LocalFrame(float(longitude.mean()), float(latitude.mean())).to_km(longitude, latitude)
