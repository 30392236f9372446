"""Stretches where one tensor still serves, but the events fit it better or worse than elsewhere."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats, Indices
from ..stress.rotation import p_value, significance
from ._ordering import Ordering


def misfit_levels(
    misfits: Floats, edges: Indices, line: Ordering, settings: dict[str, Any]
) -> pd.DataFrame:
    """For each segment that has room, the stretch whose misfits stand out most.

    `misfits` are in order, each to its own segment's tensor. The segments share one permutation
    test, so its level holds for the whole line.
    """
    random = np.random.default_rng([settings["seed"], 1])
    may_cut = np.isin(np.arange(len(misfits) + 1), np.append(line.cuts, edges))
    found, shuffled = [], np.zeros(settings["permutations"])
    for number, (start, stop) in enumerate(pairwise(edges)):
        first, last = _stretches(may_cut[start : stop + 1], settings["min_events"])
        if len(first) == 0:
            continue
        values = misfits[start:stop]
        # Wilcoxon's rank sum, because a few large misfits would otherwise decide.
        ranks = pd.Series(values.round(2)).rank().to_numpy()
        ranks = (ranks - ranks.mean()) / max(ranks.std(), 1e-9)
        spread = np.sqrt((last - first) * (1 - (last - first) / len(ranks)))
        scores = _rank_sums(ranks, first, last) / spread
        best = slice(first[scores.argmax()], last[scores.argmax()])
        means = values[best].mean(), np.delete(values, best).mean()
        found.append((number, start + best.start, start + best.stop, *means, scores.max()))
        dealt = (random.permutation(ranks) for _ in shuffled)
        by_chance = [(_rank_sums(each, first, last) / spread).max() for each in dealt]
        shuffled = np.maximum(shuffled, by_chance)

    columns = np.reshape(found, (-1, 6)).T
    segments, starts, stops = columns[:3].astype(int)
    p_values = np.array([p_value(np.append(score, shuffled)) for score in columns[5]])
    table = {
        "segment": segments,
        "start": line.coordinate.array[starts],
        "end": line.coordinate.array[stops - 1],
        "events": stops - starts,
        "mean_misfit": columns[3],
        "misfit_elsewhere": columns[4],
        "p_value": p_values,
        "significant": p_values <= significance(settings["level"]),
    }
    return pd.DataFrame(table)


def _rank_sums(ranks: Floats, first: Indices, last: Indices) -> Floats:
    sums = np.concatenate([[0], ranks.cumsum()])
    return np.abs(sums[last] - sums[first])


def _stretches(may_cut: np.ndarray, shortest: int) -> tuple[Indices, Indices]:
    """Stretches of up to half the events (more, if ties force it), in lengths that grow by 5%."""
    count, edges = len(may_cut) - 1, np.flatnonzero(may_cut)
    lengths = np.unique(
        np.geomspace(shortest, max(count / 2, shortest), 1 + int(20 * np.log(count))).astype(int)
    )
    first = np.tile(edges, len(lengths))
    ends = np.searchsorted(edges, first + np.repeat(lengths.clip(shortest), len(edges)))
    last = edges[ends.clip(max=len(edges) - 1)]
    usable = (ends < len(edges)) & (count - (last - first) >= shortest)
    return first[usable], last[usable]
