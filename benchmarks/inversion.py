"""Speed and memory of `invert`, beside the FMSI baseline.

python benchmarks/inversion.py
"""

import tempfile

from _measure import in_new_process, median_seconds
from yardstick import peer_seconds

import stresskit as sk

FIRST_CALL = """
import stresskit as sk
sk.invert(sk.datasets.western_washington().query("region == 'puget_sound'")).confidence(0.95)
"""
MANY_EVENTS = """
import time, stresskit as sk
events = sk.datasets.global_cmt().sample({count}, random_state=0)
sk.invert(events[:20])
start = time.perf_counter()
sk.invert(events).confidence(0.95)
print(time.perf_counter() - start)
"""


def main() -> None:
    puget = sk.datasets.western_washington().query("region == 'puget_sound'")
    ours = median_seconds(lambda: sk.invert(puget).confidence(0.95), repeats=15)
    fmsi = peer_seconds("fmsi_puget_sound")
    print(f"76 events with the 95% region: {1000 * ours:.0f} ms")
    print(f"FMSI baseline: {fmsi:.1f} s, {fmsi / ours:.0f} times as long (target: 100)")

    resampled = median_seconds(lambda: sk.invert(puget, bootstrap=1000, seed=0))
    print(f"With 1,000 resamples: {resampled:.2f} s, {resampled / ours:.1f} inversions (15)")

    with tempfile.TemporaryDirectory() as empty_cache:
        for name in ("First process, compiling (30 s)", "Next process (3 s)"):
            seconds, megabytes, _ = in_new_process(FIRST_CALL, NUMBA_CACHE_DIR=empty_cache)
            print(f"{name}: {seconds:.1f} s, {megabytes:.0f} MB")

    for count in (480, 4800, 48_000):
        _, megabytes, printed = in_new_process(MANY_EVENTS.format(count=count))
        each = 1000 * float(printed) / count
        print(f"{count} events: {float(printed):.1f} s, {each:.2f} ms an event, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
