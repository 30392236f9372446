"""What the rest of stresskit may use from this folder, beside its public names."""

from ._axes import compass, finite_array
from ._event_fit import Search
from ._moment_tensor import is_isotropic
from ._picks import Readings, polarity_signs, require_picks
from ._planes import catalog_planes, frame_angle, has_mechanism
