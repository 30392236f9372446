import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import stresskit as sk
from stresskit.mechanisms import kagan_angle, p_radiation, plane_from_vectors, select_mechanisms
from stresskit.mechanisms._polarity_search import accept, grid

OBLIQUE = (40, 65, 50)


def picks_of(plane, count=40, *, event_id="a", wrong=0.0, takeoff_error=0.0, seed=0):
    random = np.random.default_rng(seed)
    azimuth = random.uniform(0, 360, count)
    takeoff = np.degrees(np.arccos(random.uniform(-0.9, 0.9, count)))
    true_takeoff = np.clip(takeoff + random.normal(0, takeoff_error, count), 0, 180)
    polarity = np.sign(p_radiation(*plane, azimuth, true_takeoff))
    polarity[random.random(count) < wrong] *= -1
    columns = {"azimuth": azimuth, "takeoff": takeoff, "polarity": polarity.astype(int)}
    return pd.DataFrame({"event_id": event_id, **columns})


def picks_of_catalog(catalog, count, **noise):
    planes = catalog[["strike", "dip", "rake"]].to_numpy()
    events = [picks_of(p, count, event_id=i, seed=i, **noise) for i, p in enumerate(planes)]
    return pd.concat(events, ignore_index=True)


def random_catalog(count):
    frames = Rotation.random(count, rng=1).as_matrix()
    return pd.DataFrame(plane_from_vectors(frames[:, 0], frames[:, 1])._asdict())


def fit(picks, **options):
    return sk.fit_first_motions(picks, **{"seed": 0, **options})


def test_radiation_is_aki_and_richards_formula():
    degrees = np.random.default_rng(0).uniform(0, [360, 90, 360, 360, 180], (200, 5)).T
    strike, dip, rake, azimuth, takeoff = np.radians(degrees)
    sin, cos, turn = np.sin, np.cos, azimuth - strike
    expected = (
        cos(rake) * sin(dip) * sin(takeoff) ** 2 * sin(2 * turn)
        - cos(rake) * cos(dip) * sin(2 * takeoff) * cos(turn)
        + sin(rake) * sin(2 * dip) * (cos(takeoff) ** 2 - sin(takeoff) ** 2 * sin(turn) ** 2)
        + sin(rake) * cos(2 * dip) * sin(2 * takeoff) * sin(turn)
    )
    np.testing.assert_allclose(p_radiation(*degrees), expected, atol=1e-12)


def planes_of(cloud):
    return plane_from_vectors(cloud.tension + cloud.pressure, cloud.tension - cloud.pressure)


def whole_grid(step):
    one = np.ones((1, 1))
    return accept(one, one, one[0], one[0], 1.0 - 1e-9, step)


def test_the_grid_leaves_no_mechanism_far_from_a_node():
    nodes = planes_of(whole_grid(10))
    assert len(nodes.strike) == grid(10).frames.shape[2] * 18
    assert max(kagan_angle(nodes, tuple(row)).min() for row in random_catalog(40).values) < 10


def test_search_matches_counting_by_brute_force():
    picks = picks_of(OBLIQUE, 25, wrong=0.15)
    share = np.random.default_rng(0).dirichlet(np.ones(25))
    nodes = np.array(planes_of(whole_grid(10)))
    takeoff = picks.takeoff.to_numpy() + np.array([[0], [5], [-7]])
    amplitude = p_radiation(*nodes[..., None, None], picks.azimuth, takeoff)
    wrong = (amplitude * picks.polarity.to_numpy() < 0) @ share
    votes = (wrong <= wrong.min(axis=0) + 0.07).sum(axis=1)
    wins = (wrong <= wrong.min(axis=0) + 1e-12).sum(axis=1)

    azimuth = np.tile(picks.azimuth, (3, 1))
    cloud = accept(azimuth, takeoff, picks.polarity.to_numpy(), share, 0.07, 10)
    np.testing.assert_allclose(planes_of(cloud), nodes[:, votes > 0])
    np.testing.assert_array_equal(cloud.votes, votes[votes > 0])
    np.testing.assert_array_equal(cloud.wins, wins[votes > 0])


@pytest.mark.parametrize("plane", [OBLIQUE, (0, 90, 0), (0, 0, 90), (90, 45, -90), (359, 89, 180)])
def test_dense_clean_picks_give_the_mechanism(plane):
    event = fit(picks_of(plane, 300), trials=1, wrong_fraction=0.02).iloc[0]
    assert kagan_angle((event.strike, event.dip, event.rake), plane) < 5  # the grid's step
    assert event.dip >= 45
    assert event.polarity_misfit < 0.03
    assert event.probability == 1
    assert max(event.strike_error, event.dip_error, event.rake_error, event.plane_error) < 8
    assert np.isnan(event.alternative_strike)


