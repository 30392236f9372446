"""Writing and reading back, and seeded damage to every format."""

import csv
import gzip
import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.mechanisms import kagan_angle

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SAMPLES = Path(__file__).parent / "catalogs"
PLANE = ["strike", "dip", "rake"]
PLACE = ["longitude", "latitude", "depth_km", "magnitude"]
TEXTS = [
    *[
        "=1+1",
        "+A1",
        "-2+3",
        "@SUM(A1)",
        "\t=1",
        " =1",
        "'=1",
        "''-",
        "'tis",
        "#7",
        "%",
        "007",
        "1e5",
    ],
    *[
        "NA",
        "True",
        "a,b",
        'say "x"',
        "a;b\tc",
        "two\nlines",
        "two\n#lines",
        " padded ",
        "<b>&",
        "Ōita",
    ],
]


def random_catalog(seed, count=30):
    random = np.random.default_rng(seed)
    uniform = lambda low, high: random.uniform(low, high, count)  # noqa: E731
    awkward = random.random(count) < 0.4
    return pd.DataFrame(
        {
            "event_id": np.arange(count) if seed % 2 else [f"e{n}" for n in range(count)],
            "time": pd.to_datetime(uniform(-2e15, 2e15).astype("M8[us]"), utc=True),
            "longitude": uniform(-180, 360),
            "latitude": uniform(-90, 90),
            "depth_km": uniform(-3, 700),
            "magnitude": uniform(-1, 9),
            "strike": np.where(awkward, random.choice([0, 90, 180], count), uniform(0, 360)),
            "dip": np.where(awkward, random.choice([0, 45, 90], count), uniform(0, 90)),
            "rake": np.where(awkward, random.choice([-90, 0, 90, 180], count), uniform(-180, 180)),
            "weight": uniform(0.1, 4),
            "fault_known": random.random(count) < 0.3,
        }
    )


def round_trip(catalog, path):
    sk.write_catalog(catalog, path)
    return sk.read_catalog(path)


@pytest.mark.parametrize("seed", range(12))
def test_csv_is_the_identity(seed, tmp_path):
    random = np.random.default_rng(seed)
    catalog = random_catalog(seed, count=1 + 3 * seed)
    catalog[TEXTS[seed].strip()] = random.integers(-5, 5, len(catalog))
    catalog["note"] = random.choice(TEXTS, len(catalog))
    for column in ("note", "time", "depth_km"):
        catalog[column] = catalog[column].mask(
            (random.random(len(catalog)) < 0.2) & (catalog.index > 0)
        )
    catalog = catalog[random.permutation(catalog.columns)]
    back = round_trip(catalog, tmp_path / ("a.csv.gz" if seed % 3 else "a.CSV"))
    pd.testing.assert_frame_equal(back, catalog, check_exact=True)


@pytest.mark.parametrize("text", [*TEXTS, "12"])
def test_text_stays_text_and_is_never_a_formula(text, tmp_path):
    catalog = pd.DataFrame({"event_id": [text], "strike": 1.0, "dip": 2.0, "rake": -3.0, "x": text})
    pd.testing.assert_frame_equal(round_trip(catalog, tmp_path / "a.csv"), catalog)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        _, row = csv.reader(file)
    assert not row[0].lstrip(" ").startswith(tuple("=+-@\t\r"))
    assert row[3] == "-3.0"


def test_empty_text_is_not_a_blank(tmp_path):
    catalog = random_catalog(0, count=2).assign(flag="", note=["", "x"])
    pd.testing.assert_frame_equal(round_trip(catalog, tmp_path / "a.csv"), catalog)


@pytest.mark.parametrize("seed", range(4))
def test_meca_is_the_identity(seed, tmp_path):
    catalog = random_catalog(seed, count=1 + 9 * seed)
    back = round_trip(catalog, tmp_path / "a.meca")
    assert set(back) == {"event_id", *PLACE, *PLANE}
    pd.testing.assert_frame_equal(back, catalog[back.columns], check_exact=True)


