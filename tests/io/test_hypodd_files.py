import gzip
from io import StringIO

import numpy as np
import obspy
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from obspy.core import event as quakeml

from stresskit import relocation as dd
from stresskit.io import hypodd

PHASES = """\
# 1999 12 31 23 59 60.00  52.1000 -179.9000  7.50 2.10 0.30 0.60 0.08  17
ABC       1.250  -0.500   P
A_VERY_LONG.NAME  2.5  1 S
#2001  2  3  4  5  6.789  52.2000  179.9000 -1.25 -0.40 0 0 0  900000001
ABC       1.5D0   1.000   Pg  extra fields
"""


@pytest.mark.parametrize(
    "content",
    [
        PHASES.encode(),
        PHASES.replace(" ", "\t").replace("\n", "\r\n").encode(),
        PHASES.replace("\n", " \n\n  ").rstrip().encode("utf-8-sig"),
        PHASES.encode("utf-16"),
        gzip.compress(PHASES.encode()),
    ],
    ids=["plain", "tabs and CRLF", "blank lines and a mark", "UTF-16", "gzip"],
)
def test_a_phase_file(tmp_path, content):
    (tmp_path / "a.pha").write_bytes(content)
    catalog, picks = hypodd.read_phases(tmp_path / "a.pha")
    times = ["2000-01-01T00:00:00.000Z", "2001-02-03T04:05:06.789Z"]
    assert catalog["time"].tolist() == pd.to_datetime(times).tolist()
    assert catalog.drop(columns="time").to_numpy().tolist() == [
        [17, -179.9, 52.1, 7.5, 2.1, 0.3, 0.6, 0.08],
        [900000001, 179.9, 52.2, -1.25, -0.4, 0, 0, 0],
    ]
    assert picks.to_numpy().tolist() == [
        [17, "ABC", "P", 1.25, 0.5, True],
        [17, "A_VERY_LONG.NAME", "S", 2.5, 1, False],
        [900000001, "ABC", "P", 1.5, 1, False],
    ]


def test_later_phases_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="2 lines whose phase is not a first P or S: pP, IAML"):
        _, picks = hypodd.read_phases(StringIO(PHASES + "ABC 2 1 pP\nABC 3 1 IAML\n"))
    assert len(picks) == 3


def test_origin_time_corrections():
    text = "# 1 2 0.25\nA 0.30 0.9 P\n# 1 3 -999\nA 0.1 1 P\n# 2 3 0\n# 3 4 -1e-1\nB -.2 0.8 S\n"
    times = hypodd.read_correlation_times(StringIO(text))
    assert times.round(9).to_numpy().tolist() == [
        [1, 2, "A", "P", 0.05, 0.9],
        [3, 4, "B", "S", -0.1, 0.8],
    ]


def test_an_event_file_with_short_dates_and_fix_flags():
    text = "850124 44944 37.5 -122.5 9.8 1.4 0 0 0 5\n20200229 23595999 1 2 3 0 0 0 0 6 2\n"
    catalog = hypodd.read_events(StringIO(text))
    times = ["1985-01-24T00:04:49.44Z", "2020-02-29T23:59:59.99Z"]
    assert catalog["time"].tolist() == pd.to_datetime(times).tolist()
    assert catalog.filter(like="fix").to_numpy().tolist() == [[0, 0, 0], [0, 1, 1]]


def test_stations_with_and_without_elevation():
    text = "# a comment\nNA 1.5 2.5\n007,-3.5,4.5,-250\nNA 1.5 2.5\n"
    stations = hypodd.read_stations(StringIO(text))
    assert stations.to_numpy().tolist() == [["NA", 2.5, 1.5, 0], ["007", 4.5, -3.5, -250]]


