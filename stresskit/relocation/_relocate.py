"""Double-difference relocation (Waldhauser & Ellsworth, 2000)."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._types import Mask
from ._model import VelocityModel, check_model
from ._problem import DivergenceError, Fate, NoEventsError, Problem, Times, index_times
from ._result import Relocation
from ._settings import DEFAULT_SCHEDULE, IterationSet, Settings
from ._solution import Solution, solve
from ._tables import event_sites, first_few, flag_column, origin_times, station_sites

_SHALLOW_KM = 0.5


def relocate(
    catalog: pd.DataFrame,
    stations: pd.DataFrame,
    model: VelocityModel,
    *,
    catalog_times: pd.DataFrame | None = None,
    correlation_times: pd.DataFrame | None = None,
    schedule: Sequence[IterationSet] | None = None,
    solver: str = "lsqr",
    start: str = "catalog",
    air_quakes: str = "hold",
    min_links: int = 8,
    cluster: int | None = None,
    max_centroid_distance_km: float | None = None,
    min_distance_km: float | None = None,
    max_distance_km: float | None = None,
    max_gap: float | None = None,
) -> Relocation:
    """Sharpen the relative locations of earthquakes (Waldhauser & Ellsworth 2000).

    The events are moved until they explain the differences between their travel times.

    Parameters
    ----------
    catalog : DataFrame
        The starting locations: ``event_id``, ``longitude``, ``latitude`` and ``depth_km``. It may
        also have ``time``, and the flags ``fix_epicenter``, ``fix_depth`` and ``fix_time``.
    stations : DataFrame
        ``station``, ``longitude``, ``latitude``, and optionally ``elevation_m``.
    model : VelocityModel
        The layers that the waves cross.
    catalog_times, correlation_times : DataFrame, optional
        Differential times from picks, as `pair_events` makes them, and from waveforms. Give one or
        both, with ``event_id_1``, ``event_id_2``, ``station``, ``phase``, ``dt_s`` and optionally
        ``weight``. ``dt_s`` is the first event's travel time minus the second's, each counted from
        its origin time in `catalog`.
    schedule : list of IterationSet, optional
        The iterations. By default there are 16: first the picks lead, then the correlation times,
        and each is cut at 8 robust standard deviations once it has been fitted.
    solver : {"lsqr", "svd"}
        "lsqr" is damped. "svd" is not, holds each cluster's centroid, and is for small clusters.
    start : {"catalog", "centroid"}
        Start from the catalogue's positions, or with all events at their cluster's centroid.
    air_quakes : {"hold", "drop"}
        Whether an event that would rise above the model's datum holds its depth or drops out.
    min_links : int
        The number of differential times, of both kinds together, that joins two events into a
        cluster. With 0, all events form one.
    cluster : int, optional
        Relocate only this cluster. They are numbered from 1, the largest first.
    max_centroid_distance_km : float, optional
        Leave out stations farther than this from the centre of the catalogue, or of the cluster.
    min_distance_km, max_distance_km : float, optional
        Leave out times whose station is nearer or farther than this from the pair. As in hypoDD,
        that is measured from the event with the lower id.
    max_gap : float, optional
        Leave out pairs whose stations leave a wider gap in azimuth than this, in degrees.

    Returns
    -------
    Relocation
        The relocated events, those that were lost, the residuals and the history.

    Raises
    ------
    ValueError
        If no event is left, or if the iterations diverge and shorter steps do not mend that.

    Examples
    --------
    >>> from stresskit import relocation as dd
    >>> fault, network = dd.simulate_fault(20, seed=0), dd.simulate_network(12, seed=0)
    >>> scene = dd.simulate_times(fault, network, dd.VelocityModel([0], [6]), seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, network, scene.model, correlation_times=times)
    >>> bool(dd.compare_locations(result.catalog, fault).distance_m.median() < 30)
    True
    """
    settings = Settings(
        schedule=DEFAULT_SCHEDULE if schedule is None else schedule,
        solver=solver,
        start=start,
        air_quakes=air_quakes,
        min_links=min_links,
        cluster=cluster,
        max_centroid_distance_km=max_centroid_distance_km,
        min_distance_km=min_distance_km,
        max_distance_km=max_distance_km,
        max_gap=max_gap,
    )
    events, receivers = event_sites(catalog), station_sites(stations)
    catalog = catalog.assign(time=origin_times(catalog)) if "time" in catalog else catalog.copy()
    datum = check_model(model).top_km[0]
    if above := int((events.places[:, 2] < datum).sum()):
        warnings.warn(
            f"{above:,} events lie above the model's first top, at {datum:g} km, and start just "
            "below it. A negative first top lets events lie above sea level.",
            stacklevel=2,
        )
    flags = ["fix_epicenter", "fix_epicenter", "fix_depth", "fix_time"]
    free = ~np.column_stack([flag_column(catalog, name) for name in flags])
    tables = {"correlation": correlation_times, "catalog": catalog_times}
    times = index_times(tables, events, receivers)
    problem = Problem(events, free, receivers, times, model, settings)
    _check_sign(times)
    solution = solve(problem, label="Relocating")
    result = Relocation(catalog, problem, solution)
    _check_divergence(problem, solution)
    if not (solution.event_fate == Fate.KEPT).any():
        counts = result.lost["reason"].value_counts()
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in counts.items())
        raise NoEventsError(f"all {len(catalog):,} were lost ({reasons})", counts.index[0])
    return result


def _check_divergence(problem: Problem, solution: Solution) -> None:
    """Stop if shorter steps did not save most events; otherwise warn of all that is in doubt."""
    kept, runaway = solution.event_fate == Fate.KEPT, solution.event_fate == Fate.DIVERGED
    doubtful, names = solution.poorly_determined, problem.events.names
    again = np.isin(solution.cluster, solution.shortened)
    cut_off = np.isin(solution.event_fate, [Fate.SEPARATION, Fate.RESIDUAL]) & (
        solution.lost_in > 0
    )
    failed = int((again & (runaway | cut_off | doubtful)).sum())
    total = int((kept | runaway | cut_off).sum())
    if 2 * failed > total:
        raise DivergenceError(
            f"The relocation diverged: even in short steps, {failed:,} of {total:,} events ran "
            f"away or found no firm position. {_likely_cause(problem, again)}"
        )
    notes, at_top = [], problem.events.places[:, 2] <= problem.model.top_km[0]
    if again.any():
        notes.append(
            f"Full steps diverged in cluster {first_few(solution.shortened)}, so shorter ones were "
            f"taken. {_likely_cause(problem, again)}"
        )
    elif 2 * (kept & at_top & problem.free[:, 2]).sum() > kept.sum():
        notes.append(
            "Most events start at the model's top, and a cluster tends to stay near its start. "
            "If those depths stand for 'unknown', give the events a likely starting depth."
        )
    if runaway.any():
        notes.append(
            f"Left out {runaway.sum():,} events that ran far beyond their stations, since no place "
            f"nearby explains their times: {first_few(names[runaway])}"
        )
    if drifts := [f"{number} by {km:.1f} km" for number, km in solution.drift_km.items()]:
        notes.append(
            f"Differential times hardly fix the place of a whole cluster, and these moved far as a "
            f"whole: cluster {first_few(drifts)}"
        )
    if doubtful.any():
        notes.append(
            f"{doubtful.sum():,} of {kept.sum():,} events are poorly determined: "
            f"{first_few(names[doubtful])}. The data hardly fix them, they were still moving, or "
            "they ended held at the model's top."
        )
    for note in notes:
        warnings.warn(note, stacklevel=3)


def _likely_cause(problem: Problem, events: Mask) -> str:
    surface = max(problem.model.top_km[0], np.median(problem.stations.places[:, 2]))
    if shallow := int((problem.events.places[events, 2] < surface + _SHALLOW_KM).sum()):
        return (
            f"{shallow:,} events start near the surface, where times say almost nothing of "
            "depth: give them a likely starting depth."
        )
    return (
        "Look for too little damping, too few stations, gross errors in the times, or wrong "
        "positions of the stations or of the starting events."
    )


def _check_sign(times: Times) -> None:
    """Warn if the correlation times fall where the catalogue times of the same links rise."""
    split = int(np.count_nonzero(times.kind < 2))
    if split in (0, len(times.dt)):
        return
    one, two = times.unordered()
    sampled = np.zeros(two.max() + 1, bool)
    sampled[one[: split : split // 10 + 1]] = True  # the links of ten events are enough
    rows = np.flatnonzero(sampled.take(one))
    some = times.take(rows)
    link = (one[rows], two[rows], some.station, some.kind % 2)
    key = np.ravel_multi_index(link, [int(part.max()) + 1 for part in link])
    dt, measured = np.where(some.first < some.second, some.dt, -some.dt), some.kind < 2
    _, a, b = np.intersect1d(key[measured], key[~measured], return_indices=True)
    products = dt[measured][a] * dt[~measured][b]
    if len(products) >= 50 and (products < 0).mean() > 2 / 3:
        warnings.warn(
            "The sign of the correlation times is mostly opposite to that of the catalogue times. "
            "dt_s must be the first event's travel time minus the second's.",
            stacklevel=3,
        )
