import io

import pandas as pd
import pytest

import stresskit as sk

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def read(text, **options):
    return sk.read_polarities(io.StringIO(text), **options)


@pytest.mark.parametrize("signs", ["1 -1", "+1 −1", "U D", "c d", "+ -", "+ −", "up down"])
@pytest.mark.parametrize("mark", [",", "\t", " ", ";"])
def test_spellings_of_polarity(signs, mark):
    up, down = signs.split()
    text = f"Pol,Event,Sta,Az(deg),Take-off\n{down},7,NA,10,100\n\n{up},7,001,20.5,80\n"
    assert read("Picks of 1994\n" + text.replace(",", mark)).to_dict("list") == {
        "polarity": [-1, 1],
        "event_id": [7, 7],
        "station": ["NA", "001"],
        "azimuth": [10, 20.5],
        "takeoff": [100, 80],
    }


def test_optional_columns_and_picks_without_a_reading():
    picks = read(
        "evid;date;lat;lon;depth (m);az;toa;toa_err;dist (m);pol;wt;rms;note\n"
        "a;25.03.2011;34,5;-118;1500;10;100;5;2500;U;0,5;0,1;x\n"
        "a;25.03.2011;34,5;-118;1500;;;;;?;1;0,1;y\n"
    )
    assert picks["polarity"].tolist() == [1, 0]
    first = picks.loc[0, ["depth_km", "takeoff_error", "distance_km", "weight", "rms_s", "note"]]
    assert first.tolist() == [1.5, 5, 2.5, 0.5, 0.1, "x"]
    assert picks.loc[0, "time"] == pd.Timestamp("2011-03-25", tz="UTC")


def test_stations_may_stand_in_for_rays():
    assert list(read("event,station,polarity\n1,ABC,U\n")) == ["event_id", "station", "polarity"]


def test_skhash_measures_from_up_and_keeps_weights_in_the_polarity():
    text = "event_id,station,p_polarity,takeoff,azimuth\n1,A,-0.5,60,10\n1,B,1.0,100,20\n"
    with pytest.raises(ValueError, match='takeoff_from="up"'):
        read(text)
    picks = read(text, takeoff_from="up")[["polarity", "weight", "takeoff"]]
    assert picks.to_numpy().tolist() == [[-1, 0.5, 120], [1, 1, 80]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,10,100,sideways", "polarity is 'sideways'"),
        ("1,10,100,2", "polarity is '2'"),
        ("1,10,190,U", "takeoff is 190"),
        ("1,,100,U", "azimuth is blank"),
        (",10,100,U", "event_id is blank"),
    ],
)
def test_bad_picks(row, message):
    text = f"event_id,azimuth,takeoff,polarity\n1,5,95,D\n{row}\n"
    with pytest.raises(ValueError, match=f"line 3: {message}"):
        read(text)
    with pytest.warns(UserWarning, match="skipped 1 bad row of 2"):
        assert read(text, on_error="skip")["azimuth"].tolist() == [5]


def test_missing_columns_are_named():
    with pytest.raises(ValueError, match=r"no column 'takeoff'.*columns="):
        read("event_id,azimuth,angle,polarity\n1,5,95,D\n")
    names = ["event_id", "azimuth", "takeoff", "polarity"]
    assert list(read("1 5 95 D\n", columns=names)) == names


