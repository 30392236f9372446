import io

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.io.tables import _stamps

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def read(names, *rows, **options):
    text = f"strike;dip;rake;{names}\n" + "".join(f"1;2;3;{row}\n" for row in rows)
    return sk.read_catalog(io.StringIO(text), **options)


def times(names, *rows, **options):
    catalog = read(names, *rows, **options)
    assert list(catalog) == ["strike", "dip", "rake", "time"]
    assert catalog["time"].dtype == "datetime64[us, UTC]"
    return catalog["time"].dt.tz_localize(None).tolist()


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("time", "2011-03-25T17:06:08.5Z"),
        ("time", "2011-03-26T02:06:08.5+09:00"),
        ("time", "2011-03-25 17:06:08.500 UTC"),
        ("time", "2011/3/25,17:06:08,5"),
        ("time", "25.03.2011 17:06:08.5"),
        ("time", "3/25/2011 5:06:08.5 PM"),
        ("time", "25-Mar-2011 17:06:08.5"),
        ("time", "Friday, March 25th, 2011 17:06:08.5"),
        ("time", "20110325170608.5"),
        ("time (JST)", "2011-03-26 02:06:08.5"),
        ("time (JST)", "2011-03-25T17:06:08.5Z"),
        ("Time (UTC-3:30)", "2011-03-25 13:36:08.5"),
        ("date;time", "2011-03-25;17:06:08.5"),
        ("time;date", "5:06:08.5 pm;25/03/2011"),
        ("date;time", "20110325;170608.5"),
        ("date;hrmn;sec", "20110325;1706;8.5"),
        ("date;hour;minute;second", "2011-03-25;17;6;8.5"),
        ("year;month;day;time", "2011;3;25;17:06:08.5"),
        ("yr;mo;dy;hr;mn;sc", "11;3;25;17;6;8.5"),
        ("YYYY;MM;DD;hh;mm;ss", "2011;03;25;17;06;08.5"),
        ("yy;mm;dd;hh;mm;ss", "2011;03;25;17;06;08.5"),
        ("D;M;Y;H;M;S", "25;3;2011;17;6;8,5"),
        ("year;jday;hour;min;sec", "2011;84;17;6;8.5"),
        ("unix_time", "1301072768.5"),
        ("excel_date", "40627.71259837963"),
        ("decimal year", "2011.229349584602"),
    ],
)
def test_spellings_of_one_time(names, cells):
    assert times(names, cells) == [pd.Timestamp("2011-03-25 17:06:08.5")]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("time", "2016-12-31T23:59:60.5"),
        ("date;time", "2016-12-31;23:59:60.5"),
        ("yr;mo;dy;hr;mn;sc", "2016;12;31;23;59;60.5"),
    ],
)
def test_a_sixtieth_second(names, cells):
    assert times(names, cells) == [pd.Timestamp("2017-01-01 00:00:00.5")]


def test_one_date_that_shows_the_order_settles_the_rest():
    assert times("date", "01/02/2011", "25/02/2011")[0] == pd.Timestamp("2011-02-01")
    assert times("date", "01/02/2011", "02/25/2011")[0] == pd.Timestamp("2011-01-02")
    assert times("date", "800204", "851231")[0] == pd.Timestamp("1980-02-04")
    assert times("date", "02/02/2011") == [pd.Timestamp("2011-02-02")]


@pytest.mark.parametrize(
    "dates",
    [
        ["01/02/2011"],
        ["01.02.2011 10:00"],
        ["25/03/11"],
        ["25/03/2011", "26/03/2011", "03/27/2011"],
    ],
)
@pytest.mark.parametrize("on_error", ["raise", "skip"])
def test_day_or_month_first_is_never_guessed(dates, on_error):
    with pytest.warns(UserWarning, match=r"line \d: date is .*date_order="):
        catalog = read("date", *dates, on_error=on_error)
    assert catalog["time"].isna().all()
    assert catalog["date"].tolist() == dates


