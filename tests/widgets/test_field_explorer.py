import numpy as np
import pandas as pd
import pytest
from PIL import ImageColor

import stresskit as sk
from stresskit.plot.internal import STYLE_COLORS
from stresskit.widgets import FieldExplorer
from stresskit.widgets._map_paint import paint_bars
from stresskit.widgets._map_view import View

EVENTS = sk.datasets.western_washington()
SEATTLE = -122.3, 47.6


@pytest.fixture(scope="module")
def field():
    return sk.stress_field(EVENTS, seed=0)


@pytest.fixture(scope="module")
def with_depth():
    return sk.stress_field(EVENTS, over=["map", "depth_km"], seed=0)


def test_a_point_gives_what_the_field_gives_and_its_code_repeats_it(with_depth):
    explorer = FieldExplorer(with_depth, point=SEATTLE, depth_km=20)
    expected = with_depth.local(longitude=-122.3, latitude=47.6, depth_km=20)
    assert explorer.result.stress == expected.stress
    assert explorer.result.events.equals(expected.events)
    assert f"{expected.events['time'].iloc[0]:%Y-%m-%d}" in explorer._events.value
    names = {"fitted": with_depth}
    exec(explorer.to_code("fitted"), names)
    assert names["result"].stress == expected.stress
    explorer.map._worker.wait()
    assert "error" not in (explorer._status.kind, explorer.map._status.kind)


def test_far_from_the_events_there_is_no_answer(field):
    explorer = FieldExplorer(field, point=SEATTLE)
    explorer.point = (0, 0)
    assert explorer.result is None
    assert "no event is near" in explorer._summary.value
    assert explorer._events.value == ""
    explorer.map._canvas.map.center = (0, 0)
    explorer.map._worker.wait()
    assert explorer.map._status.kind != "error"


def test_bad_arguments_are_named(field, with_depth):
    for make, message in [
        (lambda: FieldExplorer(EVENTS), "must come from stress_field"),
        (lambda: FieldExplorer(with_depth), "one value each for .*depth_km"),
        (lambda: FieldExplorer(with_depth, depth_km=[5, 10]), "one value each"),
        (lambda: FieldExplorer(with_depth, depth_km="deep"), "deep"),
        (lambda: FieldExplorer(field, depth_km=5), "no other values"),
        (lambda: FieldExplorer(field, point=SEATTLE[::-1]), "latitude"),
        (lambda: FieldExplorer(field, point="Seattle"), "point must be"),
        (lambda: FieldExplorer(sk.stress_field(EVENTS, over="depth_km", seed=0)), "over the map"),
    ]:
        with pytest.raises(ValueError, match=message):
            make()


@pytest.mark.parametrize("shmax", [20, 75, 140])
def test_a_painted_bar_has_its_azimuth_and_colour(shmax):
    node = {"longitude": 185, "latitude": 65, "shmax": shmax, "shmax_radius": 5, "regime": "thrust"}
    pixels = np.array(paint_bars(View(185, 65, 4, 100, 100), pd.DataFrame([node]), 80))
    down, right = np.nonzero(pixels[..., 3])
    east, north = np.linalg.eigh(np.cov(right, -down))[1][:, -1]
    assert np.degrees(np.arctan2(east, north)) % 180 == pytest.approx(shmax, abs=1)
    assert tuple(pixels[100, 100]) == (*ImageColor.getrgb(STYLE_COLORS["thrust"]), 255)


def test_bars_stay_put_when_the_map_pans():
    first, second = (np.column_stack(View(x, x, 5, 400, 300).lattice(20)) for x in (50, 50.3))
    shared = {tuple(node) for node in first.round(6)} & {tuple(node) for node in second.round(6)}
    assert len(shared) > 0.8 * len(first) > 200
