"""How far each mechanism is from slipping as a stress tensor says it should."""

import numpy as np
import pandas as pd

from ..._checks import check_choice
from ..._threads import blocks, thread_map
from ..._types import ArrayLike, Floats, Singles
from ...mechanisms.internal import has_mechanism
from .. import _quaternions as quaternions
from .._faults import Faults
from .._tensor import RATIO_LIMITS, StressTensor, check_stress
from ._closed_form import solve_closed_form
from ._exact import MISFIT, QUICK, THOROUGH, solve_exact

METHODS = ("exact", "approximate", "slip")


def misfit(
    catalog: pd.DataFrame, stress: StressTensor, method: str = "exact", plane: str = "best"
) -> Floats:
    """Measure how badly each mechanism disagrees with a stress (Gephart & Forsyth 1984).

    The misfit is the least rotation of the mechanism after which it slips along the shear.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with columns ``strike``, ``dip`` and ``rake`` in degrees.
    stress : StressTensor
        The stress to test them against.
    method : {"exact", "approximate", "slip"}
        "exact" may rotate about any axis, "approximate" about the fault's normal, slip or null
        axis, and "slip" only about its normal.
    plane : {"best", "given", "auxiliary"}
        "best" takes the nodal plane that fits better, except in rows where ``fault_known`` is true.
        "given" and "auxiliary" take that plane in every row.

    Returns
    -------
    ndarray
        Degrees, in the catalogue's order. A row with no mechanism and a weight of 0 gets NaN.

    Examples
    --------
    >>> thrust = pd.DataFrame({"strike": [90], "dip": [30], "rake": [70]})
    >>> stress = StressTensor(sigma1=(0, 0), sigma3=(0, 90), R=0.5)
    >>> misfit(thrust, stress, method="slip", plane="given").round(3).tolist()
    [20.0]
    """
    check_choice("method", method, METHODS)
    both = plane_misfits(Faults.of(catalog, plane), check_stress(stress), method)
    return np.where(has_mechanism(catalog), both.min(axis=1), np.nan)


def plane_misfits(faults: Faults, stress: StressTensor, method: str = "exact") -> Floats:
    """The misfit of both candidate planes of each event."""
    to_principal = quaternions.inverse(quaternions.from_axes(stress.axes))
    frames = quaternions.multiply(to_principal, faults.frames)
    parts = thread_map(
        lambda rows: frame_misfits(frames[rows], stress.R, method), blocks(len(faults), 2048)
    )
    return np.concatenate([np.empty((0, 2)), *parts])


def frame_misfits(frames: Floats, ratios: ArrayLike, method: str = "exact") -> Floats:
    """The misfit of fault frames that are given in the principal frame."""
    flat, flat_ratios = _flattened(frames, ratios, np.float64)
    result = np.empty(len(flat))
    solve_closed_form(flat, flat_ratios, method == "slip", result)
    if method == "exact":
        # The closed form is in float64, so a fit comes out as zero rather than as rounding error.
        result = np.minimum(result, _exact(flat, flat_ratios, THOROUGH)[:, MISFIT])
    return result.reshape(frames.shape[:-1])


def linearized_misfits(frames: Floats, ratios: ArrayLike, method: str = "exact") -> Singles:
    """For searches: the misfit, its slopes for turns of the fault about σ1, σ2, σ3, and for R."""
    if method == "exact":
        return _exact(frames, ratios, QUICK).reshape(*frames.shape[:-1], 5)
    step = 1e-4
    value = frame_misfits(frames, ratios, method)
    moved = [
        frame_misfits(quaternions.multiply(quaternions.about(axis, step), frames), ratios, method)
        for axis in range(3)
    ]
    inside = np.clip(np.asarray(ratios), *RATIO_LIMITS)
    inward = np.where(inside < 0.5, step, -step)
    by_ratio = (frame_misfits(frames, inside + inward, method) - value) / inward
    slopes = [(other - value) / step for other in moved]
    return np.stack([value, *slopes, by_ratio], axis=-1).astype(np.float32)


def _exact(frames: Floats, ratios: ArrayLike, plan: Singles) -> Singles:
    flat, flat_ratios = _flattened(frames, ratios, np.float32)
    result = np.empty((len(flat), 5), np.float32)
    solve_exact(flat, flat_ratios, plan, result)
    return result


def _flattened(frames: Floats, ratios: ArrayLike, dtype: type) -> tuple[np.ndarray, np.ndarray]:
    flat_ratios: np.ndarray = np.empty(frames.shape[:-1], dtype)
    flat_ratios[...] = np.clip(np.asarray(ratios), *RATIO_LIMITS)
    return np.ascontiguousarray(frames, dtype).reshape(-1, 4), flat_ratios.ravel()
