"""New timetables, driven by a plain simulation that shares no code with the proposal."""

from datetime import timedelta

import numpy as np
import pytest
from retiming_lines import (
    HOP,
    ON_TIME,
    Driving,
    duties,
    review_of,
    reviewed,
    seconds,
    shortest_layover,
    timetable,
)
from timetables import MONDAY, Street, operated, utc

from avlflow.gtfs.feeds import store_feeds
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings, SelectionSettings
from avlflow.records import plain, typed
from avlflow.report.wording.retiming import order_for
from avlflow.retiming.results import Diagnosis
from avlflow.retiming.reviewing import Brief, review
from avlflow.retiming.settings import RetimingSettings
from avlflow.tracks.select import select
from avlflow.trips.comparing import compare
from avlflow.trips.settings import TimetableSettings

BRIEF = Brief(ON_TIME, 0.95, RetimingSettings())


@pytest.mark.parametrize(
    ("allowed", "buses"), [(130, (4, 6)), (260, (4, 4))], ids=["tight", "slack"]
)
def test_a_proposed_feed_can_be_driven_and_keeps_its_promise(tmp_path, allowed, buses):
    tables = timetable(allowed, layover=360, laps=3)
    diagnosis, new = reviewed(tmp_path, tables, Driving(1), days=3)
    retiming = diagnosis.retiming
    gained = Driving(2).drive(new, 30) - Driving(2).drive(tables, 30)
    assert gained >= 0.8 * (retiming.on_time - retiming.on_time_now) > 0.3
    assert (retiming.cost.buses, retiming.cost.from_blocks) == (buses, True)
    assert retiming.cost.bus_hours[0] == pytest.approx(4 * (66 * allowed + 5 * 360) / 3600, abs=0.1)
    assert retiming.cycle.buses == (4, 3 if allowed > HOP else 5)
    assert shortest_layover(new) >= min(one.seconds for one in retiming.recovery)
    for old, row in zip(*(sorted(t["stop_times"], key=_call) for t in (tables, new)), strict=True):
        assert (_call(old), old["stop_id"]) == (_call(row), row["stop_id"])
        assert row["timepoint"] == "0" or seconds(row["departure_time"]) % 60 == 0
    written = [np.diff(times[marks]) for duty in duties(new).values() for *_, times, marks in duty]
    assert np.sum(written) / 12 == pytest.approx(sum(leg.proposed for leg in diagnosis.legs))
    assert typed(Diagnosis, plain(diagnosis)) == diagnosis


def _call(row):
    return row["trip_id"], int(row["stop_sequence"])


def test_a_timetable_that_is_right_is_left_alone(tmp_path):
    diagnosis, new = reviewed(tmp_path, timetable(HOP, laps=3), Driving(1), days=3)
    assert new is None
    assert not diagnosis.retiming.worthwhile


def test_one_day_carries_no_proposal_but_is_costed_from_the_cycle(tmp_path):
    tables = timetable(130, layover=360, laps=3, blocks=False)
    diagnosis, new = reviewed(tmp_path, tables, Driving(1), days=1)
    retiming = diagnosis.retiming
    assert (new, retiming.cost.buses, retiming.cost.from_blocks) == (None, (4, 6), False)
    assert order_for(retiming, 0.95)[0].startswith(f"Record about {retiming.more_days} more days")


def test_time_on_another_route_is_no_layover_and_its_trips_can_still_be_reached(tmp_path):
    tables, street = timetable(140, layover=300, laps=3), Street(tmp_path, 30)
    for row in tables["trips"]:
        row["route_id"] = "9" if row["trip_id"][-1] in "23" else "7"
    ours = [row for row in tables["trips"] if row["route_id"] == "7"]
    Driving(1).drive(tables | {"trips": ours}, 3, street)
    diagnosis, new = review_of(street, tables)
    assert [layover.scheduled for layover in diagnosis.layovers] == pytest.approx([300] * 2, abs=40)
    assert diagnosis.layovers[1].name.endswith("on another route")
    theirs = [row for row in tables["trips"] if row["route_id"] == "9"]
    calls = [row for row in tables["stop_times"] if row["trip_id"][-1] in "23"]
    assert (
        shortest_layover({"trips": new["trips"] + theirs, "stop_times": new["stop_times"] + calls})
        > 0
    )


def test_a_delay_that_a_bus_carries_past_an_unseen_trip_asks_for_no_recovery(tmp_path):
    tables, street = timetable(130, layover=240, buses=2, laps=3), Street(tmp_path, 30)
    Driving(1).drive(tables, 3, street)
    street.rows = [row for row in street.rows if not row[3].endswith("-3")]
    retiming = review_of(street, tables)[0].retiming
    assert max(one.seconds for one in retiming.recovery) <= 360


