"""A family: many ruptures of one fault, which is a single draw from the faults that could slip.

Its members scatter about its centre, by small turns about the centre's normal, slip and null axis.
The tensor says where a centre may lie, and also what shape to expect of the scatter, since the
slip turns as the plane bends. Real faults do not bend, nor real errors scatter, evenly in all
directions, so that shape is only a prior, and there are three kinds of family:

- a faithful one follows the tensor closely, in its centre and its shape;
- a rough one follows it loosely, and has any shape;
- a stray one has nothing to do with it.
"""

import math
from typing import Any

import numpy as np

from ..._compile import kernel, subroutine
from ..._types import Floats, Singles
from ._background import eighth_power, twist_law
from ._readiness import coulomb_terms, reluctance
from ._tensors import Symmetric, Vector, determinant, dot, seen_from, single, times

Quaternion = tuple[Any, Any, Any, Any]

FAMILY = np.dtype(
    [
        ("centre", float, 4),
        ("bend", float),  # radians by which its planes differ, about one axis
        ("precision", float, 6),
        ("weight", float),
        ("kind", np.int64),
        # What its present members say:
        ("anchored", bool),  # one of them is a known fault
        ("members", float),
        ("stray_chance", float),
        (
            "rough_bonus",
            float,
        ),  # what `_log_fit` leaves out for a rough shape, beside a faithful one
        ("mass", float),
        ("sums", float, 3),
        ("scatter", float, 6),
    ],
    align=True,
)
LEAST_BEND, MOST_BEND = math.radians(2), math.radians(20)
FAITHFUL, ROUGH, STRAY = range(3)
_ROUGH_CHANCE = 0.3
# Members follow Student's t in three dimensions, with the power 8.
FREEDOM = 13
_PEAK = 4 * math.pi**2 * math.gamma(8) / math.gamma(FREEDOM / 2) / (FREEDOM * math.pi) ** 1.5
# For a faithful and a rough family: how many events its expected shape is worth, and the error that
# all its members share, which no number of them averages away.
_FAITHFUL_WORTH, _ROUGH_WORTH = 16, 6
_FAITHFUL_ERROR, _ROUGH_ERROR = math.radians(3), math.radians(9)
# Members are shaken by this much, or copies of one mechanism would have a shape of no size.
JITTER = math.radians(1.5)
_ROOT_HALF = math.sqrt(0.5)
# Rows of the array of planes that `member_densities` takes, after the four of the quaternion.
NEARNESS, HEIGHT = 4, 5


@subroutine
def product(p: Quaternion, q: Quaternion) -> Quaternion:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@subroutine
def frame_at(frames: Singles, at: int) -> Quaternion:
    return frames[0, at], frames[1, at], frames[2, at], frames[3, at]


@subroutine
def centre_of(family: np.void) -> Quaternion:
    return family["centre"][0], family["centre"][1], family["centre"][2], family["centre"][3]


@subroutine
def six(values: Floats) -> Symmetric:
    return values[0], values[1], values[2], values[3], values[4], values[5]


@subroutine
def turned(centre: Quaternion, turn: Vector) -> Quaternion:
    k = 1 / math.sqrt(4 + dot(turn, turn))
    return product(centre, (2 * k, k * turn[0], k * turn[1], k * turn[2]))


@subroutine
def offset(centre: Quaternion, frame: Quaternion) -> tuple[Vector, float]:
    """The turn from a centre to a fault, and the cosine of half its angle."""
    w, x, y, z = product((centre[0], -centre[1], -centre[2], -centre[3]), frame)
    if abs(z) > abs(w):  # reversing both the normal and the slip gives the same fault
        w, x, y, z = z, -y, x, -w
    k = np.float32(2) if w > 0 else np.float32(-2)
    return (k * x, k * y, k * z), abs(w)


