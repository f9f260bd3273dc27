"""The compiled simulator: one event for each exit from a patch.

`run_coupled` applies the model's rules in order of time. `run_independent` is a short cut for when
no bus affects another, and writes the same log.
"""

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.kernels import cached, inlined
from avlflow.simulation.breakdowns import break_down, exponential
from avlflow.simulation.draws import BRANCHING, CROSSING, luck, tabulated, uniform
from avlflow.simulation.events import earliest, reschedule, tournament
from avlflow.simulation.habits import behave, catch_up, keeps_time
from avlflow.simulation.holding import freeze, freeze_the_others, hold, leave
from avlflow.simulation.records import Record, Records
from avlflow.simulation.riders import carry_on, pick_up
from avlflow.simulation.slowing import review_speeds

_compiled = cached(error_model="numpy")


@inlined
def enter(
    bus: Record, number: int, now: float, patches: Records, branches: Records, tables: Floats
) -> None:
    """Put the bus into a patch, and work out when it will be across."""
    patch = patches[np.uint64(number)]
    bus.patch, bus.entered, branch = number, now, patch.branch
    if branches[np.uint64(branch)].below < 1:
        choice = uniform(luck(bus, patches, BRANCHING))
        while branches[branch].below <= choice:
            branch += 1
    bits = luck(bus, patches, CROSSING)
    crossing = patch.scale * tabulated(tables, branches[np.uint64(branch)].table, bits)
    bus.branch = branch
    bus.start = max(now, patch.release + bus.offset + bus.lap * patch.cycle)
    bus.due = bus.start + crossing


@inlined
def log_exit(times: Floats, who: Ints, number: int, patch: Record, now: float, index: int) -> None:
    row, slot = np.uint64(number), patch.logged
    patch.logged += 1
    while slot > 0 and times[row, np.uint64(slot - 1)] > now:
        times[row, slot], who[row, slot] = times[row, slot - 1], who[row, slot - 1]
        slot -= 1
    times[row, np.uint64(slot)], who[row, np.uint64(slot)] = now, index


@inlined
def next_patch(bus: Record, patches: Records) -> int:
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
        bus.crowd, bus.holding, bus.out = 0.0, False, False
        enter(bus, bus.first_patch, now, patches, branches, tables)
        bus.due = bus.start + (bus.due - bus.start) * bus.remaining
        bus.neighbour, patches[bus.patch].occupant = patches[bus.patch].occupant, index


@_compiled
def run_independent(
    until: float,
    buses: Records,
    patches: Records,
    branches: Records,
    tables: Floats,
    times: Floats,
    who: Ints,
) -> bool:
    """Log every exit up to `until` a lap at a time, with no event queue.

    False if the log ran out of room first.
    """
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
        # A bus that is a lap ahead sits this round out, and the rest go in order, so the log is
        # nearly sorted.
        group = len(buses)
        while buses[order[group - 1]].due > first + patches[0].cycle:
            group -= 1
        for _ in range(len(patches)):
            for slot in range(group):
                index = order[slot]
                _move_alone(buses[np.uint64(index)], index, patches, branches, tables, times, who)
            for slot in range(1, group):
                _sink(order, slot, buses)


@inlined
def _move_alone(
    bus: Record,
    index: int,
    patches: Records,
    branches: Records,
    tables: Floats,
    times: Floats,
    who: Ints,
) -> None:
    patch = patches[np.uint64(bus.patch)]
    patch.spent += bus.due - bus.entered
    log_exit(times, who, bus.patch, patch, bus.due, index)
    enter(bus, next_patch(bus, patches), bus.due, patches, branches, tables)


@inlined
def _sink(order: Ints, slot: int, buses: Records) -> None:
    """One step of an insertion sort by due time."""
    index = order[np.uint64(slot)]
    due = buses[np.uint64(index)].due
    while slot > 0 and buses[np.uint64(order[np.uint64(slot - 1)])].due > due:
        order[slot - 1], order[slot] = index, order[slot - 1]
        slot -= 1


