"""A route's stored trips, made fit to time buses against: one call for each wait, at a real place."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats, Ints
from avlflow.gtfs.calendars import DAY
from avlflow.gtfs.patterns import Stops
from avlflow.gtfs.reading import Pickup
from avlflow.gtfs.ways import Way, find_way
from avlflow.mapping.line import lengths
from avlflow.pings.frame import Frame
from avlflow.tracks.motion import TOP_SPEED

SAME_STOP = 100.0  # metres that a stop may move between feeds and keep its id
SAME_PLACE = 30.0  # and within which one with a new id is where passengers waited before
ROUNDING = 60.0  # seconds that a hop may take beyond its time, where times are rounded
STAND, WAIT = 50.0, 120.0  # metres and seconds: two stops so near and so long apart are one wait
_LISTS = ("stop", "arrival", "departure", "timepoint", "pickup", "distance")
Row = dict[str, Any]


@dataclass(frozen=True)
class StopTimes:
    """One trip of a feed, stop by stop, in seconds from its first departure."""

    id: str
    feed: int
    service: str
    block: str
    starts: tuple[tuple[float, bool], ...]  # seconds into the service day, and whether exact
    way: Way
    arrival: Floats
    departure: Floats
    timepoint: Bools
    boards: Bools  # whether passengers may get on
    on_request: Bools  # whether the bus comes by only if asked to
    unplaced: tuple[str, ...]  # its stops that are left out for want of a believable position
    unread: int  # and how many of its rows could not be read


@dataclass
class RouteStops:
    """Numbers a route's stops from 0. An id is one stop in two feeds only if it stays in place."""

    table: pa.Table  # of every feed's
    frame: Frame
    found: list[Row] = field(default_factory=list)

    def number(self, used: Ints, feed: Ints) -> Ints:
        """The number of each row of the table; -1 unless it is used and has a position."""
        number, own = np.full(self.table.num_rows, -1), self.table.take(used)
        points = self.frame.to_metres(np.column_stack([own["lon"], own["lat"]]))
        for row, source, stop, xy in zip(used, feed, own.to_pylist(), points, strict=True):
            if np.isfinite(xy).all():
                number[row] = self._enter(stop | {"feed": source, "xy": xy})
        return number

    def _enter(self, stop: Row) -> int:
        stop["station"] = f"{stop['feed']} {stop['station']}"
        if earlier := [other for other in self.found if other["feed"] != stop["feed"]]:
            apart = lengths(np.array([other["xy"] for other in earlier]) - stop["xy"])
            for other, metres in zip(earlier, apart, strict=True):
                if other["stop"] == stop["stop"] and metres <= SAME_STOP:
                    return int(other["number"])
            if apart.min() <= SAME_PLACE:
                stop["station"] = earlier[apart.argmin()]["station"]
        self.found.append(stop | {"number": len(self.found)})
        return len(self.found) - 1

    def column(self, name: str) -> list[Any]:
        return [stop[name] for stop in self.found]

    def stops(self) -> Stops:
        lonlat = np.column_stack([self.column("lon"), self.column("lat")])
        return Stops(tuple(self.column("stop")), tuple(self.column("name")), lonlat)


