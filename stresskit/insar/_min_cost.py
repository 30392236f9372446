"""The default unwrapping: denoise along the fringes, then cut where it costs least."""

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._progress import progress
from .._threads import blocks
from .._types import Indices, Mask, Singles
from ._flow import BUCKETS, CLOSED, corner_charges, corner_holes, drain
from ._patches import filter_patches, smooth_spectra

_PATCH = 16
_NOISE_MARGIN = 2.0  # power above the noise floor at which a frequency starts to pass
_LEAST_GAIN = 0.01
_RESIDUES_OF_NOISE = 3  # in a patch, for it to be filtered in full
_COST_STEPS = BUCKETS // 2 - 2
_FIRST_LIMIT, _GROWTH = 500, 4  # of the corners that one search may reach
_SIGNAL_SHARE = 0.25  # of the amplitude; pure noise keeps far less
_LEAST_COHERENCE = 0.15


def denoise(phase: Singles, weight: Singles, residues: NDArray[np.int8]) -> tuple[Singles, Singles]:
    """Phase and amplitude after a Wiener filter fitted to each patch.

    Fringes fill few frequencies, however steep they are, so the median power is that of the
    noise. Patches without residues need no help and pass unchanged, rough as they may be.
    """
    doubt = np.minimum(_residues_by_patch(residues) / _RESIDUES_OF_NOISE, 1).astype(np.float32)

    def gain(power: Singles, strip: int) -> Singles:
        some = np.sort(power.reshape(len(power), -1)[:, ::3])
        floor = _NOISE_MARGIN / 0.693 * some[:, some.shape[1] // 2] * doubt[strip]
        return np.maximum(1 - floor[:, None, None] / (smooth_spectra(power) + 1e-20), _LEAST_GAIN)

    signal = np.empty(phase.shape, np.complex64)
    signal.real, signal.imag = weight * np.cos(phase), weight * np.sin(phase)
    signal = filter_patches(signal, _PATCH, gain)
    return np.angle(signal), np.abs(signal)


def _residues_by_patch(residues: NDArray[np.int8]) -> Indices:
    half = _PATCH // 2
    rows, columns = (-(-(size + 1) // half) + 2 for size in residues.shape)
    row, column = np.nonzero(residues)
    cell = (row // half + 1) * columns + column // half + 1
    count = np.bincount(cell, minlength=rows * columns).reshape(rows, columns)
    return count[1:, 1:] + count[1:, :-1] + count[:-1, 1:] + count[:-1, :-1]


def trusted(amplitude: Singles, weight: Singles) -> Mask:
    """Where the filter found fringes and the coherence is not negligible."""
    found = _box_sum(amplitude - np.float32(_SIGNAL_SHARE) * weight, 2) > 0
    return found & (_box_sum(weight - np.float32(_LEAST_COHERENCE) * (weight > 0), 1) > 0)


def _box_sum(image: NDArray[np.floating], reach: int) -> NDArray[np.floating]:
    """Sums over small squares, several times quicker than scipy's general filter."""
    for _ in range(2):
        total = image.copy(order="K")
        for shift in range(1, reach + 1):
            total[shift:] += image[:-shift]
            total[:-shift] += image[shift:]
        image = total.T
    return image


def cheapest_flow(
    jumps: NDArray[np.int16], cost: NDArray[np.int16], valid: Mask
) -> NDArray[np.int16]:
    """What to add to `jumps` to make them consistent at least cost (Costantini 1998)."""
    charge = corner_charges(jumps * (cost[..., 0] != CLOSED)).ravel()
    outside = (corner_holes(valid) == 1).ravel()
    starts = np.random.default_rng(0).permutation(np.flatnonzero((charge != 0) & ~outside))
    cost, flow = cost.reshape(-1, 2), np.zeros(jumps.size, np.int16)
    potential, distance = np.zeros((2, charge.size), np.int32)
    arrival = np.full(charge.size, -1, np.int8)
    state = charge, outside, cost, flow, potential, distance, arrival, jumps.shape[1]
    # Near partners first, in no order: this leaves far fewer long searches, and the same cost.
    limit = _FIRST_LIMIT
    while starts.size:
        for part in progress(list(blocks(len(starts), 1 + 10**7 // limit)), "Joining residues"):
            drain(starts[part], min(limit, charge.size + 1), *state)
        starts, limit = starts[charge[starts] != 0], _GROWTH * limit
    return flow.reshape(jumps.shape)


@kernel()
def link_costs(
    jumps: NDArray[np.int16],
    phase: Singles,
    amplitude: Singles,
    valid: Mask,
) -> NDArray[np.int16]:
    """How much one more cycle, or one fewer, raises the weighted square of each step in phase.

    A cut runs free along the shore of no-data, which so acts as a single corner.
    """
    rows, columns = phase.shape
    cost = np.full((rows + 1, columns + 1, 2, 2), CLOSED, np.int16)
    for i in range(rows):
        for j in range(columns):
            for kind in range(2):
                row, column = i - kind, j - 1 + kind
                if row < 0 or column < 0 or not (valid[i, j] or valid[row, column]):
                    continue
                if not (valid[i, j] and valid[row, column]):
                    cost[i, j, kind, 0] = cost[i, j, kind, 1] = 0
                    continue
                step = (1 - 2 * kind) * (phase[i, j] - phase[row, column]) / np.pi
                step = min(max(step + 2 * jumps[i, j, kind], -1.0), 1.0)
                a, b = amplitude[i, j], amplitude[row, column]
                weight = _COST_STEPS * min(2 * a * b / (a + b + 1e-12), 1.0)
                cost[i, j, kind, 0] = 1 + weight * (1 + step)
                cost[i, j, kind, 1] = 1 + weight * (1 - step)
    return cost
