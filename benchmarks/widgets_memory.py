"""Growth in memory, widgets and figures over 500 updates of each app, every one of them drawn.

The baseline makes a new pyplot figure for each update, as a plain callback would. For Linux.
Name cases to run only those: ``python benchmarks/widgets_memory.py StressExplorer baseline``.
"""

import sys

from _measure import in_new_process

SCRIPT = """
import gc, ipywidgets, matplotlib
matplotlib.use("Agg")
matplotlib.rcParams["figure.max_open_warning"] = 0
import matplotlib.pyplot as plt
import stresskit as sk
from stresskit import widgets

catalog = sk.datasets.aleutians().iloc[:60]
def turned(n): return sk.StressTensor((n % 360, 10), (n % 360, 80), n % 100 / 100)
{set_up}

def census(updates):
    for n in updates:
        {update}
    gc.collect()
    resident = next(s.split()[1] for s in open("/proc/self/status") if s.startswith("VmRSS"))
    return int(resident) / 1024, len(ipywidgets.widgets.widget._instances), len(plt.get_fignums())

before, after = census(range(20)), census(range(20, 520))
print("{{:10.0f}}{{:10}}{{:10}}".format(*(new - old for old, new in zip(before, after))))
"""
CASES = {
    "StressExplorer": (
        "app = widgets.StressExplorer(catalog)",
        "app.window.value = n % 45, n % 45 + 15; app.result",
    ),
    "SegmentationExplorer": (
        "app = widgets.SegmentationExplorer(catalog); app.result",
        "app.picker.value = turned(n); app._curve_worker.wait()",
    ),
    "MisfitExplorer": (
        "app = widgets.MisfitExplorer()",
        "app.picker.value = turned(n); app._worker.wait(); app.picker._worker.wait()",
    ),
    "baseline": ("", "sk.plot.stress_axes(turned(n)).figure.canvas.draw()"),
}

if __name__ == "__main__":
    print(f"{'Growth over 500 updates':26}{'MB':>10}{'widgets':>10}{'figures':>10}{'peak MB':>10}")
    for name in sys.argv[1:] or CASES:
        set_up, update = CASES[name]
        _, peak, growth = in_new_process(SCRIPT.format(set_up=set_up, update=update))
        print(f"{name:26}{growth}{peak:10.0f}", flush=True)
