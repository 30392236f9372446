"""Focal mechanisms, whole arrays at a time: planes, axes, moment tensors and first motions."""

from .._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_axes": ["Axis", "MeanDirection", "axial_mean", "spherical_mean"],
        "_first_motions": ["fit_first_motions"],
        "_moment_tensor": [
            "best_double_couple",
            "moment_tensor",
            "tensor_from_ned",
            "tensor_from_use",
        ],
        "_picks": ["p_radiation"],
        "_planes": [
            "PTBAxes",
            "Plane",
            "auxiliary_plane",
            "faulting_class",
            "kagan_angle",
            "normal_and_slip",
            "plane_from_axes",
            "plane_from_vectors",
            "ptb_axes",
        ],
        "_reversals": ["correct_reversals"],
        "_selection": ["MechanismSelection", "select_mechanisms"],
        "_takeoff": ["trace_rays"],
    },
)
