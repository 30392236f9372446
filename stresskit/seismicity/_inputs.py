"""A plain array may stand in for a catalogue of one column."""

from typing import Any

import numpy as np
import pandas as pd


def as_table(catalog: Any, column: str) -> pd.DataFrame:
    """A catalogue as it is; a Series, array or list as the only column of one."""
    if isinstance(catalog, pd.DataFrame):
        return catalog
    if np.ndim(catalog) != 1:
        raise ValueError(
            f"Expected a catalogue or a flat array of {column}, not {type(catalog).__name__} "
            f"of shape {np.shape(catalog)}"
        )
    return pd.Series(catalog).to_frame(column)
