"""Reading one GTFS feed as the reference defines it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Floats, Ints
from avlflow.errors import InputError
from avlflow.gtfs.calendars import ServiceDates
from avlflow.pings.gtfs import feed_tables
from avlflow.pings.settings import WEEKDAYS, DatasetSettings
from avlflow.pings.values import flat, identifiers, numbers

_CLOCK = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")
_DAMAGED = 0.01  # share of a table's rows that may be unreadable before the feed is refused


class Pickup(IntEnum):
    """Whether passengers may board, from the most to the least."""

    REGULAR = 0
    ON_REQUEST = 1
    NONE = 2


_PICKUPS = {"1": Pickup.NONE, "2": Pickup.ON_REQUEST, "3": Pickup.ON_REQUEST}


class FeedRoute(NamedTuple):
    id: str
    short_name: str = ""
    long_name: str = ""
    agency: str = ""
    mode: str = ""  # its `route_type`


@dataclass(frozen=True)
class Feed:
    """A feed's trips, each with its stop times as lists, and the stops that they number."""

    calendar: ServiceDates
    routes: list[FeedRoute]
    stops: pa.Table  # stop, station, name, lon, lat
    trips: pa.Table  # sorted by route; a route's first trip on each shape holds its `points`


def read_feed(path: str) -> Feed:
    """Read a zip or a folder. Times are seconds into the service day, and NaN where left blank."""
    stops = _stops(path)
    rows = _rows(path, "trips", ["route_id", "trip_id", "service_id"], ["block_id", "shape_id"])
    rows = sorted({row[1:3]: row for row in rows}.values(), key=lambda row: row[0])
    names = ("route", "trip", "service", "block", "shape")
    trips: dict[str, Any] = {name: [row[i] for row in rows] for i, name in enumerate(names)}
    numbers = {trip: i for i, trip in enumerate(dict.fromkeys(trips["trip"]))}
    times = _stop_times(path, numbers, stops["stop"])
    if len(numbers) < len(rows):  # a trip is listed under two services
        times = times.take([numbers[trip] for trip in trips["trip"]])
    repeats = _frequencies(path)
    starts = [repeats.get(trip, []) for trip in trips["trip"]]
    trips["repeats"] = pa.array(starts, pa.list_(pa.list_(pa.float64())))
    trips["points"] = _shapes(path, trips["route"], trips["shape"])
    about = ["route_short_name", "route_long_name", "agency_id", "route_type"]
    known = {row[0]: FeedRoute(*row) for row in _rows(path, "routes", ["route_id"], about, False)}
    routes = [known.get(route, FeedRoute(route)) for route in dict.fromkeys(trips["route"])]
    table = pa.table(trips | {name: times[name] for name in times.column_names})
    return Feed(_calendar(path), routes, stops, table)


def _batches(
    path: str,
    table: str,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    required: bool = True,
) -> Iterator[dict[str, pa.Array]]:
    """A table's columns as text. An optional one that is missing is blank."""
    count = 0
    for count, sheet in enumerate(feed_tables(path, table), 1):
        if count > 1:
            raise InputError(f"{path} holds more than one feed; give each its own --gtfs.")
        present = {name.lower(): name for name in sheet.sample.column_names}
        if missing := [name for name in needed if name not in present]:
            raise InputError(
                f"{table}.txt in {path} has no column {missing[0]}, which GTFS requires; "
                f"its first line has {', '.join(present.values())[:80]}.",
            )
        wanted, rows = [*needed, *optional], 0
        columns = [present[name] for name in wanted if name in present]
        for batch in sheet.read(columns) if columns else ():
            rows += batch.num_rows
            blank = pa.repeat("", batch.num_rows)
            yield {
                name: flat(batch[present[name]]) if name in present else blank for name in wanted
            }
        if (lost := sheet.left_out.total()) > _DAMAGED * rows:
            raise InputError(
                f"{table}.txt in {path} has {lost:,} damaged rows; export the feed again.",
            )
    if required and not count:
        raise InputError(f"{path} is not a whole GTFS feed: {table}.txt is missing or empty.")


def _rows(
    path: str,
    table: str,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    required: bool = True,
) -> list[Any]:
    """A small table as tuples. Ids are spelled as the pings' are, so the two can be compared."""
    rows: list[Any] = []
    for batch in _batches(path, table, needed, optional, required):
        rows += zip(*(_values(name, column) for name, column in batch.items()), strict=True)
    return rows


