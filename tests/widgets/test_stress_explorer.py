import threading

import ipywidgets
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.artist import Artist

import stresskit as sk
from stresskit.widgets import MisfitExplorer, SegmentationExplorer, StressExplorer, TensorPicker

ACROSS_180 = [(178, 50), (-178, 50), (-178, 53), (178, 53)]
NORTH, EAST = sk.StressTensor((0, 0), (90, 0), 0.5), sk.StressTensor((90, 0), (0, 0), 0.5)


def is_same(found, expected):
    return (found.stress, found.mean_misfit) == (expected.stress, expected.mean_misfit)


def shown(explorer):
    explorer._worker.wait()
    return explorer._summary.value


@pytest.fixture
def explorer(arc):
    explorer = StressExplorer(arc, polygon=ACROSS_180)
    yield explorer
    explorer.close()


def test_the_result_is_the_librarys_and_its_code_repeats_it(arc, explorer, run_code):
    events = arc.query("abs(longitude) >= 178 and 50 <= latitude <= 53")
    assert is_same(explorer.result, sk.invert(events))
    assert explorer.bayes_result.stress == sk.invert_bayes(events, seed=0).stress
    assert f"{explorer.bayes_result.stress.R:.2f}" in shown(explorer)
    assert "</b> thrust" in shown(explorer)
    explorer.method = "rotation"
    assert explorer.result.verdict in shown(explorer)
    assert explorer.result.reason in shown(explorer)

    explorer.map.depth_range_km = (20, 60)
    explorer.map.profile = [(185, 51), (175, 51)]
    explorer.window.value = (2, 22)
    explorer.linear = True
    assert list(explorer.selection["longitude"] % 360) == pytest.approx(
        sorted(events.query("depth_km >= 20")["longitude"] % 360, reverse=True)[2:22], abs=0.1
    )
    again = run_code(explorer.to_code(), catalog=arc)
    assert again["events"].equals(explorer.selection)
    assert is_same(explorer.result, again["result"])
    assert explorer.bayes_result.stress == again["bayes_result"].stress
    assert explorer.linear_result.bootstrap.equals(again["linear_result"].bootstrap)
    assert "Linear" in shown(explorer)


def test_a_quick_answer_says_so_and_is_never_the_result(explorer, changes):
    explorer._worker.wait()
    summaries, results = changes(explorer._summary, "value"), changes(explorer, "result")
    explorer.window.value = (0, 12)
    explorer._worker.wait()
    assert ["quick look" in summary for summary in summaries] == [True, False]
    assert [result.settings["polish"] for result in results] == [True]


def test_a_slow_old_answer_does_not_replace_a_newer_one(explorer, changes, monkeypatch):
    explorer._worker.wait()
    started, release, invert = threading.Event(), threading.Event(), sk.invert

    def slow_invert(events, **options):
        if len(events) == 12 and not options:
            started.set()
            release.wait(60)
        return invert(events, **options)

    monkeypatch.setattr(sk, "invert", slow_invert)
    results = changes(explorer, "result")
    explorer.window.value = (0, 12)
    assert started.wait(60)
    explorer.window.value = (0, 15)
    release.set()
    assert len(explorer.result.events) == 15
    assert len(results) == 1


def test_empty_tiny_and_vast_selections_get_a_plain_message(arc, explorer, monkeypatch):
    explorer.window.value = (0, 3)
    assert "Only 3 events are selected" in shown(explorer)
    explorer.map.polygon = [(0, 0), (1, 0), (1, 1)]
    assert "No events are selected" in shown(explorer)
    assert explorer.result is None

    monkeypatch.setattr("stresskit.widgets._stress_explorer._MOST_EVENTS", 10)
    explorer.map.polygon = ACROSS_180
    assert "Draw around a region" in shown(explorer)
    explorer._anyway.click()
    assert len(explorer.result.events) == len(explorer.selection) > 10


def test_an_error_shows_and_leaves_no_old_result(explorer, monkeypatch):
    assert explorer.result is not None
    monkeypatch.setattr(sk, "invert", lambda *_, **__: {}["<oops>"])
    explorer.window.value = (0, 10)
    assert "KeyError: &#x27;&lt;oops&gt;" in shown(explorer)
    assert explorer.result is None


def test_a_column_that_only_the_likelihood_refuses_leaves_the_published_result():
    explorer = StressExplorer(sk.simulate_mechanisms(NORTH, 20, seed=0).assign(uncertainty="high"))
    assert "uncertainty is" in shown(explorer)
    assert explorer.bayes_result is None
    assert explorer.result.stress.angle_to(NORTH) < 1


