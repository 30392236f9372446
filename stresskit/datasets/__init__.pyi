from ._catalogs import (
    alaska_slab as alaska_slab,
    aleutians as aleutians,
    global_cmt as global_cmt,
    southern_california as southern_california,
    western_washington as western_washington,
)
from ._current_cmt import current_global_cmt as current_global_cmt
from ._download import DataUnavailableError as DataUnavailableError
from ._faults import field_faults as field_faults
from ._insar import (
    ImagePair as ImagePair,
    Scene as Scene,
    amsterdam_pair as amsterdam_pair,
    calbuco as calbuco,
    campi_flegrei as campi_flegrei,
    jacksboro_dem as jacksboro_dem,
)
from ._map_lines import coastlines as coastlines, plate_boundaries as plate_boundaries
from ._published import published_tensor as published_tensor, published_tensors as published_tensors
from ._relocation import RelocationCase as RelocationCase, calaveras as calaveras
from ._scenes import (
    SimulatedStudy as SimulatedStudy,
    simulated_minto as simulated_minto,
    simulated_uturuncu as simulated_uturuncu,
)
