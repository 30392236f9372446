import numpy as np
import pytest
import traitlets

from stresskit import seismicity
from stresskit.relocation import simulate_fault
from stresskit.widgets._picture import Pointer
from stresskit.widgets.seismicity import PlaneViewer


@pytest.fixture
def viewer():
    faults = {
        2014: simulate_fault(30, strike=300, dip=75, seed=0),
        "other": simulate_fault(20, dip=40, seed=0),
    }
    viewer = PlaneViewer({name: seismicity.fit_plane(events) for name, events in faults.items()})
    yield viewer
    assert viewer._status.kind != "error"
    viewer.close()


def drawn(viewer):
    viewer._worker.wait()
    return [line.get_xydata() for line in viewer._ax.lines[1::3]]


def test_a_plane_collapses_to_a_line_along_strike_and_keeps_its_scale(viewer):
    limits = viewer._ax.get_xlim()
    assert np.linalg.matrix_rank(drawn(viewer)[0], tol=0.01) == 2
    viewer.azimuth, viewer.plunge = 300, 0
    assert np.linalg.matrix_rank(drawn(viewer)[0], tol=0.01) == 1
    assert viewer._ax.get_xlim() == limits


def test_dragging_turns_it_and_stops_at_the_map(viewer):
    reach = viewer._ax.get_xlim()[1]
    viewer._drag(Pointer("down", viewer._ax, 0, 0))
    viewer._drag(Pointer("move", viewer._ax, -reach / 3, -reach))
    assert (viewer.azimuth, viewer.plunge) == (330, 90)


def test_choosing_a_plane(viewer):
    viewer.selected = "other"
    assert round(viewer.result.dip) == 40
    assert list(map(len, drawn(viewer))) == [20]
    viewer.selected = None
    assert viewer.result is None
    assert list(map(len, drawn(viewer))) == [30, 20]
    with pytest.raises(traitlets.TraitError, match="no plane 1990"):
        viewer.selected = 1990
    with pytest.raises(ValueError, match="no result of fit_plane"):
        PlaneViewer({})
