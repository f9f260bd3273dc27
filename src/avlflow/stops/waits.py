"""Excess wait: what passengers who turn up at random wait, less what the timetable would make them.

Both waits are averaged over the same moments, so an uneven timetable adds nothing and a missing
bus adds all that it costs.
"""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.headways.intervals import Estimate, Outcome, clumps, days, half_width
from avlflow.stops.standards import FREQUENT, breaks, by_place, scheduled_headways
from avlflow.tracks.intervals import touches, union
from avlflow.trips.operations import Calls, Columns, Operations, State

FEWEST_HEADWAYS, ENOUGH_HEADWAYS = 3, 10  # for a figure, and for an interval
DISTINCT_PLACES = 6  # neighbouring stops see the same buses, so many are worth no more than this


@dataclass(frozen=True)
class Wait:
    """Mean waits in seconds at a stop, in a patch or over the route."""

    name: str  # of the stop and its direction; empty otherwise
    patch: int | None
    km: float | None  # along the inferred route
    headways: int
    actual: float
    scheduled: float
    excess: Estimate


@dataclass(frozen=True)
class Waits:
    """A period's waits, and their outcome against the limit at every frequent timepoint."""

    outcome: Outcome
    limit: float
    overall: Wait  # over the stops at which the service is frequent, or all if there are none
    worst: Wait  # of the timepoints among them
    stops: tuple[Wait, ...]
    patches: tuple[Wait, ...]  # those that have a stop
    days: int
    # The worst excess if buses that fell silent or still drove on; None if none did.
    worst_if_silent_ran: float | None


@dataclass(frozen=True)
class Headways(Columns):
    """The gaps between buses in which the feed would have shown another."""

    place: Ints
    middle: Floats
    seconds: Floats
    scheduled: Floats  # the timetable's wait, summed over those seconds
    doubtful: Bools  # a silent bus may have come by

    def waits(self) -> tuple[float, float]:
        """The actual and the scheduled mean wait."""
        total = self.seconds.sum()
        return float(np.sum(self.seconds**2) / 2 / total), float(self.scheduled.sum() / total)


def headways(operations: Operations, windows: Floats | None = None) -> Headways:
    """Those whose middle lies in a period, at every stop."""
    calls = operations.calls
    none = Headways(np.empty(0, int), np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool))
    parts = [_at_place(place, calls[own]) for place, own in by_place(operations, calls.boards)]
    found = Headways.joined([none, *filter(None, parts)])
    return found[operations.during(windows, found.middle)]


def _at_place(place: int, calls: Calls) -> Headways | None:
    planned = np.unique(calls.scheduled[np.isfinite(calls.scheduled)])
    actual = np.unique(calls.departure[calls.seen])
    if len(planned) < 2 or len(actual) < 2:
        return None
    planned, closed = _continued(planned)
    start, end = actual[:-1], actual[1:]

    def hidden(state: State) -> Bools:
        spans = np.column_stack([calls.arrival, calls.departure])[calls.state == state]
        return touches(union(spans), start, end)

    sound = ~hidden(State.BLIND) & ~touches(closed, start, end)
    following = np.searchsorted(planned, actual).clip(1, len(planned) - 1)
    to_following = np.cumsum(np.diff(planned) ** 2 / 2)[following - 1]
    so_far = to_following - (planned[following] - actual) ** 2 / 2
    columns = (np.full(len(start), place), (start + end) / 2, end - start, np.diff(so_far))
    return Headways(*columns, hidden(State.UNHEARD))[sound]


def _continued(planned: Floats) -> tuple[Floats, Floats]:
    """Scheduled times, and when there is no service.

    Each stretch of service is continued a little at both ends, for a first bus that is early or
    a last that is late.
    """
    parts = np.split(planned, np.flatnonzero(breaks(planned)) + 1)
    stretches = [part for part in parts if len(part) > 1]
    continued = [np.r_[2 * part[0] - part[1], part, 2 * part[-1] - part[-2]] for part in stretches]
    served = union(np.array([part[[0, -1]] for part in continued]))
    closed = np.r_[-np.inf, served.ravel(), np.inf].reshape(-1, 2)
    return np.unique(np.concatenate(continued)), closed


def waits(
    operations: Operations,
    windows: Floats | None,
    limit: float,
    confidence: float,
) -> Waits | None:
    """Judge a period's waits against a limit in seconds; None if too few headways were seen."""
    found, places = headways(operations, windows), operations.places
    counted = np.bincount(found.place, minlength=len(places)) >= FEWEST_HEADWAYS
    if not counted.any():
        return None
    # Passengers on a sparse branch go by the timetable.
    frequent = _or_all(scheduled_headways(operations, windows) <= FREQUENT, counted)
    timepoint = np.bincount(operations.calls.place, operations.calls.timepoint, len(places)) > 0
    judged = np.flatnonzero(_or_all(timepoint, frequent)).tolist()

    at = {place: found[found.place == place] for place in np.flatnonzero(counted).tolist()}
    stops = {place: _stop(operations, place, own, confidence) for place, own in at.items()}
    pooled = found[frequent[found.place]]
    patch = places.patch[pooled.place]
    numbers = [j for j in np.unique(patch).tolist() if j]
    patches = [_wait("", j, None, pooled[patch == j], confidence) for j in numbers]

    # Whether the limit is broken somewhere is asked of several places at once.
    strict = 1 - (1 - confidence) / min(len(judged), DISTINCT_PLACES)
    heard = [own[~own.doubtful] for own in map(at.__getitem__, judged)]
    if_ran = [_excess(own, strict) for own in heard if len(own) >= FEWEST_HEADWAYS]
    as_seen = [_excess(at[place], strict) for place in judged]
    outcome: Outcome = "undecided"
    if all(any((excess.low or 0) > limit for excess in reading) for reading in (as_seen, if_ran)):
        outcome = "fails"
    elif all((high := stops[place].excess.high) is not None and high < limit for place in judged):
        outcome = "holds"
    doubtful = any(at[place].doubtful.any() for place in judged)
    return Waits(
        outcome,
        limit,
        _wait("", None, None, pooled, confidence),
        max((stops[place] for place in judged), key=lambda wait: wait.excess.value),
        tuple(stops.values()),
        tuple(patches),
        int(days(found.middle).max()) + 1,
        max((excess.value for excess in if_ran), default=None) if doubtful else None,
    )


def _or_all(some: Bools, among: Bools) -> Bools:
    return some & among if (some & among).any() else among


def _stop(operations: Operations, place: int, found: Headways, confidence: float) -> Wait:
    return _wait(
        operations.place_name(place),
        *operations.places.on_route(place),
        found,
        confidence,
    )


def _wait(
    name: str,
    patch: int | None,
    km: float | None,
    found: Headways,
    confidence: float,
) -> Wait:
    return Wait(name, patch, km, len(found), *found.waits(), _excess(found, confidence))


def _excess(found: Headways, confidence: float) -> Estimate:
    actual, scheduled = found.waits()
    value, excess = actual - scheduled, found.seconds**2 / 2 - found.scheduled
    enough = np.bincount(found.place).max() >= ENOUGH_HEADWAYS
    width = half_width(excess, found.seconds, clumps(found.middle), confidence) if enough else None
    if width is None:
        return Estimate(value, None, None)
    # Much of the excess comes from rare long gaps, and a record without them also looks steady.
    skew = 1 + min(width / max(value, 1e-9), 1)
    return Estimate(value, value - width, value + skew * width)
