"""A real case for double-difference relocation."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._display import Displayed
from ..io import hypodd
from ..io.hypodd.internal import read_hypodd_control, read_ph2dt_control
from ..relocation import VelocityModel
from ._download import fetch_folder


@dataclass(frozen=True, repr=False, eq=False)
class RelocationCase(Displayed):
    """The tables of a real relocation, and its author's settings.

    Attributes
    ----------
    catalog, stations, picks, correlation_times : DataFrame
        The tables that `relocation.pair_events` and `relocation.relocate` take.
    model : VelocityModel
        The layers of the crust.
    pair_options, relocate_options : dict
        The author's settings, as keyword arguments for those two functions.
    reference : DataFrame or None
        hypoDD's own locations, if the data folder has ``expected/hypoDD.reloc``.

    Examples
    --------
    >>> import stresskit as sk
    >>> case = sk.datasets.calaveras()
    >>> links = sk.relocation.pair_events(case.catalog, case.stations, case.picks, neighbors=2)
    """

    catalog: pd.DataFrame
    stations: pd.DataFrame
    picks: pd.DataFrame
    correlation_times: pd.DataFrame
    model: VelocityModel
    pair_options: dict[str, Any]
    relocate_options: dict[str, Any]
    reference: pd.DataFrame | None

    def _summary(self) -> dict[str, str]:
        years = self.catalog["time"].dt.year
        return {
            "events": f"{len(self.catalog):,}, from {years.min()} to {years.max()}",
            "picks": f"{len(self.picks):,} at {self.picks['station'].nunique():,} stations",
            "correlation times": f"{len(self.correlation_times):,}",
            "layers": str(len(self.model.top_km)),
        }


def calaveras() -> RelocationCase:
    """308 earthquakes on the Calaveras fault, California: the second example of hypoDD.

    About 3 MB, downloaded on first use. Credit: Waldhauser & Ellsworth (2000) and Waldhauser
    (2001); data of the Northern California Seismic Network.

    Returns
    -------
    RelocationCase
        The events, stations, times and settings.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.datasets.calaveras().catalog)
    308
    """
    folder = fetch_folder("hypodd/calaveras")
    catalog, picks = hypodd.read_phases(folder / "Calaveras.pha")
    plan = read_hypodd_control(folder / "hypoDD.inp")[1]
    reference = folder / "expected" / "hypoDD.reloc"
    return RelocationCase(
        catalog=catalog,
        stations=hypodd.read_stations(folder / "station.dat"),
        picks=picks,
        correlation_times=hypodd.read_correlation_times(folder / "dt.cc"),
        model=plan.model,
        pair_options=read_ph2dt_control(folder / "ph2dt.inp")[1],
        relocate_options=plan.options,
        reference=hypodd.read_locations(reference) if reference.is_file() else None,
    )
