"""Catalogues of focal mechanisms. All but that of southern California are bundled."""

import numpy as np
import pandas as pd

from .._geo import longitude_near
from ..io import read_catalog
from ..mechanisms import plane_from_axes, ptb_axes
from ._download import BUNDLED, fetch_folder

_SEQUENCE_1986 = pd.Timestamp("1985-07-17", tz="UTC"), pd.Timestamp("1986-10-19", tz="UTC")
_CALIFORNIA_YEARS = "11_13", "14", "15", "16", "17", "18"
_CALIFORNIA_NAMES = {
    "n.fm": "polarities",
    "fm.misfit": "polarity_misfit",
    "n.sp": "amplitude_ratios",
    "sp.logmisfit": "amplitude_ratio_misfit",
}


def western_washington() -> pd.DataFrame:
    """The 191 mechanisms of Ma (1988), Table 2.2, from 1980 to 1985.

    The planes come from the printed P and T axes, and times are dates only. `region` is
    "puget_sound" (76), "st_helens" (73) or "slab" (42): the thesis gives these counts, not the
    members, so the groups are a reconstruction.

    Returns
    -------
    DataFrame
        A catalogue, with the time, place, magnitude and mechanism of each event.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.datasets.western_washington().query("region == 'puget_sound'"))
    76
    """
    table = pd.read_csv(BUNDLED / "ma_1988_table_2_2.csv", dtype={"date": str})
    planes = plane_from_axes(
        (table["p_azimuth"], table["p_plunge"]), (table["t_azimuth"], table["t_plunge"])
    )
    return pd.DataFrame(
        {
            "event_id": table["id"],
            "time": pd.to_datetime("19" + table["date"], format="%Y%m%d", utc=True),
            "longitude": -table["lon_west"],
            "latitude": table["lat"],
            "depth_km": table["depth"],
            "magnitude": table["mag"],
            **planes._asdict(),
            "region": table["region"],
        }
    )


def global_cmt() -> pd.DataFrame:
    """Best double couples of the Global CMT catalogue, 1976 to June 2017, in order of time.

    Credit the Global CMT Project (Dziewonski et al. 1981; Ekström et al. 2012). `event_id` counts
    the events; it is not the project's name for them.

    Returns
    -------
    DataFrame
        A catalogue, with the time, place, magnitude and mechanism of each event.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.datasets.global_cmt())
    48430
    """
    with np.load(BUNDLED / "global_cmt.npz") as stored:
        columns = dict(stored)
    time = pd.to_datetime(
        np.cumsum(columns.pop("milliseconds_since_previous")), unit="ms", utc=True
    )
    values = {name: hundredths / 100 for name, hundredths in columns.items()}
    return pd.DataFrame({"event_id": np.arange(1, len(time) + 1), "time": time, **values})


def aleutians(
    years: tuple[int, int] = (1977, 1993), *, sequence_1986: bool = False
) -> pd.DataFrame:
    """Thrust events of the Aleutian arc from Global CMT, after Lu & Wyss (1996).

    They lie from 170°E to 145°W and from 48° to 61°N, are at most 60 km deep, and have a T axis
    steeper than 45°.

    Parameters
    ----------
    years : (int, int)
        The first and the last year to take. The default is the paper's.
    sequence_1986 : bool
        Whether to keep the 1986 sequence (1985-07-17 to 1986-10-18, 180° to 172°W), which the paper
        leaves out. It is then marked in a column of that name.

    Returns
    -------
    DataFrame
        A catalogue, with longitudes from 170 to 215.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.datasets.aleutians())
    271
    """
    events = global_cmt()
    events["longitude"] = longitude_near(events["longitude"], 180).round(2)
    events = events[
        events["time"].dt.year.between(*years)
        & events["longitude"].between(170, 215)
        & events["latitude"].between(48, 61)
        & (events["depth_km"] <= 60)
    ]
    events = events[ptb_axes(events["strike"], events["dip"], events["rake"]).t.plunge > 45]
    in_sequence = events["time"].between(*_SEQUENCE_1986) & events["longitude"].between(180, 188)
    events = events.assign(sequence_1986=in_sequence) if sequence_1986 else events[~in_sequence]
    return events.reset_index(drop=True)


def alaska_slab() -> pd.DataFrame:
    """Global CMT events of the slab studied by Lu et al. (1997), up to June 2017.

    The rule: 156° to 145°W, 58.5° to 64.5°N, at least 40 km deep.

    Returns
    -------
    DataFrame
        A catalogue, with the time, place, magnitude and mechanism of each event.

    Examples
    --------
    >>> import stresskit as sk
    >>> bool(sk.datasets.alaska_slab()["depth_km"].min() >= 40)
    True
    """
    events = global_cmt()
    inside = events["longitude"].between(-156, -145) & events["latitude"].between(58.5, 64.5)
    return events[inside & (events["depth_km"] >= 40)].reset_index(drop=True)


def southern_california() -> pd.DataFrame:
    """37,324 mechanisms of small earthquakes in southern California, from 2011 to 2018.

    Downloaded on first use (1.3 MB). Credit: Yang, Hauksson & Shearer (2012), as continued by the
    Southern California Earthquake Data Center; the files are those of abarbour/yhs.catalog.

    Returns
    -------
    DataFrame
        A catalogue in order of time. ``quality`` runs from "A", the best, to "D"; most studies
        keep ``quality <= "C"``. The uncertainties of the two planes are in degrees.

    Examples
    --------
    >>> import stresskit as sk
    >>> good = sk.datasets.southern_california().query("quality <= 'C'")
    """
    folder = fetch_folder("southern_california")
    events = pd.concat(
        read_catalog(folder / f"yhs_supp{years}.hash.gz") for years in _CALIFORNIA_YEARS
    )
    # The reader has already copied these three under its own names.
    events = events.drop(columns=["FP.uncert", "AuxFP.uncert", "Quality"])
    events = events.rename(columns=_CALIFORNIA_NAMES)
    return events.sort_values("time", kind="stable", ignore_index=True)
