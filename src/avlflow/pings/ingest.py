"""Parsing a dataset once, into one file from which any route is read cheaply."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.arrays import Ints, runs
from avlflow.errors import InputError
from avlflow.files import write_json
from avlflow.pings.cleaning import clean
from avlflow.pings.clock import Clock
from avlflow.pings.inputs import natural_order
from avlflow.pings.positions import System, to_common_system
from avlflow.pings.reader import Reader
from avlflow.pings.rows import Rows
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.summary import summarise
from avlflow.tables import TIMESTAMP, write_table


@dataclass(frozen=True)
class Dataset:
    rows: Rows  # sorted by route, bus and time
    vehicles: list[str]  # the names of the numbers in `rows`
    routes: list[str]
    system: System
    clock: Clock
    summary: dict[str, Any]


def ingest(settings: DatasetSettings, pings_path: str | Path, summary_path: str | Path) -> None:
    """Write a dataset's usable rows as Parquet, and how they were read as JSON."""
    dataset = read_dataset(settings)
    rows, (east, north) = dataset.rows, ("lon", "lat") if dataset.system.geographic else ("x", "y")
    routes = [
        {
            "route": dataset.routes[number := int(rows.route[span.start])] or None,
            "rows": [span.start, span.stop],
            "left_out": dict(+rows.ledger.by_route[number]),
        }
        for span in runs(rows.route)
    ]
    columns = {
        "route": pa.DictionaryArray.from_arrays(rows.route, dataset.routes),
        "vehicle": pa.DictionaryArray.from_arrays(rows.vehicle, dataset.vehicles),
        "time": pa.array(rows.time, TIMESTAMP),
        east: rows.x,
        north: rows.y,
    }
    write_table(pings_path, columns, routes=routes, clock=asdict(dataset.clock), synthetic=settings.synthetic)
    write_json(summary_path, dataset.summary)


def read_rows(path: str | Path, start: int, stop: int) -> Iterator[pa.Table]:
    """A range of the rows that `ingest` wrote, touching only the row groups that hold it."""
    with pq.ParquetFile(path) as file:
        first = 0
        for group in range(file.num_row_groups):
            after = first + file.metadata.row_group(group).num_rows
            if first < stop and start < after:
                table = file.read_row_group(group, file.schema_arrow.names[1:], use_threads=False)
                yield table.slice(max(start - first, 0), min(stop, after) - max(start, first))
            first = after


def read_dataset(settings: DatasetSettings) -> Dataset:
    reader = Reader(settings)
    rows = reader.read()
    _require_rows(rows, settings)
    if settings.timezone is None and min(reader.time_kinds.values()) > 0:
        raise InputError("Some times are local and others are UTC; give --timezone so that they can be compared.")
    roles = {role for layout in reader.layouts.values() for role in layout["columns"]}
    if {"lon", "x"} <= roles:
        raise InputError("Some files have longitude and latitude, and others x and y; read them as two datasets.")
    system = to_common_system(rows.x, rows.y, roles, settings)
    rows.leave_out("position at (0, 0) or impossible", np.isnan(rows.x) | np.isnan(rows.y))
    if rows.route.any():
        rows.leave_out("no route", rows.route == 0)
    _require_rows(rows, settings)
    vehicles, rows.vehicle = _in_natural_order(list(reader.vehicles.number), rows.vehicle)
    clean(rows)
    _require_rows(rows, settings)
    clock = Clock(settings.timezone, reader.offsets.changes())
    return Dataset(rows, vehicles, list(reader.routes.number), system, clock, summarise(rows, reader, system, clock))


def _in_natural_order(names: list[str], numbers: Ints) -> tuple[list[str], Ints]:
    """Renumber, so that results do not depend on the order of the rows."""
    order = sorted(range(len(names)), key=lambda number: (natural_order(names[number]), names[number]))
    return [names[number] for number in order], np.argsort(order).astype(np.int32)[numbers]


def _require_rows(rows: Rows, settings: DatasetSettings) -> None:
    if len(rows) == 0:
        reasons = ", ".join(f"{reason}: {count:,}" for reason, count in rows.ledger.total().items())
        raise InputError(f"No row of {', '.join(settings.paths[:3])} is a usable ping ({reasons or 'all are empty'}).")
