"""The tables of stop visits, trips and stops that a run writes."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats, Ints
from avlflow.mapping.line import Line
from avlflow.patches.naming import Landmarks
from avlflow.patches.patches import Patches
from avlflow.pings.frame import Frame
from avlflow.stops.waits import at_stops
from avlflow.tables import TIMESTAMP, write_table
from avlflow.trips.operations import NoTimetable, Operations, Status

_TEXT, _SHARE = pa.string(), pa.float64()
_VISITS = {
    "vehicle": _TEXT,
    "trip": _TEXT,
    "stop": _TEXT,
    "arrival": TIMESTAMP,
    "departure": TIMESTAMP,
}
_VISITS |= {"scheduled": TIMESTAMP, "timepoint": pa.bool_(), "date": pa.date32()}
_TRIPS = {"date": pa.date32(), "trip": _TEXT, "vehicle": _TEXT, "status": _TEXT}
_TRIPS |= {"direction": _TEXT, "start": TIMESTAMP, "end": TIMESTAMP}
_FIGURES = ("early", "on_time", "late", "actual_wait", "scheduled_wait")


def write_visits(path: str | Path, operations: Operations | NoTimetable) -> None:
    """Each visit seen in the window. A run that fits no trip has no `trip` and no `scheduled`."""
    if isinstance(operations, NoTimetable):
        write_table(path, pa.schema(_VISITS).empty_table())
        return
    wanted = _visited(operations)
    calls, trip = operations.calls[wanted], operations.trip[wanted]
    ids = pa.array(operations.trips.id, _TEXT, mask=operations.trips.status == Status.EXTRA)
    names = (
        _named(operations.vehicles, calls.vehicle),
        ids.take(trip),
        _named(operations.stops.id, calls.stop),
    )
    times = map(_times, (calls.arrival, calls.departure, calls.scheduled))
    columns = [*names, *times, calls.timepoint, operations.trips.date[trip]]
    write_table(path, pa.table(columns, pa.schema(_VISITS)))


def write_trips(path: str | Path, operations: Operations | NoTimetable) -> None:
    """Every scheduled trip, and what became of it."""
    if isinstance(operations, NoTimetable):
        write_table(path, pa.schema(_TRIPS).empty_table())
        return
    trips = operations.trips[operations.trips.listed]
    columns = [trips.date, trips.id, _named(operations.vehicles, trips.vehicle), trips.status]
    columns += [
        _named(operations.directions, trips.direction),
        _times(trips.start),
        _times(trips.end),
    ]
    write_table(path, pa.table(columns, pa.schema(_TRIPS)))


def write_stops(path: str | Path, operations: Operations, on_time: tuple[float, float]) -> None:
    """A row for each stop id. One that serves both directions has the patch of the busier."""
    calls, places, count = operations.calls, operations.places, len(operations.stops.id)
    uses = np.zeros((count, len(places)))
    np.add.at(uses, (calls.stop, calls.place), 0.01 + calls.boards)
    visited = _visited(operations)
    timed = visited & operations.trips.exact[operations.trip]
    stop, lateness = calls.stop[timed], calls.lateness[timed]
    early, late = lateness < on_time[0], lateness > on_time[1]
    kinds = (early, ~early & ~late, late)
    departures = np.bincount(stop, None, count)
    figures = [_ratio(np.bincount(stop, kind, count), departures) for kind in kinds]
    sums = at_stops(operations).headways.sums(len(places))
    seconds, *waited = ((uses >= 1) @ own for own in (sums.seconds, sums.waiting, sums.planned))
    figures += [_ratio(total, seconds) for total in waited]
    visits = np.bincount(calls.stop[visited], None, count)
    stops, patch = operations.stops, places.patch[uses.argmax(axis=1)]
    table = _stops_table(stops.id, stops.name, stops.lonlat, ("lon", "lat"), patch, visits, figures)
    write_table(path, table.filter(uses.any(axis=1)), places=places.plain())


def write_named_stops(
    path: str | Path,
    stops: Landmarks,
    line: Line,
    frame: Frame,
    patches: Patches,
) -> None:
    """The same table without a timetable: the stops that the pings name, if any."""
    nothing = [None] * len(stops.name)
    where = (frame.from_metres(line.at(stops.metres)), frame.axes, patches.at(stops.metres))
    write_table(path, _stops_table(nothing, stops.name, *where, nothing, [nothing] * len(_FIGURES)))


def _stops_table(
    ids: Any,
    names: Any,
    points: Floats,
    axes: tuple[str, str],
    patch: Ints,
    visits: Any,
    figures: list[Any],
) -> pa.Table:
    columns = {"stop": pa.array(ids, _TEXT), "name": pa.array(names, _TEXT)}
    columns |= dict(zip(axes, points.T, strict=True))
    columns |= {
        "patch": pa.array(patch, pa.int64(), mask=patch == 0),
        "visits": pa.array(visits, pa.int64()),
    }
    columns |= {name: pa.array(own, _SHARE) for name, own in zip(_FIGURES, figures, strict=True)}
    return pa.table(columns)


def _visited(operations: Operations) -> np.ndarray:
    return operations.calls.seen & operations.during(None, operations.calls.departure)


def _named(names: tuple[str, ...], index: Ints) -> pa.Array:
    return pa.array(names, _TEXT).take(pa.array(index, mask=index < 0))


def _times(seconds: Floats) -> pa.Array:
    return pa.array(
        np.round(np.nan_to_num(seconds) * 1000).astype(np.int64),
        TIMESTAMP,
        mask=np.isnan(seconds),
    )


def _ratio(total: np.ndarray, count: np.ndarray) -> pa.Array:
    return pa.array(total / np.maximum(count, 1e-9), mask=count == 0)
