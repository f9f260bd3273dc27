"""The trips that one route is to run on some dates, at UTC times."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats
from avlflow.gtfs.calendars import DAY, ServiceDates, coverage
from avlflow.gtfs.feeds import Feeds, NotCoveredError
from avlflow.gtfs.patterns import Pattern, Stops, find_patterns
from avlflow.mapping.line import lengths
from avlflow.pings.frame import Frame


@dataclass(frozen=True)
class StopTimes:
    """One trip of the feed, stop by stop, in seconds from its first departure."""

    id: str
    block: str
    stops: tuple[int, ...]
    arrival: Floats
    departure: Floats
    timepoint: Bools
    boards: Bools  # whether passengers may get on


@dataclass(frozen=True)
class Trip:
    """A trip on one date."""

    times: StopTimes
    date: date  # its service date, which a night's trips share with the day before
    start: float  # UTC seconds
    exact: bool  # false if the feed promises only a headway

    @property
    def end(self) -> float:
        return self.start + float(self.times.arrival[-1])


@dataclass(frozen=True)
class Schedule:
    """A route's timetable for the span of a record."""

    stops: Stops
    patterns: dict[tuple[int, ...], Pattern]  # by their stops, the busiest first
    trips: list[Trip]  # in order of starting
    timezone: str
    uncovered: list[date]  # dates of the record for which no feed has the route

    @cached_property
    def spans(self) -> Floats:
        """Each trip's start and end, shape (n, 2)."""
        return np.array([(trip.start, trip.end) for trip in self.trips])

    def starting(self, start: float, end: float) -> range:
        """The trips that start between two times."""
        return range(*np.searchsorted(self.spans[:, 0], [start, end]))


def route_schedule(
    feeds: Feeds,
    trips: pa.Table,
    frame: Frame,
    start: float,
    end: float,
) -> Schedule:
    """Lay a route's stored trips on the dates from one UTC second to another."""
    stops, stations, rows = _with_own_stops(feeds.stops(), trips)
    xy = frame.to_metres(stops.lonlat)
    numbers = sorted({row["feed"] for row in rows})
    calendars = {number: feeds.calendars[number] for number in numbers}
    if not calendars:
        raise NotCoveredError("The timetable has no trip of this route with times at two stops.")
    reference = next(iter(calendars.values()))
    latest = max(map(_last_second, rows))
    service_dates = reference.dates(start - latest, end + DAY / 4)
    in_force = {day: _in_force(calendars, day) for day in service_dates}
    dated = sorted(_dated(rows, xy, calendars, in_force), key=lambda trip: trip.start)
    days = reference.dates(start, end)
    if not any(trip.start <= end and trip.end >= start for trip in dated):
        raise NotCoveredError(
            f"The timetable has no trip of this route during the pings of {days[0]} to {days[-1]}; "
            f"it covers {coverage(list(calendars.values()))}.",
        )
    sequences = [stops for stops, _ in Counter(trip.times.stops for trip in dated).most_common()]
    patterns = dict(zip(sequences, find_patterns(sequences, stations, xy), strict=True))
    uncovered = [day for day in days if in_force[day] is None]
    return Schedule(stops, patterns, dated, reference.timezone, uncovered)


