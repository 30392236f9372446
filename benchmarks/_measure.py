"""Timing that the benchmarks share."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

PEAK_KB = "print(next(s.split()[1] for s in open('/proc/self/status') if s.startswith('VmHWM')))"


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Warm: the first run is not counted."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_new_process(code: str, **environment: str) -> tuple[float, float, str]:
    """Seconds from start to exit, peak memory in MB, and what the code printed. For Linux."""
    start = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-c", f"{code}\n{PEAK_KB}"], env=os.environ | environment, text=True
    )
    *printed, kilobytes = output.splitlines()
    return time.perf_counter() - start, int(kilobytes) / 1024, "\n".join(printed)
