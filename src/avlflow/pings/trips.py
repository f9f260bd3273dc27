"""The route of each trip, from GTFS `trips.txt` or TIDES `trips_performed`."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from avlflow.arrays import Ints
from avlflow.errors import InputError
from avlflow.pings.formats import sheets
from avlflow.pings.gtfs import feed_tables
from avlflow.pings.inputs import is_trip_table, ping_files, trip_files
from avlflow.pings.names import name_rank, plain
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import EmptyFileError, Sheet
from avlflow.pings.unpack import unpack
from avlflow.pings.values import identifiers


@dataclass
class Trips:
    """Routes by trip and service date, since TIDES may reuse a trip's id on another day; and by trip alone."""

    route: dict[tuple[str, str], str] = field(default_factory=dict)
    sources: list[str] = field(default_factory=list)

    def routes(self, trips: pa.ChunkedArray, dates: pa.ChunkedArray | None) -> tuple[list[str], Ints]:
        """The routes of these rows, in the form that `identifiers` gives."""
        keys, which = _keys(trips, dates)
        return [self.route.get(key) or self.route.get((key[0], ""), "") for key in keys], which


def service_date_column(sheet: Sheet) -> str | None:
    return next((name for name in sheet.sample.column_names if plain(name) == "servicedate"), None)


def read_trips(settings: DatasetSettings) -> Trips:
    trips = Trips()
    for sheet in _trip_sheets(settings):
        trip, route, date = _column(sheet, "trip"), _column(sheet, "route"), service_date_column(sheet)
        trips.sources.append(sheet.source)
        for table in sheet.read([trip, route, *([date] if date else [])]):
            keys, which_key = _keys(table[trip], table[date] if date else None)
            routes, which_route = identifiers(table[route])
            for key, name in zip(which_key.tolist(), which_route.tolist(), strict=True):
                if keys[key][0]:
                    trips.route[keys[key]] = trips.route[keys[key][0], ""] = routes[name]
    return trips


def _trip_sheets(settings: DatasetSettings) -> Iterator[Sheet]:
    for feed in settings.gtfs:
        yield from feed_tables(feed, "trips")
    archives = [] if settings.trips else [path for path in ping_files(settings) if zipfile.is_zipfile(path)]
    for path in [*trip_files(settings), *archives]:
        for source in unpack(path):
            if not source.in_archive or is_trip_table(PurePath(source.name)):
                try:
                    yield from sheets(source, DatasetSettings())
                except EmptyFileError:
                    continue


def _column(sheet: Sheet, role: str) -> str:
    ranked = [(rank, name) for name in sheet.sample.column_names if (rank := name_rank(role, name)) is not None]
    if not ranked:
        raise InputError(f"{sheet.source} should give each trip's route, but has no {role}_id column.")
    return str(min(ranked)[1])


def _keys(trips: pa.ChunkedArray, dates: pa.ChunkedArray | None) -> tuple[list[tuple[str, str]], Ints]:
    names, which = identifiers(trips)
    if dates is None:
        return [(name, "") for name in names], which
    days, which_day = identifiers(dates)
    days = [plain(day)[:8] for day in days]
    pairs, which = np.unique(which.astype(np.int64) * len(days) + which_day, return_inverse=True)
    return [(names[pair // len(days)], days[pair % len(days)]) for pair in pairs.tolist()], which
