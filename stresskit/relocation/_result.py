"""The tables of a finished relocation."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._display import Displayed
from .._geo import longitude_near
from .._types import Floats, Indices, Int32s
from ._earth import offsets_m, separations
from ._problem import KINDS, REASONS, Fate, Problem
from ._solution import Solution
from ._tables import PHASES, PLACE_COLUMNS, labelled

ERROR_COLUMNS = ["east_error_m", "north_error_m", "depth_error_m"]
COUNT_COLUMNS = [f"{kind}_{phase.lower()}" for kind in KINDS for phase in PHASES]
_HISTORY_COLUMNS = [
    *("cluster", "iteration", "events"),
    *("catalog_rms_s", "correlation_rms_s", "catalog_kept", "correlation_kept"),
    *("mean_step_m", "air_quakes", "damping", "condition"),
]


@dataclass(frozen=True, repr=False, eq=False)
class Relocation(Displayed):
    """The result of `relocate`. `catalog` and `lost` together hold every event that went in.

    Each table lists its columns in its own help, such as ``help(Relocation.catalog)``.

    Attributes
    ----------
    catalog : DataFrame
        The relocated events, with their new hypocentres, origin times and formal errors.
    lost : DataFrame
        The other events, each with the reason why it was lost.
    history : DataFrame
        The misfit and the share of times kept, for each cluster and iteration.
    residuals : DataFrame
        The residual and final weight of each differential time.
    stations : DataFrame
        The number of times in use at each station, and their RMS, for each cluster.
    steps : DataFrame
        Where each event stood after each iteration.

    Examples
    --------
    >>> from stresskit import relocation as dd
    >>> fault, network = dd.simulate_fault(20, seed=0), dd.simulate_network(12, seed=0)
    >>> scene = dd.simulate_times(fault, network, dd.VelocityModel([0], [6]), seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, network, scene.model, correlation_times=times)
    >>> len(result.catalog), len(result.lost), int(result.history.iteration.max())
    (20, 0, 16)
    """

    _input: pd.DataFrame = field(repr=False)
    _problem: Problem = field(repr=False)
    _solution: Solution = field(repr=False)

    @cached_property
    def catalog(self) -> pd.DataFrame:
        """The relocated events, in their first order, with new hypocentres and origin times.

        Added columns: ``cluster``; ``shift_m`` and ``time_shift_s`` from the start; formal standard
        errors ``east_error_m``, ``north_error_m`` and ``depth_error_m``, which are optimistic (see
        `jackknife` and `bootstrap`); the numbers of times still in use, ``correlation_p``,
        ``correlation_s``, ``catalog_p`` and ``catalog_s``; and their unweighted
        ``correlation_rms_s`` and ``catalog_rms_s``. ``poorly_determined`` marks the events that
        the data hardly fix, that were still moving, or that ended held at the model's datum.
        """
        solution, times = self._solution, self._problem.times
        kept = solution.event_fate == Fate.KEPT
        start, places = self._problem.events.places[kept], solution.places[kept]
        table = self._input[kept].assign(**self._place_columns(places))
        if "time" in table:
            table["time"] += pd.to_timedelta(np.round(solution.delay[kept] * 1e6), unit="us")
        usage = self._usage([times.first, times.second], len(kept))
        return table.assign(
            cluster=solution.cluster[kept],
            shift_m=np.linalg.norm(offsets_m(places, start), axis=1),
            time_shift_s=solution.delay[kept],
            **dict(zip(ERROR_COLUMNS, 1000 * solution.errors[kept, :3].T, strict=True)),
            **{name: values[kept] for name, values in usage.items()},
            poorly_determined=solution.poorly_determined[kept],
        )

    @cached_property
    def lost(self) -> pd.DataFrame:
        """The other events: ``event_id``, ``reason``, ``cluster`` (0: none) and ``iteration``."""
        solution = self._solution
        table = self._input[["event_id"]].assign(
            reason=np.array(REASONS)[solution.event_fate],
            cluster=solution.cluster,
            iteration=solution.lost_in,
        )
        return table[solution.event_fate != Fate.KEPT]

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each cluster and iteration; iteration 0 is the start.

        The RMS is weighted as hypoDD weights it. ``*_kept`` is the share of times still in use,
        and ``condition`` is hypoDD's CND.
        """
        table = pd.DataFrame(self._solution.history, columns=_HISTORY_COLUMNS)
        return table.assign(air_quakes=table["air_quakes"].fillna(0).astype(int))

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A row for each differential time between known events at a known station.

        Beside the input's columns: ``kind``, ``residual_s``, ``final_weight``, ``separation_km``,
        and ``status``, which is "kept" or the reason why the time was dropped.
        """
        return self._residuals(slice(None))

    def _residuals(self, rows: slice | Indices) -> pd.DataFrame:
        problem, solution = self._problem, self._solution
        times = problem.times.take(rows)
        columns = {
            "event_id_1": problem.events.names[times.first],
            "event_id_2": problem.events.names[times.second],
            "station": labelled(times.station, problem.stations.names),
            "phase": labelled(times.kind % 2, PHASES),
            "kind": labelled(times.kind // 2, KINDS),
            "dt_s": times.dt.copy(),
            "weight": times.weight.copy(),
            "residual_s": solution.residual[rows].copy(),
            "final_weight": solution.weight[rows].copy(),
            "separation_km": separations(solution.places, times.first, times.second),
            "status": labelled(solution.fate[rows].copy(), REASONS),
        }
        return pd.DataFrame(columns, copy=False)

    @cached_property
    def stations(self) -> pd.DataFrame:
        """For each cluster, the stations still in use, with counts and RMS as in `catalog`."""
        (names, places), times = self._problem.stations, self._problem.times
        clusters = int(self._solution.cluster.max()) + 1
        group = self._solution.cluster[times.first] * len(names) + times.station
        usage = self._usage([group], clusters * len(names))
        used = np.flatnonzero(sum(usage[name] for name in COUNT_COLUMNS))
        cluster, station = np.divmod(used, len(names))
        return pd.DataFrame(
            {
                "station": names[station],
                "longitude": places[station, 0],
                "latitude": places[station, 1],
                "elevation_m": 0 - 1000 * places[station, 2],
                "cluster": cluster,
                **{name: values[used] for name, values in usage.items()},
            }
        )

    @cached_property
    def steps(self) -> pd.DataFrame:
        """Where each event stood after each iteration, with formal errors if it has any."""
        iteration, *columns = zip(*self._solution.snapshots, strict=True)
        order = [np.argsort(events) for events in columns[0]]
        events, places, errors = (
            np.concatenate([part[rows] for part, rows in zip(column, order, strict=True)])
            for column in columns
        )
        return pd.DataFrame(
            {
                "cluster": self._solution.cluster[events],
                "iteration": np.repeat(iteration, [len(rows) for rows in order]),
                "event_id": self._problem.events.names[events],
                **self._place_columns(places),
                **dict(zip(ERROR_COLUMNS, 1000 * errors[:, :3].T, strict=True)),
            }
        )

    @cached_property
    def _start(self) -> pd.DataFrame:
        """The events that took part, as they were given, with their cluster."""
        solution = self._solution
        took_part = (solution.event_fate == Fate.KEPT) | (solution.lost_in > 0)
        return self._input.assign(cluster=solution.cluster)[took_part]

    def _place_columns(self, places: Floats) -> dict[str, Floats]:
        """Longitudes that were given from −180° to 180° stay there."""
        columns = dict(zip(PLACE_COLUMNS, places.T, strict=True))
        if np.abs(self._problem.events.places[:, 0]).max() <= 180:
            columns["longitude"] = longitude_near(places[:, 0], 0.0)
        return columns

    def _usage(self, groupings: list[Int32s], groups: int) -> dict[str, NDArray]:
        """Counts and RMS of the times still in use, for each event or station."""
        rows = np.flatnonzero(self._solution.fate == Fate.KEPT)
        kind, squares = self._problem.times.kind[rows], self._solution.residual[rows] ** 2
        counts, sums = np.zeros(4 * groups, int), np.zeros(4 * groups)
        for group in groupings:
            bins = 4 * group[rows].astype(np.int64) + kind
            counts += np.bincount(bins, minlength=4 * groups)
            sums += np.bincount(bins, squares, minlength=4 * groups)
        with np.errstate(invalid="ignore"):
            rms = np.sqrt(sums.reshape(-1, 2, 2).sum(2) / counts.reshape(-1, 2, 2).sum(2))
        names = [*COUNT_COLUMNS, *(f"{kind}_rms_s" for kind in KINDS)]
        return dict(zip(names, [*counts.reshape(-1, 4).T, *rms.T], strict=True))

    def _summary(self) -> dict[str, str]:
        catalog, times, history = self.catalog, self._problem.times, self.history
        summary = {
            "relocated": f"{len(catalog):,} of {len(self._input):,} events",
            "clusters": f"{catalog['cluster'].nunique():,}",
            "median shift": f"{catalog['shift_m'].median():,.0f} m",
        }
        main = history[history["cluster"] == catalog["cluster"].min()]
        where = " in the largest cluster" if history["cluster"].nunique() > 1 else ""
        for number, label in (1, "catalogue times"), (0, "correlation times"):
            if (given := times.kind // 2 == number).any():
                kept = np.count_nonzero(self._solution.fate[given] == Fate.KEPT)
                summary[label] = f"{kept:,} of {given.sum():,} kept"
                rms = 1000 * main[f"{KINDS[number]}_rms_s"].to_numpy()
                if np.isfinite(rms[-1]):
                    summary[label] += f"; RMS from {rms[0]:.1f} to {rms[-1]:.1f} ms{where}"
        if doubtful := int(catalog["poorly_determined"].sum()):
            summary["poorly determined"] = f"{doubtful:,}"
        for reason, count in self.lost["reason"].value_counts().items():
            summary[f"lost: {reason}"] = f"{count:,}"
        return summary
