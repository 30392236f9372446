import numpy as np
import pandas as pd
import pytest

from stresskit.mechanisms import select_mechanisms

# On the passing side of every limit of both studies.
GOOD = {
    "strike": 10.0,
    "flag": "",
    "alternative_strike": np.nan,
    "picks": 20,
    "fewest_wrong": 2,
    "strike_error": 19.9,
    "dip_error": 19.9,
    "rake_error": 19.9,
    "plane_error": 20.0,
    "azimuthal_gap": 99.0,
    "nearest_station_km": 100.0,
    "rms_s": 0.3,
    "magnitude": 1.0,
}


@pytest.mark.parametrize(
    ("rules", "change", "reason"),
    [
        ("lu_1997", {"picks": 19}, "first motions 19 (must be at least 20)"),
        ("lu_1997", {"fewest_wrong": 3}, "inconsistent polarities 3 (must be under 3)"),
        ("lu_1997", {"alternative_strike": 0}, "a second solution"),
        ("lu_1997", {"strike_error": 20}, "strike error 20° (must be under 20°)"),
        ("lu_1997", {"dip_error": 20}, "dip error 20° (must be under 20°)"),
        ("lu_1997", {"rake_error": 20}, "rake error 20° (must be under 20°)"),
        ("lu_1997", {"strike": np.nan, "fewest_wrong": np.nan, "flag": "one sign"}, "one sign"),
        ("ma_1988", {"strike": np.nan, "flag": None}, "no mechanism"),
        ("ma_1988", {"picks": 7}, "first motions 7 (must be at least 8)"),
        ("ma_1988", {"azimuthal_gap": 100}, "azimuthal gap 100° (must be under 100°)"),
        ("ma_1988", {"nearest_station_km": 101}, "nearest station 101 km (must be at most 100 km)"),
        ("ma_1988", {"rms_s": 0.31}, "travel-time residual 0.31 s (must be at most 0.3 s)"),
        ("ma_1988", {"magnitude": np.nan}, "magnitude unknown"),
        ("ma_1988", {"plane_error": 21}, "nodal-plane error 21° (must be at most 20°)"),
        (
            "ma_1988",
            {"alternative_strike": 5, "magnitude": 0.9},
            "a second solution; magnitude 0.9 (must be at least 1)",
        ),
    ],
)
def test_each_rule_rejects_at_its_limit_and_says_why(rules, change, reason):
    catalog = pd.DataFrame([GOOD, GOOD | change, GOOD], index=[5, 6, 5])
    selection = select_mechanisms(catalog, rules=rules)
    pd.testing.assert_frame_equal(selection.catalog, catalog.iloc[[0, 2]])
    assert selection.rejected.reason.to_dict() == {6: reason}
    assert selection.rules.failed.sum() == 1 + reason.count(";")


def test_rules_that_cannot_be_checked_are_listed():
    selection = select_mechanisms(pd.DataFrame([GOOD]).drop(columns="rms_s"), rules="ma_1988")
    assert len(selection.catalog) == 1
    assert selection.rules.query("not checked").index.tolist() == [
        "travel-time residual at most 0.3 s"
    ]
    assert "not checked" in selection._repr_html_()


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="'lu_1997', 'ma_1988'"):
        select_mechanisms(pd.DataFrame([GOOD]), rules="lu")
    with pytest.raises(ValueError, match="no column 'fewest_wrong'"):
        select_mechanisms(pd.DataFrame([GOOD]).drop(columns="fewest_wrong"), rules="lu_1997")
