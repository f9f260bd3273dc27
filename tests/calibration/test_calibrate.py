from dataclasses import replace

import numpy as np
import pytest

from avlflow.calibration.agreement import agreement, trust
from avlflow.calibration.calibrate import calibrate
from avlflow.calibration.comparison import data_uncertainty
from avlflow.calibration.matching import match
from avlflow.calibration.paper_model import fit_paper_model
from avlflow.calibration.rivals import read_rivals, write_rivals
from avlflow.calibration.settings import CalibrationSettings
from avlflow.checking.results import Row
from avlflow.errors import InputError
from avlflow.fitting.settings import FitSettings
from avlflow.patches.logs import Crossings, Departures
from avlflow.patches.patches import Patches
from avlflow.periods.plan import Plan
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.simulator import Simulator

ROAD = {"km": 2, "k": 60, "mean": 400}


def terminus(mean, delay):
    return {
        "km": 0.3,
        "k": 9,
        "mean": mean,
        "terminus": True,
        "delay": delay,
        "turnaround": {"k": 99, "mean": 80},
    }


def known(timetable=True, **behaviour):
    patches = [terminus(900, 40), *[ROAD] * 4, terminus(700, 90), *[ROAD] * 4]
    data = {"buses": 8, "patches": patches, "behaviour": {"own_layovers": True} | behaviour}
    return Model.parse(data | {"strategy": {"timetable": timetable}})


