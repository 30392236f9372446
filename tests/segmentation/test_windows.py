import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.segmentation import random_subsets, tectonic_misfit


def test_windows_agree_with_inversions_of_their_events(simulate):
    catalog = simulate("AB", [30, 30]).assign(weight=np.resize([1, 2, 0.5], 60))
    windows = sk.moving_window(catalog.sample(frac=1, random_state=0), [17, 25], along="km")
    assert windows.groupby("size").size().to_dict() == {17: 44, 25: 36}
    excess = []
    for row in windows[::9].itertuples():
        events = catalog[row.first - 1 : row.last]
        axes = (row.sigma1_azimuth, row.sigma1_plunge), (row.sigma3_azimuth, row.sigma3_plunge)
        own = np.average(sk.misfit(events, sk.StressTensor(*axes, row.R)), weights=events["weight"])
        assert row.mean_misfit == pytest.approx(own, abs=0.05)
        excess.append(row.mean_misfit - sk.invert(events).mean_misfit)
    assert np.mean(excess) < 0.1
    assert max(excess) < 0.5  # what the grid itself can be off by, in another basin


def test_f_peaks_where_a_window_straddles_the_boundary(simulate):
    windows = sk.moving_window(simulate("AB", [25, 25], noise=0), 15, along="km")
    mixed = (windows["first"] <= 25) & (windows["last"] > 25)
    assert windows["mean_misfit"][~mixed].max() < 0.2
    assert abs(windows["position"][windows["mean_misfit"].idxmax()] - 24.5) < 5


def test_windows_do_not_split_ties(simulate):
    catalog = simulate("A", [40]).assign(time=pd.to_datetime(np.arange(40) // 4, unit="D"))
    windows = sk.moving_window(catalog, 10, along="time", step=15)
    assert (windows["last"] % 4 == 0).all()
    assert (windows["first"] % 4 == 1).all()
    assert windows["position"].between(windows["start"], windows["end"]).all()


def test_f_grows_with_n_only_for_a_mixture(simulate):
    mixed, uniform = (
        random_subsets(simulate(names, [25, 25], noise=0), [10, 40], repeats=5, seed=0)
        .groupby("events")["mean_misfit"]
        .mean()
        for names in ("AB", "AA")
    )
    assert mixed[40] > mixed[10] + 2
    assert uniform.max() < 0.5


def test_f_min_is_the_least_f_of_the_large_subsets():
    table = pd.DataFrame({"events": [7, 17, 48], "mean_misfit": [1.6, 3.2, 10.0]})
    assert tectonic_misfit(table)["f_tect"].tolist() == pytest.approx([0, 0, 6.8])
    with pytest.warns(UserWarning, match="no subset looks uniform"):
        tectonic_misfit(table[2:])


@pytest.mark.parametrize(
    ("size", "message"), [(4, "size is 4"), (31, "at least 31"), ([], "empty")]
)
def test_bad_sizes_are_named(simulate, size, message):
    with pytest.raises(ValueError, match=message):
        sk.moving_window(simulate("A", [30]), size, along="km")
