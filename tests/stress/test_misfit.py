from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import stresskit as sk
from stresskit.mechanisms import auxiliary_plane, normal_and_slip, plane_from_vectors
from stresskit.stress._tensor import tensor_from_axes

METHODS = ["exact", "approximate", "slip"]
RATIOS = [0, 0.02, 0.3, 0.5, 0.9, 1]


def by_tensor(table):
    for key, rows in table.groupby(list(table.columns[:5])):
        yield sk.StressTensor(key[:2], key[2:4], key[4]), rows


def catalog_of(normal, slip):
    return pd.DataFrame(plane_from_vectors(normal, slip)._asdict())


def random_case(ratio, count=400):
    frames = Rotation.random(count + 1, round(100 * ratio)).as_matrix()
    return tensor_from_axes(frames[0], ratio), frames[1:, 0].copy(), frames[1:, 1].copy()


def test_exact_misfit_matches_the_brute_force_table():
    errors = [
        sk.misfit(rows, stress, plane=plane) - rows[f"misfit_{plane}_plane"].to_numpy()
        for stress, rows in by_tensor(pd.read_csv(Path(__file__).with_name("exact_misfit.csv")))
        for plane in ("given", "auxiliary")
    ]
    assert len(np.concatenate(errors)) == 3000
    assert np.abs(np.concatenate(errors)).max() < 0.005


@pytest.mark.parametrize("ratio", RATIOS)
def test_no_fitting_fault_is_nearer_than_the_exact_misfit(ratio):
    stress, normal, slip = random_case(ratio, 100)
    inside = sk.StressTensor(stress.sigma1, stress.sigma3, float(np.clip(ratio, 0.001, 0.999)))
    fits = sk.simulate_mechanisms(inside, 20_000, min_shear=0, fault_known=True, seed=0)
    n, s = normal_and_slip(fits.strike, fits.dip, fits.rake)
    trace = np.abs(normal @ n.T + slip @ s.T) + np.cross(normal, slip) @ np.cross(n, s).T
    sampled = np.degrees(np.arccos((trace.max(axis=1) - 1) / 2))
    assert (sk.misfit(catalog_of(normal, slip), stress, plane="given") <= sampled + 1e-3).all()


@pytest.mark.parametrize(("method", "column"), [("approximate",) * 2, ("slip", "slip_angle")])
def test_closed_forms_match_fmsi(method, column):
    table = pd.read_csv(Path(__file__).with_name("fmsi_misfits.csv"))
    errors = [sk.misfit(rows, s, method) - rows[column].to_numpy() for s, rows in by_tensor(table)]
    assert np.mean(np.abs(np.concatenate(errors)) <= 0.1) >= 0.995


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("method", METHODS)
def test_turning_stress_and_fault_together_changes_nothing(ratio, method):
    stress, normal, slip = random_case(ratio)
    turn = Rotation.from_rotvec([0.3, -1.1, 2.0])
    turned = tensor_from_axes(turn.apply(stress.axes), ratio)
    after = sk.misfit(catalog_of(turn.apply(normal), turn.apply(slip)), turned, method)
    assert_allclose(after, sk.misfit(catalog_of(normal, slip), stress, method), atol=2e-3)


@pytest.mark.parametrize("ratio", RATIOS)
def test_more_freedom_never_fits_worse(ratio):
    stress, normal, slip = random_case(ratio)
    misfits = [sk.misfit(catalog_of(normal, slip), stress, m, "given") for m in METHODS]
    assert (np.diff(misfits, axis=0) >= 0).all()
    assert misfits[0].max() <= 54.74


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("degrees", [0.5, 5])
def test_turning_a_fault_changes_its_misfit_by_no_more_than_the_turn(ratio, degrees):
    stress, normal, slip = random_case(ratio)
    axes = Rotation.random(len(normal), 7).as_matrix()[:, 0]
    turn = Rotation.from_rotvec(degrees * axes, degrees=True)
    before = sk.misfit(catalog_of(normal, slip), stress, plane="given")
    after = sk.misfit(catalog_of(turn.apply(normal), turn.apply(slip)), stress, plane="given")
    assert np.abs(after - before).max() <= degrees + 1e-3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ratio", [0, 0.02, 0.5, 1])
def test_a_simulated_fit_has_no_misfit(method, ratio):
    stress = random_case(ratio)[0]
    assert sk.misfit(sk.simulate_mechanisms(stress, 200, seed=3), stress, method).max() < 1e-4


def test_planes_and_known_faults():
    stress, normal, slip = random_case(0.4, 50)
    catalog = catalog_of(normal, slip)
    given, auxiliary = (sk.misfit(catalog, stress, plane=p) for p in ("given", "auxiliary"))
    other = pd.DataFrame(auxiliary_plane(*catalog.to_numpy().T)._asdict())
    assert_allclose(sk.misfit(other, stress, plane="given"), auxiliary, atol=1e-3)
    known = [True, False, None, 1, 0] * 10
    expected = np.where([bool(k) for k in known], given, np.minimum(given, auxiliary))
    assert_allclose(sk.misfit(catalog.assign(fault_known=known), stress), expected)
    with pytest.raises(ValueError, match="Row 0: fault_known is 'no'"):
        sk.misfit(catalog.assign(fault_known="no"), stress)


def test_empty_catalogues_and_bad_arguments():
    stress, normal, slip = random_case(0.4, 5)
    catalog = catalog_of(normal, slip)
    assert sk.misfit(catalog[:0], stress).shape == (0,)
    with pytest.raises(ValueError, match="method is 'fast'"):
        sk.misfit(catalog, stress, method="fast")
    with pytest.raises(ValueError, match="must be a StressTensor"):
        sk.misfit(catalog, (0, 0, 0.5))
