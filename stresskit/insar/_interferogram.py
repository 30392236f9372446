"""From two co-registered complex images to fringes. NaN and complex zero are no-data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, optimize

from .._checks import check_count, check_number
from .._types import ArrayLike, Mask, Singles
from ._arrays import Window, as_image, complex_image, real_map, window_shape
from ._patches import filter_patches, smooth_spectra
from ._raster import Image, common_grid, on_grid


def has_data(image: NDArray[Any]) -> Mask:
    return np.isfinite(image) & (image != 0) if np.iscomplexobj(image) else np.isfinite(image)


def phasor(phase: NDArray[Any]) -> NDArray[np.complex64]:
    """exp(i phase), wrapped first so that single precision loses nothing."""
    wrapped = (phase - 2 * np.pi * np.rint(phase / (2 * np.pi))).astype(np.float32)
    result = np.empty(wrapped.shape, np.complex64)
    result.real, result.imag = np.cos(wrapped), np.sin(wrapped)
    return result


def multilook(image: ArrayLike, looks: Window) -> Image:
    """Average blocks of pixels, to trade resolution for less noise.

    Average an interferogram while it is complex: the mean of wrapped phases means nothing.

    Parameters
    ----------
    image : array or Raster
        Real or complex values. NaN and complex zero are no-data, and are skipped.
    looks : int or (int, int)
        The rows and columns in a block. A ragged edge is dropped.

    Returns
    -------
    ndarray or Raster
        The mean of each block, as a `Raster` if the image was one.

    Examples
    --------
    >>> multilook([[1, 3, 5, np.nan]], (1, 2)).tolist()
    [[2.0, 5.0]]
    """
    values = as_image("image", image)
    valid = has_data(values)
    count = _block_sums(valid.astype(np.float32), looks)
    with np.errstate(invalid="ignore"):
        means = _block_sums(np.where(valid, values, 0), looks) / count
    return on_grid(means, common_grid(image=image), window_shape("looks", looks))


def _block_sums(image: NDArray[Any], looks: Window) -> NDArray[Any]:
    down, across = window_shape("looks", looks)
    rows, columns = image.shape[0] // down, image.shape[1] // across
    if not rows or not columns:
        raise ValueError(f"looks is {looks}; it must fit in the image's {image.shape}")
    strips = image[: rows * down].reshape(rows, down, -1).sum(axis=1)
    return sum((strips[:, k : columns * across : across] for k in range(across)), np.zeros(1, "f4"))


def interferogram(
    reference: ArrayLike, secondary: ArrayLike, *, looks: Window = 1, remove: ArrayLike = 0.0
) -> Image:
    """Form the fringes of two radar images (Lu 1996, equation 4.10).

    Parameters
    ----------
    reference, secondary : complex array or Raster
        The co-registered images.
    looks : int or (int, int)
        The rows and columns of pixels to average into one.
    remove : array_like
        A phase in radians to take out before averaging, such as the flat-earth ramp from
        `Geometry.phase`.

    Returns
    -------
    complex ndarray or Raster
        The reference times the conjugate of the secondary. Its phase grows where the secondary's
        range is the longer.

    Examples
    --------
    >>> round(float(np.angle(interferogram([[1j]], [[1 + 0j]]))[0, 0]), 2)
    1.57
    """
    grid = common_grid(reference=reference, secondary=secondary, remove=remove)
    return multilook(on_grid(_product(*_checked_pair(reference, secondary), remove), grid), looks)


def coherence(
    reference: ArrayLike,
    secondary: ArrayLike,
    *,
    looks: Window = 1,
    window: Window | None = None,
    remove: ArrayLike = 0.0,
) -> Image:
    """Measure how alike two radar images are, and so how far their fringes can be trusted.

    This is equation 4.39 of Lu (1996). Few samples bias the estimate upward: pure noise gives 0.30
    from nine.

    Parameters
    ----------
    reference, secondary : complex array or Raster
        The co-registered images.
    looks : int or (int, int)
        The rows and columns of pixels that are summed into one block.
    window : int or (int, int), optional
        The sums then run over a sliding window of this many blocks. By default it is 5 × 5 without
        looks, and there is none with them.
    remove : array_like
        A known phase to take out first, in radians. Fringes among the samples bias the estimate
        downward.

    Returns
    -------
    ndarray or Raster
        Values from 0 to 1, on the grid of `interferogram` with the same `looks`.

    Examples
    --------
    >>> round(float(coherence([[1j, 1j]], [[1j, 1]], looks=(1, 2))[0, 0]), 2)
    0.71
    """
    grid = common_grid(reference=reference, secondary=secondary, remove=remove)
    first, second = _checked_pair(reference, secondary)
    if window is None:
        window = 5 if window_shape("looks", looks) == (1, 1) else 1
    size = window_shape("window", window)
    product = _product(first, second, remove)
    valid = has_data(product)

    def total(values: NDArray[Any]) -> NDArray[Any]:
        sums = _block_sums(np.where(valid, values, 0), looks)
        sums = sums.astype(np.result_type(sums, float))
        # Direct sums: the running ones of uniform_filter drift after a bright target.
        for axis, length in enumerate(size):
            sums = ndimage.correlate1d(sums, np.ones(length), axis, mode="constant")
        return sums

    with np.errstate(invalid="ignore", divide="ignore"):
        estimate = np.abs(total(product)) / np.sqrt(
            total(np.abs(first) ** 2) * total(np.abs(second) ** 2)
        )
    estimate[_block_sums(valid, looks) == 0] = np.nan
    estimate = np.minimum(estimate, 1).astype(product.real.dtype)
    return on_grid(estimate, grid, window_shape("looks", looks))


def _checked_pair(reference: ArrayLike, secondary: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    first = complex_image("reference", reference)
    return first, complex_image("secondary", secondary, first.shape)


def _product(first: NDArray[Any], second: NDArray[Any], remove: ArrayLike) -> NDArray[Any]:
    known = real_map("remove", remove, first.shape)
    with np.errstate(invalid="ignore"):
        product = first * second.conj()
        return product * phasor(-known) if np.any(remove) else product


def goldstein_filter(interferogram: ArrayLike, *, alpha: float = 0.5, patch: int = 32) -> Image:
    """Sharpen noisy fringes (Goldstein & Werner 1998).

    It makes fringes out of noise too, so judge them by the unfiltered coherence.

    Parameters
    ----------
    interferogram : complex array or Raster
        The fringes.
    alpha : float
        Each patch's spectrum is weighted by its own amplitude to this power. 0 changes nothing, 1
        filters hard, and 2 is the most allowed.
    patch : int
        The side of a patch in pixels: an even number, at least 4.

    Returns
    -------
    complex ndarray or Raster
        The filtered fringes. Only their phase is meant to be used.

    Examples
    --------
    >>> noisy = np.exp(1j * np.random.default_rng(0).normal(0, 0.8, (64, 64)))
    >>> bool(np.angle(goldstein_filter(noisy, alpha=1)).std() < 0.2)
    True
    """
    image = complex_image("interferogram", interferogram)
    alpha = check_number("alpha", alpha, 0, 2)
    if check_count("patch", patch, 4) % 2:
        raise ValueError(f"patch is {patch}; it must be even")
    valid = has_data(image)
    scale = np.abs(image[valid]).mean() if valid.any() else 1

    def gain(power: Singles, strip: int) -> Singles:
        smooth = smooth_spectra(np.sqrt(power))
        return (smooth / (smooth.max(axis=(1, 2), keepdims=True) + 1e-30)) ** alpha

    filtered = filter_patches((np.where(valid, image, 0) / scale).astype("c8"), patch, gain)
    filtered *= scale
    filtered[~valid] = np.nan
    return on_grid(filtered, common_grid(interferogram=interferogram))


def remove_ramp(image: ArrayLike, *, weights: ArrayLike = 1.0) -> Image:
    """Take out the plane that fits an image best, such as the ramp from an error of orbit.

    Parameters
    ----------
    image : array or Raster
        A complex interferogram, whose phase is fitted, or real values, which must be unwrapped.
    weights : array_like
        How much each pixel counts. It may be the coherence, or False over deforming ground, which a
        plane would otherwise take a share of.

    Returns
    -------
    ndarray or Raster
        The image without the plane.

    Examples
    --------
    >>> bool(np.allclose(remove_ramp([[0.0, 1.0, 2.0], [3.0, 4.0, 5.0]]), 0))
    True
    """
    grid = common_grid(image=image, weights=weights)
    values = as_image("image", image)
    weight = np.nan_to_num(real_map("weights", weights, values.shape).astype(float))
    if (weight < 0).any():
        raise ValueError(f"weights holds {weight.min():g}; it must not be negative")
    valid = has_data(values)
    weight = weight * valid
    if np.count_nonzero(weight) < 3:
        raise ValueError("A ramp needs at least 3 pixels that have both data and weight")
    rows, columns = (np.arange(n) - (n - 1) / 2 for n in values.shape)
    filled = np.where(valid, values, 0)
    if np.iscomplexobj(values):
        offset, down, across = _fringe_plane(weight * phasor(np.angle(filled)), rows, columns)
        return on_grid(values * phasor(-(offset + down * rows[:, None] + across * columns)), grid)
    basis = np.broadcast_arrays(np.ones(1), rows[:, None], columns)
    normal = np.array([[np.sum(weight * a * b) for a in basis] for b in basis])
    offset, down, across = np.linalg.lstsq(normal, [np.sum(weight * filled * b) for b in basis])[0]
    return on_grid(values - (offset + down * rows[:, None] + across * columns), grid)


def _fringe_plane(
    signal: NDArray[Any], rows: NDArray[Any], columns: NDArray[Any]
) -> tuple[float, float, float]:
    """Offset and slopes of the strongest plane wave: the spectrum's peak, then polished."""
    shape = np.array([fft.next_fast_len(2 * n) for n in signal.shape])
    spectrum = np.abs(fft.fft2(signal.astype(np.complex64), tuple(shape)))
    peak = np.array(np.unravel_index(spectrum.argmax(), spectrum.shape), float)
    peak -= shape * (peak > shape / 2)

    def amplitude(bins: NDArray[Any]) -> complex:
        down, across = 2 * np.pi * bins / shape
        return np.exp(-1j * down * rows) @ signal @ np.exp(-1j * across * columns)

    best = optimize.minimize(
        lambda bins: -abs(amplitude(bins)) / spectrum.max(),
        peak,
        method="Nelder-Mead",
        options={"initial_simplex": peak + 0.3 * np.eye(3, 2), "xatol": 1e-4},
    ).x
    down, across = 2 * np.pi * best / shape
    return float(np.angle(amplitude(best))), down, across
