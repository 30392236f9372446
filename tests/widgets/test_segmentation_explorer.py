import threading

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.widgets import SegmentationExplorer

TENSORS = [sk.datasets.published_tensor("lu_1997", f"synthetic_{number}") for number in (1, 2)]


@pytest.fixture(scope="module")
def catalog():
    """Twenty events of one tensor west of 180°, and twenty of another east of it."""
    events = pd.concat(sk.simulate_mechanisms(it, 20, noise=5, seed=1) for it in TENSORS)
    return events.assign(
        longitude=(np.arange(40) * 0.5 + 170.25 + 180) % 360 - 180,
        latitude=52.0,
        time=pd.date_range("1990", periods=40, freq="37h", tz="UTC")[::-1],
        depth_km=np.arange(40) // 8 * 10.0,
    )


@pytest.fixture
def explorer(catalog):
    explorer = SegmentationExplorer(catalog, "longitude", stress=TENSORS[0])
    explorer._curve_worker.wait()
    yield explorer
    explorer.close()


@pytest.fixture
def on_curve(explorer, mouse):
    return lambda **places: mouse(explorer._editor.picture, explorer._editor._ax, **places)


def test_boundaries_are_added_dragged_and_removed(explorer, on_curve):
    on_curve(down=(10.2, 1), up=(10.2, 1))
    on_curve(down=(30, 1), up=(30, 1))
    assert explorer.boundaries == [175, 185]
    on_curve(down=(10, 1), move=(15, 1), up=(20, 1))
    assert explorer.boundaries == [180, 185]
    on_curve(down=(20, 1), up=(39, 1))  # it stops five events short of its neighbour
    assert explorer.boundaries == [182.5, 185]
    explorer._worker.wait()
    on_curve(down=(27.4, 1), up=(27.4, 1))
    assert "No room for a boundary" in explorer._status.text
    on_curve(double=(25, 1))
    on_curve(down=(30, 0.95 * explorer._editor._ax.get_ylim()[1]))
    assert explorer.boundaries == []


def test_ties_are_never_split(explorer, on_curve):
    explorer.along = "depth_km"
    on_curve(down=(18, 1), up=(18, 1))
    assert explorer.boundaries == [15]


def test_tests_table_and_map_follow_the_boundaries_and_the_tensor(catalog, explorer):
    explorer.boundaries = [-180]
    assert list(explorer.result.labels) == [0] * 20 + [1] * 20
    assert list(explorer.map._marks[2]) == list(explorer.result.labels)
    assert f"{explorer.result.inversions[1].mean_misfit:.1f}°" in explorer._table.value
    result = explorer.result
    explorer.picker._presets.value = "Segment 1"
    explorer._curve_worker.wait()
    misfits = sk.misfit(catalog, result.inversions[1].stress)
    assert np.allclose(explorer.curve.curves[0], misfits.cumsum())
    assert f"{misfits[:20].mean():.1f}° → {misfits[20:].mean():.1f}°" in explorer._tests.value
    assert explorer.result is result


@pytest.mark.parametrize("along", ["time", [(170, 52), (190, 52)]])
def test_found_and_placed_boundaries_are_repeated_by_their_code(
    catalog, explorer, on_curve, run_code, along
):
    def assert_repeated():
        again = run_code(explorer.to_code(), catalog=catalog)
        assert again["result"].boundaries.equals(explorer.result.boundaries)
        assert again["result"].table.equals(explorer.result.table)
        assert again["bayes_result"].table.equals(explorer.bayes_result.table)
        assert again["tests"].equals(explorer.curve.test(explorer.boundaries))

    explorer.along = along
    explorer.find_boundaries()
    assert list(explorer.result.boundaries["events_before"]) == [20]
    explorer._curve_worker.wait()
    assert "allows for the search" in explorer._tests.value
    assert_repeated()
    on_curve(down=(20, 1), up=(13, 1))
    assert list(explorer.result.boundaries["events_before"]) == [13]
    assert_repeated()


def test_a_search_that_finds_nothing_or_cannot_run_says_so(catalog):
    uniform = SegmentationExplorer(catalog.iloc[:20], "longitude", boundaries=[175])
    uniform.find_boundaries()
    assert (uniform.boundaries, len(uniform.result.table)) == ([], 1)
    assert "No boundary is significant" in uniform._status.text
    short = SegmentationExplorer(catalog.iloc[:12], "longitude")
    short.find_boundaries()
    assert "Too few events" in short._status.text
    assert len(short.result.table) == 1
    assert short.bayes_result is None
    assert "Too few events" in short._chances_ax.texts[0].get_text()


def test_the_probability_is_drawn_and_each_boundary_gets_three_answers(catalog, explorer):
    explorer.boundaries = [175, 180]
    assert list(explorer.bayes_result.boundaries["events_before"]) == [20]
    explorer._curve_worker.wait()
    events, chances = explorer._chances_ax.lines[0].get_data()
    assert chances[events == 20] > 0.9 > 0.1 > chances[events == 10]
    false, true = explorer._tests.value.split("<tr>")[2:]
    assert "<b>yes</b>" in true
    assert "<b>yes</b>" not in false
    assert "…" not in false + true
    assert "because the questions do" in explorer._tests.value
    assert len(explorer.picker._presets.options) < 10
    explorer.along = "latitude"
    assert explorer.bayes_result is None


def test_clearing_ends_a_search_under_way(explorer, monkeypatch):
    started, cleared, segment = threading.Event(), threading.Event(), sk.segment

    def held_segment(*arguments, **options):
        started.set()
        cleared.wait(60)
        return segment(*arguments, **options)

    explorer.boundaries = []
    assert len(explorer.result.table) == 1
    monkeypatch.setattr(sk, "segment", held_segment)
    explorer._start_search()
    started.wait(60)
    explorer._clear()
    cleared.set()
    assert explorer.result.settings["boundaries"] == explorer.boundaries == []


def test_bad_state_is_refused(catalog, explorer):
    with pytest.raises(ValueError, match="Too few events from the start to 171"):
        explorer.boundaries = [171]
    with pytest.raises(ValueError, match="no column 'km'"):
        explorer.along = "km"
    with pytest.raises(ValueError, match="name a column with along="):
        SegmentationExplorer(catalog[["strike", "dip", "rake"]])
    assert (explorer.along, explorer.boundaries) == ("longitude", [])
