"""Stretches where one tensor still serves, but the events fit it better or worse than elsewhere."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..mechanisms._axes import Floats
from ..stress._grid import Indices
from ..stress._permutation import p_value, significance


@dataclass(frozen=True)
class LevelChange:
    segment: int
    start: int
    stop: int
    mean_misfit: float
    misfit_elsewhere: float
    p_value: float


def level_changes(
    misfits: Floats, edges: Indices, cuts: Indices, settings: dict
) -> list[LevelChange]:
    """In each segment, the stretch that stands out most, if it is significant.

    `misfits` are in order, each to its own segment's tensor. The segments share one test, so the
    level holds for the whole line.
    """
    random = np.random.default_rng([settings["seed"], 1])
    may_cut = np.isin(np.arange(len(misfits) + 1), np.append(cuts, edges))
    found, shuffled = [], []
    for number, (start, stop) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
        first, last = _stretches(may_cut[start : stop + 1], settings["min_events"])
        if len(first) == 0:
            continue
        # Ranks, because a few large misfits would otherwise decide.
        ranks = pd.Series(misfits[start:stop].round(2)).rank().to_numpy()
        scores = _scores(ranks, first, last)
        best = scores.argmax()
        found.append((number, start + first[best], start + last[best], scores[best]))
        dealt = (random.permutation(ranks) for _ in range(settings["permutations"]))
        shuffled.append([_scores(values, first, last).max() for values in dealt])

    changes = []
    for number, start, stop, score in found:
        p = p_value(np.append(score, np.max(shuffled, axis=0)))
        if p <= significance(settings["level"]):
            others = np.append(misfits[edges[number] : start], misfits[stop : edges[number + 1]])
            changes.append(
                LevelChange(number, start, stop, misfits[start:stop].mean(), others.mean(), p)
            )
    return changes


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


def _scores(ranks: Floats, first: Indices, last: Indices) -> Floats:
    """The size of Wilcoxon's rank-sum statistic of each stretch, in standard deviations."""
    sums = np.append(0, np.cumsum(ranks - ranks.mean()))
    spread = np.sqrt((last - first) * (1 - (last - first) / len(ranks))) * max(ranks.std(), 1e-9)
    return np.abs(sums[last] - sums[first]) / spread
