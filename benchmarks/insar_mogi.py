"""Mogi fits beside a plain global search, and how often their error bars hold the truth.

    python benchmarks/insar_mogi.py [speed] [coverage]

The baseline is scipy's differential evolution over all the parameters, on the same cost.
"""

import sys
import time

import numpy as np
import pandas as pd
from scipy import optimize

from stresskit import insar

TRUTH = insar.MogiSource(east_km=1, north_km=-2, depth_km=3, volume_change_m3=4e6)
LOOK = insar.ERS1.line_of_sight


def scene(side: int, atmosphere_m: float, seed: int) -> pd.DataFrame:
    """A square of 20 km, from a simulated pair with 9 looks."""
    flat, pixel_m = np.zeros((3 * side, 3 * side)), 20_000 / side
    options = {"sources": TRUTH, "coherence": 0.7, "atmosphere_m": atmosphere_m, "seed": seed}
    pair = insar.simulate_pair(flat, insar.ERS1, pixel_m=pixel_m / 3, **options)
    return insar.to_points(insar.two_pass(pair, flat).displacement_m, LOOK, pixel_m=pixel_m)


def evolve(points: pd.DataFrame) -> float:
    east, north, data = points[["east_km", "north_km", "los_m"]].to_numpy().T

    def cost(x: np.ndarray) -> float:
        source = insar.MogiSource(east_km=x[0], north_km=x[1], depth_km=x[2], volume_change_m3=x[3])
        return np.var(data - LOOK @ insar.mogi_displacement(source, east, north))

    bounds = [(-30, 30), (-30, 30), (0.01, 60), (-1e8, 1e8)]
    return optimize.differential_evolution(cost, bounds, tol=1e-3, seed=0).x[2]


def speed() -> None:
    points = scene(150, 0.003, 0)
    insar.fit_mogi(points[::100])
    runs = {
        "fit_mogi, every pixel": lambda: insar.fit_mogi(points).source.depth_km,
        "quadtree, then fit_mogi": lambda: insar.fit_mogi(insar.quadtree(points)).source.depth_km,
        "differential evolution, every pixel": lambda: evolve(points),
    }
    print(f"{len(points):,} points")
    for name, run in runs.items():
        start = time.perf_counter()
        depth = run()
        print(f"  {name:<36} {time.perf_counter() - start:6.2f} s, depth {depth:.3f} km")


def coverage(trials: int = 60) -> None:
    for atmosphere_m in (0.0, 0.002, 0.005):
        scenes = (scene(70, atmosphere_m, seed) for seed in range(trials))
        fits = pd.concat(insar.fit_mogi(points).table for points in scenes)
        held = np.abs(fits.depth_km - TRUTH.depth_km) < 1.96 * fits.depth_error_km
        print(
            f"Atmosphere {1000 * atmosphere_m:.0f} mm: depth {fits.depth_km.mean():.3f} km, "
            f"scatter {fits.depth_km.std():.3f}, stated {fits.depth_error_km.median():.3f}; "
            f"{held.sum()} of {trials} 95% intervals hold the truth"
        )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["speed", "coverage"]:
        {"speed": speed, "coverage": coverage}[part]()
