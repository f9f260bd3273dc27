"""A period's outcome, its days, and changes between them."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from day_lines import MONDAY, STEADY, judged, line, record

from avlflow.days.census import Day
from avlflow.days.change import change
from avlflow.errors import InputError
from avlflow.headways.settings import StandardSettings
from avlflow.periods.discovering import found_periods
from avlflow.verdicts.figures import more_days
from avlflow.verdicts.findings import Figure

SPARSE = ((6, 1200), (22, None))


def only(log, **options):
    (period,) = judged(log, **options).values()
    return period


def test_a_sparse_route_has_figures_but_no_verdict():
    period = only(line(0, [SPARSE] * 3, 100))
    assert (period.terms.standard, period.outcome, period.verdict, period.figures) == (
        "punctuality",
        "undecided",
        None,
        (),
    )
    assert {requirement.verdict for requirement in period.requirements.values()} == {None}
    assert period.excess_wait == pytest.approx(100**2 / 1200, rel=0.4)
    assert [way.median for way in period.running] == pytest.approx([1800, 1800], rel=0.01)


def test_a_route_cannot_escape_a_stated_headway_by_running_too_few_buses():
    period = only(line(0, [SPARSE] * 3), headway=600)
    assert (period.terms.standard, period.outcome, period.figures[0].measure) == (
        "headway",
        "fails",
        "ewt",
    )
    assert period.figures[0].estimate == pytest.approx(300, abs=3)


def test_the_trunk_is_judged_and_a_branch_is_given_apart():
    log = line(0, [((6, 480), (22, None))] * 5)
    served = np.isin(log.patch, (1, 2, 7, 8)) | (log.vehicle.astype(int) % 3 == 0)
    period = only(log[served])
    assert (period.terms.frequent, period.terms.branch) == (True, (3, 4, 5, 6))
    assert (period.measured, period.outcome, period.headway) == (
        "met",
        "holds",
        pytest.approx(480, abs=1),
    )
    assert period.waits.branch.patch in period.terms.branch
    assert period.waits.branch.actual == pytest.approx(720, abs=5)


def test_a_verdict_that_hangs_on_a_silent_bus_is_undecided():
    log = line(0, [STEADY] * 5, 20)
    log = log[log.bus % 4 > 0]
    assert only(log, headway=480).outcome == "fails"
    gap = np.full(len(log.time), np.nan)
    for patch in range(1, 9):
        gap[log.patch == patch] = np.diff(log.time[log.patch == patch], prepend=np.nan)
    gap[gap > 7200] = np.nan
    silent = replace(
        log, gap=gap, most_unseen=np.maximum(np.round(np.nan_to_num(gap) / 480).astype(int) - 1, 0)
    )
    period = only(silent, headway=480)
    assert (period.measured, period.outcome, period.hangs_on_feed) == ("unsure", "undecided", True)
    assert only(log, headway=480).measured == "missed"


def true_excess(log, plan=None):
    """At each patch, from passengers who come every second."""
    excess = []
    for patch in range(1, 9):
        days = [log.time[(log.patch == patch) & (log.session == day)] for day in set(log.session)]
        moments = [np.arange(times[0], times[-1]) + 0.5 for times in days]
        waits = [
            times[np.searchsorted(times[:-1], own)] - own
            for times, own in zip(days, moments, strict=True)
        ]
        headway = plan or np.concatenate([np.diff(times) for times in days]).mean()
        excess.append(np.concatenate(waits).mean() - headway / 2)
    return np.array(excess)


@pytest.mark.parametrize("seed", range(4))
def test_what_happened_is_said_for_the_record_and_for_each_day(seed):
    noises = np.random.default_rng(seed).choice([40, 120, 260], 5).tolist()
    log = line(seed, [((6, 300), (22, None))] * 5, noises)
    split = found_periods(record(log))
    period, own = only(log, split=split), split.periods[0].departures(log)
    truth = true_excess(own)
    assert period.worst.estimate == pytest.approx(truth.max(), abs=0.5)
    assert period.excess_wait == pytest.approx(truth.mean(), abs=0.5)
    assert period.measured == ("missed" if truth.max() > 75 else "met")
    daily = [true_excess(own[own.session == day], period.headway).max() for day in range(5)]
    assert [day.worst_ewt for day in period.daily] == pytest.approx(daily, abs=1)
    assert len(period.missed_days) == sum(excess > 75 for excess in daily)


def test_a_day_with_more_buses_is_told_from_a_day_with_even_ones():
    plans = [((6, 480), (22, None))] * 4 + [((6, 300), (22, None))]
    period = only(line(0, plans, 60), split=found_periods(record(line(0, plans[:1] * 5))))
    last = period.daily[-1]
    assert last.fewer_buses == pytest.approx((300 - period.headway) / 2, abs=2)
    assert last.uneven_buses == pytest.approx(60**2 / 300, rel=0.3)
    assert last.excess_wait == pytest.approx(last.fewer_buses + last.uneven_buses)


def test_the_rule_says_what_is_frequent_and_which_figure_is_judged():
    log = line(0, [((6, 840), (22, None))] * 4, 30)
    assert only(log).measured is None
    singapore = only(log, rule=StandardSettings(frequent="15 min"))
    assert (singapore.measured, len(singapore.judged_days)) == ("met", 4)
    assert [figure.threshold for figure in singapore.figures] == [None, 1350, 4]
    assert StandardSettings(frequent="5 an hour").frequent == 720
    with pytest.raises(InputError, match="such as '15 min'"):
        StandardSettings.parse({"frequent": "often"})

    log = line(0, [((6, 300), (22, None))] * 3)
    ragged = np.random.default_rng(0).normal(0, 250, len(log.time)) * (log.patch == 3)
    log = replace(log, time=log.time + ragged)
    log = log[np.argsort(log.time)]
    worst, mean = (only(log, rule=StandardSettings(waits_at=own)) for own in ("worst", "mean"))
    assert (worst.measured, mean.measured, mean.figures[0].mean) == ("missed", "met", True)
    assert mean.figures[0].estimate == pytest.approx(worst.excess_wait)


@pytest.mark.parametrize(
    ("headway", "noise", "advised"), [(631, 15, True), (800, 15, False), (800, 500, True)]
)
def test_a_line_just_past_the_cutoff_or_in_platoons_is_still_advised(headway, noise, advised):
    terms = only(line(0, [((6, headway + 3), (22, None))] * 5, noise)).terms
    assert (terms.frequent, terms.nearly_frequent) == (False, advised)


@pytest.mark.parametrize(("days", "covers"), [(1, False), (2, False), (3, True)])
def test_a_short_record_says_that_its_intervals_may_not_hold(days, covers):
    period = only(line(0, [STEADY] * days, 500))
    assert (period.intervals_cover, period.worst.precise) == (covers, covers)


def test_each_day_has_its_wait_and_its_buses_and_a_bad_one_stands_out():
    period = only(line(0, [STEADY] * 10, [20] * 3 + [400] + [20] * 6))
    assert [day.stands_out for day in period.daily] == [day == 3 for day in range(10)]
    assert (period.daily[0].date, period.daily[0].wait) == (
        date(2024, 3, 4),
        pytest.approx(241, abs=2),
    )


def test_a_planted_change_is_found_and_none_where_there_is_none():
    middle = date.fromtimestamp(MONDAY + 43200) + timedelta(7)
    better = only(line(0, [STEADY] * 14, [150] * 7 + [50] * 7), changed_on=middle).change
    assert (better.clear, better.days_before, better.days_after) == (True, 7, 7)
    assert abs(better.difference - (50**2 - 150**2) / 480) < better.half_width + 3
    assert not only(line(0, [STEADY] * 14, 150), changed_on=middle).change.clear
    assert only(line(0, [STEADY] * 8, 150), changed_on=middle).change.half_width is None


@pytest.mark.parametrize("side", [4, 10, 30])
def test_false_alarms_are_rare(side):
    rng, first = np.random.default_rng(side), date(2024, 1, 1)

    def clear():
        days = [
            Day(first + timedelta(n), 6, 30, 480, 240 + rng.gamma(4, 10), 0, None, False)
            for n in range(2 * side)
        ]
        return change(days, first + timedelta(side), False, 0.95).clear

    assert np.mean([clear() for _ in range(400)]) < 0.06


def test_the_days_needed_grow_with_the_square_of_the_doubt():
    def needed(estimate, half_width, verdict="undecided"):
        return more_days([Figure("ewt", verdict, 75, estimate, half_width, None)], 20, 0.95)

    assert needed(65, 20) == pytest.approx(20 * 2**2 - 20, rel=0.15)
    assert needed(85, 20) == needed(65, 20)
    assert [needed(74.9, 20), needed(None, None), needed(30, 20, "holds")] == [None] * 3
