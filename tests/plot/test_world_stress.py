"""The map of the world's stress, as in notebook 9, against what geology says."""

import numpy as np
import pandas as pd
import pytest

import stresskit as sk

# Each belt's two ends, and the faulting that built it.
BELTS = {
    "Andes of Chile": ((-70.5, -35), (-69, -22), "thrust"),
    "Andes of Peru": ((-73, -14), (-78, -5), "thrust"),
    "Himalaya": ((78, 30.5), (88, 27), "thrust"),
    "North Atlantic ridge": ((-45, 23), (-33, 37), "normal"),
    "South Atlantic ridge": ((-13.5, -32), (-13, -13), "normal"),
    "Carlsberg ridge": ((58, 9), (66, 2), "normal"),
    "East African rift": ((29.3, -3), (34.5, -12), "normal"),
}


@pytest.fixture(scope="module")
def world():
    return sk.stress_field(sk.datasets.global_cmt().query("depth_km <= 40"), seed=0)


def along(world, name):
    start, end, _ = BELTS[name]
    points = pd.DataFrame(np.linspace(start, end, 15), columns=["longitude", "latitude"])
    found = world.at(points)
    turn = found["shmax"] - sk.Profile([start, end]).locate(points)["azimuth"]
    return found.assign(from_the_belt=abs((turn + 90) % 180 - 90))


@pytest.mark.parametrize("name", BELTS)
def test_ranges_are_squeezed_across_and_rifts_are_pulled_apart(world, name):
    found, is_range = along(world, name), BELTS[name][2] == "thrust"
    assert found["shmax"].notna().all()
    assert abs(found["from_the_belt"].median() - 90 * is_range) < 30
    assert (found["regime"] == BELTS[name][2]).mean() > 0.5
