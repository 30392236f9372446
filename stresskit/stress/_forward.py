"""The forward problem: the slip that a stress drives, and the stresses that allow a slip."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._checks import check_count, check_number, resolve_seed
from .._types import Floats
from ..mechanisms import Axis, normal_and_slip, plane_from_vectors
from ..mechanisms.internal import catalog_planes
from . import _quaternions as quaternions
from ._grid import Grid
from ._tensor import RATIO_LIMITS, StressTensor, check_stress


def shear_vectors(stress: StressTensor, normal: Floats) -> Floats:
    """The shear on planes, as a share of the greatest, (σ1 − σ3) / 2."""
    traction = normal @ stress.matrix
    return 2 * (traction - np.sum(traction * normal, axis=-1, keepdims=True) * normal)


def resolved_shear(catalog: pd.DataFrame, stress: StressTensor) -> pd.DataFrame:
    """Predict which way a stress would make each plane slip, and how hard it pushes.

    Parameters
    ----------
    catalog : DataFrame
        Planes, with columns ``strike``, ``dip`` and ``rake`` in degrees. The rake has no effect.
    stress : StressTensor
        The stress that acts on them.

    Returns
    -------
    DataFrame
        For each plane, the ``rake`` of the shear in degrees, and its size ``shear``, from 0 to 1,
        as a share of the greatest shear. A plane with no shear has a rake of NaN.

    Examples
    --------
    >>> plane = pd.DataFrame({"strike": [90], "dip": [45], "rake": [0]})
    >>> resolved_shear(plane, StressTensor((0, 0), (0, 90), R=0.5)).round(6)
       rake  shear
    0  90.0    1.0
    """
    strike, dip, _ = catalog_planes(catalog)
    normal, along = normal_and_slip(strike, dip, 0)
    shear = shear_vectors(check_stress(stress), normal)
    size = np.linalg.norm(shear, axis=1)
    rake = np.arctan2(np.sum(shear * np.cross(normal, along), 1), np.sum(shear * along, 1))
    rake = np.where(size > 1e-9, np.degrees(rake), np.nan)
    return pd.DataFrame({"rake": rake, "shear": size}, catalog.index)


def possible_sigma1(plane: tuple[float, float, float], R: float, *, step: float = 3.0) -> Axis:
    """Find where σ1 can lie for one fault to have slipped as it did (McKenzie 1969).

    Parameters
    ----------
    plane : (float, float, float)
        The fault's strike, dip and rake, in degrees.
    R : float
        The stress ratio, from 0 to 1.
    step : float
        Spacing of the directions that are tried, from 0.5 to 30 degrees.

    Returns
    -------
    Axis
        The directions of σ1 about which some twist of σ3 gives the fault zero misfit.

    Examples
    --------
    >>> allowed = possible_sigma1((0, 45, 90), R=0.5)
    >>> bool(allowed.angle_to((90, 0)).max() > 45)  # σ1 can lie far from the P axis
    True
    """
    ratio = float(np.clip(check_number("R", R, 0, 1), *RATIO_LIMITS))
    grid = Grid.regular(check_number("step", step, 0.5, 30), (ratio,))
    axes = quaternions.to_axes(grid.bases)
    normal, slip = normal_and_slip(*plane)
    n, s, b = (axes @ vector for vector in (normal, slip, np.cross(normal, slip)))
    # With σ3 twisted by t, a component u·S·v is mean + cosine cos 2t + sine sin 2t.
    half = (1 - ratio) / 2

    def component(u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
        return (
            -(ratio + half) * u[:, 0] * v[:, 0],
            half * (u[:, 2] * v[:, 2] - u[:, 1] * v[:, 1]),
            -half * (u[:, 1] * v[:, 2] + u[:, 2] * v[:, 1]),
        )

    mean, cosine, sine = component(n, b)
    amplitude = np.maximum(np.hypot(cosine, sine), 1e-15)
    roots = np.arctan2(sine, cosine) + [[1], [-1]] * np.arccos(np.clip(-mean / amplitude, -1, 1))
    has_root = np.abs(mean) <= amplitude + 1e-12
    mean, cosine, sine = component(n, s)
    driven = (mean + cosine * np.cos(roots) + sine * np.sin(roots) > 1e-12).any(axis=0)
    return Axis.from_vector(axes[has_root & driven, 0])


def simulate_mechanisms(
    stress: StressTensor,
    count: int,
    *,
    noise: float = 0.0,
    outliers: float = 0.0,
    families: int | None = None,
    min_shear: float = 0.5,
    fault_known: bool = False,
    seed: int | None = None,
) -> pd.DataFrame:
    """Simulate mechanisms from a known stress, to see how well a method recovers it.

    The faults are random planes that slip along the shear on them.

    Parameters
    ----------
    stress : StressTensor
        The true stress.
    count : int
        The number of events.
    noise : float
        Each mechanism is turned at random by this many degrees, root mean square.
    outliers : float
        The share of the events, from 0 to 1, that are replaced by wholly random mechanisms.
    families : int, optional
        Use only this many faults. Each event's plane is one of them, bent by about 10°.
    min_shear : float
        The faults bear at least this share of the greatest shear, from 0 to 0.99.
    fault_known : bool
        If true, the plane given is always the fault, and a column ``fault_known`` says so.
        Otherwise either nodal plane may be the one given.
    seed : int, optional
        Fixes the random draws.

    Returns
    -------
    DataFrame
        ``strike``, ``dip`` and ``rake`` in degrees, and the truth about each event: ``true_plane``
        ("given" or "auxiliary") slipped, ``outlier`` marks the random ones, and with `families`,
        ``true_family`` says which fault broke.

    Examples
    --------
    >>> stress = StressTensor(sigma1=(0, 0), sigma3=(90, 0), R=0.5)
    >>> events = simulate_mechanisms(stress, 50, noise=10, outliers=0.1, seed=0)
    >>> len(events), int(events.outlier.sum())
    (50, 5)
    """
    # R = 0 and 1 are taken just inside, as the misfit takes them.
    stress = replace(check_stress(stress), R=float(np.clip(stress.R, *RATIO_LIMITS)))
    count, noise = check_count("count", count), check_number("noise", noise, 0)
    outliers = check_number("outliers", outliers, 0, 1)
    min_shear = max(check_number("min_shear", min_shear, 0, 0.99), 1e-6)
    random = np.random.default_rng(resolve_seed(seed))

    normal = np.empty((0, 3))
    while len(normal) < count:
        drawn = _unit(random.normal(size=(4 * count, 3)))
        strong = np.linalg.norm(shear_vectors(stress, drawn), axis=1) >= min_shear
        normal = np.concatenate([normal, drawn[strong]])[:count]
    labels = {}
    if families is not None:
        labels["true_family"] = which = np.arange(count) % check_count("families", families, 1)
        bends = quaternions.from_turn(random.normal(scale=10 / np.sqrt(3), size=(count, 3)))
        normal = (normal[which, None] @ quaternions.to_axes(bends))[:, 0]
    pairs = np.stack([normal, _unit(shear_vectors(stress, normal))], axis=1)

    turns = quaternions.from_turn(random.normal(scale=noise / np.sqrt(3), size=(count, 3)))
    outlier = random.permutation(count) < round(outliers * count)
    turns[outlier] = _unit(random.normal(size=(outlier.sum(), 4)))
    pairs = pairs @ quaternions.to_axes(turns)
    swapped = (random.random(count) < 0.5) & (not fault_known)
    pairs[swapped] = pairs[swapped, ::-1]
    catalog = pd.DataFrame(plane_from_vectors(pairs[:, 0], pairs[:, 1])._asdict())
    catalog = catalog.assign(
        true_plane=np.where(swapped, "auxiliary", "given"), outlier=outlier, **labels
    )
    return catalog.assign(fault_known=True) if fault_known else catalog


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
