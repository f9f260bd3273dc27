"""The compiled simulator: one event for each exit from a patch.

`enter`, `behave` and `leave` hold the model's rules. `run_coupled` applies them in order of time; `run_independent`
is a short cut for when no bus affects another, and writes the same log. Everything compiled is in this one file
because numba's cache does not notice a change in another.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import njit

from avlflow.arrays import Floats, Ints
from avlflow.kernels import cached

Record: TypeAlias = Any  # an element of one of the types below
Records: TypeAlias = Any  # an array of them

BUS = np.dtype(
    [
        ("key", "u8"),  # of this bus's own random numbers
        ("first_patch", "i8"),
        ("remaining", "f8"),  # the share of that patch that it has still to cross when it is placed
        ("patch", "i8"),
        ("lap", "i8"),
        ("offset", "f8"),  # how far its timetable is behind the first bus's
        ("entered", "f8"),
        ("start", "f8"),  # it makes no progress before this time
        ("due", "f8"),  # when it will have crossed the patch, at its present pace
        ("pace", "f8"),  # 1, or less while it is slowed
        ("branch", "i8"),
        ("done", "f8"),  # the share of its phases done, as of `seen`
        ("seen", "f8"),
        ("position", "f8"),
        ("neighbour", "i8"),  # the next bus in the same patch, or -1; kept only where buses freeze
    ],
    align=True,
)
PATCH = np.dtype(
    [
        ("branch", "i8"),  # the first of its branches
        ("scale", "f8"),
        ("release", "f8"),  # the timetable lets the first bus start on its first lap then; -inf with no timetable
        ("cycle", "f8"),
        ("min_headway", "f8"),
        ("freeze", "f8"),
        ("slow_pace", "f8"),
        ("position", "f8"),  # of its start, as a share of the route
        ("length", "f8"),
        ("last_exit", "f8"),
        ("occupant", "i8"),  # the first of a chain of neighbours
        ("logged", "i8"),
        ("spent", "f8"),  # total time from entry to exit
        ("held", "f8"),  # the part of it due to holding
    ],
    align=True,
)
# The mechanisms of a calibrated model, in one patch.
HABIT = np.dtype(
    [
        ("jitter", "f8"),
        ("missed", "f8"),
        ("traffic", "f8"),
        ("bunching", "f8"),  # seconds of crossing for a second of gap
        ("usual_headway", "f8"),
        ("hurry", "f8"),  # seconds of crossing for a second of lateness
        ("planned", "f8"),  # when the first bus is timetabled to enter on its first lap
    ]
)
# `below` is the probability of this branch or an earlier one of its patch; `table` is a row of the quantile tables.
BRANCH = np.dtype([("below", "f8"), ("table", "i8"), ("phase", "f8")], align=True)

# A bus has this many random numbers for each patch of each lap, one for each purpose.
_PURPOSES = 16
_CROSSING, _BRANCH, _JITTER, _MISSED = 0, 1, 2, 3

_TRAFFIC_SECONDS = 7200.0  # between independent states of the traffic
_MOST_HURRY = 0.25  # of a crossing, either way
_MOST_CROWDED = 4.0  # usual headways' worth of passengers fill a bus

# Quantiles are tabulated on a grid that is finer the further out in a tail, like floating-point numbers
# themselves: 64 steps to each halving of the tail's probability, from 2^-54 up to 1/2.
_FRACTION_BITS = 52 - 6
_FIRST_STEP = int(np.float64(2.0**-54).view(np.int64)) >> _FRACTION_BITS
TAIL_GRID = ((_FIRST_STEP + np.arange(53 * 64 + 1)) << _FRACTION_BITS).view(np.float64)

_compiled = cached(error_model="numpy")
_inlined = njit(forceinline=True, error_model="numpy")


@_inlined
def random_bits(key: Any, counter: int) -> Any:
    """Number `counter` of a SplitMix64 sequence."""
    bits = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@_inlined
def uniform(bits: Any) -> Any:
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@_inlined
def tabulated(tables: Floats, row: int, bits: Any) -> float:
    """A draw by inversion: one bit picks the tail, and the others how far out in it."""
    tail = np.float64((np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-53).view(np.int64)
    side, step = bits & np.uint64(1), np.uint64((tail >> _FRACTION_BITS) - _FIRST_STEP)
    low, high = tables[np.uint64(row), side, step], tables[np.uint64(row), side, step + np.uint64(1)]
    return low + (high - low) * ((tail & (2**_FRACTION_BITS - 1)) * 2.0**-_FRACTION_BITS)


@_inlined
def enter(bus: Record, number: int, now: float, patches: Records, branches: Records, tables: Floats) -> None:
    """Put the bus into a patch, and work out when it will be across."""
    patch = patches[np.uint64(number)]
    # Tied to the bus, lap and patch rather than to the order of events, so that strategies share their luck.
    counter = (bus.lap * len(patches) + number) * _PURPOSES
    branch = patch.branch
    if branches[np.uint64(branch)].below < 1:
        choice = uniform(random_bits(bus.key, counter + _BRANCH))
        while branches[branch].below <= choice:
            branch += 1
    bits = random_bits(bus.key, counter + _CROSSING)
    crossing = patch.scale * tabulated(tables, branches[np.uint64(branch)].table, bits)
    bus.patch, bus.branch, bus.entered = number, branch, now
    bus.start = max(now, patch.release + bus.offset + bus.lap * patch.cycle)
    bus.due = bus.start + crossing


@_inlined
def behave(bus: Record, gap: float, habit: Record, patches: Records, traffic_key: Any) -> None:
    """Amend the crossing of a bus that has just entered, `gap` seconds after the one before it."""
    patch, crossing = patches[np.uint64(bus.patch)], bus.due - bus.start
    counter = (bus.lap * len(patches) + bus.patch) * _PURPOSES
    if habit.jitter > 0 or habit.missed > 0:
        _dispatch(bus, patch, habit, counter)
    lateness = _lateness(bus, habit, patch.cycle)
    crowd = min(gap, _MOST_CROWDED * habit.usual_headway) if gap < np.inf else habit.usual_headway  # the run's first
    extra = habit.bunching * (crowd - habit.usual_headway)
    extra -= min(max(habit.hurry * lateness, -_MOST_HURRY * crossing), _MOST_HURRY * crossing)
    if habit.traffic > 0:
        extra += crossing * habit.traffic * _traffic(traffic_key, bus.entered)
    bus.due = bus.start + max(crossing + extra, 0.2 * crossing)


@_inlined
def _dispatch(bus: Record, patch: Record, habit: Record, counter: int) -> None:
    luck = 1 - uniform(random_bits(bus.key, counter + _MISSED))
    laps = int(np.log(luck) / np.log(habit.missed)) if luck < habit.missed else 0  # sat out in a row: geometric
    off_time = habit.jitter * _normal(random_bits(bus.key, counter + _JITTER))
    if patch.release == -np.inf:  # with no timetable nobody can be early, but drivers still dawdle
        bus.start += laps * patch.cycle + max(off_time, 0.0)
    else:
        bus.lap += laps
        bus.start = max(bus.entered, patch.release + bus.offset + bus.lap * patch.cycle + off_time)


@_inlined
def _normal(bits: Any) -> float:
    """Near enough to a standard normal for a driver's punctuality: the sum of four 16-bit uniforms."""
    total = np.int64(0)
    for shift in (0, 16, 32, 48):
        total += np.int64((bits >> np.uint64(shift)) & np.uint64(0xFFFF))
    return (total / 0xFFFF - 2) * 3**0.5


