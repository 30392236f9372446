"""The default unwrapping: denoise along the fringes, then cut where it costs least."""

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from .._progress import progress
from .._threads import blocks
from .._types import Mask, Singles
from ._components import box_sum
from ._flow import BUCKETS, CLOSED, corner_charges, corner_holes, drain
from ._patches import filter_patches, smooth_spectra

_PATCH = 16
_MILD_COHERENCE = 0.45, 0.7  # between these, a patch's filter turns from strict to mild
_MILD_FLATNESS = -0.25, -0.15
# Each of these pairs holds the value for the strict filter, and that for the mild one.
_NOISE_MARGIN = 2.0, 1.0  # power above the noise floor at which a frequency starts to pass
_LEAST_GAIN = 0.05, 0.55
_NOISE_SHARE = 0.22, 0.61  # of the amplitude; pure noise keeps less
_UNEARNED = 0.0, 0.4  # of the amplitude, when joins are judged
_EXTRA_COST = 0.0, 0.3
_RESIDUES_OF_NOISE = 3  # in a patch, for it to be filtered in full
_COST_STEPS = BUCKETS // 2 - 2
_FIRST_LIMIT, _GROWTH = 500, 4  # of the corners that one search may reach
_LEAST_COHERENCE = 0.15


def denoise(
    phase: Singles, weight: Singles, residues: NDArray[np.int8]
) -> tuple[Singles, Singles, Singles]:
    """Phase and amplitude after a Wiener filter fitted to each patch, and each patch's mildness.

    Fringes fill few frequencies, however steep they are, so the median power is that of the
    noise. But rough ground fills them all, so the filter is milder where the coherence is high
    and the fringes are not steep. Patches without residues need no help and pass unchanged.
    """
    count = _patch_sums(np.pad(residues != 0, ((0, 1), (0, 1))))
    doubt = np.minimum(count / _RESIDUES_OF_NOISE, 1)
    mild = _ramp(_patch_sums(weight) / np.maximum(_patch_sums(weight > 0), 1), _MILD_COHERENCE)
    turns = np.exp(2j * np.pi * np.arange(_PATCH) / _PATCH)
    waves = np.array([[*np.broadcast_arrays(t[:, None], t)] for t in (turns.real, turns.imag)])
    waves = np.vstack([waves.reshape(4, -1), np.ones(_PATCH**2)]).astype(np.float32)

    def gain(power: Singles, strip: int) -> Singles:
        flat = power.reshape(len(power), -1)
        # Neighbours' correlation, down and across, turns past 45° where the fringes are steep.
        sums = (waves @ flat[..., None])[..., 0]
        flatness = (sums[:, :2] - np.abs(sums[:, 2:4])).min(axis=1) / (sums[:, 4] + 1e-20)
        mild[strip] *= _ramp(flatness, _MILD_FLATNESS)
        some = np.sort(flat[:, ::3])
        floor = _blend(_NOISE_MARGIN, mild[strip]) / 0.693 * some[:, some.shape[1] // 2]
        passed = 1 - (floor * doubt[strip])[:, None, None] / (smooth_spectra(power) + 1e-20)
        return np.maximum(passed, _blend(_LEAST_GAIN, mild[strip, :, None, None]))

    signal = np.empty(phase.shape, np.complex64)
    signal.real, signal.imag = weight * np.cos(phase), weight * np.sin(phase)
    signal = filter_patches(signal, _PATCH, gain)
    return _angle(signal.ravel()).reshape(signal.shape), np.abs(signal), mild


@kernel(fastmath=True)
def _angle(signal: NDArray[np.complex64]) -> Singles:
    """Several times quicker than numpy's. The polynomial is an arctangent, good to 1e-5."""
    angle = np.empty(signal.size, np.float32)
    for k in range(signal.size):
        x, y = signal[k].real, signal[k].imag
        t = np.minimum(abs(x), abs(y)) / (np.maximum(abs(x), abs(y)) + 1e-40)
        s = t * t
        t *= 0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351)))
        t += (abs(y) > abs(x)) * (np.pi / 2 - 2 * t)
        angle[k] = np.copysign(t + (x < 0) * (np.pi - 2 * t), y)
    return angle


def _ramp(values: NDArray, ends: tuple[float, float]) -> Singles:
    return ((values - ends[0]) / (ends[1] - ends[0])).clip(0, 1)


def _blend(ends: tuple[float, float], mild: Singles) -> Singles:
    return ends[0] + (ends[1] - ends[0]) * mild


def _patch_sums(image: NDArray) -> Singles:
    half = _PATCH // 2
    padded = np.pad(image, [(half, half + -size % half) for size in image.shape])
    strips = padded.reshape(-1, half, padded.shape[1]).sum(axis=1, dtype=np.float32)
    cells = strips.reshape(len(strips), -1, half).sum(axis=2)
    return cells[1:, 1:] + cells[1:, :-1] + cells[:-1, 1:] + cells[:-1, :-1]


def _by_pixel(patches: NDArray, shape: tuple[int, ...]) -> Singles:
    """The value of the patch whose centre is nearest."""
    rows, columns = ((np.arange(size) + _PATCH // 4) // (_PATCH // 2) for size in shape)
    return patches.take(columns, 1).take(rows, 0)


def firmness(amplitude: Singles, weight: Singles, mild: Singles) -> Singles:
    """What a cut must pay for. Coherent ground counts even where the filter finds no fringes."""
    return amplitude + _by_pixel(_blend(_EXTRA_COST, mild), weight.shape) * (weight > 0)


def beyond_floor(amplitude: Singles, weight: Singles, mild: Singles) -> Singles:
    """The amplitude, rescaled so that what the mild filter passes of anything counts for little."""
    unearned = _blend(_UNEARNED, mild)
    excess = amplitude - _by_pixel(unearned, weight.shape) * weight
    return excess * _by_pixel(1 / (1 - unearned), weight.shape)


def trusted(amplitude: Singles, weight: Singles, mild: Singles) -> Mask:
    """Where the filter found fringes and the coherence is not negligible."""
    valid = weight > 0
    excess = amplitude * valid - _by_pixel(_blend(_NOISE_SHARE, mild), weight.shape) * weight
    coherent = box_sum(weight - np.float32(_LEAST_COHERENCE) * valid, 1) > 0
    return valid & coherent & (box_sum(excess, 2) > 0)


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
