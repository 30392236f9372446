"""All pairs of as many events as Interior Alaska's catalogue holds, and their families.

Run ``python benchmarks/waveforms_scale.py [EVENTS]`` on Linux or macOS. The peak memory is the
whole process's; the baseline is what the square arrays alone would take.
"""

import resource
import sys
import time

from waveforms import simulated_windows

from stresskit import waveforms


def peak_mb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 23_000
    windows = simulated_windows(count)
    waveforms.correlate_all(windows[:10])
    print(f"Before: peak {peak_mb():.0f} MB. Square arrays would add {9 * count**2 / 1e6:,.0f} MB")
    start = time.perf_counter()
    pairs = waveforms.correlate_all(windows, max_lag=20, threshold=0.7)
    print(
        f"{count * (count - 1) // 2:,} pairs in {time.perf_counter() - start:.1f} s; "
        f"{len(pairs.table):,} kept; peak {peak_mb():.0f} MB"
    )
    start = time.perf_counter()
    families = waveforms.find_families(pairs)
    taken = time.perf_counter() - start
    print(f"{len(families):,} families in {taken:.1f} s; peak {peak_mb():.0f} MB")
