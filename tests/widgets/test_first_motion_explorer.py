import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.mechanisms import kagan_angle, p_radiation
from stresskit.widgets import FirstMotionExplorer
from stresskit.widgets._picture import Pointer

THRUST = (30, 50, 90)


@pytest.fixture
def picks():
    rays = np.random.default_rng(0).uniform([0, 10], [360, 170], (45, 2))
    table = pd.DataFrame(rays, columns=["azimuth", "takeoff"])
    polarity = np.sign(p_radiation(*THRUST, table.azimuth, table.takeoff))
    return table.assign(event_id=["good"] * 40 + ["<b>few"] * 5, polarity=polarity)


@pytest.fixture
def app(picks):
    app = FirstMotionExplorer(picks, seed=3, step=8)
    yield app
    app._worker.wait()
    assert app._status.kind != "error", app._status.text
    app.close()


def shown(app):
    app._worker.wait()
    return app._readout.value, (app._picture.png, app._picture.shapes)


def test_sliders_and_value_follow_each_other(app):
    _, before = shown(app)
    for control, angle in zip(app._sliders, THRUST, strict=True):
        control.value = angle
    text, after = shown(app)
    assert app.value == THRUST
    assert "0 of 40" in text
    assert "Computed" not in text
    assert after != before
    app.value = (-10, 50.4, 270)
    assert app.value == (-10, 50.4, 270)
    assert [control.value for control in app._sliders] == [350, 50.4, -90]


def test_each_event_keeps_its_own_fit(app):
    assert app.catalog.empty
    app.value = THRUST
    app._events.value = "<b>few"
    assert app.event_id == "<b>few"
    assert app.value != THRUST
    app.event_id = "good"
    assert app.value == THRUST
    assert app.catalog.to_numpy().tolist() == [["good", *THRUST]]


def test_the_answer_is_the_librarys_and_can_be_adopted(app, picks):
    expected = sk.fit_first_motions(picks, seed=3, step=8).iloc[0]
    app.revealed = True
    assert "Computed" in shown(app)[0]
    pd.testing.assert_series_equal(app.result, expected)
    app._adopt.click()
    assert app.value == (expected.strike, expected.dip, expected.rake)
    assert "<b>0°</b>" in shown(app)[0]


def test_a_flagged_event_says_why(app):
    app.revealed, app.event_id = True, "<b>few"
    app._adopt.click()
    assert "too few picks: 5 of 8" in shown(app)[0]
    assert app.catalog.empty


def test_dragging_along_the_rim_turns_the_strike(app):
    app.value = THRUST
    for kind, x, y in ("down", 0, 1), ("move", 0.1, 0.5), ("up", 1, 1):
        app._follow_pointer(Pointer(kind, None, x, y))
    assert kagan_angle(app.value, (75, 50, 90)) < 1e-6


def test_bad_input_is_refused_and_changes_nothing(app, picks):
    with pytest.raises(ValueError, match="dip is 100"):
        app.value = (0, 100, 0)
    with pytest.raises(ValueError, match="no such event"):
        app.event_id = "other"
    assert app.catalog.empty
    with pytest.raises(ValueError, match="no picks"):
        FirstMotionExplorer(picks.head(0))
    with pytest.raises(ValueError, match="trials is 0"):
        FirstMotionExplorer(picks, trials=0)
