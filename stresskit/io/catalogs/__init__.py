"""A table, or a file in a known format, to focal mechanisms and back."""

from ._descriptions import FRAMES
from ._formats import CATALOG_FORMATS
from ._polarities import read_polarities
from ._read import SOLUTIONS, read_catalog, read_with_format
from ._write import write_catalog
