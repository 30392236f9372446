"""read_catalog beside pandas on million-row CSV files, and beside ObsPy on an ndk file.

    python benchmarks/reading.py [csv] [ndk] [--rows N] [--events N]

The files are simulated. Each figure is the best of `--repeats` runs, in CPU seconds.
"""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import stresskit as sk
from stresskit import mechanisms

PLANE = ["strike", "dip", "rake"]
TENSOR = ["mrr", "mtt", "mpp", "mrt", "mrp", "mtp"]


def simulated(count: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    seconds = np.sort(random.integers(2e8, 1.6e9, count)).astype("M8[s]")
    table = pd.DataFrame(
        {
            "id": np.arange(count),
            "time": np.datetime_as_string(
                seconds + random.integers(0, 999, count).astype("m8[ms]")
            ),
            "latitude": random.uniform(-80, 80, count).round(4),
            "longitude": random.uniform(-180, 180, count).round(4),
            "depth": random.uniform(0, 600, count).round(1),
            "mag": random.uniform(2, 7, count).round(1),
            "strike": random.uniform(0, 360, count).round(1),
            "dip": random.uniform(1, 90, count).round(1),
            "rake": random.uniform(-180, 180, count).round(1),
        }
    )
    planes = table[PLANE].to_numpy().T
    table[["strike2", "dip2", "rake2"]] = np.round(mechanisms.auxiliary_plane(*planes), 1).T
    tensor = mechanisms.moment_tensor(*planes)[:, [2, 0, 1, 2, 2, 0], [2, 0, 1, 0, 1, 1]]
    table[TENSOR] = np.round(tensor * [1, 1, 1, 1, -1, -1], 3)
    return table


def layouts(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    place, usual = list(table)[:6], list(table)[:9]
    split = table[usual].assign(date=table["time"].str[:10], time=table["time"].str[11:])
    day_first = table["time"].str.replace(r"(\d+)-(\d+)-(\d+)T", r"\3/\2/\1 ", regex=True)
    return {
        "id, time, place, strike, dip, rake": table[usual],
        "strike, dip and rake alone": table[PLANE],
        "date and time apart": split,
        "day-first dates": table[usual].assign(time=day_first),
        "day-first dates, time apart": split.assign(date=day_first.str[:10]),
        "names as text": table[usual].assign(id="ev" + table["id"].astype(str)),
        "both planes, compared": table[list(table)[:12]],
        "both planes and tensor, compared": table,
        "tensor alone": table[place + TENSOR],
    }


def ndk_text(table: pd.DataFrame) -> str:
    records = []
    for event in table.itertuples():
        time_text = event.time[:21].replace("-", "/").replace("T", " ")
        tensor = "".join(f"{getattr(event, part):7.3f} 0.010" for part in TENSOR)
        planes = (
            f"{event.strike:4.0f}{event.dip:3.0f}{event.rake:5.0f}"
            f"{event.strike2:4.0f}{event.dip2:3.0f}{event.rake2:5.0f}"
        )
        records += [
            f"PDEW {time_text} {event.latitude:6.2f} {event.longitude:7.2f} {event.depth:5.1f} "
            "5.5 5.8 SIMULATED",
            f"C{event.id:012d}A   B: 10   20  40 S: 30   40  50 M:  0    0   0 CMT: 1 TRIHD:  1.0",
            f"CENTROID:      1.5 0.1{event.latitude:7.2f} 0.01{event.longitude:8.2f} 0.01"
            f"{event.depth:6.1f}  0.4 FREE S-20200101000000",
            f"24{tensor}",
            f"V10   1.000 45 100   0.000  0 190  -1.000 45 280   1.000{planes}",
        ]
    return "\n".join(records) + "\n"


def seconds(work, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def compare_csv(folder: Path, rows: int, repeats: int) -> None:
    print(f"{rows:,} rows of CSV: MB, pandas.read_csv s, read_catalog s, ratio")
    path = folder / "catalog.csv"
    for label, table in layouts(simulated(rows)).items():
        table.to_csv(path, index=False)
        theirs = seconds(partial(pd.read_csv, path), repeats)
        ours = seconds(partial(sk.read_catalog, path), repeats)
        size = path.stat().st_size / 1e6
        print(f"  {label:36}{size:5.0f}{theirs:7.2f}{ours:7.2f}{ours / theirs:7.2f}", flush=True)


def compare_ndk(folder: Path, events: int, repeats: int) -> None:
    import obspy  # pip install obspy

    path = folder / "catalog.ndk"
    path.write_text(ndk_text(simulated(events)))
    ours = seconds(partial(sk.read_catalog, path), repeats)
    start = time.process_time()
    count = len(obspy.read_events(path, format="NDK"))
    theirs = time.process_time() - start
    assert count == len(sk.read_catalog(path)) == events
    print(
        f"{events:,} events of ndk: ObsPy {theirs:.2f} s, read_catalog {ours:.3f} s, "
        f"{theirs / ours:.0f} times faster"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["csv", "ndk"])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--events", type=int, default=5_000)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if "csv" in options.parts:
            compare_csv(Path(folder), options.rows, options.repeats)
        if "ndk" in options.parts:
            compare_ndk(Path(folder), options.events, options.repeats)


if __name__ == "__main__":
    main()
