"""Crustal stress from earthquake focal mechanisms, and where it changes."""

from ._lazy import lazy_exports

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "io": ["load_result", "read_catalog", "read_polarities", "save_result", "write_catalog"],
        "mechanisms": ["Axis", "fit_first_motions"],
        "segmentation": ["Profile", "cumulative_misfit", "moving_window", "partition", "segment"],
        "stress": ["StressTensor", "invert", "invert_linear", "misfit", "simulate_mechanisms"],
    },
    submodules=[
        "datasets",
        "insar",
        "io",
        "mechanisms",
        "plot",
        "relocation",
        "segmentation",
        "seismicity",
        "stress",
        "waveforms",
        "widgets",
    ],
)
