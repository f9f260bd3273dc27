"""The headways at a timetable's stops, each beside the timetable's own.

Both waits are averaged over the same moments, so an uneven timetable adds nothing and a missing
bus adds all that it costs.
"""

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.headways.places import Spots, Waiting
from avlflow.headways.settings import USUAL_RULE, StandardSettings
from avlflow.headways.waits import Headways, waiting
from avlflow.stops.standards import breaks, by_place, counted_calls, scheduled_headways
from avlflow.tracks.intervals import touches, union
from avlflow.trips.operations import Calls, Operations, State


def at_stops(
    operations: Operations,
    windows: Floats | None = None,
    rule: StandardSettings = USUAL_RULE,
    learnt: Floats | None = None,
) -> Waiting:
    """The headways whose middle lies in a period. The `learnt` windows say which stops count."""
    calls = operations.calls
    none = Headways(np.empty(0, int), *np.empty((4, 0))), np.empty(0, int)
    parts = (_at_place(place, calls[own]) for place, own in by_place(operations, calls.boards))
    found, states = zip(none, *filter(None, parts), strict=True)
    spanned, state = Headways.joined(list(found)), np.concatenate(states)
    wanted = operations.during(windows, spanned.middle)
    spanned, state = spanned[wanted], state[wanted]
    spots = _spots(operations, windows if learnt is None else learnt, rule)
    seen, heard = spanned[state != State.BLIND], spanned[state == State.SEEN]
    doubted = spots.judged[spanned.place[state == State.UNHEARD]].any()
    return Waiting(spots, seen, (heard,) if doubted else (), spanned)


def _at_place(place: int, calls: Calls) -> tuple[Headways, Ints] | None:
    """The gaps within the hours of service, and whether a bus may have come by unseen in each."""
    planned = np.unique(calls.scheduled[np.isfinite(calls.scheduled)])
    actual = np.unique(calls.departure[calls.seen])
    if len(planned) < 2 or len(actual) < 2 or breaks(planned).all():
        return None
    planned, closed = _continued(planned)
    start, end = actual[:-1], actual[1:]
    state = np.full(len(start), State.SEEN)
    for hidden in (State.UNHEARD, State.BLIND):
        spans = np.column_stack([calls.arrival, calls.departure])[calls.state == hidden]
        state[touches(union(spans), start, end)] = hidden
    following = np.searchsorted(planned, actual).clip(1, len(planned) - 1)
    to_following = np.cumsum(waiting(np.diff(planned)))[following - 1]
    so_far = to_following - waiting(planned[following] - actual)
    due = np.interp(actual, planned, np.arange(len(planned)))
    found = Headways(np.full(len(end), place), end, end - start, np.diff(so_far), np.diff(due))
    in_service = ~touches(closed, start, end)
    return found[in_service], state[in_service]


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


def _spots(operations: Operations, windows: Floats | None, rule: StandardSettings) -> Spots:
    places, calls, count = operations.places, operations.calls, len(operations.places)
    headway = scheduled_headways(operations, windows, rule)
    trunk = _or_all(headway <= rule.cutoff, np.isfinite(headway))
    scheduled = operations.during(windows, calls.scheduled)
    timing = np.bincount(calls.place, counted_calls(operations, rule.stops) & scheduled, count) > 0
    pairs = np.column_stack([calls.place, calls.place[operations.first][operations.trip]])
    pairs, trips = np.unique(pairs[scheduled], axis=0, return_counts=True)
    origin, commonest_last = np.full(count, -1), pairs[np.argsort(trips, kind="stable")]
    origin[commonest_last[:, 0]] = commonest_last[:, 1]
    names = np.array([operations.place_name(place) for place in range(count)])
    return Spots(names, places.patch, places.metres / 1000, origin, trunk, _or_all(timing, trunk))


def _or_all(some: Bools, among: Bools) -> Bools:
    return some & among if (some & among).any() else among
