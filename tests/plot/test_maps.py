import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely

import stresskit as sk

ALEUTIANS = sk.datasets.aleutians().iloc[::6]


@pytest.mark.parametrize(
    "draw",
    [
        sk.plot.epicenters,
        sk.plot.beachballs,
        lambda events: sk.plot.segment_map(sk.segment(events, "longitude", boundaries=[], seed=0)),
    ],
)
@pytest.mark.parametrize("turn", [0, -360])
def test_every_map_takes_the_plate_boundaries_across_180(draw, turn):
    ax = draw(ALEUTIANS.assign(longitude=ALEUTIANS["longitude"] + turn))
    limits = ax.axis()
    assert sk.plot.plate_boundaries(ax, color="black", lw=2) is ax
    assert ax.axis() == limits
    lines = shapely.MultiLineString(ax.collections[-1].get_segments())
    for trench in [(178, 50.5), (195, 52.6)]:
        assert lines.distance(shapely.Point(trench[0] + turn, trench[1])) < 0.5


@pytest.mark.parametrize(
    "draw",
    [
        lambda: sk.plot.cross_section(ALEUTIANS, [(180, 50), (180, 54)]),
        lambda: sk.plot.pt_axes(ALEUTIANS),
        lambda: sk.plot.insar.image(np.eye(9), pixel_m=100),
        lambda: sk.plot.insar.image(np.eye(9)),
        plt.gca,
        plt.figure,
    ],
)
def test_plate_boundaries_refuse_what_is_not_in_degrees(draw):
    with pytest.raises(ValueError, match="a map"):
        sk.plot.plate_boundaries(draw())
