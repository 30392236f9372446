"""Speed of `invert`, beside the FMSI baseline.

python benchmarks/inversion.py
"""

from _measure import median_seconds
from yardstick import peer_seconds

import stresskit as sk


def main() -> None:
    puget = sk.datasets.western_washington().query("region == 'puget_sound'")
    ours = median_seconds(lambda: sk.invert(puget).confidence(0.95), repeats=15)
    fmsi = peer_seconds("fmsi_puget_sound")
    print(f"76 events with the 95% region: {1000 * ours:.0f} ms")
    print(f"FMSI baseline: {fmsi:.1f} s, {fmsi / ours:.0f} times as long")

    resampled = median_seconds(lambda: sk.invert(puget, bootstrap=1000, seed=0))
    print(f"With 1,000 resamples: {resampled:.2f} s, {resampled / ours:.1f} inversions")


if __name__ == "__main__":
    main()
