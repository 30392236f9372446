"""Catalogues from any source."""

import io

import pandas as pd

from ..mechanisms._planes import catalog_planes
from ._text import Source, read_text


def read_catalog(source: Source) -> pd.DataFrame:
    """Read focal mechanisms from a CSV file with strike, dip and rake."""
    catalog = pd.read_csv(io.StringIO(read_text(source)))
    catalog_planes(catalog)
    return catalog
