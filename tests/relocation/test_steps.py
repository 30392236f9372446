"""One iteration against the same equations, written out row by row and solved by SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import lsqr
from scipy.stats import median_abs_deviation

from stresskit import relocation as dd


def equations(scene, times):
    """The derivatives, in km and s, and the residuals."""
    rays = dd.travel_times(scene.catalog, scene.stations, scene.model)
    rays = rays.set_index(["event_id", "station", "phase"])
    matrix, residual = np.zeros((len(times), len(scene.catalog), 4)), times["dt_s"].to_numpy()
    for column, sign in ("event_id_1", 1), ("event_id_2", -1):
        ray = rays.loc[pd.MultiIndex.from_frame(times[[column, "station", "phase"]])]
        azimuth, level = np.radians(ray["azimuth"]), ray["horizontal_slowness_s_km"]
        slowness = [level * np.sin(azimuth), level * np.cos(azimuth), ray["down_slowness_s_km"]]
        derivatives = np.column_stack([-np.transpose(slowness), np.ones(len(ray))])
        matrix[np.arange(len(times)), times[column] - 1] = sign * derivatives
        residual = residual - sign * ray["travel_time_s"].to_numpy()
    return matrix.reshape(len(times), -1), residual


def step_of(result, scene):
    moved = dd.compare_locations(result.catalog, scene.catalog, remove_mean=False)
    km = moved[["east_m", "north_m", "down_m"]] / 1000
    return np.column_stack([km, result.catalog["time_shift_s"]]).ravel()


@pytest.mark.parametrize("damping", [3, 20, 300])
def test_the_step_and_the_condition_number_are_lsqrs(scene, relocate, damping):
    times = pd.concat([scene.correlation_times, scene.catalog_times])
    is_pick = np.arange(len(times)) >= len(scene.correlation_times)
    matrix, residual = equations(scene, times)
    weight = np.where(times["phase"] == "P", 1, 0.5) * np.where(is_pick, 0.2, 1)
    cutoff = np.where(is_pick, 3 * median_abs_deviation(residual[is_pick], scale=0.67449), 0.3)
    weight *= (1 - (np.abs(residual) / cutoff) ** 3) ** 3
    kept = weight >= 1e-5
    matrix, right = (matrix * weight[:, None])[kept], (residual * weight)[kept]
    scale = np.sqrt((matrix**2).mean(axis=0))
    solution = lsqr(matrix / scale, right, damping, atol=1e-6, btol=1e-6, conlim=1e5)

    settings = dd.IterationSet(
        1,
        catalog=dd.Weighting(p=0.2, s=0.1, max_residual_sigma=3),
        correlation=dd.Weighting(max_residual_s=0.3),
        damping=damping,
    )
    result = relocate(scene, schedule=[settings])
    assert 0 < (~kept).sum() < 0.2 * len(kept)
    assert_allclose(result.residuals["final_weight"], weight * kept, atol=1e-9)
    assert_allclose(step_of(result, scene), solution[0] / scale, atol=2e-5)
    assert result.history["condition"].iloc[-1] == pytest.approx(solution[6], rel=0.05)
    predicted = (right - matrix @ (solution[0] / scale)) / weight[kept]
    assert_allclose(result.residuals["residual_s"][kept], predicted, atol=1e-5)


def test_the_svd_step_and_its_errors(scene, relocate):
    times = scene.catalog_times
    matrix, residual = equations(scene, times)
    system = np.vstack([matrix, np.tile(np.eye(4), len(scene.catalog))])
    expected = np.linalg.lstsq(system, np.append(residual, np.zeros(4)))[0]
    variance = np.var(residual - matrix @ expected, ddof=matrix.shape[1])
    errors = np.sqrt(np.linalg.inv(system.T @ system).diagonal() * variance).reshape(-1, 4)

    schedule = [dd.IterationSet(1, catalog=dd.Weighting(s=1))]
    result = relocate(scene, correlation_times=None, schedule=schedule, solver="svd")
    assert_allclose(step_of(result, scene), expected, atol=1e-8)
    assert_allclose(result.catalog.filter(like="error_m"), 1000 * errors[:, :3], rtol=1e-6)


def test_the_separation_taper_starts_after_the_first_step(scene, relocate):
    taper = dd.Weighting(s=1, max_separation_km=2)
    one = dd.IterationSet(1, catalog=taper, correlation=taper)
    first, second = relocate(scene, schedule=[one]).residuals, relocate(scene, schedule=[one, one])
    assert set(first["final_weight"]) == {0, 1}
    power = np.where(first["kind"] == "correlation", 5, 3)
    expected = np.maximum(1 - (first["separation_km"] / 2) ** power, 0) ** power
    assert_allclose(second.residuals["final_weight"], expected * first["final_weight"], atol=1e-5)
