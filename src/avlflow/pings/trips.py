"""What is known of each trip, from GTFS `trips.txt` or TIDES `trips_performed`."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple

from avlflow.errors import InputError
from avlflow.pings.companions import find_companions
from avlflow.pings.formats import sheets
from avlflow.pings.gtfs import feed_tables, first_day
from avlflow.pings.inputs import is_trip_table, ping_files, trip_files
from avlflow.pings.instances import is_cancelled
from avlflow.pings.names import name_rank, plain
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import Columns, EmptyFileError, Sheet
from avlflow.pings.unpack import unpack
from avlflow.pings.values import combinations

# The terms of TIDES, old and new, and plain denials. A layover is part of a bus's cycle, and stays.
_NOT_IN_SERVICE = re.compile(
    r"deadhead.*|(extra)?pull(out|in)|(other)?notinservice|outofservice|nonrevenue|false"
    r"|enroutetoservice|travelingfrom.*|returningtoagarage.*|travelfor.*"
)


class TripFacts(NamedTuple):
    route: str = ""
    scheduled: str = ""  # its id in the GTFS
    in_service: bool = True


@dataclass
class TripTables:
    """Two kinds of table, kept apart since a performed id may equal another trip's in GTFS."""

    # By id and service date, since TIDES may reuse an id on another day; and by id alone.
    performed: dict[tuple[str, str], TripFacts] = field(default_factory=dict)
    timetables: list[tuple[str, dict[str, str]]] = field(default_factory=list)  # first day, routes
    sources: list[str] = field(default_factory=list)

    def look_up(self, trip: str, scheduled: str, day: str) -> TripFacts:
        """A row's trip, from its trip id, its scheduled id if it has one, and its date."""
        day = _digits(day)
        known = self.performed.get((trip, day)) or self.performed.get((trip, ""), TripFacts())
        scheduled = scheduled or known.scheduled
        return TripFacts(known.route or self._route(scheduled, day), scheduled, known.in_service)

    def _route(self, trip: str, day: str) -> str:
        """From the latest timetable that has the trip and had begun; else from the next."""
        having = [(first, routes[trip]) for first, routes in self.timetables if trip in routes]
        begun = [route for first, route in having if first <= day]
        return begun[-1] if begun else having[0][1] if having else ""


def is_in_service(status: str, column: str) -> bool:
    """What a cell of a column such as `trip_type` or `in_service` says; True if it does not."""
    is_flag = not plain(column).endswith("type")
    denied = is_flag and plain(status) in ("0", "n", "no", "f")
    return not (denied or _NOT_IN_SERVICE.fullmatch(plain(status)))


def read_trips(settings: DatasetSettings) -> TripTables:
    """Every table of trips that belongs to a dataset."""
    trips = TripTables()
    for sheet, first in _trip_sheets(settings):
        columns = _columns(sheet)
        trips.sources.append(sheet.source)
        routes: dict[str, str] = {}
        roles = ("trip", "service_date", "route", "scheduled_trip", "status", "relationship")
        of_gtfs = not plain(columns["trip"]).endswith("performed")
        for table in sheet.read(list(dict.fromkeys(columns.values()))):
            rows, _ = combinations(table, [columns.get(role) for role in roles], of_gtfs)
            for trip, day, route, scheduled, status, relationship in (
                row for row in rows if row[0]
            ):
                if not of_gtfs or day:
                    serving = is_in_service(status, columns.get("status", ""))
                    known = TripFacts(route, scheduled, serving and not is_cancelled(relationship))
                    trips.performed[trip, _digits(day)] = trips.performed[trip, ""] = known
                else:
                    routes[trip] = route
        trips.timetables.append((first, routes))
    trips.timetables.sort(key=lambda timetable: timetable[0])
    return trips


def _trip_sheets(settings: DatasetSettings) -> Iterator[tuple[Sheet, str]]:
    """Each with the first day of its timetable, where there are several to choose from."""
    for feed in settings.gtfs:
        first = first_day(feed) if len(settings.gtfs) > 1 else ""
        yield from ((sheet, first) for sheet in feed_tables(feed, "trips"))
    archives = [] if settings.trips else list(filter(zipfile.is_zipfile, ping_files(settings)))
    for path in [*trip_files(settings), *archives]:
        for source in unpack(path):
            if is_trip_table(PurePath(source.name)) or not (source.in_archive or path in archives):
                try:
                    yield from ((sheet, "") for sheet in sheets(source, DatasetSettings()))
                except EmptyFileError:
                    continue


def _columns(sheet: Sheet) -> Columns:
    columns = find_companions(sheet, {})
    for role in ("trip", "route"):
        names = sheet.sample.column_names
        ranked = [(rank, name) for name in names if (rank := name_rank(role, name)) is not None]
        if ranked:
            columns[role] = min(ranked)[1]
        elif role == "trip" or not plain(columns["trip"]).endswith("performed"):
            raise InputError(
                f"{sheet.source} should give each trip's route, but has no {role}_id column."
            )
    return columns


def _digits(day: str) -> str:
    return plain(day)[:8]
