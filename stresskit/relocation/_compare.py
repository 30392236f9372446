"""Distances between two sets of locations of the same events."""

import numpy as np
import pandas as pd

from ._earth import offsets_m
from ._tables import event_sites

OFFSET_COLUMNS = ["east_m", "north_m", "down_m"]


def compare_locations(
    catalog: pd.DataFrame, reference: pd.DataFrame, *, remove_mean: bool = True
) -> pd.DataFrame:
    """How far each event of `catalog` lies from the same ``event_id`` in `reference`.

    Columns: ``event_id``, ``east_m``, ``north_m``, ``down_m`` and ``distance_m``. Differential
    times say little about where a cluster lies as a whole, so `remove_mean` takes away the mean
    offset: that of each cluster, if `catalog` has a column ``cluster``.
    """
    ours, theirs = event_sites(catalog), event_sites(reference)
    match = theirs.names.get_indexer(ours.names)
    common = match >= 0
    if not common.any():
        raise ValueError("The two catalogues have no event_id in common")
    offsets = pd.DataFrame(offsets_m(ours.places[common], theirs.places[match[common]]))
    if remove_mean:
        cluster = np.asarray(catalog.get("cluster", np.zeros(len(catalog))))[common]
        offsets -= offsets.groupby(cluster, dropna=False).transform("mean")
    columns = dict(zip(OFFSET_COLUMNS, offsets.to_numpy().T, strict=True))
    return catalog.loc[common, ["event_id"]].assign(
        **columns, distance_m=np.linalg.norm(offsets, axis=1)
    )
