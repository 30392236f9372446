import csv
from collections import Counter
from hashlib import sha256
from itertools import pairwise

import numpy as np
import pytest
import shapely

import stresskit as sk
from stresskit.datasets._download import BUNDLED, fetch_folder
from stresskit.mechanisms import kagan_angle


def test_western_washington_has_the_counts_of_the_thesis():
    counts = sk.datasets.western_washington()["region"].value_counts().to_dict()
    assert counts == {"puget_sound": 76, "st_helens": 73, "slab": 42}


def test_global_cmt_is_whole_small_and_free_of_duplicates():
    events = sk.datasets.global_cmt()
    assert len(events) == 48_430
    assert not events.drop(columns="event_id").duplicated().any()
    assert events["time"].is_monotonic_increasing
    assert (BUNDLED / "global_cmt.npz").stat().st_size < 2e6
    tohoku = events.loc[events["magnitude"].idxmax()]
    assert f"{tohoku['time']:%Y-%m-%d %H:%M}" == "2011-03-11 05:46"
    assert kagan_angle(tuple(tohoku[["strike", "dip", "rake"]]), (203, 10, 88)) < 1.5


def test_regional_selections():
    assert len(sk.datasets.aleutians()) == 271
    assert sk.datasets.aleutians(sequence_1986=True)["sequence_1986"].sum() == 25
    assert sk.datasets.aleutians((1994, 2017))["time"].dt.year.min() == 1994
    assert len(sk.datasets.alaska_slab()) == 96


@pytest.mark.parametrize(
    ("paper", "name", "sigma2"),
    [("ma_1988", "slab", (13, 26)), ("lu_wyss_1996", "IV", (273, 17)), ("lu_1997", "9b", (60, 19))],
)
def test_published_tensors_give_the_printed_sigma2(paper, name, sigma2):
    assert sk.datasets.published_tensor(paper, name).sigma2.angle_to(sigma2) < 2


def test_coastlines_are_in_one_piece_across_180():
    lines = sk.datasets.coastlines((170, -145, 48, 62))
    points = np.concatenate(lines)
    assert np.hypot(*(points - (183.3, 51.8)).T).min() < 0.2  # Adak
    assert np.hypot(*(points - (173.0, 52.9)).T).min() < 0.2  # Attu
    assert max(np.abs(np.diff(line, axis=0)).max() for line in lines) < 5


def test_data_that_cannot_be_had_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setenv("STRESSKIT_DATA", str(tmp_path))
    monkeypatch.setattr("stresskit.datasets._download.download_folder", lambda: tmp_path)
    with pytest.raises(sk.datasets.DataUnavailableError, match="set STRESSKIT_DATA"):
        fetch_folder("insar/calbuco")


def test_plate_boundaries_follow_the_shallow_earthquakes():
    lines = sk.datasets.plate_boundaries()
    events = sk.datasets.global_cmt().query("depth_km < 40")
    places = shapely.points(events[["longitude", "latitude"]].to_numpy())
    steps = [step for line in lines for step in shapely.linestrings(list(pairwise(line)))]
    degrees = shapely.STRtree(steps).query_nearest(places, return_distance=True)[1]
    assert np.median(degrees) < 0.6
    assert (BUNDLED / "plate_boundaries.npz").stat().st_size < 25e3


def test_plate_boundaries_are_drawn_once_and_have_no_loose_ends():
    lines = sk.datasets.plate_boundaries()
    steps = [frozenset(map(tuple, step)) for line in lines for step in pairwise(line)]
    assert len(set(steps)) == len(steps)
    ends = Counter((round(x % 360, 2), y) for line in lines for x, y in line[[0, -1]])
    assert min(ends.values()) >= 2


def test_southern_california_has_the_counts_of_the_prediction_test(outside_data):
    folder = outside_data("southern_california")
    with (BUNDLED / "downloads.csv").open(encoding="utf-8") as listing:
        hashes = {row["path"]: row["sha256"] for row in csv.DictReader(listing)}
    for file in folder.glob("*.gz"):
        assert sha256(file.read_bytes()).hexdigest() == hashes[f"{folder.name}/{file.name}"]
    events = sk.datasets.southern_california()
    assert len(events) == 37_324
    assert events["time"].is_monotonic_increasing
    assert events.notna().all(axis=None)
    good = events.query(
        "quality <= 'C' and 32.3 <= latitude <= 36.5 and -120.5 <= longitude <= -114.8"
    )
    assert (good["time"].dt.year <= 2015).value_counts().to_dict() == {True: 16_837, False: 11_956}
