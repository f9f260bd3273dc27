"""The standard that applies, whether it is met, and where the service is worst."""

from avlflow.checking.results import Verdict
from avlflow.report.wording.units import capital, duration, joined, measured, percent, wait
from avlflow.stops.punctuality import Punctuality
from avlflow.verdicts.findings import Figure, Findings, PeriodFindings

OUTCOMES = {"holds": "Meets", "fails": "Fails", "undecided": "Undecided", None: "No verdict"}
MEANINGS = {
    "ewt": "excess wait",
    "evwt": "gaps over 15 min",
    "bph": "time with under six buses an hour",
    "on_time": "departures on time",
}
_BRIEFLY = {
    "ewt": "excess wait {}",
    "evwt": "{} of gaps over 15 min",
    "bph": "under 6 an hour {} of the time",
    "on_time": "{} on time",
}
WITH_GTFS = (
    "With the timetable (--gtfs), a route with few buses gets a verdict, "
    "the share of buses on time, the trips missed, and better running times."
)


def outcome(period: PeriodFindings) -> Verdict | None:
    """None where no standard can be applied."""
    return period.outcome if period.verdict or period.timetable else None


def overall(findings: Findings) -> Verdict | None:
    """The same for a whole service."""
    return findings.outcome if outcome(findings.headline) else None


def punctuality(period: PeriodFindings) -> Punctuality | None:
    """The figures of punctuality, if the period is judged on them."""
    applies = period.timetable and period.terms.standard == "punctuality"
    return period.timetable.punctuality if period.timetable and applies else None


def leading(period: PeriodFindings) -> Figure | None:
    """The measured figure that tells most: of the worst verdict, and if possible past its limit."""
    known = [figure for figure in period.figures if figure.estimate is not None]
    worst = [figure for figure in known if figure.verdict == known[0].verdict]
    return max(worst, key=lambda figure: figure.severity > 1, default=None)


def headline_rule(findings: Findings) -> str:
    """The worst period's `rule`."""
    several = len(findings.periods) > 1 and overall(findings)
    return rule(findings.headline, "In its worst period, with" if several else "With")


def rule(period: PeriodFindings, opening: str = "With") -> str:
    """Which standard applies, why, and what it asks."""
    planned = period.terms.planned_headway
    headway = planned or period.headway
    due = "due " if planned else ""
    every = f"{opening} a bus {due}every {duration(headway)}" if headway else "Here"
    if period.terms.standard == "headway":
        definition = excess_wait(period)
        return f"{every}, passengers just turn up, so what counts is even gaps. {definition}"
    if not (kept := punctuality(period)):
        return f"{every}, passengers go by the timetable, so what counts is punctuality."
    return (
        f"{every}, passengers go by the timetable: {percent(kept.target)} of departures from "
        f"timing points should be {on_time(kept.window)}."
    )


def on_time(window: tuple[float, float]) -> str:
    """What counts as on time."""
    return f"at most {duration(-window[0])} early and {duration(window[1])} late"


def excess_wait(period: PeriodFindings) -> str:
    """Its definition, which depends on what is known of the plan."""
    plans = {"gtfs": "as timetabled", "stated": "as planned", "observed": "evenly"}
    plan = plans[period.terms.source]
    return f"Excess wait is how much longer they wait than if buses came {plan}."


def worst(period: PeriodFindings) -> str:
    """By how much, and where, a period that can be judged is worst."""
    figure = leading(period)
    own = "Your own queries decide the verdict." if _by_own_queries(period) else None
    if figure is None or figure.estimate is None:
        return joined("Too few buses were seen to measure it.", own)
    if kept := punctuality(period):
        return joined(
            f"{percent(figure.estimate)} of departures were on time, against a target of "
            f"{percent(figure.limit)}; "
            f"{percent(kept.early)} were early and {percent(kept.late)} late.",
            f"The worst place is {kept.worst.name}, with {percent(kept.worst.on_time)} on time.",
            own,
        )
    value, limit = (measured(figure.measure, each) for each in (figure.estimate, figure.limit))
    meaning = capital(MEANINGS[figure.measure])
    return joined(f"{meaning}: {value} at {figure.place}, against a limit of {limit}.", own)


def _by_own_queries(period: PeriodFindings) -> bool:
    return bool(period.figures) and period.figures[0].verdict != period.outcome


def regularity(findings: Findings, period: PeriodFindings) -> str:
    """For a sparse service with no timetable, to which no limit applies."""
    if period.excess_wait is None or period.worst is None or period.worst.patch is None:
        return "Too few buses were seen to measure how evenly they come."
    plan = "as planned" if period.terms.planned_headway else "evenly"
    return (
        f"Someone who ignored the timetable would wait {wait(period.excess_wait)} longer than if "
        f"buses came {plan}, and {wait(period.worst.estimate)} longer at "
        f"{findings.names[period.worst.patch - 1]}, the least regular place."
    )


def brief(period: PeriodFindings) -> str:
    """The leading figure, for a table."""
    figure = leading(period)
    if figure and figure.estimate is not None:
        value = measured(figure.measure, figure.estimate)
        return _BRIEFLY[figure.measure].format(value)
    if outcome(period) or period.worst is None:
        return "too few buses seen"
    return f"excess wait {wait(period.worst.estimate)}, no limit"
