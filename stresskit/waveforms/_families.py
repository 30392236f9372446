"""Families of similar events, by hierarchical clustering of their correlation coefficients."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from .._checks import check_choice, check_count, check_number
from .._display import Displayed
from .._progress import progress
from .._types import Floats, Indices, Singles
from ._correlate import CorrelatedPairs, CorrelationMatrix, matrix_of, peaks_of
from ._links import connected, groups_of, untangle
from ._windows import Windows, counts_in_words


@dataclass(frozen=True, repr=False, eq=False)
class Families(Displayed):
    """The result of `find_families`. Families are numbered from 0, the largest first.

    Attributes
    ----------
    labels : ndarray of int
        Each window's family, or −1 if it has none.
    lag : ndarray
        How many samples later than its family's reference each window arrives, or NaN.
    table : DataFrame
        A row for each family: its number of ``events``, its pairs' ``mean_coefficient``, and its
        ``reference``, the position of the window most like the others.
    threshold : float
        The coefficient at which the families were formed.
    correlations : CorrelationMatrix or CorrelatedPairs
        The input.

    Examples
    --------
    >>> from stresskit.waveforms import correlate_all
    >>> pulse = np.sinc(np.arange(-50, 50) / 4)
    >>> find_families(correlate_all([pulse, -pulse, np.roll(pulse, 3)])).members(0).tolist()
    [0, 2]
    """

    labels: Indices
    lag: Floats
    table: pd.DataFrame
    threshold: float
    correlations: CorrelationMatrix | CorrelatedPairs

    def __len__(self) -> int:
        return len(self.table)

    def members(self, family: int) -> Indices:
        """List the windows of one family.

        Parameters
        ----------
        family : int
            The family's number, from 0.

        Returns
        -------
        ndarray of int
            The positions of its windows.
        """
        if check_count("family", family) >= len(self):
            raise ValueError(f"There is no family {family}; there are {len(self)}, numbered from 0")
        return np.flatnonzero(self.labels == family)

    def aligned(self, family: int) -> Floats:
        """Line up the windows of one family on its reference, to compare or stack them.

        Parameters
        ----------
        family : int
            The family's number, from 0.

        Returns
        -------
        ndarray of shape (members, samples)
            The shifted windows, of unit norm, with NaN beyond their ends.
        """
        data = self.correlations.windows.data
        samples = np.arange(data.shape[1])
        rows = []
        for member in self.members(family):
            source = samples + self.lag[member]
            row = ndimage.map_coordinates(data[member], [source], float, mode="nearest")
            rows.append(np.where((source < -0.5) | (source > samples[-1] + 0.5), np.nan, row))
        return np.array(rows)

    @cached_property
    def stacks(self) -> Floats:
        """The mean of each family's aligned windows, as an array (families, samples)."""
        means = [np.nanmean(self.aligned(family), axis=0) for family in range(len(self))]
        return np.reshape(means, (len(self), self.correlations.windows.data.shape[1]))

    def _summary(self) -> dict[str, str]:
        return {
            "families": f"{len(self)} at a coefficient of {self.threshold:g}",
            "events in families": f"{np.count_nonzero(self.labels >= 0):,} of {len(self.labels):,}",
            "skipped windows": counts_in_words(self.correlations.skipped_windows),
        }

    def _details(self) -> pd.DataFrame | None:
        return self.table.round(2) if len(self) else None


def find_families(
    correlations: CorrelationMatrix | CorrelatedPairs,
    *,
    threshold: float = 0.7,
    min_events: int = 2,
    linkage: str = "average",
) -> Families:
    """Group events with similar waveforms into families, which likely share a source.

    Parameters
    ----------
    correlations : CorrelationMatrix or CorrelatedPairs
        The result of `correlate_all`.
    threshold : float
        Two groups merge if the coefficients between their members reach this, from 0 to 1.
    min_events : int
        Smaller groups do not count as families.
    linkage : {"average", "single", "complete"}
        Whether the threshold must be reached on average, by a single pair, or by every pair.

    Returns
    -------
    Families
        Each window's family, and its lag from that family's reference.

    Examples
    --------
    >>> from stresskit.waveforms import correlate_all
    >>> pulse = np.sinc(np.arange(-50, 50) / 4)
    >>> find_families(correlate_all([pulse, -pulse, np.roll(pulse, 3)])).labels.tolist()
    [0, -1, 0]
    """
    if not isinstance(correlations, CorrelationMatrix | CorrelatedPairs):
        raise ValueError(
            f"correlations must be the result of correlate_all, not {type(correlations).__name__}"
        )
    threshold = check_number("threshold", threshold, 0, 1)
    min_events = check_count("min_events", min_events, 2)
    check_choice("linkage", linkage, ("average", "complete", "single"))
    found = []
    groups = _independent_groups(correlations, threshold, linkage)
    for group in progress([group for group in groups if len(group) >= min_events], "Clustering"):
        coefficient, lag = submatrices(correlations, group)
        for within in _split(coefficient, threshold, linkage):
            if len(within) >= min_events:
                likeness = coefficient[np.ix_(within, within)].sum(axis=1, dtype=float) - 1
                reference = within[likeness.argmax()]
                mean = likeness.mean() / (len(within) - 1)
                found.append((group[within], lag[within, reference], group[reference], mean))
    found.sort(key=lambda family: (-len(family[0]), family[0][0]))
    labels = np.full(len(correlations.windows), -1)
    lags = np.full(len(labels), np.nan)
    for number, (members, lag, _, _) in enumerate(found):
        labels[members], lags[members] = number, lag
    columns = {"events": int, "mean_coefficient": float, "reference": int}
    rows = [(len(members), mean, reference) for members, _, reference, mean in found]
    table = pd.DataFrame(rows, columns=list(columns)).astype(columns).rename_axis("family")
    return Families(labels, lags, table, threshold, correlations)


def submatrices(
    correlations: CorrelationMatrix | CorrelatedPairs, positions: Indices
) -> tuple[Singles, Singles]:
    """Coefficients and lags among some windows. A table lacks the low ones, so they are redone."""
    if isinstance(correlations, CorrelationMatrix):
        cells = np.ix_(positions, positions)
        return correlations.coefficient[cells], correlations.lag[cells]
    windows = correlations.windows
    chosen = Windows(windows.data[positions], windows.reason[positions])
    matrix = matrix_of(chosen, correlations.max_lag)
    return matrix.coefficient, matrix.lag


def _independent_groups(
    correlations: CorrelationMatrix | CorrelatedPairs, threshold: float, linkage: str
) -> list[Indices]:
    count = len(correlations.windows)
    if isinstance(correlations, CorrelationMatrix):
        similar = np.triu((correlations.coefficient >= threshold) & ~correlations.at_edge, 1)
        return groups_of(connected(np.argwhere(similar), count))
    if threshold < correlations.threshold:
        raise ValueError(
            f"threshold is {threshold:g}, but only pairs from {correlations.threshold:g} were kept"
        )

    def measure(pairs: Indices) -> Singles:
        return peaks_of(
            correlations.windows, pairs.astype(np.int32), correlations.max_lag
        ).coefficient

    table = correlations.table
    links = table.loc[table["coefficient"] >= threshold, ["first", "second"]].to_numpy()
    return groups_of(untangle(links, count, measure, threshold, linkage))


def _split(coefficient: Singles, threshold: float, linkage: str) -> list[Indices]:
    tree = hierarchy.linkage(1.0 - squareform(coefficient, checks=False).astype(float), linkage)
    return groups_of(hierarchy.fcluster(tree, 1.0 - threshold, "distance"))
