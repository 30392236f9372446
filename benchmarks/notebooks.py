"""Time and peak memory of each notebook in a fresh kernel, against a minute and 1 GB. For Linux.

python benchmarks/notebooks.py [--cold]

With --cold each notebook starts with no compiled kernels, as if it were the first one opened.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from _measure import PEAK_KB
from nbclient import NotebookClient


def measure(path: Path, cold: bool) -> tuple[float, float]:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(PEAK_KB))
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        start = time.perf_counter()
        NotebookClient(notebook).execute(cwd=folder, env=environment)
        seconds = time.perf_counter() - start
    return seconds, int(notebook.cells[-1].outputs[0].text) / 1024


if __name__ == "__main__":
    for path in sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb")):
        seconds, megabytes = measure(path, "--cold" in sys.argv)
        over = "  over the budget" * (seconds > 60 or megabytes > 1024)
        print(f"{path.stem:<24}{seconds:5.0f} s{megabytes:6.0f} MB{over}", flush=True)
