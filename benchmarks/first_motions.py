"""CPU time an event for the Northridge polarities, beside SKHASH at a 5° grid and 30 trials.

SKHASH needs NumPy 1, and so an environment of its own:

    python -m venv skhash && skhash/bin/pip install skhash==1.1.5
    python benchmarks/first_motions.py skhash/bin/SKHASH

The polarities are first_motions/ in the folder named by STRESSKIT_DATA.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import stresskit as sk
from stresskit.mechanisms import kagan_angle

CONTROL = {
    "input_format": "skhash",
    "fpfile": "picks.csv",
    "outfile1": "mechanisms.csv",
    "nmc": 30,
    "dang": 5,
    "num_cpus": 1,
}


def ours(picks: pd.DataFrame) -> float:
    start = time.process_time()
    sk.fit_first_motions(picks, step=5, trials=30, seed=0)
    return time.process_time() - start


def skhash(program: Path, picks: pd.DataFrame) -> tuple[float, pd.DataFrame]:
    """CPU seconds, less those of starting up, and each event's first solution."""
    table = picks[["event_id", "azimuth"]].assign(
        station=[f"S{row}" for row in range(len(picks))],  # it refuses a station read twice
        network="CI",
        location="--",
        channel="EHZ",
        p_polarity=picks.polarity * picks.weight,
        takeoff=180 - picks.takeoff,  # it measures from straight up
        takeoff_uncertainty=10,
        azimuth_uncertainty=5,
    )
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "picks.csv"), index=False)
        Path(folder, "control").write_text("".join(f"${k}\n{v}\n\n" for k, v in CONTROL.items()))
        seconds = run(program, "control", folder) - run(program, "--help", folder)
        return seconds, pd.read_csv(Path(folder, "mechanisms.csv")).drop_duplicates("event_id")


def run(program: Path, argument: str, folder: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([program, argument], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    if len(sys.argv) != 2 or "STRESSKIT_DATA" not in os.environ:
        sys.exit(__doc__)
    picks = pd.read_csv(
        Path(os.environ["STRESSKIT_DATA"], "first_motions", "northridge_polarities.csv")
    )
    catalog = sk.fit_first_motions(picks, seed=0)  # and compile
    own = statistics.median(ours(picks) for _ in range(5)) / len(catalog)
    seconds, theirs = skhash(Path(sys.argv[1]).absolute(), picks)
    peer = seconds / len(theirs)
    angles = pd.Series(kagan_angle(catalog.set_index("event_id").loc[theirs.event_id], theirs))
    print(f"stresskit {own * 1000:.1f} ms, SKHASH {peer * 1000:.0f} ms an event: {peer / own:.0f}×")
    print(f"Kagan angle between them: median {angles.median():.1f}°, largest {angles.max():.1f}°")


if __name__ == "__main__":
    main()
