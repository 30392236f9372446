import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod

import stresskit as sk
from stresskit.segmentation import order_events


@pytest.mark.parametrize(
    "longitudes", [[-175, 170, 180, -160], [185, 170, -180, 200], [-175, -190, 540, 200]]
)
def test_longitudes_run_eastward_across_180(longitudes):
    ordered = order_events(pd.DataFrame({"longitude": longitudes}), "longitude")
    assert list(ordered.index) == [1, 2, 0, 3]
    assert np.diff(ordered["longitude"]).tolist() == [10, 5, 15]


def test_longitudes_run_eastward_across_greenwich():
    assert list(order_events(pd.DataFrame({"longitude": [5, 355, 0]}), "longitude").index) == [
        1,
        2,
        0,
    ]


def test_times_may_be_text_and_ties_keep_their_order():
    times = ["2001-05-01", "1999-01-01T12:00:00+02:00", "2001-05-01", "1999-01-01T11:00:00Z"]
    assert list(order_events(pd.DataFrame({"time": times}), "time").index) == [1, 3, 0, 2]


def test_distance_along_a_bent_profile_agrees_with_geodesics():
    geod, vertices = Geod(ellps="WGS84"), [(172, 52), (-178, 51), (-165, 55)]
    first_leg = geod.inv(*vertices[0], *vertices[1])[2] / 1000
    heading = geod.inv(*vertices[1], *vertices[2])[0]
    *foot, back = geod.fwd(*vertices[1], heading, 300e3)
    right = geod.fwd(*foot, back - 90, 40e3)[:2]
    behind = geod.fwd(*vertices[0], geod.inv(*vertices[0], *vertices[1])[0], -100e3)[:2]
    events = pd.DataFrame([vertices[0], right, behind], columns=["longitude", "latitude"])
    located = sk.Profile(vertices).locate(events)
    assert_allclose(located["distance_km"], [0, first_leg + 300, -100], atol=0.5)
    assert_allclose(located["offset_km"], [0, 40, 0], atol=0.5)
    assert located["azimuth"][1] == pytest.approx(back + 180, abs=0.2)


@pytest.mark.parametrize("vertices", [[(0, 0)], [(0, 0), (0, 0)], [(0, 0), (10, 100)], "line", 3])
def test_bad_profiles_are_refused(vertices):
    with pytest.raises(ValueError, match=r"vertices|latitude"):
        sk.Profile(vertices)