def test_uncertainty_follows_the_true_error_and_sets_the_weight():
    truth, typical = random_catalog(40), {}
    for count in 12, 50:
        catalog = fit(picks_of_catalog(truth, count, wrong=0.05, takeoff_error=10), step=8)
        error = kagan_angle(catalog, truth)
        assert np.mean(error < 1.5 * catalog.uncertainty) >= 0.9
        typical[count] = np.median(error), catalog.uncertainty.median(), catalog.weight.median()
    assert typical[50][0] < 15
    assert typical[12][1] > typical[50][1] + 10
    assert typical[12][2] < typical[50][2]


def test_two_separate_answers_are_both_reported():
    # Rays on which two mechanisms agree cannot tell them apart, but rule out those in between.
    twins = (0, 45, 90), (90, 45, 90)
    rays = picks_of(twins[0], 600)
    first, second = (p_radiation(*plane, rays.azimuth, rays.takeoff) for plane in twins)
    catalog = fit(rays[first * second > 0], takeoff_error=0, azimuth_error=0, wrong_fraction=0.02)
    event = catalog.iloc[0]
    alternative = event.alternative_strike, event.alternative_dip, event.alternative_rake
    angles = [[kagan_angle(catalog, twin)[0], kagan_angle(alternative, twin)] for twin in twins]
    assert min(max(np.diag(angles)), max(np.diag(angles[::-1]))) < 10
    assert 0.3 < event.alternative_probability <= event.probability < 0.7
    assert select_mechanisms(catalog, rules="lu_1997").rejected.reason.str.contains("second").all()


def test_inconsistent_picks_are_counted_at_the_best_fit_and_at_the_answer():
    picks = picks_of(OBLIQUE, 50)
    amplitude = p_radiation(*OBLIQUE, picks.azimuth, picks.takeoff)
    assert fit(picks).fewest_wrong[0] == 0
    picks.loc[np.argsort(np.abs(amplitude))[-3:], "polarity"] *= -1
    event = fit(picks).iloc[0]
    predicted = p_radiation(event.strike, event.dip, event.rake, picks.azimuth, picks.takeoff)
    assert event.fewest_wrong == 3
    assert event.wrong_picks == (np.sign(predicted) != picks.polarity).sum()
    assert event.polarity_misfit == event.wrong_picks / 50


def test_weights_decide_between_conflicting_picks():
    other = (130, 50, -80)
    picks = pd.concat([picks_of(OBLIQUE, 100), picks_of(other, 100, seed=1)])
    for plane, weights in (OBLIQUE, [1, 0.05]), (other, [5e-9, 1e-7]):
        catalog = fit(picks.assign(weight=np.repeat(weights, 100)))
        assert kagan_angle(catalog, plane)[0] < 15
    assert kagan_angle(fit(picks), OBLIQUE)[0] > 30


def test_a_picks_own_errors_replace_the_defaults():
    picks = picks_of(OBLIQUE)
    own = fit(picks.assign(takeoff_error=[25, None] * 20, azimuth_error=9), takeoff_error=25)
    pd.testing.assert_frame_equal(own, fit(picks, takeoff_error=25, azimuth_error=9))
    assert own.uncertainty[0] > fit(picks, takeoff_error=0).uncertainty[0]


def test_an_answer_depends_on_the_seed_but_not_on_order_or_company():
    picks = picks_of(OBLIQUE, wrong=0.1)
    mixed = pd.concat([picks, picks_of((0, 30, 90), event_id="b")]).sample(frac=1, random_state=0)
    together = fit(mixed).query("event_id == 'a'").reset_index(drop=True)
    pd.testing.assert_frame_equal(together, fit(picks))
    assert fit(picks, seed=1).strike[0] != fit(picks).strike[0]


@pytest.mark.parametrize(
    ("up", "down"), [("U", "D"), ("c", "d"), ("+", "-"), (" + ", "−"), ("+1", "-1.0"), (1.0, -1.0)]
)
def test_spellings_of_polarity(up, down):
    picks = picks_of(OBLIQUE)
    spelled = picks.assign(polarity=[up if sign > 0 else down for sign in picks.polarity])
    pd.testing.assert_frame_equal(fit(spelled), fit(picks))


