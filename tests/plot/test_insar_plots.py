import numpy as np
import pandas as pd
import pytest

from stresskit import insar
from stresskit.plot import insar as plot

SOURCE = insar.MogiSource(east_km=1, north_km=2, depth_km=2, volume_change_m3=2e6)


@pytest.fixture(scope="module")
def fit():
    pair = insar.simulate_pair(np.zeros((40, 50)), insar.ERS1, pixel_m=250, sources=SOURCE, seed=0)
    noise = np.random.default_rng(0).normal(0.05, 0.002, (40, 50))
    scene = insar.to_points(pair.displacement_m + noise, insar.ERS1.line_of_sight, pixel_m=250)
    gnss = pd.DataFrame({"east_km": [0, 2, 4.0], "north_km": [1, 4, 0.0]})
    gnss["upward_m"] = insar.mogi_displacement(SOURCE, gnss.east_km, gnss.north_km)[2]
    return insar.fit_mogi({"radar": scene, "levelling": gnss})


def test_fringes_repeat_each_cycle_and_incoherent_ground_is_grey():
    phase = np.array([[1.5, 1.5 + 2 * np.pi, 1.5, np.nan]])
    image = plot.fringes(phase, [[0.9, 0.9, 0.1, 0.9]], pixel_m=500).images[0]
    bright, repeat, shaded, missing = np.asarray(image.get_array()[0, :, :3], int)
    assert np.array_equal(bright, repeat)
    assert np.ptp(shaded) < np.ptp(bright) / 3
    assert (missing == 255).all()
    assert list(image.get_extent()) == [-1, 1, -0.25, 0.25]


def test_a_raster_is_drawn_north_up_in_its_own_coordinates():
    ax = plot.image(insar.Raster(np.eye(2), (1, 0, 179, 0, 1, 59), "EPSG:4326"))
    assert (ax.get_xlim(), ax.get_ylim()) == ((179, 181), (59, 61))
    assert ax.get_aspect() == pytest.approx(2)


def test_cuts_end_on_the_residues():
    z = np.arange(20) + 1j * np.arange(20)[:, None]
    ax = plot.cuts(insar.unwrap((z - 8.5 - 9.5j) / (z - 11.5 - 9.5j), method="branch_cut"))
    ends = np.concatenate(ax.collections[0].get_segments())[[0, -1]]
    assert [line.get_xydata()[0].tolist() for line in ax.lines] == ends.tolist()


def test_histograms_state_mean_and_deviation():
    ax = plot.coherence_histogram({"ash": [0.2, 0.4, np.nan], "lava": np.full((2, 2), 0.8)})
    assert ax.get_legend_handles_labels()[1] == ["ash: 0.30 ± 0.10", "lava: 0.80 ± 0.00"]


def test_data_model_and_residual_share_a_scale_and_add_up(fit):
    figure = plot.fit(fit)
    figure.canvas.draw()
    data, model, residual = (ax.images[0] for ax in figure.axes[:3])
    assert data.get_clim() == residual.get_clim()
    assert np.allclose(data.get_array(), model.get_array() + residual.get_array())
    assert residual.get_array().std() == pytest.approx(2, rel=0.1)
    assert figure.axes[1].lines[0].get_xydata()[0] == pytest.approx([1, 2], abs=0.05)


def test_quadtree_cells_fill_the_scene(fit):
    pixels = plot.scene(insar.quadtree(fit.data["radar"], max_points=200)).images[0].get_array()
    assert pixels.count() > 0.9 * pixels.size


def test_the_ellipse_holds_its_share_of_the_samples(fit):
    ax = plot.trade_off(fit, level=0.8, ax=plot.trade_off(fit.sample(steps=150, seed=0)))
    inside = ax.patches[0].contains_points(ax.transData.transform(ax.lines[0].get_xydata()))
    assert inside.mean() == pytest.approx(0.8, abs=0.1)
    with pytest.raises(ValueError, match="source is 1"):
        plot.trade_off(fit, source=1)
