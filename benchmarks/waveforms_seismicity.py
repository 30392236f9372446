"""How often the errors of `stresskit.seismicity` cover a known truth.

Run ``python benchmarks/waveforms_seismicity.py``. It prints the table of docs/seismicity.md.
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr

from stresskit import seismicity
from stresskit.relocation import simulate_fault

TRIALS = 200


def b_score(count: int, completeness: float | str, seed: int) -> list[float]:
    """b is 1. Half of the events are detected at magnitude 0.95, and 98% at 1.35."""
    random = np.random.default_rng(seed)
    every = random.exponential(1 / np.log(10), 20 * count)
    detected = every[random.random(len(every)) < ndtr((every - 0.95) / 0.2)][:count]
    fit = seismicity.b_value(detected.round(1), completeness=completeness, bootstrap=50, seed=seed)
    return [(fit.b - 1) / fit.b_error]


def p_score(count: int, seed: int) -> list[float]:
    """p is 1.1 and c is 0.05 days, for 100 days."""
    ends = np.array([100.05, 0.05]) ** -0.1
    days = np.random.default_rng(seed).uniform(*ends, count) ** -10 - 0.05
    fit = seismicity.fit_omori(days, end_days=100)
    return [(fit.p - 1.1) / fit.p_error]


def plane_scores(count: int, outliers: int, part: slice, seed: int) -> list[float]:
    size = {"length_km": 6, "width_km": 4, "thickness_km": 0.1}
    events = simulate_fault(count, depth_km=30, strike=300, dip=75, seed=seed, **size)
    if outliers:
        spread = {"length_km": 12, "width_km": 12, "thickness_km": 4}
        events = pd.concat([events, simulate_fault(outliers, depth_km=32, seed=seed + 1, **spread)])
    fit = seismicity.fit_plane(events, bootstrap=200, seed=seed)
    misses = np.subtract([fit.strike, fit.dip, fit.length_km, fit.width_km], [300, 75, 6, 4])
    errors = fit.strike_error, fit.dip_error, fit.length_error_km, fit.width_error_km
    return (misses / errors)[part].tolist()


ANGLES, SIZES = slice(0, 2), slice(2, 4)
CASES: dict[str, Callable[[int], list[float]]] = {
    "b, 3,000 events, completeness given": partial(b_score, 3000, 1.5),
    'b, 300 events, `"stability"`': partial(b_score, 300, "stability"),
    'b, 3,000 events, `"stability"`': partial(b_score, 3000, "stability"),
    'b, 3,000 events, `"curvature"`': partial(b_score, 3000, "curvature"),
    "p, 50 aftershocks": partial(p_score, 50),
    "p, 1,000 aftershocks": partial(p_score, 1000),
    "Strike and dip, 10 events": partial(plane_scores, 10, 0, ANGLES),
    "Strike and dip, 100 events and 25 outliers": partial(plane_scores, 100, 25, ANGLES),
    "Length and width, the same": partial(plane_scores, 100, 25, SIZES),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"| {TRIALS} catalogues each | One error | Two errors |\n| --- | --- | --- |")
    for name, score in CASES.items():
        scores = np.abs([score(seed) for seed in range(TRIALS)])
        print(f"| {name} | {np.mean(scores < 1):.0%} | {np.mean(scores < 2):.0%} |", flush=True)
