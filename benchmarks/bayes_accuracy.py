"""How often `invert_bayes` holds a known stress, beside `invert` and `invert_linear`.

    python benchmarks/bayes_accuracy.py [PART ...] [--trials 200] [--sizes 12 30 100 300]

The parts are scenarios, real_planes, broken, uncertainties and california. All of them take about
90 minutes on one core.
"""

import argparse
import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import stress_trials as trials
from scipy.spatial import KDTree

import stresskit as sk

SIZES = (12, 30, 100, 300)
BINS = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]


def tensor_error(result, tensor):
    return trials.angle_between(tensor, trials.as_array(result.stress))


def score(tensor, catalog, seed, rivals=True):
    truth = sk.StressTensor(**trials.as_arguments(tensor))
    result = sk.invert_bayes(catalog, seed=seed)
    region, best = result.confidence(0.95), result.stress
    shmax = best.shmax + (truth.shmax - best.shmax + 90) % 180 - 90
    row = {
        "error": tensor_error(result, tensor),
        "radius": region.tensor_radius,
        "95%": region.contains(truth),
        "68%": result.confidence(0.68).contains(truth),
        "σ1": best.sigma1.angle_to(truth.sigma1) <= region.radius["sigma1"],
        "R": region.R[0] <= truth.R <= region.R[1],
        "SHmax": region.shmax[0] <= shmax <= region.shmax[1],
        "warned": bool(result.warnings),
    }
    if rivals:
        rotation = sk.invert(catalog)
        row["invert error"] = tensor_error(rotation, tensor)
        row["invert 95%"] = rotation.confidence(0.95).contains(truth)
        row["linear error"] = tensor_error(sk.invert_linear(catalog, seed=seed), tensor)
    return row, result


def summarise(name, count, rows):
    """Medians of angles, and percentages."""
    table = pd.DataFrame(rows)
    cells = [
        f"{key} {100 * column.mean():.1f}%"
        if column.dtype == bool
        else f"{key} {column.median():.1f}°"
        for key, column in table.items()
    ]
    print(f"{name:26}{count:4}  " + "  ".join(cells), flush=True)


def reliability(title, chances, happened):
    table = pd.DataFrame({"said": np.concatenate(chances), "so": np.concatenate(happened)})
    groups = table.groupby(pd.cut(table["said"], BINS, include_lowest=True), observed=True)
    print(f"\n{title}\n{groups.mean().round(3).assign(events=groups.size()).to_string()}")


def scenarios(count_of_trials):
    faults, given, outliers, wild, seeds = [], [], [], [], []
    for count in SIZES:
        for number, name in enumerate(trials.SCENARIOS):
            rows = []
            for seed in range(count_of_trials):
                tensor, catalog = trials.trial(
                    name, count, np.random.default_rng([number, count, seed])
                )
                row, result = score(tensor, catalog, seed)
                rows.append(row)
                faults.append(result.events["fault_probability"])
                given.append(catalog["given_slipped"])
                outliers.append(result.events["outlier_probability"])
                wild.append(catalog["is_outlier"])
                if seed < 10:
                    again = sk.invert_bayes(catalog, seed=seed + 1000)
                    seeds.append(
                        tensor_error(again, trials.as_array(result.stress)) / row["radius"]
                    )
            summarise(name, count, rows)
    print(
        "\nTwo seeds apart, in radii: median, 90%, most", np.quantile(seeds, [0.5, 0.9, 1]).round(2)
    )
    reliability("The given plane is the fault", faults, given)
    reliability("An outlier", outliers, wild)


def positions(catalog):
    east, north = np.radians(catalog[["longitude", "latitude"]].to_numpy().T)
    unit = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return unit * (6371 - catalog[["depth_km"]].to_numpy())


@cache
def global_planes():
    catalog = sk.datasets.global_cmt()
    normals = sk.mechanisms.normal_and_slip(catalog["strike"], catalog["dip"], catalog["rake"])[0]
    return KDTree(positions(catalog)), normals


def on_real_planes(count, random, least_shear):
    """The planes nearest a random event of Global CMT, made to slip under a random stress."""
    tree, normals = global_planes()
    near = normals[tree.query(tree.data[random.integers(tree.n)], 3 * count)[1]]
    while True:
        tensor = trials.random_tensor(random)
        able = near[np.linalg.norm(trials.tractions(tensor, near)[1], axis=1) > least_shear]
        if len(able) >= count:
            return tensor, trials.observe(tensor, able[:count], random.uniform(10, 25), random)


def real_planes(count_of_trials):
    for count in SIZES:
        for name, least in {"real planes with shear": 0.25, "real planes, any": 0}.items():
            randoms = (np.random.default_rng([count, seed]) for seed in range(count_of_trials))
            cases = (on_real_planes(count, random, least) for random in randoms)
            summarise(name, count, [score(*case, seed)[0] for seed, case in enumerate(cases)])


