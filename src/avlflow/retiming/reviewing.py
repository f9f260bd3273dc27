"""A service's timetable under review: each period's diagnosis, and one proposal for them all."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.gtfs.feeds import Feeds
from avlflow.headways.settings import USUAL_RULE, StandardSettings
from avlflow.retiming.current import CurrentTimetable, current_timetable
from avlflow.retiming.habits import habits
from avlflow.retiming.lateness import Turns, find_turns, layover_rows, leg_rows
from avlflow.retiming.legs import Legs, legs
from avlflow.retiming.proposing import Proposal, propose
from avlflow.retiming.results import CycleTime, Diagnoses, Diagnosis, ServiceDay
from avlflow.retiming.revising import Revision, revise
from avlflow.retiming.settings import RetimingSettings
from avlflow.stops.punctuality import judged_calls
from avlflow.stops.standards import standard
from avlflow.tracks.absences import Absences
from avlflow.trips.operations import Operations

SPARE = 0.05  # of a bus, which a slightly longer headway makes up for


@dataclass(frozen=True)
class Brief:
    """What the user asks of a timetable."""

    on_time: tuple[float, float]
    confidence: float
    settings: RetimingSettings
    rule: StandardSettings = USUAL_RULE


@dataclass(frozen=True)
class _Study:
    legs: Legs
    proposal: Proposal | None
    diagnosis: Diagnosis
    service_day: ServiceDay | None


def review(
    operations: Operations,
    periods: Mapping[str, Floats | None],
    brief: Brief,
    feeds: Feeds | None = None,
    absences: Absences | None = None,
) -> tuple[Diagnoses, Revision | None]:
    """From each period's windows. The revision is None unless a change is recommended.

    Without the `feeds` there is no service day, cost or revision.
    """
    current = current_timetable(operations, feeds) if feeds else None
    handed_over = current.handed_over() if current else np.full(len(operations.trips), np.nan)
    turns = find_turns(operations, handed_over, absences or Absences([]))
    found = {name: _study(operations, own, brief, current, turns) for name, own in periods.items()}
    studies = {name: study for name, study in found.items() if study}
    diagnoses = {name: study.diagnosis for name, study in studies.items()}
    retimings = {n: own.retiming for n, own in diagnoses.items() if own.retiming}
    adopted = {name for name, own in retimings.items() if own.worthwhile}
    # What may yet be recommended is costed too, as if all of it were.
    promising = {name for name, own in retimings.items() if own.promising}
    revision = None
    for names, costed in ((promising, promising - adopted), (adopted, adopted)):
        if current and costed:
            parts = [(s.legs, s.proposal if n in names else None) for n, s in studies.items()]
            revision = revise(current, parts)
            for name in costed:
                if day := studies[name].service_day:
                    cost = revision.cost(day.example, _least_layover(operations, turns))
                    diagnoses[name] = replace(
                        diagnoses[name], retiming=replace(retimings[name], cost=cost)
                    )
    return Diagnoses(diagnoses), revision if adopted else None


def _study(
    operations: Operations,
    windows: Floats | None,
    brief: Brief,
    current: CurrentTimetable | None,
    turns: Turns,
) -> _Study | None:
    """None if no trip with exact times was seen."""
    trips, settings = operations.trips, brief.settings
    wanted = trips.exact & operations.during(windows, trips.start)
    if not np.any(wanted & (trips.vehicle >= 0)):
        return None
    fitted, day = _of_one_timetable(operations, wanted, current) if current else (wanted, None)
    judged = judged_calls(operations, None, brief.rule)
    cut, proposal = legs(operations, fitted, judged, turns.following, turns.inherited), None
    if day or not current:
        proposal = propose(cut, operations.directions, brief.on_time, settings, brief.confidence)
    retiming = None
    if proposal:
        applies = standard(operations, windows, brief.rule)
        by_the_clock = bool(operations.believed and applies and applies.name == "punctuality")
        worthwhile = proposal.retiming.worthwhile and by_the_clock
        cycle = _cycle(cut, proposal, applies.headway) if applies and applies.headway else None
        retiming = replace(proposal.retiming, worthwhile=worthwhile, service_day=day, cycle=cycle)
    diagnosis = Diagnosis(
        tuple(leg_rows(operations, cut, proposal, brief.on_time)),
        tuple(layover_rows(operations, turns, wanted, brief.on_time[1], settings.recovery / 100)),
        retiming,
        habits(operations, wanted, judged, brief.on_time),
    )
    return _Study(cut, proposal, diagnosis, day)


def _of_one_timetable(
    operations: Operations, wanted: Bools, current: CurrentTimetable
) -> tuple[Bools, ServiceDay | None]:
    """The trips to fit times to: those of the current feed, on ordinary days if there are any."""
    dates = operations.trips.date
    own = wanted & np.array([trip is not None for trip in current.trips])
    seen = Counter(dates[own & (operations.trips.vehicle >= 0)].tolist())
    if not seen:
        return wanted, None
    days = [current.service_day(day) for day, _ in seen.most_common()]
    days = [day for day in days if day.weekdays] or days
    return own & np.isin(dates, np.array([day.example for day in days], dates.dtype)), days[0]


def _cycle(cut: Legs, proposal: Proposal, headway: float) -> CycleTime | None:
    """Added time comes out of a layover as far as recovery allows; time saved is not put into it."""
    now = new = proposal.retiming.round_trip
    added = proposal.shifts[cut.last] - proposal.shifts[cut.first]
    for way in np.unique(cut.direction):
        layovers = cut.layover[(cut.before >= 0) & (cut.direction[cut.before] == way)]
        if len(layovers) == 0:
            return None
        layover, more = float(np.median(layovers)), float(added[cut.direction == way].mean())
        now += layover
        new += more + max(layover - max(more, 0), float(proposal.recovery[way]))
    buses = max(round(now / headway), 1)
    return CycleTime((now, new), (buses, ceil(buses * new / now - SPARE)))


def _least_layover(operations: Operations, turns: Turns) -> float:
    trips, this = operations.trips, np.flatnonzero(turns.following >= 0)
    layovers = trips.start[turns.following[this]] - trips.end[this]
    return float(np.quantile(layovers, 0.05, method="lower")) if len(this) else 0.0
