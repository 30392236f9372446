"""What the rest of stresskit may use from this folder, beside its public names."""

from ._families import submatrices
