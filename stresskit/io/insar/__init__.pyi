from ._gamma import read_gamma as read_gamma
from ._points import read_points as read_points
from ._raster import read_raster as read_raster, write_geotiff as write_geotiff
