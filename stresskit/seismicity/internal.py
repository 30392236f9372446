"""What the rest of stresskit may use from this folder, beside its public names."""

from ._inputs import as_table
from ._plane_fit import corner_offsets, plane_basis
