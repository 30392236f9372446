import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.core.util import get_example_file

from stresskit import relocation, waveforms
from stresskit._geo import LocalFrame

VP, VS = 6.0, 6.0 / 1.73


@pytest.mark.parametrize(("band_hz", "expected"), [(None, -0.014459), ((1, 10), -0.013025)])
def test_obspys_doublet(band_hz, expected):
    """ObsPy corrects the second pick, and widens its window by half the lag range."""
    names = [get_example_file(f"BW.UH1._.EHZ.D.2010.147.{end}.slist.gz") for end in "ab"]
    times = ["2010-05-27T16:24:33.315", "2010-05-27T16:27:30.585"]
    events = pd.DataFrame({"event_id": ["a", "b"], "time": times})
    result = waveforms.differential_times(
        obspy.read(names[0]) + obspy.read(names[1]),
        events,
        events.assign(station="UH1", phase="P"),
        window_s=(-0.1, 0.25),
        band_hz=band_hz,
        max_lag_s=0.1,
    )
    assert -result.table["dt_s"].item() == pytest.approx(expected, abs=0.001)
    assert result.table["coefficient"].item() > 0.9


def test_valais_p_times(outside_data):
    folder = outside_data("waveforms/valais")
    stream, rows = obspy.Stream(), []
    for path in sorted(folder.glob("example/AROL1/*Z.sac")):
        stream += obspy.read(path)
        stats = stream[-1].stats
        rows.append((path.name.split(".")[0], stats.starttime, stats.sac.a))
    events = pd.DataFrame(rows, columns=["event_id", "time", "travel_time_s"])
    picks = events.assign(station="AROL1", phase="P")
    options = {"window_s": (-0.1, 0.9), "band_hz": (1.5, 10)}
    with pytest.warns(UserWarning, match=r"8D\.AROL1\.\.EHZ with 8D\.AROL1\.\.HGZ"):
        table = waveforms.differential_times(stream, events, picks, **options).table
    assert "18" not in {*table["event_id_1"], *table["event_id_2"]}
    for record in stream:  # the reference joins the accelerometer's one event to the others
        record.stats.channel = "EHZ"
    table = waveforms.differential_times(stream, events, picks, **options).table
    ours = {}
    for row in table.itertuples():
        ours[row.event_id_1, row.event_id_2] = row.dt_s
        ours[row.event_id_2, row.event_id_1] = -row.dt_s
    errors = []
    for words in map(str.split, (folder / "hypoDD.cc").read_text().splitlines()):
        if words[0] == "#":
            pair = tuple(words[1:3])
        elif words[3] == "P":
            errors.append(ours[pair] - float(words[1]))
    assert len(errors) == 10
    assert np.abs(errors).max() < 0.010


@pytest.fixture
def scene(wave, trace):
    """Straight rays worked out here, so that no sign is shared with the code under test."""
    random, frame = np.random.default_rng(3), LocalFrame(180.0, 52.0)
    truth = random.uniform(-0.5, 0.5, (12, 3)) + np.array([0, 0, 8])
    bearings, reach = np.radians(np.arange(8) * 45), np.tile([6, 18], 4)
    sites = np.c_[reach * np.sin(bearings), reach * np.cos(bearings), np.zeros(8)]
    origins, clock_errors = 100.0 * np.arange(12), random.normal(0, 0.05, 12)

    def places(points):
        longitude, latitude = frame.to_degrees(points[:, 0], points[:, 1])
        return pd.DataFrame(
            {"longitude": longitude, "latitude": latitude, "depth_km": points[:, 2]}
        )

    traces, picks = [], []
    for s, site in enumerate(sites):
        for phase, speed, channel in ("P", VP, "HHZ"), ("S", VS, "HHN"):
            shape = wave([s, ord(phase)])
            for e, arrival in enumerate(origins + np.linalg.norm(truth - site, axis=1) / speed):
                traces.append(
                    trace(
                        lambda t, shape=shape, arrival=arrival: shape(t - arrival),
                        origins[e],
                        origins[e] + 9,
                        station=f"S{s}",
                        channel=channel,
                        noise=0.02,
                    )
                )
                picks.append(
                    (e + 1, f"S{s}", phase, trace.start + arrival + random.normal(0, 0.03))
                )
    catalog = places(truth + random.normal(0, 0.3, truth.shape)).assign(
        event_id=np.arange(12) + 1, time=[str(trace.start + t) for t in origins + clock_errors]
    )
    return {
        "stream": obspy.Stream(traces),
        "catalog": catalog,
        "picks": pd.DataFrame(picks, columns=["event_id", "station", "phase", "time"]),
        "stations": places(sites).assign(station=[f"S{s}" for s in range(8)]),
        "truth": places(truth).assign(event_id=catalog["event_id"]),
    }


