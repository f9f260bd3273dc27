"""Which of the feeds' routes a service's pings are of."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Bools, Floats, Ints
from avlflow.gtfs.feeds import Feeds, NotCoveredError
from avlflow.tracks.track import Track

CELL = 250.0  # metres; a stop is passed if a ping lies in its cell or a neighbouring one
NAMED, UNNAMED = 0.3, 0.8  # share of a route's stop times that must be at stops that are passed


def route_trips(feeds: Feeds, track: Track, name: str | None) -> pa.Table:
    """The trips of the route so named, else of the pings' trip ids, or if unnamed of their streets.

    A name is believed only if buses pass the stops: one route's id may be another's short name,
    and a regional feed has many a route 1.
    """
    if track.frame.lon is None:
        raise NotCoveredError(
            "The pings do not say where on Earth they are, so the timetable's stops cannot be "
            "placed among them; give --crs, or the dataset's origin.",
        )
    stops = feeds.stops()
    passed = _passed(track.frame.to_metres(np.column_stack([stops["lon"], stops["lat"]])), track.xy)
    for routes in _candidates(feeds, track, name):
        trips = feeds.trips("route", routes)
        fitting = [route for route, (share, _) in _fits(trips, passed).items() if share >= NAMED]
        if fitting:
            return trips.filter(pc.is_in(trips["route"], pa.array(fitting)))
    if name is None:
        fits = _fits(feeds.trips("route", [route for route, *_ in feeds.routes]), passed)
        scores = [(count * (share >= UNNAMED), route) for route, (share, count) in fits.items()]
        count, best = max(scores)
        if count:
            return feeds.trips("route", [best])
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


def _candidates(feeds: Feeds, track: Track, name: str | None) -> Iterator[list[str]]:
    yield from feeds.called(name) if name else ()
    if track.trips:
        votes = Counter(feeds.trips("trip", track.trips)["route"].to_pylist())
        yield [route for route, count in votes.items() if count >= 0.2 * len(track.trips)]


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
