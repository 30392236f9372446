"""The stress of a catalogue, with an uncertainty that allows for noise, outliers and families."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import numeric_column, resolve_seed
from ..._types import Floats, Indices
from .._faults import Faults, known_faults
from .._tensor import StressTensor, tensor_table
from ._result import BayesInversion
from ._sampler import Draws, sample
from ._tensors import axes_and_ratios, mean_stress, moment_points
from ._warnings import find_warnings

_USUAL_NOISE = 20.0  # degrees; the prior's centre when the catalogue states none
_LEAST_WEIGHT = 0.01  # of a typical event's: ten times its noise, which leaves nothing to learn
# What makes a variance of the whole rotation. A plane is tilted by only two of its three parts.
_UNCERTAINTIES = {"uncertainty": 1, "fault_plane_uncertainty": 1.5, "aux_plane_uncertainty": 1.5}


def invert_bayes(
    catalog: pd.DataFrame, *, independent: bool = False, seed: int | None = None
) -> BayesInversion:
    """Find the stress, with an uncertainty that holds for noisy or clustered mechanisms.

    It learns the noise, allows for outliers, and weighs both nodal planes. Many ruptures of one
    fault are recognised as a family, and say little more than one does.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with columns ``strike``, ``dip`` and ``rake`` in degrees. It also uses
        ``fault_known``; ``weight``, as one over an event's variance; and each event's
        ``uncertainty`` or ``fault_plane_uncertainty``, in degrees.
    independent : bool
        Take every event as a fault of its own. This is for comparison: when there are families,
        the region is then far too small.
    seed : int, optional
        Of the random draws. The result records it.

    Returns
    -------
    BayesInversion
        The mean tensor, samples of the posterior, what it makes of each event, and any warnings.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.western_washington().query("region == 'puget_sound'")
    >>> result = sk.invert_bayes(events, seed=0)
    >>> result.regime, round(result.shmax, -1), result.warnings
    ('strike-slip', 0.0, [])
    """
    if not isinstance(independent, bool | np.bool_):
        raise ValueError(f"independent is {independent!r}; it must be True or False")
    seed = resolve_seed(seed)
    used, frames, draws = _draw(catalog, independent=independent, seed=seed)
    found = {
        "family": draws.labels,
        "fault_probability": np.where(known_faults(catalog)[used], 1.0, draws.fault_chance),
        "outlier_probability": draws.outlier_chance,
    }
    table = pd.DataFrame(found, used).reindex(range(len(catalog)))
    table["family"] = table["family"].fillna(-1).astype(int)
    result = BayesInversion(
        stress=mean_stress(draws.points),
        samples=tensor_table(*axes_and_ratios(draws.points)),
        noise=float(np.degrees(draws.noise) * np.sqrt(3)),
        events=catalog.assign(**{name: column.array for name, column in table.items()}),
        warnings=[],
        catalog=catalog.copy(),
        settings={"independent": bool(independent), "seed": seed},
    )
    events, moments = result.events.iloc[used], moment_points(frames[:, 0])
    return replace(result, warnings=find_warnings(events, moments, result.regime, result.noise))


def rough_stress(catalog: pd.DataFrame) -> StressTensor:
    """Nearly the stress of `invert_bayes`, ten times sooner: for a slider to follow."""
    return mean_stress(_draw(catalog, independent=False, seed=0, brief=True)[2].points)


class Observed(NamedTuple):
    """The `rows` of a catalogue that have enough weight to be used, as `sample` takes them."""

    rows: Indices
    frames: Floats
    trusted: Floats
    stated: Floats
    typical_noise: float

    @classmethod
    def of(cls, catalog: pd.DataFrame) -> "Observed":
        faults = Faults.of(catalog)
        faults.require(1, "an inversion")
        weights = faults.weights / faults.weights.max()
        rows = np.flatnonzero(weights >= _LEAST_WEIGHT * np.average(weights, weights=weights))
        trusted = np.average(weights[rows], weights=weights[rows]) / weights[rows]
        stated, typical = _stated_variances(catalog.iloc[rows])
        return cls(rows, faults.frames[rows], trusted, stated, math.radians(typical) / math.sqrt(3))

    def take(self, places: Indices | slice) -> "Observed":
        parts = self.rows[places], self.frames[places], self.trusted[places], self.stated[places]
        return Observed(*parts, self.typical_noise)

    @property
    def variances(self) -> Floats:
        """Beside a typical event's, if stated uncertainties are half believed."""
        return self.trusted * (1 + self.stated) / 2


def _draw(catalog: pd.DataFrame, **options: Any) -> tuple[Indices, Floats, Draws]:
    """The rows that are used, their frames, and the posterior."""
    seen = Observed.of(catalog)
    return seen.rows, seen.frames, sample(*seen[1:], **options)


def _stated_variances(catalog: pd.DataFrame) -> tuple[Floats, float]:
    """Each event's stated variance beside a typical one's, and that typical error in degrees."""
    variances = np.zeros(len(catalog))
    for name, factor in _UNCERTAINTIES.items():
        if name in catalog:
            errors = numeric_column(catalog[[name]].astype(object).where(pd.notna, 0), name, 0, 180)
            variances = np.where(variances > 0, variances, factor * errors**2)
    if not variances.any():  # a blank or a zero states nothing
        return np.ones(len(catalog)), _USUAL_NOISE
    typical = np.median(variances[variances > 0])
    relative = np.where(variances > 0, np.minimum(variances / typical, 1 / _LEAST_WEIGHT), 1)
    return relative, float(np.clip(np.sqrt(typical), _USUAL_NOISE / 2, 1.5 * _USUAL_NOISE))
