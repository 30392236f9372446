"""The posterior of the stress at a block of points, from the events around each."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._times import DAY_S, seconds_since_1970, time_column
from ..._types import Floats, Indices, Singles
from .._quaternions import about, multiply, to_axes
from ..bayes import Observed, axes_and_ratios, even_points, moment_points, to_points
from ._kernels import kriging_weights, mean_log_likelihood
from ._space import compass_frames, coordinates, extent

SHARED = 0.1
ROUGH = False
STAGES = ((3, 256), (10, 128), (30, 128), (np.inf, 256))


class Model(NamedTuple):
    """What is chosen by holding events out."""

    lengths: tuple[float, ...]
    noise: float
    friction: float
    margin: float


@dataclass(frozen=True)
class Events:
    """The usable `rows` of a catalogue, as arrays."""

    rows: Indices
    places: Floats
    frames: Floats
    days: Floats
    planes: Singles  # slip, then the null axis and the normal of each plane, as they load a tensor
    variances: Floats
    sequence_days: float

    @classmethod
    def of(cls, catalog: pd.DataFrame, over: list[str]) -> "Events":
        seen = Observed.of(catalog)
        table = catalog.iloc[seen.rows]
        vectors = [moment_points(seen.frames[:, 0])]
        for frames in seen.frames.swapaxes(0, 1):
            vectors.append(moment_points(multiply(frames, about(0, 90))))
            vectors.append(to_points(to_axes(frames)[:, ::-1], 0.0) * 2 / np.sqrt(3))
        days = np.full(len(table), np.nan)
        if "time" in table:
            days = (seconds_since_1970(time_column(table, blanks=True)) / DAY_S).to_numpy(float)
        known = days[np.isfinite(days)]
        brief = min(10, extent(known[:, None]) / 200) if len(set(known[:1000])) > 1 else 0
        places, planes = np.hstack(coordinates(table, over)), np.stack(vectors, 1, dtype=np.float32)
        return cls(
            seen.rows, places, compass_frames(table, over), days, planes, seen.variances, brief
        )

    def take(self, rows: Indices) -> "Events":
        arrays = (self.rows, self.places, self.frames, self.days, self.planes, self.variances)
        return Events(*(array[rows] for array in arrays), self.sequence_days)


@dataclass(frozen=True)
class Block:
    """Some points and the events near them: all that a task needs. −1 in `near` is no event."""

    places: Floats
    frames: Floats
    near: Indices
    events: Events

    @classmethod
    def of(cls, places: Floats, frames: Floats, near: Indices, events: Events) -> "Block":
        used = np.unique(near.clip(0))
        return cls(
            places, frames, np.where(near < 0, -1, used.searchsorted(near)), events.take(used)
        )

    @property
    def offsets(self) -> Floats:
        return self.events.places[self.near] - self.places[:, None]

    @property
    def turns(self) -> Singles:
        """Each event's north at the point, when carried there along a great circle."""
        seen = self.events.frames[:, ::2][self.near].reshape(len(self.near), -1, 3)
        seen = seen @ self.frames.swapaxes(1, 2)
        north, up = seen[:, ::2], seen[:, 1::2]
        turns = north[..., :2] - north[..., 2:] * up[..., :2] / np.maximum(1 + up[..., 2:], 1e-9)
        return turns.astype(np.float32)

    def weigh(self, model: Model) -> tuple[Floats, Floats]:
        events, brief = self.events, self.events.sequence_days
        offsets = np.ascontiguousarray((self.offsets / model.lengths).swapaxes(1, 2), np.float32)
        times = (events.days - np.nanmin(events.days, initial=np.inf)) / (brief or 1)
        times = np.where(np.isnan(times), -1e3 * (1 + events.rows), times).astype(np.float32)
        variances = np.where(self.near < 0, 0, events.variances[self.near]).astype(np.float32)
        return kriging_weights(offsets, times[self.near], variances, SHARED * (brief > 0), ROUGH)

    def posterior(self, model: Model, weights: Floats, counts: Floats) -> tuple[Singles, Singles]:
        """Tensors, by point and component, and their shares, by adaptive importance sampling."""
        turns = self.turns
        tensors = np.tile(even_points(STAGES[0][1]).T.astype(np.float32), (len(turns), 1, 1))
        proposed = np.float32(0)
        for stage, (most, _) in enumerate(STAGES, 1):
            fit = log_likelihood(model, self.events, self.near, turns, weights, tensors)
            fit = fit * np.minimum(counts, most).astype(np.float32)[:, None] - proposed
            shares = np.exp(fit - fit.max(axis=1, keepdims=True))
            shares /= shares.sum(axis=1, keepdims=True)
            if stage < len(STAGES):
                tensors, proposed = _propose(tensors, shares, STAGES[stage][1])
        return tensors, shares