def test_unread_and_weightless_picks_do_not_count():
    picks = picks_of(OBLIQUE)
    idle = pd.DataFrame({"event_id": "a", "polarity": [None, "?", 0, 1], "weight": [1, 1, 1, 0]})
    pd.testing.assert_frame_equal(fit(pd.concat([idle, picks])), fit(picks))


def test_hopeless_events_are_flagged_and_the_rest_go_on_to_stress():
    stress = sk.StressTensor((10, 5), (100, 20), R=0.5)
    good = picks_of_catalog(sk.simulate_mechanisms(stress, 30, seed=0), 50)
    few = picks_of(OBLIQUE, 5, event_id=-1)
    one_sign = picks_of(OBLIQUE, event_id=-2).assign(polarity=1)
    unread = picks_of(OBLIQUE, event_id=-3).assign(polarity=0)
    catalog = fit(pd.concat([few, good, one_sign, unread]), step=8)
    assert catalog.event_id.tolist() == [-1, *range(30), -2, -3]
    flagged = catalog[catalog.flag != ""]
    assert flagged.flag.tolist() == [
        "too few picks: 5 of 8",
        "all polarities have one sign",
        "too few picks: 0 of 8",
    ]
    assert flagged.strike.isna().all()
    assert (flagged.weight == 0).all()
    assert sk.invert(catalog).stress.angle_to(stress) < 20
    assert sk.invert_linear(catalog, plane="random").stress.angle_to(stress) < 20


def test_gaps_and_the_events_own_columns():
    picks = pd.DataFrame(
        {"azimuth": [350, 10, 130, -120], "takeoff": [30, 100, 140, 90], "polarity": 1}
    ).assign(event_id=7, depth_km=[None, 8, 8, 8], distance_km=[30, 12, None, 50], snr=range(4))
    event = fit(picks).iloc[0]
    assert (event.azimuthal_gap, event.takeoff_gap) == (120, 40)
    assert (event.event_id, event.depth_km, event.nearest_station_km) == (7, 8, 12)
    assert "snr" not in event


def test_no_picks_give_an_empty_catalogue():
    picks = picks_of(OBLIQUE)
    empty = fit(picks.head(0))
    assert empty.empty
    assert empty.columns.equals(fit(picks).columns)
    assert select_mechanisms(empty, rules="ma_1988").catalog.empty


@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_hash_at_northridge(outside_data, seed):
    picks = pd.read_csv(outside_data("first_motions/northridge_polarities.csv"))
    solutions = pd.read_csv(outside_data("first_motions/northridge_hash_solutions.csv"))
    catalog = fit(picks, seed=seed)
    reference = solutions.query("solution == 1").set_index("event_id").loc[catalog.event_id]
    angles = kagan_angle(catalog, reference)
    assert len(angles) == 24
    assert np.median(angles) <= 8
    assert angles.max() <= 25
    assert catalog.picks.tolist() == reference.n_polarities.tolist()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda p: p.assign(polarity="N"), {}, "Row 0: polarity is 'N'"),
        (lambda p: p.assign(polarity=0.5), {}, "Row 0: polarity is 0.5"),
        (lambda p: p.assign(takeoff=p.takeoff.mask(p.index == 3, 190)), {}, "Row 3: takeoff is"),
        (lambda p: p.assign(azimuth=None), {}, "Row 0: azimuth is NaN"),
        (lambda p: p.assign(weight=-1), {}, "Row 0: weight is -1"),
        (lambda p: p.assign(event_id=None), {}, "Row 0: event_id is NaN"),
        (lambda p: p.drop(columns="takeoff"), {}, "no column 'takeoff'"),
        (lambda p: p[["event_id", "polarity"]].assign(station="A"), {}, "trace_rays"),
        (lambda p: "picks.csv", {}, "read_polarities"),
        (lambda p: p, {"step": 0}, "step is 0"),
        (lambda p: p, {"trials": 0}, "trials is 0"),
        (lambda p: p, {"wrong_fraction": 10}, "wrong_fraction is 10"),
        (lambda p: p, {"takeoff_error": -1}, "takeoff_error is -1"),
    ],
)
def test_bad_input_names_its_cause(change, options, message):
    with pytest.raises(ValueError, match=message):
        fit(change(picks_of(OBLIQUE)), **options)


def test_planes_and_axes_do_not_load_the_compiler():
    code = "import sys; from stresskit.mechanisms import p_radiation; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
