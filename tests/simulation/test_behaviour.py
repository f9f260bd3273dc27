"""Each mechanism of the calibrated model, against a closed form."""

import numpy as np
import pytest

from avlflow.errors import InputError
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model, read_model, write_model
from avlflow.simulation.runs import run
from avlflow.simulation.simulator import Simulator

EXACT = 10**6  # phases
HEADWAY = 600


def line(behaviour=None, jitter=0, means=(1200, 1200), **more):
    terminus = {
        "km": 0.2,
        "k": 5,
        "terminus": True,
        "turnaround": {"k": EXACT, "mean": 30},
        "jitter": jitter,
    }
    road = {"km": 9, "k": EXACT, "mean": 1800}
    patches = [terminus | {"mean": means[0]}, road, terminus | {"mean": means[1]}, road]
    return Model.parse({"buses": 10, "patches": patches, "behaviour": behaviour or {}} | more)


def exits(model, count=40_000):
    return Simulator(lay_out(model), 1).advance(count * HEADWAY).exits


def headways(model):
    return [np.diff(patch.time[100:]) for patch in exits(model)]


def test_jitter_gives_headways_twice_its_variance():
    assert headways(line(jitter=80))[0].var() == pytest.approx(2 * 80**2, rel=0.03)


def test_a_delay_is_exponential_and_hides_the_turnaround_of_a_bus_with_time_to_spare():
    slow = {
        "delay": 80,
        "turnaround": {"k": 9, "mean": 200},
        "km": 0.2,
        "k": 5,
        "mean": 1200,
        "terminus": True,
    }
    start = exits(line().with_values({"patches.1": slow}))[0]
    off = (np.diff(start.time[start.bus == 3]) - 6000).cumsum()
    off -= off.min()
    assert (off.mean(), off.std(), np.median(off)) == pytest.approx(
        (80, 80, 80 * np.log(2)), rel=0.06
    )


def test_an_uneven_timetable_is_as_uneven_at_any_headway():
    for buses in (10, 20):
        gaps = headways(line(buses=buses).with_values({"patches.1.uneven": 0.1}))[0]
        assert gaps.std() / gaps.mean() == pytest.approx(0.1 * 2**0.5, rel=0.03)


def test_a_driver_keeps_one_pace_all_day():
    start, end = exits(line({"drivers": 0.05, "restart": 60_000}))[:2]
    running = end.time[end.bus == 3][1:3000] - start.time[start.bus == 3][1:3000]
    assert running.std() == pytest.approx(90, rel=0.1)
    assert np.mean(np.abs(np.diff(running)) < 10) == pytest.approx(0.9, abs=0.03)


def test_buses_in_single_file_leave_a_patch_in_the_order_they_entered():
    noisy = {"patches.2.k": 2}
    for overtaking in (True, False):
        start, end = exits(line({"overtaking": overtaking}).with_values(noisy), 500)[:2]
        entered = end.bus[np.argmax(end.bus == start.bus[0]) :]
        assert np.array_equal(entered[5:400], start.bus[5:400]) != overtaking


def test_a_full_bus_leaves_its_passengers_to_the_next():
    def on_board(**behaviour):  # one gap in ten is double, and every passenger costs the same time
        model = line(
            {"bunching": 0.1, "usual_headway": 600 / 0.9} | behaviour, strategy={"vacant": 1}
        )
        return run(model, 2000, 1).costs.on_board, exits(model, 200)[1].time

    (roomy, early), (full, late) = on_board(), on_board(full=1.2)
    assert (roomy, full) == pytest.approx((3600, 3600), abs=2)
    assert np.diff(early[20:]).max() - np.diff(late[20:]).max() == pytest.approx(0.05 * 400, abs=5)


def test_buses_that_share_their_passengers_stay_together():
    def spacing(sharing):
        patches = [{"km": 9, "k": EXACT, "mean": 1800}] * 2
        behaviour = {"bunching": 0.2, "sharing": sharing}
        pair = Model(buses=2, start="terminus", patches=patches, behaviour=behaviour)
        return np.quantile(headways(pair)[0], 0.25)

    assert spacing(1) < 5 < 20 < spacing(0)


def test_with_no_timetable_only_lateness_is_left_of_the_jitter():
    lap = 10 * headways(line(jitter=100, strategy={"timetable": False}))[0].mean()
    assert lap == pytest.approx(2 * (1830 + 100 / np.sqrt(2 * np.pi)), abs=3)


def test_missed_laps_leave_geometric_gaps():
    gaps = headways(line({"missed": 0.1}))[2]
    assert gaps.mean() == pytest.approx(HEADWAY / 0.9, rel=0.01)
    assert gaps.var() == pytest.approx(HEADWAY**2 * 0.1 / 0.9**2, rel=0.05)


def test_bunching_amplifies_lateness_as_newell_and_potts_found():
    start, end = headways(line({"bunching": 0.4}, jitter=50))[:2]
    gain = 0.4 * 1800 / 3600
    # Lateness e becomes (1 + g) e[n] - g e[n-1], and a headway is the difference of two.
    assert end.var() / start.var() == pytest.approx(
        ((1 + gain) ** 2 + (1 + 2 * gain) ** 2 + gain**2) / 2, rel=0.02
    )


def test_hurry_recovers_its_share_of_lateness():
    start, end = headways(line({"hurry": 0.8}, jitter=50))[:2]
    assert end.std() / start.std() == pytest.approx(1 - 0.8 * 1800 / 3600, rel=0.02)


def test_traffic_moves_running_times_far_more_than_headways():
    start, end = exits(line({"traffic": 0.1}))[:2]
    running = end.time[end.bus == 3][1:3000] - start.time[start.bus == 3][1:3000]
    assert running.std() == pytest.approx(180, rel=0.06)
    assert np.diff(end.time).std() < 30


def test_each_terminus_keeps_its_own_layover():
    for own, expected in ((True, 300), (False, 1200)):
        patches = exits(line({"own_layovers": own}, means=(2100, 300)), 100)
        arrives, leaves = (patch.time[patch.bus == 0] for patch in patches[1:3])
        assert leaves[2] - arrives[2] == pytest.approx(expected, abs=10)


def test_each_morning_undoes_the_bunching_but_leaves_a_punctual_service_alone():
    free = {"jitter": 30, "strategy": {"timetable": False}}
    never, daily = (
        headways(line({"bunching": 0.1, "restart": day}, **free))[1] for day in (None, 43_200)
    )
    assert daily.std() < 0.3 * never.std()
    assert np.array_equal(
        headways(line({"restart": 43_200}, jitter=50))[1], headways(line(jitter=50))[1]
    )


def test_the_log_does_not_depend_on_how_the_run_is_cut():
    model = line(
        {"bunching": 0.3, "traffic": 0.05, "missed": 0.05, "restart": 20_000},
        jitter=200,
        means=(100, 100),
    )
    whole, pieces = Simulator(lay_out(model), 4).advance(300_000), Simulator(lay_out(model), 4)
    last = [pieces.advance(until) for until in range(10_000, 300_001, 10_000)][-1]
    assert last.exits[1].time[-10:] == pytest.approx(whole.exits[1].time[-10:], rel=1e-12)


def test_a_calibrated_model_survives_its_file(tmp_path):
    model = line({"bunching": 0.3, "own_layovers": True}, jitter=40)
    write_model(tmp_path / "model.yaml", model)
    assert read_model(tmp_path / "model.yaml") == model
    with pytest.raises(InputError, match="belong to a terminus"):
        model.with_values({"patches.2.jitter": 5})
