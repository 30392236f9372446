"""Pairs of radar images whose truth is known."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._checks import check_number, resolve_seed
from .._types import ArrayLike, Floats
from ._arrays import as_coherence, as_image, complex_image
from ._geometry import Geometry
from ._interferogram import phasor
from ._mogi import Sources, mogi_displacement
from ._pair import Pair, check_geometry, checked_heights
from ._raster import PixelSize, Raster, centered_grid_km, common_grid


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedPair(Pair):
    """The result of `simulate_pair`: a `Pair`, with the truth about each pixel.

    Attributes
    ----------
    reference, secondary, geometry, slant_range_m
        As in `Pair`.
    east_km, north_km, height_m : ndarray
        Each pixel's place from the centre of the image, and its height.
    displacement_m : ndarray
        Its true motion toward the radar.
    coherence : ndarray
        Its true coherence, after the loss that the baseline causes.

    Examples
    --------
    >>> from stresskit.insar import ERS1
    >>> simulate_pair(np.zeros((1, 3)), ERS1, pixel_m=500, seed=0).east_km.tolist()
    [[-0.5, 0.0, 0.5]]
    """

    east_km: Floats
    north_km: Floats
    height_m: NDArray[np.floating]
    displacement_m: Floats
    coherence: NDArray[np.floating]


def simulate_pair(
    height_m: Raster | ArrayLike,
    geometry: Geometry,
    *,
    pixel_m: PixelSize | None = None,
    sources: Sources = (),
    coherence: ArrayLike = 1.0,
    atmosphere_m: float = 0.0,
    reference: ArrayLike | None = None,
    seed: int | None = None,
) -> SimulatedPair:
    """Simulate two radar images of known ground, to test a method on (Lu 1996, 4.8 and 4.9).

    The images are single-look, with independent speckle in each pixel. The DEM is taken as the
    radar sees it: there is no foreshortening, layover or shadow.

    Parameters
    ----------
    height_m : Raster or array
        The DEM: georeferenced, or else north up with pixels of `pixel_m`.
    geometry : Geometry
        The radar, and the baseline between its two passes.
    pixel_m : float or (float, float), optional
        The size of a pixel: one number, or (north, east).
    sources : MogiSource or list of them
        What moves the ground between the passes. They are placed from the centre of the DEM.
    coherence : float or array
        From 0 to 1, for all pixels or for each. The baseline reduces it further.
    atmosphere_m : float
        The standard deviation of a turbulent delay.
    reference : complex array, optional
        For three passes, the reference image of the first pair.
    seed : int, optional
        Fixes the speckle, the noise and the atmosphere.

    Returns
    -------
    SimulatedPair
        The two images, with the true heights, motion and coherence.

    Examples
    --------
    >>> from stresskit import insar
    >>> pair = simulate_pair(np.zeros((90, 90)), insar.ERS1, pixel_m=25, coherence=0.8, seed=0)
    >>> round(float(insar.coherence(pair.reference, pair.secondary, looks=90)[0, 0]), 1)
    0.8
    """
    check_geometry(geometry)
    common_grid(height_m=height_m, coherence=coherence, reference=reference)
    heights = checked_heights(as_image("height_m", height_m))
    rho = np.minimum(as_coherence(coherence, heights.shape), 1) * geometry.spatial_coherence
    east, north = centered_grid_km(height_m, pixel_m)
    heading = np.radians(geometry.heading)
    outward = 1000 * (east * np.cos(heading) - north * np.sin(heading))
    ranges = geometry.slant_range_m(geometry.ground_range_m(geometry.center_range_m) + outward)
    motion = np.tensordot(geometry.line_of_sight, mogi_displacement(sources, east, north), 1)

    # Separate streams, so that a reused reference is independent of the noise whatever the seed.
    ground, change, air = np.random.default_rng(resolve_seed(seed)).spawn(3)
    path = geometry.range_difference_m(ranges, heights) - motion
    if check_number("atmosphere_m", atmosphere_m, 0):
        path += atmosphere_m * _turbulence(east, north, air)
    if reference is None:
        first = _speckle(heights.shape, ground)
    else:
        first, change = complex_image("reference", reference, heights.shape), change.spawn(1)[0]
    noise = _speckle(heights.shape, change) * np.sqrt(np.nanmean(np.abs(first) ** 2))
    second = (rho * first + np.sqrt(1 - rho**2) * noise).astype(np.complex64)
    second *= phasor(-4 * np.pi / geometry.wavelength_m * path)
    return SimulatedPair(first, second, geometry, ranges, east, north, heights, motion, rho)


def _speckle(shape: tuple[int, ...], generator: np.random.Generator) -> NDArray[np.complex64]:
    parts = generator.standard_normal((*shape, 2), np.float32) * np.float32(np.sqrt(0.5))
    return parts.view(np.complex64)[..., 0]


def _turbulence(east: Floats, north: Floats, generator: np.random.Generator) -> Floats:
    """Unit variance, with power falling as wavenumber to the −8/3 (Hanssen 2001)."""
    if min(east.shape) < 2:
        raise ValueError("atmosphere_m needs an image of at least 2 × 2 pixels")
    rows, columns = east.shape
    tall, wide = (np.hypot(east[p] - east[0, 0], north[p] - north[0, 0]) for p in ((1, 0), (0, 1)))
    shape = 2 * rows, 2 * columns  # so that opposite edges do not match
    wavenumber = np.hypot(fft.fftfreq(shape[0], tall)[:, None], fft.rfftfreq(shape[1], wide))
    wavenumber[0, 0] = np.inf
    spectrum = fft.rfft2(generator.standard_normal(shape)) * wavenumber ** (-4 / 3)
    field = fft.irfft2(spectrum, shape)[:rows, :columns]
    return (field - field.mean()) / field.std()
