"""The stress tensors that the papers report."""

import pandas as pd

from .._checks import check_choice
from ..stress import StressTensor
from ._download import BUNDLED


def published_tensors() -> pd.DataFrame:
    """All the stress tensors that the papers printed.

    The papers are "ma_1988", "lu_wyss_1996" (Table 1 and the four reference models) and "lu_1997"
    (Table 1 and the two synthetic sets).

    Returns
    -------
    DataFrame
        A row for each, indexed by paper and name. The tensor is in the column ``stress``, and
        ``events`` and ``mean_misfit`` are as printed.

    Examples
    --------
    >>> import stresskit as sk
    >>> int(sk.datasets.published_tensors().loc[("ma_1988", "puget_sound"), "events"])
    76
    """
    table = pd.read_csv(BUNDLED / "published_tensors.csv", dtype={"name": str, "events": "Int64"})
    table["stress"] = [
        StressTensor(
            (row.sigma1_azimuth, row.sigma1_plunge), (row.sigma3_azimuth, row.sigma3_plunge), row.R
        )
        for row in table.itertuples()
    ]
    return table.set_index(["paper", "name"])


def published_tensor(paper: str, name: str) -> StressTensor:
    """One of the stress tensors that the papers printed.

    Parameters
    ----------
    paper : {"ma_1988", "lu_wyss_1996", "lu_1997"}
        The study.
    name : str
        The tensor's name in `published_tensors`.

    Returns
    -------
    StressTensor
        The tensor.

    Examples
    --------
    >>> import stresskit as sk
    >>> print(sk.datasets.published_tensor("ma_1988", "puget_sound"))
    σ1 356°/1°, σ3 86°/18°, R 0.60
    """
    tensors = published_tensors()["stress"]
    check_choice("paper", paper, list(tensors.index.unique("paper")))
    check_choice("name", name, list(tensors[paper].index))
    return tensors[paper][name]
