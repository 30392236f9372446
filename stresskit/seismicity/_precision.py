"""What a catalogue's way of writing magnitudes would do to a b-value."""

import math

import numpy as np
from numpy.typing import NDArray

from .._types import Mask

Integers = NDArray[np.int64]

# Magnitudes are counted in whole ten-thousandths, so that 1.2 ≥ 0.3 + 0.9 holds.
UNIT = 10_000

_TENTH = 1_000
_TOO_LARGE = 99_000
_STEEPEST_B = 2.0
# Steps to which some magnitudes may be rounded, each with the finer step to compare it with.
_COARSE_STEPS = {10_000: 5_000, 5_000: 1_000, 2_000: 1_000, 1_000: 100}
_HARMLESS = 50  # a step times the share rounded to it; this much moves b by 0.6%


def common_step(whole: Integers) -> int:
    return int(np.gcd.reduce(whole - whole[0]))


def placeholders(whole: Integers) -> Mask:
    """Magnitudes that stand for "none": 9.9 or more, and a spike at 0 or at a negative lowest."""
    found = whole >= _TOO_LARGE
    for suspect in {0, min(int(whole.min()), 0)}:
        rows, others = np.flatnonzero(whole == suspect), whole[(whole != suspect) & ~found]
        if not len(rows) or not len(others):
            found[rows] = suspect == 0
            continue
        reach = min(max(common_step(others), _TENTH), UNIT)
        values, counts = np.unique(others[np.abs(others - suspect) <= reach], return_counts=True)
        below, above = (
            counts[side].max(initial=0) for side in (values < suspect, values > suspect)
        )
        most = max(below, above * 10 ** (_STEEPEST_B * reach / UNIT))
        if len(rows) > most + 4 * math.sqrt(most) + 2:
            found[rows[round(math.sqrt(below * above)) :]] = True  # that many are likely real
    return found


def coarser_grid(whole: Integers) -> tuple[int, int] | None:
    """A step to which too many magnitudes, but not all, are rounded; and one of those magnitudes.

    Above the commonest magnitude, each value should be rarer than the one before it.
    """
    width, mode = common_step(whole), int(np.argmax(np.bincount(whole - whole.min())) + whole.min())
    above = whole[whole > mode] - mode
    for step, finer in _COARSE_STEPS.items():
        if step > width > 0:
            on = np.count_nonzero(above % step == 0)
            before = np.count_nonzero((above + max(finer, width)) % step == 0)
            excess = on - before
            evenly = step % width == 0
            if (
                evenly
                and excess > 4 * math.sqrt(on + before)
                and excess * step > _HARMLESS * len(above)
            ):
                return step, mode
    return None
