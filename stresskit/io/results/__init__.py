"""Results as files that can be kept, loaded and mapped."""

from ._saved import load_result, save_result
from ._segments import write_segments
