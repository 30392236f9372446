"""Events that a catalogue gives more than once, and that an inversion would count twice."""

import numpy as np
import pandas as pd

from ..._times import seconds_since_1970
from ..._types import Indices

_PLACE, _PLANE = ["longitude", "latitude"], ["strike", "dip", "rake"]
_LIKELIHOODS = ("prob_mech", "probability_percent", "probability")
_SAME_EVENT_S = 600  # a great earthquake's centroid comes minutes after its origin
_MOST_SOLUTIONS = 4  # on average; a name with more rows is a site's or a class's


def one_row_an_event(catalog: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Without each event's further solutions. The likeliest stays, or else the first."""
    at = _suspects(catalog)
    if "fault_known" in catalog:  # faults share their site's name and place, and may well be alike
        at = at[~catalog["fault_known"].to_numpy(bool)[at]]
    if len(at) == 0:
        return catalog
    if column := next(filter(catalog.__contains__, _LIKELIHOODS), None):
        likelihood = pd.to_numeric(catalog[column].iloc[at], errors="coerce")
        at = at[np.argsort(-likelihood.to_numpy(float, na_value=0), kind="stable")]
    keys, certain = _identity(catalog.iloc[at].reset_index(drop=True))
    repeated = np.zeros(len(catalog), bool)
    repeated[at] = keys.duplicated() & keys.notna().all(axis=1)
    count = int(repeated.sum())
    if count == 0 or (not certain and len(catalog) > _MOST_SOLUTIONS * (len(catalog) - count)):
        return catalog
    known = next(name for name in ("event_id", "time", "strike") if name in catalog)
    notes.append(
        f"events that are given more than once keep their {'likeliest' if column else 'first'} "
        f"solution. Rows set aside: {count} of {len(catalog)}, the first with {known} "
        f'{catalog[known].iloc[int(repeated.argmax())]}. solutions="all" keeps them'
    )
    return catalog[~repeated]


def _suspects(catalog: pd.DataFrame) -> Indices:
    """Rows that share a name, or else a time or a place. Sorting is quicker than hashing."""
    if "event_id" in catalog:
        names = np.asarray(catalog["event_id"].array)
        is_number = names.dtype.kind in "iuf"
        numbers = names if is_number else np.fromiter(map(hash, names), np.int64, len(names))
    elif set(_PLACE) <= set(catalog) and "time" in catalog and not catalog["time"].hasnans:
        numbers = catalog["time"].dt.tz_convert(None).to_numpy().view("i8")
    elif set(_PLACE) <= set(catalog):
        numbers = catalog["longitude"].to_numpy() * 1000.1 + catalog["latitude"].to_numpy() * np.pi
    else:
        return np.arange(0)
    ordered = numbers if (numbers[1:] >= numbers[:-1]).all() else np.sort(numbers)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    return np.flatnonzero(pd.Series(numbers).isin(shared)) if len(shared) else np.arange(0)


def _identity(table: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """What the rows of one event share, and whether that settles it however many rows do."""
    timed, numbered = "time" in table and table["time"].notna().any(), "solution" in table
    if "event_id" in table:
        # A name may be a placeholder, or a title. Where more is known, that must agree too.
        if timed:
            seconds = seconds_since_1970(table["time"])
            by_name = seconds.groupby(table["event_id"])
            brief = by_name.transform("max") - by_name.transform("min") <= _SAME_EVENT_S
            return table[["event_id"]].assign(time=seconds.mask(brief, 0)), True
        place = _PLACE if set(_PLACE) <= set(table) and not numbered else []
        return table[["event_id"]].join(table[place].round(2)), numbered
    # The two shocks of a doublet can be listed at one time and place.
    sizes = table[[name for name in ("depth_km", "magnitude") if name in table]].fillna(0)
    if timed:
        # Many events share a date and a rounded place, so those must share their mechanism too.
        dated = table["time"] == table["time"].dt.normalize()
        return table[["time", *_PLACE]].join([sizes, table[_PLANE].mul(dated, axis=0)]), numbered
    return table.reindex(columns=[*_PLACE, "depth_km", *_PLANE, *set(sizes) - {"depth_km"}]), False
