"""The state of a chain, and its moves that sort events into outliers, background and families."""

import math
from typing import NamedTuple

import numpy as np

from ..._compile import subroutine
from ..._types import Floats, Indices, Singles
from ._family import (
    FREEDOM,
    LEAST_BEND,
    MOST_BEND,
    NEARNESS,
    Quaternion,
    centre_of,
    draw_precision,
    expectation,
    frame_at,
    member_densities,
    offset,
    pick,
    rough_bonus,
    six,
    stray_chance,
    tensor_at,
    turned,
)
from ._readiness import mean_readiness
from ._tensors import Symmetric, dot, times, unpack

STATE = np.dtype(
    [
        ("point", float, 5),  # the tensor
        ("noise", float),  # radians about one axis
        ("reliance", float),  # on stated uncertainties, from 0 to 1
        ("prior", np.int64),  # a row of FAULT_PRIORS
        ("in_families", float),  # their share of the weight
        ("grain", float, 5),
        ("grained", float),  # its share of the background, once clipped to between 0 and 1
        ("outliers", float),
        ("weight", float),  # of the background, beside those of the families
        ("families", np.int64),
        ("log_likelihood", float),
    ]
)
MOST_FAMILIES = 24
OUTLIER, BACKGROUND = -2, -1
# The prior odds of the first family, and of each further one.
_FIRST_ODDS, _NEXT_ODDS = 0.1, 0.6
_BACKGROUND_WORTH = 0.2  # in the Dirichlet prior of the weights, where a family is worth 1
_OUTLIER_PRIOR = (0.7, 25.0)
_SEED_SPREAD = math.radians(5)


class Events(NamedTuple):
    """The catalogue, two planes an event, in the forms that the kernels take."""

    frames: Singles  # (6, planes), for `member_densities`
    planes: Singles  # (planes, 11), for `fill_blocks`
    seeds: Singles  # (4, seeds): frames near which new families are tried
    readiness: Floats  # `readiness_table()`
    typical_noise: float
    stated: bool  # whether the events state different uncertainties
    most_families: int  # with none allowed, there is no grain either


class Scratch(NamedTuple):
    """The densities of each plane, and where each event belongs at present."""

    background: Floats
    members: Singles  # a row a family
    mixed: Floats  # for each event, the weighted sum over the background and the families
    labels: Indices


@subroutine
def mix(state: np.void, families: np.ndarray, events: Events, work: Scratch, count: int) -> None:
    """Fill `work.members` and `work.mixed`, given `work.background`."""
    mixed, background = work.mixed, work.background
    for event in range(count):
        mixed[event] = state["weight"] * (background[2 * event] + background[2 * event + 1])
    for number in range(state["families"]):
        family, row = families[number], work.members[number]
        member_densities(centre_of(family), six(family["precision"]), events.frames, 2 * count, row)
        _add(mixed, row, family["weight"], count)


@subroutine
def _add(mixed: Floats, row: Singles, weight: float, count: int) -> None:
    for event in range(count):
        mixed[event] = max(mixed[event] + weight * (row[2 * event] + row[2 * event + 1]), 0.0)


@subroutine
def felt(state: np.void, readiness: Floats) -> tuple[Symmetric, float, float]:
    """The tensor, the `mean_readiness` of planes under it, and its log prior."""
    tensor, ratio, log_prior = unpack(state["point"])
    return tensor, mean_readiness(readiness, state["prior"], ratio), log_prior


@subroutine
def total_weight(state: np.void, families: np.ndarray) -> float:
    total = state["weight"]
    for number in range(state["families"]):
        total += families[number]["weight"]
    return total


@subroutine
def _log_likelihood(
    mixed: Floats, row: Singles, change: float, total: float, outliers: float, count: int
) -> float:
    """Of all events, if the weight of the family in `row` were changed."""
    share, logs = (1 - outliers) / (2 * (total + change)), 0.0
    for start in range(0, count, 16):
        running = 1.0
        for event in range(start, min(start + 16, count)):
            changed = mixed[event] + change * (row[2 * event] + row[2 * event + 1])
            running *= outliers + share * max(changed, 0.0)
        logs += math.log(running)
    return logs


@subroutine
def _seed_density(centre: Quaternion, seeds: Singles) -> float:
    """How likely `_draw_family` is to try this centre."""
    total = 0.0
    for at in range(seeds.shape[1]):
        turn, cosine = offset(centre, frame_at(seeds, at))
        square = dot(turn, turn) / (cosine * _SEED_SPREAD) ** 2
        if square < 40:
            total += math.exp(-square / 2) / cosine**4
    return total / seeds.shape[1] * math.sqrt(2 * math.pi) / _SEED_SPREAD**3 + 1e-12


@subroutine
def _draw_family(
    family: np.void,
    state: np.void,
    tensor: Symmetric,
    mean: float,
    others: float,
    seeds: Singles,
    random: np.random.Generator,
) -> float:
    """Make up a family from the prior, near a seed, and return the prior density of its centre."""
    w, x, y, z = frame_at(seeds, int(random.random() * seeds.shape[1]))
    centre = turned((1.0 * w, 1.0 * x, 1.0 * y, 1.0 * z), normal_turn(_SEED_SPREAD, random))
    for at in range(4):
        family["centre"][at] = centre[at]
    family["bend"] = LEAST_BEND * (MOST_BEND / LEAST_BEND) ** random.random()
    family["weight"] = random.standard_gamma(1.0)
    _forget_members(family)
    seen = tensor_at(centre, tensor)
    faithful, rough, shape = expectation(seen, family["bend"], state["noise"], state["prior"], mean)
    odds = faithful, rough, stray_chance(family["weight"] / (family["weight"] + others))
    family["kind"] = pick(odds, random)
    draw_precision(family, shape, state["noise"], random)
    return sum(odds)