@_inlined
def _traffic(key: Any, now: float) -> float:
    """A drift with mean 0 and variance 1 that depends on the time alone, so that all buses meet the same."""
    knot = int(now / _TRAFFIC_SECONDS)
    share = now / _TRAFFIC_SECONDS - knot
    return 1.5**0.5 * ((1 - share) * _normal(random_bits(key, knot)) + share * _normal(random_bits(key, knot + 1)))


@_inlined
def leave(bus: Record, patch: Record) -> float:
    """When a bus that is across gets out. Held buses book their exits in the order in which they became ready."""
    now = max(bus.due, patch.last_exit + patch.min_headway)
    patch.held += now - bus.due
    patch.spent += now - bus.entered
    patch.last_exit = now
    return now


@_inlined
def _record(times: Floats, who: Ints, number: int, patch: Record, now: float, index: int) -> None:
    row, slot = np.uint64(number), patch.logged
    patch.logged += 1
    while slot > 0 and times[row, np.uint64(slot - 1)] > now:
        times[row, slot], who[row, slot] = times[row, slot - 1], who[row, slot - 1]
        slot -= 1
    times[row, np.uint64(slot)], who[row, np.uint64(slot)] = now, index


@_inlined
def _next_patch(bus: Record, patches: Records) -> int:
    last = bus.patch + 1 == len(patches)
    bus.lap += last
    return 0 if last else bus.patch + 1


@_compiled
def place(now: float, buses: Records, patches: Records, branches: Records, tables: Floats) -> None:
    """Put each bus where it starts, at a time that is a whole number of cycles."""
    for number in range(len(patches)):
        patches[number].occupant = -1
    for index in range(len(buses)):
        bus = buses[index]
        bus.lap, bus.pace, bus.done, bus.seen = round(now / patches[0].cycle), 1.0, 0.0, now
        enter(bus, bus.first_patch, now, patches, branches, tables)
        bus.due = bus.start + (bus.due - bus.start) * bus.remaining
        bus.neighbour, patches[bus.patch].occupant = patches[bus.patch].occupant, index


