"""Strike, dip and rake from whichever description a table has, checked against the others."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._types import Floats, Mask
from ...mechanisms import auxiliary_plane, kagan_angle, normal_and_slip
from ..tables import Column, Rows
from ._agreement import TOLERANCE, axes_agree, planes_agree, tensors_agree
from ._descriptions import FRAMES, Description
from ._tensor_axes import double_couple_share, is_nearly_isotropic


class _Witness(NamedTuple):
    """A redundant description, the rows that have it, and its Kagan angle where that is large."""

    description: Description
    values: Floats
    present: Mask
    apart: Floats


def read_planes(
    rows: Rows, roles: Mapping[str, Column], descriptions: list[Description], optional: Mask
) -> tuple[Floats, Floats | None]:
    """Strike, dip and rake; and the tensors' double-couple share, if the mechanisms rest on it.

    The first description that a row has whole is used. `optional` rows may have none.
    """
    count, first = len(rows.table), descriptions[0]
    planes, share, witnesses = np.full((3, count), np.nan), None, []
    chosen = _choose(rows, descriptions, optional)
    for description, strict in zip(descriptions, chosen, strict=True):
        values = description.values(rows, strict)
        usable = description.usable(rows, values, strict)
        if description is not first and (both := usable & ~np.isnan(planes[0])).any():
            witnesses.append(_witness(description, planes, values, both))
        if (taken := usable & strict).all():
            planes = description.planes(values)
        elif taken.any():
            planes[:, taken] = description.planes(values[:, taken])
        if description.kind == "tensor" and share is None:
            share = _share(rows, values, usable, bool(taken.any()))
    _settle(rows, first, planes, witnesses)
    _follow_planes_without_rake(rows, roles, first, planes)
    return planes, share


def _choose(rows: Rows, descriptions: list[Description], optional: Mask) -> list[Mask]:
    """The rows that rest on each description. One that has none whole rests on what it has."""
    if len(descriptions) == 1 and not optional.any() and not rows.lists_all_events:
        return [np.ones(len(rows.table), bool)]
    chosen = [np.zeros(len(rows.table), bool) for _ in descriptions]
    open_rows = np.ones(len(rows.table), bool)
    for lacks in (np.any, np.all):
        for description, taken in zip(descriptions, chosen, strict=True):
            if open_rows.any() and (description.kind != "tensor" or description.frame):
                taken |= open_rows & ~lacks(description.gaps(rows), axis=0)
                open_rows &= ~taken
        if lacks is np.any and rows.lists_all_events:
            rows.leave_out(open_rows & ~optional, "with no whole mechanism")
            optional = optional | (open_rows & ~open_rows.all())
            open_rows &= ~optional
    chosen[0] |= open_rows & ~optional
    return chosen


def _share(rows: Rows, tensors: Floats, usable: Mask, used: bool) -> Floats | None:
    # Beside planes that an agency stands by, only a tensor with hardly any shear is remarked on.
    swollen = is_nearly_isotropic(tensors, 1 if used else 0.05)
    if not (used or swollen.any()):
        return None
    share = double_couple_share(tensors)
    rows.remark(
        swollen | (usable & (share < 0.02)),
        "some tensors are mostly isotropic or have next to no double couple, so their planes say "
        "little about slip on a fault",
        "The column double_couple_share tells them apart",
    )
    return share


def _witness(other: Description, planes: Floats, all_values: Floats, both: Mask) -> _Witness:
    values = all_values
    if not both.all():
        planes, values = planes[:, both], values[:, both]
    if other.kind == "tensor":
        if other.frame is None:  # the frame that suits the planes best is the one to check
            fit = {
                frame: tensors_agree(
                    planes[:, :500], replace(other, frame=frame).tensors(values[:, :500])
                ).sum()
                for frame in FRAMES
            }
            other = replace(other, frame=max(fit, key=fit.__getitem__))
        doubtful = ~tensors_agree(planes, other.tensors(values))
    elif other.kind == "axes":
        doubtful = ~axes_agree(planes, values)
    else:
        doubtful = ~planes_agree(planes, other.planes(values))
    apart = np.zeros(len(both))
    if doubtful.any():
        apart[np.flatnonzero(both)[doubtful]] = kagan_angle(
            tuple(planes[:, doubtful]), tuple(other.planes(values[:, doubtful]))
        )
    return _Witness(other, all_values, both, apart)


def _settle(rows: Rows, first: Description, planes: Floats, witnesses: list[_Witness]) -> None:
    """Tell of disagreements, and follow the other descriptions where they outvote the first."""
    against = [one for one in witnesses if (one.apart > TOLERANCE).any()]
    outvoted = np.zeros(planes.shape[1], bool)
    if len(against) > 1:
        support = 1 + np.sum([one.present & (one.apart <= TOLERANCE) for one in witnesses], axis=0)
        for one in against:
            votes = 1 + np.sum([_seconds(one, other) for other in against if other is not one], 0)
            if (wins := (votes > support) & ~outvoted).any():
                theirs = one.description.planes(one.values[:, wins])
                planes[:, wins] = nearer_plane(theirs, *planes[:2, wins])
                outvoted |= wins
    count = int(outvoted.sum())
    but = f", except in {count} where the other columns agree against them" if count else ""
    for one in against:
        _tell_if_apart(rows, first.names, one.description.names, one.apart, but)


def _seconds(one: _Witness, other: _Witness) -> Mask:
    """Where two witnesses contradict the first description, and agree with each other."""
    both = (one.apart > TOLERANCE) & (other.apart > TOLERANCE)
    # Contributors to ComCat each give their own solution, and none can outvote another.
    both &= not (one.description.columns[0].prefix or other.description.columns[0].prefix)
    if both.any():
        planes = (tuple(w.description.planes(w.values[:, both])) for w in (one, other))
        both[both] = kagan_angle(*planes) <= TOLERANCE
    return both


def _cosines(planes: Floats, strike: Floats, dip: Floats) -> Floats:
    """Of the angles from a plane to each of a mechanism's two."""
    given, _ = normal_and_slip(strike, dip, 0)
    return np.round([np.abs((given * pole).sum(-1)) for pole in normal_and_slip(*planes)], 12)


