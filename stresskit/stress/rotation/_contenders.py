"""Which models could be the best for so many events, when the stress is uniform.

Any model may fit ten events best, but only those near the best of all can fit a thousand best.
Leaving the others out makes a split of shuffled events many times cheaper, and does not change it.
"""

import numpy as np

from ..._compile import kernel
from ..._threads import blocks
from ..._types import Floats, Indices
from ._gains import LARGEST_COST, Bytes, column_totals

_FEWEST = 16  # so few events are tried with every model
# A model is left out when its expected cost exceeds the best one's by this many standard
# deviations of a side twice as large, and by all that one more event could save.
_DEVIATIONS = 4.0


def rank_models(costs: Bytes, orders: list[Indices]) -> tuple[Indices, Indices]:
    """How many models to try for each size of side, and the order in which to take them.

    The events will be shuffled, unless `costs` has further rows with their stand-ins.
    """
    count = len(orders[0])
    sizes = np.append(_FEWEST << np.arange(((count - 1) // _FEWEST).bit_length()), count)
    is_hopeful = np.zeros((len(sizes) - 1, costs.shape[1]), bool)
    for means, variances in _excesses(costs, orders, sizes):
        is_hopeful |= means[:-1] <= _DEVIATIONS * np.sqrt(variances[1:]) + LARGEST_COST
    # The number of sizes that each model outlasts.
    lasts = (is_hopeful * np.arange(1, len(sizes))[:, None]).max(axis=0, initial=0)
    widths = (lasts >= np.arange(len(sizes))[:, None]).sum(axis=1)
    # Rounded up to whole vectors, since a loop's scalar tail would cost more than the models added.
    widths = np.minimum(-(-widths // 64) * 64, costs.shape[1])
    return widths[np.searchsorted(sizes, np.arange(count + 1))], np.argsort(-lasts, kind="stable")


def _excesses(costs: Bytes, orders: list[Indices], sizes: Indices) -> list[tuple[Floats, Floats]]:
    """The mean and variance of each model's cost over the best one's, by size of side."""
    count, drawn = sizes[-1], costs[sizes[-1] :] if len(costs) > sizes[-1] else costs
    best, copies = int(column_totals(drawn).argmin()), len(drawn) // count

    def sums_over(events: Indices) -> Floats:
        sums = np.zeros((2, costs.shape[1]))
        for some in blocks(len(events), 2**16 // copies):  # as many as cannot overflow
            part = np.zeros(sums.shape, np.int32)
            _add_excesses(
                drawn, (events[some, None] + count * np.arange(copies)).ravel(), best, part
            )
            sums += part
        return sums / copies

    if drawn is costs:
        sides = [sums_over(np.arange(count)) / count * sizes[:, None, None]]
    else:  # stand-ins stay in their places, so each end of each order has its own
        lines = [np.split(order[::step], sizes[:-1]) for order in orders for step in (1, -1)]
        sides = [np.cumsum([sums_over(part) for part in line], axis=0) for line in lines]
    return [(s[:, 0], np.maximum(s[:, 1] - s[:, 0] ** 2 / sizes[:, None], 0)) for s in sides]


@kernel()
def _add_excesses(costs: Bytes, rows: Indices, best: int, sums: np.ndarray) -> None:
    for row in rows:
        event, least = np.uintp(row), np.int32(costs[row, best])
        for model in range(costs.shape[1]):
            excess = np.int32(np.int32(costs[event, model]) - least)
            sums[0, model] += excess
            sums[1, model] += excess * excess
