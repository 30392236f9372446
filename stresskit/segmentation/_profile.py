"""Distance along a line on the map. A place is a unit vector: `Axis` of longitude and latitude."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import numeric_column, require_columns
from .._geo import longitude_near
from .._types import Floats
from ..mechanisms import Axis
from ..mechanisms.internal import finite_array


def map_positions(catalog: pd.DataFrame) -> tuple[Floats, Floats]:
    """Longitude and latitude, checked."""
    require_columns(catalog, ["longitude", "latitude"])
    return numeric_column(catalog, "longitude"), numeric_column(catalog, "latitude", -90, 90)


@dataclass(frozen=True, init=False, repr=False)
class Profile:
    """A line on the map along which to order events, such as an arc or a fault.

    Parameters
    ----------
    vertices : list of (float, float)
        Two or more points, each (longitude, latitude) in degrees. Great circles join them.

    Examples
    --------
    >>> round(Profile([(179, 0), (-179, 0)]).length_km)
    223
    """

    vertices: tuple[tuple[float, float], ...]

    def __init__(self, vertices: Iterable[tuple[float, float]]) -> None:
        try:
            points = np.array(list(vertices), float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2:
            raise ValueError(
                f"A profile needs two or more (longitude, latitude) vertices, not {vertices!r}"
            )
        finite_array("The profile's longitude", points[:, 0])
        finite_array("The profile's latitude", points[:, 1], -90, 90)
        steps = np.linalg.norm(np.diff(Axis(*points.T).vector, axis=0), axis=1)
        if (steps > 2 - 1e-9).any() or (steps < 1e-9).all():
            raise ValueError(f"The vertices {points.tolist()} are the same or opposite points")
        distinct = points[np.append(True, steps >= 1e-9)]  # a double click repeats a vertex
        object.__setattr__(self, "vertices", tuple(map(tuple, distinct.tolist())))

    def __repr__(self) -> str:
        return f"Profile({list(self.vertices)})"

    @property
    def length_km(self) -> float:
        return float(self._legs()[3].sum())

    def locate(self, catalog: pd.DataFrame) -> pd.DataFrame:
        """Find the point of the line nearest to each event. The end legs go on past their vertices.

        Parameters
        ----------
        catalog : DataFrame
            Events, with columns ``longitude`` and ``latitude`` in degrees.

        Returns
        -------
        DataFrame
            ``distance_km`` from the first vertex, ``offset_km``, which is positive to the right of
            the line, and the line's ``azimuth`` there in degrees.
        """
        points = Axis(*map_positions(catalog)).vector
        starts, headings, arcs, lengths = self._legs()
        along = np.arctan2(points @ headings.T, points @ starts.T)
        along = np.radians(longitude_near(np.degrees(along - arcs / 2), 0)) + arcs / 2
        # The nearest leg is judged without the extensions, which could pass near other legs.
        within = along.clip(0, arcs)
        nearness = np.cos(within) * (points @ starts.T) + np.sin(within) * (points @ headings.T)
        leg = nearness.argmax(axis=1)
        low, high = (
            np.where(leg == 0, -np.inf, 0),
            np.where(leg == len(arcs) - 1, np.inf, arcs[leg]),
        )
        angle = along[np.arange(len(points)), leg].clip(low, high)[:, None]
        foot = np.cos(angle) * starts[leg] + np.sin(angle) * headings[leg]
        heading = np.cos(angle) * headings[leg] - np.sin(angle) * starts[leg]
        side = np.where(np.sum(points * np.cross(heading, foot), axis=1) < 0, -1, 1)
        apart = 2 * np.arcsin(np.linalg.norm(points - foot, axis=1).clip(0, 2) / 2)
        before = np.append(0, np.cumsum(lengths))[leg]
        located = {
            "distance_km": before + angle[:, 0] / arcs[leg] * lengths[leg],
            "offset_km": side * apart * (lengths / arcs)[leg],
            "azimuth": np.degrees(np.arctan2(np.cross(foot, heading)[:, 2], heading[:, 2])) % 360,
        }
        return pd.DataFrame(located, catalog.index)

    def distance(self, catalog: pd.DataFrame) -> Floats:
        """Find how far along the line each event lies.

        Parameters
        ----------
        catalog : DataFrame
            Events, with columns ``longitude`` and ``latitude`` in degrees.

        Returns
        -------
        ndarray
            The distance from the first vertex, in km.
        """
        return self.locate(catalog)["distance_km"].to_numpy()

    def _legs(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Each leg's first point and direction there, its angle, and its length on WGS84 in km."""
        from pyproj import Geod

        longitude, latitude = np.transpose(self.vertices)
        corners = Axis(longitude, latitude).vector
        poles = np.cross(corners[:-1], corners[1:])
        sines = np.linalg.norm(poles, axis=1)
        arcs = np.arctan2(sines, np.sum(corners[:-1] * corners[1:], axis=1))
        lengths = np.array(Geod(ellps="WGS84").line_lengths(longitude, latitude)) / 1000
        return corners[:-1], np.cross(poles / sines[:, None], corners[:-1]), arcs, lengths
