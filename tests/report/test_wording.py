"""The printed findings, whose sentences are also the report's."""

from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up_findings import frequent, late, service, sparse

from avlflow.cli.printing import league_lines, service_lines
from avlflow.days.census import Day
from avlflow.days.citywide import BadDay
from avlflow.patches.health import FeedHealth, Note
from avlflow.report.league import Unusable
from avlflow.report.wording.causes import seconds_by_cause
from avlflow.report.wording.scope import worst_days
from avlflow.tracks.incidents import Fault
from avlflow.verdicts.causes import Causes
from avlflow.verdicts.findings import BeforeAfter, Figure


def printed(*periods, **changes):
    return " ".join(" ".join(service_lines(service("7", *periods, **changes))).split())


def troubled(fault, matters):
    return FeedHealth(0.93, (Note(fault, "Bus 12 was lost.", ("12",), 1, 0, 60, 60, matters),))


def test_a_failing_route_is_told_where_why_what_to_do_and_how_sure():
    text = printed(frequent(), sparse(name="night"))
    for part in (
        "(synthetic data)",
        "missed its headway standard in 1 of its 2 periods. On other days like these it can be expected to miss",
        "120 s at Quay to Mill, against a limit of 75 s",
        "averages 90 s: 51 s from leaving the termini unevenly, 29 s from bunching on the way and 10 s",
        "Hold buses at Quay. In the model this saves each passenger 35 to 45 s",
        "four drivers in five obey",
        "It needs a clock",
        "100 to 140 s",
    ):
        assert part in text
    assert not any(word in text for word in ("patch", "trusted", "Feed", "cannot be relied"))


@given(st.tuples(*[st.floats(-300, 300)] * 3))
def test_rounded_causes_add_up(parts):
    assert sum(seconds_by_cause(Causes(sum(parts), *parts)).values()) == round(sum(parts))


@pytest.mark.parametrize(("estimate", "leaning"), [(90, "missed"), (60, "met")])
def test_an_undecided_route_is_told_what_would_settle_it(estimate, leaning):
    figures = (Figure("ewt", "undecided", 75, estimate, 100, "Mill", leaning, 0, estimate + 100),)
    unsure = {"outcome": "undecided", "verdict": "undecided", "intervals_cover": False}
    text = printed(frequent(figures=figures, measured=leaning, more_days=4, **unsure))
    assert text.index(f"The route {leaning} its") < text.index("other days like these is undecided")
    assert f"0 to {estimate + 100} s" in text
    assert "About 4 more days" in text
    assert "cannot be relied on to cover other days" in text


def test_a_verdict_that_hangs_on_a_lost_bus_does_not_blame_the_route():
    note = Note(Fault.MOTIONLESS, "Bus 5 stood or froze.", ("5",), 1, 0, 9000, 9000, True)
    figure = Figure("ewt", "undecided", 75, 120, 10, "Hill")
    doubt = {"measured": "unsure", "hangs_on_feed": True}
    period = frequent(
        **doubt, outcome="undecided", figures=(figure,), feed=FeedHealth(0.8, (note,))
    )
    text = printed(period)
    assert "hangs on what the feed did not show" in text
    assert "missed" not in text


def test_the_days_that_missed_are_counted_and_the_worst_is_named():
    results = zip(
        ("met", "missed", "missed", "missed", "met"), (0.5, 1.1, 1.2, 3, 0.9), strict=True
    )
    daily = tuple(
        Day(date(2024, 3, 4 + n), 6, 30, 450, 315, 90, None, measured=own, severity=severity)
        for n, (own, severity) in enumerate(results)
    )
    assert "on 3 of 5 days, worst on Thursday 7 March" in printed(frequent(daily=daily))
    assert "met its headway standard overall, but missed it on 3 of 5" in printed(
        frequent(daily=daily, measured="met")
    )


