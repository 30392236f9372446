"""How much a relocation depends on its stations, its events, its model and its noise."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_choice, check_count, check_repeats, resolve_seed
from .._display import Displayed
from .._executor import Executor, run_tasks
from .._threads import blocks
from .._types import Floats, Indices, Mask
from ._compare import OFFSET_COLUMNS
from ._earth import offsets_m
from ._model import VelocityModel
from ._problem import Fate, Problem
from ._result import ERROR_COLUMNS, Relocation
from ._solution import Solution, solve

_STD_COLUMNS = ["east_std_m", "north_std_m", "depth_std_m"]
_MOST_TASKS = 32  # each task carries the differential times to its worker
Run = tuple[Floats, dict[str, float]]


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Displayed):
    """The result of `jackknife`, `bootstrap` or `sweep_velocity`: the scatter over repeated runs.

    Attributes
    ----------
    test : str
        What was varied.
    std_m : Series
        The standard deviation ``east``, ``north`` and in ``depth`` of all positions about their
        event's mean: the measure of Hutchinson (2015).
    events : DataFrame
        A row for each relocated event: the number of ``runs`` that kept it, and its ``east_std_m``,
        ``north_std_m`` and ``depth_std_m``. The station jackknife and the bootstrap add
        ``east_error_m``, ``north_error_m`` and ``depth_error_m``: standard errors of its position
        within its cluster.
    runs : DataFrame
        A row for each run: what was varied, the events ``relocated``, the ``air_quakes``, and the
        final ``catalog_rms_s`` and ``correlation_rms_s``.
    locations : DataFrame
        A row for each ``run`` and event that it kept: ``longitude``, ``latitude``, ``depth_km``,
        and ``east_m``, ``north_m`` and ``down_m`` from the relocation that was tested.

    Examples
    --------
    >>> from stresskit import relocation as dd
    >>> fault, network = dd.simulate_fault(20, seed=0), dd.simulate_network(12, seed=0)
    >>> scene = dd.simulate_times(fault, network, dd.VelocityModel([0], [6]), seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, network, scene.model, correlation_times=times)
    >>> dd.jackknife(result, only=["ST01", "ST02"]).runs.station.tolist()
    ['ST01', 'ST02']
    """

    test: str
    std_m: pd.Series
    events: pd.DataFrame
    runs: pd.DataFrame
    locations: pd.DataFrame

    def _summary(self) -> dict[str, str]:
        def by_axis(values: Iterable[float]) -> str:
            return "{:,.1f} m east, {:,.1f} m north, {:,.1f} m in depth".format(*values)

        fewest, most = self.runs["relocated"].min(), self.runs["relocated"].max()
        summary = {
            "test": f"{self.test}, {len(self.runs):,} runs",
            "events a run": f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}",
            "standard deviation": by_axis(self.std_m),
        }
        if ERROR_COLUMNS[0] in self.events:
            summary["median standard error"] = by_axis(self.events[ERROR_COLUMNS].median())
        return summary


def jackknife(
    result: Relocation,
    *,
    leave_out: str = "station",
    only: Iterable[Any] | None = None,
    groups: int | None = None,
    executor: Executor | None = None,
) -> Sensitivity:
    """Repeat a relocation without each station, or each event, to see how much it matters.

    Runs that share nearly all their stations scatter far less than the error of a position. The
    standard errors therefore multiply that scatter by √(n − 1), for n runs. They are given only
    when every station was left out.

    Parameters
    ----------
    result : Relocation
        The relocation to test.
    leave_out : {"station", "event"}
        What each run goes without.
    only : list, optional
        Leave out only these stations or events, when trying all would take too long.
    groups : int, optional
        Deal them into this many groups, which are left out in turn. This saves time too.
    executor : Executor, optional
        A ``concurrent.futures`` executor or a Dask client for the runs.

    Returns
    -------
    Sensitivity
        The scatter of the positions, in metres.

    Examples
    --------
    >>> from stresskit import relocation as dd
    >>> fault, network = dd.simulate_fault(20, seed=0), dd.simulate_network(12, seed=0)
    >>> scene = dd.simulate_times(fault, network, dd.VelocityModel([0], [6]), seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, network, scene.model, correlation_times=times)
    >>> bool(dd.jackknife(result, groups=4).events.depth_error_m.median() < 100)
    True
    """
    check_choice("leave_out", leave_out, ["station", "event"])
    problem, solution = _parts(result)
    by_station = leave_out == "station"
    names = problem.stations.names if by_station else problem.events.names
    if by_station:
        load = np.bincount(problem.times.station, solution.weight**2, len(names))
    else:
        load = (solution.event_fate == Fate.KEPT).astype(float)
    chosen = np.flatnonzero(load)
    if only is not None:
        wanted = list(only) if isinstance(only, Iterable) and not isinstance(only, str) else [only]
        chosen = names.get_indexer(wanted)
        if (chosen < 0).any():
            raise ValueError(f"There is no {leave_out} {wanted[int(chosen.argmin())]!r}")

    test, parts, left_out = f"Leave out each {leave_out}", list(chosen[:, None]), names[chosen]
    if groups is not None and check_count("groups", groups, 2) < len(chosen):
        heaviest_first = chosen[np.argsort(-load[chosen], kind="stable")]
        parts = [heaviest_first[first::groups] for first in range(groups)]
        test, left_out = f"Leave out each group of {leave_out}s", [list(names[p]) for p in parts]
    work = partial(_without_stations if by_station else _without_events, problem)
    runs = _repeat(work, parts, executor, test)
    inflate = _jackknife_factor if by_station and only is None else None
    return _summarize(
        result, test, {"station" if by_station else "event_id": left_out}, runs, inflate
    )


def bootstrap(
    result: Relocation,
    *,
    resamples: int = 100,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Sensitivity:
    """Estimate the errors of a relocation by repeating it with noise from its own residuals.

    One bad pick spoils every differential time that is made from it, so residuals are not drawn one
    by one. Each run keeps or reverses, at random, all the residuals of a station and phase together
    (a wild cluster bootstrap).

    Parameters
    ----------
    result : Relocation
        The relocation to test.
    resamples : int
        The number of runs, at least 2.
    seed : int, optional
        Fixes the noise.
    executor : Executor, optional
        A ``concurrent.futures`` executor or a Dask client for the runs.

    Returns
    -------
    Sensitivity
        The scatter of the positions, and their standard errors, in metres.

    Examples
    --------
    >>> from stresskit import relocation as dd
    >>> fault, network = dd.simulate_fault(20, seed=0), dd.simulate_network(12, seed=0)
    >>> scene = dd.simulate_times(fault, network, dd.VelocityModel([0], [6]), seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, network, scene.model, correlation_times=times)
    >>> bool(dd.bootstrap(result, resamples=5, seed=0).events.east_error_m.median() < 30)
    True
    """
    check_repeats("resamples", resamples, 2)
    problem, solution = _parts(result)
    seeds = np.random.SeedSequence(resolve_seed(seed)).spawn(resamples)
    work = partial(_with_new_noise, problem, np.nan_to_num(solution.residual))
    runs = _repeat(work, seeds, executor, "Bootstrap")
    return _summarize(result, "Bootstrap", {}, runs, np.ones_like)


def sweep_velocity(
    result: Relocation,
    vp_km_s: Iterable[float],
    *,
    layer: int = 0,
    executor: Executor | None = None,
) -> Sensitivity:
    """Repeat a relocation with other speeds in one layer, to see how much the model matters.

    Parameters
    ----------
    result : Relocation
        The relocation to test.
    vp_km_s : list of float
        The P speeds to try. The layer keeps its vp/vs.
    layer : int
        The layer to change; 0 is the top one.
    executor : Executor, optional
        A ``concurrent.futures`` executor or a Dask client for the runs.

    Returns
    -------
    Sensitivity
        The scatter of the positions, and in ``runs`` the misfit at each speed.

    Examples
    --------
    >>> from stresskit import relocation as dd
    >>> fault, network = dd.simulate_fault(20, seed=0), dd.simulate_network(12, seed=0)
    >>> scene = dd.simulate_times(fault, network, dd.VelocityModel([0], [6]), seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, network, scene.model, correlation_times=times)
    >>> int(dd.sweep_velocity(result, [4, 6, 8]).runs.correlation_rms_s.idxmin())
    1
    """
    problem, _ = _parts(result)
    speeds = list(problem.model.vp_km_s)
    if check_count("layer", layer) >= len(speeds):
        raise ValueError(f"layer is {layer}; the model has layers 0 to {len(speeds) - 1}")
    models = [
        replace(problem.model, vp_km_s=[*speeds[:layer], speed, *speeds[layer + 1 :]])
        for speed in (vp_km_s if isinstance(vp_km_s, Iterable) else [vp_km_s])
    ]
    test = f"Speed of layer {layer}"
    runs = _repeat(partial(_with_model, problem), models, executor, test)
    return _summarize(result, test, {"vp_km_s": [m.vp_km_s[layer] for m in models]}, runs, None)


def _parts(result: Relocation) -> tuple[Problem, Solution]:
    if not isinstance(result, Relocation):
        raise ValueError(f"result must be what relocate returns, not {type(result).__name__}")
    return result._problem, result._solution


def _without_stations(problem: Problem, stations: Indices) -> Run:
    return _run(problem, np.isin(problem.times.station, stations))


def _without_events(problem: Problem, events: Indices) -> Run:
    return _run(
        problem, np.isin(problem.times.first, events) | np.isin(problem.times.second, events)
    )


def _with_model(problem: Problem, model: VelocityModel) -> Run:
    return _run(replace(problem, model=model))


def _with_new_noise(problem: Problem, residual: Floats, seed: np.random.SeedSequence) -> Run:
    times = problem.times
    reverse = np.random.default_rng(seed).integers(2, size=(len(problem.stations.names), 2))
    dt = times.dt - 2 * residual * reverse[times.station, times.kind % 2]
    return _run(replace(problem, times=times._replace(dt=dt)))


def _run(problem: Problem, left_out: Mask | None = None) -> Run:
    solution = solve(problem, left_out)
    rms = solution.rms(problem)
    return solution.places, {
        "relocated": int((solution.event_fate == Fate.KEPT).sum()),
        "air_quakes": int(solution.in_air.sum()),
        "catalog_rms_s": rms["catalog"],
        "correlation_rms_s": rms["correlation"],
    }


def _repeat(
    work: Callable[[Any], Run], cases: Sequence[Any], executor: Executor | None, label: str
) -> list[Run]:
    if not cases:
        raise ValueError(f"{label}: there is nothing to vary")
    # Each task of an executor carries the whole problem with it, so it gets few.
    size = 1 if executor is None else -(-len(cases) // _MOST_TASKS)
    batches = [cases[part] for part in blocks(len(cases), size)]
    done = run_tasks(partial(_each, work), batches, executor, label)
    return [run for batch in done for run in batch]


def _each(work: Callable[[Any], Run], cases: Sequence[Any]) -> list[Run]:
    return [work(case) for case in cases]


def _jackknife_factor(runs: Floats) -> Floats:
    """Turns a sample standard deviation into the jackknife's standard error."""
    return (runs - 1) / np.sqrt(np.maximum(runs, 1))


