"""The shares of departures that are early, on time and late."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.headways.intervals import Estimate, Outcome, clumps, days, share
from avlflow.stops.standards import by_place
from avlflow.trips.operations import Operations, State

FEWEST_DEPARTURES = 5  # for a stop to be named as the worst


@dataclass(frozen=True)
class StopPunctuality:
    """The departures from one timepoint."""

    name: str  # with its direction
    patch: int | None
    km: float | None  # along the inferred route
    departures: int
    early: float
    on_time: float
    late: float
    lateness: float  # the median, in seconds


@dataclass(frozen=True)
class Punctuality:
    """A period's departures from timepoints, and their outcome against the target."""

    outcome: Outcome
    target: float
    window: tuple[float, float]  # the lateness that is on time, in seconds
    early: float
    on_time: Estimate  # of the departures that were seen
    late: float
    departures: int
    trips: int
    days: int  # with under three, the interval speaks only for days like these
    not_seen: int  # departures of trips that were not seen or seen in part, while the feed was up
    if_not_seen: tuple[float, float]  # the share on time if none of those was, and if all were
    hangs_on_not_seen: bool  # but for them, the outcome would be decided
    worst: StopPunctuality
    stops: tuple[StopPunctuality, ...]


def judged_calls(operations: Operations, windows: Floats | None) -> Bools:
    """The departures from timepoints scheduled in a period. A trip's last stop has none."""
    calls = operations.calls
    judged = calls.timepoint & operations.trips.exact[operations.trip]
    judged[operations.last] = False
    return judged & operations.during(windows, calls.scheduled)


def shares(lateness: Floats, on_time: tuple[float, float]) -> tuple[float, float, float]:
    """Early, on time and late."""
    early, late = lateness < on_time[0], lateness > on_time[1]
    return float(early.mean()), float(np.mean(~early & ~late)), float(late.mean())


def punctuality(
    operations: Operations,
    windows: Floats | None,
    on_time: tuple[float, float],
    target: float,
    confidence: float,
) -> Punctuality | None:
    """Judge a period's departures; None if none was seen."""
    calls, judged = operations.calls, judged_calls(operations, windows)
    seen, not_seen = judged & calls.seen, int(np.sum(judged & (calls.state > State.BLIND)))
    if not seen.any():
        return None
    every, trip = calls.lateness, operations.trip[seen]
    lateness, start = every[seen], operations.trips.start[trip]
    day = days(start)
    duty = day * len(operations.vehicles) + calls.vehicle[seen]
    hits = (lateness >= on_time[0]) & (lateness <= on_time[1])
    estimate = share(hits, trip, [*clumps(start), duty], confidence)
    known = len(hits) / (len(hits) + not_seen)
    outcome = _outcome(estimate, known, target)
    early, _, late = shares(lateness, on_time)
    stops = [
        _stop(operations, place, every[own], on_time) for place, own in by_place(operations, seen)
    ]
    return Punctuality(
        outcome,
        target,
        on_time,
        early,
        estimate,
        late,
        len(hits),
        len(np.unique(trip)),
        int(day.max()) + 1,
        not_seen,
        (known * estimate.value, known * estimate.value + 1 - known),
        outcome != _outcome(estimate, 1, target),
        min(stops, key=lambda stop: (stop.departures < FEWEST_DEPARTURES, stop.on_time)),
        tuple(stops),
    )


def _outcome(on_time: Estimate, known: float, target: float) -> Outcome:
    """Whatever the departures that are not known did."""
    if on_time.low is None or on_time.high is None:
        return "undecided"
    if known * on_time.low >= target:
        return "holds"
    return "fails" if known * on_time.high + 1 - known < target else "undecided"


def _stop(
    operations: Operations,
    place: int,
    lateness: Floats,
    on_time: tuple[float, float],
) -> StopPunctuality:
    where = operations.place_name(place), *operations.places.on_route(place)
    return StopPunctuality(
        *where,
        len(lateness),
        *shares(lateness, on_time),
        float(np.median(lateness)),
    )
