"""Boundaries of least total misfit along a line, with their permutation tests."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._executor import Executor
from .._types import Indices
from ..stress import Inversion
from ..stress.internal import FEWEST_EVENTS, Faults
from ..stress.rotation import Alternatives
from ._boundaries import BoundarySearch
from ._levels import misfit_levels
from ._ordering import Ordering
from ._uniformity import UniformityTests

# One boundary in noisy data is the commonest case, and the hardest to detect.
_SPLIT_HEAD_START = 1.0


def found_boundaries(
    faults: Faults, line: Ordering, settings: dict[str, Any], executor: Executor | None
) -> pd.DataFrame:
    search = BoundarySearch(faults, line.cuts, settings["min_events"])

    def alternatives(span: Indices) -> Alternatives:
        cuts = search.cuts_within(span[0], span[-1] + 1) - span[0]
        order, fewest = np.arange(len(span)), settings["min_events"]
        counts = [len(span) // fewest, len(span) // (2 * fewest)]
        tilings = [np.array_split(order, count) for count in counts if count > 2]
        return Alternatives([order], [cuts], fewest, tilings)

    tests = UniformityTests(faults, alternatives, settings, executor)
    edges = [0, len(faults)]
    while tests.rejects(_segments(edges), _SPLIT_HEAD_START):
        if (more := search.rough_edges(len(edges) - 1)) is None:
            break
        # Far from the true cut, the events on its wrong side would pass as one more segment.
        edges = search.refined(more) if search.is_thinned else more

    while True:
        edges = search.refined(edges)
        # One failure is enough, and short pairs are both the quickest and the likeliest to fail.
        pairs = sorted(pairwise(_segments(edges)), key=lambda pair: len(pair[0]) + len(pair[1]))
        if all(tests.pair_p_value(*pair, split_only=True) <= tests.significance for pair in pairs):
            break
        edges = search.rough_edges(len(edges) - 3) or [0, len(faults)]

    intervals = [
        search.interval(*triple) for triple in zip(edges, edges[1:], edges[2:], strict=False)
    ]
    return line.boundary_table(
        [line.position(cut) for cut in edges[1:-1]], intervals, p_value=_p_values(tests, edges)
    )


def tested_boundaries(
    faults: Faults,
    line: Ordering,
    positions: list[Any],
    settings: dict[str, Any],
    executor: Executor | None,
) -> pd.DataFrame:
    edges = line.edges(positions, FEWEST_EVENTS)

    def at_the_boundary(span: Indices) -> Alternatives:
        cut = edges[np.searchsorted(edges, span[0]) + 1] - span[0]
        return Alternatives([np.arange(len(span))], [np.array([cut])])

    tests = UniformityTests(faults, at_the_boundary, settings, executor)
    return line.boundary_table(positions, None, p_value=_p_values(tests, edges))


def _p_values(tests: UniformityTests, edges: Iterable[int]) -> list[float]:
    return [tests.pair_p_value(*pair, split_only=True) for pair in pairwise(_segments(edges))]


def _segments(edges: Iterable[int]) -> list[Indices]:
    return [np.arange(*span) for span in pairwise(edges)]


def level_table(
    labels: Indices, inversions: tuple[Inversion, ...], line: Ordering, settings: dict[str, Any]
) -> pd.DataFrame:
    misfits = np.empty(len(labels))
    for number, inversion in enumerate(inversions):
        misfits[labels == number] = inversion.events["misfit"]
    edges = np.searchsorted(labels[line.rows], np.arange(len(inversions) + 1))
    return misfit_levels(misfits[line.rows], edges, line, settings)
