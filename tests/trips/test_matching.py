"""Buses with known trips and times, through a feed that does not always show them."""

from datetime import timedelta

import numpy as np
import pytest
from timetables import (
    BRANCH,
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

from avlflow.gtfs.feeds import store_feeds
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings, SelectionSettings
from avlflow.stops.punctuality import shares
from avlflow.tracks.select import select
from avlflow.trips.comparing import compare
from avlflow.trips.operations import State
from avlflow.trips.settings import TimetableSettings


@pytest.fixture
def street(tmp_path):
    return Street(tmp_path)


def drivers(operations):
    trips = operations.trips[operations.trips.vehicle >= 0]
    return {
        trip: operations.vehicles[bus]
        for trip, bus in zip(trips.id.tolist(), trips.vehicle, strict=True)
    }


@pytest.mark.parametrize(("polling", "error"), [(5, 15), (30, 25), (120, 70)])
def test_stops_are_timed_and_a_waiting_bus_departs_when_it_leaves(tmp_path, polling, error):
    street, trips, rng = Street(tmp_path, polling), every(1800, 6), np.random.default_rng(1)
    truth = [
        street.drive(trip, utc(start + 100), EAST, hops=rng.uniform(60, 110, 11), waits=700)
        for trip, (start, _) in trips.items()
    ]
    calls = street.compare(feed(trips)).calls
    off = (calls.departure - np.concatenate(truth)).reshape(6, -1)
    assert calls.seen.reshape(6, -1)[:, :-1].all()
    assert np.nanmax(np.abs(off[calls.seen.reshape(6, -1)])) < error
    assert abs(off[:, 0].mean()) < 20
    assert (calls.arrival <= calls.departure).all()


def test_a_very_late_bus_is_not_the_next_one_early(street):
    trips = every(900, 8)
    street.run(trips, {"t3": 700, "t4": 200, "t7": 600})
    operations = street.compare(feed(trips))
    assert drivers(operations) == {trip: f"bus {trip}" for trip in trips}
    assert calls_of(operations, "t3").lateness == pytest.approx(700, abs=25)


@pytest.mark.parametrize("seed", range(3))
def test_missing_and_extra_runs_leave_the_rest_in_order(street, seed):
    rng, trips = np.random.default_rng(seed), every(720, 20)
    gone = {f"t{n}" for n in rng.choice(range(1, 9), 2, replace=False)}
    ran = {trip: plan for trip, plan in trips.items() if trip not in gone}
    street.run(ran, {trip: rng.uniform(-30, 330) for trip in ran})
    street.drive("extra", utc(8 * HOUR + 720 * 15.6), EAST)
    street.keep_feed_up(utc(8 * HOUR), utc(12.5 * HOUR))
    operations = street.compare(feed(trips))
    assert drivers(operations) == {trip: f"bus {trip}" for trip in ran} | {"": "extra"}
    assert {trip for trip, status in statuses(operations).items() if status == "not seen"} == gone


def test_trip_ids_are_believed_where_they_are_plausible(street):
    trips = (
        every(600, 5) | every(600, 1, WEST, name="w") | every(600, 1, first=15 * HOUR, name="late")
    )
    for bus, start, sign in [
        ("a", 900, "t0"),
        ("b", 620, "t1"),
        ("c", 1200, "w0"),
        ("d", 1800, "late0"),
        ("e", 2400, "?"),
    ]:
        street.drive(bus, utc(8 * HOUR + start), EAST, sign)
    operations = street.compare(feed(trips))
    assert drivers(operations) == {"t0": "a", "t1": "b", "t2": "c", "t3": "d", "t4": "e"}
    assert operations.trips.id[operations.trips.by_id].tolist() == ["t0", "t1"]


def test_branches_short_turns_and_both_directions(street):
    trips = (
        every(1200, 3)
        | every(1200, 3, BRANCH, 8 * HOUR + 100, "b")
        | every(1200, 3, EAST[:7], 8 * HOUR + 200, "s")
    )
    trips |= every(1200, 3, WEST, name="w")
    late = dict.fromkeys(trips, 0) | {"t1": 220, "s1": -40}
    street.run(trips, late)
    operations = street.compare(feed(trips))
    assert {trip: calls_of(operations, trip).lateness.mean() for trip in trips} == pytest.approx(
        late, abs=10
    )
    assert set(operations.trips.status) == {"run"}
    assert operations.directions == ("eastbound", "westbound")


def test_one_drive_can_be_two_trips(street):
    trips = {
        "a": (8 * HOUR, EAST[:6]),
        "b": (8 * HOUR + 5 * HOP, EAST[5:]),
        "whole": (9 * HOUR, EAST),
    }
    street.run({"first": (8 * HOUR, EAST), "whole": trips["whole"]})
    assert drivers(street.compare(feed(trips))) == {
        "a": "bus first",
        "b": "bus first",
        "whole": "bus whole",
    }


def test_an_express_may_take_any_road_between_far_stops(street):
    xy = XY | {"bend": (2500, 1500), "corner": (3800, 900)}
    truth = street.drive(
        "bus", utc(8 * HOUR), ["e0", "e1", "bend", "corner", "e10", "e11"], hops=200, xy=xy
    )
    calls = street.compare(feed({"t": (8 * HOUR, ["e0", "e1", "e10", "e11"])})).calls
    assert calls.departure == pytest.approx(truth[[0, 1, 4, 5]], abs=30)


def test_a_detour_misses_its_stops_and_a_curtailed_trip_is_run_in_part(street):
    trips, xy = every(900, 3), XY | {f"d{i}": (400 * i, -700) for i in range(12)}
    street.drive(
        "detour", utc(8 * HOUR), [*EAST[:4], "d3", "d4", "d5", "d6", "d7", *EAST[7:]], xy=xy
    )
    street.drive("curtailed", utc(8 * HOUR + 900), [*EAST[:6], "n1", "n2", "n3", "n4", "n5"])
    street.drive("whole", utc(8 * HOUR + 1800), EAST)
    operations = street.compare(feed(trips))
    assert statuses(operations) == {"t0": "part", "t1": "part", "t2": "run"}
    assert np.flatnonzero(calls_of(operations, "t0").state == State.MISSED).tolist() == [4, 5, 6]
    assert np.flatnonzero(calls_of(operations, "t1").state == State.MISSED).tolist() == list(
        range(6, 12)
    )


def test_a_feed_that_was_down_is_not_a_cancelled_trip(street):
    trips = every(300, 36)
    street.run({trip: plan for trip, plan in trips.items() if trip != "t30"})
    street.silence(utc(9 * HOUR - 60), utc(9.7 * HOUR))
    operations = street.compare(feed(trips))
    found = statuses(operations)
    assert [trip for trip in trips if found[trip] == "not seen"] == ["t30"]
    assert {found[f"t{n}"] for n in range(12, 18)} == {"no data"}
    before_the_cancellation = np.array([[utc(8 * HOUR), utc(10.3 * HOUR)]])
    assert judged(operations, before_the_cancellation).waits.overall.excess.value == pytest.approx(
        0, abs=3
    )


def test_a_bus_that_falls_silent_on_the_road_is_in_doubt(street):
    trips = every(2400, 3) | every(2400, 3, WEST, 8 * HOUR + 1200, "w")
    for start, stops in sorted(trips.values()):
        street.drive("bus", utc(start), stops)
    street.keep_feed_up(utc(8 * HOUR), utc(10 * HOUR))
    street.silence(utc(8 * HOUR + 400), utc(8 * HOUR + 2800), "bus")
    operations = street.compare(feed(trips))
    assert [statuses(operations)[trip] for trip in ("t0", "w0", "t1", "w1")] == [
        "part",
        "not seen",
        "part",
        "run",
    ]
    assert set(operations.calls.state.tolist()) == {State.SEEN, State.UNHEARD}


@pytest.mark.parametrize("after", [400, 900], ids=["on the road", "at the terminus"])
def test_a_position_that_freezes_for_good_leaves_its_trips_in_doubt(street, after):
    trips = every(2400, 3) | every(2400, 3, WEST, 8 * HOUR + 1200, "w")
    street.drive("bus", utc(8 * HOUR), EAST)
    street.keep_feed_up(utc(8 * HOUR), utc(10 * HOUR))
    street.stand(utc(8 * HOUR + after), 2 * HOUR, "bus", drives_on=False)
    operations = street.compare(feed(trips))
    assert statuses(operations)["t1"] == "not seen"
    assert set(operations.calls.state.tolist()) == {State.SEEN, State.UNHEARD}


def test_a_bus_that_breaks_down_and_drives_on_has_missed_its_next_trip(street):
    trips = every(2400, 1) | every(2400, 1, WEST, 8 * HOUR + 1200, "w")
    street.drive("bus", utc(8 * HOUR), EAST)
    street.keep_feed_up(utc(8 * HOUR), utc(10 * HOUR))
    street.stand(utc(8 * HOUR + 400), 2400, "bus", drives_on=True)
    assert set(calls_of(street.compare(feed(trips)), "w0").state.tolist()) == {State.MISSED}


def test_a_window_keeps_its_own_trips(street):
    trips = every(1800, 12)
    street.run(trips)
    street.keep_feed_up(utc(7 * HOUR), utc(15 * HOUR))
    operations = street.compare(feed(trips), window="10:00-11:55")
    assert operations.trips.id[operations.trips.listed].tolist() == ["t4", "t5", "t6", "t7"]
    assert judged(operations).trips.run == 4


def test_a_service_that_never_stops_is_matched_once_across_days(tmp_path):
    street, trips = Street(tmp_path, 60), every(1800, 48, first=0)
    for day in range(10):
        for start, stops in trips.values():
            street.drive(
                f"bus {start // 1800 % 2}", utc(start + 50, MONDAY + timedelta(day)), stops
            )
    counts = judged(street.compare(feed(trips))).trips
    assert (counts.run, counts.part, counts.not_seen, counts.extra) == (480, 0, 0, 0)


def test_a_wrong_clock_gives_a_doubt_and_no_outcome(street):
    trips = every(900, 12)
    street.run(trips, HOUR, ids=True)
    judgement = judged(street.compare(feed(trips)))
    assert judgement.outcome == "undecided"
    assert "60 minutes late" in judgement.doubts[0]


def test_buses_that_fit_no_trip_give_a_doubt_and_no_outcome(street):
    street.run(every(900, 6, WEST))
    street.drive("one", utc(8 * HOUR), ["n1", "n2"])
    judgement = judged(street.compare(feed(every(900, 6))))
    assert judgement.outcome == "undecided"
    assert "No bus was seen" in judgement.doubts[0]


def test_one_wrong_id_and_the_ids_of_another_timetable_are_overruled(street):
    trips = every(1200, 24)
    for signs in ([*range(7), 2, *range(8, 24)], np.random.default_rng(0).permutation(24)):
        street.rows.clear()
        for (trip, (start, _)), sign in zip(trips.items(), signs, strict=True):
            if trip != "t2":
                street.drive(trip, utc(start), EAST, f"t{sign}")
        assert np.nanmax(np.abs(street.compare(feed(trips)).calls.lateness)) < 25


def test_a_bus_that_sets_down_at_its_first_stop_and_lays_over_elsewhere_has_not_left(tmp_path):
    street, xy = Street(tmp_path, 30), XY | {"stand": (-200, 350), "past": (150, -8)}
    street.drive("bus", utc(8 * HOUR - 450), ["e0", "stand"], xy=xy)
    street.drive("bus", utc(8 * HOUR - 40), ["stand", "past"], hops=65, waits=290, xy=xy)
    street.drive("bus", utc(8 * HOUR + 90), EAST[1:], waits=20)
    assert street.compare(feed(every(900, 1))).calls.lateness[0] == pytest.approx(0, abs=60)


def test_washingtons_buses_find_the_agencys_trips_without_its_ids(shared, tmp_path):
    city, chosen = shared / "data/washington", SelectionSettings(route="C53")
    ingest(
        DatasetSettings(paths=[city / "positions.csv.gz"]),
        tmp_path / "dataset",
        tmp_path / "reading",
    )
    select(tmp_path / "dataset", chosen, tmp_path / "pings", tmp_path / "track")
    feeds = store_feeds([str(city / "gtfs.zip")], tmp_path / "trips", tmp_path / "stops")
    signed, unsigned = (
        compare(tmp_path / "track", feeds, chosen, TimetableSettings(trip_ids=ids), 300)
        for ids in (True, False)
    )
    assert len(drivers(signed).items() & drivers(unsigned).items()) > 0.85 * len(drivers(signed))
    lateness = signed.calls.lateness[np.isfinite(signed.calls.lateness)]
    assert shares(lateness, (-60, 300))[1] == pytest.approx(
        0.51, abs=0.04
    )  # by the agency's stop numbers
