from ._correlate import (
    CorrelatedPairs as CorrelatedPairs,
    CorrelationMatrix as CorrelationMatrix,
    correlate_all as correlate_all,
    correlate_pairs as correlate_pairs,
)
from ._cut import cut_windows as cut_windows
from ._differential import (
    DifferentialTimes as DifferentialTimes,
    differential_times as differential_times,
)
from ._families import Families as Families, find_families as find_families
from ._windows import Windows as Windows
