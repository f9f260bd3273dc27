"""One pass over a dataset's files, keeping a few numbers from each usable row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.pings import limits
from avlflow.pings.clock import OffsetLog, to_utc
from avlflow.pings.columns import doubts, find_columns
from avlflow.pings.companions import find_companions
from avlflow.pings.formats import sheets
from avlflow.pings.identities import Identities
from avlflow.pings.inputs import is_trip_table, ping_files
from avlflow.pings.points import coordinates, in_named_systems
from avlflow.pings.rows import (
    DAYS_OLD,
    FAULTS,
    FUTURE,
    NO_POSITION,
    NO_VEHICLE,
    Collector,
    LeftOut,
    Rows,
)
from avlflow.pings.settings import ROLES, DatasetSettings
from avlflow.pings.sheet import Columns, EmptyFileError, NoPingsError, Sheet
from avlflow.pings.times import DAY, TimeReader, Times, day_order
from avlflow.pings.unpack import DAMAGE, damaged, unpack
from avlflow.pings.values import describe, filled, numbers, texts

NO_TIME = "no readable time"
NOT_IN_SERVICE = "not in service"
AHEAD_OF_POLL = 600.0  # seconds by which a bus's clock may run ahead of the feed's


@dataclass
class Reader:
    """Call `read` once; the fields then say what was met."""

    settings: DatasetSettings
    files: list[Path] | None = None  # if only some are to be read
    day_first: bool | None = None  # once a date has shown it
    ledger: LeftOut = field(default_factory=LeftOut)
    offsets: OffsetLog = field(default_factory=OffsetLog)
    layouts: dict[str, dict[str, Any]] = field(default_factory=dict)  # by file
    skipped: dict[str, InputError] = field(default_factory=dict)  # by file
    notes: list[str] = field(default_factory=list)
    time_kinds: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)  # by role: what its column holds
    idle: set[int] = field(default_factory=set)  # ms at which buses not in service reported
    rows_read: int = 0
    _columns: dict[tuple[tuple[str, bool], ...], Columns] = field(default_factory=dict)

    @cached_property
    def identities(self) -> Identities:
        return Identities(self.settings, self.notes)

    def read(self) -> Rows:
        collector = Collector()
        for sheet, columns in self.tables():
            for batch in self._batches(sheet, columns):
                collector.add(batch)
            roles = {role: name for role, name in columns.items() if role in ROLES}
            self.layouts[sheet.source] = {**sheet.layout, "columns": roles}
            self.ledger.by_route[0].update(sheet.left_out)
            self.rows_read += sheet.left_out.total()
        if not self.layouts:
            raise self._why_no_pings()
        rows = collector.rows(self.ledger)
        rows.vehicle = self.identities.settle_vehicles()[rows.vehicle]
        return rows

    def _why_no_pings(self) -> InputError:
        """Why the first file was skipped, passing over empty ones if there are others."""
        errors = self.skipped.values()
        if not errors:
            return InputError(f"There are no files of pings in {', '.join(self.settings.paths)}.")
        return min(errors, key=lambda error: isinstance(error, EmptyFileError))

    def tables(self) -> Iterator[tuple[Sheet, Columns]]:
        """Each table of pings, with its columns."""
        named = {Path(path) for path in self.settings.paths}
        for path in self.files or ping_files(self.settings):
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

    def _note_cut(self, name: str) -> None:
        self.notes.append(f"{name} is cut short; it was read up to the cut.")

    def _sheets_in(self, path: Path, named: bool) -> Iterator[tuple[Sheet, Columns]]:
        for source in unpack(path, self._note_cut):
            if source.in_archive and is_trip_table(PurePath(source.name)):
                continue
            try:
                for sheet in sheets(source, self.settings):
                    if columns := self._columns_of(sheet, is_part=sheet.source != source.name):
                        yield sheet, columns
            except NoPingsError as error:
                if named and not source.in_archive and not isinstance(error, EmptyFileError):
                    raise
                self.skipped[source.name] = error

    def _columns_of(self, sheet: Sheet, is_part: bool) -> Columns | None:
        """Found once per set of columns, so thousands of snapshots are read alike, and quickly."""
        key = tuple((name, filled(sheet.sample[name]) > 0) for name in sheet.sample.column_names)
        if key not in self._columns:
            try:
                columns = find_columns(sheet, self.settings)
            except NoPingsError as error:
                if not is_part:
                    raise
                self.skipped[sheet.source] = error  # such as a workbook's sheet of notes
                return None
            if not self.examples:
                self.examples = {role: describe(sheet.sample, columns[role]) for role in columns}
            self._columns[key] = columns | find_companions(sheet, columns)
            self.notes += doubts(sheet, self._columns[key], self.settings)
        return self._columns[key]

    def _batches(self, sheet: Sheet, columns: Columns) -> Iterator[dict[str, Any]]:
        read = TimeReader(self.settings, self.is_day_first, sheet.serial_1970)
        try:
            for table in sheet.read(list(dict.fromkeys(columns.values()))):
                self.rows_read += table.num_rows
                if self.rows_read > limits.ROWS:
                    raise InputError(
                        f"The input is past the limit of {limits.ROWS:,} rows; split it by date."
                    )
                if table.num_rows:
                    yield self._usable(table, columns, read)
        except DAMAGE as error:
            raise damaged(sheet.source, error) from None

    def _usable(self, table: pa.Table, columns: Columns, read: TimeReader) -> dict[str, Any]:
        x, y = coordinates(table, columns)
        if "srs" in columns and not self.settings.crs:
            in_named_systems(x, y, table, columns)
        times, age = self._times(table, columns, read)
        utc, fold = to_utc(times, self.settings.timezone)
        named, in_service = self.identities(table, columns, times.clock)
        faults = {
            NOT_IN_SERVICE: ~in_service,
            NO_POSITION: np.isnan(x) | np.isnan(y),
            NO_VEHICLE: named["vehicle"] == 0,
            NO_TIME: ~times.readable,
            "time skipped by daylight saving": np.isnan(utc),
        }
        batch: dict[str, Any] = {**named, "x": x, "y": y, "fold": fold}
        if "date" in columns and age is None:
            batch["written"] = _written(table[columns["time"]], times)
        if age is not None:
            faults |= {FUTURE: age < -AHEAD_OF_POLL, DAYS_OLD: age > DAY}
            misdated = faults[FUTURE] | faults[DAYS_OLD]
            utc = np.where(misdated, utc + age, utc)
            batch["age"] = np.where(misdated, 0, age)
        sound = np.ones(table.num_rows, bool)
        fault = np.zeros(table.num_rows, np.uint8)
        for reason, faulty in faults.items():
            self.ledger.add(reason, named["route"][sound & faulty])
            fault[sound & faulty] = FAULTS.index(reason) if reason in FAULTS else 0
            sound &= ~faulty
        self._note_kinds(utc[sound], times.offset[sound])
        batch |= {"time": np.round(utc * 1000), "fault": fault}
        self.idle.update(
            np.unique(utc[np.isfinite(utc) & ~in_service] // 10 * 10_000).astype(int).tolist()
        )
        kept = np.isfinite(utc) & in_service
        return batch if kept.all() else {name: column[kept] for name, column in batch.items()}

    def _note_kinds(self, utc: Floats, offset: Floats) -> None:
        stated = ~np.isnan(offset)
        self.time_kinds.update(local=int((~stated).sum()), absolute=int(stated.sum()))
        self.offsets.add(utc[stated], offset[stated])

    def _times(
        self, table: pa.Table, columns: Columns, read: TimeReader
    ) -> tuple[Times, Floats | None]:
        """The vehicle's own time, else the feed's; and the seconds from that to the feed's."""
        own = read(table[columns["time"]], _optional(table, columns, "date"))
        if "poll_time" not in columns:
            return own, None
        poll = read(table[columns["poll_time"]])
        polled, poll_fold = to_utc(poll, self.settings.timezone)
        if "date" in columns:  # after midnight it may be the service day's
            behind = polled - to_utc(own, self.settings.timezone)[0]
            own = Times(own.clock + DAY * (np.abs(behind - DAY) < 2 * 3600), own.offset)
        fixed, own_fold = to_utc(own, self.settings.timezone)
        age = polled - fixed
        if np.sum(np.abs(age) < AHEAD_OF_POLL) < 0.1 * np.isfinite(age).sum():
            return own, None  # not a poll's time after all, or one in another zone
        age[~own.readable & poll.readable] = 0
        in_repeated_hour = (poll_fold | own_fold).astype(bool)
        age[in_repeated_hour & (np.abs(age) < DAY)] = np.nan
        return own.otherwise(poll), age

    def is_day_first(self, example: str) -> bool:
        """As the user says, or else as the pings' dates show."""
        if self.settings.day_first is not None:
            return self.settings.day_first
        if self.day_first is None:
            self.day_first = self._prove_day_order(example)
        if not any(note.startswith("Dates such as") for note in self.notes):
            first = "day" if self.day_first else "month"
            self.notes.append(f"Dates such as {example} have the {first} first.")
        return self.day_first

    def _prove_day_order(self, example: str) -> bool:
        """Look ahead, through every file if need be, for a date that can be read only one way."""
        proofs: set[bool] = set()
        for sheet, columns in Reader(self.settings).tables():
            name = columns.get("date", columns["time"])
            for table in sheet.read([name]):
                proofs |= day_order(table[name])
                if len(proofs) == 1:
                    return proofs.pop()
        raise InputError(
            f"The date {example} could have its day or its month first; "
            "give --day-first or --month-first."
        )


def _optional(table: pa.Table, columns: Columns, role: str) -> pa.ChunkedArray | None:
    return table[columns[role]] if role in columns else None


def _written(clocks: pa.ChunkedArray, times: Times) -> Floats:
    """The local times that a date and a time of day spell; 0 where the hour is past 24."""
    past_24 = np.asarray(pc.match_substring_regex(texts(clocks), r"^(2[4-9]|[34]\d)\D"))
    past_24 |= numbers(clocks) >= DAY
    return np.where(times.readable & np.isnan(times.offset) & ~past_24, times.clock, 0)
