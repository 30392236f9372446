import numpy as np
import pytest

import stresskit as sk
from stresskit.widgets import MohrExplorer

THRUSTING = sk.StressTensor((0, 0), (0, 90), 0.5)


@pytest.mark.parametrize("dip", [10, 30, 45, 80])
def test_a_plane_through_sigma2_lies_on_the_large_circle(dip):
    result = MohrExplorer((90, dip), THRUSTING).result
    twice = np.radians(2 * dip)
    assert result[["normal", "shear", "rake"]].tolist() == pytest.approx(
        [-np.cos(twice), np.sin(twice), 90]
    )


@pytest.mark.parametrize("friction", [0.2, 0.6, 1.0])
def test_coulombs_plane_fails_first(friction):
    best = np.degrees(np.arctan(1 / friction)) / 2
    explorer = MohrExplorer((90, best), THRUSTING, friction=friction)
    assert explorer.result["instability"] == pytest.approx(1)
    assert "slip reverse<" in explorer._words.value
    explorer._sliders[1].value = 60
    assert explorer.plane == (90, 60)
    assert explorer.result["instability"] < 0.95


def test_it_follows_the_stress_and_gives_its_code(run_code):
    explorer = MohrExplorer((150, 90))
    assert "slip right-lateral<" in explorer._words.value
    explorer.picker.value = sk.StressTensor((150, 0), (0, 90), 0.5)
    assert "no shear" in explorer._words.value
    explorer.plane = 20, 35
    shear = run_code(explorer.to_code())["shear"].iloc[0]
    assert shear.tolist() == pytest.approx(explorer.result[["rake", "shear"]].tolist())
    explorer._worker.wait()
    assert explorer._status.text == explorer.picker._status.text == ""


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("plane", (0, 100), "dip"),
        ("plane", (0, 30, 90), "strike, dip"),
        ("friction", -1, "friction"),
    ],
)
def test_a_bad_value_changes_nothing(name, value, message):
    explorer = MohrExplorer()
    with pytest.raises(ValueError, match=message):
        setattr(explorer, name, value)
    assert (explorer.plane, explorer.friction) == ((30, 70), 0.6)
