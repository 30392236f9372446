"""Each gesture, made with the mouse, against the library called directly."""

import pytest

SET_UP = """
import numpy as np, pandas as pd
import stresskit as sk
from stresskit import widgets

def is_same(found, expected):
    return found.stress == expected.stress and found.mean_misfit == expected.mean_misfit
"""


def map_point(lab, name, longitude, latitude):
    """Where a place is on the page, from what Leaflet says of its view."""
    left, top, zoom = lab.value(
        f"[getattr({name}._canvas.map, k) for k in ('left', 'top', 'zoom')]"
    )
    world = 256 * 2**zoom
    north = lab.value(f"float(np.arcsinh(np.tan(np.radians({latitude}))) / (2 * np.pi))")
    x, y = lab.point(lab.page.locator(".leaflet-container"), 0, 0)
    return x + world * (longitude + 180) / 360 - left, y + world * (0.5 - north) - top


def draw(lab, name, tool, places):
    lab.wait_until(f"{name}._canvas.map.right > 0")
    button = lab.page.locator(f".leaflet-pm-icon-{tool}")
    lab.point(button)
    button.click()
    lab.page.locator(".leaflet-pm-toolbar .button-container.active").wait_for()
    for place in places:
        point = map_point(lab, name, *place)
        lab.page.mouse.move(*point, steps=2)
        lab.page.mouse.click(*point)


def axes_point(lab, picture, ax, x, y):
    """Where a point of some axes in a picture is on the page."""
    right, up = lab.value(
        f"({ax}.transData - {ax}.figure.transFigure).transform(({x}, {y})).tolist()"
    )
    return lab.point(picture, right, 1 - up)


def test_choosing_events_on_the_map_and_in_the_window(lab):
    lab.run(
        SET_UP,
        """
catalog = sk.datasets.global_cmt().query("45 < latitude < 60 and abs(longitude) > 160")
catalog = catalog.query("magnitude > 6").assign(note="<img src=nowhere.png> $x$")
explorer = widgets.StressExplorer(catalog)
explorer""",
    )
    page = lab.page

    # A polygon across 180°, in a catalogue whose longitudes jump there.
    corners = [(174, 49), (187, 49), (187, 54), (174, 54)]
    draw(lab, "explorer.map", "polygon", [*corners, corners[0]])
    lab.wait_until("explorer.map.polygon")
    assert sum(lab.value("explorer.map.polygon"), ()) == pytest.approx(sum(corners, ()), abs=0.2)
    lab.execute("""
def in_box():
    (west, south), _, (east, north), _ = explorer.map.polygon
    inside = (catalog.longitude % 360).between(west, east) & catalog.latitude.between(south, north)
    return catalog[inside]
""")
    assert lab.value("explorer.selection.equals(in_box())")
    assert lab.value("set(np.sign(in_box().longitude).tolist())") == {-1, 1}
    assert lab.value("is_same(explorer.result, sk.invert(in_box()))")
    page.get_by_text("Events:").wait_for()
    page.get_by_role("button", name="Published method").click()
    page.get_by_text(lab.value("explorer.result.reason")).wait_for()
    page.get_by_role("button", name="Pin", exact=True).click()
    lab.wait_until("explorer.pinned is explorer.result")

    # The window: its end, then its middle, then Play.
    count = lab.value("len(in_box())")
    lab.drag(page.locator(".sk-window .noUi-handle").last, by=(-330, 0))
    lab.wait_until(f"explorer.window.value[1] < {count} * 0.43")
    size = lab.value("explorer.window.value[1]")
    lab.drag(page.locator(".sk-window .noUi-connect"), by=(120, 0))
    lab.wait_until(f"explorer.window.value[0] > {count} * 0.2")
    start, stop = lab.value("explorer.window.value")
    assert stop - start == pytest.approx(size, abs=1)
    window = "in_box().sort_values('time').iloc[slice(*explorer.window.value)]"
    assert lab.value(f"is_same(explorer.result, sk.invert({window}))")
    page.locator(".widget-play button").first.click()
    lab.wait_until(f"explorer.window.value[0] > {start} + 2")
    page.get_by_role("button", name="All", exact=True).click()
    lab.wait_until(f"explorer.window.value == (0, {count})")

    # Details on a click, with the user's text as text.
    place = lab.value(
        "catalog[catalog.longitude.between(163, 170)][['longitude', 'latitude']].iloc[0].tolist()"
    )
    page.mouse.click(*map_point(lab, "explorer.map", *place))
    page.locator(".sk-details").get_by_text("<img src=nowhere.png> $x$").wait_for()
    assert lab.clipped() == []

    # Editing a corner, replacing the polygon by an empty rectangle, and deleting that.
    page.locator(".leaflet-pm-icon-edit").click()
    lab.drag(map_point(lab, "explorer.map", 187, 49), to=map_point(lab, "explorer.map", 192, 49))
    lab.wait_until("max(explorer.map.polygon)[0] > 191")
    assert lab.value("len(explorer.selection)") > count
    draw(lab, "explorer.map", "rectangle", [(178, 57), (184, 59)])
    page.get_by_text("No events are selected").wait_for()
    assert lab.value("explorer.result") is None
    lab.wait_until("len(explorer.map._canvas.tools.data) == 1")
    page.locator(".leaflet-pm-icon-delete").click()
    page.mouse.click(*map_point(lab, "explorer.map", 181, 58))
    lab.wait_until("explorer.map.polygon == []")
    assert lab.value("explorer.selection.equals(catalog)")

    # A filter, and a polygon that is set from Python.
    lab.drag(page.locator(".sk-filter .noUi-handle").nth(1), by=(-100, 0))
    lab.wait_until("explorer.map.depth_range_km")
    shallow = "catalog[catalog.depth_km <= explorer.map.depth_range_km[1]]"
    assert lab.value(f"explorer.selection.equals({shallow})")
    lab.execute("explorer.map.polygon = [(-178, 50), (-170, 50), (-170, 54)]")
    outline = page.locator(".leaflet-overlay-pane path")
    middle = map_point(lab, "explorer.map", 186, 52.05)
    assert lab.point(outline) == pytest.approx(middle, abs=4)


