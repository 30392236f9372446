import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import stresskit as sk
from stresskit.mechanisms import Axis, auxiliary_plane, normal_and_slip, plane_from_vectors

TRUTH = sk.StressTensor(sigma1=(20, 15), sigma3=(115, 20), R=0.7)
ANGLES = ["strike", "dip", "rake"]


def as_catalog(normal, slip):
    return pd.DataFrame(plane_from_vectors(normal, slip)._asdict())


def vectors(catalog):
    return normal_and_slip(catalog.strike, catalog.dip, catalog.rake)


def faults(count=60, noise=0.0, seed=0, friction=0.6, keep=0.15):
    """The fraction `keep` of random planes nearest to failure, slipping along the shear."""
    random = np.random.default_rng(seed)
    normal = Rotation.random(round(count / keep), rng=random).apply([1, 0, 0])
    traction = normal @ TRUTH.matrix
    tension = np.sum(traction * normal, axis=1)
    shear = traction - tension[:, None] * normal
    weakest = np.argsort(np.linalg.norm(shear, axis=1) + friction * tension)[-count:]
    turn = Rotation.from_rotvec(random.normal(0, noise / np.sqrt(3), (count, 3)), degrees=True)
    return as_catalog(turn.apply(normal[weakest]), turn.apply(shear[weakest]))


def with_planes_swapped(catalog, rows):
    swapped = catalog.copy()
    swapped.loc[rows, ANGLES] = np.transpose(auxiliary_plane(*catalog.loc[rows, ANGLES].T.values))
    return swapped


def chosen_planes(result):
    return result.events[[f"fault_{name}" for name in ANGLES]].set_axis(ANGLES, axis=1)


def assert_same(first, second, tolerance=1e-4):
    np.testing.assert_allclose(first.matrix, second.matrix, atol=tolerance)


def michael(catalog):
    """Michael's (1984) equations, written out."""
    normal, slip = vectors(catalog)
    units = np.zeros((5, 3, 3))
    for unit, (i, j) in zip(units, [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2)], strict=True):
        unit[i, j] = unit[j, i] = 1
        unit[2, 2] = -np.trace(unit)
    traction = normal @ units
    shear = traction - np.sum(traction * normal, axis=-1, keepdims=True) * normal
    model = np.linalg.lstsq(shear.reshape(5, -1).T, slip.ravel())[0]
    return sk.StressTensor.from_matrix(np.tensordot(model, units, 1))


def test_given_planes_solve_michaels_equations():
    catalog = faults(noise=20)
    assert_same(sk.invert_linear(catalog, plane="given").stress, michael(catalog), 1e-7)


def test_random_planes_count_both_planes_alike():
    catalog = faults(noise=20)
    both = pd.concat([catalog, with_planes_swapped(catalog, catalog.index)])
    assert_same(sk.invert_linear(catalog, plane="random").stress, michael(both), 1e-7)


def test_variable_shear_is_exact_where_constant_shear_is_biased():
    catalog = faults(keep=1)
    variable = sk.invert_linear(catalog, plane="given", variable_shear=True)
    assert_same(variable.stress, TRUTH, 1e-3)
    assert variable.mean_misfit < 0.1
    assert sk.invert_linear(catalog, plane="given").mean_misfit > 1


@pytest.mark.parametrize("variable_shear", [False, True])
def test_instability_finds_the_faults_and_the_ratio(variable_shear):
    catalog = faults(200, noise=10)
    swapped = np.arange(200) % 2 == 0
    mixed = with_planes_swapped(catalog, swapped)
    result = sk.invert_linear(mixed, variable_shear=variable_shear)
    assert ((result.events.plane == "auxiliary") == swapped).mean() > 0.9
    assert result.stress.angle_to(TRUTH) < 4
    assert abs(result.stress.R - TRUTH.R) < 0.06
    undecided = sk.invert_linear(mixed, plane="random", variable_shear=variable_shear)
    assert abs(undecided.stress.R - TRUTH.R) > abs(result.stress.R - TRUTH.R)


def test_the_answer_is_that_of_the_planes_it_reports():
    result = sk.invert_linear(faults(noise=10))
    assert_same(michael(chosen_planes(result)), result.stress, 1e-7)


def test_a_choice_of_planes_that_cycles_still_ends_near_its_own_planes():
    cycled = 0
    for seed in range(30):
        result = sk.invert_linear(faults(40, noise=35, seed=seed, keep=0.6), friction=0.6)
        gap = np.abs(michael(chosen_planes(result)).matrix - result.stress.matrix).max()
        cycled += gap > 1e-6
        assert gap < 0.1
    assert cycled > 0