@_compiled
def run_independent(
    until: float, buses: Records, patches: Records, branches: Records, tables: Floats, times: Floats, who: Ints
) -> bool:
    """Log every exit up to `until` a lap at a time, with no event queue. False if the log ran out of room first."""
    for index in range(len(buses)):  # a bus that starts in mid-route first finishes its lap
        while buses[index].patch != 0:
            _move_alone(buses[index], index, patches, branches, tables, times, who)
    order = np.arange(len(buses))
    while True:
        for slot in range(len(buses)):
            _sink(order, slot, buses)
        first = buses[order[0]].due
        if first > until:
            return True
        if _is_full(patches, times, len(buses)):
            return False
        # A bus that is a lap ahead sits this round out, and the rest go in order, so the log is nearly sorted.
        group = len(buses)
        while buses[order[group - 1]].due > first + patches[0].cycle:
            group -= 1
        for _ in range(len(patches)):
            for slot in range(group):
                index = order[slot]
                _move_alone(buses[np.uint64(index)], index, patches, branches, tables, times, who)
            for slot in range(1, group):
                _sink(order, slot, buses)


@_inlined
def _move_alone(
    bus: Record, index: int, patches: Records, branches: Records, tables: Floats, times: Floats, who: Ints
) -> None:
    patch = patches[np.uint64(bus.patch)]
    patch.spent += bus.due - bus.entered
    _record(times, who, bus.patch, patch, bus.due, index)
    enter(bus, _next_patch(bus, patches), bus.due, patches, branches, tables)


@_inlined
def _sink(order: Ints, slot: int, buses: Records) -> None:
    """One step of an insertion sort by due time."""
    index = order[np.uint64(slot)]
    while slot > 0 and buses[np.uint64(order[np.uint64(slot - 1)])].due > buses[np.uint64(index)].due:
        order[slot - 1], order[slot] = index, order[slot - 1]
        slot -= 1


@_inlined
def _is_full(patches: Records, times: Floats, margin: int) -> bool:
    most = 0
    for number in range(len(patches)):
        most = max(most, patches[number].logged)
    return most + margin > times.shape[1]


@_compiled
def run_coupled(
    until: float,
    reviews: Records,
    order: Ints,
    habits: Records,
    buses: Records,
    patches: Records,
    branches: Records,
    tables: Floats,
    times: Floats,
    who: Ints,
) -> bool:
    """Log every exit up to `until` in order of time. False if the log ran out of room first.

    `order` lists the buses by position, as of the last review.
    """
    review = reviews[0]
    queue = _tournament(buses)
    while True:
        index = _earliest(queue)
        bus = buses[np.uint64(index)]
        if min(bus.due, review.next, review.dawn) > until:
            return True
        if review.dawn <= min(bus.due, review.next):
            if not _keeps_time(buses, patches, habits):
                place(review.dawn, buses, patches, branches, tables)
                queue = _tournament(buses)
            review.dawn += review.day
            continue
        if review.next <= bus.due:
            _review_speeds(review, order, buses, patches, branches, queue)
            continue
        patch = patches[np.uint64(bus.patch)]
        if patch.logged == times.shape[1]:
            return False
        previous = patch.last_exit
        now = leave(bus, patch)
        _record(times, who, bus.patch, patch, now, index)
        if patch.freeze > 0:
            _freeze_the_others(patch, index, buses, queue)
        enter(bus, _next_patch(bus, patches), now, patches, branches, tables)
        if len(habits):
            behave(bus, now - previous, habits[np.uint64(bus.patch)], patches, ~buses[0].key)
        patch = patches[np.uint64(bus.patch)]
        if patch.freeze > 0:
            bus.neighbour, patch.occupant = patch.occupant, index
            _freeze(bus, patch, now)
        bus.done, bus.seen = 0.0, now
        if bus.pace < 1:  # the gap behind it is as it was, so it stays slow if it may here
            bus.pace = patch.slow_pace
            bus.due = bus.start + (bus.due - bus.start) / bus.pace
        _reschedule(queue, index, bus.due)


@_compiled
def _keeps_time(buses: Records, patches: Records, habits: Records) -> bool:
    """Whether there is a timetable and no bus is far behind it. A fresh start would then only add an odd headway."""
    cycle = patches[0].cycle
    for index in range(len(buses)):
        bus = buses[index]
        if _lateness(bus, habits[bus.patch], cycle) > 1.5 * cycle / len(buses):
            return False
    return patches.release.max() > -np.inf


@_inlined
def _lateness(bus: Record, habit: Record, cycle: float) -> float:
    return bus.entered - (habit.planned + bus.offset + bus.lap * cycle)


