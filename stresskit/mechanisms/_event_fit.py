"""One event's polarities fitted: trials with perturbed rays, and the measures of quality."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._checks import check_count, check_number, check_repeats
from .._types import Floats
from ._picks import Readings, column_or
from ._planes import Plane, plane_from_vectors
from ._polarity_search import Accepted, accept, fewest_wrong
from ._solutions import solutions, spread

_ALTERNATIVE_COLUMNS = [f"alternative_{name}" for name in (*Plane._fields, "probability")]
RESULT_COLUMNS = (
    *("strike", "dip", "rake", "weight", "flag", "uncertainty", "probability"),
    *("picks", "wrong_picks", "fewest_wrong", "polarity_misfit", "azimuthal_gap", "takeoff_gap"),
    *("plane_uncertainty", "auxiliary_uncertainty"),
    *("strike_error", "dip_error", "rake_error", "plane_error"),
    *_ALTERNATIVE_COLUMNS,
)
_UNIT_WEIGHT_UNCERTAINTY = 20.0


@dataclass(frozen=True)
class Search:
    """The options of `fit_first_motions`, applied to one event at a time."""

    seed: int
    step: float = 5.0
    trials: int = 30
    takeoff_error: float = 10.0
    azimuth_error: float = 5.0
    wrong_fraction: float = 0.1
    min_picks: int = 8

    def __post_init__(self) -> None:
        check_number("step", self.step, 1, 30)
        check_repeats("trials", self.trials, 1)
        check_number("takeoff_error", self.takeoff_error, 0, 90)
        check_number("azimuth_error", self.azimuth_error, 0, 90)
        check_number("wrong_fraction", self.wrong_fraction, 0, 0.5)
        check_count("min_picks", self.min_picks, 2)

    def ray_errors(self, picks: pd.DataFrame) -> Floats:
        """Standard deviations as (azimuth or takeoff, pick): a pick's own, or else the option."""
        names = "azimuth_error", "takeoff_error"
        return np.array([column_or(picks, name, getattr(self, name), 0, 90) for name in names])

    def sample(self, picks: pd.DataFrame, count: int) -> Plane:
        """Some of the acceptable mechanisms of one event that can be fitted."""
        cloud = self._accept(Readings.of_one_event(picks), self.ray_errors(picks)).sample(count)
        return plane_from_vectors(cloud.tension + cloud.pressure, cloud.tension - cloud.pressure)

    def fit(self, readings: Readings, errors: Floats) -> dict[str, Any]:
        """An event's row of the catalogue."""
        count = len(readings.row)
        row: dict[str, Any] = {"picks": count, "weight": 0.0, **_gaps(readings)}
        if count < self.min_picks:
            return row | {"flag": f"too few picks: {count} of {self.min_picks}"}
        if np.ptp(readings.sign) == 0:
            return row | {"flag": "all polarities have one sign"}

        cloud = self._accept(readings, errors)
        best, rival = solutions(cloud)
        plane = best.plane
        wrong = readings.wrong(plane)
        row |= plane._asdict() | spread(cloud, best)
        row["weight"] = _UNIT_WEIGHT_UNCERTAINTY / max(row["uncertainty"], self.step)
        row["polarity_misfit"] = np.average(wrong, weights=readings.weight)
        row |= {"flag": "", "probability": best.probability, "wrong_picks": wrong.sum()}
        row["fewest_wrong"] = fewest_wrong(
            readings.azimuth, readings.takeoff, readings.sign, self.step
        )
        if rival is not None:
            row |= zip(_ALTERNATIVE_COLUMNS, [*rival.plane, rival.probability], strict=True)
        return row

    def _accept(self, readings: Readings, errors: Floats) -> Accepted:
        order = np.lexsort((readings.weight, readings.sign, readings.takeoff, readings.azimuth))
        row, azimuth, takeoff, sign, weight = readings.take(order)
        shifts = self._deviates(len(row)) * errors[:, None, row]
        share = weight / weight.sum()
        azimuth, takeoff = azimuth + shifts[0], takeoff + shifts[1]
        # The 95% bound on how far the share of wrong picks strays by chance, for a binomial.
        variance = self.wrong_fraction * (1 - self.wrong_fraction) * (share @ share)
        return accept(azimuth, takeoff, sign, share, 1.96 * np.sqrt(variance), self.step)

    def _deviates(self, count: int) -> Floats:
        """Normal deviates as (2, trial, pick). Stratified and paired, so that few suffice."""
        random, pairs = np.random.default_rng(self.seed), self.trials // 2
        sizes = ndtri((np.arange(pairs) + 0.5) / self.trials)
        half = random.permuted(np.broadcast_to(sizes[:, None], (2, pairs, count)), axis=1)
        half *= random.choice([-1.0, 1.0], half.shape)
        return np.concatenate([half, -half, np.zeros((2, self.trials % 2, count))], axis=1)


def _gaps(readings: Readings) -> dict[str, float]:
    """The widest gaps: in azimuth between stations, and in takeoff on the lower hemisphere."""
    if not len(readings.row):
        return {"azimuthal_gap": 360.0, "takeoff_gap": 90.0}
    azimuth = np.sort(readings.azimuth % 360)
    takeoff = np.sort(np.minimum(readings.takeoff, 180 - readings.takeoff))
    return {
        "azimuthal_gap": np.diff(azimuth, append=azimuth[0] + 360).max(),
        "takeoff_gap": np.diff(takeoff, prepend=0, append=90).max(),
    }
