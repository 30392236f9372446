"""Saved results, and segments for spreadsheets and maps."""

import dataclasses
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import stresskit as sk
from stresskit.io.results._json_tables import table_from_json, table_to_json

# Written by release 0.1.0. Never write them again: they stand for the files that users hold.
STORED = Path(__file__).parent / "results_version_1"
FUNCTIONS = {
    "inversion": "invert",
    "linear_inversion": "invert_linear",
    "segmentation": "segment",
    "partition": "partition",
}


def stored(kind):
    return sk.load_result(STORED / f"{kind}.json")


def assert_same(first, second):
    assert type(first) is type(second)
    if isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second, check_exact=True)
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    elif hasattr(first, "settings"):
        for field in dataclasses.fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    else:
        assert np.array_equal(first, second)


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_version_1_opens_repeats_and_saves_again(kind, tmp_path):
    old = stored(kind)
    assert "events" in repr(old)
    assert old.settings["seed"] == 7
    new = getattr(sk, FUNCTIONS[kind])(old.catalog, **old.settings)
    if hasattr(old, "labels"):
        assert new.labels.tolist() == old.labels.tolist() == [0] * 10 + [1] * 10
    else:
        assert new.stress.angle_to(old.stress) < 1
    sk.save_result(new, tmp_path / "again.json.gz")
    assert_same(sk.load_result(tmp_path / "again.json.gz"), new)


def test_the_file_is_strict_json_that_says_what_it_is(tmp_path):
    sk.save_result(result := stored("inversion"), tmp_path / "a.json")
    content = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert (content["version"], content["kind"]) == (1, "inversion")
    assert content["verdict"] == result.verdict
    assert content["stress"]["sigma1"] == list(result.stress.sigma1)


def test_a_segmentation_in_time_with_no_boundary(tmp_path):
    result = sk.segment(stored("inversion").catalog, "time", boundaries=[], permutations=19)
    sk.save_result(result, tmp_path / "a.json")
    assert_same(sk.load_result(tmp_path / "a.json"), result)
    sk.io.write_segments(result, tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv")["events"].tolist() == [10]


TIMES = pd.to_datetime(["1755-11-01 09:40:00.25", None, "2011-03-11 05:46:00.00"])
ODD = pd.DataFrame(
    {
        "float": [0.1 + 0.2, np.nan, -np.inf],
        "small": np.array([0.1, 2, 3], "float32"),
        "big": [2**62 + 1, 0, -1],
        "nullable": pd.array([1, None, 3], "Int64"),
        "flag": [True, False, True],
        "text": ["=1", None, "Ōita"],
        "mixed": [1, "1", [2.5, [3]]],
        "naive": TIMES,
        "zoned": TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo"),
        "span": pd.to_timedelta([1.5, None, 3], "D"),
        "class": pd.Categorical(["b", None, "a"], ["b", "a"], ordered=True),
        7: 1,
    }
)


@pytest.mark.parametrize(
    "table",
    [
        ODD,
        ODD[:0],
        ODD.set_axis([5, 5, 1]),
        ODD.set_index("naive"),
        ODD.set_index(["text", "big"]),
    ],
)
def test_tables_keep_their_types_index_and_digits(table):
    back = table_from_json(json.loads(json.dumps(table_to_json(table), allow_nan=False)))
    pd.testing.assert_frame_equal(back, table, check_exact=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2 .* Upgrade"),
        ('"stresskit-result"', '"other"', "not a result"),
        ('"kind": "segmentation"', '"kind": "os.system"', "damaged"),
        ('"labels": [0, ', '"labels": [', "differ in length"),
        ('"labels": [0, ', '"labels": [5, ', "labels do not match"),
        ('"catalog"', '"katalog"', "'catalog' is missing"),
        ('"float64"', '"V999999999"', "unknown type"),
        ("\n}", "", "not JSON"),
    ],
)
def test_files_that_cannot_be_loaded(old, new, message):
    text = (STORED / "segmentation.json").read_text()
    with pytest.raises(ValueError, match=message):
        sk.load_result(io.StringIO(text.replace(old, new, 1)))


def test_any_entry_of_the_wrong_type_is_a_value_error_or_harmless():
    text, random, refused = (STORED / "inversion.json").read_text(), np.random.default_rng(0), 0
    for _ in range(60):
        node = content = json.loads(text)
        while True:
            key = (
                random.choice(list(node)) if isinstance(node, dict) else random.integers(len(node))
            )
            if not (isinstance(node[key], dict | list) and node[key] and random.random() < 0.8):
                break
            node = node[key]
        node[key] = [None, "x", [], {}, 1e300, [[1]]][random.integers(6)]
        try:
            assert len(sk.load_result(io.StringIO(json.dumps(content))).catalog) == 10
        except ValueError:
            refused += 1
    assert refused > 10


def test_a_field_gives_the_same_answers_after_loading(tmp_path):
    catalog = sk.datasets.western_washington().head(40)
    field, path = sk.stress_field(catalog, over=["map", "depth_km"]), tmp_path / "field.json"
    sk.save_result(field, path)
    pd.testing.assert_frame_equal(sk.load_result(path).at(catalog), field.at(catalog))
    stored = json.loads(path.read_text())
    for damage in ({"model": {}}, {"settings": {"over": ["map"], "seed": 0}}, {"scales": 1}):
        with pytest.raises(ValueError, match="damaged"):
            sk.load_result(io.StringIO(json.dumps(stored | damage)))


def test_only_results_are_saved(tmp_path):
    with pytest.raises(ValueError, match="write_catalog"):
        sk.save_result(ODD, tmp_path / "a.json")
    with pytest.raises(ValueError, match="segment or partition"):
        sk.io.write_segments(stored("inversion"), tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", ["segmentation", "partition"])
def test_segments_as_csv(kind, tmp_path):
    sk.io.write_segments(result := stored(kind), tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv", index_col=0)
    pd.testing.assert_frame_equal(table[list(result.table)], result.table)
    if kind == "segmentation":
        assert table["boundary"][1] == pytest.approx(result.boundaries["position"][0])


@pytest.mark.parametrize("kind", ["segmentation", "partition"])
def test_geojson_holds_each_event_in_its_own_part_across_180(kind, tmp_path):
    sk.io.write_segments(result := stored(kind), tmp_path / "a.geojson")
    features = json.loads((tmp_path / "a.geojson").read_text(), parse_constant=pytest.fail)
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features["features"]]
    assert np.abs(shapely.get_coordinates(shapes)[:, 0]).max() <= 180
    assert result.catalog["longitude"].min() < 180 < result.catalog["longitude"].max()
    for event, label in zip(result.catalog.itertuples(), result.labels, strict=True):
        point = shapely.Point((event.longitude + 180) % 360 - 180, event.latitude)
        holders = [
            feature["properties"][result.table.index.name]
            for feature, shape in zip(features["features"], shapes, strict=True)
            if shape.distance(point) < 1e-6
            and feature["properties"].get("top_km", 0) <= event.depth_km
            and feature["properties"].get("bottom_km", 999) >= event.depth_km
        ]
        assert holders == [label]
    if kind == "partition":
        parts = shapely.get_parts(shapes)
        assert len(parts) > len(shapes)
        assert all(part.exterior.is_ccw and part.area < 10 for part in parts)
