from ._arrays import as_array as as_array, as_coherence as as_coherence, as_image as as_image
from ._interferogram import has_data as has_data
from ._look import radians_doubt as radians_doubt
from ._mogi import Sources as Sources, as_sources as as_sources
from ._observations import (
    Observations as Observations,
    Tables as Tables,
    is_gnss as is_gnss,
    named_tables as named_tables,
    observe as observe,
    ramp_kinds as ramp_kinds,
)
from ._points import (
    GNSS_COLUMNS as GNSS_COLUMNS,
    UNIT_COLUMNS as UNIT_COLUMNS,
    common_frame as common_frame,
    error_column as error_column,
    positions_km as positions_km,
)
from ._raster import (
    PixelSize as PixelSize,
    centered_grid_km as centered_grid_km,
    centered_raster as centered_raster,
    common_grid as common_grid,
    metres_in as metres_in,
    toward_sign as toward_sign,
)
