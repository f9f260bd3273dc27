"""Which of the feeds' routes a service's pings are of."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Bools, Floats, Ints
from avlflow.gtfs.agreement import agreement, kept_to
from avlflow.gtfs.feeds import Feeds, NotCoveredError, some
from avlflow.gtfs.reading import FeedRoute
from avlflow.gtfs.schedule import route_schedule
from avlflow.tracks.track import Track

CELL = 250.0  # metres; a stop is passed if a ping lies in its cell or a neighbouring one
NAMED, UNNAMED = 0.3, 0.8  # share of a route's stop times that must be at stops that are passed
SIGNED = 0.05  # share of the pings that carry a route's trip ids, if its buses are among them
RUN = 0.7  # agreement in time that shows as much


@dataclass(frozen=True)
class RouteChoice:
    trips: pa.Table
    doubts: tuple[str, ...]  # if the pings could as well be of another route


def route_trips(feeds: Feeds, track: Track, name: str | None, told: bool = False) -> RouteChoice:
    """The trips of the route so named, else of the pings' trip ids, or if unnamed of their streets.

    Each feed is asked on its own, since ids belong to their feed. A name is believed only if buses
    pass the stops: a regional feed has many a route 1. If the user `told` it, an id comes first.
    """
    if track.frame.lon is None:
        raise NotCoveredError(
            "The pings do not say where on Earth they are, so the timetable's stops cannot be "
            "placed among them; give --crs, or the dataset's origin.",
        )
    stops = feeds.stops()
    passed = _passed(track.frame.to_metres(np.column_stack([stops["lon"], stops["lat"]])), track.xy)
    tables, doubts, names = [], [], [name] if name else []
    # A route is known by its number in feeds that have changed its id.
    for _ in range(2):
        fitting = [_fitting(feeds, feed, track, names, passed) for feed in range(len(feeds.routes))]
        numbers = [route.short_name for own in fitting for route in own[:1] if route.short_name]
        if all(fitting) or not numbers:
            break
        names = [*names, *numbers]
    for feed, routes in enumerate(fitting):
        if told and routes and routes[0].id == name:
            routes = routes[:1]
        if routes:
            chosen, doubt = _among(feeds, feed, routes, track)
            tables.append(_trips(feeds, feed, chosen))
            doubts += doubt
    if tables:
        return RouteChoice(pa.concat_tables(tables), tuple(dict.fromkeys(doubts)))
    if name is None:
        problem = "No route of the timetable runs where these buses do"
    elif feeds.called(name):
        problem = f"The timetable's route {name} does not run where these buses do"
    else:
        problem = f"The timetable has no route {name}"
    raise NotCoveredError(
        f"{problem}; it has {feeds.listing()}. "
        "If one of them is meant, name it with --set timetable.route=NAME.",
    )


def _trips(feeds: Feeds, feed: int, routes: list[FeedRoute]) -> pa.Table:
    trips = feeds.trips("route", [route.id for route in routes])
    return trips.filter(pc.equal(trips["feed"], feed))


def _fitting(
    feeds: Feeds, feed: int, track: Track, names: list[str], passed: Bools
) -> list[FeedRoute]:
    """A feed's routes that the pings may be of, the likeliest first."""
    for routes in _candidates(feeds, feed, track, names):
        fits = _fits(_trips(feeds, feed, routes), passed)
        if fitting := [route for route in routes if fits[route.id][0] >= NAMED]:
            return fitting
    if names:
        return []
    fits = _fits(_trips(feeds, feed, feeds.routes[feed]), passed)
    counts = {route: count * (share >= UNNAMED) for route, (share, count) in fits.items()}
    near_best = (
        route for route in feeds.routes[feed] if counts[route.id] > 0.8 * max(counts.values())
    )
    return sorted(near_best, key=lambda route: -counts[route.id])


def _candidates(
    feeds: Feeds, feed: int, track: Track, names: list[str]
) -> Iterator[list[FeedRoute]]:
    for name in names:
        called = [route for number, route in feeds.called(name) if number == feed]
        yield [route for route in called if name in route[:3]]
        yield called
    if track.trips:
        signed = feeds.trips("trip", track.trips)
        votes = Counter(signed["route"].filter(pc.equal(signed["feed"], feed)).to_pylist())
        least = 0.2 * len(track.trips) / len(feeds.routes)
        yield [route for route in feeds.routes[feed] if votes[route.id] >= least]


def _among(
    feeds: Feeds, feed: int, routes: list[FeedRoute], track: Track
) -> tuple[list[FeedRoute], list[str]]:
    """Of routes on the same streets, those that the buses run; and a doubt if they do not show it.

    One agency's routes with one number are variants of a line. Two agencies may run one jointly.
    """
    lines = defaultdict(list)
    for route in routes:
        lines[route.agency, route.short_name or route.id, route.mode].append(route)
    if len(lines) == 1:
        return routes, []
    rivals, found = [], []
    for line in lines.values():
        with suppress(NotCoveredError):
            span = track.time.min(), track.time.max()
            schedule = route_schedule(feeds, _trips(feeds, feed, line), track.frame, *span)
            found.append(agreement(schedule.trips, track))
            rivals.append(line)
    if len(rivals) < 2:
        return (rivals or list(lines.values()))[0], []
    signed = [line for line, one in zip(rivals, found, strict=True) if one.ids >= SIGNED]
    if signed:
        number = rivals[int(np.argmax([one.ids for one in found]))][0].short_name
        return [route for line in signed for route in line if route.short_name == number], []
    if (best := kept_to(found, by_times=True)) is not None:
        return rivals[best], []
    if min(one.times for one in found) >= RUN and len({line[0].short_name for line in rivals}) == 1:
        return routes, []
    return rivals[0], [
        f"The pings fit the timetable's routes {some([line[0].id for line in rivals])} about as "
        f"well, and {rivals[0][0].id} was taken; give its id with --set timetable.route=ID."
    ]


def _passed(stops: Floats, pings: Floats) -> Bools:
    def cells(xy: Floats) -> Ints:
        column, row = (np.nan_to_num(xy, nan=1e8).clip(-1e8, 1e8) // CELL).astype(np.int64).T
        return column * 10**7 + row

    around = np.add.outer(np.arange(-1, 2) * 10**7, np.arange(-1, 2)).ravel()
    return np.isin(cells(stops), np.add.outer(np.unique(cells(pings)), around))


def _fits(trips: pa.Table, passed: Bools) -> dict[str, tuple[float, int]]:
    """By route: the share of its stop times at stops that are passed, and how many such stops."""
    lists = trips["stop"].combine_chunks()
    routes = trips["route"].combine_chunks().dictionary_encode()
    trip = np.asarray(pc.list_parent_indices(lists))
    stop = np.asarray(lists.flatten()) + np.asarray(trips["first_stop"])[trip]
    route, count = np.asarray(routes.indices).astype(np.int64)[trip], len(routes.dictionary)
    share = np.bincount(route, passed[stop], count) / np.maximum(np.bincount(route, None, count), 1)
    distinct = np.unique((route * len(passed) + stop)[passed[stop]]) // len(passed)
    fits = zip(share.tolist(), np.bincount(distinct, None, count).tolist(), strict=True)
    return dict(zip(routes.dictionary.to_pylist(), fits, strict=True))
