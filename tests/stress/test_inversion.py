from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import stresskit as sk
from stresskit.stress import _quaternions as quaternions
from stresskit.stress._grid import Lattice
from stresskit.stress._tensor import tensor_from_axes
from stresskit.stress.rotation._misfit import frame_misfits

TRUTH = sk.StressTensor((147, 12), (45, 44), 0.43)
OTHER = sk.StressTensor((215, 60), (112, 7), 0.5)
WASHINGTON = dict(list(sk.datasets.western_washington().groupby("region")))
PUGET = WASHINGTON["puget_sound"]


@pytest.fixture(scope="module")
def puget():
    return sk.invert(PUGET)


@pytest.mark.parametrize(
    ("region", "best_known", "verdict"),
    [
        ("puget_sound", 7.47, "marginal"),
        ("st_helens", 6.30, "marginal"),
        ("slab", 10.52, "heterogeneous"),
    ],
)
def test_western_washington(region, best_known, verdict):
    catalog = WASHINGTON[region]
    result = sk.invert(catalog)
    assert result.mean_misfit <= best_known + 0.05
    assert result.mean_misfit == pytest.approx(sk.misfit(catalog, result.stress).mean(), abs=1e-9)
    assert result.verdict == verdict
    assert f"{result.mean_misfit:.2f}°" in result.reason


@pytest.mark.parametrize("seed", range(6))
def test_a_tensor_between_the_grid_points_comes_back(seed):
    truth = tensor_from_axes(Rotation.random(None, seed).as_matrix(), 0.13 + 0.15 * seed)
    result = sk.invert(sk.simulate_mechanisms(truth, 40, seed=seed))
    assert result.mean_misfit < 0.02
    assert result.stress.angle_to(truth) < 0.3
    assert pytest.approx(truth.R, abs=0.01) == result.stress.R
    assert result.verdict == "accepted"


def test_events_keep_their_order_and_name_the_true_plane():
    catalog = sk.simulate_mechanisms(TRUTH, 60, seed=1).set_axis([7] * 60)
    events = sk.invert(catalog).events
    pd.testing.assert_frame_equal(events[catalog.columns], catalog)
    assert (events["plane"] == events["true_plane"]).mean() > 0.95
    faults = events.filter(like="fault_").set_axis(["strike", "dip", "rake"], axis=1)
    assert sk.misfit(faults, TRUTH, plane="given").max() < 0.1


def test_the_table_that_steers_the_search_agrees_with_the_solver(puget):
    search = puget._search
    models = np.random.default_rng(0).integers(len(search.scan.grid), size=150)
    orientations, ratios = search.scan.grid.models(models)
    frames = quaternions.multiply(
        quaternions.inverse(orientations), search.scan.faults.frames[:, :, None]
    )
    solved = frame_misfits(frames, ratios).min(axis=1).mean(axis=0)
    assert_allclose(search.mean_misfits[models], solved, atol=0.12)
    assert np.std(search.mean_misfits[models] - solved) < 0.03


def test_a_weight_is_as_good_as_copies_and_zero_as_absence():
    weights = np.resize([1, 3, 0], len(PUGET))
    weighted = PUGET.assign(weight=weights)
    weighted.loc[weighted.index[2], ["strike", "dip", "rake"]] = np.nan
    result, copied = sk.invert(weighted), sk.invert(PUGET.loc[PUGET.index.repeat(weights)])
    assert result.mean_misfit == pytest.approx(copied.mean_misfit, abs=0.01)
    assert result.events["misfit"].isna().tolist() == [row == 2 for row in range(len(PUGET))]


