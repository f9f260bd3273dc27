from dataclasses import replace

import numpy as np
import pytest

from avlflow.headways.places import Spots, Waiting
from avlflow.headways.waits import Headways
from avlflow.verdicts.causes import waiting_causes

SLOTS = 400.0 * np.arange(4001)
BOTH = np.ones(2, bool)
SPOTS = Spots(np.array(["a", "b"]), np.array([1, 2]), np.zeros(2), np.zeros(2, int), BOTH, BOTH)


def log_of(start, end, days=0):
    time = np.r_[start, end]
    return Headways.between(np.repeat([0, 1], len(start)), time, np.resize(days, len(time)))


def causes_of(found):
    return waiting_causes(
        Waiting(SPOTS, found, (), found), (found.end > 86_400) * (len(found) < 999)
    )


def parts(found, headway=None):
    causes = causes_of(found.against(np.full(2, headway)) if headway else found)
    assert causes.missing + causes.dispatch + causes.bunching == pytest.approx(causes.total)
    return causes.missing, causes.dispatch, causes.bunching


def test_each_cause_has_its_closed_form():
    rng = np.random.default_rng(0)
    start = np.delete(SLOTS, np.s_[5::10]) + rng.normal(0, 40, 3601)
    log = log_of(start, start + rng.normal(900, 60, 3601))
    # Of ten slots, two make one gap. Noise adds its variance over the headway, at one patch of two.
    expected = [(8 + 4) / 10 * 200 - 200, 40**2 / 444, 60**2 / 444 / 2]
    assert parts(log, headway=400) == pytest.approx(expected, abs=1)
    assert parts(log)[0] == pytest.approx(expected[0] - 44.4 / 2, abs=1)


def test_a_day_with_fewer_buses_is_not_blamed_on_dispatch():
    start = np.r_[SLOTS[:50], 86_400 + 1.4 * SLOTS[:50]]
    missing, dispatch, bunching = parts(log_of(start, start + 900, np.repeat([0, 1], 50)))
    assert (missing, dispatch, bunching) == pytest.approx((80**2 / 480 / 2, 0, 0), abs=1e-6)


def test_an_uneven_timetable_that_is_kept_costs_nothing():
    start = SLOTS + 100 * (np.arange(len(SLOTS)) % 2)
    log = log_of(start, start + 900)
    assert parts(log)[1] == pytest.approx(100**2 / 800)
    assert parts(replace(log, planned=log.seconds**2 / 2, due=np.ones(len(log)))) == pytest.approx(
        (0, 0, 0), abs=1e-6
    )


def test_too_few_departures_give_no_split():
    assert causes_of(log_of(SLOTS[:2], SLOTS[:2] + 900)) is None
