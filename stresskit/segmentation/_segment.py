"""Boundaries along a line of events, found and tested without a reference tensor."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._display import Displayed
from .._executor import Executor
from .._geo import continuous_longitude, longitude_text
from .._types import Indices
from ..stress import Inversion, inversion_table, invert
from ..stress.internal import FEWEST_EVENTS, Faults
from ..stress.rotation import Alternatives, readable_table
from ._boundaries import BoundarySearch
from ._levels import misfit_levels
from ._ordering import Along, Ordering, column_or_profile, ordering, position_text
from ._profile import Profile
from ._uniformity import UniformityTests, permutation_settings

# One boundary in noisy data is the commonest case, and the hardest to detect.
_SPLIT_HEAD_START = 1.0


@dataclass(frozen=True, repr=False, eq=False)
class Segmentation(Displayed):
    """The result of `segment`.

    `labels` gives each row of the catalogue its segment, from 0; `table` and `inversions` have one
    entry a segment. `boundaries` has `events_before`, `position`, `p_value`, a 95% interval from
    `position_low` to `position_high` (for found boundaries), and the `angle` between the tensors on
    either side. `misfit_levels` has each segment's stretch in which the size of the misfit differs
    most from the rest: where that is `significant`, the fit changes but the tensor does not.
    ``segment(catalog, **settings)`` gives the result again.
    """

    labels: np.ndarray
    boundaries: pd.DataFrame
    table: pd.DataFrame
    misfit_levels: pd.DataFrame
    inversions: tuple[Inversion, ...]
    catalog: pd.DataFrame
    settings: dict[str, Any]

    def _text(self, position: Any) -> str:
        is_longitude = self.settings["along"] == "longitude"
        return longitude_text(position) if is_longitude else position_text(position)

    def _summary(self) -> dict[str, str]:
        along, text = self.settings["along"], self._text
        facts = {
            "events": str(len(self.labels)),
            "ordered by": along if isinstance(along, str) else "km along a profile",
            "segments": str(len(self.table)),
        }
        for number, row in enumerate(self.boundaries.itertuples()):
            low, high = row.position_low, row.position_high
            interval = "" if pd.isna(low) else f" ({text(low)} to {text(high)})"
            facts[f"boundary {number}|{number + 1}"] = (
                f"{text(row.position)}{interval}, after {row.events_before} events, "
                f"p = {row.p_value:.3f}"
            )
        for row in self.misfit_levels.query("significant").itertuples():
            facts[f"level of misfit in segment {row.segment}"] = (
                f"{row.mean_misfit:.1f}° from {text(row.start)} to "
                f"{text(row.end)}, {row.misfit_elsewhere:.1f}° elsewhere, "
                f"p = {row.p_value:.3f}"
            )
        return facts

    def _details(self) -> pd.DataFrame:
        return self.table[["start", "end"]].map(self._text).join(readable_table(self.table))


def segment(
    catalog: pd.DataFrame,
    along: Along,
    *,
    boundaries: Any = None,
    min_events: int = 10,
    level: float = 0.95,
    permutations: int = 199,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Segmentation:
    """Divide events, ordered by a column or along a profile, into segments of uniform stress.

    Boundaries are added while a permutation test at `level` finds some segment not uniform. They
    are placed for the least total misfit, each segment having its own tensor and `min_events` or
    more, and are kept if each passes a test on its two segments. Both tests repeat the search on
    every shuffle. With `boundaries`, a list of positions, those are tested and kept instead; an
    event at a position belongs to the later segment.

    >>> import stresskit as sk
    >>> tensors = [sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2)]
    >>> events = pd.concat(sk.simulate_mechanisms(t, 25, noise=5, seed=1) for t in tensors)
    >>> parts = sk.segment(events.assign(km=range(50)), along="km", seed=0)
    >>> parts.boundaries[["events_before", "position", "p_value"]]
       events_before  position  p_value
    0             25      24.5    0.005
    """
    settings = permutation_settings(min_events, level, permutations, seed)
    along, faults = column_or_profile(along), Faults.of(catalog)
    everything = ordering(catalog, along)
    line = everything.among(faults.weights > 0)
    if boundaries is None:
        faults.require(2 * min_events, f"a search for segments of min_events={min_events}")
        positions, findings = None, _search(faults.take(line.rows), line, settings, executor)
    else:
        faults.require(FEWEST_EVENTS, "a segment")
        positions = line.positions(boundaries)
        findings = _test_given(faults.take(line.rows), line, positions, settings, executor)

    edges = everything.edges(list(findings["position"]))
    labels = np.empty(len(catalog), np.intp)
    labels[everything.rows] = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    inversions = tuple(invert(catalog[labels == number]) for number in range(len(edges) - 1))
    table = inversion_table(inversions).rename_axis("segment")
    table.insert(0, "start", everything.coordinate.array[edges[:-1]])
    table.insert(1, "end", everything.coordinate.array[edges[1:] - 1])
    if {"longitude", "latitude"} <= set(catalog):
        places = catalog[["longitude", "latitude"]].apply(pd.to_numeric, errors="coerce")
        places["longitude"] = continuous_longitude(places["longitude"].astype(float))
        table = table.join(places.astype(float).groupby(labels).mean())
    findings.insert(0, "events_before", edges[1:-1])
    findings["angle"] = np.array([a.stress.angle_to(b.stress) for a, b in pairwise(inversions)])
    levels = _level_table(labels, inversions, line, settings)
    given = positions and [p.isoformat() if isinstance(p, pd.Timestamp) else p for p in positions]
    named = [list(v) for v in along.vertices] if isinstance(along, Profile) else along
    settings = {"along": named, "boundaries": given, **settings}
    return Segmentation(labels, findings, table, levels, inversions, catalog.copy(), settings)


def _search(
    faults: Faults, line: Ordering, settings: dict[str, Any], executor: Executor | None
) -> pd.DataFrame:
    search = BoundarySearch(faults, line.cuts, settings["min_events"])
    if len(search.cuts_within(0, len(faults))) == 0:
        raise ValueError(
            f"Too many events share one {line.coordinate.name}: no cut leaves "
            f"{settings['min_events']} on each side"
        )

    def alternatives(span: Indices) -> Alternatives:
        cuts = search.cuts_within(span[0], span[-1] + 1) - span[0]
        order, fewest = np.arange(len(span)), settings["min_events"]
        counts = [len(span) // fewest, len(span) // (2 * fewest)]
        tilings = [np.array_split(order, count) for count in counts if count > 2]
        return Alternatives([order], [cuts], fewest, tilings)

    tests = UniformityTests(faults, alternatives, settings, executor)
    edges = [0, len(faults)]
    while tests.p_value(_segments(edges), _SPLIT_HEAD_START) <= tests.significance:
        if (more := search.rough_edges(len(edges) - 1)) is None:
            break
        # Far from the true cut, the events on its wrong side would pass as one more segment.
        edges = search.refined(more) if search.is_thinned else more

    while True:
        edges = search.refined(edges)
        p_values = _p_values(tests, edges)
        if all(p <= tests.significance for p in p_values):
            break
        edges = search.rough_edges(len(edges) - 3) or [0, len(faults)]

    intervals = [
        search.interval(*triple) for triple in zip(edges, edges[1:], edges[2:], strict=False)
    ]
    return _boundary_table(
        line,
        [line.position(cut) for cut in edges[1:-1]],
        p_values,
        # From the last event that is surely before the boundary to the first that is surely after.
        [line.coordinate.iloc[low - 1] for low, _ in intervals],
        [line.coordinate.iloc[high] for _, high in intervals],
    )


def _test_given(
    faults: Faults,
    line: Ordering,
    positions: list[Any],
    settings: dict[str, Any],
    executor: Executor | None,
) -> pd.DataFrame:
    edges = line.edges(positions, FEWEST_EVENTS)

    def at_the_boundary(span: Indices) -> Alternatives:
        cut = edges[np.searchsorted(edges, span[0]) + 1] - span[0]
        return Alternatives([np.arange(len(span))], [np.array([cut])])

    tests = UniformityTests(faults, at_the_boundary, settings, executor)
    no_interval = [None] * len(positions)
    return _boundary_table(line, positions, _p_values(tests, edges), no_interval, no_interval)


def _p_values(tests: UniformityTests, edges: Iterable[int]) -> list[float]:
    return [tests.pair_p_value(*pair, split_only=True) for pair in pairwise(_segments(edges))]


def _segments(edges: Iterable[int]) -> list[Indices]:
    return [np.arange(*span) for span in pairwise(edges)]


def _boundary_table(
    line: Ordering, positions: list[Any], p_values: list[float], lows: list[Any], highs: list[Any]
) -> pd.DataFrame:
    is_time = isinstance(line.coordinate.dtype, pd.DatetimeTZDtype)
    kind = "datetime64[us, UTC]" if is_time else float
    columns = {
        "position": pd.Series(positions, dtype=None if positions else kind),
        "p_value": pd.Series(p_values, dtype=float),
        "position_low": pd.Series(lows, dtype=line.coordinate.dtype),
        "position_high": pd.Series(highs, dtype=line.coordinate.dtype),
    }
    return pd.DataFrame(columns)


def _level_table(
    labels: Indices, inversions: tuple[Inversion, ...], line: Ordering, settings: dict[str, Any]
) -> pd.DataFrame:
    misfits = np.empty(len(labels))
    for number, inversion in enumerate(inversions):
        misfits[labels == number] = inversion.events["misfit"]
    edges = np.searchsorted(labels[line.rows], np.arange(len(inversions) + 1))
    return misfit_levels(misfits[line.rows], edges, line, settings)
