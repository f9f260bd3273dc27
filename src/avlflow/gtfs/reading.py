"""Reading one GTFS feed as the reference defines it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import Any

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


@dataclass(frozen=True)
class Feed:
    """A feed's trips, each with its stop times as lists, and the stops that they number."""

    calendar: ServiceDates
    routes: list[tuple[str, str, str]]  # id, short name, long name
    stops: pa.Table  # stop, station, name, lon, lat
    trips: pa.Table  # sorted by route


def read_feed(path: str) -> Feed:
    """Read a zip or a folder. Times are seconds into the service day, and NaN where left blank."""
    stops = _stops(path)
    rows = _rows(path, "trips", ["route_id", "trip_id", "service_id"], ["block_id"])
    rows = sorted({row[1]: row for row in rows}.values(), key=lambda row: row[0])
    names = ("route", "trip", "service", "block")
    columns = {name: [row[i] for row in rows] for i, name in enumerate(names)}
    repeats = _frequencies(path)
    starts = [repeats.get(trip, []) for trip in columns["trip"]]
    trips = columns | _stop_times(path, columns["trip"], stops["stop"].to_pylist())
    trips["repeats"] = pa.array(starts, pa.list_(pa.list_(pa.float64())))
    named = _rows(path, "routes", ["route_id"], ["route_short_name", "route_long_name"], False)
    known = {row[0]: row for row in named}
    routes = [known.get(route, (route, "", "")) for route in dict.fromkeys(columns["route"])]
    return Feed(_calendar(path), routes, stops, pa.table(trips))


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
                f"{table}.txt in {path} has no column {missing[0]}, which GTFS requires.",
            )
        wanted, rows = [*needed, *optional], 0
        for batch in sheet.read([present[name] for name in wanted if name in present]):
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
    if name.endswith(("_id", "_station")):
        return _decoded(column, str, object)
    return column.to_pylist()


def _decoded(column: pa.Array, decode: Callable[[str], Any], kind: Any) -> np.ndarray:
    """Decode each distinct value once, since a few thousand fill millions of rows."""
    words, which = identifiers(column)
    return np.array([decode(word) for word in words], kind)[which]


def _seconds(path: str, clock: str) -> float:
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
    by_column = zip(*rows, strict=True)
    stop, lon, lat, name, parent = (pa.array(column, pa.string()) for column in by_column)
    own = pa.array(np.arange(len(stop)))
    station = pc.coalesce(pc.index_in(parent, stop), own).to_numpy()
    lonlat = np.column_stack([numbers(lon), numbers(lat)])
    lonlat[~(np.abs(lonlat) <= (180, 90)).all(axis=1) | (lonlat == 0).all(axis=1)] = np.nan
    lonlat = np.where(np.isnan(lonlat), lonlat[station], lonlat)
    for stand_in in (name.take(station), stop):
        name = pc.if_else(pc.equal(name, ""), stand_in, name)
    columns = {"stop": stop, "station": stop.take(station), "name": name}
    return pa.table(columns | {"lon": lonlat[:, 0], "lat": lonlat[:, 1]})


def _stop_times(path: str, trips: list[str], stops: list[str]) -> dict[str, Any]:
    """For each trip, lists in the order of its stops. Rows that cannot be put there are dropped."""
    trip_number, stop_number = ({name: i for i, name in enumerate(ids)} for ids in (trips, stops))
    seconds = cache(partial(_seconds, path))
    decoders: dict[str, tuple[str, Callable[[str], Any], Any]] = {
        "trip": ("trip_id", lambda name: trip_number.get(name, -1), np.int32),
        "stop": ("stop_id", lambda name: stop_number.get(name, -1), np.int32),
        "arrival": ("arrival_time", seconds, np.float32),
        "departure": ("departure_time", seconds, np.float32),
        "timepoint": ("timepoint", lambda mark: {"1": 1, "0": 0}.get(mark, -1), np.int8),
        "boards": ("pickup_type", lambda kind: kind != "1", bool),
    }
    optional = ["arrival_time", "departure_time", "timepoint", "pickup_type", "shape_dist_traveled"]
    parts = defaultdict(list)
    for batch in _batches(path, "stop_times", ["trip_id", "stop_id", "stop_sequence"], optional):
        for name, (source, decode, kind) in decoders.items():
            parts[name].append(_decoded(batch[source], decode, kind))
        parts["sequence"].append(_numbers(batch["stop_sequence"]))
        parts["distance"].append(_numbers(batch["shape_dist_traveled"]).astype(np.float32))
    columns = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    trip, sequence = columns.pop("trip"), columns.pop("sequence")
    order: Ints = np.lexsort((sequence, trip))
    order = order[((trip >= 0) & (columns["stop"] >= 0) & np.isfinite(sequence))[order]]
    if len(order) == 0:
        raise InputError(f"No row of stop_times.txt in {path} names one of its trips and stops.")
    offsets = np.searchsorted(trip[order], np.arange(len(trips) + 1)).astype(np.int32)
    return {
        name: pa.ListArray.from_arrays(offsets, column[order]) for name, column in columns.items()
    }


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
        times = [_seconds(path, start), _seconds(path, end)]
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
