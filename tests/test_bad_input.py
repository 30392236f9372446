"""Input that is merely odd works, and input that is absurd is refused at once."""

import bz2
import datetime
import io
import tracemalloc

import pandas as pd
import pytest

import stresskit as sk
from stresskit._optional import require
from stresskit.datasets import _download
from stresskit.io import hypodd

FORMULA = r"$\frac$"


@pytest.fixture
def catalog():
    return sk.datasets.western_washington().head(24)


@pytest.mark.parametrize("stray", ["KN1048576", "XFD9", "D9000"])
def test_a_stray_cell_costs_a_workbook_little(tmp_path, stray):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["strike", "dip", "rake"], [10, 45, 90], [200, 50, 80]]:
        book.active.append(row)
    book.active[stray] = "note"
    book.save(tmp_path / "stray.xlsx")
    tracemalloc.start()
    try:
        with pytest.warns(UserWarning, match=f"row {book.active[stray].row}"):
            read = sk.read_catalog(tmp_path / "stray.xlsx", on_error="skip")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert read["strike"].tolist() == [10, 200]
    assert peak < 50e6


@pytest.mark.parametrize("separator", [",", "\t", " ", ";"])
@pytest.mark.parametrize("header", [True, False])
def test_too_many_columns_are_refused(separator, header):
    table = pd.DataFrame([[10, 20, 30, 40] * 5000] * 3).add_prefix("c")
    text = table.to_csv(sep=separator, header=header, index=False)
    with pytest.raises(ValueError, match="more than 2,000 columns"):
        sk.read_catalog(io.StringIO(text))


def test_a_long_remark_is_one_column():
    remark = "word " * 3000
    for cell in (f'"{remark}, and more"', remark):
        text = f"# {remark}\nstrike,dip,rake,remark\n10,45,90,{cell}\n"
        assert sk.read_catalog(io.StringIO(text)).shape == (1, 4)


@pytest.mark.parametrize(
    "call",
    [
        lambda events: sk.invert(events, bootstrap=10**9),
        lambda events: sk.invert_linear(events, bootstrap=10**9),
        lambda events: sk.segment(events, along="depth_km", permutations=10**9),
        lambda events: sk.partition(events, permutations=10**9),
        lambda events: sk.segmentation.random_subsets(events, 10, repeats=10**9),
        lambda events: sk.seismicity.fit_plane(events, bootstrap=10**400),
    ],
)
def test_absurd_numbers_of_repeats_are_refused(catalog, call):
    with pytest.raises(ValueError, match="1,000,000"):
        call(catalog)


def test_a_grid_too_large_for_memory_is_refused(catalog):
    with pytest.raises(ValueError, match="the limit is 100,000,000"):
        sk.invert(catalog, step=1, R=[step / 100 for step in range(101)])


def test_two_digit_years_mean_the_same_on_any_day():
    years = {"00": 2000, "49": 2049, "50": 1950, "99": 1999}
    text = "date,strike,dip,rake\n" + "".join(f"25/12/{year},10,45,90\n" for year in years)
    read = sk.read_catalog(io.StringIO(text), date_order="dmy")
    assert read["time"].dt.date.tolist() == [datetime.date(y, 12, 25) for y in years.values()]


def test_dollar_signs_in_users_text_are_not_formulas(catalog):
    numbered = catalog.assign(**{FORMULA: catalog["depth_km"]})
    stress = sk.StressTensor((0, 0), (90, 0), 0.5)
    fit = sk.seismicity.fit_plane(catalog, bootstrap=0)
    for ax in [
        sk.plot.epicenters(numbered, color=FORMULA),
        sk.plot.epicenters(catalog.assign(**{FORMULA: FORMULA}), color=FORMULA),
        sk.plot.cumulative_misfit(sk.cumulative_misfit(numbered, {FORMULA: stress}, FORMULA)),
        sk.plot.moving_window(sk.moving_window(numbered, 20, along=FORMULA)),
        sk.plot.seismicity.planes({FORMULA: fit}),
    ]:
        ax.figure.canvas.draw()
        assert any("frac" in text.get_text() for text in ax.figure.findobj(type(ax.title))), ax


