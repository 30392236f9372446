"""The files of ph2dt and hypoDD (Waldhauser, 2001), and runs of their control files."""

from ._hypodd_read import (
    read_catalog_times,
    read_correlation_times,
    read_events,
    read_locations,
    read_phases,
    read_stations,
)
from ._hypodd_results import write_locations
from ._hypodd_run import Pairing, run_hypodd, run_ph2dt
from ._hypodd_write import (
    write_catalog_times,
    write_correlation_times,
    write_events,
    write_phases,
    write_stations,
)

__all__ = [
    "Pairing",
    "read_catalog_times",
    "read_correlation_times",
    "read_events",
    "read_locations",
    "read_phases",
    "read_stations",
    "run_hypodd",
    "run_ph2dt",
    "write_catalog_times",
    "write_correlation_times",
    "write_events",
    "write_locations",
    "write_phases",
    "write_stations",
]
