"""Short names for the types, mostly kinds of array, that every package uses."""

from typing import TYPE_CHECKING, TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Floats = NDArray[np.float64]
    Singles = NDArray[np.float32]
    Indices = NDArray[np.intp]
    Int32s = NDArray[np.int32]
    Mask = NDArray[np.bool_]
else:  # help() would spell NumPy's aliases out, in up to 300 characters
    ArrayLike = type("ArrayLike", (), {"__module__": "numpy.typing"})
    Floats = Singles = Indices = Int32s = Mask = np.ndarray
