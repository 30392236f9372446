"""Stress from focal mechanisms."""

from .._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_bootstrap_region": ["BootstrapRegion"],
        "_comparison": ["Comparison"],
        "_confidence": ["ConfidenceRegion"],
        "_forward": ["possible_sigma1", "resolved_shear", "simulate_mechanisms"],
        "_inversion": ["Inversion", "inversion_table", "invert"],
        "_linear": ["LinearInversion", "invert_linear"],
        "_misfit": ["misfit"],
        "_tensor": ["StressTensor"],
    },
)
