"""The observed departure log and crossing times, and their files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats, Ints
from avlflow.tables import read_metadata, read_table, seconds, timestamps, write_table


@dataclass(frozen=True)
class Departures:
    """Sorted by time. Patches count from 1."""

    vehicle: np.ndarray
    time: Floats
    patch: Ints
    session: Ints  # changes with the day, and after an outage of the feed
    spell: Ints  # also changes where a bus may have left this patch unseen; a headway lies within one

    @property
    def bus(self) -> Ints:
        return np.unique(self.vehicle, return_inverse=True)[1]

    @property
    def longest_session(self) -> float:
        return max(float(np.ptp(self.time[self.session == session])) for session in np.unique(self.session))

    def __getitem__(self, which: np.ndarray | slice) -> "Departures":
        return Departures(*(column[which] for column in vars(self).values()))

    def headways(self, patch: int) -> Floats:
        here = self.patch == patch
        return np.diff(self.time[here])[np.diff(self.spell[here]) == 0]


@dataclass(frozen=True)
class Crossings:
    """One for each entry into a patch within the window."""

    vehicle: np.ndarray
    patch: Ints
    start: Floats
    seconds: Floats  # NaN if the exit was not seen
    reason: np.ndarray  # why it is left out of the fits; empty if it is not
    usual: Floats  # for each patch, the time spent in it by all buses over their number, whole crossings or not

    def __getitem__(self, which: np.ndarray) -> "Crossings":
        columns = (self.vehicle, self.patch, self.start, self.seconds, self.reason)
        vehicle, patch, start, seconds, reason = (column[which] for column in columns)
        return Crossings(vehicle, patch, start, seconds, reason, self.usual)

    def sound(self, patch: int) -> Floats:
        return self.seconds[(self.patch == patch) & (self.reason == "")]


def write_departures(path: str | Path, log: Departures) -> None:
    columns = vars(log) | {"vehicle": pa.array(log.vehicle, pa.string()), "time": timestamps(log.time)}
    write_table(path, columns)


def read_departures(path: str | Path) -> Departures:
    table = read_table(path)
    labels = (np.asarray(table[name]) for name in ("patch", "session", "spell"))
    return Departures(_text(table["vehicle"]), seconds(table["time"]), *labels)


def write_crossings(path: str | Path, crossings: Crossings) -> None:
    columns = {
        "vehicle": pa.array(crossings.vehicle, pa.string()),
        "patch": crossings.patch,
        "start": timestamps(crossings.start),
        "seconds": pa.array(crossings.seconds, mask=np.isnan(crossings.seconds)),
        "reason": pa.array(crossings.reason, pa.string(), mask=crossings.reason == ""),
    }
    write_table(path, columns, usual=crossings.usual.tolist())


def read_crossings(path: str | Path) -> Crossings:
    table = read_table(path)
    return Crossings(
        _text(table["vehicle"]),
        np.asarray(table["patch"]),
        seconds(table["start"]),
        np.asarray(table["seconds"]),
        _text(table["reason"].fill_null("")),
        np.array(read_metadata(path)["usual"]),
    )


def _text(column: pa.ChunkedArray) -> np.ndarray:
    return np.array(column.to_pylist(), dtype=str)