def test_obspy_catalogues_and_quakeml(tmp_path):
    from obspy.core import event as q

    spellings = [("P", "positive"), ("Pn", "negative"), ("P", "undecidable"), ("S", "positive")]
    picks = [
        q.Pick(
            time=0, polarity=sign, phase_hint=phase, waveform_id=q.WaveformStreamID("X", f"S{n}")
        )
        for n, (phase, sign) in enumerate([*spellings, ("P", None)])
    ]
    arrivals = [
        q.Arrival(pick_id=p.resource_id, phase=p.phase_hint, azimuth=10 * n, takeoff_angle=90 + n)
        for n, p in enumerate(picks)
    ]
    origin = q.Origin(time=0, longitude=10, latitude=20, depth=5000, arrivals=arrivals[::-1])
    events = q.Catalog([q.Event(resource_id="smi:local/one", picks=picks, origins=[origin])])
    found = sk.read_polarities(events)
    assert found[["station", "azimuth", "takeoff", "polarity", "depth_km"]].to_numpy().tolist() == [
        ["S0", 0, 90, 1, 5],
        ["S1", 10, 91, -1, 5],
        ["S2", 20, 92, 0, 5],
    ]
    assert (found["time"] == pd.Timestamp(0, tz="UTC")).all()
    events.write(str(tmp_path / "picks.xml"), "QUAKEML")
    pd.testing.assert_frame_equal(sk.read_polarities(tmp_path / "picks.xml"), found)
    with pytest.raises(ValueError, match="no P pick"):
        sk.read_polarities(q.Catalog([q.Event()]))


def test_northridge(outside_data):
    path = outside_data("first_motions/northridge_polarities.csv")
    pd.testing.assert_frame_equal(sk.read_polarities(path), pd.read_csv(path), check_dtype=False)


@pytest.mark.parametrize(
    ("code", "sign", "weight"),
    [
        *[("IPU0", 1, 1), ("EPD1", -1, 0.75), ("iPc", 1, 1), ("eP-", -1, 0.5), ("PD2", -1, 0.5)],
        *[("IP+3", 1, 0.25), ("EPU4", 1, 0), ("IP 0", 0, 1), ("ISU0", 0, 1), ("U1", 1, 0.75)],
        *[("iD", -1, 1), ("EP?2", 0, 0.5), ("iPgC", 1, 1), ("Pn d", -1, 1), ("IPU9", 1, 0)],
    ],
)
@pytest.mark.parametrize("name", ["polarity", "PRMK"])
def test_hypo71_codes_of_one_event_with_no_name(code, sign, weight, name):
    picks = read(f"station,azimuth,takeoff,{name}\nAAA,10,120,{code}\nBBB,100,60,IPU0\n")
    assert picks[["event_id", "polarity", "weight"]].to_numpy().tolist() == [
        [1, sign, weight],
        [1, 1, 1],
    ]


def test_picks_with_no_events_name_are_never_merged_in_silence():
    rays = [f"{n},100,U" for n in range(12)]
    timed = [f"2011-03-0{1 + n // 6}T05:06,{ray}" for n, ray in enumerate(rays)]
    assert read("time,az,toa,pol\n" + "\n".join(timed))["event_id"].tolist() == [1] * 6 + [2] * 6
    with pytest.raises(ValueError, match=r"stations recur.*'event_id'"):
        read("sta,az,toa,pol\n" + "\n".join(f"S{n % 6},{ray}" for n, ray in enumerate(rays)))
    with pytest.warns(UserWarning, match="columns={'quake': 'event_id'}"):
        read("quake,az,toa,pol\n" + "\n".join(f"{n // 6},{ray}" for n, ray in enumerate(rays)))


def test_weights_that_look_like_hypo71s_codes_are_remarked_on():
    with pytest.warns(UserWarning, match="in which 0 is best"):
        read("az,toa,pol,wt\n1,100,U,0\n2,100,D,0\n3,100,D,2\n")


def hash_pick(start, distance, takeoff, azimuth):
    return f"{start:58}{distance:4}{takeoff:3}{azimuth:13}  10   1     X   VHZ\n"


