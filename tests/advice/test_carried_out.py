"""The recommendation, carried out on synthetic lines that share nothing with the model."""

import numpy as np
import pytest
from bus_lines import Judge, line_of
from counted_lines import counts_table, demand_from, visits
from what_ifs import advice_from, calibrated, from_the_log, through_gps

NOISE = 3  # seconds, of a gain that is judged on 100 days


def test_the_judge_has_its_closed_forms():
    line = line_of(0)
    still = {"demand": 0 * line.demand, "red": 0 * line.red, "speed_spread": 0.0, "drivers": 0.0}
    line = line._replace(**still, rush=0.0, sloppiness=40.0)
    wait, on_board, layover = Judge(line, (0,), 40).outcome({})
    headway = line.cycle / line.buses
    assert wait == pytest.approx(headway / 2 + 40**2 / headway, abs=0.5)
    assert (on_board, on_board + layover) == pytest.approx(
        (len(line.demand) * line.spacing / 8, line.cycle), rel=0.01
    )


@pytest.fixture(scope="module")
def carried_out(tmp_path_factory):
    """On lines with ample slack, with hardly any, in single file, with no timetable, and crowded."""
    found = []
    for seed in (14, 11, 3, 26, 36):
        line, folder = line_of(seed), tmp_path_factory.mktemp("line")
        seen = through_gps(line, seed, folder) if seed == 14 else from_the_log(line, seed)
        model, advice = advice_from(seen)
        assert model.buses == line.buses
        judge, order = seen.judge(line, days=100), advice.recommended
        base = judge.outcome({})
        gain = judge.net_gain(order.values, base, cycle=model.cycle)
        found.append((order, gain, judge.best_holding(base, advice.compliance)))
    return found


# Only harm is ruled out on every line. The rest is promised of most lines, and not of each.


def test_advice_harms_nobody(carried_out):
    assert min(gain for _, gain, _ in carried_out) > -NOISE


def test_advice_wins_most_of_what_the_best_holding_does(carried_out):
    assert np.mean([gain / best for _, gain, best in carried_out]) >= 0.85


def test_the_range_holds_the_gain_on_most_lines(carried_out):
    held = [
        order.net_gain_low - NOISE <= gain <= order.net_gain_high + NOISE
        for order, gain, _ in carried_out
    ]
    assert sum(held) >= 3


def test_counts_move_the_hold_to_just_before_the_busy_stretch(tmp_path):
    line = line_of(0, uneven=True)
    seen = from_the_log(line, 0)
    demand = demand_from(counts_table(visits(line, 0, seen), 0), seen, tmp_path)
    judge = seen.judge(line, days=60, people=True)
    base = judge.outcome({})
    counted, blind = (advice_from(seen, own)[1].recommended for own in (demand, None))
    assert judge.net_gain(counted.values, base) > judge.net_gain(blind.values, base) + NOISE
    held, busiest = counted.values["strategy.holding"]["patches"], np.argmax(demand.boardings) + 1
    assert busiest - 1 in held
    assert counted.hours_saved == pytest.approx(counted.net_gain * demand.a_day / 3600, rel=0.01)
    assert counted.hours_low < counted.hours_saved < counted.hours_high
    assert blind.hours_saved is None


def test_lateness_from_boarding_and_thin_slack_does_not_pass_for_sloppy_dispatch():
    line = line_of(2)
    model = calibrated(from_the_log(line, 2)).model
    termini = [patch for patch in model.patches if patch.terminus]
    boarding = line.demand.sum() * line.boarding / (line.usual.sum() - 2 * line.rest) * 3600
    assert np.mean([patch.delay for patch in termini]) == pytest.approx(line.sloppiness, abs=12)
    assert model.behaviour.bunching == pytest.approx(boarding, rel=0.25)
