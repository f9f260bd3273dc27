"""What a planner asks of a route, answered for its worst period."""

from collections.abc import Iterator
from dataclasses import dataclass

from avlflow.days.citywide import Citywide
from avlflow.report.wording import causes, route, scope, standard, sureness
from avlflow.report.wording.advice import counsel
from avlflow.report.wording.change import change, latest_month
from avlflow.report.wording.units import capital, joined, percent, wait
from avlflow.verdicts.findings import Findings, PeriodFindings


@dataclass(frozen=True)
class Point:
    """One question and its answer."""

    label: str  # for the terminal
    question: str
    text: str
    lead: str = ""  # goes before the text, and stands out


def points(findings: Findings, network: Citywide | None = None) -> Iterator[Point]:
    """In the order in which they would be asked."""
    yield from _judged(findings) if standard.overall(findings) else _unjudged(findings)
    further = {
        ("Network", "Across the network"): network
        and scope.citywide(findings, findings.headline, network),
        ("Change", "Before and after"): change(findings),
        ("Months", "Last month"): latest_month(findings),
        ("Conditions", "Conditions"): scope.conditions(findings),
        ("Baseline", "The baseline"): scope.misfit(findings),
        ("Days", "Days used"): scope.days_used(findings),
    }
    yield from (Point(*names, text) for names, text in further.items() if text)


def most_to_gain(findings: Findings) -> PeriodFindings:
    """The period whose advice is worth most; of equals, the worst."""
    return max((findings.headline, *findings.periods), key=lambda period: counsel(period).worth)


def _judged(findings: Findings) -> Iterator[Point]:
    worst = findings.headline
    when = f"{capital(route.when(worst))}."
    figures = joined(
        standard.worst(worst), standard.branch(findings, worst), _all_periods(findings)
    )
    yield Point("Worst", "Worst time and place", figures, when)
    yield Point("Why", "Why", causes.why(worst))
    advised = counsel(worst)
    order = advised.order
    if findings.measured == "met" and any(advised.worth):
        order = joined("Nothing is needed to meet the standard, but it could do better.", order)
    yield Point("Advice", "What to do", joined(advised.detail, _elsewhere(findings)), order)
    match = sureness.match(findings, worst) if advised.seconds else None
    yield Point("How sure", "How sure", joined(sureness.sureness(worst), match))


def _all_periods(findings: Findings) -> str | None:
    several = len(findings.periods) > 1
    if not several or findings.on_time is None or not standard.punctuality(findings.headline):
        return None
    return f"Over all periods, {percent(findings.on_time)} were on time."


def _elsewhere(findings: Findings) -> str | None:
    best = most_to_gain(findings)
    if best is findings.headline or any(counsel(findings.headline).worth):
        return None
    advised = counsel(best)
    return joined(f"In another period, {route.when(best)}:", advised.order, advised.detail)


def _least_regular(findings: Findings) -> str | None:
    """With no limit to rank them by, the headline is the busiest period and not the worst."""
    worst = max(findings.periods, key=lambda period: period.excess_wait or 0.0)
    if (worst.excess_wait or 0.0) <= (findings.headline.excess_wait or 0.0):
        return None
    return f"The least regular period is {route.when(worst)}, with {wait(worst.excess_wait)}."


def _unjudged(findings: Findings) -> Iterator[Point]:
    period = findings.headline
    regularity = joined(
        standard.regularity(findings, period), _least_regular(findings), sureness.other_days(period)
    )
    when = f"{capital(route.when(period))}."
    yield Point("Regularity", "How evenly buses come", regularity, when)
    running = joined(*map(route.running, period.running)) or "Too few whole trips were seen."
    yield Point("Running", "How long they take", running)
    if (advised := counsel(best := most_to_gain(findings))).seconds:
        yield Point(
            "Advice", "What to do", advised.detail, f"For {route.when(best)}: {advised.order}"
        )
    if not findings.no_timetable:
        yield Point("Next", "For a verdict", standard.WITH_GTFS)
