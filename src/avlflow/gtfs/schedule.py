"""The trips that one route is to run on some dates, at UTC times."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats
from avlflow.gtfs.calendars import DAY, ServiceDates, coverage
from avlflow.gtfs.feeds import Feeds, NotCoveredError, some
from avlflow.gtfs.patterns import Pattern, Stops, find_patterns
from avlflow.gtfs.stop_times import RouteStops, StopTimes, stop_times
from avlflow.gtfs.ways import Way
from avlflow.pings.frame import Frame


@dataclass(frozen=True)
class Trip:
    """A trip on one date."""

    times: StopTimes
    date: date  # its service date, which a night's trips share with the day before
    clock: float  # its start, in seconds into that day
    start: float  # UTC seconds
    exact: bool  # false if the feed promises only a headway
    ids: tuple[str, ...]  # its own, and any under which the feed lists it again

    @property
    def end(self) -> float:
        return self.start + float(self.times.arrival[-1])


# Which of several feeds' trips for one day the buses worked to; the first unless they show
# otherwise. The flag says that the feeds' dates leave their order in doubt.
Referee = Callable[[list[list[Trip]], bool], int]


@dataclass(frozen=True)
class Schedule:
    """A route's timetable for the span of a record."""

    stops: Stops
    patterns: dict[Way, Pattern]  # the busiest first
    trips: list[Trip]  # in order of starting
    timezone: str
    uncovered: list[date]  # dates of the record for which no feed has the route
    overruled: list[date]  # those on which the buses kept to a feed that was not due

    @cached_property
    def spans(self) -> Floats:
        """Each trip's start and end, shape (n, 2)."""
        return np.array([(trip.start, trip.end) for trip in self.trips])

    def starting(self, start: float, end: float) -> range:
        """The trips that start between two times."""
        return range(*np.searchsorted(self.spans[:, 0], [start, end]))

    def notes(self) -> Iterator[str]:
        """Sentences on what the feeds lack."""
        if self.uncovered:
            days = _dates(self.uncovered)
            yield f"No timetable covers this route on {days}, so nothing then is judged against it."
        if self.overruled:
            yield (
                f"Several timetables cover {_dates(self.overruled)}; "
                "the one that the buses plainly kept to was used."
            )
        if names := {name for trip in self.trips for name in trip.times.unplaced}:
            yield (
                f"stops.txt gives no readable or believable position for {some(names)}, "
                "so no bus is timed there."
            )
        if unread := {trip.times.id: trip.times.unread for trip in self.trips if trip.times.unread}:
            yield (
                "Rows of stop_times.txt with an unreadable stop_sequence or an unknown stop_id "
                f"were left out: {sum(unread.values()):,}, of the trips {some(unread)}."
            )


def route_schedule(
    feeds: Feeds,
    trips: pa.Table,
    frame: Frame,
    start: float,
    end: float,
    referee: Referee = lambda rivals, in_doubt: 0,
) -> Schedule:
    """Lay a route's stored trips on the dates from one UTC second to another."""
    timetable = RouteTimetable(feeds, trips, frame)
    schedule = timetable.schedule(start, end, referee)
    if not any(trip.start <= end and trip.end >= start for trip in schedule.trips):
        days = timetable.reference.dates(start, end)
        raise NotCoveredError(
            f"The timetable has no trip of this route during the pings of {days[0]} to {days[-1]}; "
            f"it covers {timetable.coverage}.",
        )
    return schedule


class RouteTimetable:
    """A route's stored trips, ready to be laid on any dates."""

    def __init__(self, feeds: Feeds, trips: pa.Table, frame: Frame) -> None:
        self.stops = RouteStops(feeds.stops(), frame)
        self.by_feed = defaultdict[int, list[StopTimes]](list)
        for times in stop_times(trips, self.stops):
            self.by_feed[times.feed].append(times)
        self.calendars = {number: feeds.calendars[number] for number in sorted(self.by_feed)}
        if not self.calendars:
            raise NotCoveredError(
                "The timetable has no trip of this route with times at two stops."
            )
        self.reference = next(iter(self.calendars.values()))
        self.timezone, self.coverage = self.reference.timezone, coverage([*self.calendars.values()])
        self._all = [times for own in self.by_feed.values() for times in own]
        self._latest = max(max(times.starts)[0] + times.arrival[-1] for times in self._all)
        self._begins = {
            number: self.calendars[number].begins({times.service for times in own})
            for number, own in self.by_feed.items()
        }

    @cached_property
    def patterns(self) -> dict[Way, Pattern]:
        """Of all its trips, so that places and directions are numbered alike on any date."""
        return self._patterns(self._all)

    def schedule(
        self, start: float, end: float, referee: Referee, every_way: bool = False
    ) -> Schedule:
        """For the dates from one UTC second to another, with their patterns or with all."""
        dated, days, uncovered, overruled = list[Trip](), self.reference.dates(start, end), [], []
        for day in self.reference.dates(start - self._latest, end + DAY / 4):
            order, in_doubt = _in_force(self.calendars, self._begins, day)
            rivals = [_on_date(self.by_feed[n], self.calendars[n], day) for n in order]
            chosen = referee(rivals, in_doubt) if len(rivals) > 1 else 0
            dated += rivals[chosen] if rivals else []
            uncovered += [day] * (not rivals and day in days)
            overruled += [day] * (chosen > 0)
        dated.sort(key=lambda trip: trip.start)
        patterns = self.patterns if every_way else self._patterns([trip.times for trip in dated])
        return Schedule(self.stops.stops(), patterns, dated, self.timezone, uncovered, overruled)

    def _patterns(self, trips: list[StopTimes]) -> dict[Way, Pattern]:
        ways = [way for way, _ in Counter(times.way for times in trips).most_common()]
        return dict(zip(ways, find_patterns(ways, self.stops.column("station")), strict=True))


def _in_force(
    calendars: dict[int, ServiceDates], begins: dict[int, str], day: date
) -> tuple[list[int], bool]:
    """The feeds that cover a date, the likeliest first, and whether that order is in doubt.

    A successor begins later, ends later and is given later. Where these disagree, two outvote one.
    """
    covering = [number for number, feed in calendars.items() if feed.covers(day)]
    begun = [number for number in covering if begins[number] <= day.isoformat()] or covering

    def signs(one: int, other: int) -> list[bool]:
        later = begins[one] >= begins[other], calendars[one].last >= calendars[other].last
        return [*later, one >= other]

    def standing(one: int) -> tuple[int, int]:
        return sum(sum(signs(one, other)) for other in begun), one

    order = sorted(begun, key=standing, reverse=True)
    return order, not all(all(signs(order[0], other)) for other in order)


def _on_date(trips: Iterable[StopTimes], calendar: ServiceDates, day: date) -> list[Trip]:
    """Trips with the same stops and times are one, unless one service has them in two blocks."""
    services, origin = calendar.services(day), calendar.origin(day)
    found = defaultdict[tuple, list[Trip]](list)
    for times in (times for times in trips if times.service in services):
        for clock, exact in times.starts:
            same = found[clock, times.way.stops.tobytes(), times.departure.tobytes()]
            if same and not all(_doubles(times, trip.times) for trip in same):
                same[0] = replace(same[0], ids=(*same[0].ids, times.id))
            else:
                same.append(Trip(times, day, clock, origin + clock, exact, (times.id,)))
    return [trip for same in found.values() for trip in same]


def _doubles(one: StopTimes, other: StopTimes) -> bool:
    return one.service == other.service and len({one.block, other.block} - {""}) == 2


def _dates(days: list[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{len(days)} dates from {days[0]} to {days[-1]}"
