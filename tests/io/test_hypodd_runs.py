import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stresskit as sk
from stresskit import relocation as dd
from stresskit.cli import main
from stresskit.io import hypodd

PH2DT = "* stations, then picks\nstation.dat\npicks.pha\n0 200 10 10 8 8 50\n"
VERSION_2 = """\
hypoDD_2
* inputs
dt.cc
dt.ct
event.sel
station.sel
 * outputs
out.loc
out.reloc
out.sta
out.res
out.src
3 3 200
0 8 -999 -999 -999
2 2 0 2
3 0.01 0.005 -9 -9 1 0.5 -9 -9 5 picks lead
4 1 0.5 6 5 0.05 0.02 0.3 8 5
1
0.0 3.0 -9
4.5 6.0 -9
1.73 1.73 -9
0
"""
MODEL_LINES = "1\n0.0 3.0 -9\n4.5 6.0 -9\n1.73 1.73 -9\n"
VERSION_1 = (
    VERSION_2.removeprefix("hypoDD_2\n")
    .replace("0 8 -999 -999 -999\n2 2 0 2", "0 8\n2 2 2")
    .replace(MODEL_LINES, "2 1.73\n0.0 3.0\n4.5 6.0 7.9\n")
)


def columns(path):
    return pd.read_csv(path, sep=r"\s+", header=None)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def scene():
    place = {"longitude": 180.0, "latitude": 51.0}
    stations = dd.simulate_network(10, **place, elevation_m=300, seed=0)
    stations["station"] = "NW." + stations["station"]
    model = dd.VelocityModel([0, 3], [4.5, 6.0])
    return dd.simulate_times(dd.simulate_fault(20, **place, seed=0), stations, model, seed=0)


@pytest.fixture
def folder(tmp_path, scene, monkeypatch):
    """A case after ph2dt, and the working folder."""
    monkeypatch.chdir(tmp_path)
    hypodd.write_phases(scene.catalog, scene.picks, "picks.pha")
    hypodd.write_stations(scene.stations, "station.dat")
    hypodd.write_correlation_times(scene.correlation_times, "dt.cc")
    Path("ph2dt.inp").write_text(PH2DT)
    hypodd.run_ph2dt("ph2dt.inp")
    return tmp_path


def run(text=VERSION_2, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path("hypoDD.inp").write_bytes(text.encode())
    return hypodd.run_hypodd("hypoDD.inp")


def test_longer_ids_and_names_than_hypodd_holds_keep_their_own_columns(folder):
    outputs = ["loc", "reloc", "reloc.001.001", "sta", "res", "src"]
    names = ["event.dat", "event.sel", "station.sel", "dt.ct", *(f"out.{each}" for each in outputs)]
    run()
    short = {name: Path(name).read_text().split() for name in names}
    for name, ids in (
        ("picks.pha", r"(?m)(?<= )(\d+)$"),
        ("dt.cc", r"(?<= )(\d+)(?= )"),
        ("station.dat", "(?!)()"),
    ):
        text = re.sub(ids, r"9876543210987\1", Path(name).read_text())
        Path(name).write_text(text.replace("NW.", "A_VERY_LONG_NAME."))
    hypodd.run_ph2dt("ph2dt.inp")
    assert run().catalog["event_id"].max() == 987654321098720
    for name in names:
        text = Path(name).read_text().replace("A_VERY_LONG_NAME.", "NW.")
        assert text.replace("9876543210987", "").split() == short[name]


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("2 2 0 2", "0 2 0 2", "line 15: ISTART is 0"),
        ("2 2 0 2", "2 2 0 3\n0 -9 -9 -9 -9 -9 -9 -9 -9 0", "line 16: NITER is 0"),
        ("0 8 -999 -999 -999", "0 8", "line 14: of MINDS"),
        (MODEL_LINES, "0\n4 1.73\n0 0 3 3\n0 4.5 5 6\n", "line 20: a layer top is given twice"),
        (MODEL_LINES, "1\n0 3 3\n4.5 4.5 6\n1.73 2*1.73\n", "line 19: a layer top is given twice"),
        ("-9\n0\n", "-9\n-999\n", "line 22: CID is -999"),
        ("-9\n0\n", "-9\n0\nEnd of file\n", "line 23: 'End of file' is taken as a comment"),
        ("out.res\nout.src", "/dev/null\nout.reloc", "line 12: out.reloc is the name of another"),
    ],
)
def test_harmless_quirks_of_a_control_file_change_nothing(folder, old, new, remark):
    expected = run().catalog
    with pytest.warns(UserWarning, match=remark):
        pd.testing.assert_frame_equal(run(VERSION_2, old, new).catalog, expected)
    assert remark in Path("hypoDD.log").read_text()
    assert columns("out.reloc").shape == (20, 24)


