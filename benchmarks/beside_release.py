"""The longest waits, beside those of an earlier commit, in one run. For Linux.

python benchmarks/beside_release.py [--commit 2e026d2] [--only TEXT]

The case of hypoDD needs the folder named by STRESSKIT_DATA.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from _measure import in_new_process

ROOT = Path(__file__).parents[1]
SET_UP = """
import time, numpy as np, pandas as pd, stresskit as sk
world = sk.datasets.global_cmt()
puget = sk.datasets.western_washington().query("region == 'puget_sound'")
def box(west, east, south, north):
    return world[(world.longitude % 360).between(west, east) & world.latitude.between(south, north)]
def four_segments(count):
    first, second = (sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2))
    tensors = first, second, sk.StressTensor((60, 5), (300, 80), 0.5), first
    sizes = [count * share // 100 for share in (20, 35, 15, 30)]
    parts = [sk.simulate_mechanisms(*it, noise=10, seed=it[1]) for it in zip(tensors, sizes)]
    return pd.concat(parts, ignore_index=True).assign(km=np.arange(count))
def invert(events):
    result = sk.invert(events)
    result.confidence(0.95)
    return f"F {result.mean_misfit:.3f}"
def segment(events, along="km"):
    return sk.segment(events, along, seed=0).boundaries["events_before"].tolist()
"""
TIMED = """
{warm}
given, times = {given}, []
while sum(times) < 1:
    start = time.perf_counter()
    answer = {work}
    times.append(time.perf_counter() - start)
print(np.median(times), answer)
"""
INVERT = {"warm": "invert(puget)", "work": "invert(given)"}
SEGMENT = {"warm": "segment(four_segments(400))", "work": "segment(given)"}
WARM = {
    "invert, 76 events": INVERT | {"given": "puget"},
    **{
        f"invert, {count:,} events": INVERT | {"given": f"world.sample({count}, random_state=0)"}
        for count in (1200, 12_000, 48_000)
    },
    "compare Tibet with Tonga": {
        "warm": "sk.invert(puget[:30]).compare(sk.invert(puget[30:]), seed=0)",
        "given": "(sk.invert(box(78, 100, 28, 37)), sk.invert(box(180, 188, -25, -14)))",
        "work": "given[0].compare(given[1], seed=0).p_value",
    },
    "segment, 400 events": SEGMENT | {"given": "four_segments(400)"},
    "segment, 4,000 events": SEGMENT | {"given": "four_segments(4000)"},
    "segment, Tonga by depth": SEGMENT
    | {"given": "box(180, 188, -25, -14)", "work": "segment(given, 'depth_km')"},
    "segment, 48,000 events": SEGMENT | {"given": "four_segments(48_000)"},
}
TOO_SLOW_BEFORE = {"segment, 48,000 events"}
TURNS = {
    "invert, 76 events": 3,
    "compare Tibet with Tonga": 3,
    "shell: invert, compiling": 3,
    "shell: invert": 11,
    "shell: hypodd": 11,
}
SHELL = "import sys, stresskit.cli; sys.exit(1) if stresskit.cli.main({!r}) else None"


def warm(case: dict[str, str], **environment: str) -> tuple[float, str]:
    _, megabytes, printed = in_new_process(SET_UP + TIMED.format(**case), **environment)
    seconds, answer = printed.split(" ", 1)
    return float(seconds), f"{megabytes:.0f} MB, {answer}"


def whole_process(arguments: list[str], cold: bool, **environment: str) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as empty:
        cache = {"NUMBA_CACHE_DIR": empty} if cold else {}
        seconds, megabytes, _ = in_new_process(SHELL.format(arguments), **environment | cache)
    return seconds, f"{megabytes:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default="2e026d2")
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", options.commit, "stresskit"], cwd=ROOT)
        os.chdir(folder)
        Path("old").mkdir()
        subprocess.run(["tar", "-x", "-C", "old"], input=archive, check=True)
        in_new_process(SET_UP + "sk.write_catalog(puget, 'puget.csv')")
        cases = {name: (warm, case) for name, case in WARM.items()}
        cases["shell: invert, compiling"] = whole_process, ["invert", "puget.csv"], True
        cases["shell: invert"] = whole_process, ["invert", "puget.csv"], False
        if "STRESSKIT_DATA" in os.environ:
            shutil.copytree(Path(os.environ["STRESSKIT_DATA"], "hypodd/calaveras"), "calaveras")
            in_new_process(SHELL.format(["ph2dt", "calaveras/ph2dt.inp"]))
            cases["shell: hypodd"] = whole_process, ["hypodd", "calaveras/hypoDD.inp"], False
        for name, (measure, *given) in cases.items():
            if options.only not in name:
                continue
            trees = {options.commit: Path(folder, "old"), "now": ROOT}
            runs = {label: [] for label in trees if label == "now" or name not in TOO_SLOW_BEFORE}
            # By turns, since the speed of a shared machine drifts.
            for _ in range(TURNS.get(name, 1)):
                for label, done in runs.items():
                    # As in an installation, the modules are compiled to bytecode once.
                    where = {"PYTHONPATH": str(trees[label]), "PYTHONDONTWRITEBYTECODE": ""}
                    done.append(measure(*given, **where))
            for label, done in runs.items():
                seconds, more = statistics.median_low(done)
                print(f"{name}, {label}: {seconds:.3g} s, {more}", flush=True)


if __name__ == "__main__":
    main()
