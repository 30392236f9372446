"""Files with no header, which only their numbers can identify, and the files of agencies."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stresskit as sk
from stresskit.mechanisms import auxiliary_plane, kagan_angle, moment_tensor, ptb_axes

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

CASES = Path(__file__).parent / "cases"
PLANE = ["strike", "dip", "rake"]


def read(text, **options):
    return sk.read_catalog(io.StringIO(text), **options)


def simulated(seed, count):
    random = np.random.default_rng(seed)
    truth = pd.DataFrame(random.integers([0, 10, 5], [360, 86, 176], (count, 3)), columns=PLANE)
    return truth.assign(
        rake=truth["rake"] * random.choice([-1, 1], count),
        longitude=random.uniform(-180, 180, count).round(2),
        latitude=random.uniform(-70, 70, count).round(2),
        depth_km=random.integers(1, 60, count),
        magnitude=random.uniform(2, 7, count).round(1),
    )


def meca_fields(convention, event):
    plane = event.strike, event.dip, event.rake
    second = np.round(auxiliary_plane(*plane))
    tensor = moment_tensor(*plane)[[2, 0, 1, 2, 2, 0], [2, 0, 1, 0, 1, 1]] * [1, 1, 1, 1, -1, -1]
    p, t, b = np.round(ptb_axes(*plane))
    return {
        "a": [*plane, event.magnitude],
        "c": [*plane, *second, 3.2, 24],
        "c, exponent alone": [*plane, *second, 24],
        "c, magnitude": [*plane, *second, event.magnitude],
        "c, no size": [*plane, *second],
        "m": [*np.round(4 * tensor, 2), 23],
        "m, exponent 0": [*np.round(tensor, 3), 0],
        "m, volume change": [*np.round(tensor + np.repeat([0.3, 0], 3), 3), 0],
        "m, whole values": [*(1e23 * tensor), 0],
        "m, large mantissas": [*np.round(800 * tensor), 20],
        "p": [
            *plane[:2],
            round(auxiliary_plane(*plane).strike, 2),
            np.sign(plane[2]),
            event.magnitude,
        ],
        "x": [2.1, *t, 0.1, *b, -2.2, *p, 24],
        "x, exponent 0": [1, *t, 0, *b, -1, *p, 0],
    }[convention]


CONVENTIONS = [
    *["a", "c", "c, exponent alone", "c, magnitude", "c, no size", "m", "m, exponent 0"],
    *["m, volume change", "m, whole values", "m, large mantissas", "p", "x", "x, exponent 0"],
]
ENDINGS = ["", "0 0", "0 0 Event A", "X Y 010203B", "{x} {y} {n}", "0 0 {n}", "name{n}", "900{n}"]


def meca_text(convention, truth, ending, depth=True):
    lines = []
    for n, event in enumerate(truth.itertuples(), 1):
        place = [event.longitude, event.latitude, event.depth_km][: 2 + depth]
        numbers = " ".join(f"{value:g}" for value in [*place, *meca_fields(convention, event)])
        lines.append(f"{numbers} {ending.format(x=place[0] + 1, y=place[1] - 1, n=n)}\n")
    return "".join(lines)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("ending", ENDINGS)
def test_every_layout_of_meca_opens_with_no_options(convention, ending):
    truth = simulated(0, 12)
    catalog = read(text := meca_text(convention, truth, ending))
    assert kagan_angle(catalog, truth).max() < 1.5
    place = ["longitude", "latitude", "depth_km"]
    np.testing.assert_array_equal(catalog[place], truth[place])
    pd.testing.assert_frame_equal(read(text, format=f"meca-{convention[0]}"), catalog)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("depth", [True, False])
def test_a_file_of_one_or_two_lines_is_read_rightly_or_refused(convention, depth, recwarn):
    opened = 0
    for seed in range(16):
        truth = simulated(seed, 1 + seed % 2)
        try:
            catalog = read(meca_text(convention, truth, ENDINGS[seed // 2], depth))
        except ValueError as error:
            assert 'format="meca-' in str(error)  # noqa: PT017
        else:
            assert kagan_angle(catalog, truth).max() < 1.5, seed
            opened += 1
    assert opened >= 13


def test_sizes_of_meca():
    truth = simulated(1, 3)
    sizes = {"c": 5.6, "m": 5.0, "m, whole values": 4.6, "x": 5.49, "m, exponent 0": np.nan}
    for convention, size in sizes.items():
        found = read(meca_text(convention, truth, "0 0"))["magnitude"]
        np.testing.assert_allclose(found, size, atol=0.011)
    assert "magnitude" not in read(meca_text("c, exponent alone", truth, ""))


def test_meca_without_depths_says_so():
    with pytest.warns(UserWarning, match="no column of depth"):
        assert "depth_km" not in read(meca_text("a", simulated(2, 9), "0 0", depth=False))


def test_partial_planes_under_a_header_and_on_a_vertical_plane():
    header = "# lon lat depth str1 dip1 str2 fault mag\n"
    assert read(header + "22 38 5 40 60 220 -1 4.5\n").loc[0, PLANE].tolist() == [40, 60, -90]
    with pytest.raises(ValueError, match=r"line 2: a vertical plane"):
        read("22 38 5 40 60 220 -1 4.5\n22 38 5 0 90 90 1 4.5\n")


@pytest.mark.parametrize(
    ("text", "formats"),
    [
        ("10 20 5 3 2 1 1 0 0 24\n", ["meca-a", "meca-m"]),
        ("22 38 5 40 60 220 1 5\n", ["meca-a", "meca-p"]),
        ("0 0 1 30 40 60 5\n0 0 1 30 50 70 4\n", ["meca-a", "msatsi"]),
        ("22 38 5 4.5 140 60 90\n23 38 5 4.1 240 50 -80\n", ["meca-a", "msatsi"]),
        ("22 38 5 0.5 0.3 -0.8 0.2 0.1 0.4\n", ["meca-a", "meca-p"]),
        ("22 38 5 4.5 140 60 90 52 15 20\n", ["meca-a", "meca-m"]),
    ],
)
def test_numbers_that_satisfy_several_layouts_or_none_are_refused(text, formats):
    with pytest.raises(ValueError, match=".*".join(f'format="{one}"' for one in formats)):
        read(text)


@pytest.mark.parametrize(
    ("name", "planes", "warning"),
    [
        ("two_planes_and_exponent.gmt", [(90, 45, 90), (0, 90, 0), (10, 30, -90)], None),
        (
            "field_faults_quadrants.csv",
            [(210, 80, 10), (160, 85, 175), (20, 60, -80), (330, 70, 165)],
            None,
        ),
        ("meca_partial_Sp.gmt", [(40, 60, 90), (100, 45, -90), (10, 50, 90)], None),
        (
            "msatsi_unwrapped.txt",
            [(40, 60, -90), (335, 20, 30), (290, 85, -170), (210, 50, 80)],
            "just out of range",
        ),
        ("header_with_numbers.tsv", [(10, 45, 90), (200, 50, 80)], None),
        ("scedc_layout.focmec", [(120, 80, -170), (300, 45, 90)], None),
        ("unnamed_column_hr_mi.csv", [(50, 75, 160), (270, 70, -165)], None),
        ("quakeml_other_event_type.xml", [(10, 45, 90)], "no whole mechanism"),
        ("focmec_solutions.out", [(272.6, 82.4, 42.6)], "2 solutions were averaged"),
        ("plane_and_striation.csv", [(0, 60, -90), (90, 45, 90)], None),
        ("plane_outvoted.csv", [(90, 45, 90)], "disagree by over 10°"),
        ("pitch_with_sense.csv", [(240, 70, -105), (50, 60, -100)], None),
    ],
)
def test_small_files_give_their_planes_with_at_most_one_warning(name, planes, warning, recwarn):
    np.testing.assert_allclose(sk.read_catalog(CASES / name)[PLANE], planes, atol=0.05)
    assert [warning in str(one.message) for one in recwarn] == [True] * bool(warning)


def test_a_tensor_with_an_exponent_of_zero_is_a_tensor():
    catalog = sk.read_catalog(CASES / "meca_tensor_exponent0.gmt")
    table = pd.read_csv(CASES / "meca_tensor_exponent0.gmt", sep=" ", header=None).iloc[:, 3:9]
    expected = sk.mechanisms.best_double_couple(sk.mechanisms.tensor_from_use(table))
    assert kagan_angle(catalog, expected).max() < 1e-6


def test_the_scedcs_layout_has_hashs_names():
    event = sk.read_catalog(CASES / "scedc_layout.focmec").iloc[0]
    assert event["time"] == pd.Timestamp("2015-02-03 04:05:06.7", tz="UTC")
    names = ["event_id", "longitude", "latitude", "depth_km", "magnitude", "quality"]
    assert event[names].tolist() == [90000001, -116.2, 33.1, 10.5, 2.1, "B"]
    assert event[["fault_plane_uncertainty", "aux_plane_uncertainty"]].tolist() == [17, 22]


def test_southern_california_with_and_without_its_header(outside_data):
    paths = sorted(outside_data("southern_california").glob("*.gz"))
    catalog = pd.concat(map(sk.read_catalog, paths), ignore_index=True)
    assert len(catalog) == 37_324
    assert catalog.notna().all(axis=None)
    assert catalog["FP.uncert"].eq(catalog["fault_plane_uncertainty"]).all()
    carried = catalog.query("event_id == 11009837")["time"].item()
    assert carried == pd.Timestamp("2011-09-21 04:59:59.69", tz="UTC")
    bare = pd.read_csv(paths[3], sep=r"\s+", comment="#", dtype=str).to_csv(
        sep=" ", header=False, index=False
    )
    ours, named = read(bare), sk.read_catalog(paths[3])
    shared = ours.columns.intersection(named.columns)
    assert len(shared) == 12
    pd.testing.assert_frame_equal(ours[shared], named[shared])


def test_msatsis_own_example_opens_with_one_warning(outside_data, recwarn):
    path = outside_data("formats/msatsi_1d.txt")
    catalog, (*_, direction, dip, rake) = sk.read_catalog(path), np.radians(np.loadtxt(path).T)
    assert len(recwarn) == 1
    # Mzz and Mxy by Aki & Richards's formulas, which hold for any angles.
    strike = direction - np.pi / 2
    shear = np.sin(dip) * np.cos(rake) * np.cos(2 * strike)
    shear += np.sin(2 * dip) * np.sin(rake) * np.sin(2 * strike) / 2
    tensors = moment_tensor(*catalog[PLANE].to_numpy().T)
    np.testing.assert_allclose(tensors[:, 2, 2], np.sin(2 * dip) * np.sin(rake), atol=1e-9)
    np.testing.assert_allclose(tensors[:, 0, 1], shear, atol=1e-9)


ISC = (CASES / "isc_layout.csv").read_text()
MOMENT_ONLY = "   900004,DDD,2014-01-01,00:00:01.00,1,2,3,,DDD,17,1.0,5.27" + "," * 23 + "\n"
PAGE = "International Seismological Centre\nSearch summary:\nEvents found: 3\n\n"
END = "STOP\n\nAgencies whose data contributed towards the results of this search are:\nAAA, 1, 2\n"


@pytest.mark.parametrize(
    "text",
    [
        ISC,
        PAGE + ISC + END,
        f"<!DOCTYPE html>\n<html><body><pre>\n{PAGE}{ISC}{END}</pre></body></html>".replace(
            "900002", '<a href="event?id=900002,x">900002</a>'
        ),
        ISC.replace("\n", ",\n"),
        ISC + MOMENT_ONLY,
        ISC.replace("90.00,45.00,  90.00,270.00,45.00,  90.00", "90.00,45.00,,270.00,45.00,"),
    ],
    ids=["table", "page", "html", "last commas", "no mechanism", "no rakes"],
)
def test_the_iscs_bulletin(text):
    with pytest.warns(UserWarning, match="Rows set aside: 1 of 4"):
        catalog = read(text)
    assert catalog["event_id"].tolist() == [900001, 900002, 900003]
    assert kagan_angle(catalog, ([90, 0, 0], [45, 90, 45], [90, 0, -90])).max() < 1e-6
    assert catalog.loc[0, "time"] == pd.Timestamp("2011-03-04 05:06:07.8", tz="UTC")


def test_focmec_with_several_runs_and_with_two_families():
    text = (CASES / "focmec_solutions.out").read_text()
    other = "   30.00  100.00  -90.00       1.00  0.00  0.00\n There are 3 acceptable solutions\n"
    with pytest.warns(UserWarning, match="event 2 has solutions over 45°"):
        catalog = read(text + text + other)
    assert catalog["solutions"].tolist() == [2, 3]
    assert kagan_angle(catalog, (272, 82, 42)).max() < 1.5
    assert read(text, solutions="all")[PLANE].to_numpy().tolist() == [[270, 80, 45], [275, 85, 40]]


@pytest.mark.parametrize("name", ["8sta.out", "8sta.lst", "all.lst", "qedUWne.lst"])
def test_focmecs_own_examples_agree_with_obspy(name):
    import obspy

    path = Path(obspy.__file__).parent / "io/focmec/tests/data" / f"focmec_{name}"
    theirs = [one.nodal_planes.nodal_plane_1 for one in obspy.read_events(path)[0].focal_mechanisms]
    ours = sk.read_catalog(path, solutions="all")
    assert ours[PLANE].to_numpy().tolist() == [[one[angle] for angle in PLANE] for one in theirs]


def quantities(**values):
    return "".join(f"<{name}><value>{value}</value></{name}>" for name, value in values.items())


def planes(number=1, attribute="", **angles):
    angles = quantities(**{"strike": 10, "dip": 45, "rake": 90} | angles)
    return (
        f"<nodalPlanes{attribute}><nodalPlane{number}>{angles}</nodalPlane{number}></nodalPlanes>"
    )


def mechanism(content, name="f"):
    return f'<focalMechanism publicID="smi:a/{name}">{content}</focalMechanism>'


ORIGIN = quantities(time="2011-03-04T05:06:07.8Z", latitude=10, longitude=20, depth=5000)
ORIGIN = f'<origin publicID="smi:a/o">{ORIGIN}<evaluationMode>by eye</evaluationMode></origin>'
PREFER = "<preferredFocalMechanismID> smi:a/g </preferredFocalMechanismID>"
ZEROS = planes(strike=0, dip=0, rake=0)
AXES = f"<tAxis>{quantities(azimuth=0, plunge=90)}</tAxis>"
AXES += f"<pAxis>{quantities(azimuth=100, plunge=0)}</pAxis>"
SCALAR = f"<momentTensor>{quantities(scalarMoment=1e17)}</momentTensor>"


def quakeml(inside, outside="", namespace=' xmlns="http://quakeml.org/xmlns/bed/1.2"'):
    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?>\n<q:quakeml{namespace} xmlns:x="urn:x" '
        'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters>'
        f'<event publicID="quakeml:an agency?id=7">{inside}</event>{outside}'
        "</eventParameters></q:quakeml>"
    )


AGENCIES = {
    "an unlisted word": quakeml("<type>Quarry</type>" + ORIGIN + mechanism(planes())),
    "an empty preferred mechanism": quakeml(
        PREFER + ORIGIN + mechanism("", "g") + mechanism(planes())
    ),
    "a preferred moment alone": quakeml(
        PREFER + ORIGIN + mechanism(planes()) + mechanism(SCALAR, "g")
    ),
    "preferred zeros": quakeml(PREFER + ORIGIN + mechanism(ZEROS, "g") + mechanism(planes())),
    "a preferred plane with no rake": quakeml(
        PREFER + ORIGIN + mechanism(planes(strike=70, rake=""), "g") + mechanism(planes())
    ),
    "the preferred one of two": quakeml(
        PREFER + ORIGIN + mechanism(planes(strike=70)) + mechanism(planes(), "g")
    ),
    "a preference for nothing": quakeml(PREFER + ORIGIN + mechanism(planes())),
    "the second plane alone": quakeml(ORIGIN + mechanism(planes(2, ' preferredPlane="1"'))),
    "axes beside blank planes": quakeml(
        ORIGIN + mechanism(f"{planes(dip='NaN')}<principalAxes>{AXES}</principalAxes>")
    ),
    "another namespace": quakeml(
        f"<x:origin>{quantities(depth=1)}</x:origin>{ORIGIN}{mechanism(planes())}"
    ),
    "no namespace": quakeml(ORIGIN + mechanism(planes()), namespace=""),
    "a bad value that is not needed": quakeml(
        ORIGIN + mechanism(planes() + "<misfit>low</misfit>")
    ),
    "the real-time form": quakeml(
        PREFER + "<originReference>smi:a/o</originReference>", ORIGIN + mechanism(planes(), "g")
    ),
}


@pytest.mark.parametrize("text", AGENCIES.values(), ids=AGENCIES)
def test_quakeml_as_agencies_write_it(text):
    catalog = read(text)
    assert kagan_angle(catalog, (10, 45, 90)).item() < 1e-6
    assert catalog.loc[0, ["longitude", "latitude", "depth_km"]].tolist() == [20, 10, 5]
    assert catalog.loc[0, "time"] == pd.Timestamp("2011-03-04 05:06:07.8", tz="UTC")


def test_quakeml_with_a_bad_angle_or_no_mechanism_at_all():
    with pytest.raises(ValueError, match="event 1: dip is 'steep'"):
        read(quakeml(mechanism(planes(dip="steep"))))
    with pytest.raises(ValueError, match="no focal mechanism in any"):
        read(quakeml(ORIGIN))
