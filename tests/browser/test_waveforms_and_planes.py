EXPLORER = """
import numpy as np
from stresskit import relocation, seismicity, waveforms
from stresskit.widgets.seismicity import PlaneViewer
from stresskit.widgets.waveforms import FamilyExplorer

random = np.random.default_rng(0)
noise = np.repeat([0.2, 0.8], [6, 4])[:, None] * random.normal(size=(10, 400))
windows = random.normal(size=(2, 400)).repeat([6, 4], axis=0) + noise
explorer = FamilyExplorer(waveforms.correlate_all(windows))
explorer
"""
VIEWER = """
faults = {"west": (300, 75), "north": (10, 60)}
events = {name: relocation.simulate_fault(40, strike=s, dip=d) for name, (s, d) in faults.items()}
viewer = PlaneViewer({name: seismicity.fit_plane(each) for name, each in events.items()})
viewer
"""


def test_a_threshold_is_lowered_and_a_plane_is_turned(lab):
    lab.run(EXPLORER, VIEWER)
    explorer, viewer = (lab.page.locator(".sk-panel").nth(number) for number in (0, 1))
    explorer.get_by_text("1 family holds 6 of 10 events").wait_for()
    lab.drag(explorer.locator(".noUi-handle"), to=lab.point(explorer.locator(".noUi-base"), 0.45))
    explorer.get_by_text("2 families hold 10 of 10 events").wait_for()
    assert lab.value("explorer.result.table['events'].tolist()") == [6, 4]

    lab.drag(viewer.locator("img"), by=(60, 30))
    lab.wait_until("15 < viewer.azimuth < 45 and viewer.plunge > 35")
    viewer.locator("select").select_option("north")
    viewer.get_by_role("button", name="Along strike").click()
    lab.wait_until("(round(viewer.azimuth), viewer.plunge) == (10, 0)")
    viewer.get_by_text("60.0 ± 0.0°").wait_for()
    assert lab.clipped() == []