@pytest.mark.parametrize(("blank", "idat", "used"), [("dt.cc", 2, "catalog"), ("dt.ct", 1, "corr")])
def test_both_kinds_are_asked_for_but_one_is_named(folder, blank, idat, used):
    expected = run(VERSION_2, "3 3 200", f"{idat} 3 200").catalog
    with pytest.warns(UserWarning, match=f"only the {used}"):
        pd.testing.assert_frame_equal(run(VERSION_2, blank, "").catalog, expected)


def test_vp_vs_does_not_matter_without_s_times(folder):
    expected = run(VERSION_2, "3 3 200", "3 1 200").catalog
    with pytest.warns(UserWarning, match="no S times are used"):
        result = run(VERSION_2, "3 3 200", "3 1 200", "1.73 1.73", "0 0")
    pd.testing.assert_frame_equal(result.catalog, expected)
    with pytest.raises(ValueError, match="vp_vs is"):
        run(VERSION_2, "1.73 1.73", "0 0")


@pytest.mark.parametrize(
    "extra",
    ["{name} 14 25 0", "IDLE 51 180 0\nIDLE 51.1 180 0", "IDLE NaN 999", "code lat lon", "END"],
)
def test_faults_in_stations_that_take_no_part(folder, scene, extra):
    expected = run(VERSION_2, "station.sel", "station.dat").catalog
    name, stations = scene.stations["station"][0], Path("station.dat").read_text()
    Path("station.dat").write_text(f"{extra.format(name=name)}\n{stations}")
    for step in lambda: hypodd.run_ph2dt("ph2dt.inp"), lambda: run(VERSION_2, "n.sel", "n.dat"):
        with pytest.warns(UserWarning, match="station.dat, line .*left out"):
            result = step()
    pd.testing.assert_frame_equal(result.catalog, expected)


@pytest.mark.parametrize(("place", "cause"), [("51.1 180", "listed once"), ("NaN 180", "a number")])
def test_faults_in_stations_that_take_part(folder, scene, place, cause):
    with Path("station.dat").open("a") as file:
        file.write(f"{scene.stations['station'][0]} {place} 0\n")
    for step in lambda: hypodd.run_ph2dt("ph2dt.inp"), lambda: run(VERSION_2, "n.sel", "n.dat"):
        with pytest.raises(ValueError, match=f"station.dat, line 11: .*{cause}"):
            step()


def test_an_impossible_date_and_an_extra_column_move_no_event(folder):
    expected = run().catalog.drop(columns="time")
    first, rest = Path("event.sel").read_text().split("\n", 1)
    Path("event.sel").write_text(f"20010230{first[8:]} ML\n{rest}")
    with pytest.warns(UserWarning, match="2001-02-30 .* carried over|fix is 'ML'"):
        catalog = run().catalog
    assert str(catalog["time"][0].date()) == "2001-03-02"
    pd.testing.assert_frame_equal(catalog.drop(columns="time"), expected)


def test_a_run_that_diverges_fails_and_leaves_earlier_files_whole(folder, scene, capsys):
    run()
    times = scene.correlation_times
    hypodd.write_correlation_times(times.assign(dt_s=1000 * times["dt_s"]), "dt.cc")
    Path("hypoDD.inp").write_text(VERSION_2.replace("3 3 200", "1 3 200"))
    before = contents(folder)
    assert main(["hypodd", "hypoDD.inp"]) == 1
    assert "hypoDD.inp: The relocation diverged" in capsys.readouterr().err
    assert contents(folder) == before


def test_simulated_events_come_back_through_the_command_line(folder, scene, capsys):
    Path("hypoDD.inp").write_text(VERSION_2)
    assert main(["ph2dt", "ph2dt.inp"]) == main(["hypodd", "hypoDD.inp"]) == 0
    assert "20 of 20 events" in capsys.readouterr().out
    relocated = hypodd.read_locations("out.reloc")
    assert dd.compare_locations(relocated, scene.truth)["distance_m"].median() < 15
    assert (relocated["time"] - scene.truth["time"]).dt.total_seconds().std() < 0.005
    widths = {"loc": 18, "reloc": 24, "reloc.001.007": 18, "sta": 12, "res": 9, "src": 17}
    assert {name: columns(f"out.{name}").shape[1] for name in widths} == widths
    assert columns("out.loc")[[4, 5, 6]].mean().abs().max() < 0.1
    assert "No event was lost" in Path("hypoDD.log").read_text()


