"""Which faults slip, outside the families.

Where the crust holds planes of all orientations, they are those that the tensor brings within a
margin of Coulomb failure. Where it has a grain, they follow that, whatever the stress. Without the
second choice, a broad cluster of planes would be taken as a sign of where the stress lies.
"""

import inspect
import math
from functools import cache
from typing import Any

import numpy as np

from ..._compile import subroutine
from ..._types import Floats
from ._tensors import Symmetric, Vector, determinant, deviator, seen_from

# Columns: the friction; the margin, as a share of the Mohr circle; and the prior of the pair. A
# narrow margin with no friction is left out: it would describe one family, and claim to know its
# stress.
FRICTION, MARGIN, CHANCE = range(3)
FAULT_PRIORS = np.array(
    [(0, 0.4, 0.14), (0, 0.5, 0.18), (0, 0.65, 0.13), (0, 1, 0.07), (0, 3, 0.06)]
    + [
        (friction, margin, chance / 3)
        for friction in (0.4, 0.6, 0.8)
        for margin, chance in [(0.07, 0.12), (0.1, 0.12), (0.15, 0.08), (0.25, 0.05), (0.45, 0.05)]
    ]
)
_FINEST_GRAIN = 0.05  # keeps its planes at least some 10° apart; closer ones are a family
_RATIOS = 65
_ONE = np.float32(1)  # a literal would turn single precision into double


@subroutine
def coulomb_terms(prior: int) -> Vector:
    friction = FAULT_PRIORS[prior, FRICTION]
    failure = math.sqrt(1 + friction * friction)
    scale = 1 / (FAULT_PRIORS[prior, MARGIN] * (failure + friction))
    return scale * failure, scale, scale * friction


@subroutine
def reluctance(shear: Any, tension: Any, terms: Vector) -> Any:
    """One over a fault's readiness to slip."""
    gap = terms[0] - terms[1] * shear - terms[2] * tension
    return _ONE + (gap * gap) * (gap * gap)


@cache
def readiness_table() -> Floats:
    """The mean readiness of all planes, for each fault prior and each of `_RATIOS` values of R."""
    heights, weights = np.polynomial.legendre.leggauss(24)
    down, turn = (heights[:, None] + 1) / 2, (np.arange(24) + 0.5) * np.pi / 48
    second = np.linspace(-1, 1, _RATIOS)[:, None, None]
    on_second, on_third = down**2, (1 - down**2) * np.sin(turn) ** 2
    tension = 2 * on_third - 1 + (1 + second) * on_second
    shear = np.sqrt(np.maximum(1 + (second**2 - 1) * on_second - tension**2, 0))
    terms_of, slowness = (inspect.unwrap(function) for function in (coulomb_terms, reluctance))
    ready = [1 / slowness(shear, tension, terms_of(prior)) for prior in range(len(FAULT_PRIORS))]
    return np.mean(ready, axis=-1) @ weights / 2


@subroutine
def mean_readiness(table: Floats, prior: int, ratio: float) -> float:
    place = min(ratio * (_RATIOS - 1), _RATIOS - 1.000001)
    below = int(place)
    return table[prior, below] + (place - below) * (table[prior, below + 1] - table[prior, below])


@subroutine
def unpack_grain(point: Floats) -> tuple[Symmetric, float]:
    """A positive matrix A from any five numbers, and the mean of (n·A·n)^−5/2 over all normals."""
    xx, yy, zz, xy, xz, yz = deviator(point)
    rows = (1 + xx, xy, xz), (xy, 1 + yy, yz), (xz, yz, 1 + zz)
    xx, yy, zz, xy, xz, yz = seen_from((1.0, 1.0, 1.0, 0.0, 0.0, 0.0), rows[0], rows[1], rows[2])
    least = _FINEST_GRAIN * (xx + yy + zz)
    xx, yy, zz = xx + least, yy + least, zz + least
    minors = xx * yy + xx * zz + yy * zz - xy * xy - xz * xz - yz * yz
    grain = xx, yy, zz, xy, xz, yz
    return grain, minors / (3 * determinant(grain) ** 1.5)
