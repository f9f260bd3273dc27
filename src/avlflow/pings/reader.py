"""One pass over a dataset's files, keeping five numbers from each usable row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats, Ints
from avlflow.errors import InputError
from avlflow.pings import limits
from avlflow.pings.clock import OffsetLog, to_utc
from avlflow.pings.columns import Columns, find_columns
from avlflow.pings.formats import sheets
from avlflow.pings.inputs import is_trip_table, ping_files
from avlflow.pings.positions import split_points
from avlflow.pings.rows import COLUMN_TYPES, Ledger, Rows
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import EmptyFileError, NoPingsError, Sheet
from avlflow.pings.times import DAY, TimeReader, Times, day_order
from avlflow.pings.trips import Trips, read_trips, service_date_column
from avlflow.pings.unpack import DAMAGE, unpack
from avlflow.pings.values import Numbering, filled, flat, identifiers, numbers

AHEAD_OF_POLL = 600.0  # seconds by which a bus's clock may run ahead of the feed's


@dataclass
class Reader:
    """Call `read` once; the fields then say what was met."""

    settings: DatasetSettings
    vehicles: Numbering = field(default_factory=lambda: Numbering("vehicle"))
    routes: Numbering = field(default_factory=lambda: Numbering("route"))
    ledger: Ledger = field(default_factory=Ledger)
    offsets: OffsetLog = field(default_factory=OffsetLog)
    layouts: dict[str, dict[str, Any]] = field(default_factory=dict)  # by file
    skipped: dict[str, InputError] = field(default_factory=dict)  # by file
    notes: list[str] = field(default_factory=list)
    time_kinds: Counter[str] = field(default_factory=Counter)
    rows_read: int = 0
    _day_first: bool | None = None
    _columns: dict[tuple[tuple[str, bool], ...], Columns] = field(default_factory=dict)

    def read(self) -> Rows:
        # A bytearray grows where it lies; joining a list of batches would hold everything twice.
        buffers = {name: bytearray() for name in COLUMN_TYPES}
        for sheet, columns in self._sheets():
            for batch in self._batches(sheet, columns):
                for name, kind in COLUMN_TYPES.items():
                    buffers[name] += batch[name].astype(kind, copy=False).tobytes()
            self.layouts[sheet.source] = {**sheet.layout, "columns": columns}
            self.ledger.by_route[0].update(sheet.left_out)
            self.rows_read += sheet.left_out.total()
        if not self.layouts:
            empty = InputError(f"There are no files of pings in {', '.join(self.settings.paths)}.")
            raise min(self.skipped.values(), key=lambda error: isinstance(error, EmptyFileError), default=empty)
        arrays: dict[str, Any] = {name: np.frombuffer(buffers[name], kind) for name, kind in COLUMN_TYPES.items()}
        return Rows(**arrays, ledger=self.ledger)

    def _sheets(self) -> Iterator[tuple[Sheet, Columns]]:
        named = {Path(path) for path in self.settings.paths}
        for path in ping_files(self.settings):
            try:
                yield from self._sheets_in(path, path in named)
            except NoPingsError as error:
                if path in named:
                    raise
                self.skipped[str(path)] = error
            except DAMAGE as error:
                if path in named or getattr(error, "errno", None):
                    raise _damaged(str(path), error) from None
                self.skipped[str(path)] = _damaged(str(path), error)

    def _sheets_in(self, path: Path, named: bool) -> Iterator[tuple[Sheet, Columns]]:
        for source in unpack(path, lambda name: self.notes.append(f"{name} is cut short; it was read up to the cut.")):
            if source.in_archive and is_trip_table(PurePath(source.name)):
                continue
            try:
                for sheet in sheets(source, self.settings):
                    yield sheet, self._columns_of(sheet)
            except NoPingsError as error:
                if named and not source.in_archive and not isinstance(error, EmptyFileError):
                    raise
                self.skipped[source.name] = error

    def _columns_of(self, sheet: Sheet) -> Columns:
        """Found once for each set of columns, so that thousands of snapshots are read alike, and quickly."""
        key = tuple((name, filled(sheet.sample[name]) > 0) for name in sheet.sample.column_names)
        if key not in self._columns:
            self._columns[key] = find_columns(sheet, self.settings)
        return self._columns[key]

    def _batches(self, sheet: Sheet, columns: Columns) -> Iterator[dict[str, Any]]:
        if "trip" in columns and (day := service_date_column(sheet)):
            columns = {**columns, "service_date": day}
        try:
            for table in sheet.read(list(dict.fromkeys(columns.values()))):
                self.rows_read += table.num_rows
                if self.rows_read > limits.ROWS:
                    raise InputError(f"The input is past the limit of {limits.ROWS:,} rows; split it by date.")
                if table.num_rows:
                    yield self._usable(table, columns)
        except DAMAGE as error:
            raise _damaged(sheet.source, error) from None

    def _usable(self, table: pa.Table, columns: Columns) -> dict[str, Any]:
        route, vehicle = self._routes(table, columns), self.vehicles(*identifiers(table[columns["vehicle"]]))
        x, y = _coordinates(table, columns)
        times, poll_faults = self._times(table, columns)
        utc, fold = to_utc(times, self.settings.timezone)
        faults = {
            "no position": np.isnan(x) | np.isnan(y),
            "no vehicle": vehicle == 0,
            "no readable time": ~times.readable,
            "time skipped by daylight saving": np.isnan(utc),
            **poll_faults,
        }
        keep = np.ones(table.num_rows, bool)
        for reason, faulty in faults.items():
            self.ledger.add(reason, route[keep & faulty])
            keep &= ~faulty
        self._note_kinds(utc[keep], times.offset[keep])
        batch = {"route": route, "vehicle": vehicle, "time": np.round(utc * 1000), "x": x, "y": y, "fold": fold}
        return {name: column[keep] for name, column in batch.items()}

    def _note_kinds(self, utc: Floats, offset: Floats) -> None:
        stated = ~np.isnan(offset)
        self.time_kinds.update(local=int((~stated).sum()), absolute=int(stated.sum()))
        self.offsets.add(utc[stated], offset[stated])

    def _routes(self, table: pa.Table, columns: Columns) -> Ints:
        route: Ints = np.zeros(table.num_rows, np.int32)
        if "route" in columns:
            route = self.routes(*identifiers(table[columns["route"]]))
        ignored = "route" in self.settings.columns and "route" not in columns
        if "trip" in columns and not route.all() and not ignored and self.trips.route:
            by_trip = self.trips.routes(table[columns["trip"]], _optional(table, columns, "service_date"))
            route = np.where(route > 0, route, self.routes(*by_trip))
        return route

    @cached_property
    def trips(self) -> Trips:
        trips = read_trips(self.settings)
        self.notes += [f"Rows without a route took their trip's route from {name}." for name in trips.sources]
        return trips

    def _times(self, table: pa.Table, columns: Columns) -> tuple[Times, dict[str, Bools]]:
        """The vehicle's own time, else the feed's; and the fixes that the feed's time shows to be wrong."""
        read = TimeReader(self.settings, self._is_day_first)
        own = read(table[columns["time"]], _optional(table, columns, "date"))
        if "poll_time" not in columns:
            return own, {}
        poll = read(table[columns["poll_time"]])
        (polled, fold), (fixed, _) = to_utc(poll, self.settings.timezone), to_utc(own, self.settings.timezone)
        age = polled - fixed
        if np.mean(np.abs(age) < AHEAD_OF_POLL) < 0.1:  # not a poll's time after all, or one in another zone
            return own if own.readable.any() else poll, {}
        ahead = age + 60.0 * fold < -AHEAD_OF_POLL
        return own.otherwise(poll), {"future-dated fix": ahead, "days-old fix": age > DAY}

    def _is_day_first(self, example: str) -> bool:
        if self.settings.day_first is not None:
            return self.settings.day_first
        if self._day_first is None:
            self._day_first = self._prove_day_order(example)
            self.notes.append(f"Dates such as {example} have the {'day' if self._day_first else 'month'} first.")
        return self._day_first

    def _prove_day_order(self, example: str) -> bool:
        """Look ahead, through every file if need be, for a date that can be read only one way."""
        proofs: set[bool] = set()
        for sheet, columns in Reader(self.settings)._sheets():
            name = columns.get("date", columns["time"])
            for table in sheet.read([name]):
                proofs |= day_order(table[name])
                if len(proofs) == 1:
                    return proofs.pop()
        raise InputError(
            f"The date {example} could have its day or its month first; give --day-first or --month-first."
        )


def _optional(table: pa.Table, columns: Columns, role: str) -> pa.ChunkedArray | None:
    return table[columns[role]] if role in columns else None


def _coordinates(table: pa.Table, columns: Columns) -> tuple[Floats, Floats]:
    if "position" in columns:
        x, y = split_points(table[columns["position"]], columns["position"])
        return x, y
    east, north = ("lon", "lat") if "lon" in columns else ("x", "y")
    axes = [flat(table[columns[east]]), flat(table[columns[north]])]
    if axes[0].type != axes[1].type:
        return numbers(axes[0]), numbers(axes[1])
    x, y = numbers(pa.concat_arrays(axes)).reshape(2, -1)  # together, since one may show how both group their digits
    return x, y


def _damaged(name: str, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or f"it is damaged ({' '.join(str(error).split())[:200].rstrip('.')})"
    return InputError(f"Cannot read {name}: {cause}.")
