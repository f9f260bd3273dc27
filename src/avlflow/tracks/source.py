"""The rows of a dataset that bear on one service, a part at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from avlflow.arrays import Bools, Floats, Ints
from avlflow.pings.frame import Frame
from avlflow.pings.rows import DAYS_OLD, FUTURE, NO_ROUTE
from avlflow.pings.stored import read_faulty
from avlflow.tables import read_metadata, seconds
from avlflow.tracks.intervals import touches, within
from avlflow.tracks.parts import group_times
from avlflow.tracks.reports import Reports

LABELS = ("trip", "instance", "stop_name")
OURS, NONE = -2, -1  # in place of another route's number
SHIFT = 4 * 3600  # seconds; a bus's other work is read for two or three of these around its own


@dataclass(frozen=True)
class Heard:
    """A part's rows, by what the feed says of them."""

    table: pa.Table  # vehicle, time, the two coordinates, and what else the dataset has
    route: Ints  # for each row of the table
    polled: Floats  # likewise; NaN if unknown
    own: Reports  # under the service's route, with a position
    unplaced: Reports  # under it, with none
    misdated: Reports  # under it, with a time so wrong that the poll's has replaced it
    guests: Reports  # under no route or another: near the route, or of its buses


class RowSource:
    """A dataset's file, open for some of its routes and, if any are named, some of its vehicles."""

    def __init__(
        self, path: str | Path, routes: list[dict[str, Any]], vehicles: tuple[str, ...]
    ) -> None:
        self.path, self.routes = path, routes
        self.all_routes: list[dict[str, Any]] = read_metadata(path)["routes"]
        self._file = pq.ParquetFile(path)
        names = self._file.schema_arrow.names
        self._extra = tuple(name for name in (*LABELS, "polled") if name in names)
        self._columns = [*names[1:5], *self._extra, *["fault"] * ("fault" in names)]
        self.geographic = "lon" in names
        first = self._file.read_row_group(0, ["vehicle"], use_threads=False)
        self.names = tuple(first["vehicle"].chunk(0).dictionary.to_pylist())
        self._chosen = np.isin(self.names, vehicles) if vehicles else np.ones(len(self.names), bool)
        metadata = self._file.metadata
        sizes = [metadata.row_group(n).num_rows for n in range(metadata.num_row_groups)]
        self._edges = np.r_[0, np.cumsum(sizes)]

    def close(self) -> None:
        self._file.close()

    @property
    def span(self) -> tuple[int, int]:
        """The first row of the routes' pings, and the one after their last."""
        return self.routes[0]["rows"][0], self.routes[-1]["rows"][1]

    def times(self) -> Iterator[Floats]:
        """Of all the service's pings, some at a time."""
        for group, rows in self._groups(*self.span):
            table = self._file.read_row_group(group, ["vehicle", "time"], use_threads=False)[rows]
            yield seconds(table["time"])[self._chosen[_buses(table)]]

    def pings(self, during: Floats) -> pa.Table:
        """The service's pings whose time, or whose poll's, is in one of some intervals."""
        return self._joined(list(self._read(*self.span, during)))

    def heard(self, pings: pa.Table, during: Floats, frame: Frame) -> Heard:
        """Those pings, with every other row of that time that could be of the same buses."""
        names = [route["route"] or "" for route in self.routes]
        parts = [(OURS, pings)]
        parts += [(OURS, rows) for name in names for rows in self._faulty(name, during)]
        if "" not in names:
            parts += self._guests(pings, during)
        table = self._joined([rows for _, rows in parts])
        route = np.repeat([number for number, _ in parts], [len(rows) for _, rows in parts])
        everything = self._reports(table, frame)
        placed = np.isfinite(everything.xy[:, 0])
        ours = route == OURS
        named = np.array([name != "" for name in self.names])[everything.bus]
        misdated = _has_fault(table, FUTURE, DAYS_OLD)
        kinds = (ours & placed & ~misdated, ours & ~placed & named, ours & placed & misdated, ~ours)
        return Heard(table, route, _polled(table), *(everything[kind].sorted() for kind in kinds))

    def some_of(self, route: int, during: Floats, frame: Frame) -> Reports:
        """Enough of another route's pings to show which streets it runs."""
        start, stop = self.all_routes[route]["rows"]
        tables = (table for table in self._read(start, stop, during) if len(table))
        return self._reports(self._joined(list(islice(tables, 2))), frame)

    def _guests(self, pings: pa.Table, during: Floats) -> Iterator[tuple[int, pa.Table]]:
        on_duty = _on_duty(pings, len(self.names))
        low, high = np.quantile(points(pings), [0.001, 0.999], axis=0)
        low, high = low - 0.05 * (high - low), high + 0.05 * (high - low)
        for table in self._faulty("", during):
            nearby = np.all((points(table) >= low) & (points(table) <= high), axis=1)
            wanted = nearby | on_duty(_buses(table), seconds(table["time"]))
            yield NONE, table.filter(wanted & _has_fault(table, NO_ROUTE))
        starts = [route["rows"][0] for route in self.all_routes]
        for start, stop in ((0, self.span[0]), (self.span[1], self.all_routes[-1]["rows"][1])):
            for table, rows in self._matching(start, stop, during, on_duty):
                route = np.searchsorted(starts, rows, "right") - 1
                for number in np.unique(route).tolist():
                    yield number, table.filter(route == number)

    def _faulty(self, route: str, during: Floats) -> Iterator[pa.Table]:
        for table in read_faulty(self.path, route, during, self._extra):
            yield table.filter(self._chosen[_buses(table)])

    def _read(self, start: int, stop: int, during: Floats) -> Iterator[pa.Table]:
        for group, rows in self._groups(start, stop, during):
            table = self._file.read_row_group(group, self._columns, use_threads=False)[rows]
            wanted = within(during, seconds(table["time"])) | within(during, _polled(table))
            yield table.filter(wanted & self._chosen[_buses(table)])

    def _matching(
        self, start: int, stop: int, during: Floats, test: Callable[[Ints, Floats], Bools]
    ) -> Iterator[tuple[pa.Table, Ints]]:
        """Rows whose bus and time pass a test, with their numbers.

        Few do, so the other columns are read later.
        """
        for group, rows in self._groups(start, stop, during):
            keys = self._file.read_row_group(group, self._columns[:2], use_threads=False)[rows]
            time = seconds(keys["time"])
            at = np.flatnonzero(test(_buses(keys), time))
            if len(at := at[within(during, time[at])] + rows.start):
                table = self._file.read_row_group(group, self._columns, use_threads=False)
                yield table.take(at), self._edges[group] + at

    def _groups(
        self, start: int, stop: int, during: Floats | None = None
    ) -> Iterator[tuple[int, slice]]:
        """The row groups that hold some of a range of rows, and which of their rows those are."""
        first, after = self._edges[:-1], self._edges[1:]
        wanted = np.minimum(after, stop) > np.maximum(first, start)
        if during is not None:
            wanted &= np.any([touches(during, *times.T) for times in self._times], axis=0)
        for group in np.flatnonzero(wanted).tolist():
            yield group, slice(max(start - first[group], 0), min(stop, after[group]) - first[group])

    @cached_property
    def _times(self) -> list[Floats]:
        names = [name for name in ("time", "polled") if name in self._columns]
        return [group_times(self._file, name) for name in names]

    def _joined(self, tables: list[pa.Table]) -> pa.Table:
        tables = tables or [self._file.read_row_group(0, self._columns)[:0]]
        return pa.concat_tables(tables).unify_dictionaries().combine_chunks()

    def _reports(self, table: pa.Table, frame: Frame) -> Reports:
        return Reports(
            self.names,
            xy=frame.to_metres(points(table)),
            bus=_buses(table),
            time=seconds(table["time"]),
            row=np.arange(len(table)),
            marks=np.zeros(len(table), np.int16),
        )


