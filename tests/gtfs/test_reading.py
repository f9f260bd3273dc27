"""Each feature of the format, with buses that keep exactly to what the feed means."""

import zipfile
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from timetables import (
    EAST,
    HOP,
    HOUR,
    MONDAY,
    WEST,
    XY,
    Street,
    calls_of,
    every,
    feed,
    judged,
    statuses,
    utc,
)

from avlflow.errors import InputError
from avlflow.gtfs.feeds import store_feeds
from avlflow.gtfs.reading import read_feed
from avlflow.pings.gtfs import clock, write_tables
from avlflow.trips.operations import NoTimetable
from avlflow.trips.settings import TimetableSettings

TRIPS = every(900, 3)


@pytest.fixture
def street(tmp_path):
    return Street(tmp_path)


def all_on_time(operations, trips):
    assert sorted(operations.trips.id.tolist()) == sorted(trips)
    assert set(operations.trips.status) == {"run"}
    assert np.abs(operations.calls.lateness).max() < 30


def exception(service, day, kind):
    return {"service_id": service, "date": f"{day:%Y%m%d}", "exception_type": kind}


def test_a_holiday_replaces_the_weekday(street):
    tables, holiday = feed(TRIPS), feed(every(1200, 2, name="h"), "holiday")
    tables["trips"] += holiday["trips"]
    tables["stop_times"] += holiday["stop_times"]
    tables["calendar_dates"] = [exception("all", MONDAY, 2), exception("holiday", MONDAY, 1)]
    street.run(every(1200, 2))
    all_on_time(street.compare(tables), ["h0", "h1"])


def test_calendar_dates_alone_and_a_folder_inside_the_zip(street, tmp_path):
    tables = feed(TRIPS) | {"calendar_dates": [exception("all", MONDAY, 1)]}
    del tables["calendar"]
    tables["stop_times"].reverse()
    write_tables({f"export/{name}": rows for name, rows in tables.items()}, tmp_path / "feed.zip")
    street.run(TRIPS)
    all_on_time(street.compare(tmp_path / "feed.zip"), TRIPS)
    zipfile.ZipFile(tmp_path / "feed.zip").extractall(tmp_path / "folder")
    all_on_time(street.compare(tmp_path / "folder"), TRIPS)


def test_a_night_belongs_to_the_day_before(street):
    night = every(1800, 3, first=24 * HOUR + 600)
    tables = feed(night)
    tables["calendar"][0]["tuesday"] = 0
    street.run(night)
    operations = street.compare(tables)
    all_on_time(operations, night)
    assert set(operations.trips.date.tolist()) == {MONDAY}


@pytest.mark.parametrize(
    ("day", "first", "leaves"),
    [
        (
            date(2024, 3, 31),
            HOUR,
            datetime(2024, 3, 31, 0, tzinfo=UTC),
        ),  # noon less 12 h is 23:00 GMT
        (date(2024, 10, 27), 0, datetime(2024, 10, 27, 0, tzinfo=UTC)),  # and here 01:00 BST
        (date(2024, 10, 26), 25 * HOUR, datetime(2024, 10, 27, 0, tzinfo=UTC)),
    ],
)
def test_a_night_on_which_the_clocks_change(street, day, first, leaves):
    night = every(1800, 5, first=first)
    for number in range(5):
        street.drive(f"bus {number}", leaves.timestamp() + 1800 * number, EAST)
    all_on_time(
        street.compare(
            feed(night) | {"calendar": [], "calendar_dates": [exception("all", day, 1)]}
        ),
        night,
    )


