"""Time and memory from files to files, for 2,300 and 23,000 simulated events in one cluster.

Run: python benchmarks/relocation_scale.py
"""

import math
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from stresskit import relocation as dd
from stresskit.io import hypodd

MODEL = dd.VelocityModel([0, 24, 40, 76], [4.9, 7.4, 7.9, 8.29], vp_vs=1.76)
PH2DT = "station.dat\nphases.pha\n0 200 10 10 8 8 50\n"
HYPODD = """hypoDD_2
dt.cc
dt.ct
event.sel
station.sel
hypoDD.loc
hypoDD.reloc
hypoDD.sta


3 3 400
0 8 -9 -9 -9
2 2 0 4
4 0.01 0.005 -9 -9 1 0.5 -9 -9 {damping}
4 0.01 0.005 -9 -9 1 0.5 8 4 {damping}
4 1 0.5 -9 2 0.05 0.025 8 4 {damping}
4 1 0.5 8 2 0.05 0.025 8 4 {damping}
0
4 1.76
0 24 40 76
4.9 7.4 7.9 8.29
0
"""


def write_case(folder: Path, count: int) -> None:
    """A fault whose area grows with the number of events, under 20 stations."""
    place = {"longitude": -149.0, "latitude": 64.5}
    size = math.sqrt(count / 23_000)
    truth = dd.simulate_fault(
        count,
        **place,
        depth_km=14,
        dip=80,
        length_km=80 * size,
        width_km=20 * size,
        thickness_km=0.3,
        seed=0,
    )
    stations = dd.simulate_network(20, **place, radius_km=120, seed=0)
    scene = dd.simulate_times(
        truth, stations, MODEL, picked=0.8, correlated=0.5, outliers=0.01, seed=0
    )
    hypodd.write_phases(scene.catalog, scene.picks, folder / "phases.pha")
    hypodd.write_stations(stations, folder / "station.dat")
    hypodd.write_correlation_times(scene.correlation_times, folder / "dt.cc")
    truth.to_pickle(folder / "truth.pickle")
    # DAMP must grow as the root of the number of equations to have the same effect.
    damping = 0.2 * math.sqrt(len(scene.catalog_times) + len(scene.correlation_times))
    (folder / "ph2dt.inp").write_text(PH2DT)
    (folder / "hypoDD.inp").write_text(HYPODD.format(damping=round(damping)))


def run_case(folder: Path) -> str:
    start = time.perf_counter()
    hypodd.run_ph2dt(folder / "ph2dt.inp")
    paired = time.perf_counter()
    result = hypodd.run_hypodd(folder / "hypoDD.inp")
    done = time.perf_counter()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    error = dd.compare_locations(result.catalog, pd.read_pickle(folder / "truth.pickle"))
    return (
        f"{len(result.catalog):6,} events, {len(result.residuals):9,} times: "
        f"ph2dt {paired - start:.1f} s, hypodd {done - paired:.1f} s, peak {peak:.2f} GB, "
        f"median {error['distance_m'].median():.0f} m from the truth"
    )


def main() -> None:
    # Cases are made in one process and run in another, whose peak memory is then the run's own.
    maker, runner = (ProcessPoolExecutor(1, get_context("spawn")) for _ in range(2))
    with maker, runner:
        for count in 100, 2_300, 23_000:
            with tempfile.TemporaryDirectory() as folder:
                maker.submit(write_case, Path(folder), count).result()
                line = runner.submit(run_case, Path(folder)).result()
            if count > 100:  # the first case loads the kernels
                print(line, flush=True)


if __name__ == "__main__":
    main()