@inlined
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
    spares: Floats,
    sight: Records,
    buses: Records,
    patches: Records,
    branches: Records,
    tables: Floats,
    times: Floats,
    who: Ints,
) -> bool:
    """Log every exit up to `until` in order of time. False if the log ran out of room first.

    `order` lists the buses by position, as of the last review, and `spares` has the time at which
    each is next free. The run also ends where a user's rule fails.
    """
    review = reviews[0]
    queue = tournament(buses)
    chained, peopled, seen = review.chained, review.peopled, sight[0]
    while True:
        index = earliest(queue)
        bus = buses[np.uint64(index)]
        if min(bus.due, review.next, review.dawn) > until:
            return True
        if review.dawn <= min(bus.due, review.next):
            if not keeps_time(buses, patches, habits):
                place(review.dawn, buses, patches, branches, tables)
                queue = tournament(buses)
            review.dawn += review.day
            continue
        if review.next <= bus.due:
            review_speeds(review, order, buses, patches, branches, queue)
            continue
        patch = patches[np.uint64(bus.patch)]
        if patch.logged == times.shape[1]:
            return False
        if not bus.holding:
            troubled = bus.out or bus.fails < bus.due or bus.due < bus.back
            if troubled and _is_away(index, buses, patches, review, spares):
                reschedule(queue, index, bus.due)
                continue
            if peopled:
                pick_up(bus, patch)
            patch.evened += _squared_gap(patch.last_ready, bus.due)
            patch.last_ready = bus.due
            if patch.rule:
                held = hold(index, buses, patches, review, seen)
                if review.failed:
                    return True
                if held:
                    reschedule(queue, index, bus.due)
                    continue
        previous, bus.holding = patch.last_exit, False
        now = leave(bus, patch)
        if peopled:
            carry_on(bus, patch, previous, now)
        patch.evened -= _squared_gap(previous, now)
        log_exit(times, who, bus.patch, patch, now, index)
        if patch.freeze > 0:
            freeze_the_others(patch, index, buses, queue)
        elif chained:
            _unlink(patch, index, buses)
        enter(bus, next_patch(bus, patches), now, patches, branches, tables)
        patch = patches[np.uint64(bus.patch)]
        if chained or patch.freeze > 0:
            bus.neighbour, patch.occupant = patch.occupant, index
        if len(habits):
            habit = habits[np.uint64(bus.patch)]
            behave(bus, now - previous, habit, patches, ~buses[0].key)
            if habit.sharing > 0 or habit.single_file:
                catch_up(bus, habit, buses, queue)
        if patch.freeze > 0:
            freeze(bus, patch, now)
        bus.done, bus.seen = 0.0, now
        if bus.pace < 1:  # the gap behind it is as it was, so it stays slow if it may here
            bus.pace = patch.slow_pace
            bus.due = bus.start + (bus.due - bus.start) / bus.pace
        reschedule(queue, index, bus.due)


@_compiled
def _is_away(index: int, buses: Records, patches: Records, review: Record, spares: Floats) -> bool:
    """Whether a breakdown keeps a bus from leaving now. While it is out, no other bus meets it."""
    bus = buses[index]
    patch, due = patches[bus.patch], bus.due
    if not bus.draws:
        bus.fails = review.uptime * exponential(bus)
    break_down(bus, review, patches, spares)
    away = bus.due > due
    if away != bus.out and (review.chained or patch.freeze > 0):
        if away:
            _unlink(patch, index, buses)
        else:
            bus.neighbour, patch.occupant = patch.occupant, index
    bus.out = away
    return away


@inlined
def _squared_gap(previous: float, now: float) -> float:
    return (now - previous) ** 2 if previous > -np.inf else 0.0


@inlined
def _unlink(patch: Record, leaver: int, buses: Records) -> None:
    """Take a bus off the patch's chain of occupants."""
    index, following = patch.occupant, buses[np.uint64(leaver)].neighbour
    if index == leaver:
        patch.occupant = following
        return
    while buses[np.uint64(index)].neighbour != leaver:
        index = buses[np.uint64(index)].neighbour
    buses[np.uint64(index)].neighbour = following


@_compiled
def forget(
    before: float, buses: int, patches: Records, times: Floats, who: Ints, forgotten: Ints
) -> None:
    """Drop exits from the log's front, keeping each bus's last up to `before`, and all after it."""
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
            times[number, slot] = times[number, slot + drop]
            who[number, slot] = who[number, slot + drop]
