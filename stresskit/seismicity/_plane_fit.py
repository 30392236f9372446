"""A plane through hypocentres that outliers do not tilt."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import check_repeats, numeric_column, require_columns, resolve_seed
from .._display import Displayed
from .._geo import LocalFrame
from .._progress import progress
from .._threads import blocks
from .._types import Floats, Mask
from ..mechanisms import Axis, normal_and_slip
from ..mechanisms.internal import compass

_FEWEST_EVENTS = 4
# Fewer events than this always hold a flatter subset by chance, so none is called an outlier.
_FEWEST_FOR_OUTLIERS = 8
_OUTLIER_CHANCE = 0.001
_STARTS, _SEARCH_EVENTS = 100, 500
# No cloud is taken to be thinner than this share of its length: exact planes stay invertible.
_THINNEST = 1e-5
# An axis stands out if the spread along it is this many times that along the next.
_DISTINCT = 2.0
_UNIFORM_SPAN = np.sqrt(12)

_DOUBTS = {
    "line": "The hypocentres form a line, about which the plane is free to turn; use .axis",
    "ball": "The hypocentres form a ball, or are too few for a plane; strike and dip mean little",
}


@dataclass(frozen=True, repr=False, eq=False)
class PlaneFit(Displayed):
    """The result of `fit_plane`: a rectangle through the hypocentres.

    Errors are one standard deviation.

    Attributes
    ----------
    strike, dip, strike_error, dip_error : float
        The orientation in degrees. The plane dips to the right of its strike.
    length_km, width_km, length_error_km, width_error_km : float
        The size along strike and down dip: the sides of the evenly filled rectangle that has the
        events' spread.
    thickness_km : float
        The standard deviation of the events off the plane.
    longitude, latitude, depth_km : float
        The centre of the inliers.
    shape : {"plane", "line", "ball"}
        What the events outline. Only for a plane are the strike and dip resolved.
    axis : Axis
        The longest direction of the cloud.
    inliers : ndarray of bool
        Which events were used.
    events : DataFrame
        With the catalogue's index, each event's ``along_strike_km``, ``down_dip_km`` and
        ``off_plane_km`` (toward the hanging wall) from the centre.

    Examples
    --------
    >>> from stresskit.relocation import simulate_fault
    >>> plane = fit_plane(simulate_fault(200, length_km=6, width_km=3, seed=0), seed=0)
    >>> plane.shape, round(plane.length_km), round(plane.width_km)
    ('plane', 6, 3)
    """

    strike: float
    dip: float
    length_km: float
    width_km: float
    thickness_km: float
    strike_error: float
    dip_error: float
    length_error_km: float
    width_error_km: float
    longitude: float
    latitude: float
    depth_km: float
    shape: str
    axis: Axis
    inliers: Mask = field(repr=False)
    events: pd.DataFrame = field(repr=False)

    @property
    def corners(self) -> pd.DataFrame:
        """``longitude``, ``latitude`` and ``depth_km`` of the rectangle, the top edge first."""
        north, east, down = corner_offsets(self).T
        longitude, latitude = LocalFrame(self.longitude, self.latitude).to_degrees(east, north)
        columns = {"longitude": longitude, "latitude": latitude, "depth_km": self.depth_km + down}
        return pd.DataFrame(columns)

    def _summary(self) -> dict[str, str]:
        def measured(value: float, error: float, digits: int, unit: str) -> str:
            spread = f" ± {error:.{digits}f}" if np.isfinite(error) else ""
            return f"{value:.{digits}f}{spread}{unit}"

        return {
            "strike": measured(self.strike, self.strike_error, 1, "°"),
            "dip": measured(self.dip, self.dip_error, 1, "°"),
            "length": measured(self.length_km, self.length_error_km, 2, " km"),
            "width": measured(self.width_km, self.width_error_km, 2, " km"),
            "thickness": f"{self.thickness_km:.3f} km",
            "events used": f"{self.inliers.sum():,} of {len(self.inliers):,}",
            "shape": self.shape + ("" if self.shape == "plane" else ": the plane is not resolved"),
        }


def plane_basis(strike: Any, dip: Any) -> Floats:
    """Rows: along strike, down dip and the upward normal, each as north, east, down."""
    normal, along = normal_and_slip(strike, dip, 0)
    return np.stack([along, np.cross(along, normal), normal], axis=-2)


def corner_offsets(fit: PlaneFit) -> Floats:
    """North, east and down in km from the centre."""
    signs = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    return signs * [fit.length_km / 2, fit.width_km / 2] @ plane_basis(fit.strike, fit.dip)[:2]


def fit_plane(
    catalog: pd.DataFrame, *, robust: bool = True, bootstrap: int = 500, seed: int | None = None
) -> PlaneFit:
    """Find the fault plane that a cloud of hypocentres outlines.

    It warns if the cloud is a line or a ball.

    Parameters
    ----------
    catalog : DataFrame
        At least four different hypocentres, with ``longitude``, ``latitude`` and ``depth_km``.
    robust : bool
        Leave out events that lie far outside the cloud which most of them form.
    bootstrap : int
        The number of resamples that give the errors.
    seed : int, optional
        Fixes the resamples. The plane does not depend on it.

    Returns
    -------
    PlaneFit
        The plane nearest to the hypocentres, with its size and errors.

    Examples
    --------
    >>> from stresskit.relocation import simulate_fault
    >>> plane = fit_plane(simulate_fault(50, strike=300, dip=75, seed=0), seed=0)
    >>> round(plane.strike), round(plane.dip)
    (300, 75)
    """
    require_columns(catalog, ["longitude", "latitude", "depth_km"])
    longitude = numeric_column(catalog, "longitude")
    latitude = numeric_column(catalog, "latitude", -90, 90)
    depth = numeric_column(catalog, "depth_km", -10, 6371)
    bootstrap = check_repeats("bootstrap", bootstrap)
    if (places := len(np.unique(np.c_[longitude, latitude, depth], axis=0))) < _FEWEST_EVENTS:
        raise ValueError(
            f"A plane needs {_FEWEST_EVENTS} different hypocentres; there are {places}"
        )

    def around(chosen: Mask) -> tuple[LocalFrame, Floats]:
        frame = LocalFrame.around(longitude[chosen], latitude[chosen])
        east, north = frame.to_km(longitude, latitude)
        return frame, np.c_[north, east, depth]

    inliers = np.ones(len(catalog), bool)
    if robust and places >= _FEWEST_FOR_OUTLIERS:
        inliers = _inliers(around(inliers)[1])
    frame, points = around(inliers)  # north is true only at the centre, which outliers would move
    cloud, center = points[inliers], points[inliers].mean(axis=0)
    covariance = _covariance(cloud)
    spreads, axes = _principal(covariance)
    strike, dip = map(float, _strike_and_dip(axes[0] if axes[0, 2] <= 0 else -axes[0]))
    basis, shape = plane_basis(strike, dip), _shape(spreads, len(cloud))
    length, width, thickness = np.sqrt(np.abs(np.diag(basis @ covariance @ basis.T))).tolist()
    _warn_if_doubtful(shape, cloud)
    center_longitude, center_latitude = map(float, frame.to_degrees(center[1], center[0]))
    columns = ["along_strike_km", "down_dip_km", "off_plane_km"]
    return PlaneFit(
        strike,
        dip,
        float(_UNIFORM_SPAN * length),
        float(_UNIFORM_SPAN * width),
        thickness,
        *_bootstrap_errors(cloud, strike, basis[2], bootstrap, seed),
        center_longitude,
        center_latitude,
        float(center[2]),
        shape,
        Axis.from_vector(axes[2]),
        inliers,
        pd.DataFrame((points - center) @ basis.T, catalog.index, columns),
    )


def _covariance(points: Floats) -> Floats:
    """Of clouds (..., events, 3)."""
    offsets = points - points.mean(axis=-2, keepdims=True)
    return offsets.swapaxes(-1, -2) @ offsets / (points.shape[-2] - 1)


def _principal(covariance: Floats) -> tuple[Floats, Floats]:
    """Standard deviations, the least first, and their directions as rows."""
    variances, vectors = np.linalg.eigh(covariance)
    return np.sqrt(np.maximum(variances, _THINNEST**2 * variances[..., 2:])), vectors.swapaxes(
        -1, -2
    )


def _strike_and_dip(normal: Floats) -> tuple[Floats, Floats]:
    """The dip passes 90° if the normal points down."""
    north, east, down = np.moveaxis(normal, -1, 0)
    return compass(np.arctan2(-north, east)), np.degrees(np.arctan2(np.hypot(north, east), -down))


def _distances(points: Floats, cloud: Floats) -> tuple[Floats, Floats]:
    """Squared Mahalanobis distances of `points` from each cloud, and the clouds' volumes."""
    spreads, axes = _principal(_covariance(cloud))
    offsets = points - cloud.mean(axis=-2, keepdims=True)
    scaled = offsets @ (axes / spreads[..., None]).swapaxes(-1, -2)
    return np.einsum("...i,...i", scaled, scaled), spreads.prod(axis=-1)


