import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.mechanisms import p_radiation
from stresskit.plot._stereonet import unproject

PICKS = pd.DataFrame(
    {
        "station": ["$A$", "B", "C", "D"],
        "azimuth": [90, 90, 0, 0],
        "takeoff": [60, 120, 0, 50],
        "polarity": ["U", "D", "U", "?"],
    }
)


def drawn(ax):
    return {artist.get_label(): artist for artist in [*ax.collections, *ax.lines]}


def test_upgoing_rays_are_drawn_opposite_and_wrong_picks_are_ringed():
    ax = sk.plot.first_motions(PICKS, (0, 45, 90), labels=True)
    artists, radius = drawn(ax), np.sqrt(2) * np.sin(np.radians(30))
    np.testing.assert_allclose(artists["up"].get_offsets(), [[radius, 0], [0, 0]], atol=1e-9)
    np.testing.assert_allclose(artists["down"].get_offsets(), [[-radius, 0]], atol=1e-9)
    np.testing.assert_allclose(artists["contradicted"].get_xydata(), [[radius, 0]], atol=1e-9)
    assert {"$A$", "B", "C"} < {text.get_text() for text in ax.texts}


@pytest.mark.parametrize("second", [(200, 35, -60), (0, 90, 0), (10, 0, 90)])
def test_a_rows_second_solution_is_drawn_where_it_radiates_nothing(second):
    names = ["strike", "dip", "rake"]
    row = pd.Series([0, 45, 90, *second], [*names, *(f"alternative_{name}" for name in names)])
    traces = drawn(sk.plot.first_motions(PICKS, row))["second solution"].get_segments()
    assert len(traces) == 2
    azimuth, plunge = unproject(*np.concatenate(traces).T)
    np.testing.assert_allclose(p_radiation(*second, azimuth, 90 - plunge), 0, atol=1e-6)


def test_a_flagged_event_shows_its_picks_alone():
    row = sk.fit_first_motions(PICKS.assign(event_id=1)).iloc[0]
    assert "contradicted" not in drawn(sk.plot.first_motions(PICKS, row))


def test_picks_of_several_events_are_refused():
    with pytest.raises(ValueError, match="belong to 2 events"):
        sk.plot.first_motions(PICKS.assign(event_id=[1, 1, 2, 2]))
