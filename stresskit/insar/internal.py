"""What the rest of stresskit may use from this folder. Lazy, so that readers do not load numba."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__package__, __file__)
