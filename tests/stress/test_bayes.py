import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import stresskit as sk
from stresskit._compile import kernel
from stresskit.mechanisms import auxiliary_plane, plane_from_vectors
from stresskit.stress import resolved_shear
from stresskit.stress._faults import Faults
from stresskit.stress.bayes import _background, _family, _readiness, _sampler, _tensors

TRUTH = sk.StressTensor((20, 10), (115, 25), 0.4)
OTHER = sk.StressTensor((0, 90), (20, 0), 0.5)
PLANE = ["strike", "dip", "rake"]


def apart(first, second):
    """Degrees between deviatoric tensors, worked out without the library's own basis."""
    a, b = (s.matrix - np.trace(s.matrix) / 3 * np.eye(3) for s in (first, second))
    return np.degrees(np.arccos(min((a * b).sum() / np.linalg.norm(a) / np.linalg.norm(b), 1)))


def varied(count, noise=12, stress=TRUTH, seed=0, **options):
    return sk.simulate_mechanisms(stress, count, noise=noise, seed=seed, **options)[PLANE]


def family(plane, count, spread=10, seed=0):
    turns = np.random.default_rng(seed).normal(size=(count, 3)) * spread / 3**0.5
    turn = Rotation.from_rotvec(turns, degrees=True)
    normal, slip = (turn.apply(np.array(v)) for v in sk.mechanisms.normal_and_slip(*plane))
    return pd.DataFrame(dict(zip(PLANE, plane_from_vectors(normal, slip), strict=True)))


def slipping(strike, dip, stress=TRUTH):
    plane = pd.DataFrame([[strike, dip, 0]], columns=PLANE)
    return strike, dip, resolved_shear(plane, stress)["rake"].iloc[0]


def box(west, east, south, north):
    inside = f"{west} < longitude < {east} and {south} < latitude < {north} and depth_km < 70"
    return sk.datasets.global_cmt().query(inside)


@pytest.fixture(scope="module")
def result():
    return sk.invert_bayes(varied(60), seed=0)


@pytest.fixture(scope="module")
def random_frames():
    normal, slip, _ = np.moveaxis(Rotation.random(100_000, 0).as_matrix(), 1, 0)
    planes = dict(zip(PLANE, plane_from_vectors(normal, slip), strict=True))
    frames = Faults.of(pd.DataFrame(planes)).frames
    return _sampler.plane_arrays(frames, np.ones(len(frames)), np.ones(len(frames)))


