import contextvars
import io
import json
import threading

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import PIL.Image
import pytest

from stresskit._progress import progress
from stresskit.widgets import _live
from stresskit.widgets._live import Answer, Panel, Status, Worker, row
from stresskit.widgets._picture import Picture
from stresskit.widgets._sliders import slider


@pytest.fixture
def status():
    return Status()


@pytest.fixture
def worker(status):
    return Worker(status)


def hold(worker, shown, answer="slow"):
    """Occupies the worker until the returned event is set."""
    started, release = threading.Event(), threading.Event()
    worker.submit(lambda: (started.set(), release.wait(60), answer)[-1], shown.append)
    assert started.wait(60)
    return release


def test_only_the_latest_waiting_job_runs_and_it_is_shown_last(worker):
    shown = []
    release = hold(worker, shown)
    for number in range(5):
        worker.submit(lambda number=number: number, shown.append)
    release.set()
    worker.wait()
    assert shown == ["slow", 4]


def test_long_work_shows_progress_and_stops_when_overtaken(worker, status, monkeypatch):
    monkeypatch.setattr(_live, "_PATIENCE_SECONDS", -1)
    shown, seen = [], []

    def long_work():
        for step in progress(range(10), "Counting"):
            seen.append(status.value)
            if step == 5:
                worker.submit(lambda: "new", shown.append)
        return "old"

    worker.submit(long_work, shown.append)
    worker.wait()
    assert shown == ["new"]
    assert len(seen) == 6
    assert '<progress value="0.50"></progress>Counting' in seen[-1]
    assert status.text == ""


def test_a_quick_answer_is_refined(worker):
    shown = []

    def show_quick(answer):
        shown.append(answer)
        worker.refine(lambda: "full", shown.append)

    worker.submit(lambda: "quick", show_quick)
    worker.wait()
    assert shown == ["quick", "full"]


@pytest.mark.parametrize("overtaken", ["before", "during"])
def test_an_overtaken_refinement_is_never_shown(worker, overtaken):
    shown = []

    def overtake(when):
        if when == overtaken:
            worker.submit(lambda: "newer", shown.append)

    def show_quick(_answer):
        overtake("before")
        worker.refine(lambda: overtake("during"), shown.append)

    worker.submit(lambda: None, show_quick)
    worker.wait()
    assert shown == ["newer"]


def test_errors_become_plain_messages_and_the_next_job_clears_them(worker, status):
    worker.submit(lambda: float("<b>"), print)
    worker.wait()
    assert status.kind == "error"
    assert "'<b>'" in status.text
    assert "<b>" not in status.value
    worker.submit(lambda: 0, lambda zero: 1 / zero)
    worker.wait()
    assert status.text == "ZeroDivisionError: division by zero"
    worker.submit(lambda: 1, lambda _: None)
    worker.wait()
    assert (status.kind, status.text) == ("note", "")


def test_reading_an_answer_waits_for_it():
    class App(Panel):
        result = Answer()

    app = App()
    release = hold(app._worker, [])
    app._worker.submit(lambda: 42, lambda answer: app.set_trait("result", answer))
    threading.Timer(0.05, release.set).start()
    assert app.result == 42


def pixels(picture):
    return np.asarray(PIL.Image.open(io.BytesIO(picture.png)))


def test_an_overlay_shows_and_leaves_nothing_behind():
    picture = Picture(120, 90, alt="")
    with picture.redraw() as figure:
        ax = figure.add_subplot(xlim=(0, 1), ylim=(0, 1))
    bare = pixels(picture)
    with picture.overlay():
        ax.scatter([0.5], [0.5], color="red")
    assert (pixels(picture)[..., :3] == [255, 0, 0]).all(axis=-1).any()
    with picture.overlay():
        ax.plot([0, 1], [0, 1], color="red")
    assert np.array_equal(pixels(picture), bare)
    (line,) = json.loads(picture.shapes)["shapes"]
    assert line["pen"]["strokeStyle"] == "#ff0000ff"
    with picture.overlay():
        pass
    assert json.loads(picture.shapes)["shapes"] == []
    assert not ax.lines
    assert not ax.collections
    assert not plt.get_fignums()


def test_a_drag_is_reported_in_the_units_of_the_axes_where_it_began():
    picture, seen = Picture(200, 100, alt="", layout="none"), []
    ax = picture.figure.add_axes((0.5, 0, 0.5, 1), xlim=(0, 10), ylim=(0, 4))
    picture.on_pointer(seen.append)
    for kind, right in [("down", 0.25), ("up", 0.75), ("down", 0.75), ("move", 0.25)]:
        picture._handle_custom_msg({"kind": kind, "right": right, "up": 0.5}, [])
    assert [(pointer.kind, pointer.ax) for pointer in seen] == [("down", ax), ("move", ax)]
    assert np.allclose([pointer[2:] for pointer in seen], [(5, 2), (-5, 2)])


def test_closing_a_panel_releases_every_widget_in_it():
    before = set(ipywidgets.widgets.widget._instances)
    outer, inner = Panel(), Panel()
    inner._arrange(Picture(50, 50, alt=""))
    outer._arrange(row(slider("x", 0, 1), inner))
    outer.close()
    assert set(ipywidgets.widgets.widget._instances) <= before


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_worker_that_dies_hangs_nothing_and_takes_the_next_job():
    worker, shown = Worker(Status()), []

    def die_with_a_job_waiting():
        worker.submit(lambda: "next", shown.append)
        raise SystemExit

    worker.submit(die_with_a_job_waiting, shown.append)
    waiter = threading.Thread(target=worker.wait, daemon=True)
    waiter.start()
    waiter.join(30)
    assert not waiter.is_alive()
    assert shown == ["next"]


def test_a_job_runs_in_the_context_of_the_cell_that_gave_it():
    parent = contextvars.ContextVar("parent")
    parent.set("the cell")
    worker, shown = Worker(Status()), []
    worker.submit(parent.get, shown.append)
    worker.wait()
    assert shown == ["the cell"]
