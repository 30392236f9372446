from . import (
    datasets as datasets,
    insar as insar,
    io as io,
    mechanisms as mechanisms,
    plot as plot,
    relocation as relocation,
    segmentation as segmentation,
    seismicity as seismicity,
    stress as stress,
    waveforms as waveforms,
    widgets as widgets,
)
from .io import (
    load_result as load_result,
    read_catalog as read_catalog,
    read_polarities as read_polarities,
    save_result as save_result,
    write_catalog as write_catalog,
)
from .mechanisms import Axis as Axis, fit_first_motions as fit_first_motions
from .segmentation import (
    Profile as Profile,
    cumulative_misfit as cumulative_misfit,
    moving_window as moving_window,
    partition as partition,
    segment as segment,
)
from .stress import (
    StressTensor as StressTensor,
    invert as invert,
    invert_bayes as invert_bayes,
    invert_linear as invert_linear,
    misfit as misfit,
    simulate_mechanisms as simulate_mechanisms,
    stress_field as stress_field,
)

__version__: str
