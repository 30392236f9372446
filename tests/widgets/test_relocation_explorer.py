import pytest

from stresskit import relocation as dd
from stresskit.widgets.relocation import RelocationExplorer


@pytest.fixture
def explorer():
    widget = RelocationExplorer()
    yield widget
    widget.close()


def miss_m(explorer):
    apart = dd.compare_locations(explorer.result.catalog, explorer.simulation.truth)
    return apart["distance_m"].median()


def test_each_control_acts_as_it_should(explorer):
    start, picture = miss_m(explorer), explorer._picture.png
    assert f"<b>{start:.0f} m</b>" in explorer._score.value
    for name, value, low, high in [
        ("damping", 1000, 3, 10),
        ("pick_error_ms", 80, 3, 5),
        ("coverage", 40, 1.3, 5),
        ("correlation", True, 0, 0.2),
    ]:
        usual = getattr(explorer, name)
        setattr(explorer, name, value)
        assert low < miss_m(explorer) / start < high, name
        assert explorer._picture.png != picture
        setattr(explorer, name, usual)
    assert miss_m(explorer) == start


def test_a_value_out_of_range_is_refused(explorer):
    with pytest.raises(ValueError, match="coverage is 500"):
        explorer.coverage = 500
    assert explorer.coverage == 360
