"""One pass over a dataset's tables of counts, in any format that pings may have."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Floats, Ints
from avlflow.errors import InputError
from avlflow.passengers.columns import (
    CountColumns,
    Evidential,
    count_columns,
    place_columns,
    weekdays_of,
)
from avlflow.passengers.settings import count_files, may_hold_counts
from avlflow.passengers.stored import CountedStop, CountRows, Glossary
from avlflow.pings.formats import sheets
from avlflow.pings.gtfs import feed_tables
from avlflow.pings.inputs import is_trip_table
from avlflow.pings.names import plain
from avlflow.pings.points import coordinates
from avlflow.pings.positions import to_common_system
from avlflow.pings.reader import Reader
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import Columns, NoPingsError, Sheet
from avlflow.pings.times import DAY, TimeReader, Times, day_order, is_clock_only
from avlflow.pings.trips import TripTables, read_trips
from avlflow.pings.unpack import DAMAGE, damaged, unpack
from avlflow.pings.values import Numbering, combinations, identifiers, numbers, texts

_MOST_AT_A_VISIT = 500  # people; more is a counter's code for a fault
_BOARDS = ("passengerboarded", "boarded", "boarding", "board", "on", "enter", "transferentrance")
_ALIGHTS = ("passengeralighted", "alighted", "alighting", "alight", "off", "exit", "transferexit")
_POSITION = {"lon", "lat", "x", "y", "position"}
_OF_PINGS = ("vehicle", "time", "date", "route", "trip", "scheduled_trip")
# Tables of totals and of riders, which would count the same people again.
_NOT_BY_STOP = ("ridership", "rider_trip", "trip_capacity", "station_activities")
_NO_TIME = "no readable time"
_BIN = 300  # seconds. If all of a table's times are multiples of it, they start intervals.


class _CountLayout(DatasetSettings):
    """A row of counts may hold nothing but a stop's name and a number."""

    fewest_numbers: ClassVar[int] = 1


