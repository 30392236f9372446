"""Heights, deformation and baselines from pairs of images (Lu 1996, chapters 4 and 5)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft, ndimage

from .._checks import check_number
from .._display import Displayed
from .._types import ArrayLike, Floats
from ._arrays import Window, check_positive, complex_image, real_map, window_shape
from ._geometry import Geometry
from ._interferogram import coherence, has_data, interferogram, multilook
from ._raster import common_grid, phase_to_displacement
from ._unwrap import Unwrapped, unwrap

KnownHeights = Mapping[tuple[int, int], float] | ArrayLike

_TRIALS = 2**14


@dataclass(frozen=True, repr=False, eq=False)
class Pair(Displayed):
    """Two co-registered complex images, not yet flattened, and how they were seen.

    `slant_range_m` is the range from the reference pass to each column, or to each pixel.
    Displacements run from the date of the reference to that of the secondary.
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
    """`height_m` with the flattened `interferogram`, its `coherence` and its `components`."""

    height_m: Floats

    def _summary(self) -> dict[str, str]:
        return self._facts("Heights", self.height_m, "m")


@dataclass(frozen=True, repr=False, eq=False)
class Deformation(_Product):
    """`displacement_m` toward the satellite, with its `interferogram` and `coherence`.

    It is counted from the median of the largest of the `components`, and is NaN outside them.
    """

    displacement_m: NDArray[np.floating]

    def _summary(self) -> dict[str, str]:
        return self._facts("Displacement", 1000 * self.displacement_m, "mm")


def topography(pair: Pair, known_heights_m: KnownHeights, *, looks: Window = 3) -> Topography:
    """Heights from a pair over which the ground stayed still, on the grid of `looks`.

    `known_heights_m` maps a (row, column) of the images to its height, or is an image that is NaN
    where unknown. Each component is tied to the heights within it, and is NaN if there are none.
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
    """Deformation from one pair, less the fringes of a DEM on the same grid."""
    return _deformation(pair, _terrain_phase(pair, height_m), looks)


def three_pass(pair: Pair, topographic_pair: Pair, *, looks: Window = 3) -> Deformation:
    """Deformation from one pair, less the scaled fringes of another over which nothing moved.

    The second pair's noise is scaled too, so its baseline should be the longer. Only the largest
    region that it can tie together is used.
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


def _terrain_phase(pair: Pair, height_m: ArrayLike) -> Floats:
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


@dataclass(frozen=True, repr=False, eq=False)
class BaselineSearch(Displayed):
    """The best `geometry`, and `trials`: the `striping` left by each `perpendicular_m`."""

    geometry: Geometry
    trials: pd.DataFrame

    def _summary(self) -> dict[str, str]:
        start = self.trials.iloc[len(self.trials) // 2]
        return {
            "perpendicular baseline": f"{self.geometry.perpendicular_m:.2f} m",
            "starting value": f"{start.perpendicular_m:.2f} m",
            "striping": f"{self.trials.striping.min():.3f}, from {start.striping:.3f}",
        }


def refine_baseline(
    pair: Pair,
    height_m: ArrayLike,
    *,
    step_m: float = 0.5,
    span_m: float = 25.0,
    where: ArrayLike = True,
) -> BaselineSearch:
    """Step the perpendicular baseline within `span_m`, and keep the one that leaves least stripes.

    Striping is 1 less the length of the mean unit phasor, once the DEM's fringes are out: 0 for
    one colour everywhere. Deformation looks like stripes too, so keep to still ground with `where`.
    The parallel baseline adds nearly a constant, and cannot be found this way.
    """
    steps = int(check_positive("span_m", span_m) / check_positive("step_m", step_m) + 1e-9)
    if not 1 <= steps <= 5000:
        raise ValueError(f"span_m is {span_m}; it must be 1 to 5,000 times step_m, {step_m}")
    start, shape = pair.geometry, pair.reference.shape
    left = interferogram(pair.reference, pair.secondary, remove=_terrain_phase(pair, height_m))
    used = has_data(left) & (np.nan_to_num(real_map("where", where, shape)) != 0)
    if not used.any():
        raise ValueError("No pixel has data and a height, and lies `where`")
    ranges, heights = pair.slant_range_m[used], real_map("height_m", height_m, shape)[used]
    # The phase is linear in the baseline, but for a term that is the same everywhere.
    longer = start.with_baseline(perpendicular_m=start.perpendicular_m + step_m)
    per_step = longer.phase(ranges, heights) - start.phase(ranges, heights)
    striping = _striping(np.angle(left[used]), per_step)
    baselines = start.perpendicular_m + step_m * (np.arange(_TRIALS) - _TRIALS // 2)
    every = pd.DataFrame({"perpendicular_m": baselines, "striping": striping})
    trials = every[_TRIALS // 2 - steps : _TRIALS // 2 + steps + 1].reset_index(drop=True)
    best = int(trials["striping"].argmin())
    if 1 - striping.min() < 4.5 / math.sqrt(len(ranges)) or not np.ptp(per_step):
        raise ValueError("No baseline clears the stripes: the pair is incoherent, or too small")
    # The span always holds a least value, but it may be a side lobe of one outside.
    if best in (0, 2 * steps) or 1 - trials["striping"][best] < 0.8 * (1 - striping.min()):
        raise ValueError(
            f"The least striping is near {baselines[striping.argmin()]:g} m, not well within "
            f"span_m of {start.perpendicular_m:g} m. Widen span_m, or check the baseline's sign"
        )
    found = start.with_baseline(perpendicular_m=float(trials["perpendicular_m"][best]))
    return BaselineSearch(found, trials)


def _striping(phase: NDArray[Any], per_step: Floats) -> Floats:
    """1 − |mean exp(i (phase − k per_step))| for all k about 0: a Fourier transform in k."""
    size = 16 * _TRIALS
    bins = np.rint(per_step * size / (2 * np.pi)).astype(np.intp) % size
    sums = np.bincount(bins, np.cos(phase), size) + 1j * np.bincount(bins, np.sin(phase), size)
    lengths = np.abs(fft.fft(sums))[np.arange(_TRIALS) - _TRIALS // 2] / len(phase)
    return 1 - lengths
