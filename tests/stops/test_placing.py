"""The timetable on a route's patches, the tables that a run writes, and the synthetic town's feed."""

import numpy as np
import pyarrow.parquet as pq
import pytest
from timetables import BRANCH, EAST, FRAME, HOP, HOUR, WEST, Street, every, feed, judged, utc

from avlflow.gtfs.feeds import store_feeds
from avlflow.mapping.line import Line
from avlflow.patches.patches import Patches
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import SelectionSettings
from avlflow.stops.outputs import write_stops, write_trips, write_visits
from avlflow.stops.placing import landmarks, placed, scheduled_departures
from avlflow.synthetic.generate import generate
from avlflow.synthetic.gtfs import write_gtfs
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.tables import seconds
from avlflow.tracks.select import select
from avlflow.trips.comparing import compare
from avlflow.trips.operations import NoTimetable, read_operations, write_operations
from avlflow.trips.settings import TimetableSettings

# From 100 m before the western terminus, out and back; the branch is not on it.
LINE = Line.through(
    np.array([[100, 8], [0, 8], [0, -8], [4400, -8], [4400, 8]], float), closed=True
)
PATCHES = Patches(
    np.array([0, 216, 2316, 4416, 4632, LINE.length]),
    np.array([1, 0, 0, 1, 0], bool),
    np.ones(5),
    True,
)
TRIPS = (
    every(1200, 4) | every(1200, 4, WEST, name="w") | every(1200, 2, BRANCH, 8 * HOUR + 600, "b")
)


@pytest.fixture(scope="module")
def operations(tmp_path_factory):
    street = Street(tmp_path_factory.mktemp("street"))
    street.run(
        {trip: plan for trip, plan in TRIPS.items() if trip != "w2"}, {"t1": 400, "t2": -120}
    )
    street.drive("extra", utc(8 * HOUR + 4600), EAST)
    street.keep_feed_up(utc(7.9 * HOUR), utc(10 * HOUR))
    return placed(street.compare(feed(TRIPS)), LINE, FRAME, PATCHES)


def test_the_timetables_log_has_each_trip_leave_its_own_patches(operations):
    log = scheduled_departures(operations, LINE, PATCHES)
    assert np.bincount(log.patch).tolist() == [0, 6, 4, 4, 4, 4]
    assert log.time[log.patch == 2] == pytest.approx(
        utc(8 * HOUR) + 5.5 * HOP + 1200 * np.arange(4)
    )
    assert log.headways(1) == pytest.approx([600, 600, 600, 600, 1200])
    assert len(scheduled_departures(NoTimetable("None."), LINE, PATCHES).time) == 0


def test_the_two_sides_of_a_street_are_told_apart(operations):
    stops = landmarks(operations, LINE, FRAME)
    metres = dict(zip(stops.name, stops.metres, strict=True))
    assert (metres["Stop e3"], metres["Stop w3"]) == pytest.approx((1316, 7732), abs=2)
    assert "Stop n3" not in metres


def test_the_tables(operations, tmp_path):
    write_visits(tmp_path / "visits", operations)
    write_trips(tmp_path / "trips", operations)
    write_stops(tmp_path / "stops", operations, (-60, 300))
    visits, trips = (
        pq.read_table(tmp_path / "visits"),
        pq.read_table(tmp_path / "trips").to_pylist(),
    )
    assert visits.num_rows == 8 * 12 + 2 * 11
    assert visits["trip"].null_count == visits["scheduled"].null_count == 12
    late = visits.filter(np.array(visits["trip"].to_pylist()) == "t1")
    assert late["stop"].to_pylist() == EAST
    assert seconds(late["departure"]) - seconds(late["scheduled"]) == pytest.approx(400, abs=25)
    found = {row["trip"]: (row["vehicle"] is not None, row["status"]) for row in trips}
    assert found == dict.fromkeys(TRIPS, (True, "run")) | {"w2": (False, "not seen")}

    stops = {row["stop"]: row for row in pq.read_table(tmp_path / "stops").to_pylist()}
    assert [stops["e8"][name] for name in ("patch", "visits", "early", "on_time", "late")] == [
        3,
        5,
        0.25,
        0.5,
        0.25,
    ]
    assert (stops["w5"]["actual_wait"], stops["w5"]["scheduled_wait"]) == pytest.approx(
        (1000, 600), abs=15
    )
    assert (stops["n3"]["patch"], stops["e11"]["actual_wait"]) == (None, None)

    write_operations(tmp_path / "operations", operations)
    assert judged(read_operations(tmp_path / "operations", tmp_path / "stops")) == judged(
        operations
    )


def test_a_service_without_a_timetable_has_its_reason_and_empty_tables(tmp_path):
    absent = NoTimetable("The timetable has no route 7.")
    for write in (write_operations, write_visits, write_trips):
        write(tmp_path / write.__name__, absent)
        assert pq.read_table(tmp_path / write.__name__).num_rows == 0
    assert read_operations(tmp_path / "write_operations") == absent


def test_the_synthetic_town_keeps_its_timetable_unless_that_is_too_tight(tmp_path):
    sparse = {"route": "2", "buses": 2, "first_vehicle": 201, "allowance": 0.6}
    town = SyntheticSettings.parse({"days": 1, "gtfs": True, "others": [sparse]})
    generate(town, tmp_path / "pings.csv")
    write_gtfs(town, tmp_path / "feed.zip")
    ingest(town.dataset(tmp_path / "pings.csv"), tmp_path / "dataset", tmp_path / "reading")
    feeds, found = (
        store_feeds([str(tmp_path / "feed.zip")], tmp_path / "trips", tmp_path / "stops"),
        [],
    )
    for route in ("1", "2"):
        select(
            tmp_path / "dataset",
            chosen := SelectionSettings(route=route),
            tmp_path / "own",
            tmp_path / "track",
        )
        found.append(judged(compare(tmp_path / "track", feeds, chosen, TimetableSettings(), 300)))
    assert [(one.standard.name, one.outcome) for one in found] == [
        ("headway", "holds"),
        ("punctuality", "fails"),
    ]
    assert all(one.trips.run == one.trips.scheduled for one in found)
