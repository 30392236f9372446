"""The cumulative misfit method, as Lu & Wyss (1996) published it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._display import Displayed
from .._types import Floats
from ..stress import StressTensor, misfit
from ..stress.internal import check_stress, event_weights
from ._ordering import Along, Ordering, ordering

_LARGE_SAMPLE = 30
# The paper's strong boundaries are significant at 99%, and its weak ones at 90% to 95%.
_RANK_LIMITS = (0.10, 0.01)


@dataclass(frozen=True, repr=False, eq=False)
class CumulativeMisfit(Displayed):
    """The result of `cumulative_misfit`: one curve for each reference tensor.

    Attributes
    ----------
    references : dict
        The reference tensors, by name.
    misfits : DataFrame
        Degrees, with the catalogue's rows and a column for each reference.
    curves : DataFrame
        The running sums of those misfits in order, indexed by event number from 1.
    positions : Series
        The place of each event number along the line.
    order : ndarray
        The row number in `catalog` of each event number.
    catalog : DataFrame
        The input.

    Examples
    --------
    >>> import stresskit as sk
    >>> stress = StressTensor(sigma1=(356, 1), sigma3=(86, 18), R=0.6)
    >>> curves = cumulative_misfit(sk.datasets.western_washington(), stress, "depth_km")
    >>> curves.test([35])["rank"].tolist()  # the crust differs strongly from the slab below it
    [2]
    """

    references: dict[Any, StressTensor]
    misfits: pd.DataFrame
    curves: pd.DataFrame
    positions: pd.Series
    order: np.ndarray
    catalog: pd.DataFrame

    def test(self, boundaries: Any) -> pd.DataFrame:
        """Test whether the slope changes at given places, as Lu & Wyss (1996) did.

        It is a z test when both neighbouring segments have over 30 events, and otherwise a t test.
        The p values hold for boundaries chosen in advance: at one that was picked from these curves
        they are far too small. `segment` has a test that allows for the search.

        Parameters
        ----------
        boundaries : float, time or list of them
            The places to test, in the unit of `positions`.

        Returns
        -------
        DataFrame
            A row for each reference and boundary, with the mean misfit on either side in degrees,
            the ``p_value``, and a ``rank``: 2 for a strong boundary (99%), 1 for a weak one (90%),
            and 0 for none.
        """
        line = Ordering(self.order, self.positions)
        positions = line.positions(boundaries)
        edges = line.edges(positions, fewest=2 if positions else 0)
        rows = []
        for name, column in self.misfits.items():
            parts = np.split(column.to_numpy()[self.order], edges[1:-1])
            for position, cut, pair in zip(positions, edges[1:], pairwise(parts), strict=False):
                rows.append((name, position, cut, *_slope_test(*pair)))
        columns = ["reference", "position", "events_before", "misfit_before", "misfit_after"]
        return pd.DataFrame(rows, columns=[*columns, "test", "statistic", "p_value", "rank"])

    def _summary(self) -> dict[str, str]:
        return {"events": str(len(self.curves)), "ordered by": str(self.positions.name)}

    def _details(self) -> pd.DataFrame:
        means = (self.curves.iloc[-1] / len(self.curves)).round(2)
        tensors = [str(stress) for stress in self.references.values()]
        return pd.DataFrame({"reference": tensors, "mean misfit": means})


def cumulative_misfit(
    catalog: pd.DataFrame,
    references: StressTensor | Iterable[StressTensor] | Mapping[Any, StressTensor],
    along: Along,
    *,
    method: str = "exact",
) -> CumulativeMisfit:
    """Sum the misfits along a line of events, to see where the stress changes (Lu & Wyss 1996).

    The slope of the running sum changes where the stress does.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with columns ``strike``, ``dip`` and ``rake`` in degrees. As in the paper,
        events count alike, except that those of ``weight`` 0 are left out.
    references : StressTensor, or a list or dict of them
        The tensors to measure misfits from. They are named by their keys, or numbered from 0.
    along : str or Profile
        The column, or the line on the map, that orders the events.
    method : {"exact", "approximate", "slip"}
        How an event's misfit is measured; see `misfit`.

    Returns
    -------
    CumulativeMisfit
        The curves, with a test for a change of slope.

    Examples
    --------
    >>> import stresskit as sk
    >>> stress = StressTensor(sigma1=(356, 1), sigma3=(86, 18), R=0.6)
    >>> cumulative_misfit(sk.datasets.western_washington(), stress, "latitude").curves.shape
    (191, 1)
    """
    if isinstance(references, Mapping | pd.Series):
        named = dict(references)
    else:
        named = dict(enumerate(references if np.iterable(references) else [references]))
    if not named:
        raise ValueError("references is empty; give at least one StressTensor")
    tensors = {name: check_stress(value, f"Reference {name}") for name, value in named.items()}
    order, coordinate = ordering(catalog, along).among(event_weights(catalog) > 0)
    if len(order) == 0:
        raise ValueError("Too few events: a cumulative misfit needs at least 1, and there are 0")
    misfits = pd.DataFrame(
        {name: misfit(catalog, stress, method) for name, stress in tensors.items()}, catalog.index
    )
    numbers = pd.RangeIndex(1, len(order) + 1, name="event_number")
    curves = misfits.iloc[order].cumsum().set_axis(numbers)
    positions = coordinate.set_axis(numbers)
    return CumulativeMisfit(tensors, misfits, curves, positions, order, catalog.copy())


def _slope_test(before: Floats, after: Floats) -> tuple[float, float, str, float, float, int]:
    """Equations 1 and 2 of the paper, two-sided."""
    from scipy.special import ndtr, stdtr

    counts = np.array([len(before), len(after)])
    variances = np.array([before.var(ddof=1), after.var(ddof=1)])
    large, freedom = counts.min() > _LARGE_SAMPLE, counts.sum() - 2
    if not large:
        variances[:] = (counts - 1) @ variances / freedom
    # The floor, far below any real scatter, keeps rounding error in perfect fits from counting.
    statistic = (before.mean() - after.mean()) / max(np.sqrt(np.sum(variances / counts)), 1e-6)
    p = 2 * float(ndtr(-abs(statistic)) if large else stdtr(freedom, -abs(statistic)))
    rank = sum(p <= limit for limit in _RANK_LIMITS)
    return before.mean(), after.mean(), "z" if large else "t", statistic, p, rank