def test_numbers_are_read_as_python_reads_them():
    rng = np.random.default_rng(0)
    values = rng.normal(size=300) * 10.0 ** rng.integers(-8, 8, 300)
    words = [form.format(value) for value in values for form in ("{:.4f}", "{:+.9E}", "{}")]
    text = "# 1 2 0\n" + "".join(f"A {word} 1 P\n" for word in words)
    read = hypodd.read_correlation_times(StringIO(text))["dt_s"]
    assert_allclose(read, [float(word) for word in words], rtol=1e-15)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        ("phases", PHASES.replace("1.250", "1.2S0"), "line 2: travel_time_s is '1.2S0'"),
        ("phases", PHASES.replace("0.08  17", "17"), "line 1: there are 13 fields, not 14"),
        ("phases", PHASES.replace("900000001", "17"), "line 4: event_id is '17'"),
        ("phases", PHASES.replace("  2  3", "  2 30"), "line 4: 2001-02-30 .* is not a date"),
        ("phases", PHASES.replace("52.2000", "152.2"), "line 4: latitude is '152.2'"),
        ("phases", "ABC 1 1 P\n" + PHASES, "line 1: a line '# year month"),
        ("phases", "", "has no events"),
        ("stations", "A 1 2\nB 1 2\nA 1 3\n", "line 3: station is 'A'; it must be listed once"),
        ("stations", "A 1,5 2,5\n", "line 1: latitude is '1,5'; it must be a number"),
        ("stations", "A nan 2\n", "line 1: latitude is 'nan'"),
        ("stations", "A 1 2 12O0\n", "line 1: elevation_m is '12O0'"),
        ("stations", "\n", "is empty"),
        ("events", "20200101 0 1 2 3 0 0 0 0 1.5\n", "line 1: event_id is '1.5'"),
        ("events", "20200101 0 1 2 3 0 0 0 0 1 9\n", "line 1: fix is '9'"),
        ("catalog_times", "# 1 2\nA 1.000-2.000 1 P\n", "line 2: travel_time_1_s is '1.000-2.000'"),
        ("catalog_times", "# 1 2\nA ******* 2.0 1 P\n", r"line 2: travel_time_1_s is '\*"),
        ("correlation_times", "# 1 2\nA 0.1 1 P\n", "line 1: .*not 3: .*correction"),
        ("correlation_times", "# 1 2 0\nA 1.0 2.0 1 P\n", "line 2: phase is '1'"),
        ("correlation_times", "# 1 2 0\nA 0.1 1 P\nB 0.", "line 3: there are 2 fields, not 4"),
    ],
)  # fmt: skip
def test_errors_name_the_file_the_line_and_the_cause(tmp_path, reader, text, message):
    (tmp_path / "bad.txt").write_text(text)
    with pytest.raises(ValueError, match=f"bad.txt,? {message}"):
        getattr(hypodd, f"read_{reader}")(tmp_path / "bad.txt")


@pytest.fixture(scope="module")
def scene():
    stations = dd.simulate_network(8, longitude=180, latitude=-20, elevation_m=1234.5, seed=0)
    stations["station"] = "N" + stations["station"] + "Ñ"
    truth = dd.simulate_fault(12, longitude=180, latitude=-20, first_id=123_456_789, seed=0)
    return dd.simulate_times(truth, stations, dd.VelocityModel([0], [5]), seed=0)


def assert_close(read, written, tolerance):
    columns = written.columns.drop("time", errors="ignore")
    options = {"check_dtype": False, "check_categorical": False, "atol": tolerance, "rtol": 0}
    pd.testing.assert_frame_equal(read[columns], written[columns], **options)
    if "time" in written:
        assert (read["time"] - written["time"]).abs().max().total_seconds() < 10 * tolerance


def test_files_come_back_as_they_were_written(tmp_path, scene, monkeypatch):
    monkeypatch.setattr("stresskit.io.hypodd._write.ROWS_AT_ONCE", 7)
    path = tmp_path / "file"
    catalog = scene.catalog.assign(fix_depth=scene.catalog.index == 3)
    for name, table, tolerance in [
        ("stations", scene.stations, 1e-6),
        ("events", catalog, 1e-3),
        ("catalog_times", scene.catalog_times, 1e-3),
        ("correlation_times", scene.correlation_times, 1e-6),
    ]:
        getattr(hypodd, f"write_{name}")(table, path)
        assert_close(getattr(hypodd, f"read_{name}")(path), table, tolerance)
    picks = scene.picks.query("event_id != event_id.max()").assign(always_keep=True)
    hypodd.write_phases(scene.catalog, picks, path)
    for read, written in zip(hypodd.read_phases(path), [scene.catalog, picks], strict=True):
        assert_close(read, written, 1e-4)


def test_the_text_of_dt_cc(tmp_path):
    rows = [[1, 2, "AB", "P", -0.0123456], [1, 2, "C", "S", 12.5], [30, 1, "AB", "P", -1e-9]]
    times = pd.DataFrame(rows, columns=["event_id_1", "event_id_2", "station", "phase", "dt_s"])
    hypodd.write_correlation_times(times, tmp_path / "dt.cc")
    assert (tmp_path / "dt.cc").read_text().splitlines() == [
        "#         1         2 0.0",
        "AB        -0.012346 1.0000 P",
        "C         12.500000 1.0000 S",
        "#        30         1 0.0",
        "AB         0.000000 1.0000 P",
    ]


