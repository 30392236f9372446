"""Radar interferometry: from two images to heights, deformation and a magma source.

Displacement along the line of sight is positive toward the satellite. NaN is no-data.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
