"""Two passes of a side-looking radar over a spherical Earth. Equations are Lu's (1996)."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._checks import check_number
from .._display import Displayed
from .._types import ArrayLike, Floats
from ._arrays import check_positive
from ._look import line_of_sight

_WGS84_AXES_M = 6_378_137.0, 6_356_752.3142


def earth_radius_m(latitude: float) -> float:
    """Find the Earth's radius at a latitude, for a `Geometry`.

    Parameters
    ----------
    latitude : float
        In degrees.

    Returns
    -------
    float
        Metres from the Earth's centre to the ellipsoid (Lu 1996, equation 4.26, with its sine and
        cosine exchanged).

    Examples
    --------
    >>> round(earth_radius_m(0)), round(earth_radius_m(90))
    (6378137, 6356752)
    """
    angle = math.radians(check_number("latitude", latitude, -90, 90))
    return math.hypot(_WGS84_AXES_M[0] * math.cos(angle), _WGS84_AXES_M[1] * math.sin(angle))


@dataclass(frozen=True, kw_only=True, repr=False)
class Geometry(Displayed):
    """A radar, and the baseline from its first pass to its second.

    `ERS1`, `JERS1` and `SENTINEL1` are ready-made. Equation numbers are those of Lu (1996).

    Parameters
    ----------
    wavelength_m, altitude_m : float
        The radar's wavelength, and its height above sea level.
    incidence : float
        Degrees from the vertical to the radar, on the ground at the centre of the scene.
    ground_resolution_m : float
        The resolution on the ground across the track, which sets the critical baseline.
    heading : float
        The direction of flight, in degrees clockwise from north. The radar looks to the right.
    perpendicular_m, parallel_m : float
        The components of the baseline. The perpendicular one is positive when the second pass is
        the higher above the line of sight, and the parallel one when it is nearer to the scene.
    earth_radius_m : float
        The radius of the Earth. ``math.inf`` makes it flat.

    Examples
    --------
    >>> geometry = ERS1.with_baseline(perpendicular_m=100)
    >>> round(geometry.height_of_ambiguity_m, 1), round(geometry.look_angle, 2)
    (93.4, 20.36)
    """

    wavelength_m: float
    altitude_m: float
    incidence: float
    ground_resolution_m: float = 25.0
    heading: float = 193.0
    perpendicular_m: float = 0.0
    parallel_m: float = 0.0
    earth_radius_m: float = 6_371_000.0

    def __post_init__(self) -> None:
        check_number("wavelength_m", self.wavelength_m, 0.001, 2)
        check_number("incidence", self.incidence, 1, 89)
        for name in ("altitude_m", "ground_resolution_m"):
            check_positive(name, getattr(self, name))
        for name in ("heading", "perpendicular_m", "parallel_m"):
            check_number(name, getattr(self, name))
        if self.earth_radius_m != math.inf:
            check_number("earth_radius_m", self.earth_radius_m, 100_000)

    def with_baseline(
        self,
        *,
        perpendicular_m: float | None = None,
        parallel_m: float | None = None,
        length_m: float | None = None,
        tilt: float | None = None,
    ) -> Self:
        """Give the same radar another baseline, by its components or by length and tilt (4.14–15).

        Parameters
        ----------
        perpendicular_m, parallel_m : float, optional
            The new components. One that is not given keeps its value.
        length_m, tilt : float, optional
            The baseline's length, and its degrees above horizontal, in place of the components.

        Returns
        -------
        Geometry
            A copy with the new baseline.
        """
        if length_m is None and tilt is None:
            return replace(
                self,
                perpendicular_m=self.perpendicular_m
                if perpendicular_m is None
                else perpendicular_m,
                parallel_m=self.parallel_m if parallel_m is None else parallel_m,
            )
        if perpendicular_m is not None or parallel_m is not None:
            raise ValueError("Give the baseline's components or its length and tilt, not both")
        length = check_number("length_m", length_m, 0)
        angle = math.radians(self.look_angle - check_number("tilt", tilt))
        return replace(
            self, perpendicular_m=length * math.cos(angle), parallel_m=length * math.sin(angle)
        )

    @property
    def look_angle(self) -> float:
        """Degrees from straight down, at the radar, to the centre of the scene."""
        sine = math.sin(math.radians(self.incidence)) / (1 + self.altitude_m * self._curvature)
        return math.degrees(math.asin(sine))

    @property
    def center_range_m(self) -> float:
        """Slant range to the centre of the scene."""
        rise = self.altitude_m * (2 + self.altitude_m * self._curvature)
        cosine = math.cos(math.radians(self.incidence))
        return rise / (cosine + math.sqrt(cosine**2 + rise * self._curvature))

    @property
    def baseline_m(self) -> float:
        return math.hypot(self.perpendicular_m, self.parallel_m)

    @property
    def tilt(self) -> float:
        """Degrees of the baseline above horizontal."""
        return self.look_angle - math.degrees(math.atan2(self.parallel_m, self.perpendicular_m))

    @property
    def height_of_ambiguity_m(self) -> float:
        """The height that makes one fringe (4.29, with the incidence angle)."""
        across = self.wavelength_m * self.center_range_m * math.sin(math.radians(self.incidence))
        return across / (2 * abs(self.perpendicular_m)) if self.perpendicular_m else math.inf

    @property
    def critical_baseline_m(self) -> float:
        """The perpendicular baseline at which flat ground loses all coherence (4.40)."""
        resolution = self.ground_resolution_m * math.cos(math.radians(self.incidence))
        return self.wavelength_m * self.center_range_m / (2 * resolution)

    @property
    def spatial_coherence(self) -> float:
        """The factor that the baseline leaves of the coherence (4.38)."""
        return max(0.0, 1 - abs(self.perpendicular_m) / self.critical_baseline_m)

    @property
    def line_of_sight(self) -> Floats:
        """East, north and up of the unit vector from the centre of the scene to the radar."""
        return line_of_sight(self.incidence, self.heading)

    def slant_range_m(self, ground_range_m: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
        """Find how far a point is from the radar on its first pass.

        Parameters
        ----------
        ground_range_m, height_m : array_like
            The point's distance at sea level from the track, and its height above sea level.

        Returns
        -------
        ndarray
            The slant range, in metres.
        """
        ground, height = np.asarray(ground_range_m, float), np.asarray(height_m, float)
        chord = ground * np.sinc(ground * self._curvature / (2 * np.pi))
        stretch = (1 + self.altitude_m * self._curvature) * (1 + height * self._curvature)
        return np.sqrt((self.altitude_m - height) ** 2 + stretch * chord**2)

    def ground_range_m(self, slant_range_m: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
        """Find how far a point is from the radar's track (4.2, 4.6).

        Parameters
        ----------
        slant_range_m, height_m : array_like
            The point's range from the first pass, and its height above sea level.

        Returns
        -------
        ndarray
            The distance along sea level, in metres.
        """
        slant, look = np.asarray(slant_range_m, float), self._look(slant_range_m, height_m)
        if not self._curvature:
            return slant * np.sin(look)
        below = self.earth_radius_m + self.altitude_m - slant * np.cos(look)
        return self.earth_radius_m * np.arctan2(slant * np.sin(look), below)

    def range_difference_m(self, slant_range_m: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
        """Find how much farther a point is from the second pass than from the first (4.3).

        Parameters
        ----------
        slant_range_m, height_m : array_like
            The point's range from the first pass, and its height above sea level.

        Returns
        -------
        ndarray
            The difference in metres, without approximation.
        """
        slant = np.asarray(slant_range_m, float)
        off_center = self._look(slant, height_m) - math.radians(self.look_angle)
        along = self.parallel_m * np.cos(off_center) + self.perpendicular_m * np.sin(off_center)
        excess = self.baseline_m**2 - 2 * slant * along
        return excess / (slant + np.sqrt(slant**2 + excess))

    def phase(self, slant_range_m: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
        """Predict the phase of ground that stays still (4.12).

        Parameters
        ----------
        slant_range_m, height_m : array_like
            The point's range from the first pass, and its height above sea level.

        Returns
        -------
        ndarray
            The unwrapped phase in radians. At no height it is the flat-earth ramp (4.28).
        """
        return 4 * np.pi / self.wavelength_m * self.range_difference_m(slant_range_m, height_m)

    def height_m(self, slant_range_m: ArrayLike, range_difference_m: ArrayLike) -> Floats:
        """Find the height that explains a difference of range, without approximation (4.4, 4.5).

        Parameters
        ----------
        slant_range_m, range_difference_m : array_like
            The point's range from the first pass, and how much farther it is from the second.

        Returns
        -------
        ndarray
            Metres above sea level, or NaN if no height gives that difference.
        """
        if not self.perpendicular_m:
            raise ValueError("perpendicular_m is 0, so the phase says nothing about height")
        slant, extra = np.asarray(slant_range_m, float), np.asarray(range_difference_m, float)
        sine = ((self.baseline_m**2 - extra**2) / (2 * slant) - extra) / self.baseline_m
        with np.errstate(invalid="ignore"):
            from_normal = np.arcsin(sine)
        look = math.radians(self.tilt) + (
            from_normal if self.perpendicular_m > 0 else np.pi - from_normal
        )
        up, out = self.altitude_m - slant * np.cos(look), slant * np.sin(look)
        bend = self._curvature
        return (2 * up + bend * (up**2 + out**2)) / (1 + np.hypot(1 + bend * up, bend * out))

    @property
    def _curvature(self) -> float:
        """Formulas are written in 1 / radius, so that they hold on a flat Earth too."""
        return 1 / self.earth_radius_m

    def _look(self, slant_range_m: ArrayLike, height_m: ArrayLike) -> Floats:
        """Look angle in radians (4.27, at any height)."""
        slant, height = np.broadcast_arrays(
            np.asarray(slant_range_m, float), np.asarray(height_m, float)
        )
        drop, bend = self.altitude_m - height, self._curvature
        if (short := slant < np.abs(drop)).any():
            raise ValueError(
                f"slant_range_m is {slant[short][0]:g}, which does not reach from an altitude of "
                f"{self.altitude_m:g} m to a height of {height[short][0]:g} m"
            )
        reach = drop * (2 + bend * (self.altitude_m + height)) + bend * slant**2
        return np.arccos(np.minimum(reach / (2 * slant * (1 + bend * self.altitude_m)), 1))

    def _summary(self) -> dict[str, str]:
        return {
            "wavelength": f"{1000 * self.wavelength_m:.1f} mm",
            "altitude, slant range": (
                f"{self.altitude_m / 1000:.1f} km, {self.center_range_m / 1000:.1f} km"
            ),
            "incidence, look angle": f"{self.incidence:.2f}°, {self.look_angle:.2f}°",
            "heading": f"{self.heading:.1f}°",
            "perpendicular, parallel baseline": (
                f"{self.perpendicular_m:.1f} m, {self.parallel_m:.1f} m"
            ),
            "height of ambiguity": f"{self.height_of_ambiguity_m:.1f} m",
            "critical baseline": f"{self.critical_baseline_m:.0f} m",
        }


# Mid-swath values on a descending track; Sentinel-1's are for its wide-swath mode.
ERS1 = Geometry(wavelength_m=0.0566, altitude_m=785e3, incidence=23.0, ground_resolution_m=25.0)
JERS1 = Geometry(wavelength_m=0.235, altitude_m=568e3, incidence=39.0, ground_resolution_m=18.0)
SENTINEL1 = Geometry(
    wavelength_m=0.05546576, altitude_m=693e3, incidence=39.0, ground_resolution_m=5.0
)
