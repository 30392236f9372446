import numpy as np
import pandas as pd
import pytest

from stresskit import waveforms
from stresskit.plot import waveforms as plot

TRUTH = np.array([1, 0, -1, 0, 1, 0, -1, 0])
CATALOG = pd.DataFrame(
    {"event_id": range(8), "time": pd.date_range("2011", periods=8), "depth_km": np.arange(8.0)}
)


def families(threshold=0.7, picks=None, **options):
    random = np.random.default_rng(0)
    data = (
        random.normal(0, 0.2, (8, 200))
        + random.normal(size=(3, 200))[TRUTH] * (TRUTH >= 0)[:, None]
    )
    data[6] = np.nan
    windows = waveforms.Windows(data, np.full(8, "", object), picks, 100.0, -0.5)
    return waveforms.find_families(waveforms.correlate_all(windows, **options), threshold=threshold)


@pytest.mark.parametrize("options", [{}, {"threshold": 0.7}])
def test_matrix_has_a_block_for_each_family(options):
    ax = plot.similarity_matrix(families(**options))
    order = np.array([0, 0, 0, 0, 1, 1, 2])
    assert np.array_equal(ax.images[0].get_array() > 0.7, order[:, None] == order)
    assert [(box.get_x(), box.get_width()) for box in ax.patches] == [(-0.5, 4), (3.5, 2)]


def test_traces_are_drawn_with_their_stack_upright():
    found = families()
    ax = plot.family_traces(found)
    assert [len(lines.get_segments()) for lines in ax.collections] == [4, 2]
    assert ax.get_xlim() == pytest.approx((-0.5, 1.49))
    on_screen = ax.transData.transform(ax.lines[1].get_xydata())[:, 1]
    assert np.corrcoef(on_screen, found.stacks[1])[0, 1] > 0.999
    assert plot.family_traces(found, only=1).get_yticklabels()[0].get_text() == "1 (2)"


def test_depths_are_matched_by_event_id_or_else_by_row():
    for ax in (
        plot.depth_against_time(families(), CATALOG),
        plot.depth_against_time(families(picks=CATALOG), CATALOG[::-1].drop(2)),
    ):
        assert [sorted(line.get_ydata()) for line in ax.lines[1:]] == [[1, 3, 5, 7], [0, 4]]
        assert ax.yaxis_inverted()


def test_no_families_and_bad_input():
    none = families(threshold=1)
    assert plot.family_traces(none).texts[0].get_text() == "No family at 1"
    assert plot.similarity_matrix(none, others=False).texts[0].get_text() == "No family at 1"
    with pytest.raises(ValueError, match="5 rows and there are 8 windows"):
        plot.depth_against_time(none, CATALOG[:5])
    with pytest.raises(ValueError, match="no family 4"):
        plot.family_traces(families(), only=[0, 4])
    with pytest.raises(ValueError, match="result of find_families"):
        plot.similarity_matrix(none.correlations)
