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

from ..._compile import kernel, lane_function
from ..._threads import thread_map
from ..._types import Floats
from .. import _quaternions as quaternions
from ._exact import BY_RATIO, BY_SIGMA1, MISFIT
from ._misfit import linearized_misfits

Bytes = NDArray[np.int8]
Costs = NDArray[np.uint16]
Places = NDArray[np.int16]

COST_PER_DEGREE = 256
_NODE = 3.0  # degrees between nodes in tilt and spin
_TILTS, _SPINS = round(90 / _NODE) + 1, round(360 / _NODE)
# Fixed point, so that a row is summed in 16 bits, in units of 1/512°.
_VALUE_SCALE, _SLOPE_SCALE, _OFFSET_SCALE = 4, 64, 8
_VECTOR = 64  # rows are padded to a multiple of this, to spare the loops a scalar tail
WIDEST_TWIST_STEP = 30  # beyond it the sums would overflow


@lru_cache(maxsize=12)
def misfit_table(twists: int, ratios: tuple[float, ...]) -> Bytes:
    """Indexed by (tilt and spin, value or slope, twist and R)."""
    length = twists * len(ratios)
    table = np.zeros((_TILTS, _SPINS, 4, -(-length // _VECTOR) * _VECTOR), np.int8)

    def fill(tilt: int) -> None:
        rows = _nodes(tilt * _NODE, twists, ratios)
        # Mirroring σ3 reverses spin and twist, which gives the other half.
        mirrored = np.roll(rows[-2:0:-1, :, ::-1], 1, axis=2)
        mirrored[:, [1, 3]] *= -1
        table[tilt, ..., :length] = np.concatenate([rows, mirrored]).reshape(_SPINS, 4, length)

    thread_map(fill, range(_TILTS), "Tabulating misfits")
    return table.reshape(_TILTS * _SPINS, 4, -1)


def _nodes(tilt: float, twists: int, ratios: tuple[float, ...]) -> Bytes:
    """Nodes for spins from 0° to 180°: (spin, value or slope, twist, R)."""
    twist = quaternions.about(0, -np.arange(twists) * 180 / twists)
    unspun = quaternions.multiply(twist, quaternions.about(2, tilt))
    spin = quaternions.about(0, np.arange(_SPINS // 2 + 1) * _NODE)
    frames = quaternions.multiply(unspun, spin[:, None])[:, :, None]
    solved = linearized_misfits(np.repeat(frames.astype(np.float32), len(ratios), axis=2), ratios)
    turn_axes = quaternions.to_axes(unspun)[:, [0, 2, 0]]
    turn_axes[:, 0] = 1, 0, 0
    slopes = solved[..., BY_SIGMA1:BY_RATIO] @ turn_axes.astype(np.float32).transpose(0, 2, 1)
    fixed = np.concatenate(
        [solved[..., [MISFIT]] * _VALUE_SCALE - 128, slopes * _SLOPE_SCALE], axis=-1
    )
    return np.moveaxis(np.round(fixed).clip(-128, 127).astype(np.int8), -1, 1)


@lane_function
def _degrees_of(y: float, x: float) -> float:
    """atan2 in degrees, within 0.005°, at a fraction of the library's cost."""
    t = min(abs(x), abs(y)) / (max(abs(x), abs(y)) + 1e-30)
    u = t * t
    angle = t * (57.2508 + u * (-18.4019 + u * (8.3803 - 2.2338 * u)))
    angle = 90 - angle if abs(y) > abs(x) else angle
    return math.copysign(180 - angle if x < 0 else angle, y)


@lane_function
def _locate(
    stress: Floats, base: int, frames: Floats, fault: int, twists: int, out: Places
) -> None:
    """The nearest row and twist of the table, and the offsets from there in twist, tilt, spin."""
    a, b, c, d = stress[base, 0], stress[base, 1], stress[base, 2], stress[base, 3]
    p, q, r, s = frames[fault, 0], frames[fault, 1], frames[fault, 2], frames[fault, 3]
    w, x = a * p + b * q + c * r + d * s, a * q - b * p - c * s + d * r
    y, z = a * r + b * s - c * p - d * q, a * s - b * r + c * q - d * p
    if y * y + z * z > 0.5:  # reversing both normal and slip is the same fault
        w, x, y, z = -z, y, -x, w
    total, difference = _degrees_of(x, w), _degrees_of(-y, z)
    tilt = 2 * _degrees_of(math.sqrt(y * y + z * z), math.sqrt(w * w + x * x)) / _NODE
    twist, spin = -(total + difference) * (twists / 180), (total - difference) / _NODE
    twist_node, tilt_node, spin_node = np.rint(twist), np.rint(tilt), np.rint(spin)
    place = 2 * (fault // 2 * len(stress) + base) + fault % 2
    out[place, 0] = tilt_node * _SPINS + spin_node - _SPINS * np.floor((spin_node + 0.5) / _SPINS)
    out[place, 1] = twist_node - twists * np.floor((twist_node + 0.5) / twists)
    out[place, 2] = np.rint((twist_node - twist) * (180 / twists * _OFFSET_SCALE))
    out[place, 3] = np.rint((tilt - tilt_node) * (_NODE * _OFFSET_SCALE))
    out[place, 4] = np.rint((spin - spin_node) * (_NODE * _OFFSET_SCALE))


@kernel(fastmath=True)
def read_table(table: Bytes, twists: int, bases: Floats, frames: Floats, out: Costs) -> None:
    """Fill ``out[event and base, twist and R]`` with the misfit of the better plane."""
    places = np.zeros((len(frames) * len(bases), 5), np.int16)
    for fault in range(len(frames)):
        for base in range(len(bases)):
            _locate(bases, base, frames, fault, twists, places)

    length, padded = np.uintp(out.shape[1]), np.uintp(table.shape[2])
    per_twist = out.shape[1] // twists
    # Each row is laid down twice over, so that any roll of it is one stretch of memory.
    lines = np.empty((2, 2 * padded), np.int16)
    for row in range(len(out)):
        for plane in range(2):
            place = 2 * row + plane
            node = np.uintp(places[place, 0])
            twist, tilt, spin = places[place, 2], places[place, 3], places[place, 4]
            for k in range(padded):
                value = np.int16(
                    (table[node, 0, k] + 128) * 128
                    + table[node, 1, k] * twist
                    + table[node, 2, k] * tilt
                    + table[node, 3, k] * spin
                )
                lines[plane, k] = max(value, np.int16(-value))
            for k in range(length):
                lines[plane, length + k] = lines[plane, k]
        first = np.uintp(places[2 * row, 1] * per_twist)
        second = np.uintp(places[2 * row + 1, 1] * per_twist)
        for k in range(length):
            out[row, k] = min(lines[0, first + k], lines[1, second + k]) >> 1