def stop_times(trips: pa.Table, stops: RouteStops) -> Iterator[StopTimes]:
    """Those of the trips that have times at two stops."""
    rows = _rows(trips)
    used, first = np.unique(np.concatenate([row["stop"] for row in rows]), return_index=True)
    feed = np.concatenate([np.full(len(row["stop"]), row["feed"]) for row in rows])[first]
    number, names = stops.number(used, feed), stops.table["name"]
    xy, stations = np.reshape(stops.column("xy"), (-1, 2)), np.array(stops.column("station"))
    shapes = {
        (row["feed"], row["shape"]): stops.frame.to_metres(np.reshape(row["points"], (-1, 2)))
        for row in trips.filter(trips["points"].is_valid())
        .select(["feed", "shape", "points"])
        .to_pylist()
    }
    ways, alike = dict[tuple, Way](), dict[tuple, Way]()
    for row in rows:
        listed, row["stop"] = row["stop"], number[row["stop"]]
        placed = row["stop"] >= 0
        placed[placed] = ~_misplaced(xy[row["stop"][placed]], row["departure"][placed])
        row["unplaced"] = tuple(names[int(stop)].as_py() for stop in listed[~placed])
        timed = np.flatnonzero(placed & np.isfinite(row["departure"]))
        if len(timed) < 2:
            continue
        placed[: timed[0]] = placed[timed[-1] + 1 :] = False
        row.update({name: row[name][placed] for name in _LISTS})
        _join_waits(row, stations[row["stop"]], xy[row["stop"]])
        if len(row["stop"]) < 2:
            continue
        if (key := (row["stop"].tobytes(), row["feed"], row["shape"])) not in ways:
            shape = shapes.get(key[1:], np.empty((0, 2)))
            seconds = np.diff(_spread(row["departure"])) + ROUNDING
            way = find_way(row["stop"], xy[row["stop"]], shape, _progress(row), seconds)
            # Feeds have many shapes that differ in nothing that matters.
            ways[key] = alike.setdefault((key[0], (np.diff(way.along) // 100).tobytes()), way)
        yield _filled(row, ways[key])


def _rows(trips: pa.Table) -> list[Row]:
    rows: list[Row] = trips.drop_columns([*_LISTS, "points"]).to_pylist()
    for name in _LISTS:
        column = trips[name].combine_chunks()
        values = np.split(np.asarray(column.values), np.asarray(column.offsets))[1:-1]
        for row, value in zip(rows, values, strict=True):
            row[name] = value
    for row in rows:
        row["stop"] = row["stop"] + row["first_stop"]
        row["arrival"], row["departure"] = through_midnight(row["arrival"], row["departure"])
    return rows


def through_midnight(arrival: Floats, departure: Floats) -> Floats:
    """A trip's times, each standing in for the other where that is blank.

    Some feeds go on from 23:59 to 00:01, where the reference asks for 24:01.
    """
    pairs = [np.where(np.isnan(a), b, a) for a, b in ((arrival, departure), (departure, arrival))]
    times = np.column_stack(pairs).astype(float).ravel()
    given = np.isfinite(times)
    times[given] += DAY * np.cumsum(np.diff(times[given], prepend=0) < -DAY / 2)
    return np.sort(times.reshape(-1, 2)).T


def _misplaced(xy: Floats, departure: Floats) -> Bools:
    """The stops that no bus could reach in time, from either neighbour."""
    if len(xy) < 4 or not np.isfinite(departure).any():
        return np.zeros(len(xy), bool)
    metres, seconds = lengths(np.diff(xy, axis=0)), np.abs(np.diff(_spread(departure)))
    far = metres > TOP_SPEED * (seconds + ROUNDING)
    aside = metres[:-1] + metres[1:] > 3 * lengths(xy[2:] - xy[:-2])
    inner = far[:-1] & far[1:] & aside
    # At either end there is only one hop to go by, so it must be the only one.
    first, last = far[[0, -1]] & (far.sum() == 1)
    return np.r_[first, inner, last]


def _spread(times: Floats) -> Floats:
    given = np.flatnonzero(np.isfinite(times))
    return np.interp(np.arange(len(times)), given, times[given])


def _progress(row: Row) -> Floats:
    return row["distance"] if (np.diff(row["distance"]) > 0).all() else _spread(row["departure"])


def _join_waits(row: Row, stations: np.ndarray, xy: Floats) -> None:
    """Rows in a row at one place are one call, from the first arrival to the last departure."""
    waits = (lengths(np.diff(xy, axis=0)) <= STAND) & (np.diff(row["departure"]) >= WAIT)
    if not (same := waits | (stations[1:] == stations[:-1])).any():
        return
    first = np.flatnonzero(np.r_[True, ~same])
    last = np.r_[first[1:], len(stations)] - 1
    row["arrival"] = np.fmin.reduceat(row["arrival"], first)
    row["departure"] = np.fmax.reduceat(row["departure"], first)
    row["timepoint"] = np.maximum.reduceat(row["timepoint"], first)
    row["pickup"] = np.minimum.reduceat(row["pickup"], first)
    row["stop"], row["distance"] = row["stop"][last], row["distance"][last]


def _filled(row: Row, way: Way) -> StopTimes:
    """With blank times filled in by distance."""
    arrival, departure, given = row["arrival"], row["departure"], np.isfinite(row["departure"])
    along = row["distance"] if (np.diff(row["distance"]) > 0).all() else way.along
    before = np.maximum.accumulate(np.where(given, np.arange(len(given)), 0))[~given]
    after = np.flatnonzero(given)[np.cumsum(given)[~given]]
    share = (along[~given] - along[before]) / (along[after] - along[before])
    filled = departure[before] + share * (arrival[after] - departure[before])
    arrival[~given] = departure[~given] = np.round(filled)

    marked = (given & (row["timepoint"] == 1), given & (row["timepoint"] != 0), given)
    first = float(departure[0])
    starts = [
        (float(start), bool(exact))
        for begin, end, headway, exact in row["repeats"]
        for start in np.arange(begin, end, headway)
    ]
    return StopTimes(
        id=row["trip"],
        feed=row["feed"],
        service=row["service"],
        block=row["block"],
        starts=tuple(starts or [(first, True)]),
        way=way,
        arrival=arrival - first,
        departure=departure - first,
        timepoint=next(marks for marks in marked if marks.any()),
        boards=np.r_[row["pickup"][:-1] != Pickup.NONE, False],
        on_request=row["pickup"] == Pickup.ON_REQUEST,
        unplaced=row["unplaced"],
        unread=row["unread"],
    )
