from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import stresskit as sk
from stresskit.segmentation.bayes._cuts import draw_cuts
from stresskit.stress.bayes._region import evidence_of_change

FIRST, SECOND = (sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2))


def line(*parts):
    """Each part is a tensor, a count, and options for the simulation."""
    catalogs = [
        sk.simulate_mechanisms(stress, count, **{"noise": 10, "seed": number, **options})
        for number, (stress, count, options) in enumerate(parts)
    ]
    events = pd.concat(catalogs, ignore_index=True)
    return events.assign(km=events.index)


def segment(events, along="km", **options):
    return sk.segment(events, along, method="bayes", seed=0, **options)


@pytest.fixture(scope="module")
def there_and_back():
    return segment(line((FIRST, 30, {}), (SECOND, 20, {}), (FIRST, 25, {})))


def test_cuts_are_drawn_as_often_as_a_sum_over_all_of_them_says():
    random, count, fewest, expected = np.random.default_rng(0), 12, 3, 4.0
    logs, cuts = random.normal(size=(count, 5)), np.array([3, 4, 6, 7, 8, 9])
    sums = np.cumsum(np.r_[0 * logs[:1], logs], axis=0, dtype=np.float32)
    weights = {}
    for chosen in (it for size in range(4) for it in combinations(cuts, size)):
        spans = list(pairwise([0, *chosen, count]))
        if all(stop - start >= fewest for start, stop in spans):
            evidence = sum(logsumexp(logs[a:b].sum(axis=0), b=1 / 5) for a, b in spans)
            weights[chosen] = np.exp(evidence) * (expected / len(cuts)) ** len(chosen)
    drawn = [
        tuple(sorted(row[row >= 0]))
        for _ in range(5)
        for row in draw_cuts(sums.__getitem__, cuts, count, fewest, expected, random)
    ]
    assert set(drawn) <= set(weights)
    for chosen, weight in weights.items():
        share = weight / sum(weights.values())
        assert drawn.count(chosen) / len(drawn) == pytest.approx(share, abs=0.02)


def test_a_long_line_is_cut_at_the_very_event_and_leaves_room():
    truth = np.searchsorted([1234, 1251, 4000], np.arange(5000), "right") % 2
    logs = 8.0 * (truth[:, None] == [0, 1])
    sums = np.cumsum(np.r_[0 * logs[:1], logs], axis=0, dtype=np.float32)
    drawn = draw_cuts(sums.__getitem__, np.arange(1, 5000), 5000, 10, 1, np.random.default_rng(0))
    assert np.median(drawn[:, :3], axis=0).tolist() == [4000, 1251, 1234]
    assert all((-np.diff(row[row >= 0]) >= 10).all() for row in drawn)


@pytest.mark.parametrize("degrees", [0, 20, 35])
def test_the_bayes_factor_is_that_of_two_normal_posteriors(degrees):
    random, spread, angle = np.random.default_rng(0), 0.12, np.radians(degrees)
    centres = [1, 0, 0, 0, 0], [np.cos(angle), np.sin(angle), 0, 0, 0]
    clouds = [centre + spread * random.normal(size=(3000, 5)) for centre in np.array(centres)]
    first, second = (it / np.linalg.norm(it, axis=1, keepdims=True) for it in clouds)

    def density(variance):
        return 8 * np.pi**2 / 3 * np.exp(-(angle**2) / (2 * variance)) / (2 * np.pi * variance) ** 2

    exact = (1 + density(2 * spread**2 + 1 / 6)) / 2 / density(2 * spread**2)
    assert np.log(evidence_of_change(first, second)) == pytest.approx(np.log(exact), abs=1)


def test_there_and_back_is_found_with_probabilities_that_agree(there_and_back):
    found, gaps = there_and_back.boundaries, there_and_back.boundary_probability
    assert np.abs(found["events_before"] - [30, 50]).max() <= 1
    assert ((found["position_low"] < [30, 50]) & (found["position_high"] >= [30, 50])).all()
    assert (found["probability"] > 0.95).all()
    counts = there_and_back.segment_probability
    assert (counts.idxmax(), counts.sum()) == (3, pytest.approx(1))
    assert gaps["probability"].sum() == pytest.approx((counts.index - 1) @ counts)
    assert gaps["events_before"].tolist() == list(range(1, 75))
    for result, stress in zip(there_and_back.inversions, [FIRST, SECOND, FIRST], strict=True):
        assert result.confidence(0.99).contains(stress)


