import base64
import io

import ipyleaflet
import numpy as np
import pandas as pd
import PIL.Image
import pytest
from matplotlib.path import Path

import stresskit as sk
from stresskit.widgets import MapSelector
from stresskit.widgets._map_canvas import _feature


def box(west, east, south=50, north=53):
    return [(west, south), (east, south), (east, north), (west, north)]


def color_at(selector, layer, longitude, latitude, right=0, up=0):
    """The colour of a layer at a place, or some pixels from it."""
    selector._worker.wait()
    image = PIL.Image.open(io.BytesIO(base64.b64decode(layer.url.split(",")[1]))).convert("RGBA")
    (south, west), (north, east) = layer.bounds
    low, here, high = np.arctanh(np.sin(np.radians([south, latitude, north])))
    x, y = (longitude - west) / (east - west), (high - here) / (high - low)
    return image.getpixel((int(x * image.width + 2 * right), int(y * image.height - 2 * up)))


@pytest.mark.parametrize("turn", [0, 360])
@pytest.mark.parametrize("edges", [(175, -175), (175, 185), (-185, -175), (535, 545)])
def test_a_polygon_across_180_however_longitudes_are_written(arc, changes, turn, edges):
    catalog = arc.assign(longitude=arc["longitude"] + turn * (arc["longitude"] < 0))
    selector = MapSelector(catalog)
    seen = changes(selector, "selection")
    selector.polygon = box(*edges)
    inside = (arc["longitude"].abs() >= 175) & arc["latitude"].between(50, 53)
    assert selector.selection.equals(catalog[inside])
    assert selector.polygon == box(*edges)
    assert len(seen) == 1
    (outline,) = selector._canvas.tools.data
    assert {east for east, _ in outline["geometry"]["coordinates"][0]} == {175, 185}


def test_random_polygons_agree_with_matplotlib_and_with_their_code(run_code):
    random = np.random.default_rng(0)
    catalog = pd.DataFrame(random.uniform((-180, -60), (180, 60), (2000, 2)), index=[7] * 2000)
    catalog.columns = ["longitude", "latitude"]
    selector = MapSelector(catalog)
    for centre in random.uniform(-360, 360, 15):
        offsets = random.uniform(-50, 50, (6, 2))  # most of these cross themselves
        selector.polygon = offsets + np.array([centre, 0])
        points = np.column_stack(
            [(catalog["longitude"] - centre + 180) % 360 - 180, catalog["latitude"]]
        )
        assert selector.selection.equals(catalog[Path(offsets).contains_points(points)])
        assert run_code(selector.to_code(), catalog=catalog)["events"].equals(selector.selection)


def test_the_whole_of_global_cmt():
    catalog = sk.datasets.global_cmt()
    selector = MapSelector(catalog, polygon=box(-180, 180, -90, 90))
    assert len(selector.selection) == len(catalog) > 48_000
    selector._canvas.tools.data = [
        _feature("Polygon", box(-100, 120, -10, 10))
    ]  # over half way round
    assert selector.selection.equals(
        catalog.query("-100 <= longitude <= 120 and abs(latitude) <= 10")
    )
    selector._worker.wait()
    assert selector._status.kind == "note"


def test_what_looks_inside_a_drawn_slanting_edge_is_inside():
    # On a Mercator map the middle of this edge is at 44.5°N, not at 35°N.
    catalog = pd.DataFrame({"longitude": [30, 30, -20, 90], "latitude": [43, 46, -10, 72]})
    selector = MapSelector(catalog)
    selector._canvas.tools.data = [_feature("Polygon", [(0, 0), (60, 70), (60, 0)])]
    assert list(selector.selection.index) == [0]


def test_a_new_shape_replaces_the_old_one_of_its_kind(arc):
    selector = MapSelector(arc, polygon=box(175.1234567, 185))
    tools, line = selector._canvas.tools, [(175.0, 52.0), (200.0, 55.0)]
    tools.data = [_feature("Polygon", box(175.123457, 185)), _feature("LineString", line)]
    assert (selector.polygon, selector.profile) == (box(175.1234567, 185), sk.Profile(line))
    tools.data = [*tools.data, _feature("Polygon", box(190, 200))]
    assert (selector.polygon, len(tools.data)) == (box(190, 200), 2)
    tools.data = []
    assert (selector.polygon, selector.profile, len(selector.selection)) == ([], None, len(arc))


def test_a_polygon_that_is_set_out_of_sight_is_brought_into_view(arc):
    selector = MapSelector(arc)
    first = selector._canvas.map.center
    selector.polygon = box(175, 185)
    assert selector._canvas.map.center == first
    selector.polygon = box(130, 140, 30, 40)
    assert selector._canvas.map.center == pytest.approx([35, 135], abs=1)
    selector._canvas.map.center = (35, 135 - 360)  # once round the world
    assert selector._canvas.tools.data == [_feature("Polygon", box(-230, -220, 30, 40))]
    assert selector.polygon == box(130, 140, 30, 40)


def test_an_error_in_a_users_callback_is_shown(arc):
    selector = MapSelector(arc)
    selector._worker.wait()
    selector.observe(lambda change: 1 / 0, "selection")
    selector._filters["depth_range_km"]._slider.value = (5, 20)
    selector._worker.wait()
    assert selector._status.text == "ZeroDivisionError: division by zero"


