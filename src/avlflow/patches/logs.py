"""The observed departure log and crossing times, and their files."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats, Ints
from avlflow.headways.waits import Headways
from avlflow.tables import read_metadata, read_table, seconds, timestamps, write_table


def _not_given() -> Any:
    return np.empty(0)


@dataclass(frozen=True)
class Departures:
    """Sorted by time. Patches count from 1. A log that lost no bus needs only the first five."""

    vehicle: np.ndarray
    time: Floats
    patch: Ints
    session: Ints  # changes with the day, and after an outage of the feed
    # Also changes where a bus may have left this patch unseen; a headway lies within one.
    spell: Ints
    # Seconds since the last departure seen from this patch; NaN if buses cannot be counted over it.
    gap: Floats = field(default_factory=_not_given)
    unseen: Ints = field(default_factory=_not_given)  # buses that left in that gap, at best guess
    fewest_unseen: Ints = field(default_factory=_not_given)  # if all buses in doubt were withdrawn
    most_unseen: Ints = field(default_factory=_not_given)  # if they were all running

    def __post_init__(self) -> None:
        blanks = {"gap": np.nan, "unseen": 0, "fewest_unseen": 0, "most_unseen": 0}
        for name, blank in blanks.items():
            if len(getattr(self, name)) == 0:
                object.__setattr__(self, name, np.full(len(self.time), blank))

    @property
    def bus(self) -> Ints:
        return np.searchsorted(np.unique(self.vehicle), self.vehicle)

    @property
    def longest_session(self) -> float:
        sessions = np.unique(self.session)
        return max(float(np.ptp(self.time[self.session == session])) for session in sessions)

    def __getitem__(self, which: np.ndarray | slice) -> "Departures":
        return Departures(*(column[which] for column in vars(self).values()))

    def headways(self, patch: int) -> Floats:
        here = self.patch == patch
        return np.diff(self.time[here])[np.diff(self.spell[here]) == 0]

    def gaps(self) -> Headways:
        """Every patch's headways."""
        return Headways.between(self.patch - 1, self.time, self.spell)

    def mean_headway(self) -> float:
        """Over all patches; NaN if there is no headway.

        Blind times fall in long headways more often than in short ones, so those that are left
        are too short on average. Gaps in which the unseen buses can be counted therefore count.
        """
        seen = np.concatenate([[], *(self.headways(patch) for patch in np.unique(self.patch))])
        bridged = self._begins(self.spell) & np.isfinite(self.gap)
        count = len(seen) + np.sum(1 + self.unseen[bridged])
        return float((seen.sum() + self.gap[bridged].sum()) / count) if len(seen) else np.nan

    def buses_at_once(self, cycle: float) -> int:
        """How many buses a lap's time usually shows, with those that the feed had lost."""
        bus = self.bus
        laps = np.r_[0, np.cumsum(self.unseen)] / len(np.unique(self.patch))
        starts = np.linspace(0, len(bus) - 1, 200).astype(int)
        ends = np.searchsorted(self.time, self.time[starts] + cycle)
        seen = [len(np.unique(bus[start:end])) for start, end in zip(starts, ends, strict=True)]
        return int(np.quantile(seen + np.floor(laps[ends] - laps[starts] + 0.2), 0.9))

    def with_unseen(self) -> "Departures":
        """The log on which to count buses an hour: a stand-in is added for each unseen departure.

        Stand-ins are spread evenly over their gap, each in a spell of its own, so they give no
        headway. They bear the name of the bus behind.
        """
        extra = self.unseen * np.isfinite(self.gap)
        if not extra.any():
            return self
        row = np.repeat(np.arange(len(extra)), extra + 1)
        early = np.cumsum(extra + 1)[row] - 1 - np.arange(len(row))
        time = self.time[row] - early * np.nan_to_num(self.gap / (extra + 1))[row]
        spell = np.where(early > 0, -1 - np.arange(len(row)), self.spell[row])
        log = Departures(self.vehicle[row], time, self.patch[row], self.session[row], spell)
        return log[np.argsort(time, kind="stable")]

    def readings(self) -> tuple["Departures", ...]:
        """The log if all buses in doubt were running, and if all withdrawn; none if no doubt."""
        if np.array_equal(self.fewest_unseen, self.most_unseen):
            return ()
        return self._reading(self.most_unseen), self._reading(self.fewest_unseen)

    def _reading(self, unseen: Ints) -> "Departures":
        mended = (self.unseen > 0) & (unseen == 0) & ~self._begins(self.session)
        mended &= np.isfinite(self.gap)
        begins = self._begins(self.spell) & ~mended | (unseen > 0)
        spell = np.zeros(len(begins), int)
        for patch in np.unique(self.patch):
            spell[self.patch == patch] = np.cumsum(begins[self.patch == patch])
        return replace(self, spell=spell, unseen=unseen, fewest_unseen=unseen, most_unseen=unseen)

    def _begins(self, labels: Ints) -> Bools:
        """Which departures are their patch's first under a label."""
        order = np.argsort(self.patch, kind="stable")
        begins = np.ones(len(order), bool)
        begins[order[1:]] = (np.diff(self.patch[order]) != 0) | (np.diff(labels[order]) != 0)
        return begins


