from ._bootstrap_region import BootstrapRegion as BootstrapRegion
from ._comparison import Comparison as Comparison
from ._forward import (
    possible_sigma1 as possible_sigma1,
    resolved_shear as resolved_shear,
    simulate_mechanisms as simulate_mechanisms,
)
from ._tensor import StressTensor as StressTensor
from .bayes import (
    BayesInversion as BayesInversion,
    PosteriorRegion as PosteriorRegion,
    invert_bayes as invert_bayes,
)
from .field import (
    LocalStress as LocalStress,
    StressField as StressField,
    stress_field as stress_field,
)
from .linear import LinearInversion as LinearInversion, invert_linear as invert_linear
from .rotation import (
    ConfidenceRegion as ConfidenceRegion,
    Inversion as Inversion,
    inversion_table as inversion_table,
    invert as invert,
    misfit as misfit,
)
