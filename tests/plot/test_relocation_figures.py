import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from stresskit import relocation as dd
from stresskit.plot import relocation as plot


@pytest.fixture(scope="module")
def scene():
    truth = dd.simulate_fault(25, longitude=180, strike=50, dip=60, length_km=8, width_km=2, seed=0)
    stations = dd.simulate_network(10, longitude=180, seed=0)
    return dd.simulate_times(truth, stations, dd.VelocityModel([0], [6]), seed=0)


@pytest.fixture(scope="module")
def result(scene):
    options = {"catalog_times": scene.catalog_times, "schedule": [dd.IterationSet(3)]}
    return dd.relocate(scene.catalog, scene.stations, scene.model, **options)


def test_the_section_across_strike_shows_the_dip(scene):
    axes = np.reshape(plot.before_after(scene.catalog, scene.truth, strike=50).axes, (2, 3))
    across, depth = axes[1, 2].collections[0].get_offsets().T
    assert np.polyfit(across, depth, 1)[0] == pytest.approx(np.tan(np.radians(60)), rel=1e-3)
    assert axes[1, 2].yaxis_inverted()
    assert axes[0, 0].get_xlim() == axes[1, 0].get_xlim()
    assert np.ptp(axes[0, 0].get_xlim()) < 12  # no gap at 180°


def test_the_strike_is_found_and_errors_are_drawn_to_scale(scene):
    errors = scene.truth.assign(east_error_m=10, north_error_m=10, depth_error_m=250)
    section = plot.before_after(scene.catalog, scene.truth, errors=errors).axes[4]
    assert float(section.get_xlabel()[6:9]) == pytest.approx(50, abs=3)
    lengths = [np.ptp(bars.get_segments()[0], axis=0) for bars in section.collections[1:]]
    assert_allclose(lengths, [[0.02, 0], [0, 0.5]], atol=1e-9)


def test_convergence_draws_the_kinds_that_exist_on_given_axes(result):
    figure, axes = plt.subplots(2)
    assert plot.convergence(result, ax=axes) is figure
    (line,) = axes[0].lines
    assert_allclose(line.get_ydata(), 1000 * result.history["catalog_rms_s"])
    with pytest.raises(ValueError, match="ax must hold 2 axes"):
        plot.convergence(result, ax=axes[0])
    with pytest.raises(ValueError, match="cluster is 2"):
        plot.convergence(result, cluster=2)


def test_clouds_and_sweeps(result):
    sweep = dd.sweep_velocity(result, [6.5, 5.5, 6.0])
    assert plot.velocity_sweep(sweep).axes[0].lines[0].get_xdata().tolist() == [5.5, 6.0, 6.5]
    clouds = plot.sensitivity_clouds(sweep).axes[1].collections
    assert [len(each.get_offsets()) for each in clouds] == [75, 25]
    with pytest.raises(ValueError, match="Expected the result of sweep_velocity"):
        plot.velocity_sweep(dd.jackknife(result, only="ST01"))