def uneven_errors(faults, count, random):
    """Errors in strike, dip and rake of 8°, 12° and 25°, as a network might have."""
    tensor = trials.random_tensor(random)
    clean = trials.observe(tensor, trials.fault_normals(tensor, faults, count, random), 0, random)
    angles = clean[["strike", "dip", "rake"]].to_numpy() + random.normal(size=(count, 3)) * [
        8,
        12,
        25,
    ]
    strike, dip, rake = angles.T
    flipped = (dip < 0) | (dip > 90)
    rake = np.where(dip < 0, rake + 180, np.where(dip > 90, -rake, rake))
    dip = np.where(dip > 90, 180 - dip, np.abs(dip))
    planes = {
        "strike": (strike + 180 * flipped) % 360,
        "dip": dip,
        "rake": (rake + 180) % 360 - 180,
    }
    return tensor, pd.DataFrame(planes)


def uneven_stress(count, random):
    """Each fault feels the mean stress and a disturbance a third as large."""
    tensor, rows = trials.random_tensor(random), []
    for _ in range(count):
        disturbance = random.normal(size=(3, 3)) * 0.055
        local = tensor + disturbance + disturbance.T
        rows.append(
            trials.observe(local, trials.fault_normals(local, "varied", 1, random), 10, random)
        )
    return tensor, pd.concat(rows, ignore_index=True)


def aftershocks(count, random):
    """Four events in five break one fault; the rest are varied."""
    tensor = trials.random_tensor(random)
    parts = [(1, count - count // 5), ("varied", count // 5)]
    normals = np.concatenate([trials.fault_normals(tensor, *part, random) for part in parts])
    return tensor, trials.observe(tensor, normals, 20, random)


def extreme_ratio(count, random):
    axes = np.linalg.eigh(trials.random_tensor(random))[1]
    tensor = axes @ np.diag([1, random.choice([0.001, 0.999]), 0]) @ axes.T
    return trials.trial("varied faults, 15°", count, random, tensor)


def broken(count_of_trials):
    makers = {
        "uneven errors, varied": lambda *args: uneven_errors("varied", *args),
        "uneven errors, 3 families": lambda *args: uneven_errors(3, *args),
        "uneven stress": uneven_stress,
        "a sequence on a background": aftershocks,
        "R of 0 or 1": extreme_ratio,
    }
    for name, make in makers.items():
        cases = (make(60, np.random.default_rng(seed)) for seed in range(count_of_trials))
        summarise(name, 60, [score(*case, seed)[0] for seed, case in enumerate(cases)])


def uncertainties(count_of_trials):
    """Errors from 5° to 45°, stated with a scatter of a quarter, or as three grades of weight."""
    rows = {"nothing stated": [], "uncertainty": [], "weight": []}
    for seed in range(count_of_trials):
        random = np.random.default_rng(seed)
        tensor, noise = trials.random_tensor(random), random.uniform(5, 45, 30)
        normals = trials.fault_normals(tensor, "varied", 30, random)
        each = (trials.observe(tensor, normals[[n]], noise[n], random) for n in range(30))
        catalog, stated = pd.concat(each, ignore_index=True), noise * random.lognormal(0, 0.25, 30)
        grades = np.select([stated < 18, stated < 30], [1, 0.3], 0.1)
        columns = [{}, {"uncertainty": stated}, {"weight": grades}]
        for kept, column in zip(rows.values(), columns, strict=True):
            kept.append(score(tensor, catalog.assign(**column), seed, rivals=False)[0])
    for name, kept in rows.items():
        summarise(name, 30, kept)


def california(count_of_trials):
    """Real events: 15 at a place, against the tensor of 200 later ones there. It needs the data."""
    folder = Path(os.environ["STRESSKIT_DATA"], "southern_california")
    catalog = pd.concat(map(sk.read_catalog, sorted(folder.iterdir())), ignore_index=True)
    early = catalog[catalog["time"].dt.year < 2015]
    late = catalog[(catalog["time"].dt.year >= 2015) & catalog["quality"].isin(["A", "B"])]
    near_early, near_late = KDTree(positions(early)), KDTree(positions(late))
    rows = []
    for seed in range(count_of_trials):
        random = np.random.default_rng(seed)
        place = near_late.data[random.integers(near_late.n)]
        later = sk.invert_bayes(late.iloc[near_late.query(place, 200)[1]], seed=seed).stress
        few = early.iloc[near_early.query(place, 200)[1]].sample(15, random_state=seed)
        results = {
            "with uncertainties": sk.invert_bayes(few, seed=seed),
            "without": sk.invert_bayes(few[["strike", "dip", "rake"]], seed=seed),
            "invert": sk.invert(few),
            "linear": sk.invert_linear(few, seed=seed),
        }
        errors = {name: tensor_error(it, trials.as_array(later)) for name, it in results.items()}
        held = {
            f"{n} 95%": results[n].confidence().contains(later)
            for n in ("with uncertainties", "invert")
        }
        rows.append(errors | held)
    summarise("southern California", 15, rows)
    gain = pd.DataFrame(rows).eval("without - `with uncertainties`")
    print(f"The uncertainties gain {gain.mean():.2f}° ± {gain.sem():.2f}°")


if __name__ == "__main__":
    parts = [scenarios, real_planes, broken, uncertainties, california]
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    options = parser.parse_args()
    SIZES = options.sizes
    for part in parts:
        if part.__name__ in (options.parts or [part.__name__]):
            print(f"\n{part.__name__}")
            part(options.trials)
