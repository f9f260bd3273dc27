"""A network's routes, summed up."""

from collections import Counter
from collections.abc import Sequence

from avlflow.headways.limits import MEASURED, Measured
from avlflow.report.league import Entry, Unusable
from avlflow.report.wording.route import when
from avlflow.report.wording.standard import brief
from avlflow.report.wording.units import counted, listed

_TOLD: dict[Measured | None, str] = {
    "missed": "missed the standard",
    "met": "met the standard",
    "unsure": "could not be told for faults of the feed",
    None: "cannot be judged without a timetable",
}


def tally(ranked: Sequence[Entry], unusable: Sequence[Unusable]) -> str:
    """How many routes met their standard."""
    judged = [own.measured for own in unusable if own.measured]
    if not (ranked or judged):
        return "No route could be analysed."
    counts = Counter([*(entry.period.measured for entry in ranked), *judged])
    parts = [f"{counts[outcome]} {told}" for outcome, told in _TOLD.items() if counts[outcome]]
    if rest := len(unusable) - len(judged):
        parts.append(f"{rest} could not be analysed")
    return f"Of {counted(len(ranked) + len(unusable), 'route')}: {listed(parts)}."


def worst_route(ranked: Sequence[Entry]) -> str:
    """Of those that were judged, the one furthest beyond a limit, or nearest to one."""
    judged = [entry for entry in ranked if entry.period.figures]
    if not judged:
        return ""
    order = [
        (MEASURED.index(own.period.measured or "met"), -own.period.figures[0].severity)
        for own in judged
    ]
    entry = judged[order.index(min(order))]
    where = f"{brief(entry.period)}, worst at {entry.period.figures[0].place}"
    return f"The worst was route {entry.findings.service}, {when(entry.period)}: {where}."


def short_records(ranked: Sequence[Entry]) -> str | None:
    """The warning for outcomes that rest on too few days."""
    judged = [entry for entry in ranked if entry.outcome]
    short = sum(not entry.period.intervals_cover for entry in judged)
    if not short:
        return None
    rests = f"On {counted(short, 'route')} the outcome rests on under three days"
    return f"{rests}, so it cannot be relied on to hold on other days."
