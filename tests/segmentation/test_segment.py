import itertools
import json

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.stress.rotation._gains import column_totals, split_gains, stretch_gains, tile_costs


def cuts(parts):
    return parts.boundaries["events_before"].to_numpy()


@pytest.mark.parametrize(
    ("names", "counts", "noise", "least"),
    [
        ("AB", [25, 25], 10, 7),
        ("AB", [25, 25], 20, 5),
        ("ABC", [20, 50, 30], 10, 5),
        ("ABA", [45, 20, 35], 10, 5),
    ],
)
def test_boundaries_come_back_within_two_events(simulate, names, counts, noise, least):
    truth, right = np.cumsum(counts)[:-1], 0
    for seed in range(8):
        found = cuts(sk.segment(simulate(names, counts, noise, seed), along="km", seed=seed))
        right += len(found) == len(truth) and np.abs(found - truth).max() <= 2
    assert right >= least


def test_uniform_sets_get_one_segment(simulate):
    results = [
        sk.segment(simulate("A", [50], noise, seed), along="km", seed=seed)
        for noise, seed in itertools.product([10, 30], range(8))
    ]
    assert sum(len(parts.table) > 1 for parts in results) <= 2
    assert sum(parts.misfit_levels["significant"].any() for parts in results) <= 2


def test_the_result_follows_the_rows_and_repeats_from_its_settings(simulate, tensors):
    catalog = simulate("AB", [30, 25], noise=3).sample(frac=1, random_state=1)
    catalog["longitude"], catalog["latitude"] = (178 + catalog["km"] / 10 + 180) % 360 - 180, 52
    parts = sk.segment(catalog, along=[(177, 52), (-175, 52)])
    assert (parts.labels == catalog["truth"]).all()
    assert parts.table["events"].tolist() == [30, 25]
    assert parts.inversions[1].stress.angle_to(tensors["B"]) < 10
    boundary = parts.boundaries.iloc[0]
    assert boundary["position_low"] < boundary["position"] < boundary["position_high"]
    again = sk.segment(parts.catalog, **json.loads(json.dumps(parts.settings)))
    pd.testing.assert_frame_equal(again.boundaries, parts.boundaries)
    given = sk.segment(catalog, along="longitude", boundaries=[-179.05, 179], seed=0)
    assert cuts(given).tolist() == [10, 30]
    assert given.boundaries["p_value"][0] > 0.05 > given.boundaries["p_value"][1]


