from ._axes import compass as compass, finite_array as finite_array
from ._event_fit import Search as Search
from ._moment_tensor import is_isotropic as is_isotropic
from ._picks import (
    Readings as Readings,
    polarity_signs as polarity_signs,
    require_picks as require_picks,
)
from ._planes import (
    catalog_planes as catalog_planes,
    frame_angle as frame_angle,
    has_mechanism as has_mechanism,
)
