import numpy as np
import pytest

import stresskit as sk
from stresskit.widgets import MisfitExplorer, TensorPicker

AWKWARD = sk.StressTensor((123.456, 31.7), (20.1, 19.3), 0.3721)


def on_net(axis):
    radius = np.sqrt(2) * np.sin(np.radians(90 - axis[1]) / 2)
    return radius * np.sin(np.radians(axis[0])), radius * np.cos(np.radians(axis[0]))


@pytest.fixture
def picker():
    picker = TensorPicker(AWKWARD)
    picker._worker.wait()
    return picker


@pytest.mark.parametrize(
    "stress",
    [
        sk.StressTensor((359.7, 0.2), (89.7, 45), 0.005),
        sk.StressTensor((17, 90), (200, 0), 1),
        sk.StressTensor((270, 0), (0, 90), 0),
    ],
)
def test_a_value_is_kept_exactly_and_fires_one_change(picker, changes, stress):
    seen, before = changes(picker, "value"), picker._picture.shapes
    picker.value = stress
    picker._worker.wait()
    assert picker.value is stress
    assert seen == [stress]
    assert picker._picture.shapes != before


def test_each_slider_changes_only_its_own_number(picker):
    azimuth, plunge, twist, ratio = picker._sliders
    ratio.value = 0.8
    assert picker.value == sk.StressTensor(AWKWARD.sigma1, AWKWARD.sigma3, 0.8)
    start, twist.value = twist.value, twist.value + 20
    assert picker.value.sigma1 == AWKWARD.sigma1
    assert picker.value.angle_to(AWKWARD) == pytest.approx(20, abs=0.5)
    azimuth.value, plunge.value = 10, 90
    assert (picker.value.sigma1, picker.value.R, twist.value) == ((10, 90), 0.8, start + 20)


def test_handles_stay_at_the_far_ends_of_their_sliders(picker):
    azimuth, _, twist, _ = picker._sliders
    azimuth.value, twist.value = 360, 90
    assert (azimuth.value, twist.value, picker.value.sigma1.azimuth) == (360, 90, 0)


@pytest.mark.parametrize("name", ["sigma1", "sigma2", "sigma3"])
def test_a_dragged_axis_follows_the_pointer_by_the_least_rotation(picker, mouse, name):
    start = getattr(AWKWARD, name)
    end = (round(start.azimuth) + 25, round(start.plunge) + 10)
    mouse(picker._picture, picker._ax, down=on_net(start), move=on_net(end), up=on_net(end))
    assert getattr(picker.value, name) == pytest.approx(end)
    assert picker.value.sigma1.angle_to(picker.value.sigma3) == pytest.approx(90)
    assert picker.value.angle_to(AWKWARD) == pytest.approx(start.angle_to(end))


def test_a_click_or_a_drag_that_holds_no_axis_changes_nothing(picker, mouse):
    spot = on_net(AWKWARD.sigma1)
    mouse(picker._picture, picker._ax, down=spot, up=spot)
    mouse(picker._picture, picker._ax, down=(-0.9, 0.9), move=(0, 0), up=(0, 0))
    assert picker.value is AWKWARD


def test_presets(picker):
    for regime in ("normal", "strike-slip", "thrust"):
        picker._presets.value = f"{regime.capitalize()} faulting"
        assert picker.value.regime == regime
    picker._presets.value = "Ma 1988: puget sound"
    assert picker.value == sk.datasets.published_tensor("ma_1988", "puget_sound")
    picker.value = AWKWARD
    assert picker._presets.value == ""


def test_the_data_shows_behind(picker, arc):
    bare = picker._picture.png
    picker.catalog = arc
    picker._worker.wait()
    assert picker._picture.png != bare
    assert [len(line.get_xdata()) for line in picker._ax.lines[-2:]] == [len(arc)] * 2


def test_bad_state_is_refused(picker, arc):
    with pytest.raises(ValueError, match="must be a StressTensor, not tuple"):
        picker.value = (0, 0)
    with pytest.raises(ValueError, match="no column 'rake'"):
        picker.catalog = arc.drop(columns="rake")
    assert picker.value is AWKWARD


def test_misfits_follow_the_fault_and_the_tensor(changes, run_code):
    explorer = MisfitExplorer((90, 30, 70), sk.StressTensor((0, 0), (0, 90), 0.5))
    assert explorer.result.loc["slip", "given"] == pytest.approx(20)  # the shear is pure thrust
    seen = changes(explorer, "result")
    explorer._sliders[2].value = 90
    assert explorer.plane == (90, 30, 90)
    assert np.allclose(explorer.result, 0, atol=1e-3)
    explorer.picker.value = AWKWARD
    assert len(seen) == 2
    assert explorer.result["given"].is_monotonic_increasing
    assert run_code(explorer.to_code())["result"].equals(explorer.result)
    with pytest.raises(ValueError, match="dip is 120"):
        explorer.plane = (0, 120, 0)


@pytest.mark.parametrize("plane", [(0, 0, 0), (0, 90, 0), (-45, 90, 270), (360, 45, -180)])
@pytest.mark.parametrize("ratio", [0, 1])
def test_awkward_faults_are_drawn(plane, ratio):
    explorer = MisfitExplorer(plane, sk.StressTensor((0, 0), (90, 0), ratio))
    for panel in (explorer, explorer.picker):
        panel._worker.wait()
        assert panel._status.text == ""
        assert panel._picture.png
    assert explorer.plane == plane
