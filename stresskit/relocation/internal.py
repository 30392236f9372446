"""What the rest of stresskit may use from this folder, beside its public names."""

from ._earth import centroid, distances_from, index, offsets_m
from ._pairs import enough_picks
from ._problem import REASONS, DivergenceError, Fate, NoEventsError
from ._result import COUNT_COLUMNS, ERROR_COLUMNS
from ._tables import (
    PHASES,
    PLACE_COLUMNS,
    event_sites,
    find_events,
    first_few,
    flag_column,
    labelled,
    optional_column,
    origin_times,
    phase_column,
    station_sites,
)
