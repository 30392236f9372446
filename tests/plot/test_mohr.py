import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import stresskit as sk

STRESS = sk.StressTensor(sigma1=(0, 90), sigma3=(90, 0), R=0.3)


def test_andersons_normal_fault_lies_where_the_failure_line_touches():
    dip = 45 + np.degrees(np.arctan(0.75)) / 2
    # The first row lists the auxiliary plane; the second is the same plane, said to be the fault.
    catalog = pd.DataFrame(
        {"strike": 0, "dip": 90 - dip, "rake": -90, "fault_known": [False, True]}
    )
    ax = plt.subplot()
    assert sk.plot.mohr(STRESS, catalog=catalog, friction=0.75, ax=ax) is ax
    points = ax.collections[0]
    np.testing.assert_allclose(points.get_offsets(), [[-0.6, 0.8], [0.6, 0.8]])
    np.testing.assert_allclose(points.get_array(), [1, 0.55])
    lines = {line.get_label(): line for line in ax.lines}
    assert np.interp(-0.6, *lines["failure, μ = 0.75"].get_data()) == pytest.approx(0.8)
    assert lines["σ2"].get_xdata() == pytest.approx([0.4])


@pytest.mark.parametrize("plane", ["unstable", "given"])
def test_a_result_is_drawn_with_its_own_faults_between_the_circles(plane):
    result = sk.invert_linear(sk.datasets.western_washington(), plane=plane)
    points = sk.plot.mohr(result).collections[0]
    np.testing.assert_allclose(points.get_array(), result.events.instability)
    x, y = points.get_offsets().T
    ratio = result.stress.R
    assert (np.hypot(x, y) <= 1 + 1e-9).all()
    assert (np.hypot(x - (1 - ratio), y) >= ratio - 1e-9).all()
    assert (np.hypot(x + ratio, y) >= 1 - ratio - 1e-9).all()


def test_a_tensor_alone_has_no_faults():
    assert not sk.plot.mohr(STRESS).collections


def test_a_catalogue_is_not_a_stress():
    with pytest.raises(ValueError, match="not DataFrame"):
        sk.plot.mohr(sk.datasets.western_washington())
