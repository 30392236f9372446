"""Notebook controls and apps. Each has state that can be read, set and observed."""

from stresskit._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_first_motions": ["FirstMotionExplorer"],
        "_map_selector": ["MapSelector"],
        "_misfit_explorer": ["MisfitExplorer"],
        "_segmentation_explorer": ["SegmentationExplorer"],
        "_stress_explorer": ["StressExplorer"],
        "_tensor_picker": ["TensorPicker"],
        "_upload": ["CatalogUpload"],
        "_window_slider": ["WindowSlider"],
    },
    submodules=["insar", "relocation", "seismicity", "waveforms"],
)
