"""Stations that were wired backwards for a time."""

import numpy as np
import pandas as pd

from .._checks import reject_rows, require_columns
from .._times import time_column
from ._picks import checked_polarities, require_picks, station_names

_TABLE = "table of reversals"


def correct_reversals(picks: pd.DataFrame, reversals: pd.DataFrame) -> pd.DataFrame:
    """Turn over the polarities that were read while a station was wired backwards.

    Parameters
    ----------
    picks : DataFrame
        First motions, with columns ``station``, ``time`` and ``polarity``.
    reversals : DataFrame
        A row for each period: ``station``, ``start`` and ``end``, as times or as text with the year
        first. A blank leaves that side open, and an end with no time of day includes its whole day
        (UTC).

    Returns
    -------
    DataFrame
        The picks, with ``polarity`` as ±1, or 0 for no reading. The new column ``reversed`` marks
        the picks that were turned, so running this twice does no harm.

    Examples
    --------
    >>> picks = pd.DataFrame({"station": "SHW", "time": ["1982-03-01", "1984-06-04"]})
    >>> periods = pd.DataFrame({"station": ["SHW"], "start": ["1983-01-01"], "end": [None]})
    >>> correct_reversals(picks.assign(polarity="U"), periods).polarity.tolist()
    [1, -1]
    """
    require_picks(picks, ["station", "time", "polarity"])
    require_columns(reversals, ["station", "start", "end"], _TABLE)
    start, end = _times(reversals, "start"), _times(reversals, "end")
    whole_day = pd.Timedelta(days=1) - pd.Timedelta(microseconds=1)
    end = end.mask(end == end.dt.normalize(), end + whole_day)
    reject_rows(reversals, "end", (end < start).to_numpy(), "no earlier than the start")

    periods = pd.DataFrame({"station": station_names(reversals), "start": start, "end": end})
    readings = pd.DataFrame({"station": station_names(picks), "time": _times(picks, "time")})
    undated = readings["time"].isna() & readings["station"].isin(periods["station"])
    reject_rows(picks, "time", undated.to_numpy(), "given, as that station has been reversed")
    pairs = readings.reset_index(names="row").merge(periods, on="station")
    outside = (pairs["time"] < pairs["start"]) | (pairs["time"] > pairs["end"])
    backwards = np.isin(np.arange(len(picks)), pairs["row"][~outside])

    done = picks["reversed"].isin([True]).to_numpy() if "reversed" in picks else np.False_
    signs = checked_polarities(picks) * np.where(backwards & ~done, -1, 1)
    return picks.assign(polarity=signs.astype(int), reversed=backwards | done)


def _times(table: pd.DataFrame, column: str) -> pd.Series:
    """UTC times, indexed by position. Day-first and month-first dates are refused, not guessed."""
    values = table[column]
    if not pd.api.types.is_datetime64_any_dtype(values):
        # HASH's lists write 19940121, and 0 for an open end; beside a blank, these become floats.
        text = values.astype("string").str.strip().str.removesuffix(".0")
        values = text.mask(text.isin(["", "0"]))
    return (
        time_column(values.to_frame(), column, blanks=True).dt.as_unit("us").reset_index(drop=True)
    )
