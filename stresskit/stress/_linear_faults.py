"""Which nodal plane is the fault, by its instability (Vavryčuk 2014), and the stress on it."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import numeric_column, reject_rows, require_columns
from ..mechanisms._axes import Floats
from ..mechanisms._planes import Plane, catalog_planes, normal_and_slip, plane_from_vectors
from ._tensor import StressTensor


class Faults(NamedTuple):
    """The mechanisms of a catalogue; `rows` marks the rows that have one."""

    rows: NDArray[np.bool_]
    normal: Floats
    slip: Floats
    weight: Floats
    known: NDArray[np.bool_]

    @classmethod
    def from_catalog(cls, catalog: pd.DataFrame) -> Self:
        require_columns(catalog, Plane._fields)
        ones = np.ones(len(catalog))
        weight = numeric_column(catalog, "weight", 0) if "weight" in catalog else ones
        rows = (weight > 0) | catalog[list(Plane._fields)].notna().all(axis=1).to_numpy()
        known = np.zeros(len(catalog), bool)
        if "fault_known" in catalog:
            flags = catalog["fault_known"]
            bad = flags.notna() & ~flags.isin([True, False, 0, 1])
            reject_rows(catalog, "fault_known", bad.to_numpy(), "True or False")
            known = flags.isin([True, 1]).to_numpy()
        normal, slip = normal_and_slip(*catalog_planes(catalog[rows]))
        return cls(rows, normal, slip, weight[rows], known[rows])


def mohr_coordinates(stress: StressTensor, normal: Floats) -> tuple[Floats, Floats]:
    """Normal stress (compression positive) and shear on planes, where σ1 is 1 and σ3 is −1."""
    traction = normal @ (np.eye(3) - 2 * stress.matrix)
    return np.sum(traction * normal, axis=-1), np.linalg.norm(np.cross(traction, normal), axis=-1)


def instability(stress: StressTensor, normal: Floats, friction: float) -> Floats:
    """1 for the planes that fail first, 0 for the plane normal to σ1."""
    pressure, shear = mohr_coordinates(stress, normal)
    return (shear + friction * (1 - pressure)) / (friction + np.hypot(1, friction))


def fault_table(stress: StressTensor, faults: Faults, friction: float) -> pd.DataFrame:
    """Each event's known or less stable plane, indexed by its position in the catalogue."""
    first, second = (instability(stress, pole, friction) for pole in (faults.normal, faults.slip))
    given = faults.known | (first >= second)
    normal = np.where(given[:, None], faults.normal, faults.slip)
    slip = np.where(given[:, None], faults.slip, faults.normal)
    traction = normal @ stress.matrix
    along, across = (np.sum(traction * axis, axis=-1) for axis in (slip, np.cross(normal, slip)))
    columns = {
        "plane": np.where(given, "given", "auxiliary"),
        **plane_from_vectors(normal, slip)._asdict(),
        "misfit": np.degrees(np.arctan2(np.abs(across), along)),
        "instability": np.where(given, first, second),
        "weight": faults.weight,
    }
    return pd.DataFrame(columns, index=np.flatnonzero(faults.rows))
