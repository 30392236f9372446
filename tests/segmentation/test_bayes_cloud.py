import json
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.cli import main
from stresskit.segmentation.bayes._slices import _best_pieces

FIRST, SECOND = (sk.datasets.published_tensor("lu_1997", f"synthetic_{n}") for n in (1, 2))


def cloud(boxes, count, **options):
    """Each box is a tensor, and its western and upper limits. It spans 1° and 30 km, at 180°."""
    random, parts = np.random.default_rng(0), []
    for number, (stress, west, top) in enumerate(boxes):
        events = sk.simulate_mechanisms(stress, count, noise=10, seed=number, **options)
        places = random.uniform([west, 50, top], [west + 1, 51, top + 30], (count, 3))
        events[["longitude", "latitude", "depth_km"]] = places
        parts.append(events.assign(truth=number))
    return pd.concat(parts, ignore_index=True)


def test_the_best_pieces_are_those_of_a_search_through_all():
    logs = np.random.default_rng(0).normal(0, 2, (14, 4)).astype(np.float32)
    heights = np.array([0, 1, 2, 3, 3, 4, 5, 6, 7, 7, 8, 9, 10, 11.0])
    cuts = np.flatnonzero(np.diff(heights)) + 1
    ways = [[0, *chosen, 14] for size in range(4) for chosen in combinations(cuts, size)]
    best = max(
        sum(logs[a:b].sum(axis=0).max() - 0.5 for a, b in pairwise(edges))
        for edges in ways
        if np.diff(edges).min() >= 3
    )
    scores, _ = _best_pieces(logs, np.arange(14)[None], heights[None], np.ones(14, bool), 1, 3, 0.5)
    assert scores[0] == pytest.approx(best, abs=1e-4)


def test_a_chessboard_is_found_though_no_single_cut_helps(tmp_path):
    events = cloud([(FIRST, 179, 0), (SECOND, -180, 0), (SECOND, 179, 30), (FIRST, -180, 30)], 25)
    events.loc[0, "weight"], events.loc[1:, "weight"] = 0, 1
    volumes = sk.partition(events, method="bayes", seed=0)
    shared = pd.crosstab(events["truth"], volumes.labels)
    # Two squares that meet at a corner may be one volume, since they have one stress.
    stresses = shared.groupby(np.array([0, 1, 1, 0])).sum()
    assert stresses.max().sum() >= 94
    assert (volumes.neighbors["probability"] > 0.9).all()
    for number, result in enumerate(volumes.inversions):
        assert result.stress.angle_to([FIRST, SECOND][stresses[number].idxmax()]) < 15
    sk.save_result(volumes, tmp_path / "volumes.json")
    assert repr(sk.load_result(tmp_path / "volumes.json")) == repr(volumes)
    titles = [ax.get_title() for ax in sk.plot.segment_map(volumes).figure.axes[1:]]
    assert all("95% within" in title for title in titles)


def test_two_families_in_one_stress_are_one_volume():
    events = cloud([(FIRST, 179, 0), (FIRST, 179, 30)], 30, families=1)
    assert len(sk.partition(events, method="bayes", seed=0).table) == 1


@pytest.mark.parametrize("command", [["partition"], ["segment", "--along", "depth_km"]])
def test_the_shell_takes_the_method(command, tmp_path, capsys):
    events = cloud([(FIRST, 179, 0), (SECOND, 179, 30)], 20)
    events.to_csv(tmp_path / "events.csv", index=False)
    assert main([*command, str(tmp_path / "events.csv"), "--method", "bayes", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["labels"] == events["truth"]).mean() > 0.9
    assert printed["boundaries" if "segment" in command else "neighbors"][0]["probability"] > 0.9