def test_turning_the_tensor_and_moving_boundaries(lab):
    lab.run(
        SET_UP,
        """
catalog = sk.datasets.aleutians().iloc[::3]
stress = sk.StressTensor((150, 30), (60, 0), 0.5)
explorer = widgets.SegmentationExplorer(catalog, "longitude", stress=stress)
explorer""",
        "teaching = widgets.MisfitExplorer(); teaching",
    )
    page = lab.page

    def on_net(azimuth, plunge):
        radius = f"np.sqrt(2) * np.sin(np.radians(90 - {plunge}) / 2)"
        x, y = (f"{radius} * np.{part}(np.radians({azimuth}))" for part in ("sin", "cos"))
        return axes_point(
            lab, page.get_by_alt_text("The principal axes").first, "explorer.picker._ax", x, y
        )

    def on_curve(x, height=0.4):
        ax = "explorer._editor._ax"
        picture = page.get_by_alt_text("The cumulative misfit curve")
        return axes_point(lab, picture, ax, x, f"{height} * {ax}.get_ylim()[1]")

    # An axis, then a slider.
    lab.drag(on_net(150, 30), to=on_net(200, 45))
    lab.wait_until("explorer.picker.value.sigma1.angle_to((200, 45)) < 2")
    lab.drag(page.locator(".sk-picker .noUi-handle").nth(3), by=(200, 0))
    lab.wait_until("explorer.picker.value.R == 1")
    assert lab.value("bool(explorer.picker.value.sigma1.angle_to((200, 45)) < 2)")
    sums = (
        "sk.misfit(catalog.sort_values('longitude', kind='stable'), explorer.picker.value).cumsum()"
    )
    assert lab.value(f"np.allclose(explorer.curve.curves[0], {sums})")

    # Values from Python stay exact, though the browser rounds them for its sliders.
    lab.execute("""
for step in range(1, 8):
    explorer.picker.value = last = sk.StressTensor((150.3 + step, 30), (60, 0), 0.0701 * step)
""")
    page.get_by_text("R 0.49").wait_for()

    # A boundary: added, moved and removed.
    before = "int((catalog.longitude < explorer.boundaries[0]).sum())"
    page.mouse.click(*on_curve(30))
    lab.wait_until(f"explorer.boundaries and {before} == 30")
    lab.drag(on_curve(30), to=on_curve(55))
    lab.wait_until(f"{before} == 55")
    expected = "sk.segment(catalog, 'longitude', boundaries=explorer.boundaries, seed=0)"
    assert lab.value(f"explorer.result.table.equals({expected}.table)")
    page.get_by_role("cell", name="55", exact=True).wait_for()
    assert lab.value("len(explorer.bayes_result.table)") == 1
    page.get_by_role("cell", name="%)").wait_for()  # the probability that the stress changes
    assert lab.clipped() == []
    page.mouse.click(*on_curve(55, 0.95))
    lab.wait_until("explorer.boundaries == []")

    assert lab.value("explorer.picker.value is last")

    # A profile across 180°, clear of the buttons that the tool opens over the map.
    draw(lab, "explorer.map", "polyline", [(200, 57), (175, 49), (175, 49)])
    lab.wait_until("isinstance(explorer.along, sk.Profile)")
    assert sum(lab.value("explorer.along.vertices"), ()) == pytest.approx(
        (200, 57, 175, 49), abs=0.4
    )
    assert lab.value("bool(catalog.longitude.iloc[explorer.curve.order[0]] > 195)")

    lab.drag(page.locator(".noUi-handle").last, by=(-900, 0))
    lab.wait_until("teaching.plane.rake == -180")
    event = "pd.DataFrame({'strike': [40], 'dip': [60], 'rake': [180]})"
    direct = lab.value(f"float(sk.misfit({event}, teaching.picker.value, plane='given')[0])")
    assert lab.value("float(teaching.result.loc['exact', 'given'])") == pytest.approx(direct)
