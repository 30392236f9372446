"""Aftershock counts in time, and the Omori–Utsu law."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from .._checks import check_number, numeric_column
from .._display import Displayed, with_error
from .._times import DAY_S, check_time, seconds_column, seconds_since_1970
from .._types import ArrayLike, Floats
from ._inputs import as_table

_FEWEST_EVENTS = 10
_P_RANGE = (0.0, 5.0)
_SHORTEST_C_DAYS = 1e-7


@dataclass(frozen=True, repr=False, eq=False)
class OmoriFit(Displayed):
    """The result of `fit_omori`: K / (t + c)^p + background events a day, t days after the shock.

    Errors are one standard deviation.

    Attributes
    ----------
    p, p_error : float
        The power of time with which the rate decays.
    c_days, c_error_days : float
        The delay before the decay sets in.
    K, K_error : float
        The productivity: the rate of aftershocks, in events a day, when t + c is one day.
    background_per_day, background_error_per_day : float
        The constant rate, which is 0 unless it was asked for.
    start_days, end_days : float
        The period that was fitted.
    days : ndarray
        The times of the events fitted, in days since the mainshock.
    ks_p_value : float
        A small value (Kolmogorov–Smirnov) says that the events do not follow the law, whatever its
        parameters.

    Examples
    --------
    >>> fit = fit_omori(np.geomspace(0.01, 100, 200))
    >>> round(float(fit.expected_count(100))), fit.ks_p_value > 0.05
    (200, True)
    """

    p: float
    p_error: float
    c_days: float
    c_error_days: float
    K: float
    K_error: float
    background_per_day: float
    background_error_per_day: float
    start_days: float
    end_days: float
    days: Floats = field(repr=False)

    def rate(self, days: ArrayLike) -> Floats:
        """Predict the rate of events at given times.

        Parameters
        ----------
        days : array_like
            Days since the mainshock.

        Returns
        -------
        ndarray
            Events a day.
        """
        return self.K * (np.asarray(days, float) + self.c_days) ** -self.p + self.background_per_day

    def expected_count(self, days: ArrayLike) -> Floats:
        """Predict how many events have happened by given times.

        Parameters
        ----------
        days : array_like
            Days since the mainshock.

        Returns
        -------
        ndarray
            The number of events from `start_days` until then.
        """
        days = np.asarray(days, float)
        decaying = self.K * _integral(self.start_days, days, self.c_days, self.p)
        return decaying + self.background_per_day * (days - self.start_days)

    @property
    def ks_p_value(self) -> float:
        from scipy.stats import kstest

        shares = self.expected_count(self.days) / self.expected_count(self.end_days)
        return float(kstest(shares, "uniform").pvalue)

    def _summary(self) -> dict[str, str]:
        summary = {
            "p": f"{self.p:.2f} ± {self.p_error:.2f}",
            "c": f"{with_error(self.c_days, self.c_error_days)} days",
            "K": f"{self.K:.1f} ± {self.K_error:.1f}",
        }
        if self.background_error_per_day:
            rate, error = self.background_per_day, self.background_error_per_day
            summary["background"] = f"{with_error(rate, error)} a day"
        verdict = "no" if self.ks_p_value < 0.05 else "not ruled out"
        return {
            **summary,
            "events": f"{len(self.days):,} from day {self.start_days:g} to {self.end_days:.4g}",
            "one Omori–Utsu decay": f"{verdict} (p-value {self.ks_p_value:.2g})",
        }


def cumulative_count(
    catalog: Any, *, mainshock: Any = None, end_days: float | None = None
) -> pd.DataFrame:
    """Count the aftershocks as they accumulate, to compare how fast sequences die away.

    Parameters
    ----------
    catalog : DataFrame or array
        Events with a column ``time``, or an array of days since the mainshock.
    mainshock : time, optional
        When the mainshock happened. By default it is the largest event, or the first if there are
        no magnitudes.
    end_days : float, optional
        Leave out the events after this many days.

    Returns
    -------
    DataFrame
        A row for each aftershock, in order of time: ``days`` since the mainshock, the ``count`` so
        far, and that as a ``fraction`` of the total.

    Examples
    --------
    >>> cumulative_count([0.1, 3.0, 0.5, 20.0])["fraction"].tolist()
    [0.25, 0.5, 0.75, 1.0]
    """
    days = _aftershock_days(catalog, mainshock, 0.0, end_days)
    count = np.arange(1, len(days) + 1)
    return days.to_frame("days").assign(count=count, fraction=count / max(len(days), 1))


def fit_omori(
    catalog: Any,
    *,
    mainshock: Any = None,
    start_days: float = 0.0,
    end_days: float | None = None,
    background: bool = False,
) -> OmoriFit:
    """Fit the Omori–Utsu law of aftershock decay, by maximum likelihood (Ogata 1983).

    Parameters
    ----------
    catalog, mainshock
        As for `cumulative_count`. There must be at least 10 aftershocks at different times.
    start_days, end_days : float
        The period to fit, in days since the mainshock. The catalogue must be complete throughout
        it. By default it ends at the last event.
    background : bool
        Fit a constant rate as well.

    Returns
    -------
    OmoriFit
        The law's parameters and their errors.

    Examples
    --------
    >>> round(fit_omori(np.geomspace(0.01, 100, 200), start_days=0.01).p, 1)
    1.0
    """
    start = check_number("start_days", start_days, 0)
    days = _aftershock_days(catalog, mainshock, start, end_days).to_numpy()
    if (count := len(np.unique(days))) < _FEWEST_EVENTS:
        raise ValueError(
            f"An Omori–Utsu fit needs {_FEWEST_EVENTS} aftershocks at different times; there are "
            f"{count} after day {start:g}" + (f" and up to day {end_days:g}" if end_days else "")
        )
    end = float(days[-1] if end_days is None else end_days)
    c, p, share = _most_likely(days, start, end, background)
    K = float((1 - share) * len(days) / _integral(start, end, c, p))
    steady = share * len(days) / (end - start)
    errors = _standard_errors(K, c, p, steady, start, end, background)
    if not errors[2] < p < _P_RANGE[1]:
        warnings.warn(
            f"The events do not decay as a power of time (p = {p:.2f} ± {errors[2]:.2g}); "
            "check the mainshock and the period",
            stacklevel=2,
        )
    return OmoriFit(p, errors[2], c, errors[1], K, errors[0], steady, errors[3], start, end, days)


def _aftershock_days(catalog: Any, mainshock: Any, start: float, end: float | None) -> pd.Series:
    table = as_table(catalog, "time")
    if table.empty:
        raise ValueError("The catalogue has no events")
    if table is not catalog and pd.api.types.is_numeric_dtype(table["time"]):
        if mainshock is not None:
            raise ValueError("Plain numbers are days since the mainshock, so leave out mainshock")
        days = numeric_column(table, "time")
    else:
        seconds = seconds_column(table)
        days = (seconds - _mainshock_seconds(table, seconds, mainshock)) / DAY_S
    end = np.inf if end is None else check_number("end_days", end, start)
    return pd.Series(days, table.index)[(days > start) & (days <= end)].sort_values(kind="stable")


def _mainshock_seconds(table: pd.DataFrame, seconds: Floats, mainshock: Any) -> float:
    if mainshock is not None:
        return seconds_since_1970(check_time("mainshock", mainshock))
    if "magnitude" in table:
        magnitudes = pd.to_numeric(table["magnitude"], errors="coerce").astype(float)
        if magnitudes.notna().any():
            return float(seconds[magnitudes == magnitudes.max()].min())
    return float(seconds.min())


def _integral(start: float, end: Any, c: float, p: float) -> Any:
    """∫ (t + c)^−p dt, in a form that holds at p = 1 too."""
    span = np.log((end + c) / (start + c))
    return (start + c) ** (1 - p) * span * special.exprel((1 - p) * span)


def _most_likely(
    days: Floats, start: float, end: float, background: bool
) -> tuple[float, float, float]:
    """c, p and the share of events that are background. K follows from the count."""

    def surprise(parameters: Floats) -> float:
        c, p, share = np.exp(parameters[0]), parameters[1], parameters[2]
        decay = (days + c) ** -p / _integral(start, end, c, p)
        return float(-np.log((1 - share) * decay + share / (end - start)).sum())

    longest = max(end, 2 * _SHORTEST_C_DAYS)
    bounds = [np.log([_SHORTEST_C_DAYS, longest]), _P_RANGE, (0.0, 0.999 * background)]
    # The likelihood is flat in log c where c is far below the first event, so start above it too.
    fits = [
        optimize.minimize(surprise, [np.log(c), 1.1, 0.1 * background], bounds=bounds, tol=1e-10)
        for c in np.quantile(days, [0.01, 0.1, 0.5])
    ]
    log_c, p, share = min(fits, key=lambda fit: fit.fun).x
    return float(np.exp(log_c)), float(p), float(share)


def _standard_errors(
    K: float, c: float, p: float, steady: float, start: float, end: float, background: bool
) -> list[float]:
    """Of K, c, p and the background, from the Fisher information ∫ ∇λ ∇λᵀ / λ dt."""
    nodes, weights = special.roots_legendre(96)
    span = np.log((end + c) / (start + c))
    shifted = (start + c) * np.exp(span * (nodes + 1) / 2)
    decay = K * shifted**-p
    slopes = [decay / K, -p * decay / shifted, -decay * np.log(shifted), np.ones_like(decay)]
    gradient = np.array(slopes[: 3 + background])
    information = gradient * (weights * shifted * span / 2 / (decay + steady)) @ gradient.T
    try:
        variances = np.diag(np.linalg.inv(information))
    except np.linalg.LinAlgError:
        variances = np.zeros(len(gradient))
    errors = np.sqrt(np.where(variances > 0, variances, np.inf)).tolist()
    return errors if background else [*errors, 0.0]