@dataclass(frozen=True)
class Crossings:
    """One for each entry into a patch within the window."""

    vehicle: np.ndarray
    patch: Ints
    start: Floats
    seconds: Floats  # NaN if the exit was not seen
    reason: np.ndarray  # why it is left out of the fits; empty if it is not
    # For each patch, the time spent in it by all buses over their number, whole crossings or not.
    usual: Floats

    def __getitem__(self, which: np.ndarray) -> "Crossings":
        columns = (self.vehicle, self.patch, self.start, self.seconds, self.reason)
        vehicle, patch, start, seconds, reason = (column[which] for column in columns)
        return Crossings(vehicle, patch, start, seconds, reason, self.usual)

    def sound(self, patch: int) -> Floats:
        """The seconds of a patch's crossings that are used in the fits."""
        return self.seconds[(self.patch == patch) & (self.reason == "")]


def join_departures(parts: list[Departures]) -> Departures:
    """Logs that follow one another, as one. No spell or session runs from one into the next."""
    columns = {name: [getattr(part, name) for part in parts] for name in vars(parts[0])}
    for name in ("session", "spell"):
        firsts = np.cumsum([0, *(labels.max(initial=-1) + 1 for labels in columns[name][:-1])])
        labelled = zip(columns[name], firsts, strict=True)
        columns[name] = [labels + first for labels, first in labelled]
    return Departures(**{name: np.concatenate(column) for name, column in columns.items()})


def join_crossings(parts: list[Crossings]) -> Crossings:
    """The crossings of several parts of a record, as one."""
    names = [column.name for column in fields(Crossings)[:-1]]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    weights = [len(part.patch) + 1 for part in parts]
    usual = np.average([part.usual for part in parts], axis=0, weights=weights)
    return Crossings(**columns, usual=usual)


def write_departures(path: str | Path, log: Departures, **metadata: Any) -> None:
    write_table(path, departures_table(log), **metadata)


def departures_table(log: Departures) -> pa.Table:
    columns = vars(log) | {
        "vehicle": pa.array(log.vehicle, pa.string()),
        "time": timestamps(log.time),
        "gap": pa.array(log.gap, mask=np.isnan(log.gap)),
    }
    return pa.table(columns)


def read_departures(path: str | Path) -> Departures:
    table = read_table(path)
    numbers = {column.name for column in fields(Departures)[2:]} & set(table.column_names)
    columns = {name: np.asarray(table[name]) for name in numbers}
    return Departures(_text(table["vehicle"]), seconds(table["time"]), **columns)


def write_crossings(path: str | Path, crossings: Crossings) -> None:
    write_table(path, crossings_table(crossings), usual=crossings.usual.tolist())


def crossings_table(crossings: Crossings) -> pa.Table:
    columns = {
        "vehicle": pa.array(crossings.vehicle, pa.string()),
        "patch": crossings.patch,
        "start": timestamps(crossings.start),
        "seconds": pa.array(crossings.seconds, mask=np.isnan(crossings.seconds)),
        "reason": pa.array(crossings.reason, pa.string(), mask=crossings.reason == ""),
    }
    return pa.table(columns)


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
    encoded = column.combine_chunks().dictionary_encode()
    return np.array(encoded.dictionary.to_pylist(), dtype=str)[np.asarray(encoded.indices)]
