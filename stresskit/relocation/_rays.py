"""First arrivals through flat layers: the direct ray or a head wave."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ._earth import Floats

_NEVER = 1e30  # finite, for the sake of fastmath
_TOLERANCE_KM = 1e-4  # the error in time is of second order in this


class Layers(NamedTuple):
    """A model as the kernels read it. The last four are indexed by phase, layer and refractor."""

    top: Floats
    speed: Floats  # by phase and layer
    vertical: Floats  # vertical slowness of the critical ray
    tangent: Floats  # of its angle from the vertical
    delay: Floats  # intercept time from the layer's top to the refractor
    reach: Floats  # horizontal distance covered on that way


def tabulate(top: Floats, speed: Floats) -> Layers:
    above = np.triu(np.ones((len(top), len(top)), bool), 1)
    squared = speed[:, :, None] ** -2.0 - speed[:, None, :] ** -2.0
    passable = above & (squared > 0)
    vertical = np.sqrt(np.where(passable, squared, 0.0))
    tangent = np.divide(
        1 / speed[:, None, :], vertical, out=np.zeros_like(vertical), where=passable
    )
    thickness = np.diff(top, append=top[-1])[:, None]

    def down_to_refractor(per_km: Floats) -> Floats:
        legs = np.where(above & ~passable, _NEVER, per_km * thickness)
        return np.ascontiguousarray(np.cumsum(legs[:, ::-1], axis=1)[:, ::-1])

    return Layers(
        top, speed, vertical, tangent, down_to_refractor(vertical), down_to_refractor(tangent)
    )


@kernel(inline=True)
def _layer_of(top: Floats, depth: float) -> int:
    """A point on an interface is in the upper layer, and the first layer has no ceiling."""
    layer = 0
    while layer + 1 < len(top) and top[layer + 1] < depth:
        layer += 1
    return layer


@kernel(fastmath=True, inline=True)
def _direct_ray(
    thickness: Floats, speed: Floats, first: int, last: int, distance: float, rival: float
) -> tuple[float, float]:
    """Time and ray parameter; it gives up once the time is sure to exceed `rival`.

    The distance reached is concave in the tangent of the angle in the fastest layer, so Newton's
    method climbs to the root from the straight ray. Each trial's time is a lower bound.
    """
    fastest = height = 0.0
    for k in range(first, last + 1):
        fastest = max(fastest, speed[k])
        height += thickness[k]
    if height < 1e-9:
        return distance / fastest, 1 / fastest
    tangent = distance / height
    time = slowness = 0.0
    for _ in range(100):
        reached = slope = delay = 0.0
        for k in range(first, last + 1):
            ratio = speed[k] / fastest
            spread = 1 + tangent * tangent * (1 - ratio * ratio)
            root = math.sqrt(spread)
            inverse = 1 / (root * ratio)
            share = thickness[k] * ratio * ratio * inverse
            reached += share * tangent
            slope += share * (inverse * ratio) ** 2
            delay += thickness[k] * spread * inverse
        scale = 1 / (fastest * math.sqrt(1 + tangent * tangent))
        slowness = tangent * scale
        time = slowness * distance + delay * scale
        if distance - reached < _TOLERANCE_KM or time > rival:
            break
        tangent += (distance - reached) / slope
    return time, slowness


@kernel(fastmath=True)
def first_arrivals(
    layers: Layers, phase: NDArray[np.int8], distance: Floats, source: Floats, receiver: Floats
) -> Floats:
    """Rows: time; horizontal and downward slowness at the source; refractor (0 if direct)."""
    top, speed, vertical, tangent, delay, reach = layers
    arrivals = np.empty((4, len(distance)))
    thickness = np.empty(len(top))
    for ray in range(len(distance)):
        wave, x = phase[ray], distance[ray]
        i, j = _layer_of(top, source[ray]), _layer_of(top, receiver[ray])
        into_i, into_j = source[ray] - top[i], receiver[ray] - top[j]
        time, refractor = _NEVER, 0
        for m in range(max(i, j) + 1, len(top)):
            critical = reach[wave, i, m] - into_i * tangent[wave, i, m]
            critical += reach[wave, j, m] - into_j * tangent[wave, j, m]
            if x >= critical:
                head = x / speed[wave, m] + delay[wave, i, m] + delay[wave, j, m]
                head -= into_i * vertical[wave, i, m] + into_j * vertical[wave, j, m]
                if head < time:
                    time, refractor = head, m

        shallow, deep = min(source[ray], receiver[ray]), max(source[ray], receiver[ray])
        first, last = min(i, j), max(i, j)
        if first < last and top[first + 1] == shallow:
            first += 1
        for k in range(first, last + 1):
            thickness[k] = (deep if k == last else top[k + 1]) - (shallow if k == first else top[k])
        direct, slowness = _direct_ray(thickness, speed[wave], first, last, x, time)

        if direct <= time:
            time, refractor = direct, 0
            down = math.sqrt(max(speed[wave, max(i, first)] ** -2 - slowness * slowness, 0.0))
            down = -down if source[ray] > receiver[ray] else down
        else:
            slowness, down = 1 / speed[wave, refractor], vertical[wave, i, refractor]
        arrivals[0, ray], arrivals[1, ray] = time, slowness
        arrivals[2, ray], arrivals[3, ray] = down, refractor
    return arrivals
