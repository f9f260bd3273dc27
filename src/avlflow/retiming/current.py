"""The timetable that a proposal would replace: the route in the last feed that its buses ran."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Floats
from avlflow.gtfs.calendars import ServiceDates
from avlflow.gtfs.feeds import Feeds, NotCoveredError
from avlflow.gtfs.schedule import Trip, route_schedule
from avlflow.gtfs.stop_times import through_midnight
from avlflow.pings.frame import Frame
from avlflow.retiming.blocks import Work, by_block
from avlflow.retiming.results import ServiceDay
from avlflow.trips.operations import Operations

NEARBY = 35  # days either side, among which a weekday's usual timetable is sought
YEAR = 366


@dataclass(frozen=True)
class CurrentTimetable:
    feed: int
    calendar: ServiceDates
    routes: list[str]
    trips: list[Trip | None]  # for each trip of the operations; None if it is not of this feed
    dated: list[Trip]  # all on the dates of the record
    work: list[Work]  # the route's trips, and the others of their blocks
    blocks: frozenset[str]  # every name in use among those

    def work_on(self, day: date) -> list[Work]:
        running = self.calendar.services(day)
        return [trip for trip in self.work if trip.service in running]

    def beside(self, service: str) -> set[str]:
        """The services that share a date with one."""
        days = (self.dated[0].date + timedelta(n) for n in range(-NEARBY, YEAR))
        running = (self.calendar.services(day) for day in days if self.calendar.covers(day))
        return {service}.union(*(services for services in running if service in services))

    def handed_over(self) -> Floats:
        """For each trip, the layover before its block goes on to another route; or NaN."""
        layovers = {
            (day, one.id): other.start - one.end
            for day in {trip.date for trip in self.dated}
            for duty in by_block(self.work_on(day))
            for one, other in pairwise(duty)
            if one.ours and not other.ours and other.start >= one.end
        }
        keys = (trip and (trip.date, trip.times.id) for trip in self.trips)
        return np.array([layovers.get(key, np.nan) if key else np.nan for key in keys], float)

    def service_day(self, day: date) -> ServiceDay:
        """A day is special if the timetable nearly always runs other trips on that weekday."""
        usual = [self._usual(day + timedelta(ahead)) for ahead in range(7)]
        own = self._starts(day)
        alike = [(day.weekday() + n) % 7 for n in range(7) if usual[n] == own == usual[0]]
        return ServiceDay(day, tuple(sorted(alike)), len(own), len(usual[0]))

    def _usual(self, day: date) -> tuple[float, ...]:
        weeks = sorted(range(-NEARBY, NEARBY + 1, 7), key=abs)
        days = filter(self.calendar.covers, (day + timedelta(n) for n in weeks))
        counts = Counter(filter(None, map(self._starts, days)))
        # One that runs for three weeks is a season's timetable.
        seasonal = counts[own := self._starts(day)] >= 3
        return own if seasonal or not counts else counts.most_common(1)[0][0]

    def _starts(self, day: date) -> tuple[float, ...]:
        running = self.calendar.services(day) & self._by_service.keys()
        return tuple(sorted(start for service in running for start in self._by_service[service]))

    @cached_property
    def _by_service(self) -> dict[str, list[float]]:
        starts = defaultdict(list)
        for trip in (trip for trip in self.work if trip.ours):
            starts[trip.service].append(trip.start)
        return starts


def current_timetable(operations: Operations, feeds: Feeds) -> CurrentTimetable | None:
    """Found again from the trips' ids and starts."""
    trips, frame = operations.trips, Frame(*operations.stops.lonlat[0].tolist())
    keys = list(zip(trips.id.tolist(), np.round(trips.start).tolist(), strict=True))
    named, found = feeds.trips("trip", set(trips.id.tolist())), []
    for feed in np.unique(named["feed"]).tolist():
        routes = sorted(set(_of(named, feed)["route"].to_pylist()))
        own = _of(feeds.trips("route", routes), feed)
        with suppress(NotCoveredError):
            plan = route_schedule(feeds, own, frame, trips.start.min(), trips.end.max())
            known = {(trip.times.id, float(round(trip.start))): trip for trip in plan.trips}
            if matched := [known[key].date for key in keys if key in known]:
                found.append(((max(matched), len(matched), feed), routes, own, plan, known))
    if not found:
        return None
    (*_, feed), routes, own, plan, known = max(found, key=lambda one: one[0])
    dated = plan.trips
    blocks = frozenset(own["block"].to_pylist()) - {""}
    others = _of(feeds.trips("block", blocks), feed)
    others = others.filter(pc.invert(pc.is_in(others["route"], pa.array(routes))))
    again = {name for trip in dated for name in trip.ids[1:] if name != trip.times.id}
    stops = feeds.stops()
    xy = np.nan_to_num(frame.to_metres(np.column_stack([stops["lon"], stops["lat"]])))
    work = [
        trip for trip in _work(own, xy, True) + _work(others, xy, False) if trip.id not in again
    ]
    matching = [known.get(key) for key in keys]
    return CurrentTimetable(feed, feeds.calendars[feed], routes, matching, dated, work, blocks)


def _of(trips: pa.Table, feed: int) -> pa.Table:
    return trips.filter(pc.equal(trips["feed"], feed))


def _work(trips: pa.Table, xy: Floats, ours: bool) -> list[Work]:
    """The repeats of a trip cannot be in its block, since they may overlap."""
    found = []
    for row in trips.drop_columns(["points", "distance", "timepoint", "pickup"]).to_pylist():
        arrival, departure = through_midnight(np.array(row["arrival"]), np.array(row["departure"]))
        if len(timed := np.flatnonzero(np.isfinite(departure))) > 1:
            start, end = float(departure[timed[0]]), float(arrival[timed[-1]])
            origin, destination = (tuple(xy[row["first_stop"] + row["stop"][n]]) for n in (0, -1))
            trip = Work(
                row["trip"], row["service"], row["block"], start, end, origin, destination, ours
            )
            starts = [at for *times, _ in row["repeats"] for at in np.arange(*times).tolist()]
            found += [replace(trip, block="", start=at, end=at + end - start) for at in starts] or [
                trip
            ]
    return found
