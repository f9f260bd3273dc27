"""Each corridor's joint wait in each period, and the shifts that would shorten it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from avlflow.arrays import Floats, known
from avlflow.headways.intervals import ENOUGH_HEADWAYS, excess_wait
from avlflow.headways.waits import Headways
from avlflow.network.corridors import SharedStreet, shared_streets
from avlflow.network.joint import Passing, joint_headways, passing, watched
from avlflow.network.layout import StreetPlan
from avlflow.network.measuring import Survey
from avlflow.network.members import Area
from avlflow.network.naming import bearing, street_name
from avlflow.network.results import JointWait, Shift
from avlflow.network.shifts import Meeting, shifts
from avlflow.network.week import hours_a_day

CONFIDENCE = 0.95
_FEWEST, _IN_ALL = 2, 6  # buses of each route, and of all, at one place
_RUNNING = 5  # buses in a period; a route with fewer would only cut short the watch on the others


class Sharing:
    """An area's corridors. They are found from the map, and then given the buses that passed."""

    def __init__(self, area: Area, plan: StreetPlan, number: int) -> None:
        self._area, self._plan, self._number = area, plan, number
        self._passings: dict[tuple[int, int], Passing] = {}
        self._streets: dict[str, list[SharedStreet]] = {}
        self.spans: list[set[int]] = [set() for _ in area.routes]  # where each must be watched
        found: dict[tuple[int, ...], list[SharedStreet]] = {}
        for name, week in area.periods.items():
            running = tuple(
                n for n, own in enumerate(area.routes) if own.buses_in(week) >= _RUNNING
            )
            if running not in found:
                found[running] = shared_streets(plan, running)
            self._streets[name] = found[running]
        for street in (street for own in found.values() for street in own):
            for route, spans in zip(street.routes, zip(*street.places, strict=True), strict=True):
                self.spans[route].update(spans)

    def add(self, route: int, seen: Survey) -> None:
        """Take in what was seen of a route."""
        if not (seen.passings and seen.timing):
            return
        own, starts = self._area.routes[route], self._plan.spans[route].start
        logs = own.logs()
        both = logs.departures, logs.scheduled
        for span, time in seen.passings.items():
            found = passing(time, starts[span], own.patches, seen.timing, both, own.calendar)
            self._passings[route, span] = found

    def findings(self) -> Iterator[tuple[list[JointWait], list[Shift]]]:
        """For each period."""
        names = [own.name for own in self._area.routes]
        for period, streets in self._streets.items():
            waits, meetings = [], []
            for street in streets:
                if places := list(self._meetings(street, period)):
                    waits.append(self._wait(street, period, places))
                    share = street.metres / len(places)
                    meetings.append([replace(place, metres=share) for place in places])
            yield waits, list(shifts(meetings, names, period, CONFIDENCE))

    def _meetings(self, street: SharedStreet, period: str) -> Iterator[Meeting]:
        """At those of its places where enough was seen."""
        for place in street.places:
            keys = list(zip(street.routes, place, strict=True))
            if all(key in self._passings for key in keys):
                routes = [self._passings[key] for key in keys]
                windows = watched(routes, self._area.periods[period])
                meeting = Meeting.of(dict(zip(street.routes, routes, strict=True)), windows)
                counts = meeting.counts.values()
                if min(counts) >= _FEWEST and sum(counts) >= _IN_ALL:
                    yield meeting

    def _wait(self, street: SharedStreet, period: str, places: Sequence[Meeting]) -> JointWait:
        def headways(times: list[list[Floats]]) -> Headways:
            pairs = enumerate(zip(times, places, strict=True))
            return Headways.joined([joint_headways(own, at.windows, n) for n, (own, at) in pairs])

        seen = headways([[*place.times.values()] for place in places])
        plans = [[own.planned for own in place.routes.values()] for place in places]
        sums, planned = seen.sums(len(places)), headways(plans).sums(len(places)).total()
        first = self._area.routes[street.routes[0]]
        timetabled = all(own.timetabled for own in places[0].routes.values())
        rhythm = np.median([*places[0].counts.values()]) >= ENOUGH_HEADWAYS
        return JointWait(
            name=street_name(first, street.start, street.end),
            area=self._number,
            routes=tuple(sorted(self._area.routes[route].name for route in street.routes)),
            period=period,
            bearing=bearing(first.route.line.at(np.array([street.start, street.end]))),
            km=street.metres / 1000,
            headways=int(np.median(sums.count)),
            headway=float(sums.headway.mean()),
            wait=float(sums.wait.mean()),
            wait_half_width=excess_wait(seen, CONFIDENCE).half_width,
            even_wait=float(sums.planned_wait.mean()),
            timetable_wait=known(planned.wait) if timetabled or rhythm else None,
            timetable="gtfs" if timetabled else "inferred",
            hours=hours_a_day(self._area.periods[period]),
        )
