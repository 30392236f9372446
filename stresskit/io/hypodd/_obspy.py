"""Picks from ObsPy's catalogues. Stations go by their station code alone."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...relocation.internal import PHASES, first_few
from .._text import warn

_PICK_COLUMNS = ["event_id", "station", "phase", "travel_time_s", "weight"]


def is_obspy(source: Any) -> bool:
    return any(kind.__module__.startswith("obspy.") for kind in type(source).__mro__)


def phase_number(name: str | None) -> int:
    """0 for the names of a first P, 1 for those of a first S, and -1 for any other phase."""
    match = re.fullmatch(r"([PS])[GNB1*]?", (name or "").strip().upper())
    return PHASES.index(match[1]) if match else -1


def picks_from_obspy(events: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    if not hasattr(events, "events"):
        raise ValueError(f"Picks come from an ObsPy Catalog, not {type(events).__name__}")
    rows, picks = [], []
    skipped: Counter[str] = Counter()
    for number, event in enumerate(events, 1):
        origin = event.preferred_origin() or next(iter(event.origins), None)
        if origin is None or None in (origin.time, origin.longitude, origin.latitude, origin.depth):
            skipped["events without a hypocentre"] += 1
            continue
        magnitude = event.preferred_magnitude() or next(iter(event.magnitudes), None)
        rows.append(
            {
                "event_id": number,
                "time": pd.Timestamp(origin.time.datetime, tz="UTC"),
                "longitude": float(origin.longitude),
                "latitude": float(origin.latitude),
                "depth_km": origin.depth / 1000,
                "magnitude": None if magnitude is None else magnitude.mag,
                "resource_id": str(event.resource_id),
            }
        )
        picks += [(number, *pick) for pick in _event_picks(event, origin, skipped)]
    if not rows:
        raise ValueError("No event of the ObsPy catalogue has a time, an epicentre and a depth")
    if skipped:
        warn("Left out " + " and ".join(f"{count:,} {what}" for what, count in skipped.items()))
    _warn_of_shared_codes(events)
    catalog = pd.DataFrame(rows).astype({"magnitude": float})
    return catalog, pd.DataFrame(picks, columns=_PICK_COLUMNS)


def _warn_of_shared_codes(events: Any) -> None:
    streams = (pick.waveform_id for event in events for pick in event.picks if pick.waveform_id)
    named = {(each.station_code, each.network_code) for each in streams}
    networks = Counter(station for station, network in named if station and network)
    if shared := sorted(station for station, count in networks.items() if count > 1):
        warn(
            f"Picks of several networks share a station code, and count as one station's: "
            f"{first_few(shared)}. If those are different places, rename or remove one of them."
        )


def _event_picks(
    event: Any, origin: Any, skipped: Counter[str]
) -> Iterator[tuple[str, str, float, float]]:
    """The picks that the origin uses come first, so that they win over repeats."""
    arrivals = {str(arrival.pick_id): arrival for arrival in origin.arrivals}
    for pick in sorted(event.picks, key=lambda pick: str(pick.resource_id) not in arrivals):
        arrival = arrivals.get(str(pick.resource_id))
        phase = phase_number(getattr(arrival, "phase", None) or pick.phase_hint)
        station = getattr(pick.waveform_id, "station_code", None)
        if pick.evaluation_status == "rejected" or pick.time is None or not station:
            skipped["rejected or incomplete picks"] += 1
        elif phase < 0:
            skipped["picks that are not a first P or S"] += 1
        else:
            weight = getattr(arrival, "time_weight", None)
            yield station, PHASES[phase], pick.time - origin.time, 1.0 if weight is None else weight
