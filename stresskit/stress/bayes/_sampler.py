"""Runs several chains on a catalogue, and pools what they saw."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._progress import progress
from ..._threads import blocks, thread_map
from ..._types import Floats, Indices, Singles
from .. import _quaternions as quaternions
from ._background import BLOCK, LANES, fill_blocks
from ._chain import AS_GIVEN, AS_OUTLIER, IN_FAMILY, Chain, sweep
from ._family import FAMILY, JITTER, member_densities
from ._mixture import MOST_FAMILIES, STATE, Events, Scratch
from ._readiness import readiness_table
from ._tensors import blurred

_CHAINS_A_ROUND, _GOOD_ENOUGH = 4, 0.14
_FIRST_COUNT = 8
_FAR_WORSE = 15  # in log likelihood
_MOST_SEEDS, _SEED_NEIGHBOURS = 48, 400
_EVENT_SWEEPS_A_STAGE = 100_000  # between looks at the progress bar and at Ctrl-C
# The turns of a fault's frame that leave its mechanism the same.
_SAME_MECHANISM = np.array([[1, 0, 0, 0], [0, 0, 0, 1], [0, 1, 1, 0], [0, 1, -1, 0]]) / np.sqrt(
    [[1], [1], [2], [2]]
)


class Draws(NamedTuple):
    """Tensors as `points`; the mean `noise`, in radians about one axis; the rest by event."""

    points: Floats
    noise: float
    fault_chance: Floats
    outlier_chance: Floats
    labels: Indices


class Run(NamedTuple):
    """One chain. It takes the events in an `order` of its own, and keeps a state a sweep."""

    order: Indices
    events: Events
    chain: Chain
    states: np.ndarray
    families: np.ndarray
    random: np.random.Generator


def sample(
    frames: Floats,
    trusted: Floats,
    stated: Floats,
    typical_noise: float,
    *,
    independent: bool,
    seed: int,
    brief: bool = False,
) -> Draws:
    """Sample the posterior of events with two `frames` each.

    `trusted` and `stated` are each event's variance beside a typical one's, by its weight and by
    its stated uncertainty. `typical_noise` centres the prior, in radians about one axis. A `brief`
    run is good for the mean tensor only.
    """
    count, parent = len(frames), np.random.default_rng(seed)
    warm_up, length = _schedule(count)
    if brief:
        warm_up, length = warm_up[::4], length // 12
    stride, full = max(_EVENT_SWEEPS_A_STAGE // count, 1), np.full(length, count)
    stages = [(warm_up[part], slice(0)) for part in blocks(len(warm_up), stride)]
    stages += [(full[part], part) for part in blocks(length, stride)]
    for_families, for_blocks = plane_arrays(frames, trusted, stated)
    seeds, most = _seeds(parent.permutation(frames)), 0 if independent else MOST_FAMILIES
    shared = seeds, readiness_table(), typical_noise, bool(stated.std() > 0), most

    def start(random: np.random.Generator) -> Run:
        order = random.permutation(count)
        planes = np.arange(2 * count).reshape(count, 2)[order].ravel()
        events = Events(for_families.take(planes, axis=1), for_blocks[planes], *shared)
        kept = np.zeros(length, STATE), np.zeros((length, MOST_FAMILIES), FAMILY)
        return Run(order, events, _start(events, random), *kept, random)

    runs: list[Run] = []
    for _ in range(1 if brief else _most_rounds(count)):
        fresh = list(map(start, parent.spawn(2 if brief else _CHAINS_A_ROUND)))
        for counts, rows in progress(stages, "Sampling further" if runs else "Sampling"):
            thread_map(partial(_advance, counts, rows), fresh)
        runs = _not_stuck(runs + fresh)
        if len(runs) > 2 and _sampling_error(runs) < _GOOD_ENOUGH:
            break
    return _pool(runs)


def _most_rounds(count: int) -> int:
    """Small catalogues mix well and must be quick; vast ones cannot afford many rounds."""
    return int(np.interp(np.log(count), np.log([100, 300, 1500, 5000, 10_000]), [2, 6, 6, 2, 1]))


def _not_stuck(runs: list[Run]) -> list[Run]:
    """Without the chains that linger where more families fit far worse than another's fewer.

    Families born while the first events came in can hold a wrong tensor in place for long. Such a
    state has no weight in the posterior, but one chain in it would widen the region many times.
    """
    families = np.array([run.states["families"] for run in runs])
    fits = np.array([run.states["log_likelihood"] for run in runs])
    simpler = families.mean(axis=1) < families[..., None] - 0.5
    beaten = (simpler & (np.median(fits, axis=1) > fits[..., None] + _FAR_WORSE)).any(axis=2)
    return [
        run for run, share in zip(runs, beaten.mean(axis=1), strict=True) if share < 0.02
    ] or runs


def _sampling_error(runs: list[Run]) -> float:
    """Of the mean tensor, beside the spread of the posterior, by how far the chains disagree."""
    points = np.array([run.states["point"] for run in runs])
    between = points.mean(axis=1).var(axis=0, ddof=1).sum() / len(runs)
    return math.sqrt(between / (points.var(axis=(0, 1)).sum() + 1e-12))


def _advance(counts: Indices, rows: slice, run: Run) -> None:
    sweep(run.events, run.chain, counts, run.states[rows], run.families[rows], run.random)


def _schedule(count: int) -> tuple[Indices, int]:
    """The events of each sweep that warms a chain up, and the number of sweeps that it keeps.

    Events come in gradually. With few, a chain moves freely between explanations, so it seldom
    settles on a poor one.
    """
    length = int(np.clip(430 * (100 / count) ** 0.25, 150, 600))
    growing = np.geomspace(min(_FIRST_COUNT, count), count, 60 + int(25 * math.log(count)))
    return np.r_[growing.round().astype(int), np.full(60, count)], length


def _pool(runs: list[Run]) -> Draws:
    states = np.concatenate([run.states for run in runs])
    tallies = [run.chain.tally[:, np.argsort(run.order)] for run in runs]
    chances = np.clip(np.sum(tallies, axis=0) / len(states), 0, 1)
    # Families cannot be averaged, so one state names them: the best with their usual number.
    usual = np.bincount(states["families"], states["families"] > 0).argmax()
    best = np.where(states["families"] == usual, states["log_likelihood"], -np.inf).argmax()
    run, row = runs[best // len(runs[0].states)], best % len(runs[0].states)
    nearest = _nearest_family(run.families[row, :usual], run.events.frames)[np.argsort(run.order)]
    labels = _by_size(np.where(chances[IN_FAMILY] > 0.5, nearest, -1))
    points, noise = (
        _with_model_error(states, len(labels), run.random),
        float(states["noise"].mean()),
    )
    return Draws(points, noise, chances[AS_GIVEN], chances[AS_OUTLIER], labels)


def _with_model_error(states: np.ndarray, count: int, random: np.random.Generator) -> Floats:
    """The tensors, blurred by the bias that no number of events takes away.

    Noise hides where the faults really lie, so any error in the fault prior leans on the answer,
    and most on R. The prior is worst when the faults have families or a grain. These sizes
    come from simulations, on designed faults and on real ones; see docs/bayes-inversion.md.
    """
    varied = (1 - states["in_families"]) * (1 - states["grained"].clip(0, 1))
    noise, clustered = states["noise"], np.sqrt(1 - varied)
    in_ratio = 0.85 * noise * count / (count + 100) + 0.3 * clustered + 0.04
    return blurred(states["point"], noise * (0.04 + 0.2 * clustered), noise * in_ratio, random)


def _nearest_family(families: np.ndarray, frames: Singles) -> Indices:
    densities = np.zeros((len(families) + 1, frames.shape[1]), np.float32)
    for family, row in zip(families, densities[1:], strict=True):
        member_densities(tuple(family["centre"]), tuple(family["precision"]), frames, len(row), row)
        row *= family["weight"]
    return (densities[:, ::2] + densities[:, 1::2]).argmax(axis=0) - 1


def _by_size(labels: Indices) -> Indices:
    """Families numbered from the largest. One event is no family."""
    sizes = np.bincount(labels + 1)[1:]
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.append(np.where(sizes > 1, ranks, -1), -1)[labels]


def plane_arrays(frames: Floats, trusted: Floats, stated: Floats) -> tuple[Singles, Singles]:
    """The `frames` and the `planes` of `Events`."""
    # Both planes get the same shake, and the user's seed has no part in it.
    shakes = np.random.default_rng(0).normal(0, np.degrees(JITTER), (len(frames), 1, 3))
    shaken = quaternions.multiply(quaternions.from_turn(shakes), frames).reshape(-1, 4)
    flat = frames.reshape(-1, 4)
    trusted, stated = trusted.repeat(2), stated.repeat(2)
    # About half of a member's scatter is its own noise; the rest is the bend of its fault.
    nearness = 2 / (1 + trusted * (1 + stated) / 2)
    for_families = np.c_[shaken, nearness, nearness**1.5].T
    for_blocks = np.c_[quaternions.to_axes(flat).reshape(-1, 9), trusted, stated]
    return np.ascontiguousarray(for_families, np.float32), for_blocks.astype(np.float32, order="C")


def _seeds(frames: Floats) -> Singles:
    """Both planes of some events, half of them moved to the middle of the mechanisms near them."""
    every = quaternions.multiply(frames[:_SEED_NEIGHBOURS, :1], _SAME_MECHANISM).reshape(-1, 4)
    moved = raw = frames[:_MOST_SEEDS, 0]
    for _ in range(3):
        cosines = moved @ every.T
        moved = (np.sign(cosines) * np.exp(30 * (np.abs(cosines) - 1))) @ every
        moved /= np.linalg.norm(moved, axis=1, keepdims=True)
    both = quaternions.multiply(np.r_[raw[::2], moved][:, None], _SAME_MECHANISM[::2])
    return np.ascontiguousarray(both.reshape(-1, 4).T, np.float32)


def _start(events: Events, random: np.random.Generator) -> Chain:
    planes = len(events.planes)
    count = planes // 2
    states = np.zeros(2, STATE)
    point = random.normal(size=5)
    states["point"], states["noise"] = point / np.linalg.norm(point), events.typical_noise
    states["reliance"], states["outliers"], states["weight"] = 0.5, 0.03, 1
    members = np.zeros((MOST_FAMILIES + 1, planes), np.float32)
    work = Scratch(np.zeros(planes), members, np.zeros(count), np.zeros(count, np.intp))
    every, loose_blocks = np.ones((2, -(-planes // LANES), BLOCK), np.float32)
    fill_blocks(every, events.planes, np.arange(count))
    families, loose = np.zeros(MOST_FAMILIES + 1, FAMILY), np.zeros(count + 1, np.intp)
    return Chain(states, families, work, every, loose_blocks, loose, np.zeros((3, count)))
