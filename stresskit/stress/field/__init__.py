"""Stress as a function of place, depth or time."""

from ._fit import stress_field
from ._result import LocalStress, StressField
