"""Moment tensors, as 3 × 3 arrays in north, east, down."""

import numpy as np

from .._types import ArrayLike, Floats, Mask
from ._axes import finite_array
from ._planes import Plane, normal_and_slip, plane_from_vectors


def moment_tensor(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Floats:
    """Build the moment tensor of a double couple, with a scalar moment of 1.

    Parameters
    ----------
    strike, dip, rake : array_like
        Either nodal plane, in degrees.

    Returns
    -------
    ndarray of shape (..., 3, 3)
        The tensors, in north, east, down.

    Examples
    --------
    >>> moment_tensor(0, 90, 0).round().astype(int).tolist()
    [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    """
    normal, slip = normal_and_slip(strike, dip, rake)
    outer = normal[..., :, None] * slip[..., None, :]
    return outer + np.swapaxes(outer, -1, -2)


def tensor_from_ned(components: ArrayLike) -> Floats:
    """Build moment tensors from six components with x north, y east and z down.

    Parameters
    ----------
    components : array of shape (..., 6)
        Mnn, Mee, Mdd, Mne, Mnd and Med, in any unit.

    Returns
    -------
    ndarray of shape (..., 3, 3)
        The tensors in north, east, down, in the same unit.

    Examples
    --------
    >>> tensor_from_ned([1, 2, 3, 4, 5, 6]).tolist()
    [[1.0, 4.0, 5.0], [4.0, 2.0, 6.0], [5.0, 6.0, 3.0]]
    """
    return _six(components)[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


def tensor_from_use(components: ArrayLike) -> Floats:
    """Build moment tensors from six components in up, south, east, as Global CMT lists them.

    Parameters
    ----------
    components : array of shape (..., 6)
        Mrr, Mtt, Mpp, Mrt, Mrp and Mtp, in any unit.

    Returns
    -------
    ndarray of shape (..., 3, 3)
        The tensors in north, east, down, in the same unit.

    Examples
    --------
    >>> tensor_from_use([1, 2, 3, 4, 5, 6]).tolist()
    [[2.0, -6.0, 4.0], [-6.0, 3.0, -5.0], [4.0, -5.0, 1.0]]
    """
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
    """Find the fault mechanism nearest to each moment tensor.

    Parameters
    ----------
    tensor : array of shape (..., 3, 3)
        Moment tensors in north, east, down, in any unit. An isotropic one is refused.

    Returns
    -------
    Plane
        One nodal plane, in degrees, of the double couple that shares the tensor's axes.

    Examples
    --------
    >>> [round(angle) for angle in best_double_couple(moment_tensor(200, 30, 90))]
    [200, 30, 90]
    """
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
