"""The mechanisms of a calibrated model: what drivers, passengers and traffic do to a crossing."""

from typing import Any

import numpy as np

from avlflow.arrays import Ints
from avlflow.kernels import inlined
from avlflow.simulation.draws import DELAY, JITTER, MISSED, luck, normal, random_bits, uniform
from avlflow.simulation.events import reschedule
from avlflow.simulation.records import Record, Records

_TRAFFIC_SECONDS = 7200.0  # between independent states of the traffic
_NOSE_TO_TAIL = 5.0  # seconds
_MOST_CROWDED = 4.0  # usual headways' worth of passengers, beyond which none adds any delay
_LONGEST_QUEUE = 7200.0  # seconds' worth of passengers; any more give up
_MOST_HURRY = 0.25  # of a crossing, either way


@inlined
def behave(bus: Record, gap: float, habit: Record, patches: Records, traffic_key: Any) -> None:
    """Amend the crossing of a bus that has just entered, `gap` seconds after the one before it."""
    patch, crossing = patches[np.uint64(bus.patch)], bus.due - bus.start
    if habit.jitter > 0 or habit.delay > 0 or habit.missed > 0:
        _dispatch(bus, crossing, habit, patches)
    crowd = _boarding(gap, habit, patch) if gap < np.inf else habit.usual_headway  # the run's first
    bus.crowd = habit.bunching * crowd
    extra = habit.bunching * (crowd - habit.usual_headway)
    most = _MOST_HURRY * crossing
    extra -= min(max(habit.hurry * _lateness(bus, habit, patch.cycle), -most), most)
    if habit.traffic > 0:
        extra += crossing * habit.traffic * _traffic(traffic_key, bus.entered)
    if habit.drivers > 0:
        driver = random_bits(bus.key, -1 - int(bus.entered / habit.shift))
        extra += crossing * habit.drivers * normal(driver)
    bus.due = bus.start + max(crossing + extra, 0.2 * crossing)


@inlined
def _boarding(gap: float, habit: Record, patch: Record) -> float:
    """How many seconds' worth of passengers a bus takes on."""
    if not habit.full:
        return min(gap, _MOST_CROWDED * habit.usual_headway)
    waiting = gap + patch.left_behind
    patch.left_behind = min(max(waiting - habit.full, 0.0), _LONGEST_QUEUE)
    return min(waiting, habit.full)


@inlined
def _dispatch(bus: Record, turnaround: float, habit: Record, patches: Records) -> None:
    patch, chance = patches[np.uint64(bus.patch)], 1 - uniform(luck(bus, patches, MISSED))
    # The laps that are sat out in a row are geometric.
    laps = int(np.log(chance) / np.log(habit.missed)) if chance < habit.missed else 0
    off_time = habit.jitter * normal(luck(bus, patches, JITTER))
    delay = -habit.delay * np.log(1 - uniform(luck(bus, patches, DELAY))) if habit.delay else 0.0
    if patch.release == -np.inf:  # with no timetable nobody can be early, but drivers still dawdle
        bus.start += laps * patch.cycle + max(off_time + delay - habit.delay, 0.0)
        return
    if habit.delay:  # it turns round while it waits, so a slow turnaround does not make it late
        off_time += delay + patch.usual - turnaround
    bus.lap += laps
    bus.start = max(bus.entered, patch.release + bus.offset + bus.lap * patch.cycle + off_time)


@inlined
def catch_up(bus: Record, habit: Record, buses: Records, queue: Ints) -> None:
    """Amend the crossing of a bus that has just entered, if it would pass another in the patch."""
    other = bus.neighbour
    while other >= 0:
        ahead = buses[np.uint64(other)]
        lead = min(ahead.due - bus.due, ahead.crowd - bus.crowd)
        if habit.single_file:
            bus.due = max(bus.due, ahead.due + _NOSE_TO_TAIL)
        elif lead > 0 and not ahead.holding:  # they leapfrog, and take the stops in turn
            taken = habit.sharing * lead / 2
            ahead.due, ahead.crowd = ahead.due - taken, ahead.crowd - taken
            bus.due, bus.crowd = bus.due + taken, bus.crowd + taken
            reschedule(queue, other, ahead.due)
        other = ahead.neighbour


@inlined
def _traffic(key: Any, now: float) -> float:
    """A drift of mean 0 and variance 1. It depends on time alone, so all buses meet the same."""
    knot = int(now / _TRAFFIC_SECONDS)
    share = now / _TRAFFIC_SECONDS - knot
    before, after = normal(random_bits(key, knot)), normal(random_bits(key, knot + 1))
    return 1.5**0.5 * ((1 - share) * before + share * after)


@inlined
def keeps_time(buses: Records, patches: Records, habits: Records) -> bool:
    """Whether there is a timetable and no bus is far behind it.

    A fresh start would then only add an odd headway.
    """
    cycle = patches[0].cycle
    for index in range(len(buses)):
        bus = buses[index]
        if _lateness(bus, habits[bus.patch], cycle) > 1.5 * cycle / len(buses):
            return False
    return patches.release.max() > -np.inf


@inlined
def _lateness(bus: Record, habit: Record, cycle: float) -> float:
    return bus.entered - (habit.planned + bus.offset + bus.lap * cycle)
