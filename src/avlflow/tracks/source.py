"""The rows of a dataset that bear on one service, a part at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from avlflow.arrays import Bools, Floats, Ints
from avlflow.pings.frame import Frame
from avlflow.pings.inputs import natural_order
from avlflow.pings.rows import DAYS_OLD, FUTURE, NO_ROUTE
from avlflow.tables import metadata_of, seconds
from avlflow.tracks.intervals import ALWAYS, intervals, touches, union, within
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


class RowFile:
    """One stored file of a dataset."""

    def __init__(self, path: str | Path) -> None:
        self.file = pq.ParquetFile(path)
        self.about = metadata_of(self.file.schema_arrow, path)
        self.routes = {route["route"] or "": route["rows"] for route in self.about["routes"]}
        names = self.file.schema_arrow.names
        self.columns = [*names[1:5], *(n for n in (*LABELS, "polled", "fault") if n in names)]
        first = self.file.read_row_group(0, ["vehicle"], use_threads=False)
        self.vehicles = first["vehicle"].chunk(0).dictionary  # every row group numbers them alike
        self._numbers: Ints | None = None
        metadata = self.file.metadata
        sizes = [metadata.row_group(n).num_rows for n in range(metadata.num_row_groups)]
        self.edges = np.r_[0, np.cumsum(sizes)]

    def renumber(self, vehicles: pa.Array) -> None:
        """Give its vehicles their numbers among those of several files."""
        self._numbers, self.vehicles = np.asarray(pc.index_in(self.vehicles, vehicles)), vehicles

    def read(self, group: int, columns: list[str] | None = None) -> pa.Table:
        table = self.file.read_row_group(group, columns or self.columns, use_threads=False)
        if self._numbers is None:
            return table
        vehicle = pa.DictionaryArray.from_arrays(self._numbers[_buses(table)], self.vehicles)
        return table.set_column(0, "vehicle", vehicle)

    def groups(self, span: Sequence[int], during: Floats) -> Iterator[tuple[int, slice]]:
        """The row groups that hold some of a range of rows, and which of their rows those are."""
        (start, stop), first, after = span, self.edges[:-1], self.edges[1:]
        wanted = np.minimum(after, stop) > np.maximum(first, start)
        wanted &= np.any([touches(during, *times.T) for times in self._times], axis=0)
        for group in np.flatnonzero(wanted).tolist():
            yield group, slice(max(start - first[group], 0), min(stop, after[group]) - first[group])

    def faulty(self, route: str, during: Floats) -> Iterator[pa.Table]:
        """The faulty rows under a route, or under "" for none, in order of time."""
        for block in (block for block in self.about.get("faulty", []) if block["route"] == route):
            for group, rows in self.groups(block["rows"], during):
                table = self.read(group)[rows]
                yield table.filter(within(during, seconds(table["time"])))

    def others(
        self, routes: list[str], during: Floats, test: Callable[[Ints, Floats], Bools]
    ) -> Iterator[tuple[str, pa.Table]]:
        """Other routes' rows whose bus and time pass a test. Few do, so they are read later."""
        names, spans = list(self.routes), np.array(list(self.routes.values()))
        for span in union(spans[~np.isin(names, routes)]):
            for group, rows in self.groups(span, during):
                keys = self.read(group, self.columns[:2])[rows]
                time = seconds(keys["time"])
                at = np.flatnonzero(test(_buses(keys), time))
                if len(at := at[within(during, time[at])] + rows.start):
                    route = np.searchsorted(spans[:, 1], self.edges[group] + at, "right")
                    table = self.read(group)
                    yield from ((names[n], table.take(at[route == n])) for n in np.unique(route))

    @cached_property
    def _times(self) -> list[Floats]:
        return [group_times(self.file, name) for name in ("time", "polled") if name in self.columns]