@pytest.mark.parametrize("seed", range(4))
def test_fmsi_keeps_planes_weights_and_known_faults(seed, tmp_path):
    catalog = random_catalog(seed, count=100)
    back = round_trip(catalog, tmp_path / "a.fmsi")
    expected = catalog.sort_values("fault_known", ascending=False, kind="stable", ignore_index=True)
    assert kagan_angle(back, expected).max() < 0.005
    same = ["strike", "dip", "weight", "fault_known"]
    pd.testing.assert_frame_equal(back[same], expected[same], atol=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_quakeml_is_the_identity_and_valid(seed, tmp_path):
    from obspy.io.quakeml.core import _validate

    catalog = random_catalog(seed, count=8)
    catalog.loc[2, ["depth_km", "magnitude"]] = np.nan
    back = round_trip(catalog, tmp_path / "a.xml")
    pd.testing.assert_frame_equal(back[catalog.columns], catalog, rtol=1e-12)
    assert _validate(str(tmp_path / "a.xml"))


def test_quakeml_of_bare_mechanisms_and_of_odd_names(tmp_path):
    bare = random_catalog(0, count=2)[PLANE]
    assert "event_id" not in round_trip(bare, tmp_path / "a.xml")
    named = bare.assign(event_id=["<b>&", "Ōita 1"])
    pd.testing.assert_frame_equal(round_trip(named, tmp_path / "a.xml")[named.columns], named)


@pytest.fixture(scope="module")
def quakeml(tmp_path_factory):
    path = tmp_path_factory.mktemp("quakeml") / "three.xml"
    sk.write_catalog(sk.read_catalog(SAMPLES / "three.csv"), path)
    return path


def test_obspy_catalogues(quakeml):
    import obspy

    events = obspy.read_events(str(quakeml))
    events[0].focal_mechanisms[0].nodal_planes.preferred_plane = 2
    assert sk.read_catalog(events[0]).loc[0, "dip2"] == 63
    events[1].focal_mechanisms = []
    with pytest.warns(UserWarning, match="no whole mechanism.*1 of 3, the first at event 2"):
        assert sk.read_catalog(events)["event_id"].tolist() == ["E1", "E3"]


def test_quakeml_with_a_bad_latitude(quakeml):
    with pytest.warns(UserWarning, match="event 1: latitude is 'north'"):
        catalog = sk.read_catalog(io.StringIO(quakeml.read_text().replace(">38.1<", ">north<")))
    assert catalog["latitude"].isna().tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</event>", "", "damaged XML.*line"),
        ("<q:quakeml", '<!DOCTYPE q [<!ENTITY a "b">]><q:quakeml', "DOCTYPE"),
    ],
)
def test_quakeml_loses_nothing_silently(quakeml, old, new, message):
    with pytest.raises(ValueError, match=message):
        sk.read_catalog(io.StringIO(quakeml.read_text().replace(old, new, 1)))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("a.txt", {}, "format='csv'"),
        ("a.meca", {"magnitude": np.nan}, "Row 0: magnitude"),
        ("a.fmsi", {"weight": 0}, "Row 0: weight"),
        ("a.xml", {"dip": 100}, "Row 0: dip"),
    ],
)
def test_what_cannot_be_written_leaves_the_old_file(tmp_path, name, change, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=message):
        sk.write_catalog(random_catalog(0).assign(**change), tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_up(path, data):
        path.write_text("half")
        raise OSError("No space left on device")

    (tmp_path / "a.csv").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OSError, match="No space"):
        sk.write_catalog(random_catalog(0), tmp_path / "a.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def damaged(data, random):
    at, size = int(random.integers(len(data))), int(random.integers(1, 30))
    junk = random.choice(list(b'\n\t ,;"#-.e9x\xff\x00'), random.integers(1, 4)).tolist()
    return [
        data[:at],
        data[at:],
        data[:at] + data[at + size :],
        data[:at] + bytes(junk) + data[at:],
        data[:at] + random.bytes(1) + data[at + 1 :],
        data[:at] + data[max(at - size, 0) :],
    ][random.integers(6)]


def sample_bytes(name, quakeml):
    if name == "xlsx":
        file = io.BytesIO()
        pd.read_csv(SAMPLES / "three.csv").to_excel(file, index=False)
        return file.getvalue()
    if name == "gzip":
        return gzip.compress((SAMPLES / "three.csv").read_bytes(), mtime=0)
    return (quakeml if name == "quakeml" else SAMPLES / name).read_bytes()


@pytest.mark.parametrize(
    "name", [*sorted(p.name for p in SAMPLES.iterdir()), "xlsx", "gzip", "quakeml"]
)
def test_a_damaged_file_gives_a_value_error_or_its_undamaged_rows(name, quakeml):
    data, random, refused = sample_bytes(name, quakeml), np.random.default_rng(0), 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        truth = sk.read_catalog(io.BytesIO(data))
        for trial in range(30):
            try:
                catalog = sk.read_catalog(
                    io.BytesIO(damaged(data, random)), on_error=("raise", "skip")[trial % 2]
                )
            except ValueError as error:
                assert "the file" in str(error).lower()  # noqa: PT017
                refused += 1
                continue
            # A changed digit makes another valid file, but only in the row that it is in.
            apart = kagan_angle(catalog[PLANE].to_numpy().T[..., None], truth[PLANE].to_numpy().T)
            assert (apart.min(axis=1) > 1e-6).sum() <= (name not in ("xlsx", "gzip"))
    assert refused > 0