@pytest.mark.parametrize(
    ("column", "value"), [("event_id_2", "smi:1"), ("station", "TWO WORDS"), ("dt_s", np.nan)]
)
def test_what_the_format_cannot_hold_is_refused(tmp_path, scene, column, value):
    (tmp_path / "dt.cc").write_text("earlier")
    with pytest.raises(ValueError, match=f"Row 0: {column} is"):
        hypodd.write_correlation_times(
            scene.correlation_times.assign(**{column: value}), tmp_path / "dt.cc"
        )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_picks_from_an_obspy_catalog():
    time = obspy.UTCDateTime(2014, 8, 31, 3, 6, 57.5)

    def pick(station, delay, **more):
        stream = quakeml.WaveformStreamID("AK", station)
        return quakeml.Pick(time=time + delay, waveform_id=stream, **more)

    picks = [
        pick("MDM", 5.5, phase_hint="Sg"),
        pick("MDM", 3.25),
        pick("NEA", 9, phase_hint="IAML"),
        pick("NEA", 4, phase_hint="P", evaluation_status="rejected"),
    ]
    arrival = quakeml.Arrival(pick_id=picks[1].resource_id, phase="Pn", time_weight=0.5)
    origin = quakeml.Origin(time=time, longitude=-149, latitude=65, depth=16500, arrivals=[arrival])
    events = obspy.Catalog([quakeml.Event(), quakeml.Event(origins=[origin], picks=picks)])
    with pytest.warns(UserWarning, match="1 events without a hypocentre and 1 picks that are not"):
        catalog, table = hypodd.read_phases(events)
    assert catalog.iloc[0, :5].tolist() == [
        2,
        pd.Timestamp("2014-08-31T03:06:57.5Z"),
        -149,
        65,
        16.5,
    ]
    assert table.to_numpy().tolist() == [[2, "MDM", "P", 3.25, 0.5], [2, "MDM", "S", 5.5, 1]]


def test_picks_of_two_networks_under_one_code_are_warned_of():
    time = obspy.UTCDateTime(2014, 8, 31)
    streams = [quakeml.WaveformStreamID(network, "MDM") for network in ("AK", "XV")]
    picks = [quakeml.Pick(time=time + 1, waveform_id=each, phase_hint="P") for each in streams]
    origin = quakeml.Origin(time=time, longitude=-149, latitude=65, depth=16500)
    with pytest.warns(UserWarning, match="share a station code.*MDM"):
        hypodd.read_phases(obspy.Catalog([quakeml.Event(origins=[origin], picks=picks)]))


def test_obspy_reads_our_phase_file(tmp_path, scene):
    hypodd.write_phases(scene.catalog, scene.picks.assign(station="ABC"), tmp_path / "a.pha")
    catalog, picks = hypodd.read_phases(obspy.read_events(tmp_path / "a.pha", "HYPODDPHA"))
    assert_close(catalog, scene.catalog.drop(columns="event_id"), 1e-4)
    assert_allclose(picks["travel_time_s"], scene.picks["travel_time_s"], atol=1e-4)


@pytest.mark.parametrize("word", ["NaN", "-99999", "9999", "-12345", "-9999", "****", "None"])
def test_a_placeholder_elevation(word):
    with pytest.warns(UserWarning, match="line 2: elevation_m is .* taken as unknown"):
        stations = hypodd.read_stations(StringIO(f"A 1 2 30\nB 3 4 {word}\n"))
    assert stations["elevation_m"].tolist() == [30, 0]


@pytest.mark.parametrize("word", ["NaN", "nan", "******", "-Inf", "1e30", "None"])
def test_unknown_magnitudes_and_errors(word):
    with pytest.warns(UserWarning, match="line 1: .* taken as unknown"):
        catalog, _ = hypodd.read_phases(StringIO(PHASES.replace("2.10 0.30", f"{word} {word}")))
    assert catalog.iloc[0].isna().tolist() == [False] * 5 + [True, True, False, False]
    assert catalog["event_id"].tolist() == [17, 900000001]


@pytest.mark.filterwarnings("ignore:.*not a first P or S")
def test_only_rows_that_are_used_must_hold_numbers():
    text = "# 1 2 -999\nA NaN 1 P\n# 1 3 0\nA NaN NaN ?\nB 0.5 1 S\n"
    assert hypodd.read_correlation_times(StringIO(text))["dt_s"].tolist() == [0.5]
    with pytest.raises(ValueError, match="line 4: dt_s is 'NaN'"):
        hypodd.read_correlation_times(StringIO(text.replace("?", "P")))
