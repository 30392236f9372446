"""The same three invented events in every format, each format's quirks, and real samples."""

import gzip
import io
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.mechanisms import kagan_angle, normal_and_slip

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SAMPLES = Path(__file__).parent / "catalogs"
TRUTH = pd.read_csv(SAMPLES / "three.csv", parse_dates=["time"])
PLACE = ["longitude", "latitude", "depth_km", "magnitude"]
PLANE = ["strike", "dip", "rake"]
FORMATS = {
    "three.csv": "table",
    "three.ndk": "ndk",
    "CMTSOLUTION": "cmtsolution",
    "aki.meca": "meca-a",
    "planes.meca": "meca-c",
    "tensor.meca": "meca-m",
    "fnet.txt": "fnet",
    "three.fpfit": "fpfit",
    "three.hash": "hash",
    "skhash.txt": "skhash",
    "three.fmsi": "fmsi",
}


def text_of(name):
    return (SAMPLES / name).read_text()


def read(text, **options):
    return sk.read_catalog(io.StringIO(text), **options)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_recognised_without_its_name(name):
    catalog = read(text_of(name))
    assert kagan_angle(catalog, TRUTH).max() < 0.1
    if name != "three.fmsi":
        np.testing.assert_allclose(catalog[PLACE], TRUTH[PLACE], atol=0.006)
    if name not in ("aki.meca", "tensor.meca", "three.fmsi"):
        assert catalog["time"].tolist() == TRUTH["time"].tolist()
    if name not in ("fnet.txt", "three.fpfit", "three.fmsi"):
        assert catalog["event_id"].tolist() == ["E1", "E2", "E3"]
    if name not in ("CMTSOLUTION", "tensor.meca"):
        np.testing.assert_allclose(catalog[PLANE], TRUTH[PLANE], atol=0.01)
    pd.testing.assert_frame_equal(catalog, sk.read_catalog(SAMPLES / name, format=FORMATS[name]))


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_as_people_save_it(name):
    text = "My events of 2004\n# a note\n\n" + text_of(name).replace(" -", " −") + "\n\n"
    saved = gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))
    pd.testing.assert_frame_equal(sk.read_catalog(io.BytesIO(saved)), read(text_of(name)))


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "three.csv"])
def test_the_wrong_format_is_an_error(name):
    with pytest.raises(ValueError, match=r"three\.(csv|ndk)"):
        sk.read_catalog(
            SAMPLES / ("three.ndk" if name == "skhash.txt" else "three.csv"), format=FORMATS[name]
        )


def test_ndk_with_a_sixtieth_second_a_negative_depth_and_fields_that_run_together():
    lines = text_of("three.ndk").splitlines()
    lines[5] = lines[5].replace("23:59:57.0", "23:59:60.0").replace(" 139.6", "  -1.5")
    lines[7] = "CENTROID:    -12.010.1 -20.4510.01 -170.2410.01  -2.5100.4 FREE S-20200101000000"
    tenfold = [10 * float(value) for value in lines[8].split()[1::2]]
    lines[8] = "21" + "".join(f"{value:7.3f}10.500" for value in tenfold)
    event = read("\n".join(lines)).iloc[1]
    assert event["time"] == pd.Timestamp("2011-12-31 23:59:48", tz="UTC")
    assert event[["latitude", "longitude", "depth_km"]].tolist() == [-20.45, -170.24, -2.5]
    assert event["hypocenter_depth_km"] == -1.5
    assert event["mrr"] == pytest.approx(read(text_of("three.ndk"))["mrr"][1])


