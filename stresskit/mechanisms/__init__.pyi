from ._axes import (
    Axis as Axis,
    MeanDirection as MeanDirection,
    axial_mean as axial_mean,
    spherical_mean as spherical_mean,
)
from ._first_motions import fit_first_motions as fit_first_motions
from ._moment_tensor import (
    best_double_couple as best_double_couple,
    moment_tensor as moment_tensor,
    tensor_from_ned as tensor_from_ned,
    tensor_from_use as tensor_from_use,
)
from ._picks import p_radiation as p_radiation
from ._planes import (
    Plane as Plane,
    PTBAxes as PTBAxes,
    auxiliary_plane as auxiliary_plane,
    faulting_class as faulting_class,
    kagan_angle as kagan_angle,
    normal_and_slip as normal_and_slip,
    plane_from_axes as plane_from_axes,
    plane_from_vectors as plane_from_vectors,
    ptb_axes as ptb_axes,
)
from ._reversals import correct_reversals as correct_reversals
from ._selection import (
    MechanismSelection as MechanismSelection,
    select_mechanisms as select_mechanisms,
)
from ._takeoff import trace_rays as trace_rays
