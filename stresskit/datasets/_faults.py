"""Faults measured in the field."""

import pandas as pd

from ..io import read_catalog
from ._download import fetch_folder


def field_faults() -> pd.DataFrame:
    """94 striated faults measured in the field: the Mele example of APSG.

    Downloaded on first use. Credit: ondrolexa/apsg (MIT).

    Returns
    -------
    DataFrame
        A catalogue in which every row is ``fault_known``. ``sense`` is the file's own: +1 where
        the hanging wall went down.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.datasets.field_faults())
    94
    """
    return read_catalog(fetch_folder("fault_slip") / "mele.csv")
