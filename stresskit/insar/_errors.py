"""How noise and a poorly known geometry limit heights and displacements (Lu 1996, 4.31–4.43)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._checks import check_choice, check_number
from .._display import Displayed
from .._types import ArrayLike, Floats
from ._arrays import as_coherence
from ._geometry import Geometry


def phase_noise(coherence: ArrayLike, *, looks: float = 1, method: str = "bound") -> Floats:
    """Predict how much the phase scatters at a given coherence.

    Parameters
    ----------
    coherence : array_like
        From 0 to 1.
    looks : float
        The total number of independent pixels that are averaged.
    method : {"bound", "exact"}
        "bound" is the Cramér–Rao bound (Lu 1996, equation 4.41). It is too hopeful at few looks,
        and grows without limit as coherence vanishes. "exact" integrates the phase's distribution.

    Returns
    -------
    ndarray
        The standard deviation of the phase, in radians.

    Examples
    --------
    >>> [round(float(np.degrees(phase_noise(0.64, looks=5, method=m)))) for m in ("bound", "exact")]
    [22, 28]
    """
    check_choice("method", method, ("bound", "exact"))
    looks = check_number("looks", looks, 1)
    rho = np.minimum(as_coherence(coherence).astype(float), 1)
    if method == "bound":
        with np.errstate(divide="ignore"):
            return np.sqrt(1 - rho**2) / (rho * math.sqrt(2 * looks))
    # Tabulated against the arc cosine, in which the curve is smooth at both ends.
    angles = np.linspace(0, np.pi / 2, 201)
    table = np.append(0.0, _exact_noise(np.cos(angles[1:]), looks))
    return np.interp(np.arccos(rho), angles, table)


def _exact_noise(rho: Floats, looks: float) -> Floats:
    """Given the first image's power, which is gamma distributed, a pixel is a phasor in noise."""
    nodes, weights = np.polynomial.legendre.leggauss(48)
    share, weights = (nodes + 1) / 2, weights / 2
    power = special.gammaincinv(looks, share**2)  # squared, to crowd the nodes at low power
    ratio = np.outer(rho**2 / (1 - rho**2), power)[..., None]
    reach = np.minimum(np.pi, 8 / np.sqrt(ratio + 1e-30))
    phase = reach * share
    along = np.sqrt(ratio) * np.cos(phase)
    peak = np.sqrt(np.pi) * along * np.exp(-ratio * np.sin(phase) ** 2) * special.erfc(-along)
    variance = ((np.exp(-ratio) + peak) / np.pi * phase**2 * reach) @ weights
    return np.sqrt(variance @ (2 * share * weights))


@dataclass(frozen=True, repr=False, eq=False)
class ErrorBudget(Displayed):
    """The result of `error_budget`: what each cause adds to the error.

    Attributes
    ----------
    terms : DataFrame
        A row for each cause, with its ``equation`` in Lu (1996), ``height_m`` and
        ``displacement_m``.
    height_m, displacement_m : float
        The errors of a height and of a displacement: the terms added in quadrature.

    Examples
    --------
    >>> from stresskit.insar import ERS1
    >>> error_budget(ERS1, coherence=0.9, baseline_error_m=1).terms.displacement_m.idxmax()
    'baseline'
    """

    terms: pd.DataFrame
    height_m: float
    displacement_m: float

    def _summary(self) -> dict[str, str]:
        return {
            "height error": f"{self.height_m:,.1f} m",
            "displacement error": f"{1000 * self.displacement_m:,.1f} mm",
        }

    def _details(self) -> pd.DataFrame:
        return self.terms.round({"height_m": 2, "displacement_m": 4})


def error_budget(
    geometry: Geometry,
    *,
    coherence: float = 1.0,
    looks: float = 1,
    range_error_m: float = 0.0,
    altitude_error_m: float = 0.0,
    tilt_error: float = 0.0,
    baseline_error_m: float = 0.0,
    swath_m: float = 50_000.0,
) -> ErrorBudget:
    """Predict the errors of height and of displacement at the centre of a scene.

    Errors of range, altitude, tilt and baseline length shift all heights nearly alike, so tying the
    heights to known ones removes most of them.

    Parameters
    ----------
    geometry : Geometry
        The radar and its baseline.
    coherence : float
        From 0 to 1.
    looks : float
        The total number of independent pixels that are averaged.
    range_error_m, altitude_error_m : float
        The errors of the slant range and of the radar's altitude.
    tilt_error : float
        The error of the baseline's tilt, in degrees.
    baseline_error_m : float
        For heights, the error of the baseline's length (Lu 1996, equation 4.34). For displacements,
        the error of each of its components, which makes a false ramp (4.37).
    swath_m : float
        The width of ground across which that ramp is measured.

    Returns
    -------
    ErrorBudget
        Each term, and their sums.

    Examples
    --------
    >>> from stresskit.insar import ERS1
    >>> budget = error_budget(ERS1.with_baseline(perpendicular_m=100), coherence=0.64, looks=9)
    >>> round(budget.height_m, 1), round(1000 * budget.displacement_m, 1)
    (4.2, 1.3)
    """
    noise = float(phase_noise(check_number("coherence", coherence, 0, 1), looks=looks))
    baseline_error = check_number("baseline_error_m", baseline_error_m, 0)
    incidence = math.radians(geometry.incidence)
    lever = geometry.center_range_m * math.sin(incidence)
    per_radian = geometry.height_of_ambiguity_m / (2 * np.pi)
    length_effect = math.inf
    if geometry.perpendicular_m:
        tangent = abs(geometry.parallel_m / geometry.perpendicular_m)
        length_effect = lever * tangent / geometry.baseline_m
    range_error = check_number("range_error_m", range_error_m, 0)
    rows = {
        "range": ("4.31", math.cos(incidence) * range_error, 0.0),
        "altitude": ("4.32", check_number("altitude_error_m", altitude_error_m, 0), 0.0),
        "tilt": ("4.33", lever * math.radians(check_number("tilt_error", tilt_error, 0)), 0.0),
        "baseline": (
            "4.34, 4.37",
            length_effect * baseline_error if baseline_error else 0.0,
            _false_ramp_m(geometry, baseline_error, check_number("swath_m", swath_m, 0)),
        ),
        "phase": (
            "4.42, 4.43",
            per_radian * noise if geometry.perpendicular_m else math.inf,
            geometry.wavelength_m * noise / (4 * np.pi),
        ),
    }
    terms = pd.DataFrame.from_dict(
        rows, orient="index", columns=["equation", "height_m", "displacement_m"]
    )
    return ErrorBudget(terms, math.hypot(*terms.height_m), math.hypot(*terms.displacement_m))


def _false_ramp_m(geometry: Geometry, error_m: float, swath_m: float) -> float:
    center = geometry.ground_range_m(geometry.center_range_m)
    edges = geometry.slant_range_m(center + np.array([-0.5, 0.5]) * swath_m)
    wrong = geometry.with_baseline(
        perpendicular_m=geometry.perpendicular_m + error_m, parallel_m=geometry.parallel_m + error_m
    )
    return float(np.ptp(wrong.range_difference_m(edges) - geometry.range_difference_m(edges)))
