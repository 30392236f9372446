SETUP = """
import numpy as np, pandas as pd
from stresskit.mechanisms import kagan_angle, p_radiation
from stresskit.widgets import FirstMotionExplorer

rays = np.random.default_rng(0).uniform([0, 10], [360, 170], (60, 2))
picks = pd.DataFrame(rays, columns=["azimuth", "takeoff"]).assign(event_id=["a", "b"] * 30)
picks["polarity"] = np.sign(p_radiation(30, 50, 90, picks.azimuth, picks.takeoff))
app = FirstMotionExplorer(picks, seed=0)
app
"""


def test_fit_by_hand_then_reveal_the_answer(lab):
    lab.run(SETUP)
    page = lab.page
    lab.drag(page.locator(".noUi-handle").first, by=(60, 0))
    lab.wait_until("app.value.strike > 20 and app.value.dip == 45")

    lab.drag(page.locator(".sk-picture"), by=(50, 30))
    lab.wait_until("app.value.dip != 45")

    page.get_by_label("Show the computed answer").check()
    page.get_by_text("from the computed mechanism").wait_for()
    page.get_by_role("button", name="Move to it").click()
    lab.wait_until("kagan_angle(app.value, (30, 50, 90)) < 25")
    assert not lab.clipped()

    page.locator(".sk-panel select").select_option("b")
    lab.wait_until("app.event_id == 'b' and app.value == (0, 45, 0)")
    assert lab.value("app.catalog.event_id.tolist()") == ["a"]
