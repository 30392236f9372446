import numpy as np
import pandas as pd
import pytest
import traitlets

from stresskit import waveforms
from stresskit.widgets.waveforms import FamilyExplorer


def windows():
    """Six events that correlate at about 0.95, and four at about 0.6."""
    random = np.random.default_rng(0)
    noise = np.repeat([0.2, 0.8], [6, 4])[:, None] * random.normal(size=(10, 400))
    return random.normal(size=(2, 400)).repeat([6, 4], axis=0) + noise


def test_families_and_picture_follow_the_settings():
    catalog = pd.DataFrame({"time": pd.date_range("2011", periods=10), "depth_km": 5.0})
    explorer = FamilyExplorer(waveforms.correlate_all(windows()), catalog)
    pictures = set()
    for name, value, sizes in [
        ("threshold", 0.5, [6, 4]),
        ("min_events", 5, [6]),
        ("threshold", 1, []),
    ]:
        setattr(explorer, name, value)
        assert explorer.result.table["events"].tolist() == sizes
        assert f"{sum(sizes)} of 10 events" in explorer._summary.value
        pictures.add(explorer._picture.png)
    assert len(pictures) == 3
    assert explorer._status.kind != "error"
    explorer.close()


def test_the_threshold_cannot_go_below_the_pairs_kept():
    explorer = FamilyExplorer(waveforms.correlate_all(windows(), threshold=0.65))
    with pytest.raises(traitlets.TraitError, match=r"from 0\.65"):
        explorer.threshold = 0.5
    assert explorer.result.threshold == 0.7
    explorer.close()
    with pytest.raises(ValueError, match="result of correlate_all"):
        FamilyExplorer(windows())