def _compact_half(points: Floats) -> Floats:
    """The half of least covariance determinant, by Rousseeuw & Van Driessen's (1999) steps."""
    random = np.random.default_rng(0)  # a search, not a sample: one catalogue has one answer
    points = random.permutation(np.unique(points, axis=0))[:_SEARCH_EVENTS]
    half = max(len(points) // 2 + 2, _FEWEST_FOR_OUTLIERS - 1)
    clouds = points[random.random((_STARTS, len(points))).argsort(axis=1)[:, :4]]
    for kept in (_STARTS, _STARTS, _STARTS, 10, 10, 10, 10, 10, 1):
        distances, volumes = _distances(points, clouds)
        clouds = points[distances[volumes.argsort()[:kept]].argpartition(half - 1)[:, :half]]
    return clouds[0]


def _inliers(points: Floats) -> Mask:
    """Grow the compact half by every event that could be one more draw from the same cloud."""
    cloud, inliers = _compact_half(points), np.zeros(len(points), bool)
    while True:
        size = len(cloud)
        limit = (
            special.fdtri(3, size - 3, 1 - _OUTLIER_CHANCE) * 3 * (size**2 - 1) / size / (size - 3)
        )
        # A cloud of only the innermost events is too small, by a factor known for Gaussian ones.
        share = (
            min((size + 0.5) / (min(len(points), _SEARCH_EVENTS) + 1), 1)
            if not inliers.any()
            else 1
        )
        limit *= share / special.chdtr(5, special.chdtri(3, 1 - share))
        grown = inliers | (_distances(points, cloud)[0] <= limit)
        if grown.sum() == inliers.sum():
            return inliers
        cloud, inliers = points[grown], grown


def _shape(spreads: Floats, count: int) -> str:
    def distinct(smaller: float, larger: float) -> bool:
        # Few events look flat by chance: this is the chance, were the two spreads equal.
        chance = (2 * smaller * larger / (smaller**2 + larger**2)) ** (count - 3)
        return bool(larger >= _DISTINCT * smaller and chance < 0.01)

    if distinct(spreads[0], spreads[1]):
        return "plane"
    return "line" if distinct(spreads[1], spreads[2]) else "ball"


def _warn_if_doubtful(shape: str, cloud: Floats) -> None:
    if shape in _DOUBTS:
        warnings.warn(_DOUBTS[shape], stacklevel=3)
    elif np.ptp(cloud[:, 2]) == 0:
        warnings.warn(
            f"All {len(cloud)} events on the plane are at {cloud[0, 2]:g} km, which is more likely "
            "a depth fixed by the locator than a flat fault",
            stacklevel=3,
        )


def _bootstrap_errors(
    cloud: Floats, strike: float, normal: Floats, bootstrap: int, seed: int | None
) -> tuple[float, float, float, float]:
    """Of strike, dip, length and width."""
    if bootstrap < 2:
        return np.nan, np.nan, np.nan, np.nan
    random, count = np.random.default_rng(resolve_seed(seed)), len(cloud)
    batches = progress(list(blocks(bootstrap, max(1, 1_000_000 // count))), "Bootstrap")
    covariances = np.concatenate(
        [
            _covariance(cloud[random.integers(count, size=(b.stop - b.start, count))])
            for b in batches
        ]
    )
    normals = _principal(covariances)[1][:, 0]
    # Normals are kept on one side, so that a steep plane tips past 90° instead of turning round.
    strikes, dips = _strike_and_dip(normals * np.where(normals @ normal < 0, -1, 1)[:, None])
    sides = plane_basis(strikes, np.minimum(dips, 180 - dips))
    sides[:, 1] = np.cross(sides[:, 0], normals)
    spans = np.sqrt(np.abs(np.einsum("nai,nij,naj->an", sides[:, :2], covariances, sides[:, :2])))
    turns = (strikes - strike + 180) % 360 - 180
    # The plane has used up three of the events' degrees of freedom.
    angles = np.std([turns, dips], axis=1, ddof=1) * np.sqrt(count / (count - 3))
    length_error, width_error = _UNIFORM_SPAN * spans.std(axis=1, ddof=1)
    return float(angles[0]), float(angles[1]), float(length_error), float(width_error)
