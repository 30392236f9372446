"""ph2dt and hypoDD from files to files."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..._display import Displayed
from ..._types import Floats, Mask
from ...relocation import Relocation, pair_events, relocate
from ...relocation.internal import (
    PLACE_COLUMNS,
    REASONS,
    DivergenceError,
    Fate,
    NoEventsError,
    centroid,
    distances_from,
    enough_picks,
)
from .._text import warn
from . import _read as read, _results as results
from ._control import Control, RelocationPlan, read_hypodd_control, read_ids, read_ph2dt_control
from ._stations import station_file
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
    """The result of `run_ph2dt`: what it selected and wrote.

    Attributes
    ----------
    catalog : DataFrame
        The events of ``event.sel``.
    stations : DataFrame
        The stations of ``station.sel``.
    catalog_times : DataFrame
        The differential times of ``dt.ct``.

    Examples
    --------
    >>> import contextlib, tempfile
    >>> picks = "".join(f"# 2020 1 1 0 0 0 0 0 5 1 0 0 0 {n}\\nNEAR 2.1 1 P\\n" for n in (7, 8))
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     _ = Path("in.pha").write_text(picks), Path("in.sta").write_text("NEAR 0 0\\nFAR 9 9")
    ...     _ = Path("ph2dt.inp").write_text("in.sta\\nin.pha\\n0 200 10 10 1 1 50")
    ...     run_ph2dt("ph2dt.inp").stations.station.tolist()
    ['NEAR']
    """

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
    """Pair events as a control file of ph2dt asks, and write ph2dt's files.

    Those are ``dt.ct``, ``event.dat``, ``event.sel``, ``station.sel`` and ``ph2dt.log``.

    Parameters
    ----------
    path : str or Path
        The control file, usually ``ph2dt.inp``. As for ph2dt, the names in it count from the
        working folder. If the inputs are not there, they count from the control file's folder. A
        file ``events.select`` in that folder restricts the events.

    Returns
    -------
    Pairing
        The selected events and stations, and their differential times.

    Examples
    --------
    >>> import tempfile
    >>> picks = "# 2020 1 1 0 0 0 0 0 5 1 0 0 0 {}\\nA 2.1 1 P\\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "two.pha").write_text(picks.format(1) + picks.format(2))
    ...     _ = Path(folder, "one.sta").write_text("A 0.1 0")
    ...     _ = Path(folder, "ph2dt.inp").write_text("one.sta\\ntwo.pha\\n0 200 10 10 1 1 50")
    ...     len(run_ph2dt(f"{folder}/ph2dt.inp").catalog_times)
    1
    """
    control, options = read_ph2dt_control(path)
    folder = _find_folder(control, ["stations", "phases"])
    for entry, name in control.files.items():
        if (folder / name).resolve() in [(folder / each).resolve() for each in _PH2DT_OUTPUTS]:
            control.fail(f"{name} would be overwritten by an output of that name; rename it", entry)
    with _WarningLog() as notes:
        everything, picks = read.phase_file(folder / control.files["phases"], for_run=True)
        catalog = everything
        if (folder / "events.select").is_file():
            selection = Control(folder / "events.select")
            catalog = _listed_events(selection, catalog, read_ids(selection))
            picks = picks[picks["event_id"].isin(catalog["event_id"])]
        reach_km = options["max_distance_km"] + options["max_separation_km"] / 2
        in_reach = partial(_within, reach_km, catalog[PLACE_COLUMNS].to_numpy())
        stations = station_file(folder / control.files["stations"], _named([picks]), in_reach)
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
    """Relocate events as a control file of hypoDD asks, and write the files that it names.

    Beside them go the locations after each iteration, and ``hypoDD.log``, which has the history,
    the reason for every event lost, and the events that are poorly determined. A run that diverges
    raises an error and writes nothing.

    Parameters
    ----------
    path : str or Path
        The control file, usually ``hypoDD.inp``, of version 1 or 2. The names in it count from the
        same folder as in `run_ph2dt`.

    Returns
    -------
    Relocation
        The same as `relocate` returns, so it can go on to `jackknife` or `bootstrap`.

    Examples
    --------
    >>> import contextlib, tempfile
    >>> from stresskit import io, relocation as dd
    >>> fault, network = dd.simulate_fault(20, seed=0), dd.simulate_network(12, seed=0)
    >>> scene = dd.simulate_times(fault, network, dd.VelocityModel([0], [6]), seed=0)
    >>> names = "dt.cc" + 9 * "\\n"  # the other eight names are left at their defaults
    >>> options = "1 3 200\\n8 0\\n2 2 1\\n9 1 1 -9 -9 0 0 -9 -9 9\\n1 1.73\\n0\\n6"
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     io.hypodd.write_events(scene.catalog, "event.dat")
    ...     io.hypodd.write_stations(network, "station.dat")
    ...     io.hypodd.write_correlation_times(scene.correlation_times, "dt.cc")
    ...     _ = Path("hypoDD.inp").write_text(names + options)
    ...     len(run_hypodd("hypoDD.inp").catalog)
    20
    """
    with _WarningLog() as notes:
        control, plan = read_hypodd_control(path)
        folder = _find_folder(control, ["events", "stations", *plan.kinds])
        _check_outputs(control, folder)
        result = _relocate(control, plan, folder)
    names = control.files
    lost = result.lost.to_string(index=False) if len(result.lost) else "No event was lost."
    history = result.history.to_csv(sep="\t", index=False, float_format="%.5g", na_rep="-")
    steps = results.step_lines(result) if names["reloc"] else ()
    outputs: dict[str, Content] = {
        names["loc"]: results.start_lines(result),
        names["reloc"]: results.relocation_lines(result),
        names["sta"]: results.station_use_lines(result),
        names["res"]: results.residual_lines(result),
        names["src"]: results.ray_lines(result, plan.model),
        **{names["reloc"] + suffix: [lines] for suffix, lines in steps},
        "hypoDD.log": _log(control, [repr(result), *notes, history, lost, *_doubts(result)]),
    }
    write_files({folder / name: content for name, content in outputs.items() if name})
    return result


def _doubts(result: Relocation) -> list[str]:
    """hypoDD's files have no column for the flag, so the log lists the events."""
    ids = result.catalog["event_id"][result.catalog["poorly_determined"]]
    return ["Poorly determined events:\n" + "\n".join(map(str, ids))] if len(ids) else []


