"""The measure in people, against closed forms."""

import numpy as np
import pytest

from avlflow.errors import InputError
from avlflow.simulation.model import Model
from avlflow.simulation.runs import Effects, run

TERMINUS = {"km": 0.1, "k": 50, "mean": 600, "terminus": True}
ROAD = {"km": 2, "k": 15, "mean": 400}


def model(people, **more):
    """Each of `people` is a patch's boardings, and those who ride on from it."""
    patches = [
        patch | {"boardings": ons, "riding": riding}
        for patch, (ons, riding) in zip([TERMINUS, ROAD, ROAD, ROAD], people, strict=True)
    ]
    return Model.parse({"buses": 5, "patches": patches} | more)


def test_those_who_board_at_the_terminus_wait_there_and_ride_to_the_middle_of_their_last_patch():
    found = run(model([(120, 120), (0, 120), (0, 0), (0, 0)]), 20_000, 1)
    assert found.wait == pytest.approx(found.waits[0])
    assert found.costs.riders.ride == pytest.approx(600, rel=0.01)


def test_a_hold_helps_those_who_board_after_it_and_delays_those_on_board():
    holding = {"strategy.holding": {"rule": "even-headway", "theta": 200, "patches": [2]}}

    def effects(people):
        own = model(people)
        base, held = (Effects.of([run(one, 20_000, 1)]) for one in (own, own.with_values(holding)))
        return held.gain(base).item(), held.added_ride(base, np.nan).item(), held.held.item()

    gain, ridden, _ = effects([(0, 0), (0, 0), (100, 100), (0, 0)])
    assert gain > 10
    assert abs(ridden) < gain / 4
    gain, ridden, held = effects([(100, 100), (0, 100), (0, 100), (0, 0)])
    assert gain == pytest.approx(0, abs=1)
    assert ridden == pytest.approx(held, rel=0.1)
    # It comes too late for those who board in its own patch.
    assert effects([(0, 0), (100, 100), (0, 0), (0, 0)])[0] == pytest.approx(0, abs=1)


def test_passengers_change_no_bus_unless_gaps_slow_it():
    nobody, some = model([(0, 0)] * 4), model([(10, 10), (90, 80), (0, 30), (0, 0)])
    assert run(some, 2000, 1).waits == pytest.approx(run(nobody, 2000, 1).waits)


def test_boardings_need_their_riders():
    with pytest.raises(InputError, match="both `boardings` and `riding`"):
        model([(10, 0)] * 4)
