"""What the rest of stresskit may use from this folder, beside its public names."""

from ._bootstrap_region import shmax_near
from ._faults import FEWEST_EVENTS, Faults, event_weights
from ._grid import Grid
from ._quaternions import to_axes
from ._regimes import STYLES, faulting_shares
from ._tensor import AXIS_NAMES, axis_text, check_stress, tensor_from_axes, tensor_table
