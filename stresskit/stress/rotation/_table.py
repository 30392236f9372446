"""A table of the exact misfit, from which a grid search reads hundreds of models at a stroke.

In the principal frame a fault is three turns: a twist about σ1, a tilt of its normal away from σ1,
and a spin about that normal. Twisting the *stress* about σ1 changes the first alone, so for one
plane and one σ1, all twists and all R are one row of the table, rolled.

A node holds the misfit and its three slopes, a byte each. The size of the first-order estimate
keeps the sharp crease where the misfit is zero, which interpolation between nodes would round off.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..._compile import kernel, subroutine
from ..._threads import thread_map
from ..._types import Floats
from .. import _quaternions as quaternions
from .._grid import Grid
from ._exact import BY_RATIO, BY_SIGMA1, MISFIT
from ._misfit import linearized_misfits

Bytes = NDArray[np.int8]
Costs = NDArray[np.uint16]
Places = NDArray[np.int32]

COST_PER_DEGREE = 256
NODE = 3.0  # degrees between nodes in tilt and spin
TILTS, SPINS = round(90 / NODE) + 1, round(360 / NODE)
# Fixed point, so that a row is summed in 16 bits, in units of 1/512°.
_VALUE_SCALE, _SLOPE_SCALE, _OFFSET_SCALE = 4, 64, 8
_VECTOR = 64  # rows are padded to a multiple of this, to spare the loops a scalar tail
WIDEST_TWIST_STEP = 30  # beyond it the sums would overflow


@lru_cache(maxsize=12)
def misfit_table(twists: int, ratios: tuple[float, ...]) -> Bytes:
    """Indexed by (tilt and spin, value or slope, twist and R)."""
    length = twists * len(ratios)
    table = np.zeros((TILTS, SPINS, 4, -(-length // _VECTOR) * _VECTOR), np.int8)

    def fill(tilt: int) -> None:
        rows = _nodes(tilt * NODE, twists, ratios)
        # Mirroring σ3 reverses spin and twist, which gives the other half.
        mirrored = np.roll(rows[-2:0:-1, :, ::-1], 1, axis=2)
        mirrored[:, [1, 3]] *= -1
        table[tilt, ..., :length] = np.concatenate([rows, mirrored]).reshape(SPINS, 4, length)

    thread_map(fill, range(TILTS), "Tabulating misfits")
    return table.reshape(TILTS * SPINS, 4, -1)


def _nodes(tilt: float, twists: int, ratios: tuple[float, ...]) -> Bytes:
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
    return np.moveaxis(np.round(fixed).clip(-128, 127).astype(np.int8), -1, 1)


def table_costs(grid: Grid, frames: Floats) -> Costs:
    """The misfit of the better of ``frames[event, plane]``, by event and model."""
    table = misfit_table(grid.twists, grid.ratios)
    costs = np.empty((len(frames), len(grid.bases), grid.row_length), np.uint16)
    lines = np.empty((2, 2 * table.shape[2]), np.int16)
    _read_rows(table, locate(grid, frames.reshape(-1, 4)), len(grid.ratios), lines, costs)
    return costs.reshape(len(frames), -1)


def locate(grid: Grid, frames: Floats) -> Places:
    """The nodes and the offsets that `_locate` gives, by base and plane."""
    places = np.empty((2, len(grid.bases), len(frames)), np.int32)
    _locate(np.ascontiguousarray(grid.bases), np.ascontiguousarray(frames.T), grid.twists, *places)
    return places


@subroutine
def _degrees_of(y: float, x: float) -> float:
    """atan2 in degrees, within 0.005°, at a fraction of the library's cost."""
    across, up = abs(x), abs(y)
    steep = up > across
    t = (across if steep else up) / ((up if steep else across) + 1e-30)
    u = t * t
    angle = t * (57.2508 + u * (-18.4019 + u * (8.3803 - 2.2338 * u)))
    angle = 90 - angle if steep else angle
    return math.copysign(180 - angle if x < 0 else angle, y)


@kernel(fastmath=True)
def _locate(bases: Floats, frames: Floats, twists: int, nodes: Places, offsets: Places) -> None:
    """The nearest row and twist of the table, and the offsets from there in twist, tilt, spin.

    Each group is packed into one number, since a loop with more outputs would not vectorise.
    """
    for base in range(len(bases)):
        a, b, c, d = bases[base, 0], bases[base, 1], bases[base, 2], bases[base, 3]
        for fault in range(frames.shape[1]):
            p, q, r, s = frames[0, fault], frames[1, fault], frames[2, fault], frames[3, fault]
            w, x = a * p + b * q + c * r + d * s, a * q - b * p - c * s + d * r
            y, z = a * r + b * s - c * p - d * q, a * s - b * r + c * q - d * p
            if y * y + z * z > 0.5:  # reversing both normal and slip is the same fault
                w, x, y, z = -z, y, -x, w
            total, difference = _degrees_of(x, w), _degrees_of(-y, z)
            tilt = 2 * _degrees_of(math.sqrt(y * y + z * z), math.sqrt(w * w + x * x)) / NODE
            twist, spin = -(total + difference) * (twists / 180), (total - difference) / NODE
            twist_node, tilt_node, spin_node = np.rint(twist), np.rint(tilt), np.rint(spin)
            row = tilt_node * SPINS + spin_node - SPINS * np.floor((spin_node + 0.5) / SPINS)
            roll = twist_node - twists * np.floor((twist_node + 0.5) / twists)
            nodes[base, fault] = row * 65536 + roll
            offsets[base, fault] = (
                np.rint((twist_node - twist) * (180 / twists * _OFFSET_SCALE)) * 65536
                + (np.rint((tilt - tilt_node) * (NODE * _OFFSET_SCALE)) + 128) * 256
                + (np.rint((spin - spin_node) * (NODE * _OFFSET_SCALE)) + 128)
            )


@kernel(fastmath=True)
def _read_rows(
    table: Bytes, places: Places, per_twist: int, lines: NDArray[np.int16], out: Costs
) -> None:
    length, padded = np.uintp(out.shape[2]), np.uintp(table.shape[2])
    for event in range(out.shape[0]):
        for base in range(out.shape[1]):
            # Each row is laid down twice over, so that any roll of it is one stretch of memory.
            for plane in range(2):
                node = np.uintp(places[0, base, 2 * event + plane] >> 16)
                packed = places[1, base, 2 * event + plane]
                twist, tilt, spin = packed >> 16, (packed >> 8 & 255) - 128, (packed & 255) - 128
                for k in range(padded):
                    value = np.int16(
                        (table[node, 0, k] + 128) * 128
                        + table[node, 1, k] * twist
                        + table[node, 2, k] * tilt
                        + table[node, 3, k] * spin
                    )
                    lines[plane, k] = abs(value)
                for k in range(length):
                    lines[plane, length + k] = lines[plane, k]
            first = np.uintp((places[0, base, 2 * event] & 0xFFFF) * per_twist)
            second = np.uintp((places[0, base, 2 * event + 1] & 0xFFFF) * per_twist)
            for k in range(length):
                one, other = lines[0, first + k], lines[1, second + k]
                out[event, base, k] = (one if one < other else other) >> 1