def test_a_sparse_route_gets_figures_and_no_verdict():
    text = printed(sparse())
    assert all(part in text for part in ("No verdict", "90 s longer", "13 min to 18 min", "--gtfs"))
    assert not any(word in text for word in ("fails", "limit", "Undecided", "EVWT"))
    assert "--gtfs" not in printed(sparse(), no_timetable="The feed is for 2019.")


def test_a_sparse_route_names_its_least_regular_period_if_that_is_not_the_main_one():
    evening = {"name": "evening", "hours": "mon-fri 19:00-22:00"}
    text = printed(sparse(), sparse(**evening, excess_wait=400))
    assert "least regular period is evening (Mon-Fri 19:00-22:00), with 400 s" in text
    assert "least regular period" not in printed(sparse(), sparse(**evening, excess_wait=1))


def test_a_late_route_gets_running_times_only_if_they_help():
    text = printed(late())
    for part in (
        "60% of departures were on time, against a target of 95%; 10% were early and 30% late",
        "from Quay to Mill, northbound: 3 min",
        "too short for the delays at Mill",
        "by 30 points",
        "add 3 min",
        "50% to 68%",
        "49 run, 1 seen in part, 3 not seen, and 1 with no data",
    ):
        assert part in text
    assert "Keep the running times" in printed(late(worthwhile=False))


def test_a_fault_is_told_if_it_could_move_a_figure_of_any_period():
    assert "lost" not in printed(frequent(feed=troubled(Fault.GAP, matters=False)))
    text = printed(frequent(), frequent("late", feed=troubled(Fault.GAP, matters=True)))
    assert "Feed Bus 12 was lost. Headways could be observed for 93%" in text
    clear = (Figure("ewt", "undecided", 75, 120, 20, "Mill", "unsure", 100, 140),)
    feed = troubled(Fault.SILENT, matters=False)
    text = printed(frequent(feed=feed, figures=clear, outcome="undecided", hangs_on_feed=True))
    assert "Doubtful Bus 12 was lost." in text
    assert "hangs on buses that the feed did not show" in text


@pytest.mark.parametrize(
    ("half_width", "told"),
    [
        (10, "Clearly better from 4 March 2024: mean wait 30 to 50 s shorter"),
        (50, "No clear"),
        (None, "needs three"),
    ],
)
def test_before_and_after(half_width, told):
    change = BeforeAfter("wait", 9, 9, 300, 260, -40, half_width, half_width == 10)
    assert told in printed(frequent(change=change), changed_on=date(2024, 3, 4))


def test_the_league_ranks_by_gain_and_gives_every_standard_and_outcome():
    spoiled = frequent(gain=60, feed=troubled(Fault.GAP, matters=True))
    routes = [
        service("a", sparse()),
        service("b", late()),
        service("c", frequent()),
        service("d\x1b[2J", spoiled),
    ]
    lost = Unusable("e", "No route was found.", "punctuality", "holds", 0.97, "met")
    _, *lines = (" ".join(line.split()) for line in league_lines(routes, [lost]))
    assert [line.split()[0] for line in lines[:5]] == ["d?[2J", "c", "b", "a", "e"]
    judged = [
        "headway missed fails",
        "headway missed fails",
        "punctuality missed fails",
        "punctuality no verdict",
        "punctuality met holds",
    ]
    assert all(words in line for words, line in zip(judged, lines, strict=False))
    assert lines[5].startswith("* d?[2J Feed:")
    assert lines[6] == "* e No route was found."


def test_the_most_extensive_bad_hours_are_told_and_not_the_latest():
    def bad(day, hours, routes):
        start = datetime(2016, 12, day, 8, tzinfo=UTC).timestamp()
        return BadDay(date(2016, 12, day), start, start + 3600 * hours, ("r",) * routes, 40), None

    first, second, rest = worst_days(
        [bad(12, 1, 15), bad(15, 7, 31), bad(17, 1, 7), bad(17, 6, 11)]
    )
    assert "15 December" in first and "between 08:00 and 15:00" in first and "31 of 40" in first
    assert "11 of 40" in second
    assert rest == "The network also had bad hours on 12 December 2016."
