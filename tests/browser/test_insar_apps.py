SET_UP = """
from stresskit import datasets, insar
from stresskit.widgets.insar import FringeExplorer, MogiExplorer, PhaseProfile

dem = datasets.jacksboro_dem().values[:200, :240]
source = insar.MogiSource(east_km=1, north_km=-2, depth_km=3, volume_change_m3=4e6)
geometry = insar.ERS1.with_baseline(perpendicular_m=30)
pair = insar.simulate_pair(dem, geometry, pixel_m=80, sources=source, coherence=0.8, seed=0)
result = insar.two_pass(pair, dem, looks=2)
points = insar.to_points(result.displacement_m, geometry.line_of_sight, pixel_m=160)
fringes = FringeExplorer(dem, geometry, pixel_m=80)
mogi = MogiExplorer(points)
line = PhaseProfile(
    result.interferogram, result.coherence, positive="away", wavelength_m=0.0566, pixel_m=160
)
"""


def test_sliders_the_fit_button_and_the_profile_line(lab):
    lab.run(SET_UP, "fringes", "mogi", "line")
    fringes, mogi, line = (lab.page.locator(".sk-panel").nth(k) for k in range(3))

    picture = fringes.locator("img").get_attribute("src")
    lab.drag(fringes.locator(".noUi-handle").first, by=(15, 0))
    lab.wait_until("fringes.pair.geometry.perpendicular_m > 60")
    lab.drag(fringes.locator(".noUi-handle").nth(2), by=(70, 0))
    lab.wait_until("fringes.interferogram.shape[0] < 100")
    fringes.locator(f'img:not([src="{picture}"])').wait_for()

    depth = lab.value("mogi.value.depth_km")
    lab.drag(mogi.locator(".noUi-handle").nth(2), by=(80, 0))
    lab.wait_until(f"mogi.value.depth_km > {depth + 1}")
    mogi.get_by_role("button", name="Fit").click()
    lab.wait_until("mogi.result is not None")
    assert abs(lab.value("mogi.value.depth_km") - 3) < 0.1
    mogi.get_by_text(lab.value("f'{mogi.value.depth_km:.2f}'"), exact=True).wait_for()
    lab.settle()
    assert lab.value("mogi.result is not None and mogi.value == mogi.result.source")

    fringe_map = line.locator("img").first
    lab.drag(lab.point(fringe_map, 0.3, 0.25), to=lab.point(fringe_map, 0.6, 0.55))
    lab.wait_until("line.value[0][1] > 2 and line.value[1][1] < 0")
    lab.wait_until("line.result.displacement_m.iloc[-1] > line.result.displacement_m[0] + 0.04")
    assert not lab.clipped()
