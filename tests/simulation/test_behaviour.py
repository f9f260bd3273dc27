"""Each mechanism of the calibrated model, against a closed form."""

import numpy as np
import pytest

from avlflow.errors import InputError
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model, read_model, write_model
from avlflow.simulation.simulator import Simulator

EXACT = 10**6  # phases
HEADWAY = 600


def line(behaviour=None, jitter=0, means=(1200, 1200), **more):
    terminus = {"km": 0.2, "k": 5, "terminus": True, "turnaround": {"k": EXACT, "mean": 30}, "jitter": jitter}
    road = {"km": 9, "k": EXACT, "mean": 1800}
    patches = [terminus | {"mean": means[0]}, road, terminus | {"mean": means[1]}, road]
    return Model.parse({"buses": 10, "patches": patches, "behaviour": behaviour or {}} | more)


def exits(model, count=40_000):
    return Simulator(lay_out(model), 1).advance(count * HEADWAY).exits


def headways(model):
    return [np.diff(patch.time[100:]) for patch in exits(model)]


def test_jitter_gives_headways_twice_its_variance():
    assert headways(line(jitter=80))[0].var() == pytest.approx(2 * 80**2, rel=0.03)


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
    assert end.var() / start.var() == pytest.approx(((1 + gain) ** 2 + (1 + 2 * gain) ** 2 + gain**2) / 2, rel=0.02)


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
    never, daily = (headways(line({"bunching": 0.1, "restart": day}, **free))[1] for day in (None, 43_200))
    assert daily.std() < 0.3 * never.std()
    assert np.array_equal(headways(line({"restart": 43_200}, jitter=50))[1], headways(line(jitter=50))[1])


def test_the_log_does_not_depend_on_how_the_run_is_cut():
    model = line({"bunching": 0.3, "traffic": 0.05, "missed": 0.05, "restart": 20_000}, jitter=200, means=(100, 100))
    whole, pieces = Simulator(lay_out(model), 4).advance(300_000), Simulator(lay_out(model), 4)
    last = [pieces.advance(until) for until in range(10_000, 300_001, 10_000)][-1]
    assert last.exits[1].time[-10:] == pytest.approx(whole.exits[1].time[-10:], rel=1e-12)


def test_a_calibrated_model_survives_its_file(tmp_path):
    model = line({"bunching": 0.3, "own_layovers": True}, jitter=40)
    write_model(tmp_path / "model.yaml", model)
    assert read_model(tmp_path / "model.yaml") == model
    with pytest.raises(InputError, match="belong to a terminus"):
        model.with_values({"patches.2.jitter": 5})