PHASES = (
    "01 2 3 4 5 67010S3000 20E1500 123431".ljust(122) + f"{77:16} 230\n"
    + hash_pick("AAA IPU0", 258, 121, 51)
    + hash_pick("BBBBEPD1", 1378, 86, 216)
    + hash_pick("CCC IP 0", 50, 160, 3)
    + f"{77:72}\n"
    + "9912312359599934 1455118 3706  50012".ljust(122) + f"{78:16}\n"
    + hash_pick("AAA IP-0", 100, 140, 359)
    + f"{78:72}\n"
)  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        PHASES,
        PHASES.replace("\n", "  \r\n"),
        "".join(line for line in PHASES.splitlines(True) if line[0] != " "),
        "20" + PHASES.replace("\n99", "\n1999"),
    ],
    ids=["plain", "padded", "no closing lines", "years of four digits"],
)
def test_hashs_phase_file(text):
    picks = read(text)
    assert picks[
        ["event_id", "station", "azimuth", "takeoff", "polarity", "weight"]
    ].values.tolist() == [
        [77, "AAA", 51, 121, 1, 1],
        [77, "BBBB", 216, 86, -1, 0.5],
        [77, "CCC", 3, 160, 0, 1],
        [78, "AAA", 359, 140, -1, 1],
    ]
    place = ["latitude", "longitude", "depth_km", "magnitude", "distance_km", "takeoff_error"]
    assert picks.loc[0, place].tolist() == [-10.5, 20.25, 12.34, 3.1, 25.8, 10]
    assert picks.loc[3, place[:2]].tolist() == pytest.approx([34.2425, -118.617667])
    assert picks.loc[0, "time"] == pd.Timestamp("2001-02-03 04:05:06.7", tz="UTC")
    assert picks.loc[3, "time"] == pd.Timestamp("1999-12-31 23:59:59.99", tz="UTC")


def test_hashs_files_in_the_wrong_place_say_where_they_go():
    with pytest.raises(ValueError, match="read_polarities reads it"):
        sk.read_catalog(io.StringIO(PHASES))
    with pytest.raises(ValueError, match="reversals="):
        read("AAA  20010101 0 \n")


def test_several_channels_of_a_station_and_an_azimuth_past_north():
    with pytest.warns(UserWarning, match="(?s)just out of range.*though stations recur"):
        assert read("sta,az,toa,pol\nA,365,100,U\nA,365,100,U\n")["azimuth"].tolist() == [5, 5]


def test_the_picks_of_a_damaged_event_do_not_join_the_one_before():
    damaged = PHASES.replace(f"{77:72}\n", "").replace("99123123", "99xx3123")
    with pytest.raises(ValueError, match=r"line 5: .* not an event"):
        read(damaged)
    with pytest.warns(UserWarning, match="skipped 2 bad rows"):
        assert len(read(damaged, on_error="skip")) == 3


@pytest.mark.parametrize(
    "periods",
    [
        "AAA  20010101 0 \nBBBB 0        20010202\n",
        "# reversed\naaa,2001-02-03,2001-02-03\n",
        "station,start,end\nAAA,2000-01-01,\n",
    ],
)
def test_a_list_of_reversals(periods):
    picks = read(PHASES, reversals=io.StringIO(periods))
    assert picks["polarity"].tolist() == [-1, -1, 0, -1]


@pytest.mark.parametrize("periods", ["AAA 20010101\n", "AAA 20011301 0\n", "nothing here\n"])
def test_a_bad_list_of_reversals_is_an_error_even_when_skipping(periods):
    with pytest.raises(ValueError, match=r"line 1|lists no station"):
        read(PHASES, reversals=io.StringIO(periods), on_error="skip")


def test_hashs_own_files_give_its_picks_and_its_solutions(outside_data):
    folder = outside_data("first_motions")
    picks = sk.read_polarities(folder / "hash/north1.phase", reversals=folder / "hash/scsn.reverse")
    table = sk.read_polarities(folder / "northridge_polarities.csv")
    near = picks.query("distance_km <= 120").reset_index(drop=True)  # HASH's own limit
    pd.testing.assert_frame_equal(near[table.columns], table)
    fits = sk.fit_first_motions(picks, seed=0)
    theirs = pd.read_csv(folder / "northridge_hash_solutions.csv").query("solution == 1")
    apart = sk.mechanisms.kagan_angle(fits, theirs.set_index("event_id").loc[fits["event_id"]])
    assert pd.Series(apart).median() < 4.5
    assert apart.max() < 25
