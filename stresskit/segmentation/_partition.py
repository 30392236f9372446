"""Volumes of uniform stress in a cloud of events."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import numeric_column, require_columns
from .._display import Displayed
from .._executor import Executor
from .._geo import LocalFrame, continuous_longitude
from ..stress import invert
from ..stress.internal import Faults
from ..stress.rotation import readable_table
from ._methods import checked_settings, result_table, warning_facts
from ._profile import map_positions
from ._tree import Cell, cells_around, cut_normals, lined_up
from ._volumes import VolumeSearch
from .bayes import CloudSearch

_PERMUTATIONS = 99


@dataclass(frozen=True, repr=False, eq=False)
class Partition(Displayed):
    """The result of `partition`.

    Attributes
    ----------
    labels
        The volume of each row of the catalogue, from 0 for the shallowest.
    table, inversions
        A row for each volume, and its whole result from `invert` or `invert_bayes`.
    cells
        The prisms that make up each volume, with `top_km`, `bottom_km` and a `polygon` of
        (longitude, latitude).
    neighbors
        The volumes that touch, and the `angle` between their tensors. The rotation method adds the
        `p_value` of their being one. The likelihood adds the `probability` that their stresses
        differ, and the `bayes_factor` of two stresses against one.
    catalog, settings
        The input. ``partition(catalog, **settings)`` gives the result again.

    Examples
    --------
    >>> import stresskit as sk
    >>> volumes = sk.partition(sk.datasets.alaska_slab(), seed=0)
    >>> first = volumes.catalog[volumes.labels == 0]
    """

    labels: np.ndarray
    table: pd.DataFrame
    cells: pd.DataFrame
    neighbors: pd.DataFrame
    inversions: tuple[Any, ...]
    catalog: pd.DataFrame
    settings: dict[str, Any]

    def _summary(self) -> dict[str, str]:
        facts = {"events": str(len(self.labels)), "volumes": str(len(self.table))}
        return facts | warning_facts(self.inversions, "volume")

    def _details(self) -> pd.DataFrame:
        place = self.table[["longitude", "latitude", "top_km", "bottom_km"]]
        return place.round({"top_km": 1, "bottom_km": 1}).round(2).join(readable_table(self.table))


def partition(
    catalog: pd.DataFrame,
    *,
    min_events: int = 15,
    level: float = 0.95,
    permutations: int = _PERMUTATIONS,
    seed: int | None = None,
    executor: Executor | None = None,
    method: str = "rotation",
) -> Partition:
    """Divide a cloud of events into volumes, each with one stress.

    The volumes are bounded by level planes, and by vertical walls at any azimuth.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with ``longitude``, ``latitude`` and ``depth_km``.
    min_events : int
        The fewest events in a volume.
    level, permutations : float, int
        The confidence level of the rotation method's tests, and their number of shuffles.
    seed : int, optional
        Of the random draws. The result records it.
    executor : optional
        A ``concurrent.futures`` executor or a Dask client, to do the heavy work.
    method : {"rotation", "bayes"}
        As for `segment`. "bayes" resolves a finer patchwork, and does not take a change of faults
        or noise for a change of stress.

    Returns
    -------
    Partition
        The volumes, how surely neighbours differ, and the stress of each.

    Examples
    --------
    >>> import stresskit as sk
    >>> tensors = [sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2)]
    >>> events = pd.concat(sk.simulate_mechanisms(t, 25, noise=5, seed=1) for t in tensors)
    >>> events = events.assign(longitude=-150, latitude=60, depth_km=range(50))
    >>> sk.partition(events, method="bayes", seed=0).table["bottom_km"].tolist()
    [24.0, 49.0]
    """
    settings = checked_settings(method, min_events, level, permutations, _PERMUTATIONS, seed)
    faults = Faults.of(catalog)
    faults.require(2 * min_events, f"a search for volumes of min_events={min_events}")
    require_columns(catalog, ["longitude", "latitude", "depth_km"])
    longitude, latitude = map_positions(catalog)
    longitude, depth = continuous_longitude(longitude), numeric_column(catalog, "depth_km")
    frame = LocalFrame.around(longitude, latitude)
    points = np.column_stack([*frame.to_km(longitude, latitude), depth])
    used = np.flatnonzero(faults.weights)
    if not any(len(lined_up(points[used], normal, min_events)[2]) for normal in cut_normals(30)):
        raise ValueError(
            f"Too many events share one position: no cut leaves {min_events} on each side"
        )
    search = (
        CloudSearch(catalog, points, settings, executor)
        if method == "bayes"
        else VolumeSearch(faults.take(used), points[used], settings, executor)
    )
    search.run()

    found = search.root.labels(points)
    places = pd.DataFrame({"longitude": longitude, "latitude": latitude, "depth_km": depth})
    table = places.groupby(found).agg(
        longitude=("longitude", "mean"),
        latitude=("latitude", "mean"),
        depth_km=("depth_km", "mean"),
        top_km=("depth_km", "min"),
        bottom_km=("depth_km", "max"),
    )
    table = table.sort_values(["depth_km", "longitude"])
    number = {volume: place for place, volume in enumerate(table.index)}
    labels = table.index.get_indexer(found)
    inversions: tuple[Any, ...]
    if isinstance(search, CloudSearch):
        inversions = tuple(map(search.posteriors().__getitem__, table.index))
        judged, columns = search.neighbors(), ["probability", "bayes_factor"]
    else:
        inversions = tuple(invert(catalog[labels == volume]) for volume in range(len(table)))
        judged, columns = {pair: [p] for pair, p in search.neighbors().items()}, ["p_value"]
    table = table.reset_index(drop=True).join(result_table(inversions)).rename_axis("volume")
    neighbors = []
    for pair, numbers in judged.items():
        first, second = sorted(number[volume] for volume in pair)
        angle = inversions[first].stress.angle_to(inversions[second].stress)
        neighbors.append((first, second, *numbers, angle))
    return Partition(
        labels=labels,
        table=table,
        cells=_cell_table(cells_around(search.root, search.points), number, frame),
        neighbors=pd.DataFrame(sorted(neighbors), columns=["first", "second", *columns, "angle"]),
        inversions=inversions,
        catalog=catalog.copy(),
        settings=settings,
    )


def _cell_table(cells: list[Cell], number: dict[int, int], frame: LocalFrame) -> pd.DataFrame:
    rows = []
    for cell in sorted(cells, key=lambda cell: number[cell.volume]):
        # Straight walls curve in longitude and latitude, so long sides get more vertices.
        ring = cell.outline.exterior.segmentize(max(cell.outline.length / 40, 50))
        polygon = np.column_stack(frame.to_degrees(*np.transpose(ring.coords))).round(5).tolist()
        rows.append((number[cell.volume], cell.top, cell.bottom, polygon))
    return pd.DataFrame(rows, columns=["volume", "top_km", "bottom_km", "polygon"])
