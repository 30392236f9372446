"""Which nodal plane is the fault, by its instability (Vavryčuk 2014), and the stress on it."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..._types import Floats, Mask
from ...mechanisms import normal_and_slip, plane_from_vectors
from ...mechanisms.internal import catalog_planes, has_mechanism
from .._faults import event_weights, known_faults
from .._tensor import StressTensor


class NodalPlanes(NamedTuple):
    """The mechanisms of a catalogue; `rows` marks the rows that have one."""

    rows: Mask
    normal: Floats
    slip: Floats
    weight: Floats
    known: Mask

    @classmethod
    def of(cls, catalog: pd.DataFrame) -> Self:
        rows = has_mechanism(catalog)
        normal, slip = normal_and_slip(*catalog_planes(catalog[rows]))
        return cls(rows, normal, slip, event_weights(catalog)[rows], known_faults(catalog)[rows])


def mohr_coordinates(stress: StressTensor, normal: Floats) -> tuple[Floats, Floats]:
    """Normal stress (compression positive) and shear on planes, where σ1 is 1 and σ3 is −1."""
    traction = normal @ (np.eye(3) - 2 * stress.matrix)
    return np.sum(traction * normal, axis=-1), np.linalg.norm(np.cross(traction, normal), axis=-1)


def instability(stress: StressTensor, normal: Floats, friction: float) -> Floats:
    """1 for the planes that fail first, 0 for the plane normal to σ1."""
    pressure, shear = mohr_coordinates(stress, normal)
    return (shear + friction * (1 - pressure)) / (friction + np.hypot(1, friction))


def fault_table(stress: StressTensor, faults: NodalPlanes, friction: float) -> pd.DataFrame:
    """Each event's known or less stable plane, indexed by its position in the catalogue."""
    first, second = (instability(stress, pole, friction) for pole in (faults.normal, faults.slip))
    given = faults.known | (first >= second)
    normal = np.where(given[:, None], faults.normal, faults.slip)
    slip = np.where(given[:, None], faults.slip, faults.normal)
    traction = normal @ stress.matrix
    along, across = (np.sum(traction * axis, axis=-1) for axis in (slip, np.cross(normal, slip)))
    strike, dip, rake = plane_from_vectors(normal, slip)
    columns = {
        "misfit": np.degrees(np.arctan2(np.abs(across), along)),
        "plane": np.where(given, "given", "auxiliary"),
        "fault_strike": strike,
        "fault_dip": dip,
        "fault_rake": rake,
        "instability": np.where(given, first, second),
    }
    return pd.DataFrame(columns, index=np.flatnonzero(faults.rows))
