"""Focal mechanisms from the polarities of P first motions."""

import numpy as np
import pandas as pd

from .._checks import numeric_column, reject_rows, resolve_seed
from .._threads import thread_map
from .._types import Indices
from ._event_fit import RESULT_COLUMNS, Search
from ._picks import Readings, require_picks

_LEFT_BEHIND = (
    *("station", "azimuth", "takeoff", "polarity", "reversed"),
    *("azimuth_error", "takeoff_error", "distance_km"),
    "fault_known",  # it would describe an earlier mechanism, not the plane listed here
)


def fit_first_motions(
    picks: pd.DataFrame,
    *,
    step: float = Search.step,
    trials: int = Search.trials,
    takeoff_error: float = Search.takeoff_error,
    azimuth_error: float = Search.azimuth_error,
    wrong_fraction: float = Search.wrong_fraction,
    min_picks: int = Search.min_picks,
    seed: int | None = None,
) -> pd.DataFrame:
    """Find each event's focal mechanism from the polarities of its P waves.

    Parameters
    ----------
    picks : DataFrame
        A row for each pick: ``event_id``, ``azimuth`` (degrees, from source to station),
        ``takeoff`` (degrees from straight down) and ``polarity`` (±1, U/D, C/D or +/−; a blank is
        no reading). A pick may also have a ``weight``, and its own ``takeoff_error`` and
        ``azimuth_error``. Columns with one value for each event, such as its time, are kept.
    step : float
        Spacing of the grid of mechanisms, from 1 to 30 degrees.
    trials : int
        How many times the search is run, each time with the rays perturbed at random.
    takeoff_error, azimuth_error : float
        The standard deviations of those perturbations, in degrees.
    wrong_fraction : float
        The share of picks expected to be wrong, from 0 to 0.5. A mechanism is acceptable in a trial
        if it fits worse than the best by no more than so many wrong picks could explain by chance.
    min_picks : int
        Events with fewer picks are flagged and not fitted.
    seed : int, optional
        Fixes the trials. An event's answer does not depend on the other events, or on row order.

    Returns
    -------
    DataFrame
        A row for each event, in order of first appearance: ``strike``, ``dip`` and ``rake`` of the
        steeper nodal plane, its ``uncertainty`` (a root-mean-square rotation in degrees) and
        ``weight``, and further measures of quality. An event that cannot be fitted has blank
        angles, a weight of 0, and the cause in ``flag``.

    Examples
    --------
    >>> from stresskit.mechanisms import kagan_angle, p_radiation
    >>> rays = np.random.default_rng(0).uniform([0, 20], [360, 160], (60, 2))
    >>> picks = pd.DataFrame(rays, columns=["azimuth", "takeoff"]).assign(event_id="a")
    >>> picks["polarity"] = np.sign(p_radiation(30, 60, 90, picks.azimuth, picks.takeoff))
    >>> catalog = fit_first_motions(picks, seed=0)
    >>> bool(kagan_angle(catalog, (30, 60, 90))[0] < catalog.uncertainty[0] < 25)
    True
    """
    search = Search(
        resolve_seed(seed), step, trials, takeoff_error, azimuth_error, wrong_fraction, min_picks
    )
    require_picks(picks, ["event_id"])
    readings = Readings.from_picks(picks)
    errors = search.ray_errors(picks)
    event, names = pd.factorize(picks["event_id"])
    reject_rows(picks, "event_id", event < 0, "given")
    described = _describe_events(picks, event)

    owner = event[readings.row]
    order = np.argsort(owner, kind="stable")
    groups = np.split(order, np.searchsorted(owner[order], np.arange(len(names))))[1:]
    rows = thread_map(lambda rows: search.fit(readings.take(rows), errors), groups, "Events")
    fitted = pd.DataFrame(rows, columns=RESULT_COLUMNS)
    types = dict.fromkeys(RESULT_COLUMNS, float) | {"flag": str, "picks": int}
    return pd.concat([described, fitted.astype(types)], axis=1)


def _describe_events(picks: pd.DataFrame, event: Indices) -> pd.DataFrame:
    """The columns that have one value for each event, such as its time and place."""
    others = picks.drop(columns=[*_LEFT_BEHIND, *RESULT_COLUMNS], errors="ignore")
    varies = (others.astype(str).where(others.notna()).groupby(event).nunique() > 1).any()
    table = others.loc[:, ~varies].groupby(event).first()
    if "distance_km" in picks:
        given = picks["distance_km"].notna().to_numpy()
        distance = pd.Series(numeric_column(picks[given], "distance_km", 0))
        table["nearest_station_km"] = distance.groupby(event[given]).min()
    return table.reset_index(drop=True)
