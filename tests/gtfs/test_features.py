"""Which route, feed, stop and trip is meant, where a feed leaves room to get it wrong."""

import zipfile
from datetime import timedelta

import numpy as np
import pytest
from timetables import EAST, FRAME, HOP, HOUR, MONDAY, XY, Street, calls_of, every, feed, utc

from avlflow.gtfs.reading import read_feed
from avlflow.pings.gtfs import clock, write_tables
from avlflow.trips.operations import State
from avlflow.trips.settings import TimetableSettings

TRIPS, BETWEEN = every(1200, 6), every(1200, 6, first=8 * HOUR + 600, name="x")
TUESDAY = MONDAY + timedelta(1)


@pytest.fixture
def street(tmp_path):
    return Street(tmp_path)


def kept(operations, trips):
    assert sorted(operations.trips.id.tolist()) == sorted(trips)
    assert set(operations.trips.status) == {"run"}
    assert np.nanmax(np.abs(operations.calls.lateness)) < 35


def with_rival(ours, theirs):
    """Two routes on one road, the rival listed first."""
    tables, rival = feed(TRIPS, route=ours[0]), feed(BETWEEN, route=theirs[0])
    names = ("route_id", "route_short_name", "agency_id")
    tables["routes"] = [dict(zip(names, route, strict=True)) for route in (theirs, ours)]
    return tables | {name: rival[name] + tables[name] for name in ("trips", "stop_times")}


@pytest.mark.parametrize("ids", [False, True])
@pytest.mark.parametrize("theirs", [("a", "7", "B"), ("7", "70", "A")])
def test_another_route_of_that_name_on_the_same_road(street, ids, theirs):
    street.run(TRIPS, ids=ids)
    kept(street.compare(with_rival(("b", "7", "A"), theirs)), TRIPS)


@pytest.mark.parametrize("ids", [False, True])
def test_a_line_that_two_agencies_run_jointly(street, ids):
    street.run(TRIPS | BETWEEN, ids=ids)
    kept(street.compare(with_rival(("b", "7", "A"), ("a", "7", "B"))), TRIPS | BETWEEN)


def test_rivals_that_the_pings_cannot_tell_apart_give_no_outcome_until_named(street):
    street.run(TRIPS, 360)
    tables = with_rival(("b", "7", "A"), ("a", "7", "B"))
    unsure = street.compare(tables)
    assert not unsure.believed
    assert "timetable.route=ID" in unsure.doubts[0]
    assert street.compare(tables, settings=TimetableSettings(route="b")).believed


def dated(tables, first, last="20241231"):
    tables["calendar"][0].update(start_date=first, end_date=last)
    return tables


@pytest.mark.parametrize("begins", ["20240305", "20231201"])
def test_the_next_feed_renumbers_everything_and_may_begin_earlier(street, begins):
    later = every(1200, 6, first=8 * HOUR + 600)
    old, new = dated(feed(TRIPS), "20240101", "20240601"), dated(feed(later, route="new"), begins)
    new["routes"][0]["route_short_name"] = "7"
    swapped = dict(zip(XY, reversed(XY), strict=True))
    for row in new["stops"] + new["stop_times"]:
        row["stop_id"] = swapped[row["stop_id"]]
    street.run(TRIPS)
    street.run(later, day=TUESDAY)
    operations = street.compare(old, new)
    kept(operations, [*TRIPS, *later])
    assert len(operations.places) == len(EAST)


def test_late_buses_do_not_choose_the_older_feed(street):
    old = dated(feed(every(1200, 6, first=8 * HOUR + 400)), "20240101")
    street.run(TRIPS, 400)
    lateness = street.compare(old, dated(feed(TRIPS), "20240301")).calls.lateness
    assert np.median(lateness) == pytest.approx(400, abs=10)


def test_a_trip_that_is_listed_twice_is_one(street):
    tables, again = feed(TRIPS), feed(every(1200, 6, name="x"), "other")
    for name in ("trips", "stop_times", "calendar"):
        tables[name] = 2 * tables[name] + again[name]
    street.run(every(1200, 6, name="x"), ids=True)
    operations = street.compare(tables)
    kept(operations, TRIPS)
    assert operations.trips.by_id.all()
    assert set(operations.trips.calls) == {len(EAST)}


@pytest.mark.parametrize("again", ["e5", "w5"])
def test_a_wait_in_two_rows_is_one_call_and_nobody_boards_to_set_down(street, again):
    tables = feed({"t": (8 * HOUR, [*EAST[:6], again, *EAST[6:]])})
    for number, row in enumerate(tables["stop_times"]):
        time = clock(8 * HOUR + HOP * number + 340 * (number > 5))
        row.update(arrival_time=time, departure_time=time, pickup_type=int(number > 9))
    street.drive("bus", utc(8 * HOUR), [*EAST[:6], *EAST[5:]], hops=[HOP] * 5 + [420] + [HOP] * 6)
    operations = street.compare(tables)
    kept(operations, ["t"])
    assert (operations.calls.scheduled - operations.calls.due).tolist() == [0] * 5 + [420] + [0] * 6
    assert operations.calls.boards.tolist() == [True] * 9 + [False] * 3


