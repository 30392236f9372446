"""Events that a catalogue gives more than once, and that an inversion would count twice."""

import numpy as np
import pandas as pd

from ..._times import seconds_since_1970
from ..._types import Floats, Mask

_PLACE = ["longitude", "latitude"]
_LIKELIHOODS = ("prob_mech", "probability_percent", "probability")
_SAME_EVENT_S = 600  # a great earthquake's centroid comes minutes after its origin
_MOST_SOLUTIONS = 4  # on average; a name with more rows is a site's or a class's


def one_row_an_event(catalog: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Without each event's further solutions. The likeliest stays, or else the first."""
    events = _events(catalog)
    if events is None or not (repeated := events.duplicated().to_numpy()).any():
        return catalog
    if column := next(filter(catalog.__contains__, _LIKELIHOODS), None):
        likelihood = pd.to_numeric(catalog[column], errors="coerce").to_numpy(float, na_value=0)
        order = np.argsort(-likelihood, kind="stable")
        repeated = np.empty(len(catalog), bool)
        repeated[order] = events.iloc[order].duplicated().to_numpy()
    row = int(repeated.argmax())
    known = [name for name in ("event_id", "time", "strike") if name in catalog]
    notes.append(
        f"events that are given more than once keep their {'likeliest' if column else 'first'} "
        f"solution. Rows set aside: {repeated.sum()} of {len(catalog)}, the first with {known[0]} "
        f'{catalog[known[0]].iloc[row]}. solutions="all" keeps them'
    )
    return catalog[~repeated]


def _events(catalog: pd.DataFrame) -> pd.Series | None:
    """A number that the rows of one event share, or None if no two rows can be one event."""
    table = catalog.reset_index(drop=True)
    placed, timed = set(_PLACE) <= set(table), "time" in table and table["time"].notna().any()
    if "event_id" in table:
        if not _may_repeat(table["event_id"]):
            return None
        # A name may be a placeholder, or a title. Where more is known, that must agree too.
        keys = [table["event_id"]]
        if timed:
            keys.append(_bursts(table))
        elif placed and "solution" not in table:
            keys += [table[name].round(2) for name in _PLACE]
        certain = timed or "solution" in table
    elif placed and timed:
        if not _may_repeat(table["time"]):
            return None
        keys = [table["time"], *(table[name] for name in _PLACE)]
        # Many events share a date, and a place that is rounded.
        dated = table["time"] == table["time"].dt.normalize()
        keys += [table[name].where(dated, 0) for name in ("strike", "dip", "rake")]
        certain = "solution" in table
    elif placed and "depth_km" in table:
        keys = [table[name] for name in (*_PLACE, "depth_km", "strike", "dip", "rake")]
        if not _may_repeat(keys[0] * np.pi + keys[1] * np.e + keys[3]):
            return None
        keys, certain = keys + [table[name] for name in table if name == "magnitude"], False
    else:
        return None
    events = table.groupby(keys, sort=False).ngroup().to_numpy(float)
    alone = np.isnan(events) | _is_fault(table)
    events = np.where(alone, -1 - np.arange(len(table)), events)
    if not certain and len(table) > _MOST_SOLUTIONS * len(np.unique(events)):
        return None
    return pd.Series(events)


def _may_repeat(values: pd.Series) -> bool:
    """Quick for a million rows: sorting numbers takes a fraction of the time of hashing them."""
    if values.dtype.kind == "M":
        numbers = values.dt.tz_convert(None).to_numpy().view("i8")
    elif isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf":
        numbers = values.to_numpy()
    else:
        return not values.is_unique
    if (numbers[1:] > numbers[:-1]).all():
        return False
    ordered = np.sort(numbers)
    return bool((ordered[1:] == ordered[:-1]).any())


def _bursts(table: pd.DataFrame) -> Floats:
    """A number that rows share if they have one name and nearly one time."""
    seconds = seconds_since_1970(table["time"]).to_numpy(float)
    order = np.lexsort([seconds, pd.factorize(table["event_id"])[0]])
    numbers = np.empty(len(table))
    numbers[order] = np.cumsum(np.abs(np.diff(seconds[order], prepend=0)) > _SAME_EVENT_S)
    return numbers


def _is_fault(table: pd.DataFrame) -> Mask:
    """Faults in the field share their site's name and place, and may well be alike."""
    if "fault_known" not in table:
        return np.zeros(len(table), bool)
    return table["fault_known"].to_numpy(bool)
