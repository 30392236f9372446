"""Correlates each pair of events at a station on a channel that recorded them both."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._executor import Executor
from .._types import Indices, Mask
from ._correlate import NO_WINDOW, CorrelatedPairs, correlate_all, correlate_pairs
from ._cut import NO_TRACE, Cutter, Sources
from ._windows import Windows

NO_CHANNEL = "no common channel"

# A parabola finds the peak to 0.02 samples if the shortest period has this many.
_SAMPLES_A_PERIOD = 6


@dataclass
class Tally:
    """The times measured so far, and counts of the windows and pairs that gave none."""

    max_lag_s: float | None
    threshold: float
    executor: Executor | None
    windows: Counter[str]
    pairs: Counter[str] = field(default_factory=Counter)
    parts: list[pd.DataFrame] = field(default_factory=list)
    seen: Sources = field(default_factory=list)
    unmatched: dict[str, None] = field(default_factory=dict)

    def add(
        self, group: pd.DataFrame, pairs: Indices | None, cutter: Cutter, choices: list[str]
    ) -> None:
        """Measure one station and phase, sensor by sensor, until no pair is left."""
        station, times = group["station"].iloc[0], group["time"].to_numpy()
        usable: dict[str, Mask] = {}  # for each channel tried
        recorded = np.zeros(len(group), bool)
        for sensor in (each for some in choices for each in cutter.sensors(station, times, some)):
            earlier = list(usable.values())
            for sources in sensor:
                if not (first := next(filter(None, sources), None)):
                    continue
                self.seen.append(first)
                recorded |= [source is not None for source in sources]
                if (rate := cutter.commonest_rate(sources)) is None:
                    self.windows.update(cutter.fault(source) for source in sources if source)
                    continue
                rate = max(rate, _SAMPLES_A_PERIOD * cutter.too_slow_hz / 2)
                windows, name = cutter.cut(sources, times, rate), first[0].id
                usable[name] = windows.usable
                found = self._correlate(windows, _open_pairs(pairs, usable[name], earlier), rate)
                labels = {"component": name.split(".")[-1][-1:], "trace_id": name}
                self.parts.append(_measurements(group, found, rate).assign(**labels))
            if any(each.all() for each in usable.values()):
                break
        self.windows[NO_TRACE] += int((~recorded).sum())
        if usable:
            self._count_unmeasured(pairs, usable, len(group))

    def _correlate(self, windows: Windows, pairs: Indices | None, rate: float) -> CorrelatedPairs:
        samples = windows.data.shape[1]
        lag = samples // 2 if self.max_lag_s is None else round(self.max_lag_s * rate)
        lag, threshold, executor = min(max(lag, 1), samples - 1), self.threshold, self.executor
        if pairs is None:
            found = correlate_all(windows, max_lag=lag, threshold=threshold, executor=executor)
        else:
            found = correlate_pairs(
                windows, pairs, max_lag=lag, threshold=threshold, executor=executor
            )
        self.windows.update({k: n for k, n in found.skipped_windows.items() if k != NO_TRACE})
        self.pairs.update({k: n for k, n in found.skipped_pairs.items() if k != NO_WINDOW})
        return found

    def _count_unmeasured(self, pairs: Indices | None, usable: dict[str, Mask], count: int) -> None:
        kinds, kind = _kinds(list(usable.values()), count)
        if pairs is None:
            sizes = np.bincount(kind)
            between = np.triu(np.outer(sizes, sizes), 1) + np.diag(sizes * (sizes - 1) // 2)
        else:
            between = np.zeros((len(kinds), len(kinds)), int)
            np.add.at(between, tuple(kind[pairs].T), 1)
        names = np.array(list(usable))
        for one, two in np.argwhere((between > 0) & ~(kinds @ kinds.T)):
            both = kinds[one].any() and kinds[two].any()
            self.pairs[NO_CHANNEL if both else NO_WINDOW] += int(between[one, two])
            if both:
                self.unmatched[" with ".join(sorted(names[kinds[[one, two]].argmax(axis=1)]))] = (
                    None
                )


def _kinds(usable: list[Mask], count: int) -> tuple[Mask, Indices]:
    """The distinct sets of channels on which events are usable, and the set of each event."""
    table = np.array([*usable, np.zeros(count, bool)]).T
    kinds, kind = np.unique(table, axis=0, return_inverse=True)
    return kinds, kind.ravel()


def _open_pairs(pairs: Indices | None, usable: Mask, earlier: list[Mask]) -> Indices | None:
    """Those of the `pairs` that no earlier channel recorded. None stands for all pairs."""
    if all(np.count_nonzero(usable & each) < 2 for each in earlier):
        return pairs
    kinds, kind = _kinds(earlier, len(usable))
    unsettled = ~(kinds @ kinds.T)
    if pairs is not None:
        return pairs[unsettled[tuple(kind[pairs].T)]]
    blocks = [np.zeros((0, 2), np.intp)]
    for ends in np.argwhere(unsettled):
        first, second = (np.flatnonzero(usable & (kind == end)) for end in ends)
        rows, columns = np.nonzero(first[:, None] < second)
        blocks.append(np.column_stack([first[rows], second[columns]]))
    return np.concatenate(blocks)


def _measurements(group: pd.DataFrame, found: CorrelatedPairs, rate: float) -> pd.DataFrame:
    first, second = found.table["first"].to_numpy(), found.table["second"].to_numpy()
    event, travel = group["event"].to_numpy(), group["travel"].to_numpy()
    # A wave that comes late in its window was picked early, so the lag adds to its travel time.
    correction = found.table["lag"].to_numpy(float) / rate
    coefficient = found.table["coefficient"].to_numpy(float)
    return pd.DataFrame(
        {
            "first": event[first],
            "second": event[second],
            "station": group["station"].iloc[0],
            "phase": group["phase"].iloc[0],
            "dt_s": travel[first] - travel[second] + correction,
            "weight": coefficient**2,
            "coefficient": coefficient,
            "correction_s": correction,
        }
    )
