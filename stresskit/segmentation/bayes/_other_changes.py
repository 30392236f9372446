"""Changes of the noise, or of the faults that slip, within a stretch of one stress."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..._types import Floats, Indices, Singles
from ...stress import BayesInversion, StressTensor
from ...stress.bayes import ANY_PLANE, Observed, log_densities, moment_points, to_points
from .._ordering import Ordering
from ._cuts import Change, draw_cuts, likely_changes

_NOISES = np.geomspace(3, 50, 10)
# Changes in a segment, beforehand. Few of the faults, since their models come from the same events.
_EXPECTED = {"faults": 0.1, "noise": 1.5}
_REPORTED_CHANCE = 0.8
_MOST_KINDS_OF_FAULT, _EVENTS_A_KIND = 8, 12


def other_changes(
    seen: Observed,
    line: Ordering,
    edges: Indices,
    inversions: Sequence[BayesInversion],
    settings: dict[str, Any],
) -> list[tuple[str, Change]]:
    """Each change of "faults" or of "noise" inside the segments between `edges`, in order."""
    random, fewest, found = np.random.default_rng(settings["seed"]), settings["min_events"], []
    for (start, stop), result in zip(pairwise(edges.tolist()), inversions, strict=True):
        if stop - start < 2 * fewest:
            continue
        part, cuts = seen.take(slice(start, stop)), line.cuts - start
        models: dict[str, np.ndarray] = {
            "faults": _by_faults(part, fewest, random),
            "noise": _by_noise(part, result.stress),
        }
        for kind, logs in models.items():
            sums = np.cumsum(np.r_[0 * logs[:1], logs], axis=0, dtype=np.float32)
            drawn = draw_cuts(sums.__getitem__, cuts, len(logs), fewest, _EXPECTED[kind], random)
            changes = likely_changes(np.where(drawn >= 0, drawn + start, -1), fewest)[0]
            found += [(kind, change) for change in changes if change.chance >= _REPORTED_CHANCE]
    return sorted(found, key=lambda pair: pair[1].cut)


def _by_noise(seen: Observed, stress: StressTensor) -> Singles:
    """Each event's log likelihood for several noises, if any plane may slip."""
    point, kinds = to_points(stress.axes, stress.R)[None], [(noise, ANY_PLANE) for noise in _NOISES]
    return log_densities(seen.frames, seen.trusted, point, kinds)[..., 0]


def _by_faults(seen: Observed, fewest: int, random: np.random.Generator) -> Floats:
    """Each event's log likelihood for several mixtures of the kinds of mechanism.

    The kinds are clusters, and the mixtures are those of stretches of the line, of all lengths.
    """
    from scipy.cluster.vq import kmeans, vq

    moments, count = moment_points(seen.frames[:, 0]), len(seen.rows)
    wanted = int(np.clip(count // _EVENTS_A_KIND, 2, _MOST_KINDS_OF_FAULT))
    kinds = vq(moments, kmeans(moments, wanted, 3, 1e-3, seed=random)[0])[0]
    totals = np.cumsum(np.r_[-1, kinds][:, None] == np.arange(kinds.max() + 1), axis=0)
    mixtures = []
    for pieces in np.unique(np.geomspace(1, min(count // fewest, 40), 8).round()):
        edges = np.linspace(0, count, 2 * int(pieces) + 1).astype(int)
        counts = totals[edges[2:]] - totals[edges[:-2]] + 2 * totals[-1] / count
        mixtures.append(counts / counts.sum(axis=1, keepdims=True))
    return np.log(np.concatenate(mixtures).T[kinds])
