import obspy
import pandas as pd
import pytest
from obspy.core.inventory import Channel, Inventory, Network, Station

from stresskit.io import hypodd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def years(start, end):
    return {"start_date": obspy.UTCDateTime(start, 1, 1), "end_date": obspy.UTCDateTime(end, 1, 1)}


def read(*stations, **options):
    inventory = Inventory([Network("AA", list(stations))])
    return hypodd.read_stations(inventory, **options).to_numpy().tolist()


def site(*channels):
    return Station("ST1", 10, 20, 300, channels=list(channels))


def test_obspys_example():
    stations = hypodd.read_stations(obspy.read_inventory()).set_index("station")
    assert stations.index.tolist() == ["FUR", "WET", "RJOB"]
    assert stations.loc["FUR"].tolist() == [11.2752, 48.162899, 565]


def test_a_borehole_sensor_has_its_own_elevation():
    expected = [["ST1", 20, 10, -1200]]
    barometer = Channel("LDO", "", 10, 20, 300, 0)
    assert read(site(Channel("HHZ", "", 10, 20, -1200, 1500), barometer)) == expected
    assert read(site(Channel("HHZ", "", 0, 0, 0, 1500))) == expected
    with pytest.warns(UserWarning, match="their depth was taken off: ST1"):
        assert read(site(Channel("DPZ", "", 10, 20, 300, 1500))) == expected


def test_of_two_sensors_the_seismometer_is_used():
    with pytest.warns(UserWarning, match="different places.*ST1 100 m"):
        rows = read(
            site(Channel("HNZ", "", 10, 20, 300, 0), Channel("HHZ", "10", 10, 20, 100, 200))
        )
    assert rows == [["ST1", 20, 10, 100]]


def test_a_resurveyed_station_is_one_station():
    assert read(Station("ST1", 10, 20, 300), Station("ST1", 10, 20, 301)) == [["ST1", 20, 10, 301]]


def test_the_time_of_the_events_chooses_the_epoch():
    old = Station("ST1", 10, 20, 300, **years(1990, 2000))
    new = Station("ST1", 10.1, 20, 500, **years(2000, 2010))
    catalog = pd.DataFrame({"time": pd.to_datetime(["1995-01-01", "1999-01-01"], utc=True)})
    for time in catalog, catalog["time"], "1995-01-01", obspy.UTCDateTime(1990, 1, 1):
        assert read(old, new, time=time) == [["ST1", 20, 10, 300]]
    assert read(old, new, time="2000-01-01") == [["ST1", 20, 10.1, 500]]
    with pytest.warns(UserWarning, match="not running at that time: ST1"):
        assert len(read(old, Station("ST2", 1, 2, 3), time="2020-01-01")) == 1
    for time, message in [
        (None, "ST1 at more than one position.*time="),
        (["1995-01-01", "2005-01-01"], "split the events"),
        ("2020-01-01", "No station .* was running"),
        (1995, "time is 1995"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(old, new, time=time)


def test_a_sensor_that_was_lowered_later():
    station = site(
        Channel("EHZ", "", 10, 20, 300, 0, **years(1990, 2000)),
        Channel("EHZ", "", 10, 20, -200, 500, **years(2000, 2010)),
    )
    assert [read(station, time=f"{year}-06-01")[0][3] for year in (1995, 2005)] == [300, -200]