def _relocate(control: Control, plan: RelocationPlan, folder: Path) -> Relocation:
    everything = read.event_file(folder / control.files["events"], for_run=True)
    catalog = _listed_events(control, everything, plan.event_ids)
    unlisted = everything["event_id"].drop(catalog.index)
    readers = {"catalog": read.read_catalog_times, "correlation": read.read_correlation_times}

    def wanted(times: pd.DataFrame) -> pd.DataFrame:
        rows = times["phase"].isin(plan.phases)
        if len(unlisted):
            rows &= ~(times["event_id_1"].isin(unlisted) | times["event_id_2"].isin(unlisted))
        return times if rows.all() else times[rows]

    tables = {f"{k}_times": wanted(readers[k](folder / control.files[k])) for k in plan.kinds}
    centre = centroid(catalog[PLACE_COLUMNS].to_numpy())[None]
    in_reach = partial(_within, plan.options["max_centroid_distance_km"], centre)
    used = _named(tables.values())
    stations = station_file(folder / control.files["stations"], used, in_reach)
    sunken = stations["elevation_m"] < 0
    if sunken.any() and not plan.straight_rays:
        warn(f"{sunken.sum():,} stations below sea level are put at 0 m, as hypoDD puts them")
        stations.loc[sunken, "elevation_m"] = 0.0
    try:
        return relocate(catalog, stations, plan.model, **tables, **plan.options)
    except NoEventsError as error:
        control.fail(str(error), _ENTRY_TO_BLAME.get(error.reason, "NITER"))
    except DivergenceError as error:
        raise ValueError(f"{control.path}: {error} No file was written.") from None
    except ValueError as error:
        control.fail(str(error), "ISOLV")


def _named(tables: Iterable[pd.DataFrame]) -> set[str]:
    return {name for table in tables for name in table["station"].unique()}


def _within(distance_km: float, events: Floats, stations: Floats) -> Mask:
    """Which stations are that near to any of the events."""
    return np.array([distances_from(each, events).min() <= distance_km for each in stations], bool)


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


def _check_outputs(control: Control, folder: Path) -> None:
    """Refuse, before any work, a name that cannot be written or would destroy an input."""
    paths = {entry: (folder / name).resolve() for entry, name in control.files.items() if name}
    outputs = [entry for entry in ("reloc", "loc", "sta", "res", "src") if entry in paths]
    inputs = {path for entry, path in paths.items() if entry not in outputs and path.exists()}
    written = {(folder / "hypoDD.log").resolve()}
    for entry in outputs:
        name, path = control.files[entry], paths[entry]
        if path in inputs or path == control.path.resolve():
            control.fail(f"writing {name} would overwrite an input", entry)
        if not path.parent.is_dir():
            raise FileNotFoundError(f"{control.where(entry)}: there is no folder {path.parent}")
        if path in written:
            if entry == "reloc":
                control.fail(f"the log would overwrite {name}", entry)
            control.warn(f"{name} is the name of another output, so this one is not written", entry)
            control.files[entry] = ""
        written.add(path)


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
