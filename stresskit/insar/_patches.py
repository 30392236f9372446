"""Filters that reshape the spectrum of overlapping patches, and so follow the local fringes."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from .._threads import blocks, thread_map

Spectra = NDArray[np.float32]
_PIXELS_AT_ONCE = 2_000_000


def filter_patches(
    image: NDArray[np.complex64], size: int, gain: Callable[[Spectra, int], Spectra]
) -> NDArray[np.complex64]:
    """Multiply each patch's spectrum by ``gain(power, strip)``; a gain of 1 changes nothing.

    Patches overlap by half. `power` holds the spectra of one strip of them, left to right, and
    patch (strip, k) is centred on the top left corner of pixel (strip, k) × size / 2.
    """
    half = size // 2
    rows, columns = image.shape
    strips, across = -(-rows // half) + 1, -(-columns // half) + 1
    taper = np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.complex64)
    window = np.tile(taper, (size, 1))

    def filter_strip(strip: int) -> NDArray[np.complex64]:
        top = (strip - 1) * half
        part = image[max(top, 0) : top + size]
        band = np.zeros((size, (across + 1) * half), np.complex64)
        band[max(-top, 0) :][: len(part), half : half + columns] = part
        # Patches that overlap share their columns, which are so transformed only once.
        band = fft.fft(band * taper[:, None], axis=0, overwrite_x=True)
        patches = sliding_window_view(band, (size, size))[0, ::half]
        spectra = fft.fft(np.multiply(patches, window, order="C"), overwrite_x=True)
        spectra *= gain(spectra.real**2 + spectra.imag**2, strip)
        patches = fft.ifft(spectra, overwrite_x=True)
        patches *= window
        joined = patches[:-1, :, half:] + patches[1:, :, :half]
        band = joined.transpose(1, 0, 2).reshape(size, -1)[:, :columns]
        return fft.ifft(band, axis=0, overwrite_x=True) * taper[:, None]

    filtered = np.zeros(((strips + 1) * half, columns), np.complex64)
    for batch in blocks(strips, max(_PIXELS_AT_ONCE // (size * columns), 2)):
        numbers = range(strips)[batch]
        for strip, band in zip(numbers, thread_map(filter_strip, numbers), strict=True):
            filtered[strip * half :][:size] += band
    return filtered[half : half + rows]


def smooth_spectra(power: Spectra) -> Spectra:
    """Each frequency averaged with its neighbours, by weights 1, 2, 1 each way."""
    blur = _blur(power.shape[-1])
    return blur @ power @ blur  # as one large product, it would wake BLAS's threads within ours


@cache
def _blur(size: int) -> NDArray:
    identity = np.eye(size, dtype=np.float32)
    return identity / 2 + (np.roll(identity, 1, 0) + np.roll(identity, -1, 0)) / 4