@pytest.mark.parametrize("friction", [0.3, 0.6, 0.9])
def test_search_recovers_friction(friction):
    catalog = faults(400, friction=friction, keep=0.03)
    result = sk.invert_linear(catalog, variable_shear=True)
    assert result.friction == pytest.approx(friction, abs=0.101)


def test_search_picks_the_friction_with_the_least_stable_faults():
    catalog = faults(noise=25)
    fixed = [sk.invert_linear(catalog, friction=value / 100) for value in range(20, 101, 5)]
    best = max(fixed, key=lambda result: result.events.instability.mean())
    searched = sk.invert_linear(catalog)
    assert searched.friction == best.friction
    assert_same(searched.stress, best.stress)


@pytest.mark.parametrize("variable_shear", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_frame_order_and_listed_plane_do_not_matter(seed, variable_shear):
    catalog, turn = faults(noise=20, seed=seed), Rotation.random(rng=seed)
    turned = as_catalog(*map(turn.apply, vectors(catalog))).sample(frac=1, random_state=seed)
    turned = with_planes_swapped(turned, turned.index[::2])
    first, second = (sk.invert_linear(c, variable_shear=variable_shear) for c in (catalog, turned))
    expected = turn.as_matrix() @ first.stress.matrix @ turn.as_matrix().T
    np.testing.assert_allclose(second.stress.matrix, expected, atol=1e-6)
    np.testing.assert_allclose(second.events.misfit.sort_index(), first.events.misfit, atol=1e-3)


@pytest.mark.parametrize("scale", [1, 1e-14, 1e20])
def test_a_weight_counts_like_repeated_rows(scale):
    catalog, counts = faults(noise=20), np.arange(60) % 4
    weighted = sk.invert_linear(catalog.assign(weight=counts * scale))
    repeated = sk.invert_linear(catalog.loc[catalog.index.repeat(counts)])
    assert_same(weighted.stress, repeated.stress)
    assert weighted.mean_misfit == pytest.approx(repeated.mean_misfit)


def test_known_faults_are_never_swapped():
    catalog = with_planes_swapped(faults(noise=10), slice(None))
    known = np.arange(60) < 20
    planes = sk.invert_linear(catalog.assign(fault_known=known)).events.plane
    assert (planes[known] == "given").all()
    assert (planes[~known] == "auxiliary").mean() > 0.6
    for plane in "unstable", "random":
        result = sk.invert_linear(catalog.assign(fault_known=True), plane=plane)
        assert_same(result.stress, michael(catalog))


def test_rows_without_weight_may_lack_a_mechanism():
    catalog = faults(noise=10).assign(weight=1.0).set_axis(["a", "b"] * 30)
    catalog.iloc[3] = [np.nan, np.nan, np.nan, 0]
    result = sk.invert_linear(catalog)
    assert result.events.index.equals(catalog.index)
    assert np.flatnonzero(result.events.misfit.isna()).tolist() == [3]
    assert_same(result.stress, sk.invert_linear(catalog.dropna()).stress)
    assert np.isfinite(result.mean_misfit)


def test_settings_repeat_the_run_with_any_executor():
    first = sk.invert_linear(faults(noise=20), plane="random", bootstrap=400)
    settings = json.loads(json.dumps(first.settings))

    class Pickling(ThreadPoolExecutor):
        def submit(self, function):
            return super().submit(pickle.loads(pickle.dumps(function)))

    with Pickling(2) as executor:
        second = sk.invert_linear(first.catalog, **settings, executor=executor)
    pd.testing.assert_frame_equal(first.bootstrap, second.bootstrap)
    assert first.bootstrap.R.nunique() == 400
    other = sk.invert_linear(first.catalog, **settings | {"seed": settings["seed"] + 1})
    assert other.stress == first.stress
    assert not other.bootstrap.equals(first.bootstrap)


def test_confidence_holds_its_share_of_the_resamples():
    result = sk.invert_linear(faults(20, noise=30), bootstrap=200, seed=0)
    limits = result.confidence(0.8)
    tensors = [
        sk.StressTensor(row[0:2], row[4:6], row[6]) for row in result.bootstrap.to_numpy().tolist()
    ]
    for name in "R", "a_phi", "shmax":
        values = np.array([getattr(tensor, name) for tensor in tensors])
        low, high = getattr(limits, name)
        if name == "shmax":
            values = (values - low) % 180 + low
        inside = (values >= low) & (values <= high)
        assert inside.mean() == pytest.approx(0.8, abs=0.011)
    angles = np.array([tensor.sigma2.angle_to(result.stress.sigma2) for tensor in tensors])
    assert (angles <= limits.radius["sigma2"]).mean() == pytest.approx(0.8, abs=0.011)
    assert "95% of 200 resamples" in result._repr_html_()


def test_confidence_covers_the_truth():
    covered = []
    for seed in range(30):
        catalog = faults(50, noise=15, seed=seed)
        result = sk.invert_linear(catalog, friction=0.6, bootstrap=100, seed=seed)
        radius = result.confidence(0.95).radius["sigma1"]
        covered.append(result.stress.sigma1.angle_to(TRUTH.sigma1) <= radius < 15)
    assert np.mean(covered) >= 0.8


@pytest.mark.parametrize("variable_shear", [False, True])
def test_resamples_of_few_events_are_finite(variable_shear):
    result = sk.invert_linear(faults(5), bootstrap=1000, seed=0, variable_shear=variable_shear)
    assert np.isfinite(result.bootstrap).all(axis=None)


@pytest.mark.parametrize("variable_shear", [False, True])
def test_agrees_with_ilsi_in_southern_california(outside_data, variable_shear):
    catalog = pd.read_csv(outside_data("formats/socal_2011.csv"), sep="\t")
    ilsi = sk.StressTensor(sigma1=(188, 21), sigma3=(287, 21), R=0.85)
    stress = sk.invert_linear(catalog, variable_shear=variable_shear).stress
    assert stress.angle_to(ilsi) < 10
    assert abs(stress.R - ilsi.R) < 0.15


@pytest.mark.parametrize("plane", ["unstable", "random"])
def test_lies_inside_msatsis_intervals(outside_data, plane):
    _, _, direction, dip, rake = np.loadtxt(outside_data("formats/msatsi_0d.txt")).T
    msatsi = pd.read_csv(outside_data("formats/msatsi_0d.summary"), sep=r"\s+").iloc[0]
    catalog = pd.DataFrame({"strike": direction - 90, "dip": dip, "rake": rake})
    stress = sk.invert_linear(catalog, plane=plane).stress

    def inside(name, value):
        low, high = msatsi[f"{name}Min"], msatsi[f"{name}Max"]
        return (value - low) % 360 <= high - low

    assert inside("Phi", 1 - stress.R)
    for number, axis in enumerate([stress.sigma1, stress.sigma2, stress.sigma3], 1):
        ends = axis, Axis(axis.azimuth + 180, -axis.plunge)
        assert any(inside(f"Tr{number}", a) and inside(f"Pl{number}", p) for a, p in ends)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda c: c.head(4), {}, "at least 5, and there are 4"),
        (lambda c: c.head(0), {}, "there are 0"),
        (lambda c: c.assign(weight=0), {}, "weight above zero"),
        (lambda c: c.assign(weight=-1), {}, "Row 0: weight is -1"),
        (lambda c: c.assign(fault_known="no"), {}, "Row 0: fault_known is 'no'"),
        (lambda c: c.assign(dip=c.dip.mask(c.index == 7)), {}, "Row 7: dip is NaN"),
        (lambda c: c.drop(columns="rake"), {}, "no column 'rake'"),
        (lambda c: c.assign(strike=10, dip=40, rake=90), {}, "too alike"),
        (lambda c: c.assign(dip=90, rake=0), {}, "too alike"),
        (lambda c: pd.concat([c, c.assign(rake=c.rake - 180)]), {}, "cancel"),
        (lambda c: c, {"plane": "best"}, "plane is 'best'"),
        (lambda c: c, {"friction": 30}, "friction is 30"),
        (lambda c: c, {"bootstrap": True}, "bootstrap is True"),
        (lambda c: c, {"variable_shear": "no"}, "variable_shear is 'no'"),
        (lambda c: c, {"seed": -1}, "seed is -1"),
    ],
)
def test_bad_input_names_its_cause(change, options, message):
    with pytest.raises(ValueError, match=message):
        sk.invert_linear(change(faults()), **options)


def test_confidence_needs_resamples_and_a_fraction():
    with pytest.raises(ValueError, match="bootstrap=1000"):
        sk.invert_linear(faults()).confidence()
    with pytest.raises(ValueError, match="level is 95"):
        sk.invert_linear(faults(), bootstrap=5).confidence(95)
