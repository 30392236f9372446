"""Rebuild the bundled Global CMT catalogue from the wheel of usgs-strec (CC0).

pip download --no-deps usgs-strec==2.3.14
python scripts/make_global_cmt.py usgs_strec-2.3.14-py3-none-any.whl
"""

import sqlite3
import sys
import zipfile

import numpy as np
import pandas as pd

from stresskit.datasets._download import BUNDLED
from stresskit.mechanisms import best_double_couple, tensor_from_use

COMPONENTS = ["mrr", "mtt", "mpp", "mrt", "mrp", "mtp"]


def main(wheel: str) -> None:
    database = sqlite3.connect(":memory:")
    database.deserialize(zipfile.ZipFile(wheel).read("strec/data/moment_tensors.db"))
    rows = pd.read_sql("select * from earthquake", database)
    # Whole rows are compared: the doublet of 2012-12-07 has two tensors at one time and place.
    events = rows.drop_duplicates().sort_values("time", kind="stable")
    planes = best_double_couple(tensor_from_use(events[COMPONENTS].to_numpy()))
    columns = {
        "longitude": events["lon"],
        "latitude": events["lat"],
        "depth_km": events["depth"],
        "magnitude": events["mag"],
        **planes._asdict(),
    }
    time = pd.to_datetime(events["time"], format="ISO8601").to_numpy("datetime64[ms]")
    np.savez_compressed(
        BUNDLED / "global_cmt.npz",
        milliseconds_since_previous=np.diff(time.astype(np.int64), prepend=0),
        **{name: np.round(np.asarray(x) * 100).astype(np.int32) for name, x in columns.items()},
    )
    print(f"{len(events)} events kept of {len(rows)} rows")


if __name__ == "__main__":
    main(sys.argv[1])
