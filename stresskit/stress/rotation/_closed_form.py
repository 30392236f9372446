"""The misfits that have closed forms: rotations about a fault's normal, slip or null axis."""

import math

from ..._compile import kernel, subroutine
from ..._types import Floats, Singles

_NO_SHEAR = 1e-12


@subroutine
def _cosine_of_misfit(w: float, x: float, y: float, z: float, ratio: float, slip: bool) -> float:
    n1, s1, b1 = 1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)
    n3, s3, b3 = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    rest = 1 - ratio
    ns, nb = rest * n3 * s3 - ratio * n1 * s1, rest * n3 * b3 - ratio * n1 * b1

    # About the normal. A plane with no shear predicts no direction: 90° is the mean over all.
    shear = math.sqrt(ns * ns + nb * nb)
    if shear < _NO_SHEAR:
        return 0.0 if slip else 1.0
    best = ns / shear
    if slip:
        return best

    # About the null axis: one root a half turn, which counts only if its sense is right.
    sb, ss = rest * s3 * b3 - ratio * s1 * b1, rest * s3 * s3 - ratio * s1 * s1
    nn, bb = rest * n3 * n3 - ratio * n1 * n1, rest * b3 * b3 - ratio * b1 * b1
    on_null = sb * sb + nb * nb
    if on_null < _NO_SHEAR**2:  # every angle is a root, so turn until the sense changes
        best = max(best, math.cos(math.atan2(abs(2 * ns), abs(ss - nn)) / 2))
    elif ns * (sb * sb - nb * nb) - (ss - nn) * sb * nb >= 0:
        best = max(best, abs(sb) / math.sqrt(on_null))

    # About the slip: a root every quarter turn, two of them with the right sense.
    spread = math.sqrt((nn - bb) ** 2 + 4 * nb * nb)
    double = abs(nn - bb) / spread if spread > 0 else 1.0
    cosine = math.sqrt((1 + double) / 2)
    sine = math.copysign(math.sqrt((1 - double) / 2), -nb if nn > bb else nb)
    best = max(best, cosine if cosine * ns - sine * sb >= 0 else -cosine)
    return max(best, -sine if -sine * ns - cosine * sb >= 0 else sine)


@kernel()
def solve_closed_form(frames: Floats, ratios: Floats, slip: bool, out: Floats) -> None:
    """The slip angle, or else the approximate misfit, of frames in the principal frame."""
    for i in range(len(frames)):
        w, x, y, z = frames[i, 0], frames[i, 1], frames[i, 2], frames[i, 3]
        cosine = _cosine_of_misfit(w, x, y, z, ratios[i], slip)
        out[i] = math.degrees(math.acos(max(-1.0, min(cosine, 1.0))))


@kernel()
def best_plane_cosines(frames: Floats, ratios: Floats, slip: bool, out: Singles) -> None:
    """From ``frames[event, stress, plane]``, the cosine of the misfit at ``[event, stress, R]``."""
    for i in range(frames.shape[0]):
        for j in range(frames.shape[1]):
            for k in range(len(ratios)):
                best = -1.0
                for plane in range(2):
                    w, x = frames[i, j, plane, 0], frames[i, j, plane, 1]
                    y, z = frames[i, j, plane, 2], frames[i, j, plane, 3]
                    best = max(best, _cosine_of_misfit(w, x, y, z, ratios[k], slip))
                out[i, j, k] = min(best, 1.0)
