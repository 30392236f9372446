"""The least-squares inversion, which picks the less stable nodal plane as the fault."""

from ._faults import NodalPlanes, fault_table, instability, mohr_coordinates
from ._inversion import invert_linear
from ._result import LinearInversion
