"""A period's trips, cut into legs from one timepoint to the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.trips.operations import Operations

SHORTEST = 330.0  # scheduled seconds in a leg, where most stops are timepoints
NEARLY = 0.15  # of a minute, within which a time goes to the nearest


def whole_minutes(seconds: Floats) -> Floats:
    """To the nearest, and from the half upwards."""
    return 60 * np.floor(seconds / 60 + 0.5)


@dataclass(frozen=True)
class Legs:
    """Some trips, in order of starting, and their calls."""

    # For each trip.
    source: Ints  # its number in the operations
    date: np.ndarray
    direction: Ints
    before: Ints  # the trip that its bus had just run, or -1
    layover: Floats  # scheduled between the two
    inherited: Floats  # how late its bus had been on an earlier trip, in the period or not
    # For each call.
    trip: Ints
    stop: Ints
    scheduled: Floats
    lateness: Floats  # NaN if not seen
    timepoint: Bools
    judged: Bools
    leg: Ints  # the leg that ends at this call, or -1
    previous: Ints  # the call at which that leg starts
    ends: Ints  # the places that each leg runs between, shape (legs, 2), by direction and in order

    @cached_property
    def first(self) -> Ints:
        """Each trip's first call."""
        return np.flatnonzero(np.diff(self.trip, prepend=-1))

    @cached_property
    def last(self) -> Ints:
        return np.r_[self.first[1:], len(self.trip)] - 1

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

    def lost(self, end: Ints) -> Floats:
        """The growth of lateness on the legs that some calls end."""
        return self.lateness[end] - self.lateness[self.previous[end]]

    def lost_on_trip(self, lateness: Floats) -> Floats:
        return lateness[self.last] - lateness[self.first]

    def counted(self, lateness: Floats) -> Floats:
        """That of the judged calls. Nobody is left behind by an early arrival at the last stop."""
        lateness = lateness.copy()
        lateness[self.last] = np.maximum(lateness[self.last], 0)
        return lateness[self.judged]

    def shifts(self, changes: Floats) -> Floats:
        """How much later each call is scheduled, if each leg is longer by its change."""
        bounds = self.bounds
        planned = self.scheduled[bounds] - self.scheduled[self.previous[bounds]]
        steps = np.where(self.leg[bounds] >= 0, np.maximum(changes[self.leg[bounds]], -planned), 0)
        total = np.cumsum(steps)
        return self._spread(bounds, total - total[self.leg[bounds] < 0][self.trip[bounds]])

    def to_the_minute(self, shifts: Floats) -> Floats:
        """Shifts that put timepoints on whole minutes.

        Times on the way are rounded down, since an early bus is worse than a late one, and the
        arrival up.
        """
        marked = np.union1d(self.bounds, np.flatnonzero(self.timepoint))
        start = self.scheduled[self.first][self.trip]
        minutes = (self.scheduled + shifts - start) / 60
        whole = np.floor(minutes + NEARLY)
        whole[self.last] = np.ceil(minutes[self.last] - NEARLY)
        return self._spread(marked, (whole_minutes(start) + 60 * whole - self.scheduled)[marked])

    def _spread(self, calls: Ints, values: Floats) -> Floats:
        """Over the calls in between, by their scheduled times."""
        steps = np.diff(self.scheduled, prepend=0).clip(1e-3, 1e5)
        return np.interp(np.cumsum(steps), np.cumsum(steps)[calls], values)


def legs(
    operations: Operations, wanted: Bools, judged: Bools, following: Ints, inherited: Floats
) -> Legs:
    """Of the `wanted` trips. `following` is the next trip of each one's bus, or -1."""
    trips, own = operations.trips, wanted[operations.trip]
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
    before, number = np.full(wanted.sum(), -1), np.cumsum(wanted) - 1
    linked = np.flatnonzero(wanted & (following >= 0) & wanted[following])
    before[number[following[linked]]] = number[linked]
    return Legs(
        source=np.flatnonzero(wanted),
        date=trips.date[wanted],
        direction=trips.direction[wanted],
        before=before,
        layover=trips.start[wanted] - trips.end[wanted][before],
        inherited=inherited[wanted],
        trip=trip,
        stop=calls.stop,
        scheduled=calls.scheduled,
        lateness=calls.lateness,
        timepoint=calls.timepoint,
        judged=judged[own] & calls.seen,
        leg=leg,
        previous=previous,
        ends=ends[order],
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
