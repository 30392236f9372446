"""The likelihood of mechanisms, their families, and the posterior of the stress."""

from ._inversion import Observed, invert_bayes, rough_stress
from ._likelihood import ANY_PLANE, NEAR_FAILURE, SHEARED, even_points, log_densities
from ._region import PosteriorRegion
from ._result import BayesInversion, bayes_factor
from ._tensors import axes_and_ratios, degrees_between, moment_points, to_points