@pytest.mark.parametrize("method", ["exact", "approximate", "slip"])
def test_a_restricted_search_stays_inside_its_limits(method):
    options = {"method": method, "cone": ((60, 20), 15), "R": [0.2, 0.3], "twist_step": 9}
    on_grid, polished = (sk.invert(PUGET, polish=polish, **options) for polish in (False, True))
    for result in (on_grid, polished):
        assert result.stress.sigma1.angle_to((60, 20)) <= 15 + 1e-6
        assert 0.2 <= result.stress.R <= 0.3
        assert result.mean_misfit == pytest.approx(sk.misfit(PUGET, result.stress, method).mean())
    assert on_grid.stress.R in (0.2, 0.3)
    assert polished.mean_misfit <= on_grid.mean_misfit + 1e-3
    assert sk.invert(PUGET, **polished.settings).stress == polished.stress


def test_regions_follow_equation_3_17_and_are_nested(puget):
    regions = [puget.confidence(level) for level in (0.5, 0.9, 0.95)]
    factor = (1.96 * np.sqrt((np.pi / 2 - 1) * 76) + 76) / 72
    assert regions[2].misfit_limit == pytest.approx(puget.mean_misfit * factor, rel=1e-4)
    assert (np.diff([region.share["sigma1"] for region in regions]) > 0).all()
    assert regions[2].R[0] < regions[0].R[0] < puget.stress.R < regions[0].R[1] < regions[2].R[1]
    assert regions[2].contains(sk.datasets.published_tensor("ma_1988", "puget_sound"))
    assert not regions[2].contains(OTHER)
    with pytest.raises(ValueError, match="level is 95"):
        puget.confidence(95)


@pytest.mark.parametrize("count", [30, 1500])
def test_tensors_inside_a_region_have_their_axes_and_ratio_in_it(count):
    result = sk.invert(sk.simulate_mechanisms(TRUTH, count, noise=10, seed=2))
    region, random, held = result.confidence(), np.random.default_rng(0), 0
    for _ in range(40):
        turn = Rotation.from_rotvec(random.normal(0, 35 / np.sqrt(count), 3), degrees=True)
        ratio = np.clip(result.stress.R + random.normal(0, 0.6 / np.sqrt(count)), 0, 1)
        stress = tensor_from_axes(turn.apply(result.stress.axes), ratio)
        if region.contains(stress):
            held += 1
            assert region.sigma1.angle_to(stress.sigma1).min() < 1.5 * region.resolution
            assert region.sigma3.angle_to(stress.sigma3).min() < 1.5 * region.resolution
            assert region.R[0] - 0.01 <= ratio <= region.R[1] + 0.01
    assert 5 < held < 40


@pytest.mark.parametrize("step", [5, 7, 30])
def test_lattice_cells_have_the_shares_they_claim(step):
    lattice = Lattice(step)
    cells = lattice.cells(np.random.default_rng(0).normal(size=(200_000, 3)))
    expected = 200_000 * lattice.shares
    assert lattice.shares.sum() == pytest.approx(1)
    assert (np.abs(np.bincount(cells) - expected) < 5 * np.sqrt(expected)).all()


@pytest.mark.parametrize("plane", [(10, 40, 70), (0, 0, 0), (0, 90, 180)])
@pytest.mark.parametrize("copies", [5, 300])
def test_copies_of_one_mechanism_are_unconstrained(plane, copies):
    result = sk.invert(pd.DataFrame([plane] * copies, columns=["strike", "dip", "rake"]))
    assert result.verdict == "unconstrained"
    assert "overlap" in result.reason or "of the hemisphere" in result.reason


def test_the_acceptance_of_few_events_comes_with_a_warning():
    few, many = (sk.invert(sk.simulate_mechanisms(TRUTH, count, seed=0)) for count in (12, 30))
    assert few.verdict == many.verdict == "accepted"
    assert "by chance" in few.reason
    assert "by chance" not in many.reason


def test_parallel_faults_leave_the_regime_open_and_varied_ones_settle_it():
    rift = sk.StressTensor(sigma1=(0, 90), sigma3=(90, 0), R=0.5)
    varied = sk.invert(sk.simulate_mechanisms(rift, 80, noise=5, seed=0))
    assert varied.confidence().regimes == ("normal",)
    assert "also" not in repr(varied)
    parallel = sk.invert(pd.DataFrame({"strike": [0, 180] * 10, "dip": range(40, 60), "rake": -90}))
    assert {"normal", "strike-slip"} <= set(parallel.confidence().regimes)
    assert "(95%: also" in repr(parallel)