@subroutine
def normal_turn(size: float, random: np.random.Generator) -> tuple[float, float, float]:
    x, y = random.standard_normal(), random.standard_normal()
    return size * x, size * y, size * random.standard_normal()


@subroutine
def _forget_members(family: np.void) -> None:
    family["anchored"], family["members"], family["mass"] = False, 0.0, 0.0
    for at in range(6):
        family["scatter"][at] = family["sums"][at // 2] = 0.0


@subroutine
def add_or_remove_families(
    state: np.void,
    families: np.ndarray,
    events: Events,
    work: Scratch,
    count: int,
    tries: int,
    random: np.random.Generator,
) -> None:
    """Reversible jumps (Green 1995), judged on all events wherever they belong."""
    (tensor, mean, _), mixed = felt(state, events.readiness), work.mixed
    total, outliers = total_weight(state, families), state["outliers"]
    now = _log_likelihood(mixed, work.members[0], 0.0, total, outliers, count)
    for _ in range(tries):
        present, adding = state["families"], random.random() < 0.5
        if present == (events.most_families if adding else 0):
            continue
        number = present if adding else int(random.random() * present)
        family, row = families[number], work.members[number]
        if adding:
            density = _draw_family(family, state, tensor, mean, total, events.seeds, random)
            precision = six(family["precision"])
            member_densities(centre_of(family), precision, events.frames, 2 * count, row)
        else:
            seen = tensor_at(centre_of(family), tensor)
            found = expectation(seen, family["bend"], state["noise"], state["prior"], mean)
            density = found[0] + found[1] + stray_chance(family["weight"] / total)
        sign = 1 if adding else -1
        odds = _FIRST_ODDS if present + adding == 1 else _NEXT_ODDS
        odds *= density / _seed_density(centre_of(family), events.seeds)
        change = sign * family["weight"]
        then = _log_likelihood(mixed, row, change, total, outliers, count)
        if math.log(random.random()) < then - now + sign * math.log(odds):
            _add(mixed, row, change, count)
            state["families"] += sign
            now = then
            if not adding:
                families[number] = families[present - 1]
                for at in range(2 * count):
                    row[at] = work.members[present - 1, at]
            total = total_weight(state, families)
    state["log_likelihood"], state["in_families"] = now, max(1 - state["weight"] / total, 0.0)


@subroutine
def sort_events(
    state: np.void,
    families: np.ndarray,
    events: Events,
    work: Scratch,
    count: int,
    random: np.random.Generator,
) -> None:
    """Draw where each event belongs, sum up each family's members, and draw the weights anew."""
    present, frames, members = state["families"], events.frames, work.members
    for number in range(present):
        _forget_members(families[number])
    flat = 2 * total_weight(state, families) * state["outliers"] / (1 - state["outliers"])
    outliers = loose = 0
    for event in range(count):
        left = random.random() * (flat + work.mixed[event]) - flat
        label, plane = OUTLIER if left < 0 else BACKGROUND, 0
        for at in range(2 * present if left >= 0 else 0):
            plane = 2 * event + at % 2
            left -= families[at // 2]["weight"] * members[at // 2, plane]
            if left < 0:
                label = at // 2
                break
        work.labels[event] = label
        outliers, loose = outliers + (label == OUTLIER), loose + (label == BACKGROUND)
        if label >= 0:
            family, frame = families[label], frame_at(frames, plane)
            (x, y, z), _ = offset(centre_of(family), frame)
            nearness = frames[NEARNESS, plane]
            distance = nearness * dot((x, y, z), times(six(family["precision"]), (x, y, z)))
            # Student's t is a normal law whose precision is drawn for each member.
            mass = nearness * 2 * random.standard_gamma((FREEDOM + 3) / 2) / (FREEDOM + distance)
            family["anchored"] |= frame == frame_at(frames, plane ^ 1)
            family["members"] += 1
            family["mass"] += mass
            for at, value in enumerate((x, y, z)):
                family["sums"][at] += mass * value
            for at, value in enumerate((x * x, y * y, z * z, x * y, x * z, y * z)):
                family["scatter"][at] += mass * value

    wild = random.standard_gamma(_OUTLIER_PRIOR[0] + outliers) + 1e-6
    state["outliers"] = wild / (wild + random.standard_gamma(_OUTLIER_PRIOR[1] + count - outliers))
    state["weight"] = random.standard_gamma(_BACKGROUND_WORTH + loose) + 1e-6
    for number in range(present):
        family = families[number]
        family["weight"] = random.standard_gamma(1 + family["members"])
        family["stray_chance"] = stray_chance(family["members"] / count)
        family["rough_bonus"] = rough_bonus(family["members"])
    # Only the weights' ratios count, so their sum keeps its prior, which a new family's must match.
    scale = (random.standard_gamma(_BACKGROUND_WORTH + present) + 1e-6) / total_weight(
        state, families
    )
    state["weight"] *= scale
    for number in range(present):
        families[number]["weight"] *= scale