def measure(scene, **options):
    inputs = {name: scene[name] for name in ("stream", "catalog", "picks")}
    return waveforms.differential_times(**{**inputs, **options})


def test_waveforms_lead_to_the_true_positions_and_the_other_sign_does_not(scene):
    def error_m(times):
        model = relocation.VelocityModel([0], [VP], vp_vs=VP / VS)
        result = relocation.relocate(
            scene["catalog"], scene["stations"], model, correlation_times=times
        )
        return relocation.compare_locations(result.catalog, scene["truth"])["distance_m"]

    table = measure(scene).table
    assert len(table) == 66 * 16
    assert error_m(table).max() < 15
    assert error_m(table.assign(dt_s=table["dt_s"] - 2 * table["correction_s"])).median() > 100


def test_listed_pairs_are_measured_once_in_the_catalogues_order(scene):
    everything = measure(scene).table
    pairs = pd.DataFrame({"event_id_1": [5, 2, 2, 7, 3], "event_id_2": [2, 5, 5, 9, 3]})
    listed = measure(scene, pairs=pairs).table
    same = everything.merge(pd.DataFrame({"event_id_1": [2, 7], "event_id_2": [5, 9]}))
    pd.testing.assert_frame_equal(listed, same, atol=1e-5)


def test_the_best_component_wins_and_s_falls_back_on_the_vertical(scene):
    noisy = scene["stream"].select(channel="HHN").copy()
    for number, record in enumerate(noisy):
        record.stats.channel = "HHE"
        record.data += np.random.default_rng(number).normal(0, 1, len(record))
    table = measure(scene, stream=scene["stream"] + noisy).table
    assert len(table) == 66 * 16
    assert set(table["component"][table["phase"] == "S"]) == {"N"}
    east = measure(scene, stream=scene["stream"] + noisy, components={"S": "E"}).table
    assert set(east["component"]) == {"Z", "E"}
    verticals = scene["stream"].select(channel="HHN").copy()
    for record in verticals:
        record.stats.channel = "HHZ"
    only_s = measure(scene, stream=verticals, picks=scene["picks"].query("phase == 'S'")).table
    assert len(only_s) == 66 * 8


def test_everything_left_out_is_counted(scene):
    picks, stream = scene["picks"], scene["stream"]
    stream[0].data[:] = 0
    stream[12].data = np.random.default_rng(0).normal(size=900)
    extra = [picks[:2], picks[:3].assign(event_id=99), picks[:4].assign(station="NONE")]
    result = measure(scene, picks=pd.concat([picks, *extra]))
    assert result.skipped_windows == {
        "duplicate pick": 2,
        "unknown event": 3,
        "no trace": 4,
        "dead": 1,
    }
    assert result.skipped_pairs == {"window skipped": 11, "below threshold": 11}
    assert len(result.table) == 66 * 16 - 22
    assert "517 P and 517 S" in repr(result)
    assert measure(scene, threshold=1, band_hz=None).table.empty


def test_bad_input(scene):
    picks, catalog = scene["picks"], scene["catalog"]
    for options, message in [
        ({"picks": picks.assign(phase="Pn")}, "Row 0: phase is 'Pn'"),
        ({"picks": picks.drop(columns="time")}, "'travel_time_s' or 'time'"),
        ({"picks": picks.astype({"event_id": str})}, r"picks have \['1'"),
        ({"picks": picks.assign(station="X")}, "it holds S0 N"),
        ({"catalog": catalog.assign(event_id=1)}, "different for each event"),
        ({"catalog": catalog.assign(time="01/03/2011")}, "Row 0: time is '01/03/2011'"),
        ({"pairs": pd.DataFrame({"event_id_1": [1], "event_id_2": [77]})}, "event_id_2 is 77"),
        ({"window_s": {"P": (0, 1)}}, "must have 'P' and 'S'"),
        ({"max_lag_s": 20}, "shorter than window_s"),
        ({"components": "Z"}, "must be like"),
    ]:
        with pytest.raises(ValueError, match=message):
            measure(scene, **options)
