"""Tables as people really save them."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.io import _text

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

CLEAN = (Path(__file__).parent / "catalogs" / "three.csv").read_text()
HEADER, BODY = CLEAN.split("\n", 1)
TRUTH = pd.read_csv(io.StringIO(CLEAN), parse_dates=["time"])
TRUTH = TRUTH.astype({"time": "M8[us, UTC]", "strike": float, "dip": float, "rake": float})
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    return sk.read_catalog(file, **options)


def with_header(names):
    return f"{names}\n{BODY}"


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.replace("dip", "dip (°)").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "Excel's sep line": "sep=;\n" + EUROPEAN,
    "blanks": CLEAN.replace(",", "   "),
    "blanks, also within the time": CLEAN.replace(",", " ").replace("T", " "),
    "blanks and units": CLEAN.replace(",", " ").replace("depth_km", "depth (km)"),
    "bars": "#" + CLEAN.replace(",", " | "),
    "spaces round values": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows": HEADER + "\n" + BODY.replace("\n", ",,\n"),
    "capitals": CLEAN.upper(),
    "ComCat": with_header(
        "id,time,longitude,latitude,depth,mag,us_np1_strike,us_np1_dip,us_np1_rake"
    ),
    "GeoNet": with_header("PublicID,Date,Longitude,Latitude,CD,Mw,strike1,dip1,rake1"),
    "units": with_header(
        "Event ID,Origin Time (UTC),Lon [°E],Lat °N,Depth/km,Mw,Str_deg,Dip°,Rake (deg)"
    ),
    "a row of units": with_header(HEADER + "\n,UTC,deg,deg,km,,°,°,°"),
    "a drawn line": with_header(HEADER + "\n" + "-" * 60),
    "title": "Strike, dip and rake of 3 events\nExported 2020-01-01,by,someone\n\n" + CLEAN,
    "comments": "# strike, dip, rake\n% more\n" + CLEAN.replace("E2", "# a note, here\nE2"),
    "header in a comment": "# Events\n# " + CLEAN,
    "commas in the comment only": "# " + HEADER + "\n" + BODY.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,,,\n  \n"),
    "typographic minus": CLEAN.replace(",-", ",−"),
    "dash for minus": CLEAN.replace(",-", ",–"),
    "rake from 0 to 360": CLEAN.replace("-106", "254").replace("-150", "210"),
    "negative strike": CLEAN.replace("249", "-111"),
    "signs in cells": CLEAN.replace("-20.45", "20.45°S").replace("23.5", "23.5 km"),
    "Fortran exponents": CLEAN.replace("134.6", "1.346D+02"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_as_people_save_it_gives_the_clean_catalogue(content):
    pd.testing.assert_frame_equal(read(content), TRUTH)


@pytest.mark.parametrize(
    ("name", "cell", "column", "value"),
    [
        ("Depth (m)", 34600, "depth_km", 34.6),
        ("depth_m", 34600, "depth_km", 34.6),
        ("DepthMeters", 34600, "depth_km", 34.6),
        ("Depth in feet", 10000, "depth_km", 3.048),
        ("lon_west", 121.5, "longitude", -121.5),
        ("Latitude (°S)", 33, "latitude", -33),
        ("Longitude (W)", "121.5W", "longitude", -121.5),
        ("longitude", "22°30'36''W", "longitude", -22.51),
        ("latitude", "-0° 15.0′", "latitude", -0.25),
        ("longitude", 400, "longitude", 400),
        ("Depth (error)", 2, "Depth (error)", 2),
        ("depth_error_m", 2, "depth_error_m", 2),
    ],
)
def test_units_in_headers(name, cell, column, value):
    assert read(f"strike,dip,rake,{name}\n1,2,3,{cell}\n").loc[0, column] == pytest.approx(value)


def test_radians_and_a_unit_under_the_header():
    catalog = read("strike,dip,rake,depth\nrad,rad,rad,m\n3.1416,1.571,-1.5708,500\n")
    np.testing.assert_allclose(catalog.iloc[0], [180, 90, -90, 0.5], atol=0.01)


@pytest.mark.parametrize(
    ("place", "encoding"), [("Copiapó", "cp1252"), ("Камчатка восток", "cp1251")]
)
def test_a_code_page_is_inferred_aloud_or_given(place, encoding):
    content = f"strike,dip,rake,place\n1,2,3,{place}\n".encode(encoding)
    with pytest.warns(UserWarning, match=f"{encoding}.*encoding="):
        assert read(content).loc[0, "place"] == place
    assert read(content, encoding=encoding).loc[0, "place"] == place


def test_text_stays_text():
    catalog = read("id,strike,dip,rake,code,area,n\n007,1,2,3,01,NA,5\n1e5,1,2,3,2,None,NA\n")
    assert catalog["event_id"].tolist() == ["007", "1e5"]
    assert catalog["code"].tolist() == ["01", "2"]
    assert catalog["area"].tolist() == ["NA", "None"]
    np.testing.assert_array_equal(catalog["n"], [5, np.nan])


def test_whole_identifiers_written_with_a_point():
    assert read("id,strike,dip,rake\n1.0,1,2,3\n")["event_id"].dtype == "int64"


def test_a_place_name_may_end_a_blank_separated_row():
    catalog = read('strike dip rake place\n1 2 3 Mount St Helens\n4 5 6 "Puget Sound"\n')
    assert catalog["place"].tolist() == ["Mount St Helens", "Puget Sound"]


@pytest.mark.parametrize(
    "columns",
    [
        {"Az": "dip_direction", "Inc": "dip", "L": "rake", "Z": "depth_m"},
        {"dip_direction": "az", "dip": "inc", "rake": "l", "Z": "depth (m)"},
        ["dip_direction", "dip", "rake", "depth_m"],
        {0: "dip_direction", 1: "dip", 2: "rake", 3: "depth_m"},
    ],
)
def test_columns_overrides(columns):
    catalog = read("Az,Inc,L,Z\n45,60,90,2500\n", columns=columns)
    assert catalog.to_dict("records") == [{"strike": 315, "dip": 60, "rake": 90, "depth_km": 2.5}]


def test_columns_outranks_the_files_names_and_loses_nothing():
    catalog = read("strike,dip,rake,depth,Z (m)\n1,2,3,4,5\n", columns={"Z (m)": "depth_m"})
    assert catalog.loc[0, ["depth", "depth_km"]].tolist() == [4, 0.005]
    assert read("strike,dip,rake\n100,2,3\n", columns={"strike": "dip_direction"}).strike[0] == 10
    in_metres = read("strike,dip,rake,Depth (m)\n1,2,3,500\n", columns={"Depth (m)": "depth_km"})
    assert in_metres.loc[0, "depth_km"] == 0.5


def test_bare_columns_are_named_by_the_user():
    with pytest.raises(ValueError, match=r'columns=\["strike".*columns=\["dip_direction"'):
        read("120 60 90\n10 20 30\n")
    catalog = read("120 60 90\n10 20 30\n", columns=["dip_direction", "dip", "rake"])
    assert catalog["strike"].tolist() == [30, 280]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("azimuth,dip,rake\n1,2,3\n", {}, "'strike' or 'dip_direction'.*columns="),
        ("strike,dip\n1,2\n", {}, "no column 'rake'"),
        ("12.5 40.1 120 60 90\n13.5 41 10 20 30\n", {}, "5 columns and no header"),
        ("# these are strike dip rake\n1 2 3 4 5\n", {}, "no header"),
        ("strike,dip,rake,Strike\n1,2,3,4\n", {}, "could each be strike.*columns="),
        ("strike,dip,rake\n1,2,3\n", {"columns": {"x": "dip"}}, "columns= names 'x'"),
        ("strike,dip,rake\n1,2,3\n", {"columns": ["strike"]}, "lists 1 names.* 3 columns"),
        ("strike,dip,rake\n1,2,3\n", {"columns": "strike"}, "must be a list"),
        ("strike,dip,rake\n1,2,3\n", {"format": "sac"}, "format is 'sac'"),
        ("strike,dip,rake\n1,2,3\n", {"on_error": "ignore"}, "on_error is 'ignore'"),
        ("strike\tdip\trake\tweight\n1.5\t2.5\t3\t1,234\n", {}, "weight is '1,234'"),
        ('strike,dip,rake,place\n1,2,3,"open\n4,5,6,x\n', {}, "line 2: a quotation mark"),
        ("Dear colleague", {}, "not a table"),
        (" \n", {}, "is empty"),
        (b"strike,dip,rake\n1,2\x003,4\n", {}, "line 2 has a NUL"),
        (b"\xd0\xcf\x11\xe0 old", {}, "Save it as xlsx"),
        (gzip.compress(CLEAN.encode())[:-9], {}, "cut short"),
        (CLEAN.encode(), {"encoding": "klingon"}, "not a known encoding"),
    ],
)
def test_what_cannot_be_told_is_asked(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",30,", ",120,", "dip is 120; it must be between 0° and 90°"),
        (",30,", ",steep,", "dip is 'steep'; it must be a number"),
        (",30,", ",,", "dip is blank"),
        (",30,", ",inf,", "dip is inf"),
        (",30,", ",3_0,", "dip is '3_0'"),
        (",249,30,-106", ",,,", "strike is blank"),
        (",249,", ",-999,", "strike is -999"),
        (",249,", ",#DIV/0!,", "strike is '#DIV/0!'"),
        (",4.1,", ",", "'E2.*has 8 values, not 9"),
        (",4.1,", ",4,1,", "'E2.*has 10 values, not 9"),
    ],
)
def test_a_bad_row_is_named_by_line_or_skipped_aloud(old, new, message):
    text = "# a note\n" + CLEAN.replace(old, new).replace("E1", '\n"E\n1"')
    with pytest.raises(ValueError, match=f'line 6: {message}.*on_error="skip"'):
        read(text)
    with pytest.warns(UserWarning, match="skipped 1 bad row of 3.*line 6"):
        catalog = read(text, on_error="skip")
    assert catalog["strike"].to_dict() == {0: 22, 1: 200}


def test_a_short_row_is_not_padded_even_where_blanks_are_usual():
    with pytest.raises(ValueError, match=r"line 3: .* has 4 values"):
        read("depth,strike,dip,rake,mag\n5,10,20,30,\n10,20,30,4\n")
    with pytest.raises(ValueError, match=r"line 3: .* has 4 values"):
        read("depth strike dip rake mag\n5 10 20 30 4\n10 20 30 4\n")


def test_a_row_that_looks_like_a_comment_is_not_dropped_silently():
    with pytest.warns(UserWarning, match="comment sign.*line 3"):
        assert len(read(CLEAN.replace("E2", "#2"))) == 2


@pytest.mark.parametrize(
    ("text", "options", "line"),
    [
        ("strike,dip,rake\nx,y,z\n1,2,3\n", {}, 2),
        ("strike,dip,rake\n1,2,3\nstrike,dip,rake\n1,2,3\n", {}, 3),
        ("4,5,6\nstrike,dip,rake\n1,2,3\n", {}, 1),
        ("x y 6\n1 2 3\n", {"columns": ["strike", "dip", "rake"]}, 1),
    ],
)
def test_a_row_near_the_top_is_not_taken_for_a_title(text, options, line):
    with pytest.raises(ValueError, match=f"line {line}: .*1 bad row"):
        read(text, **options)


def test_nothing_but_bad_rows_is_an_error_even_when_skipping():
    with pytest.raises(ValueError, match="none of the 2 rows"):
        read("strike,dip,rake\n1,100,3\n1,200,3\n", on_error="skip")


def test_unknown_values_and_no_rows():
    assert read(CLEAN.replace("134.6", "n/a"))["depth_km"].isna().tolist() == [False, True, False]
    assert list(read(HEADER)) == list(TRUTH)


def test_depths_that_point_up_are_warned_of():
    with pytest.warns(UserWarning, match="positive downward"):
        read("strike,dip,rake,depth\n1,2,3,-15\n1,2,3,-8\n")


def test_a_dataframe_keeps_its_index_and_is_not_changed():
    table = pd.DataFrame({"Dip Dir": [100, 10], "DIP": [20, 30], "Rake": ["270", 5]}, ["a", "b"])
    before = table.copy()
    catalog = sk.read_catalog(table)
    assert catalog.loc["a"].tolist() == [10, 20, -90]
    catalog.loc["a", "dip"] = 0
    pd.testing.assert_frame_equal(table, before)
    with pytest.raises(ValueError, match="row b: DIP is 130"):
        sk.read_catalog(table.assign(DIP=[20, 130]))


def test_a_mistyped_path_is_not_parsed_as_data():
    with pytest.raises(FileNotFoundError):
        sk.read_catalog("strike,dip,rake")
    with pytest.raises(ValueError, match="path or an open file"):
        sk.read_catalog(7)


def workbook(**sheets):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_workbooks():
    naive = TRUTH.assign(time=TRUTH["time"].dt.tz_localize(None))
    rows = [["My events"], [], list(TRUTH), *naive.to_numpy().tolist()]
    pd.testing.assert_frame_equal(read(workbook(notes=[["Read me"]], events=rows)), TRUTH)
    both = workbook(north=rows, south=rows[:4])
    with pytest.raises(ValueError, match="sheet='north'"):
        read(both)
    assert len(read(both, sheet="south")) == 1
    with pytest.raises(ValueError, match="sheet is 'east'"):
        read(both, sheet="east")
    rows[4][7] = "steep"
    with pytest.raises(ValueError, match="row 5: dip is 'steep'"):
        read(workbook(events=rows))


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(_text.MAX_BYTES + 1)
    with pytest.raises(ValueError, match=r"huge\.csv is too large.*500 MB"):
        sk.read_catalog(tmp_path / "huge.csv")


@pytest.mark.parametrize("content", [b"1" * 5000, gzip.compress(b"1" * 600) * 9])
def test_the_size_limit_counts_streams_and_unpacked_bytes(content):
    with pytest.raises(ValueError, match="too large"):
        _text.read_text(io.BytesIO(content), max_bytes=1000)


def test_the_size_limit_counts_a_workbooks_unpacked_bytes():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = _text.MAX_BYTES + 1
    with pytest.raises(ValueError, match="too large"):
        read(file.getvalue())


def test_a_large_table_is_checked_to_its_last_row():
    large = HEADER + "\n" + BODY * 6000
    expected = pd.concat([TRUTH] * 6000, ignore_index=True)
    pd.testing.assert_frame_equal(read(large, solutions="all"), expected)
    for old, new in [(",77,", ",x,"), (",6.2,", ",")]:
        with pytest.raises(ValueError, match="line 18004"):
            read(large + BODY.replace(old, new))
    with pytest.warns(UserWarning, match="line 18004: time"):
        read(large + BODY.replace("2012-11-05", "2012-11-31"), solutions="all")
