"""First-motion fits against simulated truth, and against HASH at Northridge over many seeds.

Run: python benchmarks/first_motions_accuracy.py
The second part needs first_motions/ in the folder named by STRESSKIT_DATA.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

import stresskit as sk
from stresskit.mechanisms import kagan_angle, p_radiation, plane_from_vectors

EVENTS, WRONG, TAKEOFF_ERROR, SEEDS = 200, 0.07, 10.0, 50


def simulated(count: int, wrong_fraction: float) -> dict[str, float]:
    """Random mechanisms, each seen along `count` random rays."""
    random = np.random.default_rng(count)
    frames = Rotation.random(EVENTS, rng=random).as_matrix()
    truth = np.array(plane_from_vectors(frames[:, 0], frames[:, 1]))
    event = np.repeat(np.arange(EVENTS), count)
    azimuth = random.uniform(0, 360, event.size)
    takeoff = np.degrees(np.arccos(random.uniform(-0.9, 0.9, event.size)))
    actual = np.clip(random.normal(takeoff, TAKEOFF_ERROR), 0, 180)
    polarity = np.sign(p_radiation(*truth[:, event], azimuth, actual))
    polarity[random.random(event.size) < WRONG] *= -1
    picks = {"event_id": event, "azimuth": azimuth, "takeoff": takeoff, "polarity": polarity}
    catalog = sk.fit_first_motions(pd.DataFrame(picks), wrong_fraction=wrong_fraction, seed=0)
    catalog = catalog.dropna(subset="strike")
    error = kagan_angle(catalog, tuple(truth[:, catalog.event_id]))
    return {
        "median error": np.median(error),
        "median uncertainty": catalog.uncertainty.median(),
        "error within uncertainty": np.mean(error <= catalog.uncertainty),
        "second solution": catalog.alternative_strike.notna().mean(),
    }


def northridge(folder: Path) -> pd.DataFrame:
    picks = pd.read_csv(folder / "northridge_polarities.csv")
    solutions = pd.read_csv(folder / "northridge_hash_solutions.csv").query("solution == 1")
    reference = solutions.set_index("event_id").loc[picks.event_id.unique()]
    angles = [kagan_angle(sk.fit_first_motions(picks, seed=s), reference) for s in range(SEEDS)]
    table = pd.DataFrame({"median": np.median(angles, axis=1), "largest": np.max(angles, axis=1)})
    return pd.concat([table.head(1).rename({0: "seed 0"}), table.agg(["min", "max"])])


def main() -> None:
    cases = {(f, count): simulated(count, f) for f in (0.1, 0.02) for count in (10, 20, 40, 80)}
    print(pd.DataFrame(cases).T.rename_axis(["wrong_fraction", "picks"]).round(2).to_string())
    folder = Path(os.environ.get("STRESSKIT_DATA", ""), "first_motions")
    if folder.is_dir():
        print(f"\nKagan angle from HASH, {SEEDS} seeds\n{northridge(folder).round(1)}")


if __name__ == "__main__":
    main()
