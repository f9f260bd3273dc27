"""One service's pings in metres: what every later stage starts from."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats, Ints
from avlflow.daybooks import Page
from avlflow.pings.frame import Frame
from avlflow.tables import read_metadata, seconds, timestamps
from avlflow.tracks.absences import Absence, Belief
from avlflow.tracks.incidents import Fault, Incident, as_rows, from_rows
from avlflow.tracks.intervals import intervals, touches
from avlflow.tracks.motion import BRISK, Motion
from avlflow.tracks.parts import part_times, read_during, sample_times


@dataclass(frozen=True)
class Track(Motion):
    """Pings sorted by bus and time, at most one for a bus and a moment.

    Pings from just before and after the window are included, so that a crossing can be followed
    to its end.
    """

    vehicles: tuple[str, ...]
    bus: Ints  # index into `vehicles`
    time: Floats  # seconds since 1970, UTC
    xy: Floats  # metres east and north in `frame`, shape (pings, 2)
    windows: Floats  # start and end time of each day's window, shape (windows, 2), ascending
    frame: Frame
    timezone: str | None = None
    synthetic: bool = False
    trips: tuple[str, ...] = ()
    trip: Ints | None = None  # index into `trips`, -1 for none; None if the feed names no trips
    stop_names: tuple[str, ...] = ()
    stop_name: Ints | None = None  # likewise
    instances: tuple[str, ...] = ()  # what a bus says of its trip besides the id: see `Instance`
    instance: Ints | None = None  # likewise
    # When the whole feed was silent or frozen, before and after the record too; shape (n, 2).
    down: Floats = field(default_factory=lambda: intervals([]))
    # The faults that were found, and repaired if they could be.
    incidents: tuple[Incident, ...] = ()
    absences: tuple[Absence, ...] = ()
    brisk: float = BRISK[0]  # m/s; the highest speed of its buses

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

    def believed(self) -> Bools:
        """The pings that say where their bus was."""
        return ~self.strays() & ~self.stale_repeats(self.brisk)


def track_table(track: Track) -> pa.Table:
    """The rows of a track's file."""
    columns = {"vehicle": track.names(track.bus), "time": timestamps(track.time)}
    columns |= {"x": track.xy[:, 0], "y": track.xy[:, 1]}
    labels = {"trip": (track.trips, track.trip), "stop_name": (track.stop_names, track.stop_name)}
    labels["instance"] = (track.instances, track.instance)
    for column, (words, index) in labels.items():
        if index is not None:
            columns[column] = pa.array(words, pa.string()).take(pa.array(index, mask=index < 0))
    return pa.table(columns)


def track_metadata(track: Track) -> dict[str, Any]:
    """What a track's file holds besides its rows."""
    return {
        "windows": track.windows.tolist(),
        "frame": asdict(track.frame),
        "timezone": track.timezone,
        "synthetic": track.synthetic,
        "down": track.down.tolist(),
        "incidents": as_rows(track.incidents),
        "absences": [[a.belief, a.fault, a.vehicle, a.start, a.end] for a in track.absences],
        "brisk": track.brisk,
    }


def read_track(path: str | Path, during: Floats | None = None) -> Track:
    """A stored track, or only its pings and incidents `during` some intervals, shape (n, 2).

    `windows` and `down` are always those of the whole record.
    """
    about = read_metadata(path)
    for name in ("incidents", "absences"):  # a track that is made by the day keeps them by the day
        about.setdefault(name, [row for day in about.get("days", []) for row in day.get(name, [])])
    return _track_of(read_during(path, during), about, during)


def day_track(page: Page) -> Track:
    """One day of a track that was made by the day, with its own `windows` and `down`."""
    return _track_of(page.table(), page.edition.about | page.about, None)


def _track_of(table: pa.Table, about: dict[str, Any], during: Floats | None) -> Track:
    vehicles, bus = _numbered(table["vehicle"])
    labels: dict[str, Any] = {}
    for name in {"trip", "instance", "stop_name"} & set(table.column_names):
        labels[f"{name}s"], labels[name] = _numbered(table[name])

    def wanted(rows: list[list[Any]]) -> list[list[Any]]:
        if during is None:
            return rows
        met = touches(during, *intervals(row[-2:] for row in rows).T)
        return [rows[index] for index in np.flatnonzero(met)]

    return Track(
        vehicles=vehicles,
        bus=bus,
        time=seconds(table["time"]),
        xy=np.column_stack([table["x"], table["y"]]),
        windows=intervals(about["windows"]),
        frame=Frame(**about["frame"]),
        timezone=about["timezone"],
        synthetic=about["synthetic"],
        down=intervals(about.get("down", [])),
        incidents=from_rows(wanted(about.get("incidents", []))),
        absences=tuple(
            Absence(Fault(fault), vehicle, start, end, Belief(belief))
            for belief, fault, vehicle, start, end in wanted(about.get("absences", []))
        ),
        brisk=about.get("brisk", BRISK[0]),
        **labels,
    )


def read_sample(path: str | Path) -> Track:
    """A whole track if it is small, else whole days of it that together are."""
    return read_track(path, sample_times(path))


def track_parts(path: str | Path) -> Iterator[Track]:
    """A track in order of time, a run of whole days at once, so that any length fits in memory."""
    return (read_track(path, during) for during in part_times(path))


def _numbered(column: pa.ChunkedArray) -> tuple[tuple[str, ...], Ints]:
    encoded = column.combine_chunks().dictionary_encode()
    return tuple(encoded.dictionary.to_pylist()), np.asarray(encoded.indices.fill_null(-1))