def test_a_segment_is_what_invert_bayes_gives_and_the_settings_repeat_it(there_and_back):
    events = there_and_back.catalog
    alone = sk.invert_bayes(events[there_and_back.labels == 1], seed=0)
    assert alone.samples.equals(there_and_back.inversions[1].samples)
    with ThreadPoolExecutor(2) as executor:
        again = sk.segment(events, **there_and_back.settings, executor=executor)
    assert again.boundaries.equals(there_and_back.boundaries)


@pytest.mark.parametrize(
    ("kind", "before", "after"),
    [
        ("noise", {"noise": 5}, {"noise": 30}),
        ("faults", {"families": 1, "noise": 12}, {"families": 1, "noise": 12}),
    ],
)
def test_another_change_is_named_and_is_no_boundary(kind, before, after):
    parts = segment(line((FIRST, 40, before), (FIRST, 40, after)))
    assert len(parts.boundaries) == 0
    assert parts.segment_probability[1] > 0.5
    assert parts.other_changes["kind"].tolist() == [kind]
    assert abs(parts.other_changes["events_before"][0] - 40) <= 4
    assert f"of the {kind}" in repr(parts)


def test_mingled_families_are_no_change_at_all():
    events = line((FIRST, 90, {"families": 3})).sample(frac=1, random_state=0).assign(km=range(90))
    parts = segment(events)
    assert (len(parts.boundaries), len(parts.other_changes)) == (0, 0)


def test_ties_shuffled_rows_unweighted_events_and_the_date_line():
    events = line((FIRST, 24, {}), (SECOND, 24, {}))
    events["longitude"] = (174.5 + events["km"] // 4 + 180) % 360 - 180
    events["weight"] = np.where(events["km"] % 12 == 0, 0, 1.0)
    events = events.sample(frac=1, random_state=0).set_axis([7] * 48)
    parts = segment(events, "longitude")
    assert parts.labels.tolist() == (events["km"] >= 24).tolist()
    assert parts.boundaries[["events_before", "position"]].values.tolist() == [[24, 180]]
    assert parts.boundary_probability["events_before"].tolist() == list(range(4, 48, 4))
    assert parts.table["events"].tolist() == [22, 22]


def test_given_times_are_kept_and_weighed_and_saved(tmp_path):
    events = line((FIRST, 40, {}), (SECOND, 20, {}))
    events["time"] = pd.date_range("2000", periods=60, tz="UTC")
    parts = segment(events, "time", boundaries=["2000-01-21", "2000-02-10"])
    assert parts.boundaries["events_before"].tolist() == [20, 40]
    assert parts.boundaries["probability"].round().tolist() == [0, 1]
    sk.save_result(parts, tmp_path / "parts.json")
    loaded = sk.load_result(tmp_path / "parts.json")
    assert repr(loaded) == repr(parts)
    for name in (
        "table",
        "boundaries",
        "boundary_probability",
        "segment_probability",
        "other_changes",
    ):
        assert getattr(loaded, name).equals(getattr(parts, name)), name
    assert loaded.inversions[2].samples.equals(parts.inversions[2].samples)
    sk.io.write_segments(loaded, tmp_path / "parts.csv")
    assert pd.read_csv(tmp_path / "parts.csv")["probability"].round().tolist()[1:] == [0, 1]
    assert sk.plot.boundary_probability(loaded).get_xlabel().startswith("Time")


def test_the_figure_peaks_at_the_boundaries(there_and_back):
    ax = sk.plot.boundary_probability(there_and_back)
    places, chances = ax.lines[0].get_data()
    assert np.interp([15, 29.5, 40, 49.5, 62], places, chances).round().tolist() == [0, 1, 0, 1, 0]
    with pytest.raises(ValueError, match='method="bayes"'):
        sk.plot.boundary_probability(there_and_back.table)


def test_identical_events_are_one_segment():
    events = pd.DataFrame({"strike": 10.0, "dip": 30, "rake": 90, "km": range(30)})
    parts = segment(events)
    assert (len(parts.table), len(parts.other_changes)) == (1, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "Bayes"}, "method is 'Bayes'"),
        ({"method": "bayes", "level": 0.99}, "level and permutations belong"),
        ({"method": "bayes", "along": "dip_class"}, "Too many events share one dip_class"),
        ({"method": "bayes", "boundaries": [2]}, "Too few events from the start"),
    ],
)
def test_bad_options_are_refused(options, message):
    events = line((FIRST, 30, {})).assign(dip_class=1)
    with pytest.raises(ValueError, match=message):
        sk.segment(events, **{"along": "km", **options})
