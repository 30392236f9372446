"""The boundaries along a line, and the probability of one at each place."""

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
from ._cuts import Change, draw_cuts, likely_changes
from ._models import running_sums
from ._other_changes import other_changes
from ._posteriors import Posteriors, pairs_to_join, stress_chance

_EXPECTED_CHANGES = 2.0  # of any kind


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
    seen, intervals = seen.take(np.searchsorted(seen.rows, line.rows)), None

    def factors_at(places: list[Any]) -> list[float]:
        pairs = pairwise(range(len(places) + 1))
        return list(posteriors.factors(everything.labels(places), pairs).values())

    if positions is None:
        random, fewest = np.random.default_rng(settings["seed"]), settings["min_events"]
        sums_at, count = partial(running_sums, seen, executor), len(line.rows)
        drawn = draw_cuts(sums_at, line.cuts, count, fewest, _EXPECTED_CHANGES, random)
        changes, rest = likely_changes(drawn, fewest)
        kept, by_cut = changes, {}
        while True:
            positions = [line.position(change.cut) for change in kept]
            pairs = zip(factors_at(positions), kept, strict=True)
            chances = [stress_chance(factor, change.chance) for factor, change in pairs]
            by_cut |= {change.cut: chance for change, chance in zip(kept, chances, strict=True)}
            joined = dict(pairs_to_join({(n, n + 1): chance for n, chance in enumerate(chances)}))
            if not joined:
                break
            kept = [change for number, change in enumerate(kept) if number not in joined]
        intervals = [change.interval for change in kept]
        cuts, shares = _stress_shares(changes, rest, by_cut)
    else:
        chances = [stress_chance(factor) for factor in factors_at(positions)]
        cuts, shares = line.edges(positions)[None, 1:-1], np.array([chances])

    found = line.boundary_table(
        positions, intervals, probability=chances, bayes_factor=factors_at(positions)
    )
    inversions = tuple(posteriors.of(everything.labels(positions)).values())
    edges = line.edges(positions)
    return (
        found,
        inversions,
        {
            "boundary_probability": _by_position(cuts, shares, line, everything),
            "segment_probability": _by_count(shares),
            "other_changes": _others(seen, edges, inversions, line, everything, settings),
        },
    )


def _stress_shares(
    changes: list[Change], rest: Indices, chances: dict[int, float]
) -> tuple[Indices, Floats]:
    """The cuts of each draw, and the chance that each is a change of stress."""
    cuts = np.column_stack([rest, *(change.drawn for change in changes)])
    unexamined = [stress_chance(1.0)] * rest.shape[1]
    shares = np.array(unexamined + [chances[change.cut] / change.chance for change in changes])
    return cuts.clip(0), (cuts >= 0) * shares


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


def _others(
    seen: Observed,
    edges: Indices,
    inversions: tuple[BayesInversion, ...],
    line: Ordering,
    everything: Ordering,
    settings: dict[str, Any],
) -> pd.DataFrame:
    found = [
        (start + change.cut, kind, change.chance, tuple(start + np.array(change.interval)))
        for (start, stop), result in zip(pairwise(edges), inversions, strict=True)
        for kind, change in other_changes(
            seen.take(slice(start, stop)), line.cuts - start, result.stress, settings
        )
    ]
    cuts, kinds, chances, intervals = ([row[at] for row in sorted(found)] for at in range(4))
    positions = [line.position(cut) for cut in cuts]
    table = line.boundary_table(positions, intervals, probability=chances)
    table.insert(0, "events_before", everything.edges(positions)[1:-1])
    table.insert(0, "kind", pd.Series(kinds, dtype=object))
    return table
