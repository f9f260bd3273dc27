"""How sure a figure is, and how well the model matches."""

from avlflow.calibration.agreement import CLAIMS
from avlflow.report.wording.advice import counsel
from avlflow.report.wording.standard import leading, meaning, punctuality
from avlflow.report.wording.units import between, counted, joined, listed, percent, wait
from avlflow.verdicts.findings import Figure, Findings, PeriodFindings
from avlflow.verdicts.league import ONE_WAY

_STRICTER = (
    "A range clear of its limit is not always enough: "
    "the outcome also allows for the other places, and for a short record."
)
_UNREPORTED = (
    "Trips that were not seen count as not run. "
    "A bus that sent no positions would look the same, so check them against the depot's records."
)


def spread(figure: Figure) -> str | None:
    """Such as "20 s to 84 s"; None if the data is too thin for a range."""
    if figure.low is None or figure.high is None:
        return None
    if figure.measure == "ewt":
        return f"{between(figure.low, figure.high)} s"
    ends = figure.low, figure.high
    return " to ".join(percent(round(end, 2) if ends[1] - ends[0] > 0.1 else end) for end in ends)


def sureness(period: PeriodFindings) -> str:
    """The leading figure's range, what it can be relied on for, and what would settle it."""
    figure = leading(period)
    ends = spread(figure) if figure else None
    if period.measured is None:
        return joined("The figures describe the days recorded.", other_days(period))
    if figure is None or ends is None:
        return "There is too little data to give a range, so record more days."
    return joined(
        f"Over many days like these, {meaning(figure)} would come to {ends}.",
        other_days(period),
        not_seen(period),
        _STRICTER if _clear_but_undecided(period) and not period.hangs_on_feed else None,
        _settling(period),
    )


def other_days(period: PeriodFindings) -> str | None:
    """The warning on a short record."""
    if period.intervals_cover:
        return None
    days = counted(max(len(period.daily), 1), "day")
    return f"With only {days} of data, the ranges cannot be relied on to cover other days."


def not_seen(period: PeriodFindings) -> str | None:
    """What the buses that went unseen could do to the figure."""
    kept, waits = punctuality(period), period.waits
    if kept and kept.not_seen:
        low, high = map(percent, kept.if_not_seen)
        unseen = counted(kept.not_seen, "departure")
        return f"Counting the {unseen} not seen, between {low} and {high} were on time."
    if period.terms.standard != "headway" or not waits:
        return None
    if waits.worst_if_silent_ran is not None and (period.timetable or period.hangs_on_feed):
        worst = wait(waits.worst_if_silent_ran)
        return f"If the buses that the feed lost drove on, the worst excess wait was {worst}."
    unseen_trips = period.timetable and period.timetable.trips.not_seen
    return _UNREPORTED if period.measured == "missed" and unseen_trips else None


def _clear_but_undecided(period: PeriodFindings) -> bool:
    figure = leading(period)
    if figure is None or figure.low is None or figure.high is None:
        return False
    return figure.verdict == "undecided" and not figure.low <= figure.limit <= figure.high


def _settling(period: PeriodFindings) -> str | None:
    if period.outcome != "undecided":
        return None
    if period.more_days:
        return f"About {counted(period.more_days, 'more day')} like these would settle the outcome."
    if period.hangs_on_feed:
        return (
            "The outcome hangs on buses that the feed did not show, so more days may not settle it."
        )
    return (
        "A figure is too near its limit, or too thinly measured, "
        "to say how many days would settle it."
    )


def of_advice(findings: Findings, period: PeriodFindings) -> str | None:
    """What a saving assumes, and how well the model behind it matches."""
    advised = counsel(period)
    if not advised.seconds:
        return advised.assumes or None
    return joined(advised.assumes, match(findings, period), "It has not been tested on a street.")


def match(findings: Findings, period: PeriodFindings) -> str:
    """How well the model matches the days observed, which is all that its check shows."""
    if period.models is None:
        return ONE_WAY if findings.one_way else joined("There is no model.", period.unmodelled)
    if period.models.calibrated is None:
        return "Too few headways were seen to hold the model against."
    reasons = period.models.reservations if period.models.trust == "rough" else ()
    return f"The model {CLAIMS[period.models.trust]}{f': {listed(reasons)}' * bool(reasons)}."


def comparison(period: PeriodFindings) -> str | None:
    """The models' figures beside the street's."""
    models = period.models
    if not (models and models.calibrated and models.paper):
        return None
    half_width = models.data_half_width
    seen, doubt = models.calibrated.observed_ewt, ""
    if half_width is not None:
        doubt = (
            f" (± {wait(half_width)} on other days)"
            if half_width < abs(seen)
            else " (other days may be quite unlike)"
        )
    return (
        f"As buses left each patch of the model, the excess wait averaged {wait(seen)}{doubt}; "
        f"the calibrated model gives {wait(models.calibrated.predicted_ewt)}, "
        f"and the paper's {wait(models.paper.predicted_ewt)}."
    )
