"""Ordinary untidiness gives the clean file's result, and what was mended is said once."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.cli import main
from stresskit.io.tables import TENSOR_USE
from stresskit.mechanisms import kagan_angle

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

CASES = Path(__file__).parent / "cases"
PLANE = ["strike", "dip", "rake"]
ROWS = "20.5,38,5,10,45,90\n21.5,39,7,200,50,80\n"
CLEAN = pd.read_csv(
    io.StringIO("longitude,latitude,depth_km,strike,dip,rake\n" + ROWS), dtype=float
)
NAMES, BLANK_ROWS = "lon,lat,depth,strike,dip,rake\n", ROWS.replace(",", " ")


def read(text, **options):
    return sk.read_catalog(io.StringIO(text), **options)


def numbered(separator, start=1, quote=""):
    lines = enumerate(ROWS.replace(",", separator).splitlines(), start)
    return "".join(f"{quote}{n}{quote}{separator}{line}\n" for n, line in lines)


COLUMNS = {
    "plane's number": "lon,lat,depth,Strike 1,Dip 1,Rake 1\n" + ROWS,
    "plane's number, in blanks": "lon lat depth Strike 1 Dip 1 Rake 1\n" + BLANK_ROWS,
    "plane's number, under a title": "Table 2\nlon;lat;depth;Strike #1;Dip #1;Rake #1\n"
    + ROWS.replace(",", ";"),
    "plane's name": "lon,lat,depth,NP 1 Strike,NP 1 Dip,NP 1 Rake\n" + ROWS,
    "numbers before": "1 lon,2 lat,3 depth,4 strike,5 dip,6 rake\n" + ROWS,
    "numbers before, in blanks": "# 1 lon 2 lat 3 depth 4 strike 5 dip 6 rake\n" + BLANK_ROWS,
    "numbers and colons": "# 1:lon 2:lat 3:depth 4:strike 5:dip 6:rake\n" + BLANK_ROWS,
    "brackets before": "(1) lon (2) lat (3) depth (4) strike (5) dip (6) rake\n" + BLANK_ROWS,
    "brackets after": "lon(1) lat(2) depth(3) strike(4) dip(5) rake(6)\n" + BLANK_ROWS,
    "brackets apart": "lon (1) lat (2) depth (3) strike (4) dip (5) rake (6)\n" + BLANK_ROWS,
    "numbers below": NAMES + "1,2,3,4,5,6\n" + ROWS,
    "brackets below units": NAMES + "deg,deg,km,deg,deg,deg\n(1),(2),(3),(4),(5),(6)\n" + ROWS,
    "numbers above": "0,1,2,3,4,5\n" + NAMES + ROWS,
    "pandas's index": "," + NAMES + numbered(",", 0),
    "pandas's print": NAMES.replace(",", " ") + numbered(" ", 0),
    "R's row names": NAMES.replace(",", " ") + numbered(" ", 1, '"'),
    "an empty column within": NAMES.replace("depth,", "depth,,")
    + ROWS.replace(",5,", ",5,,").replace(",7,", ",7,,"),
    "empty columns first": ",," + NAMES + ",," + ROWS.replace("\n", "\n,,"),
    "unnamed remarks": NAMES.replace("\n", ",,\n") + ROWS.replace("\n", ",good,\n"),
    "one unnamed number": NAMES.replace("\n", ",\n") + ROWS.replace("90\n", "90,4\n"),
    "remarks past the header": NAMES + ROWS.replace("90\n", "90,felt widely\n"),
}


@pytest.mark.parametrize("text", COLUMNS.values(), ids=COLUMNS)
def test_numbered_and_unnamed_columns(text):
    pd.testing.assert_frame_equal(read(text)[CLEAN.columns], CLEAN)


def test_a_short_row_of_column_numbers_could_be_an_event_and_so_is_mentioned():
    with pytest.warns(UserWarning, match="line 2 was taken for the numbers of the columns"):
        assert len(read("id,strike,dip,rake\n1,2,3,4\n7,10,45,90\n")) == 1


def test_hemispheres_in_columns_of_their_own():
    catalog = read("lat,,lon,E/W,strike,dip,rake\n10,S,20,W,1,2,3\n11,N,21,e,1,2,3\n")
    assert catalog[["latitude", "longitude"]].to_numpy().tolist() == [[-10, -20], [11, 21]]


def test_hour_and_minute_in_one_column():
    catalog = sk.read_catalog(CASES / "unnamed_column_hr_mi.csv")
    assert catalog.loc[0, "time"] == pd.Timestamp("2018-03-04 05:06", tz="UTC")


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        *[("6.1 Ms", "Ms"), ("6.1Mw", "Mw"), ("Mww 6.1", "Mww"), ("M6.1", "M"), ("ML=6.1", "ML")],
        *[("6.1 (mb)", "mb"), ("6,1 MLv", "MLv"), ("mb_Lg 6.1", "mb_Lg"), ("6.1 Mw(mB)", "Mw(mB)")],
        *[("6.1 w", "w"), ("6.1L", "L"), ("Mw: 6.1", "Mw")],
    ],
)
def test_a_magnitude_with_its_type(cell, kind):
    catalog = read(f"mag;strike;dip;rake\n{cell};10;45;90\n-0.5;10;45;90\n;10;45;90\n")
    np.testing.assert_array_equal(catalog["magnitude"], [6.1, -0.5, np.nan])
    assert catalog["magnitude_type"].fillna("").tolist() == [kind, "", ""]


def test_a_magnitude_with_its_type_among_blanks_and_in_a_file():
    catalog = read("mag strike dip rake\n6.1 Ms 10 45 90\n5.2 200 50 80\n")
    assert catalog[["magnitude", "strike"]].to_numpy().tolist() == [[6.1, 10], [5.2, 200]]
    catalog = sk.read_catalog(CASES / "magnitude_with_type.csv")
    assert catalog[["magnitude", "magnitude_type"]].to_numpy().tolist() == [
        [6.1, "Ms"],
        [5.2, "Mw"],
    ]


@pytest.mark.parametrize(
    ("names", "cells", "expected"),
    [
        ("yr,mo,dy,hr,mn,sc", "2016,3,9,14,-1,59.7", "2016-03-09 13:59:59.7"),
        ("yr,mo,dy,hr,mn,sc", "2017,1,1,0,0,-0.3", "2016-12-31 23:59:59.7"),
        ("yr,mo,dy,hr,mn,sc", "2016,2,28,24,0,75", "2016-02-29 00:01:15"),
        ("yr,mo,dy,hr,mn,sc", "2016,2,28,23,60,0", "2016-02-29 00:00:00"),
        ("time", "2016-12-31T24:00:00", "2017-01-01 00:00:00"),
        ("time", "2016-12-31T23:60:01.5Z", "2017-01-01 00:00:01.5"),
        ("time", "2016/03/09 14:-1:59.7", "2016-03-09 13:59:59.7"),
        ("date,time", "31.12.2016,23:59:61.2", "2017-01-01 00:00:01.2"),
        ("date,time", "2017-01-01,00:00:-0.3", "2016-12-31 23:59:59.7"),
        ("date,time", "20161231,235960.2", "2017-01-01 00:00:00.2"),
        ("time", "20161231235960", "2017-01-01 00:00:00"),
        ("date,hrmn,sec", "20161231,2360,-1.5", "2016-12-31 23:59:58.5"),
        ("Date (dd/mm/yy),hh:mm", "01/02/03,04:05", "2003-02-01 04:05"),
    ],
)
def test_times_that_carry(names, cells, expected):
    catalog = read(f"{names},strike,dip,rake\n{cells},10,45,90\n")
    assert catalog.loc[0, "time"] == pd.Timestamp(expected, tz="UTC")


def test_times_that_carry_in_a_file():
    times = sk.read_catalog(CASES / "times_that_carry.txt")["time"].dt.strftime("%F %T.%f").str[:21]
    assert list(times) == [
        "2016-03-09 13:59:59.7",
        "2017-01-01 00:00:00.2",
        "2016-12-31 23:59:59.7",
    ]


@pytest.mark.parametrize(
    ("names", "cells", "expected"),
    [
        ("strike,dip,rake", "361,45,90", (1, 45, 90)),
        ("strike,dip,rake", "10,91,30", (190, 89, -30)),
        ("strike,dip,rake", "10,-2,30", (190, 2, -150)),
        ("strike,dip,rake", "10,45,365", (10, 45, 5)),
        ("dipdir,dip,rake", "449,90.1,-180", (179, 89.9, 180)),
        ("Paz,Ppl,Taz,Tpl", "90,91,450,1", None),
    ],
)
def test_angles_just_out_of_range(names, cells, expected):
    with pytest.warns(UserWarning, match="just out of range.*line 2"):
        catalog = read(f"{names}\n{cells}\n")
    if expected:
        np.testing.assert_allclose(catalog.loc[0, PLANE].astype(float), expected)
    else:
        assert kagan_angle(catalog, read(f"{names}\n270,89,90,1\n")) < 1e-6


@pytest.mark.parametrize("cells", ["10,120,90", "999,45,90", "10,45,-999", "-1,-1,-1", "99,99,99"])
def test_angles_far_out_and_placeholders_stay_errors(cells):
    with pytest.raises(ValueError, match=r"line 2: .* must be between"):
        read(f"strike,dip,rake\n{cells}\n")


def test_fields_that_are_not_needed_become_blank_with_one_warning(recwarn):
    catalog = read(
        "date,time,lat,lon,depth,mag,strike,dip,rake\n"
        "2011-02-31,10:00,95,20,-999,big,10,45,90\n"
        "2011-02-03,25:61,10,#REF!,5,?,20,45,90\n" + "2011-02-03,10:00,10,20,10f,4,30,45,90\n" * 3,
        solutions="all",
    )
    assert catalog.isna().sum().tolist() == [2, 1, 1, 1, 2, 0, 0, 0]
    (warning,) = recwarn
    for text in [
        "line 2: date is '2011-02-31'",
        "lat is 95",
        "line 3: lon is '#REF!'",
        "mag is 'big'",
    ]:
        assert text in str(warning.message)


def test_a_column_that_is_mostly_unreadable_is_kept_as_it_was():
    with pytest.warns(UserWarning, match="depth_m"):
        catalog = read("strike,dip,rake,depth\n1,2,3,15000\n1,2,3,800\n1,2,3,9000\n")
    assert catalog["depth_km"].isna().all()
    assert catalog["depth"].tolist() == [15000, 800, 9000]


def test_two_columns_for_a_field_that_is_not_needed():
    with pytest.warns(UserWarning, match="could each be magnitude.*Using 'mag'"):
        assert read("mag,Mag,strike,dip,rake\n4,5,1,2,3\n").loc[0, "magnitude"] == 4


def test_a_bad_weight_still_stops_the_reading():
    with pytest.raises(ValueError, match="weight is 'high'"):
        read("strike,dip,rake,weight\n1,2,3,high\n")


def test_second_solutions_are_set_aside_unless_asked_for():
    with pytest.warns(UserWarning, match='1 of 7, the first with event_id 2. solutions="all"'):
        catalog = sk.read_catalog(CASES / "repeated_events.csv")
    assert catalog["event_id"].tolist() == [1, 2, 3, 4, 5, 6]
    assert catalog.loc[1, PLANE].tolist() == [200, 45, -100]
    every = sk.read_catalog(CASES / "repeated_events.csv", solutions="all")
    assert every["solution"].tolist() == [1, 1, 2, 1, 1, 1, 1]
    with pytest.warns(UserWarning, match="likeliest"):
        assert sk.read_catalog(every[::-1]).loc[1, "strike"] == 200


@pytest.mark.parametrize(
    ("names", "first", "second", "same"),
    [
        ("id", "a", "a", True),
        ("id", "", "", False),
        ("id,time", "7,2011-03-04T05:06:07", "7,2011-03-04T05:07:30", True),
        ("id,time", "9999999,2011-03-04T05:06", "9999999,2012-03-04T05:06", False),
        ("id,time", "7,2011-03-04T05:06:07", "8,2011-03-04T05:06:07", False),
        ("id,lon,lat", "Crete,25,35", "Crete,25.3,35", False),
        ("id,lon,lat", "a,25,35", "a,25,35", True),
        ("time,lon,lat", "2011-03-04T05:06,25,35", "2011-03-04T05:06,25,35", True),
        ("time,lon,lat", "2011-03-04,25,35", "2011-03-04,25,35", False),
        ("lon,lat,depth", "25,35,10", "25,35,10", False),
        ("id,fault_known", "site,true", "site,true", False),
    ],
)
def test_which_rows_are_one_event(names, first, second, same, recwarn):
    catalog = read(f"{names},strike,dip,rake\n{first},10,45,90\n{second},200,50,80\n")
    assert catalog["strike"].tolist() == ([10] if same else [10, 200])
    assert len(recwarn) == same


def test_a_repeated_line_is_one_event_only_if_it_has_a_place():
    with pytest.warns(UserWarning, match="more than once"):
        assert len(read("25 35 10 10 45 90 5.1\n" * 2)) == 1
    assert len(read("strike,dip,rake\n" + "10,45,90\n" * 2)) == 2


def test_a_title_that_spans_years_does_not_join_a_shock_and_its_aftershock():
    times = ["2011-03-04T05:06", "2011-03-04T05:08", "2015-01-01T00:00"]
    assert len(read("".join(f"25 35 10 10 45 90 5 0 0 {time} Crete\n" for time in times))) == 3


def test_a_name_that_many_rows_share_is_not_an_events():
    assert (
        len(read("event,strike,dip,rake\n" + "".join(f"swarm,{n},45,90\n" for n in range(9)))) == 9
    )


def test_nearly_isotropic_tensors_are_remarked_on():
    with pytest.warns(UserWarning, match="mostly isotropic.*2 of 2.*double_couple_share"):
        assert sk.read_catalog(CASES / "nearly_isotropic.csv")["double_couple_share"].max() < 1e-3
    beside = "strike,dip,rake,mrr,mtt,mpp,mrt,mrp,mtp\n90,45,90,-1.99,-2.01,-2,0,0,0\n"
    with pytest.warns(UserWarning, match="mostly isotropic"):
        assert read(beside).loc[0, "double_couple_share"] == pytest.approx(0.005, abs=1e-4)


def test_the_double_couple_share_is_that_of_the_eigenvalues():
    parts = np.random.default_rng(0).normal(size=(300, 6))
    table = pd.DataFrame(1e20 * parts, columns=["mnn", "mee", "mdd", "mne", "mnd", "med"])
    least, middle, most = np.linalg.eigvalsh(sk.mechanisms.tensor_from_ned(parts)).T
    couple = (most - least - np.abs(most + least - 2 * middle)) / 2
    others = np.abs(least + middle + most) / 3 + np.abs(most + least - 2 * middle) * 2 / 3
    with pytest.warns(UserWarning, match="mostly isotropic"):
        found = sk.read_catalog(table)["double_couple_share"]
    np.testing.assert_allclose(found, couple / (couple + others), atol=5e-4)


@pytest.mark.parametrize(
    ("second", "axes", "expected"),
    [
        ("270,45,90", "0,0,0,90", (90, 45, 90)),  # a slip of the pen in the first plane
        ("260,45,90", "350,0,0,90", (80, 45, 90)),
        ("270,45,90", "45,0,0,90", (60, 45, 90)),  # no two agree
        ("240,45,90", "0,0,0,90", (60, 45, 90)),
    ],
)
def test_a_plane_is_overruled_only_by_a_majority(second, axes, expected):
    with pytest.warns(UserWarning, match="disagree by over 10°"):
        catalog = read(
            f"strike,dip,rake,str2,dip2,rake2,Paz,Ppl,Taz,Tpl\n60,45,90,{second},{axes}\n"
        )
    np.testing.assert_allclose(catalog.loc[0, PLANE].astype(float), expected)


def test_no_event_of_global_cmt_is_taken_for_another():
    events = sk.datasets.global_cmt().drop(columns=list(TENSOR_USE), errors="ignore")
    assert len(sk.read_catalog(events.drop(columns="event_id", errors="ignore"))) == len(events)


def test_the_shell_names_its_own_flag_for_every_solution(capsys):
    command = ["invert", str(CASES / "repeated_events.csv"), "--step", "30", "--json"]
    for flags, count in ([], 6), (["--solutions", "all"], 7):
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            assert main(command + flags) == 0
        printed = capsys.readouterr()
        assert json.loads(printed.out)["events"] == count
        assert ("--solutions all keeps them" in printed.err) == (not flags)