def nearer_plane(planes: Floats, strike: Floats, dip: Floats) -> Floats:
    """The mechanisms, each by its nodal plane that is nearer to a given one."""
    (own, other), second = _cosines(planes, strike, dip), np.array(auxiliary_plane(*planes))
    return np.where((other > own) | ((other == own) & (second[0] < planes[0])), second, planes)


def _tell_if_apart(
    rows: Rows, used: list[str], other: list[str], apart: Floats, but: str = ""
) -> None:
    by = f"over {TOLERANCE:g}° (up to {apart.max(initial=0):.0f}°)"
    rows.disagree(apart > TOLERANCE, other, used, by, but)


def _follow_planes_without_rake(
    rows: Rows, roles: Mapping[str, Column], first: Description, planes: Floats
) -> None:
    """Beside axes or a tensor, a strike and dip alone say which nodal plane comes first."""
    partial = [
        Description("plane", (roles[f"strike{number}"], roles[f"dip{number}"]))
        for number in ("", "1", "2")
        if {f"strike{number}", f"dip{number}"} <= roles.keys() and f"rake{number}" not in roles
        if roles[f"dip{number}"].name not in first.names or first.given is None
    ]
    for description in partial:
        values = description.values(rows, np.zeros(len(rows.table), bool))
        known = np.isfinite(values).all(axis=0) & ~np.isnan(planes[0])
        if description is partial[0] and first.kind != "plane":
            planes[:, known] = nearer_plane(planes[:, known], *values[:, known])
        apart = np.zeros(len(known))
        nearest = _cosines(planes[:, known], *values[:, known]).max(axis=0)
        apart[known] = np.degrees(np.arccos(np.minimum(nearest, 1)))
        _tell_if_apart(rows, first.names, description.names, apart)
