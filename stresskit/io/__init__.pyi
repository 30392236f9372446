from . import hypodd as hypodd, insar as insar
from .catalogs import (
    read_catalog as read_catalog,
    read_polarities as read_polarities,
    write_catalog as write_catalog,
)
from .results import (
    load_result as load_result,
    save_result as save_result,
    write_segments as write_segments,
)
