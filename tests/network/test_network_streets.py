"""Segments and stretches, in a synthetic town whose jams are known."""

import json
import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc
import pytest
from fleet_lines import DAY, fleets_of
from hypothesis import given
from hypothesis import strategies as st
from jam_town import BUSY_STOP, Jam, Town
from networks import at_jam, bus_route, errors, studied, study_of

from avlflow.mapping.line import Line
from avlflow.mapping.progress import read_placed
from avlflow.mapping.route import Route
from avlflow.mapping.termini import Terminus
from avlflow.network import measuring
from avlflow.network.findings import NetworkFindings
from avlflow.network.fleets import Roster
from avlflow.network.layout import LONGEST, street_plan
from avlflow.network.members import areas
from avlflow.network.outputs import segments_geojson, segments_table
from avlflow.network.week import SLOTS_A_DAY, days_in, shared_periods, week_of
from avlflow.periods.period import Label
from avlflow.pings.frame import Frame
from avlflow.report.blocks import Drawing, Table
from avlflow.report.sections.network_buses import buses_section
from avlflow.report.sections.network_corridors import corridors_section
from avlflow.report.sections.network_streets import streets_section
from avlflow.report.wording import streets
from avlflow.tables import write_table

pytestmark = pytest.mark.xdist_group("network")


@pytest.fixture(scope="module")
def jammed(tmp_path_factory):
    town, folder = Town(seed=100), tmp_path_factory.mktemp("jams")
    routes = [bus_route(town, name, folder) for name in town.pings]
    return town, routes, study_of(routes)


def whole(found):
    return segments_table(found.delays, found.streets).filter(pc.field("period") == "all")


def test_the_worst_stretches_are_the_jams_with_their_bus_hours(jammed):
    town, _, found = jammed
    assert np.abs(errors(town, found.streets.stretches)).max() < 0.15
    for jam in town.jams:
        (stretch,) = (one for one in found.streets.stretches if at_jam(one, jam))
        assert {relief.route for relief in stretch.reliefs} == set(jam.routes)
        assert stretch.told_apart
        assert not stretch.never_free


def test_a_busy_stop_a_holding_point_and_the_termini_are_no_jams(jammed):
    town, _, found = jammed
    assert len(found.streets.stretches) == len(town.jams)
    near = [
        row
        for row in whole(found).to_pylist()
        if np.hypot(row["x"] - BUSY_STOP[0], row["y"] - BUSY_STOP[1]) < 250
    ]
    assert max(row["standing_seconds"] for row in near) > 50
    assert max(row["bus_hours_lost"] for row in near) < 0.15


def test_a_cure_gives_back_what_a_bus_loses_in_the_jam(jammed):
    town, _, found = jammed
    jam = town.jams[0]
    (stretch,) = (one for one in found.streets.stretches if at_jam(one, jam))
    each = jam.seconds_lost / town.days / (2 * 6 * 3)  # two routes, six an hour, for three hours
    for relief in stretch.reliefs:
        assert (relief.period, relief.frees_a_bus) == ("am", False)
        assert (relief.seconds, relief.headway) == pytest.approx((each, 600), rel=0.15)
    assert "frees a bus" in streets.cure(replace(relief, seconds=700))


def test_segments_count_the_buses_of_every_route_that_drives_them(jammed):
    found = jammed[2]
    rows = segments_table(found.delays, found.streets).to_pylist()
    shared = [row for row in rows if row["period"] == "midday" and len(row["routes"]) > 1]
    assert {tuple(row["routes"]) for row in shared} == {("A", "B")}
    assert sum(row["metres"] for row in shared) == pytest.approx(7000, rel=0.04)
    assert [row["buses"] for row in shared] == pytest.approx([12] * len(shared), rel=0.05)
    assert {round(row["bearing"]) for row in shared} <= {*range(85, 96), *range(265, 276)}
    features = json.loads(json.dumps(segments_geojson(whole(found), True), allow_nan=False))
    assert len(features["features"]) == len(whole(found))


def test_the_page_maps_and_ranks_the_jams_and_lists_the_corridor(jammed):
    town, _, found = jammed
    fleets = fleets_of([Roster("day", DAY, buses, 600, 0, None, {}) for buses in (4, 9)])
    network = NetworkFindings(found.streets, whole(found), found.corridors, fleets)
    sections = [own(network) for own in (streets_section, corridors_section, buses_section)]
    stretches, shared, buses = (
        next(block for block in own.blocks if isinstance(block, Table)).rows for own in sections
    )
    hours = sorted(map(town.bus_hours, town.jams), reverse=True)
    assert [row["Bus-hours a day"].value for row in stretches] == pytest.approx(hours, rel=0.15)
    assert sum(isinstance(block, Drawing) for block in sections[0].blocks) == 1
    assert {row["Routes"].text for row in shared} == {"A, B"}
    assert sum(row["Add"].value for row in buses) == 5


def test_counts_turn_bus_hours_into_passenger_hours(jammed, tmp_path):
    own = pickle.loads(pickle.dumps(jammed[1][3]))
    own.files.demand, count = str(tmp_path / "demand.parquet"), len(own.patches)
    loads = {"am": 30.0, "midday": 30.0, "pm": 5.0}
    demand = {
        "period": np.repeat([*loads], count),
        "patch": np.tile(np.arange(count) + 1, 3),
        "boardings": np.full(3 * count, 10.0),
        "load": np.repeat([*loads.values()], count),
    }
    write_table(own.files.demand, demand)
    worst = study_of([own]).streets.stretches[0]
    assert worst.passenger_hours_lost == pytest.approx(30 * worst.bus_hours_lost, rel=0.06)
    assert own.boardings("am") == 10 * count


