"""A network's routes, summed up."""

from collections import Counter
from collections.abc import Sequence

from avlflow.headways.limits import Measured
from avlflow.report.league import Entry, Unusable
from avlflow.report.wording.route import when
from avlflow.report.wording.units import counted, listed, wait

_TOLD: dict[Measured | None, str] = {
    "missed": "missed the standard",
    "met": "met the standard",
    "unsure": "unsure",
    None: "needing a timetable to be judged",
}


def tally(ranked: Sequence[Entry], unusable: Sequence[Unusable]) -> str:
    """How many routes met their standard."""
    judged = [own.measured for own in unusable if own.measured]
    if not (ranked or judged):
        return "No route could be analysed."
    counts = Counter([*(entry.period.measured for entry in ranked), *judged])
    parts = [f"{counts[outcome]} {told}" for outcome, told in _TOLD.items() if counts[outcome]]
    if rest := len(unusable) - len(judged):
        parts.append(f"{rest} not analysed")
    return f"Of {counted(len(ranked) + len(unusable), 'route')}: {listed(parts)}."


def most_gained(ranked: Sequence[Entry]) -> str | None:
    """Where to start."""
    if not ranked or not any(ranked[0].counsel.worth):
        return None
    first, advised = ranked[0], ranked[0].counsel
    seconds = f"about {wait(advised.seconds)} for each passenger, in the model"
    points = f"{advised.points or 0:.0f} points more on time, with new running times"
    place = f"route {first.findings.service}, {when(first.advised)}"
    return f"There is most to gain on {place}: {seconds if advised.seconds else points}."


def short_records(ranked: Sequence[Entry]) -> str | None:
    """The warning for outcomes that rest on too few days."""
    judged = [entry for entry in ranked if entry.outcome]
    short = sum(not entry.period.intervals_cover for entry in judged)
    if not short:
        return None
    rests = f"On {counted(short, 'route')} the outcome rests on under three days"
    return f"{rests}, so it cannot be relied on to hold on other days."
