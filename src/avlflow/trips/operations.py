"""What was scheduled and what was run, trip by trip and stop by stop, and its file."""

from dataclasses import asdict, dataclass, fields
from enum import IntEnum, StrEnum
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Columns, Floats, Ints
from avlflow.gtfs.patterns import Stops
from avlflow.tables import read_metadata, read_table, write_table
from avlflow.tracks.intervals import intervals, union, within


class State(IntEnum):
    """What is known of a trip at a stop."""

    SEEN = 0
    BLIND = 1  # the feed could not have shown the bus
    UNHEARD = 2  # a bus fell silent or still, and may have driven on or been withdrawn
    MISSED = 3  # no bus came


class Status(StrEnum):
    """What became of a trip. The values are stored in result files."""

    RUN = "run"
    PART = "part"
    NOT_SEEN = "not seen"
    NO_DATA = "no data"
    EXTRA = "extra"  # a run that the timetable does not have


@dataclass(frozen=True)
class Trips(Columns):
    """Scheduled trips and extra runs. Times are UTC seconds."""

    date: np.ndarray  # the service date, as datetime64
    id: np.ndarray  # empty for an extra run
    vehicle: Ints  # index into the vehicles, or -1
    status: np.ndarray
    direction: Ints
    start: Floats  # as scheduled; for an extra run, as seen
    end: Floats
    exact: Bools  # false if the timetable promises only a headway, or has no such trip
    by_id: Bools  # whether the pings' trip id made the match
    calls: Ints  # how many it has
    listed: Bools  # scheduled in the times asked for, and not merely seen near them


@dataclass(frozen=True)
class Calls(Columns):
    """Every trip at each of its stops, trip by trip and in order. Times are UTC seconds."""

    stop: Ints
    place: Ints
    vehicle: Ints
    due: Floats  # the scheduled arrival; NaN for an extra run
    scheduled: Floats  # the scheduled departure, which at a trip's last stop is the arrival
    arrival: Floats  # where the state is not SEEN, these two bound when the bus would have passed
    departure: Floats
    state: Ints
    timepoint: Bools
    boards: Bools

    @property
    def seen(self) -> Bools:
        return self.state == State.SEEN

    @property
    def lateness(self) -> Floats:
        """Seconds behind the timetable on leaving; NaN unless the call was scheduled and seen."""
        return np.where(self.seen, self.departure - self.scheduled, np.nan)


@dataclass(frozen=True)
class Places(Columns):
    """Where passengers wait: a stop, or a station with its platforms, for one direction."""

    stop: Ints  # the one that most trips use
    direction: Ints
    metres: Floats  # along the inferred route; NaN if it does not come by, or until `placed`
    patch: Ints  # from 1; 0 likewise

    def plain(self) -> dict[str, list[Any]]:
        """For a file's metadata."""
        return {
            name: pa.array(column, from_pandas=True).to_pylist()
            for name, column in vars(self).items()
        }

    def on_route(self, place: int) -> tuple[int | None, float | None]:
        """A place's patch and kilometres along the inferred route, if it is on it."""
        patch = int(self.patch[place])
        return (patch, float(self.metres[place]) / 1000) if patch else (None, None)


@dataclass(frozen=True)
class Operations:
    """A service's timetable beside what its buses did, including trips just outside the windows."""

    trips: Trips
    calls: Calls
    places: Places
    stops: Stops
    vehicles: tuple[str, ...]
    directions: tuple[str, ...]  # such as "northbound"
    windows: Floats  # the times asked for, as far as the record goes; shape (n, 2)
    timezone: str  # the agency's
    doubts: tuple[str, ...]  # sentences on what may be wrong with the timetable as a whole
    believed: bool  # false if those doubts leave no outcome safe

    @property
    def trip(self) -> Ints:
        """The trip of each call."""
        return np.repeat(np.arange(len(self.trips)), self.trips.calls)

    @property
    def last(self) -> Ints:
        """Each trip's last call."""
        return np.cumsum(self.trips.calls) - 1

    @property
    def first(self) -> Ints:
        """Each trip's first call."""
        return self.last + 1 - self.trips.calls

    def during(self, windows: Floats | None, time: Floats) -> Bools:
        """Which times belong to a period, or with None to the record. Its end is the next one's."""
        inside = within(self.windows, time)
        if windows is not None:
            inside &= within(union(intervals(windows)) - np.array([0, 1e-4]), time)
        return inside

    def stop_name(self, place: int) -> str:
        """Users' text."""
        return self.stops.name[self.places.stop[place]]

    def place_name(self, place: int) -> str:
        """Such as "Alabama Av, northbound"."""
        return f"{self.stop_name(place)}, {self.directions[self.places.direction[place]]}"


@dataclass(frozen=True)
class NoTimetable:
    """The feeds have nothing for this service, which is then judged on its pings alone."""

    reason: str  # a sentence that says what they do cover


def table_of(trips: Trips, calls: Calls) -> pa.Table:
    """A row for each trip, with its calls as lists."""
    offsets = np.r_[0, np.cumsum(trips.calls)].astype(np.int32)
    lists = {f"call_{n}": pa.ListArray.from_arrays(offsets, own) for n, own in vars(calls).items()}
    return pa.table(vars(trips) | lists)


def rows_of(table: pa.Table) -> tuple[Trips, Calls]:
    """The inverse of `table_of`."""
    lists = (table[f"call_{field.name}"].combine_chunks() for field in fields(Calls))
    trips = Trips(*(np.asarray(table[field.name]) for field in fields(Trips)))
    return trips, Calls(*(np.asarray(column.flatten()) for column in lists))


def write_operations(path: str | Path, operations: Operations | NoTimetable) -> None:
    """Its trips and calls as rows, and all else beside them."""
    if isinstance(operations, NoTimetable):
        write_table(path, {"id": pa.array([], pa.string())}, absent=operations.reason)
        return
    about = ("vehicles", "directions", "timezone", "doubts", "believed")
    write_table(
        path,
        table_of(operations.trips, operations.calls),
        places=operations.places.plain(),
        stops=asdict(operations.stops) | {"lonlat": operations.stops.lonlat.tolist()},
        windows=operations.windows.tolist(),
        **{name: getattr(operations, name) for name in about},
    )


def read_operations(
    path: str | Path,
    stops_path: str | Path | None = None,
) -> Operations | NoTimetable:
    """What `write_operations` stored; with the service's `stops.parquet`, placed on its route."""
    about = read_metadata(path)
    if "absent" in about:
        return NoTimetable(about["absent"])
    table, stops = read_table(path), about["stops"]
    places = {
        name: np.array(column, float if name == "metres" else int)
        for name, column in read_metadata(stops_path or path)["places"].items()
    }
    return Operations(
        *rows_of(table),
        Places(**places),
        Stops(tuple(stops["id"]), tuple(stops["name"]), np.array(stops["lonlat"])),
        tuple(about["vehicles"]),
        tuple(about["directions"]),
        intervals(about["windows"]),
        about["timezone"],
        tuple(about["doubts"]),
        about["believed"],
    )
