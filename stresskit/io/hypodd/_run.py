"""ph2dt and hypoDD from files to files."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..._display import Displayed
from ...relocation import Relocation, pair_events, relocate
from ...relocation.internal import REASONS, Fate, NoEventsError, enough_picks
from .._text import warn
from . import _read as read, _results as results
from ._control import Control, RelocationPlan, read_hypodd_control, read_ids, read_ph2dt_control
from ._write import Content, catalog_time_lines, event_lines, station_lines, write_files

_PH2DT_OUTPUTS = ["dt.ct", "event.dat", "event.sel", "station.sel", "ph2dt.log"]
# The entry of the control file to look at when most events were lost for a reason.
_ENTRY_TO_BLAME = {
    REASONS[Fate.NO_DATA]: "events",
    REASONS[Fate.STATION_DISTANCE]: "DIST",
    REASONS[Fate.AZIMUTHAL_GAP]: "MAXGAP",
    REASONS[Fate.TOO_FEW_LINKS]: "OBSCT",
    REASONS[Fate.OTHER_CLUSTER]: "CID",
}


@dataclass(frozen=True, repr=False, eq=False)
class Pairing(Displayed):
    """What ph2dt selected: the tables of ``event.sel``, ``station.sel`` and ``dt.ct``."""

    catalog: pd.DataFrame
    stations: pd.DataFrame
    catalog_times: pd.DataFrame

    def _summary(self) -> dict[str, str]:
        times = self.catalog_times
        pairs = times[["event_id_1", "event_id_2"]]
        pairs = pairs[pairs.ne(pairs.shift()).any(axis=1)]
        s_links = int((times["phase"] == "S").sum())
        paired = len(pd.unique(pairs.to_numpy().ravel()))
        return {
            "events": f"{len(self.catalog):,} selected, {paired:,} paired",
            "stations": f"{len(self.stations):,}",
            "pairs": f"{len(pairs):,}",
            "links": f"{len(times) - s_links:,} P, {s_links:,} S",
        }


def run_ph2dt(path: str | os.PathLike[str]) -> Pairing:
    """Do what ``ph2dt.inp`` asks, and write ph2dt's files.

    Those are ``dt.ct``, ``event.dat``, ``event.sel``, ``station.sel`` and ``ph2dt.log``. As for
    ph2dt, names count from the working folder; if the inputs are not there, from the control
    file's folder. A file ``events.select`` in that folder restricts the events.
    """
    control, options = read_ph2dt_control(path)
    folder = _find_folder(control, ["stations", "phases"])
    for entry, name in control.files.items():
        if (folder / name).resolve() in [(folder / each).resolve() for each in _PH2DT_OUTPUTS]:
            control.fail(f"{name} would be overwritten by an output of that name; rename it", entry)
    with _WarningLog() as notes:
        stations = read.read_stations(folder / control.files["stations"])
        everything, picks = read.read_phases(folder / control.files["phases"])
        catalog = everything
        if (folder / "events.select").is_file():
            selection = Control(folder / "events.select")
            catalog = _listed_events(selection, catalog, read_ids(selection))
            picks = picks[picks["event_id"].isin(catalog["event_id"])]
        with control.blame("MINOBS"):
            times = pair_events(catalog, stations, picks, **options)
    selected = catalog[enough_picks(catalog, picks, options["min_links"], options["min_weight"])]
    pairing = Pairing(
        selected, stations[stations["station"].isin(times["station"].cat.categories)], times
    )
    contents = [
        catalog_time_lines(times),
        event_lines(everything),
        event_lines(selected),
        station_lines(pairing.stations),
        _log(control, [repr(pairing), *notes]),
    ]
    write_files(dict(zip([folder / name for name in _PH2DT_OUTPUTS], contents, strict=True)))
    return pairing


def run_hypodd(path: str | os.PathLike[str]) -> Relocation:
    """Do what ``hypoDD.inp`` (version 1 or 2) asks, and write the files that it names.

    Beside them go the locations after each iteration, and ``hypoDD.log``, which has the history
    and the reason for every event lost. Names count from the same folder as in `run_ph2dt`.
    """
    control, plan = read_hypodd_control(path)
    inputs = ["events", "stations", *plan.kinds]
    folder = _find_folder(control, inputs)
    _check_outputs(control, folder, inputs)
    with _WarningLog() as notes:
        result = _relocate(control, plan, folder)
    names = control.files
    lost = result.lost.to_string(index=False) if len(result.lost) else "No event was lost."
    history = result.history.to_csv(sep="\t", index=False, float_format="%.5g", na_rep="-")
    outputs: dict[str, Content] = {
        names["loc"]: results.start_lines(result),
        names["reloc"]: results.relocation_lines(result),
        names["sta"]: results.station_use_lines(result),
        names["res"]: results.residual_lines(result),
        names["src"]: results.ray_lines(result, plan.model),
        **{names["reloc"] + suffix: [lines] for suffix, lines in results.step_lines(result)},
        "hypoDD.log": _log(control, [repr(result), *notes, history, lost]),
    }
    write_files({folder / name: content for name, content in outputs.items() if name})
    return result


def _relocate(control: Control, plan: RelocationPlan, folder: Path) -> Relocation:
    everything = read.read_events(folder / control.files["events"])
    catalog = _listed_events(control, everything, plan.event_ids)
    stations = read.read_stations(folder / control.files["stations"])
    sunken = stations["elevation_m"] < 0
    if sunken.any() and not plan.straight_rays:
        warn(f"{sunken.sum():,} stations below sea level are put at 0 m, as hypoDD puts them")
        stations.loc[sunken, "elevation_m"] = 0.0
    unlisted = everything["event_id"].drop(catalog.index)
    readers = {"catalog": read.read_catalog_times, "correlation": read.read_correlation_times}

    def wanted(times: pd.DataFrame) -> pd.DataFrame:
        rows = times["phase"].isin(plan.phases)
        if len(unlisted):
            rows &= ~(times["event_id_1"].isin(unlisted) | times["event_id_2"].isin(unlisted))
        return times if rows.all() else times[rows]

    tables = {f"{k}_times": wanted(readers[k](folder / control.files[k])) for k in plan.kinds}
    try:
        return relocate(catalog, stations, plan.model, **tables, **plan.options)
    except NoEventsError as error:
        control.fail(str(error), _ENTRY_TO_BLAME.get(error.reason, "NITER"))
    except ValueError as error:
        control.fail(str(error), "ISOLV")


def _listed_events(control: Control, catalog: pd.DataFrame, ids: list[int]) -> pd.DataFrame:
    if not ids:
        return catalog
    listed = catalog[catalog["event_id"].isin(ids)]
    if listed.empty:
        control.fail("No event selected: none of the ids listed is in the catalogue", "ID")
    if unknown := len(set(ids)) - len(listed):
        warn(f"{control.where('ID')}: {unknown:,} of the ids listed are not in the catalogue")
    return listed


def _find_folder(control: Control, inputs: list[str]) -> Path:
    for entry in inputs:
        if not control.files[entry]:
            control.fail(f"IDAT asks for {entry} times, but their file's name is blank", entry)
    missing = {
        folder: [entry for entry in inputs if not (folder / control.files[entry]).is_file()]
        for folder in (Path(), control.path.parent)
    }
    if not missing[Path()]:
        return Path()
    folder = min(reversed(missing), key=lambda folder: len(missing[folder]))
    for entry in missing[folder]:
        path = (folder / control.files[entry]).absolute()
        raise FileNotFoundError(f"{control.where(entry)}: there is no file {path}")
    return folder


def _check_outputs(control: Control, folder: Path, inputs: list[str]) -> None:
    """Refuse, before any work, a name that cannot be written or would destroy another file."""
    taken = {(folder / control.files[entry]).resolve() for entry in inputs}
    taken.add(control.path.resolve())
    for entry in "loc", "reloc", "sta", "res", "src":
        if name := control.files[entry]:
            path = (folder / name).resolve()
            if path in taken:
                control.fail(f"writing {name} would overwrite an input or another output", entry)
            if not path.parent.is_dir():
                raise FileNotFoundError(f"{control.where(entry)}: there is no folder {path.parent}")
            taken.add(path)


class _WarningLog:
    """Notes the warnings of a block, and passes them on."""

    def __enter__(self) -> list[str]:
        self._notes: list[str] = []
        self._catcher = warnings.catch_warnings(record=True, action="always", category=UserWarning)
        self._caught = self._catcher.__enter__()
        return self._notes

    def __exit__(self, *error: object) -> None:
        self._catcher.__exit__(None, None, None)
        for each in self._caught:
            self._notes.append(f"Warning: {each.message}")
            warn(str(each.message))


def _log(control: Control, sections: Sequence[str]) -> Content:
    parts = [f"stresskit, with {control.path}", *(section.rstrip() for section in sections)]
    return [("\n\n".join(parts) + "\n").encode()]
