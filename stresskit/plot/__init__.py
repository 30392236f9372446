"""Matplotlib figures. Each draws on ``ax=`` if given, and returns the axes."""

from .._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_beachballs": ["beachball", "beachballs"],
        "_first_motions": ["first_motions"],
        "_inversion": ["misfit_by_event", "misfit_by_ratio"],
        "_maps": ["cross_section", "epicenters", "stress_bars"],
        "_mohr": ["mohr"],
        "_segmentation": ["cumulative_misfit", "moving_window", "segment_map"],
        "_stereonet": ["pt_axes", "stereonet", "stress_axes"],
    },
    submodules=["insar", "relocation", "seismicity", "waveforms"],
)
