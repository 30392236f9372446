"""Tensors as points on a sphere in five dimensions, which is where the sampler walks.

A tensor's isotropic part and its size mean nothing, so it is a unit vector of five numbers. The
angle between two such vectors counts R as well as the axes. Tension is positive.
"""

import math
from typing import Any

import numpy as np

from ..._compile import subroutine
from ..._types import Floats
from .._quaternions import to_axes
from .._tensor import StressTensor, tensor_from_axes

# Kernels take these in single or double precision.
Vector = tuple[Any, Any, Any]
Symmetric = tuple[Any, Any, Any, Any, Any, Any]  # xx, yy, zz, xy, xz, yz

_ROOT_HALF, _ROOT_SIXTH = math.sqrt(1 / 2), math.sqrt(1 / 6)
_BASIS = np.array(
    [
        _ROOT_HALF * np.diag([1, -1, 0]),
        _ROOT_SIXTH * np.diag([1, 1, -2]),
        _ROOT_HALF * np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
        _ROOT_HALF * np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]]),
        _ROOT_HALF * np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]]),
    ]
)


def to_points(axes: Floats, ratios: Floats | float) -> Floats:
    """From axes as `StressTensor.axes` has them, and R."""
    values = np.stack(np.broadcast_arrays(0.0, ratios, 1.0), axis=-1)
    points = np.einsum("...k,...ki,...kj,bij->...b", values, axes, axes, _BASIS, optimize=True)
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


def to_point(stress: StressTensor) -> Floats:
    return to_points(stress.axes, stress.R)


def moment_points(frames: Floats) -> Floats:
    """The moment tensors of faults, given as quaternions."""
    axes = to_axes(frames)
    return np.sqrt(2) * np.einsum("ni,nj,bij->nb", axes[:, 0], axes[:, 1], _BASIS)


def axes_and_ratios(points: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(np.tensordot(points, _BASIS, 1))
    ratios = (values[..., 1] - values[..., 0]) / (values[..., 2] - values[..., 0])
    return np.swapaxes(vectors, -1, -2), ratios


def mean_stress(points: Floats) -> StressTensor:
    axes, ratio = axes_and_ratios(points.mean(axis=0))
    return tensor_from_axes(axes, float(ratio))


def blurred(
    points: Floats, evenly: Floats, in_ratio: Floats, random: np.random.Generator
) -> Floats:
    """With normal errors of so many radians in every direction, and more in that of R."""
    matrices = np.tensordot(points, _BASIS, 1)
    along = np.tensordot(matrices @ matrices, _BASIS, ((1, 2), (1, 2)))  # it has the same axes
    along -= points * (along * points).sum(axis=1, keepdims=True)
    along *= (in_ratio * random.normal(size=len(points)) / np.linalg.norm(along, axis=1))[:, None]
    moved = points + along + evenly[:, None] * random.normal(size=points.shape)
    return moved / np.linalg.norm(moved, axis=1, keepdims=True)


def degrees_between(points: Floats, point: Floats) -> Floats:
    return np.degrees(np.arccos(np.clip(points @ point, -1, 1)))


@subroutine
def single(matrix: Symmetric) -> Symmetric:
    to, (a, b, c, d, e, f) = np.float32, matrix
    return to(a), to(b), to(c), to(d), to(e), to(f)


@subroutine
def deviator(point: Floats) -> Symmetric:
    a, b, k = _ROOT_HALF * point[0], _ROOT_SIXTH * point[1], _ROOT_HALF
    return b + a, b - a, -2 * b, k * point[2], k * point[3], k * point[4]


@subroutine
def unpack(point: Floats) -> tuple[Symmetric, float, float]:
    """The tensor with its principal values running from −1 to 1, its R, and its log prior.

    The prior is even in orientation and in R. An even one on the sphere would rule out R = 0 and 1.
    """
    xx, yy, zz, xy, xz, yz = deviator(point)
    lode = math.acos(min(max(math.sqrt(54) * determinant((xx, yy, zz, xy, xz, yz)), -1), 1)) / 3
    high, low = 2 * _ROOT_SIXTH * math.cos(lode), 2 * _ROOT_SIXTH * math.cos(lode + 2 * math.pi / 3)
    k, middle = 2 / (high - low), (high + low) / 2
    tensor = (k * (xx - middle), k * (yy - middle), k * (zz - middle), k * xy, k * xz, k * yz)
    ratio = min(max((-high - 2 * low) / (high - low), 0.0), 1.0)
    return tensor, ratio, math.log(k * k / (math.sin(3 * lode) + 0.02))


@subroutine
def determinant(matrix: Symmetric) -> float:
    xx, yy, zz, xy, xz, yz = matrix
    return xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)


@subroutine
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def times(matrix: Symmetric, v: Vector) -> Vector:
    xx, yy, zz, xy, xz, yz = matrix
    return dot((xx, xy, xz), v), dot((xy, yy, yz), v), dot((xz, yz, zz), v)


@subroutine
def seen_from(matrix: Symmetric, x: Vector, y: Vector, z: Vector) -> Symmetric:
    """The matrix in the frame of three vectors."""
    along_x, along_y = times(matrix, x), times(matrix, y)
    zz = dot(times(matrix, z), z)
    return dot(along_x, x), dot(along_y, y), zz, dot(along_x, y), dot(along_x, z), dot(along_y, z)