def test_warnings_are_shown():
    explorer = StressExplorer(sk.simulate_mechanisms(NORTH, 60, outliers=1.0, seed=0))
    assert "One tensor fits badly" in shown(explorer)


@pytest.mark.parametrize(("method", "answer"), [("bayes", "bayes_result"), ("rotation", "result")])
def test_a_pinned_result_is_compared_with_the_next(changes, method, answer):
    parts = [sk.simulate_mechanisms(stress, 15, noise=5, seed=1) for stress in (NORTH, EAST)]
    explorer = StressExplorer(pd.concat(parts, ignore_index=True))  # no positions, so no map
    explorer.window.value = (0, 15)
    explorer.method = method
    first, results = explorer.result, changes(explorer, "result")
    before = getattr(explorer, answer).stress
    explorer._pin.click()
    assert explorer.pinned is explorer.result is first
    assert not results
    explorer.window.value = (15, 30)
    assert f"{getattr(explorer, answer).stress.angle_to(before):.0f}° from the" in shown(explorer)
    assert "they differ" in shown(explorer)
    explorer.window.value = (10, 30)
    assert "share events" in shown(explorer)
    explorer._unpin.click()
    assert "Pinned" not in shown(explorer)


@pytest.mark.parametrize("method", ["bayes", "rotation"])
@pytest.mark.parametrize(("other", "first_word"), [(EAST, "they differ"), (NORTH, "no difference")])
def test_a_first_test_comes_before_the_full_answer(changes, monkeypatch, method, other, first_word):
    monkeypatch.setattr("stresskit.widgets._stress_explorer._GLANCE_EVENTS", 12)
    parts = [sk.simulate_mechanisms(it, 20, noise=5, seed=n) for n, it in enumerate((NORTH, other))]
    explorer = StressExplorer(pd.concat(parts, ignore_index=True))
    explorer.window.value, explorer.method = (0, 20), method
    explorer.pin()
    explorer._worker.wait()
    summaries = changes(explorer._summary, "value")
    explorer.window.value = (20, 40)
    assert "first test" not in shown(explorer)
    assert "(p = " in shown(explorer)
    assert "quick look" in summaries[1]
    assert f"A first test, on some of the events: <b>{first_word}" in summaries[1]
    summaries.clear()
    explorer.window.value = (10, 40)
    assert "share events" in shown(explorer)
    assert not any("first test" in summary for summary in summaries)


def test_the_published_methods_test_does_not_wait_for_the_likelihood(monkeypatch):
    parts = [sk.simulate_mechanisms(stress, 15, noise=5, seed=1) for stress in (NORTH, EAST)]
    explorer = StressExplorer(pd.concat(parts, ignore_index=True))
    explorer.window.value, explorer.method = (0, 15), "rotation"
    explorer.pin()
    explorer._worker.wait()
    invert_bayes, seen = sk.invert_bayes, []

    def watched(events, seed):
        seen.append((explorer._summary.value, explorer.bayes_result))
        return invert_bayes(events, seed=seed)

    monkeypatch.setattr(sk, "invert_bayes", watched)
    explorer.window.value = (15, 30)
    assert explorer.bayes_result.stress == invert_bayes(explorer.selection, seed=0).stress
    ((summary, meanwhile),) = seen
    assert "(p = " in summary
    assert meanwhile is None
    explorer.method = "bayes"
    assert f"{explorer.bayes_result.stress.R:.2f}" in shown(explorer)


def test_a_bad_catalogue_is_refused_at_once(arc):
    with pytest.raises(ValueError, match="Row 0: dip is 120"):
        StressExplorer(arc.assign(dip=120))


def count_widgets():
    return len(ipywidgets.widgets.widget._instances)


def test_nothing_leaks_over_500_updates(arc):
    explorer, picker = StressExplorer(arc.iloc[:28]), TensorPicker()

    def update(number):
        explorer.window.value = (number % 20, number % 20 + 8)
        picker.value = sk.StressTensor((number, 0), (0, 90), 0.5)

    def census():
        for panel in (explorer, explorer.map, picker):
            panel._worker.wait()
        artists = [len(panel._picture.figure.findobj(Artist)) for panel in (explorer, picker)]
        return artists, count_widgets(), len(explorer.map._canvas.map.layers), plt.get_fignums()

    update(0)
    at_first = census()
    for number in range(1, 501):
        update(number)
    assert census() == at_first


@pytest.mark.parametrize("make", [StressExplorer, SegmentationExplorer, lambda _: MisfitExplorer()])
def test_closing_an_app_releases_every_widget(arc, make):
    at_first = count_widgets()
    app = make(arc.iloc[:10])
    assert app.result is not None
    app.close()
    assert count_widgets() == at_first