@pytest.mark.parametrize("distances", [False, True])
def test_blank_times_are_filled_by_distance_and_are_no_timepoints(street, distances):
    stops, hops = ["e0", "e1", "e4", "e5", "e11"], np.array([1, 3, 1, 6]) * HOP
    if distances:  # the road winds between the first two stops
        hops[0] *= 2
    tables = feed({"t": (8 * HOUR, stops)})
    for row, second in zip(tables["stop_times"], np.r_[0, np.cumsum(hops)], strict=True):
        time = clock(8 * HOUR + second) if row["stop_id"] in ("e0", "e11") else ""
        row.update(
            arrival_time=time, departure_time=time, shape_dist_traveled=second if distances else ""
        )
    street.drive("bus", utc(8 * HOUR), stops, hops=hops)
    operations = street.compare(tables)
    all_on_time(operations, ["t"])
    assert operations.calls.timepoint.tolist() == [True, False, False, False, True]


def test_only_marked_timepoints_are_judged(street):
    tables = feed(TRIPS)
    for row in tables["stop_times"]:
        row["timepoint"] = int(row["stop_id"] in ("e0", "e6"))
    street.run(TRIPS)
    assert judged(street.compare(tables)).punctuality.departures == 6


@pytest.mark.parametrize(
    ("exact", "standard"), [(1, "punctuality"), (0, "headway"), ("", "headway")]
)
def test_frequencies(street, exact, standard):
    repeats = {"trip_id": "f", "start_time": "8:00:00", "end_time": "09:00:00", "headway_secs": 900}
    tables = feed({"f": (300, EAST)}) | {"frequencies": [repeats | {"exact_times": exact}]}
    for number in range(4):
        street.drive(f"bus {number}", utc(8 * HOUR + 900 * number), EAST, "f")
    operations = street.compare(tables)
    all_on_time(operations, ["f"] * 4)
    assert (judged(operations).standard.name, judged(operations).standard.frequent) == (
        standard,
        False,
    )


def test_a_stations_platforms_are_one_place_to_wait(street):
    other = [stop.replace("e5", "e5b") for stop in EAST]
    trips = every(1200, 4) | every(1200, 4, other, 8 * HOUR + 600, "b")
    tables = feed(trips, xy=XY | {"e5b": (2010, -20), "station": (2000, 0)})
    for row in tables["stops"]:
        if row["stop_id"] in ("e5", "e5b"):
            row.update(parent_station="station", stop_name="")
    street.run(every(600, 8))
    operations = street.compare(tables)
    all_on_time(operations, trips)
    assert "e5b" in operations.stops.id
    (wait,) = (
        wait for wait in judged(operations).waits.stops if wait.name == "Stop station, eastbound"
    )
    assert wait.scheduled == pytest.approx(300, abs=3)


def test_a_loop_that_serves_stops_twice(street):
    loop = [*EAST[:6], "n1", "n2", "n1", "e5", "e6", "e7", *WEST[5:-1], "e0"]
    trips = every(1800, 2, loop)
    truth = [street.drive("bus", utc(start), loop, waits=150) for start, _ in trips.values()]
    operations = street.compare(feed(trips))
    all_on_time(operations, trips)
    assert operations.calls.departure == pytest.approx(np.concatenate(truth), abs=25)


def test_routes_by_short_name_though_another_has_that_id(street):
    far = {f"far {stop}": (x, y + 20_000) for stop, (x, y) in XY.items()}
    tables = feed(TRIPS, route="x-1", xy=XY | far)
    rival = feed(every(900, 3, [f"far {stop}" for stop in EAST], name="far"))
    tables["routes"] = [
        {"route_id": "x-1", "route_short_name": "7"},
        {"route_id": "7", "route_short_name": "70"},
    ]
    tables["trips"] += rival["trips"]
    tables["stop_times"] += rival["stop_times"]
    street.run(TRIPS)
    all_on_time(street.compare(tables), TRIPS)


def test_a_route_under_another_name(street):
    street.run(TRIPS)
    all_on_time(
        street.compare(feed(TRIPS, route="X"), settings=TimetableSettings(route="X")), TRIPS
    )
    with pytest.raises(InputError, match="has the routes X, but the pings are of 7"):
        street.compare(feed(TRIPS, route="X"))
    street.rows.clear()
    street.run(TRIPS, ids=True)
    all_on_time(street.compare(feed(TRIPS, route="X")), TRIPS)
    street.rows.clear()
    street.run(TRIPS, route="")
    all_on_time(street.compare(feed(TRIPS, route="X"), route=None), TRIPS)


