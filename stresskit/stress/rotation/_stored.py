"""Keeps the tables of the usual grid on disk, since building them is a quarter of a short run."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..._atomic import atomic_path
from ..._compile import cache_folder
from .._grid import ALL_RATIOS, DEFAULT_STEP
from ._exact import solve_exact

Builder = Callable[[int, tuple[float, ...]], np.ndarray]

# A user may try any number of other grids, so those stay in memory.
_USUAL_GRID = round(180 / DEFAULT_STEP), ALL_RATIOS


def stored(build: Builder) -> Builder:
    """Remember ``build(twists, ratios)``. The file lies beside the compiled kernels."""

    @lru_cache(maxsize=8)
    def table(twists: int, ratios: tuple[float, ...]) -> np.ndarray:
        if (twists, ratios) != _USUAL_GRID or (folder := cache_folder(solve_exact)) is None:
            return build(twists, ratios)
        sources = b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
        path = folder / f"{build.__name__}-{zlib.crc32(sources):08x}.npy"
        with suppress(OSError, ValueError, EOFError):  # absent or cut short
            return np.load(path)
        built = build(twists, ratios)
        with suppress(OSError):  # a full disk only costs time
            for outdated in folder.glob(f"{build.__name__}-*.npy"):
                outdated.unlink()
            with atomic_path(path) as draft, open(draft, "wb") as file:
                np.save(file, built)
        return built

    return table
