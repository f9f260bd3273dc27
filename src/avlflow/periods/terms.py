"""The terms on which a period is judged: its standard, and what was planned."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from avlflow.arrays import Floats
from avlflow.headways.intervals import FEWEST_HEADWAYS, bunched
from avlflow.headways.settings import USUAL_RULE, StandardSettings
from avlflow.patches.logs import Departures
from avlflow.stops.standards import standard, trip_counts
from avlflow.trips.operations import Operations

Standard = Literal["headway", "punctuality"]
# Platoons slow a line down, and so stretch its headway most when advice is most needed.
_NEARLY, _IN_PLATOONS = 1.2, 1.5  # times the headway that is frequent
_MOST_BUSES = 0.75  # of those that serve the busier patches, under which a patch is on a branch
_BY_CHANCE = 4  # departures a day, by which the edges of a period can part two patches' counts


@dataclass(frozen=True)
class Terms:
    """With no plan, the buses that ran say whether the service is frequent."""

    standard: Standard
    frequent: bool
    source: Literal["gtfs", "stated", "observed"]
    planned_headway: float | None = None
    not_run: float | None = None  # the share of scheduled trips, while the feed was up
    nearly_frequent: bool = False  # so that many passengers may just turn up, and advice is given
    # The patches that many buses pass by. There are none with a timetable, which says if they should.
    branch: tuple[int, ...] = ()

    @property
    def advised(self) -> bool:
        """Whether evening out the headways is worth trying."""
        return self.frequent or self.nearly_frequent


def terms_of(
    log: Departures,
    windows: Floats,
    operations: Operations | None,
    stated: float | None,
    rule: StandardSettings = USUAL_RULE,
) -> Terms:
    """From the timetable if it has trips in these windows, else a stated headway, else the log."""
    if operations and (scheduled := standard(operations, windows, rule)):
        trips = trip_counts(operations, windows)
        visible = trips.scheduled - trips.no_data
        not_run = trips.not_seen / visible if visible else None
        return Terms(scheduled.name, scheduled.frequent, "gtfs", scheduled.headway, not_run)
    branch = _branch(log, len(windows))
    trunk = log[~np.isin(log.patch, branch)]
    headway = stated or _seen_headway(trunk)
    frequent = bool(headway <= rule.cutoff)
    name: Standard = "headway" if frequent else "punctuality"
    reach = _IN_PLATOONS if bunched(trunk.gaps()) else _NEARLY
    nearly = not frequent and bool(headway <= reach * rule.frequent)
    return Terms(name, frequent, "stated" if stated else "observed", stated, None, nearly, branch)


def _seen_headway(log: Departures) -> float:
    counts = [len(log.headways(patch)) for patch in np.unique(log.patch)]
    return log.mean_headway() if counts and np.median(counts) >= FEWEST_HEADWAYS else np.inf


def _branch(log: Departures, days: int) -> tuple[int, ...]:
    counts = np.bincount(log.with_unseen().patch, minlength=2)[1:]
    most = np.sort(counts)[-2:][0]  # the second, as a bus may leave one patch twice
    few = (counts < _MOST_BUSES * most) & (most - counts > _BY_CHANCE * days)
    return tuple((np.flatnonzero(few) + 1).tolist())