def test_a_record_read_a_day_at_a_time_gives_the_same(jammed, monkeypatch):
    town, routes, found = jammed
    whole_track = measuring.placed_parts

    def by_day(track, progress):
        windows = next(whole_track(track, progress))[0].windows
        return (read_placed(track, progress, window[None]) for window in windows)

    monkeypatch.setattr(measuring, "placed_parts", by_day)
    again = study_of(routes[:2])
    assert errors(town, again.streets.stretches)[0] == pytest.approx(0, abs=0.2)
    waits = [sorted(one.wait for one in own.corridors.corridors) for own in (again, found)]
    assert waits[0] == pytest.approx(waits[1], rel=0.001)


def test_sparse_pings_find_the_jam_and_say_what_they_cannot_tell(tmp_path):
    town = Town(seed=101, interval=120, headways={"C": 720})
    found = studied(town, tmp_path)
    worst = found.streets.stretches[0]
    assert at_jam(worst, town.jams[1])
    assert not worst.told_apart
    assert whole(found)["standing_seconds"].null_count == len(whole(found))
    assert "too sparse to tell" in " ".join(streets.limits(found.streets))


def test_a_street_that_is_always_jammed_is_held_against_the_others(tmp_path):
    town = Town(seed=102, days=2, headways={"D": 600}, jammed=False)
    town.jams = [Jam((3800, 300), (3800, 1300), (0, 24), 2.0, "D")]
    town.drive()
    (worst,) = studied(town, tmp_path).streets.stretches
    assert worst.never_free
    assert errors(town, [worst])[0] == pytest.approx(0, abs=0.25)


def test_a_free_town_has_no_stretch(tmp_path):
    found = studied(Town(seed=103, days=2, headways={"A": 600}, jammed=False), tmp_path)
    assert found.streets.stretches == ()
    assert streets.headline(found.streets).startswith("No stretch")


def test_far_datasets_share_no_street_and_a_repeated_service_counts_once(tmp_path):
    town = Town(seed=104, days=1, headways={"C": 720})
    frames = {"north": Frame(-3, 56), "south": Frame(151, -34), "plane": Frame()}
    routes = [
        bus_route(town, "C", tmp_path, frame=own, dataset=name) for name, own in frames.items()
    ]
    assert [len(area.routes) for area in areas([*routes, routes[0]])] == [1, 1, 1]
    found = study_of(routes)
    table = whole(found)
    assert {round(lon) for lon in table["lon"].drop_null().to_pylist()} == {-3, 151}
    assert table["lon"].null_count == len(table) / 3
    assert len(table["segment"].unique()) == len(table)
    assert found.corridors.corridors == ()


def laid(*corners):
    lines = [Line.through(np.array(own, float), closed=False) for own in corners]
    ends = [
        (Terminus(0, 0, 10), Terminus(own.length - 10, own.length, own.length)) for own in lines
    ]
    return street_plan(
        [Route(*pair, "", 1, 1, 1, 1) for pair in zip(lines, ends, strict=True)], lines
    )


def shared_metres(plan):
    first, second = plan.spans
    return (first.end - first.start)[np.isin(first.segment, second.segment)].sum()


@given(st.floats(4, 180))
def test_a_bridge_is_not_the_street_that_it_crosses(angle):
    way = 2000 * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    assert shared_metres(laid([(-2000, 0), (2000, 0)], [-way, way])) == 0


@given(st.floats(300, 3000), st.floats(-20, 20), st.sampled_from([-1, 1]))
def test_a_route_that_joins_a_street_shares_it_and_no_more(length, beside, side):
    plan = laid(
        [(-1000, 0), (4000, 0)], [(0, -900), (0, beside), (length, beside), (length, 900 * side)]
    )
    assert shared_metres(plan) == pytest.approx(length, abs=90)
    for spans in plan.spans:
        assert (spans.end - spans.start).max() <= LONGEST + 30
        assert all(
            -1e-6 <= start - end < 120
            for end, start in zip(spans.end, spans.start[1:], strict=False)
        )


def test_the_next_street_and_the_other_direction_are_apart():
    assert shared_metres(laid([(0, 0), (3000, 0)], [(0, 70), (3000, 70)])) == 0
    assert shared_metres(laid([(0, 0), (3000, 0)], [(3000, 0), (0, 0)])) == 0


def test_routes_share_their_own_periods_only_if_they_agree():
    am, pm = (
        Label("am", "mon-fri", "07:00", "10:00", "."),
        Label("pm", "mon", "22:00", "02:00", "."),
    )
    assert list(shared_periods([[am, pm], [am]])) == ["am", "pm"]
    usual = shared_periods([[am, pm], [replace(am, end="12:00")]])
    assert list(usual) == ["weekday morning peak", "weekday midday", "weekday evening", "night"]
    assert not any((one & other).any() for one, other in pairwise(usual.values()))
    assert week_of("sun 03:30-03:30").sum() == SLOTS_A_DAY
    assert week_of("sun 03:30-03:30")[0]


def test_a_record_that_runs_past_midnight_is_still_one_day():
    assert days_in(np.arange(200, 400)) == 1
    assert days_in(np.arange(100, 100 + 3 * SLOTS_A_DAY)) == 3
