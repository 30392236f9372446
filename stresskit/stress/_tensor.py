"""The four numbers of a stress tensor that fault slip can tell."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from .._checks import check_number
from .._display import Displayed
from .._types import ArrayLike, Floats
from ..mechanisms import Axis
from ..mechanisms.internal import compass, finite_array, frame_angle

REGIMES = ("normal", "strike-slip", "thrust")
AXIS_NAMES = ("sigma1", "sigma2", "sigma3")
# At R = 0 or 1 a whole family of planes has no shear. The limit from inside keeps F continuous.
RATIO_LIMITS = (0.001, 0.999)


@dataclass(frozen=True, init=False, repr=False)
class StressTensor(Displayed):
    """The part of a stress that fault slip can reveal: three directions and one ratio.

    Parameters
    ----------
    sigma1 : (float, float)
        Azimuth and plunge of the most compressive stress, in degrees.
    sigma3 : (float, float)
        The same for the least compressive stress. It is made orthogonal to `sigma1`.
    R : float
        The ratio (σ1 − σ2) / (σ1 − σ3), from 0 to 1. Some programs print Φ = 1 − R instead.

    Attributes
    ----------
    sigma1, sigma2, sigma3 : Axis
        The principal directions, each with an ``azimuth`` and a downward ``plunge``.

    Examples
    --------
    >>> stress = StressTensor(sigma1=(356, 1), sigma3=(86, 18), R=0.6)
    >>> round(stress.sigma2.azimuth), round(stress.sigma2.plunge), stress.regime
    (263, 72, 'strike-slip')
    """

    sigma1: Axis
    sigma3: Axis
    R: float

    def __init__(self, sigma1: tuple[float, float], sigma3: tuple[float, float], R: float) -> None:
        first, third = checked_axis("sigma1", sigma1), checked_axis("sigma3", sigma3)
        cosine = first.vector @ third.vector
        if abs(cosine) > np.cos(np.radians(1)):
            raise ValueError(f"sigma1 {sigma1} and sigma3 {sigma3} are parallel")
        # An orthogonal pair is kept as given, so that eval(repr(stress)) == stress.
        if abs(cosine) > 1e-10:
            third = Axis.from_vector(third.vector - cosine * first.vector)
        object.__setattr__(self, "sigma1", first)
        object.__setattr__(self, "sigma3", third)
        object.__setattr__(self, "R", check_number("R", R, 0, 1))

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Self:
        """Take the directions and the ratio from a full stress tensor.

        Parameters
        ----------
        matrix : array of shape (3, 3)
            A symmetric tensor in north, east, down, with tension positive, in any unit.

        Returns
        -------
        StressTensor
            The tensor without its size and its pressure.
        """
        tensor = finite_array("matrix", matrix)
        if tensor.shape != (3, 3) or np.abs(tensor - tensor.T).max() > 1e-6 * np.abs(tensor).max():
            raise ValueError(f"matrix must be symmetric and 3 × 3, not {tensor.tolist()}")
        values, vectors = np.linalg.eigh(tensor)
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise ValueError("matrix is isotropic, so it has no principal directions")
        ratio = (values[1] - values[0]) / np.ptp(values)
        return cls(Axis.from_vector(vectors[:, 0]), Axis.from_vector(vectors[:, 2]), ratio)

    @cached_property
    def sigma2(self) -> Axis:
        return Axis.from_vector(self.axes[1])

    @property
    def axes(self) -> Floats:
        """Unit vectors of σ1, σ2 and σ3 as the rows of a rotation matrix."""
        return self._axes.copy()

    @cached_property
    def _axes(self) -> Floats:
        first, third = self.sigma1.vector, self.sigma3.vector
        return np.array([first, np.cross(third, first), third])

    @property
    def matrix(self) -> Floats:
        """North, east, down, with tension positive, scaled so that σ1 is 0 and σ3 is 1."""
        axes = self.axes
        return axes.T @ np.diag([0.0, self.R, 1.0]) @ axes

    @property
    def regime(self) -> str:
        """One of "normal", "strike-slip" and "thrust", as σ1, σ2 or σ3 is the steepest axis."""
        return REGIMES[self._steepest]

    @property
    def shmax(self) -> float:
        """Azimuth, 0–180°, of the greatest horizontal compression; NaN if all are equal.

        It comes from the whole tensor (Lund & Townend 2007), not from one axis.
        """
        (north, shear), (_, east) = self.matrix[:2, :2]
        if np.hypot(2 * shear, east - north) < 1e-9:
            return float("nan")
        return float(compass(np.round(np.arctan2(-2 * shear, east - north), 12)) / 2)

    @property
    def a_phi(self) -> float:
        """Simpson's (1997) Aφ: 0 to 1 normal, 1 to 2 strike-slip, 2 to 3 thrust faulting."""
        return float(simpson_index(self._steepest, self.R))

    @property
    def _steepest(self) -> int:
        return int(np.argmax(np.abs(self.axes[:, 2])))

    def angle_to(self, other: "StressTensor") -> float:
        """Measure how differently two tensors are oriented. R plays no part.

        Parameters
        ----------
        other : StressTensor
            The tensor to compare with.

        Returns
        -------
        float
            The least rotation, 0–120°, that brings the axes onto those of `other`.
        """
        return float(frame_angle(self.axes, other.axes))

    def __repr__(self) -> str:
        return f"StressTensor(sigma1={tuple(self.sigma1)}, sigma3={tuple(self.sigma3)}, R={self.R})"

    def __str__(self) -> str:
        return f"σ1 {axis_text(self.sigma1)}, σ3 {axis_text(self.sigma3)}, R {self.R:.2f}"

    def _summary(self) -> dict[str, str]:
        axes = {
            f"σ{number} (azimuth/plunge)": axis_text(getattr(self, name))
            for number, name in enumerate(AXIS_NAMES, 1)
        }
        shmax = "undefined" if np.isnan(self.shmax) else f"{round(self.shmax) % 180}°"
        return {**axes, "R": f"{self.R:.2f}", "regime": self.regime, "SHmax": shmax}

    def _summary_within(self, region: Any) -> dict[str, str]:
        """With the limits of a 95% region."""
        facts = self._summary()
        for label, radius in zip(list(facts), region.radius.values(), strict=False):
            facts[label] += f"  (95%: within {radius:.0f}°)"
        facts["R"] += f"  (95%: {region.R[0]:.2f} to {region.R[1]:.2f})"
        return facts


