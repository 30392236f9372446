import numpy as np
import pandas as pd
import pytest

from stresskit import datasets, relocation, seismicity, waveforms
from stresskit.io import hypodd


@pytest.fixture(scope="module")
def uturuncu():
    return datasets.simulated_uturuncu(seed=5)


def test_uturuncu_gives_up_its_blasts_and_its_b_value(uturuncu):
    blast = uturuncu.truth["source"] == "blast"
    assert (blast.sum(), len(blast), len(uturuncu.stations)) == (70, 662, 33)
    assert (seismicity.flag_blasts(uturuncu.catalog) != blast).sum() <= 3
    fit = seismicity.b_value(uturuncu.catalog[~blast], seed=0)
    assert abs(fit.b - uturuncu.parameters["b"]) < 2 * fit.b_error
    pd.testing.assert_frame_equal(datasets.simulated_uturuncu(seed=5).picks, uturuncu.picks)


def test_uturuncus_waveforms_sharpen_a_crack_by_way_of_a_file(uturuncu, tmp_path):
    stream, source = uturuncu.stream(), uturuncu.truth.set_index("event_id")["source"]
    at_summit = uturuncu.picks.query("station == 'ST01' and phase == 'P'")
    correlations = waveforms.correlate_all(waveforms.cut_windows(stream, at_summit), max_lag=50)
    labels = waveforms.find_families(correlations, min_events=3).labels
    sources = source[at_summit["event_id"]][labels >= 0].groupby(labels[labels >= 0])
    assert (sources.nunique() == 1).all()
    assert sources.first().nunique() >= 10

    catalog = uturuncu.catalog[uturuncu.truth["source"] == "crack 0"]
    times = waveforms.differential_times(stream, catalog, uturuncu.picks).table
    hypodd.write_correlation_times(times, tmp_path / "dt.cc")
    read = hypodd.read_correlation_times(tmp_path / "dt.cc")
    assert np.allclose(read["dt_s"], times["dt_s"], atol=1e-4)
    result = relocation.relocate(catalog, uturuncu.stations, uturuncu.model, correlation_times=read)
    true = uturuncu.faults.loc["crack 0"]
    assert seismicity.angle_between(seismicity.fit_plane(result.catalog), true) < 5


def test_minto_is_as_described():
    scene = datasets.simulated_minto(seed=5)
    assert scene.catalog["sequence"].value_counts().to_dict() == {
        "2014": 1723,
        "1995": 401,
        "1990": 51,
    }
    picked = scene.picks.merge(scene.catalog, on="event_id", suffixes=("", "_origin"))
    assert picked.groupby("sequence")["station"].nunique().tolist() == [7, 13, 20]
    since_origin = (picked["time"] - picked["time_origin"]).dt.total_seconds()
    assert np.allclose(since_origin, picked["travel_time_s"])
    fit = seismicity.fit_plane(scene.truth.query("sequence == '1995'"))
    assert seismicity.angle_between(fit, (10, 88)) < 1
    decay = seismicity.fit_omori(scene.catalog.query("sequence == '2014'"), end_days=50)
    assert abs(decay.p - scene.parameters["p_2014"]) < 3 * decay.p_error
    assert "2,175" in repr(scene)
