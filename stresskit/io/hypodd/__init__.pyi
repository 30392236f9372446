from ._read import (
    read_catalog_times as read_catalog_times,
    read_correlation_times as read_correlation_times,
    read_events as read_events,
    read_locations as read_locations,
    read_phases as read_phases,
)
from ._results import write_locations as write_locations
from ._run import Pairing as Pairing, run_hypodd as run_hypodd, run_ph2dt as run_ph2dt
from ._stations import read_stations as read_stations
from ._write import (
    write_catalog_times as write_catalog_times,
    write_correlation_times as write_correlation_times,
    write_events as write_events,
    write_phases as write_phases,
    write_stations as write_stations,
)
