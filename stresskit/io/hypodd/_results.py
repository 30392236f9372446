"""Writers of hypoDD's result files."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._threads import blocks
from ..._types import Floats
from ...relocation import Relocation, VelocityModel, travel_times
from ...relocation.internal import COUNT_COLUMNS, ERROR_COLUMNS, PLACE_COLUMNS, centroid, offsets_m
from ._fields import Bytes, Column, render
from ._read import ERROR_SIGMAS, NO_VALUE
from ._write import (
    ROWS_AT_ONCE,
    Destination,
    clock_columns,
    fitting,
    integer_ids,
    station_column,
    write_files,
    zero_if_missing,
)

_RMS_COLUMNS = ["correlation_rms_s", "catalog_rms_s"]
_LARGEST_ERROR_M = 999_999.9


def write_locations(result: Relocation, path: Destination) -> None:
    """Write relocated events in hypoDD's layout, for programs that read its results.

    Parameters
    ----------
    result : Relocation
        What `relocate` returned.
    path : str or Path
        The file to write, usually ``hypoDD.reloc``.

    Examples
    --------
    >>> import tempfile
    >>> from stresskit import relocation as dd
    >>> fault, network = dd.simulate_fault(20, seed=0), dd.simulate_network(12, seed=0)
    >>> scene = dd.simulate_times(fault, network, dd.VelocityModel([0], [6]), seed=0)
    >>> times = scene.correlation_times
    >>> result = dd.relocate(scene.catalog, network, scene.model, correlation_times=times)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_locations(result, f"{folder}/hypoDD.reloc")
    """
    if not isinstance(result, Relocation):
        raise ValueError(f"result must be what relocate returns, not {type(result).__name__}")
    fitting(result.catalog)
    write_files({path: relocation_lines(result)})


def relocation_lines(result: Relocation) -> Iterator[Bytes]:
    events = result.catalog.sort_values("cluster", kind="stable")
    usage = [
        *(Column(events[name], 6, 0) for name in COUNT_COLUMNS),
        *(Column(events[name].fillna(NO_VALUE), 7, 3) for name in _RMS_COLUMNS),
    ]
    yield _event_lines(result, events, _error_limits(events), 3, usage)


def start_lines(result: Relocation) -> Iterator[Bytes]:
    events = result._start.sort_values("cluster", kind="stable")
    names = ["horizontal_error_km", "horizontal_error_km", "vertical_error_km"]
    errors = 1000 * np.column_stack([zero_if_missing(events, name) for name in names])
    yield _event_lines(result, events, errors, 2, [])


def step_lines(result: Relocation) -> Iterator[tuple[str, Bytes]]:
    """The suffix and the lines of a file for each cluster and iteration."""
    start = result._start.set_index("event_id").filter(["time", "magnitude"])
    steps = result.steps.join(start, on="event_id")
    lines = _event_lines(result, steps, _error_limits(steps), 3, [])
    for (cluster, iteration), rows in steps.groupby(["cluster", "iteration"]).indices.items():
        yield f".{cluster:03}.{iteration:03}", lines[rows[0] : rows[-1] + 1]


def station_use_lines(result: Relocation) -> Iterator[Bytes]:
    stations = result.stations
    unused = Column(np.zeros(len(stations)), 10, 4)
    yield render(
        [
            station_column(stations),
            *(Column(stations[name], 10, 4) for name in ["latitude", "longitude"]),
            unused,
            unused,
            *(Column(stations[name], 8, 0) for name in COUNT_COLUMNS),
            *(Column(stations[name].fillna(0), 10, 4) for name in _RMS_COLUMNS),
            Column(stations["cluster"], 4, 0),
        ]
    )


def residual_lines(result: Relocation) -> Iterator[Bytes]:
    kept = np.flatnonzero(result._solution.weight)
    for block in blocks(len(kept), ROWS_AT_ONCE):
        rows = result._residuals(kept[block])
        yield render(
            [
                station_column(rows),
                Column(rows["dt_s"], 13, 7),
                Column(rows["event_id_1"], 10, 0),
                Column(rows["event_id_2"], 10, 0),
                Column(2 * rows["kind"].cat.codes + rows["phase"].cat.codes + 1, 2, 0),
                Column(rows["weight"], 10, 4),
                Column(1000 * rows["residual_s"], 13, 6),
                Column(rows["final_weight"], 12, 6),
                Column(1000 * rows["separation_km"], 9, 1),
            ]
        )


def ray_lines(result: Relocation, model: VelocityModel) -> Iterator[Bytes]:
    """The rays from each relocated event to each station that is still in use."""
    events, stations = result.catalog, result.stations.drop_duplicates("station")
    for block in blocks(len(stations), max(ROWS_AT_ONCE // len(events), 1)):
        some = stations.iloc[block]
        rays = travel_times(events, some, model)
        event, station = (each.T.ravel() for each in np.indices((len(events), len(some))))
        p, s = (rays.iloc[2 * (event * len(some) + station) + phase] for phase in (0, 1))
        yield render(
            [
                Column(p["event_id"], 9, 0),
                *(
                    Column(events[name].to_numpy()[event], 10, 4)
                    for name in ["latitude", "longitude"]
                ),
                station_column(p, 8),
                Column(some["elevation_m"].to_numpy()[station] / 1000, 8, 3),
                *(Column(p[name], 10, 4) for name in ["distance_km", "azimuth", "takeoff"]),
                *(Column(v, 9, 4) for v in [s["takeoff"], p["travel_time_s"], s["travel_time_s"]]),
                *(Column(v, 9, 4) for v in [*_slowness(p), *_slowness(s)]),
            ]
        )


def _slowness(rays: pd.DataFrame) -> list[Floats]:
    azimuth = np.radians(rays["azimuth"].to_numpy())
    level = rays["horizontal_slowness_s_km"].to_numpy()
    return [level * np.sin(azimuth), level * np.cos(azimuth), rays["down_slowness_s_km"].to_numpy()]


def _error_limits(events: pd.DataFrame) -> Floats:
    limits = np.minimum(ERROR_SIGMAS * events[ERROR_COLUMNS].to_numpy(), _LARGEST_ERROR_M)
    return np.nan_to_num(limits, nan=NO_VALUE)


def _event_lines(
    result: Relocation, events: pd.DataFrame, errors: Floats, decimals: int, more: list[Column]
) -> Bytes:
    """The layout of all location files; x, y and z count from the cluster's starting centroid."""
    start = result._start[PLACE_COLUMNS].to_numpy()
    centres = np.zeros((result._start["cluster"].max() + 1, 3))
    for cluster, rows in result._start.groupby("cluster").indices.items():
        centres[cluster] = centroid(start[rows])
    places = events[PLACE_COLUMNS].to_numpy()
    offsets = offsets_m(places, centres[events["cluster"].to_numpy()])
    return render(
        [
            Column(integer_ids(events, "event_id"), 9, 0),
            Column(places[:, 1], 11, 6),
            Column(places[:, 0], 12, 6),
            Column(places[:, 2], 10, 3),
            *(Column(values, 11, 1) for values in offsets.T),
            *(Column(values, 9, 1) for values in errors.T),
            *clock_columns(events, decimals),
            Column(zero_if_missing(events, "magnitude"), 6, 2),
            *more,
            Column(events["cluster"], 4, 0),
        ]
    )
