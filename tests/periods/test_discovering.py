"""Periods, against synthetic lines whose plan is known."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from day_lines import FOUR_HEADWAYS, MONDAY, STEADY, hours_off, judged, line, random_plan, record

from avlflow import InputError
from avlflow.periods.discovering import found_periods
from avlflow.periods.given import given_periods
from avlflow.periods.period import read_split, write_split
from avlflow.tracks.calendar import Calendar
from avlflow.workflow.config import AnalysisSettings


def labels(log, **options):
    return [period.label for period in found_periods(record(log, **options)).periods]


@pytest.mark.parametrize("round_trips", [True, False])
@pytest.mark.parametrize("days", [1, 5])
def test_a_punctual_line_has_its_four_periods_and_fails_in_none(days, round_trips):
    found = judged(line(0, [FOUR_HEADWAYS] * days, round_trips=round_trips))
    assert list(found) == [
        f"weekday {name}" for name in ("morning peak", "midday", "evening peak", "evening")
    ]
    assert hours_off([period.label for period in found.values()], FOUR_HEADWAYS) <= 0.5
    assert [period.headway for period in found.values()] == pytest.approx(
        [240, 540, 300, 900], rel=0.02
    )
    assert max(period.worst.estimate for period in found.values()) < 6
    assert "fails" not in [period.outcome for period in found.values()]


@pytest.mark.parametrize("seed", [*range(6), 1007, 1017, 1083])
def test_periods_on_no_particular_minute(seed):
    plan = random_plan(np.random.default_rng(seed))
    found = list(judged(line(seed, [plan] * 3, 20, seed % 2)).values())
    assert hours_off([period.label for period in found], plan) <= 0.5
    assert [period.headway for period in found] == pytest.approx(
        [seconds for _, seconds in plan[:-1]], rel=0.1
    )
    assert "fails" not in [period.outcome for period in found]


def test_a_line_that_bunches_in_the_evening_peak_fails_only_there():
    log = line(
        1, [FOUR_HEADWAYS] * 5, noise=lambda hour: np.where((hour > 15.5) & (hour < 18.7), 600, 15)
    )
    failing = [period for period in judged(log).values() if period.outcome == "fails"]
    assert [(period.label.period, period.figures[0].measure) for period in failing] == [
        ("weekday evening peak", "ewt")
    ]


@pytest.mark.parametrize("noise", [10, 120, 500])
def test_a_steady_line_has_one_period(noise):
    counts = [len(labels(line(seed, [STEADY] * (1 + seed % 7), noise))) for seed in range(20)]
    assert counts.count(1) >= 19


def test_slower_traffic_alone_makes_a_period():
    log = line(0, [STEADY] * 5, slowness=lambda hour: np.where((hour >= 16) & (hour < 19), 1.3, 1))
    assert ("weekday evening peak", "16:00") in [
        (label.period, label.start) for label in labels(log)
    ]


@pytest.mark.parametrize(
    ("off", "expected"),
    [
        ((5, 6), ["mon-fri", "sat,sun"]),
        ((6,), ["mon-sat", "sun"]),
        ((4, 5), ["mon-thu,sun", "fri,sat"]),
    ],
)
def test_days_off_are_found_wherever_they_fall(off, expected):
    thin = ((7, 900), (21, None))
    assert [
        label.days
        for label in labels(line(0, [thin if day in off else STEADY for day in range(7)]))
    ] == expected


def test_a_timetables_holiday_counts_as_the_day_that_it_is_like():
    thin = ((7, 900), (21, None))
    working, off = found_periods(
        record(line(0, [thin, *[STEADY] * 4, thin, thin], 0), scheduled=True)
    ).periods
    assert (len(working.days), len(off.days)) == (4, 3)


def test_a_peak_only_route_has_nothing_between_its_peaks():
    morning, evening = (
        line(0, [((6.5, 400), (9, None))] * 3),
        line(1, [((15.5, 400), (18, None))] * 3),
    )
    log = type(morning)(
        *(np.r_[getattr(morning, key), getattr(evening, key)] for key in list(vars(morning))[:5])
    )
    found = judged(log[np.argsort(log.time)])
    assert [period.headway for period in found.values()] == pytest.approx([400, 400], rel=0.03)


def test_a_night_belongs_to_the_evening_before():
    late = ((16, 300), (20, 900), (26, None))
    last = labels(line(0, [None] * 4 + [late]))[-1]
    assert (last.days, last.start, last.end[:2]) in [("fri", "20:00", "01"), ("fri", "20:00", "02")]


def test_hours_follow_the_clocks_when_they_change():
    calendar, zone = Calendar("Europe/London", 3 * 3600), ZoneInfo("Europe/London")
    days = int(MONDAY // 86400) + np.array([26, 27])  # summer time began on the second
    assert [
        datetime.fromtimestamp(start, zone).hour
        for start, _ in calendar.windows(days, 25200, 36000)
    ] == [7, 7]
    assert calendar.split(calendar.utc(days, 25 * 3600 + 7000))[0].tolist() == days.tolist()


def test_the_users_periods_keep_their_names_and_are_told_of_mixed_days(tmp_path):
    log = line(0, [FOUR_HEADWAYS] * 5 + [STEADY] * 2)
    given = AnalysisSettings.parse(
        {"periods": "a/m=06:00-09:30,noon=mon,tue 09:30-15:30, night=02:00-03:00"}
    ).periods
    write_split(tmp_path / "split.parquet", given_periods(record(log), given))
    split = read_split(tmp_path / "split.parquet")
    found = judged(log, split=split)
    assert list(found) == ["a/m", "noon"]
    assert (found["noon"].label.hours, found["noon"].headway) == (
        "mon,tue 09:30-15:30",
        pytest.approx(540, rel=0.01),
    )
    assert found["a/m"].label.folder.count("/") == 1
    assert ["mixes days" in split.doubts[0], "night" in split.doubts[1]] == [True, True]
    with pytest.raises(InputError, match="choose other hours"):
        given_periods(record(log), {"night": "02:00-03:00"})


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ("07:00-10:00", "a name and its hours"),
        ("a=7-9,a=9-11", "its own name"),
        ("am=morning", "not a day|two different"),
    ],
)
def test_unreadable_periods_are_refused(periods, message):
    with pytest.raises(InputError, match=message):
        AnalysisSettings.parse({"periods": periods})
