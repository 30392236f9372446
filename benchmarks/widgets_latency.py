"""From moving a control to the redrawn picture, timed inside Chromium, with 400 events.

Needs the extras ``lab`` and ``test``, and Chromium on the PATH. The baseline is what a notebook
would do without these widgets: ``ipywidgets.interact`` around ``invert`` and a new figure.
The floor is a slider that only swaps two ready pictures, which leaves Jupyter's own share.
The case ``compare`` pins Tibet and times the test of Tonga against it, with each method.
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
    "floor": """import io, PIL.Image
def png(color):
    PIL.Image.new("RGB", (320, 320), color).save(file := io.BytesIO(), "png")
    return file.getvalue()
frames = [png("red"), png("blue")]
slider, image = ipywidgets.IntSlider(max=1000), ipywidgets.Image(value=frames[0])
slider.observe(lambda _: (frames.reverse(), image.set_trait("value", frames[0])), "value")
ipywidgets.VBox([slider, image])""",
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
    "floor": [Gesture("floor: two ready pictures", ".widget-image")],
    "baseline": [Gesture("baseline: interact", ".jp-RenderedImage img", moves=7)],
}

# From the pointer's event to the first frame after the new picture has loaded or been drawn.
STOPWATCH = """(picture) => {
    window.elapsed = new Promise((resolve, reject) => {
        setTimeout(() => reject(new Error("The picture did not change")), 30000);
        const types = ["load", "drawn"];
        let start = null;
        const moved = (event) => { start = event.timeStamp; };
        const loaded = (event) => {
            if (start === null || !event.target.matches(picture)) return;
            for (const type of types) document.removeEventListener(type, loaded, true);
            requestAnimationFrame(() => resolve(performance.now() - start));
        };
        document.addEventListener("pointermove", moved, { capture: true, once: true });
        for (const type of types) document.addEventListener(type, loaded, true);
    });
}"""

COMPARE = """
def box(west, east, south, north):
    return [(west, south), (east, south), (east, north), (west, north)]

tibet, tonga = box(78, 100, 28, 37), box(180, 188, -25, -14)  # 358 and 3,594 events
app = widgets.StressExplorer(sk.datasets.global_cmt(), polygon=tibet)
app.pin()
app
"""
# From the request for a new polygon to the frames that show a first verdict, and the last.
VERDICTS = """async (code) => {
    const start = performance.now();
    jupyterapp.shell.currentWidget.sessionContext.session.kernel.requestExecute({ code });
    const times = [];
    for (const words of [/they differ|no (significant )?difference/, /[(]p = /]) {
        while (!words.test(document.querySelector(".sk-side").textContent)) {
            if (performance.now() - start > 170000) throw new Error("No verdict came");
            await new Promise((resolve) => setTimeout(resolve, 20));
        }
        await new Promise(requestAnimationFrame);
        times.push(performance.now() - start);
    }
    return times;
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


def verdict_milliseconds(lab, method, repeats=3):
    """The times of the first answers, and of the full ones."""
    times = []
    for _ in range(repeats + 1):
        lab.execute(f"app.map.polygon, app.method = tibet, {method!r}")
        settle(lab)
        times.append(lab.page.evaluate(VERDICTS, "app.map.polygon = tonga"))
    return zip(*times[1:], strict=True)


def rows(lab, name):
    if name != "compare":
        lab.run(SET_UP, CELLS[name])
        yield from ((gesture.label, milliseconds(lab, gesture)) for gesture in GESTURES[name])
        return
    lab.run(SET_UP, COMPARE)
    for method in "bayes", "rotation":
        labels = (f"Tibet, then Tonga, {method}: {answer}" for answer in ("first answer", "full"))
        yield from zip(labels, verdict_milliseconds(lab, method), strict=True)


def main():
    print(f"{'':42}{'median, ms':>12}{'slowest':>10}")
    with HARNESS["jupyterlab"]() as new_lab:
        for name in sys.argv[1:] or [*CELLS, "compare"]:
            with new_lab() as lab:
                for label, times in rows(lab, name):
                    figures = f"{statistics.median(times):12.0f}{max(times):10.0f}"
                    print(f"{label:42}{figures}", flush=True)


if __name__ == "__main__":
    main()
