"""First arrivals in a flat earth whose speed is linear in depth between nodes.

Rays are arcs of circles, so distance and time are closed forms of the horizontal slowness p.
"""

import math

import numpy as np

from .._compile import kernel
from .._types import Floats

Flag = bool | np.bool_  # numba would compile a function anew for each literal True or False

_SAMPLES = 6  # rays tried for each stretch in which they turn; bisection does the rest
_BISECTIONS = 45


@kernel()
def _speed_at(depths: Floats, speeds: Floats, depth: float) -> float:
    node = 0
    while node < depths.size - 2 and depths[node + 1] < depth:
        node += 1
    fraction = (depth - depths[node]) / (depths[node + 1] - depths[node])
    return speeds[node] + fraction * (speeds[node + 1] - speeds[node])


@kernel()
def _leg(
    depths: Floats, speeds: Floats, top: float, bottom: float, p: float, timed: Flag
) -> tuple[float, float]:
    """Distance and time of a ray from `top` down to `bottom`, or to where it turns."""
    distance = time = 0.0
    for node in range(depths.size - 1):
        upper, lower = max(top, depths[node]), min(bottom, depths[node + 1])
        if lower <= upper:
            continue
        gradient = (speeds[node + 1] - speeds[node]) / (depths[node + 1] - depths[node])
        first = speeds[node] + gradient * (upper - depths[node])
        last = speeds[node] + gradient * (lower - depths[node])
        turns = gradient > 0 and p * last >= 1
        if turns:
            last = max(first, 1 / p)
        cos_first = math.sqrt(max(1 - (p * first) ** 2, 0.0))
        cos_last = 0.0 if turns else math.sqrt(max(1 - (p * last) ** 2, 0.0))
        if turns:
            distance += cos_first / (p * gradient)
        else:
            distance += p * (first + last) * (lower - upper) / (cos_first + cos_last)
        if timed and abs(gradient) > 1e-9:
            time += math.log(last * (1 + cos_first) / (first * (1 + cos_last))) / gradient
        elif timed:
            time += (lower - upper) / (first * cos_first)
        if turns:
            break
    return distance, time


@kernel()
def _ray(
    depths: Floats, speeds: Floats, top: float, bottom: float, p: float, dives: Flag, timed: Flag
) -> tuple[float, float]:
    """From `top` to `bottom`; one that `dives` goes on, turns, and comes back up to `bottom`."""
    distance, time = _leg(depths, speeds, top, bottom, p, timed)
    if dives:
        below, later = _leg(depths, speeds, bottom, depths[-1], p, timed)
        return distance + 2 * below, time + 2 * later
    return distance, time


@kernel()
def _shoot(
    depths: Floats,
    speeds: Floats,
    top: float,
    bottom: float,
    target: float,
    short: float,
    long: float,
    dives: Flag,
) -> tuple[float, float]:
    """Time and slowness at `target`, from slownesses whose rays fall `short` and go `long`.

    In a shadow the search ends on the ray that grazes its edge, and the wave creeps on from there.
    """
    for _ in range(_BISECTIONS):
        p = (short + long) / 2
        if _ray(depths, speeds, top, bottom, p, dives, np.False_)[0] <= target:
            short = p
        else:
            long = p
    distance, time = _ray(depths, speeds, top, bottom, short, dives, np.True_)
    return time + short * (target - distance), short


@kernel()
def _first_arrival(
    depths: Floats, speeds: Floats, top: float, bottom: float, target: float
) -> tuple[float, bool]:
    """Slowness of the quickest ray between two depths, and whether it dives below both."""
    fastest = max(_speed_at(depths, speeds, top), _speed_at(depths, speeds, bottom))
    for node in range(depths.size):
        if top < depths[node] < bottom:
            fastest = max(fastest, speeds[node])
    grazing = (1 - 1e-12) / fastest
    best, slowness = _shoot(depths, speeds, top, bottom, target, 0.0, grazing, np.False_)
    dives = False
    previous = grazing
    was_long = _ray(depths, speeds, top, bottom, previous, np.True_, np.False_)[0] > target
    for node in range(depths.size):
        if depths[node] <= bottom or speeds[node] <= fastest:
            continue
        for sample in range(1, _SAMPLES + 1):
            p = (1 + 1e-12) / (fastest + (speeds[node] - fastest) * (sample / _SAMPLES) ** 2)
            is_long = _ray(depths, speeds, top, bottom, p, np.True_, np.False_)[0] > target
            if is_long and not was_long:  # the other way round is a back branch, never first
                time, found = _shoot(depths, speeds, top, bottom, target, previous, p, np.True_)
                if time < best:
                    best, slowness, dives = time, found, True
            previous, was_long = p, is_long
        fastest = speeds[node]
        if not was_long:  # a wave may creep along this node, if there is a slow zone below it
            distance, time = _ray(depths, speeds, top, bottom, previous, np.True_, np.True_)
            time += previous * (target - distance)
            if time < best:
                best, slowness, dives = time, previous, True
    return slowness, dives


@kernel()
def takeoff_angles(
    depths: Floats, speeds: Floats, distance: Floats, source: Floats, receiver: Floats
) -> Floats:
    """Degrees from straight down, at each source, of the first ray to reach its receiver."""
    angles = np.empty(distance.size)
    for i in range(distance.size):
        top, bottom = min(source[i], receiver[i]), max(source[i], receiver[i])
        p, dives = _first_arrival(depths, speeds, top, bottom, distance[i])
        angle = math.degrees(math.asin(min(1.0, p * _speed_at(depths, speeds, source[i]))))
        angles[i] = angle if dives or source[i] < receiver[i] else 180 - angle
    return angles
