"""A period's outcome, its days, and changes between them."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from day_lines import MONDAY, STEADY, judged, line

from avlflow.verdicts.days import change
from avlflow.verdicts.figures import more_days
from avlflow.verdicts.findings import Day, Figure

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


def test_a_branch_that_every_other_bus_serves_is_a_doubt_and_no_failure():
    log = line(0, [((6, 360), (22, None))] * 5)
    period = only(log[~np.isin(log.patch, (4, 5)) | (log.bus % 2 == 0)])
    assert (period.terms.frequent, period.outcome, period.requirements["bph"].worst.patch) == (
        True,
        "undecided",
        5,
    )
    assert "cannot be told from buses turned short" in period.doubts[0]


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
    assert only(silent, headway=480).outcome == "undecided"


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