def test_successive_feeds_each_hold_from_their_first_date(street):
    later = every(900, 3, first=8 * HOUR + 400)
    old, new = feed(TRIPS), feed(later, xy=dict(reversed(XY.items())))
    old["calendar"][0]["start_date"], new["calendar"][0]["start_date"] = "20240304", "20240305"
    street.run(TRIPS, day=MONDAY - timedelta(1))
    street.run(TRIPS)
    street.run(later, day=MONDAY + timedelta(1))
    operations = street.compare(new, old)
    judgement = judged(operations)
    assert (judgement.trips.run, judgement.trips.scheduled, judgement.trips.extra) == (6, 6, 0)
    assert np.nanmax(np.abs(operations.calls.lateness)) < 25
    assert "2024-03-03" in judgement.doubts[0]


def test_a_feed_says_what_it_covers(street):
    street.run(TRIPS)
    street.run(every(900, 1, name="other"), route="9")
    lacking = street.compare(feed(TRIPS, route="9"))
    assert isinstance(lacking, NoTimetable)
    assert "no route 7; it has 9" in lacking.reason
    tables = feed(TRIPS)
    tables["calendar"][0]["monday"] = 0
    assert "no trip of this route" in street.compare(tables).reason
    tables["calendar"][0]["start_date"] = "20240601"
    with pytest.raises(
        InputError, match="covers 2024-06-01 to 2024-12-31, but the pings are from 2024-03-04"
    ):
        street.compare(tables)


def test_faulty_rows_are_passed_over(street):
    tables = feed(TRIPS | {"blank": (0, EAST)})
    tables["trips"].append({"route_id": "7", "service_id": "all", "trip_id": "empty"})
    tables["stop_times"][5]["stop_sequence"] = "#N/A"
    tables["stops"][3].update(stop_lon="", stop_lat="")
    for row in tables["stop_times"][-len(EAST) :]:
        row.update(arrival_time="", departure_time="")
    street.run(TRIPS)
    operations = street.compare(tables)
    assert statuses(operations) == dict.fromkeys(TRIPS, "run")
    assert len(calls_of(operations, "t0")) == len(EAST) - 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda tables: tables.pop("stop_times"), "stop_times.txt is missing"),
        (lambda tables: tables.pop("calendar"), "needs calendar.txt or calendar_dates.txt"),
        (lambda tables: [row.pop("service_id") for row in tables["trips"]], "no column service_id"),
        (lambda tables: tables["stop_times"][4].update(arrival_time="8h05"), "the time '8h05'"),
        (
            lambda tables: tables["calendar"][0].update(end_date="31/12/2024"),
            "the date '31/12/2024'",
        ),
        (lambda tables: tables["agency"][0].update(agency_timezone="London"), "Europe/London"),
        (lambda tables: tables.update({"old/stops": tables["stops"]}), "more than one feed"),
        (
            lambda tables: [row.update(trip_id="?") for row in tables["stop_times"]],
            "names one of its trips",
        ),
    ],
)
def test_a_faulty_feed_is_refused_with_the_cause(tmp_path, spoil, message):
    tables = feed(TRIPS)
    spoil(tables)
    write_tables(tables, tmp_path / "feed.zip")
    with pytest.raises(InputError, match=message):
        read_feed(str(tmp_path / "feed.zip"))


def test_names_stay_as_they_are_spelled(tmp_path):
    tables = feed(TRIPS)
    names = ['<b>St "Mary", 007</b>', "NA", "1.0", "вул. Хлібна"]
    for row, name in zip(tables["stops"], names, strict=False):
        row["stop_name"] = name
    write_tables(tables, tmp_path / "feed.zip")
    feeds = store_feeds(
        [str(tmp_path / "feed.zip")], tmp_path / "trips.parquet", tmp_path / "stops.parquet"
    )
    assert feeds.stops()["name"].to_pylist()[:4] == names
