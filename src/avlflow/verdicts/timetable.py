"""A period of a service, judged by the standard that applies. This is what later stages call."""

from dataclasses import dataclass

from avlflow.arrays import Bools, Columns, Floats, Ints
from avlflow.headways.limits import Verdict
from avlflow.headways.places import Waiting, Waits, waits
from avlflow.headways.settings import USUAL_RULE, StandardSettings
from avlflow.retiming.results import Diagnosis
from avlflow.stops.punctuality import Punctuality, punctuality
from avlflow.stops.standards import Standard, TripCounts, standard, trip_counts
from avlflow.stops.waits import at_stops
from avlflow.trips.operations import Operations


@dataclass(frozen=True)
class Judgement:
    """Both standards' figures, where they can be measured; `outcome` is by the one that applies."""

    standard: Standard
    outcome: Verdict
    trips: TripCounts
    waits: Waits | None
    punctuality: Punctuality | None
    diagnosis: Diagnosis | None
    doubts: tuple[str, ...]


def judge(
    operations: Operations,
    windows: Floats | None = None,
    *,
    on_time: tuple[float, float],
    target: float,
    wait_limit: float,
    confidence: float,
    rule: StandardSettings = USUAL_RULE,
    waiting: Waiting | None = None,
    diagnosis: Diagnosis | None = None,
) -> Judgement | None:
    """Judge a period, or with no windows the whole record; None if no departure is scheduled."""
    applies = standard(operations, windows, rule)
    if applies is None:
        return None
    waiting = waiting or at_stops(operations, windows, rule)
    waited = waits(waiting, wait_limit, confidence, rule.waits_at == "mean")
    kept = punctuality(operations, windows, on_time, target, confidence, rule)
    deciding = waited if applies.name == "headway" else kept
    outcome = deciding.outcome if deciding and operations.believed else "undecided"
    return Judgement(
        applies,
        outcome,
        trip_counts(operations, windows),
        waited,
        kept,
        diagnosis,
        operations.doubts,
    )


@dataclass(frozen=True)
class Visits(Columns):
    """Departures that were scheduled and seen, for a picture of lateness by time and place."""

    scheduled: Floats  # UTC seconds
    lateness: Floats
    place: Ints  # for `Operations.place_name`
    direction: Ints
    patch: Ints  # 0 if the stop is off the inferred route
    km: Floats  # NaN then
    timepoint: Bools


def visits(operations: Operations, windows: Floats | None = None) -> Visits:
    """Those scheduled in a period."""
    calls = operations.calls
    timed = operations.trips.exact[operations.trip]
    calls = calls[calls.seen & timed & operations.during(windows, calls.scheduled)]
    places = operations.places[calls.place]
    where = (calls.place, places.direction, places.patch, places.metres / 1000)
    return Visits(calls.scheduled, calls.lateness, *where, calls.timepoint)
