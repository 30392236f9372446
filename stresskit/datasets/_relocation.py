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
    """The tables of a case, and its author's settings as keyword arguments.

    `pair_options` are for `pair_events`, and `relocate_options` for `relocate`. `reference` holds
    hypoDD's own locations if the data folder has ``expected/hypoDD.reloc``, and is otherwise None.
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
