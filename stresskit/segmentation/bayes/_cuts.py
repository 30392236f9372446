"""Exact draws of the places where a line of events changes from one model to another.

A model is any column of log likelihoods, and each stretch of the line has one, drawn evenly from
them all. The sum over all ways of cutting takes one pass along the line (Fearnhead 2006).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Indices, Singles

DRAWS = 1000
_MOST_EDGES = 400


class Change(NamedTuple):
    """A likely change: its best `cut`, and its cut in each draw, or −1 in those that lack it."""

    cut: int
    drawn: Indices

    @property
    def chance(self) -> float:
        return float((self.drawn >= 0).mean())

    @property
    def interval(self) -> tuple[int, int]:
        """The first and last cut of the central 95%."""
        present = self.drawn[self.drawn >= 0]
        low, high = np.quantile(present, [0.025, 0.975], method="nearest")
        return min(int(low), self.cut), max(int(high), self.cut)


def draw_cuts(
    sums_at: Callable[[Indices], Singles],
    cuts: Indices,
    count: int,
    min_events: int,
    expected: float,
    random: np.random.Generator,
) -> Indices:
    """A row for each draw: its cuts, as counts of events, from last to first and padded with −1.

    ``sums_at(edges)`` gives each model's log likelihood of the events before each edge. Beforehand,
    `expected` changes are spread evenly over the allowed `cuts`.
    """
    cuts = cuts[(cuts >= min_events) & (cuts <= count - min_events)]
    if len(cuts) == 0:
        return np.full((DRAWS, 0), -1)
    interest = np.ones(len(cuts))
    # A long line is cut at evenly spread places first, then closely where those found a change.
    for _ in range(1 if len(cuts) <= _MOST_EDGES else 2):
        groups = _groups(interest)
        firsts, sizes = np.unique(groups, return_index=True, return_counts=True)[1:]
        edges = np.r_[0, cuts[firsts + sizes // 2], count]
        priors = np.log(np.r_[1, expected * sizes / len(cuts), 1])
        drawn = _draw(sums_at(edges), edges, priors, min_events, random) - 1
        seen = np.convolve(np.bincount(drawn[drawn >= 0], minlength=len(sizes)), [1, 1, 1])[1:-1]
        seen = np.repeat(np.sqrt(seen), sizes)
        interest = 1 + 2 * len(cuts) * seen / max(seen.sum(), 1)
    # An edge stands for all the cuts of its group, as far as they leave room.
    spread = cuts[firsts[drawn.clip(0)] + random.integers(sizes[drawn.clip(0)])]
    cramped = ((drawn[:, 1:] >= 0) & (-np.diff(spread) < min_events)).any(axis=1, keepdims=True)
    return np.where(drawn >= 0, np.where(cramped, edges[drawn + 1], spread), -1)


def _groups(interest: Floats) -> Indices:
    """A number for each cut, shared by neighbours of little interest."""
    if len(interest) <= _MOST_EDGES:
        return np.arange(len(interest))
    return ((interest.cumsum() - interest / 2) / interest.sum() * _MOST_EDGES).astype(np.intp)


def _draw(
    sums: Singles, edges: Indices, priors: Floats, min_events: int, random: np.random.Generator
) -> Indices:
    """The numbers of the inner edges in each draw, padded with −1."""
    count, models = sums.shape
    latest = np.searchsorted(edges, edges - min_events, "right") - 1  # start, for each end
    # before[k] is the log evidence of the events up to a change at edge k. With the sum for a
    # model, opened[k] gives that of the events up to any later edge, over all starts up to k.
    before, opened = np.zeros(count), np.empty_like(sums)
    opened[0] = -sums[0]
    for end in range(1, count):
        ending = sums[end] + opened[latest[end]]
        top = ending.max()
        before[end] = top + np.log(_relative(ending).sum() / models) + priors[end]
        fresh = np.float32(before[end]) - sums[end]
        lesser = np.exp(np.maximum(-np.abs(fresh - opened[end - 1]), -30))
        opened[end] = np.maximum(fresh, opened[end - 1]) + np.log(1 + lesser)

    ends, found = np.full(DRAWS, count - 1), []
    while ends.any():
        starts = np.zeros_like(ends)
        for end in np.unique(ends[ends > 0]):
            draws, room = np.flatnonzero(ends == end), latest[end] + 1
            weights = _relative(sums[end] + opened[room - 1]).cumsum(dtype=float)
            chosen = np.searchsorted(weights, random.random(len(draws)) * weights[-1])
            odds = before[:room, None] - sums[:room, chosen]
            starts[draws] = (odds + random.gumbel(size=odds.shape)).argmax(axis=0)
        ends = starts
        found.append(np.where(ends > 0, ends, -1))
    return np.transpose(found)[:, :-1]


def _relative(logs: Singles) -> Singles:
    """Beside the greatest. The floor keeps off the slow arithmetic of tiny numbers."""
    return np.exp(np.maximum(logs - logs.max(), -50))


def likely_changes(drawn: Indices, min_events: int) -> tuple[list[Change], Indices]:
    """The changes of a typical draw, and the draws without them."""
    counts = (drawn >= 0).sum(axis=1)
    usual = int(np.quantile(counts, 0.5, method="higher"))
    if usual == 0:
        return [], drawn
    tally = np.bincount(drawn[drawn >= 0])
    # The cut itself counts most, so that the best place is the likeliest one of a likely stretch.
    reach = max(min_events // 4, 1)
    near = tally + np.convolve(tally, np.ones(2 * reach + 1))[reach:-reach]
    like = drawn[counts == usual, :usual]
    typical = np.sort(like[np.log(near[like]).sum(axis=1).argmax()])
    distances = np.abs(drawn[..., None] - typical)
    owners, rest, changes = np.where(drawn >= 0, distances.argmin(axis=2), -1), drawn.copy(), []
    for number, cut in enumerate(typical):
        nearest = np.where(owners == number, distances[..., number], np.inf).argmin(axis=1)
        place = np.arange(len(drawn)), nearest
        own = np.where(owners[place] == number, drawn[place], -1)
        rest[place] = np.where(own >= 0, -1, rest[place])
        changes.append(Change(int(cut), own))
    # No one draw need have every change at its best, so each then moves there if it has room.
    for number, change in enumerate(changes):
        own = change.drawn[change.drawn >= 0]
        best = int(own[near[own].argmax()])
        if all(abs(best - it.cut) >= min_events for it in changes if it is not change):
            changes[number] = change._replace(cut=best)
    return changes, rest
