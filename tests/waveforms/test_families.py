import numpy as np
import obspy
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from stresskit import waveforms
from stresskit.waveforms import _families, _links

T = np.arange(450) / 100 - 1


@pytest.fixture
def events(wave):
    random = np.random.default_rng(0)
    truth = random.permutation(np.repeat([0, 1, 2, -1], [20, 9, 4, 15]))
    shifts = random.uniform(-8, 8, len(truth))
    seeds = np.where(truth < 0, 100 + np.arange(len(truth)), truth)
    clean = [
        wave(seed, (2, 14), 1.5)(T - shift / 100) for seed, shift in zip(seeds, shifts, strict=True)
    ]
    return clean + random.normal(0, 0.5, (len(truth), 450)), truth, shifts


def test_planted_families_come_back_aligned(events, wave):
    windows, truth, shifts = events
    families = waveforms.find_families(waveforms.correlate_all(windows))
    assert np.array_equal(families.labels, truth)
    assert families.table["events"].tolist() == [20, 9, 4]
    assert np.isnan(families.lag[truth < 0]).all()
    for family, reference in families.table["reference"].items():
        members = families.members(family)
        assert np.allclose(families.lag[members], shifts[members] - shifts[reference], atol=0.1)
        clean = wave(family, (2, 14), 1.5)(T - shifts[reference] / 100)
        single = np.corrcoef(windows[reference], clean)[0, 1]
        assert np.corrcoef(families.stacks[family], clean)[0, 1] > (1 + single) / 2
    assert "33 of 48" in repr(families)


@pytest.mark.parametrize("linkage", ["average", "single", "complete"])
def test_same_as_clustering_the_whole_matrix(linkage):
    """The windows drift from one shape to another, so the linkages differ."""
    windows = np.random.default_rng(1).normal(size=(80, 60)).cumsum(axis=0)
    matrix = waveforms.correlate_all(windows, max_lag=2)
    tree = hierarchy.linkage(squareform(1 - matrix.coefficient), linkage)
    expected = hierarchy.fcluster(tree, 0.1, "distance")
    for correlations in matrix, waveforms.correlate_all(windows, max_lag=2, threshold=0.8):
        labels = waveforms.find_families(correlations, threshold=0.9, linkage=linkage).labels
        together = (labels[:, None] == labels) & (labels >= 0) | np.eye(80, dtype=bool)
        assert np.array_equal(together, expected[:, None] == expected)


@pytest.mark.parametrize("linkage", ["average", "complete"])
def test_chance_links_are_cut_without_changing_the_families(linkage, monkeypatch):
    random = np.random.default_rng(2)
    windows = random.normal(size=(100, 24)).repeat(5, axis=0) + random.normal(0, 0.6, (500, 24))
    options = {"threshold": 0.55, "linkage": linkage}
    pairs = waveforms.correlate_all(windows, max_lag=2, threshold=0.55)
    assert max(map(len, _families._independent_groups(pairs, **options))) > 400
    expected = waveforms.find_families(pairs, **options).labels
    monkeypatch.setattr(_links, "_LARGE_GROUP", 30)
    monkeypatch.setattr(_links, "_ROUND_SHARE", 1)
    assert max(map(len, _families._independent_groups(pairs, **options))) < 100
    assert np.array_equal(waveforms.find_families(pairs, **options).labels, expected)


def test_skipped_windows_small_groups_and_no_families(events):
    windows, truth, _ = events
    windows[truth == 1] = np.nan
    correlations = waveforms.correlate_all(windows)
    families = waveforms.find_families(correlations, min_events=5)
    assert np.array_equal(families.labels, np.where(truth == 0, 0, -1))
    assert "NaN: 9" in families._repr_html_()
    none = waveforms.find_families(correlations, threshold=1)
    assert len(none) == 0
    assert none.stacks.shape == (0, 450)
    assert "0 of 48" in repr(none)


def test_augustine_stacks_resemble_their_members(outside_data):
    folder = outside_data("waveforms/augustine")
    picks = pd.read_csv(folder / "triggers.txt", sep=" ", names=["n", "time"]).assign(
        station="AU13"
    )
    windows = waveforms.cut_windows(obspy.read(folder / "AU13_100events.mseed"), picks)
    families = waveforms.find_families(waveforms.correlate_all(windows, max_lag=100), min_events=5)
    assert len(families) > 0
    for family, stack in enumerate(families.stacks):
        aligned = np.nan_to_num(families.aligned(family))
        assert (
            np.corrcoef(stack, aligned)[0, 1:].mean() > families.table["mean_coefficient"][family]
        )


def test_bad_input(events):
    kept = waveforms.correlate_all(events[0], threshold=0.7)
    for options, message in [
        ({"threshold": 0.6}, r"only pairs from 0\.7"),
        ({"linkage": "ward"}, "'average'"),
        ({"min_events": 1}, "at least 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            waveforms.find_families(kept, **options)
    with pytest.raises(ValueError, match="result of correlate_all"):
        waveforms.find_families(events[0])
    with pytest.raises(ValueError, match="no family 3"):
        waveforms.find_families(kept).aligned(3)
