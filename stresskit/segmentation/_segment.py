"""Boundaries along a line of events, found and tested without a reference tensor."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._display import Displayed
from .._executor import Executor
from .._geo import continuous_longitude, longitude_text
from ..stress import invert
from ..stress.bayes import Observed
from ..stress.internal import FEWEST_EVENTS, Faults
from ..stress.rotation import readable_table
from ._methods import checked_settings, result_table, warning_facts
from ._ordering import Along, Ordering, column_or_profile, ordering, position_text
from ._profile import Profile
from ._tested_line import found_boundaries, level_table, tested_boundaries
from .bayes import weigh_line

_PERMUTATIONS = 199


@dataclass(frozen=True, repr=False, eq=False)
class Segmentation(Displayed):
    """The result of `segment`.

    Attributes
    ----------
    labels
        The segment of each row of the catalogue, from 0.
    boundaries
        A row a boundary: `events_before`, `position`, a 95% interval from `position_low` to
        `position_high` (for found boundaries), and the `angle` between the tensors on either side.
        The rotation method adds a `p_value`. The likelihood adds the `probability` that the stress
        changes there, and the `bayes_factor` of two stresses against one.
    table, inversions
        A row for each segment, and its whole result from `invert` or `invert_bayes`.
    misfit_levels
        For the rotation method, each segment's stretch in which the size of the misfit differs most
        from the rest. Where that is `significant`, the fit changes but the tensor does not.
    boundary_probability
        For the likelihood, a row for each gap between events: `events_before`, `position`, and the
        `probability` that the stress changes in that very gap.
    segment_probability
        For the likelihood, the probability of each number of segments.
    other_changes
        For the likelihood, the places inside a segment where something changes that is not shown
        to be the stress. Its `kind` is "faults" or "noise"; the rest is as in `boundaries`.
    catalog, settings
        The input. ``segment(catalog, **settings)`` gives the result again.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.western_washington()[::3]
    >>> parts = sk.segment(events, "depth_km", boundaries=[35], seed=0)
    >>> crust, slab = parts.inversions
    """

    labels: np.ndarray
    boundaries: pd.DataFrame
    table: pd.DataFrame
    misfit_levels: pd.DataFrame
    inversions: tuple[Any, ...]
    catalog: pd.DataFrame
    settings: dict[str, Any]
    boundary_probability: pd.DataFrame | None = None
    segment_probability: pd.Series | None = None
    other_changes: pd.DataFrame | None = None

    def _text(self, position: Any) -> str:
        is_longitude = self.settings["along"] == "longitude"
        return longitude_text(position) if is_longitude else position_text(position)

    def _place(self, row: Any) -> str:
        low, high, text = row.position_low, row.position_high, self._text
        interval = "" if pd.isna(low) else f" ({text(low)} to {text(high)})"
        sure = (
            f"p = {row.p_value:.3f}"
            if hasattr(row, "p_value")
            else f"probability {row.probability:.2f}"
        )
        return f"{text(row.position)}{interval}, after {row.events_before} events, {sure}"

    def _summary(self) -> dict[str, str]:
        along, text = self.settings["along"], self._text
        facts = {
            "events": str(len(self.labels)),
            "ordered by": along if isinstance(along, str) else "km along a profile",
            "segments": str(len(self.table)),
        }
        if (chances := self.segment_probability) is not None:
            likely = ", ".join(f"{n}: {p:.0%}" for n, p in chances[chances >= 0.025].items())
            facts["chance of each number of segments"] = likely
        for number, row in enumerate(self.boundaries.itertuples()):
            facts[f"boundary {number}|{number + 1}"] = self._place(row)
        if self.other_changes is not None:
            for number, row in enumerate(self.other_changes.itertuples(), 1):
                facts[f"other change {number}"] = f"of the {row.kind}, at {self._place(row)}"
        for row in self.misfit_levels.query("significant").itertuples():
            facts[f"level of misfit in segment {row.segment}"] = (
                f"{row.mean_misfit:.1f}° from {text(row.start)} to "
                f"{text(row.end)}, {row.misfit_elsewhere:.1f}° elsewhere, "
                f"p = {row.p_value:.3f}"
            )
        return facts | warning_facts(self.inversions, "segment")

    def _details(self) -> pd.DataFrame:
        return self.table[["start", "end"]].map(self._text).join(readable_table(self.table))


def segment(
    catalog: pd.DataFrame,
    along: Along,
    *,
    boundaries: Any = None,
    min_events: int = 10,
    level: float = 0.95,
    permutations: int = _PERMUTATIONS,
    seed: int | None = None,
    executor: Executor | None = None,
    method: str = "rotation",
) -> Segmentation:
    """Divide a line of events into segments, each with one stress.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with columns ``strike``, ``dip`` and ``rake`` in degrees.
    along : str or Profile
        The column, or the line on the map, that orders the events.
    boundaries : list, optional
        Positions to test and keep, in place of a search. An event at a position belongs to the
        later segment.
    min_events : int
        The fewest events in a segment that the search may make.
    level, permutations : float, int
        The confidence level of the rotation method's tests, and their number of shuffles.
    seed : int, optional
        Of the random draws. The result records it.
    executor : optional
        A ``concurrent.futures`` executor or a Dask client, to do the heavy work.
    method : {"rotation", "bayes"}
        "bayes" uses the likelihood of `invert_bayes`. It finds more boundaries in noisy data, and
        tells a change of stress from a change of faults or noise. "rotation" makes the total
        minimum-rotation misfit least, as the papers do, and can take those for a change of stress.

    Returns
    -------
    Segmentation
        The boundaries, how sure they are, and the stress of each segment.

    Examples
    --------
    >>> import stresskit as sk
    >>> tensors = [sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2)]
    >>> events = pd.concat(sk.simulate_mechanisms(t, 25, noise=5, seed=1) for t in tensors)
    >>> parts = sk.segment(events.assign(km=range(50)), along="km", method="bayes", seed=0)
    >>> parts.boundaries[["events_before", "position", "probability"]].round(1)
       events_before  position  probability
    0             25      24.5          1.0
    """
    settings = checked_settings(method, min_events, level, permutations, _PERMUTATIONS, seed)
    along, faults = column_or_profile(along), Faults.of(catalog)
    everything, used = ordering(catalog, along), faults.weights > 0
    if boundaries is None:
        faults.require(2 * min_events, f"a search for segments of min_events={min_events}")
    else:
        faults.require(FEWEST_EVENTS, "a segment")
    if method == "bayes":
        used = np.isin(np.arange(len(catalog)), Observed.of(catalog).rows)
    line = everything.among(used)
    positions = None if boundaries is None else line.positions(boundaries)
    _require_room(line, positions, min_events)

    inversions: tuple[Any, ...]
    if method == "bayes":
        findings, inversions, more = weigh_line(
            catalog, line, everything, positions, settings, executor
        )
        labels = everything.labels(list(findings["position"]))
        levels = level_table(labels, (), line, settings | {"permutations": 0, "level": level})
    else:
        if positions is None:
            findings = found_boundaries(faults.take(line.rows), line, settings, executor)
        else:
            findings = tested_boundaries(
                faults.take(line.rows), line, positions, settings, executor
            )
        labels, more = everything.labels(list(findings["position"])), {}
        inversions = tuple(invert(catalog[labels == part]) for part in range(len(findings) + 1))
        levels = level_table(labels, inversions, line, settings)

    edges = everything.edges(list(findings["position"]))
    table = result_table(inversions).rename_axis("segment")
    table.insert(0, "start", everything.coordinate.array[edges[:-1]])
    table.insert(1, "end", everything.coordinate.array[edges[1:] - 1])
    if {"longitude", "latitude"} <= set(catalog):
        places = catalog[["longitude", "latitude"]].apply(pd.to_numeric, errors="coerce")
        places["longitude"] = continuous_longitude(places["longitude"].astype(float))
        table = table.join(places.astype(float).groupby(labels).mean())
    findings.insert(0, "events_before", edges[1:-1])
    findings["angle"] = np.array([a.stress.angle_to(b.stress) for a, b in pairwise(inversions)])
    given = positions and [p.isoformat() if isinstance(p, pd.Timestamp) else p for p in positions]
    named = [list(v) for v in along.vertices] if isinstance(along, Profile) else along
    settings = {"along": named, "boundaries": given, **settings}
    return Segmentation(
        labels, findings, table, levels, inversions, catalog.copy(), settings, **more
    )


def _require_room(line: Ordering, positions: list[Any] | None, fewest: int) -> None:
    count = len(line.rows)
    if positions is not None:
        line.edges(positions, FEWEST_EVENTS)
    elif count < 2 * fewest:
        raise ValueError(
            f"Only {count} events have enough weight to count; a search for segments of "
            f"min_events={fewest} needs {2 * fewest}"
        )
    elif not ((line.cuts >= fewest) & (line.cuts <= count - fewest)).any():
        raise ValueError(
            f"Too many events share one {line.coordinate.name}: no cut leaves {fewest} on each side"
        )
