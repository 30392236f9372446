from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from traitlets import TraitError

from stresskit import insar
from stresskit.widgets._picture import Pointer
from stresskit.widgets.insar import FringeExplorer, MogiExplorer, PhaseProfile

SOURCE = insar.MogiSource(east_km=0.5, north_km=-1, depth_km=2, volume_change_m3=1.5e6)
PAIR = insar.simulate_pair(np.zeros((60, 80)), insar.ERS1, pixel_m=100, sources=SOURCE, seed=0)
POINTS = insar.to_points(PAIR.displacement_m + 0.02, insar.ERS1.line_of_sight, pixel_m=100)


def test_fringes_follow_the_controls():
    app = FringeExplorer(np.zeros((64, 64)), insar.ERS1, pixel_m=25)
    before = app._picture.png
    app.perpendicular_m, app.coherence, app.looks = 100, 1, 4
    assert app.interferogram.shape == (16, 16)
    assert app.pair.geometry.perpendicular_m == 100
    assert np.angle(app.interferogram).std() < 0.15
    assert "93.4 m" in app._facts.value
    assert app._picture.png != before
    app.flatten = False
    assert np.angle(app.interferogram).std() > 1.5
    assert app._status.text == ""
    app.perpendicular_m, app.coherence = 400, 0
    assert not app.pair.coherence.any()
    assert "exceed half a fringe" in app._status.text
    with pytest.raises(TraitError, match="perpendicular_m is 9000"):
        app.perpendicular_m = 9000


def test_a_source_is_steered_and_fitted():
    gnss = pd.DataFrame({"east_km": [0.5], "north_km": [-1.0], "upward_m": [0.28125 / np.pi]})
    app = MogiExplorer({"whole": POINTS, "thin": insar.quadtree(POINTS), "gnss": gnss})
    assert app.rms_m > 0.005
    app._sliders["volume_change_m3"].value = 0
    assert app.rms_m == pytest.approx(PAIR.displacement_m.std())
    app.find_source()
    assert app.result.source == app.value
    assert astuple(app.value) == pytest.approx(astuple(SOURCE), rel=0.01)
    app.scene = "thin"
    assert app.rms_m < 1e-4
    assert app.result is not None
    app.value = far = replace(SOURCE, depth_km=50)
    assert (app.result, app.value, app._sliders["depth_km"].value) == (None, far, 50)
    with pytest.raises(TraitError, match="no scene 'gnss'"):
        app.scene = "gnss"


def test_a_failed_fit_is_explained():
    app = MogiExplorer(POINTS[:4])
    app.find_source()
    assert app.result is None
    assert "too few" in app._status.text


def test_a_profile_reads_the_true_displacement_and_follows_drags():
    fringes = insar.interferogram(PAIR.reference, PAIR.secondary)
    app = PhaseProfile(fringes, positive="away", wavelength_m=0.0566, pixel_m=100)
    for kind, x, y in [("down", -2.95, -1.05), ("move", 0, 0), ("up", 0.55, -1.05)]:
        app._drag(Pointer(kind, app._ax, x, y))
    change = app.result.displacement_m.iloc[-1] - app.result.displacement_m.iloc[0]
    assert change == pytest.approx(PAIR.displacement_m[40, 45] - PAIR.displacement_m[40, 10], 1e-4)
    assert app.result.distance_km.max() == pytest.approx(3.5)
    for kind, x, y in [("down", -2.9, -1), ("up", -9, 2)]:
        app._drag(Pointer(kind, app._ax, x, y))
    assert app.value == ((-4, 2), (0.55, -1.05))
    with pytest.raises(TraitError, match="two points"):
        app.value = ((0, 0), (40, 0))


def test_a_profile_does_not_count_fringes_across_a_gap():
    phase = np.where(np.arange(40) == 20, np.nan, np.linspace(0, 30, 40)) * np.ones((30, 1))
    raster = insar.Raster(phase, (0.01, 0, 179.8, 0, -0.01, 60.15), "EPSG:4326", 0.0566)
    app = PhaseProfile(raster, positive="toward")
    assert "not tied" in app._trace.get_title()
    assert app.result.distance_km.max() == pytest.approx(0.32 * 55.8, rel=0.04)
    assert app.result.phase.max() > 25


def test_the_sliders_reach_a_source_that_is_deeper_than_the_scene_is_wide():
    truth = insar.MogiSource(east_km=0, north_km=0, depth_km=2.5, volume_change_m3=2e6)
    pair = insar.simulate_pair(np.zeros((60, 60)), insar.ERS1, pixel_m=40, sources=truth, seed=0)
    motion = insar.two_pass(pair, np.zeros((60, 60)), looks=2).displacement_m
    explorer = MogiExplorer(insar.to_points(motion, insar.ERS1.line_of_sight, pixel_m=80))
    assert explorer.value.volume_change_m3 > 0
    assert explorer._sliders["depth_km"].max > 2.5
    assert explorer._sliders["volume_change_m3"].max > 2


def test_sinking_ground_starts_with_a_shrinking_source():
    assert MogiExplorer(POINTS.assign(los_m=-POINTS["los_m"])).value.volume_change_m3 < 0


@pytest.mark.parametrize("base_m", [0, 4000])
def test_the_explorer_shows_the_fit_on_relief(base_m):
    east, north = POINTS["east_km"], POINTS["north_km"]
    height = 1000 * np.exp(-(east**2 + north**2) / 4)
    los = insar.ERS1.line_of_sight @ insar.mogi_displacement(
        SOURCE, east, north, elevation_m=height
    )
    app = MogiExplorer(POINTS.assign(los_m=los, elevation_m=base_m + height), topography=True)
    app.find_source()
    assert app.result.datum_m - 1000 * app.result.source.depth_km == pytest.approx(
        base_m - 2000, abs=1
    )
    assert app.rms_m < 1e-6
