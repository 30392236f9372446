"""The browser rounds a slider to its step. That must never come back as the user's move."""

from .test_first_motions_in_lab import SETUP as FIRST_MOTIONS
from .test_insar_apps import SET_UP as INSAR
from .test_waveforms_and_planes import EXPLORER as FAMILIES, VIEWER as PLANES

RELOCATION = """
from stresskit.widgets.relocation import RelocationExplorer
scene = RelocationExplorer()
"""
# Each value is an expression in x, and lies between two steps of its slider.
VALUES = {
    "app.value": "(30.3 + x, 50.4, 80.2)",
    "explorer.threshold": "0.5033 + x / 100",
    "viewer.azimuth": "12.3 + x",
    "fringes.perpendicular_m": "40.4 + x",
    "mogi.value": "insar.MogiSource(east_km=0.123, north_km=1, depth_km=3.0123 + 5 * x,"
    " volume_change_m3=4.321e6)",
    "scene.damping": "21.0 + 10 * x",
    "scene.coverage": "123.0 + 10 * x",
}


def test_values_set_in_python_stay_exact(lab):
    assign = "; ".join(f"{name} = {value}" for name, value in VALUES.items())
    changed = ", ".join(f"({name!r}, {name} != {value})" for name, value in VALUES.items())
    changed = f"[name for name, differs in [{changed}] if differs]"
    set_up = "\n".join([FIRST_MOTIONS, FAMILIES, PLANES, INSAR, RELOCATION, "x = 0", assign])
    lab.run(set_up, "app", "explorer", "viewer", "fringes", "mogi", "scene")
    lab.settle()
    assert lab.value(changed) == [], "on being shown"

    lab.execute(f"for x in range(1, 5): {assign}")
    lab.page.locator(".widget-readout", has_text="23.0").wait_for()
    lab.settle()
    assert lab.value(changed) == [], "once shown"


def test_showing_a_widget_does_not_undo_the_cells_after_it(lab):
    # The browser draws the sliders during the pause, and is heard only after the last cell.
    lab.run(INSAR, "mogi", "import time; time.sleep(3); mogi.find_source(); fit = mogi.result")
    lab.settle()
    assert lab.value("mogi.result is fit and mogi.value == fit.source")


def test_a_slider_moved_from_python_still_follows_a_drag(lab):
    lab.run(FAMILIES, PLANES)
    lab.execute("viewer.azimuth = 90.4")
    lab.page.locator(".widget-readout", has_text="90").wait_for()
    x, y = lab.point(lab.page.locator(".noUi-handle").nth(1))
    lab.page.mouse.move(x, y)
    lab.page.mouse.down()
    lab.page.mouse.move(x + 80, y, steps=5)
    lab.wait_until("viewer.azimuth > 100")  # with the handle still held
