from . import (
    insar as insar,
    relocation as relocation,
    seismicity as seismicity,
    waveforms as waveforms,
)
from ._beachballs import beachball as beachball, beachballs as beachballs
from ._fault_slip import fault_slip as fault_slip
from ._first_motions import first_motions as first_motions
from ._inversion import misfit_by_event as misfit_by_event, misfit_by_ratio as misfit_by_ratio
from ._maps import (
    cross_section as cross_section,
    epicenters as epicenters,
    plate_boundaries as plate_boundaries,
    stress_bars as stress_bars,
)
from ._mohr import mohr as mohr
from ._posterior import faulting_styles as faulting_styles, posterior as posterior
from ._segmentation import (
    boundary_probability as boundary_probability,
    cumulative_misfit as cumulative_misfit,
    moving_window as moving_window,
    segment_map as segment_map,
)
from ._stereonet import pt_axes as pt_axes, stereonet as stereonet, stress_axes as stress_axes
from ._stress_map import stress_map as stress_map
