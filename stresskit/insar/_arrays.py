"""Checks of images and of the arguments that go with them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import check_count, check_number
from .._types import ArrayLike

Window = int | tuple[int, int]


def as_array(name: str, value: Any) -> NDArray[Any]:
    """A float or complex array; masked values become NaN."""
    array = np.asanyarray(value)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must be an array of numbers, not {type(value).__name__}")
    array = array.astype(np.result_type(array.dtype, np.float32), copy=False)
    return np.asarray(np.ma.filled(array, np.nan))


def as_image(name: str, value: Any, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
    image = as_array(name, value)
    if image.ndim != 2 or image.size == 0:
        raise ValueError(f"{name} has shape {image.shape}; it must be an image of rows and columns")
    if shape is not None and image.shape != shape:
        raise ValueError(f"{name} has shape {image.shape}; it must match the image's {shape}")
    return image


def complex_image(name: str, value: Any, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
    image = as_image(name, value, shape)
    if not np.iscomplexobj(image):
        raise ValueError(f"{name} is real; it must be complex. For a phase, pass exp(1j * phase)")
    return image


def real_map(name: str, value: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """A real value for each pixel, from an image, one value a column, or one number."""
    array = as_array(name, value)
    if np.iscomplexobj(array):
        raise ValueError(f"{name} is complex; it must be real")
    if array.shape not in ((), shape[-1:], shape):
        raise ValueError(f"{name} has shape {array.shape}; it must match the image's {shape}")
    return np.broadcast_to(array, shape)


def as_coherence(value: ArrayLike, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
    """Coherence from 0 to 1, or NaN. Rounding may have taken an estimate just above 1."""
    array = real_map("coherence", value, np.shape(value) if shape is None else shape)
    bad = (array < 0) | (array > 1.001)
    if bad.any():
        where = tuple(int(i) for i in np.argwhere(bad)[0])
        place = f" at pixel {where}" if np.ndim(value) else ""
        raise ValueError(f"coherence is {array[where]:g}{place}; it must be between 0 and 1")
    return array


def window_shape(name: str, window: Any) -> tuple[int, int]:
    """Rows and columns, from a pair or from one number for both."""
    sizes = (window, window) if np.ndim(window) == 0 else tuple(window)
    if len(sizes) != 2:
        raise ValueError(f"{name} is {window!r}; it must be one number or (rows, columns)")
    return check_count(name, sizes[0], 1), check_count(name, sizes[1], 1)


def check_positive(name: str, value: Any) -> float:
    if check_number(name, value) <= 0:
        raise ValueError(f"{name} is {value}; it must be above 0")
    return float(value)
