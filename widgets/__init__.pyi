from . import (
    insar as insar,
    relocation as relocation,
    seismicity as seismicity,
    waveforms as waveforms,
)
from ._field_explorer import FieldExplorer as FieldExplorer
from ._first_motions import FirstMotionExplorer as FirstMotionExplorer
from ._map_selector import MapSelector as MapSelector
from ._misfit_explorer import MisfitExplorer as MisfitExplorer
from ._mohr_explorer import MohrExplorer as MohrExplorer
from ._segmentation_explorer import SegmentationExplorer as SegmentationExplorer
from ._stress_explorer import StressExplorer as StressExplorer
from ._tensor_picker import TensorPicker as TensorPicker
from ._upload import CatalogUpload as CatalogUpload
from ._window_slider import WindowSlider as WindowSlider
