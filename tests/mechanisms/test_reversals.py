import numpy as np
import pandas as pd
import pytest

from stresskit.mechanisms import correct_reversals

TIMES = ["1993-12-31T23:59", "1994-01-01T00:00", "1994-03-01T23:59", "1994-03-02T00:00"]
PICKS = pd.DataFrame(
    {"station": ["ABC"] * 4 + ["XYZ"], "time": pd.to_datetime([*TIMES, TIMES[1]], utc=True)},
    index=[9, 9, 3, 2, 1],
).assign(polarity="U")


def periods(*rows):
    return pd.DataFrame(rows, columns=["station", "start", "end"])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("ABC", "1994-01-01", "1994-03-01")], [1, -1, -1, 1, 1]),
        ([("abc ", 19940101, 19940301)], [1, -1, -1, 1, 1]),
        ([("ABC", pd.Timestamp("1994-01-01"), pd.Timestamp("1994-03-01"))], [1, -1, -1, 1, 1]),
        ([("ABC", "1994-01-01", "1994-03-01 12:00")], [1, -1, 1, 1, 1]),
        ([("ABC", "1994-01-01T01:00+02:00", "1994-02-01")], [-1, -1, 1, 1, 1]),
        ([("ABC", 0, 19931231), ("ABC", 19940302, np.nan)], [-1, 1, 1, -1, 1]),
        ([("ABC", None, None), ("ABC", "1994-01-01", "")], [-1, -1, -1, -1, 1]),
        ([("other", None, None)], [1, 1, 1, 1, 1]),
        ([], [1, 1, 1, 1, 1]),
    ],
)
def test_picks_inside_a_period_are_turned_once(rows, expected):
    corrected = correct_reversals(PICKS, periods(*rows))
    assert corrected.polarity.tolist() == expected
    assert corrected.reversed.tolist() == [sign < 0 for sign in expected]
    pd.testing.assert_frame_equal(correct_reversals(corrected, periods(*rows)), corrected)
    assert (PICKS.polarity == "U").all()


@pytest.mark.parametrize(
    ("picks", "row", "message"),
    [
        (PICKS, ("ABC", "01/02/1994", None), "start is '01/02/1994'.*year first"),
        (PICKS, ("ABC", "1995-01-01", "1994-01-01"), "no earlier than the start"),
        (PICKS.assign(time=None), ("XYZ", None, None), "Row 1: time is NaN"),
        (PICKS.drop(columns="time"), ("ABC", None, None), "no column 'time'"),
    ],
)
def test_bad_input_names_its_cause(picks, row, message):
    with pytest.raises(ValueError, match=message):
        correct_reversals(picks, periods(row))
