"""Every description of a mechanism gives the same one, and each checks the others."""

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.io.catalogs import _agreement
from stresskit.io.catalogs._tensor_axes import double_couples
from stresskit.mechanisms import (
    auxiliary_plane,
    best_double_couple,
    kagan_angle,
    ptb_axes,
    tensor_from_ned,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

RANDOM = np.random.default_rng(0)
AWKWARD = np.reshape(np.meshgrid([0, 90, 225], [0, 45, 90], [-180, -90, 0, 90]), (3, -1))
PLANES = np.hstack([RANDOM.uniform([0, 0, -180], [360, 90, 180], (200, 3)).T, AWKWARD])


def aki_richards(planes):
    """Mxx, Myy, Mzz, Mxy, Mxz, Myz with x north and z down, as in their Box 4.4."""
    (s, d, r), sin, cos = np.radians(planes), np.sin, np.cos
    return np.array(
        [
            -(sin(d) * cos(r) * sin(2 * s) + sin(2 * d) * sin(r) * sin(s) ** 2),
            sin(d) * cos(r) * sin(2 * s) - sin(2 * d) * sin(r) * cos(s) ** 2,
            sin(2 * d) * sin(r),
            sin(d) * cos(r) * cos(2 * s) + sin(2 * d) * sin(r) * sin(2 * s) / 2,
            -(cos(d) * cos(r) * cos(s) + cos(2 * d) * sin(r) * sin(s)),
            -(cos(d) * cos(r) * sin(s) - cos(2 * d) * sin(r) * cos(s)),
        ]
    )


def table(names, values):
    return pd.DataFrame(np.transpose(values), columns=names.split())


NN, EE, DD, NE, ND, ED = aki_richards(PLANES)
P, T, _ = ptb_axes(*PLANES)
XYZ = "Mxx Myy Mzz Mxy Mxz Myz"
FIRST = table("strike dip rake", PLANES)
OTHERS = {
    "second plane": table("str2 dip2 rake2", auxiliary_plane(*PLANES)),
    "axes": table("P_trend P_plunge Taz Tpl", [*P, *T]),
    "up, south, east": table("Mrr Mtt Mff Mrt Mrf Mtf", [DD, NN, EE, ND, -ED, -NE]),
    "north, east, down": table("mnn mee mdd mne mnd med", [NN, EE, DD, NE, ND, ED]) * 1e27,
}
IN_FRAMES = {
    "ned": table(XYZ, [NN, EE, DD, NE, ND, ED]),
    "use": table(XYZ, [DD, NN, EE, ND, -ED, -NE]),
    "enu": table(XYZ, [EE, NN, DD, NE, -ED, -ND]),
    "nwu": table(XYZ, [NN, EE, DD, -NE, -ND, ED]),
}


@pytest.mark.parametrize("other", OTHERS.values(), ids=OTHERS)
def test_each_description_alone(other):
    assert kagan_angle(sk.read_catalog(other), FIRST).max() < 1e-6


@pytest.mark.parametrize("frame", IN_FRAMES)
def test_x_y_and_z_need_a_frame(frame):
    with pytest.raises(ValueError, match='frame="ned"'):
        sk.read_catalog(IN_FRAMES[frame])
    assert kagan_angle(sk.read_catalog(IN_FRAMES[frame], frame=frame), FIRST).max() < 1e-6


@pytest.mark.parametrize(
    "other", [*OTHERS.values(), *IN_FRAMES.values()], ids=[*OTHERS, *IN_FRAMES]
)
def test_redundant_columns_are_compared(other):
    both = FIRST.join(other)
    pd.testing.assert_frame_equal(sk.read_catalog(both), both)
    both.loc[[7, 9], "rake"] -= np.sign(both["rake"]) * 15
    with pytest.warns(UserWarning, match=rf"disagree .*15°\) in 2 of {len(both)} rows.*row 7"):
        pd.testing.assert_frame_equal(sk.read_catalog(both), both)


def test_other_redundant_columns_are_compared():
    with pytest.warns(UserWarning, match="dip_dir, dip, rake and .* disagree"):
        sk.read_catalog(FIRST.assign(dip_dir=FIRST["strike"]))
    with pytest.warns(UserWarning, match="lon and longitude disagree"):
        sk.read_catalog(FIRST.assign(longitude=10, lon=11))
    sk.read_catalog(FIRST.assign(longitude=190, lon=-170, depth_km=1, depth_m=1000))


def test_a_redundant_date_is_compared():
    timed = FIRST.assign(time="2011-03-11 22:00", year=2011, month=3)
    sk.read_catalog(timed.assign(day=12))  # the local date
    with pytest.warns(UserWarning, match="year, month, day and time disagree"):
        sk.read_catalog(timed.assign(day=14))


def test_each_row_of_comcat_takes_the_contributor_that_it_has():
    parts = FIRST[:50].add_prefix("us_Mww_np1_"), FIRST[40:].add_prefix("nc_np1_")
    pd.testing.assert_frame_equal(sk.read_catalog(pd.concat(parts, axis=1))[list(FIRST)], FIRST)


def test_repeated_names_are_the_second_plane():
    both = FIRST.join(OTHERS["second plane"]).set_axis(list(FIRST) * 2, axis=1)
    pd.testing.assert_frame_equal(sk.read_catalog(both)[list(FIRST)], FIRST)


def test_a_row_without_planes_takes_its_tensor():
    both = FIRST.join(OTHERS["up, south, east"])
    both.iloc[:5, :3] = both.iloc[5:9, 3:] = np.nan
    assert kagan_angle(sk.read_catalog(both), FIRST).max() < 1e-6


def test_axes_give_the_rake_of_a_plane_that_lacks_it():
    catalog = sk.read_catalog(FIRST[:200].drop(columns="rake").join(OTHERS["axes"]))
    np.testing.assert_allclose(catalog[list(FIRST)], FIRST[:200], atol=1e-6)


@pytest.mark.parametrize("diagonal", [0, 2.5e20])
def test_an_isotropic_tensor_is_a_bad_row_unless_it_is_not_needed(diagonal, recwarn):
    tensors = OTHERS["up, south, east"].copy()
    tensors.iloc[3] = [diagonal] * 3 + [0] * 3
    with pytest.raises(ValueError, match=r"row 3: Mrr .* isotropic"):
        sk.read_catalog(tensors)
    with pytest.warns(UserWarning, match="skipped 1 bad row"):
        assert 3 not in sk.read_catalog(tensors, on_error="skip").index
    pd.testing.assert_frame_equal(sk.read_catalog(FIRST.join(tensors))[list(FIRST)], FIRST)
    assert len(recwarn) == (diagonal > 0)


def test_axes_far_from_a_right_angle_are_a_bad_row():
    with pytest.raises(ValueError, match=r"row 0: .* right angle"):
        sk.read_catalog(table("Paz Ppl Taz Tpl", [[0], [10], [30], [10]]))


def test_an_event_without_mechanism_stays_only_if_it_has_no_weight():
    fits = FIRST[:3].assign(weight=[1, 0, 1.0])
    fits.iloc[1, :3] = np.nan
    pd.testing.assert_frame_equal(sk.read_catalog(fits), fits)
    with pytest.raises(ValueError, match="row 1: strike is blank"):
        sk.read_catalog(fits.assign(weight=1))


def test_closed_form_double_couples_are_lapacks():
    tensors = np.hstack([RANDOM.normal(size=(6, 12_000)), aki_richards(AWKWARD)])
    expected = best_double_couple(tensor_from_ned(tensors.T))
    np.testing.assert_allclose(double_couples(tensors), expected, atol=1e-6)


def test_quick_proofs_of_agreement_never_pass_a_disagreement():
    planes = np.tile(PLANES, 40)
    moved = planes + RANDOM.normal(0, 6, planes.shape)
    moved[1] = moved[1].clip(0, 90)
    tensors = aki_richards(moved) + RANDOM.normal(0, 0.1, (6, planes.shape[1]))
    p, t, _ = ptb_axes(*moved)
    for agree, other in [
        (_agreement.planes_agree(planes, moved), moved),
        (_agreement.axes_agree(planes, np.array([*p, *t])), moved),
        (_agreement.tensors_agree(planes, tensors), double_couples(tensors)),
    ]:
        assert agree.sum() > 100
        assert kagan_angle(tuple(planes), tuple(other))[agree].max() < _agreement.TOLERANCE
