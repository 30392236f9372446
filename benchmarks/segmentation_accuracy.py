"""How often `segment` and `partition` find a known truth, by each method, over seeded trials.

python benchmarks/segmentation_accuracy.py [--trials 200] [--only uniform] [--method bayes]
"""

import argparse
from collections.abc import Callable
from functools import cache, partial
from itertools import combinations

import numpy as np
import pandas as pd
import shapely
import stress_trials as trials
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

import stresskit as sk
from stresskit.stress.bayes import bayes_factor

FIRST, SECOND = (sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2))
THIRD = sk.StressTensor(sigma1=(60, 5), sigma3=(300, 80), R=0.5)


def simulated(tensors: list, counts: list[int], noise: float, trial: int) -> pd.DataFrame:
    seeds = np.random.default_rng([trial, int(noise), *counts]).integers(2**31, size=len(counts))
    parts = [
        sk.simulate_mechanisms(stress, count, noise=noise, seed=seed)
        for stress, count, seed in zip(tensors, counts, seeds, strict=True)
    ]
    return pd.concat(parts, ignore_index=True).assign(km=np.arange(sum(counts)))


def judged(parts: list, truth: list, reach: int, trial: int, method: str) -> dict[str, float]:
    """Of a line made of these catalogues, whose stress changes after `truth` events."""
    catalog = pd.concat(parts, ignore_index=True)
    result = sk.segment(catalog.assign(km=catalog.index), "km", seed=trial, method=method)
    found = result.boundaries
    if len(truth) == 0 and method == "bayes":
        kinds = set(result.other_changes["kind"])
        others = {f"a change of {kind}": kind in kinds for kind in ("noise", "faults")}
        return {"a false boundary": len(found) > 0, **others}
    if len(truth) == 0:
        level = result.misfit_levels["significant"].any()
        return {"a false boundary": len(found) > 0, "a change of level": level}
    near = np.abs(found["events_before"].to_numpy() - np.c_[truth]).min(1, initial=99) <= reach
    held = [
        ((found["position_low"] < cut) & (found["position_high"] >= cut)).any() for cut in truth
    ]
    return {
        "a boundary": len(found) > 0,
        f"all within {reach} events": near.all(),
        "and no other": near.all() and len(found) == len(truth),
        "interval holds the truth, if found": np.mean(held) if len(found) == len(truth) else np.nan,
    }


def line(tensors: list, counts: list[int], noise: float, trial: int, method: str) -> dict:
    catalog = simulated(tensors, counts, noise, trial)
    return judged([catalog], list(np.cumsum(counts)[:-1]), 2, trial, method)


def noise_change(tensors: list, count: int, noises: list[int], trial: int, method: str) -> dict:
    pairs = zip(tensors, noises, strict=True)
    halves = [simulated([stress], [count], noise, trial) for stress, noise in pairs]
    return judged(halves, [count] * (tensors[0] != tensors[1]), 2, trial, method)


def random_tensors(noise: float, trial: int, method: str) -> dict:
    random = np.random.default_rng([trial, noise])
    tensors = [trials.random_tensor(random)] * 2
    while not 50 < trials.angle_between(*tensors) < 70:
        tensors[1] = trials.random_tensor(random)
    normals = [trials.fault_normals(tensor, "varied", 25, random) for tensor in tensors]
    halves = [trials.observe(*both, noise, random) for both in zip(tensors, normals, strict=True)]
    return judged(halves, [25], 3, trial, method)


def one_stress(faults: str | int, noises: list[int], count: int, trial: int, method: str) -> dict:
    random = np.random.default_rng([trial, count, *noises])
    tensor = trials.random_tensor(random)
    halves = [
        trials.observe(tensor, trials.fault_normals(tensor, faults, count, random), noise, random)
        for noise in noises
    ]
    return judged(halves, [], 0, trial, method)


ARCS = [  # the column that orders each, and its limits in longitude and latitude
    ("longitude", (170, 215), (48, 61)),
    ("longitude", (92, 120), (-12, 6)),
    ("latitude", (278, 292), (-45, 0)),
    ("latitude", (140, 165), (35, 56)),
    ("latitude", (180, 190), (-35, -15)),
]


@cache
def arc_normals(number: int) -> np.ndarray:
    """The flatter plane of every shallow event of an arc, in order."""
    along, longitudes, latitudes = ARCS[number]
    events = sk.datasets.global_cmt().query("depth_km <= 60")
    inside = (events["longitude"] % 360).between(*longitudes) & events["latitude"].between(
        *latitudes
    )
    events = sk.segmentation.order_events(events[inside], along)
    normal, slip = sk.mechanisms.normal_and_slip(events["strike"], events["dip"], events["rake"])
    return np.where(np.abs(normal[:, 2:]) > np.abs(slip[:, 2:]), normal, slip)


