import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from stresskit import StressTensor
from stresskit.stress._tensor import tensor_from_axes

RANDOM = [
    tensor_from_axes(axes, ratio)
    for axes, ratio in zip(
        Rotation.random(30, 0).as_matrix(), np.linspace(0.05, 0.95, 30), strict=True
    )
]


def test_sigma3_is_made_orthogonal_and_sigma1_is_kept():
    stress = StressTensor((356, 1), (80, 18), 0.6)
    assert stress.sigma1 == (356, 1)
    assert_allclose(stress.axes @ stress.axes.T, np.eye(3), atol=1e-12)


def test_repr_and_matrix_give_the_tensor_back():
    for stress in RANDOM:
        assert eval(repr(stress)) == stress
        again = StressTensor.from_matrix(7 * stress.matrix - 3 * np.eye(3))
        assert again.angle_to(stress) < 1e-6
        assert pytest.approx(stress.R) == again.R


def test_shmax_is_the_azimuth_of_most_compression():
    azimuth = np.arange(0, 180, 0.05)
    level = np.stack([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)), 0 * azimuth], 1)
    for stress in RANDOM:
        tension = np.sum(level @ stress.matrix * level, axis=1)
        assert abs((stress.shmax - azimuth[tension.argmin()] + 90) % 180 - 90) < 0.05
    assert np.isnan(StressTensor((0, 90), (0, 0), 1).shmax)


@pytest.mark.parametrize(
    ("sigma1", "sigma3", "regime", "a_phi"),
    [
        ((0, 90), (0, 0), "normal", 0.8),
        ((0, 0), (90, 0), "strike-slip", 1.2),
        ((0, 0), (0, 90), "thrust", 2.8),
    ],
)
def test_regimes(sigma1, sigma3, regime, a_phi):
    stress = StressTensor(sigma1, sigma3, 0.2)
    assert (stress.regime, stress.a_phi) == (regime, pytest.approx(a_phi))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (((0, 0), (180, 0), 0.5), "parallel"),
        (((1, 356), (18, 86), 0.5), r"\(azimuth, plunge\), is 356"),
        (((0, 0), (90, 0), 1.2), "R is 1.2"),
        ((5, (90, 0), 0.5), "sigma1 is 5"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        StressTensor(*arguments)
