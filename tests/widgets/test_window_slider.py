import pandas as pd
import pytest

import stresskit as sk
from stresskit.widgets import WindowSlider


def test_the_window_is_a_slice_of_the_ordered_events(arc, changes):
    window = WindowSlider(arc.sample(frac=1, random_state=0), size=25)
    assert window.selection.equals(arc.iloc[:25])
    seen = changes(window, "selection")
    window.value = (10, 40)
    window.along = "depth_km"
    assert [len(events) for events in seen] == [30, 30]
    assert list(window.selection["depth_km"]) == sorted(arc["depth_km"])[10:40]
    assert window.limits == (sorted(arc["depth_km"])[10], sorted(arc["depth_km"])[39])


def test_labels_give_event_numbers_and_real_units(arc):
    window = WindowSlider(arc, "longitude")
    assert "1 to 271" in window._caption.value
    assert "170°E to 146°W" in window._caption.value
    window._menu.value = "time"
    assert f"{arc['time'].min():%Y-%m-%d} to" in window._caption.value


def test_the_controls_resize_slide_and_play(arc):
    window = WindowSlider(arc)
    window._play.playing = True
    assert window.value == (0, 54)
    window._play.value = window._play.max
    assert window.value == (217, 271)
    window._size.value = 100
    assert window.value == window._slider.value == (171, 271)
    window._slider.value = (30, 30)
    assert window.value == window._slider.value == (30, 31)
    window._size.value = 5000
    assert (window.value, window._size.value) == ((0, 271), 271)


@pytest.mark.parametrize("along", ["longitude", [(215, 60), (180, 51), (170, 53)], None])
def test_code_gives_the_selection(arc, run_code, along):
    window = WindowSlider(arc)
    window.along, window.value = along, (7, 60)
    assert run_code(window.to_code("arc"), arc=arc)["events"].equals(window.selection)


def test_catalogues_that_are_empty_or_lack_an_order(arc):
    window = WindowSlider(arc, size=10)
    window.catalog = arc.iloc[:0]
    assert (window.value, window.limits, len(window.selection)) == ((0, 0), None, 0)
    window.catalog = arc.assign(time=arc["time"].mask(arc.index == 3))
    assert (window.along, len(window.selection)) == ("depth_km", len(arc))
    bare = sk.simulate_mechanisms(sk.StressTensor((0, 0), (90, 0), 0.5), 9, seed=0)
    assert WindowSlider(bare, size=4).selection.equals(bare.iloc[:4])
    assert WindowSlider(pd.DataFrame({"km": [2.0]}), "km").limits == (2, 2)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("value", (5, 5), "start < stop ≤ 271"),
        ("value", (0, 272), "start < stop ≤ 271"),
        ("value", (-1, 5), "start is -1"),
        ("value", 7, r"must be \(start, stop\)"),
        ("along", "distance", "no column 'distance'"),
        ("catalog", [1], "must be a pandas DataFrame"),
    ],
)
def test_bad_state_is_refused(arc, name, value, message):
    window = WindowSlider(arc, size=25)
    with pytest.raises(ValueError, match=message):
        setattr(window, name, value)
    assert window.selection.equals(arc.iloc[:25])
