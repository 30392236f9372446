"""The best double couples of a million tensors, for which LAPACK would take seconds."""

import numpy as np

from ..._types import Floats
from ...mechanisms import best_double_couple, tensor_from_ned
from ...mechanisms.internal import compass

_BLOCK = 10_000  # rows that stay in the processor's cache


def double_couples(tensors: Floats) -> Floats:
    """`best_double_couple` of the rows Mnn, Mee, Mdd, Mne, Mnd, Med, as strike, dip and rake."""
    blocks = np.array_split(tensors, range(_BLOCK, tensors.shape[1], _BLOCK), axis=1)
    return np.concatenate([_planes(block) for block in blocks], axis=1)


def _planes(tensors: Floats) -> Floats:
    parts = tensors / np.abs(tensors).max(axis=0)
    parts[:3] -= parts[:3].mean(axis=0)
    parts /= np.sqrt(((parts[:3] ** 2).sum(axis=0) + 2 * (parts[3:] ** 2).sum(axis=0)) / 6)
    nn, ee, dd, ne, nd, ed = parts
    determinant = nn * (ee * dd - ed**2) - ne * (ne * dd - ed * nd) + nd * (ne * ed - ee * nd)
    angle = np.arccos(np.clip(determinant / 2, -1, 1)) / 3  # Viète's roots of the cubic
    pressure, tension = (_axis(parts, 2 * np.cos(angle + turn)) for turn in (2 * np.pi / 3, 0))
    (north, east, down), slip = tension + pressure, tension - pressure  # each √2 long
    level = np.hypot(north, east)
    strike, dip = compass(np.arctan2(north, -east)), np.degrees(np.arctan2(level, down))
    rake = np.degrees(np.arctan2(2**0.5 * slip[2], slip[0] * east - slip[1] * north))
    planes = np.array([strike, dip, rake])
    # The closed form loses its digits near anything horizontal, or a repeated eigenvalue.
    tilt = np.min([pressure[2], tension[2], level, np.abs(slip[2])], axis=0)
    sure = (tilt > 1e-2) & (np.abs(determinant) < 1.99)
    planes[:, ~sure] = best_double_couple(tensor_from_ned(tensors[:, ~sure].T))
    return planes


def _axis(parts: Floats, eigenvalue: Floats) -> Floats:
    """The downward unit eigenvector: the cross product of two rows of M − λI."""
    nn, ee, _, ne, nd, ed = parts
    nn, ee = nn - eigenvalue, ee - eigenvalue
    vector = np.array([ne * ed - nd * ee, nd * ne - nn * ed, nn * ee - ne**2])
    return vector / np.maximum(np.sqrt((vector**2).sum(axis=0)), 1e-6)
