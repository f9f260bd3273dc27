"""Breakdowns and spare buses, against closed forms."""

import numpy as np
import pytest
from published import AIRLINK

from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.runs import run
from avlflow.simulation.simulator import Simulator

EXACT = {"km": 1, "k": 10**6, "mean": 600}
SECONDS = 5e7


def headway(model):
    simulator = Simulator(lay_out(model), 1)
    return np.diff(simulator.advance(SECONDS).exits[2].time).mean()


@pytest.mark.parametrize("timetable", [True, False])
def test_buses_come_less_often_by_the_share_of_time_that_they_are_out(timetable):
    sound = AIRLINK.with_values({"strategy.timetable": timetable})
    failing = sound.with_values({"breakdowns": {"per_hour": 0.2, "duration": 2700}})
    assert headway(failing) / headway(sound) == pytest.approx(1 + 0.2 * 0.75, rel=0.005)
    assert run(failing, 20_000, 1).costs.on_board == pytest.approx(3405, rel=0.005)


def test_a_timetable_with_slots_missing_at_random_has_geometric_gaps():
    patches = [EXACT | {"terminus": True}, *[EXACT] * 4]
    model = Model(buses=10, patches=patches, breakdowns={"per_hour": 0.5, "duration": 1800})
    missing = 0.25 / 1.25
    expected = 300 / 2 * (1 + missing) / (1 - missing)
    assert run(model, 100_000, 1).waits[2] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("spares", [1, 50])
def test_spares_cover_failures_as_a_loss_system_does(spares):
    # Erlang's loss formula, with failures that come at the rate of the buses then in service.
    breakdowns = {"per_hour": 0.02, "duration": 3600, "spares": spares, "callout": 0}
    model = Model(buses=50, patches=[EXACT] * 5, breakdowns=breakdowns)
    lost = 0.99 / (1 + 0.99) if spares == 1 else 0
    assert headway(model) / 60 - 1 == pytest.approx(0.02 * lost, abs=0.0006)
    assert model.fleet == 50 + spares


@pytest.mark.parametrize(
    "changes",
    [
        {"behaviour": {"overtaking": False, "restart": 36000}},
        {"strategy.holding": {"rule": "freeze", "theta": 30}, "strategy.speed.theta": 0.3},
        {"strategy.holding": {"rule": "even-headway", "theta": 60}},
    ],
)
def test_a_bus_that_is_out_holds_up_no_other(changes):
    sound = AIRLINK.with_values(changes)
    failing = sound.with_values({"breakdowns": {"per_hour": 0.05, "duration": 7200}})
    assert headway(failing) / headway(sound) == pytest.approx(1.1, rel=0.015)
