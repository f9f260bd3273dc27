"""The current timetable with some periods' new times in it, and what it costs."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from avlflow.arrays import Floats, runs
from avlflow.retiming.blocks import (
    Duty,
    Work,
    bus_hours,
    buses,
    by_block,
    chained,
    reblocked,
)
from avlflow.retiming.current import CurrentTimetable
from avlflow.retiming.legs import Legs, whole_minutes
from avlflow.retiming.proposing import Proposal
from avlflow.retiming.results import Cost


@dataclass(frozen=True)
class NewTimes:
    """One trip's, as seconds after its present start."""

    now: Floats
    new: Floats
    recovery: float

    def moved(self, seconds: Floats) -> Floats:
        """Any other of its times, such as an arrival."""
        return seconds + np.interp(seconds, self.now, self.new - self.now)


@dataclass(frozen=True)
class Revision:
    current: CurrentTimetable
    times: dict[str, NewTimes]  # by the id of each trip that changes
    work: list[Work]  # with the new times and blocks

    def cost(self, day: date, layover: float) -> Cost:
        """`layover` is the least that buses are given now, for trips that have no block."""
        running = self.current.calendar.services(day)
        now, new = self.current.work_on(day), [t for t in self.work if t.service in running]

        def duties(trips: list[Work], before: list[Duty]) -> list[Duty]:
            return chained([trip for trip in trips if not trip.block], layover, before)

        cycle = duties(now, [])
        both = by_block(now) + cycle, by_block(new) + duties(new, cycle)
        (fleet, hours), (new_fleet, new_hours) = ((buses(own), bus_hours(own)) for own in both)
        return Cost((fleet, new_fleet), (hours, new_hours), not cycle)


def revise(current: CurrentTimetable, periods: list[tuple[Legs, Proposal | None]]) -> Revision:
    """A trip that fell in several periods goes with the one that had it most often."""
    votes, options = defaultdict[str, Counter[int]](Counter), dict[tuple[str, int], NewTimes]()
    for period, (legs, proposal) in enumerate(periods):
        for calls in runs(legs.trip):
            number = legs.trip[calls.start]
            trip = current.trips[legs.source[number]]
            for name in set(trip.ids) if trip else ():
                votes[name][period] += 1
                if proposal:
                    now = legs.scheduled[calls] - legs.scheduled[calls.start]
                    recovery = float(proposal.recovery[legs.direction[number]])
                    options[name, period] = NewTimes(now, now + proposal.shifts[calls], recovery)
    chosen = ((name, own.most_common(1)[0][0]) for name, own in votes.items())
    times = {key[0]: options[key] for key in chosen if key in options}
    work, names = [_retimed(trip, times.get(trip.id)) for trip in current.work], set(current.blocks)
    for service in sorted({trip.service for trip in work if trip.id in times}):
        beside = current.beside(service)
        now, new = ([t for t in trips if t.service in beside] for trips in (current.work, work))
        blocks = {trip.id: trip for trip in reblocked(now, new, service, names)}
        work = [blocks.get(trip.id, trip) if trip.service == service else trip for trip in work]
    return Revision(current, times, work)


def _retimed(trip: Work, times: NewTimes | None) -> Work:
    if not trip.ours:
        return trip
    ends = np.array([0, trip.end - trip.start])
    start, end = whole_minutes(trip.start + (times.moved(ends) if times else ends)).tolist()
    return replace(trip, start=start, end=end, recovery=times.recovery if times else 0.0)
