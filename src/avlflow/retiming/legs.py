"""A period's trips, cut into legs from one timepoint to the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.stops.punctuality import judged_calls
from avlflow.trips.operations import Operations

SHORTEST = 330.0  # scheduled seconds in a leg, where most stops are timepoints


@dataclass(frozen=True)
class Legs:
    """Arrays have an entry for each call of the trips that start in the period and were seen."""

    trip: Ints  # counted from 0, in order of starting
    direction: Ints
    scheduled: Floats
    lateness: Floats  # NaN if not seen
    judged: Bools
    leg: Ints  # the leg that ends at this call, or -1
    previous: Ints  # the call at which that leg starts
    ends: Ints  # the places that each leg runs between, shape (legs, 2), by direction and in order

    @cached_property
    def first(self) -> Ints:
        """Each trip's first call."""
        return np.flatnonzero(np.diff(self.trip, prepend=-1))

    @cached_property
    def bounds(self) -> Ints:
        """The calls at which a leg starts or ends."""
        return np.union1d(self.first, np.flatnonzero(self.leg >= 0))

    @cached_property
    def driven(self) -> list[Ints]:
        """For each leg, the calls that end it on trips that were seen at both its ends."""
        timed = np.isfinite(self.lateness + self.lateness[self.previous])
        end = np.flatnonzero((self.leg >= 0) & timed)
        return [end[self.leg[end] == leg] for leg in range(len(self.ends))]


def legs(operations: Operations, windows: Floats | None) -> Legs | None:
    """None if no trip with exact times was seen."""
    trips = operations.trips
    wanted = trips.exact & (trips.vehicle >= 0) & operations.during(windows, trips.start)
    if not wanted.any():
        return None
    own = wanted[operations.trip]
    calls, trip = operations.calls[own], np.repeat(np.arange(wanted.sum()), trips.calls[wanted])
    first = np.diff(trip, prepend=-1) > 0
    elapsed = calls.scheduled - trips.start[wanted][trip]
    marked = calls.timepoint
    if marked.mean() > 0.5:
        marked = marked & np.isin(calls.place, _spaced(trip, calls.place, elapsed, marked))
    bounds = np.flatnonzero(marked | first | np.roll(first, -1))
    end, start = bounds[~first[bounds]], bounds[~np.roll(first, -1)[bounds]]
    ends, which = np.unique(
        np.column_stack([calls.place[start], calls.place[end]]),
        axis=0,
        return_inverse=True,
    )
    reached = np.zeros(len(ends))
    np.maximum.at(reached, which, elapsed[end])
    order = np.lexsort((reached, operations.places.direction[ends[:, 0]]))
    leg, previous = np.full((2, len(trip)), -1)
    leg[end], previous[end] = np.argsort(order)[which], start
    judged = judged_calls(operations, None)[own] & calls.seen
    direction = trips.direction[wanted][trip]
    return Legs(
        trip,
        direction,
        calls.scheduled,
        calls.lateness,
        judged,
        leg,
        previous,
        ends[order],
    )


def _spaced(trip: Ints, place: Ints, elapsed: Floats, timepoint: Bools) -> list[int]:
    """Timepoints some minutes apart, chosen on the longest trips first so others share them."""
    chosen, settled = list[int](), set[int]()
    sizes = np.bincount(trip)
    for number in np.argsort(-sizes, kind="stable"):
        start = int(np.searchsorted(trip, number))
        calls = slice(start, start + sizes[number])
        if settled.issuperset(place[calls].tolist()):
            continue
        latest, final = 0.0, elapsed[calls][-1]
        stops = zip(place[calls].tolist(), elapsed[calls], timepoint[calls], strict=True)
        for here, time, marked in stops:
            if here not in settled and marked and latest + SHORTEST <= time <= final - SHORTEST / 2:
                chosen.append(here)
            latest = time if here in chosen else latest
        settled.update(place[calls].tolist())
    return chosen
