"""Even-headway holding, compliance and empty slots, against closed forms."""

import numpy as np
import pytest
from published import AIRLINK

from avlflow.errors import InputError
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.runs import run
from avlflow.simulation.simulator import Simulator

EXACT = {"km": 1, "k": 10**6, "mean": 600}
FREE = AIRLINK.with_values({"strategy.timetable": False})


def exits(model, seconds=1e6):
    return [
        own.time[own.time <= seconds] for own in Simulator(lay_out(model), 1).advance(seconds).exits
    ]


def held(model, rule, theta, **more):
    return model.with_values({"strategy.holding": {"rule": rule, "theta": theta, **more}})


def test_a_bus_leaves_midway_and_is_held_no_longer_than_theta():
    # Two buses leave together on a lap of 3000 s, so the one ahead is also the one behind.
    pair = Model(buses=2, start="terminus", patches=[EXACT] * 5, strategy={"timetable": False})
    for theta, expected in ((5000, 1500), (200, 200)):
        first, second = exits(held(pair, "even-headway", theta, patches=[1]))[0][:2]
        assert second - first == pytest.approx(expected, abs=5)


def test_even_headways_spread_a_platoon_and_then_cost_next_to_nothing():
    platoon = Model(buses=6, start="terminus", patches=[EXACT] * 5, strategy={"timetable": False})
    headways = np.diff(exits(held(platoon, "even-headway", 600, patches=[1]))[2])
    assert headways[-50:] == pytest.approx(3000 / 6, abs=5)


def test_even_headways_leave_a_punctual_timetable_alone():
    patches = [EXACT | {"terminus": True}, EXACT, EXACT]
    punctual = Model(buses=2, patches=patches, turnaround={"k": 10**6, "mean": 60})
    assert run(held(punctual, "even-headway", 600), 500, 1).costs.held < 2


@pytest.mark.parametrize("rule", ["minimum-headway", "even-headway"])
def test_orders_that_nobody_obeys_change_nothing(rule):
    assert exits(held(FREE, rule, 300, compliance=0))[3] == pytest.approx(exits(FREE)[3], abs=1e-6)


def test_holds_that_are_ordered_one_by_one_agree_with_those_booked_at_once():
    nearly_all = exits(held(FREE, "minimum-headway", 300, compliance=1 - 1e-12))
    assert nearly_all[3] == pytest.approx(exits(held(FREE, "minimum-headway", 300))[3], abs=1e-6)


def test_each_hold_is_obeyed_with_its_own_chance():
    # A lone bus would be held for 400 s on every lap.
    alone = held(Model(buses=1, patches=[EXACT]), "minimum-headway", 1000, compliance=0.8)
    assert run(alone, 20_000, 1).costs.held == pytest.approx(0.8 * 400, rel=0.02)


def test_a_hold_helps_only_half_of_those_who_board_in_its_patch():
    model = held(FREE, "minimum-headway", 300, patches=[4])
    gaps = [np.diff(times) for times in exits(model, 4000 * model.plan)]
    at_exits = np.array([own @ own / own.sum() / 2 for own in gaps])
    added = run(model, 4000, 1).waits - at_exits
    assert (
        np.abs(np.delete(added, 3)).max()
        < 1
        < 5
        < added[3]
        < (at_exits[2] + at_exits[4]) / 2 - at_exits[3] + 20
    )


def test_an_empty_slot_doubles_a_gap_where_a_smaller_fleet_is_spaced_anew():
    model = Model(buses=6, patches=[EXACT | {"terminus": True}, *[EXACT] * 4])
    vacant, anew = (
        run(model.with_values(v), 3000, 1) for v in ({"strategy.vacant": 1}, {"buses": 5})
    )
    assert vacant.waits == pytest.approx((4 * 500**2 + 1000**2) / 3000 / 2, abs=1)
    assert anew.waits == pytest.approx(3000 / 5 / 2, abs=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strategy.vacant": 11}, "leaves no bus"),
        ({"strategy.holding": {"theta": 9, "compliance": 1.2}}, "compliance"),
        (
            {"strategy.holding": {"theta": 9, "rule": "freeze", "compliance": 0.8}},
            "no order to disobey",
        ),
        ({"patches.2.delay": 5}, "belong to a terminus"),
    ],
)
def test_faults_are_named(change, message):
    with pytest.raises(InputError, match=message):
        AIRLINK.with_values(change)
