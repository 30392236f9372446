"""Moment tensors, as 3 × 3 arrays in north, east, down."""

import numpy as np

from .._types import ArrayLike, Floats, Mask
from ._axes import finite_array
from ._planes import Plane, normal_and_slip, plane_from_vectors


def moment_tensor(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Floats:
    """The tensor of a double couple of unit scalar moment."""
    normal, slip = normal_and_slip(strike, dip, rake)
    outer = normal[..., :, None] * slip[..., None, :]
    return outer + np.swapaxes(outer, -1, -2)


def tensor_from_ned(components: ArrayLike) -> Floats:
    """Tensors from rows of Mnn, Mee, Mdd, Mne, Mnd, Med (x north, y east, z down)."""
    return _six(components)[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


def tensor_from_use(components: ArrayLike) -> Floats:
    """Tensors from rows of Mrr, Mtt, Mpp, Mrt, Mrp, Mtp (up, south, east), as Global CMT has."""
    return tensor_from_ned(_six(components)[..., [1, 2, 0, 5, 3, 4]] * [1, 1, 1, -1, 1, -1])


def _six(components: ArrayLike) -> Floats:
    array = finite_array("components", components)
    if array.shape[-1:] != (6,):
        raise ValueError(f"components has shape {array.shape}; it must end in 6")
    return array


def is_isotropic(tensor: Floats) -> Mask:
    """Which tensors have no deviatoric part, and so no mechanism."""
    pressure = np.trace(tensor, axis1=-2, axis2=-1)[..., None, None] / 3
    deviatoric = np.abs(tensor - pressure * np.eye(3)).max(axis=(-2, -1))
    return deviatoric <= 1e-9 * np.abs(tensor).max(axis=(-2, -1))


def best_double_couple(tensor: ArrayLike) -> Plane:
    """One nodal plane of the double couple that shares each tensor's axes."""
    matrices = finite_array("tensor", tensor)
    if matrices.shape[-2:] != (3, 3):
        raise ValueError(
            f"tensor has shape {matrices.shape}; it must end in (3, 3). "
            "For six components use tensor_from_use or tensor_from_ned"
        )
    if (isotropic := is_isotropic(matrices)).any():
        raise ValueError(
            f"The tensor at position {np.argmax(isotropic)} is isotropic: it has no double couple"
        )
    vectors = np.linalg.eigh((matrices + np.swapaxes(matrices, -1, -2)) / 2)[1]
    # Pointing both axes down makes the choice of plane independent of the eigensolver.
    vectors = vectors * np.where(vectors[..., 2:, :] < 0, -1.0, 1.0)
    pressure, tension = vectors[..., 0], vectors[..., 2]
    return plane_from_vectors(tension + pressure, tension - pressure)
