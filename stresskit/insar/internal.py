"""What the rest of stresskit may use from this folder, beside its public names."""

from ._arrays import as_array, as_coherence, as_image
from ._interferogram import has_data
from ._look import radians_doubt
from ._mogi import Sources, as_sources
from ._observations import Observations, Tables, is_gnss, named_tables, observe, ramp_kinds
from ._points import GNSS_COLUMNS, UNIT_COLUMNS, common_frame, error_column, positions_km
from ._raster import (
    PixelSize,
    centered_grid_km,
    centered_raster,
    common_grid,
    metres_in,
    toward_sign,
)
