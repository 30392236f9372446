"""The searches skip most models. They must answer as if they had tried them all."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stresskit as sk
from stresskit.segmentation._boundaries import FINE_GRID, BoundarySearch, _limit_of_interval
from stresskit.stress.internal import Faults, Grid
from stresskit.stress.rotation import ALL_RATIOS, Alternatives, Scan, Shuffles, cost_matrix
from stresskit.stress.rotation._rough import rough_errors, rough_sums
from stresskit.stress.rotation._survey import Survey

STRESS = sk.StressTensor((20, 10), (110, 5), 0.4)
REAL = sk.datasets.western_washington()
GRID = Grid.regular(6, ALL_RATIOS[1:-1])
CATALOGS = {
    "real": REAL,
    "tiny": REAL[:11],
    "weighted": REAL.assign(weight=np.random.default_rng(0).lognormal(0, 1.5, len(REAL))),
    "copies": REAL.iloc[[3] * 90 + [40] * 60],
    "known faults": REAL.assign(fault_known=np.arange(len(REAL)) % 3 > 0),
    "no noise": sk.simulate_mechanisms(STRESS, 150, seed=0),
    "one family": sk.simulate_mechanisms(STRESS, 150, noise=3, families=1, seed=0),
    "very noisy": sk.simulate_mechanisms(STRESS, 150, noise=60, seed=0),
}


@pytest.fixture(params=CATALOGS)
def faults(request):
    return Faults.of(CATALOGS[request.param])


def test_the_rough_sums_err_by_no_more_than_they_say(faults):
    errors = rough_sums(faults, GRID).ravel() - Scan(faults, GRID).mean_misfits() * sum(
        faults.weights
    )
    assert 0.3 < np.sqrt(np.mean(errors**2)) / rough_errors(faults, GRID)[-1] < 2


@pytest.mark.parametrize("many", [0, np.inf], ids=["windows", "whole rows"])
def test_a_survey_answers_as_the_whole_scan_does(faults, many, monkeypatch):
    monkeypatch.setattr("stresskit.stress.rotation._survey._MANY_EVENTS", many)
    means = Scan(faults, GRID).mean_misfits()
    survey = pickle.loads(pickle.dumps(Survey(Scan(faults, GRID))))
    assert survey.best(500).tolist() == np.argsort(means, kind="stable")[:500].tolist()
    for limit in means.min() + np.array([0, 0.3, 2], np.float32):
        assert survey.below(limit).tolist() == np.flatnonzero(means <= limit).tolist()
    by_ratio = means.reshape(-1, len(GRID.ratios)).min(axis=0)
    assert_allclose(means[[survey.best_at(k) for k in range(len(by_ratio))]], by_ratio)


def test_a_boundary_and_its_interval_are_those_of_the_whole_scan(faults):
    count = len(faults)
    cuts = np.arange(5, count - 4)
    spans = np.append(0 * cuts, cuts), np.append(cuts, 0 * cuts + count)
    profile = Scan(faults, FINE_GRID).best_of_spans(*spans)[1].reshape(2, -1).sum(axis=0)
    near = cuts[profile <= _limit_of_interval(profile.min(), faults.weights)]
    search = BoundarySearch(faults, np.arange(1, count), 5)
    _, cut, _ = search.refined([0, 5, count])
    assert cut == cuts[profile.argmin()]
    assert search.interval(0, cut, count) == (near[0], near[-1])


@pytest.mark.parametrize("copies", [1, 3])
def test_shuffles_gain_as_much_as_with_every_model(faults, copies):
    count, random = len(faults), np.random.default_rng([7, 0])
    stand_ins = np.concatenate([np.roll(faults.frames, k, axis=0) for k in (1, 2)])
    costs = cost_matrix(faults, stand_ins if copies > 1 else None)
    cuts = np.arange(5, count - 4, 1 + count // 20)
    found = Shuffles(costs.copy(), Alternatives([np.arange(count)], [cuts]), [7]).gains(9, None)
    dealt = np.arange(count)
    for gain in found[:, 0]:
        sums = costs[dealt].cumsum(axis=0, dtype=np.int32)
        sides = sums[cuts - 1].min(axis=1) + (sums[-1] - sums[cuts - 1]).min(axis=1)
        assert gain == sums[-1].min() - sides.min()
        if copies > 1:
            dealt = np.arange(count) + count * random.integers(1, copies, size=count)
        else:
            dealt = random.permutation(count)


@pytest.mark.parametrize("half", [1000, 5000])
def test_many_events_lose_nothing_by_their_fewer_starts(half, monkeypatch):
    other = sk.StressTensor((70, 40), (160, 0), 0.7)
    parts = [sk.simulate_mechanisms(stress, half, noise=15, seed=1) for stress in (STRESS, other)]
    few = sk.invert(pd.concat(parts))
    for name in ("_SMOOTHING_EVENTS", "_SMOOTHEST_EVENTS"):
        monkeypatch.setattr(f"stresskit.stress.rotation._search.{name}", np.inf)
    assert few.mean_misfit < sk.invert(pd.concat(parts)).mean_misfit + 0.002
