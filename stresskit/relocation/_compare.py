"""Distances between two sets of locations of the same events."""

import numpy as np
import pandas as pd

from ._earth import offsets_m
from ._tables import event_sites

OFFSET_COLUMNS = ["east_m", "north_m", "down_m"]


def compare_locations(
    catalog: pd.DataFrame, reference: pd.DataFrame, *, remove_mean: bool = True
) -> pd.DataFrame:
    """Measure how far each event lies from the same event in another catalogue.

    Parameters
    ----------
    catalog, reference : DataFrame
        ``event_id``, ``longitude``, ``latitude`` and ``depth_km``. Events are matched by their id.
    remove_mean : bool
        Take away the mean offset, since differential times say little about where a cluster lies as
        a whole. If `catalog` has a column ``cluster``, each cluster loses its own mean.

    Returns
    -------
    DataFrame
        For each event in both: ``event_id``, its offset from the reference as ``east_m``,
        ``north_m`` and ``down_m``, and ``distance_m``.

    Examples
    --------
    >>> first = pd.DataFrame({"event_id": [1, 2], "longitude": 0, "latitude": 0, "depth_km": 5})
    >>> compare_locations(first.assign(depth_km=[5, 6]), first).down_m.round().tolist()
    [-500.0, 500.0]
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