@pytest.mark.parametrize("lost", range(5, 10))
def test_an_ndk_event_that_lost_a_line_does_not_spoil_its_neighbours(lost):
    lines = text_of("three.ndk").splitlines()
    text = "\n".join(lines[:lost] + lines[lost + 1 :])
    with pytest.raises(ValueError, match=r"line 6: .* five whole lines"):
        read(text)
    with pytest.warns(UserWarning, match="skipped 1 bad row of 3"):
        assert read(text, on_error="skip")["event_id"].tolist() == ["E1", "E3"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("three.ndk", " 249 30", " 249 XX", "line 10: dip is 'XX'"),
        ("CMTSOLUTION", "depth:         134.6000\n", "", "line 14: .* no line 'depth'"),
        ("aki.meca", "249 30", "249", "line 2: .* not a line like the others"),
        ("three.fpfit", "339 30", "339 3O", "line 2: dip is '3O'"),
        ("three.hash", " 249  30", " 249", "line 2: .* not a line of HASH"),
        ("three.fmsi", "   3  1", "   4  1", "counts 4 events; 3 follow"),
        ("three.fmsi", "   2\n", "   0\n", "line 3: Q is '0'"),
        ("three.fmsi", "249.000", "149.000", "line 3: the planes .* not 90°"),
    ],
)
def test_a_bad_value_is_named_with_its_line(name, old, new, message):
    assert old in text_of(name)
    with pytest.raises(ValueError, match=message):
        read(text_of(name).replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("three.ndk", " -20.45 0.01", " -2x.45 0.01", "line 8: latitude is '-2x.45'"),
        ("three.ndk", "-1.480", "-1.4x0", "line 9: mrr is '-1.4x0'"),
        ("CMTSOLUTION", "134.6000", "deep", "line 20: depth_km is 'deep'"),
        ("fnet.txt", "-20.45", "-120.45", "line 4: latitude is '-120.45'"),
    ],
)
def test_a_bad_value_that_is_not_needed_is_named_and_left_blank(name, old, new, message):
    with pytest.warns(UserWarning, match=message):
        catalog = read(text_of(name).replace(old, new))
    assert catalog.isna().sum(axis=1).tolist() == [0, 1, 0]
    assert kagan_angle(catalog, TRUTH).max() < 0.1


def test_a_cmtsolution_that_is_cut_within_its_last_number():
    with pytest.raises(ValueError, match="cut short"):
        read(text_of("CMTSOLUTION")[:-2])


def test_fmsi_weights_and_known_planes():
    catalog = read(text_of("three.fmsi"))
    assert catalog["weight"].tolist() == [1, 2, 3]
    assert catalog["fault_known"].tolist() == [True, False, False]


def test_fmsi_sense_of_horizontal_slip_is_the_limit_of_oblique_slip():
    exact, near = read("2 0\n85 70 175 90 1\n85 70 175.2 89.4 1\n")["rake"]
    assert exact == pytest.approx(near, abs=1)


def test_fpfit_with_two_digit_years_and_a_second_solution():
    lines = [line[2:] for line in text_of("three.fpfit").splitlines()]
    lines.append(lines[2][:128] + "*" + lines[2][129:])
    catalog = read("\n".join(lines), solutions="all")
    assert catalog["time"].dt.year.tolist() == [2004, 2011, 2012, 2012]
    assert catalog["solution"].tolist() == [1, 1, 1, 2]


def test_msatsi_is_recognised_aloud_and_holds_dip_direction():
    with pytest.warns(UserWarning, match='dip direction.*format="msatsi"'):
        catalog = sk.read_catalog(SAMPLES / "three.msatsi")
    np.testing.assert_array_equal(catalog[PLANE], TRUTH[PLANE])
    in_4d = read(text_of("three.msatsi").replace("0 0 ", "0 1 2 3 "), format="msatsi")
    assert in_4d.iloc[0].tolist() == [0, 1, 2, 3, 22, 63, 91]


def test_meca_variants():
    plain = read("142.86, 38.1, 23.5, 22, 63, 91, 5.5\n")
    assert plain.iloc[0].tolist() == [142.86, 38.1, 23.5, 22, 63, 91, 5.5]
    titled = read("# lon lat depth strike dip rake mag\n> arc\n10 20 5 22 63 91 5.5 0 0 Mt. Fuji\n")
    assert titled.loc[0, "event_id"] == "Mt. Fuji"
    numbered = read("10 20 5 22 63 91 5.5 0 0 25\n11 20 5 220 33 -9 5.5 0 0 26\n")
    assert numbered["event_id"].tolist() == [25, 26]


def test_meca_that_fits_two_conventions_asks():
    with pytest.raises(ValueError, match='format="meca-a"'):
        read("10 20 5 3 2 1 1 0 0 24\n")


def test_a_header_that_says_dip_direction_is_never_read_as_meca():
    with pytest.raises(ValueError, match="has 9 values, not 7"):
        read("# lon lat depth dipdir dip rake mag\n10 20 5 112 63 91 5.5 0 0\n")


def test_fnet_in_japanese_time_and_with_events_missing():
    text = text_of("fnet.txt").replace("(UT)", "(JST)").replace("Number: 3", "Number: 4")
    with pytest.warns(UserWarning, match="announces 4 events"):
        assert (TRUTH["time"] - read(text)["time"] == pd.Timedelta(hours=9)).all()