@kernel()
def background(blocks, point, noise, prior, table, grain, share, out):
    tensor, ratio, _ = _tensors.unpack(point)
    mean = _readiness.mean_readiness(table, prior, ratio)
    _background.set_noise(blocks, len(out) // 2, noise, 0.0)
    matrix, usual = _readiness.unpack_grain(grain)
    faults = prior, (1 - share) / mean, matrix, share / usual
    _background.background_densities(blocks, len(out) // 2, tensor, *faults, out)


def test_densities_average_one_over_random_mechanisms(random_frames):
    for_families, planes = random_frames
    blocks = np.ones((len(planes) // _background.LANES, _background.BLOCK), np.float32)
    _background.fill_blocks(blocks, planes, np.arange(len(planes) // 2))
    out, table = np.zeros(len(planes)), _readiness.readiness_table()
    for ratio, noise, prior in [(0.0, 0.15, 0), (0.37, 0.5, 4), (0.8, 0.2, 10), (1.0, 0.3, 16)]:
        point, grain = _tensors.to_points(TRUTH.axes, ratio), np.array([0.5, -0.9, 0.2, 0, 0.6])
        background(blocks, point, noise, prior, table, grain, 1 - ratio, out)
        assert out.mean() == pytest.approx(1, abs=0.02)
    members = np.zeros(len(planes), np.float32)
    precision = (20.0, 12.0, 30.0, 5.0, 0.0, -3.0)
    _family.member_densities((0.5, 0.5, -0.5, 0.5), precision, for_families, len(planes), members)
    assert members.mean() == pytest.approx(1, abs=0.03)


def test_it_finds_the_stress_and_the_noise(result):
    region = result.confidence(0.95)
    assert apart(result.stress, TRUTH) < region.tensor_radius < 12
    assert region.contains(TRUTH)
    assert not region.contains(OTHER)
    assert result.confidence(0.68).tensor_radius < region.tensor_radius
    assert result.noise == pytest.approx(12, abs=3)
    assert (result.events["family"] == -1).all()
    assert result.warnings == []
    assert result.regime_probability.to_dict() == pytest.approx(
        {"normal": 0, "strike-slip": 1, "thrust": 0, "oblique": 0}, abs=0.01
    )


def test_the_radius_is_that_of_the_samples(result):
    bootstrap = sk.invert_linear(result.catalog, bootstrap=2, seed=0).bootstrap
    assert list(result.samples) == list(bootstrap)
    drawn = [sk.StressTensor(row[0:2], row[4:6], row[6]) for row in result.samples.to_numpy()]
    angles = [apart(stress, result.stress) for stress in drawn]
    assert result.confidence(0.9).tensor_radius == pytest.approx(np.quantile(angles, 0.9))


def test_a_seed_repeats_and_another_agrees(result):
    assert sk.invert_bayes(result.catalog, **result.settings).samples.equals(result.samples)
    other = sk.invert_bayes(result.catalog, seed=1)
    assert 0 < apart(other.stress, result.stress) < 0.15 * result.confidence().tensor_radius


def test_the_answer_turns_with_the_faults_and_ignores_which_plane_is_given(result):
    planes = auxiliary_plane(*result.catalog.to_numpy().T)
    catalog = pd.DataFrame(dict(zip(PLANE, planes, strict=True)))
    turned = sk.invert_bayes(catalog.assign(strike=(catalog["strike"] + 70) % 360), seed=0)
    first, third = (
        (axis.azimuth - 70, axis.plunge) for axis in (turned.stress.sigma1, turned.stress.sigma3)
    )
    assert apart(sk.StressTensor(first, third, turned.stress.R), result.stress) < 1.5
    both = turned.events["fault_probability"] + result.events["fault_probability"]
    assert np.abs(both - 1).max() < 0.1


def test_families_are_found_and_widen_the_region():
    sizes, planes = [50, 30], [slipping(60, 70), slipping(340, 80)]
    catalog = pd.concat(map(family, planes, sizes), ignore_index=True)
    found, naive = (sk.invert_bayes(catalog, independent=flag, seed=0) for flag in (False, True))
    assert (found.events["family"] == np.repeat([0, 1], sizes)).mean() > 0.95
    assert (naive.events["family"] == -1).all()
    assert found.confidence().contains(TRUTH)
    assert found.confidence().tensor_radius > 3 * naive.confidence().tensor_radius


@pytest.mark.parametrize("copies", [1, 2, 200])
def test_one_mechanism_says_little_however_often_it_is_repeated(copies):
    result = sk.invert_bayes(pd.DataFrame([[0, 45, 90]] * copies, columns=PLANE), seed=0)
    assert result.confidence().tensor_radius > 55
    assert result.stress.sigma1.angle_to((90, 0)) < 15
    assert "warning" not in repr(result)


@pytest.mark.parametrize("ratio", [0, 1])
def test_an_axis_that_r_leaves_free_gets_a_wide_region(ratio):
    truth = sk.StressTensor((20, 10), (115, 25), ratio)
    region = sk.invert_bayes(varied(80, stress=truth), seed=0).confidence(0.99)
    free, fixed = ("sigma1", "sigma3") if ratio == 0 else ("sigma3", "sigma1")
    assert region.contains(truth)
    assert ratio in region.R
    assert region.radius[free] > 30 > 8 > region.radius[fixed]


def test_outliers_are_named_and_do_no_harm():
    wrong = varied(6, seed=1).assign(rake=lambda table: (table["rake"] + 360) % 360 - 180)
    result = sk.invert_bayes(pd.concat([varied(50), wrong]), seed=0)
    chances = result.events["outlier_probability"].to_numpy()
    assert chances[50:].min() > 0.9
    assert chances[:50].mean() < 0.1
    assert result.confidence().contains(TRUTH)


def test_known_faults_are_taken_at_their_word():
    strikes, dips = np.random.default_rng(0).uniform([0, 20], [360, 90], (30, 2)).T
    catalog = pd.DataFrame(map(slipping, strikes, dips), columns=PLANE)
    assert sk.invert_bayes(catalog, seed=0).events["fault_probability"].mean() > 0.8
    known = sk.invert_bayes(catalog.assign(fault_known=True), seed=0)
    assert (known.events["fault_probability"] == 1).all()
    assert apart(known.stress, TRUTH) < 2
    wrong = pd.DataFrame(np.transpose(auxiliary_plane(*catalog.to_numpy().T)), columns=PLANE)
    assert sk.invert_bayes(wrong.assign(fault_known=True), seed=0).noise > 3 * known.noise


@pytest.mark.parametrize(
    ("column", "good", "poor"),
    [("weight", 16, 1), ("uncertainty", 6, 40), ("fault_plane_uncertainty", 5, 33)],
)
def test_what_is_known_of_each_events_error_narrows_the_region(column, good, poor):
    catalog = pd.concat([varied(15, noise=6), varied(45, noise=40, seed=1)], ignore_index=True)
    told = sk.invert_bayes(catalog.assign(**{column: [good] * 15 + [poor] * 45}), seed=0)
    assert told.confidence().contains(TRUTH)
    untold = sk.invert_bayes(catalog, seed=0)
    assert told.confidence().tensor_radius < 0.8 * untold.confidence().tensor_radius


def test_rows_keep_their_order_and_those_without_weight_take_no_part():
    catalog = pd.concat([varied(40, stress=OTHER), varied(20)])
    catalog = catalog.assign(weight=[0] * 20 + [1e-4] * 20 + [1] * 20, uncertainty=np.nan)
    result = sk.invert_bayes(catalog, seed=0)
    assert result.events.index.equals(catalog.index)
    assert result.events["fault_probability"].isna().tolist() == [True] * 40 + [False] * 20
    assert result.samples.equals(sk.invert_bayes(varied(20), seed=0).samples)


@pytest.mark.parametrize("region", [(99, 103, -6, -2), (150, 155, 44, 48)])
def test_a_megathrust_is_not_passed_off_as_normal_faulting(region):
    events = box(*region)
    result = sk.invert_bayes(events, seed=0)
    assert result.regime_probability["normal"] < 0.5
    assert any("opposing senses" in warning for warning in result.warnings)
    assert "thrust faults, but the regime is normal" in repr(sk.invert(events))


def test_opposed_families_are_suspect_only_if_they_lie_apart():
    catalog = pd.concat([family((0, 30, 90), 40), family((0, 50, -90), 10)], ignore_index=True)
    east, north = np.random.default_rng(0).uniform(-0.2, 0.2, (2, 50))
    mingled = catalog.assign(longitude=(east + 360) % 360 - 180, latitude=north)
    assert "km apart" not in str(sk.invert_bayes(mingled, seed=0).warnings)
    placed = mingled.assign(latitude=north + (catalog.index >= 40))
    assert "Family 1 (10 events)" in str(sk.invert_bayes(placed, seed=0).warnings)


def test_random_mechanisms_are_said_to_fit_badly():
    (warning,) = sk.invert_bayes(varied(80, noise=0, outliers=1.0), seed=0).warnings
    assert warning.startswith("One tensor fits badly")
    assert "sk.segment" in warning


def test_inverts_summary_warns_of_an_oblique_tensor(result):
    oblique = sk.StressTensor((0, 45), (180, 45), 0.5)
    assert "the stress is oblique" in repr(sk.invert(varied(40, noise=3, stress=oblique)))
    assert "warning" not in repr(sk.invert(result.catalog))


def test_two_results_are_compared(result):
    same = result.compare(sk.invert_bayes(varied(40, seed=5), seed=0))
    assert (same.different, same.regions_overlap) == (False, True)
    other = result.compare(sk.invert_bayes(varied(40, stress=OTHER), seed=0))
    assert (other.different, other.regions_overlap) == (True, False)
    opposite = sk.StressTensor(TRUTH.sigma3, TRUTH.sigma1, 1 - TRUTH.R)
    assert result.compare(sk.invert_bayes(varied(40, stress=opposite), seed=0)).different
    with pytest.raises(ValueError, match="result of invert_bayes"):
        result.compare(TRUTH)


def test_a_result_is_saved_whole(result, tmp_path):
    sk.save_result(result, tmp_path / "result.json")
    loaded = sk.load_result(tmp_path / "result.json")
    assert repr(loaded) == repr(result)
    assert (loaded.stress, loaded.settings) == (result.stress, result.settings)
    pd.testing.assert_frame_equal(loaded.samples, result.samples)
    pd.testing.assert_frame_equal(loaded.events, result.events)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dip": 120}, "Row 0: dip is 120"),
        ({"weight": 0}, "Too few events"),
        ({"uncertainty": -5}, "Row 0: uncertainty is -5"),
        ({"uncertainty": "large"}, "Row 0: uncertainty is 'large'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        sk.invert_bayes(varied(5).assign(**change))


@pytest.mark.parametrize("seed", range(4))
def test_a_stuck_chain_does_not_widen_a_clean_answer(seed):
    stress = sk.datasets.published_tensor("lu_1997", "synthetic_1")
    seeds = np.random.default_rng([0, 10, 80, 140, 60, 120]).integers(2**31, size=4)
    events = sk.simulate_mechanisms(stress, 120, noise=10, seed=seeds[3])
    region = sk.invert_bayes(events, seed=seed).confidence()
    assert region.tensor_radius < 8
    assert region.contains(stress)
