import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stresskit as sk
from stresskit.mechanisms import kagan_angle, normal_and_slip
from stresskit.stress import _quaternions as quaternions, possible_sigma1, resolved_shear
from stresskit.stress._faults import Faults
from stresskit.stress._grid import Grid
from stresskit.stress.rotation._misfit import frame_misfits

STRESS = sk.StressTensor((145, 10), (45, 44), 0.5)


def test_simulated_faults_slip_along_strong_shear():
    catalog = sk.simulate_mechanisms(STRESS, 200, min_shear=0.8, fault_known=True, seed=0)
    shear = resolved_shear(catalog, STRESS)
    assert_allclose(shear["rake"], catalog["rake"], atol=1e-8)
    assert shear["shear"].between(0.8, 1).all()


def test_noise_outliers_and_hidden_planes_are_as_asked():
    clean = sk.simulate_mechanisms(STRESS, 3000, seed=1)
    noisy = sk.simulate_mechanisms(STRESS, 3000, noise=12, outliers=0.1, seed=1)
    turned = kagan_angle(clean, noisy)
    assert noisy["outlier"].sum() == 300
    assert np.sqrt(np.mean(turned[~noisy["outlier"]] ** 2)) == pytest.approx(12, rel=0.03)
    assert turned[noisy["outlier"]].mean() == pytest.approx(75.2, abs=3)  # Kagan's random mean
    hidden = clean["true_plane"] == "auxiliary"
    assert 0.45 < hidden.mean() < 0.55
    assert sk.misfit(clean[hidden], STRESS, plane="auxiliary").max() < 1e-4


@pytest.mark.parametrize("ratio", [0.2, 0.9])
def test_mckenzies_region_is_where_some_twist_has_no_misfit(ratio):
    plane = pd.DataFrame({"strike": [20], "dip": [50], "rake": [30]})
    grid = Grid.regular(12, (ratio,), twist_step=1)
    stresses = quaternions.inverse(grid.models(np.arange(len(grid)))[0])
    frames = quaternions.multiply(stresses, Faults.of(plane).frames[0, 0])
    least = frame_misfits(frames, ratio).reshape(-1, 180).min(axis=1)
    region = possible_sigma1((20, 50, 30), ratio, step=12).vector
    inside = np.abs(quaternions.to_axes(grid.bases)[:, 0] @ region.T).max(axis=1) > 1 - 1e-9
    assert least[inside].max() <= 0.5
    assert least[~inside].min() > 0
    assert np.mean(least[~inside] > 0.5) > 0.9


def test_at_r_zero_sigma1_fills_the_dilatational_quadrants():
    normal, slip = normal_and_slip(20, 50, 30)
    region = possible_sigma1((20, 50, 30), 0.0, step=2).vector
    assert ((region @ normal) * (region @ slip) < 0).all()
    assert len(region) / len(Grid.regular(2, (0,)).bases) == pytest.approx(0.5, abs=0.03)


def test_families_share_a_plane_and_still_slip_along_the_shear():
    stress = sk.StressTensor((20, 10), (115, 25), 0.4)
    catalog = sk.simulate_mechanisms(stress, 400, families=2, fault_known=True, seed=0)
    assert sk.misfit(catalog, stress, method="slip").max() < 0.01
    for _, events in catalog.groupby("true_family"):
        poles = sk.Axis(events["strike"] - 90, 90 - events["dip"])
        tilts = poles.angle_to(sk.mechanisms.axial_mean(*poles).axis)
        assert np.sqrt(np.mean(tilts**2)) == pytest.approx(10 * (2 / 3) ** 0.5, rel=0.1)
