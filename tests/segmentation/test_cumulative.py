import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import stresskit as sk


def test_curves_are_running_sums_in_order_and_misfits_keep_the_rows(simulate, tensors):
    catalog = simulate("AB", [25, 25], noise=0).sample(frac=1, random_state=0)
    result = sk.cumulative_misfit(catalog, tensors, along="km")
    assert_allclose(result.misfits["B"], sk.misfit(catalog, tensors["B"]))
    assert_allclose(result.curves["A"], sk.misfit(catalog.sort_index(), tensors["A"]).cumsum())
    assert result.curves["A"][25] < 0.01 < 100 < result.curves["A"][50]
    assert list(sk.cumulative_misfit(catalog, tensors["A"], "km").curves) == [0]


@pytest.mark.parametrize(("counts", "test"), [([25, 40], "t"), ([31, 40], "z")])
def test_the_tests_are_those_of_scipy(simulate, tensors, counts, test):
    catalog = simulate("AA", counts)
    row = sk.cumulative_misfit(catalog, [tensors["A"]], "km").test([counts[0] - 0.5]).iloc[0]
    parts = np.split(sk.misfit(catalog, tensors["A"]), counts[:1])
    expected = stats.ttest_ind(*parts, equal_var=test == "t")
    assert (row["test"], row["events_before"]) == (test, counts[0])
    assert row["statistic"] == pytest.approx(expected.statistic)
    normal = 2 * stats.norm.sf(abs(expected.statistic))
    assert row["p_value"] == pytest.approx(expected.pvalue if test == "t" else normal)


def test_a_true_boundary_ranks_2_and_a_perfect_fit_0(simulate, tensors):
    result = sk.cumulative_misfit(simulate("AAB", [20, 20, 25], noise=0), [tensors["A"]], "km")
    assert result.test([19.5, 39.5])["rank"].tolist() == [0, 2]
    with pytest.raises(ValueError, match="Too few events from 100 to the end: 0"):
        result.test([100])


def test_the_1986_sequence_fits_the_standard_tensor_as_in_the_paper():
    events = sk.datasets.aleutians(sequence_1986=True).query("180 <= longitude <= 188")
    standard = sk.datasets.published_tensor("lu_wyss_1996", "model_2")
    tests = sk.cumulative_misfit(events, [standard], "time").test(["1985-07-17", "1986-10-19"])
    assert tests.loc[1, ["misfit_before", "misfit_after"]].tolist() == pytest.approx(
        [2.2, 4], abs=0.2
    )
