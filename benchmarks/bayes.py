"""Speed and memory of `invert_bayes`, beside `invert` on the same events.

python benchmarks/bayes.py
"""

import tempfile

import numpy as np
import stress_trials
from _measure import in_new_process, median_seconds

import stresskit as sk

FIRST_CALL = "import stresskit as sk; sk.invert_bayes(sk.datasets.western_washington())"
LARGEST = "import stresskit as sk; sk.invert_bayes(sk.datasets.global_cmt()[:5000])"


def main() -> None:
    world = sk.datasets.global_cmt()
    for count, target in {100: 0.3, 5000: 10}.items():
        cases = {
            name: stress_trials.trial(name, count, np.random.default_rng(0))[1]
            for name in ("varied faults, 30°", "three families, 15°")
        }
        cases["Global CMT, from all over"] = world[:count]
        for name, events in cases.items():
            repeats = 9 if count < 1000 else 1
            ours = median_seconds(lambda e=events: sk.invert_bayes(e).confidence(0.95), repeats)
            rotation = median_seconds(lambda e=events: sk.invert(e).confidence(0.95), repeats)
            print(
                f"{count} events, {name}: {ours:.2f} s (target {target}); invert {rotation:.2f} s"
            )
    print(f"5,000 events in a new process: {in_new_process(LARGEST)[1]:.0f} MB")
    with tempfile.TemporaryDirectory() as empty_cache:
        for name in ("First process, compiling", "Next process"):
            seconds, megabytes, _ = in_new_process(FIRST_CALL, NUMBA_CACHE_DIR=empty_cache)
            print(f"{name}: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