def _values(name: str, column: pa.Array) -> np.ndarray | list[str]:
    if name.endswith("_id") and name != "stop_id":
        return _decoded(column, str, object)
    return column.to_pylist()


def _decoded(column: pa.Array, decode: Callable[[str], Any], kind: Any) -> np.ndarray:
    """Decode each distinct value once, since a few thousand fill millions of rows."""
    words, which = identifiers(column, literal=True)
    return np.array([decode(word) for word in words], kind)[which]


def _place_among(column: pa.Array, stops: pa.Array) -> pa.Array:
    """Where each id is among the stops', or null. A data frame may have written 12 as 12.0."""
    encoded = column.dictionary_encode()
    plain = (
        pa.array(_decoded(ids, str, object), pa.string()) for ids in (encoded.dictionary, stops)
    )
    found = pc.coalesce(pc.index_in(encoded.dictionary, stops), pc.index_in(*plain))
    return found.take(encoded.indices)


def clock_seconds(path: str, clock: str) -> float:
    """A time of the service day; NaN if it is blank."""
    if not clock:
        return np.nan
    if not (parts := _CLOCK.fullmatch(clock)):
        raise InputError(
            f"{path} has the time '{clock}'; GTFS times are like 07:30:00 or 25:10:00.",
        )
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)


