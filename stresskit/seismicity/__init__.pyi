from ._aftershocks import (
    OmoriFit as OmoriFit,
    cumulative_count as cumulative_count,
    fit_omori as fit_omori,
)
from ._blasts import (
    TimeOfDayTest as TimeOfDayTest,
    flag_blasts as flag_blasts,
    time_of_day_test as time_of_day_test,
)
from ._faults import (
    PredictedSlip as PredictedSlip,
    angle_between as angle_between,
    conjugate_sigma1 as conjugate_sigma1,
    predicted_slip as predicted_slip,
)
from ._magnitudes import BValue as BValue, b_value as b_value, completeness as completeness
from ._plane_fit import PlaneFit as PlaneFit, fit_plane as fit_plane
