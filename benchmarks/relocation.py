"""Calaveras from files to files, beside the hypoDD 2.1b baseline and the package ``hypodd``.

Run: python benchmarks/relocation.py
For the peer: pip install --no-deps --target PEER hypodd, and put PEER on PYTHONPATH.
"""

import contextlib
import importlib
import io
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from yardstick import peer_seconds

from stresskit.datasets._download import fetch_folder
from stresskit.io import hypodd
from stresskit.relocation import compare_locations


def timed(work: Callable[[], object], runs: int) -> tuple[float, float]:
    """Wall and CPU seconds, children included: medians."""
    times = []
    for _ in range(runs):
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        with contextlib.redirect_stdout(io.StringIO()):
            work()
        times.append((time.perf_counter() - wall, sum(os.times()[:4]) - cpu))
    return statistics.median(t[0] for t in times), statistics.median(t[1] for t in times)


def main() -> None:
    warnings.simplefilter("ignore")
    source = fetch_folder("hypodd/calaveras").absolute()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in "Calaveras.pha", "dt.cc", "hypoDD.inp", "ph2dt.inp", "station.dat":
            shutil.copyfile(source / name, name)
        hypodd.run_ph2dt("ph2dt.inp")
        hypodd.run_hypodd("hypoDD.inp")
        print(f"ph2dt: {timed(partial(hypodd.run_ph2dt, 'ph2dt.inp'), 5)[0]:.2f} s")
        Path("no_rays.inp").write_text(Path("hypoDD.inp").read_text().replace("hypoDD.src", ""))
        baseline = peer_seconds("hypodd_calaveras")
        print(f"hypoDD 2.1b baseline, without hypoDD.src: {baseline:.1f} s")

        def report(label: str, work: Callable[[], object], runs: int) -> None:
            wall, cpu = timed(work, runs)
            print(f"{label:42}{wall:7.2f} s{cpu:7.2f} CPU s{baseline / wall:7.2f}×", flush=True)

        report("stresskit, without hypoDD.src", partial(hypodd.run_hypodd, "no_rays.inp"), 5)
        report("stresskit, all files", partial(hypodd.run_hypodd, "hypoDD.inp"), 5)
        code = "from stresskit.cli import main; main(['hypodd', 'no_rays.inp'])"
        command = partial(subprocess.run, [sys.executable, "-c", code], capture_output=True)
        report("stresskit, in a new process, with imports", command, 3)
        ours = hypodd.read_locations("hypoDD.reloc")

        try:
            peer = importlib.import_module("hypodd.hypoDD")
        except ImportError:
            print("The package hypodd is missing: see the top of this script")
            return
        one_iteration = re.sub(r"(?m)^  5 ", "  1 ", Path("no_rays.inp").read_text(), count=1)
        Path("warm.inp").write_text(re.sub(r"(?m)^  5 ", "  0 ", one_iteration))
        timed(partial(peer.run_hypoDD, "warm.inp"), 1)  # compiles its kernels
        Path("hypoDD.reloc").unlink()
        report("hypodd, without hypoDD.src", partial(peer.run_hypoDD, "no_rays.inp"), 1)
        apart = compare_locations(ours, hypodd.read_locations("hypoDD.reloc"))["distance_m"]
        print(f"Its {len(apart)} events lie a median {apart.median():.0f} m from ours")


if __name__ == "__main__":
    main()
