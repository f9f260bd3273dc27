"""A whole dataset's rows as compact arrays, with an account of every row that is left out."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avlflow.arrays import Bools, Floats, Ints

COLUMN_TYPES = {"route": np.int32, "vehicle": np.int32, "time": np.int64, "x": float, "y": float, "fold": np.uint8}


@dataclass
class Ledger:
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
    ledger: Ledger

    def __len__(self) -> int:
        return len(self.time)

    def take(self, index: NDArray[Any]) -> None:
        for name in COLUMN_TYPES:
            setattr(self, name, getattr(self, name)[index])

    def leave_out(self, reason: str, faulty: Bools) -> None:
        if faulty.any():
            self.ledger.add(reason, self.route[faulty])
            self.take(~faulty)

    def continues(self) -> Bools:
        """For each row but the first, whether it has the bus and route of the row before."""
        same: Bools = (self.vehicle[1:] == self.vehicle[:-1]) & (self.route[1:] == self.route[:-1])
        return same