class CountReader:
    """Go through `batches` once; `glossary` then says what their numbers stand for."""

    def __init__(self, dataset: DatasetSettings, paths: Sequence[str]) -> None:
        """With no `paths`, the counts are columns of the pings."""
        self._dataset, self._paths = dataset, paths
        roles = ("route", "vehicle", "trip")
        self._numbers = {role: Numbering(role, limited=False) for role in roles}
        self._stops = {CountedStop(): 0}
        self._spots: dict[str, tuple[float, float]] = {}  # by the stop's id
        self._left_out: Counter[str] = Counter()
        self._day_first = dataset.day_first

    def glossary(self) -> Glossary:
        routes, vehicles, trips = (tuple(own.number) for own in self._numbers.values())
        stops = tuple(
            CountedStop(*own[:3], *self._spots.get(own.id, own[3:])) for own in self._stops
        )
        notes = (
            f"Rows of counts left out for {why}: {rows:,}."
            for why, rows in (+self._left_out).items()
        )
        return Glossary(routes, vehicles, trips, stops, tuple(notes), self._dataset.synthetic)

    def batches(self) -> Iterator[CountRows]:
        people, by_stop = 0.0, False
        for sheet, columns in self._tables() if self._paths else self._ping_tables():
            roles = columns.roles.keys()
            if not roles & {"vehicle", "trip", "stop", "stop_name", *_POSITION}:
                raise InputError(
                    f"{sheet.source} does not say where its people were counted; add a column "
                    "such as stop_id, stop_name or vehicle_id, or name one with --column stop=NAME."
                )
            by_stop |= not roles >= {"vehicle", "time"} and bool(roles & {"stop", "stop_name"})
            for rows in self._rows(sheet, columns):
                people += float(np.nansum(rows.ons))
                yield rows
            self._left_out.update(sheet.left_out)
        where = ", ".join(self._paths or self._dataset.paths)
        if not people and self._left_out[_NO_TIME]:
            raise InputError(
                f"The times in {where} cannot be read; write them as 2024-03-04 07:30:00, "
                "or give --time-format."
            )
        if not people:
            raise InputError(
                f"Nobody boards in {where}; check the file, or name its column of boardings "
                "with --column boardings=NAME."
            )
        if by_stop:
            yield from self._sightings()

    def _ping_tables(self) -> Iterator[tuple[Sheet, CountColumns]]:
        for sheet, known in Reader(self._dataset).tables():
            own = {role: name for role, name in known.items() if role in _OF_PINGS}
            yield sheet, count_columns(sheet, self._dataset, own)

    def _tables(self) -> Iterator[tuple[Sheet, CountColumns]]:
        """In a folder or an archive, tables of other things are passed over."""
        layout = _CountLayout(encoding=self._dataset.encoding)
        refusals, found = list[InputError](), False
        for path in count_files(self._paths):
            try:
                for source in unpack(path, wanted=may_hold_counts):
                    name = PurePath(source.name)
                    named = str(path) in self._paths and not source.in_archive
                    if not named and (is_trip_table(name) or name.stem in _NOT_BY_STOP):
                        continue
                    try:
                        for sheet in sheets(source, layout):
                            columns, found = count_columns(sheet, self._dataset, {}), True
                            yield sheet, columns
                    except NoPingsError as error:
                        if named and not (found and name.suffix.startswith(".xl")):
                            raise
                        refusals.append(error)
                    if name.stem == "board_alight":
                        self._note_stops(path if source.in_archive else path.parent)
            except DAMAGE as error:
                raise damaged(str(path), error) from None
        if not found:
            raise next(iter(refusals), InputError(f"{self._paths[0]} holds no table of counts."))

    def _note_stops(self, feed: Path) -> None:
        """GTFS-ride comes with the stops of its GTFS."""
        with suppress(InputError, KeyError):
            for sheet in feed_tables(str(feed), "stops"):
                for table in sheet.read(["stop_id", "stop_lon", "stop_lat"]):
                    points = np.column_stack([numbers(table[f"stop_{a}"]) for a in ("lon", "lat")])
                    self._note_spots(table["stop_id"], points)

    def _note_spots(self, ids: pa.ChunkedArray, points: Floats) -> None:
        names, which = identifiers(ids)
        placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        for number, row in zip(*np.unique(which[placed], return_index=True), strict=True):
            if names[number]:
                self._spots.setdefault(names[number], tuple(points[placed[row]].tolist()))

    def _sightings(self) -> Iterator[CountRows]:
        """The pings may name stops too, and so show where they are."""
        for sheet, known in Reader(self._dataset).tables():
            roles = {role: known[role] for role in ("vehicle", "time", "date") if role in known}
            stops = place_columns(sheet, self._dataset)
            if stops.keys() & {"stop", "stop_name"}:
                for rows in self._rows(sheet, CountColumns(Evidential.SIGHTING, roles | stops)):
                    # A feed names the stop that a bus is at or is heading for.
                    rows = rows[np.lexsort((rows.clock, rows.vehicle))]
                    yield rows[np.diff(rows.stop, append=-1) != 0]

    def _rows(self, sheet: Sheet, columns: CountColumns) -> Iterator[CountRows]:
        roles = columns.roles
        times = self._time_reader(sheet, roles)
        minutes = _bin_minutes(self._times(sheet.sample, roles, times)[0].clock, columns)
        for table in (own for own in sheet.read(columns.names) if own.num_rows):
            (time, day), (ons, offs) = self._times(table, roles, times), _people(table, columns)
            given: dict[str, Any] = {"clock": time.clock, "offset": time.offset, "day": day}
            given |= {"stop": self._stop_numbers(table, roles), "minutes": minutes}
            if "daytype" in roles:
                day_types, which = identifiers(table[roles["daytype"]])
                given["weekdays"] = weekdays_of(day_types)[which]
            given |= self._identities(table, roles)
            rows = CountRows.of(len(table), kind=columns.kind, ons=ons, offs=offs, **given)
            if "load" in roles and not columns.alightings:
                _alight_by_load(rows, numbers(table[roles["load"]]))
            yield rows if columns.kind == Evidential.SIGHTING else self._sound(rows, roles)

    def _sound(self, rows: CountRows, roles: Columns) -> CountRows:
        at_a_visit = np.isfinite(rows.clock) & (rows.vehicle > 0) & (rows.minutes == 0)
        most = np.where(at_a_visit, _MOST_AT_A_VISIT, np.inf)
        impossible = (np.fmin(rows.ons, rows.offs) < 0) | (np.fmax(rows.ons, rows.offs) > most)
        counted = np.isfinite(rows.ons) | np.isfinite(rows.offs)
        lost = np.isnan(rows.clock) & ("time" in roles) & (rows.trip == 0)
        lost |= np.isnan(rows.clock) & (rows.day == 0) & ("date" in roles)
        self._left_out["an impossible count"] += int(impossible.sum())
        self._left_out[_NO_TIME] += int((lost & counted & ~impossible).sum())
        return rows[counted & ~impossible & ~lost]

    def _time_reader(self, sheet: Sheet, roles: Columns) -> TimeReader:
        dated = [sheet.sample[roles[role]] for role in ("date", "time") if role in roles]

        def is_day_first(example: str) -> bool:
            if self._day_first is None:
                proofs = set().union(*map(day_order, dated))
                self._day_first = proofs.pop() if len(proofs) == 1 else self._as_the_pings(example)
            return self._day_first

        read = TimeReader(_CountLayout(), is_day_first, sheet.serial_1970)
        if self._dataset.time_format and dated:
            own = TimeReader(self._dataset, is_day_first, sheet.serial_1970)
            if self._times(sheet.sample, roles, own)[0].readable.any():
                return own
        return read

    def _as_the_pings(self, example: str) -> bool:
        return Reader(self._dataset).is_day_first(example)

    def _times(self, table: pa.Table, roles: Columns, read: TimeReader) -> tuple[Times, Ints]:
        """Each row's time, and its date if that has a column."""
        found, day = Times(*np.full((2, len(table)), np.nan)), np.zeros(len(table), int)
        dates = table[roles["date"]] if "date" in roles else None
        if dates is not None:
            names, which = identifiers(dates)
            written = pa.chunked_array([pa.array(names, pa.string())])
            plainly = TimeReader(_CountLayout(), read.day_first, read.serial_1970)
            whole = plainly(written)
            midnights = plainly(pa.repeat("00:00", len(names)), written).otherwise(whole)
            day = np.nan_to_num(midnights.clock // DAY).astype(int)[which]
            if "time" not in roles and (midnights.clock % DAY > 0).any():
                return Times(midnights.clock[which], midnights.offset[which]), day * 0
        for column in (table[roles[role]] for role in ("time", "arrival") if role in roles):
            if found.readable.all():
                break
            if _is_hours(roles["time"], column):
                column = pc.binary_join_element_wise(texts(column), "00", ":")
            if is_clock_only(column.slice(0, 2000)):
                anyday = pa.chunked_array([pa.repeat("1970-01-01", len(table))])
                clocks = TimeReader(_CountLayout(), read.day_first)(column, anyday)
                own = Times(clocks.clock + day * DAY, clocks.offset)
            else:
                own = read(column, dates if read.settings.time_format == "seconds" else None)
            found = found.otherwise(own)
        return found, day

    def _identities(self, table: pa.Table, roles: Columns) -> dict[str, Ints]:
        found: dict[str, Ints] = {
            role: self._numbers[role](*identifiers(table[roles[role]]))
            for role in ("route", "vehicle")
            if role in roles
        }
        timed = "time" in roles and found.get("vehicle", np.zeros(1)).all()
        if "trip" not in roles or (timed and ("route" in roles or not self._trips.sources)):
            return found
        names = [roles["trip"], roles.get("scheduled_trip"), roles.get("date")]
        keys, which = combinations(table, names)
        facts = [self._trips.look_up(*key) for key in keys]
        facts = [
            own if own.scheduled else self._trips.look_up(trip, trip, day)
            for own, (trip, _, day) in zip(facts, keys, strict=True)
        ]
        routes = self._numbers["route"]([own.route for own in facts], which)
        found["route"] = np.where(found.get("route", 0), found.get("route", 0), routes)
        return found | {"trip": self._numbers["trip"]([own.scheduled for own in facts], which)}

    @cached_property
    def _trips(self) -> TripTables:
        """Those of the pings, and any that lie with the counts."""
        paths = (*self._dataset.paths, *self._paths)
        return read_trips(self._dataset.model_copy(update={"paths": paths}))

    def _stop_numbers(self, table: pa.Table, roles: Columns) -> Ints:
        names = [roles.get(role) for role in ("stop", "stop_name", "direction")]
        placed = bool(roles.keys() & _POSITION)
        if placed and "stop" in roles:
            fresh = set(identifiers(table[roles["stop"]])[0]) - self._spots.keys() - {""}
            if fresh:
                self._note_spots(table[roles["stop"]], self._points(table, roles))
        elif placed and not roles.keys() >= {"vehicle", "time"}:
            points = self._points(table, roles).round(5)
            table = table.append_column(" x", pa.array(points[:, 0]))
            table = table.append_column(" y", pa.array(points[:, 1]))
            names += [" x", " y"]
        keys, which = combinations(table, names)
        stops = (
            CountedStop._make(
                [*key[:3], *(float(a) if a else None for a in key[3:]), None, None][:5]
            )
            for key in keys
        )
        return np.array([self._stops.setdefault(own, len(self._stops)) for own in stops])[which]

    def _points(self, table: pa.Table, roles: Columns) -> Floats:
        """In the pings' own system, unless they are plainly degrees."""
        x, y = coordinates(table, roles)
        degrees = "x" not in roles and not (np.abs(x) > 360).any()
        system = DatasetSettings(timezone=self._dataset.timezone) if degrees else self._dataset
        to_common_system(x, y, set(roles), system)
        return np.column_stack([x, y])


def _is_hours(name: str, column: pa.ChunkedArray) -> bool:
    named = plain(name).startswith(("hour", "hr"))
    return named and np.isin(numbers(column), range(49)).mean() > 0.5


def _people(table: pa.Table, columns: CountColumns) -> tuple[Floats, Floats]:
    """Those who board and alight in each row."""
    roles = columns.roles
    if columns.kind == Evidential.SIGHTING:
        return np.zeros(len(table)), np.zeros(len(table))
    if columns.boardings:
        ons, offs = _total(table, columns.boardings), _total(table, columns.alightings)
        if "unused" in roles:  # GTFS-ride's rows that only tell of a cancellation
            unused = numbers(table[roles["unused"]]) == 1
            ons[unused] = offs[unused] = np.nan
        return ons, offs
    amount = np.ones(len(table))
    if "amount" in roles:
        amount = np.nan_to_num(numbers(table[roles["amount"]]), nan=1)
    if not (name := roles.get("action") or roles.get("event")):
        return amount, np.full(len(table), np.nan)
    words, which = identifiers(table[name])
    on, off = (np.isin([*map(plain, words)], own)[which] for own in (_BOARDS, _ALIGHTS))
    return np.where(on, amount, np.nan), np.where(off, amount, np.nan)


def _alight_by_load(rows: CountRows, load: Floats) -> None:
    """A counter's own load drifts, so only its steps are used, and only for want of alightings."""
    order = np.lexsort((rows.clock, rows.trip, rows.vehicle))
    same = (np.diff(rows.vehicle[order]) == 0) & (np.diff(rows.trip[order]) == 0)
    left = (rows.ons[order[1:]] - np.diff(load[order])).clip(0)
    rows.offs[order[1:]] = np.where(
        same & ((rows.vehicle + rows.trip)[order[1:]] > 0), left, np.nan
    )


def _total(table: pa.Table, names: Sequence[str]) -> Floats:
    total = np.full(len(table), np.nan)
    for door in (numbers(table[name]) for name in names):
        total = np.where(np.isnan(total), door, total + np.nan_to_num(door))
    return total


def _bin_minutes(clock: Floats, columns: CountColumns) -> int:
    """How long the intervals are that a table's times start; 0 if they are moments."""
    distinct = np.unique(clock[np.isfinite(clock)])
    by_bus = columns.roles.keys() & {"vehicle", "trip"}
    if by_bus or columns.kind != Evidential.TOTALS or not len(distinct) or (distinct % _BIN).any():
        return 0
    return int(min(np.diff(distinct).min(initial=DAY if len(distinct) > 1 else 3600), DAY) // 60)
