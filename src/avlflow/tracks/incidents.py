"""What can go wrong with a feed, and the record of each time that it did."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class Fault(StrEnum):
    """The values are stored in result files."""

    # Repaired: the pings are used.
    WRONG_CLOCK = "wrong clock"
    SHARED_ID = "shared id"
    NO_ID = "no id"
    TWO_IDS = "two ids"
    NEW_ID = "new id"
    LOST_ROUTE = "lost route"
    # Blind: buses were running, but cannot be placed.
    FEED_DOWN = "feed down"
    FROZEN_FEED = "frozen feed"
    FROZEN = "frozen position"
    NO_POSITION = "no position"
    STUCK_CLOCK = "stuck clock"
    GAP = "gap"
    # In doubt: a fault of the feed and a withdrawn bus look alike.
    SILENT = "silent"
    MOTIONLESS = "motionless"
    NEVER_PLACED = "never placed"


UNPLACED = (Fault.FROZEN_FEED, Fault.FROZEN, Fault.NO_POSITION, Fault.STUCK_CLOCK)
WHOLE_FEED = (Fault.FEED_DOWN, Fault.FROZEN_FEED)
DOUBTS = (Fault.SILENT, Fault.MOTIONLESS, Fault.NEVER_PLACED)


@dataclass(frozen=True)
class Incident:
    """One fault of one bus, from a start to an end in UTC seconds."""

    fault: Fault
    vehicle: str  # as the track names it; empty for the whole feed
    start: float
    end: float


def as_rows(incidents: Iterable[Incident]) -> list[list[Any]]:
    """For a file's metadata."""
    return [[i.fault.value, i.vehicle, float(i.start), float(i.end)] for i in incidents]


def from_rows(rows: Iterable[list[Any]]) -> tuple[Incident, ...]:
    """The inverse of `as_rows`."""
    return tuple(Incident(Fault(fault), *rest) for fault, *rest in rows)
