"""The sentences that say whether a route met its standard, and whether it would on other days."""

from avlflow.report.wording.standard import WITH_GTFS
from avlflow.report.wording.units import counted, weekday
from avlflow.verdicts.findings import Findings


def verdict(findings: Findings) -> str:
    """What happened on the days recorded."""
    alike = [period for period in findings.periods if period.measured == findings.measured]
    if findings.measured is None:
        return "No verdict: this route can only be judged against its timetable."
    names = {period.terms.standard for period in alike}
    standard = f"its {names.pop()} standard" if len(names) == 1 else "its standards"
    if findings.measured == "unsure":
        if not findings.headline.figures:
            return f"Unsure: the feed showed too few buses to say if the route met {standard}."
        return f"Unsure: whether the route met {standard} hangs on what the feed did not show."
    extent = _extent(len(alike), len(findings.periods))
    return f"The route {findings.measured} {standard}{extent}{_days(findings)}."


def _extent(count: int, periods: int) -> str:
    if count == periods:
        return " in every period" * (periods > 1)
    return f" in {count} of its {periods} periods"


def _days(findings: Findings) -> str:
    judged, missed = findings.days_judged, findings.days_missed
    if judged < 2:
        return " on the one day recorded" * judged
    days = [day for period in findings.periods for day in period.missed_days]
    if not days:
        return f", over {counted(judged, 'day')}"
    worst = (findings.headline.missed_days or sorted(days, key=lambda day: -(day.severity or 0)))[0]
    told = f"on {missed} of {judged} days, worst on {weekday(worst.date)}"
    several = len(findings.periods) > 1  # a day counts if it missed in any of them
    if findings.measured == "missed":
        return f", {'and at some time ' * several}{told}"
    return f" overall, but missed it {'at some time ' * several}{told}"


def outlook(findings: Findings) -> str:
    """The outcome: what other days like these would show."""
    if findings.measured is None:
        return "" if findings.no_timetable else WITH_GTFS
    if findings.outcome == "undecided":
        return "Whether it would meet it on other days like these is undecided."
    sure = {"holds": "meet", "fails": "miss"}[findings.outcome]
    return f"On other days like these it can be expected to {sure} it."
