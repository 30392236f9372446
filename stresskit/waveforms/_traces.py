"""Finds the samples around a pick in a stream, and what is wrong with them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Mask

# Traces of one channel are joined if their samples line up to this fraction of one.
_ON_GRID = 0.02
_SHORTEST_FILL = 10


class Piece(NamedTuple):
    """One trace. Times are in seconds since 1970."""

    id: str
    start: float
    rate: float
    data: NDArray[Any]

    @property
    def end(self) -> float:
        return self.start + (len(self.data) - 1) / self.rate


class Channel:
    """The traces that share a full `id`: network, station, location and channel."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.id = pieces[0].id
        self.network, self.sensor = self.id.split(".")[0], self.id[:-1]
        self._pieces = sorted(pieces, key=lambda piece: piece.start)
        self._starts = np.array([piece.start for piece in self._pieces])
        self._reach = np.maximum.accumulate([piece.end for piece in self._pieces])

    def during(self, start: float, end: float) -> list[Piece]:
        first, stop = self._reach.searchsorted(start), self._starts.searchsorted(end, "right")
        return [piece for piece in self._pieces[first:stop] if piece.end >= start]

    def best(self, start: float, end: float, too_slow_hz: float) -> Piece | None:
        """By preference: fast enough, covering, with most to spare."""

        def merit(piece: Piece) -> tuple[Any, ...]:
            spare = min(start - piece.start, piece.end - end)
            covers = spare * piece.rate >= -2
            return piece.rate > too_slow_hz, covers, spare

        return max(self.during(start, end), key=merit, default=None)

    def samples(self, piece: Piece, first: int, count: int) -> tuple[Floats, bool]:
        """`count` samples from `piece`'s sample `first` on, NaN where its channel has none.

        Also whether the channel's traces or their masks show a break in that time.
        """
        masked = np.ma.isMaskedArray(piece.data)
        if not masked and 0 <= first <= len(piece.data) - count:
            return piece.data[first : first + count].astype(float), False
        start = piece.start + first / piece.rate
        others = [
            other for other in self.during(start, start + count / piece.rate) if other is not piece
        ]
        values = np.full(count, np.nan)
        for source in [*others, piece]:
            shift = (source.start - piece.start) * piece.rate - first
            at = round(shift)
            if source.rate == piece.rate and abs(shift - at) <= _ON_GRID:
                part = source.data[max(-at, 0) : max(count - at, 0)]
                where = values[max(at, 0) :][: len(part)]
                np.copyto(where, np.ma.getdata(part), where=~np.ma.getmaskarray(part))
        return values, masked or bool(others)


def index_stream(stream: Any) -> dict[tuple[str, str], list[Channel]]:
    """By station and component, the station written as "STA", "NET.STA" and "NET.STA.LOC"."""
    traces = [stream] if hasattr(stream, "stats") else stream
    if not isinstance(traces, Iterable):
        raise ValueError(f"stream must be an ObsPy Stream, not {type(stream).__name__}")
    pieces = defaultdict(list)
    for trace in traces:
        if not hasattr(trace, "stats"):
            raise ValueError(f"stream must hold ObsPy traces, not {type(trace).__name__}")
        stats = trace.stats
        piece = Piece(trace.id, stats.starttime.timestamp, stats.sampling_rate, trace.data)
        if piece.rate > 0 and len(piece.data) and piece.data.dtype.kind in "iuf":  # not a log
            pieces[piece.id].append(piece)
    index = defaultdict(list)
    for name, found in pieces.items():
        network, station, *_, location, code = name.split(".")
        channel = Channel(found)
        for key in station, f"{network}.{station}", f"{network}.{station}.{location}":
            index[key, code[-1:]].append(channel)
    return dict(index)


def mend(values: Floats, window: slice, broken: bool) -> str:
    """Why the `window` of `values` cannot be used; or "", with the margins made fit to filter.

    A window may lack one sample at an end. Beyond the data, the last sample is held.
    """
    bad = ~np.isfinite(values)
    inner = slice(window.start + 1, window.stop - 1)
    if bad[inner].any():
        if broken:
            return "gap"
        runs_out = bad[: inner.start + 1].all() or bad[inner.stop - 1 :].all()
        return "too short" if runs_out and not np.isinf(values).any() else "NaN"
    if values[inner].min() == values[inner].max():
        return "dead"
    steps = np.diff(values)
    if np.count_nonzero(steps == 0) >= 2:
        if _is_clipped(values[inner]):
            return "clipped"
        bad |= _filled_gaps(steps)
        if bad[inner].any():
            return "gap"
    if (before := bad[: inner.start].nonzero()[0]).size:
        values[: before[-1] + 1] = values[before[-1] + 1]
    if (after := inner.stop + bad[inner.stop :].nonzero()[0]).size:
        values[after[0] :] = values[after[0] - 1]
    return ""


def _is_clipped(values: Floats) -> bool:
    """Flat tops at the greatest swing, with flanks too steep for rounding to have made them."""
    middle, steps = np.median(values), np.abs(np.diff(values))
    swing = np.abs(values - middle)
    extreme = ((values == values.max()) | (values == values.min())) & (swing >= swing.max() / 2)
    flat = extreme[1:] & (steps == 0)
    flanks = steps[extreme[1:] != extreme[:-1]]
    return bool(flat.sum() >= 2 and flanks.max(initial=0) > 8 * np.diff(np.unique(values)).min())


def _filled_gaps(steps: Floats) -> Mask:
    """Samples in a long run of one value that the signal drops into abruptly."""
    filled = np.zeros(len(steps) + 1, bool)
    edges = np.flatnonzero(np.diff(steps == 0, prepend=False, append=False))
    sizes = np.abs(np.where(np.isfinite(steps), steps, 0))
    for first, last in edges.reshape(-1, 2)[edges[1::2] - edges[::2] >= _SHORTEST_FILL - 1]:
        # A quiet channel of few counts, or a simulation without noise, slides into such a run.
        abrupt = max(3 * sizes[sizes > 0].min(initial=math.inf), 1e-3 * sizes.max())
        filled[first : last + 1] = first > 0 and sizes[max(first - 3, 0) : first].max() > abrupt
    return filled