def _summarize(
    result: Relocation,
    test: str,
    varied: dict[str, Any],
    runs: list[Run],
    inflate: Callable[[Floats], Floats] | None,
) -> Sensitivity:
    problem, solution = _parts(result)
    relocated = np.flatnonzero(solution.event_fate == Fate.KEPT)
    places = np.array([each[relocated] for each, _ in runs])
    run, event = np.nonzero(np.isfinite(places[..., 0]))
    offsets = pd.DataFrame(
        offsets_m(places[run, event], solution.places[relocated[event]]), columns=OFFSET_COLUMNS
    )

    def std_by_event(values: pd.DataFrame) -> Floats:
        return values.groupby(event).std().reindex(range(len(relocated))).to_numpy()

    count = np.bincount(event, minlength=len(relocated))
    events = result.catalog[["event_id"]].assign(runs=count)
    events[_STD_COLUMNS] = std_by_event(offsets)
    if inflate is not None:
        shift = offsets.groupby([run, solution.cluster[relocated[event]]]).transform("mean")
        events[ERROR_COLUMNS] = (
            std_by_event(offsets - shift) * inflate(count.astype(float))[:, None]
        )
    about_mean = offsets - offsets.groupby(event).transform("mean")
    where = {
        "run": run,
        "event_id": problem.events.names[relocated[event]],
        **result._place_columns(places[run, event]),
    }
    return Sensitivity(
        test=test,
        std_m=about_mean.std().set_axis(["east", "north", "depth"]).rename("std_m"),
        events=events,
        runs=pd.DataFrame(varied)
        .join(pd.DataFrame([f for _, f in runs]), how="right")
        .rename_axis("run"),
        locations=pd.DataFrame(where).join(offsets),
    )
