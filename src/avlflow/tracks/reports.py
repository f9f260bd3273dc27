"""A service's rows while it is being worked out which bus sent each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.tracks.incidents import Fault, Incident
from avlflow.tracks.motion import BRISK, LOST, STANDING, Motion

SAME_INCIDENT = 1800.0  # seconds; a fault that shows again within this has gone on

_BITS = {fault: 1 << place for place, fault in enumerate(Fault)}
_COLUMNS = ("bus", "time", "xy", "row", "marks")


@dataclass(frozen=True)
class Reports(Motion):
    """Sorted by bus and time, unless they have just been changed."""

    names: tuple[str, ...]
    bus: Ints  # index into `names`
    time: Floats
    xy: Floats  # metres
    row: Ints  # where in the table that was read
    marks: Ints  # a bit for each fault

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: Bools | Ints | slice) -> "Reports":
        if isinstance(which, np.ndarray) and which.dtype == bool and which.all():
            return self
        return Reports(self.names, *(getattr(self, column)[which] for column in _COLUMNS))

    def __add__(self, other: "Reports") -> "Reports":
        """Both, sorted. The other's names must be the first of these."""
        if len(other) == 0:
            return self
        columns = (np.concatenate([getattr(self, name), getattr(other, name)]) for name in _COLUMNS)
        return Reports(self.names, *columns).sorted()

    def sorted(self) -> "Reports":
        """Rows of one bus and moment keep their order."""
        turn = np.diff(self.bus)
        if np.all((turn > 0) | (turn == 0) & (np.diff(self.time) >= 0)):
            return self
        return self[np.lexsort((self.time, self.bus))]

    @cached_property
    def moves(self) -> Ints:
        """The steps in which a bus was followed from one place to another."""
        followed = self.same_bus & (self.seconds <= LOST) & ~self.impossible
        return np.flatnonzero(followed & (self.metres > STANDING))

    @cached_property
    def polling(self) -> float:
        """The usual seconds between two pings of a bus."""
        steps = self.seconds[self.same_bus & (self.seconds > 0) & ~self.impossible]
        return min(float(np.median(steps)), LOST) if len(steps) else 30.0

    def brisk(self) -> float:
        """The highest speed of these buses, odd fixes aside."""
        speeds = self.metres[self.moves] / np.maximum(self.seconds[self.moves], 1)
        return float(np.clip(np.quantile(speeds, 0.98) if len(speeds) else 0, *BRISK))

    def of(self, bus: int) -> slice:
        """One bus's rows."""
        return slice(*self.bus.searchsorted(np.array([bus, bus + 1], self.bus.dtype)).tolist())

    def spells(self, pause: float) -> list[slice]:
        """The runs of one bus's rows that have no pause of over so many seconds."""
        return runs(np.r_[0, np.cumsum(~self.same_bus | (self.seconds > pause))][: len(self)])

    def place_at(self, rows: slice, time: Floats) -> tuple[Floats, Floats, Floats]:
        """Where the bus of these rows was at each time, and the seconds since and until a ping."""
        known = np.r_[-np.inf, self.time[rows], np.inf]
        place = [np.interp(time, known[1:-1], self.xy[rows, axis]) for axis in (0, 1)]
        following = np.searchsorted(known, time)
        return np.stack(place, axis=-1), time - known[following - 1], known[following] - time

    def marked(self, fault: Fault, which: Bools | bool = True) -> "Reports":
        """With a fault noted on some rows."""
        if not np.any(which):
            return self
        return replace(self, marks=self.marks | np.int16(_BITS[fault]) * which)

    def has(self, fault: Fault) -> Bools:
        """The rows on which a fault is noted."""
        return self.marks & _BITS[fault] > 0

    def incidents(self) -> Iterator[Incident]:
        """One for each run of a bus's rows that bear a fault."""
        faulty = self[self.marks > 0]
        for fault in Fault:
            rows = faulty[faulty.has(fault)]
            for spell in rows.spells(SAME_INCIDENT):
                start, end = rows.time[spell][[0, -1]].tolist()
                yield Incident(fault, rows.names[rows.bus[spell.start]], start, end)


class Namer:
    """Numbers for the buses that bear an id, so that no two have the same one at once."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.numbers = {name: number for number, name in enumerate(names)}
        self._free_from: dict[str, float] = {}

    def number(self, feed_id: str, start: float, end: float) -> int:
        """Ask in order of start. A second bus under the id 7 becomes `7~2`."""
        name, count = feed_id, 1
        while self._free_from.get(name, -np.inf) >= start:
            count += 1
            name = f"{feed_id}~{count}"
        self._free_from[name] = end
        return self.numbers.setdefault(name, len(self.numbers))
