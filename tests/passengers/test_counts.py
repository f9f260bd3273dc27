"""Counts in the forms that agencies keep, against the people of a stop-by-stop line."""

import zipfile
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bus_lines import line_of
from counted_lines import counts_table, demand_from, people_from, ridership_from, truth, visits
from stop_by_stop import BUS, DEPARTURE, OFF, ON, STOP, VISIT, WARM_UP
from what_ifs import from_the_log

from avlflow.errors import InputError
from avlflow.passengers.legs import RouteLegs
from avlflow.patches.patches import Patches
from avlflow.tracks.track import Track

SEED, DAYS = 2, 2


@pytest.fixture(scope="module")
def town():
    """With a row for each visit, which has every column that any form needs."""
    line = line_of(SEED, uneven=True)
    seen = from_the_log(line, SEED, DAYS)
    rows, stops = visits(line, SEED, seen), len(line.demand)
    stop, bus = rows[:, STOP].astype(int), rows[:, BUS].astype(int)
    metres = seen.origin + stop * line.spacing
    kerb = 8 * seen.line.heading(metres)[:, ::-1] * (1, -1)
    table = pd.DataFrame(
        {
            "vehicle_id": bus,
            "time": pd.to_datetime(rows[:, DEPARTURE].astype(int), unit="s"),
            "trip_id": [
                f"{b}-{v // (stops // 2):.0f}" for b, v in zip(bus, rows[:, VISIT], strict=True)
            ],
            "stop_id": np.char.add("s", stop.astype(str)),
            "stop_name": np.char.add("Street ", np.minimum(stop, stops - stop).astype(str)),
            "direction": np.where(stop < stops // 2, "B", "A"),
            "boardings": rows[:, ON].astype(int),
            "alightings": rows[:, OFF].astype(int),
        }
    )
    for side, sign in (("", 1), ("left_", -1)):
        table[[f"{side}lon", f"{side}lat"]] = seen.frame.from_metres(
            seen.line.at(metres) + sign * kerb
        )
    table["service_date"] = table.time.dt.date
    boardings, wait = truth(line, rows, seen)
    return SimpleNamespace(**locals())


def read(town, folder, *tables, name="counts.csv", pings=None, **more):
    paths = [folder / f"{number}{name}" for number in range(len(tables))]
    for table, path in zip(tables, paths, strict=True):
        table.to_csv(path, index=False)
    pings = town.table[["vehicle_id", "time", "lon", "lat"]][:50] if pings is None else pings
    pings.to_csv(folder / "pings.csv", index=False)
    return ridership_from(paths, town.seen, folder, [folder / "pings.csv"], **more)


def assert_close(town, found, within=0.03, scale=1.0):
    assert found.unused is None
    boardings = np.array(found.periods["day"].boardings) / scale
    assert np.abs(boardings - town.boardings).sum() <= within * town.boardings.sum()


def one_each(table, column):
    return table.loc[table.index.repeat(table[column]), ["vehicle_id", "time", "stop_id"]]


def stop_visits(table):
    front = table.boardings // 2
    return pd.DataFrame(
        {
            "service_date": table.service_date,
            "trip_id_performed": table.trip_id,
            "vehicle_id": table.vehicle_id,
            "stop_id": table.stop_id,
            "schedule_departure_time": table.time - pd.Timedelta(minutes=20),
            "actual_departure_time": table.time.dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
            "boarding_1": front,
            "boarding_2": table.boardings - front,
            "alighting_1": table.alightings,
            "departure_load": 270,
        }
    )


def passenger_events(table):
    kinds = {"boardings": "Passenger boarded", "alightings": "Passenger alighted"}
    parts = [table.assign(event_type=kind, event_count=table[own]) for own, kind in kinds.items()]
    events = pd.concat([*parts, table.assign(event_type="Door opened", event_count=1)])
    events = events.rename(columns={"time": "event_timestamp"}).query("event_count > 0")
    return events[["event_timestamp", "vehicle_id", "event_type", "event_count"]]


def fare_transactions(table):
    taps = one_each(table, "boardings").assign(fare_action="Enter", token_id="6011000990139424")
    return pd.concat([taps, taps[::3].assign(fare_action="Add")]).rename(
        columns={"time": "event_timestamp"}
    )


def by_hour(table):
    hours = table.assign(date=table.service_date, hour=table.time.dt.hour)
    return hours.groupby(["date", "hour", "lon", "lat"], as_index=False)[
        ["boardings", "alightings"]
    ].sum()


def usual_hours(table):
    return (
        by_hour(table).drop(columns="date").groupby(["hour", "lon", "lat"], as_index=False).mean()
    )


FORMS = {
    "TIDES stop visits": stop_visits,
    "TIDES passenger events": passenger_events,
    "TIDES fares": fare_transactions,
    "taps": lambda table: one_each(table, "boardings").assign(card_number=7),
    "other names": lambda table: table[["vehicle_id", "time", "boardings", "alightings"]].set_axis(
        ["Bus No", "Stop Time", "ONS", "OFFS"], axis=1
    ),
    "no bus": lambda table: table[["time", "lon", "lat", "boardings", "alightings"]],
    "other fleet numbers": lambda table: table.assign(vehicle_id=table.vehicle_id + 900)[
        ["vehicle_id", "time", "stop_id", "lon", "lat", "boardings"]
    ],
    "by hour": by_hour,
    "usual hours": usual_hours,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_people_who_boarded(town, form, tmp_path):
    assert_close(town, read(town, tmp_path, FORMS[form](town.table)))


def test_a_quarter_of_the_buses_give_the_demand_the_wait_and_a_boardings_seconds(town, tmp_path):
    demand = demand_from(counts_table(town.rows, SEED), town.seen, tmp_path)
    assert demand.passengers == pytest.approx(town.boardings.sum(), rel=0.1)
    assert demand.counted == pytest.approx(0.25, abs=0.06)
    assert "scaled up" in demand.notes[0]
    assert abs(demand.boarding.seconds - town.line.boarding) < 3 * demand.boarding.error < 1.5
    people = people_from(demand, town.seen)
    assert people.wait == pytest.approx(town.wait, rel=0.05)
    assert people.hours_lost == pytest.approx(people.excess_wait * demand.passengers * 8 / 3600)
    causes = people.causes
    assert causes.missing + causes.dispatch + causes.bunching == pytest.approx(people.hours_lost)


@pytest.mark.parametrize("blank", [0, np.nan])
def test_a_bus_without_a_counter_is_not_an_empty_bus(town, blank, tmp_path):
    table = town.table[["vehicle_id", "time", "boardings", "alightings"]].astype(
        {"boardings": float, "alightings": float}
    )
    broken = (table.vehicle_id % 2 == 0) | ((table.vehicle_id == 1) & (table.time.dt.hour > 5))
    table.loc[broken, ["boardings", "alightings"]] = blank
    assert_close(town, read(town, tmp_path, table), within=0.07)


def test_some_buses_that_the_pings_do_not_know_are_scaled_by_their_calls(town, tmp_path):
    table = FORMS["other fleet numbers"](town.table[town.table.vehicle_id % 3 == 0])
    assert_close(town, read(town, tmp_path, table), within=0.15)


def test_loads_are_those_on_board_however_the_counter_drifts(town, tmp_path):
    table = town.table
    load = (
        (table.boardings - table.alightings)
        .groupby([table.service_date, table.vehicle_id])
        .cumsum()
    )
    exits = [f"s{stop}" for stop in town.seen.judge(town.line).stops]
    true = load[table.time.dt.hour >= WARM_UP / 3600].groupby(table.stop_id).mean()[exits]
    too_many = table.assign(alightings=table.alightings * 1.25)
    for own in (too_many, table.drop(columns="alightings").assign(load=load + 40)):
        demand = read(town, tmp_path, own).periods["day"]
        assert np.array(demand.load) == pytest.approx(true.to_numpy(), abs=0.07 * true.max())
        assert sum(demand.alightings) == pytest.approx(demand.passengers)
    assert demand.crowding.after_gap > 1.1 * demand.crowding.otherwise
    assert "20% fewer people" in read(town, tmp_path, too_many).periods["day"].notes[0]
    small = read(town, tmp_path, table, capacity=true.max()).periods["day"].crowding
    assert small.full[true.argmax()] > 0.4 > small.full[true.argmin()]


def test_the_same_people_are_counted_once(town, tmp_path):
    table = stop_visits(town.table)
    twice = table[:6000], table[2000:], fare_transactions(town.table)
    assert_close(town, read(town, tmp_path, *twice))


def test_fares_leave_no_card_number_and_say_that_alightings_are_assumed(town, tmp_path):
    found = read(town, tmp_path, fare_transactions(town.table))
    assert "Alightings were not counted" in " ".join(found.periods["day"].notes)
    assert min(found.periods["day"].load) >= 0
    stored = [
        (tmp_path / "glossary.txt").read_text(),
        pd.read_parquet(tmp_path / "rows.parquet").to_csv(),
    ]
    assert "6011000990" not in "".join(stored)


def daily(town, *place):
    totals = town.table.groupby(list(place), as_index=False)[["boardings", "alightings"]].sum()
    return totals.assign(boardings=totals.boardings / DAYS, alightings=totals.alightings / DAYS)


@pytest.mark.parametrize(
    "place", [("lon", "lat"), ("left_lon", "left_lat"), ("stop_id",), ("stop_name", "direction")]
)
def test_daily_means_tell_the_two_sides_of_a_street_apart(town, place, tmp_path):
    table = daily(town, *place).rename(columns={"left_lon": "stop_lon", "left_lat": "stop_lat"})
    pings = town.table[["vehicle_id", "time", "lon", "lat", "stop_id", "stop_name"]]
    found = read(town, tmp_path, table.assign(routes="1,X1", daytype="Weekday"), pings=pings)
    # Ten hours' people are shared by two routes, and spread over a day of 16.
    assert_close(town, found, within=0.06, scale=10 / 16 / 2)


def test_gtfs_ride_finds_its_buses_by_their_trips_and_its_stops_in_its_feed(town, tmp_path):
    table = town.table[town.table.vehicle_id % 2 == 0]
    ride = table[["trip_id", "stop_id", "boardings", "alightings"]].assign(
        record_use=0, service_date=table.time.dt.strftime("%Y%m%d")
    )
    stops = table[["stop_id", "lon", "lat"]].drop_duplicates("stop_id")
    with zipfile.ZipFile(tmp_path / "ride.zip", "w") as feed:
        feed.writestr("board_alight.txt", ride.to_csv(index=False))
        feed.writestr(
            "stops.txt",
            stops.set_axis(["stop_id", "stop_lon", "stop_lat"], axis=1).to_csv(index=False),
        )
        feed.writestr("ridership.txt", "total_boardings,total_alightings,stop_id\n9000,9000,s3\n")
    table[["vehicle_id", "time", "lon", "lat"]].to_csv(tmp_path / "pings.csv")
    trips, trip = np.unique(town.table.trip_id, return_inverse=True)
    vehicles = tuple(map(str, range(town.line.buses)))
    track = Track(vehicles, town.bus, town.rows[:, DEPARTURE], None, None, None)
    track = replace(track, trips=tuple(trips), trip=trip)
    paths = [tmp_path / "ride.zip"], town.seen, tmp_path, [tmp_path / "pings.csv"]
    assert_close(town, ridership_from(*paths, tracks=[track]), within=0.07)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda table: table.assign(route_id="7"), "of route 7, and not of 1"),
        (
            lambda table: table.assign(time=table.time - pd.Timedelta(days=366)),
            "of 2023-03-04 to 2023-03-05",
        ),
        (lambda table: table[["stop_id", "boardings"]], "They cover stops s0, s1, s2"),
        (lambda table: table[["lon", "lat", "boardings"]].assign(daytype="Sunday"), "days sun"),
    ],
)
def test_counts_of_something_else_say_what_they_cover(town, change, told, tmp_path):
    found = read(town, tmp_path, change(town.table))
    assert not found.periods
    assert told in found.unused


