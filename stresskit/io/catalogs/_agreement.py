"""Quick proofs that two descriptions of a mechanism agree, for tables of a million rows.

Each test is sufficient, not necessary: rows that fail it get their exact Kagan angle. Arrays have
a row for each component, and single precision is ample for a tolerance of degrees.
"""

import numpy as np
from numpy.typing import NDArray

from ..._types import Floats, Mask

TOLERANCE = 10.0  # degrees; rounding a mechanism to 5° moves it by up to half of this

Vectors = NDArray[np.float32]


def _sines_and_cosines(degrees: Floats) -> tuple[Vectors, Vectors]:
    radians = degrees.astype(np.float32) * np.float32(np.pi / 180)
    return np.sin(radians), np.cos(radians)


def _axes(planes: Floats) -> tuple[Vectors, Vectors]:
    """Unit P and T axes."""
    (east, sin_dip, sin_rake), (north, cos_dip, cos_rake) = _sines_and_cosines(planes)
    normal = np.array([-sin_dip * east, sin_dip * north, -cos_dip])
    across = sin_rake * cos_dip
    slip = np.array(
        [cos_rake * north + across * east, cos_rake * east - across * north, -sin_rake * sin_dip]
    )
    return (normal - slip) * np.float32(0.5**0.5), (normal + slip) * np.float32(0.5**0.5)


def _dot(first: Vectors, second: Vectors) -> Vectors:
    return np.einsum("ij,ij->j", first, second)


def _aligned(first: tuple[Vectors, Vectors], second: tuple[Vectors, Vectors]) -> Mask:
    # If P and T each move by at most a, the frame turns by at most √2 a.
    least = np.cos(np.radians(TOLERANCE / 1.5))
    return (np.abs(_dot(first[0], second[0])) > least) & (np.abs(_dot(first[1], second[1])) > least)


def planes_agree(planes: Floats, others: Floats) -> Mask:
    return _aligned(_axes(planes), _axes(others))


def axes_agree(planes: Floats, axes: Floats) -> Mask:
    """`axes` are the azimuth and plunge of P, then of T."""
    sines, cosines = _sines_and_cosines(axes)
    p, t = (
        np.array([cosines[at] * cosines[at + 1], sines[at] * cosines[at + 1], sines[at + 1]])
        for at in (0, 2)
    )
    return _aligned(_axes(planes), (p, t))


def tensors_agree(planes: Floats, tensors: Floats) -> Mask:
    """`tensors` are Mnn, Mee, Mdd, Mne, Mnd, Med: nearly diagonal in the axes, if they agree."""
    scaled = (tensors / np.abs(tensors).max(axis=0)).astype(np.float32)
    matrices = scaled[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    p, t = _axes(planes)
    on_p, on_t = (np.einsum("ijk,jk->ik", matrices, axis) for axis in (p, t))
    least, most = _dot(p, on_p), _dot(t, on_t)
    middle = scaled[:3].sum(axis=0) - least - most
    on_p, on_t = on_p - least * p, on_t - most * t
    residual = np.sqrt(_dot(on_p, on_p) + _dot(on_t, on_t))
    # An eigenvector is off by about its residual over the gap between the eigenvalues.
    return residual < np.radians(TOLERANCE / 1.5) * np.minimum(middle - least, most - middle)
