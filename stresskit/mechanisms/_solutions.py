"""A cloud of acceptable mechanisms reduced to a preferred one, a rival, and their spread."""

from typing import NamedTuple

import numpy as np

from .._types import Floats, Mask
from ._planes import Plane, plane_from_vectors
from ._polarity_search import Accepted

# Kagan angles. A solution is the mean of the mechanisms within reach of it, and its probability
# is the share of those that are near.
_REACH, _NEAR = 60.0, 45.0
_LEAST_RIVAL_PROBABILITY = 0.2
_MOST_SHIFTS = 30
_SCOUTS = 128


class Solution(NamedTuple):
    tension: Floats
    pressure: Floats
    probability: float

    @property
    def vectors(self) -> tuple[Floats, Floats]:
        """Normal and slip of the steeper nodal plane, whose strike is the better defined."""
        first = (self.tension + self.pressure) / np.sqrt(2)
        second = (self.tension - self.pressure) / np.sqrt(2)
        normal, slip = (first, second) if abs(first[2]) <= abs(second[2]) else (second, first)
        return (-normal, -slip) if normal[2] > 0 else (normal, slip)

    @property
    def plane(self) -> Plane:
        return plane_from_vectors(*self.vectors)


def solutions(cloud: Accepted) -> tuple[Solution, Solution | None]:
    """The preferred solution, and a second one if enough votes gather elsewhere."""
    total = cloud.votes.sum()
    best, near = _densest(cloud, total)
    if 1 - best.probability < _LEAST_RIVAL_PROBABILITY:
        return best, None
    rival, _ = _densest(cloud.take(~near), total)
    if rival.probability < _LEAST_RIVAL_PROBABILITY:
        return best, None
    return (best, rival) if best.probability >= rival.probability else (rival, best)


def _densest(cloud: Accepted, total: float) -> tuple[Solution, Mask]:
    """Mean shift from the densest spot. Also returns which mechanisms are near the answer."""
    scouts = cloud.sample(_SCOUTS)
    start = np.argmax(_near(scouts, scouts.tension.T, scouts.pressure.T).sum(axis=0))
    tension, pressure = scouts.tension[start], scouts.pressure[start]
    # The root lies between counting a mechanism once, as HASH does, and once for each trial.
    pull, size = np.sqrt(cloud.votes), 0.0
    for _ in range(_MOST_SHIFTS):
        cosine, t_sign, p_sign = _align(cloud, tension, pressure)
        weight = pull * (cosine >= np.cos(np.radians(_REACH)))
        sums = np.array([(weight * t_sign) @ cloud.tension, (weight * p_sign) @ cloud.pressure])
        left, strengths, right = np.linalg.svd(sums, full_matrices=False)
        tension, pressure = left @ right  # the nearest pair at right angles
        previous, size = size, strengths.sum()
        if abs(size - previous) < 1e-4 * size:
            break
    near = _near(cloud, tension, pressure)
    return Solution(tension, pressure, float(cloud.votes @ near / total)), near


def _near(cloud: Accepted, tension: Floats, pressure: Floats) -> Mask:
    return _align(cloud, tension, pressure)[0] >= np.cos(np.radians(_NEAR))


def _align(cloud: Accepted, tension: Floats, pressure: Floats) -> tuple[Floats, Floats, Floats]:
    """The least rotations from the cloud to one mechanism, or to columns of them.

    Returns the cosines of their Kagan angles, and which ends (±1) of the T and P axes they match.
    """
    tt, pp = cloud.tension @ tension, cloud.pressure @ pressure
    nulls = tt * pp - (cloud.tension @ pressure) * (cloud.pressure @ tension)
    alike, opposed = np.abs(tt + pp) + nulls, np.abs(tt - pp) - nulls  # the rotations' traces
    relative = np.copysign(1.0, alike - opposed)
    t_sign = np.copysign(1.0, tt + relative * pp)
    return (np.maximum(alike, opposed) - 1) / 2, t_sign, t_sign * relative


def spread(cloud: Accepted, solution: Solution) -> dict[str, float]:
    """RMS degrees from a solution: uncertainties over all votes, formal errors over the wins."""
    tension, pressure = solution.tension, solution.pressure
    rotation, t_sign, p_sign = _align(cloud, tension, pressure)
    normal, slip = solution.vectors
    # Each mechanism's normal and slip are the same mix of its axes as the solution's are of its.
    t, p = cloud.tension * t_sign[:, None], cloud.pressure * p_sign[:, None]
    normals, slips = (t * (v @ tension) + p * (v @ pressure) for v in (normal, slip))
    tilts = np.arccos(np.clip([rotation, normals @ normal, slips @ slip], -1, 1))
    won = cloud.wins > 0
    turns = _angles(normals[won], slips[won]) - _angles(normal[None], slip[None])
    strike, dip, rake = _rms((turns + np.pi) % (2 * np.pi) - np.pi, cloud.wins[won])
    whole, plane, auxiliary = _rms(tilts, cloud.votes)
    return {
        "uncertainty": whole,
        "plane_uncertainty": plane,
        "auxiliary_uncertainty": auxiliary,
        "strike_error": strike,
        "dip_error": dip,
        "rake_error": rake,
        "plane_error": _rms(tilts[1:], cloud.wins).max(),
    }


def _rms(radians: Floats, weights: Floats) -> Floats:
    return np.degrees(np.sqrt(radians**2 @ weights / weights.sum()))


def _angles(normal: Floats, slip: Floats) -> Floats:
    """Strike, dip and rake in radians. Dip runs on past the vertical, so that none jumps."""
    (north, east, down), (slip_north, slip_east, slip_down) = normal.T, slip.T
    strike, dip = np.arctan2(-north, east), np.arccos(np.clip(-down, -1, 1))
    return np.array([strike, dip, np.arctan2(-slip_down, east * slip_north - north * slip_east)])
