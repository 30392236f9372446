"""How often the 95% region and the bootstrap hold a known tensor, and how near F is to its minimum.

python benchmarks/inversion_accuracy.py [TRIALS]
"""

import sys

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

import stresskit as sk

SIZES = (6, 10, 15, 25, 40, 100)


def trial(count: int, seed: int) -> dict[str, float]:
    random = np.random.default_rng([count, seed])
    first, _, third = map(sk.Axis.from_vector, Rotation.random(None, random).as_matrix())
    truth = sk.StressTensor(first, third, random.uniform(0.1, 0.9))
    events = sk.simulate_mechanisms(truth, count, noise=12, seed=random.integers(2**31))
    result = sk.invert(events, bootstrap=200, seed=seed)
    cone = result.bootstrap_confidence(0.95).radius["sigma1"]
    error = result.stress.sigma1.angle_to(truth.sigma1)
    finer = sk.invert(events, step=3).mean_misfit if seed % 4 == 0 else np.nan
    return {
        "events": count,
        "region holds the tensor": result.confidence(0.95).contains(truth),
        "its radius holds σ1": error <= result.confidence(0.95).radius["sigma1"],
        "bootstrap holds σ1": error <= cone,
        "error of σ1": error,
        "region's radius": result.confidence(0.95).radius["sigma1"],
        "bootstrap's radius": cone,
        "F above a 3° search": result.mean_misfit - finer,
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    trials = pd.DataFrame(trial(events, seed) for events in SIZES for seed in range(count))
    by_size = trials.groupby("events")
    print(by_size.mean().iloc[:, :3].join(by_size.median().iloc[:, 3:6]).round(3).to_string())
    print(by_size["F above a 3° search"].agg(["mean", "max"]).round(3))
