"""Long records, stored and read a part at a time.

A part is a run of whole days. Files that have a row for each ping hold one part after another,
each sorted by bus and time.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.arrays import Floats
from avlflow.pings.times import DAY
from avlflow.tables import read_metadata, seconds
from avlflow.tracks.intervals import ALWAYS, EVER, intervals, touches, within
from avlflow.tracks.windows import SERVICE_BREAK

PART = 1_000_000  # pings, roughly
SAMPLE = 500_000  # pings; more do not change a route or its patches


def divide(starts: Floats, sizes: Floats) -> Floats:
    """The times of each part, from the starts of equal short periods and the pings in each.

    Parts meet at the quietest time within a day, which is the night if there is one.
    """
    before = np.cumsum(sizes) - sizes
    count = int(np.ceil(sizes.sum() / PART))
    pause = np.r_[np.inf, np.diff(starts)]
    quiet = np.where(pause > pause.min(), np.minimum(pause, SERVICE_BREAK), -sizes)
    cuts = set[float]()
    for due in np.arange(1, count) * sizes.sum() / count:
        near = np.flatnonzero(np.abs(starts[1:] - np.interp(due, before, starts)) <= DAY) + 1
        best = near[np.lexsort((np.abs(before[near] - due), -quiet[near]))[:1]]
        cuts.update(starts[best] - 0.0005)
    edges = [-EVER, *sorted(cuts), EVER]  # between two milliseconds, so that no ping is on one
    return np.column_stack([edges[:-1], edges[1:]])


class Spool:
    """Tables that wait to be written, since a file's metadata comes first and is known last.

    All but the latest wait in a nameless file, which goes when it is closed.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._sizes: list[int] = []
        self._latest: pa.Table | None = None

    def add(self, table: pa.Table) -> None:
        if self._latest is not None:
            start = self._file.tell()
            options = pa.ipc.IpcWriteOptions(compression="lz4")
            with pa.ipc.new_stream(self._file, self._latest.schema, options=options) as stream:
                stream.write_table(self._latest)
            self._sizes.append(self._file.tell() - start)
        self._latest = table

    def __iter__(self) -> Iterator[pa.Table]:
        self._file.seek(0)
        for size in self._sizes:
            yield pa.ipc.open_stream(self._file.read(size)).read_all()
        if self._latest is not None:
            yield self._latest

    def close(self) -> None:
        self._file.close()


def part_times(track_path: str | Path) -> list[Floats]:
    """For each part of a stored track, its times as one interval."""
    return [intervals([span]) for span in read_metadata(track_path).get("part_times", ALWAYS)]


def full_parts(track_path: str | Path) -> list[Floats]:
    """The same, but where each day is a part, they are joined until they have the usual size."""
    parts, rows = np.vstack(part_times(track_path)), pq.read_metadata(track_path).num_rows
    return np.array_split(parts, min(rows // PART + 1, len(parts)))


def sample_times(track_path: str | Path) -> Floats | None:
    """Days, spread over a stored track, that hold about `SAMPLE` pings; None for all of it."""
    share = SAMPLE / max(pq.read_metadata(track_path).num_rows, 1)
    if share >= 1:
        return None
    days = intervals(
        (start, min(start + DAY, last))
        for first, last in read_metadata(track_path)["windows"]
        for start in np.arange(first, last, DAY)
    )
    # Drawn, since a fixed stride may land on Sundays alone.
    order = np.random.default_rng(0).permutation(len(days))
    length = np.cumsum(np.diff(days)[order])
    return days[np.sort(order[: np.searchsorted(length, share * length[-1]) + 1])]


def group_times(file: pq.ParquetFile, column: str = "time") -> Floats:
    """The first and last time in each row group."""
    place = file.schema_arrow.get_field_index(column)
    metadata = file.metadata
    found = (metadata.row_group(n).column(place).statistics for n in range(metadata.num_row_groups))
    return intervals(
        (s.min_raw / 1000, s.max_raw / 1000) if s and s.has_min_max else ALWAYS[0] for s in found
    )


def read_during(
    path: str | Path, during: Floats | None, columns: list[str] | None = None
) -> pa.Table:
    """The rows within some ascending intervals, or all of them, sorted by bus and time."""
    read_metadata(path)  # refuses a newer format
    during = ALWAYS if during is None else during
    with pq.ParquetFile(path) as file:
        groups = np.flatnonzero(touches(during, *group_times(file).T)).tolist()
        names = columns and ["time", *["vehicle"] * (len(groups) > 1), *columns]
        tables = []
        for group in groups:
            table = file.read_row_group(group, names, use_threads=False)
            wanted = within(during, seconds(table["time"]))
            tables.append(table if wanted.all() else table.filter(wanted))
        table = pa.concat_tables(tables or [file.schema_arrow.empty_table()])
    if len(groups) <= 1:
        return table
    bus = np.asarray(table["vehicle"].combine_chunks().dictionary_encode().indices)
    return table.take(np.argsort(bus, kind="stable"))