def log_likelihood(
    model: Model, events: Events, near: Indices, turns: Singles, weights: Floats, tensors: Singles
) -> Singles:
    terms, series = _readiness(model.friction, model.margin)
    lode = _lode(tensors)
    scale = series[0] + lode * (series[1] + lode * (series[2] + lode * series[3]))
    tensors = np.concatenate([tensors, scale[:, None]], axis=1)
    widths = (np.radians(model.noise) * 2 * np.sqrt(events.variances)).astype(np.float32)
    return mean_log_likelihood(events.planes, widths, near, turns, weights, tensors, terms)


def _lode(tensors: Singles) -> Singles:
    """The determinant, scaled to run from −1 to 1. It depends on R alone."""
    a, b, c, d, e = np.moveaxis(tensors, -2, 0)
    upright = b * (3 * (a * a + c * c) - b * b - 1.5 * (d * d + e * e))
    return upright + 1.5 * 3**0.5 * (a * (d * d - e * e) + 2 * c * d * e)


@cache
def _readiness(friction: float, margin: float) -> tuple[Singles, Singles]:
    """The terms of a plane's distance from failure, and a cubic in `_lode` that normalises it."""
    terms = np.array([np.hypot(1, friction), 1, friction]) / np.hypot(1, friction) / margin
    ratios = np.linspace(0, 1, 21)
    values = np.c_[0 * ratios, ratios, 1 + 0 * ratios] - (1 + ratios[:, None]) / 3
    values *= np.sqrt(2) / np.linalg.norm(values, axis=1, keepdims=True)
    squares = axes_and_ratios(even_points(4000))[0][:, 0] ** 2
    tension = squares @ values.T
    shear = np.sqrt((squares @ values.T**2 - tension**2).clip(0))
    ready = np.mean(1 / (1 + (terms[0] - terms[1] * shear - terms[2] * tension) ** 4), axis=0)
    series = np.polyfit(_lode(to_points(np.eye(3), ratios).T), 1 / ready, 3)[::-1]
    return terms.astype(np.float32), series.astype(np.float32)


@cache
def normal_points(count: int) -> Singles:
    """Even draws of a normal law in four dimensions, in opposite pairs."""
    steps = 1.1673039782614187 ** -np.arange(1, 5)
    half = ndtri((0.5 + np.arange(1, count // 2 + 1) * steps[:, None]) % 1)
    half = np.linalg.solve(np.linalg.cholesky(half @ half.T / (count // 2)), half)
    return np.c_[half, -half].astype(np.float32)


def mean_tensors(tensors: Singles, shares: Singles) -> Singles:
    means = (tensors @ shares[..., None])[..., 0]
    return means / np.linalg.norm(means, axis=1, keepdims=True)


def _propose(tensors: Singles, shares: Singles, count: int) -> tuple[Singles, Singles]:
    """New tensors from a normal law a little wider than these, and their log density."""
    mean = mean_tensors(tensors, shares)[..., None]
    cosines = mean.swapaxes(1, 2) @ tensors
    across = tensors - mean * cosines
    # A few heavy samples say little of the spread, so the others keep some weight.
    thin = (shares**2).sum(axis=1, keepdims=True)
    kept = (1 - thin) * shares + thin / shares.shape[1]
    spreads, directions = np.linalg.eigh((across * kept[:, None]) @ across.swapaxes(1, 2))
    widen = 1.3 / np.maximum(1 - spreads.sum(axis=1, keepdims=True), 0.3)
    steps = directions[..., 1:] * np.sqrt(widen * spreads[:, 1:].clip(1e-8))[:, None]
    normal = normal_points(count)
    moved = mean + steps @ normal
    sizes = np.sqrt((moved * moved).sum(axis=1))
    return moved / sizes[:, None], 5 * np.log(sizes) - (normal * normal).sum(axis=0) / 2