def real_arc(least_shear: float, count: int, trial: int, method: str) -> dict:
    random, normals = np.random.default_rng([trial, count]), arc_normals(trial % len(ARCS))
    able = np.zeros(len(normals), bool)
    while able.mean() < 0.7:
        tensor = trials.random_tensor(random)
        able = np.linalg.norm(trials.tractions(tensor, normals)[1], axis=1) > least_shear
    rows = np.sort(random.choice(np.flatnonzero(able), count, replace=False))
    catalog = trials.observe(tensor, normals[rows], random.uniform(8, 25), random)
    return judged([catalog], [], 0, trial, method)


def cloud(tensors: list, count: int, noise: float, trial: int, method: str) -> dict:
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
    labels = sk.partition(catalog, seed=trial, method=method).labels
    shared = pd.crosstab(truth[order], labels).to_numpy()
    if len(tensors) == 1:
        return {"a false cut": shared.shape[1] > 1}
    right = shared[linear_sum_assignment(shared, maximize=True)].sum() / count
    return {"events in the right volume": right, "right number of volumes": shared.shape[1] == 3}


def patchwork(trial: int, method: str) -> dict:
    """The 20 volumes of Lu et al. (1997), Table 1, on a straight slab, as in the course."""
    table = sk.datasets.published_tensors().loc["lu_1997"].filter(regex="^[4-9][a-d]$", axis=0)
    random, parts, boxes = np.random.default_rng(trial), [], []
    for level, ((top, bottom), band) in enumerate(table.groupby(["top_km", "bottom_km"])):
        limits = 400 * np.append(0, band["events"].cumsum()) / band["events"].sum()
        for row, start, end in zip(band.itertuples(), limits, limits[1:], strict=False):
            seed = 100 * trial + len(parts)
            events = sk.simulate_mechanisms(row.stress, row.events, noise=10, seed=seed)
            km, depth = random.uniform([start, top], [end, bottom], (len(events), 2)).T
            west = (depth - 40) / np.tan(np.radians(35))
            events["latitude"] = 59.5 + (0.94 * km + 0.34 * west) / 111
            events["longitude"] = -151.5 + (0.34 * km - 0.94 * west) / 54
            parts.append(events.assign(depth_km=depth, volume=len(parts)))
            boxes.append(shapely.box(start, level, end, level + 1))
    catalog = pd.concat(parts, ignore_index=True)
    labels = sk.partition(catalog, min_events=10, seed=trial, method=method).labels
    shared = pd.crosstab(catalog["volume"], labels).to_numpy()
    matched = (2 * shared > shared.sum(axis=0)) & (2 * shared > shared.sum(axis=1)[:, None])
    found = {"volumes": shared.shape[1], "that match a true one": matched.sum()}
    if method == "bayes":
        found["told apart, given the true walls"] = told_apart(parts, boxes, trial)
    return found | {"events with their own kind": shared.max(axis=0).sum() / len(catalog)}


def told_apart(parts: list, boxes: list, seed: int) -> int:
    """How many volumes are left when neighbours that do not differ in stress are joined."""
    results = [sk.invert_bayes(part, seed=seed) for part in parts]
    alike = np.zeros((len(parts), len(parts)), bool)
    for a, b in combinations(range(len(parts)), 2):
        if (boxes[a] & boxes[b]).length > 0:
            alike[a, b] = bayes_factor(results[a], results[b]) < 2  # a probability under a half
    return connected_components(alike, directed=False)[0]


CASES: dict[str, Callable[[int, str], dict]] = {
    "random tensors 50–70° apart, 25 + 25, 20°": partial(random_tensors, 20),
    "random tensors 50–70° apart, 25 + 25, 30°": partial(random_tensors, 30),
    "random tensor, 25 + 25, 20°": partial(one_stress, "varied", [20, 20], 25),
    "random tensor, 25 at 8° + 25 at 25°": partial(one_stress, "varied", [8, 25], 25),
    "random tensor, families of 25 + 25": partial(one_stress, 1, [15, 15], 25),
    "long, 200 + 200, 20°": partial(one_stress, "varied", [20, 20], 200),
    "long, 200 at 8° + 200 at 25°": partial(one_stress, "varied", [8, 25], 200),
    "long, families of 200 + 200": partial(one_stress, 1, [15, 15], 200),
    "real arc, 100 planes with shear": partial(real_arc, 0.25, 100),
    "real arc, 400 planes with shear": partial(real_arc, 0.25, 400),
    "real arc, any 400 planes": partial(real_arc, 0, 400),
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
    "patchwork of 20 volumes, 314, 10°": patchwork,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    parser.add_argument("--method", choices=["rotation", "bayes"], help="the default is both")
    options = parser.parse_args()
    for name, case in CASES.items():
        for method in [options.method] if options.method else ["rotation", "bayes"]:
            if options.only in name:
                found = pd.DataFrame(case(trial, method) for trial in range(options.trials))
                means = found.astype(float).mean().items()
                shown = [f"{k} {v:.1%}" if v <= 1 else f"{k} {v:.1f}" for k, v in means]
                print(f"{name}, {method}: ", "; ".join(shown), flush=True)


if __name__ == "__main__":
    main()