def test_the_control_file_means_what_the_arguments_mean(folder, scene):
    first = dd.IterationSet(3, correlation=dd.Weighting(p=0.01, s=0.005), damping=5)
    second = dd.IterationSet(
        4,
        correlation=dd.Weighting(max_residual_sigma=6, max_separation_km=5),
        catalog=dd.Weighting(p=0.05, s=0.02, max_residual_s=0.3, max_separation_km=8),
        damping=5,
    )
    expected = dd.relocate(
        hypodd.read_events("event.sel"),
        hypodd.read_stations("station.sel"),
        scene.model,
        catalog_times=hypodd.read_catalog_times("dt.ct"),
        correlation_times=hypodd.read_correlation_times("dt.cc"),
        schedule=[first, second],
    )
    with_tabs = VERSION_2.replace(" * o", "* o").replace(" ", "\t").replace("\n", "\r\n")
    for text in VERSION_2, VERSION_1, with_tabs:
        pd.testing.assert_frame_equal(run(text).catalog, expected.catalog)
    hypodd.write_locations(expected, "again.reloc")
    assert Path("again.reloc").read_text() == Path("out.reloc").read_text()


def test_choices_of_data_and_events(folder):
    result = run(
        VERSION_2 + "1 2 3 4 5 6 7 8\n9 10\n", "3 3 200", "2 1 200", "dt.cc", "", "0 8 -", "9 4 -"
    )
    assert result.catalog["event_id"].tolist() == list(range(1, 11))
    assert set(zip(result.residuals["kind"], result.residuals["phase"], strict=True)) == {
        ("catalog", "P")
    }
    Path("events.select").write_text("2\n4\n6\n")
    assert hypodd.run_ph2dt("ph2dt.inp").catalog["event_id"].tolist() == [2, 4, 6]
    assert (len(columns("event.dat")), len(columns("event.sel"))) == (20, 3)


def test_names_with_blanks_and_remarks(folder):
    Path("my runs").mkdir()
    Path("dt.ct").rename("my picks.ct")
    changes = [
        "dt.ct",
        "my picks.ct",
        "out.loc",
        "my runs/a.loc",
        "out.sta",
        '"b c.sta" ! stations',
    ]
    run(VERSION_2, *changes, "dt.cc", "dt.cc  from correlation", "out.res", "d.res residuals")
    assert all(Path(name).is_file() for name in ["my runs/a.loc", "b c.sta", "d.res"])


def test_an_empty_dt_cc_leaves_the_picks(folder):
    Path("dt.cc").write_text("")
    assert len(run().catalog) == 20
    assert set(columns("out.reloc")[21]) == {-9}


def test_a_blank_name_means_no_file(folder):
    run(VERSION_2, "out.sta\nout.res\nout.src", "\n\n")
    assert [path.name for path in sorted(folder.glob("out.???"))] == ["out.loc"]


def test_stations_below_sea_level_keep_their_depth_only_for_straight_rays(folder, scene):
    hypodd.write_stations(scene.stations.assign(elevation_m=-500), "station.sel")
    with pytest.warns(UserWarning, match="10 stations below sea level are put at 0 m"):
        assert set(run().stations["elevation_m"]) == {0}
    assert "Warning: 10 stations" in Path("hypoDD.log").read_text()
    result = run(VERSION_2, MODEL_LINES, "5\n0 3 -9\n5.5 6 -9\n1.73 1.73 -9\n")
    rays = columns("out.src")
    depth = result.catalog.set_index("event_id")["depth_km"][rays[0]].to_numpy()
    assert_allclose(rays[9], np.hypot(rays[5], depth - 0.5) / 5.5, atol=1e-4)


