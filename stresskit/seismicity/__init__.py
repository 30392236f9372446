"""Statistics of catalogues: magnitudes, aftershock decay, blasts, and faults from hypocentres."""

from ._aftershocks import OmoriFit, cumulative_count, fit_omori
from ._blasts import TimeOfDayTest, flag_blasts, time_of_day_test
from ._faults import PredictedSlip, angle_between, conjugate_sigma1, predicted_slip
from ._magnitudes import BValue, b_value, completeness
from ._plane_fit import PlaneFit, fit_plane

__all__ = [
    "BValue",
    "OmoriFit",
    "PlaneFit",
    "PredictedSlip",
    "TimeOfDayTest",
    "angle_between",
    "b_value",
    "completeness",
    "conjugate_sigma1",
    "cumulative_count",
    "fit_omori",
    "fit_plane",
    "flag_blasts",
    "predicted_slip",
    "time_of_day_test",
]
