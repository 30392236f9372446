"""From moving a control to the redrawn picture, timed inside Chromium, with 400 events.

Needs the extras ``lab`` and ``test``, and Chromium on the PATH. The baseline is what a notebook
would do without these widgets: ``ipywidgets.interact`` around ``invert`` and a new figure.
Name cases to run only those: ``python benchmarks/widgets_latency.py window map``.
"""

import runpy
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

HARNESS = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "browser" / "conftest.py"))

SET_UP = """
import ipywidgets, matplotlib.pyplot as plt
import stresskit as sk
from stresskit import widgets

catalog = sk.datasets.aleutians((1977, 2017))

def plain(start):
    events = catalog.iloc[start : start + 400]
    sk.plot.stress_axes(sk.invert(events), levels=[0.95], ax=sk.plot.pt_axes(events))
    plt.show()
"""
CELLS = {
    "window": "app = widgets.StressExplorer(catalog); app.window.value = (0, 400); app",
    "tensor": """app = widgets.SegmentationExplorer(
        catalog.iloc[:400], "longitude", boundaries=[177.5, 187],
        stress=sk.StressTensor((90, 20), (0, 0), 0.5),
    ); app""",
    "misfit": "app = widgets.MisfitExplorer(); app",
    "map": "app = widgets.MapSelector(sk.datasets.global_cmt()); app",
    "baseline": "ipywidgets.interact(plain, start=(0, 400));",
}


class Gesture(NamedTuple):
    label: str
    picture: str
    control: str = ".noUi-handle"
    moves: int = 20
    pixels: int = 2
    rests: bool = False


WINDOW = {"picture": "[alt^='The stress axes']", "control": ".sk-window .noUi-connect"}
GESTURES = {
    "window": [
        Gesture("StressExplorer, window, during a drag", moves=30, **WINDOW),
        Gesture("StressExplorer, window, from rest", moves=7, rests=True, **WINDOW),
    ],
    "tensor": [Gesture("SegmentationExplorer, azimuth", "[alt^='The cumulative']")],
    "misfit": [Gesture("MisfitExplorer, azimuth", "[alt^='Slip']")],
    "map": [
        Gesture(
            "MapSelector, all Global CMT, depth",
            ".leaflet-events-pane *",
            ".noUi-handle-upper",
            moves=7,
            pixels=-6,
        )
    ],
    "baseline": [Gesture("baseline: interact", ".jp-RenderedImage img", moves=7)],
}

# From the pointer's event to the first frame after the new picture has loaded.
STOPWATCH = """(picture) => {
    window.elapsed = new Promise((resolve, reject) => {
        setTimeout(() => reject(new Error("The picture did not change")), 30000);
        let start = null;
        const moved = (event) => { start = event.timeStamp; };
        const loaded = (event) => {
            if (start === null || !event.target.matches(picture)) return;
            document.removeEventListener("load", loaded, true);
            requestAnimationFrame(() => resolve(performance.now() - start));
        };
        document.addEventListener("pointermove", moved, { capture: true, once: true });
        document.addEventListener("load", loaded, true);
    });
}"""


def settle(lab):
    lab.execute("if 'app' in globals(): app._worker.wait()")
    lab.page.wait_for_timeout(700)


def milliseconds(lab, gesture):
    x, y = lab.point(lab.page.locator(gesture.control).first)
    settle(lab)
    lab.page.mouse.move(x, y)
    lab.page.mouse.down()
    times = []
    for move in range(1, gesture.moves + 2):
        if gesture.rests or move == 1:
            settle(lab)
        lab.page.evaluate(STOPWATCH, gesture.picture)
        lab.page.mouse.move(x + gesture.pixels * move, y)
        times.append(lab.page.evaluate("window.elapsed"))
    lab.page.mouse.up()
    return times[1:]  # the first move fills caches


def main():
    print(f"{'':42}{'median, ms':>12}{'slowest':>10}")
    with HARNESS["jupyterlab"]() as new_lab:
        for name in sys.argv[1:] or CELLS:
            with new_lab() as lab:
                lab.run(SET_UP, CELLS[name])
                for gesture in GESTURES[name]:
                    times = milliseconds(lab, gesture)
                    figures = f"{statistics.median(times):12.0f}{max(times):10.0f}"
                    print(f"{gesture.label:42}{figures}", flush=True)


if __name__ == "__main__":
    main()