class RowSource:
    """A dataset's files, open for some of its routes and, if any are named, some of its vehicles."""

    def __init__(
        self, paths: Sequence[str | Path], routes: list[str], vehicles: tuple[str, ...]
    ) -> None:
        self.files, self.routes = [RowFile(path) for path in paths], routes
        self.all_routes = list(dict.fromkeys(name for file in self.files for name in file.routes))
        self.geographic = "lon" in self.files[0].columns
        self.names = tuple(self.files[0].vehicles.to_pylist())
        if len(self.files) > 1:
            names = {name for file in self.files for name in file.vehicles.to_pylist()}
            self.names = tuple(sorted(names, key=lambda name: (natural_order(name), name)))
            for file in self.files:
                file.renumber(pa.array(self.names, pa.string()))
        self._chosen = np.isin(self.names, vehicles) if vehicles else np.ones(len(self.names), bool)

    def close(self) -> None:
        for file in self.files:
            file.file.close()

    def times(self) -> Iterator[Floats]:
        """Of all the service's pings, some at a time."""
        for file in self.files:
            for span in (span for route, span in file.routes.items() if route in self.routes):
                for group, rows in file.groups(span, ALWAYS):
                    table = file.read(group, file.columns[:2])[rows]
                    yield seconds(table["time"])[self._chosen[_buses(table)]]

    def feed_heard(self) -> Floats:
        """The stretches in which any bus on any route was reporting."""
        heard = intervals(span for file in self.files for span in file.about["heard"])
        return union(heard, max(file.about["silence"] for file in self.files))

    def pings(self, during: Floats) -> pa.Table:
        """The service's pings whose time, or whose poll's, is in one of some intervals."""
        each = [self._joined(list(self._read(file, self.routes, during))) for file in self.files]
        return self._joined([_not_among(table, each[:n]) for n, table in enumerate(each)])

    def heard(self, pings: pa.Table, during: Floats, frame: Frame) -> Heard:
        """Those pings, with every other row of that time that could be of the same buses."""
        parts = [(OURS, pings)]
        parts += [(OURS, rows) for name in self.routes for rows in self._faulty(name, during)]
        if "" not in self.routes:
            parts += self._guests(pings, during)
        table = self._joined([rows for _, rows in parts])
        route = np.repeat([number for number, _ in parts], [len(rows) for _, rows in parts])
        everything = self.reports(table, frame)
        placed = np.isfinite(everything.xy[:, 0])
        ours = route == OURS
        named = np.array([name != "" for name in self.names])[everything.bus]
        misdated = _has_fault(table, FUTURE, DAYS_OLD)
        kinds = (ours & placed & ~misdated, ours & ~placed & named, ours & placed & misdated, ~ours)
        return Heard(table, route, _polled(table), *(everything[kind].sorted() for kind in kinds))

    def some_of(self, route: int, during: Floats, frame: Frame) -> Reports:
        """Enough of another route's pings to show which streets it runs."""
        tables = (t for f in self.files for t in self._read(f, [self.all_routes[route]], during))
        return self.reports(self._joined(list(islice(filter(len, tables), 2))), frame)

    def reports(self, table: pa.Table, frame: Frame) -> Reports:
        """Some rows as they are, in their order."""
        return Reports(
            self.names,
            xy=frame.to_metres(points(table)),
            bus=_buses(table),
            time=seconds(table["time"]),
            row=np.arange(len(table)),
            marks=np.zeros(len(table), np.int16),
        )

    def _guests(self, pings: pa.Table, during: Floats) -> Iterator[tuple[int, pa.Table]]:
        on_duty = _on_duty(pings, len(self.names))
        low, high = np.quantile(points(pings), [0.001, 0.999], axis=0)
        low, high = low - 0.05 * (high - low), high + 0.05 * (high - low)
        for table in self._faulty("", during):
            nearby = np.all((points(table) >= low) & (points(table) <= high), axis=1)
            wanted = nearby | on_duty(_buses(table), seconds(table["time"]))
            yield NONE, table.filter(wanted & _has_fault(table, NO_ROUTE))
        for file in self.files:
            for route, table in file.others(self.routes, during, on_duty):
                yield self.all_routes.index(route) if route else NONE, table

    def _faulty(self, route: str, during: Floats) -> Iterator[pa.Table]:
        for table in (table for file in self.files for table in file.faulty(route, during)):
            yield table.filter(self._chosen[_buses(table)])

    def _read(self, file: RowFile, routes: list[str], during: Floats) -> Iterator[pa.Table]:
        for span in (span for route, span in file.routes.items() if route in routes):
            for group, rows in file.groups(span, during):
                table = file.read(group)[rows]
                wanted = within(during, seconds(table["time"])) | within(during, _polled(table))
                yield table.filter(wanted & self._chosen[_buses(table)])

    def _joined(self, tables: list[pa.Table]) -> pa.Table:
        tables = tables or [self.files[0].read(0)[:0]]
        table = pa.concat_tables(tables, promote_options="default")
        return table.unify_dictionaries().combine_chunks()


def _not_among(table: pa.Table, earlier: list[pa.Table]) -> pa.Table:
    """Files may overlap, and one may start with the last fixes of the one before."""

    def fixes(rows: pa.Table) -> np.ndarray:
        return _buses(rows) + 1j * seconds(rows["time"])

    for other in filter(len, earlier):
        again = np.isin(fixes(table), fixes(other))
        again[again] = np.isin(points(table)[again] @ [1, 1j], points(other) @ [1, 1j])
        table = table.filter(~again)
    return table


def points(table: pa.Table) -> Floats:
    """The coordinates of a dataset's rows, shape (n, 2)."""
    return np.column_stack([table[2], table[3]])


def _buses(table: pa.Table) -> Ints:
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
