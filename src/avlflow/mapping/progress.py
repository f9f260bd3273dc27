"""Each ping's place on the route, or why it has none."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats, Ints
from avlflow.mapping.line import Line
from avlflow.tables import read_table, timestamps, write_table
from avlflow.tracks.track import Track


class Status(IntEnum):
    ON_ROUTE = 0
    OFF_ROUTE = 1
    STRAY_FIX = 2
    STALE_REPEAT = 3
    BEYOND_THE_ENDS = 4  # of data for one direction


REASONS = [status.name.lower().replace("_", " ") for status in Status]


@dataclass(frozen=True)
class Progress:
    """Row for row with the track."""

    metres: Floats  # along the route; NaN where unknown
    distance: Floats  # from the route
    status: Ints


def write_progress(path: str | Path, progress: Progress, track: Track, line: Line) -> None:
    on = progress.status == Status.ON_ROUTE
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
    write_table(path, columns)


def read_progress(path: str | Path) -> Progress:
    table = read_table(path, ["metres", "metres_off", "reason"])
    reason = table["reason"].combine_chunks().fill_null(REASONS[0]).dictionary_encode()
    status = np.array([REASONS.index(name) for name in reason.dictionary.to_pylist()])[np.asarray(reason.indices)]
    return Progress(np.asarray(table["metres"]), np.asarray(table["metres_off"]), status)
