"""The terms on which a period is judged: its standard, and what was planned."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from avlflow.arrays import Floats
from avlflow.patches.logs import Departures
from avlflow.stops.standards import FREQUENT, standard, trip_counts
from avlflow.trips.operations import Operations

Standard = Literal["headway", "punctuality"]
_FEWEST_HEADWAYS = 3  # at the typical patch, to say how often buses come


@dataclass(frozen=True)
class Terms:
    """With no plan, the buses that ran say whether the service is frequent."""

    standard: Standard
    frequent: bool
    source: Literal["gtfs", "stated", "observed"]
    planned_headway: float | None = None
    not_run: float | None = None  # the share of scheduled trips, while the feed was up


def terms_of(
    log: Departures, windows: Floats, operations: Operations | None, stated: float | None
) -> Terms:
    """From the timetable if it has trips in these windows, else a stated headway, else the log."""
    if operations and (scheduled := standard(operations, windows)):
        trips = trip_counts(operations, windows)
        visible = trips.scheduled - trips.no_data
        not_run = trips.not_seen / visible if visible else None
        return Terms(scheduled.name, scheduled.frequent, "gtfs", scheduled.headway, not_run)
    frequent = bool(np.less_equal(stated or _seen_headway(log), FREQUENT))
    name: Standard = "headway" if frequent else "punctuality"
    return Terms(name, frequent, "stated" if stated else "observed", stated)


def _seen_headway(log: Departures) -> float:
    counts = [len(log.headways(patch)) for patch in np.unique(log.patch)]
    return log.mean_headway() if counts and np.median(counts) >= _FEWEST_HEADWAYS else np.inf
