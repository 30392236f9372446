"""Rotations as arrays of unit quaternions (w, x, y, z).

SciPy's Rotation would do, but it is slow to import and slow on the many small batches of a search.
"""

import numpy as np

from .._types import ArrayLike, Floats

_PARTS = np.array([[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]])
_SIGNS = np.array([[1.0, 1, 1, 1], [-1, 1, 1, -1], [-1, -1, 1, 1], [-1, 1, -1, 1]])


def multiply(first: Floats, second: Floats) -> Floats:
    return (second[..., None, :] @ left_matrix(first))[..., 0, :]


def left_matrix(rotation: Floats) -> Floats:
    """``others @ left_matrix(q)`` is ``multiply(q, others)``, and much quicker for many others."""
    return rotation.take(_PARTS, axis=-1) * _SIGNS


def inverse(rotation: Floats) -> Floats:
    return rotation * [1, -1, -1, -1]


def from_turn(degrees: ArrayLike) -> Floats:
    """The rotation about each vector, by its length."""
    half = np.radians(np.asarray(degrees, float)) / 2
    length = np.sqrt((half * half).sum(axis=-1, keepdims=True) + 1e-300)
    return np.concatenate([np.cos(length), half * (np.sin(length) / length)], axis=-1)


def about(axis: int, degrees: ArrayLike) -> Floats:
    """Rotations about the x, y or z axis."""
    return from_turn(np.multiply.outer(degrees, np.eye(3)[axis]))


def from_axes(axes: Floats) -> Floats:
    """The rotation that takes x, y and z to the rows of `axes`."""
    (xx, yx, zx), (xy, yy, zy), (xz, yz, zz) = np.moveaxis(axes, (-2, -1), (0, 1))
    # Each row is a multiple of the answer; the longest is the most exact.
    rows = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    longest = np.einsum("ii...->i...", rows).argmax(axis=0)
    best = np.moveaxis(np.take_along_axis(rows, longest[None, None], axis=0)[0], 0, -1)
    return best / np.linalg.norm(best, axis=-1, keepdims=True)


def to_axes(rotation: Floats) -> Floats:
    """Where the rotation takes x, y and z, as rows."""
    w, x, y, z = (rotation[..., part] for part in range(4))
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)],
        [2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)],
        [2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