def test_filters(arc, run_code):
    catalog = arc.assign(depth_km=arc["depth_km"].mask(arc.index == 100))
    selector = MapSelector(catalog)
    assert len(selector.selection) == len(arc)
    selector.depth_range_km, selector.magnitude_range = (20.25, 40), (5.5, 9)
    selector.time_range = ("1980-03-01", pd.Timestamp("1990-01-01"))
    in_time = catalog[(catalog["time"] >= "1980-03-01") & (catalog["time"].dt.year < 1990)]
    assert selector.selection.equals(in_time.query("20.25 <= depth_km <= 40 and magnitude >= 5.5"))
    assert run_code(selector.to_code(), catalog=catalog)["events"].equals(selector.selection)

    slider = selector._filters["depth_range_km"]._slider
    slider.value = slider.value[0], slider.value[1] + 5
    assert selector.depth_range_km == (20.25, 45)
    slider.value = 0, slider.max
    assert selector.depth_range_km is None


def test_land_is_always_there_and_tiles_only_with_a_network(arc, monkeypatch):
    def has_tiles(selector):
        return any(isinstance(it, ipyleaflet.TileLayer) for it in selector._canvas.map.layers)

    selector = MapSelector(arc)
    assert not has_tiles(selector)
    assert color_at(selector, selector._canvas.land, 203, 61)[3] == 255  # Alaska
    assert color_at(selector, selector._canvas.land, 182, 57)[3] == 0  # the Bering Sea
    monkeypatch.delenv("STRESSKIT_OFFLINE")  # only a browser would ask for the tiles
    assert has_tiles(MapSelector(arc))


def test_every_dot_is_at_its_place_and_small_ones_lie_on_large_ones():
    east, north = np.random.default_rng(0).uniform(-1, 1, (2, 30)) + np.mgrid[:30:5, :25:5].reshape(
        2, -1
    )
    places = pd.DataFrame({"longitude": east, "latitude": north})
    small, large = places.assign(magnitude=4, depth_km=0), places.assign(magnitude=8, depth_km=600)
    selector = MapSelector(pd.concat([small, large], ignore_index=True))
    layer = selector._canvas.events
    for right, up in (0, 0), (6, 0), (-6, 0), (0, 6), (0, -6):
        (color,) = {color_at(selector, layer, *place, right, up) for place in places.to_numpy()}
        assert color[3] == 255
        assert (color[0] > color[2]) == (right == up == 0)  # shallow is yellow, and deep is blue
    assert {color_at(selector, layer, *place, 11)[3] for place in places.to_numpy()} == {0}


def test_few_events_show_as_beachballs():
    places = {"longitude": [179.0, -179.0], "latitude": [0.0, 1.0]}
    selector = MapSelector(pd.DataFrame({**places, "strike": 0, "dip": 90, "rake": 0}))
    white = (255, 255, 255, 255)
    # Left-lateral slip on a north–south fault is compressional in the north-east and south-west.
    corners = [color_at(selector, selector._canvas.events, 181, 1, x, 3) for x in (-3, 3)]
    assert [color == white for color in corners] == [True, False]


def test_a_click_gives_details_and_text_stays_text(arc):
    selector = MapSelector(arc.assign(**{"<i>note": "<script>&"}))
    event = arc.loc[arc["latitude"].idxmax()]
    click = {"type": "click", "coordinates": [event["latitude"], event["longitude"] + 360]}
    selector._canvas.map._interaction_callbacks(**click)
    details = selector._canvas.details.value
    assert f"<td>{event['event_id']}</td>" in details
    assert "<th>&lt;i&gt;note</th><td>&lt;script&gt;&amp;</td>" in details
    selector._canvas.map._interaction_callbacks(type="click", coordinates=[45, 200])
    assert selector._canvas.details.value == ""


@pytest.mark.parametrize("count", [0, 1])
def test_empty_and_tiny_catalogues(arc, count):
    selector = MapSelector(arc.iloc[:count])
    selector._worker.wait()
    assert selector._status.text.startswith(f"{count} of {count} events")


def test_events_without_a_position_are_counted(arc):
    selector = MapSelector(arc.assign(latitude=arc["latitude"].mask(arc.index < 3)))
    selector._worker.wait()
    assert "3 have no position" in selector._status.text


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("polygon", [(0, 0), (1, 1)], "at least 3 different vertices"),
        ("polygon", [(50, 175), (50, 185), (53, 185)], "latitude of vertex 0 is 175"),
        ("polygon", [1, 2, 3], r"list of \(longitude, latitude\)"),
        ("profile", [(0, 0)], "two or more"),
        ("depth_range_km", (40, 10), "lower limit must come first"),
        ("time_range", (1980, 1990), "must be a time"),
        ("magnitude_range", (5, 6), "needs a column 'magnitude'"),
    ],
)
def test_bad_state_is_refused(arc, name, value, message):
    selector = MapSelector(arc.drop(columns="magnitude"))
    with pytest.raises(ValueError, match=message):
        setattr(selector, name, value)
    assert len(selector.selection) == len(arc)


def test_pictures_of_the_whole_world_end_where_leaflets_map_does():
    events = sk.datasets.global_cmt().iloc[::50]
    selector = MapSelector(events, height=900)
    layer, lone = selector._canvas.events, events.loc[events["latitude"].idxmin()]
    assert color_at(selector, layer, lone.longitude % 360, lone.latitude)[3] == 255
    assert np.abs(np.array(layer.bounds)[:, 0]) == pytest.approx(85.0, abs=0.052)
