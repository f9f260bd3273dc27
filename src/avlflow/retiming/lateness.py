"""Where lateness comes from: the legs on which time is lost, and layovers that are too short."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.mapping.line import lengths
from avlflow.pings.frame import Frame
from avlflow.retiming.blocks import SAME_TERMINUS
from avlflow.retiming.legs import Legs
from avlflow.retiming.proposing import Proposal
from avlflow.retiming.results import Layover, Leg
from avlflow.tracks.absences import Absences, Belief
from avlflow.trips.operations import Operations

FEWEST = 3  # trips for a row
LONGEST_LAYOVER = 3600.0  # scheduled seconds; a longer one is a break between duties


@dataclass(frozen=True)
class Turns:
    """What each trip's bus does next."""

    following: Ints  # its next trip of this route, after no more than a layover; or -1
    handed_over: Floats  # the layover before its block goes on to another route; or NaN
    inherited: Floats  # how late its bus was last seen on an earlier trip that day; or NaN


def find_turns(operations: Operations, handed_over: Floats, absences: Absences) -> Turns:
    """Time on another route is no layover, whether the blocks show it or the pings do."""
    trips, calls = operations.trips, operations.calls
    order = np.lexsort((trips.start, trips.vehicle))
    this, that = order[:-1], order[1:]
    arriving, leaving = operations.last[this], operations.first[that]
    layover = calls.scheduled[leaving] - calls.due[arriving]
    turns = (calls.vehicle[arriving] == calls.vehicle[leaving]) & np.isnan(handed_over[this])
    turns &= calls.seen[arriving] & calls.seen[leaving] & trips.exact[that]
    xy = Frame(*operations.stops.lonlat[0].tolist()).to_metres(operations.stops.lonlat)
    turns &= lengths(xy[calls.stop[arriving]] - xy[calls.stop[leaving]]) <= 2 * SAME_TERMINUS
    turns &= (layover >= 0) & (layover <= LONGEST_LAYOVER)
    for turn in np.flatnonzero(turns):
        between = calls.arrival[arriving[turn]], calls.departure[leaving[turn]]
        away = absences.during(operations.vehicles[trips.vehicle[this[turn]]], *between)
        turns[turn] = away is None or away.belief != Belief.NOT
    following = np.full(len(trips), -1)
    following[this[turns]] = that[turns]
    last_seen = np.maximum.accumulate(np.where(calls.seen, np.arange(len(calls)), 0))
    inherited = np.full(len(trips), np.nan)
    again = (trips.vehicle[this] == trips.vehicle[that]) & (trips.date[this] == trips.date[that])
    inherited[that[again]] = calls.lateness[last_seen[arriving[again]]]
    return Turns(following, handed_over, inherited)


def leg_rows(
    operations: Operations, cut: Legs, proposal: Proposal | None, on_time: tuple[float, float]
) -> Iterator[Leg]:
    """Each leg that enough trips drove."""
    for leg, ((origin, destination), end) in enumerate(zip(cut.ends, cut.driven, strict=True)):
        if len(end) < FEWEST:
            continue
        start, lost = cut.previous[end], cut.lost(end)
        planned = cut.scheduled[end] - cut.scheduled[start]
        actual, slow = np.quantile(planned + lost, [0.5, 0.9]).tolist()
        mean, change, low, high = float(planned.mean()), None, None, None
        if proposal:
            change = float(np.mean(proposal.shifts[end] - proposal.shifts[start]))
            low, high = (float(x) if np.isfinite(x) else None for x in mean + proposal.ranges[leg])
        yield Leg(
            direction=operations.directions[operations.places.direction[origin]],
            start=operations.stop_name(origin),
            end=operations.stop_name(destination),
            trips=len(end),
            scheduled=mean,
            actual=actual,
            slow=slow,
            lost=float(np.median(lost)),
            early=float(np.mean(cut.lateness[start] < on_time[0])),
            late=float(np.mean(cut.lateness[start] > on_time[1])),
            change=change,
            proposed=None if change is None else mean + change,
            proposed_low=low,
            proposed_high=high,
            start_stop=operations.stops.id[cut.stop[start[-1]]],
            end_stop=operations.stops.id[cut.stop[end[-1]]],
        )


def layover_rows(
    operations: Operations, turns: Turns, wanted: Bools, late: float, covering: float
) -> Iterator[Layover]:
    """Before the `wanted` trips, and after those whose bus goes on to another route."""
    calls, lateness = operations.calls, operations.calls.lateness

    def row(name: str, layover: Floats, delay: Floats, left_late: Bools | None) -> Layover:
        covered = delay <= layover
        usual, needed = np.quantile(delay, [0.5, covering]).tolist()
        return Layover(
            name,
            len(delay),
            float(np.median(layover)),
            usual,
            needed,
            float(covered.mean()),
            bool(covered.mean() >= covering),
            None if left_late is None else float(left_late.mean()),
            None if left_late is None else float(np.mean(left_late & covered)),
        )

    this = np.flatnonzero((turns.following >= 0) & wanted[turns.following])
    arriving, leaving = operations.last[this], operations.first[turns.following[this]]
    for place, here in _by_place(calls.place[leaving]):
        layover = calls.scheduled[leaving[here]] - calls.due[arriving[here]]
        left_late = lateness[leaving[here]] > late
        yield row(operations.place_name(place), layover, lateness[arriving[here]], left_late)
    goes_on = wanted & (turns.handed_over <= LONGEST_LAYOVER) & calls.seen[operations.last]
    arriving, before_next = operations.last[goes_on], turns.handed_over[goes_on]
    for place, here in _by_place(calls.place[arriving]):
        name = f"{operations.stop_name(place)}, on another route"
        yield row(name, before_next[here], lateness[arriving[here]], None)


def _by_place(places: Ints) -> Iterator[tuple[int, Bools]]:
    found, counts = np.unique(places, return_counts=True)
    return ((place, places == place) for place in found[counts >= FEWEST].tolist())
