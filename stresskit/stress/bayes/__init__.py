"""The likelihood of mechanisms, their families, and the posterior of the stress."""

from ._inversion import invert_bayes, rough_stress
from ._region import PosteriorRegion
from ._result import BayesInversion