def recorded(model, hours):
    """The model's own log, as if it had been observed; and the paper's model of it."""
    exits = Simulator(lay_out(model), 7).advance(hours * 3600).exits
    time, bus = (
        np.concatenate([getattr(patch, name) for patch in exits]) for name in ("time", "bus")
    )
    patch = np.repeat(np.arange(1, 11), [len(patch.time) for patch in exits])
    day = (time // (model.behaviour.restart or np.inf)).astype(int)
    log = Departures(bus.astype(str), time, patch, day, day)[np.argsort(time)]
    by_bus = log[np.argsort(log.vehicle, kind="stable")]
    seconds = np.diff(by_bus.time, append=np.nan)
    reason = np.where((seconds > 0) & (seconds < model.cycle), "", "parked")
    crossings = Crossings(
        by_bus.vehicle, by_bus.patch % 10 + 1, by_bus.time, seconds, reason, np.ones(10)
    )
    patches = Patches(np.arange(11) * 1000.0, np.array(model.termini), np.ones(10), True)
    return fit_paper_model(patches, log, crossings, FitSettings(bootstrap=0), 1)[0], log, crossings


def refitted(model, hours=300, **settings):
    return calibrate(*recorded(model, hours), CalibrationSettings(**settings), None, 1).model


@pytest.mark.parametrize(
    "behaviour",
    [{"bunching": 0.5}, {"hurry": 0.8}, {"traffic": 0.08}, {"drivers": 0.04}, {"missed": 0.04}, {}],
)
def test_known_mechanisms_are_recovered_and_absent_ones_are_not_invented(behaviour):
    truth = known(restart=48_000, **behaviour)
    model = refitted(truth)
    assert (model.buses, model.strategy.timetable) == (8, True)
    assert model.cycle == pytest.approx(truth.cycle, rel=0.01)
    for name, slack in {
        "bunching": 0.08,
        "hurry": 0.12,
        "traffic": 0.015,
        "drivers": 0.01,
        "missed": 0.008,
    }.items():
        assert getattr(model.behaviour, name) == pytest.approx(behaviour.get(name, 0), abs=slack), (
            name
        )
    assert model.patches[2].time.sd == pytest.approx(truth.patches[2].time.sd, rel=0.1)
    assert model.patches[0].mean == pytest.approx(900, rel=0.05)
    if "missed" not in behaviour:  # whose gaps drown the delay
        assert [
            model.patches[j].delay + model.patches[j].uneven * model.plan for j in (0, 5)
        ] == pytest.approx([40, 90], rel=0.15)


def test_a_service_with_no_timetable_is_recognised():
    model = refitted(known(timetable=False, bunching=0.2))
    assert (model.strategy.timetable, model.behaviour.restart) == (False, None)
    assert model.behaviour.bunching == pytest.approx(0.2, abs=0.1)


def test_erratic_layovers_at_one_terminus_do_not_hide_the_lack_of_a_timetable():
    layovers = {
        "patches.1.turnaround": {"k": 9, "mean": 400},
        "patches.6.turnaround": {"k": 1, "mean": 1000},
    }
    truth = known(timetable=False).with_values(layovers)
    assert not refitted(truth, hours=40).strategy.timetable


def test_a_timetable_is_kept_if_buses_are_more_even_than_they_would_be_without_one(monkeypatch):
    monkeypatch.setattr("avlflow.calibration.calibrate.ignore_lateness", lambda termini: True)
    assert refitted(known(missed=0.3), hours=100).strategy.timetable


def test_a_given_fleet_misses_no_more_trips_than_it_can_spare():
    paper, log, crossings = recorded(known(missed=0.25), 200)
    model = calibrate(
        paper, log, crossings, CalibrationSettings(), 6, 1
    ).model  # six of the eight run at a time
    departures = Simulator(lay_out(model), 1).advance(500 * 3600).exits[0].time
    assert model.buses == 6
    assert np.diff(departures).mean() == pytest.approx(log.headways(1).mean(), rel=0.03)


def test_a_plan_tells_an_empty_slot_from_a_timetable_spaced_anew():
    plan = Plan(headway=known().plan, not_run=1 / 8)
    for change, fleet in (({"strategy.vacant": 1}, (8, 1)), ({"buses": 7}, (7, 0))):
        paper, log, crossings = recorded(known().with_values(change), 60)
        model = calibrate(paper, log, crossings, CalibrationSettings(), None, 1, plan).model
        assert (model.buses, model.strategy.vacant, model.plan) == (*fleet, plan.headway)
        assert model.cycle == pytest.approx(known().cycle, rel=0.015)


def test_an_uneven_timetable_is_told_from_poor_timekeeping():
    paper, log, crossings = recorded(known(), 100)
    shifts = np.array([0, 200, -150, 100, -220, 60, 180, -100.0])  # of each bus's whole timetable
    shifted = replace(log, time=log.time + shifts[log.vehicle.astype(int)])
    moved = replace(crossings, start=crossings.start + shifts[crossings.vehicle.astype(int)])
    terminus = calibrate(
        paper, shifted[np.argsort(shifted.time)], moved, CalibrationSettings(), None, 1
    ).model.patches[0]
    assert terminus.delay < 60 < terminus.uneven * paper.plan


@pytest.mark.parametrize("hours", [0.7, 1, 1.5])
def test_a_very_short_record_gives_a_model_or_a_reason(hours):
    try:
        fitted = calibrate(*recorded(known(missed=0.2), hours), CalibrationSettings(), None, 1)
    except InputError as error:
        assert "widen" in str(error)
    else:
        assert (fitted.model.plan, fitted.rivals) == (pytest.approx(700, rel=0.4), ())


def test_rivals_differ_less_as_the_data_grows_and_too_little_data_gives_none(tmp_path):
    def rivals(hours):
        return calibrate(
            *recorded(known(bunching=0.3), hours), CalibrationSettings(), None, 1
        ).rivals

    few, many = rivals(8), rivals(200)
    assert np.ptp([m.behaviour.bunching for m in many]) < 0.5 * np.ptp(
        [m.behaviour.bunching for m in few]
    )
    assert rivals(2) == ()
    write_rivals(tmp_path / "rivals.json", few)
    assert read_rivals(tmp_path / "rivals.json") == few


def test_matching_finds_the_posterior_of_a_linear_model():
    slopes, errors, observed = (
        np.array([[2.0, 0], [1, 1], [9, 9]]),
        np.array([0.5, 1, 1]),
        np.array([1, 0.5, np.nan]),
    )
    belief = match(lambda point, _: slopes @ point, observed, errors, 2, rounds=2)
    weighted = slopes[:2].T / errors[:2] ** 2
    covariance = np.linalg.inv(np.eye(2) + weighted @ slopes[:2])
    assert belief.covariance == pytest.approx(covariance)
    assert belief.mean == pytest.approx(covariance @ weighted @ observed[:2])


def test_mechanisms_can_be_left_out():
    model = refitted(known(bunching=0.5, traffic=0.08), hours=50, mechanisms=["dispatch"])
    assert (model.behaviour.bunching, model.behaviour.traffic) == (0, 0)
    assert model.patches[5].delay > 0
    bare = refitted(known(), hours=20, mechanisms=[])
    assert (bare.patches[5].delay, bare.patches[5].turnaround, bare.behaviour.own_layovers) == (
        0,
        None,
        False,
    )


def test_the_uncertainty_from_the_data_shrinks_as_it_grows():
    short, long = (
        data_uncertainty(recorded(known(), hours)[1], Plan(), len(known().patches), 0.95)
        for hours in (5, 300)
    )
    assert long["half_width"][-1].as_py() < 0.4 * short["half_width"][-1].as_py()


@pytest.mark.parametrize(
    ("scale", "half_width", "doubtful", "expected"),
    [
        (1.1, 10, False, "good"),
        (1.1, 40, False, "rough"),
        (1.1, 10, True, "rough"),
        (1.6, 10, False, "poor"),
    ],
)
def test_trust(scale, half_width, doubtful, expected):
    def rows(factor):
        return [Row("ewt", patch, factor * 20.0 * patch, 1, None, 0) for patch in range(1, 5)]

    found = agreement(rows(1), rows(scale))
    assert (found.error, found.correlation) == pytest.approx((scale - 1, 1))
    assert trust(found, half_width, doubtful) == expected
