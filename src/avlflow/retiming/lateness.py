"""Where lateness comes from: the legs on which time is lost, and layovers that are too short."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.retiming.legs import Legs, legs
from avlflow.retiming.proposing import Retiming, retime
from avlflow.trips.operations import Operations

FEWEST = 3  # trips for a row
LONGEST_LAYOVER = 3600.0  # scheduled seconds; a longer one is a break between duties
MOST_ARRIVALS = 0.9  # the share whose delay a layover should cover


@dataclass(frozen=True)
class Leg:
    """From leaving one timepoint to leaving the next, or reaching the last, in seconds."""

    direction: str
    start: str  # the stops' names
    end: str
    trips: int
    scheduled: float  # the mean
    actual: float  # the median
    slow: float  # nine trips in ten take no longer
    lost: float  # the median growth of lateness; negative where time is gained
    early: float  # the share that leave its start early
    late: float  # and late
    change: float | None  # to make to its time on every trip; None without a retiming
    proposed: float | None  # the mean time then


@dataclass(frozen=True)
class Layover:
    """Between one bus's trips, by the stop at which the second starts. Durations are seconds."""

    name: str  # with the direction of the second
    turns: int
    scheduled: float  # the median
    usual_delay: float  # the median lateness on arriving
    needed: float  # nine buses in ten arrive no later than this
    covered: float  # the share of arrivals whose delay was within their layover
    enough: bool  # whether that is nine in ten
    late_starts: float  # the share that then left late
    late_though_covered: float  # the share of all that left late although they had come in time


@dataclass(frozen=True)
class Diagnosis:
    """Why a period's buses are not on time, and what a new timetable could do about it."""

    legs: tuple[Leg, ...]  # by direction, in driving order
    layovers: tuple[Layover, ...]
    retiming: Retiming | None  # None with under ten trips


def diagnose(
    operations: Operations,
    windows: Floats | None,
    on_time: tuple[float, float],
) -> Diagnosis | None:
    """For the trips that start in a period; None if none with exact times was seen."""
    cut = legs(operations, windows)
    if cut is None:
        return None
    changes, retiming = retime(cut, on_time) or (None, None)
    rows = _legs(operations, cut, changes, on_time)
    return Diagnosis(tuple(rows), tuple(_layovers(operations, windows, on_time[1])), retiming)


def _legs(
    operations: Operations,
    cut: Legs,
    changes: Floats | None,
    on_time: tuple[float, float],
) -> Iterator[Leg]:
    for leg, ((origin, destination), end) in enumerate(zip(cut.ends, cut.driven, strict=True)):
        if len(end) < FEWEST:
            continue
        start = cut.previous[end]
        planned = cut.scheduled[end] - cut.scheduled[start]
        lost = cut.lateness[end] - cut.lateness[start]
        actual, slow = np.quantile(planned + lost, [0.5, 0.9]).tolist()
        change = None if changes is None else float(changes[leg])
        yield Leg(
            operations.directions[operations.places.direction[origin]],
            operations.stop_name(origin),
            operations.stop_name(destination),
            len(end),
            float(planned.mean()),
            actual,
            slow,
            float(np.median(lost)),
            float(np.mean(cut.lateness[start] < on_time[0])),
            float(np.mean(cut.lateness[start] > on_time[1])),
            change,
            None if change is None else float(planned.mean()) + change,
        )


def _layovers(operations: Operations, windows: Floats | None, late: float) -> Iterator[Layover]:
    trips, calls = operations.trips, operations.calls
    order = np.lexsort((trips.start, trips.vehicle))
    arriving, leaving = operations.last[order[:-1]], operations.first[order[1:]]
    layover, lateness = calls.scheduled[leaving] - calls.due[arriving], calls.lateness
    turns = calls.vehicle[arriving] == calls.vehicle[leaving]
    turns &= calls.seen[arriving] & calls.seen[leaving]
    turns &= trips.exact[order[1:]] & operations.during(windows, trips.start[order[1:]])
    turns &= (layover >= 0) & (layover <= LONGEST_LAYOVER)
    for place in np.unique(calls.place[leaving[turns]]):
        here = turns & (calls.place[leaving] == place)
        if here.sum() >= FEWEST:
            delay, left_late = lateness[arriving[here]], lateness[leaving[here]] > late
            covered = delay <= layover[here]
            usual, needed = np.quantile(delay, [0.5, MOST_ARRIVALS]).tolist()
            yield Layover(
                operations.place_name(place),
                int(here.sum()),
                float(np.median(layover[here])),
                usual,
                needed,
                float(covered.mean()),
                bool(covered.mean() >= MOST_ARRIVALS),
                float(left_late.mean()),
                float(np.mean(left_late & covered)),
            )
