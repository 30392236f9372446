"""The gestures and layers that every map shares, and the map of a stress field."""

import pytest

MAP = "document.querySelector('.leaflet-container')"


def map_point(lab, name, longitude, latitude):
    """Where a place is on the page."""
    x, y = lab.value(
        f"list(map(float, {name}._canvas._exact_view().pixels({longitude}, {latitude})))"
    )
    left, top = lab.point(lab.page.locator(".leaflet-container"), 0, 0)
    return left + x, top + y


def test_dragging_a_rectangle_the_wheel_and_the_plate_boundaries(lab):
    lab.run(
        "import stresskit as sk; from stresskit.widgets import MapSelector",
        "selector = MapSelector(sk.datasets.aleutians()); selector",
        "print('\\n' * 60)",
    )
    page, view = lab.page, "list(selector._canvas.map.center), selector._canvas.map.zoom"
    lab.wait_until("selector._canvas.map.right > 0")
    before = lab.value(view)

    tool = page.locator(".leaflet-pm-icon-rectangle")
    lab.point(tool)
    tool.click()
    lab.drag(map_point(lab, "selector", 184, 50), to=map_point(lab, "selector", 195, 55))
    lab.wait_until("selector.polygon")
    corners = lab.value("min(selector.polygon) + max(selector.polygon)")
    assert corners == pytest.approx((184, 50, 195, 55), abs=0.2)
    assert lab.value(view) == before

    plates = page.locator(".leaflet-plates-pane img")
    plates.wait_for()
    page.get_by_label("Plate boundaries").click()
    lab.wait_until("not selector.plate_boundaries")
    plates.wait_for(state="hidden")

    # With no tool chosen, a drag still pans. The wheel zooms the map that is pointed at.
    lab.drag(map_point(lab, "selector", 200, 50), by=(-80, 0))
    lab.wait_until(f"selector._canvas.map.center[1] > {before[0][1]} + 1")
    page.mouse.wheel(0, -120)
    lab.wait_until(f"selector._canvas.map.zoom > {before[1]}")

    # A page that scrolls the map under a resting pointer goes on scrolling.
    x, top = lab.point(page.locator(".leaflet-container"), 0.5, 0)
    zoom = lab.value("selector._canvas.map.zoom")
    page.mouse.move(x, top - 25)
    for step in (1, 2, 3):
        page.mouse.wheel(0, 60)
        page.wait_for_function(f"{MAP}.getBoundingClientRect().y < {top - 60 * step + 10}")
    assert lab.value("selector._canvas.map.zoom") == zoom


def test_a_click_on_a_field_shows_the_local_stress_and_its_events(lab):
    lab.run(
        """
import stresskit as sk
from stresskit.widgets import FieldExplorer

field = sk.stress_field(sk.datasets.aleutians(), seed=0)
explorer = FieldExplorer(field)
explorer"""
    )
    page = lab.page
    page.get_by_text("Click the map").wait_for()
    lab.wait_until("explorer.map._canvas.map.right > 0")
    lab.execute("explorer.map._worker.wait()")
    bars, axes = page.locator(".leaflet-events-pane img"), page.locator(".sk-picture canvas")
    before = bars.get_attribute("src")
    assert axes.is_hidden()

    page.mouse.click(*map_point(lab, "explorer.map", 184, 51.5))
    lab.wait_until("explorer.result")
    assert lab.value("explorer.point") == pytest.approx((-176, 51.5), abs=0.3)
    lab.execute("local = field.local(longitude=explorer.point[0], latitude=explorer.point[1])")
    assert lab.value("explorer.result.stress == local.stress")
    page.get_by_text(f"{lab.value('len(local.events)')} events, on average").wait_for()
    heaviest = page.locator(".sk-list tbody tr").first.inner_text()
    assert lab.value("str(local.events.time.iloc[0].date())") in heaviest
    page.wait_for_function("([it, old]) => it.src !== old", arg=[bars.element_handle(), before])
    axes.wait_for()
    assert lab.clipped() == []

    page.mouse.click(*map_point(lab, "explorer.map", 185, 63))
    page.get_by_text("no event is near enough").wait_for()
    assert lab.value("explorer.result") is None
