"""Parsing a dataset once, into one file from which any route is read cheaply."""

from pathlib import Path

import numpy as np

from avlflow.arrays import Ints
from avlflow.errors import InputError
from avlflow.files import write_json
from avlflow.pings.cleaning import clean, clean_faulty
from avlflow.pings.clock import Clock, zone_at
from avlflow.pings.gtfs import with_feed_zone
from avlflow.pings.identities import LABELS
from avlflow.pings.inputs import natural_order
from avlflow.pings.midnight import carry_over_midnight
from avlflow.pings.names import name_rank
from avlflow.pings.operators import part_operators
from avlflow.pings.positions import System, to_common_system
from avlflow.pings.reader import NO_TIME, Reader
from avlflow.pings.rows import IMPOSSIBLE, NO_POSITION, NO_ROUTE, NO_VEHICLE, Rows
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.stored import Dataset, write_dataset
from avlflow.pings.summary import summarise

_PLACE = ("lon", "lat", "x", "y", "position")
_AT_FAULT = {
    NO_POSITION: _PLACE,
    IMPOSSIBLE: _PLACE,
    NO_TIME: ("time", "date"),
    NO_VEHICLE: ("vehicle",),
}


class NoRowsError(InputError):
    """The files have the columns of pings, and no row that is one."""


def ingest(settings: DatasetSettings, pings_path: str | Path, summary_path: str | Path) -> None:
    """Write a dataset's rows as Parquet, and how they were read as JSON."""
    dataset = read_dataset(settings)
    write_dataset(pings_path, dataset)
    write_json(summary_path, dataset.summary)


def read_dataset(settings: DatasetSettings) -> Dataset:
    """Read every file of a dataset, and put its rows in order."""
    return dataset_of(Reader(with_feed_zone(settings)))


def dataset_of(reader: Reader) -> Dataset:
    """Likewise, for the files that a reader has been given."""
    settings, rows = reader.settings, reader.read()
    _require_rows(rows, reader)
    if settings.timezone is None and min(reader.time_kinds.values()) > 0:
        raise InputError(
            "Some times are local and others are UTC; give --timezone so that they can be compared."
        )
    system = _place(rows, reader)
    if np.any(rows.route, where=rows.optional["fault"] == 0):
        rows.mark(NO_ROUTE, rows.route == 0)
    names = {role: reader.identities.names(role) for role in reader.identities.numberings}
    service_dates = any(name_rank("date", name) for name in _columns(reader, "date"))
    reader.notes += carry_over_midnight(rows, settings.timezone, service_dates)
    reader.notes += part_operators(rows, names, system.geographic)
    vehicles, rows.vehicle = _in_natural_order(names["vehicle"], rows.vehicle)
    faulty = rows.part_with_marked()
    _require_rows(rows, reader)
    clean(rows)
    _require_rows(rows, reader)
    _require_buses(rows, reader)
    clean_faulty(faulty)
    clock = _clock(rows, reader, system)
    labels = {role: names[role] for role in LABELS if role in rows.optional}
    summary = summarise(rows, names["route"], reader, system, clock)
    idle = np.array(sorted(reader.idle), np.int64)
    return Dataset(rows, faulty, vehicles, names["route"], labels, system, clock, summary, idle)


def _columns(reader: Reader, role: str) -> set[str]:
    """The names that a role's column has in the files."""
    found = [layout["columns"] for layout in reader.layouts.values()]
    return {columns[role] for columns in found if role in columns}


def _place(rows: Rows, reader: Reader) -> System:
    """Bring all rows into one system of coordinates, and mark those that it has no place for."""
    roles = {role for role in ("lon", "x") if _columns(reader, role)}
    if len(roles) > 1:
        raise InputError(
            "Some files have longitude and latitude, and others x and y; read them as two datasets."
        )
    system = to_common_system(rows.x, rows.y, roles, reader.settings)
    unplaced = np.isnan(rows.x) | np.isnan(rows.y)
    rows.x[unplaced] = rows.y[unplaced] = np.nan
    rows.mark(IMPOSSIBLE, unplaced)
    return system


def _clock(rows: Rows, reader: Reader, system: System) -> Clock:
    timezone, changes = reader.settings.timezone, reader.offsets.changes()
    if timezone or reader.time_kinds["local"] or not system.geographic:
        return Clock(timezone, changes)
    return Clock(None, changes, zone_at(*rows.centre(), changes))


def _in_natural_order(names: list[str], numbers: Ints) -> tuple[list[str], Ints]:
    """Renumber, so that results do not depend on the order of the rows."""
    order = sorted(range(len(names)), key=lambda i: (natural_order(names[i]), names[i]))
    renumbered = np.argsort(order).astype(np.min_scalar_type(len(names)))
    return [names[number] for number in order], renumbered[numbers]


def _require_rows(rows: Rows, reader: Reader) -> None:
    if len(rows) > np.count_nonzero(rows.optional.get("fault", 0)):
        return
    left_out = rows.ledger.total()
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in left_out.items())
    paths = ", ".join(reader.settings.paths[:3])
    message = f"No row of {paths} is a usable ping ({reasons or 'all are empty'})"
    commonest = next(iter(left_out), "")
    roles = [role for role in _AT_FAULT.get(commonest, ()) if role in reader.examples]
    if roles:
        message += f": {' and '.join(reader.examples[role] for role in roles)}"
        message += f"; if that is the wrong column, give --column {roles[0]}=NAME"
    raise NoRowsError(message + ".")


def _require_buses(rows: Rows, reader: Reader) -> None:
    """A bare `id` that never comes twice numbers the records, unless they are a single poll."""
    found = set() if "vehicle" in reader.settings.columns else _columns(reader, "vehicle")
    bare = [name for name in found if name.lower().removeprefix("properties.") == "id"]
    one_poll = len(reader.layouts) == 1 and np.ptp(rows.time) < 120_000
    if bare and not one_poll and not rows.continues().any():
        raise InputError(
            f"Column {bare[0]} is different in every row, so it is not the vehicle; "
            "name that with --column vehicle=NAME."
        )
