"""A Markov chain over the tensor, the noise, the faults' readiness to slip, and the families."""

import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._compile import kernel, subroutine
from ..._types import Floats, Indices, Singles
from ._background import background_densities, fill_blocks, set_noise
from ._family import (
    LEAST_BEND,
    MOST_BEND,
    STRAY,
    centre_of,
    draw_precision,
    expectation,
    move_centre,
    pick,
    readings,
    swap_planes,
    tensor_at,
)
from ._mixture import (
    Events,
    Scratch,
    add_or_remove_families,
    felt,
    mix,
    normal_turn,
    sort_events,
    total_weight,
)
from ._readiness import CHANCE, FAULT_PRIORS, unpack_grain
from ._tensors import Symmetric

_NOISE_RANGE = math.radians(1), math.radians(35)
_NOISE_DOUBT = 0.7  # the prior's standard deviation of the noise's logarithm
# The grain's share walks past 0 and 1, so that it is often exactly none or all.
_GRAIN_SIZE, _GRAIN_ODDS, _GRAINED_LIMIT = 0.5, 0.25, 2.0
_JUMPS = 6
# The tensor gets more steps in a sweep when they are cheap; a family costs as much as ten events.
_FEWEST_STEPS, _MOST_STEPS, _STEP_BUDGET = 6, 30, 800
_NOISE_STEP, _PRIOR_STEP, _RELIANCE_STEP, _GRAIN_STEP, _GRAINED_STEP, _TENSOR_STEP = range(6)
# Rows of the tally, which sums each event's chances over the sweeps.
AS_GIVEN, AS_OUTLIER, IN_FAMILY = range(3)


class Chain(NamedTuple):
    """All that a chain changes. A state has a second row, for the move that is being tried."""

    states: np.ndarray
    families: np.ndarray
    work: Scratch
    blocks: Singles  # of all events
    loose_blocks: Singles  # of the events that are in no family
    loose: Indices
    tally: Floats


@subroutine
def _weigh_background(
    state: np.void, tensor: Symmetric, mean: float, blocks: Singles, count: int, out: Floats
) -> None:
    (grain, usual), share = unpack_grain(state["grain"]), min(max(state["grained"], 0.0), 1.0)
    ready = (1 - share) / mean
    background_densities(blocks, count, tensor, state["prior"], ready, grain, share / usual, out)


@subroutine
def _log_posterior(
    state: np.void, families: np.ndarray, events: Events, chain: Chain, loose: int
) -> float:
    """Given which events are in which family. The grain's own steps keep its prior."""
    tensor, mean, total = felt(state, events.readiness)
    noise, prior, densities = state["noise"], state["prior"], chain.work.background
    total += math.log(FAULT_PRIORS[prior, CHANCE] * (_GRAIN_ODDS if state["grained"] > 0 else 1))
    total -= (math.log(noise / events.typical_noise) / _NOISE_DOUBT) ** 2 / 2
    for number in range(state["families"]):
        total += readings(families[number], tensor, noise, prior, mean)[0]
    _weigh_background(state, tensor, mean, chain.loose_blocks, loose, densities)
    share = (1 - state["outliers"]) * state["weight"] / (2 * total_weight(state, families))
    for start in range(0, loose, 16):
        running = 1.0
        for event in range(start, min(start + 16, loose)):
            running *= state["outliers"] + share * (densities[2 * event] + densities[2 * event + 1])
        total += math.log(running)
    return total


@subroutine
def _shake(point: Floats, keep: float, size: float, random: np.random.Generator) -> float:
    """Keep a part of the point, add normal errors, and return its length."""
    length = 0.0
    for at in range(5):
        point[at] = keep * point[at] + size * random.standard_normal()
        length += point[at] * point[at]
    return math.sqrt(length)