@pytest.mark.parametrize(
    ("order", "date"), [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")]
)
def test_date_order(order, date):
    assert times("date", "01/02/03", date_order=order) == [pd.Timestamp(date)]
    assert times("date", "20010203", date_order=order) == [pd.Timestamp("2001-02-03")]


@pytest.mark.parametrize(
    ("names", "cells", "message"),
    [
        ("time", "40627.7", "excel_date"),
        ("time", "now", "line 2: time is 'now'"),
        ("time", "2011-03", "line 2: time is '2011-03'"),
        ("time (local)", "2011-03-25 10:00", r"not in UTC.*UTC\+8"),
        ("date;time", "2011-03-25;1706", "hour_minute"),
        ("date;time", "2011-03-25;25:06", "time is '25:06'"),
        ("year;month;day", "2011;2;29", "day is 29"),
        ("year;month;day", "2011;13;1", "month is 13"),
        ("year;doy", "2011;366", "doy is 366"),
    ],
)
def test_bad_times_are_named_and_left_blank(names, cells, message):
    with pytest.warns(UserWarning, match=message):
        assert read(names, cells)["time"].isna().all()


def test_a_date_is_kept_if_its_time_of_day_is_blank():
    assert times("date;time", "2011-03-25;", "2011-03-26;10:00")[0] == pd.Timestamp("2011-03-25")


def test_unknown_and_historical_times():
    first, *others = times("time", "1755-11-01 09:40", "", "NaT")
    assert (first.year, others) == (1755, [pd.NaT, pd.NaT])


@pytest.mark.parametrize("zone", ["", "Z", "+00:00"])
def test_times_from_bytes_agree_with_numpy(zone):
    random = np.random.default_rng(0)
    truth = random.integers(-9e15, 4e15, 3000) // 10 ** (digits := random.integers(0, 7, 3000))
    truth = (truth * 10**digits).astype("M8[us]")
    cells = [text.rstrip("0").rstrip(".") + zone for text in np.datetime_as_string(truth)]
    found = _stamps.from_bytes(np.array(cells, _stamps.DTYPE))
    np.testing.assert_array_equal(found.tz_localize(None), truth)


@pytest.mark.parametrize(
    ("spelling", "order"),
    [
        ("{0.day:02}/{0.month:02}/{0.year} {0:%H:%M:%S}", None),
        ("{0.month}/{0.day}/{0.year} {0.hour}:{0:%M}", None),
        ("{0.day}.{0.month}.{0:%y} {0.hour}:{0:%M:%S}.0", "dmy"),
        ("{0:%y-%m-%d}", "ymd"),
        ("{0.year}/{0.month}/{0.day}", "dmy"),
    ],
)
def test_dates_in_any_order_from_bytes(spelling, order):
    truth = pd.to_datetime(np.random.default_rng(0).integers(-6e8, 2.5e9, 3000), unit="s")
    truth = truth.floor("s" if "%S" in spelling else "min" if "%M" in spelling else "D")
    cells = ["", *map(spelling.format, truth)]
    found = _stamps.from_bytes(np.array(cells, _stamps.DTYPE), order)
    assert found.tolist() == [pd.NaT, *truth]


def test_a_large_table_with_dates_first_reads_as_a_small_one():
    truth = pd.date_range("2011-01-01", periods=50_000, freq="61s")
    for names, spelling in [("time", "%d/%m/%Y %H:%M:%S"), ("date;time", "%m/%d/%Y;%H:%M:%S")]:
        assert times(names, *truth.strftime(spelling)) == list(truth)
    with pytest.warns(UserWarning, match="date_order="):
        read("time", *["01/02/2011 10:00:00"] * 50_000)


@pytest.mark.parametrize(
    "odd",
    [
        "2011-02-29T00:00:00",
        "2011-00-10T00:00:00",
        "2011-01-01T24:00:00",
        "2011-01-01T00:00:00+09:00",
        "2011-01-01T00:00:00.1234567",
        "2011-01-01T00:00:0x",
    ],
)
def test_times_from_bytes_leave_anything_odd_to_the_careful_reader(odd):
    assert _stamps.from_bytes(np.array(["2011-01-01T00:00:00", odd], _stamps.DTYPE)) is None