def test_names_count_from_the_working_folder_or_the_control_files(folder, monkeypatch):
    (folder / "settings").mkdir()
    (folder / "settings/a.inp").write_text(VERSION_2)
    hypodd.run_hypodd("settings/a.inp")
    assert (folder / "out.reloc").exists()
    (folder / "b.inp").write_text(VERSION_2.replace("out.reloc", "b.reloc"))
    monkeypatch.chdir(folder / "settings")
    hypodd.run_hypodd(folder / "b.inp")
    assert (folder / "b.reloc").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 3 200", "3 3", "line 13: expected IDAT IPHA DIST, but DIST is not a number"),
        ("3 3 200", "3 4 200", "line 13: IPHA is 4; it must be 1 or 2 or 3"),
        ("3 3 200", "0 3 200", "line 13: IDAT 0 .* is not supported"),
        ("2 2 0 2", "2 2 0 3", "line 18: expected NITER"),
        ("4 1 0.5 6", "4.5 1 0.5 6", "line 17: NITER is 4.5"),
        (MODEL_LINES, "9\nvel3D.dat\n", r"line 18: IMOD 9 \(a 3-D model\) is not supported"),
        (MODEL_LINES, "4\nmodels\n", r"line 18: IMOD 4 \(per-station 1-D models\) is not"),
        ("4.5 6.0 -9", "4.5 -9", "line 20: expected 2 P speeds, but found 1"),
        ("4.5 6.0 -9", "4500 6000 -9", "line 20: vp_km_s is"),
        ("0.0 3.0 -9", "0.0 -3.0 -9", "line 19: top_km is"),
        ("1.73 1.73 -9\n0\n", "", "line 20: the file ends before the ratios"),
        ("dt.ct", "missing.ct", "line 4: there is no file .*missing.ct"),
        ("dt.cc\ndt.ct", "\n", "line 3: IDAT asks for correlation times"),
        ("2 2 0 2\n3", "2 2 0 1\n0", "line 16: NITER is 0 in every set"),
        ("out.res", "nowhere/out.res", "line 11: there is no folder"),
        ("out.sta", "station.sel", "line 10: writing station.sel would overwrite an input"),
        ("0 8 -999", "0 800 -999", "line 14: No event selected: .*too few links: 20"),
        ("3 3 200", "3 3 0.1", "line 13: No event selected: .*stations out of range: 20"),
        ("-9\n0\n", "-9\n7\n", "line 22: No event selected: .*cluster not chosen: 20"),
        ("-9\n0\n", "-9\n0\n77 78\n", "line 23: No event selected: none of the ids"),
        ("0.01 0.005 -9 -9 1 0.5", "0 0 -9 -9 -9 -9", "line 16: No event selected: .*zero weight"),
    ],
)  # fmt: skip
def test_errors_name_the_file_the_line_and_the_cause(folder, old, new, message):
    with pytest.raises((ValueError, FileNotFoundError), match=f"hypoDD.inp, {message}"):
        run(VERSION_2, old, new)
    assert not list(folder.glob("out.*"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8 8 50", "8 80 500", "line 4: No event selected: 0 of 20 events have 80 or more picks"),
        ("200 10", "200 0.001", "line 4: No event selected: no two events within 0.001 km"),
        ("8 8 50", "8 8", "line 4: .* MAXOBS is not a number"),
        ("picks.pha", "missing.pha", "line 3: there is no file"),
        ("station.dat", "station.sel", "line 2: station.sel would be overwritten"),
    ],
)
def test_errors_of_ph2dt(folder, old, new, message):
    Path("ph2dt.inp").write_text(PH2DT.replace(old, new))
    before = contents(folder)
    with pytest.raises((ValueError, FileNotFoundError), match=f"ph2dt.inp, {message}"):
        hypodd.run_ph2dt("ph2dt.inp")
    assert contents(folder) == before


def test_a_missing_control_file(tmp_path, capsys):
    assert main(["hypodd", str(tmp_path / "none.inp")]) != 0
    assert "There is no control file" in capsys.readouterr().err


def test_a_run_that_fails_while_writing_leaves_every_earlier_file_whole(folder, monkeypatch):
    run()
    Path("hypoDD.inp").write_text(VERSION_2.replace("3 3 200", "2 1 200"))
    before = contents(folder)

    def full_disk(*_):
        yield b"half a file"
        raise OSError("No space left on device")

    monkeypatch.setattr("stresskit.io.hypodd._results.ray_lines", full_disk)
    with pytest.raises(OSError, match="No space"):
        hypodd.run_hypodd("hypoDD.inp")
    assert contents(folder) == before


