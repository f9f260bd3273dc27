"""What a query can ask about a service's state, and the answers at moments of a departure log."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.simulation.log import HOUR, Log

# Each kind's indices: i is a bus and j a patch.
KINDS = {"time": "", "steps": "", "y": "j", "c": "j", "H": "j", "z": "ij", "patch": "i", "at": "ij"}
CLOCKS = ("time", "y", "z")  # these grow with time; the others change only at events
COUNTERS = ("steps", "c", "H")


class EventKey(NamedTuple):
    """The departures of one bus or all, from one patch or all, possibly an hour late.

    Buses and patches count from 0.
    """

    bus: int | None
    patch: int | None
    delay: float = 0.0


@dataclass(frozen=True)
class Observable:
    """What `s.rval` reads: one of `KINDS`, with its bus and patch counted from 0."""

    kind: str
    bus: int | None = None
    patch: int | None = None

    @property
    def streams(self) -> tuple[EventKey, ...]:
        """The events at which it jumps."""
        if self.kind == "time":
            return ()
        departures = EventKey(self.bus, None if self.kind == "at" else self.patch)
        return (departures, EventKey(None, self.patch, HOUR)) if self.kind == "H" else (departures,)


class Events:
    """One stream of a log."""

    def __init__(self, log: Log, stream: EventKey) -> None:
        self._stream = stream
        self._exits = log.exits if stream.patch is None else [log.exits[stream.patch]]
        self._order: slice | Ints = slice(None)
        if stream.patch is None:
            times = [exits.time for exits in self._exits]
            self._order = np.argsort(self._gather(times), kind="stable")
        time = self._gather([exits.time for exits in self._exits])
        self.time: Floats = time + stream.delay if stream.delay else time
        self.forgotten = sum(exits.forgotten for exits in self._exits)

    def _gather(self, columns: list[np.ndarray]) -> np.ndarray:
        if self._stream.bus is not None:
            paired = zip(columns, self._exits, strict=True)
            columns = [column[exits.bus == self._stream.bus] for column, exits in paired]
        return (columns[0] if len(columns) == 1 else np.concatenate(columns))[self._order]

    @cached_property
    def previous(self) -> Floats:
        """By rank, the time of the latest event. Simulated clocks start at 0."""
        return np.concatenate([[0.0], self.time])

    @cached_property
    def patch(self) -> Ints:
        return self._gather([np.full(len(exits.time), n) for n, exits in enumerate(self._exits)])

    def since(self, record: str) -> Floats:
        """By rank, since when the record has been whole at the next event.

        It is inf before the first event and after the last.
        """
        since = np.append(self._gather([getattr(exits, record) for exits in self._exits]), np.inf)
        since[0] = np.inf
        return since


class Streams(dict[EventKey, Events]):
    """The streams of a log, each worked out when first wanted."""

    def __init__(self, log: Log) -> None:
        super().__init__()
        self.log = log

    def __missing__(self, stream: EventKey) -> Events:
        self[stream] = Events(self.log, stream)
        return self[stream]


class Moments:
    """The state at some times.

    A moment's rank in a stream is how many of its events have happened by then.
    """

    def __init__(
        self,
        streams: Streams,
        times: Callable[[], Floats],
        ranks: dict[EventKey, slice | Ints],
        # Whether an event at the very moment is yet to happen, or has.
        side: Literal["left", "right"] = "left",
    ) -> None:
        self._streams, self._times, self._ranks, self._side = streams, times, ranks, side
        self._values: dict[Observable, np.ndarray] = {}

    @cached_property
    def time(self) -> Floats:
        return self._times()

    def _rank(self, stream: EventKey) -> slice | Ints:
        if stream not in self._ranks:
            self._ranks[stream] = np.searchsorted(self._streams[stream].time, self.time, self._side)
        return self._ranks[stream]

    def _count(self, stream: EventKey) -> Ints:
        rank = self._rank(stream)
        return np.arange(rank.start, rank.stop) if isinstance(rank, slice) else rank

    def value(self, observable: Observable) -> np.ndarray:
        if observable not in self._values:
            self._values[observable] = self._work_out(observable)
        return self._values[observable]

    def _work_out(self, observable: Observable) -> np.ndarray:
        if observable.kind == "time":
            return self.time
        stream, *expiries = observable.streams
        events, log = self._streams[stream], self._streams.log
        if observable.kind in CLOCKS:
            return self.time - events.previous[self._rank(stream)]
        if observable.kind == "H":
            return self._count(stream) - self._count(expiries[0])
        if observable.kind in COUNTERS:
            return self._count(stream) + events.forgotten
        first = 0 if log.first_patch is None else log.first_patch[observable.bus]
        inside = np.append(first, (events.patch + 1) % len(log.exits))[self._rank(stream)]
        return inside + 1 if observable.kind == "patch" else inside == observable.patch

    def known(self, observable: Observable) -> Bools | bool:
        """Where the holes of an observed log leave no doubt about the value."""
        if observable.kind == "time":
            return True
        stream = observable.streams[0]
        events, rank = self._streams[stream], self._rank(stream)
        since = events.since("spell_since" if observable.kind in CLOCKS else "session_since")
        if observable.kind == "H":
            return since[rank] + HOUR <= self.time
        if observable.kind in ("patch", "at"):
            # The bus must next be seen leaving the patch that it went into.
            patches = len(self._streams.log.exits)
            skipped = events.patch[1:] != (events.patch[:-1] + 1) % patches
            since[1:-1][skipped] = np.inf
        return since[rank] <= events.previous[rank]
