"""Signs that one tensor should not be believed, each with what to try next."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._types import Floats, Mask
from .._regimes import contradiction
from ._tensors import degrees_between

_MOST_OUTLIERS, _MOST_NOISE = 0.2, 40
_OPPOSED = 100  # degrees between two mean moment tensors: one undoes some of the other's strain
_FEWEST_IN_GROUP = 3
_SHUFFLES, _MOST_SHUFFLED = 200, 1000
_EARTH_RADIUS_KM = 6371


def find_warnings(events: pd.DataFrame, moments: Floats, regime: str, noise: float) -> list[str]:
    """`moments` are the events' unit moment tensors, as points."""
    found = []
    if clause := contradiction(events, regime):
        found.append(
            f"{clause}. Either the faults are too alike to tell the regime, or the events come "
            "from more than one stress. Look at sk.plot.faulting_styles, and invert each style or "
            "place apart."
        )
    if (places := _places(events)) is not None:
        for name, members, rest in _opposed_groups(events, moments):
            if distance := _distance_apart(places[members], places[rest]):
                found.append(
                    f"{name} ({members.sum():,} events) and most of the others slip in opposing "
                    f"senses, and lie about {distance:,.{int(distance < 10)}f} km apart, so they "
                    "may feel different stresses. Invert each place apart, or let sk.partition "
                    "find the volumes."
                )
                break
    outliers = events["outlier_probability"].mean()
    if outliers > _MOST_OUTLIERS or noise > _MOST_NOISE:
        found.append(
            f"One tensor fits badly: it leaves {outliers:.0%} of the events as outliers, and needs "
            f"errors of {noise:.0f}° in the rest. Drop the poorest mechanisms, or look for a "
            "change of stress with sk.segment or sk.partition."
        )
    return found


def _places(events: pd.DataFrame) -> Floats | None:
    """Kilometres from the Earth's centre; NaN for an event that has no position."""
    if not {"longitude", "latitude"} <= set(events):
        return None
    table = events.reindex(columns=["longitude", "latitude", "depth_km"])
    longitude, latitude, depth = table.apply(pd.to_numeric, errors="coerce").astype(float).values.T
    east, north = np.radians([longitude, latitude])
    radius = _EARTH_RADIUS_KM - np.where(np.isfinite(depth), depth, 0)
    return (radius * [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]).T


def _opposed_groups(events: pd.DataFrame, moments: Floats) -> Iterator[tuple[str, Mask, Mask]]:
    """Each family, and the outliers, with the other events whose slip opposes theirs."""
    labels = events["family"].to_numpy()
    groups = {f"Family {label}": labels == label for label in range(labels.max() + 1)}
    groups["The outliers"] = (events["outlier_probability"].to_numpy() > 0.5) & (labels < 0)
    for name, members in sorted(groups.items(), key=lambda pair: -pair[1].sum()):
        if members.sum() >= _FEWEST_IN_GROUP:
            mean = moments[members].sum(axis=0)
            rest = ~members & (degrees_between(moments, mean / np.linalg.norm(mean)) > _OPPOSED)
            if 2 * rest.sum() > (~members).sum() and rest.sum() >= members.sum():
                yield name, members, rest


def _distance_apart(first: Floats, second: Floats) -> float:
    """The usual distance from one set to the other, or zero if they are mingled.

    They are mingled if shuffling them can give as many nearest neighbours of the same set.
    """
    from scipy.spatial import KDTree

    random = np.random.default_rng(0)
    first, second = (
        random.permutation(part[np.isfinite(part).all(axis=1)])[:_MOST_SHUFFLED]
        for part in (first, second)
    )
    if min(len(first), len(second)) < _FEWEST_IN_GROUP:
        return 0.0
    order = random.permutation(len(first) + len(second))  # so that ties favour neither set
    places, is_first = np.r_[first, second][order], order < len(first)
    nearest = KDTree(places).query(places, k=_FEWEST_IN_GROUP + 1)[1]
    deals = np.r_[[is_first], random.permuted(np.tile(is_first, (_SHUFFLES, 1)), axis=1)]
    alike = (deals[:, nearest] & deals[..., None]).sum(axis=(1, 2))
    if (alike[1:] >= alike[0]).sum() > 1:
        return 0.0
    return float(np.median(KDTree(second).query(first)[0]))