class TestRealSamples:
    @pytest.mark.parametrize(
        "name",
        [
            "gcmt_multiple.ndk",
            "gcmt_C200604092050A.ndk",
            "gcmt_C200604092050A.quakeml",
            "CMTSOLUTION_multiple",
            "fnet_catalog.txt",
        ],
    )
    def test_agree_with_obspy(self, outside_data, name):
        import obspy

        path = outside_data(f"formats/{name}")
        events = obspy.read_events(str(path))
        if (
            name == "fnet_catalog.txt"
        ):  # ObsPy's tensor contradicts the file's planes; ours does not
            events[0].focal_mechanisms[0].moment_tensor = None
        ours, theirs = sk.read_catalog(path), sk.read_catalog(events)
        np.testing.assert_allclose(ours[PLACE], theirs[PLACE], atol=0.011)
        assert ours["time"].tolist() == theirs["time"].tolist()
        assert kagan_angle(ours, theirs).max() < 1e-6

    @pytest.mark.parametrize(
        ("name", "count", "first"),
        [
            ("GeoNet_CMT_solutions.csv", 3691, (213, 56, 98)),
            ("argentina_chile_psmeca_Sc.gmt", 432, (194, 34, 96)),
            ("socal_psmeca_Sa.aki", 854, (308, 72, -169)),
            ("ncal_fpfit_summary.dat", 137, (70, 60, -150)),
            ("zmap_tmp.fmsi", 36, (95, 85, 10)),
            ("hash_example1.out", 25, (254, 60, 46)),
            ("skhash_hash1_out.txt", 26, (282, 42.7, 74.3)),
            ("socal_2011.csv", 298, (327, 35, 176)),
            ("msatsi_0d.txt", 150, (85, 65, 40)),
        ],
    )
    def test_have_every_row(self, outside_data, name, count, first):
        with pytest.warns(UserWarning, match="MSATSI") if "msatsi" in name else nullcontext():
            catalog = sk.read_catalog(outside_data(f"formats/{name}"), solutions="all")
        assert len(catalog) == count
        assert catalog.notna().all(axis=None)
        np.testing.assert_allclose(catalog.loc[0, PLANE].astype(float), first, atol=0.01)

    def test_geonets_planes_tensor_and_axes_give_one_mechanism(self, outside_data):
        path = outside_data("formats/GeoNet_CMT_solutions.csv")
        table, catalog = pd.read_csv(path), sk.read_catalog(path)
        for columns in (r"^M[xyz]{2}$", "^[PT](az|pl)$", "(strike|dip|rake)2"):
            # Some of GeoNet's tensors have a large trace.
            with pytest.warns(UserWarning, match="isotropic") if "M" in columns else nullcontext():
                other = sk.read_catalog(table.filter(regex=columns), frame="ned")
            assert np.percentile(kagan_angle(catalog, other), 99) < 2
        assert catalog["magnitude"].equals(table["Mw"])
        assert catalog["time"].dt.strftime("%Y%m%d%H%M%S").astype(int).equals(table["Date"])

    def test_japans_tensors_hold_the_tohoku_thrust(self, outside_data):
        catalog = sk.read_catalog(outside_data("formats/japan_psmeca_Sm.dat"))
        tohoku = catalog.loc[[catalog["magnitude"].idxmax()]]
        assert tohoku["magnitude"].item() == pytest.approx(9.1, abs=0.05)
        assert kagan_angle(tohoku, (203, 10, 88)) < 2

    def test_fpfit_gives_california_its_north_south_compression(self, outside_data):
        catalog = sk.read_catalog(outside_data("formats/ncal_fpfit_summary.dat"), solutions="all")
        assert catalog["longitude"].between(-126, -116).all()
        normal, slip = normal_and_slip(*catalog[PLANE].to_numpy().T)
        north, east, _ = np.mean((normal - slip) ** 2, axis=0)
        assert north > 1.5 * east

    def test_hash_agrees_with_its_table(self, outside_data):
        ours = sk.read_catalog(outside_data("formats/hash_example1.out"), solutions="all")
        table = sk.read_catalog(
            outside_data("first_motions/northridge_hash_solutions.csv"), solutions="all"
        )
        shared = ["event_id", "time", "solution", "quality", *PLACE, *PLANE]
        pd.testing.assert_frame_equal(ours[shared], table[shared])