def given(lost, days=5, vehicles=2, **settings):
    """From the seconds that each of 12 trips a day loses before each stop."""
    start = utc(8 * 3600) + 86400 * np.arange(days)[:, None] + 1320 * np.arange(12)
    scheduled = start.reshape(-1, 1) + 420.0 * np.arange(lost.shape[1])
    operations = operated(scheduled, scheduled + lost.cumsum(axis=1), vehicles)
    brief = Brief(ON_TIME, 0.95, RetimingSettings(**settings))
    return review(operations, {"all": None}, brief)[0].periods["all"]


def test_lost_time_is_found_and_given_back():
    found = given(np.random.default_rng(0).normal([60, 0, 420, 0, -120, 0], 10, (60, 6)))
    assert [leg.lost for leg in found.legs] == pytest.approx([0, 420, 0, -120, 0], abs=10)
    assert [leg.proposed for leg in found.legs] == [420, 840, 420, 300, 420]
    assert [(leg.start_stop, leg.end_stop) for leg in found.legs[:1]] == [("s0", "s1")]
    assert (found.retiming.added, found.retiming.worthwhile) == (300, True)
    assert found.retiming.on_time > 0.98
    (layover,) = found.layovers
    assert (layover.scheduled, layover.usual_delay) == (540, pytest.approx(360, abs=20))


def test_the_percentiles_are_the_users_and_the_range_holds_the_true_one():
    lost = np.random.default_rng(0).normal(0, [1e-9, 200, 200], (240, 3))
    usual, safe = (given(lost, 20, 240, running=r, recovery=c) for r, c in ((50, 90), (84, 60)))
    assert usual.legs[0].proposed_low < 420 < usual.legs[0].proposed_high
    assert 420 < safe.legs[0].proposed_low < 620 < safe.legs[0].proposed_high
    assert usual.retiming.make_it == pytest.approx(0.53, abs=0.08)
    assert usual.retiming.next_on_time == pytest.approx(0.9, abs=0.05)
    assert safe.retiming.make_it > 0.85


def test_holding_cures_early_running():
    lost = np.zeros((60, 6))
    lost[:, 1] = np.random.default_rng(0).choice([-200, 200], 60)
    found = given(lost)
    assert found.legs[1].early == np.mean(lost[:, 1] < 0)
    assert found.retiming.on_time < 0.8 < found.retiming.on_time_if_held


def test_a_proposal_is_scored_on_days_that_it_was_not_fitted_to():
    lost = np.repeat([500, 1000, 1500, 2000, 2500], 12)[:, None] * np.array([0, 1, 0])
    assert not given(lost, vehicles=60).retiming.worthwhile


def test_trips_and_vehicles_that_fail_again_and_again_are_listed():
    lost, trip = np.zeros((60, 4)), np.arange(60)
    lost[trip % 12 == 3, 0], lost[trip % 7 == 2, 0], lost[trip == 20, 0] = 400, -120, 400
    lost[trip % 12 == 8] = np.nan
    lost[20] = 400, 0, 0, 0
    found = {(h.kind, h.about or h.id, h.fault) for h in given(lost, vehicles=7).habits}
    assert found == {
        ("trip", "09:06 eastbound", "late"),
        ("trip", "10:56 eastbound", "missing"),
        ("vehicle", "2", "early"),
    }


def test_a_holiday_is_not_fitted_with_the_working_days(tmp_path):
    tables, street = timetable(130, layover=900, laps=2), Street(tmp_path, 60)
    holiday = [
        row | {"service_id": "holiday", "trip_id": row["trip_id"] + "h"}
        for row in tables["trips"][:4]
    ]
    calls = [row | {"trip_id": row["trip_id"] + "h"} for row in tables["stop_times"][:48]]
    Driving(1).drive(tables, 2, street)
    tuesday = f"{MONDAY + timedelta(1):%Y%m%d}"
    tables |= {"trips": tables["trips"] + holiday, "stop_times": tables["stop_times"] + calls}
    tables["calendar_dates"] = [
        {"service_id": service, "date": tuesday, "exception_type": kind}
        for service, kind in (("all", 2), ("holiday", 1))
    ]
    retiming = review_of(street, tables)[0].retiming
    assert (retiming.days, retiming.trips, retiming.service_day.example) == (1, 16, MONDAY)


def test_five_hours_of_a_holiday_in_washington_carry_no_proposal(shared, tmp_path):
    city, chosen = shared / "data/washington", SelectionSettings(route="C53")
    ingest(DatasetSettings(paths=[city / "positions.csv.gz"]), tmp_path / "all", tmp_path / "read")
    select(tmp_path / "all", chosen, tmp_path / "pings", tmp_path / "track")
    feeds = store_feeds([str(city / "gtfs.zip")], tmp_path / "trips", tmp_path / "stops")
    operations = compare(tmp_path / "track", feeds, chosen, TimetableSettings(), 300)
    found, revision = review(operations, {"all": None}, BRIEF, feeds)
    order, *_, detail = order_for(found.periods["all"].retiming, 0.95)
    assert revision is None
    assert "more days" in order
    assert "Monday 16 February 2026 (217 trips; a usual Monday has 253)" in detail
