"""Filtered windows around picks, all at one sampling rate."""

import math
import warnings
from collections import Counter, defaultdict
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from .._checks import check_number, require_columns
from .._progress import progress
from .._threads import blocks
from .._times import seconds_column
from .._types import Floats
from ._traces import Channel, Piece, index_stream, mend
from ._windows import FEWEST_SAMPLES, Windows

Pair = tuple[float, float]
Source = tuple[Channel, Piece]
Sources = list[Source | None]

NO_TRACE = "no trace"

_FILTER_POLES = 4
# The filter rings for about this many of its longest periods, and the spline for these samples.
_MARGIN_PERIODS, _MARGIN_SAMPLES = 3, 24
_BATCH_SAMPLES = 500_000
_ACCELEROMETERS = "NG"  # the second letter of a channel's code


def cut_windows(
    stream: Any,
    picks: pd.DataFrame,
    *,
    window_s: Pair = (-1.0, 3.5),
    band_hz: Pair | None = (1.0, 15.0),
    component: str = "Z",
    sampling_rate_hz: float | None = None,
) -> Windows:
    """Cut a filtered piece of seismogram around each pick, ready to correlate.

    A station's windows come from the channel that recorded most of its picks. Where that one is
    missing or unusable another stands in, with a warning.

    Parameters
    ----------
    stream : obspy.Stream
        Continuous data, or a trace for each event. It is not changed.
    picks : DataFrame
        ``station`` and ``time`` (UTC).
    window_s : (float, float)
        The start and end of each window, in seconds after its pick. The trace is interpolated so
        that the window starts exactly there.
    band_hz : (float, float) or None
        The corners of a band-pass filter of zero phase. None leaves the filter out.
    component : str
        The last letter of the channel's code.
    sampling_rate_hz : float, optional
        The rate of the windows. By default it is the commonest rate among the traces.

    Returns
    -------
    Windows
        A row for each pick. The column ``trace_id`` of its ``picks`` names the channel used.

    Examples
    --------
    >>> import obspy
    >>> picks = pd.DataFrame({"station": ["RJOB"], "time": ["2009-08-24 00:20:07.7"]})
    >>> cut_windows(obspy.read(), picks).data.shape  # ObsPy's own example, at 100 Hz
    (1, 450)
    """
    require_columns(picks, ["station", "time"], "table of picks")
    if not isinstance(component, str) or len(component) > 1:
        raise ValueError(f"component is {component!r}; it must be one letter, such as 'Z'")
    cutter = Cutter(index_stream(stream), window_s, band_hz)
    times = seconds_column(picks)
    stations = picks["station"].astype(str).to_numpy()
    choices: list[Sources] = [[None] * len(picks)]  # each pick's first channel, its second, ...
    for station, rows in picks.groupby(stations).indices.items():
        sensors = cutter.sensors(str(station), times[rows], component.upper())
        for row, *sources in zip(
            rows, *(each for sensor in sensors for each in sensor), strict=True
        ):
            for rank, source in enumerate(filter(None, sources)):
                if rank == len(choices):
                    choices.append([None] * len(picks))
                choices[rank][row] = source
    if sampling_rate_hz is None:
        sampling_rate_hz = cutter.commonest_rate(choices[0])
    if sampling_rate_hz is None:
        raise ValueError(cutter.why_nothing(stations, choices[0], component))
    windows = cutter.cut(choices[0], times, sampling_rate_hz)
    ids = np.array([source[1].id if source else "" for source in choices[0]], object)
    for sources in choices[1:]:
        rows = np.flatnonzero(~windows.usable)
        others = cutter.cut([sources[row] for row in rows], times[rows], sampling_rate_hz)
        rows = rows[others.usable]
        windows.data[rows], windows.reason[rows] = others.data[others.usable], ""
        ids[rows] = [source[1].id for row in rows if (source := sources[row])]
    warn_of_networks(cutter.namesakes)
    _warn_if_mixed(stations[windows.usable], ids[windows.usable])
    described = picks.assign(trace_id=ids.tolist())
    return Windows(windows.data, windows.reason, described, float(sampling_rate_hz), cutter.start)