@pytest.mark.parametrize(
    ("columns", "told"),
    [
        (["stop_id", "lon"], "no column of boardings among stop_id, lon"),
        (["time", "boardings"], "does not say where its people were counted"),
    ],
)
def test_a_table_that_is_not_of_counts_is_refused(town, columns, told, tmp_path):
    with pytest.raises(InputError, match=told):
        read(town, tmp_path, town.table[columns])


def test_times_that_cannot_be_read_are_named_as_the_fault(town, tmp_path):
    with pytest.raises(InputError, match=r"The times in .* cannot be read"):
        read(town, tmp_path, town.table[:50].assign(time="soon"))


def test_impossible_counts_are_left_out_and_told(town, tmp_path):
    table = town.table.copy()
    table.loc[[3000, 4000], "boardings"] = -1, 65_535
    assert_close(town, found := read(town, tmp_path, table))
    assert found.notes == ("Rows of counts left out for an impossible count: 2.",)


@pytest.mark.parametrize(
    ("termini", "closed"),
    [((0, 4), True), ((2,), True), ((), True), ((0, 7), False), ((0, 3, 5), True)],
)
def test_balancing_keeps_the_boardings_and_never_leaves_fewer_than_nobody(termini, closed):
    legs = RouteLegs(Patches(np.arange(9.0) * 900, np.isin(range(8), termini), np.ones(8), closed))
    for ons, offs in np.random.default_rng(0).gamma(0.7, 50, (100, 2, 8)):
        for own in (offs, legs.likely_alightings(ons, ons)):
            balanced, riding = legs.balanced(ons, own)
            assert min(balanced.min(), riding.min()) >= -1e-9
            if closed:
                assert riding - np.roll(riding, 1) == pytest.approx(ons - balanced)
        assert legs.likely_alightings(ons, ons).sum() == pytest.approx(ons.sum())
