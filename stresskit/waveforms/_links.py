"""Splits the windows into groups that can be clustered one at a time.

Under any linkage, two clusters merge only if some pair between them reaches the threshold, so a
family lies within one connected part of the graph of such pairs.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from .._types import Floats, Indices, Singles

Measure = Callable[[Indices], Singles]

# A group of this size is quickly clustered from its whole matrix.
_LARGE_GROUP = 2000
# Listed pairs cost more each, so a round may take only this share of the whole matrix's cells.
_ROUND_SHARE = 0.02
_MOST_ROUNDS = 12


def groups_of(labels: NDArray[np.integer]) -> list[Indices]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def connected(links: Indices, count: int) -> Indices:
    """A label for each of `count` nodes, shared by those that `links` (pairs, 2) join."""
    graph = sparse.coo_array((np.ones(len(links), bool), tuple(links.T)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def untangle(
    links: Indices, count: int, measure: Measure, threshold: float, linkage: str
) -> Indices:
    """As `connected`, but a large group that hangs together by chance links is broken up.

    Clusters that are each other's best match merge whatever the others do, so all such merge in one
    round. A link whose "average" or "complete" linkage has fallen below the threshold can never
    recover, and is cut. The families are therefore those of the whole matrix.
    """
    labels = connected(links, count)
    if linkage == "single":
        return labels
    cluster, links = (
        np.arange(count),
        links[np.bincount(labels)[labels[links[:, 0]]] > _LARGE_GROUP],
    )
    tangled, finer = np.isin(labels, labels[links[:, 0]]), labels
    for _ in range(_MOST_ROUNDS):
        largest, work = np.bincount(finer).max(), np.bincount(cluster)[links].prod(axis=1).sum()
        if largest <= _LARGE_GROUP or not 0 < work <= _ROUND_SHARE * largest**2:
            break
        value = _linkage_values(links, cluster, measure, linkage)
        links = links[np.argsort(-value)][: np.count_nonzero(value >= threshold)]
        finer = connected(links, count)[cluster]
        merged = connected(_mutual_best(links, count), count)
        cluster, links = merged[cluster], np.unique(np.sort(merged[links], axis=1), axis=0)
        links = links[links[:, 0] != links[:, 1]]
    return np.where(tangled, count + finer, labels)


def _linkage_values(links: Indices, cluster: Indices, measure: Measure, linkage: str) -> Floats:
    """The mean or the least coefficient between the members of each two linked clusters."""
    sizes, members = np.bincount(cluster), np.argsort(cluster)
    starts, counts = np.cumsum(sizes) - sizes, sizes[links].prod(axis=1)
    firsts, each = np.cumsum(counts) - counts, links.repeat(counts, axis=0)
    within = np.divmod(np.arange(len(each)) - firsts.repeat(counts), sizes[each[:, 1]])
    coefficient = measure(members[starts[each] + np.transpose(within)]).astype(float)
    if linkage == "average":
        return np.add.reduceat(coefficient, firsts) / counts
    return np.minimum.reduceat(coefficient, firsts)


def _mutual_best(links: Indices, count: int) -> Indices:
    """Of `links` sorted best first, those that come first for both of their ends."""
    rank, best = np.arange(len(links))[:, None], np.full(count, len(links))
    np.minimum.at(best, links, rank)
    return links[(best[links] == rank).all(axis=1)]
