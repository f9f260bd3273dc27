"""How sure a figure is, and how well the model matches."""

from avlflow.calibration.agreement import CLAIMS
from avlflow.report.wording.standard import MEANINGS, leading, punctuality
from avlflow.report.wording.units import counted, joined, listed, measured, percent, wait
from avlflow.tracks.incidents import DOUBTS
from avlflow.verdicts.findings import Figure, Findings, PeriodFindings
from avlflow.verdicts.league import ONE_WAY

_STRICTER = (
    "A range clear of its limit is not always enough: "
    "the verdict also allows for a short record, and for buses that the feed lost."
)
_UNREPORTED = (
    "Trips that were not seen count as not run. "
    "A bus that sent no positions would look the same, so check them against the depot's records."
)


def interval(period: PeriodFindings, figure: Figure) -> tuple[float, float] | None:
    """A figure's range, within what is possible; None if the data is too thin for one."""
    if figure.estimate is None or figure.half_width is None:
        return None
    if period.timetable and figure.measure in ("on_time", "ewt"):  # these ranges are lopsided
        kept, waits = punctuality(period), period.timetable.waits
        own = kept.on_time if kept else waits.worst.excess if waits else None
        if own and own.low is not None and own.high is not None:
            return own.low, own.high
    low, high = figure.estimate - figure.half_width, figure.estimate + figure.half_width
    if figure.measure != "ewt":
        return max(low, 0), min(high, 1)
    return low if period.terms.planned_headway else max(low, 0), high


def spread(period: PeriodFindings, figure: Figure) -> str | None:
    """Such as "20 s to 84 s"."""
    ends = interval(period, figure)
    return " to ".join(measured(figure.measure, end) for end in ends) if ends else None


def sureness(period: PeriodFindings) -> str:
    """The leading figure's range, what it can be relied on for, and what would settle it."""
    figure = leading(period)
    ends = spread(period, figure) if figure else None
    if figure is None or ends is None:
        return "There is too little data to give a range, so record more days."
    return joined(
        f"The range for {MEANINGS[figure.measure]} is {ends}.",
        other_days(period),
        not_seen(period),
        _STRICTER if _clear_but_undecided(period) and not hangs_on_the_feed(period) else None,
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
    kept, waits = punctuality(period), period.timetable.waits if period.timetable else None
    if kept and kept.not_seen:
        low, high = map(percent, kept.if_not_seen)
        unseen = counted(kept.not_seen, "departure")
        return f"Counting the {unseen} not seen, between {low} and {high} were on time."
    if period.terms.standard != "headway" or not (period.timetable and waits):
        return None
    if waits.worst_if_silent_ran is not None:
        worst = wait(waits.worst_if_silent_ran)
        return f"If the buses that the feed lost drove on, the worst excess wait was {worst}."
    return _UNREPORTED if period.outcome == "fails" and period.timetable.trips.not_seen else None


def hangs_on_the_feed(period: PeriodFindings) -> bool:
    """Whether it is undecided on account of buses that may have run unseen."""
    kept = punctuality(period)
    doubted = any(note.fault in DOUBTS for note in period.feed.notes)
    in_doubt = doubted and _clear_but_undecided(period)
    return period.more_days is None and (in_doubt or bool(kept and kept.hangs_on_not_seen))


def _clear_but_undecided(period: PeriodFindings) -> bool:
    undecided = [figure for figure in period.figures if figure.verdict == "undecided"]
    ranges = [(figure.limit, ends) for figure in undecided if (ends := interval(period, figure))]
    clear = any(not low <= limit <= high for limit, (low, high) in ranges)
    return period.outcome == "undecided" and clear


def _settling(period: PeriodFindings) -> str | None:
    if period.outcome != "undecided":
        return None
    if period.more_days:
        return f"About {counted(period.more_days, 'more day')} like these would settle the verdict."
    if hangs_on_the_feed(period):
        return (
            "The verdict hangs on buses that the feed did not show, so more days may not settle it."
        )
    return (
        "A figure is too near its limit, or too thinly measured, "
        "to say how many days would settle it."
    )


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
    doubt = "" if half_width is None else f" (± {wait(half_width)}, for the days sampled)"
    return (
        f"Along the route the excess wait was {wait(models.calibrated.observed_ewt)}; "
        f"the calibrated model gives {wait(models.calibrated.predicted_ewt)}{doubt}, "
        f"and the paper's {wait(models.paper.predicted_ewt)}."
    )