def warn_of_networks(namesakes: dict[str, list[str]]) -> None:
    if shown := [f"{name} in {' and '.join(each)}" for name, each in namesakes.items()]:
        warnings.warn(
            f"Networks share a station code ({'; '.join(shown[:5])}), and the one that recorded "
            "most picks is preferred. To choose, write the picks' station as NET.STA.",
            stacklevel=3,
        )


def _warn_if_mixed(stations: Any, ids: Any) -> None:
    by_station = pd.Series(ids).groupby(stations).unique()
    if mixed := [" with ".join(sorted(names)) for names in by_station if len(names) > 1]:
        warnings.warn(
            f"A station's windows come from different sensors ({'; '.join(mixed[:5])}), and lags "
            "between those are biased. The column trace_id of the picks tells them apart.",
            stacklevel=3,
        )


class Cutter:
    """Cuts windows of one length and band from an indexed stream."""

    def __init__(
        self, index: dict[tuple[str, str], list[Channel]], window_s: Pair, band_hz: Pair | None
    ) -> None:
        self.index = index
        self.start, self.end = _rising_pair("window_s", window_s, -math.inf)
        self.band = None if band_hz is None else _rising_pair("band_hz", band_hz, 1e-4)
        self.too_slow_hz = 2 * self.band[1] if self.band else 0.0
        self.namesakes: dict[str, list[str]] = {}

    def sensors(self, station: str, times: Floats, letters: str) -> list[list[Sources]]:
        """For each sensor that recorded any of the times, best first: each component's traces."""
        found, channels = defaultdict(list), {}
        for letter in dict.fromkeys(letters) or [""]:
            for channel in self.index.get((station.strip(), letter), []):
                pieces = (
                    channel.best(t + self.start, t + self.end, self.too_slow_hz) for t in times
                )
                if any(sources := [(channel, piece) if piece else None for piece in pieces]):
                    found[channel.sensor].append(sources)
                    channels[channel.sensor] = channel

        def demerit(sensor: str) -> tuple[int, bool, str]:
            recorded = max(sum(not self.fault(each) for each in one) for one in found[sensor])
            return -recorded, sensor[-1] in _ACCELEROMETERS, sensor

        order = sorted(found, key=demerit)
        if len(networks := {channel.network for channel in channels.values()}) > 1:
            self.namesakes[station] = sorted(networks)
            # Another network's station may stand elsewhere, so it never stands in for the first.
            owner: dict[int, str] = {}
            for sensor in order:
                network = channels[sensor].network
                for sources in found[sensor]:
                    for row, source in enumerate(sources):
                        if source and owner.setdefault(row, network) != network:
                            sources[row] = None
        return [found[sensor] for sensor in order]

    def fault(self, source: Source | None) -> str:
        if source is None:
            return NO_TRACE
        return "sampled too slowly" if source[1].rate <= self.too_slow_hz else ""

    def commonest_rate(self, sources: Sources) -> float | None:
        rates = Counter(source[1].rate for source in sources if source)
        usable = [(count, rate) for rate, count in rates.items() if rate > self.too_slow_hz]
        return max(usable)[1] if usable else None

    def why_nothing(self, stations: Any, sources: Sources, components: str) -> str:
        if not sources:
            return "There are no picks"
        if any(sources):
            return (
                f"band_hz reaches {self.too_slow_hz / 2:g} Hz, but no trace at a pick is sampled "
                f"faster than {self.too_slow_hz:g} Hz"
            )
        picked = sorted({str(station).strip() for station in stations})
        if any((name, letter) in self.index for name in picked for letter in components):
            return "No trace covers the time of any pick; are the picks in UTC?"
        held = sorted(" ".join(key) for key in self.index if "." not in key[0])
        return (
            f"The stream has no component {components!r} of the picks' stations "
            f"({', '.join(picked[:8])}); it holds {', '.join(held[:8]) or 'nothing'}"
        )

    def cut(self, sources: Sources, times: Floats, rate: float) -> Windows:
        rate = check_number("sampling_rate_hz", rate, 0)
        if rate <= self.too_slow_hz:
            raise ValueError(
                f"sampling_rate_hz is {rate:g}; it must be over twice the top of band_hz, "
                f"{self.too_slow_hz / 2:g}"
            )
        if (samples := round((self.end - self.start) * rate)) < FEWEST_SAMPLES:
            raise ValueError(f"window_s holds only {samples} samples at {rate:g} Hz")
        data = np.full((len(sources), samples), np.nan, np.float32)
        reason = np.array([self.fault(source) for source in sources], object)
        by_rate = defaultdict(list)
        for row, source in enumerate(sources):
            if source and not reason[row]:
                by_rate[source[1].rate].append((row, source, times[row] + self.start))
        batches = [
            group[batch]
            for own_rate, group in by_rate.items()
            for batch in blocks(
                len(group), 1 + _BATCH_SAMPLES // (samples + self._margin(own_rate))
            )
        ]
        for batch in progress(batches, "Cutting windows"):
            rows, found, starts = map(list, zip(*batch, strict=True))
            data[rows], reason[rows] = self._cut_batch(found, starts, np.arange(samples) / rate)
        data[reason != ""] = np.nan
        return Windows(data, reason, None, rate, self.start)

    def _margin(self, rate: float) -> int:
        ringing = _MARGIN_PERIODS * rate / self.band[0] if self.band else 0
        return math.ceil(ringing) + _MARGIN_SAMPLES

    def _cut_batch(
        self, sources: list[Source], starts: list[float], offsets_s: Floats
    ) -> tuple[Floats, list[str]]:
        """Windows from traces of one rate."""
        own_rate = sources[0][1].rate
        margin, offsets = self._margin(own_rate), offsets_s * own_rate
        window = slice(margin, margin + round(offsets[-1]) + 1)
        segments = np.zeros((len(sources), window.stop + margin))
        firsts, reasons = np.empty(len(sources)), []
        for row, ((traces, piece), start) in enumerate(zip(sources, starts, strict=True)):
            position = (start - piece.start) * own_rate
            values, broken = traces.samples(piece, round(position) - margin, segments.shape[1])
            reasons.append(mend(values, window, broken))
            if not reasons[-1]:
                segments[row] = values
            firsts[row] = row * segments.shape[1] + margin + position - round(position)
        segments -= segments[:, window].mean(axis=1, keepdims=True)
        filtered = self._filter(segments, own_rate, 1 / offsets_s[1]).ravel()
        positions = firsts[:, None] + offsets
        return ndimage.map_coordinates(filtered, positions[None], order=5), reasons

    def _filter(self, segments: Floats, own_rate: float, rate: float) -> Floats:
        from scipy import signal  # slow to import, and not needed for plain arrays

        if self.band is None and rate > 0.999 * own_rate:
            return segments
        return signal.sosfiltfilt(
            _design(self.band or 0.4 * rate, own_rate), segments, padtype=None
        )


@lru_cache(maxsize=32)
def _design(band: Pair | float, rate: float) -> Floats:
    """A band-pass; or, for one corner, a low-pass against aliasing."""
    from scipy import signal

    if isinstance(band, tuple):
        return signal.butter(_FILTER_POLES, band, "bandpass", fs=rate, output="sos")
    return signal.butter(2 * _FILTER_POLES, band, fs=rate, output="sos")


def _rising_pair(name: str, pair: Any, low: float) -> Pair:
    if np.shape(pair) != (2,):
        raise ValueError(f"{name} is {pair!r}; it must be two numbers")
    first, second = (check_number(name, value, low) for value in pair)
    if first >= second:
        raise ValueError(f"{name} is {pair!r}; its first number must be the smaller")
    return first, second
