"""Speed and memory of moving windows and of `segment`, beside one inversion of the same events.

python benchmarks/segmentation.py
"""

from pathlib import Path

import pandas as pd
from _measure import in_new_process, median_seconds
from segmentation_accuracy import FIRST, SECOND, THIRD, simulated

import stresskit as sk

SEGMENT = """
import time, stresskit as sk
from segmentation import four_segments
sk.segment(four_segments(100), along="km", seed=0)
events = four_segments({count})
start = time.perf_counter()
parts = sk.segment(events, along="km", seed=0)
print(time.perf_counter() - start, len(parts.table))
"""


def four_segments(count: int) -> pd.DataFrame:
    counts = [count * share // 100 for share in (20, 35, 15, 30)]
    return simulated([FIRST, SECOND, THIRD, FIRST], counts, noise=10, trial=0)


def main() -> None:
    events = four_segments(400)
    one = median_seconds(lambda: sk.invert(events))
    windows = median_seconds(lambda: sk.moving_window(events, [17, 25, 31], along="km"))
    print(f"One inversion of 400 events: {one:.2f} s")
    print(f"All windows of 17, 25 and 31: {windows:.2f} s, {windows / one:.1f} times that (3)")

    times = []
    for count in (400, 4000):
        code = SEGMENT.format(count=count)
        _, megabytes, printed = in_new_process(code, PYTHONPATH=str(Path(__file__).parent))
        seconds, segments = map(float, printed.split())
        times.append(seconds)
        print(
            f"segment, {count} events: {seconds:.1f} s, {megabytes:.0f} MB, {segments:.0f} segments"
        )
    print(f"Ten times the events: {times[1] / times[0]:.1f} times as long (15)")


if __name__ == "__main__":
    main()
