import numpy as np
import pandas as pd
import pytest
from matplotlib.quiver import Quiver

import stresskit as sk

DIP_60 = np.sqrt(2) * np.sin(np.radians(15))  # the equal-area radius of a plunge of 60°


def drawn(strike, dip, rake):
    ax = sk.plot.fault_slip(pd.DataFrame({"strike": [strike], "dip": dip, "rake": rake}))
    circle, arrow = ax.collections
    assert isinstance(arrow, Quiver)
    heading = np.array([arrow.U[0], arrow.V[0]])
    label = ax.get_legend().get_texts()[0].get_text()
    return circle.get_segments()[0], arrow.XY[0], heading / np.hypot(*heading), label


@pytest.mark.parametrize(
    ("fault", "foot", "heading", "label"),
    [
        ((0, 60, -90), (DIP_60, 0), (1, 0), "normal"),
        ((90, 60, 90), (0, -DIP_60), (0, 1), "reverse"),
        ((0, 80, 0), (0, 1), (0, 1), "sinistral"),
        ((0, 90, 180), (0, 1), (0, -1), "dextral"),
        ((0, 90, -90), (0, 0), (1, 0), "normal"),
    ],
)
def test_the_arrow_shows_the_hanging_walls_motion(fault, foot, heading, label):
    _, *found, name = drawn(*fault)
    np.testing.assert_allclose(found, [foot, heading], atol=1e-6)
    assert name == label


def test_the_circle_runs_from_strike_to_strike_through_the_striation():
    circle, foot, _, _ = drawn(90, 60, 40)
    np.testing.assert_allclose(circle[[0, 45, -1]], [(1, 0), (0, -DIP_60), (-1, 0)], atol=1e-9)
    assert np.hypot(*(circle - foot).T).min() < 1e-9


def test_real_faults_and_none(outside_data):
    outside_data("fault_slip")
    faults = sk.datasets.field_faults()
    arrows = [one for one in sk.plot.fault_slip(faults).collections if isinstance(one, Quiver)]
    outward = sum((one.XY[:, 0] * one.U + one.XY[:, 1] * one.V > 0).sum() for one in arrows)
    assert sum(one.N for one in arrows) == 94
    assert outward == (faults["sense"] == 1).sum()
    assert not sk.plot.fault_slip(faults[:0]).collections
