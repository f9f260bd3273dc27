"""The shares of departures that are early, on time and late."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.headways.intervals import Estimate, days, share
from avlflow.headways.limits import Verdict, worst_verdict
from avlflow.headways.settings import USUAL_RULE, StandardSettings
from avlflow.stops.standards import by_place, counted_calls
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
    lateness: float | None  # the median of those that ran, in seconds


@dataclass(frozen=True)
class Punctuality:
    """A period's departures from timepoints, and their outcome against the target."""

    outcome: Verdict
    target: float
    window: tuple[float, float]  # the lateness that is on time, in seconds
    early: float
    on_time: Estimate  # of the departures that were seen, and any not run that count as late
    judged: Estimate  # that, or the worst stop's if the rule says so
    late: float
    departures: int
    trips: int
    days: int  # with under three, the interval speaks only for days like these
    not_seen: int  # departures of trips that were not seen or seen in part, and are not counted
    if_not_seen: tuple[float, float]  # the share on time if none of those was, and if all were
    hangs_on_not_seen: bool  # but for them, the outcome would be decided
    worst: StopPunctuality
    stops: tuple[StopPunctuality, ...]


def judged_calls(
    operations: Operations, windows: Floats | None, rule: StandardSettings = USUAL_RULE
) -> Bools:
    """The calls that count, of those scheduled in a period."""
    judged = counted_calls(operations, rule.stops) & operations.trips.exact[operations.trip]
    return judged & operations.during(windows, operations.calls.scheduled)


def counted_lateness(operations: Operations, rule: StandardSettings) -> Floats:
    """Of each call, as the rule sees it: inf for one not run that counts as late, or else NaN."""
    lateness, last = operations.calls.lateness, operations.last
    lateness[last] = np.maximum(lateness[last], 0)  # nobody is left behind by an early arrival
    if rule.not_run_is_late:
        lateness[operations.calls.state >= State.MISSED] = np.inf
    return lateness


def is_on_time(lateness: Floats, on_time: tuple[float, float]) -> Bools:
    """Both ends of the window are on time."""
    return (on_time[0] <= lateness) & (lateness <= on_time[1])


def shares(lateness: Floats, on_time: tuple[float, float]) -> tuple[float, float, float]:
    """Early, on time and late."""
    kinds = lateness < on_time[0], is_on_time(lateness, on_time), lateness > on_time[1]
    early, kept, late = (float(kind.mean()) for kind in kinds)
    return early, kept, late


def punctuality(
    operations: Operations,
    windows: Floats | None,
    on_time: tuple[float, float],
    target: float,
    confidence: float,
    rule: StandardSettings = USUAL_RULE,
) -> Punctuality | None:
    """Judge a period's departures; None if none was seen."""
    calls, judged = operations.calls, judged_calls(operations, windows, rule)
    if not (judged & calls.seen).any():
        return None
    lateness, trip = counted_lateness(operations, rule), operations.trip
    counted, start = judged & ~np.isnan(lateness), operations.trips.start[trip]
    unknown = judged & ~counted & (calls.state > State.BLIND)

    def among(these: Bools) -> tuple[Estimate, float]:
        """The share on time, and the share of the calls that it is of."""
        own = these & counted
        duty = days(start[own]) * (len(operations.vehicles) + 1) + calls.vehicle[own] + 1
        found = share(is_on_time(lateness[own], on_time), start[own], [trip[own], duty], confidence)
        return found, float(own.sum() / (own | (these & unknown)).sum())

    stops = {
        place: _stop(operations, place, lateness[own], on_time)
        for place, own in by_place(operations, counted)
    }
    busy = [place for place, stop in stops.items() if stop.departures >= FEWEST_DEPARTURES]
    ranked = sorted(busy or stops, key=lambda place: stops[place].on_time)
    estimate, known = whole = among(judged)
    parts = [among(calls.place == own) for own in ranked] if rule.on_time_at == "worst" else [whole]
    outcome = worst_verdict(_outcome(*part, target) for part in parts)
    early, _, late = shares(lateness[counted], on_time)
    return Punctuality(
        outcome=outcome or "undecided",
        target=target,
        window=on_time,
        early=early,
        on_time=estimate,
        judged=parts[0][0],
        late=late,
        departures=int(counted.sum()),
        trips=len(np.unique(trip[counted])),
        days=int(days(start[counted]).max()) + 1,
        not_seen=int(unknown.sum()),
        if_not_seen=(known * estimate.value, known * estimate.value + 1 - known),
        hangs_on_not_seen=outcome != worst_verdict(_outcome(own, 1, target) for own, _ in parts),
        worst=stops[ranked[0]],
        stops=tuple(stops.values()),
    )


def _outcome(on_time: Estimate, known: float, target: float) -> Verdict:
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
        float(np.median(ran)) if len(ran := lateness[np.isfinite(lateness)]) else None,
    )