def points(table: pa.Table) -> Floats:
    """The coordinates of a dataset's rows, shape (n, 2)."""
    return np.column_stack([table[2], table[3]])


def _buses(table: pa.Table) -> Ints:
    """Every row group numbers the vehicles alike."""
    chunks = [chunk.indices for chunk in table["vehicle"].chunks]
    return np.concatenate([np.empty(0, np.int32), *chunks])


def _polled(table: pa.Table) -> Floats:
    if "polled" not in table.column_names:
        return np.full(len(table), np.nan)
    return seconds(table["polled"])


def _has_fault(table: pa.Table, *faults: str) -> Bools:
    if "fault" not in table.column_names:
        return np.zeros(len(table), bool)
    return np.asarray(pc.is_in(table["fault"], pa.array(faults)))


def _on_duty(pings: pa.Table, vehicles: int) -> Callable[[Ints, Floats], Bools]:
    """A test of whether a bus, at a time, is within some hours of one of these pings of its own."""

    def shift(bus: Ints, time: Floats) -> Ints:
        return (bus.astype(np.int64) << 24) + (time // SHIFT).astype(np.int64)

    known = np.bincount(_buses(pings), minlength=vehicles) > 0
    shifts = shift(_buses(pings), seconds(pings["time"]))
    shifts = np.unique(shifts[np.r_[True, np.diff(shifts) != 0], None] + np.arange(-2, 3))

    def test(bus: Ints, time: Floats) -> Bools:
        passes = known[bus]
        passes[passes] = np.isin(shift(bus[passes], time[passes]), shifts)
        return passes

    return test
