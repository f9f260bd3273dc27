"""Joint waits against closed forms, and shifts carried out in the town."""

import numpy as np
import pytest
from jam_town import Town
from networks import bus_route, studied, study_of

from avlflow.network.corridors import shared_streets
from avlflow.network.layout import Spans, StreetPlan
from avlflow.network.outputs import corridors_table
from avlflow.patches.logs import read_departures, write_departures
from avlflow.report.wording import corridors

PAIR = {"A": 600, "B": 600}


def steady(**settings):
    return Town(**{"steady": True, "days": 2, "headways": PAIR, "interval": 40} | settings)


def midday(found):
    return [own for own in found.corridors.corridors if own.period == "midday"]


def test_two_perfect_routes_a_minute_apart_are_told_to_move_four(tmp_path):
    found = studied(steady(headways=PAIR | {"C": 600}), tmp_path)
    rows = corridors_table(found.corridors.corridors).to_pylist()
    assert sorted(round(row["bearing"], -1) for row in rows) == [90] * 3 + [270] * 3
    for row in rows:
        assert (row["routes"], row["blame"]) == (["A", "B"], "timetable")
        figures = [row[name] for name in ("wait", "even_wait", "headway", "km")]
        assert figures == pytest.approx([246, 150, 300, 3.5], rel=0.05)
    assert len(found.corridors.shifts) == 3
    for shift in found.corridors.shifts:
        assert (shift.route, shift.minutes) in {("A", -4), ("B", 4)}
        assert shift.saving == pytest.approx(96, rel=0.05)
    assert "timetables do not interleave" in corridors.headline(found.corridors)


def test_a_shift_that_would_harm_the_other_direction_is_not_proposed(tmp_path):
    found = studied(steady(offset=(60, 340)), tmp_path)
    assert sorted(str(own.blame) for own in midday(found)) == ["None", "timetable"]
    assert found.corridors.shifts == ()


def test_sloppy_running_on_a_good_timetable_is_blamed_on_the_running(tmp_path):
    found = studied(steady(offset=(300, 300), sloppy=120, days=3), tmp_path)
    assert [own.blame for own in midday(found)] == ["running"] * 2
    assert found.corridors.shifts == ()


def test_headways_out_of_step_get_no_shift(tmp_path):
    found = studied(steady(headways={"A": 600, "B": 780}), tmp_path)
    # Of two regular routes that are independent: h (1 - h / 3H) / 2.
    assert [own.wait for own in midday(found)] == pytest.approx([223] * 2, rel=0.05)
    assert found.corridors.shifts == ()


def test_one_day_tests_no_shift_and_a_lost_bus_makes_no_gap(tmp_path):
    town = steady(days=1, offset=(300, 300))
    rows = town.pings["B"]
    hour = rows[:, 1] % 86400 / 3600
    town.pings["B"] = rows[~((rows[:, 0] == 2) & (hour > 11) & (hour < 11.6))]
    found = studied(town, tmp_path)
    assert [own.wait for own in midday(found)] == pytest.approx([150] * 2, abs=2)
    assert "another to test" in corridors.no_shift(found.corridors)


def test_a_timetable_that_interleaves_clears_itself(tmp_path):
    town = steady(days=1)
    routes = [bus_route(town, name, tmp_path) for name in PAIR]
    for own, later in zip(routes, (0, 240), strict=True):
        log = read_departures(own.files.departures)
        log.time[:] += later
        own.files.scheduled = str(tmp_path / f"{own.name}.parquet")
        write_departures(own.files.scheduled, log)
    for own in midday(study_of(routes)):
        assert (own.timetable, own.blame) == ("gtfs", "running")
        assert own.timetable_wait == pytest.approx(150, rel=0.03)


def test_each_set_of_routes_has_the_street_that_all_of_it_shares():
    def route(*segments):
        start = 250.0 * np.arange(len(segments))
        return Spans(np.array(segments), start, start + 250)

    bay = [*range(9), 90, *range(10, 20)]
    plan = StreetPlan([], [route(*range(20)), route(*bay), route(*range(12, 18)), route(3, 4, 5)])
    found = {own.routes: own.metres for own in shared_streets(plan, range(4))}
    assert found == {(0, 1): 5000, (0, 1, 2): 1500}
