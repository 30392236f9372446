import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stresskit.relocation._selection import _clusters


@pytest.mark.parametrize("links", [0, 100, 250, 2000, "one long chain"])
def test_clusters_are_scipys_components_from_the_largest(links):
    random, events = np.random.default_rng(0), 500
    if links == "one long chain":
        order = random.permutation(events)
        one, two = order[:-1], order[1:]
    else:
        one, two = random.integers(events, size=(2, links))
    graph = coo_array((np.ones(len(one)), (one, two)), shape=(events, events))
    component = connected_components(graph, directed=False)[1]
    sizes = np.bincount(component)
    ranks = np.argsort(np.argsort(-sizes, kind="stable")) + 1
    expected = np.where(sizes > 1, ranks, 0)[component]
    assert _clusters(events, one, two, merge=False).tolist() == expected.tolist()
