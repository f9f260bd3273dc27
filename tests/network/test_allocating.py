"""Sharing out buses: closed forms, lines simulated stop by stop, and the command."""

import json
from dataclasses import replace
from itertools import combinations

import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from fleet_lines import DAY, best, best_without_moves, carried_out, fleets_of, known_line
from hypothesis import given
from hypothesis import strategies as st

from avlflow.cli.allocate import command
from avlflow.errors import InputError
from avlflow.files import write_json
from avlflow.network.allocating import allocate
from avlflow.network.fleets import Roster
from avlflow.network.week import packed, week_of
from avlflow.records import plain
from avlflow.report.wording.allocation import headline


def roster(buses, minutes, boardings=None, **more):
    return replace(Roster("day", DAY, buses, 60.0 * minutes, 0.0, boardings, {}), **more)


def changes(plan):
    return [own.change for own in sorted(plan.routes, key=lambda own: int(own.service))]


def test_a_bus_saves_half_the_change_of_headway_and_a_little_time_at_stops():
    (own,) = allocate(fleets_of([roster(9, 10, 60)]), 1).routes
    waiting = 60 * 8 * (600 - 540) / 2 / 3600
    assert own.hours_saved == pytest.approx(waiting, rel=0.02)
    assert own.hours_saved_low < own.hours_saved < own.hours_saved_high
    assert (own.method, own.demand, own.new_headway) == ("scaling", "counts", 540)


def test_the_headline_promises_hours_only_where_people_were_counted():
    counted, guessed = (
        headline(allocate(fleets_of([roster(9, 10, own)]), 1)) for own in (60, None)
    )
    assert "passenger-hours a day" in counted and "guess" not in counted
    assert "only a guess" in guessed and "passenger-hours" not in guessed


def test_a_sparse_route_is_not_credited_with_half_of_each_minute():
    (own,) = allocate(fleets_of([roster(2, 60, 60)]), 1).routes
    assert 0.3 < own.hours_saved / (60 * 8 * (3600 - 2400) / 2 / 3600) < 0.6


def test_moves_reach_the_square_root_rule():
    plan = allocate(fleets_of([roster(30, 2, 100), roster(30, 2, 400)]), 0)
    assert -10 <= changes(plan)[0] <= -6  # the best is 20 and 40, and the last moves are in doubt
    assert plan.low > 0


def test_no_bus_moves_within_doubt_between_towns_or_off_a_busy_route_without_counts():
    assert changes(allocate(fleets_of([roster(10, 6, 100), roster(10, 6, 130)]), 0)) == [0, 0]
    assert changes(allocate(fleets_of([roster(10, 6, 50), roster(10, 6, 900)], [0, 1]), 0)) == [
        0,
        0,
    ]
    assert changes(allocate(fleets_of([roster(15, 4), roster(2, 30), roster(3, 20)]), 0)) == [0] * 3


def test_a_trusted_model_overrules_scaling_also_beyond_the_fleets_tried():
    steep = roster(10, 6, 100, modelled={9: (90.0, 80.0), 10: (70.0, 60.0)})
    plan = allocate(fleets_of([roster(10, 6, 120), steep]), 4)
    assert changes(plan) == [0, 4]
    assert [own.method for own in plan.routes] == ["model", "scaling"]


ROSTERS = st.builds(roster, st.integers(1, 20), st.floats(3, 50), st.none() | st.floats(0, 900))


@given(st.lists(ROSTERS, min_size=1, max_size=6), st.integers(-6, 6), st.floats(300, 3600))
def test_the_changes_add_up_and_keep_to_the_longest_headway(rosters, buses, longest):
    spare = sum(
        fleet < own.buses and own.headway * own.buses / fleet <= 1.02 * longest
        for own in rosters
        for fleet in range(1, 21)
    )
    if spare < -buses:
        with pytest.raises(InputError, match=f"Only {spare} of"):
            allocate(fleets_of(rosters), buses, None, longest)
        return
    plan = allocate(fleets_of(rosters), buses, None, longest)
    assert sum(changes(plan)) == buses
    assert all(own.new_headway <= 1.02 * longest for own in plan.routes if own.change < 0)
    assert plan.hours_saved == pytest.approx(sum(own.hours_saved for own in plan.routes))
    assert plan.hours_saved >= 0 or buses < 0


def test_on_simulated_lines_it_wins_nearly_all_that_the_best_does():
    lines = [known_line(seed, days=12) for seed in (0, 1, 2, 5, 16)]
    for some in combinations(lines, 4):
        assert carried_out(some, 4)[1] >= 0.9 * best_without_moves(some, 4)
        assert 0 <= carried_out(some, 0)[1] <= best(some, 0)


@pytest.fixture
def folder(tmp_path):
    night = roster(2, 30, period="night", times=packed(week_of("01:00-04:00")))
    fleets = fleets_of([roster(10, 6), roster(4, 15), night])
    write_json(tmp_path / "network/fleets.json", plain(fleets))
    return tmp_path


def asked(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def test_the_command_lists_every_route_and_says_what_it_assumes(folder):
    rows = json.loads(asked(folder, "--buses", -2, "--longest-headway", "15 min", "--json").stdout)
    assert {row["service"]: (row["buses"], row["change"]) for row in rows} == {
        "0": (10, -2),
        "1": (4, 0),
        "2": (0, 0),
    }
    printed = " ".join(asked(folder, "--buses", 1, "--period", "night").stdout.split())
    assert "give 1 to route 2" in printed
    assert "frequency is taken as the sign of its demand" in printed
    assert (
        "in the tue 10:00-12:00 period"
        in asked(folder, "--buses", 0, "--period", "tue 10:00-12:00").stdout
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--period", "dya"), "did you mean 'day'"),
        (("--period", "sun 10:00-12:00"), "No route has a headway"),
        (("--longest-headway", "20"), "write '20 min'"),
        (("--longest-headway", "soon"), "should be seconds"),
        (("--buses", -40), "raise --longest-headway"),
    ],
)
def test_a_bad_request_is_explained(folder, options, message):
    with pytest.raises(InputError, match=message):
        asked(folder, "--buses", 1, *options)


def test_a_folder_without_fleets_is_explained(folder):
    (folder / "network/fleets.json").write_text("{")
    with pytest.raises(InputError, match="damaged"):
        asked(folder, "--buses", 1)
    with pytest.raises(InputError, match="holds no results"):
        asked(folder / "network", "--buses", 1)


@pytest.mark.xdist_group("run")
def test_a_run_of_one_usable_route_has_a_network(town):
    out = town.folder / "out"
    (row,) = json.loads(asked(out, "--buses", 1, "--json").stdout)
    assert (row["buses"], row["change"]) == (town.services[row["service"]]["buses"], 1)
    assert row["hours_saved"] > 0
    segments = pq.read_table(out / "network/segments.parquet").to_pylist()
    metres = sum(own["metres"] for own in segments if own["period"] == "all")
    assert 0.85 < metres / 1000 / town.services[row["service"]]["km"] < 1
    assert len(pq.read_table(out / "network/corridors.parquet")) == 0
