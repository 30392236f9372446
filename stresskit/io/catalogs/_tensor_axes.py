"""The best double couples of a million tensors, for which LAPACK would take seconds."""

import numpy as np

from ..._types import Floats, Mask
from ...mechanisms import best_double_couple, tensor_from_ned
from ...mechanisms.internal import compass

_BLOCK = 10_000  # rows that stay in the processor's cache


def double_couples(tensors: Floats) -> Floats:
    """`best_double_couple` of the rows Mnn, Mee, Mdd, Mne, Mnd, Med, as strike, dip and rake."""
    blocks = np.array_split(tensors, range(_BLOCK, tensors.shape[1], _BLOCK), axis=1)
    return np.concatenate([_planes(block) for block in blocks], axis=1)


def is_nearly_isotropic(tensors: Floats, within: float) -> Mask:
    """Whether the deviatoric part is less than `within` times the isotropic one."""
    trace = tensors[0] + tensors[1] + tensors[2]
    near = np.abs(tensors[3]) < within * np.abs(trace)  # which rules out nearly all, quickly
    squares, isotropic = tensors[:, near] ** 2, trace[near] ** 2 / 3
    near[near] = squares.sum(axis=0) + squares[3:].sum(axis=0) - isotropic < within**2 * isotropic
    return near


def double_couple_share(tensors: Floats) -> Floats:
    """The part, from 0 to 1, that is neither isotropic nor a CLVD (Vavryčuk 2015).

    The rows are the diagonal and then the components 12, 13 and 23, in any frame.
    """
    blocks = np.array_split(tensors, range(_BLOCK, tensors.shape[1], _BLOCK), axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.concatenate([_share(block) for block in blocks])


def _share(tensors: Floats) -> Floats:
    mean = tensors[:3].mean(axis=0)
    diagonal = tensors[:3] - mean
    size = np.sqrt(((diagonal**2).sum(axis=0) + 2 * (tensors[3:] ** 2).sum(axis=0)) / 6)
    xx, yy, zz, xy, xz, yz = np.concatenate([diagonal, tensors[3:]]) / size
    determinant = xx * (yy * zz - yz**2) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    angle = np.arccos(np.minimum(np.abs(determinant) / 2, 1).astype(np.float32)) / 3
    largest, couple = 2 * np.cos(angle), 12**0.5 * np.sin(angle)
    return np.round(couple / (largest + np.abs(mean) / size), 4)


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
