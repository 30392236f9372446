"""How often `segment` and `partition` find a known truth, over seeded trials.

python benchmarks/segmentation_accuracy.py [--trials 200] [--only uniform]
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import stresskit as sk

FIRST, SECOND = (sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2))
THIRD = sk.StressTensor(sigma1=(60, 5), sigma3=(300, 80), R=0.5)


def simulated(tensors: list, counts: list[int], noise: float, trial: int) -> pd.DataFrame:
    seeds = np.random.default_rng([trial, int(noise), *counts]).integers(2**31, size=len(counts))
    parts = [
        sk.simulate_mechanisms(stress, count, noise=noise, seed=seed)
        for stress, count, seed in zip(tensors, counts, seeds, strict=True)
    ]
    return pd.concat(parts, ignore_index=True).assign(km=np.arange(sum(counts)))


def line(tensors: list, counts: list[int], noise: float, trial: int) -> dict[str, float]:
    parts = sk.segment(simulated(tensors, counts, noise, trial), along="km", seed=trial)
    found, truth = parts.boundaries, np.cumsum(counts)[:-1]
    if len(truth) == 0:
        return {
            "a false boundary": len(found) > 0,
            "a false level": parts.misfit_levels["significant"].any(),
        }
    near = np.abs(found["events_before"].to_numpy() - truth[:, None]) <= 2
    held = [
        ((found["position_low"] < cut) & (found["position_high"] >= cut)).any() for cut in truth
    ]
    return {
        "all within 2 events": near.any(axis=1).all(),
        "and no other": near.any(axis=1).all() and len(found) == len(truth),
        "interval holds the truth, if found": np.mean(held) if len(found) == len(truth) else np.nan,
    }


def noise_change(tensors: list, count: int, noises: list[int], trial: int) -> dict[str, float]:
    pairs = zip(tensors, noises, strict=True)
    halves = [simulated([stress], [count], noise, trial) for stress, noise in pairs]
    parts = sk.segment(pd.concat(halves).assign(km=range(2 * count)), along="km", seed=trial)
    level = parts.misfit_levels["significant"].any()
    return {"a boundary": len(parts.boundaries) > 0, "a change of level": level}


def cloud(tensors: list, count: int, noise: float, trial: int) -> dict[str, float]:
    """A shallow layer, over two volumes that a wall divides at a random azimuth."""
    random = np.random.default_rng([trial, count])
    east, north = random.uniform(-100, 100, (2, count))
    depth, azimuth = random.uniform(0, 90, count), np.radians(random.uniform(15, 75))
    truth = np.where(depth < 30, 0, 1 + (east * np.cos(azimuth) > north * np.sin(azimuth)))
    truth = np.minimum(truth, len(tensors) - 1)
    order = np.argsort(truth)
    catalog = simulated(tensors, np.bincount(truth).tolist(), noise, trial).assign(
        longitude=-150 + east[order] / 55.6,
        latitude=60 + north[order] / 111.2,
        depth_km=depth[order],
    )
    shared = pd.crosstab(truth[order], sk.partition(catalog, seed=trial).labels).to_numpy()
    if len(tensors) == 1:
        return {"a false cut": shared.shape[1] > 1}
    right = shared[linear_sum_assignment(shared, maximize=True)].sum() / count
    return {"events in the right volume": right, "right number of volumes": shared.shape[1] == 3}


CASES: dict[str, Callable[[int], dict[str, float]]] = {
    "two tensors, 25 + 25, 10°": partial(line, [FIRST, SECOND], [25, 25], 10),
    "two tensors, 25 + 25, 20°": partial(line, [FIRST, SECOND], [25, 25], 20),
    "uniform, 50, 10°": partial(line, [FIRST], [50], 10),
    "uniform, 50, 20°": partial(line, [FIRST], [50], 20),
    "uniform, 50, 30°": partial(line, [FIRST], [50], 30),
    "one tensor, 50 at 5° + 50 at 20°": partial(noise_change, [FIRST, FIRST], 50, [5, 20]),
    "one tensor, 50 at 10° + 50 at 20°": partial(noise_change, [FIRST, FIRST], 50, [10, 20]),
    "one tensor, 25 at 5° + 25 at 20°": partial(noise_change, [FIRST, FIRST], 25, [5, 20]),
    "two tensors, 25 at 5° + 25 at 20°": partial(noise_change, [FIRST, SECOND], 25, [5, 20]),
    "three tensors, 20 + 50 + 30, 10°": partial(line, [FIRST, SECOND, THIRD], [20, 50, 30], 10),
    "there and back, 45 + 20 + 35, 10°": partial(line, [FIRST, SECOND, FIRST], [45, 20, 35], 10),
    "three volumes, 240, 10°": partial(cloud, [FIRST, SECOND, THIRD], 240, 10),
    "one volume, 120, 20°": partial(cloud, [FIRST], 120, 20),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    options = parser.parse_args()
    for name, case in CASES.items():
        if options.only in name:
            rates = pd.DataFrame(map(case, range(options.trials))).astype(float).mean()
            print(f"{name}: ", "; ".join(f"{k} {v:.1%}" for k, v in rates.items()), flush=True)


if __name__ == "__main__":
    main()
