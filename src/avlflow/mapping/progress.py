"""Each ping's place on the route, or why it has none."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from avlflow.arrays import Floats, Ints
from avlflow.mapping.line import Line
from avlflow.tables import read_metadata, timestamps
from avlflow.tracks.parts import full_parts, read_during
from avlflow.tracks.track import Track, read_track


class Placement(IntEnum):
    """Whether a ping has a place on the route, and if not, why."""

    ON_ROUTE = 0
    OFF_ROUTE = 1
    STRAY_FIX = 2
    STALE_REPEAT = 3
    BEYOND_THE_ENDS = 4  # of data for one direction


REASONS = [status.name.lower().replace("_", " ") for status in Placement]


@dataclass(frozen=True)
class Progress:
    """Row for row with the track."""

    metres: Floats  # along the route; NaN where unknown
    distance: Floats  # from the route
    status: Ints


def progress_table(progress: Progress, track: Track, line: Line) -> pa.Table:
    """The rows of `progress.parquet`."""
    on = progress.status == Placement.ON_ROUTE
    completion = np.minimum(progress.metres / line.length, np.nextafter(1, 0))
    columns = {
        "vehicle": track.names(track.bus),
        "time": timestamps(track.time),
        "completion": pa.array(completion, mask=~on),
        "reason": pa.array(REASONS).take(pa.array(progress.status, mask=on)),
        "in_window": track.in_window,
        "metres": pa.array(progress.metres, mask=np.isnan(progress.metres)),
        "metres_off": pa.array(progress.distance, mask=np.isnan(progress.distance)),
    }
    return pa.table(columns)


def read_progress(path: str | Path, during: Floats | None = None) -> Progress:
    """Row for row with `read_track` for the same times."""
    return progress_of(read_during(path, during, ["metres", "metres_off", "reason"]))


def progress_of(table: pa.Table) -> Progress:
    """The inverse of `progress_table`."""
    status = pc.index_in(table["reason"], pa.array(REASONS)).fill_null(Placement.ON_ROUTE.value)
    metres, distance = np.asarray(table["metres"]), np.asarray(table["metres_off"])
    return Progress(metres, distance, np.asarray(status))


def read_placings(path: str | Path) -> Counter[str]:
    """Pings in the window by why they were not placed, "" if they were. Read a batch at a time."""
    if days := read_metadata(path).get("days"):  # each was counted as it was made
        totals = np.sum([day["placed"] for day in days], axis=0).tolist()
        return Counter(dict(zip(["", *REASONS[1:]], totals, strict=True)))
    counts: Counter[str] = Counter()
    with pq.ParquetFile(path, read_dictionary=["reason"]) as file:
        for batch in file.iter_batches(1 << 20, columns=["reason", "in_window"], use_threads=False):
            for found in pc.value_counts(batch["reason"].filter(batch["in_window"])).to_pylist():
                counts[found["values"] or ""] += found["counts"]
    return counts


def read_placed(
    track_path: str | Path, progress_path: str | Path, during: Floats | None = None
) -> tuple[Track, Progress]:
    """A track and its progress, or only their pings `during` some intervals, shape (n, 2)."""
    return read_track(track_path, during), read_progress(progress_path, during)


def placed_parts(
    track_path: str | Path, progress_path: str | Path
) -> Iterator[tuple[Track, Progress]]:
    """A track and its progress in order of time, a run of whole days at once."""
    return (read_placed(track_path, progress_path, during) for during in full_parts(track_path))
