"""A table of the exact misfit, from which a grid search reads hundreds of models at a stroke.

In the principal frame a fault is three turns: a twist about σ1, a tilt of its normal away from σ1,
and a spin about that normal. Twisting the *stress* about σ1 changes the first alone, so for one
plane and one σ1, all twists and all R are one row of the table, rolled.

A node holds the misfit and its three slopes, a byte each. The size of the first-order estimate
keeps the sharp crease where the misfit is zero, which interpolation between nodes would round off.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compile import kernel, subroutine
from ..._threads import thread_map
from ..._types import Floats, Indices, Singles
from .. import _quaternions as quaternions
from .._grid import Grid
from ._exact import BY_RATIO, BY_SIGMA1, HALF, MISFIT, TINY, TWO, ZERO
from ._misfit import linearized_misfits
from ._stored import stored

Costs = NDArray[np.uint16]
Places = NDArray[np.int32]
Words = NDArray[np.uint16]
Reading = tuple[np.uintp, np.uintp, np.int16, np.int16, np.int16]  # row, start, three offsets

COST_PER_DEGREE = 256
NODE = 3.0  # degrees between nodes in tilt and spin
TILTS, SPINS = round(90 / NODE) + 1, round(360 / NODE)
# Fixed point, so that a row is summed in 16 bits, in units of 1/512°.
_VALUE_SCALE, _SLOPE_SCALE, _OFFSET_SCALE = 4, 64, 8
_VECTOR = 16  # rows are read in multiples of this, to spare the loop a scalar tail
WIDEST_TWIST_STEP = 30  # beyond it the sums would overflow
# Python's literals would turn the arithmetic into float64.
_RIGHT, _STRAIGHT = np.float32(90), np.float32(180)
_ATAN = tuple(map(np.float32, (57.2508, -18.4019, 8.3803, -2.2338)))


class Window(NamedTuple):
    """For each base, its first twist and how many follow. They may pass the end of the row."""

    firsts: Indices
    counts: Indices

    @classmethod
    def whole(cls, bases: int, twists: int) -> "Window":
        return cls(np.zeros(bases, np.intp), np.full(bases, twists))


@stored
def misfit_table(twists: int, ratios: tuple[float, ...]) -> Words:
    """Indexed by (tilt and spin, word, twist and R). Two words hold a node's four bytes.

    Each row is laid down twice over, so that any roll of it is one stretch of memory.
    """
    length = twists * len(ratios)
    table = np.zeros((TILTS, SPINS, 2, 2 * length + _VECTOR), np.uint16)

    def fill(tilt: int) -> None:
        rows = _nodes(tilt * NODE, twists, ratios)
        # Mirroring σ3 reverses spin and twist, which gives the other half.
        mirrored = np.roll(rows[-2:0:-1, :, ::-1], 1, axis=2)
        mirrored[:, [1, 3]] *= -1
        parts = (np.concatenate([rows, mirrored]) + 128).reshape(SPINS, 4, length)
        table[tilt, ..., : 2 * length] = np.tile(parts[:, ::2] << 8 | parts[:, 1::2], 2)

    thread_map(fill, range(TILTS), "Tabulating misfits")
    return table.reshape(TILTS * SPINS, 2, -1)


def _nodes(tilt: float, twists: int, ratios: tuple[float, ...]) -> NDArray[np.int32]:
    """Nodes for spins from 0° to 180°: (spin, value or slope, twist, R)."""
    twist = quaternions.about(0, -np.arange(twists) * 180 / twists)
    unspun = quaternions.multiply(twist, quaternions.about(2, tilt))
    spin = quaternions.about(0, np.arange(SPINS // 2 + 1) * NODE)
    frames = quaternions.multiply(unspun, spin[:, None])[:, :, None]
    solved = linearized_misfits(np.repeat(frames.astype(np.float32), len(ratios), axis=2), ratios)
    turn_axes = quaternions.to_axes(unspun)[:, [0, 2, 0]]
    turn_axes[:, 0] = 1, 0, 0
    slopes = solved[..., BY_SIGMA1:BY_RATIO] @ turn_axes.astype(np.float32).transpose(0, 2, 1)
    fixed = np.concatenate(
        [solved[..., [MISFIT]] * _VALUE_SCALE - 128, slopes * _SLOPE_SCALE], axis=-1
    )
    return np.moveaxis(np.round(fixed).clip(-128, 127).astype(np.int32), -1, 1)


def table_costs(grid: Grid, frames: Floats) -> Costs:
    """The misfit of the better of ``frames[event, plane]``, by event and model."""
    table, places = misfit_table(grid.twists, grid.ratios), locate(grid, frames.reshape(-1, 4))
    costs = np.empty(len(frames) * len(grid) + _VECTOR, np.uint16)
    _read_rows(table, places, grid.twists, len(grid.ratios), costs)
    return costs[:-_VECTOR].reshape(len(frames), -1)


def table_sums(grid: Grid, places: Places, weights: Singles, window: Window) -> Singles:
    """The weighted sum of those misfits, in degrees, by base and model from the window's first.

    Past a base's count of twists, its row means nothing.
    """
    table = misfit_table(grid.twists, grid.ratios)
    sums = np.zeros((places.shape[1], grid.row_length + _VECTOR), np.float32)
    weights = weights / np.float32(COST_PER_DEGREE)
    _sum_rows(table, places, weights, *window, grid.twists, len(grid.ratios), sums)
    return sums[:, :-_VECTOR]


def locate(grid: Grid, frames: Floats | Singles) -> Places:
    """The nodes and the offsets that `_locate` gives, by base and plane."""
    places = np.empty((2, len(grid.bases), len(frames)), np.int32)
    parts = np.ascontiguousarray(frames.T, np.float32)
    _locate(grid.bases.astype(np.float32, order="C"), parts, np.float32(grid.twists), *places)
    return places


@subroutine
def _degrees_of(y: np.float32, x: np.float32) -> np.float32:
    """atan2 in degrees, within 0.005°, at a fraction of the library's cost."""
    across, up = abs(x), abs(y)
    steep = up > across
    t = (across if steep else up) / ((up if steep else across) + TINY)
    u = t * t
    angle = t * (_ATAN[0] + u * (_ATAN[1] + u * (_ATAN[2] + u * _ATAN[3])))
    angle = _RIGHT - angle if steep else angle
    return np.copysign(_STRAIGHT - angle if x < ZERO else angle, y)


