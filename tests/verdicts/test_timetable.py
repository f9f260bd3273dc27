"""The standards, on times that are given outright."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from timetables import (
    BRANCH,
    EAST,
    HOUR,
    WEST,
    Street,
    delayed_line,
    every,
    feed,
    judged,
    operated,
    utc,
    with_state,
)

from avlflow.errors import InputError
from avlflow.headways.settings import StandardSettings
from avlflow.records import plain, typed
from avlflow.stops.punctuality import punctuality
from avlflow.stops.standards import standard
from avlflow.stops.waits import at_stops
from avlflow.trips.operations import State
from avlflow.verdicts.timetable import Judgement, visits
from avlflow.workflow.config import AnalysisSettings


def timetable(gaps, stops=6):
    return utc(6 * HOUR) + np.r_[0, np.cumsum(gaps)][:, None] + 400.0 * np.arange(stops)


def without(times, trips):
    return np.where(np.isin(np.arange(len(times)), trips)[:, None], np.nan, times)


def test_a_punctual_but_uneven_timetable_has_no_excess():
    scheduled = timetable([120, 840] * 40)
    judgement = judged(operated(scheduled, scheduled))
    assert (judgement.standard.name, judgement.outcome) == ("headway", "holds")
    assert judgement.standard.headway == pytest.approx(480)
    assert judgement.waits.overall.scheduled == pytest.approx((120**2 + 840**2) / 2 / 960)
    assert judgement.waits.worst.excess.value == pytest.approx(0, abs=1e-6)


def test_equal_lateness_costs_no_wait():
    scheduled = timetable([480] * 60)
    assert judged(operated(scheduled, scheduled + 400)).waits.worst.excess.value == pytest.approx(
        0, abs=1e-6
    )


def test_a_frequent_route_cannot_escape_by_running_half_its_buses():
    scheduled = timetable([480] * 80)
    judgement = judged(operated(scheduled, without(scheduled, range(1, 80, 2))))
    assert (judgement.standard.frequent, judgement.outcome, judgement.trips.not_seen) == (
        True,
        "fails",
        40,
    )
    assert judgement.waits.overall.excess.value == pytest.approx(240)
    assert [patch.patch for patch in judgement.waits.patches] == [1, 2, 3]


def test_hidden_buses_give_no_headway_and_silent_ones_no_verdict():
    scheduled, lost = timetable([480] * 90), range(1, 90, 3)
    operations = operated(scheduled, without(scheduled, lost))
    assert judged(operations).outcome == "fails"
    blind = judged(with_state(operations, lost, State.BLIND))
    assert (blind.outcome, blind.waits.worst.excess.value) == ("holds", pytest.approx(0, abs=1e-6))
    silent = judged(with_state(operations, lost, State.UNHEARD))
    assert (silent.outcome, silent.waits.worst_if_silent_ran) == (
        "undecided",
        pytest.approx(0, abs=1e-6),
    )


def test_a_night_is_no_headway():
    scheduled = timetable([400] * 30 + [10 * HOUR] + [400] * 30)
    judgement = judged(operated(scheduled, without(scheduled, [30]) + 30))
    assert judgement.standard.headway == pytest.approx(400)
    assert judgement.waits.overall.actual == pytest.approx(200)


@given(st.integers(0, 1000))
def test_waits_are_those_of_passengers_who_come_each_second(seed):
    rng = np.random.default_rng(seed)
    scheduled = timetable(rng.integers(200, 600, 20), 2)
    actual = scheduled + np.r_[0, rng.integers(-150, 190, 19), 0][:, None]
    actual = without(actual, rng.integers(1, 20, 2))
    came = np.sort(actual[np.isfinite(actual[:, 0]), 0])
    moments = np.arange(came[0], came[-1]) + 0.5
    waited = [
        np.mean(times[np.searchsorted(times, moments)] - moments)
        for times in (came, scheduled[:, 0])
    ]
    sums = at_stops(operated(scheduled, actual)).headways.sums(2)[0]
    assert [sums.wait, sums.planned_wait] == pytest.approx(waited)


def test_three_school_buses_are_not_a_frequent_service():
    scheduled = timetable([300, 300, 85_800] * 4 + [300, 300])
    assert standard(operated(scheduled, scheduled)).name == "punctuality"


def test_each_period_has_its_own_standard():
    scheduled = timetable([600] * 18 + [1200] * 12)
    operations = operated(scheduled, scheduled)
    peak, rest, night = (
        np.array([[utc(start * HOUR), utc(end * HOUR)]])
        for start, end in ((6, 9), (9, 14), (20, 22))
    )
    assert [standard(operations, period).name for period in (peak, rest)] == [
        "headway",
        "punctuality",
    ]
    assert judged(operations, night) is None
    assert sum(judged(operations, period).trips.scheduled for period in (peak, rest)) == 31
    assert len(visits(operations, peak)) + len(visits(operations, rest)) == scheduled.size


@pytest.mark.parametrize(
    ("others", "frequent"),
    [(WEST, False), (BRANCH, True), (EAST[:9], True), (EAST[:3], False)],
    ids=["directions", "branches", "short turns", "a stub"],
)
def test_what_adds_up_to_six_an_hour(tmp_path, others, frequent):
    street, trips = (
        Street(tmp_path, 60),
        every(1080, 5) | every(1080, 5, others, 8 * HOUR + 540, "o"),
    )
    street.run(trips)
    assert standard(street.compare(feed(trips))).frequent is frequent


def test_the_outcome_against_the_target():
    scheduled = timetable([900] * 99)
    assert judged(operated(scheduled, scheduled + 300)).outcome == "holds"
    assert judged(operated(scheduled[:8], scheduled[:8])).outcome == "undecided"
    off = np.array([-61, -60, 0, 301, 400, 0])
    kept = judged(operated(scheduled, scheduled + off)).punctuality
    assert (kept.outcome, kept.early, kept.on_time.value, kept.late) == ("fails", 0.2, 0.4, 0.4)


def test_an_outcome_that_hangs_on_trips_not_seen_is_undecided():
    scheduled, lost = timetable([900] * 199), range(5, 200, 10)
    operations = operated(scheduled, without(scheduled, lost))
    kept = judged(operations).punctuality
    assert (kept.outcome, kept.hangs_on_not_seen, kept.if_not_seen) == (
        "undecided",
        True,
        pytest.approx((0.9, 1)),
    )
    assert judged(with_state(operations, lost, State.BLIND)).outcome == "holds"
    assert judged(operated(scheduled, without(scheduled, lost) + 400)).outcome == "fails"


def test_the_interval_covers_though_stops_trips_and_days_are_alike():
    def on_time(seed, days):
        operations = operated(*delayed_line(np.random.default_rng(seed), days, 1800, 200, 0.1), 6)
        return punctuality(operations, None, (-60, 300), 0.95, 0.95).on_time

    truth, found = on_time(0, 500).value, [on_time(seed, 5) for seed in range(1, 81)]
    assert np.mean([estimate.low <= truth <= estimate.high for estimate in found]) >= 0.9
    assert np.mean([estimate.high - estimate.low for estimate in found]) < 0.35


def test_a_judgement_can_be_stored():
    scheduled = timetable([1300] * 59)
    judgement = judged(operated(scheduled, scheduled + 60, vehicles=2))
    assert typed(Judgement, plain(judgement)) == judgement


def test_the_on_time_window():
    assert (
        AnalysisSettings.parse({"on_time": "-120:420"}).on_time
        == AnalysisSettings.parse({"on_time": [-120, 420]}).on_time
    )
    for wrong in ("60:300", "300", 300, [1, 2, 3], "-60:nan"):
        with pytest.raises(InputError, match="such as -60:300"):
            AnalysisSettings.parse({"on_time": wrong})


def test_the_rule_says_which_stops_count_and_what_a_trip_not_run_is():
    scheduled = timetable([900] * 99)
    operations = operated(
        scheduled, without(scheduled + np.array([0, 0, 0, 400, 400, -200]), range(10))
    )

    def share(**rule):
        kept = punctuality(operations, None, (-60, 300), 0.95, 0.95, StandardSettings(**rule))
        return kept.judged.value

    assert (share(), share(stops="first"), share(stops="first,last")) == (0.6, 1, 1)
    assert (share(stops="first", not_run_is_late=True), share(on_time_at="worst")) == (0.9, 0)
