"""A proposed timetable as a GTFS of its own: the route's rows of the feed, with new times."""

from collections.abc import Collection
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow as pa

from avlflow.gtfs.reading import clock_seconds
from avlflow.gtfs.stop_times import through_midnight
from avlflow.pings.gtfs import Row, clock, feed_tables, write_tables
from avlflow.pings.values import identifiers
from avlflow.retiming.legs import whole_minutes
from avlflow.retiming.revising import NewTimes, Revision

_TIMES = ("arrival_time", "departure_time")
# A spreadsheet may have saved these with decimal commas.
_DECIMALS = {"stop_lat", "stop_lon", "shape_pt_lat", "shape_pt_lon", "shape_dist_traveled"}


def write_proposed_feed(path: str | Path, source: str, revision: Revision) -> None:
    """Every id and every other column stays as the feed at `source` has it."""
    trips = _rows(source, "trips", "route_id", revision.current.routes)
    calls = _rows(source, "stop_times", "trip_id", _ids(trips, "trip_id"))
    stops = _rows(source, "stops")
    known = set(_ids(stops, "stop_id"))
    calls = [row for row, stop in zip(calls, _ids(calls, "stop_id"), strict=True) if stop in known]
    blocks = {trip.id: trip.block for trip in revision.work if trip.ours}
    was = {trip.id: trip.block for trip in revision.current.work}
    for row, name in zip(trips, _ids(trips, "trip_id"), strict=True):
        row.update({"block_id": blocks[name]} if blocks.get(name) != was.get(name) else {})
    routes = _rows(source, "routes", "route_id", revision.current.routes)
    tables = {
        "agency": _rows(source, "agency"),
        "routes": routes,
        "trips": trips,
        "stop_times": _retimed(source, calls, revision.times),
        "stops": _with_stations(stops, set(_ids(calls, "stop_id"))),
        "frequencies": _rows(source, "frequencies", "trip_id", _ids(trips, "trip_id")),
        "shapes": _rows(source, "shapes", "shape_id", _ids(trips, "shape_id")),
    }
    for name in ("calendar", "calendar_dates"):
        tables[name] = _rows(source, name, "service_id", _ids(trips, "service_id"))
    tables |= {name: _rows(source, name) for name in ("levels", "booking_rules", "feed_info")}
    for row in tables["stops"] + tables["shapes"] + tables["stop_times"]:
        row.update({name: row[name].replace(",", ".") for name in _DECIMALS & row.keys()})
    for row in tables["feed_info"]:
        row["feed_version"] = f"{row.get('feed_version', '')} proposed".strip()
    write_tables({name: rows for name, rows in tables.items() if rows}, path)


def _rows(source: str, table: str, column: str = "", wanted: Collection[str] = ()) -> list[Row]:
    """Those with one of some ids in a column, or all; each once."""
    rows, wanted = dict[tuple, Row](), set(wanted)
    for sheet in feed_tables(source, table):
        names = [name for name in sheet.sample.column_names if not name.startswith("(column")]
        for batch in sheet.read(names):
            batch = batch.rename_columns([name.lower() for name in names])
            if column in batch.column_names:
                words, which = identifiers(batch[column], literal=True)
                batch = batch.filter(np.array([word in wanted for word in words], bool)[which])
            rows |= {tuple(row.values()): row for row in batch.to_pylist()}
    return list(rows.values())


def _ids(rows: list[Row], column: str) -> list[str]:
    """As the reader spells them."""
    words, which = identifiers(pa.array([row.get(column, "") for row in rows], pa.string()), True)
    return [words[index] for index in which]


def _with_stations(stops: list[Row], used: set[str]) -> list[Row]:
    named = list(zip(stops, _ids(stops, "stop_id"), _ids(stops, "parent_station"), strict=True))
    used = used | {parent for _, stop, parent in named if stop in used}
    return [row for row, stop, _ in named if stop in used]


def _retimed(source: str, calls: list[Row], times: dict[str, NewTimes]) -> list[Row]:
    named = zip(_ids(calls, "trip_id"), _ids(calls, "stop_sequence"), calls, strict=True)
    ordered = sorted(
        ((trip, int(place), row) for trip, place, row in named if place.isdecimal()),
        key=lambda call: call[:2],
    )
    for trip, own in groupby(ordered, lambda call: call[0]):
        given = [row for *_, row in own if any(map(row.get, _TIMES))]
        seconds = [[clock_seconds(source, row.get(name, "")) for row in given] for name in _TIMES]
        if len(given) > 1:
            new = _new_times(through_midnight(*np.array(seconds)), given, times.get(trip))
            for row, pair in zip(given, new, strict=True):
                row.update(zip(_TIMES, map(clock, pair), strict=True))
    return [row for *_, row in ordered]


def _new_times(now: np.ndarray, rows: list[Row], times: NewTimes | None) -> np.ndarray:
    """Arrival and departure of each row: whole minutes at timepoints, and in order between them."""
    start = now[1, 0]
    new = np.maximum.accumulate((start + times.moved(now - start) if times else now).T.ravel())
    marks = np.array([row.get("timepoint", "") for row in rows])
    exact = marks == "1" if (marks == "1").any() else marks != "0"
    exact[[0, -1]] = True
    exact = exact.repeat(2)
    rounded = np.interp(new, new[exact], whole_minutes(new[exact]))
    return np.round(rounded).reshape(-1, 2)
