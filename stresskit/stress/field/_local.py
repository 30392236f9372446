"""A block of points with the events around each: all that one task needs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._compile import kernel
from ..._times import DAY_S, seconds_since_1970, time_column
from ..._types import Floats, Indices, Singles
from .._faults import FEWEST_EVENTS
from .._quaternions import about, multiply
from ..bayes import Observed, moment_points
from ._posterior import sample
from ._space import compass_frames, coordinates, extent
from ._weights import weigh

BLOCK = 64  # points
_SEQUENCE_DAYS = 10
_FEWEST, _MOST = 1, 200  # independent events at a point


class Model(NamedTuple):
    """What held-out events choose. There is a length for each coordinate."""

    lengths: Floats
    rake_error: float
    edges: bool


class Events(NamedTuple):
    """The usable `rows` of a catalogue. `ticks` are times, in lengths of a sequence."""

    rows: Indices
    places: Floats
    frames: Floats
    ticks: Singles
    loads: Singles
    variances: Singles

    @classmethod
    def of(cls, catalog: pd.DataFrame, over: list[str]) -> "Events":
        seen = Observed.of(catalog)
        table = catalog.iloc[seen.rows]
        if len(table) < FEWEST_EVENTS:
            raise ValueError(
                f"Too few events: a stress field needs at least {FEWEST_EVENTS}, "
                f"and there are {len(table)} with enough weight"
            )
        faults = [seen.frames[:, 0], *multiply(seen.frames, about(0, 90)).swapaxes(0, 1)]
        loads = np.stack([moment_points(frames) for frames in faults], axis=1, dtype=np.float32)
        places, frames = np.hstack(coordinates(table, over)), compass_frames(table, over)
        return cls(seen.rows, places, frames, _ticks(table), loads, seen.variances.astype("f4"))

    def take(self, rows: Indices | slice) -> "Events":
        return Events._make(array[rows] for array in self)


def _ticks(table: pd.DataFrame) -> Singles:
    ticks = -1e3 * np.arange(1, len(table) + 1)  # an event without a time is in no sequence
    if "time" in table:
        days = (seconds_since_1970(time_column(table, blanks=True)) / DAY_S).to_numpy(float)
        known = days[np.isfinite(days)]
        if len(known) and np.ptp(known):
            length = min(_SEQUENCE_DAYS, extent(known[:, None]) / 200)
            ticks[np.isfinite(days)] = (known - known.min()) / length
    return ticks.astype(np.float32)


class Posterior(NamedTuple):
    """By point: the events' weights, how many independent ones they are worth, and the samples."""

    weights: Singles
    counts: Floats
    means: Singles
    tensors: Singles
    shares: Singles


class Block(NamedTuple):
    """`near` has a row of `events` for each point, the nearest first, padded with −1."""

    places: Floats
    frames: Floats
    near: Indices
    events: Events

    @classmethod
    def of(cls, places: Floats, frames: Floats, near: Indices, events: Events) -> "Block":
        used, renumbered = np.unique(near.clip(0), return_inverse=True)
        near = np.where(near < 0, -1, renumbered.reshape(near.shape))
        return cls(places, frames, near, events.take(used))

    @property
    def offsets(self) -> Floats:
        return self.events.places.take(self.near, axis=0) - self.places[:, None]

    def posterior(self, model: Model, size: int) -> Posterior:
        events, scaled = self.events, self.offsets / model.lengths
        loads = _carried(events.loads, events.frames, self.near, self.frames)
        own = events.variances[self.near]
        offsets, moments = (a.swapaxes(1, 2).astype("f4", "C") for a in (scaled, loads[:, :, 0]))
        ticks, present = events.ticks[self.near], self.near >= 0
        weights, left, alike = weigh(offsets, ticks, own * present, moments, model.edges)
        # Ruptures of one fault say little more than one does, and noise hides their likeness. That
        # widens the posterior more than it should move the estimate. Simulations set these sizes.
        by_chance = max(0.095 - 0.002 * model.rake_error, 0.04)
        repeated = 10 * ((alike - by_chance).clip(0) * model.rake_error / 10) ** 1.5
        counts, if_varied = (_FEWEST + 1 / (left + more + 1 / _MOST) for more in (repeated, 0))
        bolder = np.minimum(5 * counts, if_varied)
        found = sample(loads, own, weights, model.rake_error, counts, bolder, size)
        return Posterior(weights, counts, *found)


@kernel(fastmath=True)
def _carried(loads: Singles, frames: Floats, near: Indices, to: Floats) -> Singles:
    """The events' loads in each point's compass frame, when carried there along a great circle."""
    out = np.empty((len(near), near.shape[1], 3, 5), np.float32)
    for point in range(len(near)):
        for at in range(near.shape[1]):
            cos = sin = 0.0
            here, there = frames[near[point, at]], to[point]
            for k in range(3):
                cos += here[0, k] * there[0, k] + here[1, k] * there[1, k]
                sin += here[0, k] * there[1, k] - here[1, k] * there[0, k]
            size = np.sqrt(cos * cos + sin * sin)
            cos, sin = (cos / size, sin / size) if size > 1e-9 else (1.0, 0.0)
            # In the basis of `to_points`, 3 and 4 turn with north, and 0 and 2 twice as fast.
            cos2, sin2 = cos * cos - sin * sin, 2 * cos * sin
            for row in range(3):
                v, w = loads[near[point, at], row], out[point, at, row]
                w[0], w[1], w[2] = cos2 * v[0] - sin2 * v[2], v[1], sin2 * v[0] + cos2 * v[2]
                w[3], w[4] = cos * v[3] - sin * v[4], sin * v[3] + cos * v[4]
    return out
