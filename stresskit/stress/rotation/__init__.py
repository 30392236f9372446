"""The minimum-rotation misfit, the search for its best tensor, and its confidence region."""

from .._grid import ALL_RATIOS, DEFAULT_STEP
from ._confidence import ACCEPTED_MISFIT, ConfidenceRegion
from ._gains import column_totals, split_gains, stretch_gains
from ._inversion import Inversion, inversion_table, invert, readable_table
from ._misfit import misfit, plane_misfits
from ._permutation import (
    TASK_SIZE,
    Alternatives,
    Shuffles,
    check_test,
    cost_matrix,
    p_value,
    significance,
    standardized,
)
from ._polish import polish
from ._rough import rough_errors, rough_sides
from ._scan import Scan
from ._search import Search
from ._table import WIDEST_TWIST_STEP
from ._unequal_noise import unequal_noise_gains
