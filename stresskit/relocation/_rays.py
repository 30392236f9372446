"""First arrivals through flat layers: the direct ray or a head wave."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._types import Floats
from ._earth import index

_NEVER = 1e30  # finite, for the sake of fastmath
_TOLERANCE = 1e-3  # as a share of the path; the error in time is of third order in it


class Layers(NamedTuple):
    """A model as the kernels read it. The last four are indexed by phase, layer and refractor."""

    top: Floats
    speed: Floats  # by phase and layer
    slowness: Floats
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
        top,
        speed,
        1 / speed,
        vertical,
        tangent,
        down_to_refractor(vertical),
        down_to_refractor(tangent),
    )


@kernel(fastmath=True)
def first_arrivals(
    layers: Layers, phase: NDArray[np.int8], distance: Floats, source: Floats, receiver: Floats
) -> Floats:
    """Rows: time; horizontal and downward slowness at the source; refractor (0 if direct).

    The steps are closures, which numba inlines without counting references to the arrays.
    """
    top, speed, slownesses, vertical, tangent, delay, reach = layers
    arrivals = np.empty((4, len(distance)))
    thickness, speeds = np.empty(len(top)), np.empty(len(top))

    def layer_of(depth: float) -> int:
        """A point on an interface is in the upper layer, and the first layer has no ceiling."""
        layer = 0
        while layer + 1 < len(top) and top[index(layer + 1)] < depth:
            layer += 1
        return layer

    def leg(wave: Any, layer: Any, into: float, refractor: Any) -> tuple[float, float]:
        """Distance and intercept time of a critical ray, from `into` km below a layer's top."""
        return (
            reach[wave, layer, refractor] - into * tangent[wave, layer, refractor],
            delay[wave, layer, refractor] - into * vertical[wave, layer, refractor],
        )

    def fill_path(wave: Any, first: int, last: int, shallow: float, deep: float) -> float:
        """Note the layers that a direct ray crosses, and return the highest speed."""
        fastest = 0.0
        for k in range(index(last - first + 1)):
            layer = index(first) + k
            floor = deep if layer == last else top[layer + index(1)]
            thickness[k], shallow = floor - shallow, floor
            speeds[k], fastest = speed[wave, layer], max(fastest, speed[wave, layer])
        return fastest

    def direct_ray(count: Any, fastest: float, x: float, trial: float) -> tuple[float, float]:
        """Time and ray parameter, from a `trial` that falls short.

        The distance reached is concave in the tangent of the angle in the fastest layer, so
        Newton's method climbs to the root.
        """
        height = time = slowness = 0.0
        for k in range(count):
            height += thickness[k] * speeds[k] / fastest
        if height < 1e-9:
            return x / fastest, 1 / fastest
        trial = max(trial, x / height)
        for _ in range(100):
            reached = slope = lag = 0.0
            for k in range(count):
                ratio = speeds[k] / fastest
                spread = 1 + trial * trial * (1 - ratio * ratio)
                inverse = 1 / (math.sqrt(spread) * ratio)
                share = thickness[k] * ratio * ratio * inverse
                reached += share * trial
                slope += share * (inverse * ratio) ** 2
                lag += thickness[k] * spread * inverse
            scale = 1 / (fastest * math.sqrt(1 + trial * trial))
            slowness, miss = trial * scale, x - reached
            time = slowness * x + lag * scale
            trial += miss / slope
            if miss <= _TOLERANCE * (x + height):
                better = trial / (fastest * math.sqrt(1 + trial * trial))
                return time + miss * (better - slowness) / 2, better
        return time, slowness

    for ray in range(len(distance)):
        wave, x = index(phase[ray]), distance[ray]
        shallow, deep = min(source[ray], receiver[ray]), max(source[ray], receiver[ray])
        first, last = layer_of(shallow), layer_of(deep)
        if first < last and top[first + 1] == shallow:
            first += 1
        upper, into_upper = index(first), shallow - top[first]
        lower, into_lower = index(last), deep - top[last]
        rises = source[ray] > receiver[ray]
        origin = lower if rises else upper

        time, refractor = _NEVER, index(0)
        for m in range(lower + index(1), index(len(top))):
            one, two = leg(wave, upper, into_upper, m), leg(wave, lower, into_lower, m)
            head = x * slownesses[wave, m] + one[1] + two[1]
            if x >= one[0] + two[0] and head < time:
                time, refractor = head, m
        slowness, down = slownesses[wave, refractor], vertical[wave, origin, refractor]

        # The ray that grazes the lowest layer, if that is the fastest, bounds the direct ray.
        reached, lag = leg(wave, upper, into_upper, lower)
        grazes = first < last and lag < _NEVER / 2
        if not grazes or x * slownesses[wave, lower] + lag <= time:
            fastest = fill_path(wave, first, last, shallow, deep)
            trial = (x - reached) / max(into_lower, 1e-9) if grazes else 0.0
            direct, parameter = direct_ray(index(last - first + 1), fastest, x, trial)
            if direct <= time:
                time, slowness, refractor = direct, parameter, index(0)
                down = math.sqrt(max(slownesses[wave, origin] ** 2 - slowness**2, 0.0))
                down = -down if rises else down
        arrivals[0, ray], arrivals[1, ray] = time, slowness
        arrivals[2, ray], arrivals[3, ray] = down, refractor
    return arrivals
