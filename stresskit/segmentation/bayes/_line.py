"""The boundaries along a line, and the probability of one at each place."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._executor import Executor
from ..._types import Floats, Indices
from ...stress import BayesInversion
from ...stress.bayes import Observed
from .._ordering import Ordering
from ._cuts import DRAWS, Change, draw_cuts, likely_changes
from ._models import running_sums
from ._other_changes import other_changes
from ._posteriors import Posteriors, pairs_to_join, stress_chance

_EXPECTED_CHANGES = 2.0  # of any kind
# Where the faults change and the quick search needs no second tensor, it is far too sure, for it
# counts every member of a family. This is the usual Bayes factor of the posteriors at such places.
_FACTOR_IF_ONE_FITS = 0.25


def weigh_line(
    catalog: pd.DataFrame,
    line: Ordering,
    everything: Ordering,
    positions: list[Any] | None,
    settings: dict[str, Any],
    executor: Executor | None,
) -> tuple[pd.DataFrame, tuple[BayesInversion, ...], dict[str, Any]]:
    """The boundaries, the segments' posteriors, and the further fields of a `Segmentation`.

    `line` has the events that count, and `everything` has all.
    """
    seen, posteriors = Observed.of(catalog), Posteriors(catalog, settings["seed"], executor)
    seen, fewest = seen.take(np.searchsorted(seen.rows, line.rows)), settings["min_events"]

    def factors_at(places: list[Any]) -> list[float]:
        pairs = pairwise(range(len(places) + 1))
        return list(posteriors.factors(everything.labels(places), pairs).values())

    is_search = positions is None
    if positions is None:
        random, sums_at = (
            np.random.default_rng(settings["seed"]),
            partial(running_sums, seen, executor),
        )
        drawn = draw_cuts(sums_at, line.cuts, len(line.rows), fewest, _EXPECTED_CHANGES, random)
        changes, rest = likely_changes(drawn, fewest)
        kept, chances = _judged(changes, lambda cuts: factors_at(list(map(line.position, cuts))))
        positions = [line.position(change.cut) for change in kept]
    else:
        cuts, rest = line.edges(positions)[1:-1].tolist(), np.empty((DRAWS, 0), np.intp)
        changes = kept = [Change(cut, np.full(DRAWS, cut)) for cut in cuts]
        chances = dict(zip(cuts, map(stress_chance, factors_at(positions)), strict=True))
    inversions = tuple(posteriors.of(everything.labels(positions)).values())
    others = other_changes(seen, line, line.edges(positions), inversions, settings)

    # Each cut of each draw is a change of stress with some chance, whether it was judged or not.
    weighed = [(it.drawn, chances[it.cut] / it.chance) for it in changes]
    weighed += [(column, stress_chance(1.0)) for column in rest.T]
    for kind, other in others if is_search else []:
        if kind == "faults" and all(abs(other.cut - it.cut) >= fewest for it in changes):
            weighed.append((other.drawn, stress_chance(_FACTOR_IF_ONE_FITS)))
    drawn = np.reshape([column for column, _ in weighed], (-1, DRAWS)).T.astype(np.intp)
    shares = (drawn >= 0) * np.array([share for _, share in weighed])

    found = line.boundary_table(
        positions,
        [change.interval for change in kept] if is_search else None,
        probability=[chances[change.cut] for change in kept],
        bayes_factor=factors_at(positions),
    )
    more = {
        "boundary_probability": _by_position(drawn.clip(0), shares, line, everything),
        "segment_probability": _by_count(shares),
        "other_changes": _other_table(others, line, everything),
    }
    return found, inversions, more


def _judged(
    changes: list[Change], factors_at: Callable[[list[int]], list[float]]
) -> tuple[list[Change], dict[int, float]]:
    """The changes that are likely of stress; and by cut, the last chance that each was given."""
    by_cut: dict[int, float] = {}
    while True:
        cuts = [change.cut for change in changes]
        chances = list(map(stress_chance, factors_at(cuts), [change.chance for change in changes]))
        by_cut |= zip(cuts, chances, strict=True)
        joined = dict(pairs_to_join({(n, n + 1): chance for n, chance in enumerate(chances)}))
        if not joined:
            return changes, by_cut
        changes = [change for number, change in enumerate(changes) if number not in joined]


def _by_position(
    cuts: Indices, shares: Floats, line: Ordering, everything: Ordering
) -> pd.DataFrame:
    totals = np.bincount(cuts.ravel(), shares.ravel(), len(line.rows))
    positions = line.position_column([line.position(cut) for cut in line.cuts])
    return pd.DataFrame(
        {
            "events_before": everything.coordinate.searchsorted(positions),
            "position": positions,
            "probability": totals[line.cuts] / len(cuts),
        }
    )


def _by_count(shares: Floats) -> pd.Series:
    """Of each number of segments, taking the cuts of one draw as independent."""
    counts = np.zeros((len(shares), shares.shape[1] + 1))
    counts[:, 0] = 1
    for share in shares.T[..., None]:
        counts = counts * (1 - share) + np.roll(counts, 1, axis=1) * share
    chances = np.trim_zeros(counts.mean(axis=0), "b")
    return pd.Series(
        chances, pd.Index(1 + np.arange(len(chances)), name="segments"), name="probability"
    )


def _other_table(
    others: list[tuple[str, Change]], line: Ordering, everything: Ordering
) -> pd.DataFrame:
    positions = [line.position(change.cut) for _, change in others]
    table = line.boundary_table(
        positions,
        [change.interval for _, change in others],
        probability=[change.chance for _, change in others],
    )
    table.insert(0, "events_before", everything.edges(positions)[1:-1])
    table.insert(0, "kind", pd.Series([kind for kind, _ in others], dtype=object))
    return table
