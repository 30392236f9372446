"""The models of a grid search: σ1 on a lattice, σ3 twisted about it, and values of R."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np

from .._types import Floats, Indices, Mask
from ..mechanisms import Axis
from . import _quaternions as quaternions

DEFAULT_STEP = 5.0
ALL_RATIOS = tuple(tenth / 10 for tenth in range(11))


class Lattice:
    """Cells about `step` degrees wide that tile the lower hemisphere, in rings of one plunge."""

    def __init__(self, step: float) -> None:
        self.step = step
        plunges = np.linspace(0, 90, math.ceil(90 / step - 1e-9) + 1)
        self._ring_width = plunges[1]
        # Opposite horizontal directions are one axis, so the first ring is a half circle.
        self._spans = np.where(plunges == 0, 180.0, 360.0)
        cells = np.ceil(self._spans * np.cos(np.radians(plunges)) / step - 1e-9)
        self._counts = np.maximum(cells, 1).astype(np.intp)
        self._firsts = np.cumsum(self._counts) - self._counts
        ring = np.repeat(np.arange(len(plunges)), self._counts)
        place = np.arange(len(ring)) - self._firsts[ring]
        self.centers = Axis(place * (self._spans / self._counts)[ring], plunges[ring])
        edges = np.clip(np.append(plunges, 90 + plunges[1]) - plunges[1] / 2, 0, 90)
        self.shares = (np.diff(np.sin(np.radians(edges))) / self._counts)[ring]

    def cells(self, vectors: Floats) -> Indices:
        """The cell that holds each direction."""
        azimuth, plunge = Axis.from_vector(vectors)
        ring = np.round(plunge / self._ring_width).astype(np.intp)
        place = np.round(azimuth * self._counts[ring] / self._spans[ring]).astype(np.intp)
        return self._firsts[ring] + place % self._counts[ring]

    def axes(self, cells: Indices | Mask) -> Axis:
        return Axis(self.centers.azimuth[cells], self.centers.plunge[cells])


lattice = cache(Lattice)


@dataclass(frozen=True)
class Cone:
    """The directions within `radius` degrees of an axis."""

    axis: Axis
    radius: float

    def holds(self, vectors: Floats) -> Mask:
        return np.abs(vectors @ self.axis.vector) >= np.cos(np.radians(self.radius)) - 1e-12


@dataclass(frozen=True, eq=False)
class Grid:
    """Model number ``(base * twists + twist) * len(ratios) + ratio``."""

    bases: Floats  # quaternions of (σ1, σ2, σ3) at no twist
    twists: int  # in half a turn
    ratios: tuple[float, ...]
    step: float
    cone: Cone | None = None

    @classmethod
    @lru_cache(maxsize=8)
    def regular(
        cls,
        step: float,
        ratios: tuple[float, ...],
        twist_step: float | None = None,
        cone: Cone | None = None,
    ) -> "Grid":
        return cls(
            _bases(lattice(step).centers, cone),
            math.ceil(180 / (twist_step or step) - 1e-9),
            ratios,
            step,
            cone,
        )

    def finer_near(self, sigma1: Floats, factor: int) -> "Grid":
        """A grid `factor` times as dense, for σ1 within one present step of the given vectors."""
        centers = lattice(self.step / factor).centers.vector
        near = np.abs(centers @ sigma1.T).max(axis=1) >= np.cos(np.radians(self.step))
        # Offset copies of each base give the finer twist, so the same table serves.
        offsets = quaternions.about(0, np.arange(factor) * 180 / self.twists / factor)
        bases = _bases(lattice(self.step / factor).axes(near), self.cone)
        bases = quaternions.multiply(bases[:, None], offsets).reshape(-1, 4)
        return replace(self, bases=bases, step=self.step / factor)

    def take(self, bases: Indices | Mask | slice) -> "Grid":
        return replace(self, bases=self.bases[bases])

    @property
    def row_length(self) -> int:
        """Models for each base."""
        return self.twists * len(self.ratios)

    def __len__(self) -> int:
        return len(self.bases) * self.row_length

    @cached_property
    def twist_turns(self) -> Floats:
        return quaternions.about(0, np.arange(self.twists) * 180 / self.twists)

    def models(self, numbers: Indices) -> tuple[Floats, Floats]:
        """The orientation and R of each model."""
        orientation, ratio = np.divmod(numbers, len(self.ratios))
        base, twist = np.divmod(orientation, self.twists)
        turned = quaternions.multiply(self.bases[base], self.twist_turns[twist])
        return turned, np.array(self.ratios)[ratio]


def _bases(sigma1: Axis, cone: Cone | None) -> Floats:
    if cone is not None:  # its own axis too, since a narrow one may hold no other
        inside = cone.holds(sigma1.vector)
        sigma1 = Axis(*map(np.append, (angles[inside] for angles in sigma1), cone.axis))
    turned = quaternions.about(2, sigma1.azimuth), quaternions.about(1, -sigma1.plunge)
    return quaternions.multiply(*turned)
