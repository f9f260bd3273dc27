"""One pass over a dataset's files, keeping a few numbers from each usable row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats, Ints
from avlflow.errors import InputError
from avlflow.pings import limits
from avlflow.pings.clock import OffsetLog, to_utc
from avlflow.pings.columns import Columns, find_columns
from avlflow.pings.formats import sheets
from avlflow.pings.inputs import is_trip_table, ping_files
from avlflow.pings.positions import split_points
from avlflow.pings.rows import DAYS_OLD, FAULTS, FUTURE, NO_POSITION, NO_VEHICLE, Collector, Ledger, Rows
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import EmptyFileError, NoPingsError, Sheet
from avlflow.pings.times import DAY, TimeReader, Times, day_order
from avlflow.pings.trips import Trips, read_trips, service_date_column
from avlflow.pings.unpack import DAMAGE, damaged, unpack
from avlflow.pings.values import Numbering, filled, flat, identifiers, numbers

AHEAD_OF_POLL = 600.0  # seconds by which a bus's clock may run ahead of the feed's


@dataclass
class Reader:
    """Call `read` once; the fields then say what was met."""

    settings: DatasetSettings
    vehicles: Numbering = field(default_factory=lambda: Numbering("vehicle"))
    routes: Numbering = field(default_factory=lambda: Numbering("route"))
    labels: dict[str, Numbering] = field(
        default_factory=lambda: {role: Numbering(role, limited=False) for role in ("trip", "stop_name")}
    )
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
        collector = Collector()
        for sheet, columns in self._sheets():
            for batch in self._batches(sheet, columns):
                collector.add(batch)
            self.layouts[sheet.source] = {**sheet.layout, "columns": columns}
            self.ledger.by_route[0].update(sheet.left_out)
            self.rows_read += sheet.left_out.total()
        if not self.layouts:
            empty = InputError(f"There are no files of pings in {', '.join(self.settings.paths)}.")
            raise min(self.skipped.values(), key=lambda error: isinstance(error, EmptyFileError), default=empty)
        return collector.rows(self.ledger)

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
                    raise damaged(str(path), error) from None
                self.skipped[str(path)] = damaged(str(path), error)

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
            raise damaged(sheet.source, error) from None

    def _usable(self, table: pa.Table, columns: Columns) -> dict[str, Any]:
        route, vehicle = self._routes(table, columns), self.vehicles(*identifiers(table[columns["vehicle"]]))
        x, y = _coordinates(table, columns)
        times, age = self._times(table, columns)
        utc, fold = to_utc(times, self.settings.timezone)
        faults = {
            NO_POSITION: np.isnan(x) | np.isnan(y),
            NO_VEHICLE: vehicle == 0,
            "no readable time": ~times.readable,
            "time skipped by daylight saving": np.isnan(utc),
        }
        batch: dict[str, Any] = {"route": route, "vehicle": vehicle, "x": x, "y": y, "fold": fold}
        if age is not None:
            faults |= {FUTURE: age < -AHEAD_OF_POLL, DAYS_OLD: age > DAY}
            misdated = faults[FUTURE] | faults[DAYS_OLD]
            utc = np.where(misdated, utc + age, utc)
            batch["age"] = np.where(misdated, 0, age)
        for role in self.labels.keys() & columns.keys():
            labels = self.labels[role](*identifiers(table[columns[role]]))
            batch |= {role: labels} if labels.any() else {}
        sound, fault = np.ones(table.num_rows, bool), np.zeros(table.num_rows, np.uint8)
        for reason, faulty in faults.items():
            self.ledger.add(reason, route[sound & faulty])
            fault[sound & faulty] = FAULTS.index(reason) if reason in FAULTS else 0
            sound &= ~faulty
        self._note_kinds(utc[sound], times.offset[sound])
        batch |= {"time": np.round(utc * 1000), "fault": fault}
        timed = np.isfinite(utc)
        return batch if timed.all() else {name: column[timed] for name, column in batch.items()}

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

    def _times(self, table: pa.Table, columns: Columns) -> tuple[Times, Floats | None]:
        """The vehicle's own time, else the feed's; and the seconds from that to the feed's."""
        read = TimeReader(self.settings, self._is_day_first)
        own = read(table[columns["time"]], _optional(table, columns, "date"))
        if "poll_time" not in columns:
            return own, None
        poll = read(table[columns["poll_time"]])
        polled, poll_fold = to_utc(poll, self.settings.timezone)
        fixed, own_fold = to_utc(own, self.settings.timezone)
        age = polled - fixed
        if np.sum(np.abs(age) < AHEAD_OF_POLL) < 0.1 * np.isfinite(age).sum():
            return own, None  # not a poll's time after all, or one in another zone
        age[~own.readable & poll.readable] = 0
        age[(poll_fold | own_fold).astype(bool) & (np.abs(age) < DAY)] = np.nan  # an hour either way
        return own.otherwise(poll), age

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
