"""A whole dataset's rows as compact arrays, with an account of every row that is left out."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avlflow.arrays import Bools, Floats, Ints

COLUMN_TYPES = {
    "route": np.int32,
    "vehicle": np.int32,
    "time": np.int64,
    "x": float,
    "y": float,
    "fold": np.uint8,
}
# What only some data has, and its value where it is missing. `age` is the seconds from a fix to
# its poll, `written` the local seconds since 1970 that a date and a time of day spell, and `fault`
# a place in FAULTS.
OPTIONAL: dict[str, np.generic] = {
    "trip": np.int32(0),
    "instance": np.int32(0),
    "stop_name": np.int32(0),
    "operator": np.int32(0),
    "written": np.uint32(0),
    "age": np.float32("nan"),
    "fault": np.uint8(0),
}
NUMBERED = {"route", "vehicle", "trip", "instance", "stop_name", "operator"}

NO_POSITION = "no position"
NO_VEHICLE = "no vehicle"
FUTURE = "future-dated fix"
DAYS_OLD = "days-old fix"
IMPOSSIBLE = "position at (0, 0) or impossible"
NO_ROUTE = "no route"
# A row with one of these is no ping, but still shows that a bus was running.
FAULTS = ("", NO_POSITION, NO_VEHICLE, FUTURE, DAYS_OLD, IMPOSSIBLE, NO_ROUTE)


@dataclass
class LeftOut:
    """Rows left out, by route number and reason. Route 0 stands for none, or unknown."""

    by_route: defaultdict[int, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, reason: str, routes: Ints) -> None:
        counts = np.bincount(routes)
        for route in np.flatnonzero(counts).tolist():
            self.by_route[route][reason] += int(counts[route])

    def total(self) -> dict[str, int]:
        total: Counter[str] = Counter()
        for counts in self.by_route.values():
            total.update(counts)
        return dict((+total).most_common())


@dataclass
class Rows:
    """Changed in place, one column at a time, so that the data is never held twice."""

    route: Ints
    vehicle: Ints
    time: Ints  # ms since 1970; in the hour that clocks repeat, the earlier reading
    x: Floats
    y: Floats
    fold: Ints  # minutes to add for the later reading; 0 outside that hour
    optional: dict[str, NDArray[Any]]
    ledger: LeftOut

    def __len__(self) -> int:
        return len(self.time)

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in COLUMN_TYPES} | self.optional

    def take(self, index: NDArray[Any]) -> None:
        for name in COLUMN_TYPES:
            setattr(self, name, getattr(self, name)[index])
        for name in self.optional:
            self.optional[name] = self.optional[name][index]

    def leave_out(self, reason: str, faulty: Bools) -> None:
        if faulty.any():
            self.ledger.add(reason, self.route[faulty])
            self.take(~faulty)

    def mark(self, fault: str, faulty: Bools) -> None:
        """Count these rows as left out, unless they are already, but hold on to them."""
        fresh = faulty & (self.optional["fault"] == 0)
        self.ledger.add(fault, self.route[fresh])
        self.optional["fault"][fresh] = FAULTS.index(fault)

    def part_with_marked(self) -> "Rows":
        """Remove the marked rows, and return them with a new ledger, since they are counted."""
        marked = self.optional["fault"] > 0
        aside = Rows(**{**vars(self), "optional": dict(self.optional), "ledger": LeftOut()})
        aside.take(marked)
        del self.optional["fault"]
        if len(aside):
            self.take(~marked)
        return aside

    def centre(self) -> tuple[float, float]:
        """The median position."""
        x, y = (float(np.median(axis[:: len(axis) // 100_000 + 1])) for axis in (self.x, self.y))
        return x, y

    def continues(self) -> Bools:
        """For each row but the first, whether it has the bus and route of the row before."""
        same: Bools = (self.vehicle[1:] == self.vehicle[:-1]) & (self.route[1:] == self.route[:-1])
        return same


class Collector:
    """Joins batches into rows. A bytearray grows where it lies; a list would be held twice."""

    def __init__(self) -> None:
        self.buffers = {name: bytearray() for name in [*COLUMN_TYPES, "fault"]}
        self.count = 0

    def add(self, batch: dict[str, NDArray[Any]]) -> None:
        size = len(batch["time"])
        for name in batch.keys() - self.buffers.keys():
            self.buffers[name] = bytearray(OPTIONAL[name].tobytes()) * self.count
        for name, buffer in self.buffers.items():
            column = batch[name] if name in batch else np.full(size, OPTIONAL[name])
            buffer.extend(np.ascontiguousarray(column, _type_of(name)).data)
        self.count += size

    def rows(self, ledger: LeftOut) -> Rows:
        arrays: dict[str, Any] = {
            name: np.frombuffer(self.buffers.pop(name), _type_of(name))
            for name in [*COLUMN_TYPES, *OPTIONAL]
            if name in self.buffers
        }
        for name in arrays.keys() & NUMBERED:  # as few bytes as they need
            arrays[name] = arrays[name].astype(np.min_scalar_type(arrays[name].max(initial=0)))
        needed = {name: arrays.pop(name) for name in COLUMN_TYPES}
        return Rows(**needed, optional=arrays, ledger=ledger)


def _type_of(name: str) -> Any:
    return COLUMN_TYPES.get(name) or OPTIONAL[name].dtype
