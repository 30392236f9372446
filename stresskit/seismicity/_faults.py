"""What the orientations of faults say about stress, and stress about their slip."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number
from .._display import Displayed
from .._types import Floats
from ..mechanisms import Axis, normal_and_slip
from ..stress import StressTensor, resolved_shear

_PARALLEL_DEGREES = 5.0
_AMBIGUOUS_DEGREES = 80.0
_SENSES = {"left-lateral": 0, "right-lateral": 180, "reverse": 90, "normal": -90}
# A sense is named if the rake is this near it, which makes eight equal sectors.
_SECTOR = 67.5


@dataclass(frozen=True, repr=False)
class PredictedSlip(Displayed):
    """The result of `predicted_slip`: the shear stress on a plane.

    Attributes
    ----------
    rake : float
        Its direction, in degrees. It is NaN where there is no shear.
    sense : str
        The same in words, such as "left-lateral reverse".
    shear : float
        Its size, as a share of the greatest shear on any plane.

    Examples
    --------
    >>> slip = predicted_slip((90, 45), StressTensor(sigma1=(0, 0), sigma3=(0, 90), R=0.5))
    >>> round(slip.rake), slip.sense, round(slip.shear, 2)
    (90, 'reverse', 1.0)
    """

    rake: float
    sense: str
    shear: float

    def _summary(self) -> dict[str, str]:
        rake = "undefined" if np.isnan(self.rake) else f"{self.rake:.0f}°"
        return {"sense": self.sense, "rake": rake, "shear": f"{self.shear:.0%} of the greatest"}


def angle_between(first: Any, second: Any) -> float:
    """Measure the angle between two planes.

    Parameters
    ----------
    first, second : PlaneFit or (strike, dip)
        The planes, in degrees.

    Returns
    -------
    float
        Degrees, from 0 to 90.

    Examples
    --------
    >>> round(angle_between((30, 90), (330, 90)))
    60
    """
    poles = (
        Axis.from_vector(_vectors(*named)[0]) for named in (("first", first), ("second", second))
    )
    return float(Axis.angle_to(*poles))


def conjugate_sigma1(first: Any, second: Any) -> Axis:
    """Infer σ1 from two conjugate faults, as the line that halves their acute angle.

    Parameters
    ----------
    first, second : PlaneFit, (strike, dip) or (strike, dip, rake)
        The faults, in degrees and at least 5° apart. If both have a rake, their senses of slip
        choose which angle to halve, which also serves for faults at right angles.

    Returns
    -------
    Axis
        The azimuth and plunge of σ1, in degrees.

    Examples
    --------
    >>> sigma1 = conjugate_sigma1((30, 90), (330, 90))
    >>> round(sigma1.azimuth) % 180, round(sigma1.plunge)
    (0, 0)
    """
    angle = angle_between(first, second)
    if angle < _PARALLEL_DEGREES:
        raise ValueError(f"The planes are {angle:.1f}° apart: parallel, not conjugate")
    (normal, slip), (other, other_slip) = _vectors("first", first), _vectors("second", second)
    # The line that halves the acute angle between planes halves the obtuse one between normals.
    bisector = normal - np.copysign(1, normal @ other) * other
    if slip is not None and other_slip is not None:
        for line in (normal - other, normal + other):
            if max(line @ normal * (line @ slip), line @ other * (line @ other_slip)) < -1e-9:
                return Axis.from_vector(line)
        raise ValueError(
            f"No σ1 drives both {first} and {second}: conjugate faults slip in opposite senses"
        )
    if angle > _AMBIGUOUS_DEGREES:
        warnings.warn(
            f"The planes are {angle:.0f}° apart, so σ1 may halve either angle between them; "
            "give each as (strike, dip, rake) to decide",
            stacklevel=2,
        )
    return Axis.from_vector(bisector)


def predicted_slip(plane: Any, stress: StressTensor) -> PredictedSlip:
    """Predict which way a stress would make a fault slip: along the shear on it.

    Parameters
    ----------
    plane : PlaneFit or (strike, dip)
        The fault, in degrees.
    stress : StressTensor
        The stress that acts on it.

    Returns
    -------
    PredictedSlip
        The rake, the sense of slip in words, and the size of the shear.

    Examples
    --------
    >>> north_south = StressTensor(sigma1=(0, 0), sigma3=(90, 0), R=0.5)
    >>> predicted_slip((30, 90), north_south).sense, predicted_slip((300, 90), north_south).sense
    ('left-lateral', 'right-lateral')
    """
    strike, dip = _angles("plane", plane)[:2]
    fault = pd.DataFrame({"strike": [strike], "dip": [dip], "rake": [0]})
    rake, shear = resolved_shear(fault, stress).loc[0, ["rake", "shear"]].tolist()
    sense = " ".join(
        name for name, pure in _SENSES.items() if abs((rake - pure + 180) % 360 - 180) < _SECTOR
    )
    return PredictedSlip(rake, sense or "none", shear)


def _angles(name: str, plane: Any) -> list[float]:
    """Strike, dip and, if it has one, rake."""
    if hasattr(plane, "strike") and hasattr(plane, "dip"):
        plane = [getattr(plane, part) for part in ("strike", "dip", "rake") if hasattr(plane, part)]
    if np.ndim(plane) != 1 or len(plane) not in (2, 3):
        raise ValueError(f"{name} is {plane!r}; it must be a PlaneFit or (strike, dip)")
    limits = ("strike", -360, 720), ("dip", 0, 90), ("rake", -360, 360)
    return [
        check_number(f"The {part} of {name}", value, low, high)
        for value, (part, low, high) in zip(plane, limits, strict=False)
    ]


def _vectors(name: str, plane: Any) -> tuple[Floats, Floats | None]:
    """The normal, and the slip if it is known."""
    strike, dip, *rake = _angles(name, plane)
    normal, slip = normal_and_slip(strike, dip, rake[0] if rake else 0.0)
    return normal, slip if rake else None
