"""What the orientations of faults say about stress, and stress about their slip."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import check_number
from .._display import Displayed
from ..mechanisms._axes import Axis, Floats
from ..mechanisms._planes import normal_and_slip
from ..stress._tensor import StressTensor, check_stress
from ._plane_fit import plane_basis

_PARALLEL_DEGREES = 5.0
_AMBIGUOUS_DEGREES = 80.0
# A component of slip is named if the rake is within 67.5° of it: eight equal sectors.
_NAMED_COMPONENT = np.cos(np.radians(67.5))


@dataclass(frozen=True, repr=False)
class PredictedSlip(Displayed):
    """The `rake` of the shear stress on a plane, and its `sense` in words.

    `shear` is its size as a share of the greatest on any plane. Where it is 0 the rake is NaN.
    """

    rake: float
    sense: str
    shear: float

    def _summary(self) -> dict[str, str]:
        rake = "undefined" if np.isnan(self.rake) else f"{self.rake:.0f}°"
        return {"sense": self.sense, "rake": rake, "shear": f"{self.shear:.0%} of the greatest"}


def angle_between(first: Any, second: Any) -> float:
    """The angle, 0–90°, between two planes, each a `PlaneFit` or (strike, dip).

    >>> round(angle_between((30, 90), (330, 90)))
    60
    """
    poles = (
        Axis.from_vector(_vectors(*named)[0]) for named in (("first", first), ("second", second))
    )
    return float(Axis.angle_to(*poles))


def conjugate_sigma1(first: Any, second: Any) -> Axis:
    """The σ1 that two conjugate faults imply: the line that halves their acute angle.

    Each is a `PlaneFit`, (strike, dip) or (strike, dip, rake). If both have a rake, their senses of
    slip choose which angle to halve, which also serves for faults at right angles.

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
    """The slip that `stress` would drive on a `PlaneFit` or (strike, dip): along the shear.

    >>> north_south = StressTensor(sigma1=(0, 0), sigma3=(90, 0), R=0.5)
    >>> predicted_slip((30, 90), north_south).sense, predicted_slip((300, 90), north_south).sense
    ('left-lateral', 'right-lateral')
    """
    along, down_dip, normal = plane_basis(*_angles("plane", plane)[:2])
    traction = check_stress(stress).matrix @ normal
    leftward, upward = float(traction @ along), float(-traction @ down_dip)
    size = float(np.hypot(leftward, upward))
    if size < 1e-9:
        return PredictedSlip(float("nan"), "none", 0.0)
    parts = {
        "left-lateral": leftward,
        "right-lateral": -leftward,
        "reverse": upward,
        "normal": -upward,
    }
    sense = " ".join(name for name, part in parts.items() if part > _NAMED_COMPONENT * size)
    return PredictedSlip(float(np.degrees(np.arctan2(upward, leftward))), sense, 2 * size)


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
