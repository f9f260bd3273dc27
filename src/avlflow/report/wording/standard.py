"""The standard that applies, whether it is met, and where the service is worst."""

from avlflow.checking.results import Verdict
from avlflow.headways.limits import worst_verdict
from avlflow.report.wording.units import (
    capital,
    duration,
    joined,
    listed,
    measured,
    percent,
    wait,
    weekday,
)
from avlflow.stops.punctuality import Punctuality
from avlflow.verdicts.findings import Figure, Findings, PeriodFindings

RESULTS = {"met": "Met", "missed": "Missed", "unsure": "Unsure", None: "No verdict"}
OUTCOMES = {"holds": "Holds", "fails": "Fails", "undecided": "Undecided", None: "No verdict"}
MEANINGS = {
    "ewt": "excess wait",
    "evwt": "long gaps",
    "bph": "time with too few buses",
    "on_time": "departures on time",
}
WITH_GTFS = (
    "With the timetable (--gtfs), a route with few buses gets a verdict, "
    "the share of buses on time, the trips missed, and better running times."
)


def outcome(period: PeriodFindings) -> Verdict | None:
    """None where no standard can be applied."""
    return period.outcome if period.measured else None


def punctuality(period: PeriodFindings) -> Punctuality | None:
    """The figures of punctuality, if the period is judged on them."""
    applies = period.timetable and period.terms.standard == "punctuality"
    return period.timetable.punctuality if period.timetable and applies else None


def leading(period: PeriodFindings) -> Figure | None:
    """The figure that tells most."""
    return period.figures[0] if period.figures else None


def meaning(figure: Figure) -> str:
    """What a figure measures."""
    if figure.threshold is None:
        return MEANINGS[figure.measure]
    if figure.measure == "evwt":
        return f"gaps over {duration(figure.threshold)}"
    return f"time with under {figure.threshold:.0f} buses an hour"


def on_days(period: PeriodFindings) -> str:
    """Such as "missed on 3 of 5 days"."""
    judged, missed = len(period.judged_days), len(period.missed_days)
    if not (period.measured and missed and judged > 1):
        return RESULTS[period.measured].lower()
    days = f"missed on {missed} of {judged} days"
    return days if period.measured == "missed" else f"{period.measured} overall, {days}"


def happened(period: PeriodFindings) -> str:
    """Whether a period met its standard, and on how many days it did not."""
    if period.measured is None:
        return ""
    days, judged = period.missed_days, len(period.judged_days)
    if not days or judged < 2:
        every = f" on all {judged} days" * (
            judged > 1 and all(day.measured == "met" for day in period.daily)
        )
        return f"{RESULTS[period.measured]}{every}."
    return f"{capital(on_days(period))}, worst on {weekday(days[0].date)}."


def rule(period: PeriodFindings) -> str:
    """Which standard applies, why, and what it asks."""
    planned = period.terms.planned_headway
    headway = planned or period.headway
    due = "due " if planned else ""
    every = f"With a bus {due}every {duration(headway)}" if headway else "Here"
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
    own = "Your own queries decide the outcome on other days." if _by_own_queries(period) else None
    if figure is None or figure.estimate is None:
        return joined("Too few buses were seen to measure it.", own)
    if kept := punctuality(period):
        return joined(
            f"{percent(kept.on_time.value)} of departures were on time, against a target of "
            f"{percent(figure.limit)}{' at every stop' * (not figure.mean)}; "
            f"{percent(kept.early)} were early and {percent(kept.late)} late.",
            f"The worst place is {kept.worst.name}, with {percent(kept.worst.on_time)} on time.",
            own,
        )
    value, limit = (measured(figure.measure, each) for each in (figure.estimate, figure.limit))
    where = f"at {figure.place}"
    if figure.mean:
        where, own = "as the mean of the places", joined(f"The worst is {figure.place}.", own)
    told = f"{capital(meaning(figure))}: {value} {where}, against a limit of {limit}."
    return joined(told, own)


def branch(findings: Findings, period: PeriodFindings) -> str | None:
    """The part that many buses pass by, which is given apart and not judged."""
    apart = period.waits.branch if period.waits and period.terms.frequent else None
    if apart is None:
        return None
    places = listed([findings.names[patch - 1] for patch in period.terms.branch])
    which = (
        f"Many buses do not serve {places}, so" if places else "Where buses are not due so often,"
    )
    return (
        f"{which} that part is taken for a branch and is not judged. "
        f"The excess wait there is up to {wait(apart.excess.value)}, at {apart.name}."
    )


def _by_own_queries(period: PeriodFindings) -> bool:
    found = worst_verdict(figure.verdict for figure in period.figures)
    return found is not None and found != period.outcome


def regularity(period: PeriodFindings) -> str:
    """For a sparse service with no timetable, to which no limit applies."""
    if period.excess_wait is None or period.waits is None:
        return "Too few buses were seen to measure how evenly they come."
    plan = "as planned" if period.terms.planned_headway else "evenly"
    return (
        f"Someone who ignored the timetable would wait {wait(period.excess_wait)} longer than if "
        f"buses came {plan}, and {wait(period.waits.worst.excess.value)} longer at "
        f"{period.waits.worst.name}, the least regular place."
    )


def brief(period: PeriodFindings) -> str:
    """The leading figure, for a table."""
    figure = leading(period)
    if figure and figure.estimate is not None:
        value = measured(figure.measure, figure.estimate)
        briefly = {"ewt": f"excess wait {value}", "on_time": f"{value} on time"}
        return briefly.get(figure.measure, f"{value} of {meaning(figure)}")
    if outcome(period) or period.worst is None:
        return "too few buses seen"
    return f"excess wait {wait(period.worst.estimate)}, no limit"
