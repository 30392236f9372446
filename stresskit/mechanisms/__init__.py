"""Focal mechanisms, whole arrays at a time: planes, axes, moment tensors and first motions."""

from ._axes import Axis, MeanDirection, axial_mean, spherical_mean
from ._moment_tensor import best_double_couple, moment_tensor, tensor_from_ned, tensor_from_use
from ._planes import (
    Plane,
    PTBAxes,
    auxiliary_plane,
    faulting_class,
    kagan_angle,
    normal_and_slip,
    plane_from_axes,
    plane_from_vectors,
    ptb_axes,
)

__all__ = [
    "Axis",
    "MeanDirection",
    "PTBAxes",
    "Plane",
    "auxiliary_plane",
    "axial_mean",
    "best_double_couple",
    "faulting_class",
    "kagan_angle",
    "moment_tensor",
    "normal_and_slip",
    "plane_from_axes",
    "plane_from_vectors",
    "ptb_axes",
    "spherical_mean",
    "tensor_from_ned",
    "tensor_from_use",
]
