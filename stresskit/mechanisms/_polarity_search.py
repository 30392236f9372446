"""The double couples that fit one event's polarities, after Hardebeck & Shearer (2002).

The grid is of null axes, and of turns φ of the T axis about each. A ray at angle θ about the null
axis has an amplitude in proportion to cos 2(θ − φ), so a turn costs two multiplications, and the
turns from 90° to 180° cost none: they get right exactly the picks that the first half get wrong.
"""

from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._types import Floats, Int32s, Singles

_WHOLE = 2**30  # shares are tallied as whole numbers, whose sums do not depend on their order


class Grid(NamedTuple):
    frames: Singles  # two directions normal to each null axis, as (2, 3, axis)
    turns: Floats  # radians, from 0 up to π
    doubled: Singles  # cos 2φ and sin 2φ of the first half of the turns


class Accepted(NamedTuple):
    """Mechanisms as unit T and P axes, with the trials that each passed, and that each won."""

    tension: Floats
    pressure: Floats
    votes: Floats
    wins: Floats

    def take(self, which: NDArray[Any]) -> Self:
        return type(self)(*(values[which] for values in self))

    def sample(self, count: int) -> Self:
        """`count` mechanisms, drawn evenly in proportion to their votes."""
        total = np.cumsum(self.votes)
        return self.take(np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]))


@lru_cache(maxsize=4)
def grid(step: float) -> Grid:
    """Every double couple once, evenly: the null axes lie on a Fibonacci spiral."""
    count = round(2 * np.pi / np.radians(step) ** 2)
    down = (np.arange(count) + 0.5) / count
    azimuth = np.arange(count) * np.pi * (3 - np.sqrt(5))
    north, east, flat = np.cos(azimuth), np.sin(azimuth), np.sqrt(1 - down**2)
    level = np.array([-east, north, np.zeros(count)])
    steep = np.array([-down * north, -down * east, flat])
    quarter = round(90 / step)
    # Each axis starts at its own fraction of a step, so that no plunge of P or T is favoured.
    start = np.arange(count) * np.sqrt(2) % 1 * (np.pi / 2 / quarter)
    cosine, sine = np.cos(start), np.sin(start)
    frames = np.array([cosine * level + sine * steep, cosine * steep - sine * level], np.float32)
    turns = np.linspace(0, np.pi, 2 * quarter, endpoint=False)
    doubled = np.array([np.cos(2 * turns[:quarter]), np.sin(2 * turns[:quarter])], np.float32)
    return Grid(frames, turns, doubled)


def _rays(azimuth: Floats, takeoff: Floats) -> Singles:
    # Not through Axis, since a perturbed take-off angle may leave 0–180°.
    azimuth, takeoff = np.radians(azimuth), np.radians(takeoff)
    flat = np.sin(takeoff)
    rays = np.stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.cos(takeoff)], axis=-1)
    return rays.astype(np.float32)


def fewest_wrong(azimuth: Floats, takeoff: Floats, sign: Floats, step: float) -> int:
    """The fewest picks that any mechanism of the grid contradicts."""
    frames, _, doubled = grid(step)
    wrong = np.empty((doubled.shape[1], frames.shape[2]), np.int32)
    ones = np.ones(sign.size, np.int32)
    _tally(frames, doubled, _rays(azimuth, takeoff), sign.astype(np.float32), ones, wrong)
    return int(min(wrong.min(), sign.size - wrong.max()))


def accept(
    azimuth: Floats, takeoff: Floats, sign: Floats, share: Floats, allowance: float, step: float
) -> Accepted:
    """Search the grid once for each row of angles.

    The picks' `share`s add up to 1. A mechanism wins if the share of its wrong picks is that
    row's least, and passes if it is within `allowance` of it.
    """
    frames, turns, doubled = grid(step)
    votes = _vote(
        frames,
        doubled,
        _rays(azimuth, takeoff),
        sign.astype(np.float32),
        np.rint(share * _WHOLE).astype(np.int32),
        round(allowance * _WHOLE),
    )
    turn, axis = np.nonzero(votes[0])
    first, second = frames[:, :, axis].astype(float)
    cosine, sine = np.cos(turns)[turn], np.sin(turns)[turn]
    tension, pressure = cosine * first + sine * second, cosine * second - sine * first
    return Accepted(tension.T, pressure.T, *votes[:, turn, axis].astype(float))


@kernel(fastmath=True)
def _vote(
    frames: Singles, doubled: Singles, rays: Singles, sign: Singles, share: Int32s, allowance: int
) -> Int32s:
    """How many trials each mechanism passes and wins, as (2, turn, null axis)."""
    quarter, count = doubled.shape[1], frames.shape[2]
    votes = np.zeros((2, 2, quarter * count), np.int32)
    tallies = np.empty((quarter, count), np.int32)
    wrong, total = tallies.reshape(-1), np.int32(0)
    for part in share:
        total = np.int32(total + part)
    for trial in range(len(rays)):
        _tally(frames, doubled, rays[trial], sign, share, tallies)
        least, most = total, np.int32(0)
        for i in range(wrong.size):
            least, most = min(least, wrong[i]), max(most, wrong[i])
        least = min(least, np.int32(total - most))
        for kind in range(2):
            # Rounding moves a tally by up to half a unit a pick, and must not break ties.
            limit = np.int32(least + share.size + (allowance if kind == 0 else 0))
            opposite = np.int32(total - limit)
            for i in range(wrong.size):
                votes[kind, 0, i] += wrong[i] <= limit
                votes[kind, 1, i] += wrong[i] >= opposite
    return votes.reshape(2, 2 * quarter, count)


@kernel(fastmath=True)
def _tally(
    frames: Singles, doubled: Singles, rays: Singles, sign: Singles, share: Int32s, wrong: Int32s
) -> None:
    """Fill `wrong` with the share of the picks that each mechanism contradicts."""
    count = frames.shape[2]
    even, odd = np.empty(count, np.float32), np.empty(count, np.float32)
    wrong.fill(0)
    for pick in range(share.size):
        north, east, down = rays[pick, 0], rays[pick, 1], rays[pick, 2]
        polarity, cost = sign[pick], share[pick]
        for axis in range(count):
            x = north * frames[0, 0, axis] + east * frames[0, 1, axis] + down * frames[0, 2, axis]
            y = north * frames[1, 0, axis] + east * frames[1, 1, axis] + down * frames[1, 2, axis]
            even[axis], odd[axis] = polarity * (x * x - y * y), polarity * (x + x) * y
        for turn in range(doubled.shape[1]):
            cosine, sine = doubled[0, turn], doubled[1, turn]
            for axis in range(count):
                contradicted = even[axis] * cosine + odd[axis] * sine < np.float32(0)
                wrong[turn, axis] += cost if contradicted else np.int32(0)