def simpson_index(steepest: Any, ratio: Any) -> Any:
    """Aφ from the number of the steepest axis, 0 to 2, and R; of numbers or arrays."""
    return steepest + 0.5 + (-1) ** steepest * (0.5 - ratio)


def axis_text(axis: Axis) -> str:
    return f"{round(axis.azimuth) % 360}°/{round(axis.plunge)}°"


def tensor_from_axes(axes: Floats, ratio: float) -> StressTensor:
    return StressTensor(Axis.from_vector(axes[0]), Axis.from_vector(axes[2]), float(ratio))


def check_stress(stress: Any, name: str = "stress") -> StressTensor:
    if not isinstance(stress, StressTensor):
        hint = "; pass its .stress" * isinstance(getattr(stress, "stress", None), StressTensor)
        raise ValueError(f"{name} must be a StressTensor, not {type(stress).__name__}{hint}")
    return stress


def checked_axis(name: str, axis: Any) -> Axis:
    try:
        azimuth, plunge = axis
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {axis!r}; it must be (azimuth, plunge)") from None
    azimuth = check_number(f"The azimuth of {name}", azimuth)
    plunge = check_number(f"The plunge of {name}, given as (azimuth, plunge),", plunge, -90, 90)
    return Axis((azimuth + 180 * (plunge < 0)) % 360 % 360, abs(plunge))


def tensor_table(axes: Floats, ratios: ArrayLike) -> pd.DataFrame:
    """A row a tensor, from its axes as `StressTensor.axes` has them, and its R."""
    columns = {}
    for number, name in enumerate(AXIS_NAMES):
        columns[f"{name}_azimuth"], columns[f"{name}_plunge"] = Axis.from_vector(axes[:, number])
    return pd.DataFrame({**columns, "R": ratios})