@_inlined
def _freeze(bus: Record, patch: Record, now: float) -> None:
    pause = max(0.0, patch.last_exit + patch.freeze - max(now, bus.start))
    bus.start = max(now, bus.start) + pause
    bus.due += pause
    patch.held += pause


@_inlined
def _freeze_the_others(patch: Record, leaver: int, buses: Records, queue: Ints) -> None:
    index, patch.occupant = patch.occupant, -1
    while index >= 0:
        bus = buses[index]
        following = bus.neighbour
        if index != leaver:
            bus.neighbour, patch.occupant = patch.occupant, index
            _freeze(bus, patch, patch.last_exit)
            _reschedule(queue, index, bus.due)
        index = following


# Speed modification looks at the gaps between buses every `interval` seconds; `next` is inf when it is off.
# Buses that have lost the timetable start afresh every `day` seconds; `dawn` is inf when they never do.
REVIEW = np.dtype(
    [("next", "f8"), ("interval", "f8"), ("count", "i8"), ("theta", "f8"), ("dawn", "f8"), ("day", "f8")], align=True
)


@_inlined
def _review_speeds(
    review: Record, order: Ints, buses: Records, patches: Records, branches: Records, queue: Ints
) -> None:
    """Set each bus's pace until the next review, from the gap behind it halfway there."""
    now = review.next
    review.next += review.interval
    review.count += 1
    halfway, salt = now + review.interval / 2, random_bits(np.uint64(0), review.count)
    for index in range(len(buses)):
        bus = buses[index]
        patch = patches[np.uint64(bus.patch)]
        _advance_phases(bus, halfway, branches[np.uint64(bus.branch)].phase, uniform(bus.key * salt))
        bus.position = patch.position + patch.length * bus.done
    for slot in range(1, len(buses)):
        index = order[slot]
        while slot > 0 and buses[np.uint64(order[np.uint64(slot - 1)])].position > buses[np.uint64(index)].position:
            order[slot - 1], order[slot] = index, order[slot - 1]
            slot -= 1
    behind = buses[order[-1]].position - 1
    for slot in range(len(buses)):
        index = order[slot]
        bus = buses[np.uint64(index)]
        pace = patches[np.uint64(bus.patch)].slow_pace if bus.position - behind > review.theta else 1.0
        behind = bus.position
        if pace != bus.pace:
            since = max(now, bus.start)
            bus.due, bus.pace = since + (bus.due - since) * bus.pace / pace, pace
            _reschedule(queue, index, bus.due)


@_inlined
def _advance_phases(bus: Record, now: float, phase: float, luck: float) -> None:
    """Given when the last phase ends, the others end at uniformly random times: a binomial number has by now.

    A step with the binomial's mean and variance stands in for it.
    """
    since = max(bus.seen, bus.start)
    chance = min(1.0, max(0.0, now - since) / max(bus.due - since, 1e-9))
    expected = (1 - phase - bus.done) * chance
    noise = (luck - 0.5) * 12**0.5
    done = bus.done + expected + noise * np.sqrt(max(0.0, expected * (1 - chance) * phase))
    bus.done, bus.seen = min(max(done, 0.0), 1 - phase), now


@_compiled
def _tournament(buses: Records) -> Ints:
    """The event queue: a binary tree in which each node holds the earlier of its children, with the root at 1."""
    leaves = 1
    while leaves < len(buses):
        leaves *= 2
    queue = np.full(2 * leaves, np.iinfo(np.int64).max)
    for index in range(len(buses)):
        _reschedule(queue, index, buses[index].due)
    return queue


@_inlined
def _reschedule(queue: Ints, index: int, due: float) -> None:
    # Times order as their bits do. With the bus in the last few, a match is one `min` and no branch to mispredict.
    leaves, one = len(queue) // 2, np.uint64(1)
    node, entry = np.uint64(leaves + index), np.float64(due).view(np.int64) & -leaves | index
    while node > one:
        queue[node] = entry
        entry = min(entry, queue[node ^ one])
        node >>= one
    queue[one] = entry


@_inlined
def _earliest(queue: Ints) -> int:
    return queue[1] & (len(queue) // 2 - 1)


@_compiled
def forget(before: float, buses: int, patches: Records, times: Floats, who: Ints, forgotten: Ints) -> None:
    """Drop exits from the front of the log, keeping each bus's last at or before `before` and all that follow."""
    for number in range(len(patches)):
        patch = patches[number]
        drop = np.searchsorted(times[number, : patch.logged], before, side="right")
        seen, missing = np.zeros(buses, np.bool_), buses
        while drop > 0 and missing:
            drop -= 1
            missing -= not seen[who[number, drop]]
            seen[who[number, drop]] = True
        patch.logged -= drop
        forgotten[number] += drop
        for slot in range(patch.logged):
            times[number, slot], who[number, slot] = times[number, slot + drop], who[number, slot + drop]
