"""Faults of a feed, put into a clean record. The buses ran as before, so no figure should move."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

DEGREE = 111_000.0  # metres, roughly


@dataclass(frozen=True)
class Feed:
    """One route's rows, in order of time."""

    vehicle: np.ndarray
    route: np.ndarray
    time: np.ndarray
    place: np.ndarray  # longitude and latitude
    polled: np.ndarray

    def __getitem__(self, which: np.ndarray) -> "Feed":
        return Feed(*(column[which] for column in vars(self).values()))

    def __add__(self, other: "Feed") -> "Feed":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        both = Feed(*map(np.concatenate, pairs))
        return both[np.argsort(both.polled, kind="stable")]

    def write(self, path: Path) -> None:
        """With the poll's time only if some row's own time differs from it."""
        columns = {"vehicle_id": self.vehicle.astype(str), "route_id": self.route.astype(str)}
        columns |= {"timestamp": np.round(self.time * 1000).astype(int)}
        columns |= {"longitude": self.place[:, 0], "latitude": self.place[:, 1]}
        if np.any(self.time != self.polled):
            columns["feed_timestamp"] = np.round(self.polled * 1000).astype(int) + 2000
        pq.write_table(pa.table(columns), path)


@dataclass(frozen=True)
class Victims:
    """Masks over a feed's rows, for a fault that strikes once a day."""

    bus: np.ndarray  # the rows of one bus a day
    other: np.ndarray  # and of a second
    spell: np.ndarray  # the rows of all buses, for about two hours
    moment: np.ndarray  # for about half an hour
    onward: np.ndarray  # from the start of the spell
    trip: np.ndarray  # numbers each bus's trips
    random: np.random.Generator


def _frozen(feed: Feed, stuck: np.ndarray) -> Feed:
    source = np.arange(len(stuck))
    for vehicle in np.unique(feed.vehicle[stuck]):
        own = np.flatnonzero(feed.vehicle == vehicle)
        fresh = ~stuck[own] | (np.diff(feed.time[own], prepend=-np.inf) > 3600)
        source[own] = np.maximum.accumulate(np.where(fresh, own, 0))
    return replace(feed, place=feed.place[source])


def _with(feed: Feed, column: str, rows: np.ndarray, values: object) -> Feed:
    changed = getattr(feed, column).copy()
    changed[rows] = values
    return replace(feed, **{column: changed})


def _stuck_clock(feed: Feed, hit: Victims) -> Feed:
    time = feed.time[hit.bus & hit.onward]
    first = np.where(np.diff(time, prepend=-np.inf) > 6 * 3600, time, 0)
    return _with(feed, "time", hit.bus & hit.onward, np.maximum.accumulate(first))


def _twin(
    feed: Feed, rows: np.ndarray, random: np.random.Generator, error: float, delay: float
) -> Feed:
    """A second receiver, with an error in metres, that gives its fix `delay` seconds later."""
    twin = feed[rows]
    time, place = twin.time + delay, twin.place
    if delay:
        place = np.column_stack(
            [np.interp(time, twin.time, twin.place[:, axis]) for axis in (0, 1)]
        )
    place = place + random.normal(0, error / DEGREE, place.shape)
    return feed + Feed("9" + twin.vehicle, twin.route, time, place, time)


def _lagging_twin(feed: Feed, hit: Victims) -> Feed:
    """A second tracker, which stamps each fix some seconds late and is some metres off."""
    twin = feed[hit.bus]
    time = twin.time + hit.random.uniform(3, 10) + hit.random.uniform(-1, 1, len(twin.time))
    error = hit.random.normal(hit.random.uniform(-10, 10, 2), 5, twin.place.shape)
    return feed + Feed("9" + twin.vehicle, twin.route, time, twin.place + error / DEGREE, time)


def _id_per_trip(feed: Feed, rows: np.ndarray, trip: np.ndarray) -> Feed:
    numbers = trip[rows].astype(str).astype(object)
    return _with(feed, "vehicle", rows, feed.vehicle[rows] + "-" + numbers)


FAULTS: dict[str, Callable[[Feed, Victims], Feed]] = {
    "frozen feed": lambda feed, hit: _frozen(feed, hit.moment),
    "slow clock": lambda feed, hit: _with(feed, "time", hit.bus, feed.time[hit.bus] - 300),
    "two ids": lambda feed, hit: _twin(feed, hit.bus, hit.random, 0, 0),
    "no id": lambda feed, hit: _with(feed, "vehicle", hit.bus, ""),
    "blank route": lambda feed, hit: _with(feed, "route", hit.bus & hit.onward, ""),
    "stuck clock": _stuck_clock,
    "at (0, 0)": lambda feed, hit: _with(feed, "place", hit.bus & hit.onward, 0),
    "frozen bus": lambda feed, hit: _frozen(feed, hit.bus & hit.spell),
    "shared id": lambda feed, hit: _with(feed, "vehicle", hit.bus | hit.other, "1"),
    "id per trip": lambda feed, hit: _id_per_trip(feed, hit.bus, hit.trip),
    "silent bus": lambda feed, hit: feed[~(hit.bus & hit.spell)],
}
RELATED: dict[str, Callable[[Feed, Victims], Feed]] = {
    "outage": lambda feed, hit: feed[~hit.moment],
    "fast clock for a spell": lambda feed, hit: _with(
        feed, "time", hit.bus & hit.spell, feed.time[hit.bus & hit.spell] + 200
    ),
    "clock an hour fast": lambda feed, hit: _with(feed, "time", hit.bus, feed.time[hit.bus] + 3600),
    "stuck clock, no poll": lambda feed, hit: replace(
        spoilt := _stuck_clock(feed, hit), polled=spoilt.time
    ),
    "second receiver": lambda feed, hit: _twin(feed, hit.bus & hit.onward, hit.random, 5, 7),
    "second tracker, lagging": _lagging_twin,
    "two with no id": lambda feed, hit: _with(
        feed, "vehicle", (hit.bus | hit.other) & hit.onward, ""
    ),
    "a tenth with no id": lambda feed, hit: _with(
        feed, "vehicle", hit.random.random(len(feed.time)) < 0.1, ""
    ),
    "wrong route": lambda feed, hit: _with(feed, "route", hit.bus & hit.spell, "wrong"),
    "no route all day": lambda feed, hit: _with(feed, "route", hit.bus, ""),
    "at (0, 0) all day": lambda feed, hit: _with(feed, "place", hit.bus, 0),
    "at a fixed place": lambda feed, hit: _with(
        feed, "place", hit.bus & hit.onward, feed.place[0] + 0.1
    ),
    "far away": lambda feed, hit: _with(
        feed, "place", rows := hit.bus & hit.onward, feed.place[rows] + 5
    ),
    "frozen to the end": lambda feed, hit: _frozen(feed, hit.bus & hit.onward),
    "every id per trip": lambda feed, hit: _id_per_trip(feed, hit.trip >= 0, hit.trip),
}
