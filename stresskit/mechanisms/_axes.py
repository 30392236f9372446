"""Directions as (azimuth, plunge) and as north-east-down vectors, and their statistics."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._display import Displayed
from .._types import ArrayLike, Floats

# A component of a unit vector that is this small is rounding error.
ROUNDING = 1e-12


def finite_array(
    name: str, values: ArrayLike, low: float = -np.inf, high: float = np.inf
) -> Floats:
    """`values` as floats, all finite and from `low` to `high`."""
    array = np.asarray(values, float)
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        where = f"[{', '.join(map(str, np.argwhere(bad)[0]))}]" if array.ndim else ""
        expected = f"between {low:g} and {high:g}" if np.isfinite(low) else "a finite number"
        raise ValueError(f"{name}{where} is {array[bad][0]}; it must be {expected}")
    return array


def unit(vectors: ArrayLike, name: str = "vector") -> Floats:
    array = finite_array(name, vectors)
    if array.shape[-1:] != (3,):
        raise ValueError(f"{name} has shape {array.shape}; it must end in 3: north, east, down")
    length = np.linalg.norm(array, axis=-1, keepdims=True)
    if (length == 0).any():
        raise ValueError(f"A {name} has zero length, so it has no direction")
    return array / length


def without_rounding(vectors: Floats) -> Floats:
    """Near-zero components made +0, so that vertical and horizontal cases have one answer."""
    return np.where(np.abs(vectors) < ROUNDING, 0.0, vectors)


def compass(radians: Floats) -> Floats:
    """Degrees from 0 up to, but never, 360."""
    return np.degrees(radians) % 360.0 % 360.0


class Axis(NamedTuple):
    """A direction, such as a P axis or a principal stress, or an array of directions.

    Parameters
    ----------
    azimuth : float or array
        Degrees clockwise from north.
    plunge : float or array
        Degrees downward from the horizontal.

    Examples
    --------
    >>> round(Axis(azimuth=10, plunge=0).angle_to((160, 0)))
    30
    """

    azimuth: Any
    plunge: Any

    @property
    def vector(self) -> Floats:
        """Unit vectors: north, east, down."""
        azimuth = np.radians(finite_array("azimuth", self.azimuth))
        plunge = np.radians(finite_array("plunge", self.plunge, -90, 90))
        parts = np.cos(plunge) * np.cos(azimuth), np.cos(plunge) * np.sin(azimuth), np.sin(plunge)
        return np.stack(np.broadcast_arrays(*parts), axis=-1)

    @classmethod
    def from_vector(cls, vector: ArrayLike) -> "Axis":
        """Convert vectors to azimuth and plunge.

        Parameters
        ----------
        vector : array of shape (..., 3)
            North, east and down components, of any length but zero.

        Returns
        -------
        Axis
            The downward end of the line along each vector.

        Examples
        --------
        >>> Axis.from_vector([0, 1, -1])
        Axis(azimuth=270.0, plunge=45.0)
        """
        direction = without_rounding(unit(vector))
        return _direction(np.where(direction[..., 2:] < 0, -direction, direction))

    def angle_to(self, other: "Axis | tuple[Any, Any]") -> Any:
        """Measure the angle between two lines, whichever ends of them are given.

        Parameters
        ----------
        other : Axis or (azimuth, plunge)
            The other line or lines, in degrees.

        Returns
        -------
        float or ndarray
            Degrees, from 0 to 90.
        """
        first, second = self.vector, Axis(*other).vector
        sine = np.linalg.norm(np.cross(first, second), axis=-1)
        return np.degrees(np.arctan2(sine, np.abs(np.sum(first * second, axis=-1))))


def _direction(vector: Floats) -> Axis:
    north, east, down = np.moveaxis(without_rounding(vector), -1, 0)
    azimuth = compass(np.arctan2(east, north))
    plunge = np.degrees(np.arctan2(down, np.hypot(north, east)))
    return Axis(float(azimuth), float(plunge)) if vector.ndim == 1 else Axis(azimuth, plunge)


@dataclass(frozen=True, repr=False)
class MeanDirection(Displayed):
    """The result of `spherical_mean` or `axial_mean`: a mean direction and the scatter about it.

    Attributes
    ----------
    axis : Axis
        The mean, in degrees.
    resultant : float
        The length of the sum of the unit vectors. It equals `count` if they are all alike.
    variance : float
        The spherical variance, (count − resultant) / count, from 0 to 1.
    count : int
        The number of directions.

    Examples
    --------
    >>> round(spherical_mean([60, 300], [0, 0]).variance, 3)
    0.5
    """

    axis: Axis
    resultant: float
    variance: float
    count: int

    def _summary(self) -> dict[str, str]:
        return {
            "mean (azimuth/plunge)": f"{self.axis.azimuth:.0f}°/{self.axis.plunge:.0f}°",
            "resultant": f"{self.resultant:.1f} of {self.count}",
            "spherical variance": f"{self.variance:.3f}",
        }


def spherical_mean(azimuth: ArrayLike, plunge: ArrayLike) -> MeanDirection:
    """Average directions by adding their unit vectors (Ma 1988, equations 4.1–4.8).

    Opposite vectors cancel. For P, T and stress axes, which have no sense, use `axial_mean`.

    Parameters
    ----------
    azimuth, plunge : array_like
        Degrees clockwise from north, and degrees downward.

    Returns
    -------
    MeanDirection
        The direction of the sum, and the scatter about it.

    Examples
    --------
    >>> round(spherical_mean([350, 30], [0, 0]).axis.azimuth)
    10
    """
    vectors = _sample(azimuth, plunge)
    total = vectors.sum(axis=0)
    resultant, count = float(np.linalg.norm(total)), len(vectors)
    if resultant < ROUNDING * count:
        raise ValueError("The directions cancel, so they have no mean; for axes use axial_mean")
    return MeanDirection(_direction(total / resultant), resultant, 1 - resultant / count, count)


def axial_mean(azimuth: ArrayLike, plunge: ArrayLike) -> MeanDirection:
    """Average lines that have no sense, such as P, T and stress axes.

    Parameters
    ----------
    azimuth, plunge : array_like
        Degrees clockwise from north, and degrees downward.

    Returns
    -------
    MeanDirection
        The main eigenvector of the lines' scatter matrix. The resultant and the variance are those
        of the lines' ends that lie nearer to that mean.

    Examples
    --------
    >>> mean = axial_mean([10, 190], [5, 5]).axis
    >>> round(mean.azimuth) % 180, round(mean.plunge)
    (10, 0)
    """
    vectors = _sample(azimuth, plunge)
    mean = np.linalg.eigh(vectors.T @ vectors)[1][:, -1]
    resultant = float(np.linalg.norm(np.where(vectors @ mean < 0, -1.0, 1.0) @ vectors))
    count = len(vectors)
    return MeanDirection(Axis.from_vector(mean), resultant, 1 - resultant / count, count)


def _sample(azimuth: ArrayLike, plunge: ArrayLike) -> Floats:
    vectors = Axis(azimuth, plunge).vector.reshape(-1, 3)
    if len(vectors) == 0:
        raise ValueError("There are no directions to average")
    return vectors
