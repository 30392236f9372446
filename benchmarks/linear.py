"""1,000 resamples of the Puget Sound events by the linear method, beside the ILSI baseline.

Run: python benchmarks/linear.py
"""

import statistics
import time
from typing import Any

import pandas as pd
from yardstick import peer_seconds

import stresskit as sk


def seconds(catalog: pd.DataFrame, **options: Any) -> tuple[float, float]:
    """CPU and wall time: the medians of three runs."""
    runs = []
    for seed in range(3):
        cpu, wall = time.process_time(), time.perf_counter()
        sk.invert_linear(catalog, seed=seed, **options)
        runs.append((time.process_time() - cpu, time.perf_counter() - wall))
    return statistics.median(r[0] for r in runs), statistics.median(r[1] for r in runs)


def main() -> None:
    catalog = sk.datasets.western_washington().query("region == 'puget_sound'")
    sk.invert_linear(catalog)  # compile
    baseline = peer_seconds("ilsi_bootstrap")
    print(f"ILSI baseline, 1,000 resamples of {len(catalog)} events: {baseline:.1f} CPU s")
    for options in {}, {"friction": 0.6}, {"variable_shear": True}:
        cpu, wall = seconds(catalog, bootstrap=1000, **options)
        print(f"{options or 'defaults'!s:26} {cpu:.3f} CPU s, {wall:.3f} s: {baseline / cpu:.0f}×")
    for events in catalog, sk.datasets.global_cmt():
        print(f"{len(events):,} events, no resamples: {seconds(events)[0]:.3f} CPU s")


if __name__ == "__main__":
    main()
