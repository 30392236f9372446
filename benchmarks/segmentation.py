"""Speed of moving windows, beside one inversion of the same events.

python benchmarks/segmentation.py
"""

import pandas as pd
from _measure import median_seconds
from segmentation_accuracy import FIRST, SECOND, THIRD, simulated

import stresskit as sk


def four_segments(count: int) -> pd.DataFrame:
    counts = [count * share // 100 for share in (20, 35, 15, 30)]
    return simulated([FIRST, SECOND, THIRD, FIRST], counts, noise=10, trial=0)


def main() -> None:
    events = four_segments(400)
    one = median_seconds(lambda: sk.invert(events))
    windows = median_seconds(lambda: sk.moving_window(events, [17, 25, 31], along="km"))
    print(f"One inversion of 400 events: {one:.2f} s")
    print(f"All windows of 17, 25 and 31: {windows:.2f} s, {windows / one:.1f} times that")


if __name__ == "__main__":
    main()