@kernel(fastmath=True)
def member_densities(
    centre: Quaternion, precision: Symmetric, frames: Singles, count: int, out: Singles
) -> None:
    """The density of the first `count` planes, if they belong to the family."""
    to, metric = np.float32, single(precision)
    origin = (to(centre[0]), to(centre[1]), to(centre[2]), to(centre[3]))
    peak = to(_PEAK * math.sqrt(determinant(precision)))
    for at in range(count):
        turn, cosine = offset(origin, frame_at(frames, at))
        distance = frames[NEARNESS, at] * dot(turn, times(metric, turn))
        falloff = eighth_power(to(FREEDOM) / (to(FREEDOM) + distance))
        out[at] = peak * frames[HEIGHT, at] * cosine * falloff


@subroutine
def tensor_at(centre: Quaternion, tensor: Symmetric) -> Symmetric:
    w, x, y, z = centre
    normal = (1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y))
    slip = (2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x))
    null = (2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y))
    return seen_from(tensor, normal, slip, null)


@subroutine
def swapped(matrix: Symmetric) -> Symmetric:
    """As seen from the other nodal plane."""
    return matrix[1], matrix[0], matrix[2], matrix[3], -matrix[5], -matrix[4]


@subroutine
def stray_chance(share: float) -> float:
    """The tensor is that of most events, so only a small family is likely to stray."""
    return 0.02 * max(1 - share, 0.05) ** 12


@subroutine
def expectation(
    seen: Symmetric, bend: float, noise: float, prior: int, mean: float
) -> tuple[float, float, Symmetric]:
    """The density of a faithful and of a rough centre under the tensor `seen`, and the shape."""
    nn, _, bb, ns, nb, sb = seen
    shear = math.sqrt(ns * ns + nb * nb + 1e-12)
    # How the slip turns as the plane tilts about its slip and its null axis.
    across = math.sqrt(shear * shear + 2 * bend * bend + 0.01)
    by_slip, by_null = (nn - bb) / across, sb / across
    slopes, bent = by_slip * by_slip + by_null * by_null, bend * bend
    ready = 1 / (reluctance(shear, nn, coulomb_terms(prior)) * mean)
    faithful = _match(1 - ns / shear, (_FAITHFUL_ERROR**2 + bent / 16) * (1 + slopes))
    rough = _match(1 - ns / shear, (_ROUGH_ERROR**2 + bent / 16) * (1 + slopes))
    scale = _wishart_scale(_FAITHFUL_WORTH)
    even, bent = scale * (noise * noise + JITTER**2), scale * bent
    shape = (even + bent * slopes, even + bent, even + bent, bent * by_slip, bent * by_null, 0.0)
    return (1 - _ROUGH_CHANCE) * ready * faithful, _ROUGH_CHANCE * ready * rough, shape


@subroutine
def _match(versine: float, variance: float) -> float:
    sharpness, peak = twist_law(variance)
    return peak / eighth_power(1 + sharpness * versine)


@subroutine
def _wishart_scale(worth: float) -> float:
    """Centres the members' covariance on the expected one."""
    return (worth - 2) * (FREEDOM - 2) / FREEDOM


@subroutine
def _round_shape(bend: float, noise: float) -> Symmetric:
    size = _wishart_scale(_ROUGH_WORTH) * (noise * noise + JITTER**2 + bend * bend)
    return size, size, size, 0.0, 0.0, 0.0


@subroutine
def plus(a: Symmetric, b: Symmetric) -> Symmetric:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5]


@subroutine
def _log_fit(shape: Symmetric, worth: float, scatter: Symmetric, members: float) -> float:
    """The members' likelihood, over all the precisions that Wishart's law allows about `shape`."""
    both = math.log(determinant(plus(shape, scatter)))
    return (worth * math.log(determinant(shape)) - (worth + members) * both) / 2


@subroutine
def rough_bonus(members: float) -> float:
    total = 0.0
    for less in range(3):
        rough, faithful = (_ROUGH_WORTH - less) / 2, (_FAITHFUL_WORTH - less) / 2
        total += math.lgamma(rough + members / 2) - math.lgamma(rough)
        total -= math.lgamma(faithful + members / 2) - math.lgamma(faithful)
    return total