@subroutine
def _walk(events: Events, chain: Chain, loose: int, random: np.random.Generator) -> None:
    """Metropolis steps of what all events share."""
    states, families = chain.states, chain.families
    state, trial = states[0], states[1]
    set_noise(chain.loose_blocks, loose, state["noise"], state["reliance"])
    now = _log_posterior(state, families, events, chain, loose)
    fineness = 1 / math.sqrt(1 + loose + 2 * state["families"])
    cost = 10 + loose + 10 * state["families"]
    for step in range(_TENSOR_STEP + min(max(_STEP_BUDGET // cost, _FEWEST_STEPS), _MOST_STEPS)):
        states[1] = states[0]
        if step == _NOISE_STEP:
            trial["noise"] *= math.exp(1.5 * fineness * random.standard_normal())
            if not _NOISE_RANGE[0] < trial["noise"] < _NOISE_RANGE[1]:
                continue
        elif step == _PRIOR_STEP:
            trial["prior"] = int(random.random() * len(FAULT_PRIORS))
        elif step == _RELIANCE_STEP:
            if not events.stated:
                continue
            trial["reliance"] = random.random()
        elif step == _GRAIN_STEP:
            # A step that keeps the normal prior. A grain that no event feels is drawn afresh.
            part = min(2 * fineness / max(min(state["grained"], 1.0), 1e-9), 1.0)
            _shake(trial["grain"], math.sqrt(1 - part * part), part * _GRAIN_SIZE, random)
            if state["grained"] <= 0:
                states[0] = states[1]
                continue
        elif step == _GRAINED_STEP:
            trial["grained"] += 0.15 * 10 ** random.random() * random.standard_normal()
            if not (events.most_families and abs(trial["grained"]) < _GRAINED_LIMIT):
                continue
        else:
            size = (state["noise"] + 0.08) * fineness * 0.7 * 4 ** random.random()
            length = _shake(trial["point"], 1.0, 1.0 if step % 10 == 1 else size, random)
            for at in range(5):
                trial["point"][at] /= length
        renoised = step in (_NOISE_STEP, _RELIANCE_STEP)
        if renoised:
            set_noise(chain.loose_blocks, loose, trial["noise"], trial["reliance"])
        then = _log_posterior(trial, families, events, chain, loose)
        if math.log(random.random()) < then - now:
            states[0], now = states[1], then
        elif renoised:
            set_noise(chain.loose_blocks, loose, state["noise"], state["reliance"])


@subroutine
def _adjust_families(
    state: np.void, families: np.ndarray, readiness: Floats, random: np.random.Generator
) -> None:
    """Move each family's centre and bend, then draw its plane and its precision."""
    noise, prior, spare = state["noise"], state["prior"], len(families) - 1
    (tensor, mean, _), trial = felt(state, readiness), families[spare]
    for number in range(state["families"]):
        family = families[number]
        now = readings(family, tensor, noise, prior, mean)
        for step in range(4):
            families[spare] = families[number]
            if step == 0:
                trial["bend"] *= math.exp(0.5 * random.standard_normal())
                if not LEAST_BEND < trial["bend"] < MOST_BEND:
                    continue
            else:
                size = 1.2 * math.sqrt((noise**2 + trial["bend"] ** 2) / (1 + trial["mass"]))
                move_centre(trial, normal_turn(size, random))
            then = readings(trial, tensor, noise, prior, mean)
            if math.log(random.random()) < then[0] - now[0]:
                families[number], now = families[spare], then
        reading = pick(now[1], random)
        family["kind"] = reading % 3
        if reading >= 3:
            swap_planes(family)
        seen = tensor_at(centre_of(family), tensor)
        _, _, shape = expectation(seen, family["bend"], noise, prior, mean)
        draw_precision(family, shape, noise, random)


@subroutine
def _count_chances(state: np.void, families: np.ndarray, work: Scratch, tally: Floats) -> None:
    flat = 2 * total_weight(state, families) * state["outliers"] / (1 - state["outliers"])
    for event in range(tally.shape[1]):
        given, stray, inside = flat / 2 + state["weight"] * work.background[2 * event], flat, 0.0
        for number in range(state["families"]):
            family, row = families[number], work.members[number]
            both = family["weight"] * (row[2 * event] + row[2 * event + 1])
            given += family["weight"] * row[2 * event]
            stray, inside = stray + both * (family["kind"] == STRAY), inside + both
        share = 1 / (flat + work.mixed[event])
        tally[AS_GIVEN, event] += share * given
        tally[AS_OUTLIER, event] += share * stray
        tally[IN_FAMILY, event] += share * inside


@subroutine
def _list_loose(labels: Indices, loose: Indices) -> int:
    """List the events that are in no family, and count them."""
    count = 0
    for event in range(len(labels)):
        loose[count] = event
        count += labels[event] < 0
    return count


def _compile_sweep(checksum: int) -> Callable[..., int]:
    """numba's cache notices a change in a kernel's own file or closure, but not in its helpers."""

    @kernel()
    def sweep(
        events: Events,
        chain: Chain,
        counts: Indices,
        kept: np.ndarray,
        kept_families: np.ndarray,
        random: np.random.Generator,
    ) -> int:
        """A sweep for each of `counts`, over that many events. States are recorded in `kept`."""
        state, families, work = chain.states[0], chain.families, chain.work
        for number, count in enumerate(counts):
            set_noise(chain.blocks, count, state["noise"], state["reliance"])
            tensor, mean, _ = felt(state, events.readiness)
            _weigh_background(state, tensor, mean, chain.blocks, count, work.background)
            mix(state, families, events, work, count)
            add_or_remove_families(state, families, events, work, count, _JUMPS, random)
            if len(kept):
                _count_chances(state, families, work, chain.tally)
                kept[number] = chain.states[0]
                for at in range(state["families"]):
                    kept_families[number, at] = families[at]
            sort_events(state, families, events, work, count, random)
            loose = _list_loose(work.labels[:count], chain.loose)
            fill_blocks(chain.loose_blocks, events.planes, chain.loose[:loose])
            _walk(events, chain, loose, random)
            _adjust_families(state, families, events.readiness, random)
        return checksum

    return sweep


_KERNELS = "_background", "_chain", "_family", "_mixture", "_readiness", "_tensors"
CHECKSUM = sum(zlib.crc32(Path(__file__).with_stem(name).read_bytes()) for name in _KERNELS)
sweep = _compile_sweep(CHECKSUM)