def _date(path: str, text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise InputError(f"{path} has the date '{text}'; GTFS dates are like 20240304.") from None


def _stops(path: str) -> pa.Table:
    rows = _rows(
        path,
        "stops",
        ["stop_id", "stop_lon", "stop_lat"],
        ["stop_name", "parent_station"],
    )
    if not (rows := [row for row in rows if row[0]]):  # or it would be every stop's station
        raise InputError(f"No row of stops.txt in {path} has a stop_id.")
    by_column = zip(*rows, strict=True)
    stop, lon, lat, name, parent = (pa.array(column, pa.string()) for column in by_column)
    own = pa.array(np.arange(len(stop)))
    station = pc.coalesce(_place_among(parent, stop), own).to_numpy()
    lonlat = np.column_stack([numbers(lon), numbers(lat)])
    lonlat[~(np.abs(lonlat) <= (180, 90)).all(axis=1) | (lonlat == 0).all(axis=1)] = np.nan
    lonlat = np.where(np.isnan(lonlat), lonlat[station], lonlat)
    for stand_in in (name.take(station), stop):
        name = pc.if_else(pc.equal(name, ""), stand_in, name)
    columns = {"stop": stop, "station": stop.take(station), "name": name}
    return pa.table(columns | {"lon": lonlat[:, 0], "lat": lonlat[:, 1]})


def _stop_times(path: str, trips: dict[str, int], stops: pa.ChunkedArray) -> pa.Table:
    """For each trip, lists in the order of its stops, and how many rows could not be put there."""
    seconds = cache(partial(clock_seconds, path))
    decoders: dict[str, tuple[str, Callable[[str], Any], Any]] = {
        "trip": ("trip_id", lambda name: trips.get(name, -1), np.int32),
        "arrival": ("arrival_time", seconds, np.float32),
        "departure": ("departure_time", seconds, np.float32),
        "timepoint": ("timepoint", lambda mark: {"1": 1, "0": 0}.get(mark, -1), np.int8),
        "pickup": ("pickup_type", lambda kind: _PICKUPS.get(kind, Pickup.REGULAR), np.int8),
    }
    optional = ["arrival_time", "departure_time", "timepoint", "pickup_type", "shape_dist_traveled"]
    parts, known = defaultdict(list), stops.combine_chunks()
    for batch in _batches(path, "stop_times", ["trip_id", "stop_id", "stop_sequence"], optional):
        for name, (source, decode, kind) in decoders.items():
            parts[name].append(_decoded(batch[source], decode, kind))
        parts["stop"].append(np.asarray(_place_among(batch["stop_id"], known).fill_null(-1)))
        # A row with no stop is of a zone that is served on demand.
        parts["named"].append(np.asarray(pc.not_equal(batch["stop_id"], "")))
        parts["sequence"].append(_numbers(batch["stop_sequence"]))
        parts["distance"].append(_numbers(batch["shape_dist_traveled"]).astype(np.float32))
    columns = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    trip, sequence = columns.pop("trip"), columns.pop("sequence")
    ours, sound = columns.pop("named") & (trip >= 0), (columns["stop"] >= 0) & np.isfinite(sequence)
    order: Ints = np.lexsort((sequence, trip))
    order = order[(ours & sound)[order]]
    if len(order) == 0:
        raise InputError(f"No row of stop_times.txt in {path} names one of its trips and stops.")
    again = [
        np.diff(key[order]) == 0 for key in (trip, sequence, columns["stop"], columns["departure"])
    ]
    order = order[np.r_[True, ~np.all(again, axis=0)]]
    offsets = np.searchsorted(trip[order], np.arange(len(trips) + 1)).astype(np.int32)
    lists = {name: pa.ListArray.from_arrays(offsets, own[order]) for name, own in columns.items()}
    return pa.table(lists | {"unread": np.bincount(trip[ours & ~sound], None, len(trips))})


def _shapes(path: str, routes: list[str], shapes: list[str]) -> pa.Array:
    """For each route's first trip on a shape, the longitude and latitude of its points in turn."""
    known = {shape: i for i, shape in enumerate(dict.fromkeys(filter(None, shapes)))}
    needed = ["shape_id", "shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]
    parts = [np.empty((4, 0))]
    for batch in _batches(path, "shapes", [], needed, required=False) if known else ():
        number = _decoded(batch["shape_id"], lambda name: known.get(name, np.nan), float)
        part = np.array([number, *(_numbers(batch[name]) for name in needed[1:])])
        on_earth = (np.abs(part[2:].T) <= (180, 90)).all(axis=1) & part[2:].any(axis=0)
        parts.append(part[:, np.isfinite(part).all(axis=0) & on_earth])
    points = np.hstack(parts)
    del parts
    order = np.lexsort(points[1::-1])
    offsets = 2 * np.searchsorted(points[0, order], np.arange(len(known) + 1)).astype(np.int32)
    lists = pa.ListArray.from_arrays(offsets, points[2:].T[order].ravel())
    holders = {
        pair: trip for trip, pair in reversed(list(enumerate(zip(routes, shapes, strict=True))))
    }
    held = {trip: known.get(shape) for (_, shape), trip in holders.items()}
    return lists.take(pa.array(map(held.get, range(len(shapes))), pa.int32()))


def _numbers(column: pa.Array) -> Floats:
    return numbers(pc.if_else(pc.equal(column, ""), None, column))


def _frequencies(path: str) -> dict[str, list[list[float]]]:
    """By trip: start, end, headway, and whether the times are exact."""
    needed = ["trip_id", "start_time", "end_time", "headway_secs"]
    repeats = defaultdict(list)
    rows = _rows(path, "frequencies", needed, ["exact_times"], required=False)
    for trip, start, end, headway, exact in rows:
        if not (start and end and re.fullmatch(r"0*[1-9]\d*(\.\d*)?", headway)):
            raise InputError(
                f"frequencies.txt in {path} lacks a time or a headway for trip {trip}.",
            )
        times = [clock_seconds(path, start), clock_seconds(path, end)]
        repeats[trip].append([*times, float(headway), float(exact == "1")])
    return repeats


def _calendar(path: str) -> ServiceDates:
    needed = ["service_id", "start_date", "end_date", *WEEKDAYS]
    weekly = [
        (
            service,
            _date(path, first),
            _date(path, last),
            "".join(day[:1] or "0" for day in weekdays),
        )
        for service, first, last, *weekdays in _rows(path, "calendar", needed, required=False)
    ]
    added, removed = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    needed = ["service_id", "date", "exception_type"]
    for service, day, kind in _rows(path, "calendar_dates", needed, required=False):
        (added if kind == "1" else removed)[_date(path, day)].append(service)
    dates = [*added, *(day for _, first, last, _ in weekly for day in (first, last))]
    if not dates:
        raise InputError(f"{path} gives no dates: it needs calendar.txt or calendar_dates.txt.")
    first, last = min(dates), max(dates)
    for start, end in _rows(path, "feed_info", [], ["feed_start_date", "feed_end_date"], False)[:1]:
        first, last = _date(path, start or first), _date(path, end or last)
    return ServiceDates(_timezone(path), first, last, weekly, dict(added), dict(removed))


def _timezone(path: str) -> str:
    zone = _rows(path, "agency", ["agency_timezone"])[0][0]
    return str(DatasetSettings.parse({"timezone": zone}, f"agency.txt in {path}").timezone)
