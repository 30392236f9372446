"""Stress from focal mechanisms."""

from .._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_linear": ["LinearInversion", "invert_linear"],
        "_tensor": ["StressTensor"],
    },
)