def _with_own_stops(
    stops: pa.Table,
    trips: pa.Table,
) -> tuple[Stops, list[str], list[dict[str, Any]]]:
    """Number the route's stops from 0, one for each id across feeds; drop what cannot be timed."""
    lists = ("stop", "arrival", "departure", "timepoint", "boards", "distance")
    rows = trips.drop_columns(list(lists)).to_pylist()
    for name in lists:
        column = trips[name].combine_chunks()
        values = np.split(np.asarray(column.values), np.asarray(column.offsets))[1:-1]
        for row, value in zip(rows, values, strict=True):
            row[name] = value
    used = np.unique(np.concatenate([row["stop"] + row["first_stop"] for row in rows]))
    used = used[np.isfinite(np.asarray(stops["lon"])[used])]
    found = stops.take(used).to_pylist()
    own = {stop["stop"]: stop for stop in found}
    order = {name: index for index, name in enumerate(own)}
    number = np.full(stops.num_rows, -1)
    number[used] = [order[stop["stop"]] for stop in found]
    for row in rows:
        row["stop"] = number[row["stop"] + row["first_stop"]]
        row["departure"] = np.fmax(row["arrival"], row["departure"]).astype(float)
        placed = row["stop"] >= 0
        timed = np.flatnonzero(placed & np.isfinite(row["departure"]))
        placed[: timed[0] if len(timed) else None] = False
        placed[timed[-1] + 1 if len(timed) else 0 :] = False
        row.update({name: row[name][placed] for name in lists})
    lonlat = np.array([[stop["lon"], stop["lat"]] for stop in own.values()]).reshape(-1, 2)
    return (
        Stops(tuple(own), tuple(stop["name"] for stop in own.values()), lonlat),
        [stop["station"] for stop in own.values()],
        [row for row in rows if len(row["stop"]) > 1],
    )


def _last_second(row: dict[str, Any]) -> float:
    first, last = row["departure"][[0, -1]]
    return float(max((end + last - first for _, end, _, _ in row["repeats"]), default=last))


def _in_force(calendars: dict[int, ServiceDates], day: date) -> int | None:
    """Of the feeds that cover a date, the one that began last; of equals, the one given last."""
    begun = [(feed.first, number) for number, feed in calendars.items() if feed.covers(day)]
    return max(begun)[1] if begun else None


def _dated(
    rows: list[dict[str, Any]],
    xy: Floats,
    calendars: dict[int, ServiceDates],
    in_force: dict[date, int | None],
) -> Iterator[Trip]:
    running: dict[tuple[int, str], list[tuple[date, float]]] = {}
    for day, number in in_force.items():
        if number is not None:
            origin = calendars[number].origin(day)
            for service in calendars[number].services(day):
                running.setdefault((number, service), []).append((day, origin))
    for row in rows:
        if days := running.get((row["feed"], row["service"])):
            times, first = _times(row, xy)
            starts = [
                (float(start), bool(exact))
                for begin, end, headway, exact in row["repeats"]
                for start in np.arange(begin, end, headway)
            ]
            for start, exact in starts or [(first, True)]:
                yield from (Trip(times, day, origin + start, exact) for day, origin in days)


def _times(row: dict[str, Any], xy: Floats) -> tuple[StopTimes, float]:
    """With blank times filled in by distance; and the first departure."""
    arrival, departure = np.fmin(row["arrival"], row["departure"]), row["departure"].copy()
    given = np.isfinite(departure)
    # Some feeds go on from 23:59 to 00:01, where the reference asks for 24:01.
    nights = DAY * np.r_[0, np.cumsum(np.diff(departure[given]) < -DAY / 2)]
    departure[given] += nights
    arrival[given] += nights
    along = row["distance"]
    if not (np.diff(along) > 0).all():
        along = np.r_[0, np.cumsum(lengths(np.diff(xy[row["stop"]], axis=0)) + 1)]
    before = np.maximum.accumulate(np.where(given, np.arange(len(given)), 0))[~given]
    after = np.flatnonzero(given)[np.cumsum(given)[~given]]
    share = (along[~given] - along[before]) / (along[after] - along[before])
    filled = departure[before] + share * (arrival[after] - departure[before])
    arrival[~given] = departure[~given] = np.round(filled)

    marked = (given & (row["timepoint"] == 1), given & (row["timepoint"] != 0), given)
    timepoint = next(marks for marks in marked if marks.any())
    boards, first = np.r_[row["boards"][:-1], False], float(departure[0])
    stops = tuple(row["stop"].tolist())
    arrival, departure = arrival - first, departure - first
    return StopTimes(row["trip"], row["block"], stops, arrival, departure, timepoint, boards), first
