"""Radar rasters, GAMMA's files and tables of displacements in; GeoTIFF out."""

from ._insar_gamma import read_gamma
from ._insar_points import read_points
from ._insar_raster import read_raster, write_geotiff

__all__ = ["read_gamma", "read_points", "read_raster", "write_geotiff"]
