"""Heights and deformation from pairs of images (Lu 1996, chapters 4 and 5)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage

from .._checks import check_number
from .._display import Displayed
from .._types import ArrayLike, Floats
from ._arrays import Window, complex_image, real_map, window_shape
from ._geometry import Geometry
from ._interferogram import coherence, has_data, interferogram, multilook
from ._raster import common_grid, phase_to_displacement
from ._unwrap import Unwrapped, unwrap

KnownHeights = Mapping[tuple[int, int], float] | ArrayLike


@dataclass(frozen=True, repr=False, eq=False)
class Pair(Displayed):
    """Two radar images of the same ground, and the geometry in which they were seen.

    Parameters
    ----------
    reference, secondary : complex array or Raster
        The images, co-registered but not yet flattened. Displacements run from the date of the
        reference to that of the secondary.
    geometry : Geometry
        The radar, and the baseline between its two passes.
    slant_range_m : array_like
        The range from the reference pass to each column, or to each pixel.

    Examples
    --------
    >>> from stresskit.insar import ERS1
    >>> image = np.ones((2, 3), complex)
    >>> Pair(image, image, ERS1, ERS1.center_range_m + 8 * np.arange(3)).slant_range_m.shape
    (2, 3)
    """

    reference: NDArray[np.complexfloating]
    secondary: NDArray[np.complexfloating]
    geometry: Geometry
    slant_range_m: Floats

    def __post_init__(self) -> None:
        common_grid(reference=self.reference, secondary=self.secondary)
        reference = complex_image("reference", self.reference)
        secondary = complex_image("secondary", self.secondary, reference.shape)
        ranges = real_map("slant_range_m", np.asarray(self.slant_range_m, float), reference.shape)
        object.__setattr__(self, "reference", reference)
        object.__setattr__(self, "secondary", secondary)
        object.__setattr__(self, "slant_range_m", ranges)
        check_geometry(self.geometry)

    def _summary(self) -> dict[str, str]:
        rows, columns = self.reference.shape
        return {"size": f"{rows} rows × {columns} columns"} | self.geometry._summary()


def check_geometry(geometry: Any) -> None:
    if not isinstance(geometry, Geometry):
        raise ValueError(f"geometry is {geometry!r}; it must be a Geometry, such as insar.ERS1")


@dataclass(frozen=True, repr=False, eq=False)
class _Product(Displayed):
    interferogram: NDArray[np.complexfloating]
    coherence: NDArray[np.floating]
    components: NDArray[np.int32]

    def _facts(self, label: str, values: NDArray[Any], unit: str) -> dict[str, str]:
        main = values[(self.components == 1) & np.isfinite(values)]
        span = f"{main.min():.0f} to {main.max():.0f} {unit}" if main.size else "unknown"
        return {
            "Size": f"{values.shape[0]} rows × {values.shape[1]} columns",
            "Mean coherence": f"{np.nanmean(self.coherence):.2f}",
            "Components": f"{self.components.max()}, holding {np.mean(self.components > 0):.0%}",
            f"{label} in the largest": span,
        }


@dataclass(frozen=True, repr=False, eq=False)
class Topography(_Product):
    """The result of `topography`. Every image lies on the grid of its looks.

    Attributes
    ----------
    height_m : ndarray
        The height of the ground, or NaN where it is unknown.
    interferogram, coherence : ndarray
        The flattened complex fringes, and their coherence from 0 to 1.
    components : ndarray of int
        The regions that were unwrapped together, as in `Unwrapped`.

    Examples
    --------
    >>> from stresskit.insar import ERS1, simulate_pair
    >>> geometry = ERS1.with_baseline(perpendicular_m=50)
    >>> pair = simulate_pair(np.zeros((60, 60)), geometry, pixel_m=25, seed=0)
    >>> topography(pair, {(30, 30): 0}, looks=3).height_m.shape
    (20, 20)
    """

    height_m: Floats

    def _summary(self) -> dict[str, str]:
        return self._facts("Heights", self.height_m, "m")


@dataclass(frozen=True, repr=False, eq=False)
class Deformation(_Product):
    """The result of `two_pass` or `three_pass`. Every image lies on the grid of its looks.

    Attributes
    ----------
    displacement_m : ndarray
        The motion toward the satellite. It is counted from the median of the largest component, and
        is NaN outside the components.
    interferogram, coherence : ndarray
        The complex fringes that the terrain does not explain, and their coherence from 0 to 1.
    components : ndarray of int
        The regions that were unwrapped together, as in `Unwrapped`.

    Examples
    --------
    >>> from stresskit.insar import ERS1, simulate_pair
    >>> still = two_pass(simulate_pair(np.zeros((60, 60)), ERS1, pixel_m=25, seed=0), 0)
    >>> int(still.components.max()), bool(np.abs(still.displacement_m).max() < 1e-4)
    (1, True)
    """

    displacement_m: NDArray[np.floating]

    def _summary(self) -> dict[str, str]:
        return self._facts("Displacement", 1000 * self.displacement_m, "mm")


def topography(pair: Pair, known_heights_m: KnownHeights, *, looks: Window = 3) -> Topography:
    """Measure the height of the ground from a pair over which it stayed still.

    Parameters
    ----------
    pair : Pair
        The images. Their perpendicular baseline must not be 0.
    known_heights_m : dict or array
        A dictionary from a (row, column) of the images to its height, or an image that is NaN where
        the height is unknown. Each component is tied to the heights within it, and is NaN if there
        are none.
    looks : int or (int, int)
        The rows and columns of pixels to average into one.

    Returns
    -------
    Topography
        The heights, on the grid of `looks`.

    Examples
    --------
    >>> from stresskit.insar import ERS1, simulate_pair
    >>> slope = np.tile(np.arange(60.0), (60, 1)).T
    >>> pair = simulate_pair(slope, ERS1.with_baseline(perpendicular_m=50), pixel_m=25, seed=0)
    >>> int(topography(pair, {(1, 1): 1}).height_m[16].mean().round(-1))  # truly 49 m
    50
    """
    geometry = pair.geometry
    known = multilook(_height_map(known_heights_m, pair.reference.shape), looks)
    fringes, quality, unwrapped = _process(pair, geometry.phase(pair.slant_range_m), looks)
    ranges = multilook(pair.slant_range_m, looks)
    phase = unwrapped.phase + geometry.phase(ranges)
    ties = np.isfinite(known) & (unwrapped.components > 0)
    if not ties.any():
        raise ValueError("None of known_heights_m lies on ground that could be unwrapped")
    gaps = pd.Series(geometry.phase(ranges[ties], known[ties]) - phase[ties])
    shifts = gaps.groupby(unwrapped.components[ties]).median()
    phase += shifts.reindex(range(unwrapped.components.max() + 1)).to_numpy()[unwrapped.components]
    heights = geometry.height_m(ranges, phase * geometry.wavelength_m / (4 * np.pi))
    return Topography(fringes, quality, unwrapped.components, heights)


def _height_map(known: KnownHeights, shape: tuple[int, ...]) -> NDArray[Any]:
    if not isinstance(known, Mapping):
        if np.shape(known) != shape:
            raise ValueError(
                f"known_heights_m must be {{(row, column): height}} or an image of shape {shape}"
            )
        return real_map("known_heights_m", known, shape)
    heights = np.full(shape, np.nan)
    for pixel, height in known.items():
        index = np.asarray(pixel)
        whole = index.shape == (2,) and index.dtype.kind in "iu"
        if not whole or (index < 0).any() or (index >= shape).any():
            raise ValueError(f"known_heights_m names {pixel}, not a (row, column) within {shape}")
        heights[tuple(index)] = check_number(f"The height at {pixel}", height)
    return heights


def two_pass(pair: Pair, height_m: ArrayLike, *, looks: Window = 3) -> Deformation:
    """Measure deformation from one pair, by taking out the fringes that a DEM predicts.

    Parameters
    ----------
    pair : Pair
        Images from before and after the ground moved.
    height_m : array or Raster
        The DEM, on the grid of the images, with NaN for its voids.
    looks : int or (int, int)
        The rows and columns of pixels to average into one.

    Returns
    -------
    Deformation
        The motion toward the satellite in metres, on the grid of `looks`.

    Examples
    --------
    >>> from stresskit.insar import ERS1, MogiSource, simulate_pair
    >>> flat, source = np.zeros((90, 90)), MogiSource(depth_km=2, volume_change_m3=4e5)
    >>> pair = simulate_pair(flat, ERS1, pixel_m=100, sources=source, seed=0)
    >>> round(float(two_pass(pair, flat).displacement_m.max()), 2)
    0.02
    """
    return _deformation(pair, terrain_phase(pair, height_m), looks)


def three_pass(pair: Pair, topographic_pair: Pair, *, looks: Window = 3) -> Deformation:
    """Measure deformation without a DEM, by taking out the scaled fringes of a second pair.

    Parameters
    ----------
    pair : Pair
        Images from before and after the ground moved.
    topographic_pair : Pair
        Images on the same grid, over which nothing moved. Their noise is scaled too, so their
        baseline should be the longer. Only the largest region that they tie together is used.
    looks : int or (int, int)
        The rows and columns of pixels to average into one.

    Returns
    -------
    Deformation
        The motion toward the satellite in metres, on the grid of `looks`.

    Examples
    --------
    >>> from stresskit.insar import ERS1, MogiSource, simulate_pair
    >>> flat, source = np.zeros((90, 90)), MogiSource(depth_km=2, volume_change_m3=4e5)
    >>> pair = simulate_pair(flat, ERS1, pixel_m=100, sources=source, seed=0)
    >>> still = simulate_pair(flat, ERS1.with_baseline(perpendicular_m=50), pixel_m=100, seed=1)
    >>> round(float(three_pass(pair, still).displacement_m.max()), 2)
    0.02
    """
    shape, still = pair.reference.shape, topographic_pair
    complex_image("topographic_pair", still.reference, shape)
    if not still.geometry.perpendicular_m:
        raise ValueError("topographic_pair has no perpendicular baseline, so it shows no heights")
    unwrapped = _process(still, still.geometry.phase(still.slant_range_m), looks)[2]
    # The ratio of the baselines, as it changes across the swath.
    ours, theirs = (_phase_per_metre(p.geometry, p.slant_range_m, looks) for p in (pair, still))
    scaled = np.where(unwrapped.components == 1, unwrapped.phase * ours / theirs, np.nan)
    for axis, size in enumerate(window_shape("looks", looks)):
        cells = np.minimum(np.arange(shape[axis]) // size, scaled.shape[axis] - 1)
        scaled = scaled.take(cells, axis)
    return _deformation(pair, pair.geometry.phase(pair.slant_range_m) + scaled, looks)


def _phase_per_metre(geometry: Geometry, slant_range_m: Floats, looks: Window) -> Floats:
    ranges = multilook(slant_range_m, looks)
    return geometry.phase(ranges, 1.0) - geometry.phase(ranges)


def terrain_phase(pair: Pair, height_m: ArrayLike) -> Floats:
    heights = real_map("height_m", height_m, pair.reference.shape)
    return pair.geometry.phase(pair.slant_range_m, checked_heights(heights))


def checked_heights(heights: NDArray[Any]) -> NDArray[Any]:
    if (void := np.abs(heights) > 9000).any():
        raise ValueError(f"height_m holds {heights[void][0]:g}; set the DEM's voids to NaN")
    return heights


def _process(
    pair: Pair, remove: Floats, looks: Window
) -> tuple[NDArray[Any], NDArray[Any], Unwrapped]:
    images = pair.reference, pair.secondary
    fringes = interferogram(*images, looks=looks, remove=remove)
    count = math.prod(window_shape("looks", looks))
    window = 1 if count >= 4 else 3
    quality = coherence(*images, looks=looks, window=window, remove=remove)
    unwrapped = unwrap(fringes, quality)
    # A component spills a pixel or two into noise. Knowing the looks, we can tell: pure noise
    # measures 0.89 / √N, and its mean over nine pixels stays under 1.35 / √N.
    shore = ndimage.binary_dilation((unwrapped.components == 0) & has_data(fringes), iterations=3)
    level = ndimage.uniform_filter(np.nan_to_num(quality), 3) * math.sqrt(count) * window
    unwrapped.components[shore & (level < 1.35)] = 0
    return fringes, quality, unwrapped


def _deformation(pair: Pair, remove: Floats, looks: Window) -> Deformation:
    fringes, quality, unwrapped = _process(pair, remove, looks)
    phase, components = unwrapped.phase, unwrapped.components
    level = np.median(phase[components == 1]) if components.any() else 0.0
    motion = phase_to_displacement(
        np.where(components > 0, phase - level, np.nan),
        positive="away",
        wavelength_m=pair.geometry.wavelength_m,
    )
    return Deformation(fringes, quality, components, motion)
