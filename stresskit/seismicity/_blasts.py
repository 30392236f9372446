"""Blasts give themselves away by keeping working hours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import spatial, special

from .._checks import check_level, check_number, numeric_column, require_columns
from .._display import Displayed
from .._progress import progress
from .._threads import blocks
from .._times import DAY_S, seconds_column
from .._types import Floats, Mask
from ..mechanisms import Axis
from ._inputs import as_table

_EARTH_RADIUS_KM = 6371.0
# A small quarry is lost among many neighbours, and one among earthquakes needs many to show.
_NEIGHBORS = (12, 30, 75)
# How far from an even spread toward all in one stretch a site must lie. A network that merely
# detects more by night stays well below this.
_LEAST_EXCESS = 0.5


@dataclass(frozen=True, repr=False, eq=False)
class TimeOfDayTest(Displayed):
    """The result of `time_of_day_test`: the busiest stretch of the day, and whether it is chance.

    Attributes
    ----------
    p_value : float
        A bound on the chance of so busy a stretch, at any hour, if the hour did not matter.
    start_hour, hours : float
        When the stretch begins, in hours after midnight UTC, and how long it is.
    share : float
        The share of the events that it holds.
    day_count : int
        The number of days with events. Each counts once, so that a swarm counts as one event.

    Examples
    --------
    >>> time_of_day_test(pd.date_range("2011-01-01 09:00", periods=60, freq="min")).day_count
    1
    """

    p_value: float
    start_hour: float
    hours: float
    share: float
    day_count: int

    def _summary(self) -> dict[str, str]:
        start, end = (
            "{:02}:{:02}".format(*divmod(round(hour * 60) % 1440, 60))
            for hour in (self.start_hour, self.start_hour + self.hours)
        )
        return {
            f"busiest {self.hours:g} hours": f"{start}–{end} UTC",
            "share of events": f"{self.share:.0%} ({self.hours / 24:.0%} if evenly spread)",
            "days with events": f"{self.day_count:,}",
            "p-value": f"{self.p_value:.2g}",
        }


def time_of_day_test(catalog: Any, *, hours: float = 5.0) -> TimeOfDayTest:
    """Test whether events crowd into a few hours of the day, as blasts do.

    Parameters
    ----------
    catalog : DataFrame or array
        Events with a column ``time`` (UTC), or the times themselves.
    hours : float
        The length of the stretch to look for, from 0.1 to 16 hours.

    Returns
    -------
    TimeOfDayTest
        The busiest stretch, and its p value.

    Examples
    --------
    >>> test = time_of_day_test(pd.date_range("2011-01-01 12:00", periods=20, freq="48h10min"))
    >>> test.start_hour, test.share, test.p_value < 1e-6
    (12.0, 1.0, True)
    """
    seconds = _clock_seconds(as_table(catalog, "time"))
    hours = check_number("hours", hours, 0.1, 16)
    if len(seconds) == 0:
        raise ValueError("The catalogue has no events")
    p_value, start, share, days = _busiest(seconds[None], np.ones((1, len(seconds)), bool), hours)
    return TimeOfDayTest(float(p_value[0]), float(start[0]), hours, float(share[0]), int(days[0]))


def flag_blasts(
    catalog: pd.DataFrame, *, hours: float = 5.0, radius_km: float = 10.0, level: float = 0.99
) -> Mask:
    """Mark the events that are likely to be blasts, because their site keeps working hours.

    An event is flagged if its nearest neighbours crowd into some hours of the day, and it falls in
    those hours too.

    Parameters
    ----------
    catalog : DataFrame
        ``time`` (UTC), ``longitude`` and ``latitude``.
    hours : float
        The length of the working stretch, from 0.1 to 16 hours.
    radius_km : float
        How far away a neighbour may be.
    level : float
        The chance that a catalogue without blasts has no event flagged.

    Returns
    -------
    ndarray of bool
        True for each likely blast, in the catalogue's order.

    Examples
    --------
    >>> noon = pd.date_range("2011-01-01 12:00", periods=30, freq="24h5min")
    >>> int(flag_blasts(pd.DataFrame({"time": noon, "longitude": 0, "latitude": 0})).sum())
    30
    """
    require_columns(catalog, ["time", "longitude", "latitude"])
    seconds = _clock_seconds(catalog)
    longitude = numeric_column(catalog, "longitude")
    points = _EARTH_RADIUS_KM * Axis(longitude, numeric_column(catalog, "latitude", -90, 90)).vector
    hours = check_number("hours", hours, 0.1, 16)
    radius_km = check_number("radius_km", radius_km, 0.001)
    chance = (1 - check_level("level", level)) / max(len(catalog), 1) / len(_NEIGHBORS)
    least_share = hours / 24 + _LEAST_EXCESS * (1 - hours / 24)
    tree, flagged = spatial.KDTree(points), np.zeros(len(catalog), bool)
    for batch in progress(list(blocks(len(catalog), 4096)), "Testing times of day"):
        _, nearest = tree.query(points[batch], _NEIGHBORS[-1], distance_upper_bound=radius_km)
        for size in _NEIGHBORS:
            near = nearest[:, :size]
            times = seconds[near % len(catalog)]
            p_value, start, share, _ = _busiest(times, near < len(catalog), hours)
            inside = (seconds[batch] % DAY_S / 3600 - start) % 24 <= hours
            flagged[batch] |= (p_value < chance) & (share >= least_share) & inside
    return flagged


def _clock_seconds(catalog: pd.DataFrame) -> Floats:
    seconds = seconds_column(catalog)
    if len(seconds) > 1 and not (seconds % DAY_S).any():
        raise ValueError("Every event is at midnight: the catalogue has dates but no times of day")
    return seconds


def _busiest(seconds: Floats, present: Mask, hours: float) -> tuple[Floats, Floats, Floats, Floats]:
    """For each row of times: p-value, start and share of its busiest stretch, and count of days."""
    rows, count = seconds.shape
    row = np.arange(rows)[:, None]
    day, second = np.divmod(seconds, DAY_S)
    _, same_day = np.unique((day * rows + row).ravel(), return_inverse=True)
    events_that_day = np.bincount(same_day, present.ravel())[same_day].reshape(rows, count)
    order = np.argsort(second, axis=1)
    hour, weight = (
        (second / 3600)[row, order],
        (present / np.maximum(events_that_day, 1))[row, order],
    )
    # Two turns of the clock for each row, laid end to end, serve every stretch in one search.
    clock = (np.hstack([hour, hour + 24]) + 48 * row).ravel()
    before = np.concatenate([[0], np.tile(weight, 2).ravel().cumsum()])
    ends = np.searchsorted(clock, hour + 48 * row + hours, side="right")
    inside = (before[ends] - before[2 * count * row + np.arange(count)]) * (weight > 0)
    best = inside.argmax(axis=1)
    days = np.round(weight.sum(axis=1))
    most = np.minimum(np.round(inside.max(axis=1), 9), days)
    # The stretch starts at one of the events; the rest of those in it are binomial.
    tail = special.betainc(np.maximum(most - 1, 1e-9), days - most + 1, hours / 24)
    return np.minimum(days * tail, 1.0), hour[row[:, 0], best], most / days, days
