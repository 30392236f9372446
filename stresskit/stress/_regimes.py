"""Whether a tensor's regime can be taken at its word."""

import numpy as np
import pandas as pd

from .._types import ArrayLike
from ..mechanisms import faulting_class
from ..mechanisms.internal import catalog_planes
from ._faults import event_weights
from ._tensor import AXIS_NAMES, REGIMES, StressTensor

STYLES = (*REGIMES, "oblique")
OBLIQUE_PLUNGE = 55


def regime_shares(plunges: ArrayLike) -> pd.Series:
    """Of tensors, from the plunges of their three axes. With none steep, a tensor is oblique."""
    plunges = np.atleast_2d(plunges)
    style = np.where(plunges.max(axis=1) > OBLIQUE_PLUNGE, plunges.argmax(axis=1), len(REGIMES))
    return pd.Series(np.bincount(style, minlength=len(STYLES)) / len(style), STYLES)


def faulting_shares(catalog: pd.DataFrame) -> pd.Series:
    """Of the events, by weight, in the classes of Frohlich (1992)."""
    weights = event_weights(catalog)
    styles = np.atleast_1d(faulting_class(*catalog_planes(catalog[weights > 0])))
    shares = [np.average(styles == style, weights=weights[weights > 0]) for style in STYLES]
    return pd.Series(shares, STYLES)


def contradiction(catalog: pd.DataFrame, regime: str) -> str:
    """A clause that says so if most events are of another style than `regime`, or else nothing."""
    shares = faulting_shares(catalog)
    most = shares.idxmax()
    if most in (regime, "oblique") or shares[most] <= 0.5:
        return ""
    return f"{shares[most]:.0%} of the events are {most} faults, but the regime is {regime}"


def doubts(catalog: pd.DataFrame, stress: StressTensor) -> str:
    """Why the regime of a single best tensor may mislead, or else nothing."""
    clauses = [contradiction(catalog, stress.regime)]
    if max(getattr(stress, name).plunge for name in AXIS_NAMES) <= OBLIQUE_PLUNGE:
        clauses.append(
            f"σ1 plunges {stress.sigma1.plunge:.0f}° and no axis is steeper than "
            f"{OBLIQUE_PLUNGE}°, so the stress is oblique"
        )
    text = "; ".join(filter(None, clauses))
    return text and f"{text}. sk.invert_bayes gives the probability of each regime"