def test_the_bootstrap_spreads_as_repeated_samples_do():
    samples = [sk.simulate_mechanisms(TRUTH, 60, noise=10, seed=seed) for seed in range(12)]
    errors = [sk.invert(sample).stress.sigma1.angle_to(TRUTH.sigma1) for sample in samples]
    result = sk.invert(samples[0], bootstrap=200, seed=0)
    resamples = sk.Axis(result.bootstrap["sigma1_azimuth"], result.bootstrap["sigma1_plunge"])
    assert len(result.bootstrap) == 200
    assert 0.5 < np.median(resamples.angle_to(result.stress.sigma1)) / np.median(errors) < 2
    region = result.bootstrap_confidence(0.8)
    inside = resamples.angle_to(result.stress.sigma1) <= region.radius["sigma1"]
    assert inside.mean() == pytest.approx(0.8, abs=0.03)
    assert result.bootstrap["R"].between(*region.R).mean() >= 0.8
    with pytest.raises(ValueError, match="bootstrap=1000"):
        sk.invert(samples[0]).bootstrap_confidence()


def test_a_bootstrap_repeats_from_its_settings_whoever_runs_it():
    first = sk.invert(PUGET[:30], bootstrap=120)
    with ThreadPoolExecutor(3) as executor:
        again = sk.invert(first.catalog, **first.settings, executor=executor)
    pd.testing.assert_frame_equal(first.bootstrap, again.bootstrap)


def test_comparison_tells_different_stress_from_the_same():
    first, second, third = (
        sk.invert(sk.simulate_mechanisms(stress, 40, noise=10, seed=seed))
        for seed, stress in enumerate([TRUTH, TRUTH, OTHER])
    )
    same, different = first.compare(second, seed=0), first.compare(third, seed=0)
    assert (same.different, same.regions_overlap) == (False, True)
    assert (different.different, different.regions_overlap, different.p_value) == (
        True,
        False,
        0.001,
    )


@pytest.mark.parametrize(
    ("catalog", "options", "message"),
    [
        (PUGET[:4], {}, "at least 5, and there are 4"),
        (PUGET[:0], {}, "there are 0"),
        (PUGET.assign(weight=0), {}, "0 with a weight above zero"),
        (PUGET.drop(columns="rake"), {}, "no column 'rake'"),
        (PUGET.assign(dip=120), {}, "Row 13: dip is 120; it must be between 0 and 90"),
        (PUGET.assign(strike=np.nan), {}, "Row 13: strike is NaN"),
        (PUGET.assign(rake="up"), {}, "Row 13: rake is 'up'"),
        (PUGET.assign(weight=-1), {}, "Row 13: weight is -1"),
        ("events.csv", {}, "must be a pandas DataFrame"),
        (PUGET, {"step": 0}, "step is 0"),
        (PUGET, {"R": [0.5, 2]}, r"R\[1\] is 2"),
        (PUGET, {"cone": 30}, "cone is 30"),
    ],
)
def test_bad_input_is_named(catalog, options, message):
    with pytest.raises(ValueError, match=message):
        sk.invert(catalog, **options)


@pytest.mark.parametrize("radius", [0, 30])
def test_a_cone_does_not_pass_for_a_constraint(radius):
    copies = sk.simulate_mechanisms(TRUTH, 1, seed=0).iloc[[0] * 20]
    result = sk.invert(copies, cone=(TRUTH.sigma1, radius))
    assert result.verdict == "unconstrained"
    assert "edge of the cone" in result.reason
    assert result.confidence().radius["sigma3"] > 20


def test_a_comparison_that_could_not_decide_is_refused(puget):
    with pytest.raises(ValueError, match=r"give 0\.95"):
        puget.compare(puget, level=0.05)
    with pytest.raises(ValueError, match="needs at least 19"):
        puget.compare(puget, permutations=10)
