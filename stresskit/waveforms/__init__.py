"""Cross-correlation of seismograms: lags, differential times and families of similar events."""

from ._correlate import CorrelatedPairs, CorrelationMatrix, correlate_all, correlate_pairs
from ._cut import cut_windows
from ._differential import DifferentialTimes, differential_times
from ._families import Families, find_families
from ._windows import Windows

__all__ = [
    "CorrelatedPairs",
    "CorrelationMatrix",
    "DifferentialTimes",
    "Families",
    "Windows",
    "correlate_all",
    "correlate_pairs",
    "cut_windows",
    "differential_times",
    "find_families",
]