@pytest.fixture
def real_case(outside_data, tmp_path, monkeypatch):
    """Runs ph2dt on a copy of a case, and gives the folder of hypoDD's own results."""

    def prepare(name):
        source = outside_data(f"hypodd/{name}/expected").parent
        for path in filter(Path.is_file, source.iterdir()):
            shutil.copyfile(path, tmp_path / path.name)
        monkeypatch.chdir(tmp_path)
        hypodd.run_ph2dt("ph2dt.inp")
        assert (
            columns("event.sel")
            .drop(columns=1)
            .equals(columns(source / "expected/event.sel").drop(columns=1))
        )
        return source / "expected"

    return prepare


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize(
    ("name", "rms_ms"), [("hayward", [82, 88, 28, 4.6]), ("calaveras", [60, 49, 27, 4.6])]
)
def test_hayward_and_calaveras_match_ph2dt_and_hypodd(real_case, name, rms_ms):
    expected = real_case(name)
    ours, theirs = map(hypodd.read_catalog_times, ["dt.ct", expected / "dt.ct.gz"])
    common = len(ours.merge(theirs))
    assert common >= 0.99 * len(theirs)
    assert len(ours) - common <= 0.01 * len(theirs)
    assert columns("station.sel")[0].equals(columns(expected / "station.sel")[0])

    history = hypodd.run_hypodd("hypoDD.inp").history
    ours, theirs = map(hypodd.read_locations, ["hypoDD.reloc", expected / "hypoDD.reloc"])
    assert ours["event_id"].equals(theirs["event_id"])
    apart = dd.compare_locations(ours, theirs)["distance_m"]
    assert apart.median() <= 25
    assert apart.quantile(0.95) <= 60
    rms = 1000 * history[["catalog_rms_s", "correlation_rms_s"]].iloc[[0, -1]]
    assert_allclose(rms.to_numpy().ravel(), rms_ms, rtol=0.05)
    assert hypodd.run_hypodd("hypoDD.inp.v1").lost.empty


@pytest.mark.filterwarnings("ignore:Left out")
def test_every_column_of_haywards_files(real_case):
    expected = real_case("hayward")
    hypodd.run_hypodd("hypoDD.inp")
    # Seconds differ by up to 0.02: ph2dt cuts 38.09 to 38.08, and hypoDD rounds to 0.01.
    place = [0, 1e-5, 1e-5, 0.002, 2, 2, 2, 0.3, 0.3, 0.5, 0, 0, 0, 0, 0, 0.021, 0]
    tolerances = {
        "loc": [*place, 0],
        "reloc.001.001": [*place, 0],
        "reloc": [*place, 2, 2, 2, 2, 0.0011, 0.0011, 0],
        "sta": [0, 2e-4, 2e-4, 0, 0, 2, 2, 2, 2, 2e-3, 2e-3, 0],
        "src": [0, 2e-4, 2e-4, 0, 0, 0.02, 0.3, 90, 90, 0.005, 0.008],
    }
    for name, limits in tolerances.items():
        ours, theirs = columns(f"hypoDD.{name}"), columns(expected / f"hypoDD.{name}")
        for column, limit in enumerate(limits):
            options = {"atol": limit, "rtol": 0, "check_exact": False, "obj": f"{name} {column}"}
            pd.testing.assert_series_equal(ours[column], theirs[column], **options)

    # Our rays start from the final positions; at a crossover one may be of the other kind.
    angles_and_slowness = [7, 8, *range(11, 17)]
    apart = (ours[angles_and_slowness] - theirs[angles_and_slowness]).abs().quantile(0.995)
    assert (apart < [0.3, 0.3, *[0.002] * 6]).all()

    # A few times lie so near a cut-off that rounding decides their fate.
    ours, theirs = columns("hypoDD.res"), columns(expected / "hypoDD.res.gz")
    both = ours.merge(theirs, on=[0, 2, 3, 4])
    assert len(both) > 0.998 * max(len(ours), len(theirs))
    for column, limit in {1: 2e-6, 5: 0, 6: 0.3, 7: 0.02, 8: 2}.items():
        assert_allclose(both[f"{column}_x"], both[f"{column}_y"], atol=limit)


def test_puna_matches_hypodd(real_case):
    theirs = hypodd.read_locations(real_case("puna") / "hypodd_puna_v5.reloc")
    with pytest.warns(UserWarning, match="poorly determined"):
        result = hypodd.run_hypodd("hypoDD.inp")
    ours = hypodd.read_locations("hypodd_puna_v5.reloc")
    listed = Path("hypoDD.log").read_text().split("Poorly determined events:")[1].split()
    assert len(listed) == result.catalog["poorly_determined"].sum() < 0.05 * len(ours)
    assert len(ours) == pytest.approx(len(theirs), rel=0.02)
    assert dd.compare_locations(ours, theirs)["distance_m"].median() <= 100
    assert len(result.lost) == 2493 - len(ours)
    assert Path("hypoDD.log").read_text().count(" air quake ") > 100


@pytest.mark.filterwarnings("ignore:Left out")
def test_the_calaveras_data_set(outside_data):
    outside_data("hypodd/calaveras/expected")
    case = sk.datasets.calaveras()
    times = dd.pair_events(case.catalog, case.stations, case.picks, **case.pair_options)
    tables = {"catalog_times": times, "correlation_times": case.correlation_times}
    result = dd.relocate(case.catalog, case.stations, case.model, **tables, **case.relocate_options)
    assert dd.compare_locations(result.catalog, case.reference)["distance_m"].median() <= 25
    assert "308, from 1984" in repr(case)
