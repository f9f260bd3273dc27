from dataclasses import replace

import numpy as np
import phase_simulator
import pytest
from hypothesis import given
from hypothesis import strategies as st
from published import AIRLINK

from avlflow import Model
from avlflow.fitting.distributions import Erlang, Lognormal, ShiftedErlang
from avlflow.simulation import draws
from avlflow.simulation.layout import lay_out, quantile_table
from avlflow.simulation.simulator import Simulator

MIXTURE = [{"weight": 0.48, "k": 10, "mean": 585}, {"weight": 0.52, "k": 30, "mean": 428}]
SMALL = Model(
    buses=5,
    turnaround={"k": 4, "mean": 60},
    patches=[
        {"km": 0.4, "k": 9, "mean": 300, "terminus": True},
        {"km": 3.0, "k": 25, "mean": 400},
        {"km": 5.0, "branches": MIXTURE},
        {"km": 0.3, "k": 5, "mean": 200, "terminus": True},
        {"km": 4.0, "k": 16, "mean": 500, "scale": 0.8},
    ],
)
HOLD, FREEZE = {"theta": 200}, {"theta": 90, "rule": "freeze"}
SLOW, BRAKE = {"theta": 0.25}, {"theta": 0.3, "slowdown": 0.4, "patches": [2, 3]}
CONTROLS = [
    {},
    {"holding": HOLD},
    {"holding": FREEZE},
    {"holding": HOLD | {"patches": [3]}},
    {"holding": FREEZE | {"patches": [1, 3]}},
    {"speed": SLOW},
    {"speed": BRAKE},
    {"holding": HOLD, "speed": SLOW},
    {"holding": FREEZE, "speed": BRAKE},
]


def exit_times(layout, until, seed=0):
    return [
        exits.time[exits.time <= until] for exits in Simulator(layout, seed).advance(until).exits
    ]


def moments(times):
    """The mean and the mean square of the headways, in 40 batches."""
    headways = np.diff(times[100:-20])
    batches = headways[: len(headways) // 40 * 40].reshape(40, -1)
    return np.stack([batches.mean(axis=1), batches.var(axis=1)])


@pytest.mark.parametrize("timetable", [True, False])
@pytest.mark.parametrize("control", CONTROLS, ids=str)
def test_the_kernel_agrees_with_the_phase_by_phase_algorithm(control, timetable):
    model = SMALL.with_values({"strategy": control | {"timetable": timetable}})
    slow = phase_simulator.simulate(model, 150_000, seed=1)
    for expected, found in zip(
        map(moments, slow), map(moments, exit_times(lay_out(model), 4e7)), strict=True
    ):
        noise = np.sqrt((expected.var(axis=1) + found.var(axis=1)) / 39)
        allowed = 4 * noise + np.array([0.002, 0.02]) * expected.mean(axis=1) * ("speed" in control)
        assert (np.abs(found.mean(axis=1) - expected.mean(axis=1)) <= allowed).all()


@st.composite
def models(draw, controls=({},)):
    patch = st.fixed_dictionaries(
        {
            "km": st.floats(0.1, 5),
            "k": st.integers(1, 3),
            "mean": st.sampled_from([30, 500]),
            "terminus": st.booleans(),
        }
    )
    strategy = {
        key: value | {"patches": "all"} for key, value in draw(st.sampled_from(controls)).items()
    }
    return Model(
        buses=draw(st.integers(1, 20)),
        start=draw(st.sampled_from(["spread", "terminus"])),
        patches=draw(st.lists(patch, min_size=1, max_size=6)),
        strategy=strategy | {"timetable": draw(st.booleans())},
    )


@given(models())
def test_the_short_cut_writes_the_same_log_as_the_event_queue(model):
    layout = lay_out(model)
    for fast, general in zip(
        exit_times(layout, 5e4), exit_times(replace(layout, coupled=True), 5e4), strict=True
    ):
        assert fast == pytest.approx(general, abs=1e-6)


ORDERED = [
    {"holding": HOLD | {"compliance": 0.7}},
    {"holding": HOLD | {"rule": "even-headway", "compliance": 0.7}},
    {"holding": HOLD | {"rule": "even-headway"}, "speed": SLOW},
]


@given(models(CONTROLS + ORDERED), st.lists(st.floats(1, 5e4), max_size=5, unique=True))
def test_a_run_is_the_same_in_pieces_and_every_bus_takes_the_patches_in_turn(model, cuts):
    layout, pieces = lay_out(model), [[] for _ in model.patches]
    simulator, events = Simulator(layout, 0), []
    for until in [*sorted(cuts), 6e4]:
        log = simulator.advance(until)
        for number, exits in enumerate(log.exits):
            new = (exits.time > log.start) & (exits.time <= until)
            pieces[number] += exits.time[new].tolist()
            events += [
                (bus, time, number)
                for bus, time in zip(exits.bus[new], exits.time[new], strict=True)
            ]
    assert pieces == [times.tolist() for times in exit_times(layout, 6e4)]
    assert all(times == sorted(times) for times in pieces)
    bus, _, patch = np.array(sorted(events)).T
    assert (np.diff(patch)[np.diff(bus) == 0] % len(pieces) == 1 % len(pieces)).all()


@pytest.mark.parametrize(
    "law",
    [
        Erlang(k=1, mean=9),
        Erlang(k=155, mean=460),
        Lognormal(mean=9, sigma=1),
        ShiftedErlang(k=2, mean=9, shift=4),
    ],
)
def test_tabulated_draws_are_exact_far_into_both_tails(law):
    tables = quantile_table(law)[None]
    for count in np.geomspace(1, 2**52 - 1, 300).astype(np.uint64):
        tail = (int(count) + 0.5) * 2.0**-53
        for side in (0, 1):
            drawn = draws.tabulated(tables, 0, np.uint64(int(count) << 12 | side))
            assert drawn == pytest.approx(law.quantile(tail, upper=bool(side)), rel=2e-4)


def test_minimum_headway_is_kept_and_its_cost_is_counted():
    model = AIRLINK.with_values({"strategy.timetable": False, "strategy.holding.theta": 400})
    simulator = Simulator(lay_out(model), 0)
    assert min(np.diff(exits.time).min() for exits in simulator.advance(4e6).exits) >= 400 - 1e-6
    costs = simulator.costs(model.termini)
    assert costs.lap == pytest.approx(11 * 400, rel=0.01)
    assert costs.lap - costs.held == pytest.approx(3405 + 120, rel=0.002)


@pytest.mark.parametrize(
    ("strategy", "on_board"), [({}, 3405), ({"speed": {"theta": 0, "slowdown": 0.2}}, 3405 / 0.8)]
)
def test_time_on_board(strategy, on_board):
    simulator = Simulator(lay_out(AIRLINK.with_values({"strategy": strategy})), 0)
    simulator.advance(4e6)
    costs = simulator.costs(AIRLINK.termini)
    assert (costs.on_board, costs.held, costs.lap) == pytest.approx(
        (on_board, 0, 5271), rel=0.005, abs=1e-3
    )


def test_neighbouring_strategies_share_their_random_numbers():
    def spread(theta, seed):
        return np.diff(
            exit_times(lay_out(AIRLINK.with_values({"strategy.holding.theta": theta})), 2e5, seed)[
                5
            ]
        ).std()

    figures = np.array([[spread(theta, seed) for theta in (200, 210)] for seed in range(20)])
    assert np.diff(figures).std() < 0.1 * figures.std(axis=0).min()