def test_ties_are_never_split_and_times_stay_times(simulate):
    catalog = simulate("AB", [25, 25], noise=5)
    catalog["time"] = pd.to_datetime(catalog["km"] // 4, unit="s").dt.as_unit("s")
    parts = sk.segment(catalog, along="time", seed=0)
    assert cuts(parts).tolist() in ([24], [28])
    assert parts.boundaries["position"][0].tz is not None
    given = sk.segment(catalog, along="time", boundaries="1970-01-01 00:00:06", seed=0)
    assert cuts(sk.segment(catalog, **given.settings)).tolist() == [24]


def test_events_of_no_weight_are_labelled_but_have_no_say(simulate):
    catalog = simulate("ABA", [25, 20, 25], noise=5)
    catalog["weight"] = 1.0 * (catalog["truth"] != 1)
    catalog.loc[30, "rake"] = np.nan
    assert sk.segment(catalog, along="km", seed=0).labels.tolist() == [0] * 70


def test_a_change_of_level_is_not_a_boundary(simulate):
    catalog = simulate("AAA", [50, 30, 50], noise=20)
    quiet = sk.simulate_mechanisms(
        sk.datasets.published_tensor("lu_1997", "synthetic_1"), 30, noise=3, seed=5
    )
    catalog.loc[50:79, ["strike", "dip", "rake"]] = quiet[["strike", "dip", "rake"]].to_numpy()
    parts = sk.segment(catalog, along="km", seed=0)
    level = parts.misfit_levels.iloc[0]
    assert len(parts.boundaries) == 0
    assert level["significant"]
    assert [level["start"], level["end"]] == pytest.approx([50, 79], abs=6)
    assert level["mean_misfit"] < level["misfit_elsewhere"] / 2
    assert "level of misfit" in repr(parts)


@pytest.mark.parametrize("count", [30, 31, 700])  # sums in 16 and in 32 bits
def test_the_kernels_agree_with_plain_sums(count):
    random = np.random.default_rng(0)
    costs, order = random.integers(0, 128, (count, 2100), np.uint8), random.permutation(count)
    sums = np.vstack([np.zeros(2100, int), costs[order].cumsum(axis=0, dtype=int)])
    places, totals = np.array([5, 6, 17]), column_totals(costs)
    split = sums[-1].min() - sums[places].min(axis=1) - (sums[-1] - sums[places]).min(axis=1)
    assert split_gains(costs, totals, order, places).tolist() == split.tolist()
    saved = sums[:, [sums[-1].argmin()]] - sums
    stretch = (saved[5:] - np.minimum.accumulate(saved)[:-5]).max(axis=0)
    assert stretch_gains(costs, totals, order, 5).tolist() == stretch.tolist()
    ends = np.array([1, 3, 6, 10, 21, count])
    tiles = np.diff(sums[np.append(0, ends)], axis=0).min(axis=1).sum()
    assert tile_costs(costs, order, ends) == tiles


def test_a_stretch_may_gain_more_than_16_bits_hold():
    costs = np.repeat(np.uint8([[0, 127], [127, 0]]), [500, 400], axis=0)
    assert stretch_gains(costs, column_totals(costs), np.arange(900), 5).tolist() == [0, 400 * 127]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda c: c[:19], {}, "Too few events.*at least 20, and there are 19"),
        (lambda c: c.drop(columns="km"), {}, "no column 'km'"),
        (lambda c: c.assign(km=c["km"].where(c["km"] != 3)), {}, "Row 3: km is NaN"),
        (lambda c: c.assign(km=1), {}, "Too many events share one km"),
        (lambda c: c, {"boundaries": [2.5]}, "from the start to 2.5: 3"),
        (lambda c: c, {"level": 0.05}, "give 0.95"),
        (lambda c: c, {"level": 0.999}, "needs at least 999"),
    ],
)
def test_bad_input_is_named(simulate, change, options, message):
    with pytest.raises(ValueError, match=message):
        sk.segment(change(simulate("A", [30])), along="km", **options)


def test_noisier_events_in_the_same_stress_are_no_segment(simulate):
    found = 0
    for seed in range(4):
        halves = [simulate("A", [50], noise, 10 * seed + noise) for noise in (3, 20)]
        parts = sk.segment(pd.concat(halves).assign(km=range(100)), along="km", seed=seed)
        found += len(parts.boundaries) == 0 and parts.misfit_levels["significant"].all()
    assert found >= 3


def test_short_runs_of_unequal_noise_seldom_differ_unless_their_stress_does(simulate):
    def differ(second, seed):
        halves = [simulate("A", [25], 4, seed), simulate(second, [25], 20, 100 + seed)]
        catalog = pd.concat(halves).assign(km=range(50))
        parts = sk.segment(catalog, along="km", boundaries=[24.5], permutations=99, seed=seed)
        return parts.boundaries["p_value"][0] <= 0.05

    assert sum(differ("A", seed) for seed in range(12)) <= 2
    assert all(differ("B", seed) for seed in range(3))


def test_one_heavy_event_does_not_silence_the_rest(simulate):
    catalog = simulate("AB", [25, 25], noise=5).assign(weight=[1e4] + [1] * 49)
    windows = sk.moving_window(catalog, 15, along="km")
    assert windows.query("first > 25")["mean_misfit"].max() < 3
    assert cuts(sk.segment(catalog, along="km", seed=0)) == pytest.approx([25], abs=2)
    with pytest.raises(ValueError, match="weights are too unequal"):
        sk.moving_window(catalog.assign(weight=[1e12] + [1] * 49), 15, along="km")


def test_time_differences_are_not_read_as_bare_ticks(simulate):
    catalog = simulate("A", [30]).assign(since=pd.to_timedelta(range(30), unit="D"))
    with pytest.raises(ValueError, match="divide it by"):
        sk.segment(catalog, along="since")
