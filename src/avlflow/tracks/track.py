"""One service's pings in metres: what every later stage starts from."""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats, Ints
from avlflow.pings.frame import Frame
from avlflow.tables import read_metadata, read_table, seconds, timestamps, write_table


@dataclass(frozen=True)
class Track:
    """Pings sorted by bus and time, at most one for a bus and a moment.

    Pings from just before and after the window are included, so that a crossing can be followed to its end.
    """

    vehicles: tuple[str, ...]
    bus: Ints  # index into `vehicles`
    time: Floats  # seconds since 1970, UTC
    xy: Floats  # metres east and north in `frame`, shape (pings, 2)
    windows: Floats  # start and end time of each day's window, shape (windows, 2), ascending
    frame: Frame
    timezone: str | None = None
    synthetic: bool = False

    def window_of(self, time: Floats) -> Ints:
        """Which window holds each time, or -1."""
        index = np.searchsorted(self.windows[:, 0], time, "right") - 1
        return np.where((index >= 0) & (time <= self.windows[index, 1]), index, -1)

    @property
    def in_window(self) -> Bools:
        return self.window_of(self.time) >= 0

    def names(self, bus: Ints) -> pa.Array:
        """Bus numbers as a column of vehicle names."""
        return pa.array(self.vehicles, pa.string()).take(bus)


def write_track(path: str | Path, track: Track) -> None:
    write_table(
        path,
        {"vehicle": track.names(track.bus), "time": timestamps(track.time), "x": track.xy[:, 0], "y": track.xy[:, 1]},
        windows=track.windows.tolist(),
        frame=asdict(track.frame),
        timezone=track.timezone,
        synthetic=track.synthetic,
    )


def read_track(path: str | Path) -> Track:
    table, about = read_table(path), read_metadata(path)
    vehicle = table["vehicle"].combine_chunks().dictionary_encode()
    return Track(
        vehicles=tuple(vehicle.dictionary.to_pylist()),
        bus=np.asarray(vehicle.indices),
        time=seconds(table["time"]),
        xy=np.column_stack([table["x"], table["y"]]),
        windows=np.array(about["windows"], dtype=float).reshape(-1, 2),
        frame=Frame(**about["frame"]),
        timezone=about["timezone"],
        synthetic=about["synthetic"],
    )
