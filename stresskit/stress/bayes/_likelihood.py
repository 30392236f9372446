"""The likelihood of every event under each of many tensors, for searches that add up its rows.

Events are taken as independent here. So it can say where the stress may change, but only the
sampler, which knows of families, can say how sure that is.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._compile import kernel
from ..._types import Floats, Singles
from ._background import BLOCK, LANES, background_densities, fill_blocks, set_noise
from ._chain import CHECKSUM
from ._readiness import mean_readiness, readiness_table
from ._sampler import plane_arrays
from ._tensors import to_points, unpack

# Rows of FAULT_PRIORS: any plane, planes with some shear, and planes near Coulomb failure.
ANY_PLANE, SHEARED, NEAR_FAILURE = 4, 1, 12
_OUTLIERS, _NO_GRAIN = 0.03, (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)


def even_points(count: int) -> Floats:
    """Tensors that fill the prior, which is even in orientation and in R, without clumps."""
    from scipy.spatial.transform import Rotation

    # Roberts's sequence: multiples of the powers of the root of x⁵ = x + 1.
    steps = 1.1673039782614187 ** -np.arange(1, 5)
    height, first, second, ratios = ((0.5 + np.arange(count)[:, None] * steps) % 1).T
    # A quarter of all rotations, since reversing two axes gives the same tensor.
    angles = np.c_[2 * np.pi * first, np.arccos(height), np.pi * second]
    return to_points(Rotation.from_euler("ZYZ", angles).as_matrix().swapaxes(1, 2), ratios)


def log_densities(
    frames: Floats, variances: Floats, points: Floats, kinds: Sequence[tuple[float, int]]
) -> Singles:
    """Log densities beside that of a random mechanism, by event, kind and tensor.

    A kind is a noise, as a root-mean-square rotation in degrees, and a row of FAULT_PRIORS.
    `variances` are each event's beside a typical one's.
    """
    count = len(frames)
    blocks = np.ones((-(-2 * count // LANES), BLOCK), np.float32)
    fill_blocks(blocks, plane_arrays(frames, variances, np.ones(count))[1], np.arange(count))
    found = np.empty((count, len(kinds), len(points)), np.float32)
    points, table = np.ascontiguousarray(points, float), readiness_table()
    for number, (noise, prior) in enumerate(kinds):
        _fill(blocks, points, math.radians(noise) / math.sqrt(3), prior, table, found, number)
    return np.log(found, out=found)


def _compile_fill(checksum: int) -> Callable[..., int]:
    @kernel()
    def fill(
        blocks: Singles,
        points: Floats,
        noise: float,
        prior: int,
        table: Floats,
        found: Singles,
        kind: int,
    ) -> int:
        count = len(found)
        both = np.empty(2 * count)
        set_noise(blocks, count, noise, 0.0)
        for column in range(len(points)):
            tensor, ratio, _ = unpack(points[column])
            ready = (1 - _OUTLIERS) / (2 * mean_readiness(table, prior, ratio))
            background_densities(blocks, count, tensor, prior, ready, _NO_GRAIN, 0.0, both)
            for event in range(count):
                found[event, kind, column] = _OUTLIERS + both[2 * event] + both[2 * event + 1]
        return checksum

    return fill


_fill = _compile_fill(CHECKSUM)
