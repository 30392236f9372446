import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_hex

import stresskit as sk
from stresskit.plot.internal import STYLE_COLORS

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


NODES = pd.DataFrame(
    {
        "longitude": [178, -179, 179, -178, 177],
        "latitude": [60, 61, 62, 63, 64],
        "shmax": [10, 45, 100, 160, np.nan],
        "shmax_radius": [5, 30, 50, 80, np.nan],
        "regime": ["normal", "strike-slip", "thrust", "oblique", None],
    }
)


@pytest.mark.parametrize("over_events", [False, True])
def test_bars_point_along_shmax_on_the_page_and_fade_with_its_uncertainty(over_events):
    ax = sk.plot.stress_map(NODES, ax=sk.plot.epicenters(NODES) if over_events else None)
    ax.figure.draw_without_rendering()
    bars, known = ax.collections[-1], NODES.dropna()
    ends = np.array(bars.get_segments())
    assert np.allclose(ends.mean(axis=1) % 360, known[["longitude", "latitude"]] % 360)
    right, up = (ax.transData.transform(ends[:, 1]) - ax.transData.transform(ends[:, 0])).T
    assert np.allclose(np.degrees(np.arctan2(right, up)), known["shmax"])
    assert (np.diff(np.hypot(right, up)) < 0).all()
    assert (np.diff(bars.get_colors()[:, 3]) < 0).all()
    expected = [STYLE_COLORS[regime].lower() for regime in known["regime"]]
    assert list(map(to_hex, bars.get_colors())) == expected


def test_one_bar_fits_on_its_map():
    ax = sk.plot.stress_map(NODES.head(1))
    assert shapely.box(*np.take(ax.axis(), [0, 2, 1, 3])).contains(
        shapely.LineString(ax.collections[-1].get_segments()[0])
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (NODES.tail(1), "no answer"),
        (NODES.drop(columns="shmax_radius"), "shmax_radius"),
        (NODES.assign(regime="SS"), "regime is 'SS'"),
        (NODES.assign(longitude=0, latitude=0), "one depth or time"),
        ("field.csv", "DataFrame"),
    ],
)
def test_a_stress_map_says_what_it_cannot_draw(table, message):
    with pytest.raises(ValueError, match=message):
        sk.plot.stress_map(table)
