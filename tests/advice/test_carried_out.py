"""The recommendation, carried out on synthetic lines that share nothing with the model."""

import numpy as np
import pytest
from bus_lines import Judge, line_of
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


@pytest.mark.parametrize(
    ("seed", "by_gps"),
    [(14, True), (11, False), (3, False), (26, False)],
    ids=["ample slack", "hardly any slack", "stuck in single file", "no timetable"],
)
def test_advice_gains_what_it_promises_and_nearly_all_that_holding_can(seed, by_gps, tmp_path):
    line = line_of(seed)
    seen = through_gps(line, seed, tmp_path) if by_gps else from_the_log(line, seed)
    model, advice = advice_from(seen)
    assert model.buses == line.buses
    judge, order = seen.judge(line, days=100), advice.recommended
    base = judge.outcome({})
    gain = judge.net_gain(order.values, base, cycle=model.cycle)
    assert order.net_gain_low - NOISE <= gain <= order.net_gain_high + NOISE
    assert abs(gain - order.net_gain) <= max(5, 0.25 * order.net_gain) + NOISE
    assert gain >= 0.85 * judge.best_holding(base, 0.8) - NOISE


def test_advice_still_helps_on_a_crowded_line_where_its_promise_is_too_low():
    line = line_of(36)
    seen = from_the_log(line, 36)
    order, judge = advice_from(seen)[1].recommended, seen.judge(line, days=100)
    assert judge.net_gain(order.values, judge.outcome({})) > order.net_gain_low > 0


def test_lateness_from_boarding_and_thin_slack_does_not_pass_for_sloppy_dispatch():
    line = line_of(2)
    model = calibrated(from_the_log(line, 2)).model
    termini = [patch for patch in model.patches if patch.terminus]
    boarding = line.demand.sum() * line.boarding / (line.usual.sum() - 2 * line.rest) * 3600
    assert np.mean([patch.delay for patch in termini]) == pytest.approx(line.sloppiness, abs=12)
    assert model.behaviour.bunching == pytest.approx(boarding, rel=0.25)
