"""Radar rasters, GAMMA's files and tables of displacements in; GeoTIFF out."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
