from ._baseline import BaselineSearch as BaselineSearch, refine_baseline as refine_baseline
from ._errors import (
    ErrorBudget as ErrorBudget,
    error_budget as error_budget,
    phase_noise as phase_noise,
)
from ._geometry import (
    ERS1 as ERS1,
    JERS1 as JERS1,
    SENTINEL1 as SENTINEL1,
    Geometry as Geometry,
    earth_radius_m as earth_radius_m,
)
from ._interferogram import (
    coherence as coherence,
    goldstein_filter as goldstein_filter,
    interferogram as interferogram,
    multilook as multilook,
    remove_ramp as remove_ramp,
)
from ._look import line_of_sight as line_of_sight
from ._mogi import MogiSource as MogiSource, mogi_displacement as mogi_displacement
from ._mogi_errors import MogiPosterior as MogiPosterior
from ._mogi_fit import MogiFit as MogiFit, fit_mogi as fit_mogi
from ._pair import (
    Deformation as Deformation,
    Pair as Pair,
    Topography as Topography,
    three_pass as three_pass,
    topography as topography,
    two_pass as two_pass,
)
from ._points import quadtree as quadtree, to_points as to_points
from ._raster import Raster as Raster, phase_to_displacement as phase_to_displacement
from ._simulate import SimulatedPair as SimulatedPair, simulate_pair as simulate_pair
from ._unwrap import Unwrapped as Unwrapped, residues as residues, unwrap as unwrap
