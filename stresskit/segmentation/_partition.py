"""Volumes of uniform stress in a cloud of events."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import numeric_column, require_columns
from .._display import Displayed
from .._executor import Executor
from .._geo import LocalFrame, continuous_longitude
from ..stress import Inversion, inversion_table, invert
from ..stress.internal import Faults
from ..stress.rotation import readable_table
from ._profile import map_positions
from ._tree import Cell
from ._uniformity import permutation_settings
from ._volumes import VolumeSearch


@dataclass(frozen=True, repr=False, eq=False)
class Partition(Displayed):
    """The result of `partition`.

    `labels` gives each row of the catalogue its volume, from 0 for the shallowest; `table` and
    `inversions` have one entry a volume. A volume is one or more `cells`: prisms with `top_km`,
    `bottom_km` and a `polygon` of (longitude, latitude). `neighbors` lists the volumes that touch,
    with the `p_value` of their being one and the `angle` between their tensors.
    ``partition(catalog, **settings)`` gives the result again.
    """

    labels: np.ndarray
    table: pd.DataFrame
    cells: pd.DataFrame
    neighbors: pd.DataFrame
    inversions: tuple[Inversion, ...]
    catalog: pd.DataFrame
    settings: dict[str, Any]

    def _summary(self) -> dict[str, str]:
        return {"events": str(len(self.labels)), "volumes": str(len(self.table))}

    def _details(self) -> pd.DataFrame:
        place = self.table[["longitude", "latitude", "top_km", "bottom_km"]]
        return place.round({"top_km": 1, "bottom_km": 1}).round(2).join(readable_table(self.table))


def partition(
    catalog: pd.DataFrame,
    *,
    min_events: int = 15,
    level: float = 0.95,
    permutations: int = 99,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Partition:
    """Divide events into volumes of uniform stress, by depth and by vertical walls at any azimuth.

    Cuts are added while a permutation test at `level`, which repeats the search on every shuffle,
    finds some part not uniform. After each, all cuts are placed again given the tensors. Then
    neighbours that do not differ are joined. A volume has `min_events` or more.
    """
    settings = permutation_settings(min_events, level, permutations, seed)
    faults = Faults.of(catalog)
    faults.require(2 * min_events, f"a search for volumes of min_events={min_events}")
    require_columns(catalog, ["longitude", "latitude", "depth_km"])
    longitude, latitude = map_positions(catalog)
    longitude, depth = continuous_longitude(longitude), numeric_column(catalog, "depth_km")
    frame = LocalFrame.around(longitude, latitude)
    points = np.column_stack([*frame.to_km(longitude, latitude), depth])
    used = np.flatnonzero(faults.weights)
    search = VolumeSearch(faults.take(used), points[used], settings, executor)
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
    inversions = tuple(invert(catalog[labels == volume]) for volume in range(len(table)))
    table = table.reset_index(drop=True).join(inversion_table(inversions)).rename_axis("volume")
    neighbors = []
    for pair, p in search.neighbors().items():
        first, second = sorted(number[volume] for volume in pair)
        angle = inversions[first].stress.angle_to(inversions[second].stress)
        neighbors.append((first, second, p, angle))
    return Partition(
        labels=labels,
        table=table,
        cells=_cell_table(search.cells(), number, frame),
        neighbors=pd.DataFrame(sorted(neighbors), columns=["first", "second", "p_value", "angle"]),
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
