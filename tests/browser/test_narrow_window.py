"""The explorers in a window of 900 px, as on a projector or half of a screen."""

CELLS = [
    "import stresskit as sk; from stresskit import widgets; events = sk.datasets.alaska_slab()",
    "widgets.StressExplorer(events)",
    "widgets.FieldExplorer(sk.stress_field(events, seed=0), point=(-152.5, 60))",
    "widgets.SegmentationExplorer(events, 'latitude', boundaries=[61.5])",
    "widgets.MisfitExplorer()",
    "mohr = widgets.MohrExplorer(); mohr",
]
TOPS = """[...document.querySelectorAll(".sk-wide")].map(part =>
    [...part.parentNode.children].map(each => each.getBoundingClientRect().top))"""


def test_answers_stay_beside_their_controls(new_lab):
    with new_lab(viewport={"width": 900, "height": 800}) as lab:
        lab.run(*CELLS)
        lab.page.get_by_role("cell", name="%)").wait_for()  # the last answer to come
        rows = lab.page.evaluate(TOPS)
        # The curve of the segments is too wide to have anything beside it.
        assert [len(set(tops)) == 1 for tops in rows] == [True, True, False, False, True, True]
        assert lab.clipped() == []

        lab.drag(lab.page.locator(".noUi-handle").nth(-6), by=(400, 0))  # the plane's dip
        lab.wait_until("mohr.plane == (30, 90)")
        lab.page.get_by_text("Its instability is 1.00").wait_for()
        assert not lab.problems
