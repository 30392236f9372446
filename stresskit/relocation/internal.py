"""What the rest of stresskit may use from this folder, beside its public names."""

from ._earth import centroid, index, offsets_m
from ._pairs import enough_picks
from ._problem import REASONS, Fate, NoEventsError
from ._result import COUNT_COLUMNS, ERROR_COLUMNS
from ._tables import (
    PHASES,
    PLACE_COLUMNS,
    event_sites,
    find_events,
    flag_column,
    labelled,
    optional_column,
    origin_times,
    phase_column,
    station_sites,
)
