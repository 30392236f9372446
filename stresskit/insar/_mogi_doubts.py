"""Why a fit of Mogi sources should not be trusted."""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.special import chdtr

from .._types import Floats
from ._mogi_search import Problem
from ._observations import Observations

_USUAL_CHI2 = 0.1, 4.0
_CHANCE = 1e-3  # with few observations, a mean χ² strays far by chance
_MOST_MOTION_M = 10.0
_LEAST_TILT = np.sin(np.radians(2))  # an incidence in radians is at most 1.6
_MOST_RELIEF = 0.1  # of the depth


def source_doubts(
    problem: Problem, values: Floats, covariance: Floats, datum_m: float | None
) -> list[str]:
    """`values` has a row for each source, with its depth below the problem's top."""
    doubts = []
    sigmas = np.sqrt(np.diag(covariance)).reshape(-1, 4)
    for number, (row, sigma) in enumerate(zip(values, sigmas, strict=True)):
        center, source = row[:3], f"source {number}" if len(values) > 1 else "the source"
        cover = center[2] - problem.ground_depth(center[None, :2])[0]
        if np.minimum(center - problem.low, problem.high - center).min() < 0.01 * center[2]:
            doubts.append(f"{source.capitalize()} lies at the edge of the search.")
        elif cover <= 2 * sigma[2] or abs(row[3]) <= 2 * sigma[3]:
            doubts.append(f"The data do not resolve the depth or volume of {source}.")
        elif center[2] > problem.extent / 5 and not _covers(problem, center):
            doubts.append(
                f"{source.capitalize()} lies outside the data, and may be fitting a ramp."
            )
        if center[2] + problem.height.min() < 0:
            doubts.append(
                f"{source.capitalize()} lies higher than some of the ground, where the correction "
                "for topography is poor."
            )
    if datum_m:
        doubts.append(
            f"A source lies above sea level, so depths are measured from the highest point, at "
            f"{datum_m:,.0f} m."
        )
    return doubts


def _covers(problem: Problem, center: Floats) -> bool:
    low, high = problem.place.min(axis=1), problem.place.max(axis=1)
    return bool(((low <= center[:2]) & (center[:2] <= high)).all())


def data_doubts(
    name: str, table: pd.DataFrame, observed: Observations, flat_depth_km: float
) -> list[str]:
    """Signs of wrong units or angles in one table, or of relief that matters.

    `flat_depth_km` is the main source's, or infinite if the user has said how to treat topography.
    """
    doubts = []
    if (span := np.ptp(observed.motion)) > _MOST_MOTION_M:
        doubts.append(f"The motion in {name!r} spans {span:.3g} m: it may be in mm, cm or radians.")
    east, north, up = np.median(np.abs(observed.direction), axis=1)
    if not observed.gnss and 1e-6 < np.hypot(east, north) < _LEAST_TILT:
        doubts.append(f"The radar of {name!r} looks straight down: its angles may be radians.")
    elif not observed.gnss and up > 0.1 and north > 2 * east + 1e-6:
        doubts.append(
            f"The radar of {name!r} looks north or south, as a satellite does only near the "
            "poles: an azimuth may have been taken for the heading."
        )
    if "elevation_m" in table:
        heights = pd.to_numeric(table["elevation_m"], errors="coerce")
        if (relief := heights.max() - heights.min()) > 1000 * _MOST_RELIEF * flat_depth_km:
            doubts.append(
                f"The ground of {name!r} has {relief:,.0f} m of relief but was taken as flat: pass "
                "topography=True."
            )
    return doubts


def misfit_doubts(
    tables: dict[str, pd.DataFrame], datasets: pd.DataFrame, unknowns: int
) -> list[str]:
    """A sentence for the tables that fit far worse than their errors, and one for far better."""
    spent, found = unknowns / datasets["observations"].sum(), defaultdict(list)
    for name, table in tables.items():
        count, chi2 = datasets.loc[name, ["observations", "mean_chi2"]]
        if cause := _misfit_cause(table, count, chi2, spent):
            found[cause].append(f"{chi2:.3g} for {name!r}")
    return [f"The mean χ² is {', '.join(of)}, not about 1: {cause}." for cause, of in found.items()]


def _misfit_cause(table: pd.DataFrame, count: int, chi2: float, spent: float) -> str | None:
    """`spent` is the share of the degrees of freedom that the fit uses up."""
    below = chdtr(count * (1 - spent), chi2 * count)
    if chi2 > _USUAL_CHI2[1] and below > 1 - _CHANCE:
        return (
            "either the sources do not explain the data, or the errors are too small, as variances "
            "would be"
        )
    # The mean of a quadtree's cell is less noisy than the error that it keeps.
    merged = table["count"].max() if {"count", "size_km"} <= set(table) else 1
    if chi2 * merged < _USUAL_CHI2[0] * (1 - spent) and below < _CHANCE:
        return "the errors are too large, as they would be in the wrong unit"
    return None
