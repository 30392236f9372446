import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from stresskit import relocation as dd

SPHERE = Geod(a=6371, f=0)
LINK = ["event_id_1", "event_id_2", "station", "phase"]


def links(table):
    return list(table[LINK].itertuples(index=False, name=None))


def slow_links(
    scene, max_separation_km, neighbors, neighbor_links, min_links, max_links, max_distance_km
):
    """Every event against every other."""
    events = list(scene.catalog.itertuples())
    picks = {
        event: dict(zip(zip(p.station, p.phase, strict=True), p.travel_time_s, strict=True))
        for event, p in scene.picks.groupby("event_id")
    }

    def separation(a, b):
        level = SPHERE.inv(a.longitude, a.latitude, b.longitude, b.latitude)[2]
        return np.hypot(level, a.depth_km - b.depth_km)

    def shared(a, b):
        middle = (a.longitude + b.longitude) / 2, (a.latitude + b.latitude) / 2
        far = {s.station: SPHERE.inv(*middle, s.longitude, s.latitude)[2] for s in stations}
        one, two, apart = picks[a.event_id], picks[b.event_id], separation(a, b)
        return [
            key
            for key in sorted(one.keys() & two.keys(), key=lambda key: (far[key[0]], key[1]))
            if far[key[0]] <= max_distance_km
            and abs(one[key] - two[key]) <= apart / {"P": 4, "S": 2.3}[key[1]] + 0.5
        ]

    stations, seen, found = list(scene.stations.itertuples()), set(), []
    for a in events:
        strong = 0
        for b in sorted(events, key=lambda b: separation(a, b))[1:]:
            if strong == neighbors or separation(a, b) > max_separation_km:
                break
            both, pair = shared(a, b), frozenset([a.event_id, b.event_id])
            strong += len(both) >= neighbor_links
            if pair not in seen and len(both) >= min_links:
                found += [(a.event_id, b.event_id, *key) for key in both[:max_links]]
            seen.add(pair)
    return found


@pytest.mark.parametrize(
    "values", [(10, 3, 6, 6, 50, 200), (1.5, 10, 8, 3, 5, 30), (10, 2, 11, 8, 9, 200)]
)
def test_against_a_search_of_all_pairs(make_scene, values):
    scene = make_scene(40, picked=0.6, pick_error_s=0.2)
    names = "max_separation_km neighbors neighbor_links min_links max_links max_distance_km"
    options = dict(zip(names.split(), values, strict=True))
    times = dd.pair_events(scene.catalog, scene.stations, scene.picks, **options)
    assert links(times) == slow_links(scene, **options)


@pytest.fixture
def doublet():
    catalog = pd.DataFrame(
        {"event_id": ["a", "b"], "longitude": [179.999, -179.999], "latitude": 0, "depth_km": 5}
    )
    stations = pd.DataFrame({"station": list("XYZ"), "longitude": 180, "latitude": [0.1, 0.2, 0.3]})
    picks = pd.DataFrame(
        {
            "event_id": list("aaabbb"),
            "station": list("XYZXYZ"),
            "phase": "P",
            "travel_time_s": [2.1, 4.0, 6.0, 2.0, 4.2, 6.3],
            "weight": [1, 0.5, 0.1, 0.5, 0.5, 1],
        }
    )
    return catalog, stations, picks


def test_sign_and_weight_across_the_date_line(doublet):
    times = dd.pair_events(*doublet, min_links=1)
    assert times["dt_s"].tolist() == pytest.approx([0.1, -0.2, -0.3])
    assert times["weight"].tolist() == pytest.approx([0.75, 0.5, 0.55])


def test_always_keep_beats_the_limits_of_weight_and_number(doublet):
    catalog, stations, picks = doublet
    options = {"min_links": 1, "max_links": 1, "min_weight": 0.2}
    assert dd.pair_events(*doublet, **options)["station"].tolist() == ["X"]
    marked = picks.assign(always_keep=picks["weight"] == 0.1)
    assert dd.pair_events(catalog, stations, marked, **options)["station"].tolist() == ["Z", "X"]


def test_the_first_of_repeated_picks_is_used(doublet):
    catalog, stations, picks = doublet
    twice = pd.concat([picks, picks.assign(travel_time_s=picks["travel_time_s"] * 1.1)])
    with pytest.warns(UserWarning, match="6 repeated picks"):
        times = dd.pair_events(catalog, stations, twice, min_links=1)
    pd.testing.assert_frame_equal(times, dd.pair_events(*doublet, min_links=1))


def test_unknown_stations_and_events_are_counted(doublet):
    catalog, stations, picks = doublet
    more = pd.concat([picks, picks.head(3).assign(event_id="c", station="X")])
    with pytest.warns(UserWarning, match="unknown") as caught:
        times = dd.pair_events(catalog, stations.head(2), more, min_links=1)
    assert [str(each.message) for each in caught] == [
        "Left out 3 picks of 1 unknown event: c",
        "Left out 2 picks of 1 unknown station: Z",
    ]
    assert caught[0].filename == __file__
    assert len(times) == 2


def test_events_at_one_point_all_find_neighbors(scene):
    catalog = scene.catalog.assign(longitude=0.0, latitude=0.0, depth_km=8.0)
    times = dd.pair_events(catalog, scene.stations, scene.picks, neighbors=2)
    assert {*times["event_id_1"], *times["event_id_2"]} == set(catalog["event_id"])
    assert (times["event_id_1"] != times["event_id_2"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "No event selected: 0 of 2 events have 8 or more picks"),
        ({"min_links": 1, "max_separation_km": 0.1}, "No event selected: no two events within 0.1"),
        ({"neighbors": 0}, "neighbors is 0"),
    ],
)
def test_nothing_to_pair(doublet, options, message):
    with pytest.raises(ValueError, match=message):
        dd.pair_events(*doublet, **options)


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        (0, "event_id", "a", "Row 1: event_id is 'a'; it must be different"),
        (0, "depth_km", 5000, "Row 1: depth_km is 5000"),
        (1, "station", "X", "Row 1: station is 'X'; it must be different"),
        (2, "phase", "Lg", "Row 1: phase is 'Lg'; it must be 'P' or 'S'"),
        (2, "travel_time_s", np.nan, "Row 1: travel_time_s is NaN"),
        (2, "weight", -1, "Row 1: weight is -1"),
    ],
)
def test_bad_tables(doublet, table, column, value, message):
    doublet[table].loc[1, column] = value
    with pytest.raises(ValueError, match=message):
        dd.pair_events(*doublet, min_links=1)
