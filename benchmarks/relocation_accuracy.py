"""Agreement with hypoDD 2.1b, and the stated errors against the true ones in simulations.

Run: STRESSKIT_DATA=... python benchmarks/relocation_accuracy.py
"""

import os
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from stresskit import relocation as dd
from stresskit.io import hypodd

LINK = ["event_id_1", "event_id_2", "station", "phase"]
ERRORS = ["east_error_m", "north_error_m", "depth_error_m"]


def against_hypodd(case: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(case, Path(scratch, "case"), copy_function=shutil.copyfile)
        folder.chmod(0o700)
        links = hypodd.run_ph2dt(folder / "ph2dt.inp").catalog_times
        result = hypodd.run_hypodd(folder / "hypoDD.inp")
    print(case.name)
    if (case / "expected/dt.ct.gz").exists():
        theirs = hypodd.read_catalog_times(case / "expected/dt.ct.gz")
        common = len(links[LINK].merge(theirs[LINK]))
        print(f"  links: {common / len(theirs):.2%} found, {len(links) / common - 1:.2%} extra")
    reference = hypodd.read_locations(next(case.glob("expected/*.reloc")))
    apart = dd.compare_locations(result.catalog, reference)["distance_m"]
    print(f"  events: {len(result.catalog)} against {len(reference)}")
    print(f"  apart: median {apart.median():.1f} m, 95% within {apart.quantile(0.95):.1f} m")
    last = result.history.query("cluster == 1").iloc[-1]
    print(f"  RMS: {1000 * last.catalog_rms_s:.1f} and {1000 * last.correlation_rms_s:.2f} ms")


def against_truth(stations: int, correlation: bool) -> dict[str, float]:
    """The RMS of the true errors over the RMS of each estimate; 1 is right, more is optimistic."""
    model, squares = dd.VelocityModel([0, 3], [4.5, 6.0]), []
    for seed in range(5):
        truth = dd.simulate_fault(60, dip=70, seed=seed)
        scene = dd.simulate_times(truth, dd.simulate_network(stations, seed=seed), model, seed=seed)
        result = dd.relocate(
            scene.catalog,
            scene.stations,
            model,
            catalog_times=scene.catalog_times,
            correlation_times=scene.correlation_times if correlation else None,
        )
        jackknife = dd.jackknife(result).events
        estimates = {
            "true": dd.compare_locations(result.catalog, truth)[["east_m", "north_m", "down_m"]],
            "formal": result.catalog[ERRORS],
            "jackknife std": jackknife.filter(like="std"),
            "jackknife error": jackknife[ERRORS],
            "bootstrap error": dd.bootstrap(result, resamples=20, seed=0).events[ERRORS],
        }
        squares.append({name: np.mean(each.to_numpy() ** 2) for name, each in estimates.items()})
    rms = pd.DataFrame(squares).mean() ** 0.5
    return {"true error, m": rms["true"], **(rms["true"] / rms.drop("true"))}


def main() -> None:
    warnings.simplefilter("ignore")
    for name in "hayward", "calaveras", "puna":
        case = Path(os.environ.get("STRESSKIT_DATA", ""), "hypodd", name)
        if (case / "expected").is_dir():
            against_hypodd(case)
    scenes = {
        f"{count} stations, {'both kinds' if both else 'picks'}": against_truth(count, both)
        for count in (10, 25)
        for both in (False, True)
    }
    print(pd.DataFrame(scenes).T.round(2).to_string())


if __name__ == "__main__":
    main()
