import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from stresskit import mechanisms as m
from stresskit.datasets._download import BUNDLED

AWKWARD = np.array(
    list(
        itertools.product([0, 45, 90, 180, 270, 360], [0, 30, 45, 90], [0, 90, -90, 180, -180, 37])
    )
).T
RANDOM = np.random.default_rng(0).uniform([0, 0, -180], [360, 90, 180], (500, 3)).T
PLANES = np.concatenate([AWKWARD, RANDOM], axis=1)


def test_moment_tensor_is_that_of_aki_and_richards_box_4_4():
    f, d, r = np.radians(PLANES)
    sin, cos = np.sin, np.cos
    expected = [
        -(sin(d) * cos(r) * sin(2 * f) + sin(2 * d) * sin(r) * sin(f) ** 2),
        sin(d) * cos(r) * sin(2 * f) - sin(2 * d) * sin(r) * cos(f) ** 2,
        sin(2 * d) * sin(r),
        sin(d) * cos(r) * cos(2 * f) + sin(2 * d) * sin(r) * sin(2 * f) / 2,
        -(cos(d) * cos(r) * cos(f) + cos(2 * d) * sin(r) * sin(f)),
        -(cos(d) * cos(r) * sin(f) - cos(2 * d) * sin(r) * cos(f)),
    ]
    assert_allclose(m.moment_tensor(*PLANES), m.tensor_from_ned(np.transpose(expected)), atol=1e-12)
    nn, ee, dd, ne, nd, ed = expected
    use = np.transpose([dd, nn, ee, nd, -ed, -ne])
    assert_allclose(m.moment_tensor(*PLANES), m.tensor_from_use(use), atol=1e-12)


@pytest.mark.parametrize(
    "convert",
    [
        m.auxiliary_plane,
        lambda *plane: m.plane_from_vectors(*m.normal_and_slip(*plane)),
        lambda *plane: m.plane_from_axes(*m.ptb_axes(*plane)[:2]),
        lambda *plane: m.best_double_couple(3e20 * m.moment_tensor(*plane) + 1e20 * np.eye(3)),
    ],
)
def test_conversions_keep_the_double_couple_and_the_ranges(convert):
    strike, dip, rake = convert(*PLANES)
    assert_allclose(m.moment_tensor(strike, dip, rake), m.moment_tensor(*PLANES), atol=1e-9)
    assert ((strike >= 0) & (strike < 360) & (dip >= 0) & (dip <= 90)).all()
    assert ((rake > -180) & (rake <= 180)).all()


def test_the_auxiliary_plane_is_normal_to_the_slip():
    slip = m.normal_and_slip(*PLANES)[1]
    normal = m.normal_and_slip(*m.auxiliary_plane(*PLANES))[0]
    assert_allclose(np.abs(np.sum(slip * normal, axis=1)), 1)
    assert_allclose(m.auxiliary_plane(0, 45, 0), (270, 90, 135))


def test_vectors_give_back_the_same_angles():
    assert_allclose(m.plane_from_vectors(*m.normal_and_slip(*RANDOM)), RANDOM, atol=1e-8)


def test_the_axes_printed_by_ma_give_her_printed_planes():
    table = pd.read_csv(BUNDLED / "ma_1988_table_2_2.csv")
    ours = m.plane_from_axes((table.p_azimuth, table.p_plunge), (table.t_azimuth, table.t_plunge))
    printed = m.Axis.from_vector(m.normal_and_slip(table.a_strike, table.a_dip, 0)[0])
    apart = np.min([printed.angle_to(m.Axis.from_vector(v)) for v in m.normal_and_slip(*ours)], 0)
    assert set(table.id[apart > 3]) <= {31, 56, 86, 99}


def test_axes_of_the_three_pure_mechanisms():
    p, t, b = m.ptb_axes([0, 0, 0], [45, 45, 90], [90, -90, 0])
    assert_allclose([p.plunge, t.plunge, b.plunge], [[0, 90, 0], [90, 0, 0], [0, 0, 90]], atol=1e-9)
    assert_allclose([p.azimuth[2] % 180, t.azimuth[2] % 180], [135, 45])


def test_faulting_class():
    classes = m.faulting_class(10, [30, 60, 90, 90, 0], [90, -90, 180, 90, 0])
    assert list(classes) == ["thrust", "normal", "strike-slip", "oblique", "oblique"]


def test_kagan_angle_is_the_size_of_a_small_rotation():
    turns = Rotation.from_rotvec(np.random.default_rng(1).uniform(-0.8, 0.8, (PLANES.shape[1], 3)))
    turned = m.plane_from_vectors(*map(turns.apply, m.normal_and_slip(*PLANES)))
    assert_allclose(m.kagan_angle(tuple(PLANES), turned), np.degrees(turns.magnitude()), atol=1e-8)


def test_kagan_angle_at_its_limits():
    assert_allclose(m.kagan_angle(tuple(PLANES), m.auxiliary_plane(*PLANES)), 0, atol=1e-9)
    assert m.kagan_angle((0, 45, 90), (0, 45, -90)) == pytest.approx(90)
    cycled = m.plane_from_axes((0, 0), (90, 0)), m.plane_from_axes((90, 0), (0, 90))
    assert m.kagan_angle(*cycled) == pytest.approx(120)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: m.ptb_axes([0, 0], [10, 120], 0), r"dip\[1\] is 120"),
        (lambda: m.auxiliary_plane(np.nan, 10, 0), "strike is nan"),
        (lambda: m.best_double_couple(np.eye(3)), "isotropic"),
        (lambda: m.best_double_couple(np.ones(6)), "tensor_from_use"),
        (lambda: m.plane_from_axes((0, 0), (10, 0)), "10° apart"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
