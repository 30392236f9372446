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
