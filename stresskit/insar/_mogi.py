"""A small sphere that swells in an elastic half-space (Mogi 1958)."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from .._checks import check_number
from .._compile import kernel
from .._types import ArrayLike, Floats
from ._arrays import check_positive


@dataclass(frozen=True, kw_only=True)
class MogiSource:
    """A small magma chamber that swells or shrinks (Mogi 1958).

    Parameters
    ----------
    east_km, north_km : float
        Its position.
    depth_km : float
        Its depth below the level at which the elevation is 0: the surface, on flat ground.
    volume_change_m3 : float
        Its change of volume, which is negative for deflation.

    Examples
    --------
    >>> MogiSource(depth_km=3, volume_change_m3=-2e6)
    MogiSource(east_km=0.0, north_km=0.0, depth_km=3.0, volume_change_m3=-2000000.0)
    """

    east_km: float = 0.0
    north_km: float = 0.0
    depth_km: float
    volume_change_m3: float

    def __post_init__(self) -> None:
        for name in PARAMETERS:
            object.__setattr__(self, name, check_number(name, getattr(self, name)))
        check_positive("depth_km", self.depth_km)


PARAMETERS = [field.name for field in fields(MogiSource)]
Sources = MogiSource | Iterable[MogiSource]


def mogi_displacement(
    sources: Sources,
    east_km: ArrayLike,
    north_km: ArrayLike,
    *,
    poisson: float = 0.25,
    elevation_m: ArrayLike = 0.0,
) -> Floats:
    """Predict how the surface moves above Mogi sources.

    Parameters
    ----------
    sources : MogiSource or list of them
        The sources, whose motions are added.
    east_km, north_km : array_like
        The points on the surface.
    poisson : float
        Poisson's ratio of the rock.
    elevation_m : array_like
        The height of each point, which then sees the source at its own depth below it (Williams &
        Wadge 1998). The source's depth is measured from the level at which the elevation is 0.

    Returns
    -------
    ndarray of shape (3, ...)
        The displacement east, north and up, in metres.

    Examples
    --------
    >>> source = MogiSource(depth_km=2, volume_change_m3=1.46e6)
    >>> mogi_displacement(source, 0, 0).round(3).tolist()
    [0.0, 0.0, 0.087]
    """
    east, north, height = np.broadcast_arrays(
        *(np.asarray(values, float) for values in (east_km, north_km, elevation_m))
    )
    total = np.zeros((3, *east.shape))
    for source in as_sources(sources):
        x, y, depth = (
            east - source.east_km,
            north - source.north_km,
            source.depth_km + height / 1000,
        )
        squared = x**2 + y**2 + depth**2
        scale = strength(poisson) * source.volume_change_m3 / (squared * np.sqrt(squared))
        total += [x * scale, y * scale, depth * scale]
    return total


def as_sources(sources: Sources) -> list[MogiSource]:
    listed = list(sources) if isinstance(sources, Iterable) else [sources]
    if not all(isinstance(source, MogiSource) for source in listed):
        raise ValueError(f"sources is {sources!r}; it must be a MogiSource or a list of them")
    return listed


def strength(poisson: float) -> float:
    """Metres of uplift from one cubic metre at 1 km."""
    return (1 - check_number("poisson", poisson, -1, 0.5)) / np.pi * 1e-6


@kernel(fastmath=True)
def responses(centers: Floats, place: Floats, height: Floats, direction: Floats) -> Floats:
    """Motion along `direction` (3, n) at `place` (2, n) from unit sources at `centers` (m, 3).

    `height` is each place's, in km, above the level from which the centres' depths are measured.
    """
    result = np.empty((len(centers), place.shape[1]))
    for k in range(len(centers)):
        east, north, down = centers[k, 0], centers[k, 1], centers[k, 2]
        for i in range(place.shape[1]):
            x, y, depth = place[0, i] - east, place[1, i] - north, down + height[i]
            squared = x * x + y * y + depth * depth
            along = x * direction[0, i] + y * direction[1, i] + depth * direction[2, i]
            result[k, i] = along / (squared * np.sqrt(squared))
    return result
