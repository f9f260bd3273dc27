"""Parsing a dataset once, into one file from which any route is read cheaply."""

from pathlib import Path

import numpy as np

from avlflow.arrays import Ints
from avlflow.errors import InputError
from avlflow.files import write_json
from avlflow.pings.cleaning import clean, clean_faulty
from avlflow.pings.clock import Clock
from avlflow.pings.gtfs import with_feed_zone
from avlflow.pings.inputs import natural_order
from avlflow.pings.positions import to_common_system
from avlflow.pings.reader import Reader
from avlflow.pings.rows import IMPOSSIBLE, NO_ROUTE, Rows
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.stored import Dataset, read_rows, write_dataset  # noqa: F401
from avlflow.pings.summary import summarise


def ingest(settings: DatasetSettings, pings_path: str | Path, summary_path: str | Path) -> None:
    """Write a dataset's rows as Parquet, and how they were read as JSON."""
    dataset = read_dataset(settings)
    write_dataset(pings_path, dataset)
    write_json(summary_path, dataset.summary)


def read_dataset(settings: DatasetSettings) -> Dataset:
    """Read every file of a dataset, and put its rows in order."""
    settings = with_feed_zone(settings)
    reader = Reader(settings)
    rows = reader.read()
    _require_rows(rows, settings)
    if settings.timezone is None and min(reader.time_kinds.values()) > 0:
        raise InputError("Some times are local and others are UTC; give --timezone so that they can be compared.")
    roles = {role for layout in reader.layouts.values() for role in layout["columns"]}
    if {"lon", "x"} <= roles:
        raise InputError("Some files have longitude and latitude, and others x and y; read them as two datasets.")
    system = to_common_system(rows.x, rows.y, roles, settings)
    unplaced = np.isnan(rows.x) | np.isnan(rows.y)
    rows.x[unplaced] = rows.y[unplaced] = np.nan
    rows.mark(IMPOSSIBLE, unplaced)
    if np.any(rows.route, where=rows.optional["fault"] == 0):
        rows.mark(NO_ROUTE, rows.route == 0)
    vehicles, rows.vehicle = _in_natural_order(list(reader.vehicles.number), rows.vehicle)
    faulty = rows.part_with_marked()
    _require_rows(rows, settings)
    clean(rows)
    _require_rows(rows, settings)
    clean_faulty(faulty)
    clock = Clock(settings.timezone, reader.offsets.changes())
    labels = {name: list(known.number) for name, known in reader.labels.items() if name in rows.optional}
    summary = summarise(rows, reader, system, clock)
    return Dataset(rows, faulty, vehicles, list(reader.routes.number), labels, system, clock, summary)


def _in_natural_order(names: list[str], numbers: Ints) -> tuple[list[str], Ints]:
    """Renumber, so that results do not depend on the order of the rows."""
    order = sorted(range(len(names)), key=lambda number: (natural_order(names[number]), names[number]))
    return [names[number] for number in order], np.argsort(order).astype(np.int32)[numbers]


def _require_rows(rows: Rows, settings: DatasetSettings) -> None:
    if len(rows) == np.count_nonzero(rows.optional.get("fault", 0)):
        reasons = ", ".join(f"{reason}: {count:,}" for reason, count in rows.ledger.total().items())
        raise InputError(f"No row of {', '.join(settings.paths[:3])} is a usable ping ({reasons or 'all are empty'}).")
