"""A catalogue in the form that the kernels take."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import check_choice, numeric_column, reject_rows
from .._types import Floats, Indices, Mask
from ..mechanisms import normal_and_slip
from ..mechanisms.internal import catalog_planes, has_mechanism
from . import _quaternions as quaternions

PLANES = ("best", "given", "auxiliary")
FEWEST_EVENTS = 5  # one more than the model has parameters


@dataclass(frozen=True)
class Faults:
    """Two candidate planes an event; one whose plane is settled has that plane twice."""

    frames: Floats  # (events, 2, 4): quaternions of (normal, slip, null axis)
    is_auxiliary: Mask  # (events, 2)
    weights: Floats

    @classmethod
    def of(cls, catalog: pd.DataFrame, plane: str = "best") -> "Faults":
        check_choice("plane", plane, PLANES)
        present = has_mechanism(catalog)
        # A row with no mechanism has no weight, so any plane can stand in for it.
        angles = np.zeros((3, len(catalog)))
        angles[:, present] = catalog_planes(catalog if present.all() else catalog[present])
        normal, slip = normal_and_slip(*angles)
        null = np.cross(normal, slip)
        both = np.stack([np.stack([normal, slip, null], 1), np.stack([slip, normal, -null], 1)], 1)
        is_auxiliary = np.full((len(catalog), 2), plane == "auxiliary")
        if plane == "best":
            is_auxiliary[:, 1] = ~known_faults(catalog)
        frames = quaternions.from_axes(both)
        frames = np.where(is_auxiliary[..., None], frames[:, 1:], frames[:, :1])
        return cls(np.ascontiguousarray(frames), is_auxiliary, event_weights(catalog))

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, rows: Indices | slice) -> "Faults":
        return Faults(self.frames[rows], self.is_auxiliary[rows], self.weights[rows])

    @property
    def effective_count(self) -> float:
        """Kish's effective sample size: the number of events, when their weights are equal."""
        return float(self.weights.sum() ** 2 / np.sum(self.weights**2))

    def require(self, fewest: int, task: str) -> None:
        require_events(self.weights, fewest, task)


def require_events(weights: Floats, fewest: int, task: str) -> None:
    """Raise unless there are enough events, with a weight above zero, for `task`."""
    if (count := np.count_nonzero(weights)) < fewest:
        weighted = " with a weight above zero" if count < len(weights) else ""
        raise ValueError(
            f"Too few events: {task} needs at least {fewest}, and there are {count}{weighted}"
        )


def event_weights(catalog: pd.DataFrame) -> Floats:
    if "weight" not in catalog:
        return np.ones(len(catalog))
    return numeric_column(catalog, "weight", 0)


def known_faults(catalog: pd.DataFrame) -> Mask:
    """Where the given plane is known to be the fault. A blank means that it is not."""
    if "fault_known" not in catalog:
        return np.zeros(len(catalog), bool)
    column = catalog["fault_known"].astype(object)
    known, unknown = column.isin([True]), column.isin([False]) | column.isna()
    reject_rows(catalog, "fault_known", ~(known | unknown).to_numpy(), "True or False")
    return known.to_numpy()
