import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.path import Path
from numpy.testing import assert_allclose

import stresskit as sk
from stresskit.mechanisms import moment_tensor
from stresskit.plot._beachballs import compressional_outlines
from stresskit.plot._stereonet import axis_outlines, project, region_outlines, unproject

PUGET = sk.datasets.western_washington().query("region == 'puget_sound'")
POINTS = np.random.default_rng(0).uniform(-1, 1, (2, 3000))
POINTS = POINTS[:, np.hypot(*POINTS) < 0.99]


@pytest.fixture(scope="module")
def result():
    return sk.invert(PUGET)


def inside(rings, x, y):
    return np.sum([shapely.contains_xy(shapely.Polygon(ring), x, y) for ring in rings], 0) % 2 == 1


def labelled(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def test_the_net_has_north_up_east_right_and_equal_area():
    assert_allclose(project(sk.Axis([0, 90, 0], [0, 0, 90])), [[0, 1, 0], [1, 0, 0]], atol=1e-12)
    assert project(sk.Axis(0, 30))[1] ** 2 == pytest.approx(0.5)  # half the hemisphere
    assert_allclose(project(unproject(*POINTS)), POINTS, atol=1e-12)


@pytest.mark.parametrize("dip", [0, 35, 90])
@pytest.mark.parametrize("rake", [0, 90, -90, 180, 50])
def test_beachballs_are_filled_where_the_first_motion_is_up(dip, rake):
    rays = unproject(*POINTS).vector
    amplitude = np.sum(rays @ moment_tensor(20, dip, rake) * rays, axis=1)
    clear = np.abs(amplitude) > 0.02
    assert (inside(compressional_outlines(20, dip, rake), *POINTS) == (amplitude > 0))[clear].all()


@pytest.mark.parametrize("name", ["sigma1", "sigma3"])
def test_a_drawn_region_has_the_area_that_it_reports(result, name):
    region = result.confidence(0.95)
    rings = region_outlines(region, name)
    assert inside(rings, *POINTS).mean() == pytest.approx(region.share[name], abs=0.025)
    assert inside(rings, *(0.99 * np.array(project(getattr(result.stress, name)))))


def test_axes_are_drawn_where_they_point_on_one_net(result):
    ax = sk.plot.stress_axes(result, ax=sk.plot.pt_axes(PUGET))
    assert_allclose(labelled(ax, "σ1").get_xydata()[0], project(result.stress.sigma1))
    assert len(labelled(ax, "P").get_xdata()) == 76
    assert [text.get_text() for text in ax.texts] == ["N"]
    assert [text.get_text() for text in ax.get_legend().texts][-3:] == ["50%", "90%", "95%"]


def test_misfit_figures_show_the_results_numbers(result):
    bars = sk.plot.misfit_by_event(result).collections[0].get_segments()
    assert_allclose([bar[1, 1] for bar in bars], result.events["misfit"])
    curve = labelled(sk.plot.misfit_by_ratio(result), "least F").get_ydata()
    assert result.mean_misfit - 0.01 <= min(curve) < result.mean_misfit + 0.2


@pytest.mark.parametrize("draw", [sk.plot.epicenters, sk.plot.beachballs])
def test_maps_do_not_break_at_180(draw):
    events = sk.datasets.aleutians()[:30]
    ax = draw(events.assign(longitude=(events["longitude"] + 180) % 360 - 180))
    ax.figure.canvas.draw()
    assert np.ptp(ax.get_xlim()) < 60
    assert_allclose(
        np.unique(ax.collections[-1].get_offsets()[:, 0] % 360), np.unique(events["longitude"])
    )
    assert "180°" in [label.get_text() for label in ax.get_xticklabels()]


def test_bars_point_along_their_axes_and_shorten_with_the_angle_to_the_page():
    thrust = pd.DataFrame(
        [[0, 25, 90, 0.5, 0, 10]],
        columns=["strike", "dip", "rake", "longitude", "latitude", "depth_km"],
    )
    bars = sk.plot.cross_section(thrust, [(0, 0), (1, 0)]).collections[-1]
    assert_allclose([bars.U[0], bars.V[0]], [np.cos(np.radians(70)), -np.sin(np.radians(70))])
    table = thrust.assign(sigma1_azimuth=90, sigma1_plunge=60, sigma3_azimuth=0, sigma3_plunge=0)
    sigma3, sigma1 = sk.plot.stress_bars(table).collections[-2:]
    assert_allclose([sigma1.U[0], sigma1.V[0]], [sigma3.V[0] / 2, 0], atol=1e-12)


def test_a_section_names_its_ends():
    events = sk.datasets.alaska_slab()
    ax = sk.plot.cross_section(events, [(-155, 62), (-152, 60.5), (-152, 59)])
    assert [text.get_text() for text in ax.texts] == ["NW", "S"]


def test_segmentation_figures():
    events, boundaries = sk.datasets.aleutians()[:120], [177.5, -173]
    tensors = sk.datasets.published_tensors()["stress"]["lu_wyss_1996"][-4:]
    curves = sk.cumulative_misfit(events, tensors, "longitude")
    figure, (above, below) = plt.subplots(2)
    sk.plot.cumulative_misfit(curves, boundaries, ax=below, map_ax=above)
    assert len(figure.artists) == len(below.get_xticks())
    assert (
        sum(text.get_text().endswith("%") for text in below.texts)
        == (curves.test(boundaries)["rank"] > 0).sum()
    )

    windows = sk.moving_window(events, [17, 31], "longitude", step=15)
    ax = sk.plot.moving_window(windows, boundaries)
    assert_allclose(labelled(ax, "31").get_ydata(), windows.query("size == 31")["mean_misfit"])
    assert [line.get_xdata()[0] for line in ax.lines[-2:]] == [177.5, 187]

    parts = sk.segment(events, "longitude", boundaries=boundaries, seed=0)
    ax = sk.plot.segment_map(parts)
    ax.figure.canvas.draw()
    assert len(ax.figure.axes) == 4
    assert [len(dots.get_offsets()) for dots in ax.collections[1:]] == parts.table[
        "events"
    ].tolist()


def test_events_of_unknown_depth_stay_on_the_map():
    dots = sk.plot.epicenters(PUGET.assign(depth_km=PUGET["depth_km"][:50])).collections[-1]
    assert np.ma.count(dots.get_offsets()) == 2 * 76
    assert sk.plot.epicenters(PUGET, color="time").get_legend() is None


def test_the_posteriors_shading_holds_its_share_of_the_samples():
    result = sk.invert_bayes(sk.datasets.western_washington().query("region == 'slab'"), seed=0)
    for name in ("sigma1", "sigma2", "sigma3"):
        axes = sk.Axis(result.samples[f"{name}_azimuth"], result.samples[f"{name}_plunge"])
        points = 0.995 * np.transpose(project(axes))
        rings = axis_outlines(result, 0.68, name)
        inside = sum(Path(ring).contains_points(points).astype(int) for ring in rings) % 2
        assert inside.mean() == pytest.approx(0.68, abs=0.04)
    regimes = sk.plot.posterior(result)[3]
    assert [bar.get_width() for bar in regimes.patches] == result.regime_probability.tolist()


def test_pure_faulting_lies_at_the_corners_of_the_triangle():
    pure = pd.DataFrame({"strike": [10, 50, 200], "dip": [45, 90, 45], "rake": [-90, 0, 90]})
    points = sk.plot.faulting_styles(pure).collections[0].get_offsets()
    np.testing.assert_allclose(points, [[-1, 0], [0, 3**0.5], [1, 0]], atol=1e-6)


@pytest.mark.parametrize(("fault", "deepest"), [("given", (120, 60)), ("auxiliary", (300, 30))])
def test_a_beachball_marks_its_fault(fault, deepest):
    trace = sk.plot.beachball((30, 60, 90), fault=fault).lines[-1].get_xydata()
    np.testing.assert_allclose(trace[len(trace) // 2], project(sk.Axis(*deepest)), atol=1e-9)