@kernel(fastmath=True)
def _locate(
    bases: Singles, frames: Singles, twists: np.float32, nodes: Places, offsets: Places
) -> None:
    """The nearest row and twist of the table, and the offsets from there in twist, tilt, spin.

    Each group is packed into one number, since a loop with more outputs would not vectorise.
    """
    node, spins, scale = np.float32(NODE), np.float32(SPINS), np.float32(_OFFSET_SCALE)
    step = _STRAIGHT / twists
    for base in range(len(bases)):
        a, b, c, d = bases[base, 0], bases[base, 1], bases[base, 2], bases[base, 3]
        for fault in range(frames.shape[1]):
            p, q, r, s = frames[0, fault], frames[1, fault], frames[2, fault], frames[3, fault]
            w, x = a * p + b * q + c * r + d * s, a * q - b * p - c * s + d * r
            y, z = a * r + b * s - c * p - d * q, a * s - b * r + c * q - d * p
            if y * y + z * z > HALF:  # reversing both normal and slip is the same fault
                w, x, y, z = -z, y, -x, w
            total, difference = _degrees_of(x, w), _degrees_of(-y, z)
            tilt = TWO * _degrees_of(np.sqrt(y * y + z * z), np.sqrt(w * w + x * x)) / node
            twist, spin = -(total + difference) / step, (total - difference) / node
            twist_node, tilt_node, spin_node = np.rint(twist), np.rint(tilt), np.rint(spin)
            row = tilt_node * spins + spin_node - spins * np.floor((spin_node + HALF) / spins)
            roll = twist_node - twists * np.floor((twist_node + HALF) / twists)
            nodes[base, fault] = np.int32(row) * 65536 + np.int32(roll)
            offsets[base, fault] = (
                np.int32(np.rint((twist_node - twist) * step * scale)) * 65536
                + (np.int32(np.rint((tilt - tilt_node) * node * scale)) + 128) * 256
                + (np.int32(np.rint((spin - spin_node) * node * scale)) + 128)
            )


@subroutine
def _reading(
    places: Places, base: int, plane: int, first: int | np.intp, twists: int, per_twist: int
) -> Reading:
    node, offsets = places[0, base, plane], places[1, base, plane]
    roll = (node & 0xFFFF) + first
    start = (roll - twists if roll >= twists else roll) * per_twist
    tilt, spin = np.int16((offsets >> 8 & 255) - 128), np.int16((offsets & 255) - 128)
    return np.uintp(node >> 16), np.uintp(start), np.int16(offsets >> 16), tilt, spin


@subroutine
def _estimate(table: Words, reading: Reading, k: int) -> np.int16:
    """Masks and shifts unpack the bytes, which keeps every sum and product in 16 bits."""
    node, start, twist, tilt, spin = reading
    high, low = table[node, 0, start + k], table[node, 1, start + k]
    slopes = (high & 255) * twist + (low >> 8) * tilt + (low & 255) * spin
    return np.int16(abs(np.int16(((high & 0xFF00) >> 1) + slopes - 128 * (twist + tilt + spin))))


@kernel()
def _read_rows(table: Words, places: Places, twists: int, per_twist: int, out: Costs) -> None:
    """A row may run over into the place of the next, which is written later."""
    at, length = np.uintp(0), twists * per_twist
    for plane in range(0, places.shape[2], 2):
        for base in range(places.shape[1]):
            given = _reading(places, base, plane, np.intp(0), twists, per_twist)
            other = _reading(places, base, plane + 1, np.intp(0), twists, per_twist)
            for k in range(np.uintp(-(-length // _VECTOR) * _VECTOR)):
                one, two = _estimate(table, given, k), _estimate(table, other, k)
                out[at + k] = (one if one < two else two) >> 1
            at += np.uintp(length)


@kernel(fastmath=True)
def _sum_rows(
    table: Words,
    places: Places,
    weights: Singles,
    firsts: Indices,
    counts: Indices,
    twists: int,
    per_twist: int,
    sums: Singles,
) -> None:
    for base in range(len(sums)):
        for event in range(len(weights)):
            given = _reading(places, base, 2 * event, firsts[base], twists, per_twist)
            other = _reading(places, base, 2 * event + 1, firsts[base], twists, per_twist)
            weight = weights[event]
            for k in range(np.uintp(-(-counts[base] * per_twist // _VECTOR) * _VECTOR)):
                one, two = _estimate(table, given, k), _estimate(table, other, k)
                sums[base, k] += weight * np.float32(np.int16((one if one < two else two) >> 1))