@subroutine
def readings(
    family: np.void, tensor: Symmetric, noise: float, prior: int, mean: float
) -> tuple[float, Symmetric]:
    """The log likelihood of a family, and the odds of each kind with its plane, then its other."""
    seen, scatter = tensor_at(centre_of(family), tensor), six(family["scatter"])
    bend, members, stray = family["bend"], family["members"], family["stray_chance"]
    faithful, rough, shape = expectation(seen, bend, noise, prior, mean)
    given = other = _log_fit(shape, _FAITHFUL_WORTH, scatter, members)
    other_faithful = other_rough = other_stray = 0.0
    if not family["anchored"]:
        other_faithful, other_rough, shape = expectation(swapped(seen), bend, noise, prior, mean)
        other, other_stray = _log_fit(shape, _FAITHFUL_WORTH, swapped(scatter), members), stray
    any_shape = _log_fit(_round_shape(bend, noise), _ROUGH_WORTH, scatter, members)
    any_shape += family["rough_bonus"]
    most = max(given, other, any_shape)
    given, other, k = math.exp(given - most), math.exp(other - most), math.exp(any_shape - most)
    odds = (
        given * faithful,
        k * rough,
        k * stray,
        other * other_faithful,
        k * other_rough,
        k * other_stray,
    )
    return most + math.log(sum(odds) + 1e-300), odds


@subroutine
def pick(odds: tuple[float, ...], random: np.random.Generator) -> int:
    left = random.random() * sum(odds)
    for at in range(len(odds)):
        left -= odds[at]
        if left < 0:
            return at
    return 0


@subroutine
def swap_planes(family: np.void) -> None:
    centre = product(centre_of(family), (0.0, _ROOT_HALF, _ROOT_HALF, 0.0))
    scatter = swapped(six(family["scatter"]))
    for at in range(4):
        family["centre"][at] = centre[at]
    for at in range(6):
        family["scatter"][at] = scatter[at]


@subroutine
def move_centre(family: np.void, turn: Vector) -> None:
    """Turn the centre a little, and count its members' offsets from there."""
    centre, sums, mass = turned(centre_of(family), turn), family["sums"], family["mass"]
    for at in range(4):
        family["centre"][at] = centre[at]
    for at, (i, j) in enumerate(((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))):
        family["scatter"][at] += mass * turn[i] * turn[j] - sums[i] * turn[j] - sums[j] * turn[i]
    for at in range(3):
        sums[at] -= mass * turn[at]


@subroutine
def draw_precision(
    family: np.void, shape: Symmetric, noise: float, random: np.random.Generator
) -> None:
    """From Wishart's law, by Bartlett's decomposition. `shape` is that of a faithful family."""
    worth = _FAITHFUL_WORTH
    if family["kind"] != FAITHFUL:
        worth, shape = _ROUGH_WORTH, _round_shape(family["bend"], noise)
    xx, yy, zz, xy, xz, yz = plus(shape, six(family["scatter"]))
    a = math.sqrt(xx)  # Cholesky's factor has the rows (a), (b, d) and (c, e, f).
    b, c = xy / a, xz / a
    d = math.sqrt(yy - b * b)
    e = (yz - b * c) / d
    f = math.sqrt(zz - c * c - e * e)
    precision = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for column in range(3):
        root = math.sqrt(2 * random.standard_gamma((worth + family["members"] - column) / 2))
        x = root if column == 0 else 0.0
        y = random.standard_normal() if column == 0 else root if column == 1 else 0.0
        z = (root if column == 2 else random.standard_normal()) / f
        y = (y - e * z) / d
        x = (x - b * y - c * z) / a
        precision = plus(precision, (x * x, y * y, z * z, x * y, x * z, y * z))
    for at in range(6):
        family["precision"][at] = precision[at]
