"""The minimum-rotation misfit, the search for its best tensor, and its confidence region."""

from ._confidence import ACCEPTED_MISFIT, ConfidenceRegion
from ._inversion import Inversion, inversion_table, invert, readable_table
from ._misfit import misfit, plane_misfits
from ._permutation import (
    Alternatives,
    check_test,
    column_totals,
    cost_matrix,
    p_value,
    shuffled_gains,
    significance,
    split_gains,
    standardized,
    stretch_gains,
)
from ._polish import polish
from ._scan import Scan
from ._search import ALL_RATIOS, DEFAULT_STEP, Search
from ._table import WIDEST_TWIST_STEP
from ._unequal_noise import unequal_noise_gains
