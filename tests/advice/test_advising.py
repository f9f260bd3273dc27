from pathlib import Path

import numpy as np
import pytest

from avlflow.advice.advising import advise
from avlflow.advice.changes import Service
from avlflow.advice.results import read_advice, read_tried, write_advice, write_tried
from avlflow.advice.settings import AdviceSettings
from avlflow.calibration.agreement import Agreement
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
from avlflow.simulation.model import Model

MATCH = Agreement(100, 100, 0, None, None)
ROAD = {"km": 2, "k": 8, "mean": 400}
TERMINUS = {"km": 0.2, "k": 30, "mean": 120, "terminus": True}
FREE = {"strategy": {"timetable": False}}


def loop(**changes):
    return Model.parse({"buses": 6, "patches": [TERMINUS, *[ROAD] * 4]} | changes)


def advised(model, rivals=None, match=MATCH, frequent=True, **settings):
    settings = AdviceSettings(**{"fresh_seeds": 3} | settings)
    rivals = [model] * 2 if rivals is None else rivals
    return advise(model, rivals, match, frequent, CheckSettings(), settings, 1)


def test_advice_brings_order_to_a_service_with_none(tmp_path):
    advice, tried = advised(loop(**FREE), fresh_seeds=20)
    winner = advice.recommended
    assert (advice.outcome, advice.reason, advice.compliance) == ("helps", None, 0.8)
    assert (winner.added_buses, advice.extra_bus.added_buses) == (0, 1)
    assert winner.gain - winner.added_ride == pytest.approx(winner.net_gain)
    assert advice.base.wait - winner.wait == pytest.approx(winner.gain)
    assert 10 < winner.net_gain_low < winner.net_gain < winner.net_gain_high
    assert advice.base.verdict == "fails"
    assert [row.label for row in tried if row.recommended] == [winner.label]
    assert all('"compliance":0.8' in row.values for row in tried if "hold" in row.label)

    assert advice.base.wait == pytest.approx(MATCH.predicted_ewt)

    def checked(values):
        rows = check(
            loop(**FREE).with_values(values), CheckSettings(queries="ewt", precision=0.02), 99
        ).rows
        return np.mean([row.estimate for row in rows])

    assert checked({}) - checked(winner.values) == pytest.approx(winner.gain, abs=2)

    write_advice(tmp_path / "advice.json", advice)
    write_tried(tmp_path / "advice.parquet", tried, synthetic=False)
    assert read_advice(tmp_path / "advice.json") == advice
    assert read_tried(tmp_path / "advice.parquet") == tried


def test_a_stored_table_of_changes_opens():
    tried = read_tried(Path(__file__).parents[1] / "formats/1/advice.parquet")
    assert (tried[-1].kind, tried[-1].needs) == ("extra_bus", None)


def clockwork(**changes):
    patches = [{"km": 1, "k": 9000, "mean": 600, "terminus": number == 0} for number in range(5)]
    return loop(patches=patches, **changes)


def test_nothing_helps_a_clockwork_service_and_one_more_bus_has_its_closed_form():
    advice, _ = advised(clockwork(), least_layover=0.99)
    assert (advice.outcome, advice.recommended) == ("nothing_helps", None)
    assert advice.extra_bus.gain == pytest.approx((3000 / 6 - 3000 / 7) / 2, abs=0.2)


def test_an_extra_bus_fills_an_empty_slot_first():
    extra = advised(clockwork(strategy={"vacant": 1}))[0].extra_bus
    assert (extra.values, extra.added_buses) == ({"strategy.vacant": 0}, 1)
    assert extra.gain == pytest.approx((4 * 500**2 + 1000**2) / 3000 / 2 - 250, abs=0.5)


def test_a_change_that_harms_on_one_rival_is_not_recommended():
    # Both match the street. In the rival the layover is all needed, so a cut loses the timetable.
    model = loop(patches=[TERMINUS | {"mean": 600}, *[ROAD | {"k": 400}] * 4])
    tight = model.with_values({"turnaround": {"k": 900, "mean": 480}, "behaviour.drivers": 0.01})
    alone, doubted = advised(model)[0].recommended, advised(model, [model, tight])[0].recommended
    assert alone.values["strategy.slack"] < -200
    assert doubted.values != alone.values
    assert doubted.net_gain_low > 0


def test_nothing_is_recommended_where_every_gain_is_in_doubt():
    # With no terminus all control is paid for on board: cheaply for drift, but dearly for noise.
    drifting = loop(patches=[ROAD | {"k": 2000}] * 5, behaviour={"drivers": 0.01})
    noisy = loop(patches=[ROAD | {"k": 1}] * 5)
    assert advised(drifting, ride=1)[0].outcome == "helps"
    advice, tried = advised(drifting, [drifting, noisy], ride=1)
    assert (advice.outcome, advice.recommended) == ("harm_plausible", None)
    assert not any(row.recommended for row in tried)


@pytest.mark.parametrize(
    ("model", "given", "outcome"),
    [
        (loop(one_way=True), {}, "one_way"),
        (loop(**FREE), {"frequent": False}, "sparse"),
        (loop(**FREE), {"match": Agreement(100, 30, 0.7, None, None)}, "no_match"),
        (loop(**FREE), {"match": None}, "no_match"),
        (loop(**FREE), {"rivals": ()}, "little_data"),
    ],
)
def test_a_refusal_recommends_nothing_and_says_why(model, given, outcome):
    advice, tried = advised(model, **given)
    assert (advice.outcome, advice.recommended, tried) == (outcome, None, [])
    assert advice.reason


@pytest.mark.parametrize(
    "changes", [{"buses": 1}, {"buses": 150}, {"patches": [{"km": 0, "k": 3, "mean": 20}]}]
)
def test_any_model_gets_an_answer(changes, tmp_path):
    advice, tried = advised(loop(**changes))
    assert np.isfinite([row.wait for row in tried]).all()
    write_advice(tmp_path / "advice.json", advice)
    assert (read_advice(tmp_path / "advice.json").recommended is None) == bool(advice.reason)


def test_holding_points_halve_each_trip_and_go_by_name():
    patches = [ROAD, TERMINUS, ROAD | {"mean": 1200}, ROAD, ROAD, ROAD, TERMINUS, ROAD, ROAD, ROAD]
    place = list(Service(loop(patches=patches), 1, "ABCDEFGHIJ").places())[1]
    assert (place.patches, place.label) == ([2, 3, 7, 9], "at the termini and at C; I")


def test_no_gain_is_promised_from_keeping_drivers_late_so_that_they_hurry():
    slack = {
        "turnaround": {"k": 30, "mean": 60},
        "patches": [TERMINUS | {"mean": 500}, *[ROAD] * 4],
    }
    model = loop(**slack, behaviour={"hurry": 0.6})
    hurried = {"strategy.slack": -400, "strategy.holding": {"theta": 340, "patches": [1]}}
    assert check(model.with_values(hurried)).costs.on_board < check(model).costs.on_board - 100
    _, tried = advised(model)
    assert min(row.added_on_board for row in tried) > -0.03 * 1600
