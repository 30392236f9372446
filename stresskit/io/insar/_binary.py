"""Signs that a headerless raster is being read with the wrong size or byte order."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SAMPLE = 200_000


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
