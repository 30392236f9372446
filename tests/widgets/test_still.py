"""The picture that a widget leaves in a saved notebook."""

import base64
import io
import threading
import time
from types import SimpleNamespace

import ipywidgets
import numpy as np
import PIL.Image
import pytest

from stresskit import widgets
from stresskit.widgets import _live
from stresskit.widgets._live import Panel
from stresskit.widgets._picture import Picture
from stresskit.widgets._still import _blocks


def saved(widget):
    bundle = widget._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    return np.asarray(PIL.Image.open(io.BytesIO(base64.b64decode(bundle["image/png"]))))


def count(pixels, color):
    return (np.abs(pixels.astype(int) - color).max(axis=-1) < 12).sum()


class Slow(Panel):
    def __init__(self, work):
        super().__init__()
        self.picture = Picture(100, 100, alt="", layout="none")
        self.ax = self.picture.figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
        self._arrange(self.picture)
        self._worker.submit(work, self.draw)

    def draw(self, _):
        with self.picture.overlay():
            self.ax.fill([0, 0.5, 0.5, 0], [0, 0, 1, 1], color="red")


def test_it_waits_for_the_answer_and_has_the_shapes_that_the_browser_draws():
    app = Slow(lambda: time.sleep(0.2))
    assert count(saved(app), (255, 0, 0)) == pytest.approx(5000, rel=0.1)
    assert not app.ax.patches


def test_a_person_is_not_kept_waiting_for_it(monkeypatch):
    shell = SimpleNamespace(kernel=SimpleNamespace(_allow_stdin=True))
    monkeypatch.setattr(_live, "get_ipython", lambda: shell)
    monkeypatch.setattr(_live, "_STILL_SECONDS", 0.01)
    release = threading.Event()
    try:
        assert count(saved(Slow(release.wait)), (255, 0, 0)) == 0
    finally:
        release.set()


def test_an_explorer_leaves_its_map_and_its_answer(arc):
    pixels = saved(widgets.StressExplorer(arc, polygon=[(178, 50), (182, 50), (182, 53)]))
    sea, sigma1 = (0xDC, 0xEA, 0xF3), (0xD5, 0x5E, 0)
    assert count(pixels[:, :560], sea) > 100_000
    assert count(pixels[:, 580:], sigma1) > 100


def test_words_and_tables_are_kept():
    table = "<table><tr><th>a</th><th>b</th></tr><tr><td>1</td><td>&lt; 2</td></tr></table>"
    parts = [ipywidgets.FloatSlider(3, description="R"), ipywidgets.HTML(f"<b>Yes</b>.{table}")]
    assert _blocks(parts, 80) == [[["R: 3 · Yes."]], [["a", "b"], ["1", "< 2"]]]