@pytest.mark.parametrize("level", [1, 5, 9])
def test_bzip2_at_any_level(level):
    packed = bz2.compress(b"strike,dip,rake\n10,45,90\n", level)
    assert sk.read_catalog(io.BytesIO(packed)).to_numpy().tolist() == [[10, 45, 90]]


@pytest.mark.parametrize("lacking", [["time"], ["longitude", "latitude"], []])
def test_quakeml_of_a_partial_origin_is_valid_and_loses_nothing(catalog, tmp_path, lacking):
    quakeml = pytest.importorskip("obspy.io.quakeml.core")
    given = catalog[["time", "longitude", "latitude", "depth_km", "strike", "dip", "rake"]].head(3)
    given = given.astype({"time": "datetime64[us, UTC]"}).drop(columns=lacking)
    given.loc[given.index[1], given.columns[0]] = None
    sk.write_catalog(given, tmp_path / "events.xml")
    assert quakeml._validate(str(tmp_path / "events.xml"))
    read = sk.read_catalog(tmp_path / "events.xml")
    pd.testing.assert_frame_equal(read[given.columns], given, check_dtype=False)


def test_a_tuple_as_a_name_is_saved(catalog, tmp_path):
    catalog[("error", ("strike", 1))] = 5.0
    result = sk.invert_linear(catalog.rename_axis([("row", 0)]), bootstrap=0)
    sk.save_result(result, tmp_path / "result.json")
    pd.testing.assert_frame_equal(sk.load_result(tmp_path / "result.json").catalog, result.catalog)


def test_names_that_hypodd_would_cut_short_are_refused(tmp_path):
    path = tmp_path / "file"
    stations = sk.relocation.simulate_network(3, seed=0)
    hypodd.write_stations(stations.assign(station=["A", "B", "SEVENCH"]), path)
    hypodd.write_events(sk.relocation.simulate_fault(2, first_id=999_999_998, seed=0), path)
    with pytest.raises(ValueError, match=r"'EIGHTCHR'.*7 characters"):
        hypodd.write_stations(stations.assign(station=["A", "B", "EIGHTCHR"]), path)
    with pytest.raises(ValueError, match=r"1000000000.*9 digits"):
        hypodd.write_events(sk.relocation.simulate_fault(2, first_id=999_999_999, seed=0), path)
    pair = {"event_id_1": [1], "event_id_2": [10**9], "station": "A", "phase": "P", "dt_s": 0.1}
    with pytest.raises(ValueError, match="event_id_2"):
        hypodd.write_correlation_times(pd.DataFrame(pair), path)
    assert len(hypodd.read_events(path)) == 2


def test_offline_a_file_with_a_wrong_hash_is_not_downloaded_again(tmp_path, monkeypatch):
    monkeypatch.setattr(_download, "download_folder", lambda: tmp_path)
    monkeypatch.setattr("pooch.retrieve", lambda *_, **__: pytest.fail("It tried to download"))
    (tmp_path / "data.txt").write_bytes(b"abc")
    right = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert _download.download("unused", "data.txt", right) == tmp_path / "data.txt"
    with pytest.raises(sk.datasets.DataUnavailableError, match="wrong hash"):
        _download.download("unused", "data.txt", "0" * 64)
    assert (tmp_path / "data.txt").read_bytes() == b"abc"


@pytest.mark.parametrize("code", ["import a_missing_dependency", "raise ValueError('old dtype')"])
def test_an_extra_that_is_installed_but_broken_shows_its_own_error(tmp_path, monkeypatch, code):
    (tmp_path / "broken_extra.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match=r"installed but fails.*(a_missing_dependency|old dtype)"):
        require("broken_extra", "Sampling")