@pytest.mark.parametrize(
    "start",
    [clock, lambda second: f"2024-03-04T{clock(second + HOUR)}+01:00"],
    ids=["GTFS", "SIRI"],
)
@pytest.mark.parametrize("trip", ["f", ""])
def test_a_start_time_shows_buses_that_are_a_headway_late(street, start, trip):
    repeats = {"start_time": "8:00:00", "end_time": "9:00:00", "headway_secs": 900}
    tables = feed({"f": (0, EAST)}) | {
        "frequencies": [repeats | {"trip_id": "f", "exact_times": 1}]
    }
    for second in range(8 * HOUR, 9 * HOUR, 900):
        street.drive(str(second), utc(second + 900), EAST, trip)
        street.said[str(second)] = ("20240304", start(second), "SCHEDULED")
    assert street.compare(tables).calls.lateness == pytest.approx(900, abs=30)


def test_cancelled_and_added_trips(street):
    street.run(TRIPS, ids=True)
    street.said |= {"bus t2": ("", "", "CANCELED"), "bus t4": ("", "", "ADDED")}
    status = street.compare(feed(TRIPS)).trips.status.tolist()
    assert status == ["run", "run", "not seen", "run", "not seen", "run", "extra"]


@pytest.mark.parametrize("headway", [400, 1200])
def test_swapped_ids_are_overruled_but_overtaking_is_not(street, headway):
    trips = every(headway, 8)
    for (trip, (start, _)), sign in zip(trips.items(), "02134567", strict=True):
        street.drive(trip, utc(start + (headway + 100) * (sign == "5")), EAST, f"t{sign}")
    lateness = street.compare(feed(trips)).calls.lateness.reshape(8, -1).mean(axis=1)
    assert lateness == pytest.approx([0] * 5 + [headway + 100, 0, 0], abs=15)


def test_a_shape_that_goes_round_the_block_and_past_a_stop_again(street):
    xy = XY | {"a": (0, -600), "b": (-500, -600), "c": (-500, -8)}
    road, tables = ["e0", "a", "b", "c", *EAST], feed({"t": (8 * HOUR, EAST)})
    tables["trips"][0]["shape_id"] = "s"
    tables["shapes"] = [
        {"shape_id": "s", "shape_pt_sequence": n, "shape_pt_lon": lon, "shape_pt_lat": lat}
        for n, (lon, lat) in enumerate(FRAME.from_metres(np.array([xy[p] for p in road], float)))
    ][::-1]
    for number, row in enumerate(tables["stop_times"][1:], 5):
        row.update(
            dict.fromkeys(("arrival_time", "departure_time"), clock(8 * HOUR + HOP * number))
        )
    street.drive("bus", utc(8 * HOUR), road, xy=xy)
    kept(street.compare(tables), ["t"])


@pytest.mark.parametrize(("pickup", "status"), [(3, "run"), (0, "part")])
def test_a_skipped_spur_spoils_no_other_stop(street, pickup, status):
    spur = ["n1", "n2", "n3", "n2", "n1", "w5"]
    trips = every(1800, 4, [*EAST[:6], *spur, *EAST[6:]])
    tables = feed(trips)
    for row in tables["stop_times"]:
        row["pickup_type"] = pickup * (row["stop_id"] in spur)
    street.run({"t0": trips["t0"]})
    for start, _ in list(trips.values())[1:]:
        street.drive("bus", utc(start), EAST, hops=[HOP] * 5 + [7 * HOP] + [HOP] * 5)
    operations = street.compare(tables)
    assert operations.trips.status.tolist() == ["run", *[status] * 3]
    assert np.flatnonzero(~calls_of(operations, "t1").seen).tolist() == list(range(6, 12))
    assert np.nanmax(np.abs(operations.calls.lateness)) < 60


@pytest.mark.parametrize("stop", ["e0", "e5", "e11"])
@pytest.mark.parametrize("shift", [(-8000, 2000), (-1200, 700)])
def test_a_misplaced_stop_spoils_no_other(street, stop, shift):
    trips = every(900, 10)
    street.run(trips)
    operations = street.compare(feed(trips, xy=XY | {stop: np.add(XY[stop], shift)}))
    assert np.sum(operations.calls.state == State.SEEN) == 110
    assert np.nanmax(np.abs(operations.calls.lateness)) < 45
    assert f"Stop {stop}" in operations.doubts[0]


def test_what_cannot_be_read_is_said(street):
    tables = feed(TRIPS)
    tables["stops"][3]["stop_lat"] = "fifty"
    tables["stops"].append({"stop_id": "", "stop_lat": "degrees"})
    tables["stop_times"][5]["stop_sequence"] = "#N/A"
    street.run(TRIPS)
    position, row = street.compare(tables).doubts
    assert "position for Stop e3" in position
    assert row.endswith("left out: 1, of the trips t0.")


def test_odd_names_semicolons_and_a_zip_in_a_zip(tmp_path):
    tables = feed(every(900, 1, ["NA", "1.0", "1"]), xy={"NA": (0, 0), "1.0": (9, 0), "1": (99, 0)})
    tables["stops"][0]["stop_name"] = '"Old Mill"'
    write_tables(tables | {"feed_info": [{"feed_lang": "en"}]}, tmp_path / "feed.zip")
    with (
        zipfile.ZipFile(tmp_path / "feed.zip") as plain,
        zipfile.ZipFile(tmp_path / "in", "w") as inner,
    ):
        for name in plain.namelist():
            inner.writestr(name, plain.read(name).replace(b",", b";"))
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as outer:
        outer.write(tmp_path / "in", "inner.zip")
    found = read_feed(str(tmp_path / "outer.zip"))
    assert found.stops["stop"].to_pylist() == ["NA", "1.0", "1"]
    assert found.stops["name"][0].as_py() == '"Old Mill"'
    assert found.trips["stop"].to_pylist() == [[0, 1, 2]]
