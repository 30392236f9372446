"""An image with its place on the map."""

from dataclasses import dataclass, replace
from typing import Any, Self, overload

import numpy as np
from numpy.typing import NDArray

from .._checks import check_choice, check_number
from .._display import Displayed
from .._geo import LocalFrame
from .._types import ArrayLike, Floats
from ._arrays import as_array, as_image, check_positive

PixelSize = float | tuple[float, float]


@dataclass(frozen=True, repr=False, eq=False)
class Raster(Displayed):
    """One band, with NaN for no-data. It can be passed wherever an array is expected.

    `transform` is (a, b, c, d, e, f), as in rasterio: the outer corner of a pixel lies at
    x = a column + b row + c, y = d column + e row + f. It is None in radar coordinates.
    """

    values: NDArray[Any]
    transform: tuple[float, ...] | None = None
    crs: str | None = None
    wavelength_m: float | None = None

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

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def with_values(self, values: ArrayLike) -> Self:
        """Other values on the same grid."""
        return replace(self, values=as_image("values", values, self.shape))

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
            facts["values"] = f"{known.min():.4g} to {known.max():.4g}"
        if self.transform is not None:
            a, _, c, _, e, f = self.transform
            facts["corner, step"] = f"({c:.8g}, {f:.8g}), ({a:.6g}, {e:.6g})"
        facts["coordinates"] = (self.crs or "not stated")[:60]
        if self.wavelength_m:
            facts["wavelength"] = f"{1000 * self.wavelength_m:.2f} mm"
        return facts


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
    """Metres toward the satellite, from unwrapped phase in radians (4.13).

    `positive` says what a positive phase means: motion ``"toward"`` the satellite or ``"away"``
    from it. No file format fixes that. A `Raster` may bring its own wavelength.

    >>> print(phase_to_displacement(2 * np.pi, positive="away", wavelength_m=0.0566).round(4))
    -0.0283
    """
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
        return replace(phase, values=metres, wavelength_m=wavelength_m)
    return metres


def toward_sign(positive: str | None) -> int:
    check_choice("positive", positive, ("toward", "away"))
    return 1 if positive == "toward" else -1


def pixel_positions(image: Raster | ArrayLike, pixel_m: PixelSize | None) -> dict[str, Floats]:
    """Each pixel's `longitude` and `latitude`, its `east_km` and `north_km`, or both."""
    if pixel_m is not None:
        image = centered_raster(image, pixel_m)
    if not isinstance(image, Raster) or image.transform is None:
        raise ValueError("The image is not georeferenced: pass pixel_m, the size of its pixels")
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
