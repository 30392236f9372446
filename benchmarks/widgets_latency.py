"""From moving a control to the redrawn picture, timed inside Chromium, with 400 events.

Needs the extras ``lab`` and ``test``, and Chromium on the PATH. The baseline is what a notebook
would do without these widgets: ``ipywidgets.interact`` around ``invert`` and a new figure.
Name cases to run only those: ``python benchmarks/widgets_latency.py window map``.
"""

import runpy
import statistics
import sys
from pathlib import Path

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
    "stress": "app = widgets.StressExplorer(catalog); app.window.value = (0, 400); app",
    "segments": """app = widgets.SegmentationExplorer(
        catalog.iloc[:400], "longitude", boundaries=[177.5, 187],
        stress=sk.StressTensor((90, 20), (0, 0), 0.5),
    ); app""",
    "misfit": "app = widgets.MisfitExplorer(); app",
    "map": "app = widgets.MapSelector(sk.datasets.global_cmt()); app",
    "baseline": "ipywidgets.interact(plain, start=(0, 400));",
}
STEREONET, CURVE = "[alt^='The stress axes']", "[alt^='The cumulative']"
# Case: its cell, and for each gesture a label, the control, the picture and the number of moves.
CASES = {
    "window": (
        "stress",
        [
            ("StressExplorer, window, during a drag", ".sk-window .noUi-connect", STEREONET, 30),
            ("StressExplorer, window, from rest", ".sk-window .noUi-connect", STEREONET, 9),
        ],
    ),
    "tensor": ("segments", [("SegmentationExplorer, azimuth", ".noUi-handle", CURVE, 20)]),
    "misfit": ("misfit", [("MisfitExplorer, azimuth", ".noUi-handle", "[alt^='Slip']", 20)]),
    "map": (
        "map",
        [
            (
                "MapSelector, all Global CMT, depth",
                ".noUi-handle >> nth=1",
                ".leaflet-events-pane *",
                9,
            )
        ],
    ),
    "baseline": ("baseline", [("baseline: interact", ".noUi-handle", ".jp-RenderedImage img", 7)]),
}

# From the pointer's event to the first frame after the new picture has loaded.
STOPWATCH = """(picture) => {
    window.elapsed = new Promise((resolve) => {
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


def milliseconds(lab, control, picture, moves, rest):
    x, y = lab.point(lab.page.locator(control).first)
    step = -4 if "nth" in control else 4
    settle(lab)
    lab.page.mouse.move(x, y)
    lab.page.mouse.down()
    times = []
    for move in range(1, moves + 2):
        if rest or move == 1:
            settle(lab)
        lab.page.evaluate(STOPWATCH, picture)
        lab.page.mouse.move(x + step * move, y)
        times.append(lab.page.evaluate("window.elapsed"))
    lab.page.mouse.up()
    return sorted(times[1:])  # the first move fills caches


def main():
    print(f"{'':42}{'median, ms':>12}{'slowest':>10}")
    with HARNESS["jupyterlab"]() as new_lab:
        for name in sys.argv[1:] or CASES:
            cell, gestures = CASES[name]
            with new_lab() as lab:
                lab.run(SET_UP, CELLS[cell])
                for label, control, picture, moves in gestures:
                    times = milliseconds(lab, control, picture, moves, rest="rest" in label)
                    print(
                        f"{label:42}{statistics.median(times):12.0f}{times[-1]:10.0f}", flush=True
                    )


if __name__ == "__main__":
    main()
