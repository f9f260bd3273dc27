"""What a planner asks of a route, answered for one period and for the whole record."""

from collections.abc import Iterator
from dataclasses import dataclass

from avlflow.days.citywide import Citywide
from avlflow.report.wording import causes, route, scope, standard
from avlflow.report.wording.advice import counsel
from avlflow.report.wording.change import change, latest_month
from avlflow.report.wording.people import how_many, lost_to
from avlflow.report.wording.units import joined, wait
from avlflow.verdicts.findings import Findings, PeriodFindings


@dataclass(frozen=True)
class Point:
    """One question and its answer."""

    label: str  # for the terminal
    question: str
    text: str
    lead: str = ""  # goes before the text, and stands out


def period_points(
    findings: Findings, period: PeriodFindings, network: Citywide | None = None
) -> Iterator[Point]:
    """What is wrong and what to do come first, since a phone shows little more."""
    advised = counsel(period)
    order = advised.order
    if period.measured == "met" and any(advised.worth):
        order = joined("Nothing is needed to meet the standard, but it could do better.", order)
    worst = standard.worst(period) if period.measured else standard.regularity(period)
    elsewhere = _least_regular(findings, period) if findings.measured is None else None
    answers = [
        Point("Worst", "Where it was worst", joined(worst, elsewhere), standard.happened(period)),
        Point("Advice", "What to do", joined(advised.gain, _elsewhere(findings, period)), order),
        Point("Cost", "What it costs", advised.cost),
        Point("Why", "Why", causes.why(period) if period.measured or period.causes else ""),
        Point("People", "For how many", joined(how_many(period), lost_to(period))),
        Point(
            "Network",
            "Across the network",
            (network and scope.citywide(findings, period, network)) or "",
        ),
        Point("Branch", "The branch", standard.branch(findings, period) or ""),
        Point("Buses", "Buses", joined(route.buses(period), route.trips(period))),
    ]
    if not period.measured:
        answers.append(
            Point("Running", "How long they take", joined(*map(route.running, period.running)))
        )
    return (point for point in answers if point.text or point.lead)


def record_points(findings: Findings) -> Iterator[Point]:
    """What the days show when set side by side, in all periods."""
    answers = {
        ("Change", "Before and after"): change(findings),
        ("Months", "Last month"): latest_month(findings),
        ("Conditions", "Conditions"): scope.conditions(findings),
    }
    return (Point(*names, text) for names, text in answers.items() if text)


def most_to_gain(findings: Findings) -> PeriodFindings:
    """The period whose advice is worth most; of equals, the worst."""
    return max((findings.headline, *findings.periods), key=lambda period: counsel(period).worth)


def _elsewhere(findings: Findings, period: PeriodFindings) -> str | None:
    best = most_to_gain(findings)
    if any(counsel(period).worth) or not any(counsel(best).worth):
        return None
    return f"There is advice for another period, {route.when(best)}."


def _least_regular(findings: Findings, period: PeriodFindings) -> str | None:
    """With no limit to rank them by, the headline is the busiest period and not the worst."""
    worst = max(findings.periods, key=lambda own: own.excess_wait or 0.0)
    if period is not findings.headline or (worst.excess_wait or 0) <= (period.excess_wait or 0):
        return None
    return f"The least regular period is {route.when(worst)}, with {wait(worst.excess_wait)} on average."
